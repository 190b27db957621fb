"""The data that one thread of the search works on.

A *lane* is the sequence of blocks on one machine. Each spec owns as many lanes as it may use machines, and lists them
in its part of `lane_list`, those in use first. A block's orders form a linked list, sorted by index and so by due time.
The block's record is stored at the index of its first order, its *head*, and names the head of the next block.

A block carries the maintenance that comes before it, that of its predecessor. A lane's last maintenance holds nothing
up, so it is not booked until the search is over.

A move copies the ends of some lanes into the *candidate* and edits them there. Only links and operator bookings are
changed in place, each with a journal to undo it. So a move's work follows the lanes that it touches, not the plant.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.instance import Plant
from planner.timing.engine import NO_RUN

NONE = NO_RUN
FOREIGN = -2  # the owner of a machine that belongs to another thread
CANDIDATE_LANES = 16
# What moves may do to the number of lanes.
FREELY, HOLD, CLOSE_ONE, OPEN_ONE = range(4)

BLOCK = np.dtype(
    [
        ("head", "i8"),
        ("next", "i8"),
        ("run", "i8"),
        ("load", "i8"),
        ("release", "i8"),
        ("maintenance_start", "i8"),  # NONE in a lane's first block
        ("setup_start", "i8"),
        ("maintenance_end", "i4"),  # these two are known once the tasks are booked
        ("setup_end", "i4"),
        ("end", "i8"),  # of the run
        ("tardiness", "f8"),  # its cost, with that of its orders' move penalties
    ]
)
LANE = np.dtype([("spec", "i8"), ("machine", "i8"), ("first", "i8"), ("blocks", "i8"), ("unsaved", "i8")])
CANDIDATE_LANE = np.dtype(
    [
        ("lane", "i8"),
        ("machine", "i8"),
        ("setup", "i8"),
        ("maintenance", "i8"),
        ("capacity", "i8"),
        ("kept", "i8"),  # how many of its blocks stay in place, ahead of those in the candidate
        ("kept_head", "i8"),  # of the last of them
        ("kept_end", "i8"),
        ("kept_run", "i8"),
        ("blocks", "i8"),  # in the candidate
        ("run", "i8"),  # of all its blocks
        ("per_capacity", "f8"),  # spares a division
        ("closed", "i8"),  # takes no orders
        ("task", "i8"),  # while booking: twice the next block's position, plus 1 once its maintenance is booked
        ("ready", "i8"),
        ("turn", "f8"),  # the lane with the least books next
        ("bias", "f8"),
    ]
)
CONTROL = np.dtype(
    [
        ("random", "u8"),
        ("cost", "f8"),  # of the current plan
        ("best", "f8"),
        ("temperature", "f8"),
        ("fill_reward", "f8"),  # for a full block
        ("lane_reward", "f8"),  # for each squared tick that a lane runs
        ("longest_lane", "f8"),  # about the most ticks that a lane runs
        ("slack_price", "f8"),  # zero, except while breaking ties
        ("slack_scale", "f8"),  # the slack that halves an order's price for lack of slack
        ("lane_change", "i8"),  # FREELY, HOLD, CLOSE_ONE or OPEN_ONE
        ("before", "f8"),  # the guided cost of the candidate's blocks before the move
        ("threshold", "f8"),  # the most that the move may add to it
        ("lanes", "i8"),  # in the candidate
        ("removed", "i8"),  # this and the next three count the entries in the arrays of their name
        ("relinks", "i8"),
        ("bookings", "i8"),
        ("unsaved", "i8"),
        ("ignores_bookings", "i8"),  # whether the move estimates times from the calendar alone
    ]
)


class Layout(NamedTuple):
    lanes: np.ndarray
    blocks: np.ndarray  # by head
    link: np.ndarray  # by order: the next order in its block


class Candidate(NamedTuple):
    lanes: np.ndarray
    blocks: np.ndarray  # by candidate lane and position
    removed: np.ndarray  # orders that are in no block
    keys: np.ndarray  # to sort them by
    relinks: np.ndarray  # rows of (order, its earlier link)
    bookings: np.ndarray  # rows of (start, end, operators)


class Search(NamedTuple):
    plant: Plant
    now: Layout
    best: Layout
    unsaved: np.ndarray  # the lanes in which the two differ
    lane_list: np.ndarray
    lane_list_from: np.ndarray  # by spec
    used: np.ndarray  # by spec: its lanes in use
    owner: np.ndarray  # by machine: its lane
    spec_pool: np.ndarray  # this thread's specs, each once for each of its orders
    focus: np.ndarray  # the same for the specs whose blocks may be changed
    profile: BitProfile
    calendar: BitProfile  # the same with nothing booked
    candidate: Candidate
    controls: np.ndarray  # one CONTROL


@inlined
def chance(control: Record) -> float:
    """A uniform number from 0 up to 1, by SplitMix64. Each thread has its own stream."""
    control.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (control.random ^ (control.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(control: Record, count: int) -> int:
    return int(chance(control) * count)
