"""The plans that no other beats on tardiness, blocks and machines at once."""

from functools import partial

import streamlit as st

from planner.analysis.tradeoffs import SOLVES, Explorer
from planner.charts import options
from planner.dashboard import session, studies, widgets
from planner.model import labels
from planner.model.messages import _
from planner.model.plan import Plan
from planner.solvers.options import Options

WEIGHTS = ("weight_tardiness", "weight_blocks", "weight_machines")

workspace, plan = session.workspace(), session.plan()
st.subheader(_("Tardiness against blocks and machines"), anchor=False)
st.markdown(_("Finds the plans that no other beats on all three. Click one to open it, with weights that suit it."))


def applies(basis: Plan) -> bool:
    return basis.problem.replace(**{name: getattr(plan.problem, name) for name in WEIGHTS}) == plan.problem


last = workspace.studies.get("tradeoffs")
earlier: Explorer | None = last.question if last and applies(last.basis) else None


def start() -> None:
    explorer = earlier or Explorer(plan)
    workspace.study("tradeoffs", plan, partial(explorer.explore, SOLVES, Options()), explorer)


if last and earlier and last.wait() and earlier.complete:
    st.caption(_("All weights have been explored."))
else:
    studies.start_button(_("Explore further") if earlier else _("Explore"), "tradeoffs", start, primary=not earlier)
study = studies.follow("tradeoffs", applies)
plans: list[Plan] = (study and study.result) or []
if plans:
    widgets.chart(options.tradeoffs(plans, plan), "tradeoffs", lambda index: studies.adopt(plans[index]))
    weights = [{labels.settings()[name]: f"{getattr(each.problem, name):g}" for name in WEIGHTS} for each in plans]
    studies.plan_table(plans, weights, "tradeoff-table")
