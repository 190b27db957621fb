"""Filling cells into a CSV or TSV file. Every other byte stays as it is."""

import codecs
import io
import re
from collections.abc import Iterator, Mapping
from itertools import accumulate

from planner.language.messages import _
from planner.model.faults import refusal
from planner.reading.formats import delimited
from planner.reading.sheet import Sheet
from planner.reports.write_back.placement import Changes, Fill

_FORMULA_SIGNS = tuple("=+-@\t\r＝＋－＠")
_ROW_END = "\r\n\x1a"  # the last is DOS's mark for the end of a file


def filled(content: bytes, sheet: Sheet, changes: Changes) -> bytes:
    """Return the file from which a sheet was read, with the changes."""
    encoding = _exact_encoding(content, sheet.encoding)
    text = content.decode(encoding)
    if len(text.encode(encoding)) != len(content):  # EUC-JP has a longer second spelling of the tilde
        content = text.encode(encoding)
    # Shift-JIS has two spellings of some kanji, so the bytes between our cells are copied, and not encoded again.
    pieces = []
    copied = 0
    copied_bytes = 0
    for begin, end, replacement in _edits(text, sheet, changes):
        begin_byte = copied_bytes + len(text[copied:begin].encode(encoding))
        pieces += [content[copied_bytes:begin_byte], replacement.encode(encoding)]
        copied = end
        copied_bytes = begin_byte + len(text[begin:end].encode(encoding))
    return b"".join([*pieces, content[copied_bytes:]])


def require_writable(name: str, encoding: str) -> None:
    """Raise InputError if a machine's name cannot be written in a file's encoding."""
    try:
        name.encode(encoding)
    except UnicodeEncodeError as error:
        facts = {"name": name, "encoding": delimited.ENCODINGS.get(encoding, encoding)}
        message = _("{name} cannot be written in {encoding}, the encoding of the order file.", **facts)
        raise refusal(message, _("Rename the machine, or export the orders as UTF-8.")) from error


def _exact_encoding(content: bytes, encoding: str) -> str:
    """Return the encoding that reads a byte order mark as a character like any other, and adds none."""
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32"):
        is_big_endian = content.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{name}-be" if is_big_endian else f"{name}-le"
    return name.removesuffix("-sig")


def _edits(text: str, sheet: Sheet, changes: Changes) -> Iterator[tuple[int, int, str]]:
    """Yield the stretches of the text to replace, in their order, each with what takes its place."""
    offset = len(text) - len(text.lstrip("\ufeff"))
    if declared := delimited.DECLARED_DELIMITER.match(text, offset):
        offset = declared.end()
    lines = io.StringIO(text[offset:], newline="").readlines()
    starts = list(accumulate(map(len, lines), initial=offset))
    as_read = [line.replace("\0", "") for line in lines]
    rows = delimited.rows_in(as_read, Sheet(sheet.name, sheet.file, delimiter=sheet.delimiter))
    for number, (place, cells) in enumerate(rows, 1):
        written = "".join(lines[place]).rstrip(_ROW_END)
        row = _Row(written, sheet.delimiter, len(cells))
        for begin, end, replacement in row.edits(changes.rows.get(number, {}), changes.added):
            yield starts[place.start] + begin, starts[place.start] + end, replacement


class _Row:
    """One row of a text file, cut into its cells as they are written."""

    def __init__(self, text: str, delimiter: str, count: int) -> None:
        self._delimiter = delimiter
        mark = re.escape(delimiter)
        blanks = r"\0" if delimiter == "\t" else r"\0 "
        self._cells = re.findall(rf'((?:[{blanks}]*"(?:[^"]|"")*+")?[^{mark}]*){mark}', text + delimiter)
        if len(self._cells) != count:  # a stray quotation mark counts as text
            self._cells = re.findall(rf'("(?:[^"]|"")*"?"|[^{mark}]*){mark}', text + delimiter)

    def edits(self, fills: Mapping[int, Fill], added: range) -> Iterator[tuple[int, int, str]]:
        """Yield the stretches of the row to replace. A row as wide as the table gets the new columns in any case."""
        cells = self._cells
        # Empty cells at the end stay at the end, so that a row which ends in a separator still does.
        has_room = len(cells) >= added.start - 1 and not any(cell.strip(' "\0') for cell in cells[added.start - 1 :])
        inserted = added if has_room else range(0)
        kept = inserted.start - 1 if inserted else len(cells)
        begin = 0
        for column, cell in enumerate(cells[:kept], 1):
            if column in fills:
                yield begin, begin + len(cell), self._written(fills[column])
            begin += len(cell) + 1
        last = max([kept, *inserted, *(column for column, fill in fills.items() if fill.value is not None)])
        if further := [fills.get(column, Fill(None, 0)) for column in range(kept + 1, last + 1)]:
            yield begin - 1, begin - 1, "".join(self._delimiter + self._written(fill) for fill in further)

    def _written(self, fill: Fill) -> str:
        """Return a cell's text, in quotation marks if it needs them or the cell that it is like has them."""
        text = "" if fill.value is None else str(fill.value)
        if text.startswith(_FORMULA_SIGNS):  # or a spreadsheet would run it
            text = "'" + text
        models = self._cells[fill.like - 1 : fill.like] if text else self._cells
        is_quoted = bool(models) and all(cell.lstrip().startswith('"') for cell in models)
        if is_quoted or any(sign in text for sign in (self._delimiter, *'"\r\n')):
            return '"' + text.replace('"', '""') + '"'
        return text
