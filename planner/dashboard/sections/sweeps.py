"""How the plan responds to one or two settings."""

from collections.abc import Iterator
from typing import Any

import streamlit as st

from planner.analysis import dask_cluster, settings, sweeps
from planner.charts import alternatives
from planner.dashboard.server import settings as server
from planner.dashboard.tab import session
from planner.dashboard.views import refusals, what_if_panel, widgets
from planner.language.messages import _
from planner.model.plan import Plan
from planner.reports.key_figures import figures
from planner.solvers.monitor import Monitor


def show() -> None:
    """Show the choice of settings to vary, and the plans for their values."""
    plan = session.plan()
    problem = plan.problem
    titles = settings.titles(plan.problem)
    st.markdown(_("What does a setting buy? Each value is planned in full."))

    def axis(label: str, key: str, names: list[str], optional: bool) -> dict[str, list[float]]:
        which, *places = st.columns([3, 1, 1, 1])
        look: dict[str, Any] = {"index": None if optional else 0, "placeholder": _("Nothing else")}
        name = widgets.choice(
            label, {name: titles[name] for name in names}, key, which, persist_state="session", **look
        )
        if name is None:
            return {}
        kind = int if settings.allowed(name).whole else float
        labels = (_("From"), _("To"), _("Step"))
        fields = zip(places, labels, sweeps.usual_range(plan, name), strict=True)
        first, last, step = (
            place.number_input(
                title, kind(0), value=kind(usual), step=kind(1), key=f"sweep-{name}-{part}", persist_state="session"
            )
            for part, (place, title, usual) in enumerate(fields)
        )
        return {name: sweeps.steps(first, last, step)}

    vary = axis(_("Vary"), "sweep-first", list(titles), optional=False)
    vary |= axis(_("And"), "sweep-second", [name for name in titles if name not in vary], optional=True)

    def work(monitor: Monitor) -> Iterator[list[sweeps.SweepPoint]]:
        with dask_cluster.executor(server.current.scheduler) as executor:
            yield from sweeps.sweep(problem, vary, None, monitor, plan, executor)

    def applies(basis: Plan) -> bool:
        varied = {name: settings.value_of(problem, name) for name in vary}
        return (
            varied.keys() <= settings.titles(basis.problem).keys()
            and settings.changed(basis.problem, varied) == problem
        )

    what_if = what_if_panel.answer("sweep", plan, work, vary, applies)
    points: list[sweeps.SweepPoint] = what_if_panel.results(what_if)
    if plans := [point.plan for point in points if point.plan]:
        names = [figure.label for figure in figures(plan)]
        shown = st.segmented_control(_("Show"), names, default=names[-1], required=True, label_visibility="collapsed")
        figure = alternatives.sweep(points, titles, names.index(shown))
        widgets.chart(figure, "sweep", lambda index: what_if_panel.adopt(points[index].plan or plan))
        st.caption(_("Click a point, or tick a row, to open that plan with its settings."))
        rows = [{titles[name]: value for name, value in point.settings.items()} for point in points if point.plan]
        what_if_panel.plan_table(plans, rows, "sweep-table")
    if faults := list(dict.fromkeys(fault for point in points for fault in point.faults)):
        st.warning(_("Some points have no plan."), icon=":material/warning:")
        refusals.fault_list(faults)
