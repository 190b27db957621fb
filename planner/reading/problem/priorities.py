"""The orders' priorities: multipliers as they stand, or words, ranks or levels that are turned into them."""

import re
from collections.abc import Callable

from planner.language.messages import _, listing, number
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.reading import clues, layout
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import key, plain, quoted, shown

_FIRST_RANK = 3.0  # times the last


def reader(table: Table) -> Callable[[Row], float]:
    """Return a function that gives a row's priority. Ask how the column is meant, or warn of what is assumed."""
    position = table.columns.get("priority")
    if not position:
        _warn_of_urgent_remarks(table)
        return lambda _row: 1.0
    title = column_title(table, position)
    cells = {cell for cell in table.cells([position]) if not values.is_blank(cell)}
    # The rank of an order that cannot be late says nothing of the scale.
    dated = {row.cells.get(position) for row in table.rows if row.has("due") or row.has("due_hours")}
    figures = sorted({figure for figure in map(values.plain_number, dated or cells) if figure is not None})
    words = {shown(cell): weight for cell in cells if (weight := _weight_of(cell))}
    scale = table.hints.units.get("priority") or _scale(table, title, figures)
    table.header.units["priority"] = scale or "rank"
    ranks = [figure for figure in figures if figure] or [1]

    def multiplier(cell: Cell, dialect: Dialect) -> float:
        if shown(cell) in words:
            return words[shown(cell)]
        figure = values.number(cell, dialect, limits.PRIORITY)
        if scale == "rank":
            return _weight_of_rank(figure, first=ranks[0], last=ranks[-1])
        return figure + 1 if scale == "level" else figure

    def priority_of(row: Row) -> float:
        priority = row.optional("priority", multiplier)
        return 1.0 if priority is None else priority

    if scale is None:
        _ask_which_is_urgent(table, title, figures)
    elif not table.sheet.is_ours and "priority" not in table.hints.units:
        message = _assumption(quoted(title), scale, figures, words)
        if message:
            remedy = _("Choose another reading under Data → Import (--unit priority=weight, rank or level).")
            table.top.warn(position, message, remedy if figures else "")
    return priority_of


def _weight_of_rank(rank: float, first: float, last: float) -> float:
    """Return the multiplier for a rank, which falls evenly from the first rank's to 1 for the last."""
    if not rank:  # 0 means that the order has none
        return 1.0
    places_ahead = max(0, last - rank)
    return round(1 + (_FIRST_RANK - 1) * places_ahead / (last - first or 1), 3)


def _scale(table: Table, title: str, figures: list[float]) -> str | None:
    """Return how a column's numbers are meant, or None if neither its title nor its values settle that."""
    if re.search(clues.RANK, plain(title).casefold()):
        return "rank"
    is_ours = table.sheet.is_ours or (table.header.is_canonical and layout.is_our_title(title, "priority"))
    if is_ours or re.search(clues.MULTIPLIER, key(title)) or any(figure % 1 for figure in figures):
        return "weight"
    if figures and set(figures) <= {0, 1} and 0 in figures:  # a flag
        return "level"
    if len(figures) < 2:  # whichever way they run, all orders are alike
        return "rank" if figures else "weight"
    return None


def _ask_which_is_urgent(table: Table, title: str, figures: list[float]) -> None:
    lowest = number(next(filter(None, figures)))
    message = _("Is {lowest} the most urgent value of {title}?", lowest=lowest, title=quoted(title))
    rising = "level" if 0 in figures else "weight"
    answers = (
        Answer(_("Yes, {value} comes first", value=lowest), "units", "priority", "rank"),
        Answer(_("No, {value} comes first", value=number(figures[-1])), "units", "priority", rising),
    )
    table.top.report("priority", Fault(message, answers=answers))


def _warn_of_urgent_remarks(table: Table) -> None:
    """Warn of remarks that call an order urgent. They set no priority: one may as well say "no longer urgent"."""
    for position, title in table.others.items():
        if table.sheet.is_ours or not re.search(clues.FREE_TEXT, key(title)):
            continue
        texts = {cell for cell in table.cells([position]) if isinstance(cell, str)}
        urgent = {text for text in texts if re.search(clues.URGENT, plain(text).casefold())}
        if rows := [row for row in table.rows if row.cells.get(position) in urgent]:
            message = _(
                "{title} speaks of urgency for {orders}. The plan gives them no priority.",
                title=quoted(title),
                orders=listing([row.name for row in rows], 5),
            )
            rows[0].warn(position, message, _("To put them first, enter a priority such as 5 on the Data page."))


def _weight_of(cell: Cell) -> float | None:
    """Return the multiplier for a word such as "high" or "1 - Urgent", or None for any other cell."""
    text = plain(cell).casefold() if isinstance(cell, str) else ""
    word = key(re.sub(r"^\d\s*[:.-]?\s*(?=\D)|priority|優先度", "", text))
    return next((weight for weight, words in clues.PRIORITIES.items() if word in words), None)


def _assumption(title: str, scale: str, figures: list[float], words: dict[str, float]) -> str:
    """Return a sentence on how the priorities are read, or "" if that goes without saying."""
    if words:
        heaviest_first = sorted(words, key=lambda word: -words[word])
        meanings = [f"{word} = {number(words[word])}" for word in heaviest_first]
        return _("In {title}, lateness counts so many times: {meanings}.", title=title, meanings=listing(meanings))
    if scale == "rank" and len(figures) > 1:
        return _(
            "{title} is read as a rank: lateness counts {times} times for the first, and once for the last.",
            title=title,
            times=number(_FIRST_RANK),
        )
    if scale == "weight" and 0 in figures:
        return _("Where {title} is 0, being late costs nothing. If 0 means normal, read it as a level.", title=title)
    if scale == "level" and len(figures) > 1:
        return _("Where {title} is 1, lateness counts twice.", title=title)
    return ""
