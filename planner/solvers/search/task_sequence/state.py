"""A plan as one list of blocks, in the order in which operators set them up.

Any order is a plan, for `timing` finds the times for maintenance, and gives each block one of its spec's machines.
Where machines change over, they have no spec of their own, and each place in the list names its machine.

A move changes no block in place, so there is nothing to undo. It lists the blocks in a new `order`, and writes edited
ones into spare records.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.compiler.bit_profile import BitProfile

# A place in the list, with the number of tasks and the tardiness before it.
ENTRY = np.dtype([("block", "i4"), ("machine", "i4"), ("tasks", "i8"), ("tardiness", "f8")])
TASK = np.dtype(
    [
        ("block", "i4"),  # NONE in a maintenance
        ("machine", "i4"),
        ("spec", "i4"),
        ("operator", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("ready", "i4"),  # when its machine is free again
    ]
)
# What a block's orders add up to. Its due time is the earliest of theirs.
BLOCK_TOTALS = np.dtype([*((name, "i8") for name in ("spec", "size", "load", "run", "release")), ("due", "f8")])
LANE_STATUS = np.dtype(
    [
        ("ready", "i4"),  # 0 until it is used
        ("needs_maintenance", "i4"),
        ("spec", "i8"),
        ("claim", "i4"),  # the last look ahead in which a block took it
        ("saved_block", "i4"),  # its latest in `best`
    ]
)
CONTROL = np.dtype(
    [
        ("random", "u8"),
        ("temperature", "f8"),
        ("fill_reward", "f8"),
        ("cost", "f8"),
        ("lanes_cost", "f8"),  # its part for machines and changeovers, where they change over
        ("best", "f8"),
        ("best_blocks", "i8"),
        ("entries", "i8"),
        ("spares", "i8"),
        ("least_gap", "i8"),  # that can hold a maintenance
        # Of the move
        ("listed", "i8"),  # in its order
        ("first", "i8"),  # the places in its order between which it makes changes
        ("last", "i8"),
        ("written", "i8"),  # blocks
        ("replaced", "i8"),
        ("timed", "i8"),  # tasks
        ("claim", "i8"),
        ("check", "i8"),
        ("added", "f8"),  # cost, besides tardiness
        ("reward", "f8"),
    ]
)


class Sequence(NamedTuple):
    """All that one thread's annealing of the task sequence reads and writes."""

    plant: Plant
    calendar: BitProfile  # team k is on duty where more than k operators are
    entries: np.ndarray  # one more than there are blocks
    tasks: np.ndarray
    order: np.ndarray
    machines: np.ndarray  # by place in the order
    lane_places: np.ndarray  # those of one machine
    trial_entries: np.ndarray  # this and the next, as the move would time them
    trial_tasks: np.ndarray
    blocks: np.ndarray
    members: np.ndarray  # by block, sorted by due time
    spares: np.ndarray  # a stack of blocks
    replaced: np.ndarray
    pools: np.ndarray  # without changeovers, spec r has the machines pools[r, :used[r]]
    used: np.ndarray
    is_taken: np.ndarray  # by machine: whether it is in a pool
    makers: np.ndarray  # by spec and machine: the last `check` in which it made that
    counts: np.ndarray  # by spec: its λ then
    lanes: np.ndarray  # by machine
    free_at: np.ndarray  # by operator
    best: Draft  # in the order of the set-ups
    controls: np.ndarray  # one CONTROL
