"""The first screen: the figures and the Gantt charts."""

import streamlit as st

from planner.charts.gantt import gantt
from planner.charts.progress import progress
from planner.dashboard import widgets
from planner.model.figures import assurance
from planner.model.messages import _

MACHINES_AT_ONCE = 40

workspace, plan = widgets.current_workspace(), widgets.current_plan()
widgets.figure_row(plan, workspace.previous)
st.markdown(widgets.literal(assurance(plan)))

machines = list(plan.lanes)
if len(machines) > MACHINES_AT_ONCE:
    parts = {}
    for first in range(0, len(machines), MACHINES_AT_ONCE):
        part = machines[first : first + MACHINES_AT_ONCE]
        specs = " – ".join(plan.lanes[machine][0].spec for machine in (part[0], part[-1]))
        parts[f"{first + 1}–{first + len(part)} ({specs})"] = part
    machines = parts[st.selectbox(_("Machines shown, of {count}", count=len(machines)), parts, width=360)]

widgets.chart(gantt(plan, machines), "gantt")
st.caption(_("Drag across the chart to zoom, and double-click to zoom out. Point at a bar for its details."))
if workspace.job and workspace.job.watch.history:
    widgets.chart(progress(list(workspace.job.watch.history), 200), "progress")
