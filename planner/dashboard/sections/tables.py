"""The orders and the plant, to read and to edit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from planner.dashboard.state import data_page
from planner.dashboard.state.table_edits import FIRST_ROW
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import session
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import terms
from planner.reading import layout
from planner.reports.dispatch import gives_material

MOST_ERRORS = 100


class _Part(NamedTuple):
    """One tab of the section."""

    title: str
    is_in_use: object
    draw: Callable[[], None]


def _edit(table: layout.Layout, explanation: str, **options: Any) -> None:
    """Draw a table's editor, and take any edit into the work."""
    workspace = session.workspace()
    visit = session.visit("tables")
    st.caption(explanation)
    frame = workspace.edits.frame(workspace.problem, table.name)
    numbers = dict.fromkeys(workspace.edits.numeric_columns(table.name), st.column_config.TextColumn(alignment="right"))
    with st.container(key=f"table-{table.name}"):
        edited = widgets.table_editor(
            table.name, frame, FIRST_ROW, visit, num_rows="dynamic", column_config=numbers, hide_index=False, **options
        )
    if edited is not None:
        data_page.edit_table(workspace, table.name, edited)
        st.rerun()


def _hours_control(place: Any, name: str, meaning: str) -> None:
    widgets.setting(place, name, labels.settings()[name], meaning, 0.5)


def _edit_changeovers() -> None:
    workspace = session.workspace()
    problem = workspace.problem
    edits = workspace.edits
    table = layout.CHANGEOVERS
    forms = {"group": _("By group"), "spec": _("By spec"), "pairs": _("As a list")}

    def paste() -> None:
        if st.session_state["pasted-changeovers"].strip():
            data_page.paste_changeovers(workspace, st.session_state["pasted-changeovers"])

    with widgets.row():
        widgets.bound(
            st.segmented_control,
            _("Show"),
            "changeover-form",
            edits.changeover_form(problem),
            edits.show_changeovers,
            options=[form for form in forms if form != "group" or any(spec.group for spec in problem.specs)],
            format_func=forms.get,
            required=True,
            disabled=table.name in edits.unplanned,
        )
        meaning = _("With this blank and no time in the table, each machine keeps to one spec.")
        widgets.setting(st, "default_changeover_hours", _("Hours of any other changeover"), meaning, 0.5, width=230)
        with (
            st.popover(_("Paste from Excel"), icon=":material/content_paste:"),
            st.form("changeovers", True, border=False),
        ):
            st.text_area(_("Copy a matrix or a list with its names. It replaces the table."), key="pasted-changeovers")
            st.form_submit_button(_("Read these rows"), on_click=paste)
    _edit(
        table,
        _("The hours that a set-up takes longer, from the spec down the side to the one along the top. \\* is any."),
    )


def _routings(workspace: Workspace) -> None:
    def paste() -> None:
        data_page.paste_routings(workspace, st.session_state["pasted-routings"])

    with widgets.row():
        with st.popover(_("Paste from Excel"), icon=":material/content_paste:"), st.form("routings", border=False):
            st.text_area(
                _("Copy the steps with their header row. They replace those of the same items."), key="pasted-routings"
            )
            st.form_submit_button(_("Read these rows"), on_click=refusals.attempted(paste))
        widgets.bound(
            st.checkbox,
            _("Set up ahead"),
            "setup_ahead",
            workspace.problem.setup_ahead,
            lambda is_ahead: data_page.change_settings(workspace, {"setup_ahead": is_ahead}),
            help=_("A machine may be set up before its work arrives. The run still waits for it."),
        )
    refusals.show()
    explanation = _(
        "A row for each step of an item. An order that gives only its item and quantity follows these steps. "
        "Rows with the same step are alternative machines. A step with only a wait is done outside."
    )
    _edit(layout.ROUTINGS, explanation, height=500)


def _state(workspace: Workspace) -> None:
    """Show the errors in the edits, or else how to edit."""
    # Of one height, or the tables would jump while a new row is typed.
    with st.container(height=58, border=False, vertical_alignment="center", key="edit-state"):
        if faults := workspace.edits.faults:
            first = widgets.literal(workspace.edits.described(faults[0]))
            is_curable = any(fault.settings for fault in faults)
            more_room = len(faults) > 1 or is_curable
            message, others = st.columns([6, 2], vertical_alignment="center") if more_room else (st.container(), None)
            message.markdown(f":red[:material/error: **{_('Kept, but not planned yet.')}** {first}]")
            if others and is_curable:
                with others:
                    refusals.remedy_buttons(faults, partial(data_page.change_settings, workspace), "data")
            elif others:
                with others.popover(_("All {count:,} errors", count=len(faults))):
                    st.text("\n".join(map(workspace.edits.described, faults[:MOST_ERRORS])))
        else:
            st.caption(
                _(
                    "Type in a cell, or paste from Excel; the plan follows. Add a row at the foot of a table. "
                    "To delete one, tick its left edge and press Delete."
                )
            )


def _added() -> set[str]:
    """Return the optional parts that the planner has asked for, and that may still be empty."""
    added: set[str] = st.session_state.setdefault(widgets.work_key("added-tables"), set())
    return added


def _usual_times(workspace: Workspace) -> None:
    setup, maintenance, spread, _rest = st.columns([1, 1, 1.6, 1.4])
    before = _("An operator's time before each run, unless the spec has its own.")
    after = _("An operator's time after each run, unless the spec has its own.")
    if not workspace.problem.specs:
        before = _("An operator's time before each run, unless the order has its own.")
        after = _("An operator's time after each run.")
    _hours_control(setup, "setup_hours", before)
    if _has_maintenance(workspace):
        _hours_control(maintenance, "maintenance_hours", after)
    meaning = _("Two times in three. Above 0, each order shows its chance of being on time, and plans allow for it.")
    widgets.setting(spread, "spread", _("Run hours are usually right to within (± %)"), meaning, 5.0, scale=100)


def _has_maintenance(workspace: Workspace) -> bool:
    return "maintenance_hours" in {*terms.settings_in_use(workspace.problem), *_added()}


def _specs(workspace: Workspace) -> None:
    _usual_times(workspace)
    if not workspace.problem.has_capacities:
        _edit(layout.SPECS, _("The other columns may stay blank. Times are in hours."))
        return
    capacity = _("Capacity is the most material in one block, in the orders' unit.")
    if not gives_material(workspace.problem):
        capacity = _("Your orders give no material, so capacity is the most hours of running in one block.")
    _edit(layout.SPECS, f"{capacity} {_('The other columns may stay blank. Times are in hours.')}")


def _attended_control(place: Any, workspace: Workspace) -> None:
    """Draw the box that makes all machines attended. A guessed plant has no sheet of machines in which to say so."""

    def apply(is_attended: bool) -> None:
        machines = tuple(replace(machine, is_attended=is_attended) for machine in workspace.problem.machines)
        workspace.change(workspace.problem.replace(machines=machines))

    every_one = all(machine.is_attended for machine in workspace.problem.machines)
    widgets.bound(place.checkbox, _("Machines stop outside shifts"), "attended", every_one, apply)


def _calendar(workspace: Workspace, more_rules: bool) -> None:
    start, due_time, shipping, pause, attended = st.columns(5, vertical_alignment="bottom")
    widgets.bound(
        start.datetime_input,
        _("The plan starts"),
        "start",
        workspace.problem.start,
        lambda moment: workspace.change(workspace.problem.replace(start=moment or workspace.problem.start)),
        format=widgets.date_format(),
        help=_("Nothing is planned before this time."),
    )
    widgets.bound(
        due_time.time_input,
        _("Orders are due at"),
        "due_time",
        workspace.problem.due_time,
        lambda time: workspace.change(workspace.problem.replace(due_time=time)),
        help=_("The time of day for due dates that have none; blank or 00:00 means the end of the day."),
    )
    meaning = _("From an order's completion to its promised date. It does not change the plan.")
    widgets.setting(shipping, "shipping_days", labels.settings()["shipping_days"], meaning, 1)
    if more_rules:
        _hours_control(pause, "pause_hours", _("1 allows lunch, 16 a night, and 64 a weekend."))
    if (workspace.problem.drafted or not workspace.problem.has_capacities) and workspace.problem.shifts:
        _attended_control(attended, workspace)
    shifts, holidays = st.columns([3, 2])
    with shifts:
        _edit(
            layout.SHIFTS,
            _(
                "**Shifts**, such as Mon-Fri, 8:00, 17:00, are the operators' hours; with none, they are always on "
                "duty. Machines run on, unless marked as attended. For overtime, enter a date in place of the days."
            ),
        )
        _edit(
            layout.DOWNTIME,
            _("**Downtime**, with times such as 2027-01-15 8:00. No work is planned on a machine while it is down."),
        )
    with holidays:
        _edit(
            layout.HOLIDAYS,
            _("**Holidays**, such as 2027-01-01 or 2026-12-29 ~ 2027-01-03, cancel the shifts that begin on them."),
        )
        _edit(layout.ABSENCES, _("**Absences.** An operator, by name or number, who is away."))


def _machines(workspace: Workspace) -> None:
    if not workspace.problem.specs:
        _usual_times(workspace)
    if workspace.problem.has_capacities:
        _edit(layout.MACHINES, _("The specs that each machine can make, separated by commas."))
    else:
        _edit(layout.MACHINES, _("A speed of 0.8 makes every run take its hours divided by 0.8. Blank means 1."))


def show() -> None:
    """Show a tab for each table that is in use or has been asked for."""
    workspace = session.workspace()
    problem = workspace.problem
    state, menu = st.columns([7, 1.2], vertical_alignment="center")
    with state:
        _state(workspace)
    wanted = _added() | workspace.edits.unplanned.keys()
    orders = _("A due date without a time means any time that day.")
    if problem.due_time:
        orders = _("A due date without a time means {time:%H:%M} on that day.", time=problem.due_time)
    tools = _("How many there are of each mould, die or fixture. Each is on one machine at a time.")
    rates = _("Pieces an hour, for orders that give no hours. \\* stands for any other item.")
    operators = _(
        "A row for each person, with their machines and their shifts' names, separated by commas. Blank means all."
    )
    parts = {
        layout.ORDERS.name: _Part(_("Orders"), True, partial(_edit, layout.ORDERS, orders, height=560)),
        layout.ROUTINGS.name: _Part(
            _("Routings"), problem.has_routings or problem.setup_ahead, partial(_routings, workspace)
        ),
        layout.SPECS.name: _Part(_("Specs"), problem.specs, partial(_specs, workspace)),
        layout.MACHINES.name: _Part(_("Machines"), True, partial(_machines, workspace)),
        layout.TOOLS.name: _Part(_("Tools"), problem.tool_counts or problem.tools, partial(_edit, layout.TOOLS, tools)),
        layout.RATES.name: _Part(_("Rates"), problem.rates, partial(_edit, layout.RATES, rates)),
        "Calendar": _Part(_("Calendar"), True, partial(_calendar, workspace, problem.departs_from_paper)),
        layout.CHANGEOVERS.name: _Part(_("Changeovers"), problem.allows_changeovers, _edit_changeovers),
        layout.OPERATORS.name: _Part(_("Operators"), problem.staff, partial(_edit, layout.OPERATORS, operators)),
    }
    shown = {name: part for name, part in parts.items() if part.is_in_use or name in wanted}
    with menu:
        _add_menu(workspace, {name: part.title for name, part in parts.items() if name not in shown})
    first = st.session_state.get("first-table") or (layout.SPECS.name if problem.drafted else None)
    titles = [part.title for part in shown.values()]
    tabs = st.tabs(titles, default=shown[first].title if first in shown else None, key=f"tables-{first}")
    for tab, part in zip(tabs, shown.values(), strict=True):
        with tab:
            part.draw()


def _add_menu(workspace: Workspace, absent: dict[str, str]) -> None:
    """Draw the menu that adds a table, or the maintenance time, which the plant does not use yet."""

    def add() -> None:
        name = st.session_state[widgets.spoken_key("add-table")]
        _added().add(name)
        usual_times = layout.SPECS.name if workspace.problem.specs else layout.MACHINES.name
        st.session_state["first-table"] = usual_times if name == "maintenance_hours" else name

    if not workspace.problem.specs:
        absent.pop(layout.CHANGEOVERS.name, None)  # they are between specs
    if not _has_maintenance(workspace):
        absent["maintenance_hours"] = labels.settings()["maintenance_hours"]
    if absent:
        key = widgets.spoken_key("add-table")
        st.menu_button(_("Add…"), list(absent), format_func=absent.__getitem__, key=key, on_click=add, width="stretch")
