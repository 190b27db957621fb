"""One spec on λ machines, with a range for its number of blocks, and what is known of its cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.solvers.bound import lagrangian
from planner.solvers.bound.ascent import Prices
from planner.solvers.bound.lagrangian import Outcome, Relaxation

WORK_PER_STEP = 4_000_000  # table entries: a few milliseconds
_NO_USAGE = np.zeros(0)


@dataclass
class Case:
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
    visited: int = -1  # in this round

    def prepare(self, relaxation: Relaxation, like: Prices | None = None) -> None:
        self.prices = self.prices or (like.copy() if like else lagrangian.first_prices(relaxation, self.block_cost))
        # At a price above its cost a block too many is what counts, and below it a block too few.
        block, is_exact = self.prices.entries[-1], self.fewest_blocks == self.most_blocks
        is_open = self.most_blocks == math.inf
        block["least"], block["most"] = (
            self.block_cost * (not is_open and not is_exact),
            self.block_cost if is_open else np.inf,
        )
        lagrangian.limit_prices(relaxation, self.prices)

    def ascend(self, relaxation: Relaxation, paid: np.ndarray, paces: np.ndarray, usage: np.ndarray) -> Outcome:
        assert self.prices
        blocks = self.fewest_blocks if self.most_blocks == math.inf else int(self.most_blocks)
        best, last, usual = lagrangian.ascend(relaxation, self.prices, blocks, paid, paces, usage)
        return Outcome(best + self.block_cost * blocks, last + self.block_cost * blocks, usual)

    def tighten(self, relaxation: Relaxation, paid: np.ndarray, paces: np.ndarray) -> Iterator[float]:
        """Yields a bound every few milliseconds."""
        size = max(1, WORK_PER_STEP // relaxation.work)
        for first in range(0, len(paces), size):
            outcome, count = (
                self.ascend(relaxation, paid, paces[first : first + size], _NO_USAGE),
                len(paces[first : first + size]),
            )
            usual = outcome.blocks if self.usual_blocks is None else self.usual_blocks
            self.usual_blocks = usual + min(1, count / lagrangian.MEMORY) * (outcome.blocks - usual)
            yield outcome.best

    def branches(self) -> list["Case"]:
        """With fewer and with more blocks than the relaxation takes. Its cost is convex in them, so once is enough."""
        if not (self.may_branch and self.block_cost and self.prices and self.usual_blocks is not None):
            return [self]
        count = max(self.fewest_blocks, int(self.usual_blocks))
        floor = max(self.free_bound, self.block_cost * (count + 1))
        more = replace(self, fewest_blocks=count + 1, free_bound=floor, prices=self.prices.copy(), may_branch=False)
        return [replace(self, most_blocks=count, may_branch=False), more]
