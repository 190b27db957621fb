from planner.model.facts import Outcome
from planner.replanning import track_record

from plants import MONDAY, order, problem_of


def overruns(**real_minutes):
    """By spec, the real minutes of runs that were stated as 100. Spec N is new, and has none."""
    record = [Outcome(spec, MONDAY, 1, 0, 100, real, 1) for spec, runs in real_minutes.items() for real in runs]
    problem = problem_of(*(order(spec, 1, spec=spec) for spec in (*real_minutes, "N")))
    return track_record.proposal(problem.committed(outcomes=tuple(record))).overruns


def test_beside_two_measured_specs_a_new_one_gets_the_mean_overrun_of_all_runs():
    assert overruns(A=[110] * 30, B=[150] * 10) == {"A": 0.1, "B": 0.5, "N": 0.2}


def test_beside_three_measured_specs_a_new_one_gets_the_overrun_of_the_middle_one():
    assert overruns(A=[110] * 10, B=[120] * 10, C=[190] * 10) == {"A": 0.1, "B": 0.2, "C": 0.9, "N": 0.2}


def test_an_overrun_of_two_percent_is_not_worth_proposing_however_steady():
    assert overruns(A=[102] * 20) == {"A": 0, "N": 0}
    assert overruns(A=[103] * 20) == {"A": 0.03, "N": 0.03}
