"""One thread's annealing, seen from Python."""

from typing import NamedTuple

import numpy as np

from planner.solvers import drafts, instance
from planner.solvers.compiler.bit_profile import profile_of
from planner.solvers.instance import Draft, Plant
from planner.solvers.search import annealing, state
from planner.solvers.search.state import NONE, Layout, Search


class Subproblem(NamedTuple):
    """Some specs' part of a plan, with machines and operators that no other subproblem may use."""

    draft: Draft
    machines: np.ndarray
    on_duty: np.ndarray


class Annealer:
    def __init__(self, plant: Plant, subproblem: Subproblem, seed: int, **settings: float) -> None:
        """`settings` are fields of the control record."""
        orders, most = len(plant.orders), plant.specs["most"]
        lanes = np.zeros(most.sum(), state.LANE)
        lanes["spec"], lanes["first"] = np.repeat(np.arange(len(most)), most), NONE
        now, best = (
            Layout(lanes.copy(), np.zeros(orders, state.BLOCK), np.zeros(orders, np.int64)) for _each in range(2)
        )
        owner = np.full(len(plant.down.first) - 1, state.FOREIGN)
        owner[subproblem.machines] = NONE
        spec_pool = plant.orders["spec"][subproblem.draft.members]
        self._search = Search(
            plant=plant,
            now=now,
            best=best,
            unsaved=np.zeros(len(lanes), np.int64),
            lane_list=np.arange(len(lanes)),
            lane_list_from=most.cumsum() - most,
            used=np.zeros(len(most), np.int64),
            owner=owner,
            spec_pool=spec_pool,
            focus=spec_pool,
            profile=profile_of(subproblem.on_duty - drafts.operators_needed(subproblem.draft, len(subproblem.on_duty))),
            calendar=profile_of(subproblem.on_duty),
            candidate=_empty_candidate(plant),
            controls=np.zeros(1, state.CONTROL),
        )
        self.control = self._search.controls[0]
        for name, value in {"random": seed, **settings}.items():
            self.control[name] = value
        annealing.load(self._search, subproblem.draft)

    @property
    def lanes_used(self) -> np.ndarray:
        return self._search.used.copy()

    def focus(self, specs: np.ndarray) -> int:
        """Change only these specs' blocks from now on. Returns their number of orders."""
        self._search = self._search._replace(focus=self._search.spec_pool[np.isin(self._search.spec_pool, specs)])
        return len(self._search.focus)

    def anneal(self, moves: int, temperature: float) -> None:
        self.control["temperature"] = temperature
        annealing.anneal(self._search, moves)

    def current(self) -> Draft:
        return self._draft(self._search.now)

    def best(self) -> Draft:
        return self._draft(self._search.best)

    def _draft(self, layout: Layout) -> Draft:
        orders = len(self._search.spec_pool)
        draft = Draft(np.zeros(orders, instance.BLOCK), np.zeros(orders, np.int64))
        return Draft(draft.blocks[: annealing.unload(layout, draft)], draft.members)


def _empty_candidate(plant: Plant) -> state.Candidate:
    orders, longest = len(plant.orders), int((plant.specs["stop"] - plant.specs["first"]).max())
    return state.Candidate(
        lanes=np.zeros(state.CANDIDATE_LANES, state.CANDIDATE_LANE),
        blocks=np.zeros((state.CANDIDATE_LANES + 1, longest + 2), state.BLOCK),  # the last row is for swapping
        removed=np.zeros(orders, np.int64),
        keys=np.zeros(orders),
        relinks=np.zeros((3 * orders, 2), np.int64),
        bookings=np.zeros((4 * orders, 3), np.int64),
    )
