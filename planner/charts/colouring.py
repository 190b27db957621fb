"""What the colour of an order's bar tells: its spec, its lateness, or a column of the user's file."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from planner.charts.common import MOST_IN_LEGEND
from planner.language.messages import _
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Order, Problem
from planner.reading.text import shown
from planner.reports import palette

BY_SPEC, BY_LATENESS = -2, -1  # any other choice is the number of a column


class Colouring(NamedTuple):
    of: Callable[[Order], str]
    legend: Mapping[str, str]  # colours by their meaning


def choices(problem: Problem) -> dict[int, str]:
    return {BY_SPEC: _("Spec"), BY_LATENESS: _("Lateness"), **dict(enumerate(problem.extra_columns))}


def colouring(plan: Plan, choice: int) -> Colouring:
    problem = plan.problem
    if choice == BY_SPEC:
        colours = palette.spec_colours(problem)
        return Colouring(lambda order: colours[order.spec], {})
    if choice == BY_LATENESS:

        def by_slack(order: Order) -> str:
            slack = problem.due_minute(order) - plan.block_of[order.name].run_end
            return palette.SLACK[(slack >= 0) + (slack >= DAY)]

        names = (_("Late"), _("Less than a day to spare"), _("A day or more to spare"))
        return Colouring(by_slack, dict(zip(names, palette.SLACK, strict=True)))
    values = sorted({shown(order.extras[choice]) for order in problem.orders} - {""})
    colours = {value: palette.colour_number(index) for index, value in enumerate(values)}
    legend = colours if len(colours) <= MOST_IN_LEGEND else {}
    return Colouring(lambda order: colours.get(shown(order.extras[choice]), palette.OFF_DUTY), legend)
