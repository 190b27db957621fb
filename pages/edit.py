"""Changing the plan by hand, and pinning what must stay."""

from functools import partial
from typing import Any

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import dragging, edit_forms, gantt_panel, widgets
from planner.language.messages import _

workspace, plan = session.workspace(), session.plan()
modes = dragging.modes()
hints = {
    "block": _("Drag a block to another time or machine. It starts as soon as it can from there."),
    "order": _("Drag an order onto another block, or to an empty place for a block of its own."),
    "merge": _("Drag a block onto another block of its spec."),
}
if plan.problem.staff:
    hints["block"] += " " + _("Drag a task to another operator.")


def select(order: str | None) -> None:
    st.session_state["edited-order"] = order


widgets.figure_row(plan, workspace.previous)
with st.container(horizontal=True, vertical_alignment="center"):
    mode = st.segmented_control(
        _("Dragging"),
        list(modes),
        default="block",
        required=True,
        format_func=modes.__getitem__,
        key=widgets.spoken_key("drag-mode"),
        label_visibility="collapsed",
    )
    st.button(_("Undo"), on_click=workspace.undo, disabled=not workspace.history.undoable, icon=":material/undo:")
    st.button(_("Redo"), on_click=workspace.redo, disabled=not workspace.history.redoable, icon=":material/redo:")
    st.space("stretch")
    st.button(
        _("Optimise the rest"), on_click=workspace.solve, help=_("Plan again all that is not pinned, begun or frozen.")
    )


def dropped(drop: dict[str, Any]) -> None:
    select(drop["order"])
    if "machine" in drop or "operator" in drop:
        edit_forms.apply(partial(dragging.edited, plan, mode, drop))


order = st.session_state.get("edited-order")
order = order if order in plan.block_of else None
widgets.refusal()
view = gantt_panel.show(plan, marked=order, free_rows=True, note=hints[mode])
picker, forms = st.columns([1, 4.5], gap="medium")
in_view = {name for own in view.machines for block in plan.lanes.get(own, []) for name in block.orders}
choices = sorted(in_view | {order} if order else in_view)
widgets.bound(picker.selectbox, _("Order"), "order", order, select, options=choices, placeholder=_("Choose"))
with forms:
    if order:
        edit_forms.show(plan, order)
    else:
        st.space()
        st.caption(_("Choose an order, or click its bar, to move, split, merge or pin its block."))
edit_forms.show_pins(plan, workspace.problem)
dragging.listen(plan, view, mode, dropped)
