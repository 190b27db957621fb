"""What belongs to the browser tab that is being served: its workspace, and its address."""

import logging
from functools import partial

import streamlit as st

from planner.dashboard.jobs.solve_queue import Tab
from planner.dashboard.server.sign_in import Visitor
from planner.dashboard.state import samples
from planner.dashboard.state.uploads import Uploads
from planner.dashboard.state.workspace import Workspace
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
    """A tab whose user has other rights than before keeps nothing that it had."""
    if st.session_state.setdefault("visitor", visitor) != visitor:
        if own := st.session_state.get("workspace"):
            own.solver.cancel()
            own.what_ifs.stop()
        st.session_state.clear()
        st.session_state.visitor = visitor


def begin(user: str) -> None:
    """On a tab's first run, open what its address names, or else the user's latest work."""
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
    own = Workspace(tab, user, saved)
    if sample in samples.names() and sample != own.work.sample:
        own.open_sample(sample)
    own.saving.faults = faults
    st.session_state.update(workspace=own, uploads=Uploads(own))


def _saved(user: str) -> tuple[History, Place] | None:
    if address := st.query_params.get("plan"):
        if found := works.load_plan(address):
            return found
        st.toast(_("The plan at that address is no longer there."), duration="long")
    entries = sorted(works.entries(), key=lambda entry: entry.saved_by != user)
    return works.load(entries[0].work) if entries else None


def visit(page: str) -> int:
    """A number that grows with each switch of page."""
    last, count = st.session_state.get("visit", (page, 0))
    st.session_state["visit"] = (page, count + (page != last))
    return int(st.session_state["visit"][1])


def show_address(section: str | None) -> None:
    """Of the plan on screen. A sample that is not saved keeps the address that it was asked for by."""
    place = workspace().saving.place
    query = st.query_params.to_dict()
    others = {name: own for name, own in query.items() if name not in ("plan", "view")}
    wanted = ({"plan": place.plan} if place and place.plan else others) | ({"view": section} if section else {})
    if query != wanted:
        st.query_params.from_dict(wanted)


def may_edit() -> bool:
    return bool(st.session_state.visitor.role is Role.PLANNER)


def workspace() -> Workspace:
    own: Workspace = st.session_state.workspace
    return own


def uploads() -> Uploads:
    own: Uploads = st.session_state.uploads
    return own


def plan() -> Plan:
    """The plan to show. Ends the page if there is none yet."""
    if (own := workspace().plan) is None:
        end_page()
    return own
