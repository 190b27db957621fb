"""The pages, and the ways between them."""

import os
from typing import Any

import streamlit as st

from planner.dashboard.server.paths import MAIN_SCRIPT, SITE
from planner.language.messages import _
from planner.store.permissions import Role

_FOR_VIEWERS = ("plan", "orders", "dispatch")


def menus() -> dict[str, dict[str, str]]:
    """A page's name is its script's, and its address."""
    return {
        "": {"plan": _("Plan"), "orders": _("Orders"), "late": _("Why late"), "edit": _("Edit"), "data": _("Data")},
        _("Today"): {"replan": _("Replan"), "release": _("Release to the floor"), "dispatch": _("Dispatch lists")},
        _("What if"): {
            "remedies": _("What would help"),
            "rush": _("Rush order"),
            "tradeoffs": _("Trade-offs"),
            "sweeps": _("Sweeps"),
            "scenarios": _("Scenarios"),
        },
        _("More"): {
            "saved": _("Saved work"),
            "load": _("Load and waste"),
            "import": _("Import"),
            "method": _("Method"),
        },
    }


def current_page(role: Role) -> Any:
    """Draws the menu. Pages have no icons: Streamlit would fetch each from the internet, for the browser's tab."""
    sections: dict[str, list[Any]] = {}
    for menu, pages in menus().items():
        for name, title in pages.items():
            is_open = role is not Role.VIEWER or name in _FOR_VIEWERS
            page = st.Page(page_file(name), title=title, visibility="visible" if is_open else "hidden")
            sections.setdefault("" if role is Role.VIEWER else menu, []).append(page)
    page = st.navigation(sections, position="hidden" if role is Role.NOBODY else "top")
    if role is Role.VIEWER and (page.url_path or "plan") not in _FOR_VIEWERS:
        st.switch_page(page_file("plan"), query_params=st.query_params.to_dict())
    return page


def page_file(page: str) -> str:
    """Relative, for Streamlit refuses a whole path on a network share."""
    return os.path.relpath(SITE / "pages" / f"{page}.py", MAIN_SCRIPT.parent)


def go_to(page: str) -> None:
    st.switch_page(page_file(page))


def go_next_to(page: str) -> None:
    """For callbacks, which cannot switch pages themselves."""
    st.session_state.destination = page
