"""How an operation is cut into lots (rule 21), where parts of it may have begun."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

from planner.model.orders import Operation, Size, rest_name

_ALL_BUT_NOISE = 0.999  # an order that grows by less has only been rounded


def lots_of(
    operation: Operation,
    lot_size: Decimal | None,
    is_oven: bool,
    begun_as: Mapping[str, Size],
    size_of: Callable[[Operation], Size],
) -> Iterator[Operation]:
    """Yield an operation's lots. A part that has begun keeps its size, and what exceeds it is cut in turn.

    `begun_as` holds the sizes with which operations and lots began, by name. `size_of` gives their present sizes.
    """
    begun = begun_as.get(operation.name)
    if begun is None:
        for lot in operation.lots(lot_size, is_oven):
            if lot.name in begun_as:
                yield from lots_of(lot, lot_size, is_oven, begun_as, size_of)
            else:
                yield lot
        return
    share = begun.share_of(size_of(operation))
    if share > _ALL_BUT_NOISE:
        yield operation
        return
    first = operation.part(operation.name, share, is_oven)
    yield first
    rest = operation.part(rest_name(operation.name), 1 - share, is_oven, operation.material - first.material)
    yield from lots_of(rest, lot_size, is_oven, begun_as, size_of)
