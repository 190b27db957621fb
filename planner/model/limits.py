"""The ranges that numbers must lie in. They keep the solvers' integers from overflowing."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from planner.language.messages import _, number
from planner.model.faults import refusal

HORIZON_YEARS = 10
HORIZON_HOURS = HORIZON_YEARS * 366 * 24
MATERIAL_PLACES = 9
MOST_ORDERS = 100_000  # or operations, or lots
MOST_STEPS = 100  # of one order
MOST_LINKS = 1_000_000
MOST_CHANGEOVER_NAMES = 2_000
MOST_STAFF = 1_000
USUAL_PLAYS = 1_000


_NUMBERS = (int, float, Decimal, Real)  # the last covers the first two, but takes ten times as long to test


@dataclass(frozen=True)
class Range:
    """The values that a number may take. `whole` allows only whole numbers, and `above_low` excludes `low`."""

    low: float
    high: float
    whole: bool = False
    above_low: bool = False
    is_share: bool = False

    def holds(self, value: object) -> bool:
        """Return whether a value is a number in this range."""
        if isinstance(value, bool) or not isinstance(value, _NUMBERS):
            return False
        amount = float(value)
        inside = self.low <= amount <= self.high and not (self.above_low and amount == self.low)
        return inside and (not self.whole or amount.is_integer())

    @property
    def remedy(self) -> str:
        """Return the sentence that tells the planner what to enter."""
        low = number(self.low)
        high = number(self.high)
        if self.whole:
            return _("Enter a whole number from {low} to {high}.", low=low, high=high)
        if self.is_share:
            return _("Enter a share from {low} to {high}, such as 0.2 for 20%.", low=low, high=high)
        if self.above_low:
            return _("Enter a number above {low}, at most {high}.", low=low, high=high)
        return _("Enter a number from {low} to {high}.", low=low, high=high)


def require(name: str, value: object, allowed: Range) -> None:
    """Raise an InputError that names the value, unless it is in the range."""
    if not allowed.holds(value):
        raise refusal(_("{name} cannot be {value}.", name=name, value=value), allowed.remedy)


AMOUNT = Range(0, 1e9, above_low=True)
RUN_HOURS = Range(0, 10_000, above_low=True)
TASK_HOURS = Range(0, 1_000)
HOURS_FROM_START = Range(-HORIZON_HOURS, HORIZON_HOURS)
SPEED = Range(0.01, 10_000)
RATE = Range(0, 1e9, above_low=True)  # pieces an hour
TOOL_COUNT = Range(1, 10_000, whole=True)
PRIORITY = Range(0, 1e6)
WEIGHT = Range(0, 1e6)
HEADCOUNT = Range(1, 10_000, whole=True)
MIN_MACHINES = Range(0, 10_000, whole=True)
MAX_MACHINES = Range(1, 10_000, whole=True)
SEED = Range(0, 2**32 - 1, whole=True)
DISPATCH_DAYS = Range(1, 31, whole=True)
SPREAD = Range(0, 1, is_share=True)
OVERRUN = Range(-0.9, 1, is_share=True)
SHIPPING_DAYS = Range(0, 365, whole=True)

SETTINGS = {
    "operators": HEADCOUNT,
    "setup_hours": TASK_HOURS,
    "maintenance_hours": TASK_HOURS,
    "weight_tardiness": WEIGHT,
    "weight_blocks": WEIGHT,
    "weight_machines": WEIGHT,
}
CHANGEOVER_SETTINGS = {"default_changeover_hours": TASK_HOURS, "weight_changeovers": WEIGHT}
_FURTHER_SETTINGS = {"pause_hours": TASK_HOURS, "spread": SPREAD, "shipping_days": SHIPPING_DAYS}
ALL_SETTINGS = SETTINGS | CHANGEOVER_SETTINGS | _FURTHER_SETTINGS
