"""The data that one thread of the search works on.

A *lane* is the sequence of blocks on one machine, and has that machine's index. Where machines keep to one spec, that
is a constraint on the moves like any other. A block's orders form a linked list, sorted by index and so by due time.
The block's record is stored at the index of its first order, its *head*, and names the head of the next block.

A block carries the maintenance that comes before it, that of its predecessor. A lane's last maintenance holds nothing
up, so it is not booked until the search is over. A block with a tool is the exception: it holds the tool until it is
maintained, so its maintenance is booked with its set-up, and the next block carries one of no length.

A move copies the ends of some lanes into the *candidate* and edits them there. Only links and operator bookings are
changed in place, each with a journal to undo it. So a move's work follows the lanes that it touches, not the plant.
"""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.records import Plant
from planner.solvers.arrays.tool_ledger import Ledger
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.search.move_mix import MoveMix
from planner.timing.engine import NO_RUN, Machines

Stretch = tuple[int, int, int]  # in the candidate: its row, its first position and its number of blocks, perhaps none

NONE = NO_RUN
CANDIDATE_LANES = 32
MEMOS = 1 << 13
# What moves may do to the number of lanes.
FREELY, HOLD, CLOSE_ONE = range(3)

LINKED_BLOCK = np.dtype(
    [
        ("head", "i4"),
        ("next", "i4"),
        ("spec", "i4"),
        ("ability", "i4"),  # of its machine for its spec
        ("setup", "i4"),  # with its changeover
        ("maintenance", "i4"),  # its own, which the next block carries
        ("changes_over", "i2"),
        ("keeps_tool", "i2"),  # then its set-up leaves its own out
        ("checksum", "u4"),  # of its orders
        ("release", "i4"),
        ("leaves_spec", "i4"),  # the spec that its machine is on after it
        ("leaves_tool", "i4"),  # and the tool
        ("own_setup", "i4"),  # the longest of its orders', or NO_SETUP
        ("run", "i4"),
        ("turn", "i4"),  # in a move that queues: its place in the operators' queue, as a time. Else 0
        ("load", "i8"),
        ("maintenance_start", "i8"),  # NONE in a lane's first block
        ("setup_start", "i8"),
        ("maintenance_end", "i4"),  # these four are known once the tasks are booked
        ("setup_end", "i4"),
        ("maintenance_team", "i4"),
        ("setup_team", "i4"),
        ("end", "i8"),  # of the run
        ("tardiness", "f8"),  # its cost, with that of its orders' move penalties
        ("guidance", "f8"),  # its other costs, as the annealing sees them
        ("pressure", "f8"),  # in the candidate: the weight of the late orders from here to the lane's end
        ("cushion", "f8"),  # the same, each times the waiting from here to it, which would absorb a delay
    ]
)
# Of a block with a tool, stored at its head: since when it holds it, and its own maintenance.
TOOL_USE = np.dtype([(name, "i8") for name in ("since", "maintenance_start", "maintenance_end", "maintenance_team")])
# A foreign lane belongs to another thread.
LINKED_LANE = np.dtype([("first", "i8"), ("blocks", "i8"), ("unsaved", "i8"), ("is_foreign", "i8")])
CANDIDATE_LANE = np.dtype(
    [
        ("machine", "i8"),
        ("kept", "i8"),  # how many of its blocks stay in place, ahead of those in the candidate
        ("kept_head", "i8"),  # of the last of them
        ("kept_end", "i8"),
        ("kept_spec", "i8"),  # with none kept, the machine's current spec
        ("kept_tool", "i8"),
        ("kept_maintenance", "i8"),
        ("blocks", "i8"),  # in the candidate
        ("asked_spec", "i8"),  # the last answer of `ability_for`
        ("ability", "i8"),
        ("closed", "i8"),  # takes no orders
        ("task", "i8"),  # while booking: twice the next block's position, plus 1 once its maintenance is booked
        ("ready", "i8"),
        ("turn", "f8"),  # the lane with the least books next
        ("bias", "f8"),
    ]
)
HOST = np.dtype(  # a block that has room for an order
    [
        ("row", "i4"),
        ("position", "i4"),
        ("run", "i8"),  # with the order
        ("guidance", "f8"),  # what the order adds to it
        ("least", "f8"),  # that it can add in all
    ]
)
# By order. A block's `tardiness` has each lot's share of its own lateness; the order is as late as its last lot.
LOT = np.dtype(
    [
        ("late", "f8"),
        ("trial", "f8"),  # the same in the candidate
        ("rest", "f8"),  # at an order's first lot: the cost that the shares leave out
        ("is_touched", "i8"),
    ]
)
# A remembered answer of the timing engine, under a hash of the question.
MEMO = np.dtype([(name, "i8") for name in ("key", "maintenance_start", "start", "end")])
CONTROL = np.dtype(
    [
        ("random", "u8"),
        ("cost", "f8"),  # of the current plan
        ("best", "f8"),
        ("temperature", "f8"),
        ("fill_reward", "f8"),  # for a full block
        ("tick_price", "f8"),  # for a machine's time
        ("changeover_price", "f8"),  # for a tick of it, while stretches of blocks are chosen
        *((field.name, "f8") for field in fields(MoveMix) if field.name != "kinds"),
        ("slack_price", "f8"),  # the plant's, or a trifle while ties are being broken
        ("slack_scale", "f8"),  # the slack that halves an order's price for lack of slack
        ("lane_change", "i8"),  # FREELY, HOLD or CLOSE_ONE
        ("before", "f8"),  # the guided cost of the candidate's blocks before the move
        ("threshold", "f8"),  # the most that the move may add to it
        ("allowance", "f8"),  # the part of the threshold that lots may make up for
        ("lanes", "i8"),  # in the candidate
        ("removed", "i8"),  # this and the next four count the entries in the arrays of their name
        ("relinks", "i8"),
        ("bookings", "i8"),
        ("tool_bookings", "i8"),
        ("unsaved", "i8"),
        ("ignores_bookings", "i8"),  # whether the move estimates times from the calendar alone
        ("queues", "i8"),  # whether its tasks are booked by their blocks' turns
        ("new_turn", "i8"),  # then: the turn of a block that it opens. Else 0
        ("last_change", "i8"),  # and the last turn that it changes
    ]
)


class Layout(NamedTuple):
    """A plan as linked lists: of each lane's blocks, and of each block's orders."""

    lanes: np.ndarray
    blocks: np.ndarray  # by head
    link: np.ndarray  # by order: the next order in its block
    tool_uses: np.ndarray


class Candidate(NamedTuple):
    """The lanes that a move edits, its room to work in, and the journals that undo it."""

    lanes: np.ndarray
    blocks: np.ndarray  # by candidate lane and position
    removed: np.ndarray  # orders that are in no block
    keys: np.ndarray  # to sort them by
    hosts: np.ndarray  # for the one that is being put back
    shifts: np.ndarray  # of the four pieces that an exchange makes
    touched: np.ndarray  # first lots of the orders whose lateness changes
    relinks: np.ndarray  # rows of (order, its earlier link)
    bookings: np.ndarray  # rows of (team, start, end, operators)
    tool_bookings: np.ndarray  # rows of (tool, since, until, copies)
    tool_uses: np.ndarray


class Search(NamedTuple):
    """All that one thread's kernels read and write."""

    plant: Plant
    now: Layout
    best: Layout
    unsaved: np.ndarray  # the lanes in which the two differ
    holds: np.ndarray  # by ability: its number of blocks
    makers: np.ndarray  # laid out like the abilities: each spec's machines, those that make it first
    used: np.ndarray  # by spec: how many make it
    lots: np.ndarray
    spec_pool: np.ndarray  # this thread's specs, each once for each of its orders
    focus: np.ndarray  # the same for the specs whose blocks may be changed
    shares: np.ndarray  # of the kinds of move, added up
    profile: BitProfile
    calendar: BitProfile  # the same with nothing booked
    calendar_teams: Machines  # the machines, with one team for each calendar among those who may work on them
    memos: np.ndarray  # of times on the calendar
    ledger: Ledger
    candidate: Candidate
    controls: np.ndarray  # one CONTROL
