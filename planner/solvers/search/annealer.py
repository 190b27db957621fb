"""One thread's annealing, seen from Python."""

from dataclasses import asdict, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.records import DRAFT_BLOCK, Draft, Plant
from planner.solvers.arrays.tool_ledger import ledger_for
from planner.solvers.compiler.bit_profile import BitProfile, copy_of
from planner.solvers.search.kernel import annealing, state
from planner.solvers.search.kernel.state import NONE, Layout, Search
from planner.solvers.search.move_mix import MoveMix
from planner.timing.engine import Machines


class Subproblem(NamedTuple):
    """Some machines' part of a plan, with free machines and operators that no other subproblem may use."""

    draft: Draft
    machines: np.ndarray
    on_duty: BitProfile
    specs: np.ndarray  # the plant's, with this part's share of the λ bounds


class Annealer:
    """Anneals the blocks and lanes of one subproblem."""

    def __init__(self, plant: Plant, subproblem: Subproblem, seed: int, mix: MoveMix, **settings: float) -> None:
        """Load the subproblem's draft. `settings` are fields of the control record."""
        orders = len(plant.orders)
        on_duty = subproblem.on_duty
        lanes = np.zeros(len(plant.current_specs), state.LINKED_LANE)
        lanes["first"] = NONE
        lanes["is_foreign"] = 1
        lanes["is_foreign"][subproblem.machines] = 0
        now = _empty_layout(plant, lanes)
        best = _empty_layout(plant, lanes)
        spec_pool = plant.orders["spec"][subproblem.draft.members]
        always_on_duty = 0 if on_duty.has_names else int(on_duty.free.min())
        is_ample = not drafts.has_tasks(plant) or always_on_duty >= len(subproblem.machines)
        profile = copy_of(on_duty, is_ample)
        duty.book_blocks(profile, subproblem.draft.blocks, 1)
        mix_fields = asdict(replace(mix, ignoring_bookings=1) if is_ample else mix)
        shares = np.array(mix_fields.pop("kinds")).cumsum()
        self._search = Search(
            plant=plant._replace(specs=subproblem.specs),
            now=now,
            best=best,
            unsaved=np.zeros(len(lanes), np.int64),
            holds=np.zeros(len(plant.abilities), np.int64),
            makers=plant.abilities["machine"].copy(),
            used=np.zeros(len(plant.specs), np.int64),
            lots=np.zeros(orders, state.LOT),
            spec_pool=spec_pool,
            focus=spec_pool,
            shares=shares / shares[-1],
            profile=profile,
            calendar=on_duty._replace(is_ample=always_on_duty > 0),
            calendar_teams=_one_team_per_calendar(plant.machines, on_duty),
            memos=np.zeros(0 if plant.machines.is_plain else state.MEMOS, state.MEMO),
            ledger=ledger_for(plant),
            candidate=_empty_candidate(plant),
            controls=np.zeros(1, state.CONTROL),
        )
        self.control = self._search.controls[0]
        for name, value in {"random": seed, **mix_fields, **settings}.items():
            self.control[name] = value
        annealing.load(self._search, subproblem.draft)

    def focus(self, specs: np.ndarray) -> int:
        """Change only these specs' blocks from now on, and return their number of orders."""
        spec_pool = self._search.spec_pool
        self._search = self._search._replace(focus=spec_pool[np.isin(spec_pool, specs)])
        return len(self._search.focus)

    def anneal(self, moves: int, temperature: float) -> None:
        """Try so many moves at this temperature."""
        self.control["temperature"] = temperature
        annealing.anneal(self._search, moves)

    def current(self) -> Draft:
        """Return the plan that the annealing has reached."""
        return self._draft(self._search.now)

    def best(self) -> Draft:
        """Return the cheapest plan that the annealing has met."""
        return self._draft(self._search.best)

    def _draft(self, layout: Layout) -> Draft:
        orders = len(self._search.spec_pool)
        draft = Draft(np.zeros(orders, DRAFT_BLOCK), np.zeros(orders, np.int64))
        blocks = annealing.unload(layout, self._search.plant.orders, draft)
        return Draft(draft.blocks[:blocks], draft.members)


def _one_team_per_calendar(machines: Machines, on_duty: BitProfile) -> Machines:
    """Return the machines without the teams that are free exactly when another of theirs is."""
    if not on_duty.has_names:
        return machines
    first_with: dict[tuple[bytes, int], int] = {}
    calendars = [(bits.tobytes(), clock) for bits, clock in zip(on_duty.bits, on_duty.clocks[1:], strict=True)]
    alike = [first_with.setdefault(calendar, team) for team, calendar in enumerate(calendars)]
    teams: list[int] = []
    teams_from = [0]
    for first, stop in pairwise(machines.teams_from):
        teams += dict.fromkeys(alike[team] for team in machines.teams[first:stop])
        teams_from.append(len(teams))
    return machines._replace(teams=np.array(teams, np.int64), teams_from=np.array(teams_from, np.int64))


def _tool_users(plant: Plant) -> int:
    """Return the length of arrays that only plants with tools need."""
    return len(plant.orders) if len(plant.tool_counts) else 0


def _empty_layout(plant: Plant, lanes: np.ndarray) -> Layout:
    blocks = np.zeros(len(plant.orders), state.LINKED_BLOCK)
    link = np.zeros(len(plant.orders), np.int64)
    return Layout(lanes.copy(), blocks, link, np.zeros(_tool_users(plant), state.TOOL_USE))


def _empty_candidate(plant: Plant) -> state.Candidate:
    """Return a candidate with room for the largest move in this plant."""
    orders = len(plant.orders)
    sizes = plant.specs["stop"] - plant.specs["first"]
    by_machine = np.bincount(plant.abilities["machine"], np.repeat(sizes, np.diff(plant.abilities_from)))
    longest = int(2 * by_machine.max() if plant.has_sequences else sizes.max())  # half-way through an exchange
    return state.Candidate(
        lanes=np.zeros(state.CANDIDATE_LANES, state.CANDIDATE_LANE),
        blocks=np.zeros((state.CANDIDATE_LANES + 2, longest + 2), state.LINKED_BLOCK),  # two rows are for exchanges
        removed=np.zeros(orders, np.int64),
        keys=np.zeros(orders),
        hosts=np.zeros(orders + 1, state.HOST),
        shifts=np.zeros(4, np.int64),
        touched=np.zeros(orders, np.int64),
        relinks=np.zeros((3 * orders, 2), np.int64),
        bookings=np.zeros((4 * orders + 2 * _tool_users(plant), 4), np.int64),
        tool_bookings=np.zeros((2 * _tool_users(plant), 4), np.int64),
        tool_uses=np.zeros(_tool_users(plant), state.TOOL_USE),
    )
