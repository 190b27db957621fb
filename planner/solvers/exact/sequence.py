"""Which block follows which, where that matters: rules 18 and 26.

One circuit passes through the first machine, its blocks in their order, the second machine, and so on.
"""

from itertools import permutations
from typing import NamedTuple

from ortools.sat.python import cp_model

from planner.solvers.arrays.records import Plant
from planner.solvers.exact.blocks import BlockVariables, Variable

_NO_SPEC = -1


class Arc(NamedTuple):
    """A way into a block: behind another block, or as the first on a machine."""

    taken: Variable
    block: int = -1
    machine: int | None = None


def add_circuit(
    program: cp_model.CpModel, plant: Plant, blocks: list[BlockVariables]
) -> tuple[list[list[Arc]], Variable]:
    """Add the circuit. Return the ways into each block, and the number of machines in use."""
    machines = len(plant.current_specs)
    arcs: list[tuple[int, int, Variable]] = []  # blocks are the first nodes, and machines the others
    arrivals: list[list[Arc]] = [[] for _block in blocks]

    def arc(source: int, target: int) -> Variable:
        taken = program.new_bool_var("")
        arcs.append((source, target, taken))
        return taken

    places = [program.new_int_var(0, machines - 1, "") for _block in blocks]
    unused = []
    for machine in range(machines):
        node = len(blocks) + machine
        following = len(blocks) + (machine + 1) % machines
        is_unused = arc(node, following) if machines > 1 else program.new_constant(0)
        unused.append(is_unused)
        for index, block in enumerate(blocks):
            home = block.homes.get(machine)
            if home is not None:
                is_first = arc(node, index)
                is_last = arc(index, following)
                arrivals[index].append(Arc(is_first, machine=machine))
                program.add_implication(is_first, home)
                program.add_implication(is_last, home)
                program.add_implication(home, ~is_unused)
                program.add(places[index] == machine).only_enforce_if(home)
    for (source_block, earlier), (target_block, later) in permutations(enumerate(blocks), 2):
        if not earlier.homes.keys().isdisjoint(later.homes):
            follows = arc(source_block, target_block)
            arrivals[target_block].append(Arc(follows, block=source_block))
            program.add(later.start >= earlier.maintenance_end).only_enforce_if(follows)
            program.add(places[source_block] == places[target_block]).only_enforce_if(follows)
    for index, block in enumerate(blocks):
        arcs.append((index, index, ~block.present))
        program.add(places[index] == 0).only_enforce_if(~block.present)
    program.add_circuit(arcs)
    return arrivals, machines - sum(unused)


def changeovers(
    program: cp_model.CpModel, plant: Plant, blocks: list[BlockVariables], arrivals: list[list[Arc]]
) -> list[list[tuple[int, Variable]]]:
    """Return for each block the changeovers that it may need: their lengths, and whether each is the one."""
    kinds = plant.kinds.tolist()
    ticks = plant.changeovers.tolist()
    # The spec that each block leaves its machine on. Work without a spec passes on the one that it found.
    left_on = [
        block.spec if block.spec >= plant.first_spec else program.new_int_var(_NO_SPEC, len(kinds), "")
        for block in blocks
    ]
    possible: list[list[tuple[int, Variable]]] = [[] for _block in blocks]
    for index, block in enumerate(blocks):
        befores = [
            (left_on[arc.block] if arc.machine is None else int(plant.current_specs[arc.machine]), arc.taken)
            for arc in arrivals[index]
        ]
        if block.spec < plant.first_spec:
            for before, taken in befores:
                program.add(left_on[index] == before).only_enforce_if(taken)
            continue
        if plant.first_spec:
            befores = _by_spec(program, befores, len(kinds))
        for before, taken in befores:
            if before not in (_NO_SPEC, block.spec):
                possible[index].append((ticks[kinds[before]][kinds[block.spec]], taken))
    return possible


def _by_spec(
    program: cp_model.CpModel, befores: list[tuple[Variable, Variable]], specs: int
) -> list[tuple[int, Variable]]:
    """Turn the ways into a block, whose specs may be variables, into one choice for each spec."""
    choices = [(spec, program.new_bool_var("")) for spec in range(specs)]
    program.add_at_most_one(chosen for _spec, chosen in choices)
    chosen_spec = _NO_SPEC + sum((spec - _NO_SPEC) * chosen for spec, chosen in choices)
    for before, taken in befores:
        program.add(chosen_spec == before).only_enforce_if(taken)
    return choices
