"""What the floor has newly reported about a plan's orders, and what that means for their blocks.

A report speaks of one order, step or lot. A block of which only some orders are finished becomes two: those, and
the rest.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.language.messages import _
from planner.model.blocks import Block, Task
from planner.model.facts import Progress
from planner.model.faults import Fault
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning.upstream import Upstream
from planner.timing.timetable import Timetable

_TIMES = ("started", "finished", "expected_end")


class Report(NamedTuple):
    """What the floor says about one operation, or one block. Times are minutes."""

    started: int | None = None  # a time after now means: not yet, and not before then
    run_end: int | None = None
    finished: bool = False
    paused: int = 0  # between a stop and a new start
    share_made: float = 1.0  # of one that is finished

    def has_begun(self, now: int) -> bool:
        """Return whether the work is said to have begun by now. An end without a start says so too."""
        if self.started is None:
            return self.run_end is not None
        return self.started <= now

    def applied_to(self, block: Block, now: int, timetable: Timetable) -> Block:
        """Return the block with its recorded set-up and run. Its maintenance is left as it was."""
        start = block.setup.start if self.started is None else self.started
        if self.started is None and self.run_end is not None and start >= min(now, self.run_end):
            start = min(self.run_end - (block.run_end - block.setup.start), now)
        moved = timetable.started(block, start)
        end = moved.run_end + self.paused if self.run_end is None else max(self.run_end, start)
        setup = Task(start, min(moved.run_start, end), block.setup.operator)
        return dataclasses.replace(block, setup=setup, run_start=setup.end, run_end=end)


class FloorReports:
    """The earlier plan's blocks, divided where only a part is finished, and the reports on them."""

    def __init__(self, earlier: Plan, today: Problem, now: int, timetable: Timetable) -> None:
        """Read today's progress against the earlier plan, which must be on today's clock."""
        self.blocks: list[Block] = []
        self.on_block: dict[Block, Report] = {}
        self.on_operation: dict[str, Report] = {}
        self.outside_the_plan: dict[str, Report] = {}  # by the name in the report
        self.on_outside_step: dict[str, Report] = {}
        self.unplanned_ends: dict[str, int] = {}  # of the finished lots that the earlier plan does not hold
        self.loaded: dict[str, int] = {}  # by lot or outside step: a minute by which its work is known to have come
        self.upstream = Upstream(earlier, today)
        self._earlier = earlier
        self._today = today
        self._now = now
        self._timetable = timetable
        self._lots_of: dict[str, list[str]] = defaultdict(list)
        for block in sorted(earlier.schedule, key=lambda block: block.run_end):
            for operation in earlier.problem.operations_in(block.orders):
                self._lots_of[operation.uncut_name].append(operation.name)
        rows_on = defaultdict(list)
        for row in _new_rows(earlier, today):
            order = self.upstream.orders.get(row.order)
            for part in self._by_step(order, row) if order and order.operations[0].step else [row]:
                rows_on[part.order].append(part)
        for name, rows in rows_on.items():
            if name in self.upstream.outside_steps:
                self._note_outside(name, rows)
            else:
                self._note(name, rows)
        self._note_unplanned()
        for name, report in self.on_operation.items() if self.upstream.orders else ():
            if not today.setup_ahead:
                self._note_loading(name, report)
            elif report.finished or not any(map(self.is_said_to_run_on, self.upstream.awaited(name))):
                self._note_loading(name, report, setup_ahead=timetable.lengths(earlier.block_of[name])[0])
        for block in earlier.schedule:
            self._divide(block)

    def is_said_to_run_on(self, name: str) -> bool:
        """Return whether an operation is reported to start or to end after now."""
        report = self.on_operation.get(name, Report())
        return any(minute is not None and minute > self._now for minute in (report.started, report.run_end))

    def _by_step(self, order: Order, row: Progress) -> Iterator[Progress]:
        """Yield what a row about a whole order says of its steps: it starts with the first, and ends with the last."""
        commitments = self._earlier.problem.commitments
        first = order.operations[0]
        if row.started and first.name not in commitments.finished_orders:
            start = self._today.minute_at(row.started)
            # A start before the work had come is that of a step which is no longer listed.
            if first.after or start >= commitments.arrivals.get(first.name, start):
                yield Progress(first.name, started=row.started)
        for step in order.last_steps if row.finished or row.expected_end else ():
            wait = timedelta(hours=0 if step.is_outside else step.wait_hours)
            soonest = row.started + timedelta(minutes=1) if row.started and wait else datetime.min
            finished, expected = (time and max(time - wait, soonest) for time in (row.finished, row.expected_end))
            yield Progress(step.name, finished=finished, expected_end=expected, made=row.made)

    def _note_outside(self, name: str, rows: Sequence[Progress]) -> None:
        """Turn an outside step's rows into its report. A new time of sending leaves a stated return as it is."""
        report = self._report_of(rows)
        if report.started is not None and report.run_end is None:
            stated = (row.expected_end for row in self._today.progress if row.order == name and row.expected_end)
            later = [minute for minute in map(self._today.minute_at, stated) if minute > report.started]
            report = report._replace(run_end=later[-1] if later else None)
        self.on_outside_step[name] = report
        self._note_loading(name, report)

    def _note_unplanned(self) -> None:
        """Note which of today's lots the reports outside the plan speak of."""
        finished = self._earlier.problem.commitments.finished_orders
        unstarted = set(self.outside_the_plan)
        for lot in self._today.operations if unstarted else ():
            name = lot.name if lot.name in self.outside_the_plan else lot.uncut_name
            report = self.outside_the_plan.get(name)
            if report is None or lot.name in finished or name in finished:
                continue
            if report.finished:
                self.unplanned_ends[lot.name] = report.run_end or 0
            if report.finished or (name in unstarted and not self._today.setup_ahead):
                self._note_loading(lot.name, report)
            unstarted.discard(name)

    def _note_loading(self, name: str, report: Report, setup_ahead: int = 0) -> None:
        """Note by when work had come, if a report shows that. A mere expected end does not, nor a set-up ahead."""
        minutes = [] if report.started is None else [report.started + setup_ahead]
        if report.finished:
            minutes.append(report.run_end or 0)
        if minutes and min(minutes) <= self._now:
            self.loaded[name] = min(minutes)

    def _note(self, name: str, rows: Sequence[Progress]) -> None:
        """Turn an order's rows into reports on its operations.

        An order that is cut starts with its first lot, and what it has made fills its lots in turn.
        """
        report = self._report_of(rows)
        lots = [name] if name in self._earlier.block_of else self._lots_of.get(name)
        if not lots:
            self.outside_the_plan[name] = report
            return
        quantities = [row.made for row in rows if row.made is not None]
        shares = self._shares(lots, sum(quantities)) if quantities and report.finished else dict.fromkeys(lots, 1.0)
        if not shares:  # nothing was made
            self.on_operation[lots[0]] = Report(started=self._now + 1)
            return
        *sooner, last = shares
        if report.finished:
            for lot in sooner:
                end = min(self._earlier.block_of[lot].run_end, report.run_end or 0)
                self.on_operation.setdefault(lot, Report(run_end=end, finished=True))
        if report.run_end is not None:
            self._add(last, run_end=report.run_end, finished=report.finished, share_made=shares[last])
        if report.started is not None:
            self._add(lots[0], started=report.started)
        if report.paused and report.started is not None:
            self._note_pause(lots, rows, report.started, report.paused)

    def _note_pause(self, lots: Sequence[str], rows: Sequence[Progress], started: int, paused: int) -> None:
        """Give a pause to the lot that was running when the work first stopped."""
        stopped = min(self._today.minute_at(row.finished) for row in rows if row.finished)
        delay = started - self._earlier.block_of[lots[0]].setup.start
        starts = {lot: self._earlier.block_of[lot].setup.start + delay for lot in lots}
        running = max((lot for lot in lots if starts[lot] < stopped), key=starts.__getitem__, default=lots[0])
        self._add(running, started=starts[running], paused=paused)

    def _add(self, lot: str, **facts: object) -> None:
        self.on_operation[lot] = self.on_operation.get(lot, Report())._replace(**facts)  # type: ignore[arg-type]

    def _shares(self, lots: Sequence[str], made: float) -> dict[str, float]:
        """Return the share of each lot that this quantity covers, as far as it reaches."""
        shares = {}
        problem = self._earlier.problem
        for lot in lots:
            size = problem.commitments.begun_as.get(lot) or problem.size_of(problem.operation_named[lot])
            amount = size.pieces or size.material or made
            if round(made, 6) > 0:
                shares[lot] = min(1.0, made / amount)
            made -= amount
        return shares

    def _report_of(self, rows: Sequence[Progress]) -> Report:
        """Read one order's rows as a log. A start after an end resumes the order; any other corrects the last one."""
        minute = self._today.minute_at
        events = [(minute(row.started), row.finished is None, False) for row in rows if row.started]
        events += [(minute(row.finished), False, True) for row in rows if row.finished]
        started = None
        stopped = None
        paused = 0
        for time, _stands_alone, is_end in sorted(events):
            if is_end:
                stopped = time
            elif stopped is None:
                started = time
            else:
                paused += time - stopped
                stopped = None
        if stopped is not None:
            return Report(started, stopped, finished=stopped <= self._now)
        expected = [minute(row.expected_end) for row in rows if row.expected_end]
        if started is None and paused:
            started = self._planned_start(rows[0].order, default=max(events)[0])
        return Report(started, expected[-1] if expected else None, paused=paused)

    def _planned_start(self, name: str, default: int) -> int:
        lots = [name] if name in self._earlier.block_of else self._lots_of.get(name, [])
        return self._earlier.block_of[lots[0]].setup.start if lots else default

    def _divide(self, block: Block) -> None:
        """File a block with its report, as two blocks if only some of its orders are finished."""
        reports = {name: self.on_operation[name] for name in block.orders if name in self.on_operation}
        if not reports:
            self.blocks.append(block)
            return
        done = tuple(name for name in block.orders if name in reports and reports[name].finished)
        if done and self._earlier.problem.is_oven(block.spec):
            done = block.orders
        if not done:
            self._keep(block, self._under_way(block, reports))
            return
        starts = [report.started for report in reports.values() if report.started is not None]
        end = max(report.run_end or 0 for report in reports.values() if report.finished)
        first_start = min((start for start in starts if start <= end), default=None)
        finished = Report(first_start, end, finished=True)
        rest = tuple(name for name in block.orders if name not in done)
        if not rest:
            self._keep(block, finished)
            return
        first, second = self._parts(block, done, rest)
        self._keep(first, finished)
        report = self._under_way(second, {name: reports[name] for name in rest if name in reports})
        self._keep(second, report._replace(started=max(end, report.started or end)))

    def _keep(self, block: Block, report: Report) -> None:
        self.blocks.append(block)
        self.on_block[block] = report

    def _parts(self, block: Block, done: tuple[str, ...], rest: tuple[str, ...]) -> tuple[Block, Block]:
        """Return the block as two that follow each other with no task between them."""
        setup, run = self._timetable.lengths(block)
        run_of_rest = self._minutes(block, rest)
        first = dataclasses.replace(block, orders=done)
        first = self._timetable.started(first, block.setup.start, (setup, max(0, run - run_of_rest)))
        between = Task(first.run_end, first.run_end, None)
        second = dataclasses.replace(block, orders=rest, setup=between, keeps_tool=bool(block.tool))
        second = self._timetable.started(second, first.run_end, (0, run_of_rest))
        return dataclasses.replace(first, maintenance=between), second

    def _under_way(self, block: Block, reports: dict[str, Report]) -> Report:
        """Return a running block's report from those on its orders. The orders behind a late one follow it."""
        starts = [report.started for report in reports.values() if report.started is not None]
        runs_together = self._earlier.problem.is_oven(block.spec)
        run_end = None
        for place, name in enumerate(block.orders, 1):
            report = reports.get(name)
            if report and report.run_end is not None:
                minutes_behind = 0 if runs_together else self._minutes(block, block.orders[place:])
                run_end = report.run_end + minutes_behind
        paused = sum(report.paused for report in reports.values())
        return Report(min(starts, default=None), run_end, paused=paused)

    def _minutes(self, block: Block, names: Sequence[str]) -> int:
        """Return the stated run minutes of these operations on the block's machine."""
        problem = self._earlier.problem
        return problem.run_minutes(problem.operations_in(names), block.machine) if names else 0

    def warnings(self) -> Iterator[Fault]:
        """Yield the warnings about progress on orders that the earlier plan does not hold."""
        finished = self._earlier.problem.commitments.finished_orders
        for name, report in self.outside_the_plan.items():
            if name not in finished and not (report.finished and self._today.lists(name)):
                message = _("Progress is recorded for {order}, which the last plan does not hold.", order=name)
                yield Fault(message, _("Check its name. If it is finished, take it out of the orders."))


def _new_rows(earlier: Plan, today: Problem) -> Iterator[Progress]:
    """Yield the rows without the times that the earlier plan knew of. Those are part of it already."""
    heeded = (fact for fact in earlier.problem.commitments.heeded if isinstance(fact, Progress))
    known = {(row.order, name, getattr(row, name)) for row in heeded for name in _TIMES}
    for row in today.progress:
        times = {
            name: None if (row.order, name, getattr(row, name)) in known else getattr(row, name) for name in _TIMES
        }
        if any(times.values()):
            yield Progress(row.order, **times, made=row.made if times["finished"] else None)
