"""Work that cannot count as begun or stay frozen, because what it waits for does not come in time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf

from planner.language.messages import _, listing
from planner.model.blocks import Block
from planner.model.faults import Fault
from planner.model.problem import Problem


def stranded(
    blocks: Sequence[Block],
    in_flow_order: Iterable[str],
    now: int,
    lacks_work: Callable[[str, Block], bool],
    forget: Callable[[Iterable[str]], None],
) -> set[str]:
    """Return the operations of these blocks that lack their work. `forget` is told of each, so that others may follow.

    A block that has begun loses only those. One that has not goes as a whole, and so does all behind it on its machine.
    """
    block_of = {name: block for block in blocks for name in block.orders}
    names = [name for name in in_flow_order if name in block_of]
    lost: set[str] = set()
    first_gaps: dict[str, float] = {}
    while True:
        count = len(lost)
        for name in names:
            block = block_of[name]
            has_begun = block.setup.start < now
            is_behind_gap = not has_begun and block.setup.start > first_gaps.get(block.machine, inf)
            if name in lost or not (is_behind_gap or lacks_work(name, block)):
                continue
            leaving = (name,) if has_begun else block.orders
            lost.update(leaving)
            forget(leaving)
            if lost.issuperset(block.orders):
                first_gaps[block.machine] = min(block.setup.start, first_gaps.get(block.machine, inf))
        if len(lost) == count:
            return lost


def stranded_today(problem: Problem, surely_begun: Collection[str]) -> set[str]:
    """Return the fixed operations that today's routings leave without their work, as a new step before them does."""
    if not problem.has_links:
        return set()
    commitments = problem.commitments
    run_ends = {name: block.run_end for block in commitments.fixed for name in block.orders}

    def lacks_work(name: str, block: Block) -> bool:
        wait = problem.flow.before[name]
        if name in surely_begun:
            return False
        if not all(link.operation in run_ends for link in wait.links):
            return True
        return block.setup.start >= commitments.now and problem.loaded_at(block) < wait.over_at(run_ends)

    def forget(names: Iterable[str]) -> None:
        for name in names:
            run_ends.pop(name, None)

    return stranded(commitments.fixed, problem.flow.before, commitments.now, lacks_work, forget)


def without(blocks: Iterable[Block], names: Collection[str]) -> list[Block]:
    """Return the blocks without these operations, and without those blocks that are then empty."""
    contents = ((block, tuple(name for name in block.orders if name not in names)) for block in blocks)
    return [block if orders == block.orders else replace(block, orders=orders) for block, orders in contents if orders]


def warnings(blocks: Iterable[Block], lost: Collection[str], now: int) -> Iterator[Fault]:
    """Warn of the `lost` operations whose blocks have begun."""
    if names := [name for block in blocks if block.setup.start < now for name in block.orders if name in lost]:
        message = _(
            "An earlier step or a component of these is not over, so they are planned again: {orders}.",
            orders=listing(names),
        )
        yield Fault(message, _("If one has begun, record its start."))
