"""The selected order's components and steps, as buttons that select them."""

from collections.abc import Callable

import streamlit as st

from planner.dashboard.board.gantt_panel import order_behind
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, listing, number
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.reports.routes import Routes, Stage

_MOST_COMPONENTS = 12


def show(plan: Plan, selected: str, select: Callable[[str], None]) -> None:
    """List the components and the steps of the order to which the selected operation belongs."""
    problem = plan.problem
    order = problem.order_named[order_behind(plan, selected)]
    routes = Routes(plan)
    components = [name for name in order.components if name in problem.order_named]
    components.sort(key=lambda name: -plan.completions[name])
    with st.container(key="step-orders", gap=None):
        for position, name in enumerate(components[:_MOST_COMPONENTS]):
            label = _component_label(plan, problem.order_named[name])
            st.button(label, key=f"component-{position}", on_click=select, args=[name], type="tertiary")
        if more := components[_MOST_COMPONENTS:]:
            st.caption(_("{count:,} more components are complete sooner.", count=len(more)))
        for position, step in enumerate(order.operations):
            stages = routes.of_step(step)
            lots = [stage.operation.name for stage in stages if stage.operation.name in plan.block_of]
            label = _step_label(plan, routes, stages, is_selected=selected in lots)
            if lots:
                last = max(lots, key=plan.run_ends.__getitem__)
                st.button(label, key=f"step-{position}", on_click=select, args=[last], type="tertiary")
            else:
                st.markdown(label)


def _component_label(plan: Plan, component: Order) -> str:
    title = _("Component {order}", order=component.name)
    end = _("complete {time}", time=labels.moment(plan.problem.time_at(plan.completions[component.name])))
    return f"{widgets.literal(title)}  \n:gray[:small[{widgets.literal(end)}]]"


def _step_label(plan: Plan, routes: Routes, stages: list[Stage], is_selected: bool) -> str:
    """Return a step's entry, as Markdown: its number, its machines, its times and its wait."""
    problem = plan.problem
    first = stages[0]
    step = _("Step {step}", step=first.operation.step) if first.operation.step else ""
    places = listing(list(dict.fromkeys(stage.place for stage in stages)), 2)
    title = widgets.literal(" · ".join(filter(None, [step, places])))
    begin = labels.moment(problem.time_at(min(stage.begin for stage in stages)))
    end = labels.moment(problem.time_at(max(stage.end for stage in stages)))
    facts = [f"{begin} – {end}" if routes.has_known_start(first) else _("back {time}", time=end)]
    if len(stages) > 1:
        facts.append(_("{count} lots", count=len(stages)))
    if first.wait_minutes:
        facts.append(_("then wait {hours} h", hours=number(first.wait_minutes / 60)))
    if all(map(routes.is_finished, stages)):
        facts.append(_("Finished"))
    title = f"**{title}**" if is_selected else title
    return f"{title}  \n:gray[:small[{widgets.literal(' · '.join(facts))}]]"
