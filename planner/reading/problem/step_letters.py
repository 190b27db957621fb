"""The letters that we give to steps which run side by side. Each keeps its own when another leaves the order book."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from planner.model.orders import Operation, Order, step_name, step_number, step_rank
from planner.reading.earlier_orders import LetteredStep


def kept(orders: Sequence[Order], earlier: Iterable[LetteredStep], given: Container[str]) -> tuple[Order, ...]:
    """Return the orders with the letters that their steps had `earlier`.

    `given` holds the names of the steps that we have just given a letter. One that the planner wrote stays.
    """
    twins = defaultdict[tuple[str, str], list[LetteredStep]](list)
    for known in earlier:
        twins[known.order, step_number(known.step)].append(known)

    def relettered(order: Order) -> Order:
        by_number = defaultdict(list)
        for operation in order.operations:
            if operation.step and (operation.step == step_number(operation.step) or operation.name in given):
                by_number[step_number(operation.step)].append(operation)
        letters: dict[str, str] = {}
        for number, steps in by_number.items():
            written = {operation.step for operation in order.operations if operation not in steps}
            free = [known for known in twins.get((order.name, number), ()) if known.step not in written]
            if len(steps) <= len(free):
                letters.update(_matched(steps, free))
        return _renamed(order, letters) if letters else order

    with_twins = {order for order, _number in twins}
    return tuple(relettered(order) if order.name in with_twins else order for order in orders)


def _matched(steps: Sequence[Operation], earlier: Sequence[LetteredStep]) -> dict[str, str]:
    """Return, by today's step, the earlier one that is most like it: of two alike, the one that ends later."""

    def likeness(pair: tuple[Operation, LetteredStep]) -> tuple[float, ...]:
        step, known = pair
        has_same_place = (step.spec, frozenset(step.named_machines)) == (known.spec, known.machines)
        keeps_letter = step.step == known.step and len(steps) == len(earlier)
        return has_same_place, step.hours == known.hours, keeps_letter, known.end

    taken: dict[str, str] = {}
    for step, known in sorted(((step, known) for step in steps for known in earlier), key=likeness, reverse=True):
        if step.step and step.step not in taken and known.step not in taken.values():
            taken[step.step] = known.step
    return taken


def _renamed(order: Order, letters: dict[str, str]) -> Order:
    operations = []
    for operation in order.operations:
        step = operation.step and letters.get(operation.step, operation.step)
        follows = operation.follows and tuple(sorted(letters.get(other, other) for other in operation.follows))
        operations.append(replace(operation, name=step_name(order.name, step), step=step, follows=follows))
    if all(operation.follows is None for operation in operations):  # or else their sequence is a stated one
        operations.sort(key=lambda operation: step_rank(operation.step))
    return replace(order, operations=tuple(operations))
