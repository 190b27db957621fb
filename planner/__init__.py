"""Batch Planner turns an order book into a production plan.

Only the names below are public. Everything in the submodules may change between releases.
"""

from planner.api import Plan, solve
from planner.files.reader import read
from planner.model.faults import Fault, InputError
from planner.model.problem import Problem

__all__ = ["Fault", "InputError", "Plan", "Problem", "read", "solve"]
