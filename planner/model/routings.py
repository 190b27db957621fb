"""The routings that a plant keeps by item, and the operations that they give an order: rule 27."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from planner.model import limits
from planner.model.orders import Mode, Operation, step_name, step_rank
from planner.model.step_sequence import Follows, in_sequence


@dataclass(frozen=True, slots=True)
class RoutingStep:
    """One row of an item's routing. Rows with the same step are its alternative machines."""

    item: str
    step: str
    spec: str | None = None
    machines: tuple[str, ...] = ()
    material_per_piece: Decimal | None = None
    hours: float | None = None
    hours_per_piece: float | None = None
    setup_hours: float | None = None
    wait_hours: float | None = None
    tool: str | None = None
    follows: Follows = None

    def hours_for(self, quantity: float) -> float:
        """Return the hours that so many pieces take, without the noise of floating point."""
        return float(f"{(self.hours or 0) + (self.hours_per_piece or 0) * quantity:.12g}")


def operations_for(
    routing: Iterable[RoutingStep], order: str, quantity: float, components: tuple[str, ...] = ()
) -> tuple[Operation, ...]:
    """Return the operations of an order for so many pieces of an item. Its first step waits for the components."""
    operations: dict[str, Operation] = {}
    rows = sorted(routing, key=lambda row: step_rank(row.step))
    for row in rows:
        is_first = step_rank(row.step)[0] == step_rank(rows[0].step)[0] if row.follows is None else not row.follows
        hours = row.hours_for(quantity)
        modes = tuple(Mode(machine, hours, row.setup_hours) for machine in row.machines)
        if row.step in operations:
            operations[row.step] = replace(operations[row.step], modes=operations[row.step].modes + modes)
            continue
        material = (row.material_per_piece or 0) * Decimal(str(quantity))
        operations[row.step] = Operation(
            name=step_name(order, row.step),
            order=order,
            spec=row.spec,
            material=Decimal(f"{material:.{limits.MATERIAL_PLACES}f}").normalize(),
            hours=hours,
            setup_hours=row.setup_hours,
            tool=row.tool,
            modes=modes,
            step=row.step,
            wait_hours=row.wait_hours or 0.0,
            after=components if is_first else (),
            follows=row.follows,
        )
    return tuple(operations[step] for step in in_sequence({row.step: row.follows for row in rows}))
