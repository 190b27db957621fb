"""A small order book, and ways to write and to read it."""

import io
from datetime import datetime

import pytest

import planner
from planner.model.faults import LIST_HINTS
from planner.reading import reader
from planner.reading.hints import Hints

from workbooks import sheets, xlsx

FIELDS = ("order", "spec", "material", "hours", "due")
CLEAN = [
    dict(zip(FIELDS, (f"SO-{41 + index}", "AAABBB"[index], material, hours, datetime(2027, 1, day)), strict=True))
    for index, (material, hours, day) in enumerate(
        [(230, 2.5, 15), (108, 12, 14), (54, 6, 20), (78.5, 8.75, 19), (20, 1.5, 13), (135, 4, 21)]
    )
]
CLOSED = {"order": "SO-99", "spec": "A", "material": 90, "hours": 10, "due": datetime(2027, 1, 14)}
PLANT = sheets(Orders=None, Specs=[("spec", "capacity (kg)"), ("A", 500), ("B", 500)])
WEEKDAYS = frozenset(range(5))


def table(orders=CLEAN, titles=None, **columns):
    """`columns` adds or replaces columns, each as a function of the order. `titles` renames them."""
    names = list(dict.fromkeys([*FIELDS, *columns]))
    rows = [[columns[name](order) if name in columns else order.get(name) for name in names] for order in orders]
    return [[(titles or {}).get(name, name) for name in names], *rows]


def reading(rows, adjust=None, plant=PLANT, **hints):
    book = rows if isinstance(rows, dict) else {"Sheet1": rows}
    content = io.BytesIO(rows) if isinstance(rows, bytes) else xlsx(book, adjust=adjust)
    return reader.read_files(content, [xlsx(plant)], Hints(**hints))


def read(rows, *more, **hints):
    return reading(rows, *more, **hints).require_problem()


def found(problem):
    return [
        dict(
            zip(
                FIELDS,
                (order.name, order.spec, round(float(order.material), 6), round(order.hours, 6), order.due),
                strict=True,
            )
        )
        for order in problem.orders
    ]


def said(problem):
    return " ".join(map(str, problem.warnings))


def question(rows, *more, **hints):
    with pytest.raises(planner.InputError) as caught:
        read(rows, *more, **hints)
    assert all(fault.remedy or fault.answers for fault in caught.value.faults)
    return str(caught.value)


def minutes(order):
    return order["hours"] * 60


def more(order):
    return order["material"] + 50 * (order["spec"] == "A")


def answers(rows, adjust=None, plant=PLANT, **hints):
    """The problem under each answer to a book's only question, by that answer's value, the likeliest first."""
    (asked,) = reading(rows, adjust, plant, **hints).errors
    settled = {
        answer.hint if answer.hint in LIST_HINTS else answer.value: vars(Hints(**hints).answered(answer))
        for answer in asked.answers
    }
    return {value: read(rows, adjust, plant, **given) for value, given in settled.items()}
