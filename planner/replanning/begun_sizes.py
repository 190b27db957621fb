"""Orders whose size changes after they have begun: what was begun stays as it was, and any more is a rest."""

from collections.abc import Collection, Iterator, Mapping

from planner.language.messages import _, listing
from planner.model.faults import Fault
from planner.model.orders import Size, lot_name, rest_name
from planner.model.plan import Plan
from planner.model.problem import Problem

_NOISE = 1e-3


def planned_sizes(earlier: Plan) -> dict[str, Size]:
    """Return the size of each operation that the plan holds or has finished."""
    problem = earlier.problem
    sizes = {name: problem.size_of(problem.operation_named[name]) for name in earlier.block_of}
    return {name: size for name, size in sizes.items() if size.hours} | dict(problem.commitments.begun_as)


def wholes(
    today: Problem, sizes: Mapping[str, Size], finished: Collection[str], begun: Collection[str]
) -> dict[str, float]:
    """Return the operations that have shrunk by just what is made of them, each with its full size.

    That size is a multiple of the listed one. An export that gives open quantities shrinks operations like that. It may
    also have taken off a part of what is under way.
    """
    full_sizes = {}
    for order in today.orders:
        for operation in order.operations:
            names = list(_piece_names(operation.name, sizes))
            if len(names) < 2:
                continue
            listed = Size(float(operation.material), order.quantity or 0, operation.hours)
            shares = {name: sizes[name].share_of(listed) for name in names}
            made = sum(share for name, share in shares.items() if name in finished)
            under_way = sum(share for name, share in shares.items() if name in begun)
            full_size = sum(shares.values())
            if max(_NOISE, made - _NOISE) < full_size - 1 < made + under_way + _NOISE:
                full_sizes[operation.name] = round(full_size, 9)
    return full_sizes


def _piece_names(name: str, known: Collection[str]) -> Iterator[str]:
    """Yield the names of the parts that the earlier plan made of an operation."""
    if name in known:
        yield name
        yield from _piece_names(rest_name(name), known)
        return
    number = 1
    while lot_name(name, number) in known:
        yield from _piece_names(lot_name(name, number), known)
        number += 1


def warnings(earlier: Plan, problem: Problem) -> Iterator[Fault]:
    """Yield the warnings about orders that are newly read as what is left of them, or that get a rest."""
    commitments = problem.commitments
    if names := [name for name in commitments.wholes if name not in earlier.problem.commitments.wholes]:
        message = _(
            "These orders have shrunk by what is made of them, so they are read as what is left: {orders}.",
            orders=listing(names),
        )
        yield Fault(message)
    rests = set(map(rest_name, commitments.begun_as)) - earlier.block_of.keys()
    if names := [operation.name for operation in problem.operations if operation.name in rests]:
        message = _("More is wanted than was made or begun, so a rest is planned: {orders}.", orders=listing(names))
        yield Fault(message, _("If no more is wanted, lower the order's quantity."))
