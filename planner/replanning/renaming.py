"""New names for machines, specs, tools, operators and shifts, carried through all that refers to them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from planner.model.blocks import Block
from planner.model.commitments import Commitments
from planner.model.facts import Absence, Downtime
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.routings import RoutingStep

Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Renaming:
    """A set of new names. Its methods return what they are given, with those names in place of the old."""

    machines: Mapping[str, str] = field(default_factory=dict)  # old → new
    specs: Mapping[str, str] = field(default_factory=dict)
    operators: Mapping[str, str] = field(default_factory=dict)
    shifts: Mapping[str, str] = field(default_factory=dict)
    tools: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.machines or self.specs or self.operators or self.shifts or self.tools)

    def suits(self, problem: Problem) -> bool:
        """Return whether the new names are free in a problem."""
        machines = {machine.name for machine in problem.machines}
        specs = {name for spec in problem.specs for name in (spec.name, spec.group)}
        shifts = {shift.name for shift in problem.shifts}
        tools = {*problem.tool_counts, *problem.tools, *(step.tool for step in problem.routings)}
        return (
            machines.isdisjoint(self.machines.values())
            and tools.isdisjoint(self.tools.values())
            and specs.isdisjoint(self.specs.values())
            and set(problem.operator_names).isdisjoint(self.operators.values())
            and shifts.isdisjoint(self.shifts.values())
        )

    def commitments(self, commitments: Commitments) -> Commitments:
        machines = commitments.pinned_machines.items()
        return replace(
            commitments,
            fixed=self._blocks(commitments.fixed),
            pinned_blocks=self._blocks(commitments.pinned_blocks),
            pinned_orders={order: self._machine(name) for order, name in commitments.pinned_orders.items()},
            pinned_machines={self._machine(name): self._spec(spec) for name, spec in machines},
            homes={order: self._machine(name) for order, name in commitments.homes.items()},
            history=self._blocks(commitments.history),
            heeded=self.facts(commitments.heeded),
            breakdowns=self.facts(commitments.breakdowns),
            promises=tuple(
                replace(promise, order=promise.order and self.order(promise.order)) for promise in commitments.promises
            ),
            outcomes=tuple(
                replace(outcome, spec=outcome.spec and self._spec(outcome.spec)) for outcome in commitments.outcomes
            ),
        )

    def order(self, order: Order) -> Order:
        return replace(order, operations=tuple(map(self._operation, order.operations)))

    def problem(self, problem: Problem) -> Problem:
        specs = {name: self._spec(name) for name in problem.spec_named}
        return problem.replace(
            orders=tuple(map(self.order, problem.orders)),
            shifts=tuple(replace(shift, name=shift.name and self._shift(shift.name)) for shift in problem.shifts),
            specs=tuple(
                replace(spec, name=self._spec(spec.name), tool=self._tool(spec.tool)) for spec in problem.specs
            ),
            tools={self.tools.get(tool, tool): count for tool, count in problem.tools.items()},
            routings=tuple(map(self._routing_step, problem.routings)),
            machines=tuple(
                replace(machine.renamed(specs), name=self._machine(machine.name)) for machine in problem.machines
            ),
            changeovers=tuple(
                replace(row, before=row.before and self._spec(row.before), after=row.after and self._spec(row.after))
                for row in problem.changeovers
            ),
            downtime=self.facts(problem.downtime),
            staff=tuple(
                replace(
                    person,
                    name=self._operator(person.name),
                    machines=person.machines and tuple(map(self._machine, person.machines)),
                    shifts=tuple(map(self._shift, person.shifts)),
                )
                for person in problem.staff
            ),
            leave_out=tuple(map(self._operator, problem.leave_out)),
            absences=self.facts(problem.absences),
            commitments=self.commitments(problem.commitments),
        )

    def plan(self, plan: Plan) -> Plan:
        return replace(
            plan, problem=self.problem(plan.problem), schedule=self._blocks(plan.schedule), heuristic_trace=None
        )

    def facts(self, facts: Iterable[Kind]) -> tuple[Kind, ...]:
        return tuple(map(self._fact, facts))

    def _fact(self, fact: Kind) -> Kind:
        if isinstance(fact, Absence) and isinstance(fact.operator, str):
            return replace(fact, operator=self._operator(fact.operator))
        return replace(fact, machine=self._machine(fact.machine)) if isinstance(fact, Downtime) else fact

    def _blocks(self, blocks: Iterable[Block]) -> tuple[Block, ...]:
        return tuple(
            replace(
                block,
                machine=self._machine(block.machine),
                spec=block.spec and self._spec(block.spec),
                tool=self._tool(block.tool),
            )
            for block in blocks
        )

    def _operation(self, operation: Operation) -> Operation:
        modes = tuple(replace(mode, machine=self._machine(mode.machine)) for mode in operation.modes)
        spec = operation.spec and self._spec(operation.spec)
        return replace(operation, spec=spec, tool=self._tool(operation.tool), modes=modes)

    def _routing_step(self, step: RoutingStep) -> RoutingStep:
        machines = tuple(map(self._machine, step.machines))
        return replace(step, spec=step.spec and self._spec(step.spec), machines=machines, tool=self._tool(step.tool))

    def _tool(self, name: str | None) -> str | None:
        return name and self.tools.get(name, name)

    def _machine(self, name: str) -> str:
        return self.machines.get(name, name)

    def _operator(self, name: str) -> str:
        return self.operators.get(name, name)

    def _shift(self, name: str) -> str:
        return self.shifts.get(name, name)

    def _spec(self, name: str) -> str:
        return self.specs.get(name, name)
