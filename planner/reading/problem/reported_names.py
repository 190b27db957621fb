"""Which of our orders and steps the floor's reports speak of.

The floor gives order, line and step in columns of their own, and Excel may have dropped their leading zeros.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.facts import Progress
from planner.model.orders import Order, step_name, step_number, step_rank
from planner.reading.cells import values
from planner.reading.earlier_orders import EarlierOrders, with_owners
from planner.reading.hints import IGNORE
from planner.reading.tables import routing_columns
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import identifier, key, quoted

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")


class Report(NamedTuple):
    """A row of progress with its times, which are still under the name that the floor wrote."""

    row: Row
    times: Progress


def _spelling(name: str) -> str:
    return _LEADING_ZEROS.sub("", name.casefold())


def _side_cell(row: Row, side: str) -> str:
    return identifier(row.cells.get(row.table.header.side_columns.get(side, 0)))


def _step(row: Row) -> str | None:
    return values.step_in(row.cells.get(row.table.header.side_columns.get("step", 0)))


class ReportedNames:
    """Gives reports the names that their orders and steps have in the order book, or had in earlier ones."""

    def __init__(self, book: Table | None, earlier: EarlierOrders) -> None:
        self._book = book
        self._earlier = earlier
        self._rows = [*book.rows, *(row for row, reason in book.left_out if reason.kind)] if book else []

    @cached_property
    def _spelt(self) -> dict[str, set[str]]:
        """The known orders, steps and lots, by their spellings."""
        spelt = defaultdict(set)
        for name in (*(row.name for row in self._rows), *(row.label for row in self._rows), *self._earlier):
            spelt[_spelling(name)].add(name)
        return dict(spelt)

    @cached_property
    def _line_of(self) -> dict[str, str]:
        """The spelling of each listed order's line, whether or not that is a part of its name."""
        if self._book is None:
            return {}
        named = self._book.header.side_columns.get("line")
        columns = [named] if named else routing_columns.line_columns(self._book, self._rows)[:1]
        return {row.name: _spelling(identifier(row.cells.get(position))) for position in columns for row in self._rows}

    @cached_property
    def _lines(self) -> dict[str, list[str]]:
        """The known names that may consist of an order and a line, by the spelling of that order."""
        lines = defaultdict(list)
        for names in self._spelt.values() if self._line_of else ():
            for name in names:
                order, _dash, line = _spelling(name).rpartition("-")
                if line.isalnum() and self._line_of.get(name, line) == line:
                    lines[order].append(name)
        return dict(lines)

    def _known(self, written: str) -> str | None:
        """Return the known name that is written so, or else the only one that is spelt alike."""
        names = self._spelt.get(_spelling(written), set())
        return written if written in names else min(names) if len(names) == 1 else None

    def _order(self, row: Row, written: str) -> str:
        """Return the name of the order that a row speaks of. An unknown one stays as it is written."""
        if row.sheet.is_ours:
            return written
        line = _side_cell(row, "line")
        if line:
            if known := self._known(row.name) or self._known(f"{written}-{line}"):
                return known
            known = self._known(written)
            is_another_line = self._line_of.get(known or "") not in (None, "", _spelling(line))
            return known if known and not is_another_line else row.name
        if known := self._known(written):
            return known
        lines = sorted(self._lines.get(_spelling(written), ()))
        if len(lines) > 1:
            message = _("{order} has several lines: {lines}.", order=quoted(written), lines=listing(lines, 5))
            row.error("order", message, _("Add a column named Line, or write the order as one of those."))
        return lines[0] if lines else written

    def finished(self, reports: Iterable[Report]) -> list[str]:
        """Return the names of the orders and steps that are reported as finished."""
        ended = (report for report in reports if report.times.finished)
        return [step_name(self._order(row, times.order), _step(row)) for row, times in ended]

    def settle_strangers(self, reports: Sequence[Report]) -> Sequence[Report]:
        """Ask before taking a file of which no order is known, for its keys are probably written otherwise."""
        names = [self._order(row, times.order) for row, times in reports]
        if not names or any(self._known(owner) for name in names for owner in with_owners(name)):
            return reports
        message = _("None of these orders is in the order book: {orders}.", orders=listing(sorted(set(names)), 5))
        remedy = _("Write them as the order book does.")
        reports[0].row.ask("order", "unknown-progress", message, {IGNORE: _("Do without it")}, remedy)
        return []

    def progress(self, reports: Sequence[Report], orders: Sequence[Order]) -> tuple[Progress, ...]:
        """Return the reports under our names. `orders` are those of today's order book."""
        has_steps = any(_step(row) for row, _times in reports)
        steps = _Steps(orders, self._earlier, reports) if has_steps else None
        named = []
        for row, times in reports:
            name: str | None = self._order(row, times.order)
            if steps and name and _step(row):
                name = steps.name_for(row, name)
            if name:
                named.append(replace(times, order=name))
        return tuple(named)


class _Steps:
    """The steps of today's and earlier orders, to which the floor's step numbers are matched."""

    def __init__(self, orders: Sequence[Order], earlier: EarlierOrders, reports: Sequence[Report]) -> None:
        self._listed = {operation.name: operation for order in orders for operation in order.operations}
        self._reported = sorted({step for row, _times in reports if (step := _step(row))}, key=step_rank)
        self._of_order = defaultdict[str, set[str]](set)
        self._known = {*self._listed, *earlier}
        for name in self._known:
            order, _colon, step = name.rpartition(":")
            if order and values.step_in(step) == step:
                self._of_order[order].add(step)

    def name_for(self, row: Row, order: str) -> str | None:
        """Return the name of the operation that a row with a step speaks of, or None if that is not planned here."""
        step = _step(row)
        steps = self._of_order.get(order, set())
        if not steps and order in self._known:
            return order if step == self._planned_step(row) else None
        side_by_side = [step_name(order, name) for name in sorted(steps) if step_number(name) == step]
        if step in steps or not side_by_side:
            return step_name(order, step)
        return self._on_machine(row, side_by_side)

    def _planned_step(self, row: Row) -> str:
        """Return which of the floor's steps is the one operation of the orders that have no steps."""
        position = row.table.header.side_columns["step"]
        topic = f"planned-step:{column_title(row.table, position)}"
        if answer := row.table.hints.answers.get(topic):
            return values.step_in(answer) or answer
        if len(self._reported) == 1:
            return self._reported[0]
        message = _("The floor reports several steps, but the orders have none. Which step is planned here?")
        return row.ask(position, topic, message, {step: step for step in self._reported})

    def _on_machine(self, row: Row, names: list[str]) -> str:
        """Return the one of some steps with one number that the row's machine makes. Report it if that is unclear."""
        machine = key(_side_cell(row, "machine"))
        listed = [self._listed[name] for name in names if name in self._listed]
        fitting = [step.name for step in listed if machine in map(key, step.named_machines)]
        if not fitting and machine and all(step.named_machines for step in listed):
            fitting = [name for name in names if name not in self._listed]
        if len(names) > 1 and len(fitting) != 1:
            message = _("Several steps have this number: {steps}.", steps=listing(names))
            remedy = _("Add the step's letter, or a column with its machine.")
            row.error(row.table.header.side_columns["step"], message, remedy)
        return (fitting or names)[0]
