"""The paper's heuristic: batch each spec for each λ (SP1), assign the machines (SP2), then wait for operators.

Where that waiting costs something, the three steps are repeated, and SP1 is told when operators were free:
each spec sees only those that the other specs left free in the last round. Later rounds keep fewer states, large plants
get fewer rounds, and the best round counts.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.model.heuristic_trace import HeuristicTrace, SpecCurve
from planner.model.objective import meets
from planner.model.plan import Plan
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft, MemberLanes, Plant, untimed_draft
from planner.solvers.monitor import Monitor
from planner.solvers.paper import dispatching
from planner.solvers.paper.assignment import assign
from planner.solvers.paper.batching import Batching, Waits, batch
from planner.solvers.paper.waiting import Waiting
from planner.solvers.repair.lane_repair import Slot, SlotLanes, draft_of, members_of, repaired_lanes
from planner.solvers.repair.operator_repair import left_shift, repair

# After each order SP1 keeps at most MOST_STATES states. It keeps fewer where states × λ² × the spec's orders would
# pass SPEC_BUDGET, or states × all orders would pass PLANT_BUDGET.
MOST_STATES = 500
SPEC_BUDGET = 1_000_000
PLANT_BUDGET = 4_000_000
EVERY_LAMBDA_UP_TO = 24
_MOST_ROUNDS = 6  # after the first
_NARROWER = 20  # the first round keeps so many times as many states as a later one
_ROUNDS_TO_REPLAN = 2
_LONG_WAITS = 1.2  # the plan's cost, against what it would be if nobody waited
_ORDERS_IN_ROUNDS = 2_000  # over all rounds
_TICKS_IN_ROUNDS = 2_000_000  # over all rounds and all specs


class _Round(NamedTuple):
    draft: Draft
    trace: HeuristicTrace


def solve(instance: Instance, monitor: Monitor) -> tuple[Draft, HeuristicTrace]:
    """Return the heuristic's best plan, and the figures that show how it came about."""
    plant = instance.plant
    if dispatching.is_needed(plant):
        draft = _dispatched(instance)
        return draft, _trace(instance, plant, draft)
    waiting = Waiting(instance)
    last = _round(instance, plant, monitor, waiting, None)
    best = last
    first = last.trace
    for _number in range(_further_rounds(plant, waiting, first.machines)):
        if meets(best.trace.objective, first.operator_free) or monitor.stopped:
            break
        before = last
        last = _round(instance, plant, monitor, waiting, last.draft)
        best = min(best, last, key=lambda result: round(result.trace.objective, 7))
        if np.array_equal(before.draft.blocks, last.draft.blocks):
            break  # the same bookings would give the same round again
    saved = first.objective - best.trace.objective if math.isfinite(first.objective) else 0.0
    return best.draft, replace(best.trace, operator_free=first.operator_free, saved=saved)


def _further_rounds(plant: Plant, waiting: Waiting, machines: int) -> int:
    """Return the most rounds to make after the first: none if every shift has an operator for each machine in use."""
    if waiting.heads.min(where=waiting.heads > 0, initial=machines) == machines:
        return 0
    ticks = len(plant.specs) * len(waiting.heads)
    return min(_MOST_ROUNDS, _ORDERS_IN_ROUNDS // len(plant.orders), _TICKS_IN_ROUNDS // ticks)


def replanned(instance: Instance, monitor: Monitor, waiting: Waiting, draft: Draft, machines: Sequence[int]) -> Draft:
    """Return the best of a few rounds that begin with a plan's bookings, and give each spec so many machines."""
    plant = instance.plant._replace(specs=instance.plant.specs.copy())
    plant.specs["fewest"] = machines
    plant.specs["most"] = machines
    results = []
    for _number in range(_ROUNDS_TO_REPLAN):
        draft = _round(instance, plant, monitor, waiting, draft).draft
        results.append(draft)
    return min(results, key=partial(drafts.cost, plant))


def _round(instance: Instance, plant: Plant, monitor: Monitor, waiting: Waiting, last: Draft | None) -> _Round:
    """Batch, assign and repair once, around the operators' bookings in `last` if there is one.

    Work without a spec takes no part in SP1 and SP2, and is fitted in after them.
    """
    specs = range(plant.first_spec, len(instance.specs))
    narrower = 1 if last is None else _NARROWER
    batchings = []
    with ThreadPoolExecutor(monitor.cores) as pool:
        results = pool.map(lambda spec: _batchings(plant, spec, monitor, waiting.of(spec, last), narrower), specs)
        for by_size in results:
            batchings.append(by_size)
            monitor.progress = max(monitor.progress, len(batchings) / len(specs))
    curves = [
        {size: batching.cost + plant.machine_cost * size for size, batching in by_size.items()} for by_size in batchings
    ]
    stops = {machine: int(count) for machine, count in enumerate(np.diff(plant.machines.downtime_from))}
    assignment = assign(curves, [instance.eligible(spec) for spec in specs], stops)

    lanes: MemberLanes = [
        lane
        for by_size, machines in zip(batchings, assignment, strict=True)
        for lane in zip(machines, by_size[len(machines)].lanes, strict=True)
    ]
    if instance.problem.machines_differ or plant.has_modes:
        lanes = members_of(repaired_lanes(instance, _as_slots(lanes)))
    draft = repair(instance, untimed_draft(lanes))
    spec_curves = tuple(
        SpecCurve(name, {size: batching.cost for size, batching in by_size.items()}, len(machines), _truncated(by_size))
        for name, by_size, machines in zip(instance.problem.operations_of, batchings, assignment, strict=True)
    )
    operator_free = sum(curve[len(machines)] for curve, machines in zip(curves, assignment, strict=True))
    return _Round(draft, replace(_trace(instance, plant, draft), curves=spec_curves, operator_free=operator_free))


def _trace(instance: Instance, plant: Plant, draft: Draft) -> HeuristicTrace:
    """Return the draft's figures, without curves. Its objective is infinite while it misses a pin."""
    late = drafts.ticks_late(plant, draft)[np.unique(plant.orders["first_lot"])]
    objective = drafts.cost(plant, draft)

    return HeuristicTrace(
        curves=(),
        operator_free=objective,
        objective=objective,
        late_orders=int((late > 0).sum()),
        tardiness_hours=float(late.sum() * instance.tick / 60),
        blocks=len(draft.blocks),
        machines=len(np.unique(draft.blocks["machine"])),
    )


def _as_slots(lanes: MemberLanes) -> SlotLanes:
    return {
        machine: [Slot(list(block), position, position) for position, block in enumerate(blocks)]
        for machine, blocks in lanes
    }


def waits_long(trace: HeuristicTrace) -> bool:
    """Return whether waiting for operators costs so much that the dispatching rule may do better than SP1."""
    return bool(trace.curves) and trace.objective > _LONG_WAITS * trace.operator_free


def dealt_anew(instance: Instance, draft: Draft, trace: HeuristicTrace) -> tuple[Draft, HeuristicTrace]:
    """Return the better of the heuristic's plan and the dispatching rule's on the same machines, with its figures."""
    plant = instance.plant
    machine_specs = np.full(len(instance.machines), -1)
    machine_specs[draft.blocks["machine"]] = drafts.block_specs(plant, draft)
    dealt = _dispatched(instance, machine_specs)
    figures = _trace(instance, plant, dealt)
    if not figures.objective < trace.objective < math.inf:
        return draft, trace
    saved = trace.saved + trace.objective - figures.objective
    return dealt, replace(figures, curves=trace.curves, operator_free=trace.operator_free, saved=saved)


def _dispatched(instance: Instance, machine_specs: np.ndarray | None = None) -> Draft:
    """Return the dispatching rule's blocks, with their tasks in its order or in the repair's, whichever is cheaper."""
    draft = draft_of(repaired_lanes(instance, dispatching.dispatch(instance, machine_specs)))
    return min(repair(instance, draft), left_shift(instance, draft), key=partial(drafts.cost, instance.plant))


def _batch(plant: Plant, spec: int, machines: int, monitor: Monitor, waits: Waits, narrower: int) -> Batching:
    """Run SP1 with as many states as the budgets allow, divided by `narrower`."""
    orders = int(plant.specs[spec]["stop"] - plant.specs[spec]["first"])
    states = min(MOST_STATES, SPEC_BUDGET // (orders * machines**2), PLANT_BUDGET // len(plant.orders))
    return batch(plant, spec, machines, 1 if monitor.stopped else max(1, states // narrower), waits)


def restated(heuristic_trace: HeuristicTrace, instance: Instance, draft: Draft) -> HeuristicTrace:
    """Return the trace with the figures of the full plan, once the draft keeps the problem's commitments."""
    plan = Plan(instance.remaining.full_problem, instance.schedule(draft), "paper")
    return replace(
        heuristic_trace,
        operator_free=heuristic_trace.operator_free + instance.remaining.settled_cost,
        objective=plan.objective,
        late_orders=plan.late_orders,
        tardiness_hours=plan.tardiness_hours,
        blocks=plan.blocks,
        machines=plan.machines,
    )


def _batchings(plant: Plant, spec: int, monitor: Monitor, waits: Waits, narrower: int) -> dict[int, Batching]:
    """Run SP1 for one λ after another, up to and including the first whose machines cannot pay for themselves."""
    first, stop, capacity, setup, _maintenance, machines, most, *_rest = plant.specs[spec].tolist()
    orders = plant.orders[first:stop]
    alone = orders["weight"] @ (orders["release"] + setup + orders["run"] - orders["due"]).clip(0)
    fewest_blocks = -(-sum(orders["material"].tolist()) // capacity)
    by_size: dict[int, Batching] = {}
    best = math.inf
    while True:
        least_cost = alone + plant.block_cost * max(machines, fewest_blocks) + plant.machine_cost * machines
        may_pay = least_cost < best - 1e-9
        by_size[machines] = _batch(plant, spec, machines, monitor, waits, narrower)
        best = min(best, by_size[machines].cost + plant.machine_cost * machines)
        if machines == most or not may_pay:
            return by_size
        machines = min(most, machines + 1 if machines < EVERY_LAMBDA_UP_TO else machines * 5 // 4)


def _truncated(batchings: dict[int, Batching]) -> bool:
    """Return whether SP1 skipped a λ, or dropped an undominated state."""
    skipped = max(batchings) - min(batchings) >= len(batchings)
    return skipped or any(batching.truncated for batching in batchings.values())
