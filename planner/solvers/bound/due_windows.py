"""The changeovers that due times and releases force.

Half a path that never leaves a spec could make each of its orders twice, and would need no changeover. So each order
also pays a *reward* to any visit of its spec between its release and its due time. The reward fades with each cell by
which the visit is too late, and the order's tardiness is charged that much less, which keeps the bound true.
"""

import numpy as np

from planner.solvers.arrays.records import Plant
from planner.solvers.bound.machine_paths import PathRelaxation

_MOST_REWARD = 2  # in the costs of a changeover


class DueWindows:
    """The share of each order's reward that a visit to its spec earns, by when it enters and leaves."""

    def __init__(self, plant: Plant, items: np.ndarray, cell: int, cells: int) -> None:
        """Work out the shares. `items` are all orders, each on its fastest machine."""
        self._specs = plant.orders["spec"]
        self._firsts = plant.specs["first"]
        self._weights = items["weight"]
        most = _MOST_REWARD * plant.changeover_cost
        self.most_rewards = most * (self._weights > 0)
        self._fading = self._weights / (most or 1)
        first_ends = plant.orders["release"] // cell + plant.specs["setup"][self._specs] // cell + items["run"]
        now = np.arange(cells)[:, np.newaxis]
        lateness = np.maximum(now + items["run"], first_ends) - items["due"]
        entering = (1 - self._fading * lateness).clip(0, 1)
        leaving = -entering * (now < first_ends)  # before the order could end, so the reward is given back
        self._shares = np.array([entering.T, leaving.T])

    def offer(self, paths: PathRelaxation, rewards: np.ndarray) -> None:
        """Write the orders' rewards into the paths' tables, and reset the counts of visits and lateness."""
        paths.rewards[:] = np.add.reduceat(self._shares * rewards[:, np.newaxis], self._firsts, axis=1)
        paths.items["weight"] = (self._weights - self._fading * rewards)[paths.item_orders]
        paths.visits[:] = 0
        paths.items["late"] = 0

    def paid(self, paths: PathRelaxation) -> np.ndarray:
        """Return, by order, how often its reward goes to the paths that were followed since the offer."""
        late = np.bincount(paths.item_orders, paths.items["late"])
        to_visits = (self._shares * paths.visits[:, self._specs]).sum(axis=(0, 2))
        return np.asarray(to_visits + self._fading * late)
