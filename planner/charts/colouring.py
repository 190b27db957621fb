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
BY_ITEM = -4
BY_TOOL = -3
BY_FAMILY = -2
BY_LATENESS = -1


class Colouring(NamedTuple):
    of: Callable[[Operation], str]
    legend: Mapping[str, str]  # colours by their meaning


def choices(problem: Problem) -> dict[int, str]:
    names = labels.columns()
    family = terms.family_column(problem)
    left_out = {family, *terms.unused_columns(problem)}
    others = {choice: names[name] for choice, name in ((BY_TOOL, "tool"), (BY_ITEM, "item")) if name not in left_out}
    return {BY_FAMILY: names[family], **others, BY_LATENESS: _("Lateness"), **dict(enumerate(problem.extra_columns))}


def colouring(plan: Plan, choice: int) -> Colouring:
    problem = plan.problem
    if choice == BY_FAMILY:
        families = palette.family_colours(problem)
        unlabelled = {name: own for name, own in families.items() if name and name not in problem.spec_named}
        legend = unlabelled if len(unlabelled) <= MOST_IN_LEGEND else {}
        return Colouring(lambda operation: families[terms.family_of(problem, operation)], legend)
    if choice == BY_LATENESS:

        def by_slack(operation: Operation) -> str:
            slack = problem.due_minute(problem.order_named[operation.order]) - plan.block_of[operation.name].run_end
            return palette.SLACK[(slack >= 0) + (slack >= DAY)]

        names = (_("Late"), _("Less than a day to spare"), _("A day or more to spare"))
        return Colouring(by_slack, dict(zip(names, palette.SLACK, strict=True)))

    def value_of(operation: Operation) -> str:
        order = problem.order_named[operation.order]
        if choice == BY_TOOL:
            return problem.tool_of(operation) or ""
        return shown(order.item if choice == BY_ITEM else order.extras[choice])

    values = sorted(set(map(value_of, problem.operations)) - {""})
    colours = {value: palette.colour_number(index) for index, value in enumerate(values)}
    legend = colours if len(colours) <= MOST_IN_LEGEND else {}
    return Colouring(lambda operation: colours.get(value_of(operation), palette.OFF_DUTY), legend)
