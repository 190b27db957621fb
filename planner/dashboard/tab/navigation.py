"""The pages, their sections, and the ways between them. A *place* is a section, or a page that has none."""

import os
from typing import Any

import streamlit as st

from planner.dashboard.server.paths import MAIN_SCRIPT, SITE
from planner.language.messages import _
from planner.store.permissions import Role

_FOR_VIEWERS = ("plan", "orders", "today")


def pages() -> dict[str, str]:
    """Return each page's title by its name, which is also its script's name and its address."""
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
    """Return the titles of the sections by page and name. A section's address is `page?view=name`."""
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
    """Draw the menu for a role, and return the page to run.

    Pages have no icons: Streamlit would fetch each from the internet, for the browser's tab.
    """
    is_viewer = role is Role.VIEWER
    titles = pages()
    if is_viewer:
        titles["today"] = _("Dispatch lists")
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
    """Return the section that this tab has chosen on each page."""
    chosen: dict[str, str] = st.session_state.setdefault("sections", {})
    return chosen


def place_on(page: str) -> str:
    """Return the section that is chosen on a page, or the page itself if it has no sections."""
    page = page or "plan"
    if page not in sections():
        return page
    first_section = next(iter(sections()[page]))
    return _chosen().setdefault(page, first_section)


def choose(place: str) -> str:
    """Make a place the one that its page shows, and return that page."""
    page = page_of(place)
    if place != page:
        _chosen()[page] = place
    return page


def _file(page: str) -> str:
    """Return the path of a page's script. It is relative, for Streamlit refuses a full path on a network share."""
    return os.path.relpath(SITE / "pages" / f"{page}.py", MAIN_SCRIPT.parent)


def go_to(place: str, query: dict[str, str] | None = None) -> None:
    """Switch to a place at once, which ends this run."""
    st.switch_page(_file(choose(place)), query_params=query)


def go_next_to(place: str, news: str = "") -> None:
    """Switch to a place on the next run. This is for callbacks, which cannot switch pages themselves.

    The `news` is Markdown, and is shown on arrival.
    """
    st.session_state.destination = place
    st.session_state.news = news
