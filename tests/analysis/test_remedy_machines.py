import pytest

import planner
from planner.analysis.remedy_candidates import remedy_candidates

from plants import problem_of, routed, step


@pytest.mark.parametrize(("other_saw", "offered"), [({}, []), ({"Saw 2": "B"}, ["Qualify Saw 2 for A"])])
def test_only_a_machine_of_the_same_kind_is_offered_a_steps_spec(other_saw, offered):
    orders = [routed(name, step(9, spec="A", material=10), step(1, spec="H", material=1), due=12) for name in "ab"]
    machines = {"Saw": "AB", "Oven": "H", **other_saw}
    problem = problem_of(
        *orders, routed("c", step(1, spec="B", material=1)), machines=machines, default_changeover_hours=0
    )
    titles = [candidate.title for candidate in remedy_candidates(planner.solve(problem, method="paper"))]
    assert [title for title in titles if title.startswith("Qualify")] == offered
