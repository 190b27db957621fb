"""Showing faults, warnings, and why an action was refused."""

from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import pandas as pd
import streamlit as st

from planner.dashboard.views.widgets import literal
from planner.language.messages import _, language, ngettext
from planner.model.faults import Fault, InputError

Arguments = ParamSpec("Arguments")
_MOST_REASONS = 4
_MOST_TEXT_ROWS = 12


def remedy_buttons(faults: Sequence[Fault], apply: Callable[[dict[str, Any]], None], key: str) -> None:
    """Draw a button for each setting that would lift some of the faults."""
    names = {
        "default_changeover_hours": _("Allow changeovers"),
        "split_orders": _("Split large orders into lots"),
        "pause_hours": _("Let tasks pause over breaks"),
    }
    meanings = {
        "default_changeover_hours": _("Each takes as long as a set-up, until you give its time on the Data page."),
        "split_orders": _("An order is cut where no block can hold it."),
        "pause_hours": _("A set-up or maintenance stops for the break, and goes on straight after it."),
    }
    largest = dict(sorted(setting for fault in faults for setting in fault.settings))
    for name, value in largest.items():
        st.button(names[name], f"{key}-{name}", meanings[name], apply, [{name: value}], type="primary")


def fault_list(faults: Sequence[Fault]) -> None:
    """Show faults as text, which wraps; or, where there are many, as a table, which can be searched."""
    faults = [fault.on_page for fault in faults]
    if len(faults) <= _MOST_TEXT_ROWS:
        with st.container(gap="xsmall"):
            for fault in faults:
                st.text(str(fault))
        return
    titles = [_("File"), _("Sheet"), _("Cell"), _("What is wrong"), _("Remedy")]
    rows = [(fault.file, fault.sheet, fault.cell, fault.message, fault.remedy) for fault in faults]
    table = pd.DataFrame(rows, columns=titles)
    table = table[[title for title in titles if table[title].any()]]
    st.dataframe(table, hide_index=True, height=250)


def note_list(notes: Sequence[Fault]) -> None:
    """Show notes behind a button. They open over the page, which so keeps its place when they come and go."""
    with st.popover(ngettext("{n} note", "{n} notes", len(notes)), icon=":material/info:"):
        fault_list(notes)


def attempted(action: Callable[Arguments, object]) -> Callable[Arguments, None]:
    """Wrap a callback that may be refused, so that `show` then says why."""

    def attempt(*arguments: Arguments.args, **options: Arguments.kwargs) -> None:
        st.session_state.pop("refusal", None)
        try:
            action(*arguments, **options)
        except InputError as error:
            st.session_state.refusal = (error.faults, _situation())

    return attempt


def _situation() -> tuple[object, int, str]:
    """Return what must stay the same for a refusal to stay on show: the visit, the plan and the language."""
    return st.session_state.get("visit"), id(st.session_state.workspace.plan), language()


def show() -> None:
    """Say why the last action was refused, if it was.

    That stays until the next attempt, plan or page, for a search in the background may rerun the page at any time.
    """
    faults, situation = st.session_state.get("refusal", ((), None))
    with st.container(key="refusal"):
        if faults and situation == _situation():
            reasons = " ".join(str(fault.on_page) for fault in faults[:_MOST_REASONS])
            st.error(_("**Not done.** {reasons}", reasons=literal(reasons)), icon=":material/block:")


def delete_button(place: Any, key: str, name: str, delete: Callable[[], None], remark: str = "") -> None:
    """Draw a button that asks for confirmation before it calls `delete`."""
    with place.popover(_("Delete"), width="stretch", key=f"ask-{key}"):
        st.markdown(_("Delete **{name}**?", name=literal(name)))
        if remark:
            st.markdown(remark)
        st.button(_("Delete for good"), key=f"delete-{key}", on_click=attempted(delete), type="primary")
