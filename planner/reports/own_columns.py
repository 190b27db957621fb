"""The planner's own columns, such as the customer, as something to group and filter orders by."""

from planner.model.problem import Problem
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


def customer_column(problem: Problem) -> str | None:
    """Return the planner's own column whose title means the customer, if any. Names come before codes."""
    ranks = {title: match.rank for title in problem.extra_columns if (match := _CUSTOMER_TITLES.match(title))}
    return min(ranks, key=ranks.__getitem__, default=None)


def values_in(problem: Problem, column: str) -> dict[str, str]:
    """Return, by order, the text in one of the planner's own columns. It is empty where the cell is blank."""
    place = problem.extra_columns.index(column)
    return {order.name: shown(order.extras[place]) if order.extras else "" for order in problem.orders}
