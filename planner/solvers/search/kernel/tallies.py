"""What spans lanes, and is counted only for a move that has passed all else: λ, and the lateness of orders in lots."""

from planner.solvers.arrays.lateness import ticks_late
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.candidate import first_taken
from planner.solvers.search.kernel.state import NONE, Search


@helper
def count_makers(search: Search, sign: int) -> bool:
    """Count the candidate's blocks in place of the plan's, or with -1 the reverse. Return whether λ is in bounds."""
    lanes = search.candidate.lanes[: search.controls[0].lanes]
    faults = 0
    for change in (1, -1):  # so a machine that goes on making a spec never stops
        for row in range(len(lanes)):
            if change == sign:
                for block in search.candidate.blocks[row, : lanes[row].blocks]:
                    faults += _count(search, block.spec, block.ability, change)
                continue
            head = first_taken(search, lanes[row])
            while head != NONE:
                block = search.now.blocks[head]
                faults = faults + _count(search, block.spec, block.ability, change)
                head = block.next
    return faults <= 0


@inlined
def _count(search: Search, spec: int, ability: int, change: int) -> int:
    """Count a block on or off its machine. Return the change in the number of specs outside their λ bounds."""
    search.holds[ability] += change
    return _change_makers(search, spec, ability, change) if search.holds[ability] == (change > 0) else 0


@helper
def _change_makers(search: Search, spec: int, ability: int, change: int) -> int:
    """Add a machine to a spec's makers, or with -1 take it away.

    Return 1 if the spec leaves its λ bounds, and -1 if it comes back within them.
    """
    bounds = search.plant.specs[spec]
    used = search.used[spec]
    place = search.plant.abilities_from[spec]
    border = place + used + min(0, change)
    machine = search.plant.abilities[ability].machine
    while search.makers[place] != machine:
        place += 1
    search.makers[place] = search.makers[border]
    search.makers[border] = machine
    search.used[spec] += change
    return int(bounds.fewest <= used <= bounds.most) - int(bounds.fewest <= used + change <= bounds.most)


@helper
def count_lots(search: Search, spare: float) -> bool:
    """Adopt the candidate's lateness of lots, unless that adds more than `spare` to what their shares cost.

    Return whether it was adopted.
    """
    control = search.controls[0]
    orders = search.plant.orders
    lots = search.lots
    touched = search.candidate.touched
    count = 0
    for row in range(control.lanes):
        for block in search.candidate.blocks[row, : search.candidate.lanes[row].blocks]:
            member = block.head
            while member != NONE:
                order = orders[member]
                if order.lots > 1:
                    lots[member].trial = ticks_late(order, block.end)
                    if lots[member].trial != lots[member].late and not lots[order.first_lot].is_touched:
                        lots[order.first_lot].is_touched = 1
                        touched[count] = order.first_lot
                        count += 1
                member = search.now.link[member]
    change = 0.0
    for first in touched[:count]:
        change += _rest(search, first) - lots[first].rest
    for first in touched[:count]:
        for lot in lots[first : first + orders[first].lots]:
            lateness = lot.trial if change <= spare else lot.late
            lot.late = lateness
            lot.trial = lateness
        lots[first].is_touched = 0
        lots[first].rest = _rest(search, first)
    control.cost += change if change <= spare else 0.0
    return change <= spare


@helper
def _rest(search: Search, first: int) -> float:
    """Return the part of an order's tardiness cost that its lots' shares leave out, given its first lot."""
    order = search.plant.orders[first]
    latest = 0.0
    total = 0.0
    for lot in search.lots[first : first + order.lots]:
        latest = max(latest, lot.trial)
        total = total + lot.trial
    return order.weight * (order.lots * latest - total)
