"""The plant's wall clock. Everything asks here, so that a test can set it."""

from datetime import datetime


def now() -> datetime:
    return datetime.now()
