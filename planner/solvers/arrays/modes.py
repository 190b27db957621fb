"""What differs from order to order within one spec, as arrays: machines, hours, set-ups and tools (rules 25, 26)."""

from collections.abc import Sequence

import numpy as np

from planner.model.orders import Operation
from planner.model.problem import Problem

NO_SETUP = -1
NO_TOOL = -1
NO_MODES = -1

# An order on one machine of its spec. It is too large for one that it may not use, and fills one that has no capacity.
MODE = np.dtype([("material", "i8"), ("run", "i8"), ("setup", "i8")])  # the set-up is its own, or NO_SETUP
MOUNT = np.dtype([("tool", "i8"), ("since", "i8")])  # what a machine begins with, and when its fixed work is over
SETTLED_HOLD = np.dtype([("tool", "i8"), ("until", "i8")])  # a copy that fixed work has


def groups_without_spec(problem: Problem) -> dict[tuple[str, ...], list[Operation]]:
    """Group the operations that have no spec by their machines. To the solvers, each group is a spec."""
    if not problem.has_work_without_spec:
        return {}
    places = {name: place for place, name in enumerate(problem.machine_named)}
    groups: dict[tuple[str, ...], list[Operation]] = {}
    for operation in problem.operations:
        if operation.spec is None:
            machines = sorted(problem.able_machines(operation), key=places.__getitem__)
            groups.setdefault(tuple(machines), []).append(operation)
    return groups


def minutes_by_machine(problem: Problem, operation: Operation) -> dict[str, tuple[int, int | None]]:
    """Return an operation's run and its own set-up, on each machine that may make it."""
    return {
        machine: (problem.run_minutes([operation], machine), problem.own_setup_minutes([operation], machine))
        for machine in problem.able_machines(operation)
    }


def mode_rows(
    minutes: dict[str, tuple[int, int | None]], sizes: Sequence[int], machines: Sequence[str], too_large: int, tick: int
) -> list[tuple[int, int, int]]:
    """Return an order's MODE on each of its spec's machines, where it takes these `minutes` and has these `sizes`."""
    shortest = min(run for run, _setup in minutes.values())
    rows = []
    for machine, size in zip(machines, sizes, strict=True):
        run, setup = minutes.get(machine, (shortest, None))
        material = size if machine in minutes else too_large
        rows.append((material, run // tick, NO_SETUP if setup is None else setup // tick))
    return rows
