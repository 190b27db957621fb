"""The open operations of a plant with links, as the solvers see them: each is an order of its own.

Such an order's release is the soonest that its work can arrive. Its due time is the latest end that makes nothing late,
and its priority a share of those of the orders that wait for it. These two only guide the heuristic, for the
tardiness that counts is that of the *deliveries*: the real orders.
"""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planner.model.links import Wait
from planner.model.problem import NEVER_DUE, Problem
from planner.rules.own_paths import OwnPaths

# `after` starts no sooner than `lag` ticks after the run of `before`. In a finish, `after` is a delivery.
LINK = np.dtype([("before", "i4"), ("after", "i4"), ("lag", "i4")])
DELIVERY = np.dtype(
    [
        ("due", "f8"),
        ("ramp", "f8"),  # as in an order
        ("weight", "f8"),  # the cost of one tick of tardiness
        ("deadline", "f8"),
        ("floor", "f8"),  # it is complete no sooner, whatever the open operations do
    ]
)


class Target(NamedTuple):
    """The minute after which something is late for the solvers, and its priority."""

    minute: int
    priority: float


def needs_links(problem: Problem) -> bool:
    """Return whether a plan's times hang on more than releases that hold for set-ups."""
    is_held_back = problem.setup_ahead and any(map(problem.release_minute, problem.orders))
    return problem.has_links or is_held_back


class LinkedOperations:
    """The `waits` of the open operations and the `deliveries` of the orders, with links only to open operations."""

    def __init__(self, problem: Problem, targets: Mapping[str, Target]) -> None:
        """Read the problem's flow. `targets` are those of the orders that can be late, by name."""
        self._paths = OwnPaths(problem)
        self._fixed = problem.commitments.fixed_orders
        self.arrivals = self._paths.arrivals
        self.waits = {name: self._open(problem.flow.before[name]) for name in self.arrivals}
        self.deliveries = {name: (self._open(problem.flow.complete[name]), target) for name, target in targets.items()}
        self.targets = self._operation_targets(problem)

    def _open(self, wait: Wait) -> Wait:
        """Return a wait in which the links to fixed work have become a time."""
        settled = Wait(wait.minute, tuple(link for link in wait.links if link.operation in self._fixed))
        links = tuple(link for link in wait.links if link.operation not in self._fixed)
        return Wait(settled.over_at(self._paths.run_ends), links)

    def _operation_targets(self, problem: Problem) -> dict[str, Target]:
        """Go backwards through the links, and give each operation the tightest target that waits for it."""
        targets = dict.fromkeys(self.waits, Target(NEVER_DUE, 0.0))

        def pass_back(wait: Wait, target: Target) -> None:
            for name, minutes in wait.links:
                known = targets[name]
                targets[name] = Target(min(known.minute, target.minute - minutes), max(known.priority, target.priority))

        for wait, target in self.deliveries.values():
            pass_back(wait, target)
        for name in reversed(self.waits):
            end, priority = targets[name]
            if end < NEVER_DUE:
                pass_back(self.waits[name], Target(end - self._paths.minutes[name], priority))
        counts = Counter(problem.operation_named[name].order for name in targets)
        return {
            name: Target(minute, priority / counts[problem.operation_named[name].order])
            for name, (minute, priority) in targets.items()
        }

    @property
    def lags(self) -> set[int]:
        """Return the minutes of all links."""
        waits = (*self.waits.values(), *(wait for wait, _target in self.deliveries.values()))
        return {link.minutes for wait in waits for link in wait.links}

    def arrays(
        self, index: Mapping[str, int], origin: int, tick: int, weight: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the plant's `links`, `finishes` and `deliveries`, for operations that have these numbers.

        Tick 0 is at the minute `origin`, and an hour of tardiness at priority 1 costs `weight`.
        """
        links = [
            (index[before], index[name], minutes // tick)
            for name, wait in self.waits.items()
            for before, minutes in wait.links
        ]
        finishes = []
        deliveries = []
        for number, (wait, target) in enumerate(self.deliveries.values()):
            finishes += [(index[before], number, minutes // tick) for before, minutes in wait.links]
            due = (target.minute - origin) / tick
            deliveries.append((due, 0, weight * target.priority * tick / 60, np.inf, (wait.minute - origin) / tick))
        return np.array(links, LINK), np.array(finishes, LINK), np.array(deliveries, DELIVERY)
