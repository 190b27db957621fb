"""A rush order from the little that a caller tells. The rest is taken from orders like it."""

from collections.abc import Sequence
from decimal import Decimal

from planner.language import labels
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import refusal
from planner.model.minutes import minutes_up
from planner.model.orders import Mode, Operation, Order
from planner.model.problem import Problem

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
    return labels.unique_name(wanted, taken)


def rush_order(
    problem: Problem,
    spec: str | None,
    material: float | None,
    hours: float | None,
    name: str | None = None,
    machines: Sequence[str] = (),
    tool: str | None = None,
    setup_hours: float | None = None,
) -> Order:
    """Build a rush order from what is given. It is due at the end of time, until a quote says otherwise."""
    machines = list(dict.fromkeys(machines))
    if not machines and not spec:
        machines = usual_machines(problem, tool)
    _require_known(problem, spec, machines, tool)
    amount = _amount(problem, spec, material)
    if hours is None and spec and material:
        hours = usual_hours(problem, spec, material)
    if hours is None:
        raise refusal(
            _("Nothing tells how long {spec} takes.", spec=spec or name or NAME), _("Give the order's hours.")
        )
    limits.require(labels.columns()["hours"], hours, limits.RUN_HOURS)
    if setup_hours is None:
        setup_hours = usual_setup_hours(problem, tool)
    else:
        limits.require(labels.columns()["setup_hours"], setup_hours, limits.ALL_SETTINGS["setup_hours"])
    if name and (problem.lists(name) or name in problem.commitments.finished_orders):
        raise refusal(_("There is an order named {name} already.", name=name), _("Choose another name."))
    name = name or unused_name(problem)
    modes = tuple(Mode(machine, hours, setup_hours) for machine in machines)
    operation = Operation(name, name, spec, amount, hours, setup_hours, tool, modes)
    return Order(name, (operation,), limits.HORIZON_HOURS, extras=(None,) * len(problem.extra_columns))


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
    least = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
    return max(round(Decimal(str(material)), limits.MATERIAL_PLACES), least).normalize()
