"""The plant's wall clock. Everything asks here, so that a test can set it."""

from datetime import datetime


def now() -> datetime:
    """Return the plant's local date and time."""
    return datetime.now()
