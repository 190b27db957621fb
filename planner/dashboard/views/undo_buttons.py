"""Undo and Redo, which step through the work's actions on every page."""

from collections.abc import Callable, Sequence

import streamlit as st

from planner.dashboard.state.workspace import Workspace
from planner.language import labels
from planner.language.messages import _
from planner.work.history import Step


def show(workspace: Workspace) -> None:
    """Draw Undo and Redo. A step that changes the released plan asks first."""
    history = workspace.history
    _button(_("Undo"), "undo", history.undoable, workspace.undo)
    _button(_("Redo"), "redo", history.redoable, workspace.redo)


def _button(label: str, key: str, steps: Sequence[Step], step: Callable[[], None]) -> None:
    action = labels.actions()[steps[-1].action] if steps else None
    icon = f":material/{key}:"
    if not (steps and steps[-1].action == "release"):
        st.button(label, key=key, on_click=step, disabled=not steps, help=action, icon=icon, type="tertiary")
        return
    with st.popover(label, icon=icon, type="tertiary", key=f"{key}-asks"):
        st.markdown(_("This changes which plan is on the floor."))
        st.button(f"{label}: {action}", key=f"release-{key}", on_click=step, type="primary")
