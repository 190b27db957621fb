"""A plan: blocks on machines, and the figures that follow from them. Times are minutes from the problem's start."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.blocks import Block
from planner.model.heuristic_trace import HeuristicTrace
from planner.model.objective import meets, objective
from planner.model.problem import Machine, Problem

METHODS = ("search", "paper", "exact")


class Milestone(NamedTuple):
    """Where a solve stood at one moment."""

    seconds: float
    objective: float
    lower_bound: float | None


@dataclass(frozen=True, repr=False)
class Plan:
    problem: Problem
    schedule: tuple[Block, ...]  # block n is schedule[n - 1]
    method: str
    lower_bound: float | None = None
    unavoidable_hours: float = field(default=0.0, compare=False)  # tardiness that every plan has
    seconds: float = field(default=0.0, compare=False)
    heuristic_trace: HeuristicTrace | None = field(default=None, compare=False)
    milestones: tuple[Milestone, ...] = field(default=(), compare=False)
    edited: bool = field(default=False, compare=False)  # by hand, since a solver last had it
    placed: Mapping[str, int] = field(default_factory=dict, compare=False)  # order → where its block was dragged to

    def __repr__(self) -> str:
        return f"<Plan: objective {self.objective:g}, {self.blocks} blocks, {self.machines} machines>"

    def starting(self, start: datetime) -> "Plan":
        """The same plan on the clock of a problem with another start, to set it against that problem."""
        problem = self.problem.replace(start=start)
        minutes = problem.minute_at(self.problem.start)
        return Plan(problem, tuple(block.shifted(minutes) for block in self.schedule), self.method) if minutes else self

    @cached_property
    def late_minutes(self) -> Mapping[str, int]:
        """The tardiness of each order that is late."""
        problem = self.problem
        lateness = (
            (name, block.run_end - problem.due_minute(problem.order_named[name]))
            for block in self.schedule
            for name in block.orders
        )
        return {name: minutes for name, minutes in lateness if minutes > 0}

    @cached_property
    def block_of(self) -> Mapping[str, Block]:
        """By order."""
        return {name: block for block in self.schedule for name in block.orders}

    @cached_property
    def block_numbers(self) -> Mapping[str, int]:
        """By order."""
        return {name: number for number, block in enumerate(self.schedule, 1) for name in block.orders}

    @cached_property
    def lanes(self) -> Mapping[str, list[Block]]:
        """The blocks of each machine in use, by time. Machines are grouped by spec, in the plant's own order."""
        lanes: dict[str, list[Block]] = {}
        specs = {spec.name: index for index, spec in enumerate(self.problem.specs)}
        machines = {machine.name: index for index, machine in enumerate(self.problem.machines)}
        for block in sorted(self.schedule, key=lambda each: (specs.get(each.spec, 0), machines.get(each.machine, 0))):
            lanes.setdefault(block.machine, []).append(block)
        return {machine: sorted(own, key=lambda block: block.setup.start) for machine, own in lanes.items()}

    @cached_property
    def spec_on(self) -> Mapping[str, str]:
        """By machine in use. One that changes its spec after its work under way counts for the later spec."""
        return {machine: blocks[-1].spec for machine, blocks in self.lanes.items()}

    def machines_making(self, spec: str) -> int:
        return sum(own == spec for own in self.spec_on.values())

    @property
    def late_orders(self) -> int:
        return len(self.late_minutes)

    @property
    def tardiness_hours(self) -> float:
        return sum(self.late_minutes.values()) / 60

    @property
    def blocks(self) -> int:
        return len(self.schedule)

    @property
    def machines(self) -> int:
        return len(self.lanes)

    @property
    def free_machines(self) -> list[Machine]:
        return [machine for machine in self.problem.machines if machine.name not in self.lanes]

    @property
    def begin(self) -> int:
        """From when the plan is worth drawing."""
        now = self.problem.commitments.now
        return now and min([now, *(block.setup.start for block in self.schedule)])

    @property
    def end(self) -> int:
        return max(
            [
                self.begin,
                *(block.maintenance.end for block in (*self.schedule, *self.problem.commitments.unmaintained)),
            ]
        )

    @cached_property
    def weighted_tardiness(self) -> float:
        """In hours, each times its order's priority."""
        orders = self.problem.order_named
        return math.fsum(late * orders[name].priority for name, late in self.late_minutes.items()) / 60

    @property
    def objective(self) -> float:
        return objective(self.problem, self.weighted_tardiness, self.blocks, self.machines)

    @property
    def proved_gap(self) -> float | None:
        """The share of the objective that a better plan could save at most. Zero means optimal."""
        if self.lower_bound is None:
            return None
        return 0.0 if meets(self.objective, self.lower_bound) else 1 - self.lower_bound / self.objective

    @property
    def notes(self) -> list[str]:
        """What the reader of this plan should know about how it was found."""
        if self.method != "paper" or not self.heuristic_trace or not self.heuristic_trace.truncated_specs:
            return []
        return [
            _(
                "There were too many ways to group the orders of {specs} to try them all, "
                "so the heuristic kept the most promising ones.",
                specs=listing(self.heuristic_trace.truncated_specs),
            )
        ]
