"""What an edit on the Data page does to a workspace."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from planner.dashboard.state.table_edits import TableEdits
from planner.dashboard.state.workspace import Workspace
from planner.replanning.renaming import Renaming


def edit_table(workspace: Workspace, table: str, frame: pd.DataFrame) -> None:
    if (renaming := workspace.edits.renaming(table, frame)) and renaming.suits(workspace.problem):
        _rename(workspace, renaming)
        workspace.edits.follow(renaming, but=table)
    workspace.touched = True
    workspace.change(workspace.edits.apply(workspace.problem, table, frame))


def paste_changeovers(workspace: Workspace, text: str) -> None:
    """In place of all that the plant has."""
    workspace.touched = True
    workspace.change(workspace.edits.paste_changeovers(workspace.problem, text))


def change_settings(workspace: Workspace, settings: Mapping[str, Any]) -> None:
    """Edits that were waiting may be right with them."""
    problem, edits = workspace.problem.replace(**settings), workspace.edits
    for table in list(edits.unplanned)[:1]:
        problem = edits.apply(problem, table, edits.frame(problem, table))
    edits.refresh()
    workspace.change(problem)


def _rename(workspace: Workspace, renaming: Renaming) -> None:
    plan, today = workspace.plan, workspace.today
    workspace.history.remember(plan)
    workspace.problem, workspace.recorded = renaming.problem(workspace.problem), renaming.facts(workspace.recorded)
    workspace.plan = renaming.plan(plan) if plan and renaming.suits(plan.problem) else plan
    workspace.today = renaming.problem(today) if today and renaming.suits(today) else today
    if workspace.solver.job:
        workspace.solve()


def undo(workspace: Workspace) -> None:
    """Edits that have errors go first."""
    if workspace.edits.unplanned:
        workspace.edits = TableEdits()
    else:
        workspace.undo()
