"""When can a rush order be promised?"""

from collections.abc import Iterator

import streamlit as st

from planner.analysis import differences, quotes
from planner.dashboard.state import daily_work
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _, listing, ngettext, number
from planner.solvers.monitor import Monitor


def show() -> None:
    plan = session.plan()
    problem, names = plan.problem, labels.columns()
    st.markdown(_("When can we promise a rush order? Put your own in place of this example."))

    places = iter(st.columns([2, 2, 1.5, 1.5, 2.5]))
    name = next(places).text_input(names["order"], quotes.unused_name(problem, _("RUSH"))).strip()
    spec = next(places).selectbox(names["spec"], list(problem.spec_named), key="rush-spec", persist_state="session")
    capacity = float(problem.largest_block[spec])
    holds = _("A block of this spec holds {capacity}.", capacity=number(capacity))
    material = next(places).number_input(
        names["material"], 0.0, value=round(capacity / 3, 2), step=1.0, format="%g", help=holds
    )
    usual = quotes.usual_hours(problem, spec, material)
    hours = next(places).number_input(
        names["hours"],
        0.0,
        value=None,
        step=1.0,
        format="%g",
        placeholder=number(usual) if usual else None,
        help=_("The hours of its run; blank means as usual for this much of the spec."),
    )
    now = next(places).datetime_input(
        _("Now"),
        daily_work.usual_now(plan, days_on=0),
        key=f"rush-now-{problem.start}-{problem.commitments.now}",  # with a key, the clock does not overwrite it
        format=widgets.date_format(),
        help=_("Blocks that have begun by this time never change."),
    )
    question = (name, spec, material, hours, now)

    def work(monitor: Monitor) -> Iterator[list[quotes.Quote]]:
        yield quotes.quotes(plan, quotes.rush_order(problem, spec, material, hours, name), now or 0, monitor)

    what_if = what_if_panel.answer("rush", plan, work, question)
    offers: list[quotes.Quote] = (what_if and what_if.result) or []
    if offers and offers[-1].delayed_orders:
        st.warning(_("No way was found that delays no other order."), icon=":material/warning:")
    for offer in reversed(offers):
        with st.container(border=True):
            when, effect, action = st.columns([2.6, 7, 1.2], vertical_alignment="center")
            when.markdown(f"#### {labels.day(offer.completion)} {offer.completion:%H:%M}", anchors=False)
            if sure := quotes.sureness(offer):
                when.caption(sure)
            action.button(
                _("Accept"),
                key=f"accept-{offer.completion_hours}",
                on_click=what_if_panel.adopt,
                args=[offer.plan],
                type="secondary" if offer.delayed_orders else "primary",
                width="stretch",
            )
            lost = sum(offer.plan.late_minutes[each] - plan.late_minutes.get(each, 0) for each in offer.delayed_orders)
            harm = ngettext(
                "**Delays {n} order** by {hours} h: {orders}",
                "**Delays {n} orders** by {hours} h in all: {orders}",
                len(offer.delayed_orders),
                hours=number(lost / 60),
                orders=widgets.literal(listing(offer.delayed_orders)),
            )
            effect.markdown(harm if offer.delayed_orders else _("**Makes no other order late, or later.**"))
            changes = differences.changed_orders(plan, offer.plan)
            facts = {
                "machine": widgets.literal(offer.plan.last_block(offer.order).machine),
                "blocks": widgets.signed(offer.plan.blocks - plan.blocks),
                "machines": widgets.signed(offer.plan.machines - plan.machines),
            }
            with effect.expander(_("On {machine}. Blocks {blocks}, machines {machines}. See all changes", **facts)):
                widgets.change_table(changes)
