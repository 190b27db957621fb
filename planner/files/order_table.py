"""The third layer of reading, for the order book: what the Orders table means."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from openpyxl.utils import get_column_letter

from planner.files import values
from planner.files.cells import Cell, Unreadable
from planner.files.names import Names
from planner.files.plant_tables import near_start
from planner.files.tables import Row, Table
from planner.model import feasibility, limits
from planner.model.faults import Fault
from planner.model.frames import unique_name
from planner.model.messages import _
from planner.model.problem import Moment, Order, Spec

MAX_ORDERS = 100_000
MAX_EXTRA_COLUMNS = 200


def extra_columns(table: Table) -> tuple[str, ...]:
    columns: list[str] = []
    for position, header in table.others.items():
        columns.append(unique_name(header or _("Column {letter}", letter=get_column_letter(position)), columns))
    return tuple(columns)


def size_fault(table: Table) -> Fault | None:
    count = len(table.sheet.rows) - 1
    if count == 0:
        fault = Fault(_("There are no orders."), _("Add a row for each order below the header."))
    elif count > MAX_ORDERS:
        fault = Fault(_("There are more than {limit:,} orders.", limit=MAX_ORDERS), _("Plan fewer at a time."))
    elif len(table.others) > MAX_EXTRA_COLUMNS:
        message = _("There are more than {limit} columns of your own.", limit=MAX_EXTRA_COLUMNS)
        fault = Fault(message, _("Remove those that the plan does not need."))
    else:
        return None
    return table.placed(fault, table.header_row + 1, 1)


def read_orders(table: Table, specs: Mapping[str, Spec], spec_names: Names, start: datetime) -> tuple[Order, ...]:
    orders = []
    for name, row in Names(table, "order").defining_rows():
        spec_name = row.required("spec", values.shown)
        spec = specs.get(spec_name) if spec_name and spec_names.check(spec_name, row, "spec") else None
        material, hours = _size(row, spec)
        if spec and material and material > spec.capacity:
            order = values.shown(row.cells.get(table.columns["order"]))
            row.error(_given(row, "material", "hours"), feasibility.over_capacity(order, material, spec))
        due = _moment(row, "due", start)
        if not row.has("due") and not row.has("due_hours"):
            row.required("due" if "due" in table.columns else "due_hours", values.shown)
        priority = row.optional("priority", values.number, limits.PRIORITY) or 1.0
        release = _moment(row, "release", start)
        if name is not None and spec and material and hours and due is not None:
            extras = tuple(_carried(row.cells.get(position)) for position in table.others)
            orders.append(Order(name, spec.name, material, hours, due, priority, release, extras))
    return tuple(orders)


def _given(row: Row, column: str, otherwise: str) -> str:
    return column if row.has(column) else otherwise


def _size(row: Row, spec: Spec | None) -> tuple[Decimal | None, float | None]:
    """Material and hours. One may follow from the other by the spec's hours per unit."""
    material = row.optional("material", values.amount)
    hours = row.optional("hours", values.hours, limits.RUN_HOURS)
    rate = spec.hours_per_unit if spec else None
    if rate and material and not row.has("hours"):
        return material, row.optional("material", lambda _cell: values.hours(float(material) * rate, limits.RUN_HOURS))
    if rate and hours and not row.has("material"):
        return row.optional("hours", lambda _cell: values.amount(hours / rate)), hours
    for column, other in (("material", "hours"), ("hours", "material")):
        # With an unknown spec, or a faulty other cell, nobody can tell whether this one is needed.
        if not row.has(column) and (not row.has(other) or (spec and not rate)):
            remedy = _("Fill it in, or give the spec its hours_per_unit.")
            place = column if column in row.table.columns else other
            row.error(place, Fault(_("The order has no {column}.", column=column), remedy))
    return material, hours


def _moment(row: Row, column: str, start: datetime) -> Moment | None:
    in_hours = f"{column}_hours"
    if row.has(column) and row.has(in_hours):
        message = _("Both {first} and {second} are filled in.", first=column, second=in_hours)
        row.error(in_hours, Fault(message, _("Keep one of them.")))
    if row.has(column):
        return row.optional(column, near_start, start)
    return row.optional(in_hours, values.hours, limits.HOURS_FROM_START)


def _carried(cell: Cell | None) -> object:
    return cell.error if isinstance(cell, Unreadable) else cell
