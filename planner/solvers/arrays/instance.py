"""Turning a problem into `records` for the kernels, and their drafts into schedules."""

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
from planner.model.minutes import minutes_up
from planner.model.orders import Operation
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.solvers.arrays import modes
from planner.solvers.arrays.linked_operations import DELIVERY, LINK
from planner.solvers.arrays.modes import NO_MODES, NO_TOOL
from planner.solvers.arrays.records import (
    ABILITY,
    ORDER,
    SPEC,
    TEAMS,
    TIMES,
    Draft,
    Plant,
    untimed_draft,
)
from planner.solvers.arrays.remaining_problem import HALVING_SLACK, RemainingProblem
from planner.timing import operator_assignment
from planner.timing.engine import ANY_TEAM
from planner.timing.timetable import machines_of, team_of


def _whole_amounts(operations: list[Operation], capacities: list[Decimal | None]) -> tuple[list[int], list[int]]:
    """Return the materials and the capacities as whole numbers. A machine with no capacity takes any one order."""
    if not any(capacities):
        return [1] * len(operations), [1] * len(capacities)
    materials = [max(1, math.ceil(operation.material.scaleb(limits.MATERIAL_PLACES))) for operation in operations]
    unit = math.gcd(*materials)
    total = sum(materials)
    rooms = [
        min(int(capacity.scaleb(limits.MATERIAL_PLACES)), total) if capacity else max(materials)
        for capacity in capacities
    ]
    return [material // unit for material in materials], [room // unit for room in rooms]


_RankedNames = tuple[tuple[str | None, int], ...]  # by which the changeover table knows a spec, each with its rank


class _Group(NamedTuple):
    """A spec, or the operations without one that name the same machines."""

    spec: str | None
    machines: Sequence[str]
    operations: list[Operation]
    speeds: list[float]  # by machine


class Instance:
    """The open part of a problem as arrays, with the means to turn schedules into drafts and back."""

    def __init__(self, full_problem: Problem) -> None:
        self.remaining = RemainingProblem(full_problem)
        problem = self.remaining.problem
        self.problem = problem
        self.machines = [machine.name for machine in problem.machines]
        self.machine_index = {name: index for index, name in enumerate(self.machines)}
        self._tool_index = {tool: index for index, tool in enumerate(problem.tool_counts)}
        self._groups = list(self._sorted_groups())
        self.specs = [group.spec for group in self._groups]
        self.operations = [operation for group in self._groups for operation in group.operations]
        self.order_index = {operation.name: index for index, operation in enumerate(self.operations)}
        self._minutes_by_machine = {
            operation.name: modes.minutes_by_machine(problem, operation)
            for group in self._groups
            for operation in self._with_modes(group)
        }
        self._shortest_runs: dict[str, int] = {}
        for group in self._groups:
            fastest = max(group.speeds)
            for operation in group.operations:
                self._shortest_runs[operation.name] = self._shortest_run(operation, fastest)
        self.tick = self._common_tick()
        self.longest_horizon = limits.HORIZON_HOURS * 60 // self.tick
        self.longest_tasks = [self.remaining.task_limits.longest[name] / self.tick for name in self.machines]

    def _sorted_groups(self) -> Iterator[_Group]:
        """Yield the groups, those without a spec first, each with its operations in order of urgency."""
        problem = self.problem
        urgency: dict[str, tuple[int, float, int]] = {}
        for operation in problem.operations:
            order = problem.order_named[operation.order]
            pressure = order.priority / max(1, minutes_up(operation.hours))
            urgency.setdefault(order.name, (problem.due_minute(order), -pressure, len(urgency)))
        groups: list[tuple[str | None, Sequence[str], list[Operation]]] = [
            *((None, machines, members) for machines, members in modes.groups_without_spec(problem).items()),
            *((spec, problem.machines_for[spec], members) for spec, members in problem.operations_of.items()),
        ]
        for spec, machines, members in groups:
            speeds = [problem.machine_named[machine].speeds.get(spec, 1) for machine in machines]
            yield _Group(spec, machines, sorted(members, key=lambda member: urgency[member.order]), speeds)

    def _with_modes(self, group: _Group) -> list[Operation]:
        """Return the operations whose material, run or set-up on a machine does not follow from its ability."""
        lacks_capacity = [self.problem.capacity(group.spec, machine) is None for machine in group.machines]
        if any(lacks_capacity) and not all(lacks_capacity):
            return group.operations
        return [member for member in group.operations if member.modes or member.setup_hours is not None]

    def _shortest_run(self, operation: Operation, fastest: float) -> int:
        """Return the minutes of an operation's run on its fastest machine."""
        if by_machine := self._minutes_by_machine.get(operation.name):
            return min(run for run, _setup in by_machine.values())
        return max(1, minutes_up(operation.hours / fastest))

    def _common_tick(self) -> int:
        """Return the most minutes that divide every duration and calendar edge; or 1 where speeds differ."""
        problem = self.problem
        remaining = self.remaining
        if any(len(set(group.speeds)) > 1 for group in self._groups):
            return 1
        times = [*self._shortest_runs.values(), *map(problem.release_minute, problem.orders)]
        for by_machine in self._minutes_by_machine.values():
            times += [minutes or 0 for run_and_setup in by_machine.values() for minutes in run_and_setup]
        times += map(minutes_up, {problem.default_changeover_hours or 0, *(row.hours for row in problem.changeovers)})
        times += [*map(problem.usual_setup_minutes, self.specs), *map(problem.maintenance_minutes, self.specs)]
        periods = (*calendar.downtime(problem).values(), *calendar.absences(problem).values())
        times += [edge for spans in periods for span in spans for edge in span]
        times += [remaining.lead_in, *(edge for task in remaining.booked for edge in (task.start, task.end))]
        times += [minute for _tool, minute in (*remaining.held_tools, *remaining.mounted_tools.values())]
        if remaining.linked:
            times += remaining.linked.lags
        if problem.shifts or problem.holidays:
            into_day = problem.start.hour * 60 + problem.start.minute
            edges = [edge for shift in problem.shifts for edge in (shift.begin, shift.end)] or [0]
            times += [DAY, *(edge - into_day for edge in edges)]
        return math.gcd(*times) or 1

    @cached_property
    def plant(self) -> Plant:
        """The arrays for the kernels."""
        problem = self.problem
        tick = self.tick
        orders, specs, abilities, mode_table = self._tables()
        current_specs, kinds, changeovers = self._changeovers()
        shares_machines = problem.allows_changeovers or self._groups_overlap()
        held_tools = [(self._tool_index.get(tool), until // tick) for tool, until in self.remaining.held_tools]
        links, finishes, deliveries = self._links()
        return Plant(
            orders=orders,
            specs=specs,
            abilities=abilities,
            abilities_from=np.array([0, *accumulate(len(group.machines) for group in self._groups)], np.int64),
            machines=machines_of(problem, self.machines, tick),
            current_specs=current_specs,
            kinds=kinds,
            changeovers=changeovers,
            modes=mode_table,
            tool_counts=np.array(list(problem.tool_counts.values()), np.int64),
            mounts=np.array(list(map(self._mount, self.machines)), modes.MOUNT),
            settled_holds=np.array([hold for hold in held_tools if hold[0] is not None], modes.SETTLED_HOLD),
            links=links,
            finishes=finishes,
            deliveries=deliveries,
            now=self.remaining.lead_in // tick,
            first_spec=self.specs.count(None),
            block_cost=float(problem.weight_blocks),
            machine_cost=float(problem.weight_machines),
            changeover_cost=float(problem.weight_changeovers),
            slack_price=self.remaining.slack_price,
            slack_scale=HALVING_SLACK / tick,
            allows_changeovers=problem.allows_changeovers,
            shares_machines=shares_machines,
            has_sequences=shares_machines or bool(problem.tool_counts) or None in self.specs,
            has_modes=bool(len(mode_table) or problem.tool_counts),
            has_lots=problem.has_lots,
            has_move_penalties=bool(self.remaining.move_penalties),
            has_promises=self.remaining.has_open_promises,
            is_linked=bool(self.remaining.linked),
            sets_up_ahead=problem.setup_ahead,
        )

    def _links(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the plant's `links`, `finishes` and `deliveries`. A pinned block has those of all its operations."""
        remaining = self.remaining
        if not remaining.linked:
            return np.zeros(0, LINK), np.zeros(0, LINK), np.zeros(0, DELIVERY)
        pinned = {name: self.order_index[head] for head, block in remaining.pinned.items() for name in block.orders}
        weight = self.problem.weight_tardiness
        return remaining.linked.arrays(self.order_index | pinned, remaining.origin, self.tick, weight)

    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the plant's `orders`, `specs`, `abilities` and `modes`."""
        orders: list[tuple[float, ...]] = []
        specs = []
        abilities = []
        mode_rows: list[tuple[int, int, int]] = []
        for index, group in enumerate(self._groups):
            capacities = [self.problem.capacity(group.spec, machine) for machine in group.machines]
            materials, rooms = _whole_amounts(group.operations, capacities)
            first_modes = []
            for operation, material in zip(group.operations, materials, strict=True):
                minutes = self._minutes_by_machine.get(operation.name)
                first_modes.append(len(mode_rows) if minutes else NO_MODES)
                if minutes:
                    sizes = [material if capacity else room for capacity, room in zip(capacities, rooms, strict=True)]
                    mode_rows += modes.mode_rows(minutes, sizes, group.machines, max(rooms) + 1, self.tick)
            specs.append(self._spec_row(group, len(orders), max(rooms)))
            fastest = max(group.speeds)
            abilities += [
                (self.machine_index[machine], room, 0 if speed == fastest else speed)
                for machine, room, speed in zip(group.machines, rooms, group.speeds, strict=True)
            ]
            orders += self._order_rows(index, materials, first_modes, max(rooms), len(orders))
        return (
            np.array(orders, ORDER),
            np.array(specs, SPEC),
            np.array(abilities, ABILITY),
            np.array(mode_rows, modes.MODE),
        )

    def _groups_overlap(self) -> bool:
        """Return whether work without a spec names a machine that another group may use too."""
        users = Counter(machine for group in self._groups for machine in group.machines)
        return any(users[machine] > 1 for group in self._groups if not group.spec for machine in group.machines)

    def _mount(self, machine: str) -> tuple[int, int]:
        """Return a machine's row of MOUNT."""
        tool, since = self.remaining.mounted_tools.get(machine, (None, 0))
        return self._tool_index.get(tool or "", NO_TOOL), since // self.tick

    def _spec_row(self, group: _Group, first: int, capacity: int) -> tuple[float, ...]:
        """Return a group's row of SPEC. Its orders begin at index `first`."""
        problem = self.problem
        count = len(group.operations)
        setup = problem.usual_setup_minutes(group.spec) // self.tick
        maintenance = problem.maintenance_minutes(group.spec) // self.tick
        bounds = problem.machine_bounds(group.spec) if group.spec else (1, min(count, len(group.machines)))
        return first, first + count, capacity, setup, maintenance, *bounds, problem.is_oven(group.spec), 1 / capacity

    def _order_rows(
        self, spec: int, materials: list[int], first_modes: list[int], capacity: int, first: int
    ) -> Iterator[tuple[float, ...]]:
        """Yield the rows of ORDER for a spec, whose orders begin at index `first`."""
        problem = self.problem
        tick = self.tick
        group = self._groups[spec]
        is_oven = problem.is_oven(group.spec)
        first_lots: dict[str, int] = {}
        lots = Counter(operation.order for operation in group.operations)
        for place, operation in enumerate(group.operations):
            order = problem.order_named[operation.order]
            run = self._shortest_runs[operation.name] // tick
            penalty = self.remaining.move_penalties.get(operation.name)
            home, pinned, away = (
                (self.machine_index[penalty.home], penalty.pinned, penalty.away) if penalty else (-1, 0, 0)
            )
            setup_team, maintenance_team = penalty.teams if penalty else (ANY_TEAM, ANY_TEAM)
            release = problem.release_minute(order) // tick
            due = problem.due_minute(order) / tick
            weight = problem.weight_tardiness * order.priority * tick / 60 / lots[order.name]
            hours = min(mode.hours for mode in operation.modes) if operation.modes else operation.hours
            work = run * (materials[place] / capacity if is_oven else 1)
            first_lot = first_lots.setdefault(order.name, first + place)
            tool = self._tool_index.get(problem.tool_of(operation) or "", NO_TOOL)
            placeholder = self.remaining.placeholders.get(operation.name)
            mounts = self._mount(placeholder.machine)[0] if placeholder else tool
            yield (
                spec,
                run,
                release,
                materials[place],
                due,
                0,  # no ramp
                weight,
                math.inf,  # no deadline
                home,
                pinned,
                away,
                hours,
                work,
                first_lot,
                lots[order.name],
                setup_team,
                maintenance_team,
                first_modes[place],
                tool,
                mounts,
            )

    def _changeovers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the plant's `current_specs`, `kinds` and `changeovers`. Specs of one kind change over alike."""
        problem = self.problem
        current = [problem.current_specs[name] if problem.allows_changeovers else None for name in self.machines]
        specs = [*self.specs, *dict.fromkeys(spec for spec in current if spec and spec not in self.specs)]
        numbers = {spec: number for number, spec in enumerate(specs)}
        current_specs = [numbers.get(spec or "", -1) for spec in current]
        kinds: dict[_RankedNames, int] = {}
        kind_of = [kinds.setdefault(problem.changeover_table.names(spec), len(kinds)) for spec in specs]
        return np.array(current_specs, np.int64), np.array(kind_of, np.int64), self._changeover_ticks(kinds)

    def _changeover_ticks(self, kinds: dict[_RankedNames, int]) -> np.ndarray:
        """Return the ticks that a changeover takes, from each kind of spec to each."""
        table = self.problem.changeover_table
        kinds_named = defaultdict(list)
        ranks = dict[str | None, int]()
        for names, kind in kinds.items():
            ranks.update(names)
            for name, _rank in names:
                kinds_named[name].append(kind)
        ticks = np.full((len(kinds), len(kinds)), minutes_up(table.default) // self.tick, np.int32)
        rows = [
            (ranks[before] + ranks[after], hours, before, after)
            for (before, after), hours in table.rows.items()
            if before in ranks and after in ranks
        ]
        for _rank, hours, before, after in sorted(rows, key=lambda row: row[:2]):  # so the one that applies comes last
            ticks[np.ix_(kinds_named[before], kinds_named[after])] = minutes_up(hours) // self.tick
        return ticks

    def abilities(self, spec: int) -> np.ndarray:
        """Return a spec's rows of ABILITY, one for each machine that can make it."""
        return self.plant.abilities[self.plant.abilities_from[spec] : self.plant.abilities_from[spec + 1]]

    def modes_of(self, order: int) -> list[tuple[int, int, int]]:
        """Return an order's material, run and own set-up, for each of its spec's abilities."""
        row = self.plant.orders[order]
        speeds = self.abilities(row["spec"])["speed"].tolist()
        if row["modes"] != NO_MODES:
            return list(self.plant.modes[row["modes"] : row["modes"] + len(speeds)].tolist())
        runs = (max(1, minutes_up(row["hours"] / speed)) if speed else int(row["run"]) for speed in speeds)
        return [(int(row["material"]), run, modes.NO_SETUP) for run in runs]

    def eligible(self, spec: int) -> list[int]:
        """Return the machines that can make a spec."""
        return list(self.abilities(spec)["machine"].tolist())

    def draft(self, schedule: Iterable[Block]) -> Draft:
        """Return a schedule as a draft. Times between ticks are rounded down, which keeps a valid plan valid."""
        index = self.order_index
        schedule = self.remaining.reduced(schedule)
        blocks = sorted(schedule, key=lambda block: (self.machine_index[block.machine], block.setup.start))
        draft = untimed_draft(
            (self.machine_index[block.machine], [sorted(index[name] for name in block.orders)]) for block in blocks
        )
        times = [
            (block.setup.start, block.maintenance.start, block.setup.end, block.run_end, block.maintenance.end)
            for block in blocks
        ]
        draft.blocks[TIMES] = [tuple(minute // self.tick for minute in minutes) for minutes in times]
        draft.blocks[TEAMS] = [
            tuple(team_of(self.problem, block.machine, task.operator) for task in block.tasks) for block in blocks
        ]
        draft.blocks["tool"] = self.plant.orders["tool"][draft.members[draft.blocks["first"]]]
        draft.blocks["keeps_tool"] = [block.keeps_tool for block in blocks]
        return draft

    def schedule(self, draft: Draft, earlier: Iterable[Block] = ()) -> tuple[Block, ...]:
        """Return the full plan's blocks by starting time. Tasks as in `earlier` keep their operators if they can."""
        members = draft.members.tolist()
        blocks = []
        for machine, first, stop, *times, setup_team, maintenance_team, _tool, keeps_tool in draft.blocks.tolist():
            orders = [self.operations[index] for index in sorted(members[first:stop])]
            setup_start, maintenance_start, setup_end, run_end, maintenance_end = (time * self.tick for time in times)
            setup = self._task(setup_start, setup_end, setup_team)
            maintenance = self._task(maintenance_start, maintenance_end, maintenance_team)
            names = tuple(order.name for order in orders)
            tool = self.problem.tool_of(orders[0])
            work = (setup, setup_end, run_end, maintenance)
            blocks.append(Block(self.machines[machine], orders[0].spec, names, *work, tool, bool(keeps_tool)))
        return operator_assignment.staffed(self.remaining.full_problem, self.remaining.restored(blocks), earlier)

    def _task(self, start: int, end: int, team: int) -> Task:
        """Return a task between two minutes. It has its operator only if they have a name and it takes time."""
        return Task(start, end, team + 1 if self.problem.staff and start < end else None)
