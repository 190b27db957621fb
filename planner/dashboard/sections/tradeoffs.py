"""The plans that no other beats on tardiness, blocks and machines at once."""

from functools import partial

import streamlit as st

from planner.analysis.tradeoffs import SOLVES, Explorer
from planner.charts import alternatives
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import terms
from planner.model.plan import Plan
from planner.solvers.options import Options

WEIGHTS = ("weight_tardiness", "weight_blocks", "weight_machines")


def show() -> None:
    """Show the trade-offs as a chart and a table, from which a plan can be opened."""
    workspace = session.workspace()
    plan = session.plan()
    with_blocks = _(
        "No plan found beats these on tardiness, blocks and machines at once. Click one to open it, with its weights."
    )
    without = _("No plan found beats these on both tardiness and machines. Click one to open it, with its weights.")
    st.markdown(with_blocks if plan.problem.has_capacities else without)

    def applies(basis: Plan) -> bool:
        weights = {name: getattr(plan.problem, name) for name in (*WEIGHTS, "weight_changeovers")}
        return basis.problem.replace(**weights) == plan.problem

    last = workspace.what_ifs.get("tradeoffs")
    explorer: Explorer = last.question if last and applies(last.basis) else Explorer(plan)
    work = partial(explorer.explore, SOLVES, Options())
    what_if = what_if_panel.answer("tradeoffs", plan, work, explorer, applies)
    with st.container():
        if what_if and what_if.wait() and explorer.complete:
            st.caption(_("All weights have been explored."))
        elif what_if and what_if.wait() and not what_if.monitor.stopped:
            st.button(_("Explore further"), on_click=workspace.what_ifs.start, args=["tradeoffs", plan, work, explorer])
    plans: list[Plan] = what_if_panel.results(what_if)
    if plans:
        widgets.chart(alternatives.tradeoffs(plans, plan), "tradeoffs", lambda index: what_if_panel.adopt(plans[index]))
        names = [name for name in WEIGHTS if name in terms.settings_in_use(plan.problem)]
        titles = labels.settings()
        weights = [{titles[name]: f"{getattr(other.problem, name):g}" for name in names} for other in plans]
        what_if_panel.plan_table(plans, weights, "tradeoff-table")
