"""A day's or a week's work for each machine and each operator, to print."""

from datetime import timedelta
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import dispatch_day, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import clock
from planner.model.problem import Problem
from planner.reports import dispatch
from planner.reports.excel import dispatch_sheet, export

MOST_LISTS = 100


def show() -> None:
    """Show the dispatch lists of the chosen days, with the buttons that print and export them."""
    workspace = session.workspace()
    plan = session.plan()
    released = workspace.work.released.plan if workspace.work.released else None
    with st.container(key="dispatch-controls"), widgets.row():
        day = dispatch_day.chosen(plan)
        choose = partial(dispatch_day.choose, plan)
        widgets.bound(
            st.date_input,
            _("Day"),
            "day",
            day,
            choose,
            format=widgets.date_format(),
            width=150,
        )
        days = dispatch_day.chosen_days()
        lengths = {1: _("One day"), 7: _("A week")}
        widgets.bound(
            st.selectbox, _("Period"), "dispatch-days", days, dispatch_day.choose_days, options=lengths, width=120
        )
        later = dispatch.next_day(plan, day + timedelta(days=days - 1))
        onward = (
            _("Next day, {day}", day=labels.day(later)) if days == 1 else _("Next week, {day}", day=labels.day(later))
        )
        st.button(onward, "next-day", on_click=choose, args=[later])
        if released and released.schedule != plan.schedule:
            shows_released = st.toggle(_("The released plan, not the one on screen"), True)
            plan = released if shows_released else plan
        own_columns = _own_columns(plan.problem)
        notes = dispatch_sheet.notes(plan.problem, own_columns)
        build = partial(dispatch.dispatch, plan, day, notes, days)
        every = widgets.remembered("dispatch", plan, (day, days, own_columns), build)
        kinds = [_("By machine"), _("By operator"), _("Outside")][: len(every)]
        kind = st.segmented_control(
            _("Lists"),
            range(len(kinds)),
            default=0,
            required=True,
            format_func=kinds.__getitem__,
            key=widgets.spoken_key(f"dispatch-kind-of-{len(kinds)}"),
        )
        lists = every[kind]
        only = st.multiselect(_("Only"), list(lists.lines), placeholder=_("All"), select_all=False, width=180)
        names = only or list(lists.lines)
        on_file = [lists._replace(lines={name: lists.lines[name] for name in only})] if only else every
        printing = st.button(_("Print"), icon=":material/print:", type="primary")
        widgets.download(_("Excel"), lambda: export.dispatch_workbook(on_file), _("dispatch-{day}.xlsx", day=day))

    is_on_floor = released is not None and released.schedule == plan.schedule
    state = _("On the floor") if is_on_floor or not session.may_edit() else _("Not released")
    heading = " · ".join([lists.title, state, _("as of {time}", time=labels.date_and_time(clock.now()))])

    def sheet(name: str) -> str:
        title = f"{escape(name)} · {lists.period} <small>{heading}</small>"
        lines = "".join(_html_row("td", line) for line in lists.lines[name])
        table = f"<table><thead>{_html_row('th', lists.header)}</thead>{lines}</table>"
        classes = "dispatch" if days == 1 else "dispatch dated"
        return f'<div class="{classes}"><h4>{title}</h4>{table}</div>'

    if not names:
        st.info(_("No work is planned for {day}.", day=lists.period))
        return
    if state == _("Not released"):
        hint = _(
            "You can print now. Releasing the plan first also makes it the one that tomorrow's replanning keeps to."
        )
        st.container(key="dispatch-hint").caption(hint)
    st.html("".join(map(sheet, names[:MOST_LISTS])))
    if len(names) > MOST_LISTS:
        st.warning(
            _(
                "These are the first {shown} of {all:,} lists. The Excel file has them all.",
                shown=MOST_LISTS,
                all=len(names),
            )
        )
    if printing:
        _open_print_dialog()


def _own_columns(problem: Problem) -> list[str]:
    """Let the planner choose which of their own columns the lists show, and return those."""
    choices = problem.extra_columns
    if not choices:
        return []
    look: dict[str, Any] = {"placeholder": _("None"), "select_all": False, "width": 190}
    usual = dispatch_sheet.usual_columns(problem)
    key = f"own-columns-{hash(choices)}"
    return st.multiselect(_("Your columns"), choices, usual, key=key, persist_state="session", **look)


def _html_row(tag: str, texts: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def _open_print_dialog() -> None:
    st.session_state.prints = st.session_state.get("prints", 0) + 1  # the same script would not run twice
    st.html(f"<script>setTimeout(print, 300, {st.session_state.prints})</script>", unsafe_allow_javascript=True)
