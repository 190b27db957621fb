"""The planner's own columns, such as the customer, as something to group and filter orders by."""

import re
from collections.abc import Iterable, Sequence

from planner.model.problem import Problem
from planner.reading import numbers
from planner.reading.hints import DECIMALS
from planner.reading.layout import Glossary
from planner.reading.text import shown

_CUSTOMER_TITLES = Glossary(
    {
        "customer": "customer name, customer, client name, client, sold to party name, sold to name, sold to party, "
        "sold to, account name, buyer, 得意先名, 得意先名称, 得意先略称, 得意先, 顧客名, 顧客名称, 顧客, 客先名, 客先, "
        "取引先名, 取引先, お客様名, お客様, 受注先名, 受注先, ship to name, ship to party, ship to, 納入先名, 納入先, "
        "納品先名, 納品先, 出荷先名, 出荷先, customer code, customer no, customer number, customer id, cust, cust no, "
        "得意先コード, 得意先CD, 顧客コード, 顧客番号, 顧客ID, 客先コード, 取引先コード"
    }
)
# A leading zero makes a code of a number, and Excel keeps no more than fifteen digits.
_FIGURE = re.compile(r"-?(0|0[.,]\d{1,14}|[1-9][\d.,]{0,14})", re.ASCII)
_WHOLE_NUMBER = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)


def customer_column(problem: Problem) -> str | None:
    """Return the planner's own column whose title means the customer, if any. Names come before codes."""
    ranks = {title: match.rank for title in problem.extra_columns if (match := _CUSTOMER_TITLES.match(title))}
    return min(ranks, key=ranks.__getitem__, default=None)


def values_in(problem: Problem, column: str) -> dict[str, str]:
    """Return, by order, the text in one of the planner's own columns. It is empty where the cell is blank."""
    place = problem.extra_columns.index(column)
    return {order.name: shown(order.extras[place]) if order.extras else "" for order in problem.orders}


def with_numbers(cells: Sequence[object]) -> Sequence[object]:
    """Return a column with numbers in place of its texts, as a CSV file gives them, if all are plainly numbers.

    It stays as it is if the decimal sign is in doubt, as in 1,200 alone.
    """
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not all(map(_FIGURE.fullmatch, texts)):
        return cells
    readings = {text: numbers.readings(text)[0] for text in texts}
    signs = [sign for sign in DECIMALS if all(sign in by_sign for by_sign in readings.values())]
    if not signs or any(by_sign[signs[0]] != by_sign[signs[-1]] for by_sign in readings.values()):
        return cells
    figures = {text: by_sign[signs[0]] for text, by_sign in readings.items()}
    figures |= {text: int(figure) for text, figure in figures.items() if figure.is_integer()}
    return [figures[cell] if isinstance(cell, str) else cell for cell in cells]


def as_keys(names: Iterable[object]) -> list[object]:
    """Return names with a number in place of each that is one, such as 4500. A name such as 0045 stays text."""
    return [int(name) if isinstance(name, str) and _WHOLE_NUMBER.fullmatch(name) else name for name in names]
