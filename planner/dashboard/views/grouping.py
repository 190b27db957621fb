"""The controls that group and filter a table of orders by one of the planner's own columns."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, pgettext
from planner.model.problem import Problem
from planner.reports.order_groups import Groups, groups_of

_MOST_ROWS = 6


def controls(key: str, orders: Iterable[str], *problems: Problem) -> Groups | None:
    """Let the planner choose a column of the last problem, and some of these orders' groups.

    A plant with no columns of its own gets no control.
    """
    columns = problems[-1].extra_columns
    if not columns:
        return None
    column = st.selectbox(
        _("Group by"),
        columns,
        index=None,
        placeholder=_("One of your columns"),
        key=widgets.work_key(f"{key}-column"),
        persist_state="session",
        width=190,
    )
    if column is None:
        return None
    of_order = groups_of(column, *problems)
    chosen = st.multiselect(
        _("Show only"),
        sorted({of_order[order] for order in orders}),
        placeholder=_("All"),
        key=widgets.work_key(f"{key}-groups-{column}"),
        persist_state="session",
        select_all=False,
        width=210,
    )
    return Groups(column, of_order, chosen)


def show_lateness(groups: Groups, orders: pd.DataFrame) -> None:
    """Draw a table of how many of each group's orders are late, and by how much."""
    widgets.table(groups.lateness(orders), {"group": groups.column, "count": pgettext("count", "Orders")}, _MOST_ROWS)


def show_changes(groups: Groups, changes: pd.DataFrame) -> None:
    """Draw a table of how many of each group's orders have changed, and in which way."""
    widgets.table(groups.changes(changes), {"group": groups.column, **labels.changes()}, _MOST_ROWS)
