"""Which method solves a problem, and for how long."""

import math
from dataclasses import dataclass, replace

from planner.language.messages import _
from planner.model.faults import Fault, InputError, refusal
from planner.model.limits import SEED, Range
from planner.model.plan import METHODS

MOST_EXACT_ORDERS = 300
_RANGES = {
    "seconds": Range(0, 86_400, above_low=True),
    "iterations": Range(1, 1e12, whole=True),
    "seed": SEED,
}


@dataclass(frozen=True)
class Options:
    """A method, its limits and its seed. A value out of range raises InputError."""

    method: str = METHODS[0]
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0

    def time_limit(self, orders: int) -> float:
        """Return the seconds given; or infinity for a search by iterations; or as many as the size calls for."""
        if self.seconds:
            return self.seconds
        if self.iterations and self.method == "search":
            return math.inf
        if self.method == "exact":
            return 60
        return min(60, max(3, round(orders / 40)))

    def part(self, begin: float, end: float, orders: int) -> "Options":
        """Return the options for the stage between two shares of the budget. Seconds count from the solve's start."""
        seconds = self.time_limit(orders)
        moves = max(1, int((end - begin) * self.iterations)) if self.iterations else None
        return replace(self, seconds=None if math.isinf(seconds) else end * seconds, iterations=moves)

    def lasting_until(self, seconds: float) -> "Options":
        """Return the options with a time limit of at least so many seconds, as far as the longest limit allows."""
        return replace(self, seconds=min(max(self.seconds or 0, seconds), _RANGES["seconds"].high))

    def suited_to(self, orders: int) -> "Options":
        """Return these options, or the default search if their method would refuse so many orders."""
        return Options() if self.method == "exact" and orders > MOST_EXACT_ORDERS else self

    def require_size(self, orders: int, are_steps: bool = False) -> None:
        """Raise InputError if the method cannot take so many orders, or so many operations if they `are_steps`."""
        if self.method == "exact" and orders > MOST_EXACT_ORDERS:
            facts = {"limit": MOST_EXACT_ORDERS, "orders": orders}
            message = _("The exact method takes at most {limit} orders, and there are {orders:,}.", **facts)
            if are_steps:
                message = _("The exact method takes at most {limit} operations, and there are {orders:,}.", **facts)
            raise refusal(message, _("Use the search, which also says how far from optimal its plan can be."))

    def __post_init__(self) -> None:
        remedies = {
            name: allowed.remedy
            for name, allowed in _RANGES.items()
            if getattr(self, name) is not None and not allowed.holds(getattr(self, name))
        }
        if self.method not in METHODS:
            remedies["method"] = _("Choose one of {names}.", names=", ".join(METHODS))
        if remedies:
            raise InputError(
                Fault(_("{name} cannot be {value}.", name=name, value=getattr(self, name)), remedy)
                for name, remedy in remedies.items()
            )
