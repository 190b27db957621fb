"""Cells from CSV and TSV files, and from rows pasted out of a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

from planner.language.messages import _
from planner.model.faults import Fault, InputError
from planner.reading.formats import encodings
from planner.reading.sheet import MAX_ROWS, Cell, Sheet, Unreadable, sheet_of

_DELIMITERS = "\t;,|"
_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}
_OTHER_KIND = re.compile(r"%PDF|\s*(<[?!]?[a-zA-Z]+[ >]|\{\s*\"|\[\s*\{|\{\\rtf|MIME-Version)")
_SAMPLE = 200_000


def wrong_kind(file: str) -> InputError:
    message = _("The file is not an Excel workbook (.xlsx, .xlsm, .xls), an .ods file or a CSV file.")
    return InputError([Fault(message, _("Open it in Excel and save it as .xlsx."), file)])


def read_sheet(content: bytes, file: str, encoding: str | None = None) -> Sheet:
    encoding, certain = (encoding, True) if encoding else encodings.detect(content)
    choose = _("Save it as CSV UTF-8, or name its encoding on the Import page or with --encoding.")
    try:
        text = content.decode(encoding or "latin-1").lstrip("\ufeff").rstrip("\x1a\x00")
    except (UnicodeError, LookupError):
        text, encoding = "", None
    # Databases pad text with a few NULs; other kinds of file are full of control characters.
    if _OTHER_KIND.match(text) or len(re.findall("[\x00-\x08]", text[:_SAMPLE])) > len(text[:_SAMPLE]) / 50:
        raise wrong_kind(file)
    if encoding is None:
        raise InputError([Fault(_("The text is damaged, or its encoding is not known."), choose, file)])
    sheet = parse(text.replace("\x00", ""), file)
    sheet.encoding = encoding
    if not certain:
        message = _("The encoding is not certain, and was taken as {encoding}.", encoding=encoding)
        sheet.warnings.append(Fault(message, _("If names look wrong:") + " " + choose, file))
    return sheet


def parse(text: str, file: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[\r\n]+', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _fit(text[:_SAMPLE], each))
    name = PurePath(file).stem or _("Text")
    if text.count("\n") > MAX_ROWS and '"' not in text:
        Sheet(name, file).require_size(len(re.findall(r"^.*\w", text, re.MULTILINE)), 0)
    sheet = sheet_of(name, _rows(text, delimiter, file), file)
    sheet.delimiter = delimiter
    return sheet


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows a delimiter cuts into the same number of cells, and that number."""
    try:
        widths = Counter(len(row) for row in islice(_reader(text, delimiter), 100) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return max(((rows + widths.total(), width) for width, rows in widths.items()), default=(0, 0))


def _rows(text: str, delimiter: str, file: str) -> Iterator[list[Cell]]:
    number = 0
    try:
        for row in _reader(text, delimiter):
            # A quote that is never closed swallows the rows after it, with their delimiters.
            if any("\n" in cell and cell.partition("\n")[2].count(delimiter) >= max(3, len(row) - 1) for cell in row):
                raise csv.Error
            number += 1
            yield [_cell(cell) for cell in row]
    except csv.Error as error:
        message = _("Row {row} opens a quotation mark that is not closed.", row=number + 1)
        raise InputError([Fault(message, _("Close it, or remove it."), file)]) from error


def _cell(text: str) -> Cell:
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros from Excel
        return text[2:-1]
    return Unreadable(text) if text in _ERRORS else text
