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
ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}
_OTHER_KIND = re.compile(r"%PDF|\x89PNG|\xff\xd8\xff|GIF8|\s*(<[?!]?[a-zA-Z]+[ >]|\{\s*\"|\[\s*\{|\{\\rtf)")
_SAMPLE = 200_000
DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[\r\n]+')


def wrong_kind(file: str) -> InputError:
    """Return the refusal of a file that is no spreadsheet."""
    message = _("The file is not an Excel workbook (.xlsx, .xlsb, .xls), an .ods file or a CSV file.")
    return refusal(message, _("Open it in Excel and save it as .xlsx."), file)


def decoded(content: bytes, sheet: Sheet, chosen: str | None, declared: str | None = None) -> str:
    """Return a file's text, and note its encoding in the sheet. `declared` is the one that the file itself names."""
    if chosen:
        named = [chosen]
    elif declared:
        named = [*_UNICODE, declared]
    else:
        named = [*_UNICODE, *ENCODINGS]
    # Codes and figures look like noise to the library, and titles in English say nothing of the names below them.
    matches = charset_normalizer.from_bytes(content, cp_isolation=named, threshold=10, language_threshold=1)
    best = matches.best()
    if best is None:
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
    """Return a question that shows a word of the file under each likely encoding."""
    answers = []
    for match in matches:
        word = re.search(r"[a-zA-Z]{0,10}[^\x00-\x7f][^\x00-\x2c;|<]{0,10}", str(match))
        label = f"{word[0] if word else ''} ({ENCODINGS.get(match.encoding, match.encoding)})"
        answers.append(Answer(label, "encoding", "", match.encoding))
    readings = _(" or ").join(answer.label for answer in answers)
    message = _("The encoding is not certain. Does the file say {readings}?", readings=readings)
    return Fault(message, _("Choose one."), file, answers=tuple(answers))


def read_sheet(content: bytes, file: str, encoding: str | None = None) -> Sheet:
    """Read delimited text as a sheet. Find out its delimiter, and its encoding unless that is given."""
    sheet = Sheet(PurePath(file).stem or _("Text"), file)
    if _OTHER_KIND.match(content[:100].decode("latin-1")):
        raise wrong_kind(file)
    text = decoded(content, sheet, encoding)
    declared = DECLARED_DELIMITER.match(text)
    if declared:
        text = text[declared.end() :]
        sheet.delimiter = declared[1]
    else:
        sheet.delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text[:_SAMPLE], delimiter))
    if text.count("\n") > MAX_ROWS and '"' not in text:
        sheet.require_size(len(re.findall(r"^.*\w", text, re.MULTILINE)), 0)
    lines = io.StringIO(text, newline="").readlines()
    for number, (_lines, row) in enumerate(rows_in(lines, sheet), 1):
        for position, cell in enumerate(row, 1):
            sheet.put(number, position, cell_of(cell))
    return sheet


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """Rate a delimiter by how many of the first rows it cuts into the same number of cells, and by that number."""
    try:
        widths = Counter(len(row) for row in islice(_reader(text, delimiter), 100) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return max(((rows + widths.total(), width) for width, rows in widths.items()), default=(0, 0))


def rows_in(lines: list[str], sheet: Sheet) -> Iterator[tuple[slice, list[str]]]:
    """Yield each row's lines and cells. Warn of stray quotation marks, and refuse one that is never closed."""
    delimiter = sheet.delimiter
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = 0
    lines_read = 0
    width = 0
    try:
        for row in reader:
            place = slice(lines_read, reader.line_num)
            lines_read = reader.line_num
            if apart := _fused_rows(lines[place], delimiter, width):
                message = _("Row {row} has a stray quotation mark, which was read as text.", row=number + 1)
                sheet.warnings.append(Fault(message, file=sheet.file))
                number += len(apart)
                filled = (slice(line, line + 1) for line in range(place.start, place.stop) if lines[line].strip())
                yield from zip(filled, apart, strict=True)
                continue
            if any(_holds_a_row(cell, delimiter, len(row), width) for cell in row if "\n" in cell):
                raise csv.Error
            number += 1
            if len(row) > 2:
                width = len(row)
            yield place, row
    except csv.Error as error:
        message = _("Row {row} opens a quotation mark that is not closed.", row=number + 1)
        raise refusal(message, _("Close it, or remove it."), sheet.file) from error


def _fused_rows(lines: list[str], delimiter: str, width: int) -> list[list[str]]:
    """Return the rows that two stray quotation marks have fused into these lines, or none.

    Lines that are each a full row of `width` cells are no cell with line breaks.
    """
    if len(lines) < 2 or width <= 2 or '"' not in "".join(lines[1:]):
        return []
    rows = [_split(line, delimiter) for line in lines if line.strip()]
    return rows if len(rows) > 1 and all(len(row) == width for row in rows) else []


def _split(line: str, delimiter: str) -> list[str]:
    """Split a line into cells. Quotation marks count only in pairs around a cell."""
    mark = re.escape(delimiter)
    cells = re.findall(rf'(?:"((?:[^"]|"")*"?)"|([^{mark}]*)){mark}', line.rstrip("\r\n") + delimiter)
    return [quoted.replace('""', '"') or bare for quoted, bare in cells]


def _holds_a_row(cell: str, delimiter: str, cells: int, usual: int) -> bool:
    """Return whether a cell has swallowed the rows after it, with their delimiters, as an unclosed quote does.

    Its row has so many `cells`, and the rows before it had the `usual` number.
    """
    swallowed = cell.partition("\n")[2].count(delimiter) >= max(3, cells - 1)
    has_odd_width = usual > 3 and cells != usual
    return swallowed or (has_odd_width and cell.count(delimiter) + cells >= 2 * usual - 1)


def cell_of(text: str) -> Cell:
    """Return the cell that an exported text stands for: the text, or an error such as #REF!."""
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros from Excel
        return text[2:-1]
    return Unreadable(text) if text in ERRORS else text
