"""How long a block's set-up and run take on a machine, for the kernels: rules 18 to 20, 25 and 26."""

import numpy as np

from planner.model.minutes import MINUTE_NOISE
from planner.solvers.arrays.modes import NO_MODES, NO_SETUP, NO_TOOL
from planner.solvers.arrays.records import Plant
from planner.solvers.compiler.decorators import Record, inlined


@inlined
def ability_of(plant: Plant, spec: int, machine: int) -> int:
    """Return the index of a machine's ability for a spec, or -1 if it cannot make the spec."""
    low = plant.abilities_from[spec]
    count = plant.abilities_from[spec + 1] - plant.abilities_from[spec]
    while count > 1:
        half = count >> 1
        low += half * (plant.abilities[low + half].machine <= machine)
        count -= half
    return int(low) if plant.abilities[low].machine == machine else -1


@inlined
def mode_of(plant: Plant, order: Record, ability: int) -> tuple[int, int, int]:
    """Return an order's material, run and own set-up on one machine. Where speeds differ, a tick is a minute."""
    if order.modes != NO_MODES:
        mode = plant.modes[order.modes + ability - plant.abilities_from[order.spec]]
        return mode.material, mode.run, mode.setup
    speed = plant.abilities[ability].speed
    run = max(1, int(np.ceil(order.hours / speed * 60 - MINUTE_NOISE))) if speed else order.run
    return order.material, run, NO_SETUP


@inlined
def joined_run(spec: Record, run: int, added: int) -> int:
    """Return a block's run once an order with a run of its own has joined it."""
    return max(run, added) if spec.is_oven else run + added


@inlined
def may_keep_tool(before: int, tool: int, own_setup: int) -> bool:
    """Return whether a block gains if the tool that is on its machine stays there."""
    return own_setup > 0 and tool == before and tool != NO_TOOL


@inlined
def spec_after(plant: Plant, before: int, spec: int) -> int:
    """Return the spec that a machine is on after a block. Work without a spec leaves it as it was."""
    return spec if spec >= plant.first_spec else before


@inlined
def changes_over(plant: Plant, before: int, spec: int) -> bool:
    """Return whether a block of `spec` needs a changeover on a machine that is on `before`."""
    return before != spec and before >= 0 and spec >= plant.first_spec


@inlined
def changeover_ticks(plant: Plant, before: int, spec: int) -> int:
    """Return the length of the changeover from `before` to `spec`, or 0 if none is needed."""
    if not changes_over(plant, before, spec):
        return 0
    return int(plant.changeovers[plant.kinds[before], plant.kinds[spec]])
