"""What the what-ifs share: starting an analysis, following it, and adopting one of its plans."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from planner.dashboard.jobs.job import MOMENT
from planner.dashboard.state.what_ifs import WhatIf
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language.messages import _, language
from planner.model.plan import Plan
from planner.reports.key_figures import expected_figures, figures
from planner.solvers.monitor import Monitor

if TYPE_CHECKING:
    from planner.analysis.remedies import Remedy

_POLL_SECONDS = 0.5


def answer(
    kind: str,
    plan: Plan,
    work: Callable[[Monitor], Iterable[Any]],
    question: Any = None,
    applies: Callable[[Plan], bool] | None = None,
    wait: float = MOMENT,
) -> WhatIf[Any] | None:
    """Return the analysis of a question, and show its progress. Return None while it must wait for the plan.

    It starts unasked, unless the last one had the same question and its plan still `applies`.
    """

    def still_applies(basis: Plan) -> bool:
        return applies(basis) if applies else basis is plan

    workspace = session.workspace()
    last = workspace.what_ifs.get(kind)
    start = partial(workspace.what_ifs.start, kind, plan, work, question, wait)
    with st.container():  # always there, so that what follows keeps its place
        if not (last and last.question == question and still_applies(last.basis)):
            safer = workspace.what_ifs.get("safer")
            if workspace.solver.job or (safer and not safer.wait()):  # analyses need a plan that holds still
                st.caption(_("Wait for the plan, or stop its search."))
                return None
            start()
        what_if = workspace.what_ifs[kind]
        _follow(what_if, kind, _("Solving…"))
        if what_if.wait() and what_if.monitor.stopped:
            with widgets.line():
                st.caption(_("Stopped early: this is what was found until then."), width="content")
                st.button(_("Ask again"), key=f"again-{kind}", on_click=start)
    return what_if


def remedies_for(plan: Plan, applies: Callable[[Plan], bool]) -> WhatIf[Any] | None:
    """Return the search for a plan's remedies, as `answer` does. Their titles are worded anew for another language."""
    from planner.analysis.remedies import remedies  # imported here, so that other pages need not wait for Numba

    return answer("remedies", plan, lambda monitor: remedies(plan, None, monitor), language(), applies)


def results(what_if: WhatIf[Any] | None) -> list[Any]:
    """Return the list that an analysis has found so far, or an empty one if it has none or has not started."""
    return what_if.result if what_if and what_if.result else []


def _follow(what_if: WhatIf[Any], kind: str, doing: str) -> None:
    """Show an analysis's progress while it runs, or its faults once it has failed."""
    if not what_if.wait():
        widgets.fragment(_progress, run_every=_POLL_SECONDS)(what_if, what_if.results, kind, doing)
    elif what_if.faults:
        st.error(
            _("The answer is incomplete.") if what_if.result else _("There is no answer."), icon=":material/error:"
        )
        refusals.fault_list(what_if.faults)


def _progress(what_if: WhatIf[Any], drawn: int, kind: str, doing: str) -> None:
    if what_if.wait() or what_if.results > drawn:
        st.rerun()
    with widgets.line():
        st.progress(what_if.monitor.share_done, what_if.doing(doing))
        st.button(
            _("Stop"), key=f"stop-{kind}", on_click=what_if.monitor.stop, help=_("Keep what has been found so far.")
        )


def offer(kind: str, doing: str, statement: Callable[[Plan, Plan], str], otherwise: str) -> None:
    """Offer another plan for the same problem, which is looked for unasked.

    The one on screen stays until the offer is accepted.
    """
    workspace = session.workspace()
    what_if = workspace.what_ifs.get(kind)
    if not what_if or what_if.basis is not workspace.plan or what_if.is_declined:
        return

    def decline() -> None:
        what_if.is_declined = True
        if kind == "safer":
            workspace.note(workspace.work.replace(seeks_safer_plan=False))

    _follow(what_if, kind, doing)
    if what_if.result:
        text, buttons = st.container(border=True, key=f"offer-{kind}").columns([2, 1], vertical_alignment="center")
        text.markdown(statement(what_if.basis, what_if.result))
        with buttons.container(horizontal=True, horizontal_alignment="right"):
            st.button(
                _("Take that plan"), f"accept-{kind}", on_click=workspace.adopt, args=[what_if.result], type="primary"
            )
            st.button(_("Keep this plan"), f"decline-{kind}", on_click=decline)
    elif what_if.wait() and not what_if.faults and not what_if.monitor.stopped:
        st.caption(otherwise)


def adopt(plan: Plan, action: str = "plan", news: str = "") -> None:
    """Make a plan the one on screen and go to the Plan page, as a callback."""
    session.workspace().adopt(plan, action)
    go_next_to("plan", widgets.literal(news))


def apply(title: str, plan: Plan) -> None:
    """Adopt a remedy's plan, and announce the remedy's title, which would otherwise be seen nowhere."""
    adopt(plan, news=_("Applied: {remedy}", remedy=title))


def side_effects(remedy: "Remedy") -> str:
    """Return what a remedy takes, as text, so that remedies which save as much can be told apart."""
    pairs = zip(figures(remedy.unchanged)[2:-1], figures(remedy.plan)[2:-1], strict=True)
    hours = _("Overtime (h)") if remedy.overtime_hours else _("Hours on duty")
    changes = {hours: round(remedy.added_operator_hours, 1)}
    changes[_("Late orders")] = max(0, -remedy.saved_orders)
    changes |= {after.label: after.value - before.value for before, after in pairs}
    return _(", ").join(f"{label} {widgets.signed(change)}" for label, change in changes.items() if change)


def plan_table(plans: Sequence[Plan], settings: Sequence[Mapping[str, Any]], key: str) -> None:
    """Show a table of plans with their settings and figures. Ticking a row opens its plan."""

    def picked() -> None:
        if rows := st.session_state[key].selection.rows:
            adopt(plans[rows[0]])

    rows = [
        {**values, **{figure.label: figure.value for figure in (*figures(plan), *expected_figures(plan))}}
        for plan, values in zip(plans, settings, strict=True)
    ]
    widgets.table(pd.DataFrame(rows), most_rows=12, key=key, on_select=picked, selection_mode="single-row")
