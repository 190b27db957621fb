"""A problem as arrays for the kernels, and their answers as plans.

Time is counted in ticks: the greatest common divisor of all durations and calendar edges, in minutes.
Material is scaled to whole numbers. Orders are sorted by spec and then by due time, so a spec owns a slice of them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.model import calendar, limits
from planner.model.blocks import Block, Task
from planner.model.plant import DAY
from planner.model.problem import Order, Problem, minutes_up
from planner.solvers.remaining_problem import HALVING_SLACK, RemainingProblem
from planner.timing import operator_assignment
from planner.timing.engine import ANY_TEAM, Machines
from planner.timing.timetable import machines_of, team_of

ORDER = np.dtype(
    [
        ("spec", "i8"),
        ("run", "i8"),  # on its spec's fastest machine
        ("release", "i8"),
        ("material", "i8"),
        ("due", "f8"),  # need not fall on a tick
        ("ramp", "f8"),  # with a spread, `due` is when tardiness becomes possible, and so much later it is certain
        ("weight", "f8"),  # the cost of one tick of tardiness, which the lots of an order share equally
        ("deadline", "f8"),  # for its end
        ("home", "i4"),
        ("pinned", "i4"),  # its block must start at its release
        ("away", "f8"),  # the cost of any machine but its home
        ("hours", "f8"),
        ("work", "f8"),  # the least part of a machine's running time that it takes: in an oven, a share of its run
        ("first_lot", "i4"),  # the lots of one order are adjacent
        ("lots", "i4"),
        ("setup_team", "i4"),  # of a pinned block, or else ANY_TEAM
        ("maintenance_team", "i4"),
    ]
)
SPEC = np.dtype(
    [
        ("first", "i8"),  # its orders are orders[first:stop]
        ("stop", "i8"),
        ("capacity", "i8"),  # on its largest machine
        ("setup", "i8"),
        ("maintenance", "i8"),
        ("fewest", "i8"),  # λ bounds
        ("most", "i8"),
        ("is_oven", "i8"),
        ("per_capacity", "f8"),  # spares a division
    ]
)
ABILITY = np.dtype([("machine", "i8"), ("capacity", "i8"), ("speed", "f8")])  # a speed of 0 means the spec's fastest
TIMES = ["setup_start", "maintenance_start", "setup_end", "run_end", "maintenance_end"]
TEAMS = ["setup_team", "maintenance_team"]
BLOCK = np.dtype(
    [(name, "i8") for name in ("machine", "first", "stop", *TIMES, *TEAMS)]
)  # it holds members[first:stop]


class Plant(NamedTuple):
    orders: np.ndarray
    specs: np.ndarray
    abilities: np.ndarray  # spec r has abilities[abilities_from[r]:abilities_from[r + 1]], sorted by machine
    abilities_from: np.ndarray
    machines: Machines
    current_specs: np.ndarray  # by machine, or -1. Specs without orders are numbered after the others
    kinds: np.ndarray  # by spec: its row and column in `changeovers`
    changeovers: np.ndarray
    block_cost: float
    machine_cost: float
    changeover_cost: float
    slack_price: float  # for an order that is just in time
    slack_scale: float  # the slack that halves it
    allows_changeovers: bool
    has_lots: bool
    has_move_penalties: bool  # whether any order has a home or a deadline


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
            rows.append((machine, len(members), len(members) + len(block), 0, 0, 0, 0, 0, ANY_TEAM, ANY_TEAM))
            members += block
    return Draft(np.array(rows, BLOCK), np.array(members, np.int64))


def _whole_amounts(orders: list[Order], capacities: list[Decimal]) -> tuple[list[int], list[int]]:
    materials = [math.ceil(order.material.scaleb(limits.MATERIAL_PLACES)) for order in orders]
    unit, total = math.gcd(*materials), sum(materials)
    rooms = [min(int(capacity.scaleb(limits.MATERIAL_PLACES)), total) // unit for capacity in capacities]
    return [material // unit for material in materials], rooms


class Instance:
    def __init__(self, whole: Problem) -> None:
        self.remaining = RemainingProblem(whole)
        self.problem = problem = self.remaining.problem
        self.specs = list(problem.orders_of)
        self.machines = [machine.name for machine in problem.machines]
        self.machine_index = {name: index for index, name in enumerate(self.machines)}
        urgency: dict[str, tuple[int, float, int]] = {}
        for order in problem.lots:
            key = (problem.due_minute(order), -order.priority / order.minutes, len(urgency))
            urgency.setdefault(order.whole, key)
        self.orders = [
            order for own in problem.orders_of.values() for order in sorted(own, key=lambda each: urgency[each.whole])
        ]
        self._speeds = {
            spec: [problem.machine_named[machine].speeds.get(spec, 1) for machine in problem.machines_for[spec]]
            for spec in self.specs
        }
        self._fastest = {spec: max(speeds) for spec, speeds in self._speeds.items()}
        self.order_index = {order.name: index for index, order in enumerate(self.orders)}
        self.tick = self._common_tick()
        self.longest_horizon = limits.HORIZON_HOURS * 60 // self.tick

    def _common_tick(self) -> int:
        problem = self.problem
        if any(len(set(speeds)) > 1 for speeds in self._speeds.values()):
            return 1
        times = [time for order in self.orders for time in (self._shortest_run(order), problem.release_minute(order))]
        times += map(minutes_up, {problem.default_changeover_hours or 0, *(row.hours for row in problem.changeovers)})
        times += [*map(problem.setup_minutes, self.specs), *map(problem.maintenance_minutes, self.specs)]
        periods = (*calendar.downtime(problem).values(), *calendar.absences(problem).values())
        times += [edge for spans in periods for span in spans for edge in span]
        times += [self.remaining.lead_in, *(edge for task in self.remaining.booked for edge in (task.start, task.end))]
        if problem.shifts or problem.holidays:
            into_day = problem.start.hour * 60 + problem.start.minute
            edges = [edge for shift in problem.shifts for edge in (shift.begin, shift.end)] or [0]
            times += [DAY, *(edge - into_day for edge in edges)]
        return math.gcd(*times) or 1

    def _shortest_run(self, order: Order) -> int:
        return order.minutes_at(self._fastest[order.spec])

    @cached_property
    def plant(self) -> Plant:
        problem, tick = self.problem, self.tick
        orders: list[tuple[float, ...]] = []
        specs, abilities = [], []
        for index, name in enumerate(self.specs):
            own, machines = (
                self.orders[len(orders) : len(orders) + len(problem.orders_of[name])],
                problem.machines_for[name],
            )
            materials, capacities = _whole_amounts(own, [problem.capacity(name, machine) for machine in machines])
            tasks = (problem.setup_minutes(name) // tick, problem.maintenance_minutes(name) // tick)
            sizes = (len(orders), len(orders) + len(own), max(capacities))
            is_oven = problem.spec_named[name].is_oven
            specs.append((*sizes, *tasks, *problem.machine_bounds(name), is_oven, 1 / max(capacities)))
            abilities += [
                (self.machine_index[machine], capacity, speed * (speed != self._fastest[name]))
                for machine, capacity, speed in zip(machines, capacities, self._speeds[name], strict=True)
            ]
            orders += self._order_rows(index, own, materials, max(capacities), len(orders))
        return Plant(
            np.array(orders, ORDER),
            np.array(specs, SPEC),
            np.array(abilities, ABILITY),
            np.array([0, *accumulate(map(len, self._speeds.values()))], np.int64),
            machines_of(problem, self.machines, tick),
            *self._changeovers(),
            float(problem.weight_blocks),
            float(problem.weight_machines),
            float(problem.weight_changeovers),
            self.remaining.slack_price,
            HALVING_SLACK / tick,
            problem.allows_changeovers,
            any(order.whole != order.name for order in self.orders),
            bool(self.remaining.move_penalties),
        )

    def _order_rows(
        self, spec: int, own: list[Order], materials: list[int], capacity: int, first: int
    ) -> Iterator[tuple[float, ...]]:
        problem, tick = self.problem, self.tick
        lots, firsts = Counter(order.whole for order in own), dict[str, int]()
        for index, (order, material) in enumerate(zip(own, materials, strict=True), first):
            times = (self._shortest_run(order) // tick, problem.release_minute(order) // tick)
            weight = problem.weight_tardiness * order.priority * tick / 60 / lots[order.whole]
            penalty = self.remaining.move_penalties.get(order.name)
            place = (self.machine_index[penalty.home], penalty.pinned, penalty.away) if penalty else (-1, 0, 0)
            work = times[0] * (material / capacity if problem.spec_named[order.spec].is_oven else 1)
            lot = (firsts.setdefault(order.whole, index), lots[order.whole])
            yield (
                spec,
                *times,
                material,
                problem.due_minute(order) / tick,
                0,
                weight,
                math.inf,
                *place,
                order.hours,
                work,
                *lot,
                *(penalty.teams if penalty else (ANY_TEAM, ANY_TEAM)),
            )

    def _changeovers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The plant's `current_specs`, `kinds` and `changeovers`. Specs of one kind change over alike."""
        problem, table = self.problem, self.problem.changeover_table
        current = [problem.current_specs[name] if problem.allows_changeovers else None for name in self.machines]
        index = {spec: at for at, spec in enumerate(dict.fromkeys([*self.specs, *filter(None, current)]))}
        kinds: dict[tuple[tuple[str | None, int], ...], int] = {}
        kind_of = [kinds.setdefault(table.names(spec), len(kinds)) for spec in index]
        named, ranks = defaultdict(list), dict[str | None, int]()
        for names, kind in kinds.items():
            ranks.update(names)
            for name, _rank in names:
                named[name].append(kind)
        ticks = np.full((len(kinds), len(kinds)), minutes_up(table.default) // self.tick, np.int32)
        rows = [
            (ranks[one] + ranks[other], hours, one, other)
            for (one, other), hours in table.rows.items()
            if one in ranks and other in ranks
        ]
        for _rank, hours, one, other in sorted(rows, key=lambda row: row[:2]):  # so the one that applies comes last
            ticks[np.ix_(named[one], named[other])] = minutes_up(hours) // self.tick
        return np.array([index.get(spec or "", -1) for spec in current], np.int64), np.array(kind_of, np.int64), ticks

    def abilities(self, spec: int) -> np.ndarray:
        return self.plant.abilities[self.plant.abilities_from[spec] : self.plant.abilities_from[spec + 1]]

    def eligible(self, spec: int) -> list[int]:
        return list(self.abilities(spec)["machine"].tolist())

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
        draft.blocks[TEAMS] = [
            tuple(team_of(self.problem, own.machine, task.operator) for task in own.tasks) for own in blocks
        ]
        return draft

    def schedule(self, draft: Draft, earlier: Iterable[Block] = ()) -> tuple[Block, ...]:
        """The whole plan's blocks by starting time. Tasks that are as in `earlier` keep their operators if they can."""
        members, blocks = draft.members.tolist(), []
        for machine, first, stop, *times, setup_team, maintenance_team in draft.blocks.tolist():
            orders = [self.orders[index] for index in sorted(members[first:stop])]
            setup_start, maintenance_start, setup_end, run_end, maintenance_end = (own * self.tick for own in times)
            setup, maintenance = (
                Task(start, end, team + 1 if self.problem.staff and start < end else None)
                for start, end, team in (
                    (setup_start, setup_end, setup_team),
                    (maintenance_start, maintenance_end, maintenance_team),
                )
            )
            names = tuple(order.name for order in orders)
            blocks.append(Block(self.machines[machine], orders[0].spec, names, setup, setup_end, run_end, maintenance))
        return operator_assignment.staffed(self.remaining.whole, self.remaining.restored(blocks), earlier)
