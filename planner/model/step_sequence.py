"""The sequence of a routing's steps, where some name their predecessors."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError
from itertools import groupby

from planner.model.orders import step_rank

Follows = tuple[str, ...] | None  # the steps that one waits for, or None for those of the number before


def numbers_before(steps: Iterable[str], backwards: bool = False) -> dict[str, tuple[str, ...]]:
    """Return the steps of the number before each step. Where steps run `backwards`, that is the next higher one."""
    before: dict[str, tuple[str, ...]] = {}
    previous: tuple[str, ...] = ()
    ranked = sorted(steps, key=step_rank, reverse=backwards)
    for _number, group in groupby(ranked, key=lambda step: step_rank(step)[0]):
        side_by_side = tuple(group)
        before |= dict.fromkeys(side_by_side, previous)
        previous = side_by_side
    return before


def in_sequence(follows: Mapping[str, Follows]) -> dict[str, Follows]:
    """Return the steps, each after those that it follows. Raises CycleError with a step that can never start.

    Predecessors are named only where the numbers do not tell them.
    """
    ranked = sorted(follows, key=step_rank)
    if all(stated is None for stated in follows.values()):
        return dict.fromkeys(ranked)
    usual = numbers_before(ranked)
    pending = {}
    for step in ranked:
        stated = follows[step]
        pending[step] = usual[step] if stated is None else tuple(other for other in ranked if other in stated)
    placed: dict[str, Follows] = {}
    while pending:
        ready = next((step for step, awaited in pending.items() if placed.keys() >= set(awaited)), None)
        if ready is None:
            raise CycleError(next(step for step in pending if follows[step] is not None))
        placed[ready] = pending.pop(ready)
    if list(placed) != ranked:
        return placed
    return {step: None if awaited == usual[step] else awaited for step, awaited in placed.items()}
