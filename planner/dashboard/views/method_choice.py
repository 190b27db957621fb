"""The choice of method and time."""

import streamlit as st

from planner.dashboard.state.workspace import Workspace
from planner.dashboard.views.widgets import bound
from planner.language import labels
from planner.language.messages import _
from planner.solvers.options import MOST_EXACT_ORDERS
from planner.work.changes import plan_again

_SECONDS = [0, 1, 3, 10, 30, 60, 300, 1800]  # 0 leaves it to the problem's size


def show(workspace: Workspace) -> None:
    """Draw the controls for the method and its time. A change of either plans again."""
    options = workspace.options

    def choose(**changes: object) -> None:
        workspace.do("method", plan_again(workspace.work, **changes))

    def duration(seconds: int) -> str:
        if not seconds:
            return _("Auto")
        return _("{count} s", count=seconds) if seconds < 60 else _("{count} min", count=seconds // 60)

    method, time = st.columns([3, 2], gap="xsmall")
    bound(
        method.selectbox,
        _("Method"),
        "method",
        options.method,
        lambda name: choose(name=name),
        options=labels.methods(),
        help=_(
            "The search gives the best plans; the exact method can prove one optimal, up to {limit} orders.",
            limit=MOST_EXACT_ORDERS,
        ),
    )
    bound(
        time.selectbox,
        _("Time"),
        "seconds",
        options.seconds or 0,
        lambda seconds: choose(seconds=seconds or None),
        options=_SECONDS,
        format_func=duration,
        disabled=options.method == "paper",
        help=_("How long to look for a better plan; Auto allows more time for more orders."),
    )
