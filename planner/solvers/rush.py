"""Fit one more order into a plan: as early as possible, as harmlessly as possible, and in steps between.

An order's *limit* is its due time, or its present completion if that is later. *Harm* is time past the limits.
Only the rush order's spec is planned anew; other machines keep their blocks and may only be retimed.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from planner.model.plan import Plan
from planner.solvers import drafts, warm_start
from planner.solvers.instance import Draft, Instance, Plant
from planner.solvers.search import driver
from planner.solvers.search.chain import Chain, Share
from planner.solvers.search.climate import climate_of
from planner.solvers.watch import Watch, cores

_MOVES_PER_ORDER, _LEAST_MOVES, _MOST_MOVES = 600, 12_000, 30_000  # in one annealing, by the spec's orders
_COOLING = np.linspace(-0.3, 1, 40)  # on the climate's scale from 0 (hot) to 1 (cold)
_TARGETS = (0.0, 0.25, 0.5, 0.75)  # of the way from the earliest completion to the harmless one
_MOVED_ORDER, _HOUR_OF_HARM = 0.3, 5.0  # of the cost of a block and a machine together


def offers(instance: Instance, plan: Plan, name: str, watch: Watch) -> list[Draft]:
    """Plans for the instance, which is `plan`'s problem with the order `name`. Each ends it later, for less harm."""
    fitting = _Fitting(instance, plan, name, watch)
    start = fitting.start
    with ThreadPoolExecutor(cores()) as pool:
        earliest, harmless = pool.map(fitting.hastened, (start, start), (False, True))
        first, last = fitting.completion(earliest), fitting.completion(harmless)
        targets = sorted({first + int(share * (last - first)) for share in _TARGETS} | {max(first, last - 1)})
        softened = list(pool.map(lambda target: fitting.softened(earliest, target), targets))
        # Coming from the other side sometimes ends in no harm at all, and sooner.
        found = fitting.unbeaten([start, harmless, earliest, *softened])
        found.append(fitting.hastened(found[-1], harmless=True))
        return fitting.unbeaten(pool.map(fitting.tidied, fitting.unbeaten(found)))


class _Fitting:
    def __init__(self, instance: Instance, plan: Plan, name: str, watch: Watch) -> None:
        self._watch, self._rush = watch, instance.order_index[name]
        self.start = warm_start.carried(instance, plan.schedule)
        plant, orders = instance.plant, instance.plant.orders.copy()
        self._on_duty = driver.on_duty(instance, self.start)
        hour = 60 / instance.tick
        unit = plant.block_cost + plant.machine_cost or 1.0
        self._limits = orders["due"].copy()
        for index, order in enumerate(instance.orders):
            if np.isinf(orders["away"][index]) and np.isfinite(orders["deadline"][index]):
                continue  # stands for fixed or pinned work
            if block := plan.block_of.get(order.name):
                self._limits[index] += plan.late_minutes.get(order.name, 0) / instance.tick
                if np.isfinite(orders["away"][index]):
                    orders["home"][index] = instance.machine_index[block.machine]
                    orders["away"][index] = _MOVED_ORDER * unit
        self._limits[self._rush], orders["weight"][self._rush] = np.inf, 0
        self._limits += 1e-7  # due times between ticks are not exact
        self._plant = plant._replace(orders=orders, tethered=True)
        self._harm_weights = _HOUR_OF_HARM * unit / hour * np.array([order.priority for order in instance.orders])
        self._spec = int(orders["spec"][self._rush])
        own = int(plant.specs[self._spec]["stop"] - plant.specs[self._spec]["first"])
        self._moves = int(np.clip(_MOVES_PER_ORDER * own, _LEAST_MOVES, _MOST_MOVES))

    def _ends(self, draft: Draft) -> np.ndarray:
        """By order."""
        ends = np.empty(len(draft.members))
        sizes = draft.blocks["stop"] - draft.blocks["first"]
        ends[draft.members] = np.repeat(drafts.run_ends(self._plant, draft), sizes)
        return ends

    def completion(self, draft: Draft) -> int:
        return int(self._ends(draft)[self._rush])

    def unbeaten(self, found: Iterable[Draft]) -> list[Draft]:
        """Those that no other beats on both completion and harm, earliest first."""
        kept, least = [], np.inf
        rated = [(self.completion(draft), self._harm(draft), draft) for draft in found]
        for _completion, harm, draft in sorted(rated, key=lambda each: each[:2]):
            if harm < least * (1 - 1e-6):
                kept.append(draft)
                least = harm
        return kept

    def _harm(self, draft: Draft) -> float:
        return float(self._harm_weights @ (self._ends(draft) - self._limits).clip(0))

    def _held(self, draft: Draft) -> np.ndarray:
        """The orders, with deadlines that allow no more harm than the draft does."""
        orders = self._plant.orders.copy()
        orders["deadline"] = np.minimum(orders["deadline"], np.maximum(self._limits, self._ends(draft)))
        return orders

    def hastened(self, draft: Draft, harmless: bool) -> Draft:
        orders = self._held(draft) if harmless else self._plant.orders.copy()
        calm = self._plant._replace(orders=orders.copy())
        # One tick outweighs all else.
        orders["due"][self._rush] = 0
        orders["weight"][self._rush] = 10 * (drafts.cost(calm, draft) + self._harm_weights.sum())
        return self._annealed(orders, draft, calm)

    def softened(self, draft: Draft, target: int) -> Draft:
        """With the least harm that ends the rush order by the target."""
        orders = self._plant.orders.copy()
        orders["due"], orders["weight"] = self._limits, self._harm_weights
        orders["due"][self._rush] = orders["deadline"][self._rush] = target
        return self._annealed(orders, draft)

    def tidied(self, draft: Draft) -> Draft:
        """As cheap, and as near the present plan, as it can be with no order worse off."""
        orders = self._held(draft)
        orders["deadline"][self._rush] = self.completion(draft)
        return self._annealed(orders, draft)

    def _annealed(self, orders: np.ndarray, draft: Draft, calm: Plant | None = None) -> Draft:
        """`calm` is the plant from which the temperatures are taken, where a weight would distort them."""
        plant = self._plant._replace(orders=orders)
        climate = climate_of(calm or plant, draft)
        share = Share(draft, np.arange(len(plant.down_from) - 1), self._on_duty)
        chain = Chain(plant, share, self.completion(draft), **climate.guidance)
        chain.focus(np.array([self._spec]))
        for cooled in _COOLING:
            if not self._watch.stopped:
                chain.anneal(self._moves // len(_COOLING), climate.temperature(cooled))
        return chain.best()
