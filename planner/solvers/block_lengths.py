"""How long a block's set-up and run take on a machine, for the kernels: rules 18 to 20."""

import numpy as np

from planner.model.problem import MINUTE_NOISE
from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.instance import Plant


@inlined
def ability_of(plant: Plant, spec: int, machine: int) -> int:
    """Its index in the plant's abilities, or -1 if the machine cannot make the spec."""
    low, count = plant.abilities_from[spec], plant.abilities_from[spec + 1] - plant.abilities_from[spec]
    while count > 1:
        half = count >> 1
        low += half * (plant.abilities[low + half].machine <= machine)
        count -= half
    return int(low) if plant.abilities[low].machine == machine else -1


@inlined
def with_order(spec: Record, speed: float, run: int, order: Record) -> int:
    """A block's run once the order has joined it. Where speeds differ, a tick is a minute."""
    own = max(1, int(np.ceil(order.hours / speed * 60 - MINUTE_NOISE))) if speed else order.run
    return max(run, own) if spec.is_oven else run + own


@inlined
def changes_over(before: int, spec: int) -> bool:
    return before != spec and before >= 0


@inlined
def changeover_ticks(plant: Plant, before: int, spec: int) -> int:
    if not changes_over(before, spec):
        return 0
    return int(plant.changeovers[plant.kinds[before], plant.kinds[spec]])
