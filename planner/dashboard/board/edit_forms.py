"""Each edit and each pin as a form, for those who would rather not drag."""

import dataclasses
from collections.abc import Callable
from datetime import datetime
from functools import partial

import streamlit as st

from planner.dashboard.board.decision_list import repin
from planner.dashboard.tab import session
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.blocks import Block
from planner.model.plan import Plan
from planner.replanning import edits, pins
from planner.work import mornings


@refusals.attempted
def apply(edit: Callable[[], Plan]) -> None:
    """Make an edit and adopt its plan, as a button's callback."""
    workspace = session.workspace()
    workspace.do("edit", mornings.edited(workspace.work, edit()))


def block_title(plan: Plan, block: Block) -> str:
    """Return a block's machine, start and orders as one line."""
    return f"{block.machine}  {labels.moment(plan.problem.time_at(block.setup.start))}  {listing(block.orders, 4)}"


def show(plan: Plan, order: str) -> None:
    """Show the forms for an order, one to a tab."""
    forms = {_("Move"): _move, _("Regroup"): _regroup, _("Pin"): _pin, _("Due"): _due}
    block = plan.block_of[order]
    if plan.problem.capacity(block.spec, block.machine) is None:
        del forms[_("Regroup")]
    if plan.problem.staff:
        forms[_("Operators")] = _operators
    for tab, form in zip(st.tabs(list(forms), key="edit-forms", on_change="rerun"), forms.values(), strict=True):
        if tab.open:
            with tab:
                form(plan, order, block)


def _key(name: str, order: str, block: Block) -> str:
    """Return a field's key. It makes the field start afresh for another order, and after the block has moved."""
    return f"{name}-{hash((order, block.machine, block.setup.start))}"


def _machine_picker(plan: Plan, order: str, label: str) -> Callable[[], str]:
    """Draw the choice among the machines that can make an order, and return a function that gives the chosen one."""
    block = plan.block_of[order]
    machines = plan.problem.able_machines(plan.problem.operation_named[order]) or [block.machine]
    key = _key("edit-machine", order, block)
    index = machines.index(block.machine) if block.machine in machines else 0
    st.selectbox(label, machines, index, key=key, width=130)
    return lambda: st.session_state[key]


def _move(plan: Plan, order: str, block: Block) -> None:
    problem = plan.problem
    with widgets.row():
        machine = _machine_picker(plan, order, _("To machine"))
        start = widgets.time_field(
            _("Set-up starts"), problem.time_at(block.setup.start), _key("edit-start", order, block)
        )

        def move() -> Plan:
            return edits.move_block(plan, order, machine(), problem.minute_at(start()))

        st.button(_("Move the block") if problem.has_capacities else _("Move it"), on_click=apply, args=[move])


def _regroup(plan: Plan, order: str, block: Block) -> None:
    with widgets.row():
        leaving = st.multiselect(
            _("Orders for a new block"), block.orders, [order], placeholder=_("Choose"), select_all=False
        )
        st.button(_("Split the block"), on_click=apply, args=[partial(edits.split, plan, leaving)])
    fixed = plan.problem.commitments.fixed_orders
    others = {
        other.orders[0]: block_title(plan, other)
        for other in plan.schedule
        if (other.spec, other.tool) == (block.spec, block.tool) and other != block and other.orders[0] not in fixed
    }
    with widgets.row():
        other = widgets.choice(_("Another block of its spec"), others, placeholder=_("None"))
        for label, edit in ((_("Move the order there"), edits.move_order), (_("Merge the blocks"), edits.merge)):
            st.button(label, on_click=apply, args=[partial(edit, plan, order, other or order)], disabled=other is None)


def _due(plan: Plan, name: str, _block: Block) -> None:
    workspace = session.workspace()
    order = plan.problem.order_of(name)

    @refusals.attempted
    def change(typed: Callable[[], datetime]) -> None:
        problem = workspace.problem
        due = typed()
        limits.require(labels.columns()["due"], round(problem.hours_at(due)), limits.HOURS_FROM_START)
        moment = problem.moment_at(problem.minute_at(due), dated=not isinstance(order.due, float | int))
        workspace.change(problem.with_order(dataclasses.replace(order, due=moment)), "due")

    with widgets.row():
        minute = plan.completions[order.name] if order.due is None else plan.problem.due_minute(order)
        due = widgets.time_field(_("New due time"), plan.problem.time_at(minute), f"edit-due-{hash((name, minute))}")
        st.button(_("Change it"), on_click=change, args=[due], disabled=not workspace.work.is_planned)


def _operators(plan: Plan, order: str, block: Block) -> None:
    def give(kind: str, operator: int) -> None:
        apply(partial(edits.give_task, plan, order, kind, operator))

    qualified = sorted(plan.problem.qualified[block.machine])
    people = {operator: plan.problem.operator_name(operator) for operator in qualified}
    with widgets.row():
        for (kind, name), task in zip(labels.tasks().items(), block.tasks, strict=True):
            if task.operator:
                widgets.bound(
                    st.selectbox,
                    name,
                    f"{kind}-operator",
                    task.operator,
                    partial(give, kind),
                    width=130,
                    options=people,
                )
        _pin_button(plan, order)


def _pin_button(plan: Plan, order: str) -> None:
    kept = _("It keeps its orders, its machine and its start.")
    if plan.problem.staff:
        kept = _("It keeps its orders, its machine, its start and its operators.")
    label = _("Pin its block") if plan.problem.has_capacities else _("Pin it here")
    st.button(label, on_click=repin, args=[partial(pins.pin_block, plan, order)], help=kept)


def _pin(plan: Plan, order: str, block: Block) -> None:
    with widgets.row():
        _pin_button(plan, order)
        machine = _machine_picker(plan, order, _("Machine"))
        st.button(_("Pin the order to it"), on_click=repin, args=[lambda: pins.pin_order(plan, order, machine())])
        if spec := block.spec:
            label = _("Keep it for {spec}", spec=widgets.literal(spec))
            st.button(label, on_click=repin, args=[lambda: pins.pin_machine(plan, machine(), spec)])
