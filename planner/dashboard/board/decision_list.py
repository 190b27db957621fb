"""The planner's promises and pins, each with the button that takes it back."""

from collections.abc import Callable, Sequence

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model.problem import Problem
from planner.replanning import pins
from planner.replanning.pins import Pin
from planner.work import changes

_MOST_UNFOLDED = 3
_WIDEST = 640  # pixels, so that a button stays near its sentence


@refusals.attempted
def repin(change: Callable[[], Problem]) -> None:
    """Change the pins, as a button's callback. A pin that the plan does not obey yet has it planned again."""
    workspace = session.workspace()
    assert workspace.plan is not None
    workspace.do("pin", changes.change(workspace.work, change(), workspace.plan.problem))


def unpin(chosen: Sequence[Pin], plans_again: bool = False) -> None:
    """Remove the chosen pins, as a button's callback."""
    workspace = session.workspace()
    problem = workspace.problem
    for pin in chosen:
        problem = pins.without(problem, pin)
    work = changes.change(workspace.work, problem)
    workspace.do("pin", changes.plan_again(work) if plans_again else work)


def show_pins(problem: Problem) -> None:
    """List the pins, each with a button that removes it. A long list is folded."""
    all_pins = list(pins.pins(problem))
    is_folded = len(all_pins) > _MOST_UNFOLDED
    with st.expander(_("Pinned or placed by hand: {count}", count=len(all_pins))) if is_folded else st.container():
        for pin in all_pins:
            with widgets.line(wrap=False, gap="xsmall"):
                st.text(pin.text, width="stretch")
                st.button(_("Unpin"), key=f"unpin-{pin.kind}-{pin.name}", on_click=unpin, args=[[pin]])
        if is_folded:
            st.button(_("Unpin all"), on_click=unpin, args=[all_pins])


def show_promises(problem: Problem) -> None:
    """List the promises, each with a button that withdraws it."""
    workspace = session.workspace()

    def withdraw(name: str) -> None:
        workspace.do("promise", changes.withdraw_promise(workspace.work, name))

    for promise in problem.commitments.promises:
        facts = {"order": promise.name, "time": labels.moment(promise.time)}
        text = _("{order} is promised for {time}.", **facts)
        meaning = _("The order stays, with its own due time.")
        if promise.is_held:
            text += " " + _("It is not planned, for it or a component is on hold.")
        elif promise.order:
            text += " " + _("No uploaded file lists it yet.")
        if promise.order:
            meaning = _("The order goes with its promise.")
        with widgets.line(wrap=False, gap="xsmall", width=_WIDEST):
            st.text(text, width="stretch")
            key = f"withdraw-promise-{promise.name}"
            st.button(_("Withdraw"), key=key, on_click=withdraw, args=[promise.name], help=meaning)
