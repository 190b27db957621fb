"""Twenty mornings of replanning, with and without the stability weight."""

import dataclasses
import random
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from statistics import mean
from typing import NamedTuple

import planner
from benchmarks.common import CASES, table
from benchmarks.floor import Floor
from planner.model.plant import DAY
from planner.model.problem import Order, Problem
from planner.rules import verifier

DAYS, SEEDS, FREEZE_HOURS, MOVES = 20, range(5), 24, 400_000
_ARRIVALS, _LEAD_DAYS = (6, 14), (3, 12)


class Record(NamedTuple):
    made: int
    late: int
    tardiness_hours: float
    moved: int  # over all mornings, orders that changed their machine
    movable: int


def _arrivals(plant: Problem, chance: random.Random, day: int) -> Iterator[Order]:
    midnight = plant.start.replace(hour=0, minute=0) + timedelta(days=day)
    for number, like in enumerate(chance.choices(plant.orders, k=chance.randint(*_ARRIVALS))):
        due = midnight + timedelta(days=chance.randint(*_LEAD_DAYS))
        yield dataclasses.replace(like, name=f"day-{day}-{number}", due=due, release=None)


def simulate(plant: Problem, seed: int, stability: float | None, days: int = DAYS, moves: int = MOVES) -> Record:
    """Raises if a plan breaks a rule, or an order is lost or made twice."""
    floor, chance, orders = Floor(plant, seed, days), random.Random(seed), list(plant.orders)
    plan = planner.solve(plant, iterations=moves, seed=seed)
    moved = movable = 0
    for day in range(1, days + 1):
        invoiced = dict(floor.made)  # a finished order stays in the export for one more day
        progress = floor.work(plan, (day - 1) * DAY, day * DAY)
        orders += _arrivals(plant, chance, day)
        book = tuple(order for order in orders if order.name not in invoiced)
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
        movable += len(free)
    due = {order.name: plant.due_minute(order) for order in orders}
    ends = [*floor.made, *((name, block.run_end) for name, block in plan.block_of.items())]
    late = [end - due[name] for name, end in ends if end > due[name]]
    return Record(len(floor.made), len(late), sum(late) / 60, moved, movable)


def run() -> None:
    plant = planner.read(CASES / "plant-01.xlsx")

    def rows() -> Iterator[list[str]]:
        for name, stability in (("the default", None), ("0", 0.0)):
            made, late, hours, moved, movable = map(
                mean, zip(*(simulate(plant, seed, stability) for seed in SEEDS), strict=True)
            )
            yield [name, f"{made:.0f}", f"{late:.1f}", f"{hours:.0f}", f"{moved / DAYS:.1f}", f"{moved / movable:.1%}"]

    table(["stability weight", "orders made", "late orders", "tardiness (h)", "moved a day", "of those free"], rows())
