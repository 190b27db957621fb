"""Tasks that nobody can do, in the planner's words: for want of a skill, or of a shift that is long enough."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from planner.language.messages import _, listing, ngettext, number
from planner.model import calendar, limits
from planner.model.faults import Fault
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.rules.task_limits import TaskLimits

Weeks = list[list[calendar.Span]]  # the ordinary weeks of each person who could do a task
# By machine and spec: the longest set-up, and the spec's name or else that operation's.
Work = dict[str, dict[str | None, tuple[int, str]]]


def roster_faults(problem: Problem) -> Iterator[Fault]:
    """Yield the fault, if any, in who is left out, or else in shifts that make no ordinary week."""
    if fault := _unknown_leavers(problem):
        yield fault
    elif problem.shifts and not any(shift.weekdays for shift in problem.shifts):
        yield Fault(
            _("The shifts are all for single dates."), _("Add the shifts of an ordinary week, such as Mon-Fri.")
        )


def _unknown_leavers(problem: Problem) -> Fault | None:
    """Return the fault, if the names of those left out do not suit the staff and the number of operators."""
    names = [operator.name for operator in problem.staff]
    if unknown := [name for name in problem.leave_out if name not in names]:
        remedy = _("Choose one of {names}.", names=listing(names)) if names else _("Add an Operators sheet.")
        return Fault(_("There is no operator named {name}.", name=unknown[0]), remedy)
    if names and len(problem.leave_out) == len(names) and problem.operators == 1:
        return Fault(_("Every operator is left out."), _("Keep one at least."))
    if len(names) - len(problem.leave_out) > problem.operators:
        message = _("The plant has {count} named operators, and h is {h}.", count=len(names), h=problem.operators)
        return Fault(message, _("Say in the sidebar who is left out (--without NAME)."))
    return None


def undoable_tasks(problem: Problem, task_limits: TaskLimits) -> Iterator[Fault]:
    """Yield every kind of task that is forbidden, whether or not a plan needs it."""
    weeks = task_limits.weeks
    alike = defaultdict[tuple[int, ...], list[Machine]](list)
    work = _work_by_machine(task_limits)
    for name in work:
        alike[tuple(task_limits.people_for(name))].append(problem.machine_named[name])
    for numbers, machines in alike.items():
        most = task_limits.longest[machines[0].name]
        overlong = list(_overlong(problem, machines, work, most))
        names = listing([machine.name for machine in machines])
        if overlong and not numbers:
            yield _unstaffed(problem, machines)
            continue
        for task, specs, minutes in overlong:
            facts = {"task": task, "specs": listing(specs), "hours": number(minutes / 60), "longest": number(most / 60)}
            if problem.staff:
                message = ngettext(
                    "The {task} of {specs} takes {hours} h, but {operators}, who alone may work on {machines}, "
                    "is on duty for at most {longest} h without a break.",
                    "The {task} of {specs} takes {hours} h, but {operators}, who alone may work on {machines}, "
                    "are on duty for at most {longest} h without a break.",
                    len(numbers),
                    operators=listing([problem.operator_name(operator) for operator in sorted(numbers)]),
                    machines=names,
                    **facts,
                )
            else:
                message = _(
                    "The {task} of {specs} takes {hours} h and fits in no shift: "
                    "operators are on duty for at most {longest} h without a break.",
                    **facts,
                )
            yield _with_pausing(message, [weeks[operator] for operator in numbers], minutes)


def _work_by_machine(task_limits: TaskLimits) -> Work:
    """Return the longest set-up of each spec, on each machine that has a limit."""
    work: Work = {}
    for machine in task_limits.longest:
        if machine not in task_limits.setups:
            continue
        work[machine] = {}
        for operation, minutes in task_limits.setups[machine]:
            setup = minutes, operation.spec or operation.name
            work[machine][operation.spec] = max(setup, work[machine].get(operation.spec, setup))
    return work


def _unstaffed(problem: Problem, machines: Sequence[Machine]) -> Fault:
    """Return the fault of machines on which nobody may work."""
    names = [machine.name for machine in machines]
    gone = (operator for operator in problem.staff if operator.name in problem.left_out)
    missed = [operator.name for operator in gone if operator.machines is None or set(names) & set(operator.machines)]
    if missed:
        message = _(
            "Without {operators}, nobody may set up {machines}.", operators=listing(missed), machines=listing(names)
        )
    else:
        message = _("Nobody may set up {machines}.", machines=listing(names))
    return Fault(message, _("Qualify somebody in the Operators sheet, or take the machine out."))


def _with_pausing(message: str, weeks: Weeks, minutes: int) -> Fault:
    """Return the fault of a task that is too long, with the least `pause_hours` that lets it fit, if any does."""
    breaks = sorted({on - off for spans in weeks for (_begin, off), (on, _end) in pairwise(spans)})
    for pause in breaks:
        hours = math.ceil(pause / 15) / 4
        if limits.TASK_HOURS.holds(hours) and any(calendar.longest_task(spans, pause) >= minutes for spans in weeks):
            remedy = _(
                "Let tasks pause over breaks, with the setting pause_hours = {hours}; or lengthen a shift.",
                hours=number(hours),
            )
            return Fault(message, remedy, settings=(("pause_hours", hours),))
    return Fault(message, _("Lengthen a shift, or shorten the task."))


def _overlong(
    problem: Problem, machines: Sequence[Machine], work: Work, most: float
) -> Iterator[tuple[str, list[str], int]]:
    """Yield the tasks on these machines that take longer than `most` minutes: the kind, what for, and the length."""
    setups: dict[str, int] = {}
    maintenances: dict[str, int] = {}
    for machine in machines:
        for spec, (minutes, name) in work[machine.name].items():
            setups[name] = max(minutes, setups.get(name, 0))
            maintenances[name] = problem.maintenance_minutes(spec)
    changeovers = _longest_changeovers(problem, machines, setups) if problem.allows_changeovers else {}
    kinds = {_("set-up"): setups, _("maintenance"): maintenances, _("set-up with a changeover"): changeovers}
    for task, lengths in kinds.items():
        for minutes in sorted(length for length in set(lengths.values()) if length > most):
            yield task, [name for name, length in lengths.items() if length == minutes], minutes


def _longest_changeovers(problem: Problem, machines: Sequence[Machine], setups: dict[str, int]) -> dict[str, int]:
    """Return, by spec, its longest set-up behind another spec that one of its machines makes or is on, or else 0."""
    longest = {spec: 0 for spec in problem.operations_of if spec in setups}
    for specs, current in {(machine.specs, problem.current_specs[machine.name]) for machine in machines}:
        made = [spec for spec in specs if spec in longest]
        kinds: dict[object, list[str | None]] = {}
        for before in (*made, current):
            kinds.setdefault(problem.changeover_table.names(before), []).append(before)
        # Specs of one kind change over alike. Two of each are enough, as one may be the spec itself.
        predecessors = [before for alike in kinds.values() for before in alike[:2]]
        for spec in made:
            minutes = max(problem.changeover_minutes(before, spec) for before in predecessors)
            if minutes:
                longest[spec] = max(longest[spec], setups[spec] + minutes)
    return longest
