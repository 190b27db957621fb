"""A rush order from the little that a caller tells. The rest is taken from orders like it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import median_low

from planner.language import labels
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import refusal
from planner.model.minutes import minutes_up
from planner.model.orders import Mode, Operation, Order, step_name
from planner.model.problem import Problem
from planner.model.routings import operations_for
from planner.reading.tables.table import suggestion

NAME = "RUSH"


def usual_hours(problem: Problem, spec: str, material: float) -> float | None:
    """Estimate the run hours for so much material: by the spec's hours per unit, or else by its orders."""
    rate = problem.spec_named[spec].hours_per_unit
    weighed = [operation for operation in problem.operations_of.get(spec, ()) if operation.material]
    if not rate and weighed and problem.is_oven(spec):
        return max(operation.hours for operation in weighed)  # an oven takes as long for little as for much
    if not rate and weighed:
        rate = sum(operation.hours for operation in weighed) / float(sum(operation.material for operation in weighed))
    return minutes_up(material * rate) / 60 if rate else None


def usual_machines(problem: Problem, tool: str | None) -> list[str]:
    """Return the machines that the orders with this tool name."""
    alike = (operation for operation in problem.operations if tool and operation.tool == tool)
    return list(dict.fromkeys(machine for operation in alike for machine in operation.named_machines))


def usual_setup_hours(problem: Problem, tool: str | None) -> float | None:
    """Return the longest time that an order gives for mounting this tool."""
    alike = (operation for operation in problem.operations if tool and problem.tool_of(operation) == tool)
    stated = (times.setup_hours for operation in alike for times in operation.modes or (operation,))
    return max((hours for hours in stated if hours is not None), default=None)


def unused_name(problem: Problem, wanted: str = NAME) -> str:
    """Return the wanted name, changed if need be so that no order, lot or finished order has it."""
    taken = [*problem.order_named, *problem.operation_named, *problem.commitments.finished_orders]
    taken += [name.rpartition(":")[0] for name in taken if ":" in name]  # so that no step's name is taken either
    return labels.unique_name(wanted, taken)


def known_items(problem: Problem) -> list[str]:
    """Return the items that can be quoted: those with a routing, and those that an order has."""
    return list(dict.fromkeys([*problem.routing_of, *(order.item for order in problem.orders if order.item)]))


def usual_quantity(problem: Problem, item: str) -> float | None:
    """Return the middle one of the quantities in which an item is ordered, if any is known."""
    quantities = [order.quantity for order in problem.orders if order.item == item and order.quantity]
    return median_low(quantities) if quantities else None


def model_order(problem: Problem, item: str | None, quantity: float | None, like: str | None) -> Order | None:
    """Return the order whose steps a rush order takes, or None if it takes its item's routing or has neither.

    Of an item's orders, those with fewer steps may be half done. Of the others, the nearest in size scales best.
    """
    if like:
        if like not in problem.order_named:
            remedy = suggestion(like, problem.order_named) + _("Name one of the plan's orders.")
            raise refusal(_("There is no order named {name}.", name=like), remedy)
        return problem.order_named[like]
    if not item or item in problem.routing_of:
        return None
    alike = [order for order in problem.orders if order.item == item]
    if not alike:
        items = known_items(problem)
        remedy = _("Choose one of {names}.", names=listing(items)) if items else _("Name an order that it is like.")
        raise refusal(_("There is no item named {name}.", name=item), suggestion(item, items) + remedy)
    return min(
        alike,
        key=lambda order: (-len(order.operations), not order.quantity, abs((order.quantity or 0) - (quantity or 0))),
    )


def model_statement(model: Order) -> str:
    """Say what a rush order takes from the order that it is like."""
    sentences = [_("The order is taken to be made like {order}.", order=model.name)]
    if steps := [operation.step for operation in model.operations if operation.step]:
        sentences.append(_("Its steps are {steps}.", steps=listing(steps, limits.MOST_STEPS)))
    if model.components:
        sentences.append(_("Its components are taken to be at hand."))
    return " ".join(sentences)


def rush_order(
    problem: Problem,
    spec: str | None = None,
    material: float | None = None,
    hours: float | None = None,
    name: str | None = None,
    machines: Sequence[str] = (),
    tool: str | None = None,
    setup_hours: float | None = None,
    item: str | None = None,
    quantity: float | None = None,
    like: str | None = None,
) -> Order:
    """Build a rush order from what is given. It is due at the end of time, until a quote says otherwise."""
    name = name or unused_name(problem)
    order = Order(name, (), limits.HORIZON_HOURS, extras=(None,) * len(problem.extra_columns))
    if item or like:
        has_own_terms = any(term is not None for term in (spec, material, hours, tool, setup_hours))
        if has_own_terms or machines or (item and like):
            message = _("An item, or an order that it is like, tells all about how the order is made.")
            raise refusal(message, _("Give only one of them, and the quantity."))
        order = _with_steps(problem, order, item, quantity, like)
    elif quantity is not None:
        raise refusal(_("Nothing tells what the pieces are."), _("Give the order's item."))
    else:
        operation = _single_operation(problem, name, spec, material, hours, machines, tool, setup_hours)
        order = replace(order, operations=(operation,))
    for taken in (name, *(operation.name for operation in order.operations)):
        if problem.lists(taken) or taken in problem.commitments.finished_orders:
            raise refusal(_("There is an order named {name} already.", name=taken), _("Choose another name."))
    return order


def _with_steps(problem: Problem, order: Order, item: str | None, quantity: float | None, like: str | None) -> Order:
    """Return an order with the operations of its item's routing, or of an order that it is like."""
    titles = labels.columns()
    model = model_order(problem, item, quantity, like)
    if model and model.follows_routing and model.item in problem.routing_of:  # which knows what does not scale
        item = model.item
        quantity = model.quantity if quantity is None else quantity
        model = None
    if quantity is not None:
        limits.require(titles["quantity"], quantity, limits.AMOUNT)
    elif item and (not model or model.quantity):
        raise refusal(_("Nothing tells how many pieces the order has."), _("Give the order's quantity."))
    if model:
        operations = _scaled_operations(problem, model, order.name, quantity)
        order = replace(order, operations=operations, item=model.item, quantity=quantity or model.quantity)
    else:
        assert item and quantity
        operations = operations_for(problem.routing_of[item], order.name, quantity)
        order = replace(order, operations=operations, item=item, quantity=quantity, follows_routing=True)
    for operation in operations:
        for times in operation.modes or (operation,):
            if times.hours:
                limits.require(titles["hours"], times.hours, limits.RUN_HOURS)
        if operation.material:
            limits.require(titles["material"], operation.material, limits.AMOUNT)
    return order


def _scaled_operations(problem: Problem, model: Order, name: str, quantity: float | None) -> tuple[Operation, ...]:
    """Return an order's operations for another, of so many pieces. Set-ups, waits and ovens take as long as before."""
    if quantity and not model.quantity:
        message = _("Nothing tells how many pieces order {order} has.", order=model.name)
        raise refusal(message, _("Leave the quantity out, for an order of the same size."))
    factor = quantity / model.quantity if quantity and model.quantity else 1.0
    parts = (
        operation.part(
            step_name(name, operation.step),
            factor,
            problem.is_oven(operation.spec),
            _rounded(float(operation.material) * factor) if operation.material else None,
        )
        for operation in model.operations
    )
    return tuple(replace(part, order=name, share=1.0, after=()) for part in parts)


def _single_operation(
    problem: Problem,
    name: str,
    spec: str | None,
    material: float | None,
    hours: float | None,
    machines: Sequence[str],
    tool: str | None,
    setup_hours: float | None,
) -> Operation:
    """Return the only operation of an order that is given by its spec, its machines or its tool."""
    machines = list(dict.fromkeys(machines))
    if not machines and not spec:
        machines = usual_machines(problem, tool)
    _require_known(problem, spec, machines, tool)
    amount = _amount(problem, spec, material)
    if hours is None and spec and material:
        hours = usual_hours(problem, spec, material)
    if hours is None:
        raise refusal(_("Nothing tells how long {spec} takes.", spec=spec or name), _("Give the order's hours."))
    limits.require(labels.columns()["hours"], hours, limits.RUN_HOURS)
    if setup_hours is None:
        setup_hours = usual_setup_hours(problem, tool)
    else:
        limits.require(labels.columns()["setup_hours"], setup_hours, limits.ALL_SETTINGS["setup_hours"])
    modes = tuple(Mode(machine, hours, setup_hours) for machine in machines)
    return Operation(name, name, spec, amount, hours, setup_hours, tool, modes)


def _require_known(problem: Problem, spec: str | None, machines: Sequence[str], tool: str | None) -> None:
    """Refuse an unknown tool, spec or machine, and an order with neither a spec nor machines.

    A tool that is misspelt would be free at all times, and the promise too early.
    """
    tools = list({**problem.tool_counts, **problem.tools})
    if tool and tool not in tools:
        remedy = _("Choose one of {names}.", names=listing(tools)) if tools else _("Leave the tool out.")
        raise refusal(_("There is no tool named {name}.", name=tool), remedy)
    if not spec and not machines:
        raise refusal(_("Nothing tells where the order can be made."), _("Give its spec or its machines."))
    if spec and spec not in problem.spec_named:
        remedy = _("Choose one of {names}.", names=listing(list(problem.spec_named)))
        raise refusal(_("There is no spec named {name}.", name=spec), remedy if problem.specs else "")
    for machine in machines:
        if machine not in problem.machine_named:
            remedy = _("Choose one of {names}.", names=listing(list(problem.machine_named)))
            raise refusal(_("There is no machine named {name}.", name=machine), remedy)


def _amount(problem: Problem, spec: str | None, material: float | None) -> Decimal:
    """Return the material, checked and rounded. It may be left out only where the order's blocks have no capacity."""
    if material is None:
        if spec and any(problem.capacity(spec, machine) for machine in problem.machines_for[spec]):
            raise refusal(_("Nothing tells how much of a block the order fills."), _("Give the order's material."))
        return Decimal(0)
    limits.require(labels.columns()["material"], material, limits.AMOUNT)
    return _rounded(material)


def _rounded(material: float) -> Decimal:
    """Return an amount of material with no more places than count, and above 0."""
    least = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
    return max(Decimal(f"{Decimal(str(material)):.{limits.MATERIAL_PLACES}f}"), least).normalize()
