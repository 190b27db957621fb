"""The plans that no other beats on tardiness, blocks and machines at once."""

from functools import partial

import streamlit as st

from planner.analysis.tradeoffs import SOLVES, Explorer
from planner.charts import alternatives
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model.plan import Plan
from planner.solvers.options import Options

WEIGHTS = ("weight_tardiness", "weight_blocks", "weight_machines")

workspace, plan = session.workspace(), session.plan()
st.subheader(_("Tardiness against blocks and machines"), anchor=False)
st.markdown(_("Finds the plans that no other beats on all three. Click one to open it, with weights that suit it."))


def applies(basis: Plan) -> bool:
    weights = {name: getattr(plan.problem, name) for name in (*WEIGHTS, "weight_changeovers")}
    return basis.problem.replace(**weights) == plan.problem


last = workspace.what_ifs.get("tradeoffs")
earlier: Explorer | None = last.question if last and applies(last.basis) else None


def start() -> None:
    explorer = earlier or Explorer(plan)
    workspace.what_ifs.start("tradeoffs", plan, partial(explorer.explore, SOLVES, Options()), explorer)


if last and earlier and last.wait() and earlier.complete:
    st.caption(_("All weights have been explored."))
else:
    what_if_panel.start_button(
        _("Explore further") if earlier else _("Explore"), "tradeoffs", start, primary=not earlier
    )
what_if = what_if_panel.follow("tradeoffs", applies)
plans: list[Plan] = (what_if and what_if.result) or []
if plans:
    widgets.chart(alternatives.tradeoffs(plans, plan), "tradeoffs", lambda index: what_if_panel.adopt(plans[index]))
    weights = [{labels.settings(False)[name]: f"{getattr(each.problem, name):g}" for name in WEIGHTS} for each in plans]
    what_if_panel.plan_table(plans, weights, "tradeoff-table")
