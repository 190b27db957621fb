"""The orders and the plant, to read and to edit."""

from typing import Any

import streamlit as st

from planner.dashboard import session, widgets
from planner.files import layout
from planner.model.messages import _

workspace = session.workspace()


def edit(table: layout.Layout, explanation: str, **options: Any) -> None:
    st.caption(explanation)
    frame = workspace.edits.frame(workspace.problem, table.name)
    shown = widgets.date_format() + ("" if table is layout.HOLIDAYS else " HH:mm")
    dates = {name: st.column_config.DatetimeColumn(format=shown, step=60) for name in frame.select_dtypes("datetime")}
    with st.container(key=f"table-{table.name}"):
        edited = widgets.table_editor(
            table.name, frame, num_rows="dynamic", column_config=dates, hide_index=False, **options
        )
    if edited is not None:
        workspace.change(workspace.edits.apply(workspace.problem, table.name, edited))
        st.rerun()


with st.container():
    if workspace.edits.faults:
        st.error(_("Your edits are kept, and will be planned once this is corrected:"), icon=":material/error:")
        widgets.fault_list(workspace.edits.faults)

orders, specs, machines, calendar = st.tabs([_("Orders"), _("Specs"), _("Machines"), _("Calendar")])
with orders:
    edit(
        layout.ORDERS,
        _("Type in a cell, or paste from Excel; the plan follows. A due time of 00:00 means any time that day."),
        height=600,
    )
with specs:
    edit(layout.SPECS, _("Capacity is the most material in one block. The other columns may stay blank."))
with machines:
    edit(layout.MACHINES, _("The specs that each machine can make, separated by commas."))
with calendar:
    start, due_time, _rest = st.columns([1, 1, 2])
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
    shifts, holidays = st.columns([3, 2])
    with shifts:
        edit(layout.SHIFTS, _("**Shifts.** With none, operators are always on duty. Blank operators means h."))
        edit(layout.DOWNTIME, _("**Downtime.** No work is planned on a machine while it is down."))
    with holidays:
        edit(layout.HOLIDAYS, _("**Holidays** cancel the shifts that begin on them."))
        edit(layout.ABSENCES, _("**Absences.** An operator, by number, who is away."))
