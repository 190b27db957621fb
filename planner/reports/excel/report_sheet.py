"""A report as tables down a sheet of A4 pages. Each table is cut to its room, and says what it leaves out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.reports import palette
from planner.reports.excel import paper
from planner.reports.excel.writer import HEADER, PIXELS_PER_DIGIT, Worksheet, Writer, set_widths

GRID = 30  # narrow columns across the page, of which each cell takes some
_MOST_LINES = 4  # of one cell
# in points
_COLUMN = paper.PORTRAIT.width / GRID
_HEADING = 28
_TITLE = 30
_PADDING = 4
_CHART = 170
_KEPT_FOR_A_TABLE = 260  # that is still to come on the page
_PIXELS_PER_POINT = 4 / 3
_REMARK = {"font_color": palette.SETUP}


class Cell(NamedTuple):
    """A value with a look of its own."""

    value: object
    style: Mapping[str, Any]


class Column(NamedTuple):
    """A table's column, which spans so many of the `GRID`'s."""

    title: str
    span: int
    style: Mapping[str, Any] = {}


class Table(NamedTuple):
    """A part of a report. Its most important rows come first."""

    title: str
    remark: str = ""
    columns: Sequence[Column] = ()
    rows: Sequence[Sequence[object]] = ()
    left_out: Callable[[int], str] | None = None  # words what is missing if only so many rows are shown
    charted: Sequence[int] = ()  # columns of shares, which are drawn beside the table, against its first column


class _Line(NamedTuple):
    """One row of the sheet."""

    height: float
    cells: Sequence[tuple[range, Cell]] = ()
    chart_of: Table | None = None  # on the header of a table that has a chart


def write(writer: Writer, name: str, heading: str, remark: str, pages: Sequence[Sequence[Table]]) -> None:
    """Add a sheet on which each group of tables takes at most one page. Groups that fit together share one."""
    sheet = writer.sheet(name)
    sheet.set_portrait()
    sheet.hide_gridlines(2)
    set_widths(sheet, [_COLUMN] * GRID)
    top = [_Line(_HEADING, [(range(GRID), Cell(heading, {"bold": True, "font_size": 18}))]), _sentence(remark)]
    row = 0
    filled = 0.0
    breaks = []
    for number, tables in enumerate(pages):
        lines = _page(tables, [] if number else top)
        if filled + _height(lines) > paper.PORTRAIT.height:
            breaks.append(row)
            filled = 0
        filled += _height(lines)
        for line in lines:
            sheet.set_row(row, line.height)
            for columns, cell in line.cells:
                writer.put_across(sheet, row, columns, cell.value, **cell.style)
            if line.chart_of:
                _add_chart(writer, sheet, row, line.chart_of)
            row += 1
    sheet.set_h_pagebreaks(breaks)
    sheet.print_area(0, 0, row - 1, GRID - 1)


def _height(lines: Sequence[_Line]) -> float:
    return sum(line.height for line in lines)


def _page(tables: Sequence[Table], top: Sequence[_Line]) -> list[_Line]:
    """Return the lines of some tables, which together are no higher than a page."""
    lines = list(top)
    for place, table in enumerate(tables):
        kept = sum(_height(_table_lines(later, _KEPT_FOR_A_TABLE)) for later in tables[place + 1 :])
        lines += _table_lines(table, paper.PORTRAIT.height - _height(lines) - kept)
    return lines


def _table_lines(table: Table, room: float) -> list[_Line]:
    """Return a table's lines. One that can say what is `left_out` gets only the rows that there is room for."""
    lines = [_Line(_TITLE, [(range(GRID), Cell(table.title, {"bold": True, "font_size": 12}))])]
    if table.remark:
        lines.append(_sentence(table.remark))
    if not table.rows:
        return lines
    header = [Cell(column.title, {**HEADER, "align": column.style.get("align", "left")}) for column in table.columns]
    above_header = _height(lines)
    lines.append(_line(table.columns, header)._replace(chart_of=table if table.charted else None))
    for count, values in enumerate(table.rows):
        line = _line(table.columns, list(_cells(table.columns, values)))
        if table.left_out and _height(lines) + line.height > room - 2 * paper.LINE - _PADDING:
            return [*lines, _sentence(table.left_out(count), most_lines=2)]
        lines.append(line)
    if table.charted and (lacking := above_header + _CHART - _height(lines)) > 0:
        lines.append(_Line(lacking))
    return lines


def _cells(columns: Sequence[Column], values: Sequence[object]) -> Iterator[Cell]:
    rule = {"bottom": 1, "bottom_color": palette.MAINTENANCE, "valign": "top", "align": "left"}
    for column, value in zip(columns, values, strict=True):
        cell = value if isinstance(value, Cell) else Cell(value, {})
        yield Cell(cell.value, {**rule, **column.style, **cell.style})


def _sentence(text: str, most_lines: int = _MOST_LINES) -> _Line:
    return _line([Column("", GRID)], [Cell(text, {**_REMARK, "valign": "top"})], most_lines)


def _line(columns: Sequence[Column], cells: Sequence[Cell], most_lines: int = _MOST_LINES) -> _Line:
    """Place cells side by side, in a row that is as high as their texts need. Overlong texts are cut."""
    placed = []
    height = paper.LINE
    first = 0
    for column, (value, style) in zip(columns, cells, strict=True):
        size = style.get("font_size", paper.FONT_SIZE) / paper.FONT_SIZE
        room = column.span * _COLUMN / size / (paper.BOLD if style.get("bold") else 1)
        lines = 1
        if isinstance(value, str):
            value = paper.shortened(value, room, most_lines)
            lines = paper.line_count(value, room)
        height = max(height, lines * size * paper.LINE)
        placed.append((range(first, first + column.span), Cell(value, {**style, "text_wrap": True})))
        first += column.span
    return _Line(height + _PADDING, placed)


def _add_chart(writer: Writer, sheet: Worksheet, header_row: int, table: Table) -> None:
    """Draw a line for each charted column, to the right of the table. The lines differ without colour too."""
    spans = [column.span for column in table.columns]
    first = header_row + 1
    last = header_row + len(table.rows)
    chart = writer.book.add_chart({"type": "line"})
    looks = [(palette.ACCENT, "solid", "circle"), (palette.AT_RISK, "dash", "square")]
    for place, (colour, dashes, marker) in zip(table.charted, looks, strict=False):
        column = sum(spans[:place])
        chart.add_series(
            {
                "name": [sheet.name, header_row, column],
                "categories": [sheet.name, first, 0, last, 0],
                "values": [sheet.name, first, column, last, column],
                "line": {"color": colour, "width": 1.75, "dash_type": dashes},
                "marker": {"type": marker, "size": 5, "fill": {"color": colour}, "border": {"color": colour}},
            }
        )
    font = {"name": paper.FONT, "size": paper.FONT_SIZE}
    gridlines = {"visible": True, "line": {"color": palette.MAINTENANCE}}
    shares = {"min": 0, "max": 1, "major_unit": 0.25, "num_format": "0%"}
    chart.set_x_axis({"num_font": font, "text_axis": True, "num_format": table.columns[0].style.get("num_format")})
    chart.set_y_axis({"num_font": font, "major_gridlines": gridlines, "line": {"none": True}, **shares})
    chart.set_legend({"position": "bottom", "font": font})
    chart.set_chartarea({"border": {"none": True}})
    width = (GRID - sum(spans)) * _COLUMN * PIXELS_PER_DIGIT / paper.DIGIT
    chart.set_size({"width": int(width) - 4, "height": int(_CHART * _PIXELS_PER_POINT) - 2})
    sheet.insert_chart(header_row, sum(spans), chart, {"x_offset": 2, "object_position": 1})
