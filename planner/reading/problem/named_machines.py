"""The machines that the rows of an order name, each with its own times: rule 25."""

import re
from collections.abc import Collection, Iterable, Mapping

from planner.language.messages import _, listing, ngettext
from planner.model.faults import Answer, Fault
from planner.model.plant import Machine
from planner.reading import layout, vocabulary
from planner.reading.cells import values
from planner.reading.problem.machine_table import EVERY_SPEC, all_machines
from planner.reading.tables import marks, routing_columns
from planner.reading.tables.names import Names
from planner.reading.tables.step_rows import differ
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import identifier, key, quoted

_COPY = re.compile(r"(.+)-\d+")  # one of several like machines


class NamedMachines:
    """Resolves the machines that orders and routings name. Without a sheet of machines, they make the plant."""

    def __init__(self, tables: Iterable[Table], names: Names, machines: dict[str, list[Machine]]) -> None:
        """Add the machines that only these tables name to `machines`.

        Those are by their name in the sheet, which may stand for several or none.
        """
        self._names = names
        self._machines = machines
        self._copies = _work_centres(machines, names) | {copy.name: [copy] for copy in all_machines(machines)}
        self._by_text: dict[str, list[Machine]] = {}
        for table in tables:
            if "machine" in table.columns:
                self._admit_new_machines(table)

    def _listed(self, text: str) -> list[str]:
        """Return the names in a cell's text, or none if it says that any machine will do."""
        is_any = not self._names.find(text) and marks.mark(text) in vocabulary.EVERY
        return [] if is_any else marks.names_in(text, self._names)

    def _admit_new_machines(self, book: Table) -> None:
        """Add the machines that only the orders name. Where that is not allowed, report each where it first stands."""
        new = self._unknown_machines(book)
        table = self._names.table
        is_lent = table is not None and table.sheet.is_ours and not book.sheet.is_ours
        if new and is_lent and "new-machines" not in book.hints.answers:
            _ask_about_new_machines(new)
        self._names.admits_new |= is_lent
        for name, row in new.items():
            self._names.resolve(name, row, "machine")
        for name in sorted(self._names.admitted, key=_natural_order):
            self._machines[name] = [Machine(name, (EVERY_SPEC,))]

    def _unknown_machines(self, book: Table) -> dict[str, Row]:
        """Return the machines that the orders name and the plant lacks, each with the first row that names it."""
        first_rows: dict[str, Row] = {}
        for row in book.rows:
            if row.has("machine"):
                first_rows.setdefault(identifier(row.cells[book.columns["machine"]]), row)
        new: dict[str, Row] = {}
        for text, row in first_rows.items():
            for name in self._listed(text):
                if name not in self._copies and not self._names.find(name):
                    new.setdefault(name, row)
        for name in list(new):
            if parts := self._joined_in(name, new):
                row = new.pop(name)
                new |= {part: new.get(part, row) for part in parts if not self._names.find(part)}
        return new

    def _joined_in(self, name: str, others: Collection[str]) -> list[str]:
        """Return the machines in a name such as P1/P2, if each stands alone elsewhere or they are numbered alike."""
        parts = re.split(r"\s*[/・|]\s*", name)
        shapes = {re.sub(r"\d+", "0", part) for part in parts}
        are_alike = len(shapes) == 1 and "0" in min(shapes) and shapes != {"0"}
        are_known = all(part in others or self._names.find(part) for part in parts)
        return parts if len(parts) > 1 and (are_alike or are_known) else []

    def of(self, row: Row, spec: str | None) -> list[str]:
        """Return the machines that a row names. A row that names neither a machine nor a spec may run on all."""
        text = row.optional("machine", values.name)
        if text is None:
            return [] if row.has("spec") else [machine.name for machine in all_machines(self._machines)]
        if text not in self._by_text:
            self._by_text[text] = self._resolved(text, row)
        able = [machine for machine in self._by_text[text] if _can_make(machine, spec)]
        unable = [machine.name for machine in self._by_text[text] if not _can_make(machine, spec)]
        if unable and self._listed(text):
            message = _("{machine} cannot make {spec}.", machine=listing(unable), spec=spec)
            sheet = layout.spoken(layout.MACHINES.name)
            row.error("machine", message, _("Name another machine, or give it that spec in {sheet}.", sheet=sheet))
        return [machine.name for machine in able]

    def _resolved(self, text: str, row: Row) -> list[Machine]:
        """Return the machines that a cell's text stands for, and report it if they are all out of service."""
        names = self._listed(text)
        if not names:
            return all_machines(self._machines)
        known = [self._machines.get(self._names.find(name) or "", self._copies.get(name)) for name in names]
        if known and all(copies == [] for copies in known):
            message = _("{machine} is out of service.", machine=text)
            row.error("machine", message, _("Name another machine, or enter the time that it is down as downtime."))
        return list({machine.name: machine for copies in known for machine in copies or ()}.values())


def _work_centres(machines: Mapping[str, list[Machine]], names: Names) -> dict[str, list[Machine]]:
    """Return the machines of each work centre.

    Our own table lists one by one the machines that a row with a count stood for, so their names give it away.
    """
    is_ours = names.table is not None and names.table.sheet.is_ours
    centres: dict[str, list[Machine]] = {}
    for machine in all_machines(machines):
        copy = _COPY.fullmatch(machine.name) if is_ours else None
        if copy and f"{copy[1]}-1" in machines and f"{copy[1]}-2" in machines:
            centres.setdefault(copy[1], []).append(machine)
        if machine.work_centre:
            centres.setdefault(machine.work_centre, []).append(machine)
    return centres


def _can_make(machine: Machine, spec: str | None) -> bool:
    return spec is None or spec in machine.specs or EVERY_SPEC in machine.specs


def _natural_order(name: str) -> list[object]:
    """Return a key that sorts the numbers in names by value, so that Press 2 comes before Press 10."""
    parts = re.split(r"(\d{1,9})", name)  # text and numbers in turn
    return [int(part) if place % 2 else part.casefold() for place, part in enumerate(parts)]


def _ask_about_new_machines(first_rows: Mapping[str, Row]) -> None:
    message = ngettext(
        "The orders name {n} machine that your plant lacks: {machines}. Add it?",
        "The orders name {n} machines that your plant lacks: {machines}. Add them?",
        len(first_rows),
        machines=listing(list(first_rows), 6),
    )
    answers = (Answer(_("Add to the plant"), "answers", "new-machines", "add"),)
    remedy = _("If a name is misspelt, correct it in the file.")
    first_row = next(iter(first_rows.values()))
    first_row.report("machine", Fault(message, remedy, answers=answers))


def check_alternatives(table: Table, rows_by_order: Mapping[str, list[Row]]) -> None:
    """Report the first order whose rows differ in the user's own columns: they may be steps, and not alternatives."""
    for first, *later_rows in rows_by_order.values():
        for row in later_rows if not first.has("step") else ():
            differing = [position for position in table.others if differ(first, row, position)]
            steps = [position for position in differing if _may_name_steps(table.others[position])]
            if not steps and (not differing or "repeated" in table.hints.answers):
                continue
            title = quoted(column_title(table, (steps or differing)[0]))
            facts = {"order": row.name, "row": first.number, "title": title}
            if steps:
                message = _("{order} is also in row {row}, with another {title}: it has several steps.", **facts)
                remedy = _("Number them in a column named step, or choose theirs under Data → Import (--column).")
                row.error(steps[0], message, remedy)
                return
            message = _(
                "{order} is also in row {row}, with another machine and another {title}. "
                "Are such rows alternatives, of which only one is made?",
                **facts,
            )
            remedy = _("If not, give each row its own name.")
            answers = (Answer(_("They are alternatives"), "answers", "repeated", "alternatives"),)
            row.report("order", Fault(message, remedy, answers=answers))
            return


def _may_name_steps(title: str) -> bool:
    match = routing_columns.TITLES.match(title)
    return (match is not None and match.name == "step") or key(title) in ("工程名", "operationname")
