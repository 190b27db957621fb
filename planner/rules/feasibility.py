"""Why a problem has no plan, in the planner's words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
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
    operations = [operation for order in problem.orders for operation in order.operations]
    faults = [fault for each in operations if (fault := machine_fault(problem, each) or size_fault(problem, each))]
    roster_faults = list(staffing_faults.roster_faults(problem))
    faults += [*_crossed_bounds(problem), *roster_faults, *pin_conflicts.conflicts(problem)]
    faults += () if faults and problem.names_machines else machine_shortages(problem)
    task_limits = TaskLimits(problem)
    if not roster_faults and task_limits.narrows_choice:
        homeless = (
            each for each in problem.operations if problem.able_machines(each) and not task_limits.machines_for(each)
        )
        if any(homeless) if faults else _needs_undoable_task(problem, task_limits):
            faults += staffing_faults.undoable_tasks(problem, task_limits)
    if faults:
        raise InputError(faults)


def _needs_undoable_task(problem: Problem, task_limits: TaskLimits) -> bool:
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
    message = _("The plan would run for more than {years} years.", years=limits.HORIZON_YEARS)
    return refusal(message, _("Check the units of the hours, or plan fewer orders at a time."))


def _crossed_bounds(problem: Problem) -> Iterator[Fault]:
    for spec, orders in problem.operations_of.items():
        if fault := crossed_bounds(problem.spec_named[spec], len(orders)):
            yield fault


def machine_needs(sizes: Sequence[Amount], held: Sequence[Amount], fewest: int) -> list[Amount]:
    """The least capacity of each further machine that a spec needs, so that all its orders fit and each gets one.

    `sizes` are those of the orders that are free to move, and `held` the capacities of the machines that it has.
    """
    ascending = sorted(sizes)
    largest = ascending[-1:] if sizes and (not held or ascending[-1] > max(held)) else []
    return largest + ascending[: max(0, fewest - len(held) - len(largest))]


def _slots(problem: Problem, able: Mapping[str, list[str]]) -> dict[str, list[list[str]]]:
    """By spec: for each machine that it must have, those that would do."""
    own = problem.commitments
    used = pin_conflicts.machines_in_use(problem)
    placed = {*own.fixed_orders, *own.pinned_orders, *own.pinned_block_orders}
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
        slots[spec] = [[each for each in others if rooms[each] >= need] for need in needs]
    return slots


def machine_shortages(problem: Problem, task_limits: TaskLimits | None = None) -> list[Fault]:
    """Return the reasons why the specs cannot all get the machines that they need, within the limits if any."""
    able = pin_conflicts.open_machines(problem, task_limits.barred if task_limits else ())
    faults = list(_shortages_by_size(problem, able))
    return faults or list(_shortages_by_name(problem, able, task_limits))


def _shortages_by_name(
    problem: Problem, able: Mapping[str, list[str]], task_limits: TaskLimits | None
) -> Iterator[Fault]:
    """Where orders name their machines, rules 4 and 8 may leave some order without one."""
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
    if stuck := [spec for spec, demand in demands.items() if machine_cover.cover([demand], False) is None]:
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
    slots = _slots(problem, able)
    rivals = [{spec: own} for spec, own in slots.items() if own[1:] or [] in own]
    for specs, machines in chain(*map(_contested_groups, rivals if problem.allows_changeovers else [slots])):
        needed = sum(len(slots[spec]) for spec in specs)
        remedy = _("Qualify another machine for {specs} in the Machines sheet.", specs=listing(specs))
        if needed > len(specs):
            remedy += " " + _("Or lower the minimum number of machines.")
        taken = {machine for spec in specs for machine in problem.machines_for[spec]} - set(machines)
        if causes := [claim.cause for claim in pin_conflicts.claims(problem) if claim.machine in taken]:
            yield pin_conflicts.conflict(causes, _("too few machines are left for {specs}.", specs=listing(specs)))
            continue
        if not machines:
            message = _("No machine can make {spec}.", spec=specs[0])
        elif len(specs) == 1 and needed <= len(problem.machines_for[specs[0]]):
            message = _(
                "{spec} must use at least {needed} machines, but too few can hold its orders.",
                spec=specs[0],
                needed=needed,
            )
        elif len(specs) == 1:
            message = _(
                "{spec} must use at least {needed} machines, but only {machines} can make it.",
                spec=specs[0],
                needed=needed,
                machines=listing(machines),
            )
        else:
            message = ngettext(
                "{specs} compete for {n} machine ({machines}) but need {needed}: a machine makes one spec in a plan.",
                "{specs} compete for {n} machines ({machines}) but need {needed}: a machine makes one spec in a plan.",
                len(machines),
                specs=listing(specs),
                machines=listing(machines),
                needed=needed,
            )
            remedy += " " + _("Or allow changeovers, with the setting default_changeover_hours.")
            yield Fault(message, remedy, settings=(("default_changeover_hours", problem.setup_hours),))
            continue
        yield Fault(message, remedy)


def _contested_groups(slots: Mapping[str, list[list[str]]]) -> Iterator[tuple[list[str], list[str]]]:
    """The groups of specs that break Hall's condition, each with all the machines that could serve it."""
    most = {spec: max(map(len, each), default=0) for spec, each in slots.items()}
    options = {(spec, at): own for spec, each in slots.items() for at, own in enumerate(each) if at <= most[spec]}
    graph = nx.Graph()
    graph.add_nodes_from(options)
    graph.add_edges_from((slot, machine) for slot, machines in options.items() for machine in machines)
    partner = nx.bipartite.hopcroft_karp_matching(graph, list(options))
    # A slot is in the contest if one that went short could take a machine from it.
    pending = [slot for slot in options if slot not in partner]
    seen = set()
    contest = nx.Graph()
    while pending:
        if (slot := pending.pop()) not in seen:
            seen.add(slot)
            contest.add_node(slot[:1])
            contest.add_edges_from((slot[:1], machine) for machine in options[slot])
            pending += [partner[machine] for machine in options[slot]]
    for group in nx.connected_components(contest):
        yield [spec for spec in slots if (spec,) in group], sorted(node for node in group if isinstance(node, str))
