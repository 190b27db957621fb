"""Which orders are late, and by how much."""

import pandas as pd
import streamlit as st

from planner.charts.tardiness import MOST_ORDERS, tardiness
from planner.dashboard.tab import session
from planner.dashboard.tab.early_end import end_page
from planner.dashboard.views import grouping, widgets, write_back_button
from planner.language import labels
from planner.language.messages import _
from planner.reading.text import plain, shown
from planner.reports import palette, plan_tables
from planner.solvers.risk.chances import at_risk


def mentions(table: pd.DataFrame, text: str) -> pd.Series:
    """Tell for each row whether any of its cells holds the text."""
    texts = table.astype(str).map(plain, na_action="ignore").astype(str)
    return texts.apply(lambda column: column.str.contains(text, case=False, regex=False)).any(axis="columns")


plan = session.plan()
ascending = {"tardiness": False, "on_time": True, "due": True}
if not plan.problem.has_spread:
    del ascending["on_time"]
orders = plan_tables.orders(plan).sort_values(list(ascending), ascending=list(ascending.values()))
mixed = orders.select_dtypes(include="object", exclude="str").columns
orders[mixed] = orders[mixed].map(shown)

with widgets.row():
    hint = _("An order, spec, machine or customer") if plan.problem.specs else _("An order, item, tool or machine")
    wanted = st.text_input(
        _("Search"), placeholder=hint, key=widgets.work_key("order-search"), persist_state="session", width=270
    )
    groups = grouping.controls("orders", orders["order"], plan.problem)
    few = _("Late or at risk only") if plan.problem.has_spread else _("Late orders only")
    only_late = st.toggle(few, key=widgets.work_key("only-late"), persist_state="session")
    write_back_button.show()
if groups:
    orders = groups.applied_to(orders)
if only_late:
    orders = orders[(orders["tardiness"] > 0) | orders["order"].isin(at_risk(plan))]
wanted = plain(wanted).strip()
if wanted:
    is_found = mentions(orders, wanted)
    if plan.problem.has_links:
        places = widgets.remembered("steps", plan, None, lambda: plan_tables.steps(plan))
        at_a_step = mentions(places.filter(["spec", "tool", "machine"]), wanted)
        is_found |= orders["order"].isin(places["order"][at_a_step])
    orders = orders[is_found]

if orders.empty:
    st.info(_("No order matches.") if wanted or (groups and groups.chosen) else _("No order is late."))
    end_page()
if groups:
    grouping.show_lateness(groups, orders)
widgets.chart(tardiness(orders, plan.problem), "tardiness")
if len(orders) > MOST_ORDERS:
    st.caption(_("The chart shows the latest {shown} of {all:,} orders.", shown=MOST_ORDERS, all=len(orders)))

names = labels.columns()
ours = orders.columns[: len(orders.columns) - len(plan.problem.extra_columns)]
columns = {column: st.column_config.Column(names[column]) for column in ours}
columns |= {
    name: st.column_config.DatetimeColumn(names[name], format=f"{widgets.date_format()} HH:mm")
    for name in ours.intersection(["start", "completion", "due", "safe_completion"])
}
meaning = _("The completion and the shipping buffer, on a working day. Set the buffer under Data → Calendar.")
columns["promised_date"] = st.column_config.DateColumn(
    names["promised_date"], format=widgets.date_format(), help=meaning
)
columns["tardiness"] = st.column_config.ProgressColumn(
    names["tardiness"], format="%.2f", max_value=max(1.0, orders["tardiness"].max()), color=palette.LATE
)
if plan.problem.has_spread:
    columns["on_time"] = st.column_config.NumberColumn(names["on_time"], format="percent", step=0.01)
if groups:  # their column comes first, where it is in view
    grouped = orders.columns[len(ours) + plan.problem.extra_columns.index(groups.column)]
    orders = orders[[grouped, *orders.columns.drop(grouped)]]
st.dataframe(orders, column_config=columns, hide_index=True, placeholder="", height=min(350, 35 * len(orders) + 38))
if plan.problem.has_links:
    st.markdown(_("**The steps of these orders**"))
    widgets.table(plan_tables.steps(plan, orders["order"][:MOST_ORDERS]))
    if len(orders) > MOST_ORDERS:
        st.caption(_("These are the steps of the first {shown} orders. Search for any other.", shown=MOST_ORDERS))
