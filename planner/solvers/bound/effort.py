"""The limits on the work that goes into the lower bound. Any values give a true bound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundEffort:
    """How fine the bound's tables are, and how long it goes on tightening."""

    # Where machines keep to one spec. A round is its number of steps, its first pace and its last.
    rounds: tuple[tuple[int, float, float], ...] = (
        (200, 0.2, 0.006),
        (300, 0.1, 0.003),
        (600, 0.05, 0.001),
        (1_500, 0.03, 0.0005),
    )
    most_spec_entries: int = 200_000  # end times × run lengths
    least_gain: float = 0.003  # of the bound, for which pricing operators goes on
    most_splits: int = 40  # by an order's end, for each spec

    # Where machines change their spec
    most_path_orders: int = 600  # a larger plant keeps the quick bound
    most_path_entries: int = 20_000_000  # about what one iteration touches
    scarce_share: float = (
        0.45  # operators are priced if the fewest blocks take more of their time up to the last due time
    )


USUAL_EFFORT = BoundEffort()
