"""The frame for viewers: always the plan that is on the floor now, and no control that changes anything."""

import streamlit as st

from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab.early_end import end_page
from planner.dashboard.views import sidebar, widgets
from planner.language import labels
from planner.language.messages import _
from planner.store import works
from planner.store.works import ReleaseEntry
from planner.work.history import History
from planner.work.work import Release, work_of

_POLL_SECONDS = 10


def show(user: str) -> None:
    """Draw the viewer's frame, and load the plan that is on the floor. End the page if nothing has been released."""
    releases = works.releases()
    latest: dict[str, ReleaseEntry] = {}
    for release in releases:
        latest.setdefault(release.work, release)
    address = st.query_params.get("plan")
    if address and "floor-work" not in st.session_state:
        st.session_state["floor-work"] = next((release.work for release in releases if release.plan == address), None)
        if address not in (release.plan for release in latest.values()):
            st.toast(_("The plan at that address is not on the floor. This is the one that is."), duration="long")
    shown = latest.get(st.session_state.get("floor-work", "")) or next(iter(releases), None)
    st.session_state["floor-work"] = shown.work if shown else None
    with st.container(key="status", horizontal=True, vertical_alignment="center"):
        _title(shown, latest)
        sidebar.show_account(user, width="content")
    widgets.fragment(_monitor, _POLL_SECONDS)(releases)
    if shown is None:
        end_page()
    if st.session_state.get("floor-release") != shown:
        plan = works.released_plan(shown.number)
        if plan is None:
            st.rerun()  # its work has just been deleted
        work = work_of(shown.title, plan.problem, plan, released=Release(plan, shown.at))
        workspace = Workspace(user=user, saved=(History(work), None))
        st.session_state.update({"workspace": workspace, "floor-release": shown})
    if st.query_params.to_dict() != {"plan": shown.plan}:
        st.query_params.from_dict({"plan": shown.plan})


def _title(shown: ReleaseEntry | None, latest: dict[str, ReleaseEntry]) -> None:
    if shown is None:
        st.info(_("No plan has been released yet. It will appear here."))
        return
    titles = {work: release.title or _("Synthetic sample") for work, release in latest.items()}
    if len(latest) > 1:
        widgets.bound(
            st.selectbox,
            _("Plan"),
            "floor-choice",
            shown.work,
            lambda work: st.session_state.update({"floor-work": work}),
            options=list(latest),
            format_func=lambda work: f"{titles[work]} ({_time(latest[work])})",
            label_visibility="collapsed",
            width=380,
        )
    title = f"**{widgets.literal(titles[shown.work])}** " if len(latest) == 1 else ""
    released = widgets.literal(_("Released {time}", time=_time(shown)))
    st.markdown(f"{title}:green-badge[{_('On the floor')}] {released}", width="stretch")


def _time(release: ReleaseEntry) -> str:
    return f"{labels.day(release.at)} {release.at:%H:%M}"


def _monitor(drawn: list[ReleaseEntry]) -> None:
    """Rerun the page if the releases are no longer those that it was drawn with."""
    if works.releases() != drawn:
        st.rerun()
