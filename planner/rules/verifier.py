"""The verifier. It shares no timing code with the solvers, so that it catches their mistakes.

Rules carry their numbers in docs/rules.md. Rules 7 and 9 define the objective, which `Plan` derives itself;
what can go wrong with them is a lower bound above it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model import calendar
from planner.model.blocks import Block
from planner.model.minutes import minutes_up
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.plant import Machine, Spec
from planner.model.problem import Problem
from planner.rules.operator_verifier import OperatorVerifier


class Breach(NamedTuple):
    rule: int
    message: str


class BrokenPlanError(RuntimeError):
    """A solver returned a plan that breaks a rule: a bug of ours, not of the input."""


def verify(plan: Plan) -> None:
    if found := breaches(plan):
        raise BrokenPlanError("\n".join(f"[{rule}] {message}" for rule, message in found))


def breaches(plan: Plan) -> list[Breach]:
    """Every rule that the plan breaks."""
    if unsound := list(_name_breaches(plan)):
        return unsound
    down = calendar.downtime(plan.problem)
    hours = OperatorVerifier(plan)
    found = [
        Breach(
            rule,
            _("{orders} on {machine}: {fault}", orders=listing(block.orders, 3), machine=block.machine, fault=fault),
        )
        for block in plan.schedule
        if not _is_fixed(plan, block)
        for rule, fault in _block_breaches(plan, block, down.get(block.machine, []), hours)
    ]
    found += [*_machine_breaches(plan), *starmap(Breach, hours.faults()), *_commitment_breaches(plan)]
    found += _tool_breaches(plan)
    if plan.lower_bound is not None and plan.lower_bound > plan.objective * (1 + 1e-9) + 1e-6:
        found.append(Breach(7, _("The lower bound is above the objective.")))
    return found


def _is_fixed(plan: Plan, block: Block) -> bool:
    """Such a block records what has happened or been promised, so the rules no longer judge it."""
    return not plan.problem.commitments.fixed_orders.isdisjoint(block.orders)


def _name_breaches(plan: Plan) -> Iterator[Breach]:
    planned = Counter(name for block in plan.schedule for name in block.orders)
    wanted = Counter(order.name for order in plan.problem.operations)
    if missing := list(wanted - planned):
        yield Breach(1, _("These orders are not planned: {orders}.", orders=listing(missing)))
    if surplus := list(planned - wanted):
        yield Breach(1, _("These orders are unknown or planned twice: {orders}.", orders=listing(surplus)))
    if unknown := sorted({block.spec for block in plan.schedule if block.spec} - set(plan.problem.operations_of)):
        yield Breach(2, _("These specs have blocks but no orders: {specs}.", specs=listing(unknown)))


def _block_breaches(plan: Plan, block: Block, down: list[calendar.Span], hours: OperatorVerifier) -> Iterator[Breach]:
    problem = plan.problem
    machine = problem.machine_named.get(block.machine, Machine(block.machine, ()))
    operations = problem.operations_in(block.orders)
    spec = problem.spec_named[block.spec] if block.spec else Spec("")
    setup = block.setup
    maintenance = block.maintenance
    if not operations:
        yield Breach(2, _("it holds no order."))
        return
    yield from _content_breaches(problem, block, operations, spec, machine)
    speed = machine.speeds.get(block.spec, 1)
    runs = [max(1, minutes_up(operation.times_on(machine.name).hours / speed)) for operation in operations]
    running = (
        hours.on_duty(block.run_start, block.run_end) if machine.is_attended else [(block.run_start, block.run_end)]
    )
    if sum(end - begin for begin, end in running) != (max(runs) if spec.is_oven else sum(runs)):
        rule = 23 if machine.is_attended else 20 if spec.is_oven else 19 if machine.speeds else 3
        yield Breach(rule, _("its run is not as long as its orders."))
    before = plan.changed_from.get(block)
    mounting = problem.setup_minutes(operations, machine.name, block.keeps_tool)
    if hours.minutes(setup) != mounting + problem.changeover_minutes(before, block.spec):
        has_own = problem.own_setup_minutes(operations, machine.name) is not None
        rule = 25 if has_own else 18 if before else 5 if spec.setup_hours is None else 14
        yield Breach(rule, _("its set-up has the wrong length."))
    if hours.minutes(maintenance) != problem.maintenance_minutes(block.spec):
        yield Breach(5 if spec.maintenance_hours is None else 14, _("its maintenance has the wrong length."))
    if block.run_start != setup.end:
        yield Breach(6, _("its run does not start as the set-up ends."))
    if maintenance.start < block.run_end:
        yield Breach(6, _("its maintenance starts before the run ends."))
    if setup.start < problem.last_release(block.orders):
        yield Breach(10, _("it starts before the plan does, or before one of its orders is released."))
    busy = [(setup.start, block.run_end), (maintenance.start, maintenance.end)]
    if any(start < until and since < end for start, end in busy for since, until in down):
        yield Breach(13, _("it overlaps the machine's downtime."))


def _content_breaches(
    problem: Problem, block: Block, operations: list[Operation], spec: Spec, machine: Machine
) -> Iterator[Breach]:
    if any(operation.spec != block.spec for operation in operations):
        yield Breach(2, _("it mixes specs."))
    if any(problem.tool_of(operation) != block.tool for operation in operations):
        yield Breach(26, _("its orders need different tools."))
    material = sum(operation.material for operation in operations)
    if spec.capacity is not None and material > spec.capacity:
        yield Breach(2, _("its material exceeds the capacity of {spec}.", spec=spec.name))
    elif material > machine.capacities.get(spec.name, material):
        yield Breach(19, _("its material exceeds the capacity of {spec}.", spec=machine.name))
    elif operations[1:] and spec.capacity is None and spec.name not in machine.capacities:
        yield Breach(25, _("it holds several orders, and there is no capacity for them to share."))
    if block.spec and block.spec not in machine.specs:
        yield Breach(4, _("the machine cannot make {spec}.", spec=spec.name))
    for operation in operations:
        if operation.modes and machine.name not in operation.named_machines:
            yield Breach(25, _("order {order} does not name this machine.", order=operation.name))


def _tool_breaches(plan: Plan) -> Iterator[Breach]:
    """Finished and fixed blocks hold their tools too, but are not judged."""
    problem = plan.problem
    history = problem.commitments.history
    previous: dict[str, Block] = {}
    changes: list[tuple[int, int, bool, str]] = []
    for block in sorted((*history, *plan.schedule) if problem.tool_counts else (), key=lambda own: own.setup.start):
        before = previous.get(block.machine)
        previous[block.machine] = block
        if not block.tool:
            continue
        is_open = plan.block_of.get(block.orders[0]) is block and not _is_fixed(plan, block)
        since = block.setup.start
        if block.keeps_tool and before and before.tool == block.tool:
            since = min(since, before.maintenance.end)
        elif block.keeps_tool and is_open:
            yield Breach(
                26, _("{tool} is not on {machine}, and is not set up.", tool=block.tool, machine=block.machine)
            )
        changes += [(since, 1, is_open, block.tool), (block.maintenance.end, -1, is_open, block.tool)]
    in_use = Counter[str]()
    in_open_use = Counter[str]()
    for minute, change, is_open, tool in sorted(changes):
        in_use[tool] += change
        in_open_use[tool] += change * is_open
        if change > 0 and in_open_use[tool] and in_use[tool] > problem.tools.get(tool, 1):
            time = problem.time_at(minute)
            yield Breach(26, _("At {time:%Y-%m-%d %H:%M} {tool} is on too many machines.", time=time, tool=tool))


def _machine_breaches(plan: Plan) -> Iterator[Breach]:
    outgoing = plan.problem.commitments.outgoing
    machines = Counter[str]()
    for machine, blocks in plan.lanes.items():
        specs = {block.spec for block in blocks if block.spec and outgoing.isdisjoint(block.orders)}
        machines.update(specs)
        if len(specs) > 1 and not plan.problem.allows_changeovers:
            yield Breach(4, _("{machine} makes more than one spec.", machine=machine))
        open_pairs = (pair for pair in pairwise(blocks) if not all(_is_fixed(plan, block) for block in pair))
        if any(later.setup.start < earlier.maintenance.end for earlier, later in open_pairs):
            yield Breach(6, _("{machine} starts new work before its earlier work is over.", machine=machine))
    for spec, used in machines.items():
        fewest = plan.problem.machine_bounds(spec)[0]
        if not fewest <= used <= (plan.problem.spec_named[spec].max_machines or used):
            yield Breach(8, _("The number of machines for {spec} is outside its bounds.", spec=spec))


def _commitment_breaches(plan: Plan) -> Iterator[Breach]:
    commitments = plan.problem.commitments
    block_of = plan.block_of
    ready: dict[str, int] = defaultdict(lambda: commitments.now)
    for block in commitments.underway:
        ready[block.machine] = max(ready[block.machine], block.maintenance.end)
    for block in commitments.fixed:
        if block_of[block.orders[0]].work != block.work:
            yield Breach(15, _("The work on {orders} has begun or is frozen.", orders=listing(block.orders, 3)))
    for block in plan.schedule if commitments else ():
        if block.setup.start < ready[block.machine] and not _is_fixed(plan, block):
            message = _("Work on {machine} starts before now, or ahead of fixed work.", machine=block.machine)
            yield Breach(15, message)
    for pinned in commitments.pinned_blocks:
        kept = [(each.machine, set(each.orders), each.setup.start) for each in (pinned, block_of[pinned.orders[0]])]
        tasks = zip(pinned.tasks, block_of[pinned.orders[0]].tasks, strict=True) if plan.problem.staff else ()
        if kept[0] != kept[1] or any(len({one.operator, other.operator} - {None}) > 1 for one, other in tasks):
            yield Breach(16, _("The work on {orders} is pinned.", orders=listing(pinned.orders, 3)))
    for name, machine in commitments.pinned_orders.items():
        if block_of[name].machine != machine:
            yield Breach(16, _("Order {order} is pinned to {machine}.", order=name, machine=machine))
    exempt = commitments.fixed_orders if plan.problem.allows_changeovers else commitments.outgoing
    for machine, spec in commitments.pinned_machines.items():
        if any(own.spec not in (None, spec) and own.orders[0] not in exempt for own in plan.lanes.get(machine, [])):
            yield Breach(16, _("{machine} is pinned to {spec}.", machine=machine, spec=spec))
