"""Which steps of an order, or of an item's routing, wait for which."""

from collections.abc import Collection, Container, Mapping
from graphlib import CycleError

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.orders import step_name, step_number, step_rank
from planner.model.step_sequence import Follows, in_sequence, numbers_before
from planner.reading import layout, vocabulary
from planner.reading.cells import values
from planner.reading.hints import FINISHED
from planner.reading.tables import step_rows
from planner.reading.tables.routing_columns import WAITS
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import identifier, key, quoted

_WAIT = limits.Range(0, limits.RUN_HOURS.high)
_BACKWARDS = "falling"


def wait_hours(row: Row) -> float | None:
    """Return the sum of a row's waiting, moving and outside times, or None if it has none."""
    hours = [row.optional(field, values.hours, _WAIT) for field in WAITS if field in row.table.columns]
    return float(f"{sum(filter(None, hours)):.15g}") or None


def is_outside(row: Row) -> bool:
    """Return whether a row is done outside: it has a wait, and neither a spec nor a machine."""
    has_wait = any(step_rows.gives(row, field) for field in WAITS if field in row.table.columns)
    return has_wait and not (row.has("spec") or row.has("machine"))


def check_place(row: Row) -> bool:
    """Return whether a step says where it is done. If not, report it."""
    if row.has("spec") or row.has("machine"):
        return True
    column = "machine" if "machine" in row.table.columns else "spec"
    if not is_outside(row):
        remedy = _("Name its machine or its spec. For a step that is done outside, enter its wait.")
        row.error(column, _("{step} has no machine, spec or wait.", step=row.label), remedy)
        return False
    if step_rows.gives(row, "hours") or step_rows.gives(row, "hours_per_piece"):
        remedy = _("Name its machine or its spec. If it is done outside, enter all its time as the wait.")
        row.error(column, _("{step} has hours, but no machine or spec.", step=row.label), remedy)
        return False
    return True


class StepLinks:
    """The sequence of the steps in a table. Those that are left out hand their predecessors on."""

    def __init__(self, table: Table, earlier: Container[str] = ()) -> None:
        """Gather the table's steps. `earlier` holds the names of steps that an earlier plan knows."""
        self._table = table
        self._earlier = earlier
        self._rows: dict[str, dict[str, list[Row]]] = {}  # by order or item, and by step
        for row in step_rows.all_rows(table) if "step" in table.columns else ():
            if step := row.step:
                self._rows.setdefault(row.name, {}).setdefault(step, []).append(row)
        self._are_backwards = bool(self._rows) and self._run_backwards()

    def check_counts(self) -> bool:
        """Return whether no order or item has too many steps. Each that has is reported."""
        crowded = {owner: steps for owner, steps in self._rows.items() if len(steps) > limits.MOST_STEPS}
        for owner, steps in crowded.items():
            message = _("{name} has more than {limit} steps.", name=owner, limit=limits.MOST_STEPS)
            surplus = list(steps.values())[limits.MOST_STEPS]
            surplus[0].error("step", message, _("Join steps that follow each other on one machine."))
        return not crowded

    def _run_backwards(self) -> bool:
        """Return whether the highest number comes first. Ask if the rows, or the finished steps, speak for that."""
        table = self._table
        title = column_title(table, table.columns["step"])
        if table.sheet.is_ours or title == "step":
            return False
        topic = f"step-order:{title}"
        if topic in table.hints.answers:
            return table.hints.answers[topic] == _BACKWARDS
        if any(row.has("follows") for row in table.rows):
            return False
        finished = {id(row) for row, reason in table.left_out if reason.is_closed}
        listed = []  # for each order with several numbers: whether they fall from row to row
        made = []  # for each that is half way: whether its highest step is finished, and not its lowest
        for steps in self._rows.values():
            numbers = [step_rank(step)[0] for step in steps]
            if len(set(numbers)) > 1:
                listed.append(numbers == sorted(numbers, reverse=True))
            lowest, highest = (id(steps[end(steps, key=step_rank)][0]) in finished for end in (min, max))
            if lowest != highest:
                made.append(highest)
        signs = made or listed
        if not (signs and all(signs)):
            return False
        message = _("The numbers in {title} seem to count down. Which step is made first?", title=quoted(title))
        choices = {_BACKWARDS: _("The highest number"), "rising": _("The lowest number")}
        return table.top.ask("step", topic, message, choices) == _BACKWARDS

    def of(self, owner: str, steps: Collection[str]) -> dict[str, Follows]:
        """Return these steps of an order or an item in their sequence, each with what it follows."""
        rows = self._rows[owner]
        stated = {step: self._stated(rows[step], rows) for step in rows if "follows" in self._table.columns}
        if not (self._are_backwards or any(awaited is not None for awaited in stated.values())):
            return in_sequence(dict.fromkeys(steps))
        usual = numbers_before(rows, self._are_backwards)
        if self._blanks_follow_nothing(rows, stated, usual):
            usual = dict.fromkeys(rows, ())
        awaited = usual | {step: names for step, names in stated.items() if names is not None}
        try:
            return in_sequence({step: _still_awaited(step, awaited, steps) for step in steps})
        except CycleError as error:
            message = _("The steps of {name} wait for each other in a circle.", name=owner)
            at_fault = next((step for step in rows if stated.get(step) and step == error.args[0]), None)
            at_fault = at_fault or next(step for step in rows if stated.get(step))
            rows[at_fault][0].error("follows", message, _("Correct the steps that they follow."))
            return in_sequence(dict.fromkeys(steps))

    def _stated(self, rows: list[Row], listed: Mapping[str, list[Row]]) -> Follows:
        """Return the listed steps that a step's rows name as its predecessors, or None if they leave that blank."""
        stating = [row for row in rows if row.has("follows")]
        if not stating:
            return None
        awaited = []
        for row in stating:
            for text in values.listed(row.optional("follows", values.name) or ""):
                step = values.step_in(text)
                named = [other for other in listed if step in (other, step_number(other))]
                if not named and step != "0" and key(text) not in vocabulary.NO_MACHINE:
                    self._settle_unlisted(row, text, listed)
                awaited += named
        return tuple(awaited)

    def _settle_unlisted(self, row: Row, text: str, listed: Collection[str]) -> None:
        """Accept a predecessor that has left the order book because it is finished, or else report it."""
        table = self._table
        step = values.step_in(text)
        message = _("{name} has no step {step}.", name=row.name, step=quoted(identifier(text)))
        remedy = _("Choose one of {names}.", names=listing(list(listed)))
        if step is None or table.sheet.is_ours or table.role is layout.ROUTINGS:
            row.error("follows", message, remedy)
            return
        is_before_all = step_rank(step) < min(map(step_rank, listed))
        if not (is_before_all or step_name(row.name, step) in self._earlier):
            row.ask("follows", "unlisted-steps", message, {FINISHED: _("Such steps are finished")}, remedy)

    def _blanks_follow_nothing(
        self, rows: Mapping[str, list[Row]], stated: Mapping[str, Follows], usual: Mapping[str, tuple[str, ...]]
    ) -> bool:
        """Return whether a blank beside named predecessors means none, and not the number before. Ask if in doubt."""
        table = self._table
        blank = [step for step, awaited in stated.items() if awaited is None]
        doubtful = [step for step in blank if usual[step]]
        title = column_title(table, table.columns.get("follows", 0))
        if not doubtful or len(blank) == len(stated) or table.sheet.is_ours or title == "follows":
            return False
        if len(blank) == 1 and () not in stated.values():  # some step must come first
            return True
        row = rows[doubtful[0]][0]
        message = _("{title} is blank for {step}. What does such a step wait for?", title=quoted(title), step=row.label)
        choices = {"previous": _("The step before it"), "nothing": _("No other step")}
        return row.ask("follows", "blank-predecessor", message, choices) == "nothing"


def _still_awaited(step: str, awaited: Mapping[str, tuple[str, ...]], planned: Container[str]) -> tuple[str, ...]:
    """Return the planned steps that one waits for, directly or through steps that are left out."""
    found: set[str] = set()
    pending = list(awaited[step])
    while pending:
        other = pending.pop()
        if other not in found and other not in planned:
            pending += awaited[other]
        found.add(other)
    return tuple(sorted(other for other in found if other in planned))
