"""Fit one more order into a plan: as early as possible, as harmlessly as possible, and in steps between.

An order's *limit* is its due time, or its present completion if that is later. *Harm* is time past the limits.
Without links, only the machines that can make the rush order's spec are planned anew; others keep their blocks.

What is late or not are the plant's *rows*: its orders, or with links its deliveries.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from planner.model.plan import Plan
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.monitor import Monitor
from planner.solvers.repair import warm_start
from planner.solvers.search import rounds
from planner.solvers.search.annealer import Annealer, Subproblem
from planner.solvers.search.temperature import temperature_schedule
from planner.solvers.sequence.annealer import SequenceAnnealer
from planner.solvers.sequence.cooling import cooling_for

_MOVES_PER_ORDER = 600  # in one annealing, for each order of the rush order's spec
_LEAST_MOVES = 12_000
_MOST_MOVES = 30_000
_LINKED_MOVES = 80_000
_COOLING = np.linspace(-0.3, 1, 40)  # on the schedule's scale from 0 (hot) to 1 (cold)
_TARGETS = (0.0, 0.25, 0.5, 0.75)  # of the way from the earliest completion to the harmless one
_MOVED_ORDER = 0.3  # a share of the cost of a block and a machine together
_HOUR_OF_HARM = 5.0  # likewise


def offers(instance: Instance, plan: Plan, name: str, monitor: Monitor) -> list[Draft]:
    """Return plans for `plan`'s problem with the new order `name`. Each ends it later, for less harm."""
    kind = _LinkedInsertion if instance.plant.is_linked else _LaneInsertion
    insertion = kind(instance, plan, name, monitor)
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


def _limit(plan: Plan, order: str) -> float:
    """Return the minute up to which an order ends without harm. A promise that the plan keeps must stay kept."""
    due = plan.problem.due_minute(plan.problem.order_named[order])
    limit = due + plan.late_minutes.get(order, 0)
    if promised := plan.problem.promised_minutes.get(order):
        return min(limit, max(promised, plan.completions[order]))
    return limit


class _Insertion(ABC):
    """Anneals a plan with the rush order in it, towards one aim or another."""

    def __init__(self, instance: Instance, plan: Plan, name: str, monitor: Monitor) -> None:
        self._instance = instance
        self._monitor = monitor
        self.start = warm_start.retimed_in_order(instance, plan.schedule)
        self._on_duty = rounds.on_duty(instance, self.start)
        plant = instance.plant
        unit = (plant.block_cost + plant.machine_cost) or 1.0

        orders = plant.orders.copy()
        for index, operation in enumerate(instance.operations):
            block = plan.block_of.get(operation.name)
            if block and np.isfinite(orders["away"][index]):
                orders["home"][index] = instance.machine_index[block.machine]
                orders["away"][index] = _MOVED_ORDER * unit
        self._plant = plant._replace(orders=orders, has_move_penalties=True)

        self._rows, names, priorities = self._named_rows()
        self._rush = [index for index, order in enumerate(names) if order == name]
        self._limits = self._rows["due"].copy()
        for index, order in enumerate(names):
            if order in plan.completions:
                self._limits[index] = (_limit(plan, order) - instance.remaining.origin) / instance.tick
        self._limits[self._rush] = np.inf
        self._limits += 1e-7  # due times between ticks are not exact
        self._rows["weight"][self._rush] = 0
        hour = 60 / instance.tick
        self._harm_weights = _HOUR_OF_HARM * unit / hour * priorities

    @abstractmethod
    def _named_rows(self) -> tuple[np.ndarray, list[str], np.ndarray]:
        """Return a copy of the rows; the name of each one's order, or "" if it is settled; and their priorities."""

    @abstractmethod
    def _with_rows(self, rows: np.ndarray) -> Plant:
        """Return the plant with these rows."""

    @abstractmethod
    def _ends(self, draft: Draft) -> np.ndarray:
        """Return the tick at which each row ends."""

    @abstractmethod
    def _annealed(self, rows: np.ndarray, draft: Draft, calm: Plant | None = None) -> Draft:
        """Anneal a draft under these rows' costs. Where a weight would distort the cooling, `calm` sets it."""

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
        """Return the rows, with deadlines that allow no more harm than the draft does."""
        rows = self._rows.copy()
        rows["deadline"] = np.minimum(rows["deadline"], np.maximum(self._limits, self._ends(draft)))
        return rows

    def earliest_completion(self, draft: Draft, harmless: bool) -> Draft:
        """Return a draft that ends the rush order as soon as it can; if `harmless`, with no more harm than this one."""
        rows = self._held(draft) if harmless else self._rows.copy()
        calm = self._with_rows(rows.copy())
        # One tick outweighs all else.
        rows["due"][self._rush] = 0
        rows["weight"][self._rush] = 10 * (drafts.cost(calm, draft) + self._harm_weights.sum())
        return self._annealed(rows, draft, calm)

    def least_harm(self, draft: Draft, target: int) -> Draft:
        """Return a draft that ends the rush order by the target, with the least harm."""
        rows = self._rows.copy()
        rows["due"] = self._limits
        rows["weight"] = self._harm_weights
        rows["due"][self._rush] = target
        rows["deadline"][self._rush] = target
        return self._annealed(rows, draft)

    def cheapest(self, draft: Draft) -> Draft:
        """Return a draft as cheap, and as near the present plan, as it can be with no order worse off."""
        rows = self._held(draft)
        rows["deadline"][self._rush] = self.completion(draft)
        return self._annealed(rows, draft)


class _LaneInsertion(_Insertion):
    """An insertion into a plant without links."""

    def _named_rows(self) -> tuple[np.ndarray, list[str], np.ndarray]:
        instance = self._instance
        orders = self._plant.orders.copy()
        pinned = orders["pinned"].tolist()
        names = ["" if is_pinned else lot.order for lot, is_pinned in zip(instance.operations, pinned, strict=True)]
        priorities = [instance.problem.order_named[operation.order].priority for operation in instance.operations]
        return orders, names, np.array(priorities) / orders["lots"]

    def _with_rows(self, rows: np.ndarray) -> Plant:
        return self._plant._replace(orders=rows)

    def _ends(self, draft: Draft) -> np.ndarray:
        return drafts.ends_by_order(self._plant, draft)

    def _annealed(self, rows: np.ndarray, draft: Draft, calm: Plant | None = None) -> Draft:
        plant = self._with_rows(rows)
        spec = int(rows["spec"][self._rush[0]])
        focus = [np.array([spec])]
        if plant.shares_machines:  # other specs' blocks may have to make way
            is_on_able_machine = np.isin(self.start.blocks["machine"], self._instance.eligible(spec))
            focus.append(drafts.block_specs(plant, self.start)[is_on_able_machine])
        spec_orders = int(plant.specs[spec]["stop"] - plant.specs[spec]["first"])
        moves = int(np.clip(_MOVES_PER_ORDER * spec_orders, _LEAST_MOVES, _MOST_MOVES))
        cooling = temperature_schedule(calm or plant, draft)
        subproblem = Subproblem(draft, np.arange(len(plant.current_specs)), self._on_duty, plant.specs)
        annealer = Annealer(plant, subproblem, self.completion(draft), cooling.mix, **cooling.guidance)
        for cooled, specs in zip(_COOLING, cycle(focus)):
            annealer.focus(specs)
            if not self._monitor.stopped:
                annealer.anneal(moves // len(_COOLING), cooling.temperature(cooled))
        return annealer.best()


class _LinkedInsertion(_Insertion):
    """An insertion into a plant with links. The rush order needs a due time, to be among the deliveries."""

    def _named_rows(self) -> tuple[np.ndarray, list[str], np.ndarray]:
        linked = self._instance.remaining.linked
        assert linked
        priorities = [target.priority for _wait, target in linked.deliveries.values()]
        return self._plant.deliveries.copy(), list(linked.deliveries), np.array(priorities)

    def _with_rows(self, rows: np.ndarray) -> Plant:
        return self._plant._replace(deliveries=rows)

    def _ends(self, draft: Draft) -> np.ndarray:
        return drafts.completions(self._plant, draft)

    def _annealed(self, rows: np.ndarray, draft: Draft, calm: Plant | None = None) -> Draft:
        plant = self._with_rows(rows)
        cooling = cooling_for(calm or plant, draft)
        annealer = SequenceAnnealer(plant, draft, self._on_duty)
        annealer.steer(self.completion(draft), cooling.shares)
        # The plan is to change no more than it must, so the annealing begins cool.
        for cooled in _COOLING + 1:
            if not self._monitor.stopped:
                annealer.anneal(
                    min(_LINKED_MOVES, _MOVES_PER_ORDER * len(plant.orders)) // len(_COOLING),
                    cooling.temperature(cooled),
                )
        return annealer.best()
