"""Changing the places of blocks in a move's order."""

from planner.solvers.arrays.chance import chance
from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.search.task_sequence.state import Sequence


@inlined
def near(control: Record, place: int, reach: int) -> int:
    """Draw another place within `reach` of this one. It may lie past either end."""
    distance = 1 + int(reach * chance(control) ** 2)
    return place + (distance if chance(control) < 0.5 else -distance)


@inlined
def lift(sequence: Sequence, place: int) -> None:
    """Take the block at a place out of the move's order."""
    control = sequence.controls[0]
    order = sequence.order
    machines = sequence.machines
    control.listed -= 1
    for later in range(place, control.listed):
        order[later] = order[later + 1]
        machines[later] = machines[later + 1]
    touch(control, place)


@inlined
def insert(sequence: Sequence, place: int, block: int, machine: int) -> None:
    """Put a block and its machine into the move's order at a place."""
    control = sequence.controls[0]
    order = sequence.order
    machines = sequence.machines
    for later in range(control.listed, place, -1):
        order[later] = order[later - 1]
        machines[later] = machines[later - 1]
    order[place] = block
    machines[place] = machine
    control.listed += 1
    touch(control, place)


@inlined
def touch(control: Record, place: int) -> None:
    """Widen the range of places that the move changes, so that it includes this one."""
    control.first = min(control.first, place)
    control.last = max(control.last, place)
