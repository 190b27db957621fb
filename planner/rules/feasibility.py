"""Why a problem has no plan, in the planner's words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

import networkx as nx

from planner.language.messages import _, listing, ngettext
from planner.model import limits
from planner.model.faults import Fault, InputError, refusal
from planner.model.orders import Operation
from planner.model.plant import Spec
from planner.model.problem import Problem
from planner.rules import machine_cover, pin_conflicts, staffing_faults
from planner.rules.task_limits import TaskLimits

Amount = TypeVar("Amount", Decimal, int)
_ANY_SIZE = Decimal("Infinity")


def require_possible(problem: Problem) -> None:
    """Raise an InputError with every reason why no plan can obey the rules."""
    if fault := problem.too_many_lots:
        raise InputError([fault])
    roster_faults = list(staffing_faults.roster_faults(problem))
    faults = [*_operation_faults(problem), *_crossed_bounds(problem), *roster_faults, *pin_conflicts.conflicts(problem)]
    if not (faults and problem.names_machines):
        faults += machine_shortages(problem)
    task_limits = TaskLimits(problem)
    if not roster_faults and task_limits.narrows_choice:
        # The full test takes the rest of the problem to be sound.
        is_stuck = _has_barred_operation(problem, task_limits) if faults else _needs_undoable_task(problem, task_limits)
        if is_stuck:
            faults += staffing_faults.undoable_tasks(problem, task_limits)
    if faults:
        raise InputError(faults)


def _operation_faults(problem: Problem) -> Iterator[Fault]:
    for order in problem.orders:
        for operation in (step for step in order.operations if not step.is_outside):
            if fault := machine_fault(problem, operation) or size_fault(problem, operation):
                yield fault


def _has_barred_operation(problem: Problem, task_limits: TaskLimits) -> bool:
    """Return whether the task limits bar some operation from all of its machines."""
    return any(
        problem.able_machines(operation) and not task_limits.machines_for(operation) for operation in problem.operations
    )


def _needs_undoable_task(problem: Problem, task_limits: TaskLimits) -> bool:
    """Return whether every plan would need a task that nobody can do."""
    commitments = problem.commitments
    pins = {name: block.machine for block in commitments.pinned_blocks for name in block.orders}
    pins |= commitments.pinned_orders
    for operation in problem.operations:
        holding = set(task_limits.machines_for(operation)).intersection(problem.machines_holding([operation]))
        if operation.name in pins:
            holding &= {pins[operation.name]}
        if not holding and operation.name not in commitments.fixed_orders:
            return True
    return bool(machine_shortages(problem, task_limits))


def machine_fault(problem: Problem, operation: Operation) -> Fault | None:
    """Return the fault of an operation that names only machines which cannot make it."""
    if not operation.modes or problem.able_machines(operation):
        return None
    machines = listing(operation.named_machines)
    message = _("Order {order} names {machines}, where it cannot be made.", order=operation.name, machines=machines)
    return Fault(message, _("Name another machine, or correct the Machines sheet."))


def size_fault(problem: Problem, operation: Operation) -> Fault | None:
    """Return the fault of an operation that no block can hold, or whose lots cannot have their names."""
    size = problem.lot_size(operation)
    largest = problem.most_room(operation)
    if largest is not None and min(operation.material, size or operation.material) > largest:
        message = _(
            "Order {order} needs {material} of material, but a block of {spec} holds at most {capacity}.",
            order=operation.name,
            material=f"{operation.material.normalize():,f}",
            spec=operation.spec,
            capacity=f"{largest.normalize():,f}",
        )
        if size:
            return Fault(message, _("Lower the spec's lot_size to that, or raise the capacity."))
        return Fault(message, _("Set split_orders to yes, or raise the capacity."), settings=(("split_orders", True),))
    lots = problem.cut(operation) if 1 < operation.lot_count(size) <= limits.MOST_ORDERS else ()
    if taken := next((lot.name for lot in lots if lot.name in problem.order_named), None):
        message = _(
            "A lot of order {order} would be named {name}, like another order.", order=operation.name, name=taken
        )
        return Fault(message, _("Rename one of the two orders."))
    return None


def crossed_bounds(spec: Spec, orders: int) -> Fault | None:
    """Return the fault of a spec with so many orders, if it must use more machines than it may."""
    if spec.max_machines is None or min(spec.min_machines or 1, orders) <= spec.max_machines:
        return None
    return Fault(
        _(
            "{spec} must use at least {fewest} machines but at most {most}.",
            spec=spec.name,
            fewest=spec.min_machines,
            most=spec.max_machines,
        ),
        _("Lower the minimum or raise the maximum."),
    )


def beyond_horizon() -> InputError:
    """Return the error for a plan that would run for longer than the limit."""
    message = _("The plan would run for more than {years} years.", years=limits.HORIZON_YEARS)
    return refusal(message, _("Check the units of the hours, or plan fewer orders at a time."))


def _crossed_bounds(problem: Problem) -> Iterator[Fault]:
    for spec, orders in problem.operations_of.items():
        if fault := crossed_bounds(problem.spec_named[spec], len(orders)):
            yield fault


def machine_needs(sizes: Sequence[Amount], held: Sequence[Amount], fewest: int) -> list[Amount]:
    """Return the least capacity of each further machine that a spec needs, so that all orders fit and each gets one.

    `sizes` are those of the orders that are free to move, and `held` the capacities of the machines that it has.
    """
    ascending = sorted(sizes)
    needs_larger = bool(sizes) and (not held or ascending[-1] > max(held))
    largest = [ascending[-1]] if needs_larger else []
    lacking = max(0, fewest - len(held) - len(largest))
    return largest + ascending[:lacking]


def _slots(problem: Problem, able: Mapping[str, list[str]]) -> dict[str, list[list[str]]]:
    """Return, by spec, a slot for each further machine that it must have: the list of the machines that would do."""
    commitments = problem.commitments
    used = pin_conflicts.machines_in_use(problem)
    placed = {*commitments.fixed_orders, *commitments.pinned_orders, *commitments.pinned_block_orders}
    slots = {}
    for spec, orders in problem.operations_of.items():
        rooms = {machine: problem.capacity(spec, machine) or _ANY_SIZE for machine in able[spec]}
        largest = problem.largest_block[spec] or _ANY_SIZE
        sizes = [min(order.material, largest) for order in orders if order.name not in placed]
        held = [rooms[machine] for machine in used[spec] if machine in rooms]
        others = [machine for machine in able[spec] if machine not in used[spec]]
        fewest = problem.machine_bounds(spec)[0]
        needs = machine_needs(sizes, held, fewest - len(used[spec]) + len(held))
        if len(used[spec]) >= (problem.spec_named[spec].max_machines or math.inf):
            others = []
        slots[spec] = [[machine for machine in others if rooms[machine] >= need] for need in needs]
    return slots


def machine_shortages(problem: Problem, task_limits: TaskLimits | None = None) -> list[Fault]:
    """Return the reasons why the specs cannot all get the machines that they need, within the limits if any."""
    able = pin_conflicts.open_machines(problem, task_limits.barred if task_limits else ())
    faults = list(_shortages_by_size(problem, able))
    return faults or list(_shortages_by_name(problem, able, task_limits))


def _shortages_by_name(
    problem: Problem, able: Mapping[str, list[str]], task_limits: TaskLimits | None
) -> Iterator[Fault]:
    """Yield a fault if the machines that orders name leave some order without one, under rules 4 and 8."""
    if not machine_cover.is_needed(problem):
        return
    commitments = problem.commitments
    used = pin_conflicts.machines_in_use(problem)
    placed = {*commitments.fixed_orders, *commitments.pinned_orders, *commitments.pinned_block_orders}
    demands = {}
    for spec, operations in problem.operations_of.items():
        options = [[machine] for machine in used[spec]]
        for operation in operations:
            if operation.name not in placed:
                holding = (machine for machine in problem.machines_holding([operation]) if machine in able[spec])
                options.append([name for name in holding if not task_limits or task_limits.allows(operation, name)])
        demands[spec] = machine_cover.Demand(options, *problem.machine_bounds(spec))
    if machine_cover.cover(list(demands.values()), not problem.allows_changeovers) is not None:
        return
    stuck = [spec for spec, demand in demands.items() if machine_cover.cover([demand], is_exclusive=False) is None]
    if stuck:
        message = _(
            "The machines that the orders of {specs} name do not suit its bounds (λ) or the pins.", specs=listing(stuck)
        )
        yield Fault(message, _("Name more machines, widen the bounds, or remove a pin."))
        return
    yield Fault(
        _("Orders of different specs need the same machine, but a machine makes one spec in a plan."),
        _("Name more machines.") + " " + _("Or allow changeovers, with the setting default_changeover_hours."),
        settings=(("default_changeover_hours", problem.setup_hours),),
    )


def _shortages_by_size(problem: Problem, able: Mapping[str, list[str]]) -> Iterator[Fault]:
    """Yield a fault for each group of specs that has too few machines, or too few that are large enough."""
    slots = _slots(problem, able)
    if problem.allows_changeovers:  # specs can share a machine, so each competes only with itself
        contests = [{spec: spec_slots} for spec, spec_slots in slots.items() if len(spec_slots) > 1 or [] in spec_slots]
    else:
        contests = [slots]
    for contest in contests:
        for specs, machines in _contested_groups(contest):
            needed = sum(len(slots[spec]) for spec in specs)
            yield _shortage_fault(problem, specs, machines, needed)


def _shortage_fault(problem: Problem, specs: list[str], machines: list[str], needed: int) -> Fault:
    """Return the fault of specs that together need more machines than these, which are all that could serve them."""
    taken = {machine for spec in specs for machine in problem.machines_for[spec]} - set(machines)
    causes = [claim.cause for claim in pin_conflicts.claims(problem) if claim.machine in taken]
    if causes:
        return pin_conflicts.conflict(causes, _("too few machines are left for {specs}.", specs=listing(specs)))
    remedy = _("Qualify another machine for {specs} in the Machines sheet.", specs=listing(specs))
    if needed > len(specs):
        remedy += " " + _("Or lower the minimum number of machines.")
    if not machines:
        return Fault(_("No machine can make {spec}.", spec=specs[0]), remedy)
    if len(specs) > 1:
        message = ngettext(
            "{specs} compete for {n} machine ({machines}) but need {needed}: a machine makes one spec in a plan.",
            "{specs} compete for {n} machines ({machines}) but need {needed}: a machine makes one spec in a plan.",
            len(machines),
            specs=listing(specs),
            machines=listing(machines),
            needed=needed,
        )
        remedy += " " + _("Or allow changeovers, with the setting default_changeover_hours.")
        return Fault(message, remedy, settings=(("default_changeover_hours", problem.setup_hours),))
    if needed <= len(problem.machines_for[specs[0]]):
        message = _(
            "{spec} must use at least {needed} machines, but too few can hold its orders.", spec=specs[0], needed=needed
        )
    else:
        message = _(
            "{spec} must use at least {needed} machines, but only {machines} can make it.",
            spec=specs[0],
            needed=needed,
            machines=listing(machines),
        )
    return Fault(message, remedy)


def _contested_groups(slots: Mapping[str, list[list[str]]]) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the groups of specs that break Hall's condition, each with all the machines that could serve it."""
    options = {}
    for spec, spec_slots in slots.items():
        most = max(map(len, spec_slots), default=0)
        for index, machines in enumerate(spec_slots[: most + 1]):
            options[spec, index] = machines
    graph = nx.Graph()
    graph.add_nodes_from(options)
    graph.add_edges_from((slot, machine) for slot, machines in options.items() for machine in machines)
    partner = nx.bipartite.hopcroft_karp_matching(graph, list(options))
    # A slot is in the contest if one that went short could take a machine from it.
    pending = [slot for slot in options if slot not in partner]
    seen = set()
    contest = nx.Graph()
    while pending:
        slot = pending.pop()
        if slot not in seen:
            seen.add(slot)
            spec_node = (slot[0],)  # a tuple, for a machine may have the spec's name
            contest.add_node(spec_node)
            contest.add_edges_from((spec_node, machine) for machine in options[slot])
            pending += [partner[machine] for machine in options[slot]]
    for group in nx.connected_components(contest):
        specs = [spec for spec in slots if (spec,) in group]
        yield specs, sorted(node for node in group if isinstance(node, str))
