"""A Gantt chart with its controls. It draws what is in view, and says what it leaves out."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from planner.charts import colouring, marks
from planner.charts.gantt import gantt, heights, row_spec
from planner.charts.order_gantt import order_gantt, view_by_order
from planner.charts.view import (
    FREE_MACHINES,
    MOST_MACHINES,
    MOST_OPERATORS,
    MOST_ORDER_ROWS,
    View,
    matching_machines,
    matching_orders,
    operators_of,
    view_of,
)
from planner.dashboard.board import left_out
from planner.dashboard.tab import session
from planner.dashboard.views import widgets
from planner.language.messages import _, pgettext
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.reading.text import plain, shown
from planner.work import mornings

Row = TypeVar("Row")
_Period = tuple[int | None, int | None]  # the minutes at which a view begins and ends, where they are chosen
_OVERVIEW_PIXELS = 160  # as much of it as is in view
_CAPTION_PIXELS = 36
_VIEWPORT = Path(__file__).with_name("viewport.js").read_text(encoding="utf-8")


class Choice(NamedTuple):
    """What the controls ask for."""

    key: str
    view: View
    matches: list[str] | None  # None while nothing is searched for
    colour_by: int
    is_partial: bool


class _Filters(NamedTuple):
    """What the planner wants to see. An empty list or None lets all pass."""

    specs: list[str]
    machines: list[str]
    late: bool
    since: int | None
    until: int | None


def show(plan: Plan, key: str, title: str, period: tuple[datetime, datetime]) -> None:
    """Show one Gantt chart among several, which all show the `period` unless they are filtered."""
    with widgets.line(gap="xsmall"):
        st.markdown(f"**{widgets.literal(title)}**", width="stretch")
        choice = controls(plan, key, period=period)
    chart(plan, choice)
    overlay(plan, choice, next(iter(choice.matches or []), None))


def controls(
    plan: Plan,
    key: str,
    wanted: str | None = None,
    on_find: Callable[[str], None] | None = None,
    period: tuple[datetime, datetime] | None = None,
) -> Choice:
    """Draw a chart's controls, and return what they ask for.

    With `on_find`, which is called with the first order that a search finds, the view holds the `wanted` order, and
    free machines are shown. Without it, the view holds the first order that is found.
    """

    find_key = widgets.work_key(f"{key}-find")

    def searched() -> None:
        if on_find:
            names = _matches(plan, st.session_state[find_key])
            if names:
                on_find(names[0])

    by_order = plan.problem.has_links and _wants_rows_by_order(key)
    _zoom_buttons(key)
    hint = _("Find an order")
    look = {"label_visibility": "collapsed", "width": 150}
    text = st.text_input(hint, placeholder=hint, key=find_key, on_change=searched, persist_state="session", **look)  # type: ignore[call-overload]
    matches = _matches(plan, text)
    with st.popover(_("Filter"), icon=":material/filter_list:"):
        filters = _filters(plan, widgets.work_key(key), by_order)
    matching = matching_orders if by_order else matching_machines
    rows = matching(plan, filters.specs, filters.machines, filters.late)
    since = filters.since
    until = filters.until
    if len(rows) < len(plan.problem.orders if by_order else plan.lanes) or since is not None or until is not None:
        st.badge(_("Filtered"), color="orange")
    colour_by = _colour_choice(plan, key)
    if period and since is None and until is None:
        since, until = map(plan.problem.minute_at, period)
    if not on_find:
        wanted = matches[0] if matches else None
    is_match = wanted in (matches or ())
    if by_order:
        view, is_partial = _order_view(plan, key, rows, (since, until), wanted, is_match)
    else:
        view, is_partial = _machine_view(plan, key, rows, (since, until), wanted, is_match, shows_free=bool(on_find))
    return Choice(key, view, matches, colour_by, is_partial)


def order_behind(plan: Plan, name: str) -> str:
    """Return the name of the order to which an operation or a lot belongs. An order's name stands for itself."""
    operation = plan.problem.operation_named.get(name)
    return operation.order if operation else name


def _wants_rows_by_order(key: str) -> bool:
    chosen = st.session_state.get(f"{key}-by-order", False)
    widgets.bound(
        st.selectbox,
        _("Rows"),
        f"{key}-kind",
        chosen,
        lambda option: st.session_state.update({f"{key}-by-order": option}),
        options={False: _("By machine"), True: _("By order")},
        label_visibility="collapsed",
        width=125,
    )
    return bool(chosen)


def _order_view(
    plan: Plan, key: str, orders: list[str], period: _Period, wanted: str | None, is_match: bool
) -> tuple[View, bool]:
    """Return the view of those of the orders that fit one chart, and whether it leaves any out."""
    order = order_behind(plan, wanted) if wanted else None
    if is_match and order not in orders:
        orders = matching_orders(plan)
    numbers = {name: number for number, name in enumerate(orders, 1)}

    def title(part: Sequence[str]) -> str:
        return _("Orders {first}–{last}", first=numbers[part[0]], last=numbers[part[-1]])

    rows = _page(orders, MOST_ORDER_ROWS, f"{key}-order-rows", order, title)
    return view_by_order(plan, rows, *period), len(orders) > len(rows)


def _machine_view(
    plan: Plan, key: str, machines: list[str], period: _Period, wanted: str | None, is_match: bool, shows_free: bool
) -> tuple[View, bool]:
    """Return the view of those of the machines that fit one chart, and whether it leaves any, or any days, out."""
    since, until = period
    block = plan.block_of.get(plan.last_lot.get(wanted, wanted)) if wanted else None
    has_period = bool(since or until)
    if block and block.machine not in machines and is_match:
        machines = list(plan.lanes)
    if shows_free and not has_period and len(machines) == len(plan.lanes):
        machines += _free_rows(plan, machines)
    wanted_machine = block.machine if block else None
    wanted_operator = block.setup.operator if block else None
    rows = _page(machines, MOST_MACHINES, f"{key}-machines", wanted_machine, partial(_machines_title, plan))
    crew = _page(operators_of(plan), MOST_OPERATORS, f"{key}-operators", wanted_operator, _operators_title)
    view = view_of(plan, rows, crew, since, until)
    may_leave_period = is_match or not has_period
    if block and block.machine in rows and not view.holds(block) and may_leave_period:
        view = view_of(plan, rows, crew, max(plan.begin, block.setup.start - DAY))
    return view, len(machines) > len(rows) or view.until < min(until or plan.end, plan.end)


def _free_rows(plan: Plan, machines: Sequence[str]) -> list[str]:
    """Return the row for the free machines that could take some of the work. Several share one row."""
    specs = {spec for machine in machines for spec in plan.specs_on[machine]}
    named = {name for operation in plan.problem.operations for name in operation.named_machines}
    free = [
        machine.name for machine in plan.free_machines if specs.intersection(machine.specs) or machine.name in named
    ]
    return [FREE_MACHINES] if len(free) > 1 else free


def chart(plan: Plan, choice: Choice, fills_window: bool = False) -> None:
    """Draw the Gantt chart that the controls ask for, and say what it leaves out."""
    key = choice.key
    view = choice.view
    now = _now(plan)
    terms = (view, choice.colour_by, now)
    draw = gantt if view.orders is None else order_gantt
    figure = widgets.remembered(key, plan, terms, lambda: draw(plan, view, choice.colour_by, now))
    if fills_window:
        least, most = heights(plan, view)
        below = _OVERVIEW_PIXELS if view.orders is None else _CAPTION_PIXELS
        below = below if choice.is_partial else 0
        st.html(f"<style>:root {{--least-chart: {least}px; --most-chart: {most}px; --below-chart: {below}px}}</style>")
    with st.container(key=f"{key}-rows"):
        widgets.chart(figure, key)
    if view.orders is None:
        left_out.show_for_machines(plan, view, key, choice.is_partial)
    else:
        left_out.show_for_orders(plan, view)


def overlay(plan: Plan, choice: Choice, selected: str | None, further: Sequence[marks.Mark] = ()) -> None:
    """Add the script that keeps the zoom and the time axis, frames what is found, and brings an order into view."""
    view = choice.view
    frames = marks.frames(plan, view, choice.matches or (), "found")
    if selected and plan.problem.has_links:
        frames += marks.route(plan, view, order_behind(plan, selected))
    frames += marks.frames(plan, view, [selected] if selected else [], "selected")
    data = {
        "chart": choice.key,
        "origin": origin(plan),
        "now": _now(plan),
        "selected": selected,
        "marks": [mark._asdict() for mark in (*further, *frames)],
    }
    st.components.v2.component("viewport", js=_VIEWPORT)(key=f"viewport-{choice.key}", data=data)


def _now(plan: Plan) -> int:
    return plan.problem.minute_at(mornings.usual_now(session.workspace().work, days_on=0))


def origin(plan: Plan) -> float:
    """Return the problem's start in the milliseconds of Plotly's axis, which counts wall-clock time as UTC."""
    return plan.problem.start.replace(tzinfo=UTC).timestamp() * 1000


def _zoom_buttons(key: str) -> None:
    """Draw the zoom buttons, which viewport.js answers with no trip to the server."""
    names = {
        "earlier": _("Earlier"),
        "day": pgettext("zoom", "Day"),
        "week": _("Week"),
        "all": _("All"),
        "later": _("Later"),
    }
    faces = names | {"earlier": "‹", "later": "›"}
    buttons = (f'<button data-zoom="{name}" aria-label="{names[name]}">{face}</button>' for name, face in faces.items())
    st.html(f'<div class="zoom" data-chart="{key}">{"".join(buttons)}</div>', width="content")


def _colour_choice(plan: Plan, key: str) -> int:
    titles = colouring.choices(plan.problem)
    chosen = st.session_state.get(f"{key}-colour-by")
    chosen = chosen if chosen in titles else colouring.BY_FAMILY
    widgets.bound(
        st.selectbox,
        _("Colour by"),
        f"{key}-colour",
        chosen,
        lambda option: st.session_state.update({f"{key}-colour-by": option}),
        options=list(titles),
        format_func=lambda option: _("Colour: {name}", name=titles[option]),
        label_visibility="collapsed",
        width=160,
    )
    return chosen


def _matches(plan: Plan, wanted: str) -> list[str] | None:
    """Return the orders that match a search, or None if it is blank.

    It looks in the name, item, tool, and every column of the user's. An order of just that name comes first.
    """
    text = plain(wanted).casefold().strip()
    if not text:
        return None

    def search() -> list[str]:
        problem = plan.problem
        names = [*problem.order_named, *problem.operation_named]
        if problem.has_links:  # an order that is found stands for its steps
            found = {name for name in problem.order_named if text in plain(name).casefold()}
            names = [*found, *(step.name for step in problem.operations if step.order not in found)]
        named = sorted((name for name in names if text in plain(name).casefold()), key=lambda name: (len(name), name))
        others = (
            order.name
            for order in problem.orders
            for cell in (order.item, *map(problem.tool_of, order.operations), *order.extras)
            if cell is not None and text in plain(shown(cell)).casefold()
        )
        return list(dict.fromkeys([*named, *others]))

    return widgets.remembered("matches", plan, text, search)


def _filters(plan: Plan, key: str, by_order: bool) -> _Filters:
    """Draw the filters, and return what they are set to."""
    problem = plan.problem

    def pick_names(kind: str, label: str, options: list[str]) -> list[str]:
        if not options:
            return []
        return st.multiselect(
            label,
            options,
            placeholder=_("All"),
            key=f"{key}-{kind}-filter",
            persist_state="session",
            select_all=False,
            width=320,
        )

    def pick_day(place: Any, kind: str, label: str) -> Any:
        return place.date_input(label, None, format=widgets.date_format(), key=f"{key}-{kind}", persist_state="session")

    specs = pick_names("spec", _("Specs"), list(problem.spec_named))
    names = pick_names("machine", _("Machines"), [machine.name for machine in problem.machines])
    left, right = st.columns(2)
    first = pick_day(left, "since", _("First day"))
    last = pick_day(right, "until", _("Last day"))
    only_late = _("Only late orders, with their components") if by_order else _("Only machines with late orders")
    late = st.toggle(only_late, key=f"{key}-late", persist_state="session")
    since = problem.minute_at(datetime.combine(first, time())) if first else None
    until = problem.minute_at(datetime.combine(last, time())) + DAY if last else None
    if since is not None or until is not None:
        begin = plan.begin if since is None else since
        end = plan.end_with_waits + 1 if until is None else until
        until = max(end, begin + DAY)
    return _Filters(specs, names, late, since, until)


def _page(
    rows: Sequence[Row], size: int, key: str, wanted: object, title: Callable[[Sequence[Row]], str]
) -> Sequence[Row]:
    """Return the rows to show: all, or where they are too many, the part that a picker chooses.

    The picker turns to the `wanted` row when that changes.
    """
    if len(rows) <= size:
        return rows
    size = size * 2 // 3  # the overview takes the room, and the time, of the other rows
    parts = [rows[first : first + size] for first in range(0, len(rows), size)]
    # The choice is kept apart from the control, whose titles change while a search runs.
    index, jumped_to = st.session_state.get(f"{key}-part", (0, None))
    if wanted != jumped_to:
        index = next((position for position, part in enumerate(parts) if wanted in part), index)
    index = min(index, len(parts) - 1)
    titles = list(map(title, parts))
    st.session_state[f"{key}-part"] = (index, wanted)

    def turn(chosen: str) -> None:
        st.session_state[f"{key}-part"] = (titles.index(chosen), wanted)

    widgets.bound(
        st.selectbox, _("Rows shown"), key, titles[index], turn, options=titles, label_visibility="collapsed", width=170
    )
    return parts[index]


def _machines_title(plan: Plan, part: Sequence[str]) -> str:
    if plan.problem.allows_changeovers or plan.problem.has_work_without_spec:
        return f"{part[0] or _('free')} – {part[-1] or _('free')}"
    ends = (row_spec(plan, machine) for machine in (part[0], part[-1]))
    return f"{' – '.join(dict.fromkeys(ends))} ({part[0]} …)"


def _operators_title(part: Sequence[int]) -> str:
    return _("Operators {first}–{last}", first=part[0], last=part[-1])
