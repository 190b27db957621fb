"""What the what-if pages share: starting an analysis, following it, and adopting one of its plans."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from planner.dashboard import session, widgets
from planner.dashboard.job import Study
from planner.dashboard.navigation import go_next_to
from planner.model.figures import figures
from planner.model.messages import _
from planner.model.plan import Plan

_POLL_SECONDS = 0.5


def start_button(label: str, kind: str, start: Callable[[], None], primary: bool = True) -> None:
    """Analyses need a plan that holds still, so they wait for the solve."""
    workspace = session.workspace()
    busy = workspace.job is not None or (kind in workspace.studies and not workspace.studies[kind].wait())
    wait = _("Wait for the plan, or stop its search.") if workspace.job else None
    st.button(label, on_click=start, type="primary" if primary else "secondary", disabled=busy, help=wait)


def follow(kind: str, applies: Callable[[Plan], bool]) -> Study[Any] | None:
    """The last analysis of a kind, with its progress. None if the plan that it was about no longer `applies`."""
    study = session.workspace().studies.get(kind)
    with st.container():  # always there, so that what follows keeps its place
        if study and not applies(study.basis):
            study.watch.stop()
            st.caption(_("The plan has changed since the last answer, so ask again."))
            return None
        if study and not study.wait():
            widgets.fragment(_progress, run_every=_POLL_SECONDS)(study, study.results)
        elif study and study.faults:
            st.error(
                _("The answer is incomplete.") if study.result else _("There is no answer."), icon=":material/error:"
            )
            widgets.fault_list(study.faults)
        elif study and study.watch.stopped:
            st.caption(_("Stopped early: this is what was found until then."))
    return study


def _progress(study: Study[Any], drawn: int) -> None:
    if study.wait() or study.results > drawn:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(1.0, study.watch.progress), study.doing(_("Solving…")))
        st.button(_("Stop"), key="stop-study", on_click=study.watch.stop, help=_("Keep what has been found so far."))


def adopt(plan: Plan) -> None:
    """A callback: make it the plan on screen, and go there."""
    session.workspace().adopt(plan)
    go_next_to("plan")


def plan_table(plans: Sequence[Plan], settings: Sequence[Mapping[str, Any]], key: str) -> None:
    """Settings and figures. Ticking a row opens its plan."""

    def picked() -> None:
        if rows := st.session_state[key].selection.rows:
            adopt(plans[rows[0]])

    rows = [
        {**own, **{each.label: each.value for each in figures(plan)}} for plan, own in zip(plans, settings, strict=True)
    ]
    widgets.table(pd.DataFrame(rows), most_rows=12, key=key, on_select=picked, selection_mode="single-row")
