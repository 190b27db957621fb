"""What stands below a Gantt chart that does not show all of its plan."""

import streamlit as st

from planner.charts.overview import overview
from planner.charts.view import (
    View,
)
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.model.plan import Plan


def show_for_orders(plan: Plan, view: View) -> None:
    """Say which orders and days a chart by order leaves out, if any."""
    rows = view.orders or ()
    sentences = []
    if len(rows) < len(plan.problem.orders):
        counts = {"drawn": len(rows), "n": len(plan.problem.orders)}
        sentences.append(_("The chart shows {drawn:,} of {n:,} orders, by due time.", **counts))
    if any(plan.completions[name] > view.until for name in rows):
        end = labels.moment(plan.problem.time_at(view.until))
        sentences.append(_("It ends at {time}; the filter has other days.", time=end))
    if sentences:
        st.caption(" ".join(sentences))


def show_for_machines(plan: Plan, view: View, key: str, is_partial: bool) -> None:
    """Say what a chart by machine leaves out. One that `is_partial` gets a strip of the whole plan."""
    lanes = [plan.lanes[machine] for machine in view.machines if machine in plan.lanes]
    drawn = sum(len(block.orders) for lane in lanes for block in lane if view.holds(block))
    sentences = []
    if is_partial:
        strip = widgets.remembered(f"{key}-overview", plan, view, lambda: overview(plan, view))
        widgets.chart(strip, f"{key}-overview")
        legend = _("The strip shows the whole plan: blue where orders are completed, red where some are late.")
        if plan.problem.has_links:
            legend = _("The strip shows the whole plan: blue where operations end, red where some are late.")
        sentences.append(legend)
    total = len(plan.problem.operations)
    counts = {"drawn": drawn, "rows": len(lanes), "machines": plan.machines}
    if drawn < total and plan.problem.has_links:
        sentences.append(
            _("The chart shows {drawn:,} of {n:,} operations, on {rows:,} of {machines:,} machines.", n=total, **counts)
        )
    elif drawn < total:
        sentences.append(
            ngettext(
                "The chart shows {drawn:,} of {n:,} order, on {rows:,} of {machines:,} machines.",
                "The chart shows {drawn:,} of {n:,} orders, on {rows:,} of {machines:,} machines.",
                total,
                **counts,
            )
        )
    if view.until < plan.end:
        sentences.append(
            _("It ends at {time}; the filter has other days.", time=labels.moment(plan.problem.time_at(view.until)))
        )
    if sentences:
        st.caption(" ".join(sentences))
