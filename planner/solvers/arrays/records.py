"""The records in which the kernels read a plant, and in which the solvers exchange a plan.

Time is counted in ticks: the greatest common divisor of all durations and calendar edges, in minutes.
Material is scaled to whole numbers. Orders are sorted by spec and then by due time, so a spec owns a slice of them.

In the arrays, an *order* is an operation. Those without a spec are grouped by their machines, and each group counts as
a spec. These come first, before `first_spec`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.modes import NO_TOOL
from planner.timing.engine import ANY_TEAM, Machines

ORDER = np.dtype(
    [
        ("spec", "i8"),
        ("run", "i8"),  # on its fastest machine
        ("release", "i8"),
        ("material", "i8"),
        ("due", "f8"),  # need not fall on a tick
        ("ramp", "f8"),  # with a spread, `due` is when tardiness becomes possible, and so much later it is certain
        ("weight", "f8"),  # the cost of one tick of tardiness, which the lots of an order share equally
        ("deadline", "f8"),  # for its end
        ("home", "i4"),
        ("pinned", "i4"),  # its block must start at its release
        ("away", "f8"),  # the cost of any machine but its home
        ("hours", "f8"),
        ("work", "f8"),  # the least part of a machine's running time that it takes: in an oven, a share of its run
        ("first_lot", "i4"),  # the lots of one order are adjacent
        ("lots", "i4"),
        ("setup_team", "i4"),  # of a pinned block, or else ANY_TEAM
        ("maintenance_team", "i4"),
        ("modes", "i8"),  # the first of its MODEs, which are laid out like its spec's abilities; or NO_MODES
        ("tool", "i4"),  # that it holds
        ("mounts", "i4"),  # the tool that it leaves on its machine: the same, except in a placeholder
    ]
)
SPEC = np.dtype(
    [
        ("first", "i8"),  # its orders are orders[first:stop]
        ("stop", "i8"),
        ("capacity", "i8"),  # on its largest machine
        ("setup", "i8"),  # where no order has its own
        ("maintenance", "i8"),
        ("fewest", "i8"),  # λ bounds
        ("most", "i8"),
        ("is_oven", "i8"),
        ("per_capacity", "f8"),  # spares a division
    ]
)
ABILITY = np.dtype([("machine", "i8"), ("capacity", "i8"), ("speed", "f8")])  # a speed of 0 means the spec's fastest
TIMES = ["setup_start", "maintenance_start", "setup_end", "run_end", "maintenance_end"]
TEAMS = ["setup_team", "maintenance_team"]
# A block of a draft. It holds members[first:stop].
DRAFT_BLOCK = np.dtype([(name, "i8") for name in ("machine", "first", "stop", *TIMES, *TEAMS, "tool", "keeps_tool")])


class Plant(NamedTuple):
    """A problem's orders, specs, machines and weights, as the kernels read them."""

    orders: np.ndarray
    specs: np.ndarray
    abilities: np.ndarray  # spec r has abilities[abilities_from[r]:abilities_from[r + 1]], sorted by machine
    abilities_from: np.ndarray
    machines: Machines
    current_specs: np.ndarray  # by machine, or -1. Specs without orders are numbered after the others
    kinds: np.ndarray  # by spec: its row and column in `changeovers`
    changeovers: np.ndarray
    modes: np.ndarray
    tool_counts: np.ndarray
    mounts: np.ndarray  # by machine
    settled_holds: np.ndarray
    links: np.ndarray  # these three are empty unless the plant `is_linked`
    finishes: np.ndarray  # the links from operations to deliveries
    deliveries: np.ndarray
    now: int  # only placeholders start sooner
    first_spec: int
    block_cost: float
    machine_cost: float
    changeover_cost: float
    slack_price: float  # for an order that is just in time
    slack_scale: float  # the slack that halves it
    allows_changeovers: bool
    shares_machines: bool  # a machine may serve several specs: by changeovers, or with work that has no spec
    has_sequences: bool  # the same, or a tool may stay: so it matters which block follows which
    has_modes: bool  # some order has modes or a tool
    has_lots: bool
    has_move_penalties: bool  # whether any order has a home or a deadline
    has_promises: bool  # some orders weigh far more than all others
    is_linked: bool  # then its deliveries are late or not, and the orders' due times and weights are only guides
    sets_up_ahead: bool


class Draft(NamedTuple):
    """A plan in arrays. A machine's blocks are adjacent, and in order of time."""

    blocks: np.ndarray
    members: np.ndarray


MemberLanes = Iterable[tuple[int, Sequence[Sequence[int]]]]  # machines, each with the members of each of its blocks


def untimed_draft(lanes: MemberLanes) -> Draft:
    """Return a draft of these blocks, with no times, teams or tools yet."""
    rows: list[tuple[int, ...]] = []
    members: list[int] = []
    for machine, blocks in lanes:
        for block in blocks:
            first = len(members)
            members += block
            rows.append((machine, first, len(members), 0, 0, 0, 0, 0, ANY_TEAM, ANY_TEAM, NO_TOOL, 0))
    return Draft(np.array(rows, DRAFT_BLOCK), np.array(members, np.int64))
