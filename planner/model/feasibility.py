"""Why a problem has no plan, in the planner's words."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import networkx as nx

from planner.language.messages import _, listing, ngettext, number
from planner.model import calendar, limits, pin_conflicts
from planner.model.faults import Fault, InputError
from planner.model.problem import Problem, Spec


def require_possible(problem: Problem) -> None:
    """Raise an InputError with every reason why no plan can obey the rules."""
    faults = [
        over_capacity(order.name, order.material, problem.spec_named[order.spec])
        for order in problem.orders
        if order.material > problem.spec_named[order.spec].capacity
    ]
    faults += [*_crossed_bounds(problem), *machine_shortages(problem), *_overlong_tasks(problem)]
    faults += pin_conflicts.conflicts(problem)
    if faults:
        raise InputError(faults)


def over_capacity(order: str, material: Decimal, spec: Spec) -> Fault:
    return Fault(
        _(
            "Order {order} needs {material} of material, but a block of {spec} holds at most {capacity}.",
            order=order,
            material=f"{material.normalize():,f}",
            spec=spec.name,
            capacity=f"{spec.capacity.normalize():,f}",
        ),
        _("Split the order, or raise the spec's capacity."),
    )


def crossed_bounds(spec: Spec, orders: int) -> Fault | None:
    if spec.max_machines is None or min(spec.min_machines or 1, orders) <= spec.max_machines:
        return None
    return Fault(
        _(
            "{spec} must use at least {fewest} machines but at most {most}.",
            spec=spec.name,
            fewest=spec.min_machines,
            most=spec.max_machines,
        ),
        _("Lower the minimum or raise the maximum."),
    )


def beyond_horizon() -> InputError:
    message = _("The plan would run for more than {years} years.", years=limits.HORIZON_YEARS)
    return InputError([Fault(message, _("Check the units of the hours, or plan fewer orders at a time."))])


def _crossed_bounds(problem: Problem) -> Iterator[Fault]:
    for spec, orders in problem.orders_of.items():
        if fault := crossed_bounds(problem.spec_named[spec], len(orders)):
            yield fault


def machine_shortages(problem: Problem) -> Iterator[Fault]:
    needs = {spec: problem.machine_bounds(spec)[0] for spec in problem.orders_of}
    eligible = pin_conflicts.open_machines(problem)
    for specs, machines in _contested_groups(needs, eligible):
        needed = sum(needs[spec] for spec in specs)
        remedy = _("Qualify another machine for {specs} in the Machines sheet.", specs=listing(specs))
        if needed > len(specs):
            remedy += " " + _("Or lower the minimum number of machines.")
        taken = {machine for spec in specs for machine in problem.machines_for[spec]} - set(machines)
        if causes := [claim.cause for claim in pin_conflicts.claims(problem) if claim.machine in taken]:
            yield pin_conflicts.conflict(causes, _("too few machines are left for {specs}.", specs=listing(specs)))
            continue
        if not machines:
            message = _("No machine can make {spec}.", spec=specs[0])
        elif len(specs) == 1:
            message = _(
                "{spec} must use at least {needed} machines, but only {machines} can make it.",
                spec=specs[0],
                needed=needed,
                machines=listing(machines),
            )
        else:
            message = ngettext(
                "{specs} compete for {n} machine ({machines}) but need {needed}: a machine makes one spec in a plan.",
                "{specs} compete for {n} machines ({machines}) but need {needed}: a machine makes one spec in a plan.",
                len(machines),
                specs=listing(specs),
                machines=listing(machines),
                needed=needed,
            )
        yield Fault(message, remedy)


def _contested_groups(
    needs: Mapping[str, int], eligible: Mapping[str, list[str]]
) -> Iterator[tuple[list[str], list[str]]]:
    """The groups of specs that break Hall's condition, each with all the machines that could serve it."""
    slots = [(spec, slot) for spec, need in needs.items() for slot in range(min(need, len(eligible[spec]) + 1))]
    graph = nx.Graph()
    graph.add_nodes_from(slots)
    graph.add_edges_from((slot, machine) for slot in slots for machine in eligible[slot[0]])
    partner = nx.bipartite.hopcroft_karp_matching(graph, slots)
    # A spec is in the contest if one that went short could take a machine from it.
    pending = [slot[0] for slot in slots if slot not in partner]
    contest = nx.Graph()
    while pending:
        spec = pending.pop()
        if (spec,) not in contest:
            contest.add_node((spec,))
            contest.add_edges_from(((spec,), machine) for machine in eligible[spec])
            pending += [partner[machine][0] for machine in eligible[spec]]
    for group in nx.connected_components(contest):
        yield [spec for spec in needs if (spec,) in group], sorted(node for node in group if isinstance(node, str))


def _overlong_tasks(problem: Problem) -> Iterator[Fault]:
    longest = calendar.longest_attendance(problem)
    kinds = [(_("set-up"), problem.setup_minutes), (_("maintenance"), problem.maintenance_minutes)]
    for task, minutes_of in kinds:
        for minutes in sorted({minutes_of(spec) for spec in problem.orders_of}):
            if minutes > longest:
                yield Fault(
                    _(
                        "The {task} of {specs} takes {hours} h and fits in no shift: "
                        "operators are on duty for at most {longest} h without a break.",
                        task=task,
                        specs=listing([spec for spec in problem.orders_of if minutes_of(spec) == minutes]),
                        hours=number(minutes / 60),
                        longest=number(longest / 60),
                    ),
                    _("Lengthen a shift, or shorten the task."),
                )
