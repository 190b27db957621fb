"""Widgets that several pages use."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import palette
from planner.dashboard.server import SITE
from planner.dashboard.workspace import Workspace
from planner.model import labels
from planner.model.faults import Fault
from planner.model.figures import figures
from planner.model.messages import _, ngettext, number
from planner.model.plan import Plan

DATE_TIME = "YYYY-MM-DD HH:mm"
MACHINES_AT_ONCE = 40
_MOST_TEXT_ROWS = 12


def current_workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace()
    workspace: Workspace = st.session_state.workspace
    return workspace


def current_plan() -> Plan:
    """The plan to show. Ends the page if there is none yet."""
    plan = current_workspace().plan
    if plan is None:
        st.stop()
    return plan


def page_file(page: str) -> Path:
    return SITE / "pages" / f"{page}.py"


def go_to(page: str) -> None:
    st.switch_page(page_file(page))


def literal(text: str) -> str:
    """Users' text for a place that renders Markdown."""
    # Streamlit finds links, emoji and arrows even in escaped text. A word joiner, which is invisible, hides them.
    text = re.sub(r"(:(?=[^\s\d])|@|www|[<>~-](?=[>=-]))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], None], **options: Any
) -> None:
    """A control that always shows `value`, and hands the user's changes to `apply`.

    A value that was changed elsewhere gets a new widget. Were it set on the old one, a browser that had not yet heard
    of it would send the old value back, and that would pass for a change by the user.
    """
    version, shown = st.session_state.get(f"{key}-held", (0, value))
    version += shown != value
    st.session_state[f"{key}-held"] = (version, value)
    own_key = f"{key}-{version}"
    if own_key not in st.session_state:
        st.session_state[own_key] = value

    def changed() -> None:
        # After a switch of page, Streamlit also reports values that have not changed.
        held_version, held = st.session_state[f"{key}-held"]
        if held_version == version and st.session_state.get(own_key, held) != held:
            st.session_state[f"{key}-held"] = (version, st.session_state[own_key])
            apply(st.session_state[own_key])

    widget(label, key=own_key, on_change=changed, **options)


def table_editor(name: str, frame: pd.DataFrame, **options: Any) -> pd.DataFrame | None:
    """An editor of `frame`. Returns the edited table when the user has just changed it.

    Streamlit keeps edits as differences from the data that it was first given. So that data is held on to, which keeps
    the cursor in place, until the table is changed elsewhere or the page is left.
    """
    version, base, latest = st.session_state.get(f"{name}-held", (0, frame, frame))
    if f"{name}-{version}" not in st.session_state or not latest.equals(frame):
        version, base = version + 1, frame
    edited = st.data_editor(base, key=f"{name}-{version}", placeholder="", **options)
    st.session_state[f"{name}-held"] = (version, base, edited)
    return None if edited.equals(frame) else edited


def signed(change: float) -> str:
    return ("+" if round(change, 2) > 0 else "") + number(change)


def figure_row(plan: Plan, previous: Plan | None) -> None:
    now = figures(plan)
    for column, figure, before in zip(st.columns(len(now)), now, figures(previous or plan), strict=True):
        change = round(figure.value - before.value, 2)
        delta = None if previous is None else signed(change)
        column.metric(
            figure.label,
            figure.text,
            delta,
            delta_color="inverse" if change else "off",
            delta_arrow="auto" if change else "off",
            delta_description=delta and _("from the last plan"),
            help=figure.meaning,
            border=True,
        )


def fault_list(faults: Sequence[Fault]) -> None:
    if len(faults) <= 3:
        for fault in faults:
            st.text(str(fault))
        return
    titles = [_("What is wrong"), _("Remedy"), _("File"), _("Sheet"), _("Cell")]
    table = pd.DataFrame(
        [(each.message, each.remedy, each.file, each.sheet, each.cell) for each in faults], None, titles
    )
    table = table[[title for title in [*titles[2:], *titles[:2]] if table[title].any()]]
    st.dataframe(table, hide_index=True, height=min(250, 35 * len(faults) + 38))


def warning_list(warnings: Sequence[Fault]) -> None:
    with st.expander(
        ngettext("{n} warning about the file", "{n} warnings about the file", len(warnings)), icon=":material/warning:"
    ):
        fault_list(warnings)


def chart(figure: go.Figure, key: str, on_pick: Callable[[int], None] | None = None) -> None:
    """`on_pick` gets the number that a clicked point carries as its custom data."""

    def picked() -> None:
        if on_pick and (points := st.session_state[key].selection.points):
            on_pick(int(points[0]["customdata"][0]))

    config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
    picking: dict[str, Any] = {"on_select": picked, "selection_mode": "points"} if on_pick else {}
    st.plotly_chart(figure, key=key, config=config, **picking)


def table(frame: pd.DataFrame, titles: Mapping[str, str] | None = None, most_rows: int = 10, **options: Any) -> Any:
    """A table under the planner's words for its columns."""
    names, columns = labels.columns() | dict(titles or {}), dict[str, Any]()
    for name, kind in frame.dtypes.items():
        title = names.get(name, name)
        if name in ("fill", "use"):
            columns[name] = st.column_config.ProgressColumn(title, format="percent", max_value=1, color=palette.RUN)
        elif kind.kind == "M":
            columns[name] = st.column_config.DatetimeColumn(title, format=DATE_TIME)
        else:
            columns[name] = st.column_config.Column(title)
    shown = frame.round(dict.fromkeys(frame.select_dtypes("float"), 2))
    height = 35 * min(most_rows, max(1, len(frame))) + 38
    return st.dataframe(shown, column_config=columns, hide_index=True, placeholder="", height=height, **options)


def change_table(changes: pd.DataFrame) -> None:
    if changes.empty:
        st.caption(_("No order differs."))
    else:
        table(changes.assign(change=changes["change"].map(labels.changes())), most_rows=8)


def text_table(frame: pd.DataFrame) -> None:
    """A small table of text, with names for its rows."""
    if len(frame) > _MOST_TEXT_ROWS:
        st.dataframe(frame)
    elif len(frame):
        st.table(frame.map(literal).rename(index=literal, columns=literal))


def machines_in_view(plan: Plan, key: str) -> list[str]:
    """The machines for a Gantt chart, with a picker where they are too many to draw at once."""
    machines = list(plan.lanes)
    if len(machines) <= MACHINES_AT_ONCE:
        return machines
    parts = [machines[first : first + MACHINES_AT_ONCE] for first in range(0, len(machines), MACHINES_AT_ONCE)]

    def title(index: int) -> str:
        first, specs = index * MACHINES_AT_ONCE, (plan.lanes[parts[index][end]][0].spec for end in (0, -1))
        return f"{first + 1}–{first + len(parts[index])} ({' – '.join(specs)})"

    # The choice is kept apart from the control, whose titles change while a search runs.
    index = min(st.session_state.get(f"{key}-part", 0), len(parts) - 1)
    titles = list(map(title, range(len(parts))))
    label = _("Machines shown, of {count}", count=len(machines))
    st.session_state[f"{key}-part"] = index = titles.index(st.selectbox(label, titles, index, width=360, key=key))
    return parts[index]
