"""The third layer of reading, for the order book: what the Orders table means."""

from datetime import datetime
from decimal import Decimal

from planner.language.labels import unique_name
from planner.language.messages import _
from planner.model import feasibility, limits
from planner.model.faults import Fault
from planner.model.problem import Moment, Order, Spec
from planner.reading import layout
from planner.reading.cells import dates, values
from planner.reading.sheet import Cell, Code, Unreadable
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import quoted, shown

MAX_ORDERS = 100_000
MAX_EXTRA_COLUMNS = 200


def extra_columns(table: Table) -> tuple[str, ...]:
    columns: list[str] = []
    for position in table.others:
        columns.append(unique_name(column_title(table, position), columns))
    return tuple(columns)


def size_fault(table: Table) -> Fault | None:
    if not table.rows:
        fault = Fault(_("There are no orders."), _("Add a row for each order below the header."))
    elif len(table.rows) > MAX_ORDERS:
        fault = Fault(_("There are more than {limit:,} orders.", limit=MAX_ORDERS), _("Plan fewer at a time."))
    elif len(table.others) > MAX_EXTRA_COLUMNS:
        message = _("There are more than {limit} columns of your own.", limit=MAX_EXTRA_COLUMNS)
        fault = Fault(message, _("Remove those that the plan does not need."))
    else:
        return None
    return table.placed(fault, table.header.row + 1, 1)


def read_orders(
    table: Table, specs: dict[str, Spec], spec_names: Names, start: datetime, unit: str | None
) -> tuple[Order, ...]:
    """Specs that `spec_names` admits as new are added to `specs`, for now with no limit. `unit` is the capacities'."""
    orders = []
    for name, row in Names(table, "order").defining_rows():
        written = row.required("spec", values.name)
        spec_name = written and spec_names.resolve(written, row, "spec")
        if spec_name and spec_name not in specs and spec_name not in spec_names.rows:
            rate = None if "material" in table.columns else 1.0
            specs[spec_name] = Spec(spec_name, Decimal(limits.AMOUNT.high), rate)
        spec = specs.get(spec_name or "")
        material, hours = _size(row, spec, unit)
        if spec and material and material > spec.capacity:
            order = shown(row.cells.get(table.columns["order"]))
            row.error("material" if row.has("material") else "hours", feasibility.over_capacity(order, material, spec))
        due = _moment(row, "due", start)
        if due is None and not row.has("due") and not row.has("due_hours"):
            row.required("due" if "due" in table.columns else "due_hours", values.name)
        priority = row.optional("priority", values.number, limits.PRIORITY) or 1.0
        release = _moment(row, "release", start)
        if name is not None and spec and material and hours and due is not None:
            extras = tuple(_carried(row.cells.get(position)) for position in table.others)
            orders.append(Order(name, spec.name, material, hours, due, priority, release, extras))
    _warn_of_signs_of_damage(table, start)
    return tuple(orders)


def _size(row: Row, spec: Spec | None, unit: str | None) -> tuple[Decimal | None, float | None]:
    """Material and hours. One may follow from the other by the spec's hours per unit."""
    material = row.optional("material", values.amount, unit)
    hours = row.optional("hours", values.hours, limits.RUN_HOURS)
    rate = spec.hours_per_unit if spec else None
    if material and hours:
        return material, hours
    if rate and material and not row.has("hours"):
        return material, row.optional(
            "material", lambda cell, _dialect: values.within(float(material) * rate, cell, limits.RUN_HOURS)
        )
    if rate and hours and not row.has("material"):
        return row.optional("hours", lambda cell, _dialect: values.exact_amount(hours / rate, cell)), hours
    for column, other in (("material", "hours"), ("hours", "material")):
        # With an unknown spec, or a faulty other cell, nobody can tell whether this one is needed.
        if not row.has(column) and (not row.has(other) or (spec and not rate)):
            _report_missing_size(row, column)
    return material, hours


def _report_missing_size(row: Row, column: str) -> None:
    table = row.table
    if column in table.columns:
        remedy = _("Fill it in, or give the spec its hours_per_unit.")
        row.error(column, Fault(_("The order has no {column}.", column=layout.spoken(column)), remedy))
        return
    remedy = _("Say which column it is on the Import page, or with --column {name}=HEADER.", name=column)
    remedy += " " + _("Or give every spec its hours_per_unit.")
    fault = Fault(_("There is no column named {column}.", column=layout.spoken(column)), remedy)
    table.top.error(max(table.header.titles) + 1, fault)


def _moment(row: Row, column: str, start: datetime) -> Moment | None:
    in_hours = f"{column}_hours"
    if not row.has(column):
        return row.optional(in_hours, values.hours, limits.HOURS_FROM_START)
    if row.has(in_hours):
        message = _("Both {first} and {second} are filled in.", first=column, second=in_hours)
        row.error(in_hours, Fault(message, _("Keep one of them.")))
    return row.optional(column, values.near_start, start)


def _carried(cell: Cell | None) -> object:
    return shown(cell) or None if isinstance(cell, Unreadable | Code) else cell


def _warn_of_signs_of_damage(table: Table, start: datetime) -> None:
    for position, title in table.others.items():
        if not title and table.sheet.delimiter:
            row = next(row for row in table.rows if position in row.cells)
            message = _("{value} stands in a column without a header.", value=quoted(row.cells[position]))
            row.warn(position, Fault(message, _("Check that a separator inside a value has not shifted the row.")))
    cells = list(table.cells([table.columns.get("due", 0)]))
    days = [cell.day for cell in cells if isinstance(cell, datetime)]
    if (
        days
        and max(days) <= 12
        and any(isinstance(cell, str) and len(dates.readings(cell, start)) == 1 for cell in cells)
    ):
        message = _("Some due dates are text and the rest fall on days 1 to 12: Excel may have swapped day and month.")
        table.top.warn("due", Fault(message, _("Check them, or upload the export without opening it in Excel.")))
