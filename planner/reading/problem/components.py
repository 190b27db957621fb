"""The orders that others wait for: rule 29."""

from collections import defaultdict
from collections.abc import Container, Mapping

from planner.language.messages import _, listing
from planner.model.faults import InputError
from planner.model.links import components_first
from planner.model.orders import Order
from planner.reading.cells import values
from planner.reading.hints import FINISHED
from planner.reading.tables import marks, step_rows
from planner.reading.tables.names import Names
from planner.reading.tables.table import Reason, Row, Table, suggestion
from planner.reading.text import quoted

_MOST_NAMED = 6
_MOST_SUGGESTIONS = 20  # they are slow


class Components:
    """The components that the rows of an order book name."""

    def __init__(self, table: Table, earlier: Container[str]) -> None:
        """Read the column of components. `earlier` holds the orders that may be finished and gone."""
        self._table = table
        self._earlier = earlier
        self._orders = Names(None, "order")  # also those that are left out
        rows = step_rows.all_rows(table) if "after" in table.columns else []
        for row in rows:
            self._orders.define(row.name, row)
        self._named_in = {id(row): self._read(row) for row in rows if row.has("after")}
        self.names = {name for names in self._named_in.values() for name in names}

    def _read(self, row: Row) -> tuple[str, ...]:
        text = row.optional("after", values.name) or ""
        names = text.split("\n")  # as we write names that would fall apart in a list
        if not all(self._orders.find(name) or name in self._earlier for name in names):
            names = marks.names_in(text, self._orders)
        found = (self._orders.find(name) or (None if _means_none(name) else name) for name in names)
        return tuple(dict.fromkeys(filter(None, found)))

    def of(self, row: Row) -> tuple[str, ...]:
        """Return the names of the orders that a row waits for."""
        return self._named_in.get(id(row), ())

    def withhold_assemblies(self) -> None:
        """Leave out every order that waits for one on hold, however many lie between them."""
        if not self.names:
            return
        table = self._table
        assemblies = defaultdict[str, list[str]](list)
        for row in table.rows:
            for name in self.of(row):
                assemblies[name].append(row.name)
        pending = [row.name for row, reason in table.left_out if reason.is_withheld]
        held_by: dict[str, str] = {}
        while pending:
            component = pending.pop()
            for assembly in assemblies.pop(component, ()):
                held_by.setdefault(assembly, component)
                pending.append(assembly)
        for row in table.rows:
            if row.name in held_by:
                sentence = _("It waits for {order}, which is on hold.", order=held_by[row.name])
                table.left_out.append((row, Reason(sentence, _("component on hold"), is_withheld=True)))
        table.rows = [row for row in table.rows if row.name not in held_by]

    def check(self, orders: Mapping[str, Order]) -> None:
        """Report components that are neither planned nor known to be finished, and those that form a circle."""
        if not self.names:
            return
        table = self._table
        planned = {row.name for row in table.rows}
        reasons = {row.name: reason for row, reason in table.left_out if reason.kind and not reason.is_closed}
        unlisted: dict[str, Row] = {}
        for row in table.rows:
            for name in self.of(row):
                if name in reasons and name not in planned:
                    message = _("{order} waits for {name}, which is left out.", order=row.name, name=name)
                    remedy = _("Plan it too, or take it out of the list of components.")
                    row.error("after", f"{message} {reasons[name].sentence}", remedy)
                elif name not in self._orders.rows:
                    unlisted.setdefault(name, row)
        self._settle_unlisted(unlisted)
        self._check_circles(orders)

    def _settle_unlisted(self, rows: Mapping[str, Row]) -> None:
        """Accept the components that an earlier plan knows as finished and gone. Report any other at its row."""
        table = self._table
        unknown = [name for name in rows if name not in self._earlier]
        can_ask = bool(table.sheet.file) or not table.sheet.is_ours
        for count, name in enumerate(unknown[:1] if can_ask else unknown):
            message = _("The component {name} is not among the orders.", name=quoted(name))
            meant = suggestion(name, self._orders.rows) if count < _MOST_SUGGESTIONS else ""
            remedy = meant + _("Correct the name, or take it out of the list of components.")
            if not can_ask:
                rows[name].error("after", message, remedy)
                continue
            if len(unknown) > 1:
                message += " " + _("Nor are these: {names}.", names=listing(unknown[1:], _MOST_NAMED))
            choices = {FINISHED: _("Components that are not listed are finished")}
            rows[name].ask("after", "unlisted-components", message, choices, remedy)
        is_answered = "unlisted-components" in table.hints.answers
        gone = [name for name in rows if is_answered or name not in unknown]
        if gone and not table.sheet.is_ours:
            message = _("These components are not listed, so they count as finished: {names}.", names=listing(gone))
            rows[gone[0]].warn("after", message)

    def _check_circles(self, orders: Mapping[str, Order]) -> None:
        try:
            list(components_first(list(orders.values())))
        except InputError as error:
            (fault,) = error.faults
            circle = set(fault.subjects)
            rows = (row for row in self._table.rows if row.name in circle and not circle.isdisjoint(self.of(row)))
            next(rows).report("after", fault)


def _means_none(name: str) -> bool:
    """Return whether a name is only what a system writes for no order."""
    return values.is_blank(name) or not name.strip("0")
