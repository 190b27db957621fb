"""Fit one more order into a plan: as early as possible, as harmlessly as possible, and in steps between.

An order's *limit* is its due time, or its present completion if that is later. *Harm* is time past the limits.
Only the machines that can make the rush order's spec are planned anew; others keep their blocks, perhaps retimed.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Instance, Plant
from planner.solvers.monitor import Monitor
from planner.solvers.repair import warm_start
from planner.solvers.search import rounds
from planner.solvers.search.annealer import Annealer, Subproblem
from planner.solvers.search.temperature import temperature_schedule

_MOVES_PER_ORDER = 600  # in one annealing, for each order of the rush order's spec
_LEAST_MOVES = 12_000
_MOST_MOVES = 30_000
_COOLING = np.linspace(-0.3, 1, 40)  # on the schedule's scale from 0 (hot) to 1 (cold)
_TARGETS = (0.0, 0.25, 0.5, 0.75)  # of the way from the earliest completion to the harmless one
_MOVED_ORDER = 0.3  # of the cost of a block and a machine together
_HOUR_OF_HARM = 5.0  # likewise


def offers(instance: Instance, plan: Plan, name: str, monitor: Monitor) -> list[Draft]:
    """Return plans for `plan`'s problem with the new order `name`. Each ends it later, for less harm."""
    insertion = _Insertion(instance, plan, name, monitor)
    start = insertion.start
    with ThreadPoolExecutor(monitor.cores) as pool:
        earliest, harmless = pool.map(insertion.earliest_completion, (start, start), (False, True))
        first = insertion.completion(earliest)
        last = insertion.completion(harmless)
        targets = sorted({first + int(share * (last - first)) for share in _TARGETS} | {max(first, last - 1)})
        least_harm = list(pool.map(lambda target: insertion.least_harm(earliest, target), targets))
        front = insertion.pareto_front([start, harmless, earliest, *least_harm])
        # Coming from the other side sometimes ends in no harm at all, and sooner.
        front.append(insertion.earliest_completion(front[-1], harmless=True))
        cheapened = pool.map(insertion.cheapest, insertion.pareto_front(front))
        return insertion.pareto_front(cheapened)


def _limit(plan: Plan, operation: Operation) -> float:
    """Return the minute up to which an operation ends without harm. A promise that the plan keeps must stay kept."""
    due = plan.problem.due_minute(plan.problem.order_of(operation.name))
    limit = due + plan.late_minutes.get(operation.order, 0)
    if promised := plan.problem.promised_minutes.get(operation.order):
        return min(limit, max(promised, plan.last_block(operation.order).run_end))
    return limit


class _Insertion:
    """Anneals a plan with the rush order in it, towards one aim or another."""

    def __init__(self, instance: Instance, plan: Plan, name: str, monitor: Monitor) -> None:
        self._monitor = monitor
        self._rush = [index for index, lot in enumerate(instance.operations) if lot.order == name]
        self.start = warm_start.retimed_in_order(instance, plan.schedule)
        self._on_duty = rounds.on_duty(instance, self.start)
        plant = instance.plant
        unit = (plant.block_cost + plant.machine_cost) or 1.0

        orders = plant.orders.copy()
        self._limits = orders["due"].copy()
        for index, operation in enumerate(instance.operations):
            block = plan.block_of.get(operation.name)
            if not block or orders["pinned"][index]:  # it is new, or stands for fixed or pinned work
                continue
            self._limits[index] = (_limit(plan, operation) - instance.remaining.origin) / instance.tick
            if np.isfinite(orders["away"][index]):
                orders["home"][index] = instance.machine_index[block.machine]
                orders["away"][index] = _MOVED_ORDER * unit
        self._limits[self._rush] = np.inf
        self._limits += 1e-7  # due times between ticks are not exact
        orders["weight"][self._rush] = 0
        self._plant = plant._replace(orders=orders, has_move_penalties=True)

        hour = 60 / instance.tick
        priorities = [instance.problem.order_named[operation.order].priority for operation in instance.operations]
        self._harm_weights = _HOUR_OF_HARM * unit / hour * np.array(priorities) / orders["lots"]

        spec = int(orders["spec"][self._rush[0]])
        self._focus = [np.array([spec])]
        if plant.shares_machines:  # other specs' blocks may have to make way
            is_on_able_machine = np.isin(self.start.blocks["machine"], instance.eligible(spec))
            self._focus.append(drafts.block_specs(plant, self.start)[is_on_able_machine])
        spec_orders = int(plant.specs[spec]["stop"] - plant.specs[spec]["first"])
        self._moves = int(np.clip(_MOVES_PER_ORDER * spec_orders, _LEAST_MOVES, _MOST_MOVES))

    def _ends(self, draft: Draft) -> np.ndarray:
        return drafts.ends_by_order(self._plant, draft)

    def completion(self, draft: Draft) -> int:
        """Return the tick at which the rush order's last lot ends."""
        return int(self._ends(draft)[self._rush].max())

    def pareto_front(self, candidates: Iterable[Draft]) -> list[Draft]:
        """Return the drafts that no other beats on both completion and harm, earliest first."""
        kept = []
        least = np.inf
        rated = [(self.completion(draft), self._harm(draft), draft) for draft in candidates]
        for _completion, harm, draft in sorted(rated, key=lambda rating: rating[:2]):
            if harm < least * (1 - 1e-6):
                kept.append(draft)
                least = harm
        return kept

    def _harm(self, draft: Draft) -> float:
        return float(self._harm_weights @ (self._ends(draft) - self._limits).clip(0))

    def _held(self, draft: Draft) -> np.ndarray:
        """Return the orders, with deadlines that allow no more harm than the draft does."""
        orders = self._plant.orders.copy()
        orders["deadline"] = np.minimum(orders["deadline"], np.maximum(self._limits, self._ends(draft)))
        return orders

    def earliest_completion(self, draft: Draft, harmless: bool) -> Draft:
        """Return a draft that ends the rush order as soon as it can; if `harmless`, with no more harm than this one."""
        orders = self._held(draft) if harmless else self._plant.orders.copy()
        calm = self._plant._replace(orders=orders.copy())
        # One tick outweighs all else.
        orders["due"][self._rush] = 0
        orders["weight"][self._rush] = 10 * (drafts.cost(calm, draft) + self._harm_weights.sum())
        return self._annealed(orders, draft, calm)

    def least_harm(self, draft: Draft, target: int) -> Draft:
        """Return a draft that ends the rush order by the target, with the least harm."""
        orders = self._plant.orders.copy()
        orders["due"] = self._limits
        orders["weight"] = self._harm_weights
        orders["due"][self._rush] = target
        orders["deadline"][self._rush] = target
        return self._annealed(orders, draft)

    def cheapest(self, draft: Draft) -> Draft:
        """Return a draft as cheap, and as near the present plan, as it can be with no order worse off."""
        orders = self._held(draft)
        orders["deadline"][self._rush] = self.completion(draft)
        return self._annealed(orders, draft)

    def _annealed(self, orders: np.ndarray, draft: Draft, calm: Plant | None = None) -> Draft:
        """Anneal a draft under these orders' costs. Where a weight would distort the cooling, `calm` sets it."""
        plant = self._plant._replace(orders=orders)
        cooling = temperature_schedule(calm or plant, draft)
        subproblem = Subproblem(draft, np.arange(len(plant.current_specs)), self._on_duty, plant.specs)
        annealer = Annealer(plant, subproblem, self.completion(draft), cooling.mix, **cooling.guidance)
        for cooled, specs in zip(_COOLING, cycle(self._focus)):
            annealer.focus(specs)
            if not self._monitor.stopped:
                annealer.anneal(self._moves // len(_COOLING), cooling.temperature(cooled))
        return annealer.best()
