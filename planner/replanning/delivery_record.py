"""Keeping each order's due, planned and real dates, from one replanning to the next."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from planner.model.blocks import Block
from planner.model.deliveries import Delivery, Ending, monday_of
from planner.model.facts import Progress
from planner.model.minutes import minutes_up
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem


class DeliveryRecord:
    """Brings the earlier plan's record up to now."""

    def __init__(self, earlier: Plan, today: Problem, recorded: Iterable[Block], is_released: bool) -> None:
        """`today` has its new commitments, and still lists its finished orders.

        `recorded` are the blocks whose end the floor has just reported.
        """
        self._earlier = earlier
        self._known = earlier.problem
        self._today = today
        self._listed = {**self._known.order_named, **today.order_named}
        self._reported = {name for block in recorded for name in block.orders}
        self._is_released = is_released
        before = self._known.commitments
        commitments = today.commitments
        self._now = today.time_at(commitments.now)
        self._last_time = self._known.time_at(before.now)
        self._blocks = {name: block for block in commitments.history for name in block.orders}
        heeded = {fact for fact in before.heeded if isinstance(fact, Progress)}
        self._ends = self._last_ends(heeded) | self._last_ends(today.progress)
        self._new_ends = self._last_ends(row for row in today.progress if row not in heeded)

    def _last_ends(self, rows: Iterable[Progress]) -> dict[str, datetime]:
        """Return, by the name in the reports, the last end up to now."""
        ends = sorted((row.finished, row.order) for row in rows if row.finished and row.finished <= self._now)
        return {name: self._today.time_at(self._today.minute_at(end)) for end, name in ends}

    def deliveries(self, open_orders: Collection[str]) -> list[Delivery]:
        """Return the record. An order enters it once it is overdue, is planned for this week, or leaves the plan."""
        record = {delivery.order: delivery for delivery in self._known.commitments.deliveries}
        for name, order in self._listed.items():
            if name in open_orders:
                delivery = replace(self._dated(order, record.get(name)), open_until=self._now, endings=())
                if name in record or delivery.planned or delivery.punctuality:
                    record[name] = delivery
            elif self._has_just_left(order) and (name in record or not order.is_stand_in):
                delivery = self._dated(order, record.get(name))
                planned = delivery.planned or self._released_completion(name)
                record[name] = replace(delivery, planned=planned, endings=tuple(self._endings(order)))
        return [self._corrected(delivery) for delivery in record.values()]

    def _dated(self, order: Order, delivery: Delivery | None) -> Delivery:
        """Return an order's record with its due and planned times.

        A due time that it has missed stays, and so does a planned time once its week has begun. Otherwise moving the
        date, or releasing a new plan each night, would mend every figure.
        """
        if delivery is None:
            since = self._last_time if order.name in self._known.order_named else self._now
            delivery = Delivery(order.name, None, None, since, since)
        is_missed = delivery.due is not None and delivery.open_since < delivery.due <= delivery.open_until
        due = delivery.due if is_missed else self._holding(order.name).due_at(order)
        planned = self._released_completion(order.name)
        if planned and monday_of(planned) > monday_of(self._now):
            planned = None
        return replace(delivery, due=due, planned=delivery.planned or planned)

    def _released_completion(self, order: str) -> datetime | None:
        minute = self._earlier.completions.get(order) if self._is_released else None
        return None if minute is None else self._known.time_at(minute)

    def _holding(self, order: str) -> Problem:
        """Return the latest problem that lists an order. The two may have different starts."""
        return self._today if order in self._today.order_named else self._known

    def _has_just_left(self, order: Order) -> bool:
        """Return whether an order that is not open was so at the last replanning, or has come and gone since."""
        if order.name in self._known.order_named:
            return True
        finished_before = self._known.commitments.finished_orders
        return any(lot.name not in finished_before for step in order.last_steps for lot in self._lots(step))

    def _lots(self, step: Operation) -> Iterable[Operation]:
        """Return the parts in which a step was made, or was to be."""
        problem = self._holding(step.order)
        is_made_whole = step.name in self._blocks and step.name not in problem.commitments.begun_as
        return [step] if step.is_outside or is_made_whole else problem.cut(step)

    def _endings(self, order: Order) -> Iterator[Ending]:
        """Yield the ends that complete an order. Of one on hold, only the floor's word counts."""
        for step in order.last_steps:
            for lot in self._lots(step):
                ending = self._ending(lot)
                is_doubtful = order.name in self._today.withheld and not ending.is_reported
                yield replace(ending, time=None) if is_doubtful else ending

    def _ending(self, lot: Operation) -> Ending:
        today = self._today
        commitments = today.commitments
        wait = 0 if lot.is_outside else minutes_up(lot.wait_hours)
        if lot.name not in commitments.finished_orders:
            return Ending(lot.name, lot.uncut_name, wait, None, False)
        block = self._blocks.get(lot.name)
        end = min(block.run_end if block else commitments.returns[lot.name], commitments.now)
        ending = Ending(lot.name, lot.uncut_name, wait, today.time_at(end), lot.name in self._reported)
        stated = self._as_reported(ending, lot.order, self._ends)
        # A report on the whole order from before this lot began was about an earlier part of it.
        began = today.time_at(block.setup.start if block else end)
        return stated if lot.name in self._ends or (stated.time and stated.time >= began) else ending

    def _corrected(self, delivery: Delivery) -> Delivery:
        """Return an order's record with the ends that the floor has reported, or corrected, since it left the plan."""
        if not (delivery.endings and self._new_ends) or delivery.order in self._known.order_named:
            return delivery
        endings = (self._as_reported(ending, delivery.order, self._new_ends) for ending in delivery.endings)
        return replace(delivery, endings=tuple(endings))

    def _as_reported(self, ending: Ending, order: str, ends: Mapping[str, datetime]) -> Ending:
        """Return an ending with the time of the report on it, or else on its step, or else on its order."""
        if end := ends.get(ending.name) or ends.get(ending.step):
            return replace(ending, time=end, is_reported=True)
        if order in ends:  # that is the end of any wait too
            run_end = self._today.time_at(self._today.minute_at(ends[order]) - ending.wait_minutes)
            return replace(ending, time=run_end, is_reported=True)
        return ending
