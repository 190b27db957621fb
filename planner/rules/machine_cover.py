"""Which machines each spec gets where its orders name their machines, so that rules 4 and 8 still hold.

That is a hitting-set problem, so CP-SAT solves it.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from planner.model.problem import Problem


class Demand(NamedTuple):
    """What one spec needs."""

    options: Sequence[Sequence[Hashable]]  # for each operation: the machines that would do
    fewest: int
    most: int
    present: Collection[Hashable] = ()  # the machines that it had better keep


class Share(NamedTuple):
    """What one spec gets."""

    machines: list[Any]
    firsts: dict[Any, int]  # for `fewest` of those machines: an operation of its own, by its place in the options


def is_needed(problem: Problem) -> bool:
    """Return whether any spec has orders that name machines, and may not use every machine that they name."""
    if not problem.names_machines:
        return False
    named = {
        spec for spec, operations in problem.operations_of.items() if any(operation.modes for operation in operations)
    }
    bounded = {spec.name for spec in problem.specs if spec.max_machines or (spec.min_machines or 0) > 1}
    return bool(named & bounded if problem.allows_changeovers else named)


def cover(demands: Sequence[Demand], is_exclusive: bool) -> list[Share] | None:
    """Give each spec its machines, or return None if that is impossible. If `is_exclusive`, no two share one."""
    from ortools.sat.python import cp_model  # slow to import

    program = cp_model.CpModel()
    choices = []
    openings = []
    rivals = defaultdict(list)
    worth = []
    for demand in demands:
        kinds = Counter(map(tuple, demand.options))
        gets = {machine: program.new_bool_var("") for kind in kinds for machine in kind}
        opens = {(kind, machine): program.new_bool_var("") for kind in kinds for machine in kind}
        for kind, count in kinds.items():
            program.add_bool_or([gets[machine] for machine in kind])
            program.add(sum(opens[kind, machine] for machine in kind) <= count)
        for machine, chosen in gets.items():
            program.add(sum(opens[kind, machine] for kind in kinds if machine in kind) <= chosen)
            rivals[machine].append(chosen)
            worth.append(chosen * (len(gets) + 1 if machine in demand.present else 1))
        program.add(sum(opens.values()) == demand.fewest)
        program.add(sum(gets.values()) <= demand.most)
        choices.append(gets)
        openings.append(opens)
    if is_exclusive:
        for chosen_by in rivals.values():
            program.add_at_most_one(chosen_by)
    if any(demand.present for demand in demands):
        program.maximize(sum(worth))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # so that the answer is repeatable
    solver.parameters.catch_sigint_signal = False
    if solver.solve(program) != cp_model.OPTIMAL:
        return None
    return [_share(solver, demand, gets, opens) for demand, gets, opens in zip(demands, choices, openings, strict=True)]


def _share(solver: Any, demand: Demand, gets: Mapping[Any, Any], opens: Mapping[Any, Any]) -> Share:
    """Read one spec's machines from the solved model.

    `gets` holds its variables by machine, and `opens` those by kind of operation and machine.
    """
    places = defaultdict(list)
    for place, option in enumerate(demand.options):
        places[tuple(option)].append(place)
    firsts = {machine: places[kind].pop() for (kind, machine), chosen in opens.items() if solver.value(chosen)}
    return Share([machine for machine, chosen in gets.items() if solver.value(chosen)], firsts)
