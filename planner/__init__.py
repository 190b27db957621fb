"""Batch Planner turns an order book into a production plan.

Only the names below are public. Everything in the submodules may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from planner.model.faults import Fault, InputError
from planner.model.problem import Problem

if TYPE_CHECKING:
    from planner.api import Plan, compare, quote, read, read_plan, remedies, replan, risk, solve, sweep, tradeoffs

__all__ = [
    "Fault",
    "InputError",
    "Plan",
    "Problem",
    "compare",
    "quote",
    "read",
    "read_plan",
    "remedies",
    "replan",
    "risk",
    "solve",
    "sweep",
    "tradeoffs",
]


def __getattr__(name: str) -> Any:
    """Import the rest of the API on first use, so that the dashboard starts sooner."""
    if name not in __all__:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(importlib.import_module("planner.api"), name)


def __dir__() -> list[str]:
    return __all__
