"""A plant with named machines, own set-ups or tools, as one without them that no plan finds harder.

Tools are ignored. Each order takes its least time, and each spec the shortest set-up that a block of it can have.
That set-up is none where a tool may stay, so the bound says little where lateness comes from changing tools.
"""

import copy

import numpy as np

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_MODES, NO_SETUP, NO_TOOL


def relaxed(instance: Instance) -> Instance:
    """Return the instance that the bounds may take at its word."""
    plant = instance.plant
    if not plant.has_modes:
        return instance
    orders = plant.orders.copy()
    specs = plant.specs.copy()
    abilities = plant.abilities.copy()
    for index, spec in enumerate(specs):
        members = orders[spec["first"] : spec["stop"]]
        setups = np.array([_least_setup(instance, order) for order in range(spec["first"], spec["stop"])])
        spec["setup"] = setups.min()
        if index < plant.first_spec:  # each is a block by itself, so the rest of its set-up may count as its run
            members["run"] += setups - spec["setup"]
            members["work"] = members["run"]
        elif (members["modes"] != NO_MODES).any():
            abilities["speed"][plant.abilities_from[index] : plant.abilities_from[index + 1]] = 0
    plant = plant._replace(orders=orders, specs=specs, abilities=abilities)
    if plant.first_spec:  # the bounds would charge for changing over to work that has no spec
        no_specs = np.full_like(plant.current_specs, -1)
        plant = plant._replace(changeovers=0 * plant.changeovers, changeover_cost=0.0, current_specs=no_specs)
    relaxed_instance = copy.copy(instance)
    relaxed_instance.plant = plant
    return relaxed_instance


def _least_setup(instance: Instance, order: int) -> int:
    """Return the shortest set-up that an order can have on any machine that can hold it."""
    row = instance.plant.orders[order]
    usual = int(instance.plant.specs["setup"][row["spec"]])
    if row["modes"] == NO_MODES:
        return usual
    capacities = instance.abilities(row["spec"])["capacity"].tolist()
    modes = zip(instance.modes_of(order), capacities, strict=True)
    setups = [setup for (material, _run, setup), capacity in modes if material <= capacity]
    if row["tool"] != NO_TOOL:  # a tool that stays on its machine spares the order's own set-up
        return min(usual if setup == NO_SETUP else 0 for setup in setups)
    return min(usual if setup == NO_SETUP else setup for setup in setups)
