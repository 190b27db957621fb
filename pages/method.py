"""How the plan was found."""

import dataclasses

import pandas as pd
import streamlit as st

from planner.charts.cost_curves import cost_curve
from planner.charts.progress import progress
from planner.dashboard.tab import session
from planner.dashboard.tab.early_end import end_page
from planner.dashboard.views import method_choice, widgets
from planner.language import labels
from planner.language.messages import _, number
from planner.reports import palette
from planner.reports.key_figures import figures, gap_statement

CURVES_AT_ONCE = 12
ACROSS = 4

workspace = session.workspace()
with st.container(width=420):
    method_choice.show(workspace)
plan = session.plan()
heuristic_trace = plan.heuristic_trace
history = list(workspace.solver.job.monitor.milestones) if workspace.solver.job else plan.milestones


def show_progress(height: int) -> None:
    """Draw how the objective fell during the solve."""
    widgets.chart(progress(history, height), "progress")
    if plan.problem.has_spread:
        st.caption(_("After the first tenth of the time, the line is the search's estimate of the expected objective."))


notes = dataclasses.replace(plan, method="paper").notes
if heuristic_trace is None:
    st.info(_("This plan has been changed since it was found. Plan again to see how the methods compare."))
    st.button(_("Plan again"), on_click=workspace.plan_again)
    end_page()

if plan.method != "paper" and history:
    st.subheader(_("This plan against the paper's heuristic"), anchor=False)
    table, curve = st.columns(2, gap="medium")
    rows = {
        ours.label: (theirs.text, ours.text, widgets.signed(ours.value - theirs.value))
        for ours in figures(plan)
        for theirs in figures(heuristic_trace)
        if theirs.label == ours.label
    }
    titles = [labels.methods()["paper"], labels.methods()[plan.method], _("Change")]
    table.table(pd.DataFrame.from_dict(rows, orient="index", columns=titles).map(widgets.literal))
    table.markdown(widgets.literal(gap_statement(plan, workspace.solver.outlook(plan))))
    with curve:
        show_progress(240)

st.subheader(_("The paper's heuristic"), anchor=False)
if not (heuristic_trace.curves and plan.problem.has_capacities) or plan.problem.commitments.promises:
    st.markdown(_("It gives the first plan, which the other methods improve."))
    if plan.problem.has_capacities:
        for note in notes:
            st.caption(widgets.literal(note))
    end_page()
st.markdown(
    _(
        "The method of Ueda and Shigeno first plans as if an operator were free whenever a shift is worked. "
        "Then it delays set-ups and maintenances until those on duty can do them, most urgent first. "
        "Where that costs something, it plans again around the times when operators were taken. "
        "The other methods start from its plan."
    )
)
free, repair, rounds, total = st.columns(4)
free.metric(_("Objective with free operators"), number(heuristic_trace.operator_free), border=True)
repair.metric(
    _("Added by waiting"),
    number(heuristic_trace.objective + heuristic_trace.saved - heuristic_trace.operator_free),
    border=True,
)
rounds.metric(_("Saved by further rounds"), number(heuristic_trace.saved), border=True)
total.metric(_("Objective of the heuristic's plan"), number(heuristic_trace.objective), border=True)

st.markdown(
    _(
        "**How many machines for each spec?** The coloured bar is the cost of its tardiness and blocks, f(λ); "
        "the grey bar is the cost of the machines. A spec gets its cheapest λ (✓) unless another spec needs the "
        "machine more. A curve ends where more machines cannot pay."
    )
)
curves = {curve.spec: curve for curve in heuristic_trace.curves}
shown = list(curves)
if len(shown) > CURVES_AT_ONCE:
    shown = st.multiselect(_("Specs shown, of {count}", count=len(shown)), shown, shown[:CURVES_AT_ONCE])
colours = palette.family_colours(plan.problem)
for first in range(0, len(shown), ACROSS):
    for column, spec in zip(st.columns(ACROSS), shown[first : first + ACROSS], strict=False):
        with column.container(border=True):
            st.markdown(f"**{widgets.literal(spec)}**: λ = {curves[spec].chosen}")
            widgets.chart(cost_curve(curves[spec], plan.problem.weight_machines, colours[spec]), f"curve-{spec}")
for note in notes:
    st.caption(widgets.literal(note))
