"""The Import page's parts: how the file was understood, its errors, and its preview."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.dashboard.state.importer import Importer
from planner.dashboard.views.widgets import bound, date_format
from planner.language import labels
from planner.language.messages import _, ngettext
from planner.reading.hints import FIELDS, UNITS
from planner.reading.sheet import letter
from planner.reading.tables import headers
from planner.reading.tables.table import Table, column_title
from planner.reading.text import shown

_PREVIEW_ROWS = 100
_PREVIEW_COLUMNS = 40
_WRAPPING_ROW = 66  # pixels: in lower rows Streamlit cuts text off
_MOST_ERRORS = 1_000


def file_options(importer: Importer) -> None:
    hints, table = importer.hints, importer.orders
    sheet, header, dates, decimal, encoding = st.columns(5)

    def choice(place: Any, label: str, name: str, options: dict[Any, str]) -> None:
        names = {"": _("Automatic"), **options}

        def apply(value: str) -> None:
            importer.correct(**{name: value or None})

        bound(
            place.selectbox,
            label,
            f"hint-{name}",
            getattr(hints, name) or "",
            apply,
            options=list(names),
            format_func=names.get,
        )

    if table:
        bound(
            sheet.selectbox,
            _("Sheet with the orders"),
            "hint-sheet",
            table.sheet.name,
            lambda name: importer.correct(sheet=name, header_row=None, columns={}, units={}),
            options=list(
                dict.fromkeys([*(each.name for each in importer.workbooks[0] if each.rows), table.sheet.name])
            ),
        )
        bound(
            partial(header.number_input, min_value=1, max_value=max(table.sheet.rows, default=1) + 1),
            _("Header row"),
            "hint-header",
            table.header.row,
            lambda row: importer.correct(header_row=row, columns={}, units={}),
        )
        orders = {
            "dmy": _("Day first: 31/01/2027"),
            "mdy": _("Month first: 01/31/2027"),
            "ymd": _("Year first: 27/01/31"),
        }
        choice(dates, _("Date order"), "date_order", orders)
        choice(decimal, _("Decimal sign"), "decimal", {"point": _("Point: 1,234.5"), "comma": _("Comma: 1.234,5")})
    if not importer.workbooks or any(each.encoding for book in importer.workbooks for each in book):
        known = {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp932": "Shift-JIS",
            "euc-jp": "EUC-JP",
            "cp1252": "Windows-1252",
        }
        choice(encoding if table else sheet, _("Text encoding"), "encoding", known)


def column_options(importer: Importer, table: Table) -> None:
    positions = sorted({*table.header.titles, *table.others})
    titles = {0: _("(none)")} | {position: column_title(table, position) for position in positions}
    names = labels.columns() | {"release": _("Release")}
    units = {"": _("As in the capacity"), "date": _("A date"), "mg": "mg", "g": "g", "kg": "kg", "t": "t"}
    units |= {"h": _("Hours"), "min": _("Minutes"), "s": _("Seconds"), "d": _("Days")}

    def set_column(field: str, position: int) -> None:
        # By its title if that is unique, so that the choice outlives a change in the columns' order.
        title = table.header.titles.get(position, "")
        name = title if title and table.header.position_of(title) == position else letter(position)
        others = {other: own for other, own in importer.hints.columns.items() if own != name}
        importer.correct(header_row=table.header.row, columns={**others, field: name if position else ""})

    def set_unit(field: str, unit: str) -> None:
        importer.correct(units={name: own for name, own in {**importer.hints.units, field: unit}.items() if own})

    for field, place in zip(FIELDS, st.columns(len(FIELDS), gap="xsmall"), strict=True):
        found = next((name for name in (field, f"{field}_hours") if name in table.columns), None)
        position = table.columns.get(found or "", 0)
        titles.setdefault(position, column_title(table, position))
        bound(
            place.selectbox,
            names[field],
            f"column-{field}",
            position,
            partial(set_column, field),
            options=list(titles),
            format_func=titles.get,
        )
        if found and field in UNITS:
            options = ["", *UNITS[field]] if field == "material" else list(UNITS[field])
            unit = table.header.units.get(found)
            bound(
                place.selectbox,
                _("Unit of {field}", field=names[field]),
                f"unit-{field}",
                unit if unit in options else "h" if found.endswith("hours") else options[0],
                partial(set_unit, field),
                options=options,
                format_func=units.get,
                label_visibility="collapsed",
            )


def errors(importer: Importer) -> None:
    """One table of all errors, in which a cell's value can be typed anew."""
    faults = importer.reading.errors[:_MOST_ERRORS]
    rows = [(each.sheet, each.cell, shown(importer.cell(each)), f"{each.message} {each.remedy}") for each in faults]
    key = f"errors-{hash((*faults, *rows))}"

    def fix() -> None:
        edits = st.session_state[key]["edited_rows"]
        importer.fix({faults[row]: change["value"] or "" for row, change in edits.items()})

    text = st.column_config.TextColumn
    with st.container(key="import-errors"):
        st.data_editor(
            pd.DataFrame(rows, columns=["sheet", "cell", "value", "fault"]),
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
                "fault": text(_("What is wrong"), width=700),
            },
        )
    if len(importer.reading.errors) > len(faults):
        st.caption(_("… and {count:,} more.", count=len(importer.reading.errors) - len(faults)))
    with st.container(horizontal=True):
        if meant := {fault: fault.suggestion for fault in importer.reading.errors if fault.suggestion}:
            label = ngettext("Accept {n} suggestion", "Accept {n} suggestions", len(meant))
            st.button(label, on_click=importer.fix, args=[meant])
        if importer.reading.unknown_specs:
            st.button(_("Add the unknown specs as drafts"), on_click=importer.draft_the_new_specs)


def preview(importer: Importer, table: Table) -> None:
    understood, raw = st.tabs(
        [_("As understood"), _("As in the file")], default=None if importer.problem else _("As in the file")
    )
    sheet = table.sheet
    rows = sorted(sheet.rows)[:_PREVIEW_ROWS]
    positions = sorted({position for row in headers.top_rows(sheet) for position in sheet.rows[row]})[:_PREVIEW_COLUMNS]
    cells = {letter(position): [shown(sheet.rows[row].get(position)) for row in rows] for position in positions}
    raw.dataframe(pd.DataFrame(cells, index=rows), height=250, row_height=28)
    if (problem := importer.problem) is None:
        understood.caption(_("This appears once the errors are corrected."))
        return
    names = labels.columns()
    orders = []
    for order in problem.orders:
        due, release = problem.due_at(order), problem.time_at(problem.release_minute(order))
        size = (float(order.material), order.hours)
        orders.append((order.name, order.spec, *size, due, order.priority, None if order.release is None else release))
    frame = pd.DataFrame(orders, columns=[*(names[field] for field in FIELDS[:-1]), _("Release")])
    moments = {
        name: st.column_config.DatetimeColumn(format=f"{date_format()} HH:mm")
        for name in frame.select_dtypes("datetime")
    }
    understood.dataframe(frame, column_config=moments, hide_index=True, height=250, row_height=28, placeholder="")
