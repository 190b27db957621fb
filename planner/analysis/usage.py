"""Load and waste: how fully a plan uses its machines, operators and blocks."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import cached_property

import pandas as pd

from planner.model import calendar
from planner.model.plan import Plan
from planner.model.problem import DAY
from planner.reports import plan_tables

MACHINE_STATES = ["run", "setup", "maintenance", "waiting", "downtime", "idle"]


@dataclass(frozen=True)
class Usage:
    plan: Plan

    @cached_property
    def machines(self) -> pd.DataFrame:
        """Each machine's hours, from the start of the plan to its end. It waits until its last block is maintained."""
        plan, down, rows = self.plan, calendar.downtime(self.plan.problem), []
        for machine in [*plan.lanes, *(each.name for each in plan.free_machines)]:
            blocks, stops = plan.lanes.get(machine, []), down.get(machine, [])
            last = max([0, *(block.maintenance.end for block in blocks)])
            runs = [(block.run_start, block.run_end) for block in blocks]
            setups = [(block.setup.start, block.setup.end) for block in blocks]
            maintenances = [(block.maintenance.start, block.maintenance.end) for block in blocks]
            work = [_minutes(spans, last) for spans in (runs, setups, maintenances)]
            taken = calendar.merged(runs + setups + maintenances + stops)
            waiting, downtime = last - _minutes(taken, last), _minutes(taken, plan.end) - sum(work)
            minutes = [*work, waiting, downtime, plan.end - sum(work) - waiting - downtime]
            use = sum(work) / max(1, plan.end - downtime)
            rows.append(
                (machine, ", ".join(plan.specs_on.get(machine, ())) or None, *(each / 60 for each in minutes), use)
            )
        return pd.DataFrame(rows, columns=["machine", "spec", *MACHINE_STATES, "use"])

    @cached_property
    def operators(self) -> pd.DataFrame:
        """For each day, the operators' hours of set-up and maintenance, and their hours on duty."""
        plan, problem = self.plan, self.plan.problem
        into_day = problem.start.hour * 60 + problem.start.minute
        days = -(-(plan.end + into_day) // DAY)

        def by_day(spans: Iterable[tuple[int, int, int]]) -> list[float]:
            minutes = Counter[int]()
            for begin, end, heads in spans:
                for day in range((begin + into_day) // DAY, (end + into_day) // DAY + 1):
                    minutes[day] += heads * (min(end + into_day, (day + 1) * DAY) - max(begin + into_day, day * DAY))
            return [minutes[day] / 60 for day in range(days)]

        table = {
            "day": [problem.start.date() + timedelta(days=day) for day in range(days)],
            "setup": by_day((block.setup.start, block.setup.end, 1) for block in plan.schedule),
            "maintenance": by_day((block.maintenance.start, block.maintenance.end, 1) for block in plan.schedule),
            "on_duty": by_day(calendar.duty(problem, max(1, days * DAY - into_day))),
        }
        return pd.DataFrame(table)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        return plan_tables.blocks(self.plan)[["block", "machine", "spec", "material", "fill"]]

    @cached_property
    def specs(self) -> pd.DataFrame:
        """The material in each spec's blocks, and the capacity that they leave unused."""
        problem, counts, rows = self.plan.problem, Counter(block.spec for block in self.plan.schedule), []
        rooms = defaultdict[str, Decimal](Decimal)
        for block in self.plan.schedule:
            rooms[block.spec] += problem.capacity(block.spec, block.machine)
        for spec, orders in problem.orders_of.items():
            material, room = sum(order.material for order in orders), rooms[spec]
            rows.append((spec, counts[spec], float(material), float(room - material), float(material / room)))
        return pd.DataFrame(rows, columns=["spec", "blocks", "material", "unused", "fill"])

    @cached_property
    def free_machines(self) -> pd.DataFrame:
        """The machines left for rush orders, and the specs that they can make."""
        rows = [(machine.name, list(machine.specs)) for machine in self.plan.free_machines]
        return pd.DataFrame(rows, columns=["machine", "specs"])


def _minutes(spans: Iterable[calendar.Span], until: int) -> int:
    return sum(max(0, min(end, until) - max(0, begin)) for begin, end in spans)
