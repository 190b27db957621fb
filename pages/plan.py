"""The first screen: the figures and the Gantt charts."""

import streamlit as st

from planner.charts.gantt import gantt
from planner.charts.progress import progress
from planner.dashboard import widgets
from planner.model.figures import assurance
from planner.model.messages import _

workspace, plan = widgets.current_workspace(), widgets.current_plan()
widgets.figure_row(plan, workspace.previous)
st.markdown(widgets.literal(assurance(plan)))

widgets.chart(gantt(plan, widgets.machines_in_view(plan, "machines")), "gantt")
st.caption(_("Drag across the chart to zoom, and double-click to zoom out. Point at a bar for its details."))
if workspace.job and workspace.job.watch.milestones:
    widgets.chart(progress(list(workspace.job.watch.milestones), 200), "progress")
