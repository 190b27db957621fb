"""Load and waste."""

import streamlit as st

from planner import palette
from planner.analysis.usage import Usage
from planner.charts import usage as charts
from planner.dashboard import session, widgets
from planner.model.messages import _

plan = session.plan()
usage = Usage(plan)

machines, operators = st.columns(2, border=True)
with machines:
    st.markdown(_("**Machines**, from the start of the plan to its end"))
    widgets.chart(charts.machines(usage.machines), "machine-load")
with operators:
    st.markdown(_("**Operators**, day by day"))
    widgets.chart(charts.operators(usage.operators), "operator-load")

blocks, specs = st.columns(2, border=True)
with blocks:
    st.markdown(_("**Each block's fill**"))
    widgets.chart(charts.fills(usage.blocks, palette.spec_colours(plan.problem)), "fills")
with specs:
    st.markdown(_("**Unused capacity**"))
    widgets.table(usage.specs, most_rows=7)

use, free = st.columns(2, border=True)
with use:
    st.markdown(_("**Use of each machine**, as a share of the time that it is not down"))
    widgets.table(
        usage.machines[["machine", "spec", "run", "waiting", "use"]], {**charts.state_names(), "use": _("Use")}
    )
with free:
    st.markdown(_("**Free for rush orders**") if plan.free_machines else _("No machine is left free for rush orders."))
    if plan.free_machines:
        widgets.table(usage.free_machines.assign(specs=usage.free_machines["specs"].map(", ".join)))
