"""The limits that decide how the search spends its effort on a plant."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchEffort:
    """When a plant is divided among threads, and when other numbers of machines are tried."""

    # A smaller subproblem loses more by its borders than it gains.
    least_part_specs: int = 6
    least_part_orders: int = 250
    busy_share: float = 0.75  # operators are busy if tasks take more of their time than this
    trial_moves_per_order: int = 400  # the least for a round of trials


USUAL_EFFORT = SearchEffort()
