"""What would help."""

from collections import Counter

import streamlit as st

from planner.analysis import why_late
from planner.analysis.remedies import Remedy, searching_longer
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language.messages import _, ngettext, number


def _name_the_bottleneck(explained: list[why_late.Explanation]) -> None:
    """Say at which machine the late orders are held up longest, if at any."""
    held_up = why_late.bottlenecks(explained)
    if held_up:
        machine, minutes = held_up[0]
        sentence = _(
            "The bottleneck is **{machine}**: the late orders and their components are held up there for {hours} h, "
            "of {total} h at all machines.",
            machine=widgets.literal(machine),
            hours=number(minutes / 60, 1),
            total=number(sum(lost for _machine, lost in held_up) / 60, 1),
        )
        st.markdown(sentence)


def show() -> None:
    """Show why orders are late, and each remedy with what it saves."""
    plan = session.plan()
    if not plan.late_orders:
        st.success(_("No order is late."), icon=":material/check:")
        return

    def row(title: str, remedy: Remedy) -> None:
        what, saves, side_effects, action = st.columns([5, 3.2, 2.8, 1.2], vertical_alignment="center")
        what.markdown(f"**{widgets.literal(title)}**")
        hours = widgets.signed(-remedy.saved_hours)
        orders = widgets.signed(-remedy.saved_orders)
        saves.markdown(_("Tardiness **{hours} h**, late orders **{orders}**", hours=hours, orders=orders))
        side_effects.caption(what_if_panel.side_effects(remedy))
        action.button(
            _("Apply"), key=f"apply-{title}", on_click=what_if_panel.apply, args=[title, remedy.plan], width="stretch"
        )

    st.markdown(
        ngettext(
            "{n} order is late by {hours} h. "
            "Each remedy is planned in full, and set against as much search without it.",
            "{n} orders are late by {hours} h. "
            "Each remedy is planned in full, and set against as much search without it.",
            plan.late_orders,
            hours=number(plan.tardiness_hours),
        )
    )
    explained = widgets.remembered("explanations", plan, None, lambda: why_late.explanations(plan))
    widgets.breakdown(sum((Counter(explanation.minutes) for explanation in explained), Counter()))
    if plan.problem.has_links:
        _name_the_bottleneck(explained)
    fixed = plan.problem.commitments.fixed_orders
    frozen = sum(plan.last_lot.get(name) in fixed for name in plan.late_minutes)
    if frozen:
        st.caption(
            _(
                "Late orders that have begun or are frozen: {count}. No remedy moves them; a shorter freeze may.",
                count=frozen,
            )
        )
    what_if = what_if_panel.remedies_for(plan, lambda basis: basis.problem == plan.problem)
    tried: list[Remedy] = what_if_panel.results(what_if)
    longer = searching_longer(plan, tried[0]) if tried else None
    if longer and longer.helps and longer.saved_hours > 0:
        with st.container(border=True):
            row(longer.title, longer)
            if any(remedy.helps for remedy in tried):
                st.caption(_("The remedies below save their hours on top of this."))
    for remedy in tried:
        if remedy.helps:
            with st.container(border=True):
                row(remedy.title, remedy)
    if useless := [widgets.literal(remedy.title) for remedy in tried if not remedy.helps]:
        st.caption(_("Tried, and no help: {remedies}.", remedies=_("; ").join(useless)))
