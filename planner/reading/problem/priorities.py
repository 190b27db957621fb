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
    """States the assumption, where there is one."""
    if not (position := table.columns.get("priority")):
        _warn_of_urgent_remarks(table)
        return lambda _row: 1.0
    title = column_title(table, position)
    cells = {cell for cell in table.cells([position]) if not values.is_blank(cell)}
    # The rank of an order that cannot be late says nothing of the scale.
    dated = (row.cells.get(position) for row in table.rows if row.has("due") or row.has("due_hours"))
    figures = sorted({own for own in map(values.plain_number, set(dated) or cells) if own is not None})
    words = {shown(cell): weight for cell in cells if (weight := _weight_of(cell))}
    scale = table.hints.units.get("priority") or _scale(table, title, figures)
    table.header.units["priority"] = scale or "rank"
    ranks = [own for own in figures if own] or [1]

    def multiplier(cell: Cell, dialect: Dialect) -> float:
        if shown(cell) in words:
            return words[shown(cell)]
        own = values.number(cell, dialect, limits.PRIORITY)
        if scale == "rank":  # 0 means that it has none
            return (
                round(1 + (_FIRST_RANK - 1) * max(0, ranks[-1] - own) / (ranks[-1] - ranks[0] or 1), 3) if own else 1.0
            )
        return own + (scale == "level")

    if scale is None:
        _ask_which_is_urgent(table, title, figures)
    elif not (table.sheet.is_ours or "priority" in table.hints.units) and (
        message := _assumption(quoted(title), scale, figures, words)
    ):
        remedy = _("Choose another reading under Data → Import (--unit priority=weight, rank or level).")
        table.top.warn(position, message, remedy * bool(figures))
    return lambda row: 1.0 if (own := row.optional("priority", multiplier)) is None else own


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
    """Free text is too loose to plan by: it may as well say "no longer urgent"."""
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
    word = (
        key(re.sub(r"^\d\s*[:.-]?\s*(?=\D)|priority|優先度", "", plain(shown(cell)).casefold()))
        if isinstance(cell, str)
        else ""
    )
    return next((weight for weight, words in clues.PRIORITIES.items() if word in words), None)


def _assumption(title: str, scale: str, figures: list[float], words: dict[str, float]) -> str:
    if words:
        meanings = [f"{word} = {number(weight)}" for word, weight in sorted(words.items(), key=lambda own: -own[1])]
        return _("In {title}, lateness counts so many times: {meanings}.", title=title, meanings=listing(meanings))
    if scale == "rank" and figures[1:]:
        return _(
            "{title} is read as a rank: lateness counts {times} times for the first, and once for the last.",
            title=title,
            times=number(_FIRST_RANK),
        )
    if scale == "weight" and 0 in figures:
        return _("Where {title} is 0, being late costs nothing. If 0 means normal, read it as a level.", title=title)
    if scale == "level" and figures[1:]:
        return _("Where {title} is 1, lateness counts twice.", title=title)
    return ""
