"""Orders of which a part is made already: how much is left, and which of their columns allow for that."""

import math
import re
from collections import defaultdict

from planner.language.messages import _, listing
from planner.reading import clues
from planner.reading.cells import values
from planner.reading.sheet import Cell, Measured
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.tables.titles import Standing, meaning
from planner.reading.text import key, plain, quoted, shown

_FOR_ORDER = "whole"
_FOR_REST = "rest"
_SAME_RATE = 0.02  # hours are rounded


def find_percent_done(table: Table) -> None:
    """Note the column of the percentage done, if any, and whether complete is 1 or 100. Ask if it has only 0 and 1."""
    side = table.header.side_columns
    for position, title in table.others.items():
        if not re.fullmatch(clues.PERCENT_DONE, key(title)) or "ordered" in side or position == side.get("status"):
            continue
        cells = [cell for cell in table.cells([position]) if not values.is_blank(cell)]
        figures = [figure for cell in cells if (figure := _percent_figure(cell)) is not None]
        has_sign = any(map(_has_percent_sign, cells))
        is_percentage = has_sign or re.search("%|percent|pct|率|度", plain(title).casefold())
        if 2 * len(figures) <= len(cells) or not is_percentage:
            continue
        side["percent"] = position
        if max(figures) == 1 and set(figures) <= {0, 1} and not has_sign:
            message = _("{title} holds only 0 and 1. Does 1 mean that the order is complete?", title=quoted(title))
            choices = {"share": _("Yes, 1 is all of it"), "percent": _("No, it is 1%")}
            is_share = table.top.ask(position, "percent-done", message, choices) == "share"
        else:
            is_share = max(figures) <= 1
        table.header.all_done = 1 if is_share else 100
        return


def _has_percent_sign(cell: Cell) -> bool:
    return cell.unit == "%" if isinstance(cell, Measured) else plain(shown(cell)).endswith("%")


def _percent_figure(cell: Cell) -> float | None:
    return values.plain_number(plain(cell).removesuffix("%").strip() if isinstance(cell, str) else cell)


def open_share(row: Row) -> float | None:
    """Return the share of an order that is left to make, where its columns tell that."""
    side = row.table.header.side_columns
    if "percent" in side:
        done = row.optional(side["percent"], values.share_of, row.table.header.all_done)
        return None if done is None else 1 - done
    if "ordered" not in side:
        return None
    ordered = row.figure(side["ordered"])
    part = row.figure(side.get("open") or side["done"])
    if not ordered or part is None:
        return None
    return part / ordered if "open" in side else (ordered - part) / ordered


def settle(table: Table) -> None:
    """Note in the header which fields are given for the whole order, and so must be cut down to what is left."""
    header = table.header
    side = header.side_columns
    source = side.get("open") or side.get("done") or side.get("percent")
    if not source:
        return
    partial = [row for row in table.rows if (open_share(row) or 1) < 1]
    if not partial:
        return
    fields = [field for field in ("material", "quantity", "hours") if field in table.columns]
    header.for_whole_order = {field for field in fields if _covers_entire_order(table, field, partial[0])}
    if header.for_whole_order:
        message = _(
            "By {title}, a part of {orders} is made, so only the rest is planned.",
            title=quoted(column_title(table, source)),
            orders=listing([row.name for row in partial], 6),
        )
        partial[0].warn(source, message)


def _covers_entire_order(table: Table, field: str, example: Row) -> bool:
    """Return whether a field is given for the entire order, and not for what is left. Ask if nothing tells."""
    side = table.header.side_columns
    position = side.get("pieces", 0) if field in table.header.per_piece else table.columns[field]
    title = column_title(table, position)
    meant = meaning(title)
    standing = meant.standing if meant else Standing.PLAIN
    if position == side.get("open") or standing is Standing.CURRENT:
        return False
    topic = f"part-made-{field}"
    if topic in table.hints.answers:
        return table.hints.answers[topic] == _FOR_ORDER
    if position == side.get("ordered"):
        if "material" not in table.hints.columns:  # a planner who picks this column may mean it as it stands
            return True
    elif reading := _scope_by_rates(table, position):
        return reading == _FOR_ORDER
    elif standing is Standing.PLANNED or "open" not in side:
        return True
    source = column_title(table, side.get("open") or side["done"])
    facts = {"order": example.name, "title": quoted(title), "source": quoted(source)}
    message = _("By {source}, a part of {order} is made. Is {title} for the whole order, or for what is left?", **facts)
    choices = {_FOR_ORDER: _("For the whole order"), _FOR_REST: _("For what is left")}
    return example.ask(position, topic, message, choices) == _FOR_ORDER


def _scope_by_rates(table: Table, position: int) -> str | None:
    """Return whether a column's figures are for the whole order or for its rest, or None if they do not show that.

    The reading wins under which alone each spec's orders have the same figure for each unit that they are for.
    """
    rates: dict[str, dict[str, list[float]]] = {_FOR_ORDER: defaultdict(list), _FOR_REST: defaultdict(list)}
    for row in table.rows:
        value = values.plain_number(row.cells.get(position))
        ordered = values.plain_number(row.cells.get(table.header.side_columns.get("ordered", 0)))
        if value and ordered:
            spec = shown(row.cells.get(table.columns.get("spec", 0)))
            rates[_FOR_ORDER][spec].append(value / ordered)
            rates[_FOR_REST][spec].append(value / ordered / (open_share(row) or 1))
    even = [
        reading
        for reading, by_spec in rates.items()
        if all(math.isclose(min(spec_rates), max(spec_rates), rel_tol=_SAME_RATE) for spec_rates in by_spec.values())
    ]
    return even[0] if len(even) == 1 else None
