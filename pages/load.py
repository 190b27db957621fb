"""Load and waste."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from planner.analysis.usage import Usage
from planner.analysis.weekly_load import MOST_WEEKS, WeeklyLoad
from planner.charts import usage as charts
from planner.charts import weekly_load
from planner.dashboard.sections import weekly_report
from planner.dashboard.tab import session
from planner.dashboard.views import widgets
from planner.language.messages import _, number
from planner.reports import palette, plan_tables

plan = session.plan()
usage = widgets.remembered("usage", plan, None, lambda: Usage(plan))


def chart(key: str, build: Callable[[], go.Figure]) -> None:
    """Draw a chart that is built only once for each plan."""
    widgets.chart(widgets.remembered(key, plan, None, build), key)


weekly_report.show(plan)
load = widgets.remembered("load", plan, None, lambda: WeeklyLoad(plan))
weeks = widgets.remembered("load-table", plan, None, load.table)
with st.container(border=True):
    st.markdown(_("**Load by week**: hours due / hours available"))
    chart("weekly-load", lambda: weekly_load.grid(weeks))
    notes = [_("▲ More is due by then than fits. △ More is due than fits, but earlier weeks have the room.")]
    if load.later_hours:
        later = number(load.later_hours, 1)
        notes.append(_("Another {hours} h have no due time within {weeks} weeks.", hours=later, weeks=MOST_WEEKS))
    st.caption(" ".join(notes))
    if weeks["resource"].nunique() > weekly_load.MOST_ROWS + 1:
        with st.expander(_("All rows")):
            widgets.table(widgets.remembered("load-rows", plan, None, lambda: weekly_load.as_text(weeks)))

use, operators = st.columns(2, border=True)
with use:
    st.markdown(_("**Use of each machine**, as a share of the time that it is not down"))
    shown = usage.machines.filter(["machine", "spec", "run", "waiting", "no_work", "use"])
    titles = {"run": _("Run"), "waiting": _("Waiting"), "no_work": _("Work not there yet"), "use": _("Use")}
    widgets.table(plan_tables.in_use(shown, plan.problem), titles, most_rows=7)
with operators:
    st.markdown(_("**Operators**, day by day"))
    chart("operator-load", lambda: charts.operators(usage.operators))

if plan.problem.staff:
    people, alone = st.columns([5, 2], border=True)
    with people:
        st.markdown(_("**Each person's hours of work**, darker where they fill more of the shift"))
        chart("people-load", lambda: charts.people(usage.people))
    with alone:
        has_any = len(usage.sole_operators) > 0
        st.markdown(_("**Machines that depend on one person**") if has_any else _("No machine depends on one person."))
        if has_any:
            widgets.table(usage.sole_operators.fillna(_("All")), most_rows=7)

if plan.problem.has_capacities:
    blocks, specs = st.columns(2, border=True)
    with blocks:
        st.markdown(_("**Each block's fill**"))
        chart("fills", lambda: charts.fills(usage.blocks, palette.family_colours(plan.problem)))
    with specs:
        st.markdown(_("**Unused capacity**"))
        widgets.table(usage.specs, most_rows=7)

with st.container(border=True):
    st.markdown(_("**Free for rush orders**") if plan.free_machines else _("No machine is left free for rush orders."))
    if plan.free_machines:
        spare = usage.free_machines.assign(specs=usage.free_machines["specs"].map(", ".join))
        widgets.table(plan_tables.in_use(spare, plan.problem))
