"""One operation's way through its machine, from the arrival of its work to the end of its run, and what held it up."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from planner.language.messages import _, listing, ngettext, number
from planner.model.blocks import Block
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.delays import Cause, Delay, DelayHistory
from planner.timing.timetable import Durations, durations

# of the operators' time on duty
_NO_TIME_LEFT = 0.8
_NO_TIME_AT_ALL = 0.95


@dataclass(frozen=True)
class Queue:
    """What held up a machine, without a gap, up to a block's set-up. Blocks of one machine share the list."""

    stretches: list[Delay]
    length: int
    totals: Mapping[Cause, int]
    is_held: bool  # the block starts later than the plant requires

    def since(self, minute: int) -> list[Delay]:
        """Return the delays from this minute on, cutting the one that spans it."""
        latest_first = (self.stretches[index] for index in reversed(range(self.length)))
        delays = list(takewhile(lambda delay: delay.end > minute, latest_first))
        return [delay._replace(begin=max(minute, delay.begin)) for delay in reversed(delays)]


def queues(history: DelayHistory, machine: str) -> Iterator[tuple[Block, Queue]]:
    """Yield each block of a machine with what held it up."""
    stretches = list[Delay]()
    totals = Counter[Cause]()
    for block, release, past in history.lane(machine):
        if release:
            stretches = [Delay(Cause.EARLIER_BLOCKS, 0, release)]
            totals = Counter({Cause.EARLIER_BLOCKS: release})
        stretches += past
        for delay in past:
            totals[delay.cause] += delay.end - delay.begin
        is_held = bool(past) and past[-1].cause == Cause.HELD
        if release:  # for its own orders, the wait for their work is the doing of one of them
            delays = [Delay(Cause.OTHER_ORDERS, 0, release), *past]
            own_totals = {**totals, Cause.EARLIER_BLOCKS: 0, Cause.OTHER_ORDERS: release}
            yield block, Queue(delays, len(delays), own_totals, is_held)
        else:
            yield block, Queue(stretches, len(stretches), dict(totals), is_held)


@dataclass(frozen=True, eq=False)
class Leg:
    """An operation or a lot on its machine. It ends `minutes_alone` after it is `ready`, plus its `delays`."""

    plan: Plan = field(repr=False)
    lot: Operation
    queue: Queue = field(repr=False)
    history: DelayHistory = field(repr=False)

    @cached_property
    def block(self) -> Block:
        return self.plan.block_of[self.lot.name]

    @cached_property
    def now(self) -> int:
        return self.history.now_for(self.block)

    @cached_property
    def lead(self) -> int:
        """Return the minutes of its own set-up that may pass before its work arrives: rule 30."""
        if not self.plan.problem.setup_ahead:
            return 0
        return min(self._alone.setup, self._planned.setup - self._changeover)

    @cached_property
    def ready(self) -> int:
        """Return when its set-up could have started, for all that its own work waits for."""
        return max(self.now, self.plan.arrival([self.lot.name]) - self.lead)

    @property
    def is_set_up_ahead(self) -> bool:
        """Tell whether its set-up could be over before its work arrives, and so costs it no time."""
        return self.plan.problem.setup_ahead and self.ready > self.now

    @cached_property
    def minutes_alone(self) -> int:
        """Return the minutes of its set-up and run, alone on the fastest machine that can hold it."""
        problem = self.plan.problem
        lot = self.lot
        others = problem.machines_holding([lot]) if problem.machines_differ or lot.modes else []
        options = [self._alone, *(durations(problem, [lot], machine) for machine in others)]
        if self.is_set_up_ahead:
            return self.lead + min(option.run for option in options)
        return min(option.setup + option.run for option in options)

    @cached_property
    def _alone(self) -> Durations:
        return durations(self.plan.problem, [self.lot], self.block.machine)

    @cached_property
    def _planned(self) -> Durations:
        problem = self.plan.problem
        block = self.block
        before = self.plan.changed_from.get(block)
        return durations(problem, problem.operations_in(block.orders), block.machine, before, block.keeps_tool)

    @property
    def _changeover(self) -> int:
        return self.plan.problem.changeover_minutes(self.plan.changed_from.get(self.block), self.block.spec)

    @property
    def stretches(self) -> list[Delay]:
        """Return the delays from the time that it is ready to its block's set-up."""
        return self.queue.since(self.ready)

    @cached_property
    def pauses(self) -> list[Delay]:
        """Return the pauses in its own set-up and run."""
        return [delay for delay in self.history.during(self.block) if delay.cause in (Cause.SHIFT, Cause.ATTENDED)]

    @cached_property
    def delays(self) -> Mapping[Cause, int]:
        """Return the minutes for which each cause held it up. Its order's slack absorbed some of them."""
        delays = Counter[Cause]()
        if self.ready:
            for delay in self.stretches:
                delays[delay.cause] += delay.end - delay.begin
        else:
            delays.update(self.queue.totals)
        block = self.block
        planned = self._planned
        alone = self._alone
        longer_setup = max(0, planned.setup - self._changeover - alone.setup)
        delays[Cause.OTHER_ORDERS] += planned.run - alone.run + longer_setup
        delays[Cause.CHANGEOVER] += self._changeover
        delays[Cause.SPEED] += (self.lead if self.is_set_up_ahead else alone.setup) + alone.run - self.minutes_alone
        # A block that was recorded may have taken longer than planned.
        paused = sum(pause.end - pause.begin for pause in self.pauses)
        delays[Cause.HELD] += max(0, block.run_end - block.setup.start - planned.setup - planned.run - paused)
        for pause in self.pauses:
            delays[pause.cause] += pause.end - pause.begin
        if self.is_set_up_ahead:
            delays.subtract(self._done_ahead(longer_setup))
        return +delays

    def _done_ahead(self, longer_setup: int) -> dict[Cause, int]:
        """Return the minutes by which its set-up is longer than its own, but which pass before it is ready."""
        left = max(0, self.ready - self.block.setup.start)
        paused = sum(pause.end - pause.begin for pause in self.pauses if pause.cause == Cause.SHIFT)
        extras = {Cause.CHANGEOVER: self._changeover, Cause.OTHER_ORDERS: longer_setup, Cause.SHIFT: paused}
        done = {}
        for cause, minutes in extras.items():
            done[cause] = min(left, minutes)
            left -= done[cause]
        return done

    @cached_property
    def minutes_lost(self) -> int:
        return sum(self.delays.values())

    @cached_property
    def tool_waits(self) -> Counter[tuple[str, str]]:
        """Return the minutes for which its machine waited, by the tool and the machine that had it."""
        waits = Counter[tuple[str, str]]()
        if Cause.TOOL not in self.delays:
            return waits
        for delay in self.stretches:
            if delay.holder and delay.holder.tool:
                waits[delay.holder.tool, delay.holder.machine] += delay.end - delay.begin
        return waits

    @property
    def is_placed(self) -> bool:
        """Tell whether the planner has chosen the place of its block."""
        return self.lot.name in self.plan.problem.commitments.pinned_block_orders

    @cached_property
    def pinned_orders(self) -> list[str]:
        """Return the orders whose pins hold this one up: its own block's, or else those ahead of it on its machine."""
        commitments = self.plan.problem.commitments
        block = self.block
        if self.is_placed:
            return list(block.orders)
        if pinned := [name for name in block.orders if name in commitments.pinned_orders]:
            return pinned
        ahead = (pin for pin in commitments.pinned_blocks if pin.machine == block.machine)
        return [name for pin in ahead if self.ready < pin.run_end <= block.setup.start for name in pin.orders]

    @cached_property
    def _spare_machines(self) -> list[str]:
        """Return the machines without work that could make it."""
        problem = self.plan.problem
        lot = self.lot
        reserved = problem.commitments.pinned_machines
        return [
            machine
            for machine in problem.machines_holding([lot])
            if machine not in self.plan.lanes and lot.spec in (None, reserved.get(machine, lot.spec))
        ]

    @property
    def _is_at_bound(self) -> bool:
        """Tell whether its spec uses as many machines as it may."""
        if self.lot.spec is None:
            return False
        most = self.plan.problem.spec_named[self.lot.spec].max_machines
        return most is not None and self.plan.machines_making(self.lot.spec) >= most

    @cached_property
    def _busy_share(self) -> float:
        return self.history.busy_share(self.now, self.block.setup.start)

    @property
    def queues_for_operators(self) -> bool:
        """Tell whether it waits behind earlier work only because nobody has the time to set up another machine."""
        if Cause.EARLIER_BLOCKS not in self.delays or self.pinned_orders:
            return False
        too_busy = _NO_TIME_AT_ALL if self.lacks_machine else _NO_TIME_LEFT
        return self._has_other_machine and self._busy_share >= too_busy

    @property
    def _has_other_machine(self) -> bool:
        if self.lot.modes or self.lot.spec is None:
            return bool(self._spare_machines)
        return len(self.plan.problem.machines_for[self.lot.spec]) > self.plan.machines_making(self.lot.spec)

    @property
    def lacks_machine(self) -> bool:
        """Tell whether no further machine may take it."""
        return self._is_at_bound or not self._spare_machines

    def _busy_reason(self) -> str:
        busy = _("the operators are busy {share:.0%} of the time until it starts", share=self._busy_share)
        return _("{busy}; also, {queue}", busy=busy, queue=self._queue_reason()) if self.lacks_machine else busy

    def _queue_reason(self) -> str:
        """Say how long it waits behind earlier work, and why it is on no other machine."""
        facts = {"machine": self.block.machine, "spec": self.lot.spec}
        facts["hours"] = number(self.delays.get(Cause.EARLIER_BLOCKS, 0) / 60)
        waiting = _("it waits {hours} h behind earlier work on {machine}", **facts)
        if self.pinned_orders:
            return _(
                "{waiting}, where you have pinned or placed {orders}",
                waiting=waiting,
                orders=listing(self.pinned_orders, 3),
            )
        is_fixed = self.lot.name in self.plan.problem.commitments.fixed_orders
        if self._is_at_bound and self._has_other_machine and not is_fixed:
            return _("{waiting}, and {spec} is at its limit of machines (λ)", waiting=waiting, **facts)
        if len(self.lot.modes) == 1:
            return _("{waiting}, the only machine that it names", waiting=waiting)
        if not self._spare_machines:
            return _("{waiting}, and no free machine can make it", waiting=waiting)
        if is_fixed:
            return waiting
        free = listing(self._spare_machines, 2)
        return _("{waiting}, and the weights favour leaving {free} free", waiting=waiting, free=free)

    def _tool_reason(self) -> str:
        """Name the tool that cost most, and the machines that had it for longest."""
        tools = Counter[str]()
        for (tool, _machine), minutes in self.tool_waits.items():
            tools[tool] += minutes
        tool, minutes = tools.most_common(1)[0]
        places = [machine for (held, machine), _minutes in self.tool_waits.most_common() if held == tool]
        return _(
            "{machine} waits {hours} h for {tool}, which is on {others}",
            machine=self.block.machine,
            hours=number(minutes / 60),
            tool=tool,
            others=listing(places, 2),
        )

    def reason(self, cause: Cause) -> str:
        """Say in a clause how this cause holds it up."""
        problem = self.plan.problem
        machine = self.block.machine
        hours = number(self.delays.get(cause, 0) / 60)
        match cause:
            case Cause.EARLIER_BLOCKS | Cause.OPERATOR if self.queues_for_operators:
                return self._busy_reason()
            case Cause.EARLIER_BLOCKS:
                return self._queue_reason()
            case Cause.OPERATOR:
                return _("{machine} waits {hours} h for operators who are busy elsewhere", hours=hours, machine=machine)
            case Cause.TOOL:
                return self._tool_reason()
            case Cause.SHIFT:
                return _("{machine} waits {hours} h for a shift to begin", hours=hours, machine=machine)
            case Cause.SKILL:
                return _few_qualified(problem, machine, hours)
            case Cause.ATTENDED:
                return _(
                    "{machine} runs only during shifts, and stands still for {hours} h", hours=hours, machine=machine
                )
            case Cause.DOWNTIME:
                return _("the downtime of {machine} holds it up for {hours} h", hours=hours, machine=machine)
            case Cause.CHANGEOVER:
                return _("{machine} spends {hours} h on changeovers before it", hours=hours, machine=machine)
            case Cause.SPEED:
                return _(
                    "it runs {hours} h longer on {machine} than on the fastest machine", hours=hours, machine=machine
                )
            case Cause.OTHER_ORDERS:
                mates = [name for name in self.block.orders if name != self.lot.name]
                return ngettext(
                    "it waits {hours} h for the other order in its block, {orders}",
                    "it waits {hours} h for the other orders in its block, {orders}",
                    len(mates),
                    hours=hours,
                    orders=listing(mates, 3),
                )
        if self.is_placed:
            start = problem.time_at(self.block.setup.start)
            return _("you have pinned or placed it on {machine} at {time:%m-%d %H:%M}", machine=machine, time=start)
        if self.lot.name in problem.commitments.fixed_orders:
            return _("it has begun or is frozen, and keeps its times")
        return _("it starts later, or takes longer, than the plant requires")


def _few_qualified(problem: Problem, machine: str, hours: str) -> str:
    """Say that a machine waits for the few who can set it up, and who they are."""
    able = sorted(problem.qualified[machine])
    names = [problem.operator_name(operator) for operator in able]
    facts = {"machine": machine, "hours": hours, "operators": listing(names, 3)}
    if len(able) > 1:
        return _("{machine} waits {hours} h for one of those who can set it up ({operators})", **facts)
    if shifts := problem.available[able[0]].shifts:
        return _(
            "only one operator can set up {machine}: {operators}, on the shift {shifts}. That costs {hours} h",
            shifts=listing(shifts),
            **facts,
        )
    return _("only one operator can set up {machine}: {operators}. That costs {hours} h", **facts)
