"""What the shifts and the operators' skills leave possible on each machine.

A task that is longer than anybody's shift is forbidden. That makes a plant impossible only if every plan needs it.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from planner.model import calendar
from planner.model.orders import Operation
from planner.model.problem import Problem


class TaskLimits:
    """The longest task that anybody can do on each machine, and the specs and operations that this rules out."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        people = problem.available if problem.staff else [0]
        self.weeks = {number: calendar.ordinary_weeks(calendar.shifts_of(problem, number)) for number in people}
        longest = {number: calendar.longest_task(weeks, problem.pause_minutes) for number, weeks in self.weeks.items()}
        self.longest = {  # by machine: the minutes of the longest task that anybody can do on it
            name: max((longest[number] for number in self.people_for(name)), default=0)
            for name in problem.machine_named
        }

    def people_for(self, machine: str) -> list[int]:
        """Return the numbers of those who may work on a machine. Operators without names are all 0."""
        return self._problem.qualified[machine] if self._problem.staff else [0]

    def allows(self, operation: Operation, machine: str) -> bool:
        """Return whether an operation's set-up, without a changeover, and its maintenance can be done."""
        problem = self._problem
        tasks = (problem.setup_minutes([operation], machine), problem.maintenance_minutes(operation.spec))
        return max(tasks) <= self.longest[machine]

    @cached_property
    def _kinds(self) -> list[Operation]:
        """Return one of each set of open operations that are set up alike."""
        fixed = self._problem.commitments.fixed_orders
        unbegun = (operation for operation in self._problem.operations if operation.name not in fixed)
        return list(
            {(operation.spec, operation.setup_hours, operation.modes): operation for operation in unbegun}.values()
        )

    @cached_property
    def setups(self) -> Mapping[str, list[tuple[Operation, int]]]:
        """Return, by machine with a limit, each kind of operation that it may make and the minutes of its set-up."""
        setups: dict[str, list[tuple[Operation, int]]] = defaultdict(list)
        if all(minutes == math.inf for minutes in self.longest.values()):
            return setups
        for operation in self._kinds:
            for machine in self._problem.able_machines(operation):
                if self.longest[machine] < math.inf:
                    setups[machine].append((operation, self._problem.setup_minutes([operation], machine)))
        return setups

    @cached_property
    def may_forbid_changeovers(self) -> bool:
        """Return whether some set-up, with the longest changeover, would be too long for its machine."""
        problem = self._problem
        if not problem.allows_changeovers:
            return False
        longest_change = 60 * max([problem.default_changeover_hours or 0, *(row.hours for row in problem.changeovers)])
        setups = ((minutes, machine) for machine, kinds in self.setups.items() for _operation, minutes in kinds)
        return any(minutes + longest_change > self.longest[machine] for minutes, machine in setups)

    @cached_property
    def barred(self) -> set[tuple[str, str]]:
        """Return the machines and specs that cannot go together: for their tasks, or as no changeovers lead there."""
        barred = set()
        for machine, kinds in self.setups.items():
            shortest: dict[str, int] = {}
            for operation, minutes in kinds:
                if operation.spec and self.allows(operation, machine):
                    shortest[operation.spec] = min(minutes, shortest.get(operation.spec, minutes))
            for operation, _minutes in kinds:
                if operation.spec and not operation.modes and not self.allows(operation, machine):
                    shortest.pop(operation.spec, None)
            usable = self._reachable(machine, shortest) if self.may_forbid_changeovers else shortest.keys()
            specs = {operation.spec for operation, _minutes in kinds if operation.spec}
            barred |= {(machine, spec) for spec in specs if spec not in usable}
        return barred

    def _reachable(self, machine: str, setups: Mapping[str, int]) -> set[str]:
        """Return those of some specs that a machine can get to, from the one that it is on."""
        problem = self._problem
        fixed = [block for block in problem.commitments.fixed if block.machine == machine and block.spec]
        present = max(fixed, key=lambda block: block.run_end).spec if fixed else problem.current_specs[machine]
        unreached = set(setups)
        pending = [present]
        while pending and unreached:
            before = pending.pop()
            reached = [
                spec
                for spec in unreached
                if setups[spec] + problem.changeover_minutes(before, spec) <= self.longest[machine]
            ]
            unreached.difference_update(reached)
            pending += reached
        return setups.keys() - unreached

    def machines_for(self, operation: Operation) -> list[str]:
        """Return the machines on which an operation can be made, whatever their size."""
        able = self._problem.able_machines(operation)
        return [name for name in able if (name, operation.spec) not in self.barred and self.allows(operation, name)]

    @cached_property
    def narrows_choice(self) -> bool:
        """Return whether any operation cannot be made on some machine that the plant gives it."""
        pairs = ((operation, machine) for machine, kinds in self.setups.items() for operation, _minutes in kinds)
        return bool(self.barred) or not all(self.allows(operation, machine) for operation, machine in pairs)
