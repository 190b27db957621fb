"""The data of one annealing of a plant with links, or of a part of one.

A *lane* is a machine's blocks as a doubly linked list, which begins with a record that stands for the machine itself.
`order` lists all blocks by the start of their runs, so each comes after all that it waits for. A block's *place* is its
index there. A move edits lanes and blocks, and marks those that must be timed again. Their changes then spread through
`order`, as far as they reach.

A block carries the maintenance that comes before it, that of its predecessor. A lane's last maintenance holds nothing
up, so it is timed only when the plan is settled. A block with a tool is the exception: it holds the tool until it is
maintained, so it has its maintenance as its own.

A block's *cause* is what it last had to wait for. Causes lead from each late delivery back to the start: its critical
path. A block's *pressure* is what one tick of delay would cost on the paths through it.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.records import Plant
from planner.solvers.arrays.tool_ledger import Ledger
from planner.solvers.compiler.bit_profile import BitProfile

NONE = -1
BY_MACHINE = -2  # as a cause; any other is an operation, or NONE
SPARE_BLOCKS = 64  # more than one move opens

_BLOCK_FIELDS = (
    "head",  # its first member
    "size",  # 0 in a record that is not in use
    "spec",
    "machine",
    "previous",
    "next",
    # What its members add up to on its machine
    "ability",
    "run",
    "own_setup",  # the longest of theirs, or NO_SETUP
    "release",
    "tool",
    "is_pinned",
    # What it leaves to the next block
    "leaves_spec",
    "leaves_tool",
    "free",  # when its run, or its own maintenance, ends
    "owed",  # the ticks of maintenance that the next block carries
    # Its times
    "cause",
    "carried_start",
    "carried_end",
    "carried_team",
    "setup_start",
    "setup_end",
    "setup_team",
    "run_end",
    "own_start",  # of its own maintenance, which ends at `free`
    "own_team",
    "tool_since",
    "keeps_tool",
    "held_up",  # the ticks for which its set-up waits for a busy operator or tool
    "busy",  # the ticks of work in its set-up and run
    "is_booked",
)
BLOCK = np.dtype(
    [
        ("load", "i8"),
        ("penalty", "f8"),  # of its members, for being away from home
        ("cost", "f8"),  # its part of the objective, with that and a missed pin
        ("guidance", "f8"),  # its other costs, as the annealing sees them
        *((name, "i4") for name in _BLOCK_FIELDS),
    ]
)
# What is noted about a block and never undone. A field named `..._in` holds the number of a move or a pass.
NOTE = np.dtype(
    [
        ("pressure", "f8"),
        ("expected", "f8"),  # the change in cost that the blocks before it have passed on, while it is marked
        ("journaled_in", "i8"),
        ("opened_in", "i8"),  # the search for what it waits for has reached it
        ("closed_in", "i8"),  # and has timed all of that
        ("place", "i4"),
        ("entry", "i4"),  # in the journal
        ("is_unsaved", "i8"),
    ]
)
# A block that a move has touched. The journal holds its earlier record at the same index.
ENTRY = np.dtype([(name, "i4") for name in ("block", "is_seed", "is_edited", "is_timed", "is_released")])
MEMBER = np.dtype([("block", "i4"), ("next", "i4"), ("journaled_in", "i8")])
MOVED_MEMBER = np.dtype([("operation", "i4"), ("block", "i4"), ("next", "i4")])
ARC = np.dtype([("other", "i4"), ("lag", "i4")])
OUTCOME = np.dtype(  # of a delivery
    [
        ("cost", "f8"),
        ("end", "f8"),
        ("last", "i4"),  # the operation that completes it, or NONE
        ("delivery", "i4"),
        ("journaled_in", "i8"),
    ]
)
_COUNTS = ("listed", "spares", "entries", "moved", "outcomes", "unsaved", "critical")  # of the arrays' entries in use
CONTROL = np.dtype(
    [
        ("random", "u8"),
        ("temperature", "f8"),
        ("fill_reward", "f8"),  # for a full block
        ("tick_price", "f8"),  # for a machine's time
        ("haste", "f8"),  # the share of its weight that a delivery pays for each tick, late or not
        ("critical_share", "f8"),  # of the moves: those that begin at a block under pressure
        ("queue_share", "f8"),  # of the moves: those that `requeue`
        ("miss_price", "f8"),  # for each tick by which a pin or a deadline is missed
        ("cost", "f8"),  # of the current plan
        ("best", "f8"),
        ("follows_plan", "i8"),  # no task starts sooner than in `wishes`
        ("times_last", "i8"),  # the lanes' last maintenances too
        *((name, "i8") for name in _COUNTS),
        # Of the move
        ("move", "i8"),
        ("listed_before", "i8"),
        ("requeues", "i8"),  # the blocks that follow its changes queue for the operators anew
        ("leader", "i8"),  # a block that books its operator before all others, or NONE
        # Of the pass
        ("pass_number", "i8"),
        ("books", "i8"),  # if not, nobody is busy but as long as before
        ("first", "i8"),  # no place before it is marked
        ("marked", "i8"),
        ("seeds", "i8"),  # that are still to be timed
        ("added", "f8"),  # to the cost so far
        ("guided", "f8"),  # to the guidance so far
        ("expected", "f8"),  # over all marked blocks
    ]
)


class Arcs(NamedTuple):
    """Links by one of their ends: number n has arcs[firsts[n]:firsts[n + 1]]."""

    arcs: np.ndarray
    firsts: np.ndarray


class Sequence(NamedTuple):
    """All that one annealing reads and writes."""

    plant: Plant
    predecessors: Arcs  # by operation
    successors: Arcs
    finished: Arcs  # by operation: the deliveries that wait for it
    finishers: Arcs  # by delivery
    profile: BitProfile
    calendar: BitProfile  # the same with none of these blocks booked
    ledger: Ledger
    is_contended: bool  # a block may have to wait for a busy operator or tool
    is_always_open: bool  # no block ever waits for the calendar
    has_machine_bounds: bool
    first_lane: int  # machine m has the record first_lane + m
    blocks: np.ndarray
    notes: np.ndarray
    members: np.ndarray  # by operation
    outcomes: np.ndarray  # by delivery
    order: np.ndarray
    marks: np.ndarray  # a bit for each place
    stack: np.ndarray
    spares: np.ndarray  # a stack of records that are not in use
    holds: np.ndarray  # by ability: its number of blocks
    used: np.ndarray  # by spec: how many machines make it
    entries: np.ndarray
    journal: np.ndarray
    moved: np.ndarray
    outcome_journal: np.ndarray
    critical: np.ndarray  # the blocks under pressure
    shares: np.ndarray  # of the kinds of move, added up
    wishes: np.ndarray  # by block: its times in the draft that is being loaded
    best_blocks: np.ndarray
    best_holders: np.ndarray  # by operation: its block in the best plan
    unsaved: np.ndarray  # the blocks that differ from those
    controls: np.ndarray  # one CONTROL
