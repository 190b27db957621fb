"""How often the search makes each kind of move, and how far the moves reach.

One search serves all plants, and only this mix differs.
"""

from dataclasses import dataclass, replace

from planner.solvers.arrays.records import Draft, Plant


@dataclass(frozen=True)
class MoveMix:
    """The settings of the moves. Unless a field says otherwise, it is a share from 0 to 1."""

    # The weights of: change machine, close a lane, open a lane, exchange blocks, ruin and recreate.
    kinds: tuple[float, ...] = (0.01, 0.015, 0.01, 0.115, 0.65)
    ignoring_bookings: float = 0.8  # moves that plan as if other lanes took no operators
    with_other_lanes: float = 0.45  # moves that let operators pass to and from lanes that they do not edit
    other_operator: float = 0.3  # tasks for which named operators are asked in another order
    window: float = 1.0  # blocks before a move's moment that it may touch, for each step of its reach
    queueing: float = 0.0  # moves after which the later tasks of all lanes queue for the operators anew
    before_late: float = 0.0  # moves that seek a block which is late, or comes before a late one
    # Exchanges of blocks
    pure: float = 0.5  # exchanges that move no single orders as well
    between_lanes: float = 0.6  # pure exchanges that involve two machines
    draws: float = 0  # the most further pairs of stretches that a pure exchange compares
    draws_with_ruin: float = 0  # the same number for the other exchanges
    spread_here: float = 1  # how far those draws stray in the move's own lane, as a multiple of its reach
    spread_there: float = 0  # how far they stray in the other lane
    tails: float = 0.4  # exchanges that swap all the rest of two lanes
    one_way: float = 0.45  # exchanges that take nothing in return
    unpromising: float = 1.0  # exchanges that are tried although their estimate is too high
    # Ruin and recreate
    most_removed: float = 8  # orders
    last_released: float = 0.0  # blocks that lose just the orders whose release they wait for
    all_of_block: float = 0.08
    some_of_block: float = 0.3
    heaviest_first: float = 0.0  # moves that put orders back by their priority


ONE_SPEC_EACH = MoveMix()
# Where tasks fill the shifts, a lane seldom finds a slot unless others give way.
FULL_SHIFTS = MoveMix(ignoring_bookings=0.9, with_other_lanes=1, most_removed=4)
# Where few operators are hardly ever idle, all lanes give way.
QUEUES = MoveMix(kinds=(0.025, 0.04, 0.025, 0.115, 0.65), with_other_lanes=1, queueing=0.8)
CAMPAIGNS = MoveMix(
    kinds=(0.002, 0.003, 0.005, 0.5, 0.5),
    ignoring_bookings=0.85,
    with_other_lanes=0.15,
    window=1.5,
    before_late=0.5,
    pure=0.4,
    between_lanes=0.8,
    draws=40,
    draws_with_ruin=6,
    spread_there=1,
    tails=0.12,
    one_way=0.8,
    unpromising=0.1,
    most_removed=10,
    last_released=0.3,
    all_of_block=0.16,
    some_of_block=0.2,
    heaviest_first=0.3,
)
# Where every move makes all tasks queue anew, which is slow, it pays to choose an exchange with more care.
QUEUED_CAMPAIGNS = replace(
    CAMPAIGNS,
    kinds=(0.001, 0.0015, 0.0025, 0.8, 0.5),
    queueing=1,
    pure=0.6,
    draws=100,
    unpromising=0.05,
    most_removed=8,
)
# Where each order has a block of its own, only the sequence is left to choose, and estimates of it are exact.
SEQUENCES = replace(
    CAMPAIGNS,
    kinds=(0.002, 0.003, 0.005, 10, 0.5),
    window=20,
    before_late=0,
    pure=0.95,
    spread_here=5,
    spread_there=2,
    unpromising=0,
    all_of_block=0.08,
)
# Those estimates miss a wait for a tool, and another machine's times. So in shops, orders are put back more often.
# Only lateness costs anything there, and often on just a few machines.
SHOPS = replace(
    SEQUENCES,
    kinds=(0.002, 0.003, 0.005, 0.15, 1),
    ignoring_bookings=0.55,
    with_other_lanes=0.5,
    window=3,
    before_late=0.95,
    pure=0.3,
    draws=12,
    draws_with_ruin=3,
    unpromising=0.1,
)


def move_mix(plant: Plant, draft: Draft) -> MoveMix:
    """Return the mix that suits a plant. The draft shows whether its blocks hold several orders."""
    if not plant.has_sequences:
        return ONE_SPEC_EACH
    if len(draft.blocks) < len(draft.members):
        return CAMPAIGNS
    return SHOPS if plant.has_modes or plant.abilities["speed"].any() else SEQUENCES
