"""One thread's annealing, seen from Python."""

from typing import NamedTuple

import numpy as np

from planner.solvers import drafts, instance
from planner.solvers.instance import Draft, Plant
from planner.solvers.profile import profile_of
from planner.solvers.search import annealing, state
from planner.solvers.search.state import NONE, Layout, Search


class Share(NamedTuple):
    """Some specs' part of a plan, with machines and operators that no other share may use."""

    draft: Draft
    machines: np.ndarray
    on_duty: np.ndarray


class Chain:
    def __init__(self, plant: Plant, share: Share, seed: int, **settings: float) -> None:
        """`settings` are fields of the tally."""
        orders, most = len(plant.orders), plant.specs["most"]
        lanes = np.zeros(most.sum(), state.LANE)
        lanes["spec"], lanes["first"] = np.repeat(np.arange(len(most)), most), NONE
        now, best = (
            Layout(lanes.copy(), np.empty(orders, state.BLOCK), np.empty(orders, np.int64)) for _each in range(2)
        )
        owner = np.full(len(plant.down_from) - 1, state.FOREIGN)
        owner[share.machines] = NONE
        lottery = plant.orders["spec"][share.draft.members]
        self._search = Search(
            plant=plant,
            now=now,
            best=best,
            unsaved=np.empty(len(lanes), np.int64),
            roster=np.arange(len(lanes)),
            roster_from=most.cumsum() - most,
            used=np.zeros(len(most), np.int64),
            owner=owner,
            lottery=lottery,
            focus=lottery,
            profile=profile_of(share.on_duty - drafts.operators_needed(plant, share.draft, len(share.on_duty))),
            calendar=profile_of(share.on_duty),
            bench=_empty_bench(plant),
            tallies=np.zeros(1, state.TALLY),
        )
        self.tally = self._search.tallies[0]
        for name, value in {"random": seed, **settings}.items():
            self.tally[name] = value
        annealing.load(self._search, share.draft)

    @property
    def lanes_used(self) -> np.ndarray:
        return self._search.used.copy()

    def focus(self, specs: np.ndarray) -> int:
        """Change only these specs' blocks from now on. Returns their number of orders."""
        self._search = self._search._replace(focus=self._search.lottery[np.isin(self._search.lottery, specs)])
        return len(self._search.focus)

    def anneal(self, moves: int, temperature: float) -> None:
        self.tally["temperature"] = temperature
        annealing.anneal(self._search, moves)

    def current(self) -> Draft:
        return self._draft(self._search.now)

    def best(self) -> Draft:
        return self._draft(self._search.best)

    def _draft(self, layout: Layout) -> Draft:
        orders = len(self._search.lottery)
        draft = Draft(np.empty(orders, instance.BLOCK), np.empty(orders, np.int64))
        return Draft(draft.blocks[: annealing.unload(layout, draft)], draft.members)


def _empty_bench(plant: Plant) -> state.Bench:
    orders, longest = len(plant.orders), int((plant.specs["stop"] - plant.specs["first"]).max())
    return state.Bench(
        lanes=np.zeros(state.BENCH_LANES, state.BENCH_LANE),
        blocks=np.empty((state.BENCH_LANES + 1, longest + 2), state.BLOCK),  # the last row is for swapping
        loose=np.empty(orders, np.int64),
        keys=np.empty(orders),
        relinks=np.empty((3 * orders, 2), np.int64),
        bookings=np.empty((4 * orders, 3), np.int64),
    )
