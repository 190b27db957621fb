"""Which method solves a problem, and for how long."""

from dataclasses import dataclass

from planner.model.faults import Fault, InputError
from planner.model.limits import Range
from planner.model.messages import _

METHODS = ("paper",)
_RANGES = {
    "seconds": Range(0, 86_400, above_low=True),
    "iterations": Range(1, 1e12, whole=True),
    "seed": Range(0, 2**32 - 1, whole=True),
}


@dataclass(frozen=True)
class Options:
    method: str = METHODS[0]
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        wrong = {
            name: allowed.remedy
            for name, allowed in _RANGES.items()
            if getattr(self, name) is not None and not allowed.holds(getattr(self, name))
        }
        if self.method not in METHODS:
            wrong["method"] = _("Choose one of {names}.", names=", ".join(METHODS))
        if wrong:
            raise InputError(
                Fault(_("{name} cannot be {value}.", name=name, value=getattr(self, name)), remedy)
                for name, remedy in wrong.items()
            )
