"""How the released plans fared, and the spread that this suggests."""

import streamlit as st

from planner.charts import track_record as charts
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.views import widgets
from planner.language.messages import _, listing
from planner.replanning import track_record
from planner.replanning.track_record import Proposal


def show(workspace: Workspace) -> None:
    """Show how the released plans fared, if any outcome is recorded, and offer the spread that this suggests."""
    problem = workspace.problem
    record = problem.commitments.outcomes
    if not record:
        return
    learnt = track_record.proposal(problem)
    runs = track_record.measured_runs(record)
    is_news = learnt is not None and learnt.differs_from(problem)
    with st.expander(_("How the released plans fared"), expanded=is_news):
        if learnt and is_news:
            with widgets.line(key="learnt"):
                st.markdown(_statement(learnt), width="stretch")
                st.button(_("Plan with this"), on_click=_apply, args=[workspace, learnt], type="primary")
        punctuality, hours = st.columns(2)
        with punctuality:
            widgets.chart(charts.weeks(track_record.weeks(record)), "weeks")
            st.caption(_("A run with no recorded end counts as finished when it was planned to."))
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
