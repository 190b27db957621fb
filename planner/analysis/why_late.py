"""Why each late order is late, in minutes that add up to its tardiness.

First comes what it would be late alone on an idle, staffed machine, and then what its release adds to that. Busy
operators and tools get what would go if they were free, and downtime what would go next. The rest is shared among the
other things that held it up, in proportion to how long each did.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planner.language.messages import _, listing, ngettext, number
from planner.model.blocks import Block
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.delays import Cause, Delay, DelayHistory
from planner.timing.timetable import durations

_REMOVABLE = ((Cause.OPERATOR, Cause.SKILL, Cause.TOOL), (Cause.DOWNTIME,))
# of the operators' time on duty
_NO_TIME_LEFT = 0.8
_NO_TIME_AT_ALL = 0.95


def cause_names() -> dict[Cause, str]:
    """Return the words for each cause of lateness."""
    return {
        Cause.IMPOSSIBLE: _("Too little time even alone"),
        Cause.RELEASE: _("Its release"),
        Cause.EARLIER_BLOCKS: _("Earlier work"),
        Cause.OPERATOR: _("Waiting for an operator"),
        Cause.SHIFT: _("Waiting for a shift"),
        Cause.DOWNTIME: _("Downtime"),
        Cause.OTHER_ORDERS: _("Other orders in its block"),
        Cause.HELD: _("Frozen, pinned or placed later"),
        Cause.CHANGEOVER: _("Changeovers"),
        Cause.SPEED: _("A slower machine"),
        Cause.SKILL: _("Waiting for someone qualified"),
        Cause.ATTENDED: _("Standing still between shifts"),
        Cause.TOOL: _("Waiting for a tool"),
    }


@dataclass(frozen=True)
class _DelayChain:
    """What held up a machine, without a gap, up to a block's set-up. Blocks of one machine share the list."""

    stretches: list[Delay]
    length: int
    totals: Mapping[Cause, int]

    def since(self, minute: int) -> list[Delay]:
        """Return the delays from this minute on, cutting the one that spans it."""
        delays = self.stretches[: self.length]
        return [delay._replace(begin=max(minute, delay.begin)) for delay in delays if delay.end > minute]


@dataclass(frozen=True)
class Explanation:
    """Why one order is late: what held it up, and how much of its tardiness each cause bears."""

    plan: Plan = field(repr=False)
    lot: Operation  # the one that completes the order
    chain: _DelayChain = field(repr=False)
    ready: int  # when the order itself could have started
    now: int
    pauses: list[Delay] = field(repr=False)  # in its own set-up and run
    history: DelayHistory = field(repr=False)
    unhindered: tuple[int, int]  # its end with free operators; and with no downtime either

    @property
    def order(self) -> Order:
        return self.plan.problem.order_named[self.lot.order]

    @property
    def block(self) -> Block:
        return self.plan.block_of[self.lot.name]

    @property
    def stretches(self) -> list[Delay]:
        """Return the delays from the order's release to its block's set-up."""
        return self.chain.since(self.ready)

    @cached_property
    def delays(self) -> Mapping[Cause, int]:
        """Return the minutes for which each cause held the order up. The order's slack absorbed some of them."""
        delays = Counter[Cause]()
        if self.ready:
            for delay in self.stretches:
                delays[delay.cause] += delay.end - delay.begin
        else:
            delays.update(self.chain.totals)
        problem = self.plan.problem
        block = self.block
        before = self.plan.changed_from.get(block)
        planned = durations(problem, problem.operations_in(block.orders), block.machine, before, block.keeps_tool)
        alone = durations(problem, [self.lot], block.machine)
        changeover = problem.changeover_minutes(before, block.spec)
        delays[Cause.OTHER_ORDERS] += planned.run - alone.run + max(0, planned.setup - changeover - alone.setup)
        delays[Cause.CHANGEOVER] += changeover
        delays[Cause.SPEED] += alone.setup + alone.run - self._minutes_alone
        # A block that was recorded may have taken longer than planned.
        paused = sum(pause.end - pause.begin for pause in self.pauses)
        delays[Cause.HELD] += max(0, block.run_end - block.setup.start - planned.setup - planned.run - paused)
        for pause in self.pauses:
            delays[pause.cause] += pause.end - pause.begin
        return +delays

    @cached_property
    def tool_waits(self) -> Counter[tuple[str, str]]:
        """Return the minutes for which the order's machine waited, by the tool and the machine that had it."""
        waits = Counter[tuple[str, str]]()
        if Cause.TOOL not in self.delays:
            return waits
        for delay in self.stretches:
            if delay.holder and delay.holder.tool:
                waits[delay.holder.tool, delay.holder.machine] += delay.end - delay.begin
        return waits

    @cached_property
    def minutes(self) -> Mapping[Cause, int]:
        """Share the order's minutes of tardiness among their causes."""
        problem = self.plan.problem
        late = self.plan.late_minutes[self.order.name]
        alone = self._minutes_alone - problem.due_minute(self.order)
        impossible = min(late, max(0, self.now + alone))
        released = min(late, max(0, self.ready + alone))
        shares = Counter({Cause.IMPOSSIBLE: impossible, Cause.RELEASE: released - impossible})
        left = late - released
        others = dict(self.delays)
        for causes, end in zip(_REMOVABLE, self.unhindered, strict=True):
            waits = {cause: others.pop(cause) for cause in causes if cause in others}
            if waits:
                saved = left - min(left, max(0, end - problem.due_minute(self.order) - released))
                shares.update(_apportioned(saved, waits))
                left -= saved
        shares.update(_apportioned(left, others or self.delays or {Cause.HELD: 1}))
        if self._is_placed:
            shares[Cause.HELD] += shares.pop(Cause.EARLIER_BLOCKS, 0) + shares.pop(Cause.SPEED, 0)
        elif shares[Cause.EARLIER_BLOCKS] and self._lacks_operators and not self.pinned_orders:
            # Where relief needs a machine as well, neither would help alone, and each gets half the blame.
            queued = shares[Cause.EARLIER_BLOCKS] // (2 if self._lacks_machine else 1)
            shares.update({Cause.OPERATOR: queued, Cause.EARLIER_BLOCKS: -queued})
        return +shares

    @property
    def _is_placed(self) -> bool:
        """Tell whether the planner has chosen the place of the order's block."""
        return self.lot.name in self.plan.problem.commitments.pinned_block_orders

    @cached_property
    def pinned_orders(self) -> list[str]:
        """Return the orders whose pins hold this one up: its own block's, or else those ahead of it on its machine."""
        commitments = self.plan.problem.commitments
        block = self.block
        if self._is_placed:
            return list(block.orders)
        if pinned := [name for name in block.orders if name in commitments.pinned_orders]:
            return pinned
        ahead = (pin for pin in commitments.pinned_blocks if pin.machine == block.machine)
        return [name for pin in ahead if self.ready < pin.run_end <= block.setup.start for name in pin.orders]

    @cached_property
    def _spare_machines(self) -> list[str]:
        """Return the machines without work that could make the order."""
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
        """Tell whether the order's spec uses as many machines as it may."""
        if self.lot.spec is None:
            return False
        most = self.plan.problem.spec_named[self.lot.spec].max_machines
        return most is not None and self.plan.machines_making(self.lot.spec) >= most

    @cached_property
    def _busy_share(self) -> float:
        return self.history.busy_share(self.now, self.block.setup.start)

    @property
    def _lacks_operators(self) -> bool:
        """Tell whether another machine could make the order, but nobody has the time to set it up."""
        too_busy = _NO_TIME_AT_ALL if self._lacks_machine else _NO_TIME_LEFT
        return self._has_other_machine and self._busy_share >= too_busy

    @property
    def _has_other_machine(self) -> bool:
        if self.lot.modes or self.lot.spec is None:
            return bool(self._spare_machines)
        return len(self.plan.problem.machines_for[self.lot.spec]) > self.plan.machines_making(self.lot.spec)

    @property
    def _lacks_machine(self) -> bool:
        return self._is_at_bound or not self._spare_machines

    def _busy_reason(self) -> str:
        busy = _("the operators are busy {share:.0%} of the time until it starts", share=self._busy_share)
        return _("{busy}; also, {queue}", busy=busy, queue=self._queue_reason()) if self._lacks_machine else busy

    def _queue_reason(self) -> str:
        """Say how long the order waits behind earlier work, and why it is on no other machine."""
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

    @cached_property
    def _minutes_alone(self) -> int:
        """Return the minutes of the lot's set-up and run, alone on the fastest machine that can hold it."""
        problem = self.plan.problem
        lot = self.lot
        others = problem.machines_holding([lot]) if problem.machines_differ or lot.modes else []
        return min(sum(durations(problem, [lot], machine)[:2]) for machine in (self.block.machine, *others))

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

    @property
    def cause(self) -> Cause:
        """Return the cause that bears most of the tardiness."""
        return max(self.minutes, key=self.minutes.__getitem__)

    @property
    def sentence(self) -> str:
        """Say how late the order is, and why."""
        late = self.plan.late_minutes[self.order.name]
        facts = {"order": self.order.name, "hours": number(late / 60), "reason": self._reason()}
        if self.lot.name in self.plan.problem.commitments.cut_short:
            return _("{order} is {hours} h late: downtime cut its run short, and now {reason}.", **facts)
        if len(self.minutes) == 1:
            return _("{order} is {hours} h late because {reason}.", **facts)
        return _("{order} is {hours} h late, mainly because {reason}.", **facts)

    def _reason(self) -> str:
        """Put the main cause into a clause."""
        problem = self.plan.problem
        machine = self.block.machine
        hours = number(self.delays.get(self.cause, 0) / 60)
        match self.cause:
            case Cause.IMPOSSIBLE if problem.due_minute(self.order) <= self.now:
                return _("it was overdue before the plan could start it")
            case Cause.IMPOSSIBLE:
                needed = number(self._minutes_alone / 60)
                left = number((problem.due_minute(self.order) - self.now) / 60)
                return _("it needs {needed} h even alone and first, and has only {left} h", needed=needed, left=left)
            case Cause.RELEASE:
                return _("it is not released until {time:%m-%d %H:%M}", time=problem.time_at(self.ready))
            case Cause.EARLIER_BLOCKS | Cause.OPERATOR if (
                self.delays.get(Cause.EARLIER_BLOCKS) and self._lacks_operators and not self.pinned_orders
            ):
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
        if self._is_placed:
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


def _apportioned(total: int, weights: Mapping[Cause, int]) -> dict[Cause, int]:
    """Split a total into whole numbers in proportion to the weights. Rounding the running sum keeps the total exact."""
    shares = {}
    total_weight = sum(weights.values())
    passed = 0
    for cause, weight in weights.items():
        shares[cause] = total * (passed + weight) // total_weight - total * passed // total_weight
        passed += weight
    return shares


def explanations(plan: Plan) -> list[Explanation]:
    """Explain every late order, the latest first."""
    history = DelayHistory(plan)
    machines = dict.fromkeys(plan.last_block(name).machine for name in plan.late_minutes)
    explained = [late for machine in machines for late in _on_machine(plan, history, machine)]
    return sorted(explained, key=lambda late: -plan.late_minutes[late.order.name])


def explanation(plan: Plan, history: DelayHistory, order: str) -> Explanation | None:
    """Explain one order, given by its own name and not a lot's. Return None if it is not late."""
    if order not in plan.late_minutes:
        return None
    machine = plan.last_block(order).machine
    return next(late for late in _on_machine(plan, history, machine) if late.order.name == order)


def _on_machine(plan: Plan, history: DelayHistory, machine: str) -> Iterator[Explanation]:
    """Explain each late order that is completed on this machine."""
    stretches = list[Delay]()
    totals = Counter[Cause]()
    lane = list(history.lane(machine))
    held = {block for block, _release, past in lane if past and past[-1].cause == Cause.HELD}
    staffed = history.unhindered(machine, held, heeds_downtime=True)
    undisturbed = history.unhindered(machine, held, heeds_downtime=False)
    for block, release, past in lane:
        if release:
            stretches = [Delay(Cause.EARLIER_BLOCKS, 0, release)]
            totals = Counter({Cause.EARLIER_BLOCKS: release})
        stretches += past
        for delay in past:
            totals[delay.cause] += delay.end - delay.begin
        chain = _DelayChain(stretches, len(stretches), dict(totals))
        if release:  # for its own orders, the wait for a release is the doing of one of them
            delays = [Delay(Cause.OTHER_ORDERS, 0, release), *past]
            chain = _DelayChain(delays, len(delays), {**totals, Cause.EARLIER_BLOCKS: 0, Cause.OTHER_ORDERS: release})
        now = history.now_for(block)
        pauses = [delay for delay in history.during(block) if delay.cause in (Cause.SHIFT, Cause.ATTENDED)]
        for lot in plan.problem.operations_in(name for name in block.orders if name in plan.late_lots):
            if plan.last_lot[lot.order] == lot.name:
                ready = max(now, plan.problem.last_release([lot.name]))
                ends = (staffed[block], undisturbed[block])
                yield Explanation(plan, lot, chain, ready, now, pauses, history, ends)


def table(plan: Plan, explained: list[Explanation]) -> pd.DataFrame:
    """Return a row for each late order, with a column of hours for each cause that its plant can have."""
    problem = plan.problem
    possible = {
        Cause.OTHER_ORDERS: problem.has_capacities,
        Cause.CHANGEOVER: problem.allows_changeovers,
        Cause.SPEED: problem.machines_differ or any(operation.modes[1:] for operation in problem.operations),
        Cause.SKILL: bool(problem.staff),
        Cause.ATTENDED: any(machine.is_attended for machine in problem.machines),
        Cause.TOOL: bool(problem.tool_counts),
    }
    causes = [cause for cause in Cause if possible.get(cause, True)]
    rows = [
        (
            late.order.name,
            late.block.machine,
            sum(late.minutes.values()) / 60,
            late.cause.value,
            late.sentence,
            *(late.minutes.get(cause, 0) / 60 for cause in causes),
        )
        for late in explained
    ]
    return pd.DataFrame(rows, columns=["order", "machine", "tardiness", "cause", "reason", *map(str, causes)])
