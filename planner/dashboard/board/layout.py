"""The planning board: the figures, the charts, and beside them the late orders or the one that is selected."""

import re
from functools import partial
from typing import Any

import streamlit as st

from planner.analysis import settings, why_late
from planner.analysis.chains import Chains
from planner.charts import marks
from planner.charts.view import View
from planner.dashboard.board import decision_list, dragging, edit_forms, gantt_panel, order_panel
from planner.dashboard.board.gantt_panel import Choice
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _, ngettext, number
from planner.model import terms
from planner.model.plan import Plan
from planner.reading.text import shown
from planner.reports.key_figures import gap_statement, safer_statement
from planner.solvers.risk.chances import at_risk, risk_of
from planner.work.work import Work

_MOST_LISTED = 12
_CUSTOMER = re.compile(r"^(customer|client)[ _]?(name)?$|^(得意先|顧客|客先|取引先)(名称?|略称)?$", re.I)


def show(workspace: Workspace, plan: Plan) -> None:
    """Draw the board for a plan."""
    widgets.figure_row(plan, workspace.previous)
    with widgets.line(gap="xsmall"):
        choice = gantt_panel.controls(plan, "gantt", _selected(plan), _select)
        mode = _drag_mode(plan) if session.may_edit() and choice.view.orders is None else None
    with st.container(horizontal=True, gap="xsmall", key="board-body"):
        with st.container(key="charts"):
            gantt_panel.chart(plan, choice, fills_window=True)
        with st.container(key="panel", width=290):
            widgets.fragment(_panel)(plan, workspace.work, choice, mode, _selected(plan))


def _select(order: str | None) -> None:
    st.session_state["selected-order"] = order


def _selected(plan: Plan) -> str | None:
    """Return the name of the selected operation or lot. An order stands for its last, or for itself if it has none."""
    name = st.session_state.get("selected-order")
    name = plan.last_lot.get(name or "", name)
    return name if name in plan.block_of or name in plan.completions else None


def _drag_mode(plan: Plan) -> str:
    if not plan.problem.has_capacities:
        return "block"
    look = {"label_visibility": "collapsed", "width": 150, "persist_state": "session"}
    mode: str = widgets.choice(_("Dragging"), dragging.modes(), "drag-mode", st, **look)
    return mode


def _panel(plan: Plan, work: Work, choice: Choice, mode: str | None, drawn_for: str | None) -> None:
    """Draw the panel beside the charts. A selection reruns only this panel, unless it lies outside the chart."""
    workspace = session.workspace()
    selected = _selected(plan)
    if selected != drawn_for and workspace.solver.quiet:
        workspace.solver.quiet.hold()
    is_hidden = selected and choice.is_partial and _is_hidden(plan, choice.view, selected)
    has_changed = workspace.work is not work or "destination" in st.session_state
    if has_changed or (is_hidden and selected != drawn_for):
        st.rerun()

    def dropped(drop: dict[str, Any]) -> None:
        _select(drop["order"])
        if mode and ("machine" in drop or "operator" in drop):
            edit_forms.apply(partial(dragging.edited, plan, mode, drop))

    late = None
    if selected:
        order = gantt_panel.order_behind(plan, selected)
        if order in plan.late_minutes:
            late = why_late.explanation(widgets.remembered("chains", plan, None, lambda: Chains(plan)), order)
    with st.container(key="scripts"):
        gantt_panel.overlay(plan, choice, selected, marks.causes(late, choice.view) if late else ())
        dragging.listen(plan, choice.view, mode, dropped)
    refusals.show()
    _last_change(workspace, plan)
    with st.container():
        if selected:
            order_panel.show(plan, selected, late, _select)
    with st.container():
        alone = [gantt_panel.order_behind(plan, selected) if selected and plan.problem.has_links else selected]
        if choice.matches is not None and choice.matches not in ([selected], alone):
            title = ngettext("{n:,} order matches", "{n:,} orders match", len(choice.matches))
            _listed(title, choice.matches, plan, "found")
        if session.may_edit():
            decision_list.show_promises(work.problem)
            decision_list.show_pins(work.problem)
        if statement := gap_statement(plan, workspace.solver.outlook(plan) if session.may_edit() else ""):
            st.caption(widgets.literal(statement))
        _late_orders(plan)


def _is_hidden(plan: Plan, view: View, name: str) -> bool:
    """Tell whether the chart lacks the row or the days of an operation. An order that only waits is on no machine."""
    if view.orders is not None:
        return gantt_panel.order_behind(plan, name) not in view.orders
    block = plan.block_of.get(name)
    return block is not None and not (block.machine in view.machines and view.holds(block))


def _last_change(workspace: Workspace, plan: Plan) -> None:
    """Say what the last change did to the plan, with a button that undoes it."""
    before = workspace.previous
    text = before and widgets.remembered("change", plan, id(before), lambda: settings.change_statement(before, plan))
    with st.container(key="last-change"):
        if before and text:
            with st.container(border=True):
                st.markdown(widgets.literal(text))
                undoable = workspace.history.undoable
                last = undoable[-1].work if undoable else None
                if workspace.work.is_planned and last and last.plan is before:
                    st.button(_("Go back"), on_click=workspace.undo, icon=":material/undo:")


def _late_orders(plan: Plan) -> None:
    """List the orders that are late or at risk, and below them the notes on the plan."""
    late = sorted(plan.late_minutes, key=lambda name: -plan.late_minutes[name])
    if late:
        _listed(_("Late orders, worst first"), late, plan, "late")
        if session.may_edit():
            st.button(_("What would help?"), on_click=go_next_to, args=["remedies"], icon=":material/lightbulb:")
    elif plan.problem.drafted:
        st.info(_("No order is late in the guessed plant. Yours may differ."))
    else:
        st.success(_("No order is late."), icon=":material/check:")
    if risk := risk_of(plan):
        doubtful = sorted(at_risk(plan), key=lambda name: (risk.chances[name].on_time, name))
        if doubtful:
            _listed(_("At risk, with the chance of being on time"), doubtful, plan, "doubtful")
    notes = []
    if late and plan.problem.has_links:
        notes.append(_("An order is complete when its last step, and any wait after it, is over."))
    elif late and plan.problem.has_capacities:
        notes.append(_("An order is complete when the run of its whole block ends."))
    if plan.tight and plan.tight.problem is plan.problem and not plan.edited:
        notes.append(_("Against the best plan for the stated hours:") + " " + safer_statement(plan.tight, plan))
    notes.append(_("Click a bar for its details. Drag with Shift held to zoom."))
    for note in filter(None, notes):
        st.caption(widgets.literal(note))


def _listed(title: str, names: list[str], plan: Plan, kind: str) -> None:
    """List the first of these orders, as buttons that select them."""
    st.markdown(f"**{title}**")
    with st.container(key=f"{kind}-orders", gap=None):
        for position, name in enumerate(names[:_MOST_LISTED]):
            st.button(
                _order_label(plan, name), key=f"{kind}-{position}", on_click=_select, args=[name], type="tertiary"
            )
    if more := names[_MOST_LISTED:]:
        st.caption(_("{count:,} more are on the Orders page.", count=len(more)))


def _order_label(plan: Plan, name: str) -> str:
    """Return an order's entry in a list, as Markdown: its name, family, lateness or chance, due time and customer."""
    problem = plan.problem
    order = problem.order_named[gantt_panel.order_behind(plan, name)]
    risk = risk_of(plan)
    state = f"{risk.chances[order.name].on_time:.0%}" if risk else ""
    if minutes := plan.late_minutes.get(name):
        state = f":red[**+{_('{hours} h', hours=number(minutes / 60, 1))}**]"
    due_at = problem.due_at(order)
    due = _("Due {time}", time=labels.moment(due_at)) if due_at else _("No due date")
    customer_columns = [index for index, title in enumerate(problem.extra_columns) if _CUSTOMER.search(title)]
    customer = shown(order.extras[customer_columns[-1]]) if customer_columns else ""
    facts = widgets.literal(" · ".join(filter(None, [due, customer])))
    family = widgets.literal(terms.order_family(problem, order))
    if family:
        family = f":gray[{family}]"
    return f"{widgets.literal(name)} {family} {state}  \n:gray[:small[{facts}]]"
