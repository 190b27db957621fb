"""How far each order has come along its routing, while the plan on the floor is rolled forward to now."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from planner.model.blocks import Block
from planner.model.links import Flow, Wait
from planner.model.minutes import minutes_up
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning.progress_reports import FloorReports, Report
from planner.timing.engine import NEVER


class RoutingProgress:
    """The ends of runs and the returns of outside steps, as far as they are known, and what they let begin.

    A step that the floor has begun shows that its earlier steps and components are over. Those are `implied`, each with
    the minute by which it must have ended. `arrivals`, `returns` and `expected_back` are as in the commitments.
    """

    def __init__(self, earlier: Plan, today: Problem, reports: FloorReports, now: int) -> None:
        known = earlier.problem
        self.upstream = reports.upstream
        self.arrivals = dict(known.commitments.arrivals)
        self.returns = dict(known.commitments.returns)
        self.expected_back = set(known.commitments.expected_back)
        self.run_ends = dict(reports.unplanned_ends)
        self.reported_begun = reports.loaded
        self._earlier = earlier
        self._today = today
        self._now = now
        self._reported_finished = {name for name, report in reports.on_operation.items() if report.finished}
        self._reported_finished.update(reports.unplanned_ends)
        before = self.upstream.operations_before(self.reported_begun)
        self.implied = {name: minute for name, minute in before.items() if name not in self._reported_finished}
        self.run_ends |= self.implied
        for name, report in reports.on_outside_step.items():
            self._note_outside(name, report)
        commitments = replace(known.commitments, arrivals=self.arrivals, returns=self.returns)
        # The earlier plan's waits, with what has since been said of its outside steps.
        self.flow = Flow(known.orders if self.upstream.orders else (), commitments, known.cut, known.release_minute)

    def _note_outside(self, name: str, report: Report) -> None:
        """Note when an outside step was sent, and when it came back or is expected."""
        is_sent_again = report.started is not None and report.started > self.returns.get(name, NEVER)
        if self.is_back(name) and not (report.finished or is_sent_again):
            return
        back = report.run_end
        if report.started is not None:
            self.arrivals[name] = report.started
            if back is None and report.started <= self._now:
                back = report.started + minutes_up(self.upstream.outside_steps[name].wait_hours)
        self.returns.pop(name, None)
        self.expected_back.discard(name)
        if back is not None:
            self.returns[name] = back
            if not report.finished:
                self.expected_back.add(name)

    def is_back(self, name: str) -> bool:
        return name in self.returns and name not in self.expected_back

    def is_on_hold(self, name: str) -> bool:
        """Return whether an operation or an outside step of the earlier plan is left out for being on hold."""
        step = self._earlier.problem.operation_named.get(name) or self.upstream.outside_steps.get(name)
        return step is not None and not self._today.withheld.isdisjoint((step.order, step.uncut_name))

    def note_run(self, block: Block) -> None:
        """Note the end of a run that has begun or is frozen. Work on hold is not made, unless the floor says so."""
        for name in block.orders if self.upstream.orders else ():
            if name in self._reported_finished or not self.is_on_hold(name):
                self.run_ends[name] = min(block.run_end, self.implied.get(name, NEVER))

    def forget_runs(self, names: Iterable[str]) -> None:
        """Note that these operations are to be planned again, unless a later step shows them to be over."""
        for name in names:
            if name not in self.implied:
                self.run_ends.pop(name, None)

    def over_by(self, block: Block) -> int | None:
        """Return the minute by which later steps show all of a block to be over, if they do."""
        if not all(name in self.implied for name in block.orders):
            return None
        return max(self.implied[name] for name in block.orders)

    def wait_of(self, name: str) -> Wait | None:
        """Return what may still hold up an operation of the earlier plan, if anything."""
        wait = self.flow.before.get(name)
        if wait is None or name in self.reported_begun or name in self.implied:
            return None
        today = self._today
        if not today.lists(name):
            is_cancelled = not today.lists(self._earlier.problem.operation_named[name].order)
            if is_cancelled or not any(today.lists(link.operation) for link in wait.links):
                return None
        return Wait(wait.minute, self.upstream.binding(name, wait.links))

    def arrival(self, name: str) -> int:
        """Return the minute from which an operation's work is there; NEVER if some of it is to be planned again."""
        wait = self.wait_of(name)
        if wait is None:
            return -NEVER
        arrival = self.end_of(wait)
        if name in self.upstream.had_begun:  # it may have been said to begin before its wait was over
            planned = self._earlier.problem.flow.before[name]
            ends = self._earlier.run_ends
            links = tuple(link for link in planned.links if link.operation in ends)
            if arrival <= Wait(planned.minute, links).over_at(ends):
                return -NEVER
        return arrival

    def end_of(self, wait: Wait) -> int:
        """Return the minute at which a wait is over; NEVER if it hangs on work that is to be planned again."""
        return wait.over_at(self.run_ends) if all(link.operation in self.run_ends for link in wait.links) else NEVER

    def _back_at(self, name: str) -> int:
        return self.end_of(self.flow.back[name]) if name in self.flow.back else self.returns.get(name, NEVER)

    def settle(self, finished: Collection[str], confirmed: Collection[str]) -> None:
        """Draw the conclusions, once the plan is rolled forward and these of its operations count as `finished`.

        An outside step is back if it is `confirmed`, has left the orders since it was sent, or a later step has begun.
        """
        now = self._now
        begun = {name: min(self.run_ends[name], now) for name in finished if name in self.run_ends}
        for name in (name for name in self.upstream.outside_steps if not self.is_back(name)):
            if self._today.lists(name):
                has_come = name in confirmed and self._back_at(name) <= now
            else:
                has_come = not self.is_on_hold(name) and self.end_of(self.flow.before[name]) <= now
            if has_come:
                begun[name] = self._came_back(name, now)
        for name in self.upstream.operations_before(begun):
            if self.run_ends.get(name, NEVER) <= now and name not in begun:
                self.implied.setdefault(name, self.run_ends[name])
        made = {*begun, *self.implied, *self._reported_finished}
        for name, minute in self.upstream.outside_steps_before(begun | self.reported_begun).items():
            if not self.is_back(name) and made.issuperset(self.upstream.awaited(name)):  # or only some lots are back
                self._came_back(name, minute)

    def _came_back(self, name: str, latest: int) -> int:
        """Note that an outside step is back, as planned or else at the `latest` minute, and return when."""
        self.returns[name] = min(self._back_at(name), latest)
        self.expected_back.discard(name)
        return self.returns[name]

    def overdue(self) -> list[str]:
        """Return the listed outside steps that should be back by now, and are not known to be."""
        away = (name for name in self.upstream.outside_steps if self._today.lists(name) and not self.is_back(name))
        return [name for name in away if self._back_at(name) <= self._now]
