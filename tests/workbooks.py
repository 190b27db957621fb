"""Workbooks for the tests, which write their input with another library than the product's."""

import io
from datetime import datetime, time
from itertools import accumulate, pairwise

import openpyxl

from planner.reports.excel import paper

from plants import MONDAY

# Three full blocks, all due after one set-up and one run: each needs its own machine and operator to be on time.
RUSH = {
    "Orders": [
        ("order", "spec", "material", "hours", "due_hours", "customer"),
        *((name, "A", 10, 8, 9, "Aoba") for name in "abc"),
    ],
    "Machines": [("machine", "specs"), ("M1", "A"), ("M2", "A"), ("M3", "A")],
}


def sheets(**changes):
    """A small clean workbook as rows, with some sheets replaced, or removed by None."""
    settings = {"start": MONDAY, "operators": 1, "setup_hours": 1, "maintenance_hours": 1}
    settings |= {"weight_tardiness": 1, "weight_blocks": 1, "weight_machines": 1}
    book = {
        "Orders": [("order", "spec", "material", "hours", "due_hours"), ("a", "A", 4, 4, 5), ("b", "B", 2, 2, 30)],
        "Specs": [("spec", "capacity"), ("A", 10), ("B", 10)],
        "Machines": [("machine", "specs"), ("M1", "A, B"), ("M2", "B")],
        "Settings": [("setting", "value"), *settings.items()],
    }
    return {name: rows for name, rows in (book | changes).items() if rows is not None}


def xlsx(book, target=None, adjust=None):
    """Write rows by sheet to a path, or to a stream that is returned. `adjust` may change the workbook first."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in book.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    if adjust:
        adjust(workbook)
    stream = io.BytesIO()
    workbook.save(target or stream)
    stream.seek(0)
    stream.name = "book.xlsx"
    return target or stream


def as_typed(grids):
    """The rows of input tables by sheet, with days as dates that show no time."""

    def typed(cell):
        return cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell

    return {name: [grid.header, *([typed(cell) for cell in row] for row in grid.rows)] for name, grid in grids.items()}


def exported(plan):
    plan.to_excel(stream := io.BytesIO())
    stream.seek(0)
    return stream


def column_edges(sheet):
    """The points from a sheet's left edge to the right of each column. The first, before column A, is 0."""
    widths = [size.width for size in sheet.column_dimensions.values() for _column in range(size.min, size.max + 1)]
    return [0, *accumulate(width * paper.DIGIT for width in widths)]


def page_heights(sheet):
    """The heights in points between a sheet's page breaks."""
    edges = [0, *(page_break.id for page_break in sheet.row_breaks.brk), sheet.max_row]
    heights = [sheet.row_dimensions[row + 1].height or 15 for row in range(sheet.max_row)]
    return [sum(heights[top:bottom]) for top, bottom in pairwise(edges)]
