"""A shop floor that works to a plan, with overruns and breakdowns. It keeps its own record of what it has made."""

import dataclasses
import random
from collections.abc import Iterator

from planner.model import calendar
from planner.model.blocks import Block
from planner.model.facts import Downtime, Progress
from planner.model.minutes import minutes_up
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem

_OVERRUNS = 0.2  # the share of orders that take longer
_MOST_OVERRUN = 0.6  # as a share of an order's hours
_BREAKDOWN_A_DAY = 0.5
_REPAIR_HOURS = (4, 30)


class Floor:
    """A simulated shop floor. Its luck depends on the seed alone, so that two ways of planning meet the same."""

    def __init__(self, plant: Problem, seed: int, days: int) -> None:
        self._plant = plant
        self._seed = seed
        self._nights = calendar.off_duty(plant, 2 * days * DAY)
        self._running: dict[str, Block] = {}  # by machine, with its true times
        self._ready: dict[str, int] = {}
        self.stops = list(plant.downtime)
        self.made: list[tuple[str, int]] = []  # each order with its completion

    def work(self, plan: Plan, since: int, until: int) -> list[Progress]:
        """Follow the plan for a day, and return what the floor reports of it."""
        broken = self._break_down(since)
        return [report for machine in plan.lanes for report in self._work_on(plan, machine, until, broken)]

    def _break_down(self, since: int) -> tuple[str, int] | None:
        """Draw the day's breakdown. Return its machine and its first minute, or None if there is none."""
        chance = random.Random(f"{self._seed} {since}")
        if chance.random() >= _BREAKDOWN_A_DAY:
            return None
        machine = chance.choice(self._plant.machines).name
        begin = since + 15 * chance.randrange(DAY // 15)
        end = begin + 60 * chance.randint(*_REPAIR_HOURS)
        self.stops.append(Downtime(machine, self._plant.time_at(begin), self._plant.time_at(end)))
        return machine, begin

    def _work_on(self, plan: Plan, machine: str, now: int, broken: tuple[str, int] | None) -> Iterator[Progress]:
        """Work through one machine's blocks until now, and yield the reports on them."""
        time_at = self._plant.time_at
        made = dict(self.made)
        failure = broken[1] if broken and broken[0] == machine else now
        is_held_up = False  # no further block can start today
        for planned in plan.lanes[machine]:
            name = planned.orders[0]
            if name in made:
                continue
            block = None
            if not is_held_up:
                block = self._running.pop(machine, None) or self._start(plan, planned, failure)
            if block is None:
                is_held_up = True
                if planned.setup.start < now:
                    yield Progress(name, started=time_at(now + 1))
                continue
            started = time_at(block.setup.start)
            end_without_overrun = block.setup.start + planned.run_end - planned.setup.start
            if failure < min(now, block.run_end, end_without_overrun):
                is_held_up = True
                yield Progress(name, started=started)  # scrapped: the downtime tells the planner so
            elif block.run_end > now:
                self._running[machine] = block
                is_held_up = True
                yield Progress(name, started=started)
                yield Progress(block.orders[-1], expected_end=time_at(block.run_end))
            else:
                self.made += [(order, block.run_end) for order in block.orders]
                maintained = self._attended(max(block.run_end, planned.maintenance.start))
                self._ready[machine] = maintained + planned.maintenance.end - planned.maintenance.start
                yield from (Progress(order, started, time_at(block.run_end)) for order in block.orders)

    def _start(self, plan: Plan, planned: Block, before: int) -> Block | None:
        """Return a block with its true times, or None if it cannot start before that minute or its machine is down.

        A block that its machine holds up starts as soon as somebody is on duty.
        """
        start = max(planned.setup.start, self._attended(self._ready.get(planned.machine, 0)))
        down = calendar.downtime(self._plant.replace(downtime=tuple(self.stops))).get(planned.machine, [])
        if start >= before or calendar.covers(down, start):
            return None
        block = planned.shifted(start - planned.setup.start)
        overrun = 0
        for name in block.orders:
            chance = random.Random(f"{self._seed} {name}")
            if chance.random() < _OVERRUNS:
                minutes = chance.uniform(0, _MOST_OVERRUN) * minutes_up(plan.problem.operation_named[name].hours)
                overrun += 15 * int(minutes / 15)
        return dataclasses.replace(block, run_end=block.run_end + overrun)

    def _attended(self, minute: int) -> int:
        """Return the first minute from this one on at which somebody is on duty."""
        return next((end for begin, end in self._nights if begin <= minute < end), minute)
