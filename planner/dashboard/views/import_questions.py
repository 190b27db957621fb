"""The questions that an upload leaves open, each with its answers."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time
from typing import Any

import pandas as pd
import streamlit as st

from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.reading.hints import ANY_ITEM
from planner.work import uploads
from planner.work.importer import EDITED_ORDERS, PLANT, Importer
from planner.work.work import Work

Reply = Callable[..., None]  # takes hints by name
_MOST_ROWS = 6


def show(importer: Importer, go_on: Callable[[Work], None]) -> None:
    """Show each open question with its answers, and call `go_on` with the work that an answer gives."""

    def reply(**hints: Any) -> None:
        go_on(uploads.correct(importer, **hints))

    def choose(answer: Answer) -> None:
        go_on(uploads.answer(importer, answer))

    for question in importer.questions:
        with st.container(border=True, horizontal=True, vertical_alignment="center", key=_key(question)):
            with st.container(gap=None):
                st.markdown(widgets.literal(question.message))
                aside = str(replace(question.on_page, message="")).removesuffix(": ")
                if aside:
                    st.caption(widgets.literal(aside))
            if question.asks_for == "start":
                _start(question, reply)
            elif question.asks_for == "rates":
                _rates(importer, question, reply)
            elif question.asks_for == "utc_offset":
                _time_zone(question, reply)
            for answer in question.answers:
                key = f"{_key(question)}-{answer.hint}-{answer.value}"
                st.button(widgets.literal(answer.label), key, on_click=choose, args=[answer])
        if question.answers and question.answers[0].key == PLANT:
            with st.container(key="plant-changes"):
                widgets.text_table(importer.plant_changes)
        elif question.answers and question.answers[0].key == EDITED_ORDERS:
            widgets.change_table(importer.order_changes)


def _key(question: Fault) -> str:
    """Return a key for a question that stays the same while other questions are answered."""
    if question.asks_for:
        return f"question-{question.asks_for}"
    answer = question.answers[0]
    return "question-" + "-".join(filter(None, [answer.hint, answer.key]))


def _time_zone(question: Fault, reply: Reply) -> None:
    def answer() -> None:
        reply(utc_offset=st.session_state["plant-zone"])

    look: dict[str, Any] = {"format": "%g", "step": 1.0, "width": 240}
    with st.form("zone", border=False, width="content"), widgets.row():
        label = _("The plant's time zone: hours from UTC")
        suggested = min(14.0, max(-12.0, float(question.suggestion)))
        st.number_input(label, -12.0, 14.0, suggested, key="plant-zone", **look)
        st.form_submit_button(_("Use this time zone"), on_click=answer)


def _start(question: Fault, reply: Reply) -> None:
    def answer() -> None:
        if day := st.session_state["start-day"]:
            reply(start=datetime.combine(day, time()))

    first_due = datetime.fromisoformat(question.suggestion)
    look: dict[str, Any] = {"format": widgets.date_format(), "label_visibility": "collapsed", "width": 150}
    with st.form("start", border=False, width="content"), widgets.line():
        st.date_input(_("The plan starts"), first_due, key="start-day", **look)
        st.form_submit_button(_("Start on this day"), on_click=answer)


def _rates(importer: Importer, question: Fault, reply: Reply) -> None:
    items = list(question.subjects)
    title = _("Pieces an hour")
    bounds: dict[str, Any] = {"min_value": float(limits.RATE.low), "max_value": float(limits.RATE.high)}
    key = f"rates-{hash(tuple(items))}"

    def answer() -> None:
        edited_rows = st.session_state[key]["edited_rows"] if items else {}
        typed = {items[row]: cells.get(title) for row, cells in edited_rows.items()}
        typed[ANY_ITEM] = st.session_state["rate-for-all"]
        reply(rates={**importer.hints.rates, **{item: rate for item, rate in typed.items() if rate}})

    with st.form("rates", border=False, width=420):
        if items:
            st.data_editor(
                pd.DataFrame({labels.columns()["item"]: items, title: pd.Series([None] * len(items), dtype=float)}),
                key=key,
                disabled=[labels.columns()["item"]],
                column_config={title: st.column_config.NumberColumn(**bounds)},
                hide_index=True,
                placeholder="",
                height=35 * min(_MOST_ROWS, len(items)) + 38,
            )
        with widgets.row():
            label = _("For any item left blank") if items else title
            st.number_input(label, value=None, format="%g", key="rate-for-all", **bounds)
            st.form_submit_button(_("Use these rates"), on_click=answer)
