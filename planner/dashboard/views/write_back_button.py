"""The button that gives the planner's own order file back, with the plan filled in."""

from functools import partial

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import widgets
from planner.language.messages import _
from planner.model.faults import InputError
from planner.work import order_file


def show() -> None:
    """Draw the button, unless the orders came from no file. While it cannot be used, its help says why."""
    work = session.workspace().work
    source = work.book.source
    if source is None:
        return
    label = _("Write back to my file")
    try:
        order_file.require_ready(work)
    except InputError as error:
        reason = widgets.literal(f"{error.faults[0].message} {error.faults[0].remedy}")
        st.button(label, icon=":material/download:", disabled=True, help=reason)
        return
    meaning = _(
        "A copy of {file} with the planned start, finish, machine and promised date, for the ERP system or for sales.",
        file=widgets.literal(source.title),
    )
    widgets.download(label, partial(order_file.written_back, work), order_file.name_of(source), help=meaning)
