"""The times for which a rush order can be promised."""

from collections.abc import Iterator
from statistics import median
from typing import Any

import streamlit as st

from planner.analysis import differences, quotes, rush_orders
from planner.dashboard.board import decision_list
from planner.dashboard.tab import session
from planner.dashboard.views import what_if_panel, widgets
from planner.language import labels
from planner.language.messages import _, listing, ngettext, number
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.monitor import Monitor
from planner.work import mornings


def _spec_fields(problem: Problem, places: Iterator[Any]) -> dict[str, Any]:
    """Draw the fields for the spec and the material, and return their values."""
    names = labels.columns()
    spec = next(places).selectbox(names["spec"], list(problem.spec_named), key="rush-spec", persist_state="session")
    largest = problem.largest_block[spec]
    if not largest:
        return {"spec": spec, "material": None}
    holds = _("A block of this spec holds {capacity}.", capacity=number(float(largest)))
    key = f"rush-material-{spec}"
    typed = widgets.work_key("rush-typed-material")
    material = next(places).number_input(
        names["material"],
        0.0,
        value=st.session_state.get(typed, round(float(largest) / 3, 2)),  # the example follows the spec
        step=1.0,
        format="%g",
        help=holds,
        key=key,
        on_change=lambda: st.session_state.update({typed: st.session_state[key]}),
    )
    return {"spec": spec, "material": material}


def _placing_fields(problem: Problem, places: Iterator[Any], needs_machines: bool) -> dict[str, Any]:
    """Draw the fields for the tool and the machines, where the plant has them, and return their values."""
    tool = None
    machines = []
    if problem.tool_counts:
        tools = sorted(problem.tool_counts)
        look = {"placeholder": _("None"), "persist_state": "session"}
        tool = next(places).selectbox(_("Tool"), tools, 0 if needs_machines else None, key="rush-tool", **look)
    if problem.names_machines:
        usual = rush_orders.usual_machines(problem, tool) or [problem.machines[0].name]
        machines = next(places).multiselect(
            _("Machines"),
            list(problem.machine_named),
            usual if needs_machines else [],
            placeholder=_("Any"),
            select_all=False,
        )
    return {"tool": tool, "machines": machines}


def _hours_field(problem: Problem, place: Any, spec: str | None, material: float | None) -> float | None:
    title = labels.columns()["hours"]
    look = {"step": 1.0, "format": "%g"}
    hours: float | None
    if spec and material is not None:
        usual = rush_orders.usual_hours(problem, spec, material)
        meaning = _("The hours of its run; blank means as usual for this much of the spec.")
        hours = place.number_input(title, 0.0, value=None, placeholder=usual and number(usual), help=meaning, **look)
    else:
        typical = round(median(order.hours for order in problem.orders), 1) if problem.orders else 1.0
        hours = place.number_input(title, 0.0, value=float(typical or 1), **look)
    return hours


def _operation_fields(problem: Problem, places: Iterator[Any], for_hours: Any) -> dict[str, Any]:
    """Draw the fields for an order of one operation, and return their values."""
    terms = _spec_fields(problem, places) if problem.specs else {"spec": None, "material": None}
    terms |= _placing_fields(problem, places, needs_machines=not problem.specs)
    return terms | {"hours": _hours_field(problem, for_hours, terms["spec"], terms["material"])}


def _item_fields(problem: Problem, for_item: Any, for_quantity: Any) -> dict[str, Any]:
    """Draw the fields for an order with steps, and return their values. An order without an item stands for one."""
    titles = labels.columns()
    words = {("item", item): item for item in rush_orders.known_items(problem)}
    words |= {("like", order.name): _("Like {order}", order=order.name) for order in problem.orders if not order.item}
    term, name = widgets.choice(titles["item"], words, "rush-item", for_item, persist_state="session")
    usual = rush_orders.usual_quantity(problem, name) if term == "item" else problem.order_named[name].quantity
    if not usual and not (term == "item" and name in problem.routing_of):
        return {term: name}
    look = {"step": 1.0, "format": "%g", "key": f"rush-quantity-{term}-{name}"}
    return {term: name, "quantity": for_quantity.number_input(titles["quantity"], 0.0, value=float(usual or 1), **look)}


def _accept(offer: quotes.Quote) -> None:
    facts = {"order": offer.order, "time": labels.moment(offer.completion)}
    what_if_panel.adopt(offer.plan, "promise", _("{order} is promised for {time}.", **facts))


def show() -> None:
    """Show the fields for a rush order, and the times for which it can be promised."""
    plan = session.plan()
    problem = plan.problem
    decision_list.show_promises(session.workspace().problem)
    st.markdown(_("When can we promise a rush order? Put your own in place of this example."))

    optional_fields = (problem.specs, problem.has_capacities, problem.tool_counts, problem.names_machines)
    has_steps = bool(problem.routings or problem.step_named)
    widths = [3] if has_steps else [2 for is_shown in optional_fields if is_shown]
    first, *middle, for_size, for_now = st.columns([2, *widths, 1.5, 2.5])
    name = first.text_input(labels.columns()["order"], rush_orders.unused_name(problem, _("RUSH"))).strip()
    terms: dict[str, Any] = {"name": name}
    if has_steps:
        terms |= _item_fields(problem, middle[0], for_size)
    else:
        terms |= _operation_fields(problem, iter(middle), for_size)
    now = for_now.datetime_input(
        _("Now"),
        mornings.usual_now(session.workspace().work, days_on=0),
        key=f"rush-now-{problem.start}-{problem.commitments.now}",  # with a key, the clock does not overwrite it
        format=widgets.date_format(),
        help=_("Work that has begun by this time never changes."),
    )
    if model := rush_orders.model_order(problem, terms.get("item"), terms.get("quantity"), terms.get("like")):
        st.caption(widgets.literal(rush_orders.model_statement(model)))
    question = (terms, now)

    def work(monitor: Monitor) -> Iterator[list[quotes.Quote]]:
        yield quotes.quotes(plan, rush_orders.rush_order(problem, **terms), now or 0, monitor)

    what_if = what_if_panel.answer("rush", plan, work, question)
    offers: list[quotes.Quote] = what_if_panel.results(what_if)
    if offers and offers[-1].delayed_orders:
        st.warning(_("No way was found that delays no other order."), icon=":material/warning:")
    for offer in reversed(offers):
        _show_offer(plan, offer)


def _route(offer: quotes.Quote) -> str:
    """Return the machine on which each step of a quoted order ends."""
    problem = offer.plan.problem
    blocks = sorted(offer.plan.schedule, key=lambda block: block.run_end)
    machines = {
        operation.uncut_name: block.machine
        for block in blocks
        for operation in problem.operations_in(block.orders)
        if operation.order == offer.order
    }
    return " → ".join(machines.values()) or "–"


def _show_offer(plan: Plan, offer: quotes.Quote) -> None:
    """Show one quote: its time, the button that accepts it, and what it does to the other orders."""
    with st.container(border=True):
        when, effect, action = st.columns([2.6, 7, 1.2], vertical_alignment="center")
        when.markdown(f"#### {labels.day(offer.completion)} {offer.completion:%H:%M}", anchors=False)
        if sure := quotes.sureness(offer):
            when.caption(sure)
        action.button(
            _("Accept"),
            key=f"accept-{offer.completion_hours}",
            on_click=_accept,
            args=[offer],
            type="secondary" if offer.delayed_orders else "primary",
            width="stretch",
        )
        lost = sum(offer.plan.late_minutes[name] - plan.late_minutes.get(name, 0) for name in offer.delayed_orders)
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
            "machine": widgets.literal(_route(offer)),
            "blocks": widgets.signed(offer.plan.blocks - plan.blocks),
            "machines": widgets.signed(offer.plan.machines - plan.machines),
        }
        title = _("On {machine}. Blocks {blocks}, machines {machines}. See all changes", **facts)
        with effect.expander(title if plan.problem.has_capacities else _("On {machine}. See all changes", **facts)):
            widgets.change_table(changes)
