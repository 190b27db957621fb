"""How a move's time depends on the number of named operators."""

from collections.abc import Iterator

import planner
from benchmarks.common import family, table
from benchmarks.growth import seconds_per_move
from planner.model.plant import Operator
from planner.model.problem import Problem


def _staffed(problem: Problem, count: int, qualified: int) -> Problem:
    """Return the problem with so many people, on alternate shifts, of whom so many may work on each machine."""
    machines = list(problem.machine_named)
    shifts = sorted({shift.name or "" for shift in problem.shifts})
    skills: list[list[str]] = [[] for _person in range(count)]
    for index, machine in enumerate(machines):
        for place in range(qualified):
            skills[(index * qualified + place) % count].append(machine)
    staff = tuple(
        Operator(f"P{person}", tuple(skills[person]), (shifts[person % len(shifts)],)) for person in range(count)
    )
    return problem.replace(staff=staff, operators=count)


def _rows() -> Iterator[list[object]]:
    problem = planner.read(family("works")[0].path)
    first = None
    for count, qualified in ((5, 4), (50, 4), (200, 4), (200, 16), (200, 200)):
        seconds = seconds_per_move(planner.solve(_staffed(problem, count, qualified), method="paper"))
        first = first or seconds
        yield [count, qualified, f"{1e6 * seconds:.1f}", f"{seconds / first:.2f}"]


def run() -> None:
    """Print the table of a move's time for several staffs."""
    table(["named operators", "qualified for a machine", "µs a move", "against the first"], _rows())
