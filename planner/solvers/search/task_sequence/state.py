"""A plan as one list of tasks, in the order in which operators take them.

The *entries* are set-ups, each with its block, and maintenances, which name only their machine. Any order of them is a
plan: a machine that is not maintained by its next set-up is maintained then, and a needless maintenance is dropped.

A move changes nothing in place, so there is nothing to undo. It lists the entries in a new `order`, writes edited
entries past the end of the others, and edited blocks into spare records.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.instance import Draft, Plant

ENTRY = np.dtype(
    [
        ("block", "i4"),  # NONE in a maintenance
        ("machine", "i4"),
        ("operator", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("ready", "i4"),  # its machine is, after any run
        ("tardiness", "f8"),  # the cost of all entries up to this one
    ]
)
BLOCK = np.dtype([("size", "i8"), ("load", "i8"), ("run", "i8"), ("release", "i8"), ("due", "f8")])  # the first due
LANE = np.dtype(
    [
        ("spec", "i4"),
        ("blocks", "i4"),
        ("trial_blocks", "i4"),
        ("done", "i4"),  # this and the next two, while tasks are being timed
        ("ready", "i4"),
        ("needs_maintenance", "i4"),
    ]
)
CONTROL = np.dtype(
    [
        ("random", "u8"),
        ("temperature", "f8"),
        ("fill_reward", "f8"),
        ("cost", "f8"),
        ("best", "f8"),
        ("best_blocks", "i8"),
        ("entries", "i8"),
        ("spares", "i8"),
        # Of the move
        ("listed", "i8"),  # in its order
        ("edited", "i8"),  # entries
        ("first", "i8"),  # the places in its order between which it makes changes
        ("last", "i8"),
        ("written", "i8"),  # blocks
        ("replaced", "i8"),
        ("opened", "i8"),  # machines
        ("timed", "i8"),  # in `trial`
        ("added", "f8"),  # cost, besides tardiness
        ("reward", "f8"),
    ]
)


class Sequence(NamedTuple):
    plant: Plant
    calendar: BitProfile  # team k is on duty where more than k operators are
    entries: np.ndarray
    order: np.ndarray
    trial: np.ndarray  # the entries as the move would time them
    blocks: np.ndarray
    members: np.ndarray  # by block, sorted by due time
    spares: np.ndarray  # a stack of blocks
    replaced: np.ndarray
    lanes: np.ndarray  # by machine
    used: np.ndarray  # by spec: its number of machines
    free_at: np.ndarray  # by operator
    best: Draft  # in the order of the set-ups
    controls: np.ndarray  # one CONTROL
