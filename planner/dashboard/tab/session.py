"""What belongs to the browser tab that is being served: its workspace, and its address."""

import logging
from functools import partial

import streamlit as st

from planner.dashboard.jobs.solve_queue import Tab
from planner.dashboard.server.sign_in import Visitor
from planner.dashboard.state import samples
from planner.dashboard.state.uploads import Uploads
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import early_end
from planner.dashboard.tab.early_end import end_page
from planner.dashboard.tab.streamlit_internals import is_open, session_id
from planner.language.messages import _
from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.store import works
from planner.store.database import StoreError
from planner.store.permissions import Role
from planner.store.works import Place
from planner.work.history import History


def admit(visitor: Visitor) -> None:
    """Note who is at this tab. If the user or their rights have changed, the tab keeps nothing that it had."""
    if st.session_state.setdefault("visitor", visitor) != visitor:
        if former := st.session_state.get("workspace"):
            former.solver.cancel()
            former.what_ifs.stop()
        refusal = early_end.take_noted_failure()
        st.session_state.clear()
        if refusal:  # the user is still to be told of it
            early_end.note_failure(refusal)
        st.session_state.visitor = visitor


def begin(user: str) -> None:
    """Open, on a tab's first run, what its address names, or else the user's latest work."""
    if "uploads" in st.session_state:
        return
    session = session_id()
    sample = st.query_params.get("sample")
    tab = Tab(partial(is_open, session)) if session else Tab()
    faults: tuple[Fault, ...] = ()
    try:
        saved = None if sample in samples.names() else _saved(user)
    except StoreError as error:
        logging.getLogger(__name__).exception("Saved work could not be opened")
        saved = None
        faults = error.faults
    opened = Workspace(tab, user, saved)
    if sample in samples.names() and sample != opened.work.sample:
        opened.open_sample(sample)
    opened.saving.faults = faults
    st.session_state.update(workspace=opened, uploads=Uploads(opened))


def _saved(user: str) -> tuple[History, Place] | None:
    """Load the plan that the address names, or else the user's latest work, or else anybody's."""
    if address := st.query_params.get("plan"):
        if saved := works.load_plan(address):
            return saved
        st.toast(_("The plan at that address is no longer there."), duration="long")
    entries = sorted(works.entries(), key=lambda entry: entry.saved_by != user)
    return works.load(entries[0].work) if entries else None


def visit(page: str) -> int:
    """Note which page is shown, and return a number that grows with each switch of page."""
    last, count = st.session_state.get("visit", (page, 0))
    if page != last:
        count += 1
    st.session_state["visit"] = (page, count)
    return int(count)


def show_address(section: str | None) -> None:
    """Put the plan on screen and its section into the browser's address.

    A sample that is not saved keeps the address that it was asked for by.
    """
    place = workspace().saving.place
    query = st.query_params.to_dict()
    if place and place.plan:
        wanted = {"plan": place.plan}
    else:
        wanted = {name: value for name, value in query.items() if name not in ("plan", "view")}
    if section:
        wanted["view"] = section
    if query != wanted:
        st.query_params.from_dict(wanted)


def may_edit() -> bool:
    """Return whether this tab's user is a planner, who may change the work."""
    return bool(st.session_state.visitor.role is Role.PLANNER)


def workspace() -> Workspace:
    """Return this tab's workspace."""
    held: Workspace = st.session_state.workspace
    return held


def uploads() -> Uploads:
    """Return this tab's uploads."""
    held: Uploads = st.session_state.uploads
    return held


def plan() -> Plan:
    """Return the plan to show. End the page if there is none yet."""
    shown = workspace().plan
    if shown is None:
        end_page()
    return shown
