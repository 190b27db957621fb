"""Each order's way through a plan: where and when its steps are done, and where their pieces come from and go."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from planner.language.messages import _, listing, number
from planner.model.blocks import Block
from planner.model.minutes import minutes_up
from planner.model.orders import Operation, Order
from planner.model.plan import Plan

_NOISE = 1e-9  # lots that overlap by less only touch
_MOST_PLACES = 4


class Stage(NamedTuple):
    """A step, or a lot of one, in its block's run or on its way outside."""

    operation: Operation
    block: Block | None  # None outside
    begin: int  # when the run starts, or the pieces go out
    end: int  # when the run ends, or they are back
    first: float  # its part of the order, on a scale from 0 to 1
    last: float

    @property
    def wait_minutes(self) -> int:
        """Return how long its pieces must wait after the run."""
        return minutes_up(self.operation.wait_hours) if self.block else 0

    @property
    def place(self) -> str:
        return self.block.machine if self.block else _("outside")


class Routes:
    """The stages of a plan's orders, finished ones too. Each step's are worked out when they are first needed."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._finished = {name: block for block in plan.problem.commitments.history for name in block.orders}
        self._stages: dict[str, list[Stage]] = {}

    def of_order(self, order: Order) -> list[Stage]:
        """Return an order's stages, step by step."""
        return [stage for step in order.operations for stage in self.of_step(step)]

    def of_step(self, step: Operation) -> list[Stage]:
        """Return the stages of an uncut operation, lot by lot."""
        if step.name not in self._stages:
            self._stages[step.name] = list(self._sent_out(step) if step.is_outside else self._made(step))
        return self._stages[step.name]

    def of_lot(self, lot: Operation) -> Stage:
        """Return the stage of an operation or a lot that a block holds."""
        steps = self._plan.problem.order_named[lot.order].operations
        step = next(step for step in steps if step.name == lot.uncut_name)
        return next(stage for stage in self.of_step(step) if stage.operation.name == lot.name)

    def outside(self) -> Iterator[Stage]:
        """Yield the stages of all outside steps."""
        steps = (step for order in self._plan.problem.orders for step in order.operations)
        return (stage for step in steps if step.is_outside for stage in self.of_step(step))

    def is_finished(self, stage: Stage) -> bool:
        """Tell whether a stage is over, by the floor's record."""
        commitments = self._plan.problem.commitments
        if stage.block:
            return stage.operation.name not in self._plan.block_of
        return stage.operation.name in commitments.returns and stage.end <= commitments.now

    def has_left(self, stage: Stage) -> bool:
        """Tell whether the floor has given an outside step's return, and all its work has gone out."""
        name = stage.operation.name
        problem = self._plan.problem
        return name in problem.commitments.returns and not problem.flow.before[name].links

    def has_known_start(self, stage: Stage) -> bool:
        """Tell whether a stage's start is planned or known. It is not where the floor has given only a return."""
        is_sent_unseen = stage.block is None and self.has_left(stage)
        return not is_sent_unseen or stage.operation.name in self._plan.problem.commitments.arrivals

    def start_of(self, stages: Iterable[Stage]) -> int | None:
        """Return the minute at which the first of these stages is set up or sent out, if that is known."""
        known = filter(self.has_known_start, stages)
        return min((stage.block.setup.start if stage.block else stage.begin for stage in known), default=None)

    def sources(self, stage: Stage) -> list[Stage]:
        """Return the stages from which a stage gets its pieces and its components."""
        return self._neighbours(stage, self._earlier[stage.operation.uncut_name])

    def destinations(self, stage: Stage) -> list[Stage]:
        """Return the stages to which a stage's pieces go next, in their own order or in an assembly."""
        return self._neighbours(stage, self._later.get(stage.operation.uncut_name, []))

    def source_of(self, stage: Stage) -> str:
        """Say where a stage's pieces come from, or nothing if that is not known or they are new."""
        sources = self.sources(stage)
        return _("from {places}", places=_places(sources, stage.operation.order)) if sources else ""

    def way_of(self, stage: Stage) -> str:
        """Say where a stage's pieces come from, how long they wait after it, and where they go next."""
        parts = [self.source_of(stage)]
        if stage.wait_minutes:
            parts.append(_("then wait {hours} h", hours=number(stage.wait_minutes / 60)))
        if destinations := self.destinations(stage):
            parts.append(_("on to {places}", places=_places(destinations, stage.operation.order)))
        elif stage.operation.step:
            parts.append(_("last step"))
        return _("; ").join(filter(None, parts))

    def _neighbours(self, stage: Stage, steps: Iterable[Operation]) -> list[Stage]:
        """Return these steps' stages: in the stage's own order only those that hold some of the same pieces."""
        found = []
        for step in steps:
            stages = self.of_step(step)
            if step.order == stage.operation.order:
                begin = bisect_right(stages, stage.first + _NOISE, key=lambda other: other.last)
                stop = bisect_right(stages, stage.last - _NOISE, key=lambda other: other.last) + 1
                stages = stages[begin:stop]
            found += stages
        return found

    @cached_property
    def _earlier(self) -> dict[str, list[Operation]]:
        """Return, by step, the steps that it waits for: its predecessors, and the last steps of its components."""
        earlier: dict[str, list[Operation]] = {}
        orders = self._plan.problem.orders
        last_steps = {order.name: order.last_steps for order in orders}
        for order in orders:
            earlier |= {step.name: list(before) for step, before in order.steps_with_predecessors()}
        for step in (step for order in orders for step in order.operations):
            earlier[step.name] += [last for component in step.after for last in last_steps.get(component, ())]
        return earlier

    @cached_property
    def _later(self) -> dict[str, list[Operation]]:
        later = defaultdict(list)
        for step in (step for order in self._plan.problem.orders for step in order.operations):
            for before in self._earlier[step.name]:
                later[before.name].append(step)
        return later

    def _made(self, step: Operation) -> Iterator[Stage]:
        lots = list(self._plan.problem.cut(step))
        for lot, last in zip(lots, accumulate(lot.share for lot in lots), strict=True):
            block = self._plan.block_of.get(lot.name) or self._finished[lot.name]
            yield Stage(lot, block, block.run_start, block.run_end, last - lot.share, last)

    def _sent_out(self, step: Operation) -> Iterator[Stage]:
        """Yield an outside step's stages. Lots that go out at the same time are one."""
        plan = self._plan
        parcels = plan.problem.flow.parcels[step.name]
        backs = [wait.over_at(plan.run_ends) for wait in parcels.waits]
        first = 0.0
        for last, back, next_back in zip(parcels.stops, backs, [*backs[1:], None], strict=True):
            if back != next_back:
                is_reported = step.name in plan.problem.commitments.returns
                sent = min(back, plan.arrival([step.name])) if is_reported else back - minutes_up(step.wait_hours)
                yield Stage(step, None, sent, back, first, last)
                first = last


def _places(stages: Iterable[Stage], order: str) -> str:
    """List where some stages are done, each with its step; or with its whole name, if it is of another order."""
    named = []
    for stage in stages:
        step = stage.operation
        what = _("step {step}", step=step.step) if step.order == order else step.uncut_name
        named.append(_("{place} ({step})", place=stage.place, step=what))
    return listing(list(dict.fromkeys(named)), _MOST_PLACES)
