"""What the colour of an order's bar tells: its spec or tool, its lateness, its item, or a column of the user's file."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from planner.charts.common import MOST_IN_LEGEND
from planner.language import labels
from planner.language.messages import _
from planner.model import terms
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.reading.text import shown
from planner.reports import palette

# any other choice is the number of a column
BY_MACHINE = -5
BY_ITEM = -4
BY_TOOL = -3
BY_FAMILY = -2
BY_LATENESS = -1


class Colouring(NamedTuple):
    """A way to colour the orders' bars, with its legend."""

    of: Callable[[Operation], str]
    legend: Mapping[str, str]  # colours by their meaning


def choices(problem: Problem) -> dict[int, str]:
    """Return the ways in which this problem's orders can be coloured, with their titles."""
    names = labels.columns()
    family = terms.family_column(problem)
    left_out = {family, *terms.unused_columns(problem)}
    others = {choice: names[name] for choice, name in ((BY_TOOL, "tool"), (BY_ITEM, "item")) if name not in left_out}
    if problem.has_links:
        others[BY_MACHINE] = names["machine"]
    return {BY_FAMILY: names[family], **others, BY_LATENESS: _("Lateness"), **dict(enumerate(problem.extra_columns))}


def colouring(plan: Plan, choice: int) -> Colouring:
    """Return the colouring for one of the `choices`."""
    if choice == BY_FAMILY:
        return _by_family(plan.problem)
    if choice == BY_LATENESS:
        return _by_lateness(plan)
    return _by_value(plan, choice)


def _by_family(problem: Problem) -> Colouring:
    families = palette.family_colours(problem)
    labelled = () if problem.has_links else problem.spec_named  # beside items, a spec's colour would be mistaken
    unlabelled = {name: colour for name, colour in families.items() if name and name not in labelled}
    legend = unlabelled if len(unlabelled) <= MOST_IN_LEGEND else {}
    return Colouring(lambda operation: families[terms.family_of(problem, operation)], legend)


def _by_lateness(plan: Plan) -> Colouring:
    problem = plan.problem
    late, tight, easy = palette.SLACK

    def colour_of(operation: Operation) -> str:
        end = plan.completions[operation.order] if problem.has_links else plan.run_ends[operation.name]
        slack = problem.due_minute(problem.order_named[operation.order]) - end
        if slack < 0:
            return late
        return tight if slack < DAY else easy

    legend = {_("Late"): late, _("Less than a day to spare"): tight, _("A day or more to spare"): easy}
    return Colouring(colour_of, legend)


def _by_value(plan: Plan, choice: int) -> Colouring:
    """Give a colour to each machine, each tool, each item, or each value in a column of the user's."""
    problem = plan.problem

    def value_of(operation: Operation) -> str:
        order = problem.order_named[operation.order]
        if choice == BY_MACHINE:
            return plan.block_of[operation.name].machine
        if choice == BY_TOOL:
            return problem.tool_of(operation) or ""
        return shown(order.item if choice == BY_ITEM else order.extras[choice])

    values = sorted(set(map(value_of, problem.operations)) - {""})
    colours = {value: palette.colour_number(index) for index, value in enumerate(values)}
    legend = colours if len(colours) <= MOST_IN_LEGEND else {}
    return Colouring(lambda operation: colours.get(value_of(operation), palette.OFF_DUTY), legend)
