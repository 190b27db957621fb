"""What the Routings table means, and which orders follow it: rule 27."""

from dataclasses import replace
from decimal import Decimal

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.orders import Operation
from planner.model.plant import Spec
from planner.model.routings import RoutingStep, operations_for
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.problem import order_rows, step_links
from planner.reading.problem.references import SHORTEST_RUN, Plant
from planner.reading.tables import step_rows
from planner.reading.tables.names import Names
from planner.reading.tables.routing_columns import WAITS
from planner.reading.tables.table import Row, Table
from planner.reading.tables.titles import base_of
from planner.reading.text import identifier, quoted

_HOURS = limits.Range(0, limits.RUN_HOURS.high)
_OWN_WORK = ("spec", "machine", "hours", "setup_hours", "tool", *WAITS)  # of an order's row


class Routings:
    """The plant's routings, by item."""

    def __init__(self, table: Table | None) -> None:
        """Note which items have a routing. Their steps are known after `read`."""
        self._table = table if table and table.complete else None
        self._is_broken = table is not None and not table.complete
        self._items = Names(table, "item")
        self._steps: dict[str, list[RoutingStep]] = {}
        self._faulty: set[str] = set()
        for row in self._table.rows if self._table else ():
            if row.has("item"):
                item = self._items.find(row.name) or row.name
                self._items.define(item, row)
                if item != row.name:  # so that all its rows count as one item's
                    row.cells = row.cells | {row.table.columns["item"]: item}

    def read(self, plant: Plant) -> tuple[RoutingStep, ...]:
        """Read the steps, and return them all. An item with a faulty step has none."""
        table = self._table
        if table is None:
            return ()
        links = step_links.StepLinks(table)
        if not links.check_counts():
            self._faulty.update(self._items.rows)
            return ()
        for item, rows in step_rows.by_owner(table.rows).items():
            earlier_errors = len(table.findings.errors)
            read = [(row, step) for row in rows if (step := _step(row, plant))]
            steps = _with_agreed_alternatives(read)
            follows = links.of(item, {step.step for step in steps}) if steps else {}
            if len(table.findings.errors) == earlier_errors and len(steps) == len(rows):
                self._steps[item] = [replace(step, follows=follows[step.step]) for step in steps]
            else:
                self._faulty.add(item)
        return tuple(step for steps in self._steps.values() for step in steps)

    def _item_of(self, row: Row) -> str | None:
        """Return the item with a routing that an order's row names, if it does."""
        return self._items.find(identifier(row.cells.get(row.table.columns.get("item", 0))))

    def settle_own_work(self, book: Table) -> None:
        """Ask about orders that give their own work although their item has a routing, and apply the answer."""
        if book.sheet.is_ours or not self._items.rows:
            return
        routed = [row for row in book.rows if not row.has("step") and self._item_of(row)]
        rows = [row for row in routed if any(step_rows.gives(row, field) for field in _OWN_WORK)]
        if not rows:
            return
        message = _(
            "These orders give their own spec, machine or times, but their items have a routing: {orders}. "
            "Which holds?",
            orders=listing([row.name for row in rows], 4),
        )
        choices = {"routing": _("The routing"), "row": _("The order's row")}
        if rows[0].ask("item", "own-work", message, choices) == "routing":
            for row in rows:
                row.cells = step_rows.without(row, _OWN_WORK)

    def apply_to(self, row: Row) -> bool:
        """Return whether an order's row leaves all its work to its item's routing."""
        columns = row.table.columns
        may_apply = self._table is not None or columns.keys().isdisjoint(("spec", "machine"))
        if not (may_apply and row.has("item")) or row.has("step") or row.has("spec") or row.has("machine"):
            return False
        return not any(step_rows.gives(row, field) for field in _OWN_WORK)

    def operation_count(self, book: Table) -> int:
        """Return how many operations the orders get from the routings."""
        counts = {item: len({step.step for step in steps}) for item, steps in self._steps.items()}
        return sum(counts.get(self._item_of(row) or "", 0) for row in book.rows if counts and self.apply_to(row))

    def operations_of(self, row: Row, quantity: float | None, components: tuple[str, ...]) -> tuple[Operation, ...]:
        """Return the operations of an order that follows its item's routing. If it cannot, report why."""
        written = row.optional("item", values.name)
        if written is None or self._is_broken:
            return ()
        if self._table is None:
            remedy = _("Add it to {sheet}, or give the order its own steps.", sheet=layout.spoken(layout.ROUTINGS.name))
            row.error("item", _("{item} has no routing.", item=quoted(written)), remedy)
            return ()
        item = self._items.resolve(written, row, "item")
        if "quantity" not in row.table.columns:
            remedy = _("Add it, or give that name to the column that holds it.")
            row.table.top.error(
                "item", _("There is no column named {column}.", column=layout.spoken("quantity")), remedy
            )
            return ()
        if not row.required("quantity", values.number, limits.AMOUNT) or not quantity or item not in self._steps:
            return ()
        steps = self._steps[item]
        hours = max(step.hours_for(quantity) for step in steps)
        material = max(float(step.material_per_piece or 0) for step in steps) * quantity
        if hours > limits.RUN_HOURS.high or material > limits.AMOUNT.high:
            message = _("So many pieces of {item} would take too many hours, or too much material.", item=item)
            row.error("quantity", message, _("Check the quantity, and the units in the routing."))
            return ()
        return operations_for(steps, row.name, quantity, components)

    def spelling_of(self, item: str) -> str:
        """Return an item's name as its routing spells it."""
        return self._items.find(item) or item


def _step(row: Row, plant: Plant) -> RoutingStep | None:
    """Return a row's step, or None if it is faulty."""
    item = row.required("item", values.name)
    step = row.required("step", values.step)
    if not (item and step and step_links.check_place(row)):
        return None
    wait_hours = step_links.wait_hours(row)
    if step_links.is_outside(row):
        return RoutingStep(item, step, wait_hours=wait_hours)
    written = row.optional("spec", values.name)
    spec = written and plant.spec_names.resolve(written, row, "spec")
    if spec and spec not in plant.specs and spec not in plant.spec_names.rows:
        plant.specs[spec] = Spec(spec)
    machines = tuple(plant.machines.of(row, spec)) if row.has("machine") else ()
    hours, hours_per_piece = _times(row)
    material = _material_per_piece(row, plant, plant.specs.get(spec or ""))
    setup_hours = row.optional("setup_hours", values.hours, limits.TASK_HOURS)
    tool = row.optional("tool", values.name)
    tool = tool and plant.tools.resolve(tool, row, "tool")
    if not (spec in plant.specs if written else machines):
        return None
    return RoutingStep(item, step, spec, machines, material, hours, hours_per_piece, setup_hours, wait_hours, tool)


def _base(row: Row, field: str) -> float:
    """Return the number of pieces that a row's time or material is given for."""
    table = row.table
    if "base_quantity" in table.columns:
        return row.required("base_quantity", values.number, limits.AMOUNT) or 1
    return base_of(table.header.titles.get(table.columns[field], ""))


def _times(row: Row) -> tuple[float | None, float | None]:
    """Return a step's hours for an order of any size, and for each piece."""
    hours = row.optional("hours", values.hours, _HOURS)
    per_piece = row.optional("hours_per_piece", values.hours, _HOURS)
    if per_piece:
        per_piece = float(f"{per_piece / _base(row, 'hours_per_piece'):.15g}")
    if not (row.has("hours") or row.has("hours_per_piece")):
        column = "hours_per_piece" if "hours_per_piece" in row.table.columns else "hours"
        remedy = _("Enter its hours for each piece, or for an order of any size.")
        row.error(column, _("{step} has no hours.", step=row.label), remedy)
    elif not (hours or per_piece):  # only its set-up takes time
        hours = float(f"{SHORTEST_RUN:.15g}")
    return hours, per_piece


def _material_per_piece(row: Row, plant: Plant, spec: Spec | None) -> Decimal | None:
    if step_rows.gives(row, "material_per_piece"):
        return row.optional("material_per_piece", values.amount, plant.unit, 1 / _base(row, "material_per_piece"))
    if plant.is_limited(spec):
        column = "material_per_piece" if "material_per_piece" in row.table.columns else "spec"
        message = _("The {column} is missing.", column=layout.spoken("material_per_piece"))
        row.error(column, message, _("A spec with a capacity needs it, to fill its blocks."))
    return None


def _with_agreed_alternatives(read: list[tuple[Row, RoutingStep]]) -> list[RoutingStep]:
    """Return the steps of one item, in which each alternative has what any row of its step states."""
    by_step: dict[str, list[tuple[Row, RoutingStep]]] = {}
    for row, step in read:
        by_step.setdefault(step.step, []).append((row, step))
    steps = []
    for alternatives in by_step.values():
        first_row, first = alternatives[0]
        machines = set(first.machines)
        for row, step in alternatives[1:]:
            if not (first.machines and step.machines and machines.isdisjoint(step.machines)):
                order_rows.report_repeated(row, first_row)
                return []
            machines.update(step.machines)
        shared = {field: order_rows.agreed(field, alternatives) for field in ("spec", "material_per_piece", "tool")}
        shared["wait_hours"] = max(step.wait_hours or 0 for _row, step in alternatives) or None
        steps += [replace(step, **shared) for _row, step in alternatives]
    return steps
