"""Reading the tables in the order in which they depend on each other, and joining them into a problem."""

import dataclasses
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from statistics import median
from typing import Any

from planner.language.messages import _
from planner.model.faults import Fault
from planner.model.orders import Operation, Order
from planner.model.plant import Machine, Spec
from planner.model.problem import Problem
from planner.reading import layout
from planner.reading.earlier_orders import EarlierOrders
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.problem import (
    calendar_tables,
    changeover_table,
    fact_tables,
    machine_table,
    operator_table,
    order_table,
    plant_tables,
    step_letters,
    tool_tables,
)
from planner.reading.problem.components import Components
from planner.reading.problem.named_machines import NamedMachines
from planner.reading.problem.references import Plant
from planner.reading.problem.reported_names import ReportedNames
from planner.reading.problem.routing_table import Routings
from planner.reading.sheet import Sheet
from planner.reading.tables import body, closed_orders, step_rows
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Row, Table


def problem_from(
    sheets: Mapping[Layout, list[Sheet]],
    tables: dict[Layout, Table],
    spec_names: Names,
    hints: Hints,
    findings: Findings,
    settings: dict[str, Any],
    draft_new_specs: bool,
    drafts_specs: bool,
    earlier: EarlierOrders,
    floor: Sequence[Table] = (),
) -> Problem:
    """Read the tables into a problem, without what has errors. The table of changeovers is added to the `tables`."""
    start = settings["start"]
    book = tables.get(layout.ORDERS)
    master = tables.get(layout.ROUTINGS)
    routings = Routings(master)
    step_rows.settle(master)
    step_rows.settle(book)
    if book and book.complete:
        routings.settle_own_work(book)
        closed_orders.leave_out(book, start)
    for table in tables.values():
        body.settle_hidden_rows(table)

    machine_names = Names(tables.get(layout.MACHINES), "machine")
    tool_names = Names(tables.get(layout.TOOLS), "tool", admits_new=True)
    tools = tool_tables.read_tools(tool_names)
    rates = tool_tables.read_rates(tables.get(layout.RATES), dict(hints.rates))
    unit = plant_tables.material_unit(tables.get(layout.SPECS), book, master)
    specs = plant_tables.read_specs(spec_names, tool_names, unit)
    machines = machine_table.read_machines(machine_names, spec_names, unit, book)
    calendar = _calendar_and_staff(tables, machine_names, machines, start)

    reported_names = ReportedNames(book, earlier)
    reports = fact_tables.read_progress(tables.get(layout.PROGRESS), start)
    for table in floor if book and book.complete else ():
        reports += reported_names.settle_strangers(fact_tables.read_progress(table, start))

    spec_names.admits_new |= draft_new_specs
    limited = {spec for machine in machine_table.all_machines(machines) for spec in machine.capacities}
    named = NamedMachines([table for table in (master, book) if table and table.complete], machine_names, machines)
    plant = Plant(specs, spec_names, named, tool_names, rates, unit, drafts_specs, limited)
    routing_steps = routings.read(plant)

    orders: tuple[Order, ...] = ()
    sized: list[tuple[Operation, Row]] = []
    if book is None:
        remedy = _("Add a sheet of that name, with the columns of the template.")
        findings.errors.append(Fault(_("There is no {sheet} sheet.", sheet=layout.spoken(layout.ORDERS.name)), remedy))
    elif book.complete and (fault := order_table.size_fault(book, routings.operation_count(book))):
        findings.errors.append(fault)
    elif book.complete:
        order_table.drop_private_and_used_columns(book)
        has_attended = any(machine.is_attended for machine in machine_table.all_machines(machines))
        if calendar["shifts"] and has_attended and not book.sheet.is_ours:
            book.set_working_day(calendar_tables.hours_in_a_day(calendar["shifts"]))
        earlier = earlier.including(partial(reported_names.finished, reports))
        components = Components(book, earlier)
        components.withhold_assemblies()
        order_table.settle_questions(book, plant, routings, components, start)
        if fault := order_table.size_fault(book):
            findings.errors.append(fault)
        orders, sized = order_table.read_orders(book, plant, routings, components, earlier, start)
        if "step" in book.columns and not book.sheet.is_ours:
            orders = step_letters.kept(orders, earlier.lettered(), book.lettered)

    changeovers = plant_tables.read_changeovers_to(spec_names)
    if layout.CHANGEOVERS in sheets:
        sides = changeover_table.Sides(specs, spec_names, admits_new=not drafts_specs and spec_names.table is None)
        table = changeover_table.find_table(sheets[layout.CHANGEOVERS][0], sides, hints, findings)
        tables[layout.CHANGEOVERS] = table
        typical_run = median([operation.hours for operation, _row in sized if operation.hours] or [0])
        changeovers += changeover_table.read_changeovers(table, sides, typical_run)
        specs |= {name: Spec(name) for name in sides.new}
        plant_tables.check_groups(specs, spec_names)

    has_other_work = not specs or any(operation.spec is None for operation, _row in sized)
    has_other_work |= any(step.machines and step.spec is None for step in routing_steps)
    every_machine = machine_table.all_machines(machines)  # with those that the orders have added
    left_out = book.left_out if book else []
    problem = Problem(
        orders,
        tuple(specs.values()),
        tuple(machine_table.for_specs(machine, specs, has_other_work) for machine in every_machine),
        changeovers=changeovers,
        withheld=frozenset(row.name for row, reason in left_out if reason.is_withheld),
        tools=tools,
        rates=rates,
        routings=routing_steps,
        progress=reported_names.progress(reports, orders),
        **(settings | calendar),
        extra_columns=order_table.extra_columns(book) if book and orders else (),
        material_unit=unit,
    )
    order_table.check_sizes(problem, sized, spec_names)
    plant_tables.check_bounds(problem, spec_names)
    if not problem.too_many_lots:
        plant_tables.check_capacities(problem, spec_names)
    return problem


def _calendar_and_staff(
    tables: Mapping[Layout, Table], machine_names: Names, machines: Mapping[str, list[Machine]], start: datetime
) -> dict[str, Any]:
    """Read the shifts, holidays, operators, downtime and absences, and return them as a problem's fields."""
    operator_names = Names(tables.get(layout.OPERATORS), "operator")
    has_staff = bool(operator_names.table and operator_names.table.rows)
    shifts, holidays = calendar_tables.read_calendar(
        tables.get(layout.SHIFTS), tables.get(layout.HOLIDAYS), start, has_staff
    )
    staff = operator_table.read_staff(operator_names, machine_names, machines, shifts)
    stops = fact_tables.read_downtime(tables.get(layout.DOWNTIME), machine_names, start)
    downtime = tuple(
        dataclasses.replace(stop, machine=name)
        for stop in stops
        for name in machine_table.names_meant(stop.machine, machines)
    )
    return staff | {
        "shifts": shifts,
        "holidays": holidays,
        "downtime": downtime,
        "absences": fact_tables.read_absences(tables.get(layout.ABSENCES), operator_names, start),
    }
