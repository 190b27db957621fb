"""The verifier. It shares no timing code with the solvers, so that it catches their mistakes.

Rules carry their numbers in docs/rules.md. Rules 7 and 9 define the objective, which `Plan` derives itself;
what can go wrong with them is a lower bound above it.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planner.model import calendar
from planner.model.messages import _, listing
from planner.model.plan import Block, Plan, Task
from planner.model.problem import Problem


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
    found = [
        Breach(rule, _("Block {block} on {machine}: {fault}", block=number, machine=block.machine, fault=fault))
        for number, block in enumerate(plan.schedule, 1)
        for rule, fault in _block_breaches(plan.problem, block, down.get(block.machine, []))
    ]
    found += [*_machine_breaches(plan), *_operator_breaches(plan)]
    if plan.lower_bound is not None and plan.lower_bound > plan.objective * (1 + 1e-9) + 1e-6:
        found.append(Breach(7, _("The lower bound is above the objective.")))
    return found


def _name_breaches(plan: Plan) -> Iterator[Breach]:
    planned = Counter(name for block in plan.schedule for name in block.orders)
    wanted = Counter(order.name for order in plan.problem.orders)
    if missing := list(wanted - planned):
        yield Breach(1, _("These orders are not planned: {orders}.", orders=listing(missing)))
    if surplus := list(planned - wanted):
        yield Breach(1, _("These orders are unknown or planned twice: {orders}.", orders=listing(surplus)))
    if unknown := sorted({block.spec for block in plan.schedule} - set(plan.problem.orders_of)):
        yield Breach(2, _("These specs have blocks but no orders: {specs}.", specs=listing(unknown)))


def _block_breaches(problem: Problem, block: Block, down: list[calendar.Span]) -> Iterator[Breach]:
    orders = [problem.order_named[name] for name in block.orders]
    spec, setup, maintenance = problem.spec_named[block.spec], block.setup, block.maintenance
    if not orders:
        yield Breach(2, _("it holds no order."))
    if any(order.spec != block.spec for order in orders):
        yield Breach(2, _("it mixes specs."))
    if sum(order.material for order in orders) > spec.capacity:
        yield Breach(2, _("its material exceeds the capacity of {spec}.", spec=spec.name))
    if block.run_end - block.run_start != sum(order.minutes for order in orders):
        yield Breach(3, _("its run is not as long as its orders."))
    if block.machine not in problem.machines_for[block.spec]:
        yield Breach(4, _("the machine cannot make {spec}.", spec=spec.name))
    if setup.end - setup.start != problem.setup_minutes(block.spec):
        yield Breach(5 if spec.setup_hours is None else 14, _("its set-up has the wrong length."))
    if maintenance.end - maintenance.start != problem.maintenance_minutes(block.spec):
        yield Breach(5 if spec.maintenance_hours is None else 14, _("its maintenance has the wrong length."))
    if block.run_start != setup.end:
        yield Breach(6, _("its run does not start as the set-up ends."))
    if maintenance.start < block.run_end:
        yield Breach(6, _("its maintenance starts before the run ends."))
    if setup.start < max(map(problem.release_minute, orders), default=0):
        yield Breach(10, _("it starts before the plan does, or before one of its orders is released."))
    busy = [(setup.start, block.run_end), (maintenance.start, maintenance.end)]
    if any(start < until and since < end for start, end in busy for since, until in down):
        yield Breach(13, _("it overlaps the machine's downtime."))


def _machine_breaches(plan: Plan) -> Iterator[Breach]:
    for machine, blocks in plan.lanes.items():
        if len({block.spec for block in blocks}) > 1:
            yield Breach(4, _("{machine} makes more than one spec.", machine=machine))
        if any(later.setup.start < earlier.maintenance.end for earlier, later in pairwise(blocks)):
            yield Breach(6, _("{machine} starts a block before the last one is maintained.", machine=machine))
    for spec, used in Counter(blocks[0].spec for blocks in plan.lanes.values()).items():
        fewest = plan.problem.machine_bounds(spec)[0]
        if not fewest <= used <= (plan.problem.spec_named[spec].max_machines or used):
            yield Breach(8, _("The number of machines for {spec} is outside its bounds.", spec=spec))


def _operator_breaches(plan: Plan) -> Iterator[Breach]:
    problem = plan.problem
    tasks = [task for block in plan.schedule for task in (block.setup, block.maintenance) if task.end > task.start]
    stretches = calendar.duty(problem, max([1, *(task.end for task in tasks)]))
    crew = max(stretch.operators for stretch in stretches) if problem.shifts else problem.operators
    rosters: dict[int | None, list[Task]] = defaultdict(list)
    for task in sorted(tasks, key=lambda task: task.start):
        rosters[task.operator].append(task)
    for operator, own in rosters.items():
        if operator is None or not 1 <= operator <= crew:
            yield Breach(5, _("A task has no operator, or one whom the plant does not have."))
        elif any(later.start < earlier.end for earlier, later in pairwise(own)):
            yield Breach(5, _("Operator {operator} has two tasks at once.", operator=operator))

    change = Counter(task.start for task in tasks)
    change.subtract(task.end for task in tasks)
    begins, under_way = [stretch.begin for stretch in stretches], 0
    for minute in sorted({*change, *begins}):
        under_way += change[minute]
        if minute >= 0 and under_way > stretches[bisect_right(begins, minute) - 1].operators:
            moment = problem.time_at(minute)
            rule = 12 if moment.date() in problem.holidays else 11
            yield Breach(rule, _("At {time:%Y-%m-%d %H:%M} there are more tasks than operators on duty.", time=moment))
