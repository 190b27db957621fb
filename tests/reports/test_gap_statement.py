from dataclasses import replace

import pytest

import planner
from planner.model.plan import Milestone
from planner.reports.key_figures import gap_statement, outlook

from plants import order, problem_of


def searched(bound, *history):
    """A plan that costs 2, after a search of 10 s. The history holds the second and the objective of each plan."""
    plan = planner.solve(problem_of(order("a", 5)), method="paper")
    milestones = tuple(Milestone(seconds, objective, bound) for seconds, objective in history)
    return replace(plan, method="search", lower_bound=bound, seconds=10, milestones=milestones)


@pytest.mark.parametrize(
    ("bound", "history", "words"),
    [
        (1.9, [(0, 3), (9, 2)], "No plan can be more than 5% better."),
        (0.5, [(0, 3), (9, 2)], "The search has not settled yet"),
        (0.5, [(0, 3), (4, 2)], "The search has settled"),
        (0.5, [(0, 3), (4, 2.001), (9, 2)], "The search has settled"),
        (0.5, [(6, 2)], "The search has not settled yet"),
    ],
)
def test_a_weak_proof_gives_way_to_whether_the_search_has_settled(bound, history, words):
    plan = searched(bound, *history)
    assert gap_statement(plan, outlook(plan.has_settled)).startswith(words)


def test_a_plan_by_itself_does_not_say_whether_its_search_has_settled():
    assert gap_statement(searched(0.5, (0, 3), (9, 2))) == ""


def test_the_heuristic_has_no_outlook():
    assert gap_statement(replace(searched(0.5, (0, 3), (9, 2)), method="paper"), outlook(False)) == ""
