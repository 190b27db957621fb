"""A Gantt chart with its filters. It draws what is in view, and says what it leaves out."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import TypeVar

import streamlit as st

from planner.charts.common import literal
from planner.charts.gantt import gantt, row_spec
from planner.charts.overview import overview
from planner.charts.view import MOST_MACHINES, MOST_OPERATORS, View, matching_machines, operators_of, view_of
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, listing, ngettext
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.reading.text import plain

Row = TypeVar("Row")
_VIEWPORT = Path(__file__).with_name("viewport.js").read_text(encoding="utf-8")


def show(
    plan: Plan,
    key: str = "gantt",
    marked: str | None = None,
    free_rows: bool = False,
    note: str = "",
    period: tuple[datetime, datetime] | None = None,
) -> View:
    """`free_rows` adds machines without work. `note` stands beside the controls. `period` is shown unless filtered."""
    bar = st.container(horizontal=True, vertical_alignment="center", gap="small")
    bar.markdown(widgets.literal(note), width="stretch")
    wanted = bar.text_input(
        _("Find an order"), placeholder=_("Find an order"), key=f"{key}-find", label_visibility="collapsed", width=170
    )
    matches = _matches(plan, wanted)
    found = matches[0] if matches else None
    with bar.popover(_("Filter"), icon=":material/filter_list:"):
        machines, since, until = _filters(plan, key)
    if period and since is None and until is None:
        since, until = map(plan.problem.minute_at, period)
    if free_rows:
        specs = {spec for machine in machines for spec in plan.specs_on[machine]}
        machines += [own.name for own in plan.free_machines if specs.intersection(own.specs)]
    block = plan.last_block(found) if found else None
    if block and block.machine not in machines:
        machines = list(plan.lanes)
    with bar:
        shown = _page(
            machines,
            MOST_MACHINES,
            f"{key}-machines",
            block and block.machine,
            lambda part: _machines_title(plan, part),
        )
        operators = _page(
            operators_of(plan), MOST_OPERATORS, f"{key}-operators", block and block.setup.operator, _operators_title
        )
    view = view_of(plan, shown, operators, since, until)
    if block and not view.holds(block):
        view = view_of(plan, shown, operators, max(plan.begin, block.setup.start - DAY))
    with st.container():  # always there, so that the chart keeps its place
        if wanted.strip():
            st.text(_found_text(plan, matches))
        _say_what_is_left_out(
            plan, view, key, too_small=len(machines) > len(shown) or view.until < min(until or plan.end, plan.end)
        )
    marked = found or marked
    figure = widgets.remembered(f"{key}-{free_rows}", plan, (view, marked), lambda: gantt(plan, view, marked))
    widgets.chart(figure, key)
    viewport = st.components.v2.component("viewport", js=_VIEWPORT)
    viewport(key=f"viewport-{key}", data={"chart": key, "mark": found and literal(found)})
    return view


def _matches(plan: Plan, wanted: str) -> list[str]:
    """An order of just that name comes first."""
    text = plain(wanted).casefold().strip()
    names = [name for name in plan.problem.order_named if text in plain(name).casefold()] if text else []
    return sorted(names, key=lambda name: (len(name), name))


def _found_text(plan: Plan, matches: list[str]) -> str:
    if not matches:
        return _("No order matches.")
    block, problem = plan.last_block(matches[0]), plan.problem
    times = {
        "end": labels.moment(problem.time_at(block.run_end)),
        "due": labels.moment(problem.due_at(problem.order_named[matches[0]])),
    }
    text = _("{order} is on {machine}: complete {end}, due {due}.", order=matches[0], machine=block.machine, **times)
    return f"{text} {_('Also matching: {names}', names=listing(matches[1:], 5))}" if matches[1:] else text


def _filters(plan: Plan, key: str) -> tuple[list[str], int | None, int | None]:
    problem = plan.problem
    specs, names = (
        st.multiselect(
            label,
            options,
            placeholder=_("All"),
            key=f"{key}-{kind}-filter",
            persist_state="session",
            select_all=False,
            width=320,
        )
        for kind, label, options in (
            ("spec", _("Specs"), list(problem.spec_named)),
            ("machine", _("Machines"), [machine.name for machine in problem.machines]),
        )
    )
    first, last = (
        place.date_input(label, None, format=widgets.date_format(), key=f"{key}-{kind}", persist_state="session")
        for place, kind, label in zip(st.columns(2), ("since", "until"), (_("First day"), _("Last day")), strict=True)
    )
    late = st.toggle(_("Only machines with late orders"), key=f"{key}-late", persist_state="session")
    since = problem.minute_at(datetime.combine(first, time())) if first else None
    until = problem.minute_at(datetime.combine(last, time())) + DAY if last else None
    if since is not None or until is not None:
        until = max(plan.end + 1 if until is None else until, (plan.begin if since is None else since) + DAY)
    return matching_machines(plan, specs, names, late), since, until


def _page(
    rows: Sequence[Row], size: int, key: str, wanted: object, title: Callable[[Sequence[Row]], str]
) -> Sequence[Row]:
    """Some of the rows, with a picker where they are too many. It turns to the `wanted` row when that changes."""
    if len(rows) <= size:
        return rows
    size = size * 2 // 3  # the overview takes the room, and the time, of the other rows
    parts = [rows[first : first + size] for first in range(0, len(rows), size)]
    # The choice is kept apart from the control, whose titles change while a search runs.
    index, jumped_to = st.session_state.get(f"{key}-part", (0, None))
    if wanted != jumped_to:
        index = next((position for position, part in enumerate(parts) if wanted in part), index)
    index, titles = min(index, len(parts) - 1), list(map(title, parts))
    st.session_state[f"{key}-part"] = (index, wanted)

    def turn(chosen: str) -> None:
        st.session_state[f"{key}-part"] = (titles.index(chosen), wanted)

    widgets.bound(
        st.selectbox, _("Rows shown"), key, titles[index], turn, options=titles, label_visibility="collapsed", width=230
    )
    return parts[index]


def _machines_title(plan: Plan, part: Sequence[str]) -> str:
    if plan.problem.allows_changeovers:
        return f"{part[0]} – {part[-1]}"
    ends = (row_spec(plan, machine) for machine in (part[0], part[-1]))
    return f"{' – '.join(dict.fromkeys(ends))} ({part[0]} …)"


def _operators_title(part: Sequence[int]) -> str:
    return _("Operators {first}–{last}", first=part[0], last=part[-1])


def _say_what_is_left_out(plan: Plan, view: View, key: str, too_small: bool) -> None:
    lanes = [plan.lanes[machine] for machine in view.machines if machine in plan.lanes]
    drawn = sum(len(block.orders) for lane in lanes for block in lane if view.holds(block))
    if too_small:
        widgets.chart(
            widgets.remembered(f"{key}-overview", plan, view, lambda: overview(plan, view)), f"{key}-overview"
        )
    sentences = [_("Above, the whole plan: blue where orders are completed, red where some are late.")] * too_small
    if drawn < len(plan.problem.lots):
        counts = {"drawn": drawn, "rows": len(lanes), "machines": plan.machines}
        sentences.append(
            ngettext(
                "The chart shows {drawn:,} of {n:,} order, on {rows:,} of {machines:,} machines.",
                "The chart shows {drawn:,} of {n:,} orders, on {rows:,} of {machines:,} machines.",
                len(plan.problem.lots),
                **counts,
            )
        )
    if view.until < plan.end:
        sentences.append(
            _("It ends at {time}; the filter has other days.", time=labels.moment(plan.problem.time_at(view.until)))
        )
    if sentences:
        st.caption(" ".join(sentences))


def around(plan: Plan, order: str) -> View:
    """The order's machine among others of its spec."""
    block = plan.block_of[order]
    siblings, crew = matching_machines(plan, [block.spec]), operators_of(plan)
    first = siblings.index(block.machine) // MOST_MACHINES * MOST_MACHINES
    operator = crew.index(block.setup.operator) // MOST_OPERATORS * MOST_OPERATORS if block.setup.operator else 0
    rows = siblings[first : first + MOST_MACHINES], crew[operator : operator + MOST_OPERATORS]
    view = view_of(plan, *rows)
    return view if view.holds(block) else view_of(plan, *rows, block.setup.start - DAY)
