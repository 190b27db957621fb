"""The selected order: its facts, why it is late, what would help it, and the forms that change it."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

import streamlit as st

from planner.analysis.why_late import Explanation
from planner.charts.gantt_bars import order_facts
from planner.dashboard.board import decision_list, edit_forms, step_list
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _, listing, number
from planner.model.plan import Plan
from planner.replanning import pins
from planner.solvers.monitor import Monitor

_MOST_REMEDIES = 3
_MOST_ORDERS_UNASKED = 1_000  # beyond that, the remedies would take the cores for a minute or more
_SECONDS_TO_DRAW = 0.5


def show(plan: Plan, name: str, late: Explanation | None, select: Callable[[str | None], None]) -> None:
    """Draw the panel for the operation or lot of this name, or for an order that has none left.

    `late` explains its order's lateness, if it is late.
    """
    with widgets.line(key="selection"):
        st.markdown(f"**{widgets.literal(name)}**", width="stretch")
        st.button(_("Close"), on_click=select, args=[None], icon=":material/close:", type="tertiary")
    with st.container(key="why-late"):
        if late:
            st.markdown(widgets.literal(late.sentence))
            widgets.breakdown(late.minutes)
        if late and late.pinned_orders and session.may_edit():
            chosen = [pin for pin in pins.pins(plan.problem) if pin.name in late.pinned_orders]
            look: dict[str, Any] = {"icon": ":material/keep_off:", "type": "primary"}
            st.button(_("Unpin, and plan again"), on_click=decision_list.unpin, args=[chosen, True], **look)
    if plan.problem.has_links:
        step_list.show(plan, name, select)
    with st.container(key="order-remedies"):
        if late and session.may_edit():
            _remedies(plan, late.order.name)
    facts = _facts(plan, name) if name in plan.block_of else _facts_without_block(plan, name)
    rows = "".join(f"<tr><td>{escape(title)}</td><td>{escape(text)}</td></tr>" for title, text in facts)
    st.html(f'<table class="facts">{rows}</table>')
    if session.may_edit() and name in plan.block_of:
        edit_forms.show(plan, name)


def _facts_without_block(plan: Plan, name: str) -> list[tuple[str, str]]:
    problem = plan.problem
    facts = [(_("Order complete"), labels.moment(problem.time_at(plan.completions[name])))]
    if due := problem.due_at(problem.order_named[name]):
        facts.append((_("Due"), labels.moment(due)))
    return facts


def _facts(plan: Plan, name: str) -> list[tuple[str, str]]:
    problem = plan.problem
    block = plan.block_of[name]
    names = labels.columns()
    start_column = "setup_start" if block.setup.start < block.run_start else "run_start"
    facts = [
        (names["machine"], f"{block.machine} ({block.spec})" if block.spec else block.machine),
        *order_facts(plan, problem.operation_named[name]),
        (names[start_column], labels.moment(problem.time_at(block.setup.start))),
    ]
    if capacity := problem.capacity(block.spec, block.machine):
        material = sum(operation.material for operation in problem.operations_in(block.orders))
        facts.append((f"{names['block']} {plan.block_numbers[name]}", listing(block.orders, 6)))
        facts.append((names["fill"], f"{material / capacity:.0%}"))
    return facts


def _remedies(plan: Plan, order: str) -> None:
    """Show what would help a late order. Where that is costly to find, wait for the planner to ask."""

    def work(monitor: Monitor) -> Iterator[object]:
        monitor.wait(_SECONDS_TO_DRAW)
        from planner.analysis import remedies  # imported here, so that the page need not wait for Numba

        if not monitor.stopped:
            yield from remedies.for_order(plan, order, monitor)

    what_ifs = session.workspace().what_ifs
    is_asked = "order" in what_ifs and what_ifs["order"].question == order and what_ifs["order"].basis is plan
    would_displace = not all(other.wait() for kind, other in what_ifs.items() if kind != "order")
    is_dear = would_displace or len(plan.problem.operations) > _MOST_ORDERS_UNASKED
    if is_dear and not is_asked and not st.button(_("What would help this order?")):
        return
    st.markdown(f"**{_('What would help')}**")
    what_if = what_if_panel.answer("order", plan, work, order, wait=0)
    if not (what_if and what_if.wait() and what_if.result is not None):
        return
    for position, remedy in enumerate(what_if.result[:_MOST_REMEDIES]):
        hours = remedy.hours_late(order)
        total = widgets.signed(remedy.plan.tardiness_hours - plan.tardiness_hours)
        state = _("{hours} h late", hours=number(hours)) if hours else _("on time")
        effect = _("{state}; all tardiness {total} h", state=state, total=total)
        notes = [f":gray[:small[{note}]]" for note in (effect, what_if_panel.side_effects(remedy)) if note]
        with widgets.line(gap="xsmall", wrap=False):
            st.markdown("  \n".join([widgets.literal(remedy.title), *notes]), width="stretch")
            st.button(
                _("Apply"), key=f"apply-{position}", on_click=what_if_panel.apply, args=[remedy.title, remedy.plan]
            )
    if not what_if.result:
        st.caption(_("Nothing that was tried makes it less late."))
