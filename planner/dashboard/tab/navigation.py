"""The pages, their sections, and the ways between them. A *place* is a section, or a page that has none."""

import os
from typing import Any

import streamlit as st

from planner.dashboard.server.paths import MAIN_SCRIPT, SITE
from planner.language.messages import _
from planner.store.permissions import Role

_FOR_VIEWERS = ("plan", "orders", "today")


def pages() -> dict[str, str]:
    """A page's name is its script's, and its address."""
    return {
        "plan": _("Plan"),
        "orders": _("Orders"),
        "today": _("Today"),
        "what_if": _("What if"),
        "load": _("Load"),
        "data": _("Data"),
        "method": _("Method"),
        "saved": _("Saved work"),
    }


def sections() -> dict[str, dict[str, str]]:
    return {
        "today": {"replan": _("Replan"), "release": _("Release to the floor"), "dispatch": _("Dispatch lists")},
        "what_if": {
            "remedies": _("What would help"),
            "rush": _("Rush order"),
            "tradeoffs": _("Trade-offs"),
            "sweeps": _("Sweeps"),
            "scenarios": _("Scenarios"),
        },
        "data": {"tables": _("Orders and plant"), "import": _("Import")},
    }


def page_of(place: str) -> str:
    """Return the page that holds a section. Given a page, return that page."""
    return next((page for page, names in sections().items() if place in names), place)


def current_page(role: Role) -> Any:
    """Draws the menu. Pages have no icons: Streamlit would fetch each from the internet, for the browser's tab."""
    is_viewer = role is Role.VIEWER
    titles = pages() | ({"today": _("Dispatch lists")} if is_viewer else {})
    menu = [
        st.Page(_file(name), title=title, visibility="hidden" if is_viewer and name not in _FOR_VIEWERS else "visible")
        for name, title in titles.items()
    ]
    page = st.navigation(menu, position="hidden" if role is Role.NOBODY else "top")
    name = page.url_path or "plan"
    query = st.query_params.to_dict()
    if is_viewer and name not in _FOR_VIEWERS:
        go_to("plan", query)
    if name != "data":  # a look at how a file was read is over once the page is left
        _chosen().pop("data", None)
    if query.get("view") in sections().get(name, ()):
        _chosen().setdefault(name, query["view"])
    return page


def _chosen() -> dict[str, str]:
    chosen: dict[str, str] = st.session_state.setdefault("sections", {})
    return chosen


def place_on(page: str) -> str:
    page = page or "plan"
    return _chosen().setdefault(page, next(iter(sections()[page]))) if page in sections() else page


def choose(place: str) -> str:
    """Returns its page."""
    page = page_of(place)
    if place != page:
        _chosen()[page] = place
    return page


def _file(page: str) -> str:
    """Relative, for Streamlit refuses a whole path on a network share."""
    return os.path.relpath(SITE / "pages" / f"{page}.py", MAIN_SCRIPT.parent)


def go_to(place: str, query: dict[str, str] | None = None) -> None:
    st.switch_page(_file(choose(place)), query_params=query)


def go_next_to(place: str, news: str = "") -> None:
    """For callbacks, which cannot switch pages themselves. The `news` is Markdown, and is shown on arrival."""
    st.session_state.destination = place
    st.session_state.news = news
