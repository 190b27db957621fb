"""Twenty mornings of replanning, with and without the stability weight and a spread that is learnt."""

import dataclasses
import os
import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from itertools import pairwise, product
from statistics import mean
from typing import NamedTuple

import planner
from benchmarks.common import CASES, table
from benchmarks.floor import Floor
from planner.model.orders import Order
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.replanning import track_record
from planner.rules import verifier
from planner.solvers.risk.chances import risk_of

DAYS = 20
FREEZE_HOURS = 24
_SEEDS = {"plant-01": 20, "mixed-01": 10}  # the first varies far more
_ARRIVALS = (6, 14)
_LEAD_DAYS = (3, 12)
_WAYS = {"no stability": (0.0, False), "the defaults, with what is learnt": (None, True)}
_BANDS = (0, 0.2, 0.5, 0.8, 0.9, 0.99, 1)


class Record(NamedTuple):
    """How one simulated run of mornings went."""

    made: int
    late: int
    tardiness_hours: float
    moved: float  # orders that changed their machine, each morning
    blocks: int
    forecasts: list[tuple[float, bool]]  # an order's chance a day or two ahead, and whether it was on time


def _arrivals(plant: Problem, chance: random.Random, day: int) -> Iterator[Order]:
    """Yield a day's new orders, each like one of the plant's first."""
    midnight = plant.start.replace(hour=0, minute=0) + timedelta(days=day)
    for number, like in enumerate(chance.choices(plant.orders, k=chance.randint(*_ARRIVALS))):
        due = midnight + timedelta(days=chance.randint(*_LEAD_DAYS))
        yield dataclasses.replace(like, name=f"day-{day}-{number}", due=due, release=None)


def simulate(
    plant: Problem, seed: int, stability: float | None, learns: bool = False, days: int = DAYS, moves: int | None = None
) -> Record:
    """Replan each morning for a simulated floor, and return how that went.

    Raises if a plan breaks a rule, or an order is lost or made twice. If it `learns`, proposals are accepted.
    Without `moves`, each solve takes the time that Auto gives it.
    """
    floor = Floor(plant, seed, days)
    chance = random.Random(seed)
    orders = list(plant.orders)
    plan = planner.solve(plant, iterations=moves, seed=seed)
    moved = 0
    given = list[tuple[str, float]]()
    for day in range(1, days + 1):
        invoiced = dict(floor.made)  # a finished order stays in the export for one more day
        progress = floor.work(plan, (day - 1) * DAY, day * DAY)
        orders += _arrivals(plant, chance, day)
        book = tuple(order for order in orders if order.name not in invoiced)
        learnt = track_record.proposal(plan.problem) if learns else None
        if learnt and learnt.differs_from(plant):
            plant = learnt.applied_to(plant)
        today = plant.replace(orders=book, downtime=tuple(floor.stops), progress=tuple(progress))
        before = plan
        plan = planner.replan(
            before, today, now=24 * day, freeze_hours=FREEZE_HOURS, stability=stability, iterations=moves, seed=seed
        )
        verifier.verify(plan)
        counted = Counter([*(name for name, _end in floor.made), *plan.block_of])
        if wrong := [order.name for order in orders if counted[order.name] != 1]:
            raise RuntimeError(f"On day {day} these orders are lost or made twice: {wrong}")
        free = (before.block_of.keys() & plan.block_of.keys()) - plan.problem.commitments.fixed_orders
        moved += sum(before.block_of[name].machine != plan.block_of[name].machine for name in free)
        if risk := risk_of(plan):
            soon = (name for name, block in plan.block_of.items() if 1 <= block.run_end / DAY - day <= 2)
            given += [(name, risk.chances[name].on_time) for name in soon]
    due = {order.name: plant.due_minute(order) for order in orders}
    ends = [*floor.made, *((name, block.run_end) for name, block in plan.block_of.items())]
    late = [end - due[name] for name, end in ends if end > due[name]]
    made = dict(floor.made)
    forecasts = [(share, made[name] <= due[name]) for name, share in given if name in made]
    blocks = len(plan.problem.commitments.history) + plan.blocks
    return Record(len(floor.made), len(late), sum(late) / 60, moved / days, blocks, forecasts)


def _on_one_core(plant: Problem, terms: tuple[float | None, bool], seeds: range, core: int) -> list[Record]:
    os.sched_setaffinity(0, [core])
    return [simulate(plant, seed, *terms) for seed in seeds]


def _records(plant: Problem, terms: tuple[float | None, bool], count: int) -> list[Record]:
    """Simulate so many seeds, shared among the cores."""
    cores = sorted(os.sched_getaffinity(0))
    seeds = [range(first, count, len(cores)) for first in range(len(cores))]
    with ProcessPoolExecutor(len(cores)) as pool:
        records_by_core = pool.map(partial(_on_one_core, plant, terms), seeds, cores)
        return [record for records in records_by_core for record in records]


def run() -> None:
    """Print the table of each way of replanning, and that of how true the forecasts were."""
    forecasts: list[tuple[float, bool]] = []

    def rows() -> Iterator[list[str]]:
        for case, (way, terms) in product(_SEEDS, _WAYS.items()):
            plant = planner.read(CASES / f"{case}.xlsx")
            records = _records(plant, terms, _SEEDS[case])
            forecasts.extend(forecast for record in records for forecast in record.forecasts)
            late = mean(record.late for record in records)
            hours = mean(record.tardiness_hours for record in records)
            moved = mean(record.moved for record in records)
            blocks = mean(record.blocks for record in records)
            yield [case, str(len(records)), way, f"{late:.1f}", f"{hours:.0f}", f"{moved:.1f}", f"{blocks:.0f}"]

    table(["plant", "seeds", "way", "late orders", "tardiness (h)", "moved a day", "blocks"], rows())
    print()
    table(["chance given", "orders", "its mean", "on time"], honesty(forecasts))


def honesty(forecasts: list[tuple[float, bool]]) -> Iterator[list[object]]:
    """Yield a row for each band of chances: its orders, their mean chance, and the share that were on time."""
    for low, high in pairwise(_BANDS):
        in_band = [(chance, on_time) for chance, on_time in forecasts if low <= min(chance, 0.999) < high]
        if in_band:
            chances, were_on_time = zip(*in_band, strict=True)
            yield [f"{low:.0%} to {high:.0%}", len(in_band), f"{mean(chances):.0%}", f"{mean(were_on_time):.0%}"]
