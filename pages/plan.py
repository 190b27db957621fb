"""The first screen: the figures and the Gantt charts."""

import streamlit as st

from planner.charts.progress import progress
from planner.dashboard.tab import session
from planner.dashboard.views import gantt_panel, widgets
from planner.language.messages import _
from planner.reports.figures import gap_statement, safer_statement

workspace, plan = session.workspace(), session.plan()
widgets.figure_row(plan, workspace.previous)
if plan.tight and plan.tight.problem is plan.problem and not plan.edited:
    st.caption(
        _("Against the best plan for the stated hours:") + " " + widgets.literal(safer_statement(plan.tight, plan))
    )
widgets.fragment(gantt_panel.show)(plan, note=gap_statement(plan))
st.caption(_("Drag across the chart to zoom, and double-click to zoom out. Point at a bar for its details."))
if workspace.solver.job and workspace.solver.job.monitor.milestones:
    widgets.chart(progress(list(workspace.solver.job.monitor.milestones), 200), "progress")
