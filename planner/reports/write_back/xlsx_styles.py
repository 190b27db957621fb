"""The styles of the cells that are filled into an .xlsx file: those of their neighbours, with a date's format."""

import re
from datetime import date, datetime
from typing import Any

from defusedxml import minidom

from planner.language.messages import _
from planner.reading.formats.number_formats import interpreter
from planner.reading.formats.office_package import BUILT_IN_FORMATS
from planner.reading.sheet import EPOCH_1900, Midnight
from planner.reports.write_back.date_style import Written

_GENERAL = "0"
_SHORT_DATE = "14"  # these two follow the computer's own way of writing dates
_SHORT_DATE_AND_TIME = "22"
_FIRST_CUSTOM_FORMAT = 164
_TIME_PART = re.compile(r"(\\?[ T]|\"[ T]\")*h.*", re.IGNORECASE)


class Styles:
    """A workbook's part of styles, to which further ones can be added. Those that it has keep their numbers."""

    def __init__(self, part: bytes) -> None:
        self._document = minidom.parseString(part)
        self._root = self._document.documentElement
        self._cell_styles = _entries(self._child("cellXfs"))
        formats = _entries(self._child("numFmts"))
        self._custom = {entry.getAttribute("numFmtId"): entry.getAttribute("formatCode") for entry in formats}
        self._chosen: dict[tuple[str, str, type], str] = {}
        self._added: dict[tuple[str, str], str] = {}

    @property
    def is_usable(self) -> bool:
        return bool(self._cell_styles)

    @property
    def is_changed(self) -> bool:
        return bool(self._added)

    def part(self) -> bytes:
        """Return the part with the styles that have been added."""
        return bytes(self._document.toxml("UTF-8", standalone=True))

    def for_value(self, value: Written | None, style: str, neighbour: str) -> str:
        """Return a style that is like `style`, and shows the value. A date is shown like the `neighbour`'s."""
        if value is None or isinstance(value, str) or not self.is_usable:
            return style
        choice = (style, neighbour, type(value))
        if choice not in self._chosen:
            self._chosen[choice] = self._with_format(style, self._format_for(value, style, neighbour))
        return self._chosen[choice]

    def _format_for(self, value: Written, style: str, neighbour: str) -> str:
        """Return the number of the format for a value: the cell's own, if that suits it."""
        if not isinstance(value, date):
            return _GENERAL if self._shown(self._format_of(style)) else self._format_of(style)
        needs_time = isinstance(value, datetime)
        dated = [number for number in map(self._format_of, (style, neighbour)) if self._shown(number)]
        if not dated:
            return self._number_of(_("yyyy-mm-dd") + (" hh:mm" if needs_time else ""))
        number = dated[0]
        if isinstance(self._shown(number), Midnight) == needs_time:
            return number
        if number not in self._custom:
            return _SHORT_DATE_AND_TIME if needs_time else _SHORT_DATE
        code = self._custom[number].split(";")[0]
        if needs_time and "[$-F800]" in code.upper():  # the computer's long date, which takes no time
            return _SHORT_DATE_AND_TIME
        return self._number_of(code + " hh:mm" if needs_time else _TIME_PART.sub("", code) or _("yyyy-mm-dd"))

    def _shown(self, number: str) -> datetime | None:
        """Return a midnight as a format shows it, or None if that is no format of dates."""
        code = self._custom.get(number) or BUILT_IN_FORMATS.get(int(number), "")
        interpret = interpreter(code, EPOCH_1900)
        cell = interpret(1) if interpret else None
        return cell if isinstance(cell, datetime) else None

    def _entry(self, style: str) -> Any:
        is_known = style.isdecimal() and int(style) < len(self._cell_styles)
        return self._cell_styles[int(style) if is_known else 0]

    def _format_of(self, style: str) -> str:
        number = str(self._entry(style).getAttribute("numFmtId"))
        return number if number.isdecimal() else _GENERAL

    def _with_format(self, style: str, number: str) -> str:
        """Return the style that differs from this one only in its number format."""
        if self._format_of(style) == number:
            return style
        if (style, number) not in self._added:
            entry = self._entry(style).cloneNode(True)
            entry.setAttribute("numFmtId", number)
            entry.setAttribute("applyNumberFormat", "1")
            self._added[style, number] = str(len(self._cell_styles))
            self._cell_styles.append(entry)
            _append(self._child("cellXfs"), entry)
        return self._added[style, number]

    def _number_of(self, code: str) -> str:
        """Return the number of a format, which is added if the workbook lacks it."""
        if known := [number for number, listed in self._custom.items() if listed == code]:
            return known[0]
        # Conditional formats have numbers of their own in the same series.
        formats = self._root.getElementsByTagName(self._tag("numFmt"))
        taken = [entry.getAttribute("numFmtId") for entry in formats]
        number = str(max([_FIRST_CUSTOM_FORMAT, *(int(text) + 1 for text in taken if text.isdecimal())]))
        entry = self._document.createElement(self._tag("numFmt"))
        entry.setAttribute("numFmtId", number)
        entry.setAttribute("formatCode", code)
        if self._child("numFmts") is None:
            self._root.insertBefore(self._document.createElement(self._tag("numFmts")), self._root.firstChild)
        _append(self._child("numFmts"), entry)
        self._custom[number] = code
        return number

    def _tag(self, name: str) -> str:
        return f"{self._root.prefix}:{name}" if self._root.prefix else name

    def _child(self, name: str) -> Any:
        return next((child for child in _children(self._root) if child.tagName == self._tag(name)), None)


def _children(element: Any) -> list[Any]:
    return [child for child in element.childNodes if child.nodeType == child.ELEMENT_NODE]


def _entries(listing: Any) -> list[Any]:
    """Return the elements of a list. Of one that is given in several forms, all programs know the last."""
    entries = []
    for child in _children(listing) if listing else ():
        if child.localName != "AlternateContent":
            entries.append(child)
        elif forms := _children(child):
            entries += _entries(forms[-1])
    return entries


def _append(listing: Any, entry: Any) -> None:
    listing.appendChild(entry)
    listing.setAttribute("count", str(len(_entries(listing))))
