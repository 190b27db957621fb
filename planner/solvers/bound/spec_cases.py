"""One spec on λ machines, with ranges for its number of blocks and some orders' ends, and what is known of its cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.solvers.bound import lagrangian
from planner.solvers.bound.ascent import Prices
from planner.solvers.bound.lagrangian import Outcome, Relaxation
from planner.timing.engine import NEVER

WORK_PER_STEP = 4_000_000  # table entries: a few milliseconds
_NO_USAGE = np.zeros(0)


class Window(NamedTuple):
    """The cells in which an order may end."""

    order: int
    first: int
    last: int


@dataclass
class Case:
    """The plans for one spec on λ machines whose number of blocks and orders' ends lie in given ranges."""

    spec: int
    machines: int
    block_cost: float
    fewest_blocks: int
    most_blocks: float
    free_bound: float  # on the cost of tardiness and blocks
    bound: float = -math.inf  # the same with the pay for operators, at their present prices
    prices: Prices | None = None
    usual_blocks: float | None = None  # in the relaxation
    may_branch: bool = True
    visited: int = -1  # the last round in which it was tightened
    windows: tuple[Window, ...] = ()
    halves: tuple[Window, ...] = ()  # of the order on whose end the relaxation was least decided

    def prepare(self, relaxation: Relaxation, like: Prices | None = None) -> None:
        """Limit the prices and the relaxation's items to this case. If it has no prices yet, start from `like`."""
        if self.prices is None:
            self.prices = like.copy() if like else lagrangian.first_prices(relaxation, self.block_cost)
        # At a price above its cost a block too many is what counts, and below it a block too few.
        block = self.prices.entries[-1]
        is_exact = self.fewest_blocks == self.most_blocks
        is_open = self.most_blocks == math.inf
        block["least"] = 0.0 if is_open or is_exact else self.block_cost
        block["most"] = self.block_cost if is_open else np.inf
        lagrangian.limit_prices(relaxation, self.prices)
        for order, first, last in self.windows:
            item = relaxation.items[order]
            item["first_end"] = max(first, item["first_end"])
            item["last_end"] = min(last, item["last_end"])

    def ascend(self, relaxation: Relaxation, paid: np.ndarray, paces: np.ndarray, usage: np.ndarray) -> Outcome:
        """Take a step at each pace, and return bounds that include the cost of the blocks."""
        assert self.prices
        blocks = self.fewest_blocks if self.most_blocks == math.inf else int(self.most_blocks)
        best, last, usual = lagrangian.ascend(relaxation, self.prices, blocks, paid, paces, usage)
        return Outcome(best + self.block_cost * blocks, last + self.block_cost * blocks, usual)

    def tighten(self, relaxation: Relaxation, paid: np.ndarray, paces: np.ndarray) -> Iterator[float]:
        """Take a step at each pace, and yield a bound every few milliseconds."""
        size = max(1, WORK_PER_STEP // relaxation.work)
        for first in range(0, len(paces), size):
            next_paces = paces[first : first + size]
            outcome = self.ascend(relaxation, paid, next_paces, _NO_USAGE)
            usual = outcome.blocks if self.usual_blocks is None else self.usual_blocks
            self.usual_blocks = usual + min(1, len(next_paces) / lagrangian.MEMORY) * (outcome.blocks - usual)
            yield outcome.best
        self.halves = self._least_decided(relaxation.items)

    def _least_decided(self, items: np.ndarray) -> tuple[Window, ...]:
        """Return two windows that split the ends of the order whose end varied most; or none, if none varied.

        Dear orders count more. Ends that lie further apart than a typical run do not.
        """
        assert self.prices
        mean = items["ends"] / items["made"].clip(1)
        deviation = np.sqrt((items["squared_ends"] / items["made"].clip(1) - mean**2).clip(0))
        doubt = deviation.clip(None, items["run"].mean()) * self.prices.entries["price"][:-1]
        order = int(doubt.argmax())
        end = int(mean[order])
        return (Window(order, 1, end), Window(order, end + 1, NEVER)) if doubt[order] > 0 else ()

    def by_end(self) -> list["Case"]:
        """Split the case in two: one in which the least decided order ends sooner, and one in which it ends later."""
        assert self.prices
        return [
            replace(self, windows=(*self.windows, half), prices=self.prices.copy(), visited=-1) for half in self.halves
        ]

    def by_blocks(self) -> list["Case"]:
        """Split the case into one with fewer and one with more blocks than the relaxation takes, if it may be split.

        The cost is convex in the number of blocks, so once is enough.
        """
        if not (self.may_branch and self.block_cost and self.prices and self.usual_blocks is not None):
            return [self]
        count = max(self.fewest_blocks, int(self.usual_blocks))
        floor = max(self.free_bound, self.block_cost * (count + 1))
        more = replace(self, fewest_blocks=count + 1, free_bound=floor, prices=self.prices.copy(), may_branch=False)
        fewer = replace(self, most_blocks=count, may_branch=False)
        return [fewer, more]
