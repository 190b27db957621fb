"""Rows that need no planning: cancelled, complete, or with nothing left to make."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache

from planner.language.messages import _, listing
from planner.reading import clues, vocabulary
from planner.reading.cells import dates, values
from planner.reading.sheet import Cell
from planner.reading.tables.table import Reason, Row, Table, column_title
from planner.reading.text import key, plain, quoted, shown

_FLAG = re.compile(r"^(is|order|line)|(flag|flg|indicator|ind|mark|yn|フラグ|区分|印|チェック)$")
_DATED = re.compile(r"^(date|actual|実)|(on|at|date|実績日|日時|日)$")
_Test = Callable[[Cell], bool]


@lru_cache(maxsize=1_024)
def _word(text: str) -> str:
    """A status without its code: "90 - Closed" is "closed"."""
    bare = re.sub(r"^\w{1,3}\s*[:.)]\s*|^\d+[\s_-]*|\s*\(\w{1,3}\)$", "", plain(text[:80]))
    return key(bare).replace("済み", "済")


def is_cancelled(text: str) -> bool:
    word = _word(text)
    return re.sub("^(受注|注文|order)|済$", "", word) in clues.CANCELLED or word.startswith(
        ("cancelledby", "canceledby")
    )


def is_closed(text: str) -> bool:
    codes = re.findall(r"\b[A-Z]{3,4}\b", text) if re.fullmatch(r"[A-Z ]{7,40}", text) and "NOT" not in text else []
    return (
        is_cancelled(text)
        or text == "100%"
        or not clues.COMPLETE.isdisjoint(
            [
                _word(text),
                _word(text).removesuffix("済") * (_word(text) not in clues.OPEN),
                *(code.lower() for code in codes if code in ("TECO", "CLSD", "DLV")),
            ]
        )
    )


def leave_out(table: Table, start: datetime) -> None:
    """The user's hints take rows back, and name further statuses."""
    if table.sheet.is_ours:
        _tell_of_closed(table)
        return
    tests, kept = _tests(table, start), {key(own) for own in table.hints.keep}
    rows, table.rows = table.rows, []
    for row in rows:
        reason = _status_reason(row, tests, kept) or _nothing_left(row)
        if reason and key(shown(row.cells.get(table.columns["order"]))) not in kept and key(row.name) not in kept:
            table.left_out.append((row, reason))
        else:
            table.rows.append(row)
    _tell_of_doubts(table, tests)


def _tell_of_closed(table: Table) -> None:
    """In our own tables a closed order is there because the planner wanted it, or has only just closed it."""
    for position, title in table.others.items():
        if key(title) in clues.STATUS and (
            rows := [row for row in table.rows if is_closed(shown(row.cells.get(position)))]
        ):
            message = _(
                "These orders are planned although {title} marks them as closed: {orders}.",
                title=quoted(title),
                orders=listing([row.name for row in rows]),
            )
            rows[0].warn(position, message, _("Delete the rows that are not to be planned."))


def _tests(table: Table, start: datetime) -> dict[int, _Test]:
    """By column: whether a cell of it closes its order."""
    side, chosen, further = table.header.side_columns, table.hints.columns, {key(own) for own in table.hints.leave_out}

    def is_past(cell: Cell) -> bool:
        found = [cell] if isinstance(cell, datetime) else dates.readings(shown(cell), start).values()
        return not values.is_blank(cell) and any(own <= start for own in found)

    tests: dict[int, _Test] = {}
    for position, title in table.others.items() if chosen.get("status") != "" else ():
        word, texts = key(title), set(map(shown, table.cells([position])))
        if side.get("status") == position or ("status" not in chosen and word in clues.STATUS):
            closed = {text for text in texts if is_closed(text) or key(text) in further}
            side.setdefault("status", position)
        elif (
            _FLAG.sub("", word) and is_closed(_FLAG.sub("", word)) and not _DATED.search(word.removesuffix("deletion"))
        ):
            closed = {text for text in texts if _is_mark(text, texts) or is_closed(text)}
        elif _DATED.sub("", word) != word and (
            is_closed(_DATED.sub("", word)) or word in ("completiondate", "cancellationdate")
        ):
            tests[position] = is_past if any(values.is_blank(row.cells.get(position)) for row in table.rows) else _never
            continue
        else:
            # "Complete" elsewhere may speak of the drawing or the material.
            closed = (
                set(filter(is_closed if word in clues.REMARKS else is_cancelled, texts))
                if len(texts) < 5_000
                else set()
            )
        if closed:
            tests[position] = lambda cell, closed=closed: shown(cell) in closed  # type: ignore[misc]
    return tests


def _never(_cell: Cell) -> bool:
    return False


def _is_mark(text: str, column: set[str]) -> bool:
    marks = {plain(own).casefold() for own in column}
    are_marks = marks <= {"x", "l", "*", *vocabulary.YES, *vocabulary.NO, *clues.BLANKS}
    yes = vocabulary.YES | ({"x", "l", "*"} if marks.isdisjoint(vocabulary.CIRCLES) else set())
    return are_marks and plain(text).casefold() in yes


def _status_reason(row: Row, tests: dict[int, _Test], kept: set[str]) -> Reason | None:
    for position, closes in tests.items():
        if (cell := row.cells.get(position)) is not None and closes(cell) and key(shown(cell)) not in kept:
            title = column_title(row.table, position)
            word = (
                shown(cell)
                if is_closed(shown(cell)) or position == row.table.header.side_columns.get("status")
                else title
            )
            return Reason(_("{title} is {value}.", title=quoted(title), value=quoted(cell)), quoted(word), True)
    return None


def _nothing_left(row: Row) -> Reason | None:
    columns, side = row.table.columns, row.table.header.side_columns
    sizes = ("material", "quantity") if "machine" in columns else ("material", "hours")  # there, 0 hours is asked about
    size = values.plain_number(row.cells.get(columns.get(sizes[0]) or columns.get(sizes[1], 0)))
    pieces = values.plain_number(row.cells.get(side.get("pieces", 0)))
    share = open_share(row)
    is_over = "ordered" in side and size is not None and size < 0  # more was delivered than ordered
    if size == 0 or pieces == 0 or is_over or (share is not None and share <= 0):
        return Reason(_("Nothing is left to make."), _("nothing left to make"), False)
    return None


def open_share(row: Row) -> float | None:
    """Of what was ordered, where other columns tell it."""
    side = row.table.header.side_columns
    if "open" not in side and "done" not in side:
        return None
    ordered, part = (row.figure(at) for at in (side["ordered"], side.get("open") or side["done"]))
    if not ordered or part is None:
        return None
    return part / ordered if "open" in side else (ordered - part) / ordered


def _tell_of_doubts(table: Table, tests: dict[int, _Test]) -> None:
    status = table.header.side_columns.get("status")
    for position, title in table.others.items() if table.hints.columns.get("status") != "" else ():
        if position != status and ("status" not in key(title) and not re.search("状[態況]|ステータス", title)):
            continue
        counts = Counter(map(shown, table.cells([position])))
        kept = set(map(key, table.hints.keep))
        odd = [
            text
            for text in counts
            if key(text) not in kept and (_word(text) not in clues.OPEN if position == status else is_closed(text))
        ]
        if odd and (position == status or position not in tests):
            message = _(
                "Orders are planned whose {title} is {values}.",
                title=quoted(title),
                values=listing([f"{quoted(text)} ({counts[text]})" for text in odd], 6),
            )
            remedy = _(
                "If they are closed, leave them out under Data → Import (--column status=HEADER --leave-out STATUS)."
            )
            table.top.warn(position, message, remedy)
