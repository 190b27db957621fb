"""Pins and work under way that contradict each other or the plant."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.blocks import Block
from planner.model.faults import Fault
from planner.model.problem import Problem
from planner.rules.own_paths import OwnPaths


class Claim(NamedTuple):
    """Something that holds a machine to a spec."""

    machine: str
    spec: str
    cause: str
    uses: bool = True  # a machine that is only kept for a spec may stay idle


def claims(problem: Problem) -> Iterator[Claim]:
    """Yield the claims that work under way and pins lay on machines."""
    commitments = problem.commitments
    for machine, spec in dict.fromkeys((block.machine, block.spec) for block in commitments.binding):
        if spec:
            yield Claim(machine, spec, _("the work under way on {machine}", machine=machine))
    for block in commitments.pinned_blocks:
        if block.spec:
            yield Claim(block.machine, block.spec, pin_of(block))
    for name, machine in commitments.pinned_orders.items():
        if spec := problem.operation_named[name].spec:
            yield Claim(machine, spec, _pin_of_order(name, machine))
    for machine, spec in commitments.pinned_machines.items():
        yield Claim(machine, spec, _("the pin of {machine} to {spec}", machine=machine, spec=spec), uses=False)


def open_machines(problem: Problem, barred: Container[tuple[str, str]] = ()) -> dict[str, list[str]]:
    """Return, by spec, the machines that can make it, are not `barred` for it, and that no other spec has claimed."""
    held = {claim.machine: claim.spec for claim in claims(problem) if not (claim.uses and problem.allows_changeovers)}
    return {
        spec: [machine for machine in able if held.get(machine, spec) == spec and (machine, spec) not in barred]
        for spec, able in problem.machines_for.items()
    }


def machines_in_use(problem: Problem) -> dict[str, set[str]]:
    """Return, by spec, the machines that begun work and pins have it use."""
    used: dict[str, set[str]] = defaultdict(set)
    for claim in claims(problem):
        machines = used[claim.spec]
        if claim.uses:
            machines.add(claim.machine)
    return used


def pin_of(block: Block) -> str:
    """Return the words that name a block's pin in a message."""
    return _("the pin of {orders} on {machine}", orders=listing(block.orders, 3), machine=block.machine)


def _pin_of_order(name: str, machine: str) -> str:
    return _("the pin of order {order} to {machine}", order=name, machine=machine)


def _misfits(problem: Problem, names: Sequence[str], machine: str) -> Iterator[str]:
    """Yield the reasons why these operations cannot be one block on that machine, besides its specs."""
    operations = problem.operations_in(names)
    for operation in operations:
        if operation.modes and machine not in operation.named_machines:
            yield _("order {order} does not name this machine.", order=operation.name)
    if len(set(map(problem.tool_of, operations))) > 1:
        yield _("its orders need different tools.")
    if problem.fits(operations, machine):
        return
    if problem.capacity(operations[0].spec, machine) is None:
        yield _("it holds several orders, and there is no capacity for them to share.")
    else:
        yield _("its material exceeds the capacity of {spec}.", spec=operations[0].spec if len(names) > 1 else machine)


def conflict(causes: list[str], reason: str) -> Fault:
    """Return the fault that no plan can keep these pins or this work under way, for this reason."""
    message = _("No plan can keep {causes}: {reason}", causes=_(" and ").join(causes[:4]), reason=reason)
    return Fault(message, _("Remove a pin, or change the plant or the orders to suit."))


def conflicts(problem: Problem) -> Iterator[Fault]:
    """Yield the conflicts of pins and work under way that show without timing anything."""
    yield from _kept_machine_conflicts(problem)
    yield from _claim_conflicts(problem)
    for name, machine in problem.commitments.pinned_orders.items():
        for reason in _misfits(problem, [name], machine):
            yield conflict([_pin_of_order(name, machine)], reason)
    yield from _pinned_block_conflicts(problem)


def _kept_machine_conflicts(problem: Problem) -> Iterator[Fault]:
    """Yield a fault for each pin on a machine that is kept for another spec, in a plant with changeovers."""
    if not (problem.allows_changeovers and problem.commitments):
        return
    pins = list(claims(problem.committed(fixed=())))
    kept = {claim.machine: claim for claim in pins if not claim.uses}
    for claim in pins:
        keeper = kept.get(claim.machine, claim)
        if keeper.spec != claim.spec:
            yield conflict([keeper.cause, claim.cause], _("the machine cannot make {spec}.", spec=claim.spec))


def _claim_conflicts(problem: Problem) -> Iterator[Fault]:
    """Yield a fault for each claim that contradicts its machine's specs, an earlier claim, or its spec's bounds."""
    first_claims: dict[str, Claim] = {}
    used: dict[str, dict[str, str]] = defaultdict(dict)  # by spec and machine: the cause
    for claim in claims(problem):
        if claim.machine not in problem.machines_for[claim.spec]:
            yield conflict([claim.cause], _("the machine cannot make {spec}.", spec=claim.spec))
            continue
        first = first_claims.setdefault(claim.machine, claim)
        if first.spec != claim.spec and not problem.allows_changeovers:
            yield conflict([first.cause, claim.cause], _("a machine makes one spec in a plan."))
        elif claim.uses:
            used[claim.spec].setdefault(claim.machine, claim.cause)
    commitments = problem.commitments
    placed = {*commitments.fixed_orders, *commitments.pinned_orders, *commitments.pinned_block_orders}
    for spec, causes in used.items():
        fewest, most = problem.machine_bounds(spec)
        if len(causes) > most:
            yield conflict(list(causes.values()), _("the most machines for {spec} is {most}.", spec=spec, most=most))
        elif len(causes) + sum(order.name not in placed for order in problem.operations_of[spec]) < fewest:
            reason = _("{spec} must use at least {fewest} machines.", spec=spec, fewest=fewest)
            yield conflict(list(causes.values()), reason)


def pins_ahead_of_their_work(problem: Problem) -> list[Block]:
    """Return the pinned blocks that start before their earlier steps and components can possibly be over."""
    if not (problem.has_links and problem.commitments.pinned_blocks):
        return []
    arrivals = OwnPaths(problem).arrivals
    pins = problem.commitments.pinned_blocks
    return [block for block in pins if problem.loaded_at(block) < max(arrivals[name] for name in block.orders)]


def _pinned_block_conflicts(problem: Problem) -> Iterator[Fault]:
    commitments = problem.commitments
    too_soon = set(pins_ahead_of_their_work(problem))
    for block in commitments.pinned_blocks:
        for reason in _misfits(problem, block.orders, block.machine):
            yield conflict([pin_of(block)], reason)
        if block.setup.start < commitments.now or problem.loaded_at(block) < problem.last_release(block.orders):
            yield conflict([pin_of(block)], _("it starts in the past, or before one of its orders is released."))
        elif block in too_soon:
            yield conflict([pin_of(block)], _("it starts before an earlier step, a wait or a component is over."))
        for operator in {task.operator for task in block.tasks if task.operator and problem.staff}:
            if operator not in problem.qualified[block.machine]:
                name = problem.operator_name(operator)
                reason = _("{operator} may not work on {machine}.", operator=name, machine=block.machine)
                yield conflict([pin_of(block)], reason)
        for name in block.orders:
            machine = commitments.pinned_orders.get(name, block.machine)
            if machine != block.machine:
                yield conflict([pin_of(block), _pin_of_order(name, machine)], _("an order runs on one machine."))
    in_sequence = sorted(commitments.pinned_blocks, key=lambda block: (block.machine, block.setup.start))
    for earlier, later in pairwise(in_sequence):
        operations = problem.operations_in(earlier.orders)
        length = problem.setup_minutes(operations, earlier.machine, earlier.keeps_tool)
        length += problem.run_minutes(operations, earlier.machine) + problem.maintenance_minutes(earlier.spec)
        if earlier.machine == later.machine and earlier.setup.start + length > later.setup.start:
            yield conflict([pin_of(earlier), pin_of(later)], _("they overlap."))
