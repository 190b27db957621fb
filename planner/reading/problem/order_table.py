"""What the Orders table means."""

import re
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

from planner.language.labels import unique_name
from planner.language.messages import _, listing, number
from planner.model import limits
from planner.model.faults import Fault
from planner.model.plant import DAY, Spec
from planner.model.problem import Moment, Order, Problem
from planner.reading import layout
from planner.reading.cells import dates, values
from planner.reading.problem import priorities
from planner.reading.sheet import Cell, Code, Measured, Unreadable
from planner.reading.tables import closed_orders
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import quoted, shown
from planner.rules import feasibility

MAX_EXTRA_COLUMNS = 200


def drop_used_columns(table: Table) -> None:
    """Units that have been converted must not come along, or an export would be converted again."""
    for name, position in table.header.side_columns.items():
        if name.endswith("_unit") and len(set(map(shown, table.cells([position])))) > (
            name != "hours_unit" or _is_in_hours(table, position)
        ):
            table.others.pop(position, None)


def _is_in_hours(table: Table, position: int) -> bool:
    return all(layout.unit_named(shown(cell)) == "h" for cell in table.cells([position]))


def extra_columns(table: Table) -> tuple[str, ...]:
    columns: list[str] = []
    for position in table.others:
        columns.append(unique_name(column_title(table, position), [*layout.ORDERS.columns, *columns]))
    return tuple(columns)


def size_fault(table: Table) -> Fault | None:
    if not table.rows and any(reason.kind for _row, reason in table.left_out):
        remedy = _("Take some back under Data → Import (--keep STATUS).")
        fault = Fault(_("Every order was left out.") + " " + table.left_out[-1][1].sentence, remedy)
    elif not table.rows:
        fault = Fault(_("There are no orders."), _("Add a row for each order below the header."))
    elif len(table.rows) > limits.MOST_ORDERS:
        fault = Fault(_("There are more than {limit:,} orders.", limit=limits.MOST_ORDERS), _("Plan fewer at a time."))
    elif len(table.others) > MAX_EXTRA_COLUMNS:
        message = _("There are more than {limit} columns of your own.", limit=MAX_EXTRA_COLUMNS)
        fault = Fault(message, _("Remove those that the plan does not need."))
    else:
        return None
    return Row(table, table.header.row + 1, {}, table.sheet).placed(1, fault)


def read_orders(
    table: Table, specs: dict[str, Spec], spec_names: Names, start: datetime, unit: str | None
) -> tuple[tuple[Order, ...], list[tuple[Order, Row]]]:
    """The orders; and for `check_sizes` each row whose size is known, whatever else is wrong with it.

    Specs that `spec_names` admits as new are added to `specs`, for now with no limit. `unit` is the capacities'.
    """
    orders, sized, priority_of, zones = [], [], priorities.reader(table), _zones(table)
    earlier_due = table.header.side_columns.get("earlier_due", 0)
    for name, row in Names(table, "order").defining_rows():
        written = row.required("spec", values.name)
        spec_name = written and spec_names.resolve(written, row, "spec")
        if spec_name and spec_name not in specs and spec_name not in spec_names.rows:
            rate = None if "material" in table.columns else 1.0
            specs[spec_name] = Spec(spec_name, Decimal(limits.AMOUNT.high), rate)
        spec = specs.get(spec_name or "")
        material, hours = _size(row, spec, unit)
        due = _moment(row, "due", start, zones)
        if due is None and not (row.has("due") or row.has("due_hours") or row.has(earlier_due)):
            row.required("due" if "due" in table.columns else "due_hours", values.name)
        priority = priority_of(row)
        release = _moment(row, "release", start, zones)
        if name is not None and spec and material and hours and due is not None:
            extras = tuple(_carried(row.cells.get(position)) for position in table.others)
            orders.append(Order(name, spec.name, material, hours, due, priority, release, extras))
            sized.append((orders[-1], row))
        elif spec and material:
            sized.append((Order(row.name or "", spec.name, material, 1, 0), row))
    _warn_of_signs_of_damage(table, start)
    _tell_of_deliveries(table)
    return tuple(orders), sized


def check_sizes(problem: Problem, sized: list[tuple[Order, Row]], spec_names: Names) -> None:
    """Blame a spec's lot size where it has one, and otherwise the order."""
    if problem.too_many_lots:
        faults = [(*max(sized, key=lambda pair: problem.lot_count(pair[0])), problem.too_many_lots)]
    else:
        faults = [(order, row, fault) for order, row in sized if (fault := feasibility.size_fault(problem, order))]
    for order, row, fault in faults:
        lot_size = problem.spec_named[order.spec].lot_size
        size = problem.lot_sizes[order.spec] or order.material
        if not problem.too_many_lots and size <= problem.largest_block[order.spec]:
            row.report("order", fault)
        elif lot_size and (problem.too_many_lots or order.material > lot_size):
            spec_names.rows[order.spec].report("lot_size", fault)
        else:
            row.report("material" if row.has("material") else "hours", fault)


def _size(row: Row, spec: Spec | None, unit: str | None) -> tuple[Decimal | None, float | None]:
    """Material and hours. One may follow from the other by the spec's hours per unit."""
    material = row.optional("material", values.amount, unit, _factor(row, "material"))
    hours = row.optional("hours", values.hours, limits.RUN_HOURS)
    if hours and (factor := _factor(row, "hours")) != 1:
        hours = row.optional(
            "hours",
            lambda cell, _dialect, each: values.within(float(f"{each * factor:.12g}"), cell, limits.RUN_HOURS),
            hours,
        )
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


def _factor(row: Row, field: str) -> float:
    """What a cell is multiplied by: the pieces, and the share of them that has not been delivered."""
    header = row.table.header
    side, factor = header.side_columns, 1.0
    if field in header.per_piece and "pieces" in side:
        factor = row.required(side["pieces"], values.figure) or 1.0
    is_counted = side.get("ordered") == (side.get("pieces") if field in header.per_piece else header.columns.get(field))
    return factor * ((closed_orders.open_share(row) or 1.0) if is_counted and "done" in side else 1.0)


def _report_missing_size(row: Row, column: str) -> None:
    table = row.table
    if column in table.columns:
        remedy = _("Fill it in, or give the spec its hours_per_unit.")
        row.error(column, _("The order has no {column}.", column=layout.spoken(column)), remedy)
        return
    remedy = _("Say which column it is under Data → Import (--column {name}=HEADER).", name=column)
    remedy += " " + _("Or give every spec its hours_per_unit.")
    message = _("There is no column named {column}.", column=layout.spoken(column))
    table.top.error(max(table.header.titles, default=0) + 1, message, remedy)


def _moment(row: Row, column: str, start: datetime, zones: dict[int, bool]) -> Moment | None:
    in_hours, side = f"{column}_hours", row.table.header.side_columns
    position = row.table.columns.get(column, 0)
    if column == "due" and not row.has(position):
        position = side.get("earlier_due", 0)
    if not row.has(position) or (column == "release" and row.cells[position] in (0, "0")):
        return row.optional(in_hours, values.hours, limits.HOURS_FROM_START)
    if row.has(in_hours):
        message = _("Both {first} and {second} are filled in.", first=column, second=in_hours)
        row.error(in_hours, message, _("Keep one of them."))
    moment = row.optional(position, values.near_start, start)
    if moment and moment.time() == time() and (minutes := row.optional(side.get(f"{column}_time", 0), values.clock)):
        moment += timedelta(minutes=minutes % DAY)
    if moment and position in zones and (zones[position] or dates.is_utc(shown(row.cells[position]))):
        moment += _utc_offset(row.table, moment)
    return moment


def _zones(table: Table) -> dict[int, bool]:
    """The columns with times in UTC, and whether the title says so for them all. Midnights alone are only dates."""
    zones = {}
    for position in filter(
        None, [*map(table.columns.get, ("due", "release")), table.header.side_columns.get("earlier_due")]
    ):
        title = column_title(table, position)
        is_titled = bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", title.casefold()))
        texts = {shown(cell) for cell in table.cells([position]) if is_titled or isinstance(cell, str)}
        marked = [text for text in texts if is_titled or dates.is_utc(text)]
        if any(re.search(r"[ T]\d\d?:", text) and not re.search(r"[ T]0?0:00", text) for text in marked):
            zones[position] = is_titled
            hours = _utc_offset(table, datetime.now()) / timedelta(hours=1)
            message = _(
                "The times in {title} are in UTC. The plant's time zone is taken to be UTC{offset}.",
                title=quoted(title),
                offset="+" * (hours >= 0) + number(hours),
            )
            table.top.warn(position, message, _("Choose another under Data → Import (--utc-offset)."))
        elif marked:
            table.top.warn(
                position,
                _("The times in {title} are midnights in UTC, and are read as plain dates.", title=quoted(title)),
            )
    return zones


def _utc_offset(table: Table, moment: datetime) -> timedelta:
    if table.hints.utc_offset is not None:
        return timedelta(hours=table.hints.utc_offset)
    return max(moment, datetime(1971, 1, 1)).replace(tzinfo=UTC).astimezone().utcoffset() or timedelta()


def _tell_of_deliveries(table: Table) -> None:
    side = table.header.side_columns
    position = side.get("open") or side.get("done")
    partial = [row for row in table.rows if position and (closed_orders.open_share(row) or 1) < 1]
    if position and partial:
        names = {"title": quoted(column_title(table, position)), "orders": listing([row.name for row in partial], 6)}
        if "done" in side and side["ordered"] in (table.columns.get("material"), side.get("pieces")):
            partial[0].warn(position, _("{title} is taken off the quantity of {orders}.", **names))
        elif not table.header.per_piece:
            message = _(
                "By {title}, a part of {orders} is done. Their material and hours are read as they stand.", **names
            )
            partial[0].warn(position, message, _("Check that those are for what is left."))


def _carried(cell: Cell | None) -> object:
    if isinstance(cell, Measured):
        return float(cell)
    return shown(cell) or None if isinstance(cell, Unreadable | Code) else cell


def _warn_of_signs_of_damage(table: Table, start: datetime) -> None:
    for position, title in table.others.items():
        if not title and table.sheet.delimiter and table.header.titles:
            row = next(row for row in table.rows if position in row.cells)
            message = _("{value} stands in a column without a header.", value=quoted(row.cells[position]))
            row.warn(position, message, _("Check that a separator inside a value has not shifted the row."))
    cells = list(table.cells([table.columns.get("due", 0)]))
    days = [cell.day for cell in cells if isinstance(cell, datetime)]
    if (
        days
        and max(days) <= 12
        and any(isinstance(cell, str) and len(dates.readings(cell, start)) == 1 for cell in cells)
    ):
        message = _("Some due dates are text and the rest fall on days 1 to 12: Excel may have swapped day and month.")
        table.top.warn("due", message, _("Check them, or upload the export without opening it in Excel."))
