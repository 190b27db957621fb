"""The pages, and the ways between them."""

from pathlib import Path

import streamlit as st

from planner.dashboard.server import SITE
from planner.model.messages import _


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


def page_file(page: str) -> Path:
    return SITE / "pages" / f"{page}.py"


def go_to(page: str) -> None:
    st.switch_page(page_file(page))


def go_next_to(page: str) -> None:
    """For callbacks, which cannot switch pages themselves."""
    st.session_state.destination = page
