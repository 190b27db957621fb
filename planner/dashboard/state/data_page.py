"""What an edit on the Data page does to a workspace."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from planner.dashboard.state.workspace import Workspace
from planner.work import changes
from planner.work.work import Work


def edit_table(workspace: Workspace, table: str, frame: pd.DataFrame) -> None:
    """Take an edited table into the work. A name that was typed over changes wherever it is used."""
    work = workspace.work
    edits = workspace.edits
    frame = edits.with_shift_renamed_throughout(table, frame)
    frame = edits.with_order_changed_throughout(table, frame)
    renaming = edits.renaming(table, frame)
    if renaming and renaming.suits(work.problem):
        work = changes.rename(work, renaming)
        edits.follow_names(renaming, but=table)
    workspace.do("table", edits.applied(work, table, frame))


def paste_changeovers(workspace: Workspace, text: str) -> None:
    """Replace all the plant's changeovers with cells pasted from Excel."""
    workspace.do("table", workspace.edits.paste_changeovers(workspace.work, text))


def paste_routings(workspace: Workspace, text: str) -> None:
    """Take routings that are pasted from Excel, each in place of its item's. Raises InputError if they are faulty."""
    workspace.do("table", workspace.edits.paste_routings(workspace.work, text))


def change_settings(workspace: Workspace, settings: Mapping[str, Any]) -> None:
    """Change some of the problem's settings, and retry the waiting edits, which may be right with them."""
    work: Work = changes.change(workspace.work, workspace.problem.replace(**settings))
    workspace.do("settings", workspace.edits.retried(work))
