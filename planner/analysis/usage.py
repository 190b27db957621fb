"""Load and waste: how fully a plan uses its machines, operators and blocks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import cached_property

import pandas as pd

from planner.model import calendar
from planner.model.blocks import Block
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.reports import plan_tables
from planner.timing.delays import awaited_until
from planner.timing.working_hours import WorkingHours

MACHINE_STATES = ["run", "setup", "maintenance", "waiting", "no_work", "downtime", "idle"]


@dataclass(frozen=True)
class Usage:
    """Tables of how fully a plan uses its machines, operators and blocks."""

    plan: Plan

    @cached_property
    def _hours(self) -> WorkingHours:
        return WorkingHours(self.plan.problem)

    @cached_property
    def machines(self) -> pd.DataFrame:
        """Return each machine's hours in each state, from now to the plan's end.

        Time without work counts as waiting until the machine's last block is maintained, and as idle after that.
        With routings, the time until a block's work arrives stands apart, as `no_work`.
        """
        plan = self.plan
        down = calendar.downtime(self.plan.problem)
        rows = []
        now = plan.problem.commitments.now
        end = max(now, plan.end)
        for machine in [*plan.lanes, *(free.name for free in plan.free_machines)]:
            blocks = plan.lanes.get(machine, [])
            stops = down.get(machine, [])
            last = max([now, *(block.maintenance.end for block in blocks)])
            runs = [span for block in blocks for span in self._hours.run_parts(block)]
            setups = [span for block in blocks for span in self._hours.task_parts(block.setup)]
            maintenances = [span for block in blocks for span in self._hours.task_parts(block.maintenance)]
            work = [_minutes(spans, now, last) for spans in (runs, setups, maintenances)]
            taken = calendar.merged(runs + setups + maintenances + stops)
            gaps = last - now - _minutes(taken, now, last)
            waiting = last - now - _minutes(calendar.merged([*taken, *self._without_work(blocks)]), now, last)
            downtime = _minutes(taken, now, end) - sum(work)
            idle = end - now - sum(work) - gaps - downtime
            hours = [minutes / 60 for minutes in (*work, waiting, gaps - waiting, downtime, idle)]
            use = sum(work) / max(1, end - now - downtime)
            specs = ", ".join(plan.specs_on.get(machine, ())) or None
            rows.append((machine, specs, *hours, use))
        table = pd.DataFrame(rows, columns=["machine", "spec", *MACHINE_STATES, "use"])
        return table if plan.problem.has_links else table.drop(columns="no_work")

    def _without_work(self, blocks: Sequence[Block]) -> Iterator[calendar.Span]:
        """Yield the times at which a machine is free, and the work of its next block is still at an earlier step."""
        free = 0
        for block in blocks if self.plan.problem.has_links else ():
            until = min(block.setup.start, awaited_until(self.plan, self._hours, block))
            if free < until:
                yield free, until
            free = block.maintenance.end

    @cached_property
    def operators(self) -> pd.DataFrame:
        """Return, for each day, the operators' hours of set-up and maintenance, and their hours on duty."""
        return self._days(self.plan.schedule, None)

    @cached_property
    def people(self) -> pd.DataFrame:
        """Return, for each named operator and day, their hours of `work` (set-up and maintenance) and on duty."""
        problem = self.plan.problem
        blocks = defaultdict(list)
        for block in self.plan.schedule:
            for operator in {task.operator for task in block.tasks}:
                blocks[operator].append(block)
        rows = [
            (operator, problem.operator_name(operator), day, setup + maintenance, on_duty)
            for operator in problem.available
            for day, setup, maintenance, on_duty in self._days(blocks[operator], operator).itertuples(index=False)
        ]
        return pd.DataFrame(rows, columns=["operator", "name", "day", "work", "on_duty"])

    @cached_property
    def sole_operators(self) -> pd.DataFrame:
        """Return the machines that depend on one named person: altogether, or during a shift, which is then given."""
        problem = self.plan.problem
        rows = list[tuple[str, str, str | None]]()
        shifts = {shift.name: shift for shift in problem.shifts if shift.name and shift.weekdays}
        qualified = problem.qualified if problem.staff else {}
        for machine, able in qualified.items():
            if len(able) == 1:
                rows.append((machine, problem.operator_name(able[0]), None))
                continue
            for name, shift in shifts.items():
                on_shift = [operator for operator in able if problem.available[operator].works(shift)]
                if len(on_shift) == 1:
                    rows.append((machine, problem.operator_name(on_shift[0]), name))
        rows.sort(key=lambda row: row[2] is not None)
        return pd.DataFrame(rows, columns=["machine", "name", "shift"])

    def _days(self, blocks: Sequence[Block], operator: int | None) -> pd.DataFrame:
        """Return the daily hours of tasks in these blocks, and on duty, from today: of one operator, or of all."""
        problem = self.plan.problem
        into_day = problem.start.hour * 60 + problem.start.minute
        days = -(-(self.plan.end + into_day) // DAY)

        def by_day(spans: Iterable[tuple[int, int, int]]) -> list[float]:
            minutes = Counter[int]()
            for begin, end, heads in spans:
                for day in range((begin + into_day) // DAY, (end + into_day) // DAY + 1):
                    minutes[day] += heads * (min(end + into_day, (day + 1) * DAY) - max(begin + into_day, day * DAY))
            return [minutes[day] / 60 for day in range(days)]

        def worked(kind: int) -> list[float]:
            tasks = (block.tasks[kind] for block in blocks if operator in (None, block.tasks[kind].operator))
            return by_day((begin, end, 1) for task in tasks for begin, end in self._hours.task_parts(task))

        columns = {
            "day": [problem.start.date() + timedelta(days=day) for day in range(days)],
            "setup": worked(0),
            "maintenance": worked(1),
            "on_duty": by_day(calendar.duty(problem, max(1, days * DAY - into_day), operator)),
        }
        today = problem.time_at(problem.commitments.now).date()
        table = pd.DataFrame(columns)
        return table[table["day"] >= today].reset_index(drop=True)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """Return each block's material, and the share of its capacity that this fills."""
        return plan_tables.blocks(self.plan).reindex(columns=["block", "machine", "spec", "material", "fill"])

    @cached_property
    def specs(self) -> pd.DataFrame:
        """Return the material in each spec's blocks, and the capacity that they leave unused."""
        problem = self.plan.problem
        counts = Counter[str]()
        materials = defaultdict[str, Decimal](Decimal)
        rooms = defaultdict[str, Decimal](Decimal)
        for block in self.plan.schedule:
            if block.spec and (capacity := problem.capacity(block.spec, block.machine)):
                counts[block.spec] += 1
                materials[block.spec] += sum(operation.material for operation in problem.operations_in(block.orders))
                rooms[block.spec] += capacity
        rows = []
        for spec in problem.spec_named:
            if spec not in counts:
                continue
            material = materials[spec]
            room = rooms[spec]
            rows.append((spec, counts[spec], float(material), float(room - material), float(material / room)))
        return pd.DataFrame(rows, columns=["spec", "blocks", "material", "unused", "fill"])

    @cached_property
    def free_machines(self) -> pd.DataFrame:
        """Return the machines left for rush orders, and the specs that they can make."""
        rows = [(machine.name, list(machine.specs)) for machine in self.plan.free_machines]
        return pd.DataFrame(rows, columns=["machine", "specs"])


def _minutes(spans: Iterable[calendar.Span], since: int, until: int) -> int:
    """Count the minutes of the spans that lie between two times."""
    return sum(max(0, min(end, until) - max(since, begin)) for begin, end in spans)
