"""Who may read and write saved work. Every transaction asks here, so no page can forget to."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum


class Role(IntEnum):
    """What a user may do with saved work. Each role may do all that the lower ones may."""

    NOBODY = 0
    VIEWER = 1  # reads released plans, and nothing else
    PLANNER = 2


class AccessDeniedError(Exception):
    """The user's role is too low. It is not an InputError, which callers show and then go on."""


_acting: ContextVar[Role | None] = ContextVar("acting", default=None)
# A server adds a way to ask whose turn it is. Without one, whoever runs the program owns the data.
role_sources: list[Callable[[], Role]] = []


def role() -> Role:
    """Return the role that `acting_as` has set, or else the lowest that any source gives."""
    acting = _acting.get()
    if acting is not None:
        return acting
    return min((source() for source in role_sources), default=Role.PLANNER)


def require(least: Role) -> None:
    """Raise an AccessDeniedError unless the user has this role, or a higher one."""
    if role() < least:
        raise AccessDeniedError(f"only a {least.name.lower()} may do this")


@contextmanager
def acting_as(acting_role: Role) -> Iterator[None]:
    """Take on a role for the length of a `with` block, in a thread that serves no tab."""
    token = _acting.set(acting_role)
    try:
        yield
    finally:
        _acting.reset(token)
