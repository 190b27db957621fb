"""What the Orders table means."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal

from planner.language.labels import unique_name
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import Fault
from planner.model.orders import Mode, Operation, Order, step_name
from planner.model.plant import Spec
from planner.model.problem import Problem
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.hints import IGNORE
from planner.reading.problem import order_rows, order_times, priorities, questions, step_links
from planner.reading.problem.components import Components
from planner.reading.problem.named_machines import check_alternatives
from planner.reading.problem.references import SHORTEST_RUN, Plant
from planner.reading.problem.routing_table import Routings
from planner.reading.sheet import Cell, Code, Measured, Midnight, Unreadable
from planner.reading.tables import remainders, step_rows
from planner.reading.tables.names import Names
from planner.reading.tables.routing_columns import WAITS
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.tables.titles import base_of
from planner.reading.text import identifier, quoted, shown
from planner.rules import feasibility

MAX_EXTRA_COLUMNS = 200
_OPTIONAL_COLUMNS = {"machine", "tool", "setup_hours"}  # while they are not in use, the user's may have their names


def drop_private_and_used_columns(table: Table) -> None:
    """Stop carrying hidden columns, and columns of units that are converted, or an export would be converted again."""
    if hidden := [position for position in table.others if position in table.sheet.hidden_columns]:
        titles = listing([quoted(column_title(table, position)) for position in hidden], 6)
        table.top.warn(hidden[0], _("Hidden columns are neither shown nor exported: {columns}.", columns=titles))
        table.others = {position: title for position, title in table.others.items() if position not in hidden}
    for name, position in table.header.side_columns.items():
        if name.endswith("_unit") and _is_converted(table, name, position):
            table.others.pop(position, None)


def _is_converted(table: Table, name: str, position: int) -> bool:
    """Return whether a column of units holds several, or gives the orders' hours in another unit than hours."""
    units = set(map(shown, table.cells([position])))
    return len(units) > 1 or (name == "hours_unit" and any(layout.unit_named(unit) != "h" for unit in units))


def extra_columns(table: Table) -> tuple[str, ...]:
    """Return the titles of the user's own columns, numbered where they clash with ours or with each other."""
    ours = (set(layout.ORDERS.columns) - _OPTIONAL_COLUMNS) | set(table.columns)
    columns: list[str] = []
    for position in table.others:
        columns.append(unique_name(column_title(table, position), [*ours, *columns]))
    return tuple(columns)


def size_fault(table: Table, routed_operations: int = 0) -> Fault | None:
    """Return the fault of a table that has no orders, too many orders or too many columns, if it has one.

    The `routed_operations` are those that its orders get from the routings.
    """
    if not table.rows and any(reason.kind for _row, reason in table.left_out):
        remedy = _("Take some back under Data → Import (--keep STATUS).")
        fault = Fault(_("Every order was left out.") + " " + table.left_out[-1][1].sentence, remedy)
    elif not table.rows:
        fault = Fault(_("There are no orders."), _("Add a row for each order below the header."))
    elif max(routed_operations, len(table.rows) if "step" in table.columns else 0) > limits.MOST_ORDERS:
        message = _("There are more than {limit:,} operations.", limit=limits.MOST_ORDERS)
        fault = Fault(message, _("Plan fewer at a time."))
    elif len(table.rows) > limits.MOST_ORDERS:
        fault = Fault(_("There are more than {limit:,} orders.", limit=limits.MOST_ORDERS), _("Plan fewer at a time."))
    elif len(table.others) > MAX_EXTRA_COLUMNS:
        message = _("There are more than {limit} columns of your own.", limit=MAX_EXTRA_COLUMNS)
        fault = Fault(message, _("Remove those that the plan does not need."))
    else:
        return None
    return Row(table, table.header.row + 1, {}, table.sheet).placed(1, fault)


def settle_questions(table: Table, plant: Plant, routings: Routings, components: Components, start: datetime) -> None:
    """Ask about what whole columns leave open, or apply the answers. Our own tables get an error for each cell."""
    if table.sheet.is_ours:
        return
    _ask_about_untitled_cells(table)
    remainders.settle(table)
    order_times.settle_swapped_dates(table, start)
    questions.ask_for_unit_of_due(table)
    questions.ask_for_unit_of_setup(table)
    questions.ask_whether_hours_are_per_piece(table)

    def is_made_elsewhere(row: Row) -> bool:
        """Return whether a row needs no machine and no hours. A step without a place is an error, and no question."""
        has_no_place = not (row.has("machine") or row.has("spec"))
        return has_no_place and (row.has("step") or step_links.is_outside(row) or routings.apply_to(row))

    if "machine" in table.columns:
        questions.settle_missing_machine(table, is_made_elsewhere)
    questions.settle_missing_hours(table, lambda row: is_made_elsewhere(row) or _has_rate(row, plant))
    questions.settle_missing_due(table, components.names)


def read_orders(
    table: Table, plant: Plant, routings: Routings, components: Components, earlier: Container[str], start: datetime
) -> tuple[tuple[Order, ...], list[tuple[Operation, Row]]]:
    """Return the orders; and for `check_sizes` each row whose size is known, whatever else is wrong with it.

    `earlier` holds the names of the orders and steps that an earlier plan knows.
    """
    links = step_links.StepLinks(table, earlier)
    if not links.check_counts():
        return (), []
    priority_of = priorities.reader(table)
    may_repeat = "machine" in table.columns or "step" in table.columns
    rows_by_order = defaultdict[str, list[Row]](list)
    parts = defaultdict[str, list[order_rows.Part]](list)  # by order: its sound rows, where it may have several
    orders = {}
    has_links = bool(components.names) or not table.columns.keys().isdisjoint(("step", *WAITS))
    sized = []
    for name, row in Names(table, "order").defining_rows(may_repeat):
        earlier_errors = len(table.findings.errors)
        is_routed = routings.apply_to(row)
        row_name = name or row.name
        if is_routed:
            operation = None
        elif has_links:
            operation = _linked_operation(row, row_name, plant, components.of(row))
        else:
            operation = _operation(row, row_name, plant)
        operations: tuple[Operation, ...] = (operation,) if operation else ()
        item = row.optional("item", values.name)
        order = Order(
            row_name,
            operations,
            due=None if order_times.is_never_due(row) else order_times.moment(row, "due", start),
            priority=priority_of(row),
            release=order_times.moment(row, "release", start),
            extras=tuple(map(_carried, map(row.cells.get, table.others))),
            item=routings.spelling_of(item) if item and is_routed else item,
            quantity=_quantity(row),
        )
        if is_routed:
            operations = routings.operations_of(row, order.quantity, components.of(row))
            order = replace(order, operations=operations, follows_routing=True)
        is_sound = bool(operations)
        for operation in operations:
            if not operation.is_outside:
                sized.append((operation, row))
                is_sound &= bool(operation.hours)
        if name is None:
            continue
        rows_by_order[name].append(row)
        if not is_sound or len(table.findings.errors) > earlier_errors:
            continue
        if may_repeat:
            parts[name].append(order_rows.Part(row, order))
        else:
            orders[name] = order
    if may_repeat:
        orders = {name: order_rows.joined(order_parts, links) for name, order_parts in parts.items()}
        check_alternatives(table, rows_by_order)
        sized = _with_alternatives_joined(sized, orders)
    components.check(orders)
    _report_clashing_names(orders, rows_by_order)
    if table.sheet.is_ours:
        _report_missing_dues(table, rows_by_order, components.names)
    return tuple(orders.values()), sized


def _with_alternatives_joined(
    sized: list[tuple[Operation, Row]], orders: Mapping[str, Order]
) -> list[tuple[Operation, Row]]:
    """Return the orders' operations, each with its first row, and then the rows of faulty orders as they are."""
    first_rows = {(operation.order, operation.step): row for operation, row in reversed(sized)}
    operations = (operation for order in orders.values() for operation in order.operations if not operation.is_outside)
    sound = [(operation, first_rows[operation.order, operation.step]) for operation in operations]
    return sound + [(operation, row) for operation, row in sized if operation.order not in orders]


def _report_clashing_names(orders: Mapping[str, Order], rows_by_order: Mapping[str, list[Row]]) -> None:
    """Report each order that has the name of another order's step."""
    for order in orders.values():
        for operation in order.operations:
            if operation.step and operation.name in rows_by_order:
                facts = {"name": operation.name, "step": operation.step, "order": order.name}
                message = _("{name} is also the name of step {step} of order {order}.", **facts)
                rows_by_order[operation.name][0].error("order", message, _("Rename one of the two orders."))


def _report_missing_dues(table: Table, rows_by_order: Mapping[str, list[Row]], components: Container[str]) -> None:
    for name, rows in rows_by_order.items():
        if name not in components and not any(row.has("due") or row.has("due_hours") for row in rows):
            remedy = _("Fill in the cell, or enter “{never}”.", never=layout.spoken("never"))
            column = "due" if "due" in table.columns else "due_hours"
            rows[0].error(column, _("The {column} is missing.", column=layout.spoken(column)), remedy)


def _linked_operation(row: Row, order: str, plant: Plant, components: tuple[str, ...]) -> Operation | None:
    """Return a row's operation with its step, wait and components; or None, if it is not known where it is made."""
    step = row.optional("step", values.step)
    wait_hours = step_links.wait_hours(row)
    is_outside = step_links.is_outside(row)
    if (is_outside or row.has("step")) and not step_links.check_place(row):
        return None
    operation = Operation(order, order, None, Decimal(0), 0) if is_outside else _operation(row, order, plant)
    if operation and (step or wait_hours or components):
        name = step_name(order, step)
        return replace(operation, name=name, step=step, wait_hours=wait_hours or 0.0, after=components)
    return operation


def _operation(row: Row, order: str, plant: Plant) -> Operation | None:
    """Return a row's operation, or None if its spec or its machines are unknown. Faulty hours become 0."""
    table = row.table
    is_placed = "machine" in table.columns and (row.has("machine") or not table.sheet.is_ours)
    written = row.optional("spec", values.name)
    if not (written or is_placed or row.has("spec")):
        row.required("spec" if "spec" in table.columns else "machine", values.name)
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
    row.machines = plant.machines.of(row, name) if is_placed else ()
    modes = tuple(Mode(machine, hours or 0, setup_hours) for machine in row.machines) if is_placed else ()
    if not (spec or modes):
        return None
    return Operation(order, order, name, material or Decimal(0), hours or 0, setup_hours, tool, modes)


def check_sizes(problem: Problem, sized: list[tuple[Operation, Row]], spec_names: Names) -> None:
    """Report sizes that cannot be planned: at the spec's lot size where that is to blame, and else at the order."""
    if problem.too_many_lots:
        operation, row = max(sized, key=lambda pair: problem.lot_count(pair[0]))
        _report_size(problem, operation, row, problem.too_many_lots, spec_names)
        return
    for operation, row in sized:
        if fault := feasibility.size_fault(problem, operation):
            _report_size(problem, operation, row, fault, spec_names)


def _report_size(problem: Problem, operation: Operation, row: Row, fault: Fault, spec_names: Names) -> None:
    """Report the fault of an operation's size at the cell that is to blame."""
    lot_size = problem.spec_named[operation.spec].lot_size if operation.spec else None
    size = problem.lot_size(operation) or operation.material
    if not problem.too_many_lots and size <= (problem.most_room(operation) or size):
        row.report("order", fault)
    elif lot_size and (problem.too_many_lots or operation.material > lot_size):
        spec_names.rows[operation.spec or ""].report("lot_size", fault)
    else:
        row.report(next(filter(row.has, ("material", "hours", "quantity")), "hours"), fault)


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
    """Return a row's material and hours. Missing material may follow from the hours, by the spec's hours per unit."""
    material = None
    if spec or not row.step or step_rows.gives(row, "material"):  # a step that needs none may say 0
        material = row.optional("material", values.amount, plant.unit, _factor(row, "material"))
    hours = _hours(row, spec, plant, material)
    if material is None and plant.is_limited(spec) and not row.has("material"):
        rate = spec.hours_per_unit if spec else None
        if rate and not questions.lacks_hours(row):
            material = row.optional("hours", _material_for, hours / rate) if hours else None
        else:
            _report_missing_size(row, "material")
    return material, hours


def _hours(row: Row, spec: Spec | None, plant: Plant, material: Decimal | None) -> float | None:
    """Return a row's hours: as it states them, or else from its pieces, or else from its material."""
    if not questions.lacks_hours(row):
        hours = row.optional("hours", values.hours, limits.RUN_HOURS)
        if not hours:
            return hours
        factor = _factor(row, "hours", is_oven=bool(spec and spec.is_oven))
        return hours if factor == 1 else _derived_hours(row, "hours", float(f"{hours * factor:.12g}"))
    pieces_per_hour = _pieces_per_hour(row, plant)
    if pieces_per_hour and (pieces := _quantity(row)):
        return _derived_hours(row, "quantity", pieces / pieces_per_hour)
    if spec and spec.hours_per_unit and material:
        return _derived_hours(row, "material", float(material) * spec.hours_per_unit)
    return _hours_of_last_resort(row, spec)


def _material_for(cell: Cell, _dialect: object, amount: float) -> Decimal:
    return values.exact_amount(amount, cell)


def _derived_hours(row: Row, column: str, hours: float) -> float | None:
    """Return hours that follow from a column's cell, if they are in range. If not, report that cell."""
    return row.optional(column, lambda cell, _dialect: values.within(hours, cell, limits.RUN_HOURS))


def _hours_of_last_resort(row: Row, spec: Spec | None) -> float | None:
    """Return the hours for a row that has none, or report that they are missing.

    In a user's file that has been asked about already, so the row gets the shortest run.
    """
    table = row.table
    if not table.sheet.is_ours and not table.columns.keys().isdisjoint(("hours", "quantity")):
        return SHORTEST_RUN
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
        cavities = row.required(side["cavities"], values.number, limits.TOOL_COUNT) or 1
        return math.ceil(round(factor / cavities, 6))  # the number of shots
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
    """Return a cell of the user's own columns as a plain value."""
    if isinstance(cell, Measured):
        return float(cell)
    if isinstance(cell, Midnight):
        return datetime.combine(cell, time())
    if isinstance(cell, Unreadable | Code):
        return shown(cell) or None
    return cell


def _ask_about_untitled_cells(table: Table) -> None:
    """Ask about a row of a text file that has more cells than the others, for it has usually been shifted."""
    if not table.sheet.delimiter:
        return
    for position, title in table.others.items():
        is_past_header = position > max(table.header.titles, default=position)
        if title or not is_past_header:
            continue
        rows = [row for row in table.rows if position in row.cells]
        if rows and rows != table.rows:
            message = _("{value} stands in a column without a header.", value=quoted(rows[0].cells[position]))
            remedy = _("Check that a separator inside a value has not shifted the row.")
            rows[0].ask(position, "untitled-cells", message, {IGNORE: _("The row is right")}, remedy)
