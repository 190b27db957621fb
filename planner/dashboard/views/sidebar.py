"""The sidebar: where the orders come from, and the controls that shape the plan."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.analysis.settings import trade_statement
from planner.dashboard.state import samples
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import language, session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import widgets
from planner.dashboard.views.widgets import bound, setting, table_editor
from planner.language import labels
from planner.language.messages import _
from planner.model import limits, terms
from planner.reports.excel.template import template

_WEIGHTS = ("weight_tardiness", "weight_blocks", "weight_machines")


def show(workspace: Workspace) -> None:
    """Draw a planner's sidebar."""
    _source(workspace)
    _settings(workspace)
    if terms.has_machine_bounds(workspace.problem):
        _edit_machine_bounds(workspace)
    show_account(workspace.user)


def show_account(user: str, **layout: Any) -> None:
    """Draw the language switch, and the button to sign out if somebody is signed in."""
    with widgets.line(gap="xsmall", **layout):
        language.show_switch()
        if user:
            st.button(_("Sign out"), on_click=st.logout, help=widgets.literal(user))


def _source(workspace: Workspace) -> None:
    uploads = session.uploads()

    def upload_and_go_on(files: dict[str, bytes]) -> None:
        uploads.upload(files)
        go_next_to(uploads.destination)

    meaning = _(
        "An Excel, .ods or CSV file with today's orders, with the plant in the same file, in another, or left out."
    )
    widgets.uploader(_("Your order book (Excel or CSV)"), "upload", upload_and_go_on, help=meaning)
    picker, blank = st.columns([3, 2], vertical_alignment="bottom", gap="xsmall")
    bound(
        picker.selectbox,
        _("Or a sample"),
        "sample",
        workspace.work.sample,
        lambda name: uploads.open_sample(name) if name else None,
        options=samples.names(),
        placeholder=_("Choose"),
    )
    with blank:
        widgets.download(_("Template"), template, _("order-book.xlsx"), width="stretch", icon=None)


def _settings(workspace: Workspace) -> None:
    names = labels.settings()
    if workspace.problem.staff:
        _named_operators(workspace, names["operators"])
    else:
        meaning = _("The people in each shift that names no number of its own. The paper calls this h.")
        setting(st, "operators", names["operators"], meaning, 1)
    _starting_points(workspace)
    weights = {
        "weight_tardiness": (_("Hour late"), _("Raise this to finish more orders on time.")),
        "weight_blocks": (_("Block"), _("Raise this to fill blocks better and waste less material.")),
        "weight_machines": (_("Machine"), _("Raise this to keep more machines free for rush orders.")),
    }
    if not workspace.problem.has_capacities:
        del weights["weight_blocks"]
    for place, (name, texts) in zip(st.columns(len(weights), gap="xsmall"), weights.items(), strict=True):
        setting(place, name, *texts)
    if workspace.problem.allows_changeovers:
        setting(st, "weight_changeovers", _("Changeover"), _("Raise this for longer campaigns of one spec."))
    st.caption(trade_statement(workspace.problem))


def _starting_points(workspace: Workspace) -> None:
    """Draw the choice among ready-made sets of weights."""
    problem = workspace.problem
    named: dict[str, tuple[float, float, float]] = {
        _("On time first"): (10, 1, 1),
        _("Least material"): (1, 20, 1),
        _("Fewest machines"): (1, 1, 50),
    }
    if not problem.has_capacities:
        unchanged = problem.weight_blocks
        named = {_("On time first"): (1, unchanged, 0), _("Fewest machines"): (1, unchanged, 50)}

    def apply(name: str | None) -> None:
        if name:
            weights: dict[str, Any] = dict(zip(_WEIGHTS, map(float, named[name]), strict=True))
            workspace.change(workspace.problem.replace(**weights))

    current = tuple(getattr(problem, weight) for weight in _WEIGHTS)
    chosen = next((name for name, weights in named.items() if weights == current), None)
    label = _("**Weights:** the cost of one …")
    meaning = _("Choose what matters most, and adjust the numbers from there.")
    bound(st.selectbox, label, "aim", chosen, apply, options=list(named), placeholder=_("Your own"), help=meaning)


def _named_operators(workspace: Workspace, label: str) -> None:
    """Draw the number of operators where they have names. A lower number waits until it is known who is left out."""
    problem = workspace.problem
    names = [person.name for person in problem.staff]
    asked_of, wanted = st.session_state.get("wanted-operators", (None, None))
    if asked_of is not problem:
        wanted = problem.operators

    def apply_or_defer(count: int | None, leave_out: Sequence[str]) -> None:
        if count is None:
            return
        if len(names) - len(leave_out) <= count:
            st.session_state.pop("wanted-operators", None)
            surplus = max(0, len(names) - count)
            workspace.change(problem.replace(operators=count, leave_out=tuple(leave_out)[:surplus]))
        else:
            st.session_state["wanted-operators"] = (problem, count)

    def on_left_out_changed(chosen: list[str]) -> None:
        remaining = len(names) - len(chosen)
        apply_or_defer(remaining, chosen)
        if wanted < min(remaining, problem.operators):
            st.session_state["wanted-operators"] = (workspace.problem, wanted)

    meaning = _("More than the named operators adds people for every shift and machine. Fewer asks who is left out.")
    counts = {"min_value": 1, "max_value": limits.MOST_STAFF, "step": 1}
    bound(
        st.number_input,
        label,
        "operators",
        wanted,
        lambda count: apply_or_defer(count, problem.left_out),
        help=meaning,
        **counts,
    )
    if wanted < len(names):
        question = _("Who is left out?") if wanted < problem.operators else _("Left out")
        look = {"placeholder": _("Choose"), "select_all": False, "max_selections": len(names) - 1}
        bound(st.multiselect, question, "left-out", list(problem.left_out), on_left_out_changed, options=names, **look)


def _edit_machine_bounds(workspace: Workspace) -> None:
    """Draw the table of each spec's fewest and most machines, and take the planner's changes to it."""
    problem = workspace.problem
    st.markdown(
        _("**Machines per spec (λ)**"), help=_("The fewest and most machines for a spec; blank means no bound.")
    )
    frame = pd.DataFrame(
        [
            (spec.name, spec.min_machines, spec.max_machines, len(problem.machines_for[spec.name]))
            for spec in problem.specs
        ],
        columns=["spec", "min_machines", "max_machines", "able"],
    ).astype({"min_machines": "float64", "max_machines": "float64"})
    count_column = partial(st.column_config.NumberColumn, step=1, max_value=limits.MAX_MACHINES.high, width=54)
    columns = {
        "spec": st.column_config.TextColumn(_("Spec"), width=86),
        "min_machines": count_column(_("Min"), min_value=limits.MIN_MACHINES.low),
        "max_machines": count_column(_("Max"), min_value=limits.MAX_MACHINES.low),
        "able": count_column(_("Able"), help=_("Machines that can make this spec."), width=42),
    }
    rows_in_view = 2.5 if problem.allows_changeovers else 3.5  # half a row shows that there are more
    with st.container(key="machine-bounds"):
        edited = table_editor(
            "bounds",
            frame,
            column_config=columns,
            disabled=["spec", "able"],
            hide_index=True,
            row_height=26,
            height=35 + int(26 * min(len(frame), rows_in_view)),
        )
    if edited is not None:
        bounds = edited[["min_machines", "max_machines"]].astype("Int64").to_dict("records")
        specs = tuple(dataclasses.replace(spec, **row) for spec, row in zip(problem.specs, bounds, strict=True))
        workspace.change(problem.replace(specs=specs))
        st.rerun()
