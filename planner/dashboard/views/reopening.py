"""Opening a scenario or an earlier release. What it would change besides the plan is shown first."""

from typing import Any

import streamlit as st

from planner.analysis import differences
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language.messages import _
from planner.model.plan import Plan
from planner.work import changes


@refusals.attempted
def _open(plan: Plan, with_inputs: bool, place: str) -> None:
    workspace = session.workspace()
    workspace.do("plan", changes.reopen(workspace.work, plan, with_inputs))
    stands = workspace.plan is not None and workspace.plan.schedule == plan.schedule and workspace.work.is_planned
    go_next_to(place, "" if stands else _("That plan is being fitted to today's orders and to the floor's record."))


def button(label: str, key: str, plan: Plan, place: str = "plan", **look: Any) -> None:
    """Draw a button that opens a plan and leads to the `place`. If its settings differ, it asks which to use."""
    work = session.workspace().work

    def compare() -> Any:
        return differences.input_changes(work.problem, changes.inputs_with(work, plan))

    table = widgets.remembered(f"reopen-{key}", plan, id(work.problem), compare)
    if table.empty:
        st.button(label, key=key, on_click=_open, args=[plan, False, place], **look)
        return
    with st.popover(label, key=f"ask-{key}", **look):
        st.text(_("It was made with other settings. Finished work, facts and promises stay as they are in any case."))
        widgets.text_table(table)
        with widgets.line():
            st.button(
                _("Open with its settings"), f"{key}-theirs", on_click=_open, args=[plan, True, place], type="primary"
            )
            st.button(_("Keep today's settings"), f"{key}-mine", on_click=_open, args=[plan, False, place])
