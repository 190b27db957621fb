"""Hours as the whole minutes in which plans are made."""

import math

# Spreadsheets store 20 minutes as 0.333333333333333 hours, give or take the last digit.
MINUTE_NOISE = 1e-4


def minutes_up(hours: float) -> int:
    """Return hours as whole minutes, rounded up."""
    return math.ceil(hours * 60 - MINUTE_NOISE)


def minutes_down(hours: float) -> int:
    """Return hours as whole minutes, rounded down."""
    return math.floor(hours * 60 + MINUTE_NOISE)
