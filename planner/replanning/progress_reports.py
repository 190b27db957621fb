"""What the floor has newly reported about the blocks of a plan."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planner.language.messages import _
from planner.model.blocks import Block, Task
from planner.model.facts import Progress
from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.timetable import Timetable

_TIMES = ("started", "finished", "expected_end")


class Report(NamedTuple):
    started: int | None = None  # a time after now means: not yet, and not before then
    run_end: int | None = None
    finished: bool = False

    def has_begun(self, now: int) -> bool:
        return self.run_end is not None if self.started is None else self.started <= now

    def applied_to(self, block: Block, now: int, timetable: Timetable) -> Block:
        """The block with its recorded set-up and run. Its maintenance is left as it was."""
        start = block.setup.start if self.started is None else self.started
        if self.started is None and self.run_end is not None and start >= min(now, self.run_end):
            start = min(self.run_end - (block.run_end - block.setup.start), now)
        moved = timetable.started(block, start)
        end = moved.run_end if self.run_end is None else max(self.run_end, start)
        setup = Task(start, min(moved.run_start, end), block.setup.operator)
        return dataclasses.replace(block, setup=setup, run_start=setup.end, run_end=end)


def _heeded(earlier: Plan) -> list[Progress]:
    return [fact for fact in earlier.problem.commitments.heeded if isinstance(fact, Progress)]


def _blocks_by_name(plan: Plan) -> dict[str, list[Block]]:
    """By time. An order that is cut starts with its first lot, and all its lots are over when it is."""
    blocks = defaultdict(list)
    for block in sorted(plan.schedule, key=lambda own: own.run_end):
        for name in {*block.orders, *(plan.problem.operation_named[own].order for own in block.orders)}:
            blocks[name].append(block)
    return blocks


def new_reports(earlier: Plan, problem: Problem, now: int) -> dict[Block, Report]:
    """The times that the earlier plan knew of are part of it already, and may be about a block that is no more."""
    known = {(row.order, name, getattr(row, name)) for row in _heeded(earlier) for name in _TIMES}
    times: dict[Block, dict[str, list[int]]] = defaultdict(lambda: {name: [] for name in _TIMES})
    blocks_of, over = _blocks_by_name(earlier), dict[Block, int]()
    for row in problem.progress:
        for name in _TIMES if (blocks := blocks_of.get(row.order, [])) else ():
            if (moment := getattr(row, name)) and (row.order, name, moment) not in known:
                times[blocks[0 if name == "started" else -1]][name].append(minute := problem.minute_at(moment))
                if name == "finished" and minute <= now:
                    over |= {block: min(block.run_end, minute) for block in blocks[:-1]}
    for block, minute in over.items():
        times[block]["finished"] = times[block]["finished"] or [minute]
    return {
        block: Report(
            min(own["started"], default=None),
            max(own["finished"] or own["expected_end"], default=None),
            max(own["finished"], default=now + 1) <= now,
        )
        for block, own in times.items()
    }


def stray_reports(earlier: Plan, problem: Problem) -> Iterator[Fault]:
    seen = earlier.problem.commitments.finished_orders.union(row.order for row in _heeded(earlier))
    for name in dict.fromkeys(row.order for row in problem.progress):
        if name not in earlier.block_of and name not in earlier.last_lot and name not in seen:
            message = _("Progress is recorded for {order}, which the last plan does not hold.", order=name)
            yield Fault(message, _("Check its name. If it is finished, take it out of the orders."))
