"""The search on cases that its parameters were not tuned on."""

import dataclasses
import random
from collections.abc import Iterator
from statistics import mean

import planner
from benchmarks.common import family, table
from benchmarks.quality import SECONDS
from planner.model.plant import Machine
from planner.model.problem import Problem

# The reference is a longer search with another seed. On the largest cases the proved gap serves instead.
LONGER = 5
LARGEST = ("large", "huge")


def redrawn(problem: Problem, seed: int) -> Problem:
    """Return a like plant, whose sizes, due times, priorities and machines' skills are drawn afresh from this one's."""
    chance = random.Random(seed)
    orders = []
    for order in problem.orders:
        for_size, for_due, for_priority = chance.choices(problem.orders, k=3)
        orders.append(dataclasses.replace(for_size, name=order.name, due=for_due.due, priority=for_priority.priority))
    specs = [spec.name for spec in problem.specs]
    shuffled = dict(zip(specs, chance.sample(specs, len(specs)), strict=True))
    machines = (Machine(machine.name, tuple(shuffled[spec] for spec in machine.specs)) for machine in problem.machines)
    return problem.replace(orders=tuple(orders), machines=tuple(machines))


def run() -> None:
    """Print the table of the search's gaps on redrawn cases."""

    def rows() -> Iterator[list[object]]:
        for name, seconds in SECONDS.items():
            problems = [redrawn(planner.read(case.path), seed) for seed, case in enumerate(family(name)[:3])]
            gaps = []
            proved = []
            for problem in problems:
                plan = planner.solve(problem, seconds=seconds)
                bound = plan.lower_bound or 0
                if name not in LARGEST:
                    longer = planner.solve(problem, seconds=LONGER * seconds, seed=1) if plan.proved_gap else plan
                    gaps.append(100 * (plan.objective / min(plan.objective, longer.objective) - 1))
                    bound = max(bound, longer.lower_bound or 0)
                proved.append(100 * (plan.objective / bound - 1))
            yield [name, len(problems), seconds, f"{mean(gaps):.2f}%" if gaps else "", f"{mean(proved):.1f}%"]

    table(["kind", "cases", "seconds", f"above a search {LONGER} times as long", "above the lower bound"], rows())
