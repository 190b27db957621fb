"""The orders and the plant, to read and to edit."""

from typing import Any

import streamlit as st

from planner.dashboard import session, widgets
from planner.dashboard.table_edits import FIRST_ROW
from planner.files import layout
from planner.model.messages import _

MOST_ERRORS = 100

workspace = session.workspace()


def edit(table: layout.Layout, explanation: str, **options: Any) -> None:
    st.caption(explanation)
    frame = workspace.edits.frame(workspace.problem, table.name)
    if table is layout.HOLIDAYS:
        kind = st.column_config.DateColumn(format=widgets.date_format())
    else:
        kind = st.column_config.DatetimeColumn(format=f"{widgets.date_format()} HH:mm", step=60)
    dates = dict.fromkeys(frame.select_dtypes("datetime"), kind)
    with st.container(key=f"table-{table.name}"):
        edited = widgets.table_editor(
            table.name, frame, FIRST_ROW, num_rows="dynamic", column_config=dates, hide_index=False, **options
        )
    if edited is not None:
        workspace.change(workspace.edits.apply(workspace.problem, table.name, edited))
        st.rerun()


# Of one height, or the tables would jump while a new row is typed.
with st.container(height=58, border=False, horizontal=True, vertical_alignment="center", key="edit-state"):
    if faults := workspace.edits.faults:
        first = widgets.literal(workspace.edits.described(faults[0]))
        st.markdown(f":red[:material/error: **{_('Kept, but not planned yet.')}** {first}]", width="stretch")
        if len(faults) > 1:
            with st.popover(_("All {count:,} errors", count=len(faults))):
                st.text("\n".join(map(workspace.edits.described, faults[:MOST_ERRORS])))
    else:
        st.caption(
            _(
                "Type in a cell, or paste from Excel; the plan follows. Add a row at the foot of a table. "
                "To delete one, tick its left edge and press Delete."
            )
        )

titles = [_("Orders"), _("Specs"), _("Machines"), _("Calendar")]
orders, specs, machines, calendar = st.tabs(titles, default=_("Specs") if workspace.problem.drafted else None)
with orders:
    edit(layout.ORDERS, _("A due time of 00:00 means any time that day."), height=560)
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
        edit(
            layout.SHIFTS,
            _(
                "**Shifts**, such as Mon-Fri, 8:00, 17:00. With none, operators are always on duty. "
                "Blank operators means the sidebar's number."
            ),
        )
        edit(layout.DOWNTIME, _("**Downtime.** No work is planned on a machine while it is down."))
    with holidays:
        edit(layout.HOLIDAYS, _("**Holidays** cancel the shifts that begin on them."))
        edit(layout.ABSENCES, _("**Absences.** An operator, by number, who is away."))
