"""Who may read and write saved work. Every transaction asks here, so no page can forget to."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum


class Role(IntEnum):
    NOBODY = 0
    VIEWER = 1  # reads released plans, and nothing else
    PLANNER = 2


class AccessDeniedError(Exception):
    """Not an InputError, which callers show and then go on."""


_acting: ContextVar[Role | None] = ContextVar("acting", default=None)
# A server adds a way to ask whose turn it is. Without one, whoever runs the program owns the data.
role_sources: list[Callable[[], Role]] = []


def role() -> Role:
    acting = _acting.get()
    return min((source() for source in role_sources), default=Role.PLANNER) if acting is None else acting


def require(least: Role) -> None:
    if role() < least:
        raise AccessDeniedError(f"only a {least.name.lower()} may do this")


@contextmanager
def acting_as(own: Role) -> Iterator[None]:
    """For a thread that serves no tab."""
    token = _acting.set(own)
    try:
        yield
    finally:
        _acting.reset(token)
