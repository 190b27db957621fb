"""A plan: blocks on machines, and the figures that follow from them. Times are minutes from the problem's start."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.blocks import Block
from planner.model.heuristic_trace import HeuristicTrace
from planner.model.objective import meets, objective
from planner.model.plant import Machine, renumbering
from planner.model.problem import Problem
from planner.model.tools import ToolMoves

METHODS = ("search", "paper", "exact")


_WIDEST_CLOSE_GAP = 0.2  # a wider one mostly shows how weak the bound is
LEAST_GAIN = 0.002  # a share of the objective: a search that gains less has settled


class Milestone(NamedTuple):
    """Where a solve stood at one moment."""

    seconds: float
    objective: float
    lower_bound: float | None


@dataclass(frozen=True, repr=False)
class Plan:
    """A schedule of blocks for a problem, with the figures that follow from it and how it was found."""

    problem: Problem
    schedule: tuple[Block, ...]  # block n is schedule[n - 1]
    method: str
    lower_bound: float | None = None
    unavoidable_hours: float = field(default=0.0, compare=False)  # tardiness that every plan has
    seconds: float = field(default=0.0, compare=False)
    heuristic_trace: HeuristicTrace | None = field(default=None, compare=False)
    milestones: tuple[Milestone, ...] = field(default=(), compare=False)
    edited: bool = field(default=False, compare=False)  # by hand, since a solver last had it
    tight: "Plan | None" = field(default=None, compare=False)  # the best for the stated hours, if this one is safer

    def __repr__(self) -> str:
        return f"<Plan: objective {self.objective:g}, {self.blocks} blocks, {self.machines} machines>"

    def set_against(self, other: Problem) -> "Plan":
        """Return the same plan on another problem's clock, and with that problem's operator numbers."""
        present = self.problem
        if (present.start, present.operator_names) == (other.start, other.operator_names):
            return self
        minutes = other.minute_at(present.start)
        numbers = renumbering(present.operator_names, other.operator_names)
        people = {"staff": other.staff, "operators": other.operators, "leave_out": other.leave_out}
        problem = present.replace(start=other.start, commitments=present.commitments_for(other), **people)
        return Plan(problem, tuple(block.shifted(minutes).renumbered(numbers) for block in self.schedule), self.method)

    @cached_property
    def run_ends(self) -> Mapping[str, int]:
        """Return the minute at which each operation's run ends, by name."""
        return {name: block.run_end for block in self.schedule for name in block.orders}

    @cached_property
    def completions(self) -> Mapping[str, int]:
        """Return the minute at which each order is complete: after its last run, and any wait that follows."""
        if not self.problem.has_links:
            return {order: self.run_ends[name] for order, name in self.last_lot.items()}
        return {order: wait.over_at(self.run_ends) for order, wait in self.problem.flow.complete.items()}

    def arrival(self, operations: Collection[str]) -> int:
        """Return the minute from which all that these operations or outside steps wait for is there."""
        if not self.problem.has_links:
            return self.problem.last_release(operations)
        return max(self.problem.flow.before[name].over_at(self.run_ends) for name in operations)

    @cached_property
    def late_lots(self) -> Mapping[str, int]:
        """Return the minutes by which each operation ends after its due time, if it does.

        An order's last operation is as late as the order.
        """
        problem = self.problem
        lateness = {name: end - problem.due_minute(problem.order_of(name)) for name, end in self.run_ends.items()}
        lateness |= {self.last_lot[order]: late for order, late in self.late_minutes.items() if order in self.last_lot}
        return {name: minutes for name, minutes in lateness.items() if minutes > 0}

    @cached_property
    def late_minutes(self) -> Mapping[str, int]:
        """Return the tardiness of each late order."""
        problem = self.problem
        lateness = {name: end - problem.due_minute(problem.order_named[name]) for name, end in self.completions.items()}
        return {name: minutes for name, minutes in lateness.items() if minutes > 0}

    @property
    def broken_promises(self) -> dict[str, int]:
        """Return, by order, the minutes by which it ends after the time that was promised, if it does."""
        promised = self.problem.promised_minutes
        overdue = {name: self.completions[name] - minute for name, minute in promised.items()}
        return {name: minutes for name, minutes in overdue.items() if minutes > 0}

    @property
    def unconfirmed(self) -> list[str]:
        """Return the operations and outside steps that should have ended by now, and of whose end nothing is known."""
        commitments = self.problem.commitments
        names = [name for block in commitments.fixed if block.run_end <= commitments.now for name in block.orders]
        outside = self.problem.flow.back if commitments and self.problem.has_links else {}
        due_back = (name for name, wait in outside.items() if wait.over_at(self.run_ends) <= commitments.now)
        return names + [name for name in due_back if name not in commitments.finished_orders]

    @cached_property
    def block_of(self) -> Mapping[str, Block]:
        """Return each operation's block, by the operation's name."""
        return {name: block for block in self.schedule for name in block.orders}

    @cached_property
    def last_lot(self) -> Mapping[str, str]:
        """Return, by order, the name of its operation that ends last. An order that only waits has none."""
        by_end = sorted(self.schedule, key=lambda block: block.run_end)
        return {self.problem.operation_named[name].order: name for block in by_end for name in block.orders}

    def last_block(self, order: str) -> Block:
        """Return the block that completes an order, or that holds a single lot."""
        return self.block_of[self.last_lot.get(order, order)]

    @cached_property
    def block_numbers(self) -> Mapping[str, int]:
        """Return the number of each operation's block, counted from 1."""
        return {name: number for number, block in enumerate(self.schedule, 1) for name in block.orders}

    @cached_property
    def lanes(self) -> Mapping[str, list[Block]]:
        """Return the blocks of each machine in use, by time. Machines that keep to one spec are grouped by it."""
        grouping_specs = () if self.problem.allows_changeovers else self.problem.specs
        specs = {spec.name: index for index, spec in enumerate(grouping_specs)}
        machines = {machine.name: index for index, machine in enumerate(self.problem.machines)}

        def place(block: Block) -> tuple[int, int]:
            return specs.get(block.spec or "", len(specs)), machines.get(block.machine, 0)

        lanes: dict[str, list[Block]] = {}
        for block in sorted(self.schedule, key=place):
            lanes.setdefault(block.machine, []).append(block)
        return {machine: sorted(blocks, key=lambda block: block.setup.start) for machine, blocks in lanes.items()}

    @cached_property
    def specs_on(self) -> Mapping[str, list[str]]:
        """Return the specs of each machine in use, in the order in which it makes them."""
        return {
            machine: list(dict.fromkeys(block.spec for block in blocks if block.spec))
            for machine, blocks in self.lanes.items()
        }

    @cached_property
    def tool_came_from(self) -> Mapping[Block, Block]:
        """Return, for a block with a tool, the block that had that copy before, which may be a finished one."""
        blocks = (*self.problem.commitments.history, *self.schedule)
        return ToolMoves(blocks, self.problem.tools).came_from if self.problem.tool_counts else {}

    def machines_making(self, spec: str) -> int:
        """Return how many machines make a spec, without those that only finish fixed work before they change it."""
        outgoing = self.problem.commitments.outgoing
        return len({block.machine for block in self.schedule if block.spec == spec and block.orders[0] not in outgoing})

    @cached_property
    def changed_from(self) -> Mapping[Block, str]:
        """Return, for each block that changes over, the spec before it."""
        problem = self.problem
        changed = {}
        for machine, blocks in self.lanes.items():
            before = problem.current_specs.get(machine) if problem.allows_changeovers else None
            for block in blocks:
                if before and block.spec not in (None, before):
                    changed[block] = before
                before = block.spec or before
        return changed

    def changeover_minutes(self, block: Block) -> int:
        """Return the length of a block's changeover, which is the first part of its set-up."""
        minutes = self.problem.changeover_minutes(self.changed_from.get(block), block.spec)
        return min(minutes, block.setup.end - block.setup.start)

    @property
    def changeovers(self) -> int:
        """Return the number of changeovers.

        It is 0 for a plant without changeovers, which makes one only after work under way, and for free.
        """
        return len(self.changed_from) if self.problem.allows_changeovers else 0

    @property
    def late_orders(self) -> int:
        """Return the number of orders that end after their due time."""
        return len(self.late_minutes)

    @property
    def tardiness_hours(self) -> float:
        """Return the hours by which orders are late, summed without their priorities."""
        return sum(self.late_minutes.values()) / 60

    @property
    def blocks(self) -> int:
        """Return the number of blocks."""
        return len(self.schedule)

    @property
    def machines(self) -> int:
        """Return the number of machines in use."""
        return len(self.lanes)

    @property
    def free_machines(self) -> list[Machine]:
        return [machine for machine in self.problem.machines if machine.name not in self.lanes]

    @property
    def begin(self) -> int:
        """Return the minute from which the plan is worth drawing."""
        now = self.problem.commitments.now
        if not now:
            return 0
        return min([now, *(block.setup.start for block in self.schedule)])

    @cached_property
    def end(self) -> int:
        """Return the minute at which the last maintenance ends."""
        blocks = (*self.schedule, *self.problem.commitments.unmaintained)
        return max([self.begin, *(block.maintenance.end for block in blocks)])

    @property
    def end_with_waits(self) -> int:
        """Return the minute at which the last maintenance, wait or outside step is over."""
        return max([self.end, *self.completions.values()])

    @cached_property
    def weighted_tardiness(self) -> float:
        """Return the sum of the orders' hours of tardiness, each times its order's priority."""
        orders = self.problem.order_named
        return math.fsum(late * orders[name].priority for name, late in self.late_minutes.items()) / 60

    @property
    def objective(self) -> float:
        """Return the plan's cost: tardiness, blocks, machines and changeovers, each times its weight."""
        return objective(self.problem, self.weighted_tardiness, self.blocks, self.machines, self.changeovers)

    @property
    def proved_gap(self) -> float | None:
        """Return the share of the objective that a better plan could save at most: 0 if optimal, None if unknown."""
        if self.lower_bound is None:
            return None
        return 0.0 if meets(self.objective, self.lower_bound) else 1 - self.lower_bound / self.objective

    @property
    def has_close_bound(self) -> bool:
        """Return whether the bound is near enough to say how much is left to gain."""
        return self.proved_gap is not None and self.proved_gap <= _WIDEST_CLOSE_GAP

    @property
    def has_settled(self) -> bool:
        """Return whether the second half of the search's time brought no gain to speak of."""
        half_way = [milestone.objective for milestone in self.milestones if milestone.seconds <= self.seconds / 2]
        return bool(half_way) and self.milestones[-1].objective >= half_way[-1] * (1 - LEAST_GAIN)

    @property
    def may_improve(self) -> bool:
        """Return whether a better plan may exist. Under a spread it may, even if the stated hours allow none."""
        return self.proved_gap != 0 or (self.problem.has_spread and bool(self.schedule))

    @property
    def notes(self) -> list[str]:
        """Return what the reader of this plan should know about how it was found."""
        if self.method != "paper":
            return []
        truncated = self.heuristic_trace.truncated_specs if self.heuristic_trace else []
        return list(_paper_notes(self.problem, truncated))


def _paper_notes(problem: Problem, truncated_specs: list[str]) -> Iterator[str]:
    """Yield a sentence for each way in which the heuristic had to depart from the paper."""
    if truncated_specs:
        yield _(
            "There were too many ways to group the orders of {specs} to try them all, "
            "so the heuristic kept the most promising ones.",
            specs=listing(truncated_specs),
        )
    if problem.allows_changeovers or not problem.operations_of:
        yield _(
            "The paper's machines keep to one spec, and yours do not. So a dispatching rule forms the blocks: "
            "each machine that falls free takes the most urgent orders, weighed against the time to change to them."
        )
        if problem.has_links:
            yield _("The paper has no routings. Here the rule offers a step once the steps before it have their times.")
        return
    if problem.names_machines or problem.tool_counts or problem.has_own_setups:
        yield _(
            "The paper's orders name no machines, tools or set-ups. Here those without a spec are fitted in last, "
            "blocks are divided where their orders differ in these, and the repair books the tools."
        )
    if problem.machines_differ:
        yield _(
            "The paper's machines are alike. Here SP1 assumes each spec's fastest and largest machine, "
            "and blocks that are too large for theirs are divided."
        )
    if any(map(problem.is_oven, problem.operations_of)):
        yield _("The paper has no ovens. Here SP1 lets an oven's block last as long as its longest order.")
    if problem.has_links:
        yield _(
            "The paper has no routings. Here each step is due when its successors must start, and is batched "
            "like an order. Then each machine takes its blocks in turn, as their work arrives."
        )
    if problem.has_lots:
        yield _("The paper has no lots. Here each lot counts as an order, with its share of the priority.")
    if problem.staff or problem.has_pauses:
        yield _("The paper has no skills, pauses or attended machines. Here only the repair knows of them.")
