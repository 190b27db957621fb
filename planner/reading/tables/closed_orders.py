"""Orders that need no planning: cancelled, complete, on hold, or with nothing left to make.

An order is left out only on plain evidence. Its status outranks the other columns.
"""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model import clock
from planner.model.faults import Answer, Fault
from planner.reading import clues, vocabulary
from planner.reading.cells import dates, moments, values
from planner.reading.hints import LEAVE_OUT
from planner.reading.sheet import Cell
from planner.reading.tables import closed_steps, remainders, statuses
from planner.reading.tables.table import Reason, Row, Table, column_title
from planner.reading.text import key, plain, quoted, shown

_FLAG = re.compile(r"^(is|order|line)|(flag|flg|indicator|ind|mark|yn|フラグ|区分|印|チェック)$")
_DATED = re.compile(r"^date|(on|at|date|datetime|time|日時|日付|年月日|日)$")
_ACTUAL = re.compile("actual|実績|実際の?|^実")
_ABOUT_STATUS = re.compile("status|状[態況]|ステータス")
_SURELY_CANCELLED = re.compile("cancell?ed|cancellation|delet(ed|ion)|キャンセル|取消|取り消|中止|削除")
_MOST_NAMED = 6


class _Sign(NamedTuple):
    """A column other than the status that closes some orders."""

    position: int
    closing: set[str]  # the texts of its cells that do
    meaning: str  # a status that says the same


def leave_out(table: Table, start: datetime) -> None:
    """Move the closed orders to the table's `left_out`. The hints take rows back, and name further statuses."""
    if table.sheet.is_ours:
        _tell_of_closed(table)
        return
    is_heeded = table.hints.columns.get("status") != ""
    status_columns = _status_columns(table) if is_heeded else {}
    signs = list(_signs(table, status_columns, start)) if is_heeded else []
    kept = set(map(key, table.hints.keep))
    rows = table.rows
    table.rows = []
    overruled: dict[int, list[Row]] = {}
    for row in rows:
        reason = _by_status(row, status_columns) or _by_signs(row, signs, overruled) or _nothing_left(row)
        if reason and not _is_kept(row, kept):
            table.left_out.append((row, reason))
        else:
            table.rows.append(row)
    if "step" in table.columns:
        closed_steps.settle(table)
    _tell_of_overruled(table, overruled)
    if status_columns:
        _ask_about_unknown_statuses(table)
    elif is_heeded:
        _ask_for_status_column(table)


def _is_kept(row: Row, kept: set[str]) -> bool:
    """Return whether `kept` names a row's order, with or without its line."""
    order_number = shown(row.cells.get(row.table.columns["order"]))
    return key(order_number) in kept or key(row.name) in kept


def _tell_of_overruled(table: Table, overruled: dict[int, list[Row]]) -> None:
    """Warn, for each column, of the orders that it would close but that are open by their status."""
    for position, open_rows in overruled.items():
        message = _(
            "These orders are open by their status, so they are planned whatever {title} says: {orders}.",
            title=quoted(column_title(table, position)),
            orders=listing([row.name for row in open_rows], _MOST_NAMED),
        )
        open_rows[0].warn(position, message)


def _tell_of_closed(table: Table) -> None:
    """Warn of the closed orders in one of our own tables, and leave them in.

    Such an order is there because the planner wanted it, or has only just closed it.
    """
    for position, title in table.others.items():
        if key(title) not in clues.STATUS:
            continue
        if rows := [row for row in table.rows if statuses.is_closed(shown(row.cells.get(position)))]:
            message = _(
                "These orders are planned although {title} marks them as closed: {orders}.",
                title=quoted(title),
                orders=listing([row.name for row in rows]),
            )
            rows[0].warn(position, message, _("Delete the rows that are not to be planned."))


def _texts(table: Table, position: int) -> set[str]:
    """Return the different texts in a column, without the blanks."""
    return {shown(cell) for cell in set(table.cells([position])) if not values.is_blank(cell)}


def _status_columns(table: Table) -> dict[int, set[str]]:
    """Return the texts that close an order, by column. The main one becomes the side column "status"."""
    side = table.header.side_columns
    has_steps = "step" in table.columns
    if "status" in side:
        positions = [side["status"]]
    else:
        titles = clues.STATUS | clues.STEP_STATUS if has_steps else clues.STATUS
        titled = (position for position, title in table.others.items() if key(title) in titles)
        positions = [position for position in titled if position not in side.values()]
        if has_steps:  # the steps' own status comes before their order's
            positions.sort(key=lambda position: closed_steps.is_about_orders(table.others[position]))
        # Under a title such as State or 区分, only the values show that it is a status.
        telling = [position for position in positions if any(map(_is_known, _texts(table, position)))]
        named = [position for position in positions if _ABOUT_STATUS.search(key(table.others[position]))]
        hinted = positions if table.hints.leave_out else []
        candidates = telling or named or hinted
        if not candidates:
            return {}
        side["status"] = candidates[0]
    further_statuses = set(map(key, table.hints.leave_out))
    kept = set(map(key, table.hints.keep))

    def closes(text: str) -> bool:
        is_over = statuses.is_closed(text) or (has_steps and statuses.is_confirmed(text))
        return (is_over or key(text) in further_statuses) and key(text) not in kept

    return {position: set(filter(closes, _texts(table, position))) for position in positions}


def _is_known(text: str) -> bool:
    return statuses.is_closed(text) or statuses.is_open(text)


def _by_status(row: Row, status_columns: dict[int, set[str]]) -> Reason | None:
    """Return why a row is left out, if one of its statuses closes it."""
    for position, closing in status_columns.items():
        if not row.is_readable(position):
            continue
        text = shown(row.cells.get(position))
        if text in closing:
            return _reason(row, position, text)
    return None


def _reason(row: Row, position: int, meaning: str) -> Reason:
    """Return the reason for leaving out a row whose cell at `position` says the same as the status `meaning`."""
    title = column_title(row.table, position)
    sentence = _("{title} is {value}.", title=quoted(title), value=quoted(row.cells[position]))
    is_withheld = statuses.is_withheld(meaning) or statuses.is_held(_FLAG.sub("", key(meaning)))
    is_named_by_user = key(meaning) in map(key, row.table.hints.leave_out) and statuses.word_of(meaning) != "confirmed"
    is_closed = not (is_withheld or is_named_by_user)  # a status of the user's may as well mean a hold
    return Reason(sentence, quoted(meaning), True, is_withheld=is_withheld, is_closed=is_closed, position=position)


def _signs(table: Table, status_columns: dict[int, set[str]], start: datetime) -> Iterator[_Sign]:
    """Yield the columns other than the status that close orders: flags, dates of closing and free text."""
    kept = set(map(key, table.hints.keep))
    for position, title in table.others.items():
        if position in status_columns or re.search(r"[%\d]", plain(title)):  # "Void %" holds measures, and no marks
            continue
        flag = _FLAG.sub("", key(title))
        event = _DATED.sub("", _ACTUAL.sub("", key(title)))
        if _is_closing_word(flag) and (marks := _marks(_texts(table, position))):
            yield _Sign(position, {text for text in marks if key(text) not in kept}, title)
        elif event in clues.ENDINGS or statuses.is_cancelled(event) or statuses.is_complete(event):
            yield _Sign(position, _dates_of_closing(table, position, start), title)
        elif re.search(clues.FREE_TEXT, key(title)):
            for text in _texts(table, position):
                if _is_closing_word(text) and key(text) not in kept:
                    yield _Sign(position, {text}, text)


def _is_closing_word(text: str) -> bool:
    return statuses.is_cancelled(text) or statuses.is_complete(text) or statuses.is_held(text)


def _marks(texts: set[str]) -> set[str]:
    """Return the texts in a column of flags that mean yes."""
    marks = {text: plain(text).casefold() for text in texts if not _is_closing_word(text)}
    crosses = {"x", "l", "*"}
    yes = vocabulary.YES | (crosses if vocabulary.CIRCLES.isdisjoint(marks.values()) else set())
    are_marks = set(marks.values()) <= crosses | vocabulary.YES | vocabulary.NO
    closing_words = texts - marks.keys()
    return closing_words | {text for text, mark in marks.items() if are_marks and mark in yes}


def _dates_of_closing(table: Table, position: int, start: datetime) -> set[str]:
    """Return the dates in a column that show an order to be over.

    A column such as Completion date may hold planned dates. Then it is filled for all, or has some to come.
    """
    cells = [cell for cell in table.cells([position]) if not values.is_blank(cell) and _readings(cell, start)]
    texts = set(map(shown, cells))
    title = table.others[position]
    if _ACTUAL.search(key(title)):
        return texts
    today = max(start, clock.now())
    past = {shown(cell) for cell in set(cells) if min(_readings(cell, start)) <= today}
    if not past or len(cells) == len(table.rows):
        return set()
    if past == texts:
        return past
    if "status" in table.header.side_columns:
        return set()
    message = _(
        "{title} holds dates in the past and to come. Are the orders with a past one over?", title=quoted(title)
    )
    choices = {"planned": _("No, these dates are only planned"), "actual": _("Yes, leave them out")}
    return past if table.top.ask(position, "finish-dates", message, choices) == "actual" else set()


def _readings(cell: Cell, start: datetime) -> list[datetime]:
    """Return all the dates that a cell may mean."""
    return [cell] if isinstance(cell, datetime) else list(dates.readings(shown(cell), start).values())


def _by_signs(row: Row, signs: list[_Sign], overruled: dict[int, list[Row]]) -> Reason | None:
    """Return why a row is left out, if a sign closes it.

    Where the row's status says otherwise, it is added to `overruled`, under the sign's column.
    """
    for sign in signs:
        if shown(row.cells.get(sign.position)) not in sign.closing:
            continue
        status = _own_status(row)
        is_stated_open = statuses.is_open(status) or (status and key(status) in map(key, row.table.hints.keep))
        if is_stated_open and not _outranks_status(row, sign, status):
            overruled.setdefault(sign.position, []).append(row)
        elif not _is_part_delivery(row, sign):
            return _reason(row, sign.position, sign.meaning)
    return None


def _own_status(row: Row) -> str:
    """Return a row's status. That of a step's order is none: an order stays open while its steps finish."""
    position = row.table.header.side_columns.get("status", 0)
    if row.step and closed_steps.is_about_orders(column_title(row.table, position)):
        return ""
    return shown(row.cells.get(position))


def _is_part_delivery(row: Row, sign: _Sign) -> bool:
    """Return whether the sign is a date, while a part of the order is still to be made."""
    return moments.is_date(row.cells[sign.position]) and 0 < (remainders.open_share(row) or 0) < 1


def _outranks_status(row: Row, sign: _Sign, status: str) -> bool:
    """Return whether a sign closes an order despite its open status. A hold does; a cancellation is asked about.

    Systems keep holds and deletions beside the status, which then stays as it was.
    """
    if statuses.is_held(_FLAG.sub("", key(sign.meaning))):
        return True
    if not _SURELY_CANCELLED.search(key(sign.meaning)):
        return False
    facts = {"title": quoted(column_title(row.table, sign.position)), "order": row.name, "status": quoted(status)}
    message = _("{title} cancels {order}, but its status is {status}. Which holds?", **facts)
    choices = {LEAVE_OUT: _("Leave such orders out"), "plan": _("Plan them")}
    return row.ask(sign.position, "cancelled-but-open", message, choices) == LEAVE_OUT


def _nothing_left(row: Row) -> Reason | None:
    """Return why a row is left out, if its size, its pieces or its open share is zero."""
    columns = row.table.columns
    side = row.table.header.side_columns
    # Where orders name their machines, 0 hours is asked about.
    fallback = "quantity" if "machine" in columns else "hours"
    position = columns.get("material") or columns.get(fallback, 0)
    is_routed = row.step or ("item" in columns and not row.has("machine"))
    if is_routed and not row.has("spec"):  # such work needs no material, and outside no hours either
        position = columns.get("quantity", 0)
    size = values.plain_number(row.cells.get(position))
    pieces = values.plain_number(row.cells.get(side.get("pieces", 0)))
    share = remainders.open_share(row)
    if size == 0 or pieces == 0 or (share is not None and share <= 0):
        return Reason(_("Nothing is left to make."), _("nothing left to make"), is_closed=True)
    return None


def _ask_about_unknown_statuses(table: Table) -> None:
    position = table.header.side_columns["status"]
    counts = Counter(shown(row.cells[position]) for row in table.rows if row.has(position))
    kept = set(map(key, table.hints.keep))

    def is_clear(text: str) -> bool:
        if "step" not in table.columns:
            return _is_known(text)
        # A confirmed order is to be made, but a confirmed step usually has been.
        return (_is_known(text) or "PCNF" in text.split()) and statuses.word_of(text) != "confirmed"

    unknown = [text for text in counts if not is_clear(text) and key(text) not in kept]
    if not unknown or counts[unknown[0]] == len(table.rows):  # not every order can be closed
        return
    message = _(
        "Are the orders still to be made whose {title} is {values}?",
        title=quoted(column_title(table, position)),
        values=listing([f"{quoted(text)} ({counts[text]})" for text in unknown], _MOST_NAMED),
    )
    answers = (
        Answer(_("Yes, plan them"), "keep", "statuses", "\n".join(unknown)),
        Answer(_("No, leave them out"), "leave_out", "statuses", "\n".join(unknown)),
    )
    remedy = _("If only some are, first choose the statuses to leave out.") if len(unknown) > 1 else ""
    table.top.report(position, Fault(message, remedy, answers=answers))


def _ask_for_status_column(table: Table) -> None:
    """Ask whether a column that holds a closing word is the status.

    Under a title that does not speak of a status, only a cancellation counts: "complete" may as well speak of the
    drawing or the material.
    """
    kept = set(map(key, table.hints.keep))
    for position, title in table.others.items():
        cells = set(table.cells([position]))
        texts = (cell for cell in cells if isinstance(cell, str))
        if _ABOUT_STATUS.search(key(title)):
            closing = sorted(filter(statuses.is_closed, texts))
        else:
            folded = map(str.casefold, texts)
            closing = sorted(text for text in folded if _SURELY_CANCELLED.search(text) and statuses.is_cancelled(text))
        closing = [text for text in closing if key(text) not in kept]
        rows = [row for row in table.rows if key(row.name) not in kept] if closing else []
        if any(shown(row.cells.get(position)).casefold() in map(str.casefold, closing) for row in rows):
            facts = {"title": quoted(column_title(table, position)), "value": quoted(closing[0])}
            message = _("{title} holds {value}. Is it the status of the order?", **facts)
            answers = (
                Answer(_("Yes, leave such orders out"), "columns", "status", table.header.address_of(position)),
                Answer(_("No, plan them"), "keep", "statuses", "\n".join(closing)),
            )
            table.top.report(position, Fault(message, answers=answers))
            return
