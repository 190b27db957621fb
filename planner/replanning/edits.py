"""A planner's edits. Each gives a new plan, retimed and verified, or raises an InputError that says why not.

A block is named by any of its orders. One that an edit has placed is pinned, so that no search moves it. Further edits
may still move it, or push it aside. An operation pushes its later steps, and is never put before its earlier ones.
"""

import dataclasses
from collections.abc import Collection
from itertools import pairwise

from planner.language.messages import _, listing, number
from planner.model import limits
from planner.model.blocks import Block, Task
from planner.model.faults import Fault, InputError, refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning import lane_order
from planner.replanning.retiming import UntimedBlock, retimed
from planner.rules import feasibility, pin_conflicts, verifier
from planner.timing import operator_assignment
from planner.timing.timetable import Timetable, durations


def move_block(plan: Plan, order: str, machine: str, start: int | None = None) -> Plan:
    """Move an order's block to a machine, at the first possible time from `start` on.

    Without a start, it keeps its place in time as nearly as it can.
    """
    edited = _EditedLanes(plan)
    block = _open_block(plan, order)
    if machine == block.machine and start in (None, block.setup.start):
        edited.leave(block, not_before=start or 0)
    else:
        edited.refill(block, [])
        edited.add(machine, block.orders, block.setup.start if start is None else start, placed=start is not None)
    return edited.plan()


def move_order(plan: Plan, order: str, beside: str) -> Plan:
    """Move an order into the block that holds the order `beside`."""
    return _joined(plan, [order], beside)


def merge(plan: Plan, order: str, beside: str) -> Plan:
    """Move all orders of an order's block into the block that holds the order `beside`."""
    return _joined(plan, _open_block(plan, order).orders, beside)


def split(plan: Plan, orders: Collection[str], machine: str | None = None, start: int | None = None) -> Plan:
    """Give some orders of one block a block of their own: right behind it, or where they are put."""
    if not orders:
        raise refusal(_("No order is chosen."), _("Choose the orders for the new block."))
    edited = _EditedLanes(plan)
    block = _open_block(plan, next(iter(orders)))
    if not set(orders) <= set(block.orders):
        raise refusal(_("The orders are not in one block."))
    if machine is None and len(set(orders)) == len(block.orders):
        raise refusal(_("No order would be left in the block."), _("Leave at least one order out."))
    edited.refill(block, [name for name in block.orders if name not in orders])
    leaving = tuple(name for name in block.orders if name in orders)
    edited.add(machine or block.machine, leaving, block.run_end if start is None else start, placed=start is not None)
    return edited.plan()


def give_task(plan: Plan, order: str, kind: str, operator: int) -> Plan:
    """Hand a block's "setup" or "maintenance" to a named operator, who does it as soon as they can."""
    block = _open_block(plan, order)
    problem = plan.problem
    if operator not in problem.qualified[block.machine]:
        names = listing([problem.operator_name(qualified) for qualified in sorted(problem.qualified[block.machine])])
        message = _(
            "{operator} may not work on {machine}.", operator=problem.operator_name(operator), machine=block.machine
        )
        raise refusal(message, _("Choose one of {names}.", names=names))
    edited = _EditedLanes(plan)
    edited.give(block, kind, operator)
    edited.touch(block.orders)
    return edited.plan()


def _joined(plan: Plan, orders: Collection[str], beside: str) -> Plan:
    """Return the plan with some orders of one block moved into the block that holds the order `beside`."""
    edited = _EditedLanes(plan)
    problem = plan.problem
    source = _open_block(plan, next(iter(orders)))
    target = _open_block(plan, beside)
    if source == target:
        raise refusal(_("That is the same block."), _("Choose another block."))
    for block in (source, target):
        if problem.capacity(block.spec, target.machine) is None:
            raise refusal(_("Order {order} is a block by itself: it has no capacity to share.", order=block.orders[0]))
    if source.tool != target.tool:
        raise refusal(_("A block has one tool, and these orders need different ones."))
    if source.spec != target.spec:
        raise refusal(_("A block holds one spec, and these are {one} and {other}.", one=source.spec, other=target.spec))
    together = sorted([*target.orders, *orders], key=lambda name: problem.due_minute(problem.order_of(name)))
    _require_named(problem, together, target.machine)
    _require_room(problem, together, target.machine, _("Move an order out of it first."))
    if problem.has_links:
        _require_arrival(plan, orders, problem.loaded_at(target))
    edited.refill(source, [name for name in source.orders if name not in orders])
    edited.refill(target, together)
    edited.touch(together)
    return edited.plan()


def _require_named(problem: Problem, names: Collection[str], machine: str) -> None:
    """Refuse operations that name their machines, unless this one is among them."""
    for operation in problem.operations_in(names):
        if operation.modes and machine not in operation.named_machines:
            message = _("Order {order} does not name {machine}.", order=operation.name, machine=machine)
            raise refusal(message, _("Choose one of {names}.", names=listing(problem.able_machines(operation))))


def _require_room(problem: Problem, names: Collection[str], machine: str, remedy: str) -> None:
    """Refuse operations that do not fit in one block on the machine."""
    operations = problem.operations_in(names)
    capacity = problem.capacity(operations[0].spec, machine)
    material = sum(operation.material for operation in operations)
    if capacity is None and len(operations) > 1:
        raise refusal(_("{machine} has no capacity, so it takes one order at a time.", machine=machine), remedy)
    if capacity is not None and material > capacity:
        amounts = {"material": number(float(material), 9), "capacity": number(float(capacity), 9)}
        message = _("The block would hold {material} of material, and its capacity is {capacity}.", **amounts)
        raise refusal(message, remedy)


def _require_arrival(plan: Plan, names: Collection[str], loaded: int) -> None:
    """Refuse operations whose earlier steps, waits or components are not over by the minute `loaded`."""
    problem = plan.problem
    name = max(names, key=lambda name: plan.arrival([name]))
    arrival = plan.arrival([name])
    if arrival <= max(loaded, problem.last_release([name])):
        return
    facts = {"order": name, "time": problem.time_at(arrival)}
    awaited = _last_awaited(plan, name)
    if awaited is None:
        message = _("{order} waits for an earlier step or a component until {time:%Y-%m-%d %H:%M}.", **facts)
        raise refusal(message, _("Choose a later place."))
    message = _("{order} waits for {predecessor} until {time:%Y-%m-%d %H:%M}.", predecessor=awaited, **facts)
    raise refusal(message, _("Choose a later place, or first move what it waits for."))


def _last_awaited(plan: Plan, name: str) -> str | None:
    """Return the step or component that an operation waits for longest, or None if that is no longer listed."""
    problem = plan.problem
    flow = problem.flow
    operation = problem.operation_named[name]
    steps = problem.order_of(name).steps_with_predecessors()
    earlier = next(earlier for step, earlier in steps if step.name == operation.uncut_name)
    ends = {step.name: flow.back[step.name].over_at(plan.run_ends) for step in earlier if step.is_outside}
    ends |= {component: plan.completions[component] for component in operation.after if component in flow.complete}
    ends |= {link.operation: plan.run_ends[link.operation] + link.minutes for link in flow.before[name].links}
    arrival = plan.arrival([name])
    return next((awaited for awaited, end in ends.items() if end == arrival), None)


def unfixed_block(plan: Plan, order: str) -> Block:
    """Return an order's block. Raise InputError if there is none, or if its work has begun or is frozen."""
    if order not in plan.block_of:
        raise refusal(_("There is no order named {name}.", name=order))
    block = plan.block_of[order]
    if order in plan.problem.commitments.fixed_orders:
        raise refusal(_("The work on {orders} has begun or is frozen.", orders=listing(block.orders, 3)))
    return block


def _open_block(plan: Plan, order: str) -> Block:
    """Return an order's block. Raise InputError unless an edit may move it."""
    block = unfixed_block(plan, order)
    if order in _held_orders(plan.problem):
        raise refusal(_("The work on {orders} is pinned.", orders=listing(block.orders, 3)), _("Unpin it first."))
    return block


def _held_orders(problem: Problem) -> frozenset[str]:
    """Return the orders of the pinned blocks that not even an edit moves."""
    return problem.commitments.pinned_block_orders.difference(problem.commitments.placed)


class _EditedLanes:
    """A plan's open blocks while they are being rearranged."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._problem = plan.problem
        commitments = plan.problem.commitments
        self._by_hand = set(commitments.placed)
        self._added_at: dict[str, int] = {}  # by operation: where in time its block was put
        held = _held_orders(plan.problem)
        self._lanes = {
            machine: [
                UntimedBlock(
                    block.orders,
                    *block.tasks,
                    commitments.placed.get(block.orders[0], 0),
                    block if block.orders[0] in held else None,
                    run_end=block.run_end,
                )
                for block in blocks
                if block.orders[0] not in commitments.fixed_orders
            ]
            for machine, blocks in plan.lanes.items()
        }

    def touch(self, orders: Collection[str]) -> None:
        """Note that these orders are placed by hand, so that their blocks get pinned."""
        self._by_hand.update(orders)

    def leave(self, block: Block, not_before: int) -> None:
        """Place a block by hand where it is. Its tasks keep their turns, so that nothing gets later."""
        lane = self._lanes[block.machine]
        index = self._index_of(block)
        lane[index] = lane[index]._replace(not_before=not_before)
        self.touch(block.orders)

    def refill(self, block: Block, orders: list[str]) -> None:
        """Give a block these orders in place of its present ones. With none, it is removed."""
        lane = self._lanes[block.machine]
        index = self._index_of(block)
        if orders:
            lane[index] = lane[index]._replace(orders=tuple(orders))
        else:
            del lane[index]

    def give(self, block: Block, kind: str, operator: int) -> None:
        """Make a block's "setup" or "maintenance" wait for this operator."""
        lane = self._lanes[block.machine]
        index = self._index_of(block)
        task = dataclasses.replace(getattr(block, kind), operator=operator)
        if kind == "setup":
            lane[index] = lane[index]._replace(setup=task, is_given=(True, False))
        else:
            lane[index] = lane[index]._replace(maintenance=task, is_given=(False, True))

    def _index_of(self, block: Block) -> int:
        return [load.orders for load in self._lanes[block.machine]].index(block.orders)

    def add(self, machine: str, orders: tuple[str, ...], start: int, placed: bool) -> None:
        """Add a block of these orders to a machine. It goes ahead of a block if it starts in that block's first half.

        If it is `placed`, the planner chose its start, and it begins no sooner.
        """
        _require_named(self._problem, orders, machine)
        if spec := self._problem.operation_named[orders[0]].spec:
            self._require_suitable(machine, spec)
        _require_room(self._problem, orders, machine, _("Choose a larger machine, or split the block."))
        lane = self._lanes.setdefault(machine, [])
        others = [self._plan.block_of[load.orders[0]] for load in lane]
        index = sum(block.setup.start + block.run_end <= 2 * start for block in others)
        loaded = self._loaded_at(machine, orders, start)
        if placed:
            self._require_possible_start(orders, start, loaded)
        self._added_at.update(dict.fromkeys(orders, loaded))
        if index < len(others):
            start = min(start, others[index].setup.start)
        setup = Task(start - 1, start, None)
        maintenance = Task(start, start, None)
        lane.insert(index, UntimedBlock(orders, setup, maintenance, not_before=start if placed else 0))
        self.touch(orders)

    def _loaded_at(self, machine: str, orders: tuple[str, ...], start: int) -> int:
        """Return the minute by which a new block's work must be there, if its set-up is to begin at `start`."""
        problem = self._problem
        if not problem.setup_ahead:
            return start
        spec = problem.current_specs.get(machine)
        for other in self._plan.lanes.get(machine, []):
            if other.setup.start + other.run_end <= 2 * start and other.orders != orders:
                spec = other.spec or spec
        minutes = durations(problem, problem.operations_in(orders), machine, spec)
        block = self._plan.block_of[orders[0]]
        run_start = Timetable(problem).started(block, start, (minutes.setup, minutes.run)).run_start
        # A block that is not moved forward may always wait for its work.
        return max(run_start, block.run_start) if start >= block.setup.start else run_start

    def _require_suitable(self, machine: str, spec: str) -> None:
        """Refuse a machine that cannot make the spec, or that must keep to another."""
        if machine not in self._problem.machines_for[spec]:
            remedy = _("Choose one of {names}.", names=listing(self._problem.machines_for[spec]))
            raise refusal(_("{machine} cannot make {spec}.", machine=machine, spec=spec), remedy)
        outgoing = self._problem.commitments.outgoing
        blocks = self._plan.lanes.get(machine, [])
        specs = (block.spec for block in blocks if block.spec and block.orders[0] not in outgoing)
        present_spec = next(specs, spec)
        if present_spec != spec and not self._problem.allows_changeovers:
            message = _(
                "{machine} makes {spec} in this plan, and a machine keeps to one spec.",
                machine=machine,
                spec=present_spec,
            )
            raise refusal(message, _("Choose a free machine, or move that machine's blocks away first."))

    def _require_possible_start(self, orders: tuple[str, ...], start: int, loaded: int) -> None:
        problem = self._problem
        now = problem.commitments.now
        if start < now:
            raise refusal(_("Nothing can start before {time:%Y-%m-%d %H:%M}.", time=problem.time_at(now)))
        if start > 60 * limits.HORIZON_HOURS:
            raise feasibility.beyond_horizon()
        for name in orders:
            release = problem.release_minute(problem.order_of(name))
            if loaded < release:
                raise refusal(
                    _(
                        "Order {order} is not released until {time:%Y-%m-%d %H:%M}.",
                        order=name,
                        time=problem.time_at(release),
                    )
                )
        if problem.has_links:
            _require_arrival(self._plan, orders, loaded)

    def _place_in_time(self, load: UntimedBlock) -> int:
        """Return when a block is loaded, or where it was put. An order that has joined it does not count."""
        if load.orders[0] in self._added_at:
            return self._added_at[load.orders[0]]
        return load.setup.end if self._problem.setup_ahead else load.setup.start

    def plan(self) -> Plan:
        """Return the lanes as a plan, retimed and verified."""
        before = self._plan
        blocks = retimed(self._problem, lane_order.by_links(self._problem, self._lanes, self._place_in_time))
        self._require_pins_kept(blocks)
        schedule = operator_assignment.staffed(self._problem, blocks, before.schedule)
        plan = Plan(self._problem_with_pins(schedule), schedule, before.method, edited=True)
        if plan.end > 60 * limits.HORIZON_HOURS:
            raise feasibility.beyond_horizon()
        if breaches := verifier.breaches(plan):
            raise InputError(Fault(breach.message) for breach in breaches)
        if self._problem.commitments.placed and not before.edited:
            return plan  # a search's bound holds only for the blocks as they were placed then
        return dataclasses.replace(plan, lower_bound=before.lower_bound, unavoidable_hours=before.unavoidable_hours)

    def _require_pins_kept(self, blocks: list[Block]) -> None:
        """Refuse blocks that keep a machine busy past the start of a pinned one, or bring its work too late."""
        held = _held_orders(self._problem)
        timed = Plan(self._problem, (*self._problem.commitments.fixed, *blocks), self._plan.method)
        for pin in (block for block in blocks if block.orders[0] in held and self._problem.has_links):
            if self._problem.loaded_at(pin) < timed.arrival(pin.orders):
                message = _(
                    "That would break {pin}: its work would not be there in time.", pin=pin_conflicts.pin_of(pin)
                )
                raise refusal(message, _("Unpin it first."))
        for earlier, later in pairwise(sorted(blocks, key=lambda block: block.machine)):
            overlaps = earlier.machine == later.machine and earlier.maintenance.end > later.setup.start
            if overlaps and later.orders[0] in held:
                message = _(
                    "That would break {pin}: the machine would not be free in time.", pin=pin_conflicts.pin_of(later)
                )
                raise refusal(message, _("Unpin it first."))

    def _problem_with_pins(self, schedule: tuple[Block, ...]) -> Problem:
        """Return the problem with a pin on each block of the schedule that was placed by hand."""
        held = _held_orders(self._problem)
        loads = [load for lane in self._lanes.values() for load in lane if not self._by_hand.isdisjoint(load.orders)]
        placed = {name: load.not_before for load in loads for name in load.orders}
        pins = [block for block in self._problem.commitments.pinned_blocks if block.orders[0] in held]
        pins += [block for block in schedule if block.orders[0] in placed]
        return self._problem.committed(pinned_blocks=tuple(pins), placed=placed)
