"""The first screen: the figures and the Gantt charts."""

import streamlit as st

from planner.charts.progress import progress
from planner.dashboard import gantt_panel, session, widgets
from planner.model.figures import assurance
from planner.model.messages import _

workspace, plan = session.workspace(), session.plan()
widgets.figure_row(plan, workspace.previous)
widgets.fragment(gantt_panel.show)(plan, note=assurance(plan))
st.caption(_("Drag across the chart to zoom, and double-click to zoom out. Point at a bar for its details."))
if workspace.job and workspace.job.watch.milestones:
    widgets.chart(progress(list(workspace.job.watch.milestones), 200), "progress")
