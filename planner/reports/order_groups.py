"""Tables with a row for each order, grouped and filtered by one of the planner's own columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from planner.language import labels
from planner.language.messages import _
from planner.model.problem import Problem
from planner.reports.own_columns import values_in


def groups_of(column: str, *problems: Problem) -> dict[str, str]:
    """Return each order's group, which is its text in a column. The last problem that knows the order decides."""
    groups: dict[str, str] = {}
    for problem in problems:
        texts = values_in(problem, column) if column in problem.extra_columns else {}
        groups |= {order: text for order, text in texts.items() if text or order not in groups}
        groups = dict.fromkeys(problem.order_named, "") | groups
    return {order: text or _("(blank)") for order, text in groups.items()}


@dataclass(frozen=True)
class Groups:
    """The orders' groups by a column, and those that are chosen. With none chosen, all count."""

    column: str
    of_order: Mapping[str, str]
    chosen: Collection[str] = ()

    def of(self, table: pd.DataFrame) -> pd.Series:
        """Return the group of each row of a table."""
        return table["order"].map(self.of_order).rename("group")

    def applied_to(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of the chosen groups, group by group. Groups and rows keep the order in which they come."""
        if self.chosen:
            table = table[self.of(table).isin(self.chosen)]
        places, _groups = pd.factorize(self.of(table))
        return table.iloc[places.argsort(kind="stable")]

    def lateness(self, orders: pd.DataFrame) -> pd.DataFrame:
        """Return each group's number of orders, late orders and hours of tardiness, the latest group first."""
        tardiness = orders["tardiness"].groupby(self.of(orders), sort=False)
        late = (orders["tardiness"] > 0).groupby(self.of(orders), sort=False)
        figures = pd.DataFrame({"count": tardiness.size(), "late_orders": late.sum(), "tardiness": tardiness.sum()})
        return figures.sort_values("tardiness", ascending=False, kind="stable").reset_index()

    def changes(self, changed: pd.DataFrame) -> pd.DataFrame:
        """Return each group's number of orders for each kind of change that occurs, the gravest first."""
        counts = pd.crosstab(self.of(changed), changed["change"]).rename_axis(columns=None)
        kinds = [kind for kind in labels.changes() if kind in counts]
        return counts[kinds].sort_values(kinds, ascending=False, kind="stable").reset_index()
