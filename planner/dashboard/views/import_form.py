"""Data → Import's parts: how the file was understood, its errors, and its preview."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import refusals, widgets
from planner.dashboard.views.widgets import bound, date_format
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.model.faults import Fault
from planner.model.problem import Problem
from planner.reading import layout, summary
from planner.reading.formats.delimited import ENCODINGS
from planner.reading.hints import EVERY_SHEET, FIELDS, PER_PIECE, ROUTING_FIELDS, SIDE_FIELDS, UNITS
from planner.reading.sheet import letter
from planner.reading.tables import headers
from planner.reading.tables.statuses import is_closed
from planner.reading.tables.table import Table, column_title
from planner.reading.text import identifier, shown
from planner.reports import plan_tables
from planner.work import uploads
from planner.work.importer import Importer
from planner.work.work import Work

_PREVIEW_ROWS = 100
_PREVIEW_COLUMNS = 40
_WRAPPING_ROW = 66  # pixels: in lower rows Streamlit cuts text off
_MOST_ERRORS = 1_000
_MOST_CHOICES = 100
_PICKERS_IN_A_ROW = 7
_OF_NAMED_MACHINES = ("machine", "tool", "setup_hours", "item")


def _correct(importer: Importer, **hints: Any) -> None:
    session.uploads().correct(uploads.correct(importer, **hints))


def what_was_decided(importer: Importer | None) -> str:
    """Return a summary of a new kind of file, or nothing if there was nothing to decide in it."""
    if not (importer and importer.problem):
        return ""
    decisions = summary.decisions(importer.reading)
    is_plain = not importer.orders or (importer.orders.header.is_canonical and not decisions)
    sentences = [] if is_plain else [summary.headline(importer.reading), *decisions]
    if importer.floor_table:
        sentences.append(summary.progress_read(importer.floor_table))
    return " ".join(sentences)


def file_options(importer: Importer) -> None:
    """Draw the controls for the sheet, the header row, the date order, the decimal sign and the encoding."""
    hints = importer.hints
    table = importer.orders
    for_sheet, for_header, for_dates, for_decimal, for_encoding = st.columns(5)

    def choice(place: Any, label: str, name: str, options: dict[Any, str]) -> None:
        chosen = getattr(hints, name) or ""
        names = {"": _("Automatic"), **options}
        names.setdefault(chosen, chosen)
        bound(
            place.selectbox,
            label,
            f"hint-{name}",
            chosen,
            lambda option: _correct(importer, **{name: option or None}),
            options=names,
        )

    if table:
        filled = [sheet.name for sheet in importer.workbooks[0] if sheet.rows]
        sheets = list(dict.fromkeys([*filled, table.sheet.name]))
        if len(sheets) > 1 or hints.sheet == EVERY_SHEET:
            sheets.append(EVERY_SHEET)
        bound(
            for_sheet.selectbox,
            _("Sheet with the orders"),
            "hint-sheet",
            EVERY_SHEET if hints.sheet == EVERY_SHEET else table.sheet.name,
            lambda name: _correct(importer, sheet=name, header_row=None, columns={}, units={}),
            options=sheets,
            format_func=lambda name: _("Every sheet with orders") if name == EVERY_SHEET else name,
        )
        bound(
            partial(for_header.number_input, min_value=0, max_value=max(table.sheet.rows, default=1) + 1),
            _("Header row"),
            "hint-header",
            table.header.row,
            lambda row: _correct(importer, header_row=row or None, columns={}, units={}),
        )
        orders = {
            "dmy": _("Day first: 31/01/2027"),
            "mdy": _("Month first: 01/31/2027"),
            "ymd": _("Year first: 27/01/31"),
        }
        choice(for_dates, _("Date order"), "date_order", orders)
        choice(for_decimal, _("Decimal sign"), "decimal", {"point": _("Point: 1,234.5"), "comma": _("Comma: 1.234,5")})
    if not importer.workbooks or any(sheet.encoding for book in importer.workbooks for sheet in book):
        choice(for_encoding if table else for_sheet, _("Text encoding"), "encoding", ENCODINGS)


def _fields_to_pick(table: Table) -> list[str]:
    """Return the fields for which a column can be picked.

    A book of specs that shows no sign of machines or tools is not asked about them.
    """
    matches = filter(None, map(layout.ORDERS.glossary.match, table.header.titles.values()))
    mentioned = {*table.columns, *(match.name for match in matches)}
    may_name_machines = "spec" not in table.columns or not mentioned.isdisjoint(("machine", "tool"))
    fields = [field for field in FIELDS if may_name_machines or field not in _OF_NAMED_MACHINES]
    fields = [field for field in fields if field not in ROUTING_FIELDS or field in _routing_fields(table)]
    if "spec" not in table.columns:
        fields.sort(key=lambda field: field in ("spec", "material"))  # these two go last
    # A file with no column to spare has none that could change what the others mean.
    if table.others or table.header.side_columns:
        fields += SIDE_FIELDS
    return fields


def _routing_fields(table: Table) -> set[str]:
    """Return the fields of routings that a table has, or may have because its orders take several rows."""
    fields = set(table.columns).intersection(ROUTING_FIELDS)
    fields |= {field for field, title in table.hints.columns.items() if title}
    if "step" in table.columns:
        return fields | {"follows", "after", "wait_hours", "move_hours"}
    if "item" in table.columns and table.columns.keys().isdisjoint(("spec", "machine")):
        return fields | {"after"}
    numbers = [identifier(cell) for cell in table.cells([table.columns.get("order", 0)])]
    return fields | {"step"} if table.others and len(set(numbers)) < len(numbers) else fields


def _unit_titles() -> dict[str, str]:
    units = {"": _("As in the capacity"), "date": _("A date"), "mg": "mg", "g": "g", "kg": "kg", "t": "t"}
    units |= {"h": _("Hours"), "min": _("Minutes"), "s": _("Seconds"), "d": _("Days"), "lb": "lb", "oz": "oz"}
    units = layout.unit_names() | units
    units |= {unit + PER_PIECE: _("{unit} for each piece", unit=name) for unit, name in units.items()}
    units |= {"weight": _("A multiplier"), "rank": _("A rank: 1 first"), "level": _("A level: 0 is normal")}
    return units


def _unit_picker(importer: Importer, table: Table, place: Any, field: str, column: str, title: str) -> None:
    """Draw the choice of a field's unit. `column` is the table's name for that field, such as due_hours for due."""

    def set_unit(unit: str) -> None:
        units = {**importer.hints.units, field: unit}
        _correct(importer, units={name: chosen for name, chosen in units.items() if chosen})

    is_by_row = len(table.units_of(field)) > 1 or f"{field}_unit" in table.header.side_columns
    options = ["", *UNITS[field]] if field == "material" or is_by_row else list(UNITS[field])
    words = _unit_titles()
    if is_by_row:
        words[""] = _("As each row says")
        unit = ""
    else:
        usual = "h" if column.endswith("hours") else ""
        unit = next(iter(table.units_of(column)), usual)
    if column in table.header.per_piece:
        unit += PER_PIECE
    bound(
        place.selectbox,
        _("Unit of {field}", field=title),
        f"unit-{field}",
        unit if unit in options else options[0],
        set_unit,
        options=options,
        format_func=words.get,
        label_visibility="collapsed",
    )


def column_options(importer: Importer, table: Table) -> None:
    """Draw the choice of a column for each field, and of its unit where it has one."""
    positions = sorted({*table.header.titles, *table.others})
    titles = {0: _("(none)")} | {position: column_title(table, position) for position in positions}
    names = labels.columns() | {"order": _("Order number"), "release": _("Release")}
    names |= {"line": _("Line number"), "status": _("Status"), "due_time": _("Due time of day"), "pieces": _("Pieces")}

    def set_column(field: str, position: int) -> None:
        name = table.header.address_of(position)
        others = {other: address for other, address in importer.hints.columns.items() if address != name}
        _correct(
            importer,
            header_row=table.header.row if table.header.titles else None,
            columns={**others, field: name if position else ""},
        )

    st.markdown(_("**Which column holds what?** Corrections are remembered for the next file with these headers."))
    fields = _fields_to_pick(table)
    places = [
        place
        for _row in range(0, len(fields), _PICKERS_IN_A_ROW)
        for place in st.columns(_PICKERS_IN_A_ROW, gap="xsmall")
    ]
    for field, place in zip(fields, places, strict=False):
        column = next((name for name in (field, f"{field}_hours") if name in table.columns), None)
        position = table.columns.get(column or "") or table.header.side_columns.get(field, 0)
        titles.setdefault(position, column_title(table, position))
        bound(
            place.selectbox,
            names[field],
            f"column-{field}",
            position,
            partial(set_column, field),
            options=titles,
        )
        if column and field in UNITS:
            _unit_picker(importer, table, place, field, column, names[field])


def row_options(importer: Importer, table: Table) -> None:
    """Draw the controls for which rows are planned, and for the time zone, where the file raises those questions."""
    status_column = table.header.side_columns.get("status")
    left_out = [row for row, reason in table.left_out if reason.can_be_kept]
    with widgets.row():
        if status_column:
            rows = (*table.rows, *left_out)
            statuses = {shown(row.cells[status_column]) for row in rows if status_column in row.cells}
            _status_picker(importer, sorted(statuses)[:_MOST_CHOICES])
        _kept_picker(importer, table, [row.name for row in left_out[:_MOST_ERRORS] if row.name])
        _time_zone_field(importer)


def _status_picker(importer: Importer, statuses: list[str]) -> None:
    """Draw the choice of the statuses whose rows are left out."""
    hints = importer.hints

    def close(chosen: list[str]) -> None:
        keep = [name for name in hints.keep if name not in statuses]
        keep += [status for status in statuses if is_closed(status) and status not in chosen]
        leave_out = [name for name in hints.leave_out if name not in statuses]
        leave_out += [status for status in chosen if not is_closed(status)]
        _correct(importer, keep=tuple(keep), leave_out=tuple(leave_out))

    closed = [
        status for status in statuses if (is_closed(status) or status in hints.leave_out) and status not in hints.keep
    ]
    _several(_("Statuses that are left out"), "closed", statuses, closed, close)


def _kept_picker(importer: Importer, table: Table, left_out: list[str]) -> None:
    """Draw the choice of the orders to plan although they would be left out, if there are any."""
    names = {row.name for row in table.rows}
    kept = [name for name in importer.hints.keep if name in names]
    others = [name for name in importer.hints.keep if name not in names]

    def keep(chosen: list[str]) -> None:
        _correct(importer, keep=(*others, *chosen))

    choices = list(dict.fromkeys([*kept, *left_out]))
    if choices:
        _several(_("Plan these all the same"), "kept", choices, kept, keep)


def _time_zone_field(importer: Importer) -> None:
    """Draw the field for the plant's time zone, if one was given or a warning suggests it."""
    offset = importer.hints.utc_offset
    if offset is None and not any("--utc-offset" in warning.remedy for warning in importer.reading.warnings):
        return
    bound(
        st.number_input,
        _("The plant's time zone: hours from UTC"),
        "utc-offset",
        offset,
        lambda hours: _correct(importer, utc_offset=hours),
        min_value=-12.0,
        max_value=14.0,
        step=1.0,
        format="%g",
        placeholder=_("This computer's"),
        width=260,
    )


def _several(label: str, key: str, choices: list[str], chosen: list[str], apply: Callable[[list[str]], None]) -> None:
    bound(
        st.multiselect, label, key, chosen, apply, options=choices, placeholder=_("None"), select_all=False, width=380
    )


def errors(importer: Importer, go_on: Callable[[Work], None]) -> None:
    """Show one table of all errors, in which a cell's value can be typed anew, or its row be removed."""
    correct = session.uploads().correct
    faults = importer.errors[:_MOST_ERRORS]
    rows = []
    for fault in faults:
        wrong = f"{fault.message} {fault.on_page.remedy}".replace(_("under Data → Import"), _("on this page"))
        rows.append((fault.sheet, fault.cell, shown(importer.cell(fault)), wrong, False))
    key = f"errors-{hash((*faults, *rows))}"

    def fix() -> None:
        edits = st.session_state[key]["edited_rows"]
        removed = [faults[row] for row, change in edits.items() if change.get("remove")]
        mended = {faults[row]: change["value"] or "" for row, change in edits.items() if "value" in change}
        correct(uploads.mend(importer, mended, removed))

    def change_settings(settings: dict[str, Any]) -> None:
        go_on(uploads.amend(importer.work, settings={**importer.upload.settings, **settings}))

    def accept(meant: dict[Fault, str]) -> None:
        go_on(uploads.mend(importer, meant))

    def draft_specs() -> None:
        correct(uploads.amend(importer.work, drafts_specs=True))

    text = st.column_config.TextColumn
    with st.container(key="import-errors"):
        st.data_editor(
            pd.DataFrame(rows, columns=["sheet", "cell", "value", "fault", "remove"]),
            column_order=["sheet", "cell", "value", "remove", "fault"],
            key=key,
            on_change=fix,
            disabled=["sheet", "cell", "fault"],
            hide_index=True,
            row_height=_WRAPPING_ROW,
            height=_WRAPPING_ROW * min(4, len(rows)) + 38,
            column_config={
                "sheet": text(_("Sheet"), width=100),
                "cell": text(_("Cell"), width=50),
                "value": text(_("Value"), width=130, help=_("Type here to correct it. Your file is not changed.")),
                "remove": st.column_config.CheckboxColumn(_("Remove the row"), width=125),
                "fault": text(_("What is wrong"), width=700),
            },
        )
    if len(importer.errors) > len(faults):
        st.caption(_("… and {count:,} more.", count=len(importer.errors) - len(faults)))
    with st.container(horizontal=True):
        refusals.remedy_buttons(importer.reading.errors, change_settings, "import")
        if meant := {fault: fault.suggestion for fault in importer.errors if fault.suggestion}:
            label = ngettext("Accept {n} suggestion", "Accept {n} suggestions", len(meant))
            st.button(label, on_click=accept, args=[meant])
        if importer.reading.unknown_specs:
            st.button(_("Add the unknown specs as drafts"), on_click=draft_specs)


def _as_understood(problem: Problem) -> pd.DataFrame:
    rows = [
        {
            "order": order.name,
            "step": operation.step,
            "spec": operation.spec,
            "item": order.item,
            "quantity": order.quantity,
            "machine": ", ".join(operation.named_machines),
            "tool": problem.tool_of(operation),
            "material": float(operation.material),
            "hours": operation.hours,
            "setup_hours": operation.setup_hours,
            "wait_hours": operation.wait_hours or None,
            "after": ", ".join(operation.after),
            "due": problem.due_at(order),
            "priority": order.priority,
            "release": None if order.release is None else problem.time_at(problem.release_minute(order)),
        }
        for order in problem.orders
        for operation in order.operations
    ]
    unused = [column for column in ("step", "wait_hours", "after") if not any(row[column] for row in rows)]
    if not problem.names_machines:
        unused.append("machine")
    if not problem.has_own_setups:
        unused.append("setup_hours")
    frame = plan_tables.in_use(pd.DataFrame(rows), problem).drop(columns=unused, errors="ignore")
    return frame.rename(columns=labels.columns() | {"release": _("Release")})


def preview(importer: Importer, table: Table) -> None:
    """Show the orders as they were understood and as the file has them, and the rows that were left out."""
    left_out = pd.DataFrame(summary.left_out(importer.reading))
    titles = [_("As understood"), _("As in the file")]
    if len(left_out):
        titles.append(_("Left out"))
    understood, raw, *rest = st.tabs(titles, default=None if importer.problem else titles[1])
    if rest:
        left_out.columns = [_("Sheet"), _("Row"), labels.columns()["order"], _("Why")]
        rest[0].dataframe(left_out, hide_index=True, height=250, row_height=28, placeholder="")
    sheet = table.sheet
    rows = sorted(sheet.rows)[:_PREVIEW_ROWS]
    positions = sorted({position for row in headers.top_rows(sheet) for position in sheet.rows[row]})[:_PREVIEW_COLUMNS]
    cells = {letter(position): [shown(sheet.rows[row].get(position)) for row in rows] for position in positions}
    raw.dataframe(pd.DataFrame(cells, index=rows), height=250, row_height=28)
    problem = importer.problem
    if problem is None:
        waiting = _("This appears once the errors are corrected.")
        understood.caption(waiting if importer.errors else _("This appears once the questions are answered."))
        return
    frame = _as_understood(problem)
    moments = {
        name: st.column_config.DatetimeColumn(format=f"{date_format()} HH:mm")
        for name in frame.select_dtypes("datetime")
    }
    understood.dataframe(frame, column_config=moments, hide_index=True, height=250, row_height=28, placeholder="")
