"""Raising a Lagrangian bound by subgradient steps, with the momentum and scaling of Kingma and Ba's Adam.

Under priorities, prices differ a thousandfold. So each moves in proportion to its own size, and all also move together.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.decorators import kernel

ENTRY = np.dtype([(name, "f8") for name in ("price", "least", "most", "share", "slope", "drift", "spread")])
COMMON = np.dtype([(name, "f8") for name in ("least_step", "steps", "drift", "spread")])
_DRIFT_MEMORY = 10  # steps
_SPREAD_MEMORY = 100  # steps


class Prices(NamedTuple):
    """Lagrangian multipliers, with what the ascent remembers of their slopes."""

    entries: np.ndarray  # `share` is an entry's part in the common move; `drift` and `spread` are moments of its slope
    common: np.ndarray  # one COMMON

    def copy(self) -> "Prices":
        return Prices(self.entries.copy(), self.common.copy())


def prices_from(start: np.ndarray, shares: np.ndarray, least_step: float) -> Prices:
    """Return prices that begin at `start`, and have no upper limit."""
    entries = np.zeros(len(start), ENTRY)
    entries["price"] = start
    entries["most"] = np.inf
    entries["share"] = shares
    return Prices(entries, np.array([(least_step, 0, 0, 0)], COMMON))


@kernel
def step(prices: Prices, pace: float) -> None:
    """Move the prices along their slopes. `pace` is about the part of its size by which a price may change."""
    entries = prices.entries
    common = prices.common[0]
    common.steps += 1
    memory = min(common.steps, _SPREAD_MEMORY)
    mean = 0.0
    slope = 0.0
    for entry in entries:
        mean += entry.price / len(entries)
        slope += entry.slope * entry.share * (entry.price < entry.most)
    common.drift += (slope - common.drift) / _DRIFT_MEMORY
    common.spread += (slope * slope - common.spread) / memory
    together = (mean + common.least_step) * common.drift / (common.spread + 1e-3) ** 0.5
    for entry in entries:
        entry.drift += (entry.slope - entry.drift) / _DRIFT_MEMORY
        entry.spread += (entry.slope * entry.slope - entry.spread) / memory
        alone = ((entry.price + mean) / 2 + common.least_step) * entry.drift / (entry.spread + 1e-3) ** 0.5
        entry.price = min(max(entry.price + pace * (alone + entry.share * together), entry.least), entry.most)
