"""In place of SP1 and SP2, where machines change their spec or orders have none: many passes of a dispatching rule.

First the rule's leanings are varied, and the best are kept. Then each choice in turn is replaced by the next most
urgent ones, with the rule making all later choices, and the cheapest of those plans is kept (a pilot method). A large
plant gets fewer passes. The random numbers are the same every time, and so is the plan.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from planner.model.calendar import WEEK
from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_MODES, NO_SETUP
from planner.solvers.arrays.records import TEAMS, Plant
from planner.solvers.compiler.bit_profile import copy_of
from planner.solvers.paper import dispatching_rule
from planner.solvers.paper.dispatching_rule import BLOCK, LEANINGS, NONE, STATION, Pass
from planner.solvers.repair.lane_repair import Slot, SlotLanes

_ORDERS_IN_PASSES = 400_000  # over all passes
_USUAL_OFFERS = 10  # specs on a machine. More make a pass slower, so there are fewer passes
_PASSES_PER_BLOCK = 6  # at most, in one try
_MOST_TRIES = 4  # each with that many passes
_VARYING = 0.25  # the least share of the passes that vary the leanings
_VARIATION = 0.4  # the spread of the logarithm of each leaning's factor
_DETOURS = 3  # for each choice
_LONGEST = 8  # the profile's horizon, against the machines' mean work
_COST = attrgetter("cost")


class _Result(NamedTuple):
    cost: float
    leanings: np.ndarray
    detours: np.ndarray
    blocks: np.ndarray
    block_of: np.ndarray


def is_needed(plant: Plant) -> bool:
    """Return whether a plant's orders are dealt out by the rule."""
    return plant.allows_changeovers or plant.first_spec == len(plant.specs)


def dispatch(instance: Instance, machine_specs: np.ndarray | None = None) -> SlotLanes:
    """Return the best pass's lanes. They may lack orders, or break λ's lower bounds: that is left to the repair.

    `machine_specs` keeps each machine to one spec, or with -1 unused.
    """
    plant = instance.plant
    passes = _Passes(instance, machine_specs)
    chance = np.random.default_rng(0)
    first = passes.run(_usual_leanings(plant), np.zeros(len(plant.orders) + 1, np.int64))
    offers = max(_USUAL_OFFERS, len(plant.abilities) / len(instance.machines))
    affordable = int(_ORDERS_IN_PASSES / len(plant.orders) * _USUAL_OFFERS / offers)
    count = min(affordable, _PASSES_PER_BLOCK * len(first.blocks))
    tries = np.clip(affordable // max(1, count), 1, _MOST_TRIES)
    return _lanes(min((_improved(passes, first, count, chance) for _try in range(tries)), key=_COST))


def _improved(passes: "_Passes", best: _Result, count: int, chance: np.random.Generator) -> _Result:
    """Return the best of a result and so many further passes, first with other leanings and then with detours."""
    varied = int(max(_VARYING * count, count - _DETOURS * len(best.blocks)))
    for _pass in range(varied):
        factors = chance.lognormal(0, _VARIATION, len(best.leanings))
        best = min(best, passes.run(best.leanings * factors, best.detours), key=_COST)
    for number in range(count - varied):
        choice, rank = divmod(number, _DETOURS)
        detours = best.detours.copy()
        detours[choice] = 1 + rank
        best = min(best, passes.run(best.leanings, detours), key=_COST)
    return best


def _usual_leanings(plant: Plant) -> np.ndarray:
    """Return the fields of LEANINGS that suit most plants, scaled to this one."""
    orders = plant.orders
    block_ticks = orders["work"].sum() / (orders["material"] / plant.specs["capacity"][orders["spec"]]).sum()
    own_setups = plant.modes["setup"][plant.modes["setup"] != NO_SETUP]
    changeover = plant.changeovers.mean() + own_setups.sum() / max(1, len(own_setups))
    leanings = {
        "slack": 0.85 * block_ticks,
        "changeover": 0.6 * changeover + 1e-3,
        "idle": 0.11 * block_ticks,
        "wait": 0.14 * block_ticks,
        "delay": 4 * plant.block_cost,
        "fill": 0.7,
        "speed": 1.5,
        "size": 1.5,
        "staying": 0.12,
        "home": 0.25,
        "rivals": 3,
    }
    return np.array([leanings[name] for name in LEANINGS.names or ()])


def _lanes(result: _Result) -> SlotLanes:
    rows = result.blocks[["start", "maintenance_start", "keeps_tool", *TEAMS]].tolist()
    slots = [Slot([], setup, maintenance, tuple(teams), bool(keeps)) for setup, maintenance, keeps, *teams in rows]
    for member, number in enumerate(result.block_of.tolist()):
        if number != NONE:
            slots[number].members.append(member)
    lanes = SlotLanes()
    for machine, slot in zip(result.blocks["machine"].tolist(), slots, strict=True):
        lanes.setdefault(machine, []).append(slot)
    return lanes


class _Passes:
    """Runs the rule on one plant again and again."""

    def __init__(self, instance: Instance, machine_specs: np.ndarray | None) -> None:
        plant = instance.plant
        orders = plant.orders
        machines = len(plant.current_specs)
        self._plant = plant
        horizon = orders["release"].max() + _LONGEST * orders["run"].sum() // machines + WEEK // instance.tick
        self._on_duty = duty.on_duty(instance, min(int(horizon), instance.longest_horizon))
        by_machine = np.argsort(plant.abilities["machine"], kind="stable")
        specs = np.repeat(np.arange(len(plant.specs)), np.diff(plant.abilities_from))
        if machine_specs is not None:
            by_machine = by_machine[(machine_specs[plant.abilities["machine"]] == specs)[by_machine]]
        self._offers = np.column_stack([specs[by_machine], by_machine])
        self._offers_from = np.searchsorted(plant.abilities["machine"][by_machine], np.arange(machines + 1))
        self._largest = np.maximum.reduceat(orders["material"] * (orders["modes"] == NO_MODES), plant.specs["first"])
        self._stations = np.zeros(machines, STATION)
        self._stations["spec"] = plant.current_specs
        self._stations["tool"] = plant.mounts["tool"]
        self._following = np.append(np.arange(1, len(orders) + 1), plant.specs["first"])
        self._following[plant.specs["stop"] - 1] = NONE
        self._links = np.sort(plant.links, order="before")
        self._links_from = np.searchsorted(self._links["before"], np.arange(len(orders) + 1))

    def run(self, leanings: np.ndarray, detours: np.ndarray) -> _Result:
        """Deal out all orders once, and return what came of it."""
        plant = self._plant
        orders = len(plant.orders)
        copies = min(plant.tool_counts.max(initial=0), len(self._stations))
        rule = Pass(
            plant=plant,
            profile=copy_of(self._on_duty),
            leanings=leanings.view(LEANINGS),
            contenders=np.zeros(len(self._stations), np.int64),
            detours=detours,
            offers=self._offers,
            offers_from=self._offers_from,
            largest=self._largest,
            stations=self._stations.copy(),
            tools_free=np.zeros((len(plant.tool_counts), copies), np.int64),
            is_made=np.zeros(len(plant.abilities), bool),
            spare_machines=plant.specs["most"].copy(),
            roomiest=np.zeros(len(plant.specs), np.int64),
            following=self._following.copy(),
            releases=plant.orders["release"].copy(),
            awaited=np.bincount(self._links["after"], minlength=orders),
            links=self._links,
            links_from=self._links_from,
            blocks=np.zeros(orders + 2, BLOCK),  # the last is for trials
            members=np.zeros(orders, np.int64),
            block_of=np.full(orders, NONE),
        )
        blocks = rule.blocks[: dispatching_rule.deal(rule)]
        return _Result(self._cost(blocks, rule.block_of), leanings, detours, blocks, rule.block_of)

    def _cost(self, blocks: np.ndarray, block_of: np.ndarray) -> float:
        """Return a pass's cost. An order that it left out counts as ending last."""
        plant = self._plant
        ends = np.append(blocks["end"], blocks["end"].max(initial=0))[block_of]
        if plant.is_linked:
            completions = drafts.completions_after(plant, ends)
            cost = plant.deliveries["weight"] @ (completions - plant.deliveries["due"]).clip(0)
        else:
            cost = plant.orders["weight"] @ drafts.ticks_late_after(plant, ends)
        cost += plant.block_cost * len(blocks)
        cost += plant.changeover_cost * blocks["changes_over"].sum()
        return float(cost + plant.machine_cost * len(np.unique(blocks["machine"])))
