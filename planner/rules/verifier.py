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
    """A rule that a plan breaks, by its number, and a sentence that says how."""

    rule: int
    message: str


class BrokenPlanError(RuntimeError):
    """A solver returned a plan that breaks a rule: a bug of ours, not of the input."""


def verify(plan: Plan) -> None:
    """Raise a BrokenPlanError if the plan breaks any rule."""
    if broken := breaches(plan):
        raise BrokenPlanError("\n".join(f"[{rule}] {message}" for rule, message in broken))


def breaches(plan: Plan) -> list[Breach]:
    """Return every breach of a rule in the plan."""
    if unsound := list(_name_breaches(plan)):
        return unsound
    down = calendar.downtime(plan.problem)
    operators = OperatorVerifier(plan)
    broken = []
    for block in plan.schedule:
        if _is_fixed(plan, block):
            continue
        for rule, fault in _block_breaches(plan, block, down.get(block.machine, []), operators):
            orders = listing(block.orders, 3)
            message = _("{orders} on {machine}: {fault}", orders=orders, machine=block.machine, fault=fault)
            broken.append(Breach(rule, message))
    broken += _machine_breaches(plan)
    broken += starmap(Breach, operators.faults())
    broken += _fixed_work_breaches(plan)
    broken += _pin_breaches(plan)
    broken += _tool_breaches(plan)
    if plan.lower_bound is not None and plan.lower_bound > plan.objective * (1 + 1e-9) + 1e-6:
        broken.append(Breach(7, _("The lower bound is above the objective.")))
    return broken


def _is_fixed(plan: Plan, block: Block) -> bool:
    """Return whether a block records what has happened or been promised, so that the rules no longer judge it."""
    return not plan.problem.commitments.fixed_orders.isdisjoint(block.orders)


def _name_breaches(plan: Plan) -> Iterator[Breach]:
    """Yield a breach if operations are missing, unknown or planned twice, or if a spec has blocks but no orders."""
    planned = Counter(name for block in plan.schedule for name in block.orders)
    wanted = Counter(order.name for order in plan.problem.operations)
    if missing := list(wanted - planned):
        yield Breach(1, _("These orders are not planned: {orders}.", orders=listing(missing)))
    if surplus := list(planned - wanted):
        yield Breach(1, _("These orders are unknown or planned twice: {orders}.", orders=listing(surplus)))
    if unknown := sorted({block.spec for block in plan.schedule if block.spec} - set(plan.problem.operations_of)):
        yield Breach(2, _("These specs have blocks but no orders: {specs}.", specs=listing(unknown)))


def _block_breaches(
    plan: Plan, block: Block, down: list[calendar.Span], operators: OperatorVerifier
) -> Iterator[Breach]:
    """Yield the breaches in one block's contents and times. `down` is its machine's downtime."""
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
    running = [(block.run_start, block.run_end)]
    if machine.is_attended:
        running = operators.on_duty(block.run_start, block.run_end)
    needed = max(runs) if spec.is_oven else sum(runs)
    if sum(end - begin for begin, end in running) != needed:
        yield Breach(_run_rule(spec, machine), _("its run is not as long as its orders."))
    before = plan.changed_from.get(block)
    mounting = problem.setup_minutes(operations, machine.name, block.keeps_tool)
    if operators.minutes(setup) != mounting + problem.changeover_minutes(before, block.spec):
        has_own_setup = problem.own_setup_minutes(operations, machine.name) is not None
        yield Breach(_setup_rule(spec, has_own_setup, bool(before)), _("its set-up has the wrong length."))
    if operators.minutes(maintenance) != problem.maintenance_minutes(block.spec):
        yield Breach(5 if spec.maintenance_hours is None else 14, _("its maintenance has the wrong length."))
    if block.run_start != setup.end:
        yield Breach(6, _("its run does not start as the set-up ends."))
    if maintenance.start < block.run_end:
        yield Breach(6, _("its maintenance starts before the run ends."))
    loaded = problem.loaded_at(block)
    if setup.start < 0 or loaded < problem.last_release(block.orders):
        yield Breach(10, _("it starts before the plan does, or before one of its orders is released."))
    elif loaded < plan.arrival(block.orders):
        yield Breach(27, _("it starts before an earlier step, a wait or a component is over."))
    busy = [(setup.start, block.run_end), (maintenance.start, maintenance.end)]
    if any(start < until and since < end for start, end in busy for since, until in down):
        yield Breach(13, _("it overlaps the machine's downtime."))


def _run_rule(spec: Spec, machine: Machine) -> int:
    """Return the number of the rule that gives the length of a run."""
    if machine.is_attended:
        return 23
    if spec.is_oven:
        return 20
    return 19 if machine.speeds else 3


def _setup_rule(spec: Spec, has_own_setup: bool, changes_over: bool) -> int:
    """Return the number of the rule that gives the length of a set-up."""
    if has_own_setup:
        return 25
    if changes_over:
        return 18
    return 5 if spec.setup_hours is None else 14


def _content_breaches(
    problem: Problem, block: Block, operations: list[Operation], spec: Spec, machine: Machine
) -> Iterator[Breach]:
    """Yield the breaches in what a block holds: its specs, tools, material and machine."""
    if any(operation.spec != block.spec for operation in operations):
        yield Breach(2, _("it mixes specs."))
    if any(problem.tool_of(operation) != block.tool for operation in operations):
        yield Breach(26, _("its orders need different tools."))
    material = sum(operation.material for operation in operations)
    if spec.capacity is not None and material > spec.capacity:
        yield Breach(2, _("its material exceeds the capacity of {spec}.", spec=spec.name))
    elif material > machine.capacities.get(spec.name, material):
        yield Breach(19, _("its material exceeds the capacity of {spec}.", spec=machine.name))
    elif len(operations) > 1 and spec.capacity is None and spec.name not in machine.capacities:
        yield Breach(25, _("it holds several orders, and there is no capacity for them to share."))
    if block.spec and block.spec not in machine.specs:
        yield Breach(4, _("the machine cannot make {spec}.", spec=spec.name))
    for operation in operations:
        if operation.modes and machine.name not in operation.named_machines:
            yield Breach(25, _("order {order} does not name this machine.", order=operation.name))


def _tool_breaches(plan: Plan) -> Iterator[Breach]:
    """Yield the breaches of rule 26. Finished and fixed blocks hold their tools too, but are not judged."""
    problem = plan.problem
    if not problem.tool_counts:
        return
    blocks = (*problem.commitments.history, *plan.schedule)
    previous: dict[str, Block] = {}
    changes: list[tuple[int, int, bool, str]] = []
    for block in sorted(blocks, key=lambda block: block.setup.start):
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
        if is_open:
            in_open_use[tool] += change
        if change > 0 and in_open_use[tool] and in_use[tool] > problem.tools.get(tool, 1):
            time = problem.time_at(minute)
            yield Breach(26, _("At {time:%Y-%m-%d %H:%M} {tool} is on too many machines.", time=time, tool=tool))


def _machine_breaches(plan: Plan) -> Iterator[Breach]:
    """Yield a breach for each machine that mixes specs or overlaps blocks, and each spec outside its bounds."""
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


def _fixed_work_breaches(plan: Plan) -> Iterator[Breach]:
    """Yield a breach for each fixed block that has changed, and each other that starts before its machine is free."""
    commitments = plan.problem.commitments
    if not commitments:
        return
    ready: dict[str, int] = defaultdict(lambda: commitments.now)
    for block in commitments.underway:
        ready[block.machine] = max(ready[block.machine], block.maintenance.end)
    for block in commitments.fixed:
        if plan.block_of[block.orders[0]].work != block.work:
            yield Breach(15, _("The work on {orders} has begun or is frozen.", orders=listing(block.orders, 3)))
    for block in plan.schedule:
        if block.setup.start < ready[block.machine] and not _is_fixed(plan, block):
            message = _("Work on {machine} starts before now, or ahead of fixed work.", machine=block.machine)
            yield Breach(15, message)


def _keeps_pin(plan: Plan, pinned: Block) -> bool:
    """Return whether the plan keeps a pinned block's machine, orders, start and named operators."""
    planned = plan.block_of[pinned.orders[0]]
    is_in_place = planned.machine == pinned.machine and planned.setup.start == pinned.setup.start
    if not is_in_place or set(planned.orders) != set(pinned.orders):
        return False
    if not plan.problem.staff:
        return True
    return all(
        wanted.operator is None or given.operator in (None, wanted.operator)
        for wanted, given in zip(pinned.tasks, planned.tasks, strict=True)
    )


def _pin_breaches(plan: Plan) -> Iterator[Breach]:
    commitments = plan.problem.commitments
    for pinned in commitments.pinned_blocks:
        if not _keeps_pin(plan, pinned):
            yield Breach(16, _("The work on {orders} is pinned.", orders=listing(pinned.orders, 3)))
    for name, machine in commitments.pinned_orders.items():
        if plan.block_of[name].machine != machine:
            yield Breach(16, _("Order {order} is pinned to {machine}.", order=name, machine=machine))
    exempt = commitments.fixed_orders if plan.problem.allows_changeovers else commitments.outgoing
    for machine, spec in commitments.pinned_machines.items():
        blocks = plan.lanes.get(machine, [])
        if any(block.spec not in (None, spec) and block.orders[0] not in exempt for block in blocks):
            yield Breach(16, _("{machine} is pinned to {spec}.", machine=machine, spec=spec))
