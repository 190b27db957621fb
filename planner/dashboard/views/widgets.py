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

from planner.analysis.settings import have_same_weights
from planner.analysis.why_late import cause_names
from planner.charts import common
from planner.dashboard.state import data_page
from planner.dashboard.tab import access, early_end, session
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
_TIME_WIDTH = 135


def literal(text: str) -> str:
    """Return a user's text escaped for a place that renders Markdown."""
    # Streamlit finds links, emoji and arrows even in escaped text. A word joiner, which is invisible, hides them.
    text = re.sub(r"(:(?=[^\s\d])|@|www|[<>~-](?=[>=-]))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def spoken_key(key: str) -> str:
    """Return a key of its own for each language.

    A choice among translated options needs that, for the browser sends back their words.
    """
    return f"{key}-{language()}"


def work_key(key: str) -> str:
    """Return a key for a control whose value must not outlive the work that it was chosen for."""
    return f"{key}-in-{session.workspace().openings}"


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], object], **options: Any
) -> None:
    """Draw a control that always shows `value`, and hands the user's changes to `apply`.

    Its `options` may be a mapping from values to words.

    A value that was changed elsewhere gets a new widget. Were it set on the old one, a browser that had not yet heard
    of it would send the old value back, and that would pass for a change by the user.
    """
    version, shown = st.session_state.get(f"{key}-held", (0, value))
    if shown != value:
        version += 1
    st.session_state[f"{key}-held"] = (version, value)
    widget_key = spoken_key(f"{key}-{version}")
    words = options.get("options")
    if isinstance(words, Mapping):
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
        if held_version == version and st.session_state.get(widget_key, held) != held:
            st.session_state[f"{key}-held"] = (version, st.session_state[widget_key])
            apply(st.session_state[widget_key])

    widget(label, key=widget_key, on_change=changed, **options)


def choice(label: str, words: Mapping[Any, str], key: str | None = None, place: Any = st, **options: Any) -> Any:
    """Draw a list that shows words, and return what the chosen one stands for."""
    return place.selectbox(label, list(words), format_func=words.get, key=key and spoken_key(key), **options)


def setting(place: Any, name: str, label: str, meaning: str, step: float = 1.0, scale: int = 1, **options: Any) -> None:
    """Draw the field for one of the problem's numbers, which it shows multiplied by `scale`."""
    workspace = session.workspace()
    allowed = limits.ALL_SETTINGS[name]
    kind = type(step)
    value = getattr(workspace.problem, name)

    def apply(typed: float | None) -> None:
        if typed is not None or name == "default_changeover_hours":
            unscaled = typed / scale if typed and scale != 1 else typed
            data_page.change_settings(workspace, {name: unscaled})

    options |= {"min_value": kind(scale * allowed.low), "max_value": kind(scale * allowed.high), "step": step}
    options |= {"help": meaning, "format": "%d" if allowed.whole else "%g"}
    scaled = None if value is None else kind(round(scale * value, 9))
    bound(place.number_input, label, name, scaled, apply, **options)


def notice(show: Callable[..., Any], text: str, icon: str, actions: Mapping[str, Any]) -> None:
    """Draw a notice as one slim line with its buttons. `show` is `st.info` or its like."""
    with line(wrap=False, key=f"notice-{icon}"):
        show(text, icon=f":material/{icon}:")
        for label, action in actions.items():
            st.button(label, f"{icon}-{label}", on_click=action)


def table_editor(
    name: str, frame: pd.DataFrame, first_row: int = 0, visit: int = 0, **options: Any
) -> pd.DataFrame | None:
    """Draw an editor of `frame`. Return the edited table if the user has just changed it, or else None.

    Streamlit keeps edits as differences from the data that it was first given. So that data is held on to, which keeps
    the cursor in place, until the table is changed elsewhere. With another `visit` of its page, or with other options
    as in another language, the browser has forgotten the edits, and would report that they were all undone.
    """
    version, base, latest, look = st.session_state.get(f"{name}-held", (0, frame, frame, None))
    if f"{name}-{version}" not in st.session_state or look != (visit, options) or not latest.equals(frame):
        version += 1
        # With a gap in the row numbers, Streamlit would drop any new row that the user does not number.
        base = frame.set_axis(pd.RangeIndex(first_row, first_row + len(frame)))
    edited = st.data_editor(base, key=f"{name}-{version}", placeholder="", **options)
    edited = edited.astype(base.dtypes)  # a blank new row can change a column's type
    st.session_state[f"{name}-held"] = (version, base, edited, (visit, options))
    return None if edited.equals(frame) else edited


def signed(change: float) -> str:
    """Return a change as text with its sign, or as ±0."""
    if round(change, 2) == 0:
        return "±0"
    return f"+{number(change)}" if change > 0 else number(change)


def figure_row(plan: Plan, previous: Plan | None, since: str | None = None) -> None:
    """Draw a plan's figures, their changes from `previous` and the objective's parts, as one slim line."""
    changeovers = plan.problem.allows_changeovers or (previous or plan).problem.allows_changeovers
    earlier = {figure.label: figure for figure in figures(previous or plan, changeovers)}
    if previous and not have_same_weights(plan.problem, previous.problem):
        del earlier[_("Objective")]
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
    """Draw a bar for each cause of lateness, the largest first."""
    rows = []
    for cause, lost in sorted(minutes.items(), key=lambda pair: -pair[1]):
        share = lost / max(minutes.values())
        bar = f'<div style="width: {share:.0%}; background: {palette.CAUSES[cause]}"></div>'
        hours = _("{hours} h", hours=number(lost / 60, 1))
        rows.append(f"<tr><td>{cause_names()[cause]}</td><td>{bar}</td><td>{hours}</td></tr>")
    st.html(f'<table class="breakdown">{"".join(rows)}</table>')


def chart(figure: go.Figure, key: str, on_pick: Callable[[int], None] | None = None) -> None:
    """Draw a chart. `on_pick` gets the number that a clicked point carries as its custom data."""

    def picked() -> None:
        if on_pick and (points := st.session_state[key].selection.points):
            on_pick(int(points[0]["customdata"][0]))

    picking: dict[str, Any] = {"on_select": picked, "selection_mode": "points"} if on_pick else {}
    st.plotly_chart(figure, key=key, theme=None, config=common.config(), **picking)


def table(frame: pd.DataFrame, titles: Mapping[str, str] | None = None, most_rows: int = 10, **options: Any) -> Any:
    """Draw a table under the planner's words for its columns."""
    names = labels.columns() | dict(titles or {})
    columns: dict[str, Any] = {}
    frame = plan_tables.without_blank_spec(frame)
    for name, kind in frame.dtypes.items():
        title = names.get(name, name)
        if name in ("fill", "use"):
            columns[name] = st.column_config.ProgressColumn(title, format="percent", max_value=1, color=palette.RUN)
        elif kind.kind == "M":
            columns[name] = st.column_config.DatetimeColumn(title, format=f"{date_format()} HH:mm", width=_TIME_WIDTH)
        else:
            columns[name] = st.column_config.Column(title, width=_WIDE_COLUMNS.get(name))
    shown = frame.round(dict.fromkeys(frame.select_dtypes("float"), 2))
    height = 35 * min(most_rows, max(1, len(frame))) + 38
    return st.dataframe(shown, column_config=columns, hide_index=True, placeholder="", height=height, **options)


def change_table(changes: pd.DataFrame, most_rows: int = 8) -> None:
    """Draw a table of the orders that differ, or say that none does."""
    if changes.empty:
        st.caption(_("No order differs."))
    else:
        table(changes.assign(change=changes["change"].map(labels.changes())), most_rows=most_rows)


def text_table(frame: pd.DataFrame) -> None:
    """Draw a small table of text, with names for its rows."""
    if len(frame) > _MOST_TEXT_ROWS:
        st.dataframe(frame)
    elif len(frame):
        st.table(frame.map(literal).rename(index=literal, columns=literal))


def remembered(key: str, plan: Plan, terms: object, build: Callable[[], Built]) -> Built:
    """Return what `build` gives. What was built for this very plan, on equal terms, is not built again."""
    held = st.session_state.get(f"{key}-built")
    if held is None or held[0] is not plan or held[1] != (terms, language()):
        with speaking(language()):  # or each of a chart's many words would look up whose tab this is
            held = (plan, (terms, language()), build())
        st.session_state[f"{key}-built"] = held
    built: Built = held[2]
    return built


def download(label: str, build: Callable[[], bytes], file_name: str, **options: Any) -> None:
    """Draw a download button. The file is built only when it is asked for, which happens in another thread."""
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
    """Return `show` as a part of the page that reruns alone.

    Such a rerun skips the frame that checks who is there, so the fragment checks that itself.
    """

    @wraps(show)
    def guarded(*arguments: Any, **options: Any) -> Any:
        if access.has_changed() or early_end.has_noted_failure():
            st.rerun()
        return show(*arguments, **options)

    return st.fragment(guarded, run_every=run_every)  # noqa: TID251


def uploader(label: str, key: str, take: Callable[[dict[str, bytes]], None], **options: Any) -> None:
    """Draw a file uploader that hands the files to `take`, by name, and then empties itself."""
    # A new key empties the uploader, so that the next file replaces this one instead of joining it.
    uploads = st.session_state.setdefault(f"{key}-count", 0)

    def changed() -> None:
        files = st.session_state.get(f"{key}-{uploads}")
        if files and uploads == st.session_state[f"{key}-count"]:
            st.session_state[f"{key}-count"] += 1
            take({file.name: file.getvalue() for file in files})

    st.file_uploader(label, accept_multiple_files=True, key=f"{key}-{uploads}", on_change=changed, **options)


def row() -> Any:
    """Return a horizontal container for a form's fields and its button, which are aligned at the bottom."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def line(**options: Any) -> Any:
    """Return a horizontal container whose parts are centred vertically."""
    return st.container(horizontal=True, vertical_alignment="center", **options)


def date_format() -> Any:
    """Return the format of dates in Streamlit's widgets, for the tab's language."""
    return _("YYYY-MM-DD")


def time_field(label: str, usual: datetime, key: str, **options: Any) -> Callable[[], datetime]:
    """Draw a field for a date and time, and return a function that gives its value.

    A button's callback must call that function itself, for typing and the click may come together.
    """
    st.datetime_input(label, usual, key=key, format=date_format(), step=60, width=190, **options)
    return lambda: st.session_state.get(key) or usual
