"""The buttons that prepare and download the weekly report."""

from functools import partial
from typing import Any

import streamlit as st

from planner.analysis import meeting_report
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reports import own_columns
from planner.work import mornings

_ASKED = "report-asked-for"


def show(plan: Plan) -> None:
    """Offer the report. If orders are late, the first press looks for the remedies, and the download waits for them."""

    def is_this_plan(basis: Plan) -> bool:
        return basis.problem == plan.problem and basis.schedule == plan.schedule

    def ask() -> None:
        st.session_state[_ASKED] = plan.problem

    workspace = session.workspace()
    today = mornings.usual_now(workspace.work, days_on=0).date()
    controls = widgets.line(key="weekly-report")
    last = workspace.what_ifs.get("remedies")
    is_wanted = st.session_state.get(_ASKED) is plan.problem or (last is not None and is_this_plan(last.basis))
    search = what_if_panel.remedies_for(plan, is_this_plan) if plan.late_orders and is_wanted else None
    meaning = _("Four A4 pages at most: the figures, remedies, late orders, load and a week's Gantt chart.")
    with controls:
        button = st.container(width="content")
        by = _grouping(plan.problem) if plan.late_orders else None
    with button:
        if plan.late_orders and not (search and search.wait()):
            label = _("Looking for remedies…") if search else _("Prepare the weekly report")
            st.button(
                label, "prepare-report", help=meaning, on_click=ask, icon=":material/summarize:", disabled=is_wanted
            )
        else:
            is_cut_short = search is not None and (search.monitor.stopped or bool(search.faults))
            build = partial(meeting_report.workbook, plan, what_if_panel.results(search), by, today, is_cut_short)
            name = _("report-{day}.xlsx", day=today)
            widgets.download(_("Download the weekly report"), build, name, help=meaning, key="download-report")


def _grouping(problem: Problem) -> str | None:
    """Let the planner choose which of their own columns the late orders are grouped by, and return it."""
    choices = problem.extra_columns
    customer = own_columns.customer_column(problem)
    if choices in ((), (customer,)):
        return None
    st.caption(_("Group its late orders by"), width="content")
    look: dict[str, Any] = {"placeholder": _("Cause"), "label_visibility": "collapsed", "width": 190}
    usual = choices.index(customer) if customer else None
    key = f"report-grouping-{hash(choices)}"
    return st.selectbox(_("Group its late orders by"), choices, usual, key=key, persist_state="session", **look)
