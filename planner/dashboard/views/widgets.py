"""Widgets that several pages use."""

import logging
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import wraps
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner.analysis.why_late import cause_names
from planner.charts import common
from planner.dashboard.state import data_page
from planner.dashboard.tab import access, session
from planner.language import labels
from planner.language.messages import _, language, number, speaking
from planner.model import limits
from planner.model.plan import Plan
from planner.reports import palette, plan_tables
from planner.reports.key_figures import figures, objective_parts
from planner.store.permissions import acting_as
from planner.timing.delays import Cause

Built = TypeVar("Built")
_MOST_TEXT_ROWS = 12
_WIDE_COLUMNS = {"reason": 640, "details": 290}  # pixels; left alone, their few long cells would be cut off


def literal(text: str) -> str:
    """Users' text for a place that renders Markdown."""
    # Streamlit finds links, emoji and arrows even in escaped text. A word joiner, which is invisible, hides them.
    text = re.sub(r"(:(?=[^\s\d])|@|www|[<>~-](?=[>=-]))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def spoken_key(key: str) -> str:
    """For a choice among translated options: the browser sends back their words, so each language needs its own."""
    return f"{key}-{language()}"


def work_key(key: str) -> str:
    """For a control whose value must not outlive the work that it was chosen for."""
    return f"{key}-in-{session.workspace().openings}"


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], object], **options: Any
) -> None:
    """A control that always shows `value`, and hands the user's changes to `apply`. Its `options` may map to words.

    A value that was changed elsewhere gets a new widget. Were it set on the old one, a browser that had not yet heard
    of it would send the old value back, and that would pass for a change by the user.
    """
    version, shown = st.session_state.get(f"{key}-held", (0, value))
    version += shown != value
    st.session_state[f"{key}-held"] = (version, value)
    own_key = spoken_key(f"{key}-{version}")
    if isinstance(words := options.get("options"), Mapping):
        options |= {"options": list(words), "format_func": words.get}
    # As its default, not through session state: a browser that misses that one message sends the default back.
    if widget in (st.segmented_control, st.multiselect):
        options["default"] = value
    elif "options" in options:
        options["index"] = options["options"].index(value) if value in options["options"] else None
    else:
        options["value"] = value

    def changed() -> None:
        # After a switch of page, Streamlit also reports values that have not changed.
        held_version, held = st.session_state[f"{key}-held"]
        if held_version == version and st.session_state.get(own_key, held) != held:
            st.session_state[f"{key}-held"] = (version, st.session_state[own_key])
            apply(st.session_state[own_key])

    widget(label, key=own_key, on_change=changed, **options)


def choice(label: str, words: Mapping[Any, str], key: str | None = None, place: Any = st, **options: Any) -> Any:
    """A list that shows words, and gives what they stand for."""
    return place.selectbox(label, list(words), format_func=words.get, key=key and spoken_key(key), **options)


def setting(place: Any, name: str, label: str, meaning: str, step: float = 1.0, scale: int = 1, **options: Any) -> None:
    """One of the problem's numbers, times the `scale`."""
    workspace = session.workspace()
    allowed = limits.ALL_SETTINGS[name]
    kind = type(step)
    value = getattr(workspace.problem, name)

    def apply(own: float | None) -> None:
        if own is not None or name == "default_changeover_hours":
            data_page.change_settings(workspace, {name: own / scale if own and scale != 1 else own})

    options |= {"min_value": kind(scale * allowed.low), "max_value": kind(scale * allowed.high), "step": step}
    options |= {"help": meaning, "format": "%d" if allowed.whole else "%g"}
    bound(place.number_input, label, name, None if value is None else kind(round(scale * value, 9)), apply, **options)


def notice(show: Callable[..., Any], text: str, icon: str, actions: Mapping[str, Any]) -> None:
    """One slim line with its buttons. `show` is `st.info` or its like."""
    with line(wrap=False, key=f"notice-{icon}"):
        show(text, icon=f":material/{icon}:")
        for label, action in actions.items():
            st.button(label, f"{icon}-{label}", on_click=action)


def table_editor(
    name: str, frame: pd.DataFrame, first_row: int = 0, visit: int = 0, **options: Any
) -> pd.DataFrame | None:
    """An editor of `frame`. Returns the edited table when the user has just changed it.

    Streamlit keeps edits as differences from the data that it was first given. So that data is held on to, which keeps
    the cursor in place, until the table is changed elsewhere. With another `visit` of its page, or with other options
    as in another language, the browser has forgotten the edits, and would report that they were all undone.
    """
    version, base, latest, look = st.session_state.get(f"{name}-held", (0, frame, frame, None))
    if f"{name}-{version}" not in st.session_state or look != (visit, options) or not latest.equals(frame):
        # With a gap in the row numbers, Streamlit would drop any new row that the user does not number.
        version = version + 1
        base = frame.set_axis(pd.RangeIndex(first_row, first_row + len(frame)))
    edited = st.data_editor(base, key=f"{name}-{version}", placeholder="", **options)
    edited = edited.astype(base.dtypes)  # a blank new row can change a column's type
    st.session_state[f"{name}-held"] = (version, base, edited, (visit, options))
    return None if edited.equals(frame) else edited


def signed(change: float) -> str:
    return "±0" if round(change, 2) == 0 else "+" * (change > 0) + number(change)


def figure_row(plan: Plan, previous: Plan | None, since: str | None = None) -> None:
    """One slim line, which ends with the objective's parts."""
    changeovers = any(own.problem.allows_changeovers for own in (plan, previous or plan))
    earlier = {figure.label: figure for figure in figures(previous or plan, changeovers)}
    place = line(key="figures")
    for figure in figures(plan, changeovers):
        before = earlier.get(figure.label, figure)
        change = round(figure.value - before.value, 2)
        changed = _("The coloured figure is the change {since}.", since=since or _("from the last plan"))
        place.metric(
            figure.label,
            number(figure.value) + (f" :gray[:small[{figure.expectation}]]" if figure.expectation else ""),
            signed(change) if change else None,
            delta_color="inverse",
            delta_arrow="off",
            help=f"{figure.meaning} {changed}" if change else figure.meaning,
            width="content",
        )
    place.caption(literal(objective_parts(plan)), width="content")


def breakdown(minutes: Mapping[Cause, int]) -> None:
    """A bar for each cause of lateness, the largest first."""
    rows = (
        f'<tr><td>{cause_names()[cause]}</td><td><div style="width: {own / max(minutes.values()):.0%}; '
        f'background: {palette.CAUSES[cause]}"></div></td><td>{_("{hours} h", hours=number(own / 60, 1))}</td></tr>'
        for cause, own in sorted(minutes.items(), key=lambda pair: -pair[1])
    )
    st.html(f'<table class="breakdown">{"".join(rows)}</table>')


def chart(figure: go.Figure, key: str, on_pick: Callable[[int], None] | None = None) -> None:
    """`on_pick` gets the number that a clicked point carries as its custom data."""

    def picked() -> None:
        if on_pick and (points := st.session_state[key].selection.points):
            on_pick(int(points[0]["customdata"][0]))

    picking: dict[str, Any] = {"on_select": picked, "selection_mode": "points"} if on_pick else {}
    st.plotly_chart(figure, key=key, theme=None, config=common.config(), **picking)


def table(frame: pd.DataFrame, titles: Mapping[str, str] | None = None, most_rows: int = 10, **options: Any) -> Any:
    """A table under the planner's words for its columns."""
    names = labels.columns() | dict(titles or {})
    columns = dict[str, Any]()
    frame = plan_tables.without_blank_spec(frame)
    for name, kind in frame.dtypes.items():
        title = names.get(name, name)
        if name in ("fill", "use"):
            columns[name] = st.column_config.ProgressColumn(title, format="percent", max_value=1, color=palette.RUN)
        elif kind.kind == "M":
            columns[name] = st.column_config.DatetimeColumn(title, format=f"{date_format()} HH:mm")
        else:
            columns[name] = st.column_config.Column(title, width=_WIDE_COLUMNS.get(name))
    shown = frame.round(dict.fromkeys(frame.select_dtypes("float"), 2))
    height = 35 * min(most_rows, max(1, len(frame))) + 38
    return st.dataframe(shown, column_config=columns, hide_index=True, placeholder="", height=height, **options)


def change_table(changes: pd.DataFrame, most_rows: int = 8) -> None:
    if changes.empty:
        st.caption(_("No order differs."))
    else:
        table(changes.assign(change=changes["change"].map(labels.changes())), most_rows=most_rows)


def text_table(frame: pd.DataFrame) -> None:
    """A small table of text, with names for its rows."""
    if len(frame) > _MOST_TEXT_ROWS:
        st.dataframe(frame)
    elif len(frame):
        st.table(frame.map(literal).rename(index=literal, columns=literal))


def remembered(key: str, plan: Plan, terms: object, build: Callable[[], Built]) -> Built:
    """What was built for this very plan, on equal terms, is not built again."""
    held = st.session_state.get(f"{key}-built")
    if held is None or held[0] is not plan or held[1] != (terms, language()):
        with speaking(language()):  # or each of a chart's many words would look up whose tab this is
            held = st.session_state[f"{key}-built"] = (plan, (terms, language()), build())
    built: Built = held[2]
    return built


def download(label: str, build: Callable[[], bytes], file_name: str, **options: Any) -> None:
    """The file is built only when it is asked for, which happens in another thread."""
    spoken = language()
    role = access.later_role()

    def content() -> bytes:
        try:
            with speaking(spoken), acting_as(role()):
                return build()
        except Exception:
            logging.getLogger(__name__).exception("A download failed")
            raise

    options = {"icon": ":material/download:", **options}
    st.download_button(label, content, file_name, on_click="ignore", **options)  # noqa: TID251


def fragment(show: Callable[..., Any], run_every: float | None = None) -> Callable[..., Any]:
    """A part of the page that reruns alone, without the frame that checks who is there."""

    @wraps(show)
    def guarded(*arguments: Any, **options: Any) -> Any:
        if access.has_changed():
            st.rerun()
        return show(*arguments, **options)

    return st.fragment(guarded, run_every=run_every)  # noqa: TID251


def uploader(label: str, key: str, take: Callable[[dict[str, bytes]], None], **options: Any) -> None:
    # A new key empties the uploader, so that the next file replaces this one instead of joining it.
    uploads = st.session_state.setdefault(f"{key}-count", 0)

    def changed() -> None:
        if uploads == st.session_state[f"{key}-count"] and (files := st.session_state.get(f"{key}-{uploads}")):
            st.session_state[f"{key}-count"] += 1
            take({file.name: file.getvalue() for file in files})

    st.file_uploader(label, accept_multiple_files=True, key=f"{key}-{uploads}", on_change=changed, **options)


def row() -> Any:
    """For a form's fields and its button."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def line(**options: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="center", **options)


def date_format() -> Any:
    return _("YYYY-MM-DD")


def time_field(label: str, usual: datetime, key: str, **options: Any) -> Callable[[], datetime]:
    """Returns what gives its value. A button's callback must ask then, for typing and the click may come together."""
    st.datetime_input(label, usual, key=key, format=date_format(), step=60, width=190, **options)
    return lambda: st.session_state.get(key) or usual
