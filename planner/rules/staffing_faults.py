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
    if fault := _unknown_leavers(problem):
        yield fault
    elif problem.shifts and not any(shift.weekdays for shift in problem.shifts):
        yield Fault(
            _("The shifts are all for single dates."), _("Add the shifts of an ordinary week, such as Mon-Fri.")
        )


def _unknown_leavers(problem: Problem) -> Fault | None:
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
                    operators=listing([problem.operator_name(own) for own in sorted(numbers)]),
                    machines=names,
                    **facts,
                )
            else:
                message = _(
                    "The {task} of {specs} takes {hours} h and fits in no shift: "
                    "operators are on duty for at most {longest} h without a break.",
                    **facts,
                )
            yield _with_pausing(message, [weeks[own] for own in numbers], minutes)


def _work_by_machine(task_limits: TaskLimits) -> Work:
    work: Work = {}
    for machine in filter(task_limits.setups.__contains__, task_limits.longest):
        work[machine] = {}
        for operation, minutes in task_limits.setups[machine]:
            setup = minutes, operation.spec or operation.name
            work[machine][operation.spec] = max(setup, work[machine].get(operation.spec, setup))
    return work


def _unstaffed(problem: Problem, machines: Sequence[Machine]) -> Fault:
    names = [machine.name for machine in machines]
    gone = (own for own in problem.staff if own.name in problem.left_out)
    if missed := [own.name for own in gone if own.machines is None or not set(names).isdisjoint(own.machines)]:
        message = _(
            "Without {operators}, nobody may set up {machines}.", operators=listing(missed), machines=listing(names)
        )
    else:
        message = _("Nobody may set up {machines}.", machines=listing(names))
    return Fault(message, _("Qualify somebody in the Operators sheet, or take the machine out."))


def _with_pausing(message: str, weeks: Weeks, minutes: int) -> Fault:
    breaks = sorted({on - off for own in weeks for (_begin, off), (on, _end) in pairwise(own)})
    for pause in breaks:
        hours = math.ceil(pause / 15) / 4
        if limits.TASK_HOURS.holds(hours) and any(calendar.longest_task(own, pause) >= minutes for own in weeks):
            remedy = _(
                "Let tasks pause over breaks, with the setting pause_hours = {hours}; or lengthen a shift.",
                hours=number(hours),
            )
            return Fault(message, remedy, settings=(("pause_hours", hours),))
    return Fault(message, _("Lengthen a shift, or shorten the task."))


def _overlong(
    problem: Problem, machines: Sequence[Machine], work: Work, most: float
) -> Iterator[tuple[str, list[str], int]]:
    """The tasks on some machines that take longer than so many minutes, each with what it is for and its length."""
    setups: dict[str, int] = {}
    maintenances: dict[str, int] = {}
    for machine in machines:
        for spec, (minutes, name) in work[machine.name].items():
            setups[name] = max(minutes, setups.get(name, 0))
            maintenances[name] = problem.maintenance_minutes(spec)
    changeovers = _longest_changeovers(problem, machines, setups) if problem.allows_changeovers else {}
    kinds = {_("set-up"): setups, _("maintenance"): maintenances, _("set-up with a changeover"): changeovers}
    for task, lengths in kinds.items():
        for minutes in sorted(own for own in set(lengths.values()) if own > most):
            yield task, [name for name, length in lengths.items() if length == minutes], minutes


def _longest_changeovers(problem: Problem, machines: Sequence[Machine], setups: dict[str, int]) -> dict[str, int]:
    """By spec: its longest set-up behind another spec that one of its machines makes or is on; 0 if there is none."""
    longest = {spec: 0 for spec in problem.operations_of if spec in setups}
    for specs, current in {(own.specs, problem.current_specs[own.name]) for own in machines}:
        own = [spec for spec in specs if spec in longest]
        kinds: dict[object, list[str | None]] = {}
        for before in (*own, current):
            kinds.setdefault(problem.changeover_table.names(before), []).append(before)
        for spec in own:
            if minutes := max(problem.changeover_minutes(each, spec) for alike in kinds.values() for each in alike[:2]):
                longest[spec] = max(longest[spec], setups[spec] + minutes)
    return longest
