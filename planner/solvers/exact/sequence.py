"""Which block follows which, where machines change their spec: rule 18.

One circuit passes through the first machine, its blocks in their order, the second machine, and so on.
"""

from itertools import permutations

from ortools.sat.python import cp_model

from planner.solvers.exact.blocks import BlockVariables, Variable
from planner.solvers.instance import Plant


def add_changeovers(program: cp_model.CpModel, plant: Plant, blocks: list[BlockVariables]) -> Variable:
    """Returns the cost of the changeovers, and of the machines in use."""
    machines, kinds, ticks = len(plant.current_specs), plant.kinds.tolist(), plant.changeovers.tolist()
    setups, arcs = plant.specs["setup"].tolist(), list[tuple[int, int, Variable]]()
    changes: list[list[tuple[int, Variable]]] = [[] for _block in blocks]

    def arc(source: int, target: int, before: int = -1) -> Variable:
        """Blocks are the first nodes, and machines the others."""
        taken = program.new_bool_var("")
        arcs.append((source, target, taken))
        if before >= 0 and before != blocks[target].spec:
            changes[target].append((ticks[kinds[before]][kinds[blocks[target].spec]], taken))
        return taken

    places, unused = [program.new_int_var(0, machines - 1, "") for _block in blocks], []
    for machine, current in enumerate(plant.current_specs.tolist()):
        node, following = len(blocks) + machine, len(blocks) + (machine + 1) % machines
        unused.append(arc(node, following) if machines > 1 else program.new_constant(0))
        for index, block in enumerate(blocks):
            if (home := block.homes.get(machine)) is not None:
                program.add_implication(arc(node, index, current), home)
                program.add_implication(arc(index, following), home)
                program.add_implication(home, ~unused[-1])
                program.add(places[index] == machine).only_enforce_if(home)
    for (one, earlier), (other, later) in permutations(enumerate(blocks), 2):
        if not earlier.homes.keys().isdisjoint(later.homes):
            follows = arc(one, other, earlier.spec)
            program.add(later.start >= earlier.maintenance_end).only_enforce_if(follows)
            program.add(places[one] == places[other]).only_enforce_if(follows)
    for index, block in enumerate(blocks):
        arcs.append((index, index, ~block.present))
        program.add(block.setup == setups[block.spec] + sum(length * taken for length, taken in changes[index]))
        program.add(places[index] == 0).only_enforce_if(~block.present)
    program.add_circuit(arcs)
    changeovers = sum(taken for own in changes for _length, taken in own)
    return plant.changeover_cost * changeovers + plant.machine_cost * (machines - sum(unused))
