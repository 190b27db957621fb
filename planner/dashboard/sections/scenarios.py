"""Plans kept under a name, side by side."""

from functools import partial

import streamlit as st

from planner.analysis.differences import Comparison
from planner.analysis.settings import have_same_weights
from planner.dashboard.board import gantt_panel
from planner.dashboard.tab import session
from planner.dashboard.views import refusals, reopening, widgets
from planner.language.labels import unique_name
from planner.language.messages import _, number
from planner.model.plan import Plan
from planner.reports.excel import comparison_export
from planner.reports.key_figures import summary
from planner.store import works

COMPARED_AT_FIRST = 3


def _forget(name: str) -> None:
    works.delete_scenario(session.workspace().saved_work(), name)


def show() -> None:
    """List the kept plans, below the form that keeps another, and compare those that are ticked."""
    workspace = session.workspace()
    plan = session.plan()
    addresses = workspace.saving.scenarios()
    loaded = {name: workspace.saving.plan_at(address) for name, address in addresses.items()}
    scenarios = {name: scenario for name, scenario in loaded.items() if scenario}

    @refusals.attempted
    def keep() -> None:
        name = " ".join(st.session_state["scenario-name"].split()) or _("Scenario {number}", number=len(scenarios) + 1)
        works.keep_scenario(workspace.saved_work(), name, plan)

    with st.form("keep", border=False, clear_on_submit=True), widgets.row():
        st.text_input(_("A name for the plan on screen"), key="scenario-name", max_chars=60, width=360)
        st.form_submit_button(_("Keep it"), on_click=keep, type="primary")
    refusals.show()

    chosen = {}
    for position, (name, scenario) in enumerate(scenarios.items()):
        tick, facts, opener, remover = st.columns([3, 6, 1, 1], vertical_alignment="center")
        recent = position >= len(scenarios) - COMPARED_AT_FIRST
        if tick.checkbox(widgets.literal(name), recent, key=f"compare-{name}", persist_state="session"):
            chosen[name] = scenario
        facts.caption(summary(scenario))
        with opener:
            reopening.button(_("Open"), f"open-{name}", scenario, width="stretch")
        refusals.delete_button(remover, name, name, partial(_forget, name))
    if chosen and plan not in scenarios.values():
        chosen[unique_name(_("The plan on screen"), scenarios)] = plan
    if not chosen and workspace.previous:
        chosen = {_("The plan before"): workspace.previous, _("The plan on screen"): plan}
    if len(chosen) < 2:
        st.info(_("Keep this plan, then change a setting or apply a remedy. The ticked plans are compared here."))
        widgets.figure_row(plan, None)
        return
    _compare(chosen)


def _compare(chosen: dict[str, Plan]) -> None:
    """Show the plans side by side: their figures, the settings and orders that differ, and a Gantt chart of plan."""
    comparison = Comparison(chosen)
    widgets.download(
        _("Export the comparison"),
        lambda: comparison_export.workbook(chosen, comparison.figures, comparison.settings, comparison.orders),
        _("comparison.xlsx"),
    )
    results, inputs = st.columns(2, gap="medium")
    with results.container(key="compared-figures"):
        st.markdown(_("**Figures**"))
        figures = comparison.figures
        first, *others = (plan.problem for plan in chosen.values())
        if not all(have_same_weights(first, other) for other in others):
            figures = figures[~figures.index.str.startswith(_("Objective"))]
        widgets.text_table(figures.map(number, na_action="ignore").fillna("–"))
    with inputs.container(key="compared-settings"):
        st.markdown(_("**Settings that differ**") if len(comparison.settings) else _("The settings are the same."))
        widgets.text_table(comparison.settings)

    st.markdown(_("**Orders that differ from {name}**", name=widgets.literal(next(iter(chosen)))))
    widgets.change_table(comparison.orders)
    period = (
        min(plan.problem.time_at(plan.begin) for plan in chosen.values()),
        max(plan.problem.time_at(plan.end_with_waits + 1) for plan in chosen.values()),
    )
    for position, (name, scenario) in enumerate(chosen.items()):
        widgets.fragment(gantt_panel.show)(scenario, f"gantt-{position}", name, period)
