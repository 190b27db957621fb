"""What the Orders table means."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from planner.language.labels import unique_name
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import Fault
from planner.model.orders import Mode, Operation, Order
from planner.model.plant import Spec
from planner.model.problem import Problem
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.hints import IGNORE
from planner.reading.problem import order_times, priorities, questions
from planner.reading.problem.machine_table import EVERY_SPEC
from planner.reading.problem.named_machines import NamedMachines, check_alternatives
from planner.reading.sheet import Cell, Code, Measured, Midnight, Unreadable
from planner.reading.tables import remainders
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.tables.titles import base_of
from planner.reading.text import identifier, quoted, shown
from planner.rules import feasibility

MAX_EXTRA_COLUMNS = 200
_OPTIONAL_COLUMNS = {"machine", "tool", "setup_hours"}  # while they are not in use, the user's may have their names
_SHORTEST_RUN = 1 / 60  # hours


@dataclass
class Plant:
    """What the orders refer to."""

    specs: dict[str, Spec]  # those that `spec_names` admits as new are added
    spec_names: Names
    machines: NamedMachines
    tools: Names
    rates: Mapping[str | None, float]
    unit: str | None  # of the capacities
    drafts_specs: bool  # whether a new spec will get a capacity. For now it has no limit
    limited_specs: set[str]  # those that some machine has a capacity for; with EVERY_SPEC if it is for all


def drop_private_and_used_columns(table: Table) -> None:
    """Hidden columns go no further. Nor do units that have been converted, or an export would be converted again."""
    if hidden := [at for at in table.others if at in table.sheet.hidden_columns]:
        titles = listing([quoted(column_title(table, at)) for at in hidden], 6)
        table.top.warn(hidden[0], _("Hidden columns are neither shown nor exported: {columns}.", columns=titles))
        table.others = {at: title for at, title in table.others.items() if at not in hidden}
    for name, position in table.header.side_columns.items():
        if name.endswith("_unit") and len(set(map(shown, table.cells([position])))) > (
            name != "hours_unit" or _is_in_hours(table, position)
        ):
            table.others.pop(position, None)


def _is_in_hours(table: Table, position: int) -> bool:
    return all(layout.unit_named(shown(cell)) == "h" for cell in table.cells([position]))


def extra_columns(table: Table) -> tuple[str, ...]:
    ours = {*layout.ORDERS.columns} - _OPTIONAL_COLUMNS | {*table.columns}
    columns: list[str] = []
    for position in table.others:
        columns.append(unique_name(column_title(table, position), [*ours, *columns]))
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


def settle_questions(table: Table, plant: Plant, start: datetime) -> None:
    """Ask about what whole columns leave open, or apply the answers. Our own tables get an error for each cell."""
    if table.sheet.is_ours:
        return
    _ask_about_untitled_cells(table)
    remainders.settle(table)
    order_times.settle_swapped_dates(table, start)
    questions.ask_for_unit_of_due(table)
    questions.ask_for_unit_of_setup(table)
    if "machine" in table.columns:
        questions.settle_missing_machine(table)
    questions.settle_missing_hours(table, lambda row: _has_rate(row, plant))
    questions.settle_missing_due(table)


def read_orders(table: Table, plant: Plant, start: datetime) -> tuple[tuple[Order, ...], list[tuple[Operation, Row]]]:
    """Return the orders; and for `check_sizes` each row whose size is known, whatever else is wrong with it."""
    priority_of = priorities.reader(table)
    names = Names(table, "order")
    rows_by_order = defaultdict[str, list[Row]](list)
    orders: dict[str, Order] = {}
    sized = []
    for name, row in names.defining_rows(may_repeat="machine" in table.columns):
        errors = len(table.findings.errors)
        operation = _operation(row, plant)
        order = Order(
            row.name,
            (operation,) if operation else (),
            due=None if order_times.is_never_due(row) else order_times.moment(row, "due", start),
            priority=priority_of(row),
            release=order_times.moment(row, "release", start),
            extras=tuple(_carried(row.cells.get(position)) for position in table.others),
            item=row.optional("item", values.name),
            quantity=_quantity(row),
        )
        if operation and (operation.modes or operation.spec):
            sized.append((operation, row))
        if name is not None:
            rows_by_order[name].append(row)
        if name is not None and operation and operation.hours and len(table.findings.errors) == errors:
            orders[name] = _with_alternative(orders[name], order, rows_by_order[name]) if name in orders else order
    check_alternatives(table, rows_by_order)
    for first, *others in rows_by_order.values() if table.sheet.is_ours else ():
        if not any(row.has("due") or row.has("due_hours") for row in (first, *others)):
            remedy = _("Fill in the cell, or enter “{never}”.", never=layout.spoken("never"))
            column = "due" if "due" in table.columns else "due_hours"
            first.error(column, _("The {column} is missing.", column=layout.spoken(column)), remedy)
    whole = [(order.operations[0], rows_by_order[name][0]) for name, order in orders.items()]
    return tuple(orders.values()), whole + [(operation, row) for operation, row in sized if row.name not in orders]


def _with_alternative(order: Order, other: Order, rows: list[Row]) -> Order:
    """Add the machines of an order's latest row, which is the `other`. What it leaves blank holds all the same."""
    *earlier, row = rows
    (first,) = order.operations
    (added,) = other.operations
    if not (first.modes and added.modes) or set(first.named_machines) & set(added.named_machines):
        message = _("{name} is listed twice, first in row {row}.", name=order.name, row=rows[0].number)
        row.error("order", message, _("Give each row its own name, or remove one."))
        return order

    def agreed(field: str, mine: Order | Operation, theirs: Order | Operation) -> Any:
        columns = [column for column in (field, f"{field}_hours") if row.has(column)]
        stating = [each for each in earlier if each.has(field) or each.has(f"{field}_hours")]
        if columns and stating and getattr(mine, field) != getattr(theirs, field):
            message = _(
                "Row {row} gives {order} another {column}.",
                row=stating[0].number,
                order=order.name,
                column=layout.spoken(field),
            )
            row.error(columns[0], message, _("Rows of one order are its alternative machines. Make them agree."))
        return getattr(theirs if columns and not stating else mine, field)

    of_operation = {field: agreed(field, first, added) for field in ("spec", "material", "tool")}
    of_order = {field: agreed(field, order, other) for field in ("due", "priority", "release", "item", "quantity")}
    extras = tuple(theirs if mine is None else mine for mine, theirs in zip(order.extras, other.extras, strict=True))
    operation = replace(first, modes=first.modes + added.modes, **of_operation)
    return replace(order, operations=(operation,), extras=extras, **of_order)


def _operation(row: Row, plant: Plant) -> Operation | None:
    """None if its spec is unknown. Its hours are 0 if they are faulty."""
    table = row.table
    is_placed = "machine" in table.columns and (row.has("machine") or not table.sheet.is_ours)
    if not (is_placed or row.has("spec")):
        row.required("spec" if "spec" in table.columns else "machine", values.name)
    written = row.optional("spec", values.name)
    name = written and plant.spec_names.resolve(written, row, "spec")
    if name and name not in plant.specs and name not in plant.spec_names.rows:
        rate = None if "material" in table.columns else 1.0
        plant.specs[name] = Spec(name, Decimal(limits.AMOUNT.high), rate) if plant.drafts_specs else Spec(name)
    spec = plant.specs.get(name or "")
    material, hours = _size(row, spec, plant)
    setup_hours = row.optional("setup_hours", values.hours, limits.TASK_HOURS)
    tool = row.optional("tool", values.name)
    tool = tool and plant.tools.resolve(tool, row, "tool")
    if spec is None and (row.has("spec") or not is_placed):
        return None
    machines = plant.machines.of(row, name) if is_placed else []
    modes = tuple(Mode(machine, hours or 0, setup_hours) for machine in machines)
    if not (spec or modes):
        return None
    return Operation(row.name, row.name, name, material or Decimal(0), hours or 0, setup_hours, tool, modes)


def check_sizes(problem: Problem, sized: list[tuple[Operation, Row]], spec_names: Names) -> None:
    """Blame a spec's lot size where it has one, and otherwise the order."""
    if problem.too_many_lots:
        faults = [(*max(sized, key=lambda pair: problem.lot_count(pair[0])), problem.too_many_lots)]
    else:
        faults = [(each, row, fault) for each, row in sized if (fault := feasibility.size_fault(problem, each))]
    for operation, row, fault in faults:
        lot_size = problem.spec_named[operation.spec or ""].lot_size
        size = problem.lot_size(operation) or operation.material
        if not problem.too_many_lots and size <= (problem.most_room(operation) or size):
            row.report("order", fault)
        elif lot_size and (problem.too_many_lots or operation.material > lot_size):
            spec_names.rows[operation.spec or ""].report("lot_size", fault)
        else:
            row.report("material" if row.has("material") else "hours", fault)


def _quantity(row: Row) -> float | None:
    pieces = row.optional("quantity", values.figure)
    return pieces and pieces * _factor(row, "quantity")


def _pieces_per_hour(row: Row, plant: Plant) -> float | None:
    if not row.has("quantity"):
        return None
    item = identifier(row.cells.get(row.table.columns.get("item", 0)))
    return plant.rates.get(item) or plant.rates.get(None)


def _has_rate(row: Row, plant: Plant) -> bool:
    """Return whether a row's hours follow from its pieces or its material. With an unknown spec nobody can tell."""
    if _pieces_per_hour(row, plant):
        return True
    if not row.has("spec"):
        return False
    name = plant.spec_names.find(identifier(row.cells[row.table.columns["spec"]]))
    if name not in plant.specs:
        return not plant.spec_names.admits_new
    return bool(plant.specs[name or ""].hours_per_unit and row.has("material"))


def _size(row: Row, spec: Spec | None, plant: Plant) -> tuple[Decimal | None, float | None]:
    """Material and hours. One may follow from the other by the spec's hours per unit, and hours from the pieces."""
    material = row.optional("material", values.amount, plant.unit, _factor(row, "material"))
    rate = spec.hours_per_unit if spec else None
    has_hours = not questions.lacks_hours(row)
    if has_hours:
        hours = row.optional("hours", values.hours, limits.RUN_HOURS)
        if hours and (factor := _factor(row, "hours", is_oven=bool(spec and spec.is_oven))) != 1:
            hours = _derived_hours(row, "hours", float(f"{hours * factor:.12g}"))
    elif (pieces_per_hour := _pieces_per_hour(row, plant)) and (pieces := _quantity(row)):
        hours = _derived_hours(row, "quantity", pieces / pieces_per_hour)
    elif rate and material:
        hours = _derived_hours(row, "material", float(material) * rate)
    else:
        hours = _hours_of_last_resort(row, spec)
    is_limited = spec and (spec.capacity or not plant.limited_specs.isdisjoint((spec.name, EVERY_SPEC)))
    if is_limited and not row.has("material"):
        if rate and has_hours:
            material = row.optional("hours", _material_for, hours / rate) if hours else None
        else:
            _report_missing_size(row, "material")
    return material, hours


def _material_for(cell: Cell, _dialect: object, amount: float) -> Decimal:
    return values.exact_amount(amount, cell)


def _derived_hours(row: Row, column: str, hours: float) -> float | None:
    """Return them if they are in range. If not, that column's cell is blamed."""
    return row.optional(column, lambda cell, _dialect: values.within(hours, cell, limits.RUN_HOURS))


def _hours_of_last_resort(row: Row, spec: Spec | None) -> float | None:
    """For a row that has none. In a file, that has been asked about already."""
    table = row.table
    if not table.sheet.is_ours and not table.columns.keys().isdisjoint(("hours", "quantity")):
        return _SHORTEST_RUN
    if row.has("hours"):
        return row.optional("hours", values.hours, limits.RUN_HOURS)
    # With an unknown spec, or faulty material, nobody can tell whether they are needed.
    if not row.has("material") or (spec and not spec.hours_per_unit):
        _report_missing_size(row, "hours")
    return None


def _factor(row: Row, field: str, is_oven: bool = False) -> float:
    """Return what a cell is multiplied by: the pieces, and the share that is left. An oven takes as long for a part."""
    header = row.table.header
    side = header.side_columns
    factor = 1.0
    if field in header.for_whole_order and not is_oven:
        factor = round(remainders.open_share(row) or 1.0, 12)
    if field not in header.per_piece or "pieces" not in side:
        return factor
    factor *= row.required(side["pieces"], values.figure) or 1.0
    if field == "hours" and "cavities" in side:
        return math.ceil(round(factor / (row.required(side["cavities"], values.number, limits.TOOL_COUNT) or 1), 6))
    if field == "hours" and "base" in side:
        return factor / (row.required(side["base"], values.figure) or 1)
    return factor / base_of(header.titles.get(header.columns.get(field, 0), ""))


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


def _carried(cell: Cell | None) -> object:
    if isinstance(cell, Measured):
        return float(cell)
    if isinstance(cell, Midnight):
        return datetime.combine(cell, time())
    return shown(cell) or None if isinstance(cell, Unreadable | Code) else cell


def _ask_about_untitled_cells(table: Table) -> None:
    """In a text file, a row with more cells than the others has usually been shifted."""
    for position, title in table.others.items():
        rows = [row for row in table.rows if position in row.cells] if not title else []
        if (
            rows
            and table.sheet.delimiter
            and position > max(table.header.titles, default=position)
            and rows != table.rows
        ):
            message = _("{value} stands in a column without a header.", value=quoted(rows[0].cells[position]))
            remedy = _("Check that a separator inside a value has not shifted the row.")
            rows[0].ask(position, "untitled-cells", message, {IGNORE: _("The row is right")}, remedy)
