"""The price of an operator's time in each cell: high where the specs' cheapest paths want more than are on duty.

The worth of all time on duty is taken off the bound again. The relaxation may take a part of each of several paths, and
limits a block by its hours rather than its material, so it stays weak for a lone operator who is never idle.
"""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.arrays.records import Plant
from planner.solvers.bound import ascent
from planner.solvers.bound.lagrangian import Relaxation
from planner.solvers.bound.spec_cases import WORK_PER_STEP, Case
from planner.solvers.compiler.bit_profile import BitProfile

_PACE = 1.5  # against that of the orders' prices
_DOUBT = 60.0  # for each unit of pace, in blocks' or hours' costs: rival cases nearer than this share a spec's weight
_MEMORY = 3  # iterations over which a case's value is averaged


class OperatorPrices:
    """The prices that stand in for the limit on operators."""

    def __init__(self, plant: Plant, on_duty: BitProfile, cell: int, cells: int) -> None:
        """Start all prices at 0. Past these cells, or the profile's end, operators stay free of charge."""
        heads = duty.head_counts(on_duty).clip(0)[cell - 1 :: cell][:cells]
        self._plant = plant
        self._heads = heads.astype(float)
        self.cell = cell
        self._hourly = float(plant.orders["weight"].mean()) * cell
        self._prices = ascent.prices_from(np.zeros(len(heads)), np.zeros(len(heads)), self._hourly)
        self._machine_price = ascent.prices_from(np.zeros(1), np.zeros(1), self._hourly)

    @property
    def paid(self) -> np.ndarray:
        """The prices before each cell, added up."""
        return np.append(0.0, self._prices.entries["price"].cumsum())

    @property
    def refund(self) -> float:
        """The worth of all time on duty. No plan pays more."""
        return float(self._prices.entries["price"] @ self._heads)

    def copy(self) -> "OperatorPrices":
        """Return a copy whose prices for operators move on their own."""
        duplicate = copy.copy(self)
        duplicate._prices = self._prices.copy()
        return duplicate

    def step(self, usage: np.ndarray, pace: float) -> None:
        """Raise the prices where `usage` exceeds the operators on duty, and lower them where it falls short."""
        self._prices.entries["slope"] = usage[: len(self._heads)] - self._heads
        ascent.step(self._prices, _PACE * pace)

    def adjust(self, rivals: Sequence[tuple[Case, Relaxation]], paces: np.ndarray) -> Iterator[None]:
        """Step these prices together with those of the cases, of which each spec takes about the cheapest."""
        specs = np.array([case.spec for case, _relaxation in rivals])
        machines = np.array([case.machines for case, _relaxation in rivals])
        usage = np.zeros((len(rivals), len(self._heads)))
        values = np.zeros(len(rivals))
        unit = max(self._plant.block_cost, self._hourly) / 5
        size = max(1, WORK_PER_STEP // sum(relaxation.work for _case, relaxation in rivals))
        for iteration, pace in enumerate(paces):
            paid = self.paid
            one_pace = paces[iteration : iteration + 1]
            latest = [
                case.ascend(relaxation, paid, one_pace, case_usage).last
                for (case, relaxation), case_usage in zip(rivals, usage, strict=True)
            ]
            values += (latest - values) / min(iteration + 1, _MEMORY)
            costs = values + (self._plant.machine_cost + self._machine_price.entries["price"]) * machines
            least = np.full(len(self._plant.specs), np.inf)
            np.minimum.at(least, specs, costs)
            weights = np.exp((least[specs] - costs) / (_DOUBT * pace * unit))
            weights /= np.bincount(specs, weights)[specs]
            self.step((weights[:, None] * usage).sum(axis=0), pace)
            self._machine_price.entries["slope"] = weights @ machines - len(self._plant.current_specs)
            ascent.step(self._machine_price, _PACE * pace)
            if iteration % size == 0:
                yield
