"""The plan on the floor, rolled forward to now.

Facts win. Where none is recorded, the floor is taken to have followed the plan: each machine's blocks in their order,
at their planned times, or as soon after as the facts and their earlier steps allow.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

from planner.language.messages import _, listing
from planner.model import begun_work, calendar
from planner.model.blocks import Block, Task
from planner.model.facts import Downtime
from planner.model.faults import Fault
from planner.model.minutes import minutes_down
from planner.model.orders import Size
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.tools import ToolMoves
from planner.replanning import stranded_work
from planner.replanning.progress_reports import FloorReports, Report
from planner.replanning.routing_progress import RoutingProgress
from planner.timing import walker
from planner.timing.engine import NEVER
from planner.timing.timetable import Timetable, durations
from planner.timing.walker import AT_ONCE, NO_TASK, TaskLink


@dataclass
class _Lane:
    """The blocks of one machine that the walk has yet to reach, and the one that it is at."""

    reported: list[tuple[Block, Block]]  # those that are said to have begun, as planned and as reported, by start
    unreported: list[Block]
    following: float = inf  # the reported start of a block that comes after the present one
    tool_is_back: int | None = None  # the time that the present one has been put off to, for its tool
    begun: Block | None = None  # the present one, with its set-up and run timed


class Projection:
    """Sorts the earlier plan's blocks into `fixed` and `finished`. All others are to be planned again.

    It is the walker's rule, in which block n has the tasks 2n and 2n + 1: its set-up with its run, and its maintenance.
    """

    def __init__(self, earlier: Plan, sizes: Mapping[str, Size], problem: Problem, now: int, frozen_until: int) -> None:
        """Roll the earlier plan forward. It must be on the problem's clock; `sizes` are its own, by operation."""
        self.fixed: list[Block] = []
        self.finished: list[Block] = []
        self.recorded: set[Block] = set()  # the finished ones whose end was reported
        self.cut_short: set[str] = set()
        self.grown: dict[str, Size] = {}  # the operations under way whose blocks have been lengthened for them
        self._problem = problem
        self._now = now
        self._frozen_until = frozen_until
        self._timetable = Timetable(problem)
        self.reports = FloorReports(earlier, problem, now, self._timetable)
        self.warnings = list(self.reports.warnings())
        self.routings = RoutingProgress(earlier, problem, self.reports, now)
        self._loaded_at = earlier.problem.loaded_at
        self._reports = dict(self.reports.on_block)
        begun = (block for block in earlier.schedule if block.setup.start < frozen_until)
        self._awaited = begun_work.with_predecessors(earlier, begun) if earlier.problem.setup_ahead else set()
        self._sizes = sizes
        self._was_fixed = earlier.problem.commitments.fixed_orders
        self._spec_on = dict(earlier.problem.current_specs)
        self._last_on = ToolMoves(earlier.problem.commitments.history, problem.tools).mounted
        unmaintained = earlier.problem.commitments.unmaintained
        self._reports |= {block: Report(block.setup.start, block.run_end, True) for block in unmaintained}
        self._breakdowns: dict[str, list[calendar.Span]] = defaultdict(list)
        for stop in sorted(_new_downtime(earlier, problem), key=lambda stop: stop.begin):
            span = minutes_down(problem.hours_at(stop.begin)), problem.minute_at(stop.end)
            self._breakdowns[stop.machine].append(span)
        self._planned = sorted((*unmaintained, *self.reports.blocks), key=lambda block: block.setup.start)
        self._walk()
        if self.routings.flow.before:
            self._release_stranded()

    def _walk(self) -> None:
        """Put the planned blocks in lanes, number their tasks, and serve them all."""
        blocks_on = defaultdict(list)
        for block in self._planned:
            blocks_on[block.machine].append(block)
        self._planned = [block for blocks in blocks_on.values() for block in blocks]
        self._setup_tasks = {block: 2 * number for number, block in enumerate(self._planned)}
        self._lanes = {machine: self._lane(blocks) for machine, blocks in blocks_on.items()}
        links = list(self._links())
        firsts = []
        for machine, blocks in blocks_on.items():
            free = min(0, blocks[0].setup.start)
            firsts.append(self._next_block(self._lanes[machine], free))
        walk = walker.new_walk(firsts, 2 * len(self._planned), links)
        walker.run(walker.as_lists(walk), self)

    def _links(self) -> Iterator[TaskLink]:
        """Yield the links that have each unreported block served after those that it waits for. They delay nothing.

        A reported block needs none, for its times are known. It may also have begun out of turn, and close a circle.
        """
        unreported = [block for lane in self._lanes.values() for block in lane.unreported if self.routings.flow.before]
        setup_tasks = {name: self._setup_tasks[block] for block in unreported for name in block.orders}
        for block in unreported:
            waits = filter(None, map(self.routings.wait_of, block.orders))
            awaited = {link.operation for wait in waits for link in wait.links if link.operation in setup_tasks}
            for task in {setup_tasks[name] for name in awaited}:
                yield TaskLink(task, self._setup_tasks[block], -NEVER)

    def _release_stranded(self) -> None:
        """Take out the operations that only their block's report has made begun, and whose work has not come."""
        routings = self.routings
        blocks = [*self.finished, *self.fixed]

        def lacks_work(name: str, block: Block) -> bool:
            return routings.arrival(name) > max(self._now, self._loaded_at(block))

        lost = stranded_work.stranded(blocks, routings.flow.before, self._now, lacks_work, routings.forget_runs)
        self.warnings += stranded_work.warnings(blocks, lost, self._now)
        self.fixed = stranded_work.without(self.fixed, lost)
        self.finished = stranded_work.without(self.finished, lost)
        self.grown = {name: size for name, size in self.grown.items() if name not in lost}

    def _lane(self, blocks: list[Block]) -> _Lane:
        lane = _Lane([], [])
        for block in blocks:
            report = self._reports.get(block)
            if report and report.has_begun(self._now):
                reported = report.applied_to(block, self._now, self._timetable)
                lane.reported.append((block, reported))
                self.routings.note_run(reported)
            else:
                lane.unreported.append(block)
        lane.reported.sort(key=lambda pair: pair[1].setup.start)
        return lane

    def _next_block(self, lane: _Lane, free: int) -> tuple[int, int]:
        """Move on to a lane's next block, once its machine is `free`. Return that block's first task, and that time."""
        lane.begun = None
        lane.tool_is_back = None
        if lane.reported and not self._had_time_before(lane, free):
            planned, lane.begun = lane.reported.pop(0)
        elif lane.unreported:
            planned = lane.unreported.pop(0)
        else:
            return NO_TASK, free
        lane.following = lane.reported[0][1].setup.start if lane.reported else inf
        return self._setup_tasks[planned], free

    def _had_time_before(self, lane: _Lane, free: int) -> bool:
        """Return whether a lane's next unreported block was planned before its next reported one, and fitted there."""
        planned, reported = lane.reported[0]
        if not lane.unreported or lane.unreported[0].setup.start >= min(planned.setup.start, reported.setup.start):
            return False
        block = lane.unreported[0]
        run_end = max(free, block.setup.start) + block.run_end - block.setup.start
        if block in self._reports or run_end > reported.setup.start:
            self._warn_of_skipped(block, planned)
            return False
        return True

    def turn(self, task: int, ready: int) -> float:
        """Return a task's turn: the time at which it would start. What is reported needs none."""
        planned = self._planned[task // 2]
        lane = self._lanes[planned.machine]
        if lane.begun:
            return _maintenance_start(planned, lane.begun) if task % 2 else AT_ONCE
        if ready == lane.tool_is_back:
            return ready + 1  # a block that keeps the tool goes first
        return self._start_of(planned, ready)

    def serve(self, task: int, ready: int) -> tuple[int, int]:
        """Book a task as it happened or will. Return the machine's next task, and when this one is over."""
        planned = self._planned[task // 2]
        lane = self._lanes[planned.machine]
        if lane.begun is None:
            return self._begin_unreported(task, lane, ready)
        if task % 2:
            free = self._maintain(planned, lane.begun, lane.following)
            return self._next_block(lane, free)
        return self._run(task, lane, lane.begun)

    def _warn_of_skipped(self, skipped: Block, recorded: Block) -> None:
        if skipped not in self._reports:
            message = _(
                "The work on {orders} had no time to run before that on {others} began on {machine}, "
                "so it is taken to come after it.",
                orders=listing(skipped.orders, 3),
                others=listing(recorded.orders, 3),
                machine=recorded.machine,
            )
            self.warnings.append(Fault(message, _("If it is done, record it as finished.")))

    def _start_of(self, planned: Block, ready: int) -> int:
        """Return the first time at which a block that is not said to have begun could begin."""
        start = max(ready, planned.setup.start)
        report = self._reports.get(planned)
        return max(start, report.started) if report and report.started else start

    def _begin_unreported(self, task: int, lane: _Lane, ready: int) -> tuple[int, int]:
        """Serve the set-up of a block that is not said to have begun: run it, put it off, or leave it to be planned."""
        planned = self._planned[task // 2]
        start = self._start_of(planned, ready)
        # What a set-up ahead waits for is fixed with it, as long as it keeps its time.
        frozen_until = (
            max(self._frozen_until, planned.setup.start + 1) if planned in self._awaited else self._frozen_until
        )
        if start >= frozen_until:
            return self._next_block(lane, start)
        arrival = max(map(self.routings.arrival, planned.orders))
        if arrival >= NEVER:
            return self._next_block(lane, frozen_until)
        is_past = start < self._now
        keeps_tool = self._keeps_tool(planned, start)
        if is_past and keeps_tool == planned.keeps_tool:
            block = planned
            minutes = self._timetable.lengths(planned)
        elif work := self._with_todays_orders(planned, keeps_tool):
            block, minutes = work
            arrival = max(arrival, self._problem.last_release(block.orders))
        else:
            return self._next_block(lane, ready)
        is_in_time = block is planned and arrival <= self._loaded_at(planned)
        if not is_in_time and (soonest := self._timetable.soonest_setup(start, arrival, minutes[0])) > start:
            return task, soonest
        if tool_is_back := self._timetable.tools.back_at(block.tool, start, start + sum(minutes)):
            lane.tool_is_back = tool_is_back
            return task, tool_is_back
        is_on_plan = block is planned and start == planned.setup.start
        if not is_on_plan or self._breakdown(block.machine, start, start + 1):
            block = self._set_up_from(block, start, minutes)
            start = block.setup.start
            if is_past and start >= self._now:
                return task, start
        if start >= min(frozen_until, lane.following):
            return self._next_block(lane, start)
        return self._run(task, lane, block)

    def _set_up_from(self, block: Block, start: int, minutes: tuple[int, int]) -> Block:
        """Return a block with its set-up and run, of these lengths, at the first time from `start` on."""
        usual = dataclasses.replace(block.setup, start=start)
        setup, run_end = self._timetable.earliest(block.machine, start, *minutes, usual)
        if not self._problem.staff:
            setup = dataclasses.replace(setup, operator=usual.operator)
        return dataclasses.replace(block, setup=setup, run_start=setup.end, run_end=run_end)

    def _keeps_tool(self, planned: Block, start: int) -> bool:
        """Return whether a tool that was to stay on the machine is in fact still there."""
        previous = self._last_on.get(planned.machine)
        if not planned.keeps_tool or previous is None or previous.tool != planned.tool:
            return False
        return not self._timetable.tools.back_at(planned.tool, previous.maintenance.end, start + 1)

    def _with_todays_orders(self, planned: Block, keeps_tool: bool) -> tuple[Block, tuple[int, int]] | None:
        """Return a block that has not begun as today's orders make it, with the lengths of its set-up and run.

        Return None if it can no longer be made like that.
        """
        problem = self._problem
        unchanged = set(planned.orders).difference(changed_orders(problem, planned)) & problem.operation_named.keys()
        unchanged -= self.routings.implied.keys() & unchanged
        operations = problem.operations_in(name for name in planned.orders if name in unchanged)
        if not operations or planned.machine not in problem.machines_holding(operations):
            return None
        names = tuple(operation.name for operation in operations)
        minutes = durations(problem, operations, planned.machine, self._spec_on.get(planned.machine), keeps_tool)
        if not self._timetable.fits_in_a_shift(planned.machine, minutes.setup):
            return None
        block = dataclasses.replace(planned, orders=names, keeps_tool=keeps_tool)
        return block, (minutes.setup, minutes.run)

    def _run(self, task: int, lane: _Lane, block: Block) -> tuple[int, int]:
        """Book a block whose set-up and run are timed, unless a breakdown cuts it short."""
        planned = self._planned[task // 2]
        if (over_by := self.routings.over_by(block)) is not None:
            if over_by <= block.setup.start:  # it was made at another time
                return self._next_block(lane, block.setup.start)
            self._reports[planned] = Report(block.setup.start, min(block.run_end, over_by), finished=True)
            block = self._reports[planned].applied_to(block, self._now, self._timetable)
        report = self._reports.get(planned, Report())
        if report.run_end is None and block.setup.start < self._now < block.run_end:
            block = self._lengthened(block)
        may_be_cut = report.run_end is None or (not report.finished and changed_orders(self._problem, block))
        stop = self._breakdown(block.machine, block.setup.start, block.run_end)
        if may_be_cut and stop:
            message = _(
                "Downtime on {machine} cuts short the work on {orders}, so it is planned again.",
                machine=block.machine,
                orders=listing(block.orders, 3),
            )
            self.warnings.append(Fault(message, _("If it went on, record its end.")))
            self.cut_short.update(block.orders)
            self.routings.forget_runs(block.orders)
            return self._next_block(lane, min(stop[1], self._now))
        self._timetable.book(block.setup)
        self._spec_on[block.machine] = block.spec or self._spec_on.get(block.machine)
        # When its maintenance will end is not known before its turn, and the tool is away meanwhile.
        self._timetable.tools.hold(block.tool, block.setup.start, _soonest_end(planned, block))
        self.routings.note_run(block)
        lane.begun = block
        return task + 1, block.run_end

    def _maintain(self, planned: Block, block: Block, following: float) -> int:
        """Book a block's maintenance, and file the block as fixed or finished. Return when its machine is free."""
        report = self._reports.get(planned, Report())
        usual = planned.maintenance
        start = _maintenance_start(planned, block)
        soonest_end = _soonest_end(planned, block)
        task = usual
        if not (start == usual.start < self._now):
            known = block.spec is None or block.spec in self._problem.spec_named
            minutes = self._problem.maintenance_minutes(block.spec) if known else usual.end - usual.start
            task = self._timetable.earliest(block.machine, start, minutes, 0, usual)[0]
        if task.end > following:  # the next block has begun, so this one is over
            task = Task(max(block.setup.start, min(block.run_end, int(following))), int(following), None)
            setup = dataclasses.replace(block.setup, end=min(block.setup.end, task.start))
            block = dataclasses.replace(block, setup=setup, run_start=setup.end, run_end=task.start)
            self.routings.note_run(block)
        task = self._timetable.book(dataclasses.replace(task, operator=task.operator or usual.operator))
        self._timetable.tools.hold(block.tool, soonest_end, task.end)
        is_unlisted = not any(map(self._problem.lists, block.orders))
        block = dataclasses.replace(block, maintenance=task)
        self._last_on[block.machine] = block
        if report.finished or is_unlisted:
            self.finished.append(block)
        else:
            self.fixed += self._without_unmade(block)
        if self.reports.on_block.get(planned, Report()).finished:
            self.recorded.add(block)
        return task.end

    def _without_unmade(self, block: Block) -> list[Block]:
        """Return a block, if anything is left of it, without the orders that are said to start after it has ended."""
        if block.run_end > self._now:
            return [block]
        starts = {name: self.reports.on_operation.get(name, Report()).started for name in block.orders}
        unmade = [name for name, start in starts.items() if start is not None and start > self._now]
        self.routings.forget_runs(unmade)
        return stranded_work.without([block], unmade)

    def _lengthened(self, block: Block) -> Block:
        """Return a running block with the time that its orders have gained, if it still holds them."""
        problem = self._problem
        names = [name for name in block.orders if name in problem.operation_named]
        if not names or block.machine not in problem.machine_named or changed_orders(problem, block):
            return block
        operations = problem.operations_in(names)
        setup, run = self._timetable.lengths(block)
        needed = problem.run_minutes(operations, block.machine)
        if self._was_fixed.isdisjoint(names) and len(names) == len(block.orders):
            gained = needed - run
        else:  # its length need not be that of its orders
            hours = sum(operation.hours for operation in operations)
            earlier_hours = sum(self._sizes.get(operation.name, operation).hours for operation in operations)
            gained = round(needed * (1 - earlier_hours / hours))
        if gained <= 0 or not problem.fits(operations, block.machine):
            return block
        self.grown |= {operation.name: problem.size_of(operation) for operation in operations}
        return self._timetable.started(block, block.setup.start, (setup, run + gained))

    def _breakdown(self, machine: str, begin: int, end: int) -> calendar.Span | None:
        """Return the first downtime in that time that the earlier plan did not know of."""
        return next((span for span in self._breakdowns[machine] if span[0] < end and begin < span[1]), None)


def _maintenance_start(planned: Block, block: Block) -> int:
    """Return when a block's maintenance is first tried: at its planned time, unless the run ends sooner or later."""
    if block.run_end < planned.run_end:
        return block.run_end
    return max(block.run_end, planned.maintenance.start)


def _soonest_end(planned: Block, block: Block) -> int:
    """Return when a block's maintenance ends if it need not wait, and lasts as long as planned."""
    return _maintenance_start(planned, block) + planned.maintenance.end - planned.maintenance.start


def _new_downtime(earlier: Plan, problem: Problem) -> list[Downtime]:
    """Return the downtime that the earlier plan did not know of. One that has only been ended early is not new."""
    known = defaultdict(list)
    for fact in earlier.problem.commitments.heeded:
        if isinstance(fact, Downtime):
            known[fact.machine].append(fact)
    return [
        stop
        for stop in problem.downtime
        if not any(old.begin <= stop.begin and stop.end <= old.end for old in known[stop.machine])
    ]


def changed_orders(problem: Problem, block: Block) -> list[str]:
    """Return those of a block's orders that now have another spec or tool than it."""
    listed = problem.operations_in(name for name in block.orders if name in problem.operation_named)
    return [
        operation.name
        for operation in listed
        if (operation.spec, problem.tool_of(operation)) != (block.spec, block.tool)
    ]
