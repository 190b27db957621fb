"""One pass of the dispatching rule: the machine that falls free first takes the most urgent block that it could fill.

If it must wait for an operator, some machines that fall free meanwhile are its *rivals*, and the most urgent block of
any of them goes first.

Each spec offers blocks that begin with its first open orders. Urgency is the logarithm of the apparent tardiness cost
with set-ups (the ATCS rule of Lee, Bhaskaran and Pinedo), with terms for a block's fill and its machine's speed. A
block's own set-up counts like a changeover, unless its tool is on the machine already. The chosen block books its
operators at once, so the next choice knows when its machine is really free. An operation with links is *open* only once
all that it waits for is dealt out.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.block_lengths import (
    changeover_ticks,
    changes_over,
    joined_run,
    may_keep_tool,
    mode_of,
    spec_after,
)
from planner.solvers.arrays.modes import NO_SETUP, NO_TOOL
from planner.solvers.arrays.records import TEAMS, Plant
from planner.solvers.compiler.bit_profile import BitProfile, book, earliest
from planner.solvers.compiler.decorators import Record, helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.timing.engine import ANY_TEAM, NEVER

NONE = -1
# What the rule heeds. The first four are in ticks, the fifth is a cost, and the next five weigh terms of the urgency.
LEANINGS = np.dtype(
    [
        ("slack", "f8"),  # so much slack lowers an order's urgency by 1
        ("changeover", "f8"),  # so does such a changeover
        ("idle", "f8"),  # and such a wait for a release or a tool
        ("wait", "f8"),  # the longest that a block waits for a further order's release
        ("delay", "f8"),  # the most lateness that a further order may cause the others
        ("fill", "f8"),
        ("speed", "f8"),
        ("size", "f8"),  # of the machine, against the spec's largest
        ("staying", "f8"),  # on the machine's present spec
        ("home", "f8"),  # on a machine that has made the spec before
        ("rivals", "f8"),  # at most so many
    ]
)
# By machine. One that has found nothing to take is idle until it has.
STATION = np.dtype([(name, "i8") for name in ("free", "last_block", "maintenance", "spec", "tool", "is_idle")])
BLOCK = np.dtype(
    [
        *((name, "i8") for name in ("machine", "ability", "seed", "size", "start", "setup", "run", "end")),
        ("ready", "i8"),  # about when its machine is maintained, and has an operator
        ("release", "i8"),  # when its orders and its tool are there
        *((name, "i8") for name in ("changes_over", "keeps_tool", "maintenance_start", *TEAMS)),
        ("urgency", "f8"),
    ]
)
_SEEDS = 40  # the most blocks that a machine's specs offer together, though each offers the least below
_LEAST_SEEDS = 2
_NEIGHBOURS = 14  # the open orders that may join a block, besides those that it has taken


class Pass(NamedTuple):
    """All that one pass reads and writes."""

    plant: Plant
    profile: BitProfile
    leanings: np.ndarray  # one LEANINGS
    contenders: np.ndarray  # room for a machine and its rivals
    detours: np.ndarray  # by block: how many more urgent ones it passes over
    offers: np.ndarray  # rows of (spec, ability), by machine
    offers_from: np.ndarray
    largest: np.ndarray  # by spec: the room that its largest order needs
    stations: np.ndarray
    tools_free: np.ndarray  # by tool and copy
    is_made: np.ndarray  # by ability
    spare_machines: np.ndarray  # by spec: how many more may make it
    roomiest: np.ndarray  # by spec: the largest capacity among those that do
    following: np.ndarray  # the next open order of its spec: by order, and then by spec for the first
    releases: np.ndarray  # by order
    awaited: np.ndarray  # by order: how many operations that it waits for are not dealt out yet
    links: np.ndarray  # sorted by the operation before
    links_from: np.ndarray
    blocks: np.ndarray
    members: np.ndarray  # of the last block that was filled
    block_of: np.ndarray  # by order, or NONE if no machine was left for it


@kernel
def deal(arrays: Pass) -> int:
    """Deal out the orders, and return the number of blocks."""
    rule = by_pointer(arrays)
    stations = rule.stations
    count = 0
    while True:
        machine = NONE
        soonest = NEVER
        for other in range(len(stations)):
            if stations[other].free < soonest and not stations[other].is_idle:
                machine = other
                soonest = stations[other].free
        if machine == NONE:
            return count
        block = rule.blocks[count]
        block.urgency = np.inf
        staffed, contenders = _list_contenders(rule, machine)
        for _rank in range(1 + rule.detours[count]):
            ceiling = block.urgency
            best = -np.inf
            for contender in rule.contenders[:contenders]:
                best = _choose(rule, block, contender, staffed, best, ceiling)
        if block.urgency == np.inf:
            stations[machine].is_idle = 1
        else:
            _fill(rule, block)
            _start(rule, block, count)
            count += 1


@inlined
def _list_contenders(rule: Pass, first: int) -> tuple[int, int]:
    """List a machine and its rivals. Return when it gets an operator, and how many machines are listed."""
    plant = rule.plant
    station = rule.stations[first]
    task = station.maintenance or plant.specs[0].setup  # its next spec is not known yet, and any is a fair guess
    staffed = earliest(plant.machines, rule.profile, first, station.free, task, 0, ANY_TEAM)[0]
    rule.contenders[0] = first
    most = 1 + int(rule.leanings[0].rivals)
    if most == 1 or not station.free < staffed < NEVER:
        return station.free, 1
    count = 1
    for other in range(len(rule.stations)):
        is_waiting = rule.stations[other].free <= staffed and not rule.stations[other].is_idle
        if is_waiting and other != first and count < most:
            rule.contenders[count] = other
            count += 1
    return staffed, count


@helper
def _choose(rule: Pass, block: Record, machine: int, staffed: int, best: float, ceiling: float) -> float:
    """Make a block the most urgent that a machine offers between two urgencies, if any. Return the new `best`."""
    plant = rule.plant
    offers = rule.offers[rule.offers_from[machine] : rule.offers_from[machine + 1]]
    trial = rule.blocks[len(rule.blocks) - 1]
    trial.machine = machine
    trial.ready = staffed + rule.stations[machine].maintenance
    for spec, ability in offers:
        capacity = plant.abilities[ability].capacity
        # The last machine that a spec may take must leave none of its orders without a machine that holds it.
        is_too_small = max(capacity, rule.roomiest[spec]) < rule.largest[spec]
        if not rule.is_made[ability] and rule.spare_machines[spec] <= is_too_small:
            continue
        is_batched = plant.specs[spec].capacity > 1 and not plant.has_modes
        seeds = _LEAST_SEEDS if is_batched else max(_LEAST_SEEDS, _SEEDS // len(offers))
        seed = rule.following[len(plant.orders) + spec]
        while seed != NONE and seeds:
            if not rule.awaited[seed] and mode_of(plant, plant.orders[seed], ability)[0] <= capacity:
                seeds -= 1
                trial.ability = ability
                trial.seed = seed
                urgency = _fill(rule, trial)
                if best < urgency < ceiling:
                    best = urgency
                    block.machine = machine
                    block.ready = trial.ready
                    block.ability = ability
                    block.seed = seed
                    block.urgency = urgency
            seed = rule.following[seed]
    return best


@helper
def _fill(rule: Pass, block: Record) -> float:
    """Add to a block's seed the open orders that fit and delay it little, in order of due time. Return its urgency."""
    plant = rule.plant
    leanings = rule.leanings[0]
    station = rule.stations[block.machine]
    seed = plant.orders[block.seed]
    spec = plant.specs[seed.spec]
    capacity = plant.abilities[block.ability].capacity
    load, run, own_setup = mode_of(plant, seed, block.ability)
    copy = _copy_for(rule, station, seed.tool)
    tool_free = rule.tools_free[seed.tool, copy] if seed.tool != NO_TOOL else 0
    block.keeps_tool = may_keep_tool(station.tool, seed.tool, own_setup) and tool_free == station.free
    changeover = changeover_ticks(plant, station.spec, seed.spec) + (0 if block.keeps_tool else max(0, own_setup))
    block.setup = changeover + (spec.setup if own_setup == NO_SETUP else 0)
    block.release = max(rule.releases[block.seed], tool_free)
    block.start = max(block.ready, block.release)
    block.run = run
    block.size = 1
    rule.members[0] = block.seed
    latest_release = block.start + leanings.wait
    member = rule.following[len(plant.orders) + seed.spec]
    passed = 0
    while member != NONE and passed < _NEIGHBOURS and load < capacity:
        order = plant.orders[member]
        material, run, _own_setup = mode_of(plant, order, block.ability)
        passed += not rule.awaited[member]
        is_there = not rule.awaited[member] and rule.releases[member] <= latest_release
        if is_there and member != block.seed and order.mounts == seed.mounts and load + material <= capacity:
            start = max(block.start, rule.releases[member])
            run = joined_run(spec, block.run, run)
            if _lateness_until(rule, block, start + block.setup + run) <= leanings.delay:
                rule.members[block.size] = member
                block.size += 1
                block.start = start
                block.release = max(block.release, rule.releases[member])
                block.run = run
                load += material
                passed -= 1
        member = rule.following[member]
    return _urgency(rule, block, load, changeover)


@inlined
def _copy_for(rule: Pass, station: Record, tool: int) -> int:
    """Return the copy of a tool that is still on a machine, or else the one that is free first."""
    first = 0
    for copy in range(min(rule.plant.tool_counts[tool], len(rule.stations)) if tool != NO_TOOL else 0):
        if station.tool == tool and rule.tools_free[tool, copy] == station.free:
            return copy
        first = copy if rule.tools_free[tool, copy] < rule.tools_free[tool, first] else first
    return first


@inlined
def _lateness_until(rule: Pass, block: Record, end: int) -> float:
    """Return what the orders of the block that is being filled lose if it ends so much later."""
    cost = 0.0
    for member in rule.members[: block.size]:
        order = rule.plant.orders[member]
        cost += order.weight * max(0, end - max(block.start + block.setup + block.run, order.due))
    return cost


@inlined
def _urgency(rule: Pass, block: Record, load: int, changeover: int) -> float:
    """Return the urgency of the block that has just been filled."""
    plant = rule.plant
    leanings = rule.leanings[0]
    station = rule.stations[block.machine]
    spec_index = plant.orders[block.seed].spec
    spec = plant.specs[spec_index]
    capacity = plant.abilities[block.ability].capacity
    least_slack = np.inf
    pressure = 1e-12
    quickest_run = 0
    for member in rule.members[: block.size]:
        order = plant.orders[member]
        least_slack = min(least_slack, max(0, order.due - block.start - block.setup - block.run))
    for member in rule.members[: block.size]:
        order = plant.orders[member]
        slack = max(0, order.due - block.start - block.setup - block.run)
        pressure += order.weight * np.exp((least_slack - slack) / leanings.slack)
        quickest_run = joined_run(spec, quickest_run, order.run)
    urgency = np.log(pressure / max(1, block.setup - changeover + block.run + spec.maintenance))
    urgency -= least_slack / leanings.slack
    urgency -= changeover / leanings.changeover
    urgency -= (block.start - block.ready) / leanings.idle
    urgency += leanings.fill * np.log(load / capacity)
    urgency += leanings.speed * np.log(max(1, quickest_run) / max(1, block.run))
    urgency += leanings.size * np.log(capacity / spec.capacity)
    urgency -= leanings.staying * changes_over(plant, station.spec, spec_index)
    return float(urgency + leanings.home * rule.is_made[block.ability])


@inlined
def _start(rule: Pass, block: Record, number: int) -> None:
    """Book the block that has just been filled, and close its orders."""
    plant = rule.plant
    station = rule.stations[block.machine]
    seed = plant.orders[block.seed]
    copy = _copy_for(rule, station, seed.tool)
    _maintain(rule, block.machine)
    ready = max(block.release, station.free)
    block.start, block.end, block.setup_team = _book(rule, block.machine, ready, block.setup, block.run)
    block.maintenance_start = block.end
    block.maintenance_team = ANY_TEAM
    station.free = block.end
    station.last_block = number
    station.maintenance = plant.specs[seed.spec].maintenance
    block.changes_over = changes_over(plant, station.spec, seed.spec)
    station.spec = spec_after(plant, station.spec, seed.spec)
    station.tool = seed.tool
    if seed.tool != NO_TOOL:  # it is held until the maintenance is over
        _maintain(rule, block.machine)
        rule.tools_free[seed.tool, copy] = station.free
    rule.spare_machines[seed.spec] -= not rule.is_made[block.ability]
    rule.is_made[block.ability] = True
    rule.roomiest[seed.spec] = max(rule.roomiest[seed.spec], plant.abilities[block.ability].capacity)
    for member in rule.members[: block.size]:
        rule.block_of[member] = number
        earlier = len(plant.orders) + seed.spec
        while rule.following[earlier] != member:
            earlier = rule.following[earlier]
        rule.following[earlier] = rule.following[member]
        _release_successors(rule, member, block.end)


@inlined
def _release_successors(rule: Pass, member: int, end: int) -> None:
    """Tell all that waits for an operation when it ends, and wake the machines of those that are open now."""
    plant = rule.plant
    for link in rule.links[rule.links_from[member] : rule.links_from[member + 1]]:
        rule.releases[link.after] = max(rule.releases[link.after], end + link.lag)
        rule.awaited[link.after] -= 1
        if not rule.awaited[link.after]:
            spec = plant.orders[link.after].spec
            for ability in plant.abilities[plant.abilities_from[spec] : plant.abilities_from[spec + 1]]:
                rule.stations[ability.machine].is_idle = 0


@helper
def _maintain(rule: Pass, machine: int) -> None:
    """Book the maintenance of a machine's last block, if it is still to be done."""
    station = rule.stations[machine]
    if station.maintenance:
        block = rule.blocks[station.last_block]
        timing = _book(rule, machine, station.free, station.maintenance, 0)
        block.maintenance_start, station.free, block.maintenance_team = timing
        station.maintenance = 0


@helper
def _book(rule: Pass, machine: int, ready: int, length: int, run: int) -> tuple[int, int, int]:
    """Book a task if it finds a slot, and return its start, the end of the run after it, and its team."""
    start, end, free, team = earliest(rule.plant.machines, rule.profile, machine, ready, length, run, ANY_TEAM)
    if free > len(rule.profile.free):
        return ready, ready + length + run, ANY_TEAM
    book(rule.profile, team, start, end, 1)
    return start, free, team if length else ANY_TEAM
