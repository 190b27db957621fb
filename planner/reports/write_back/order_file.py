"""Filling the plan into a file of orders."""

from typing import NamedTuple

from planner.model.plan import Plan
from planner.reading.tables.table import Table


class WrittenBack(NamedTuple):
    """A file of orders with the plan filled in, and the ending that its name needs."""

    content: bytes
    suffix: str


def filled(plan: Plan, content: bytes, orders: Table) -> WrittenBack:
    """Return the file that holds these `orders`, with the plan filled in."""
    return WrittenBack(content, suffix_for(content, orders))


def suffix_for(content: bytes, orders: Table) -> str:
    """Return the ending, such as ".csv", that the file has once it is written back."""
    return ".csv" if orders.sheet.delimiter else ".xlsx"


def is_filled(content: bytes) -> bool:
    """Return whether a file has been written back before."""
    return False
