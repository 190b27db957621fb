"""Cells from CSV and TSV files, and from rows pasted out of a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

import charset_normalizer

from planner.language.messages import _
from planner.model.faults import Answer, Fault, InputError, refusal
from planner.reading.sheet import MAX_ROWS, Cell, Sheet, Unreadable

ENCODINGS = {"utf_8": "UTF-8", "utf_16": "UTF-16", "cp932": "Shift-JIS", "euc_jp": "EUC-JP", "cp1252": "Windows-1252"}
_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be"]
_AS_LIKELY = 0.06  # the difference in the library's measure of noise below which it cannot tell two encodings apart
_DELIMITERS = "\t;,|"
_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}
_OTHER_KIND = re.compile(r"%PDF|\x89PNG|\xff\xd8\xff|GIF8|\s*(<[?!]?[a-zA-Z]+[ >]|\{\s*\"|\[\s*\{|\{\\rtf)")
_SAMPLE = 200_000


def wrong_kind(file: str) -> InputError:
    message = _("The file is not an Excel workbook (.xlsx, .xlsb, .xls), an .ods file or a CSV file.")
    return refusal(message, _("Open it in Excel and save it as .xlsx."), file)


def decoded(content: bytes, sheet: Sheet, chosen: str | None, declared: str | None = None) -> str:
    """Return a file's text, and note its encoding in the sheet. `declared` is the one that the file itself names."""
    named = [chosen] if chosen else [*_UNICODE, *([declared] if declared else ENCODINGS)]
    # Codes and figures look like noise to the library, and titles in English say nothing of the names below them.
    matches = charset_normalizer.from_bytes(content, cp_isolation=named, threshold=10, language_threshold=1)
    if (best := matches.best()) is None:
        remedy = _("Save it as CSV UTF-8, or name its encoding under Data → Import (--encoding).")
        raise refusal(_("The text is damaged, or its encoding is not known."), remedy, sheet.file)
    # Databases pad text with NULs; other kinds of file are full of other control characters.
    text = str(best).lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    if len(re.findall("[\x01-\x08\x1a]", text[:_SAMPLE])) > len(text[:_SAMPLE]) / 50:
        raise wrong_kind(sheet.file)
    sheet.encoding = best.encoding
    likely = [match for match in matches if match.chaos < best.chaos + _AS_LIKELY]
    if len(likely) > 1 and best.encoding != "utf_8":
        sheet.doubt = _which_encoding(likely, sheet.file)
    return text


def _which_encoding(matches: list[charset_normalizer.CharsetMatch], file: str) -> Fault:
    answers = []
    for match in matches:
        word = re.search(r"[a-zA-Z]{0,10}[^\x00-\x7f][^\x00-\x2c;|<]{0,10}", str(match))
        label = f"{word[0] if word else ''} ({ENCODINGS.get(match.encoding, match.encoding)})"
        answers.append(Answer(label, "encoding", "", match.encoding))
    readings = _(" or ").join(answer.label for answer in answers)
    message = _("The encoding is not certain. Does the file say {readings}?", readings=readings)
    return Fault(message, _("Choose one."), file, answers=tuple(answers))


def read_sheet(content: bytes, file: str, encoding: str | None = None) -> Sheet:
    sheet = Sheet(PurePath(file).stem or _("Text"), file)
    if _OTHER_KIND.match(content[:100].decode("latin-1")):
        raise wrong_kind(file)
    text = decoded(content, sheet, encoding)
    declared = re.match(r'"?sep=(.)"?[\r\n]+', text)
    text = text[declared.end() :] if declared else text
    sheet.delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _fit(text[:_SAMPLE], each))
    if text.count("\n") > MAX_ROWS and '"' not in text:
        sheet.require_size(len(re.findall(r"^.*\w", text, re.MULTILINE)), 0)
    for number, row in enumerate(_rows(text, sheet), 1):
        for position, cell in enumerate(row, 1):
            sheet.put(number, position, cell_of(cell))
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


def _rows(text: str, sheet: Sheet) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="").readlines()
    delimiter = sheet.delimiter
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = read = width = 0
    try:
        for row in reader:
            own = lines[read : reader.line_num]
            read = reader.line_num
            apart = [_split(line, delimiter) for line in own if line.strip()] if own[1:] else []
            # Lines that are each a whole row are no cell with line breaks: two stray quotes have fused them.
            if apart[1:] and width > 2 and {len(each) for each in apart} == {width} and '"' in "".join(own[1:]):
                message = _("Row {row} has a stray quotation mark, which was read as text.", row=number + 1)
                sheet.warnings.append(Fault(message, file=sheet.file))
                number += len(apart)
                yield from apart
                continue
            if any(_holds_a_row(cell, delimiter, len(row), width) for cell in row if "\n" in cell):
                raise csv.Error
            number = number + 1
            width = len(row) if len(row) > 2 else width
            yield row
    except csv.Error as error:
        message = _("Row {row} opens a quotation mark that is not closed.", row=number + 1)
        raise refusal(message, _("Close it, or remove it."), sheet.file) from error


def _split(line: str, delimiter: str) -> list[str]:
    """Quotation marks count only in pairs around a cell."""
    mark = re.escape(delimiter)
    found = re.findall(rf'(?:"((?:[^"]|"")*"?)"|([^{mark}]*)){mark}', line.rstrip("\r\n") + delimiter)
    return [quoted.replace('""', '"') or bare for quoted, bare in found]


def _holds_a_row(cell: str, delimiter: str, cells: int, usual: int) -> bool:
    """A quote that is never closed swallows the rows after it, with their delimiters."""
    swallowed = cell.partition("\n")[2].count(delimiter) >= max(3, cells - 1)
    return swallowed or (cells != usual > 3 and cell.count(delimiter) + cells >= 2 * usual - 1)


def cell_of(text: str) -> Cell:
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros from Excel
        return text[2:-1]
    return Unreadable(text) if text in _ERRORS else text
