"""A problem as arrays for the kernels, and their answers as plans.

Time is counted in ticks: the greatest common divisor of all durations and calendar edges, in minutes.
Material is scaled to whole numbers. Orders are sorted by spec and then by due time, so a spec owns a slice of them.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.model import calendar, limits
from planner.model.blocks import Block, Task
from planner.model.problem import DAY, Order, Problem
from planner.solvers.remaining_problem import RemainingProblem
from planner.timing import operator_assignment
from planner.timing.engine import Downtimes
from planner.timing.timetable import downtimes

ORDER = np.dtype(
    [
        ("spec", "i8"),
        ("run", "i8"),
        ("release", "i8"),
        ("material", "i8"),
        ("due", "f8"),  # need not fall on a tick
        ("weight", "f8"),  # the cost of one tick of tardiness
        ("deadline", "f8"),  # this and the next two are the order's move penalty, if it has one
        ("home", "i8"),
        ("away", "f8"),
    ]
)
_NO_PENALTY = (math.inf, -1, 0)  # the deadline, home and away of an order without a move penalty
SPEC = np.dtype(
    [
        ("first", "i8"),  # its orders are orders[first:stop]
        ("stop", "i8"),
        ("capacity", "i8"),
        ("setup", "i8"),
        ("maintenance", "i8"),
        ("fewest", "i8"),  # λ bounds
        ("most", "i8"),
    ]
)
TIMES = ["setup_start", "maintenance_start", "setup_end", "run_end", "maintenance_end"]
BLOCK = np.dtype([(name, "i8") for name in ("machine", "first", "stop", *TIMES)])  # it holds members[first:stop]


class Plant(NamedTuple):
    orders: np.ndarray
    specs: np.ndarray
    eligible: np.ndarray  # spec r can use the machines eligible[eligible_from[r]:eligible_from[r + 1]]
    eligible_from: np.ndarray
    down: Downtimes
    block_cost: float
    machine_cost: float
    has_move_penalties: bool  # whether any order has a move penalty


class Draft(NamedTuple):
    """A plan in arrays. A machine's blocks are adjacent, and in order of time."""

    blocks: np.ndarray
    members: np.ndarray


Lanes = Iterable[tuple[int, Sequence[Sequence[int]]]]  # machines, each with its blocks of orders


def untimed_draft(lanes: Lanes) -> Draft:
    rows: list[tuple[int, ...]] = []
    members: list[int] = []
    for machine, blocks in lanes:
        for block in blocks:
            rows.append((machine, len(members), len(members) + len(block), 0, 0, 0, 0, 0))
            members += block
    return Draft(np.array(rows, BLOCK), np.array(members, np.int64))


class Instance:
    def __init__(self, whole: Problem) -> None:
        self.remaining = RemainingProblem(whole)
        self.problem = problem = self.remaining.problem
        self.specs = list(problem.orders_of)
        self.machines = [machine.name for machine in problem.machines]
        self.machine_index = {name: index for index, name in enumerate(self.machines)}
        self.orders = [
            order
            for own in problem.orders_of.values()
            for order in sorted(own, key=lambda order: (problem.due_minute(order), -order.priority / order.minutes))
        ]
        self.order_index = {order.name: index for index, order in enumerate(self.orders)}
        self.tick = self._common_tick()
        self.longest_horizon = limits.HORIZON_HOURS * 60 // self.tick

    def _common_tick(self) -> int:
        problem = self.problem
        times = [time for order in self.orders for time in (order.minutes, problem.release_minute(order))]
        times += [*map(problem.setup_minutes, self.specs), *map(problem.maintenance_minutes, self.specs)]
        periods = (*calendar.downtime(problem).values(), *calendar.absences(problem).values(), self.remaining.booked)
        times += [edge for spans in periods for span in spans for edge in span]
        times.append(self.remaining.lead_in)
        if problem.shifts or problem.holidays:
            into_day = problem.start.hour * 60 + problem.start.minute
            edges = [edge for shift in problem.shifts for edge in (shift.begin, shift.end)] or [0]
            times += [DAY, *(edge - into_day for edge in edges)]
        return math.gcd(*times) or 1

    @cached_property
    def plant(self) -> Plant:
        problem, tick = self.problem, self.tick
        orders: list[tuple[float, ...]] = []
        specs = []
        for index, name in enumerate(self.specs):
            own = self.orders[len(orders) : len(orders) + len(problem.orders_of[name])]
            capacity, materials = self._whole_amounts(name, own)
            tasks = (problem.setup_minutes(name) // tick, problem.maintenance_minutes(name) // tick)
            specs.append((len(orders), len(orders) + len(own), capacity, *tasks, *problem.machine_bounds(name)))
            for order, material in zip(own, materials, strict=True):
                run, release = order.minutes // tick, problem.release_minute(order) // tick
                weight = problem.weight_tardiness * order.priority * tick / 60
                penalty = self.remaining.move_penalties.get(order.name)
                terms = (
                    (penalty.deadline / tick, self.machine_index[penalty.home], penalty.away)
                    if penalty
                    else _NO_PENALTY
                )
                orders.append((index, run, release, material, problem.due_minute(order) / tick, weight, *terms))
        eligible = [[self.machine_index[machine] for machine in problem.machines_for[name]] for name in self.specs]
        return Plant(
            np.array(orders, ORDER),
            np.array(specs, SPEC),
            np.array([machine for own in eligible for machine in own], np.int64),
            np.array([0, *accumulate(map(len, eligible))], np.int64),
            downtimes(problem, self.machines, tick),
            float(problem.weight_blocks),
            float(problem.weight_machines),
            bool(self.remaining.move_penalties),
        )

    def _whole_amounts(self, spec: str, orders: list[Order]) -> tuple[int, list[int]]:
        materials = [math.ceil(order.material.scaleb(limits.MATERIAL_PLACES)) for order in orders]
        unit = math.gcd(*materials)
        capacity = int(self.problem.spec_named[spec].capacity.scaleb(limits.MATERIAL_PLACES))
        return min(capacity, sum(materials)) // unit, [material // unit for material in materials]

    def eligible(self, spec: int) -> list[int]:
        plant = self.plant
        return list(plant.eligible[plant.eligible_from[spec] : plant.eligible_from[spec + 1]].tolist())

    def on_duty(self, horizon: int) -> np.ndarray:
        """The operators on duty, and not busy with fixed blocks, in each tick before the horizon."""
        stretches = calendar.duty(self.problem, horizon * self.tick)
        heads = np.array([min(stretch.operators, np.iinfo(np.int16).max) for stretch in stretches], np.int16)
        on_duty = np.repeat(heads, [(stretch.end - stretch.begin) // self.tick for stretch in stretches])
        for begin, end in self.remaining.booked:
            on_duty[begin // self.tick : end // self.tick] -= 1
        on_duty[: self.remaining.lead_in // self.tick] = len(self.remaining.placeholders)
        return np.asarray(on_duty.clip(0))

    def draft(self, schedule: Iterable[Block]) -> Draft:
        """The inverse of `schedule`. Times between ticks are rounded down, which keeps a valid plan valid."""
        index, schedule = self.order_index, self.remaining.reduced(schedule)
        blocks = sorted(schedule, key=lambda block: (self.machine_index[block.machine], block.setup.start))
        draft = untimed_draft(
            (self.machine_index[each.machine], [sorted(map(index.__getitem__, each.orders))]) for each in blocks
        )
        times = [
            (own.setup.start, own.maintenance.start, own.setup.end, own.run_end, own.maintenance.end) for own in blocks
        ]
        draft.blocks[TIMES] = [tuple(minute // self.tick for minute in own) for own in times]
        return draft

    def schedule(self, draft: Draft, earlier: Iterable[Block] = ()) -> tuple[Block, ...]:
        """The whole plan's blocks by starting time. Tasks that are as in `earlier` keep their operators if they can."""
        members, blocks = draft.members.tolist(), []
        for machine, first, stop, *times in draft.blocks.tolist():
            orders = [self.orders[index] for index in sorted(members[first:stop])]
            setup_start, maintenance_start, setup_end, run_end, maintenance_end = (own * self.tick for own in times)
            setup, maintenance = Task(setup_start, setup_end, None), Task(maintenance_start, maintenance_end, None)
            names = tuple(order.name for order in orders)
            blocks.append(Block(self.machines[machine], orders[0].spec, names, setup, setup_end, run_end, maintenance))
        return operator_assignment.staffed(self.remaining.whole, self.remaining.restored(blocks), earlier)
