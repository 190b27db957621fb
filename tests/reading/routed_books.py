"""Order books with routings, and ways to read them."""

from datetime import datetime

import pytest

import planner
from planner.reading import reader
from planner.reading.earlier_orders import EarlierOrders, finished_in
from planner.reading.hints import Hints
from planner.reading.input_tables import input_grids

from plants import MONDAY
from workbooks import xlsx

DUE = datetime(2027, 1, 15)
ROUTINGS = [
    ("item", "step", "machine", "hours", "hours_per_piece", "wait_hours"),
    ("Cap", 10, "Saw", None, 0.1, 1),
    ("Cap", 20, "Mill", 1, 0.2, None),
    ("Cap", 20, "Lathe", 1, 0.3, None),
    ("Cap", 30, None, None, None, 48),
    ("Pin", 10, "Lathe", 2, None, None),
]
BY_ITEM = ("order", "item", "quantity", "due_hours", "after")


def reading(*rows, others=None, hints=None, **options):
    book = xlsx({"Orders": rows, **(others or {})})
    return reader.read_files(book, [], hints or Hints(start=MONDAY, **options))


def read(*rows, **options):
    """The problem, which our own tables must give again."""
    problem = reading(*rows, **options).require_problem()
    sheets = [grid.as_sheet(name) for name, grid in input_grids(problem).items()]
    gone = EarlierOrders(lambda: finished_in(problem))
    assert reader.interpret([sheets], earlier=gone).require_problem() == problem
    return problem


def fault(*rows, **options):
    with pytest.raises(planner.InputError) as caught:
        read(*rows, **options)
    (only,) = caught.value.faults
    assert only.remedy or only.answers
    return only


def answers(*rows, others=None):
    """The problem under each answer to the only question, the likeliest first."""
    question = fault(*rows, others=others)
    hints = Hints(start=MONDAY)
    return [read(*rows, others=others, hints=hints.answered(answer)) for answer in question.answers]


def hours(problem):
    """Each step's hours, or its wait if it is done outside."""
    steps = (step for order in problem.orders for step in order.operations)
    return {step.name: round(step.hours or step.wait_hours, 6) for step in steps}


def waits_for(problem, order="a"):
    """The predecessors of each step, as "10 20"."""
    steps = problem.order_named[order].steps_with_predecessors()
    return {step.step: " ".join(other.step for other in earlier) for step, earlier in steps}
