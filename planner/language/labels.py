"""The planner's words for columns and settings, shared by the pages and the export."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

from planner.language.messages import _, pgettext

TASKS = ("setup", "maintenance")


def columns() -> dict[str, str]:
    """Return the titles of the columns in tables of results, by their keys."""
    return {
        "order": _("Order"),
        "spec": _("Spec"),
        "machine": _("Machine"),
        "block": _("Block"),
        "completion": _("Completion"),
        "due": _("Due"),
        "planned": _("Planned completion"),
        "finished": _("Finished"),
        "is_recorded": _("End recorded"),
        "tardiness": _("Tardiness (h)"),
        "priority": _("Priority"),
        "material": _("Material"),
        "hours": pgettext("run", "Hours"),
        "tool": _("Tool"),
        "item": _("Item"),
        "quantity": _("Pieces"),
        "setup_hours": _("Set-up hours"),
        "wait_hours": _("Wait (h)"),
        "move_hours": _("Move time"),
        "outside_hours": _("Time outside"),
        "follows": _("Follows step"),
        "after": _("Components"),
        "setup_start": _("Set-up starts"),
        "run_start": _("Run starts"),
        "run_end": _("Run ends"),
        "maintenance_start": _("Maintenance starts"),
        "maintenance_end": _("Maintenance ends"),
        "fill": _("Fill"),
        "late_orders": _("Late orders"),
        "orders": _("Orders"),
        "operator": _("Operator"),
        "name": _("Name"),
        "shift": _("Shift"),
        "start": _("Start"),
        "end": _("End"),
        "task": _("Task"),
        "scenario": _("Scenario"),
        "change": _("Change"),
        "machine_before": _("Machine before"),
        "completion_before": _("Completion before"),
        "tardiness_before": _("Tardiness before (h)"),
        "blocks": pgettext("count", "Blocks"),
        "specs": _("Specs"),
        "unused": _("Unused capacity"),
        "details": _("Details"),
        "changed_from": _("Changes over from"),
        "changeover_hours": _("Changeover hours"),
        "done": _("Done"),
        "step": pgettext("routing", "Step"),
        "wait_end": _("Wait ends"),
        "comes_from": _("Comes from"),
        "goes_to": _("Goes to"),
        "operation": _("Operation"),
        "on_time": _("Chance of being on time"),
        "safe_completion": _("Safe completion (9 in 10)"),
        "promised_date": _("Promised date"),
    }


def tasks() -> dict[str, str]:
    """Return the labels of an operator's two kinds of task, by their keys."""
    return {"setup": _("Set-up"), "maintenance": _("Maintenance")}


def settings() -> dict[str, str]:
    """Return the labels of the plant's settings, by their keys."""
    return {
        "operators": _("Operators on duty"),
        "setup_hours": _("Set-up hours"),
        "maintenance_hours": _("Maintenance hours"),
        "weight_tardiness": _("Weight of an hour late"),
        "weight_blocks": _("Weight of a block"),
        "weight_machines": _("Weight of a machine"),
        "weight_changeovers": _("Weight of a changeover"),
        "default_changeover_hours": _("Changeover hours"),
        "spread": _("Spread of run hours"),
        "pause_hours": _("Longest pause in a task (h)"),
        "shipping_days": _("Shipping buffer (working days)"),
    }


def methods() -> dict[str, str]:
    """Return the labels of the planning methods, by their keys."""
    return {"search": pgettext("method", "Search"), "paper": _("Paper's heuristic"), "exact": _("Exact")}


def changes() -> dict[str, str]:
    """Return the labels of the ways in which an order can differ between two plans, gravest first."""
    return {
        "became_late": _("Became late"),
        "new_late": _("New and late"),
        "later": _("Still later"),
        "on_time": _("No longer late"),
        "new": _("New"),
        "gone": _("Gone"),
        "on_hold": _("On hold"),
        "moved": _("Other machine"),
        "retimed": _("Other time"),
        "finished": _("Finished"),
        "changed": _("Changed"),
    }


def actions() -> dict[str, str]:
    """Return the labels of the actions that Undo and Redo can take back, by their keys."""
    return {
        "settings": _("A change of settings"),
        "table": _("An edit under Data"),
        "due": _("A change of a due time"),
        "upload": _("An upload"),
        "import": _("A step under Import"),
        "fact": _("A change to the floor's record"),
        "replan": _("The replanning"),
        "night": _("A run of the command line"),
        "release": _("The release to the floor"),
        "edit": _("An edit on the board"),
        "pin": _("A change of pins"),
        "promise": _("A change of promises"),
        "plan": _("The choice of another plan"),
        "solve": _("A further search"),
        "method": _("A change of method"),
        "name": _("A new name for the work"),
    }


def weekdays() -> list[str]:
    """Return the short names of the weekdays, from Monday."""
    return _("Mon Tue Wed Thu Fri Sat Sun").split()


def full_weekdays() -> list[str]:
    """Return the full names of the weekdays, from Monday."""
    return _("Monday Tuesday Wednesday Thursday Friday Saturday Sunday").split()


def day(when: date) -> str:
    """Format a date with its weekday."""
    return _("{day:%Y-%m-%d} {weekday}", day=when, weekday=weekdays()[when.weekday()])


def period(first: date, days: int) -> str:
    """Format a run of days by its first and its last, or a single day by itself."""
    if days == 1:
        return day(first)
    return f"{day(first)} – {day(first + timedelta(days=days - 1))}"


def moment(when: datetime) -> str:
    """Format a time with its date and weekday, but without the year."""
    return _("{time:%m-%d} {weekday} {time:%H:%M}", time=when, weekday=weekdays()[when.weekday()])


def time_on(listed_day: date, when: datetime) -> str:
    """Format a time for one day's list: with its date only if that is another."""
    return f"{when:%H:%M}" if when.date() == listed_day else _("{time:%m-%d %H:%M}", time=when)


def span_on(first: date, days: int, begin: datetime, end: datetime) -> list[str]:
    """Format a start and an end for a list that covers so many days. If they are several, every start has its date."""
    if days == 1:
        return [time_on(first, begin), time_on(first, end)]
    return [moment(begin), f"{end:%H:%M}" if end.date() == begin.date() else moment(end)]


def date_and_time(when: datetime) -> str:
    """Format a time with its full date, to the minute."""
    return _("{time:%Y-%m-%d %H:%M}", time=when)


def clock(minutes: int) -> str:
    """Format minutes after midnight as a time of day, such as 08:30."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def day_ranges(days: Iterable[int], names: Sequence[str]) -> str:
    """Format weekdays as ranges, such as "Mon-Wed, Fri", given the names of all seven days."""
    parts = []
    # Consecutive days all differ from their index by the same amount.
    for _gap, run in groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0]):
        run_names = [names[day] for _index, day in run]
        parts.append(run_names[0] if len(run_names) == 1 else f"{run_names[0]}-{run_names[-1]}")
    return ", ".join(parts)


def unique_name(name: str, taken: Iterable[str]) -> str:
    """Return the name, numbered if it is taken. Case is ignored, as Excel's filters ignore it."""
    used = {taken_name.casefold() for taken_name in taken}
    unique = name
    copy = 1
    while unique.casefold() in used:
        copy += 1
        unique = f"{name} ({copy})"
    return unique


def operator(number: int) -> str:
    """Return the label of an operator who has only a number."""
    return _("Operator {number}", number=number)
