"""How we did: delivery and adherence by week, and the spread that the recorded runs suggest."""

from datetime import date

import pandas as pd
import streamlit as st

from planner.analysis import performance
from planner.charts import track_record as charts
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, listing, ngettext
from planner.model.plan import Plan
from planner.replanning import track_record
from planner.replanning.track_record import Proposal


def show(workspace: Workspace, plan: Plan) -> None:
    """Show how we did, if anything is on record, and offer the spread that the recorded runs suggest."""
    problem = workspace.problem
    record = problem.commitments.outcomes
    weeks = widgets.remembered("weeks", plan, None, lambda: performance.weeks(plan))
    if weeks.empty and not record:
        return
    learnt = track_record.proposal(problem)
    runs = track_record.measured_runs(record)
    is_news = learnt is not None and learnt.differs_from(problem)
    with st.expander(_("How we did"), expanded=is_news):
        if learnt and is_news:
            with widgets.line(key="learnt"):
                st.markdown(_statement(learnt), width="stretch")
                st.button(_("Plan with this"), on_click=_apply, args=[workspace, learnt], type="primary")
        punctuality, hours = st.columns(2)
        with punctuality:
            widgets.chart(charts.weeks(weeks), "weeks")
            st.caption(
                _(
                    "The shares of orders that were finished by their due time, and by the day that was first "
                    "released for them in that week. An order that is not made by then counts as a miss."
                )
            )
        with hours:
            if len(runs):
                widgets.chart(charts.runs(runs, learnt), "runs")
            st.caption(
                _(
                    "Runs with a recorded end: {count:,}. From {least} on, a spread is proposed. "
                    "Record punctual ones too, or it will be too wide.",
                    count=len(runs),
                    least=track_record.LEAST_RUNS,
                )
            )
        _show_orders(widgets.remembered("week-orders", plan, None, lambda: performance.orders(plan)), weeks)


def _show_orders(orders: pd.DataFrame, weeks: pd.DataFrame) -> None:
    """Let the planner choose a week, and list the orders that count in it, the misses first."""
    if orders.empty:
        return
    mondays: dict[date, str] = {week: labels.day(week) for week in reversed(weeks["week"].tolist())}
    week = widgets.choice(_("Orders of the week from"), mondays, width=240)
    # An order may count in one week for its due time, and in another for its planned day.
    orders = orders.assign(
        on_time=orders["on_time"].where(orders["delivery_week"] == week),
        as_planned=orders["as_planned"].where(orders["plan_week"] == week),
    )
    verdicts = ["on_time", "as_planned"]
    counted = orders.dropna(subset=verdicts, how="all").sort_values(verdicts, kind="stable")
    words = {True: "✓ " + _("Yes"), False: "✗ " + _("No")}
    shown = counted[["order", "due", "planned", "finished"]].assign(
        state=counted["state"].map(performance.state_names()),
        **{verdict: counted[verdict].map(words) for verdict in verdicts},
    )
    titles = {"state": _("Details"), "on_time": _("On time"), "as_planned": _("As planned")}
    widgets.table(shown, titles)
    left_out = (counted["state"] == "assumed") & counted["planned"].notna() & counted["plan_week"].isna()
    if count := int(left_out.sum()):
        st.caption(
            ngettext(
                "{n:,} order has no recorded end. It is taken as finished when the last plan said, "
                "and is left out of adherence.",
                "{n:,} orders have no recorded end. They are taken as finished when the last plan said, "
                "and are left out of adherence.",
                count,
            )
        )
    if weeks.loc[weeks["week"] == week, "orders"].sum() > counted["on_time"].count():
        st.caption(_("Of this week's other orders, only the number is kept."))


def _statement(learnt: Proposal) -> str:
    text = _("**Your run hours are usually right to within {spread:.0%}.**", spread=learnt.spread)
    specs: dict[float, list[str]] = {}
    for spec, overrun in learnt.overruns.items():
        specs.setdefault(overrun, []).append(spec)
    steady = []
    for overrun, names in specs.items():
        if overrun:
            which = listing(names) if len(specs) > 1 else _("All")
            steady.append(f"{overrun:+.0%} ({which})")
    biases = _("On average they differ from the stated ones by {biases}.", biases=widgets.literal(_("; ").join(steady)))
    return f"{text} {biases}" if steady else text


def _apply(workspace: Workspace, learnt: Proposal) -> None:
    workspace.change(learnt.applied_to(workspace.problem))
