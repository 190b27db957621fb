"""The bars of the Gantt charts, by kind, with the text that pointing at them shows."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import groupby

from planner.charts.bars import Bar, span_text
from planner.charts.common import literal
from planner.charts.view import View
from planner.language import labels
from planner.language.messages import _, number, pgettext
from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.reading.text import shown
from planner.reports import palette
from planner.reports.dispatch import setup_name
from planner.solvers.risk.chances import at_risk, risk_of
from planner.timing import operator_assignment
from planner.timing.delays import awaited_until
from planner.timing.working_hours import WorkingHours, minute_after

_MOST_EXTRAS = 8
_HOURS_WITH_TENTHS = 24
_MOST_LABELLED_TASKS = 100  # beyond that they are too narrow for text, which is slow to draw
MARKS = {"late": "▲", "at risk": "△", "on time": ""}
Bars = dict[str, list[Bar]]


def machine_bars(plan: Plan, view: View, colour_of: Callable[[Operation], str]) -> Bars:
    """Return the bars in the rows of the view's machines, by kind."""
    problem = plan.problem
    colours = palette.family_colours(problem)
    down = calendar.downtime(problem)
    hours = WorkingHours(problem)
    doubtful = at_risk(plan)
    names = [name for machine in view.machines for block in plan.lanes.get(machine, []) for name in block.orders]
    prefix = _shared_prefix(names)
    bars: Bars = defaultdict(list)
    for row, machine in enumerate(view.machines):
        stops = down.get(machine, [])
        lane = plan.lanes.get(machine, [])
        bars["down"] += [Bar(row, *span, span_text(plan, _("Downtime"), *span)) for span in stops]
        bars["tool wait"] += _tool_waits(plan, hours, row, lane)
        waits = (
            part
            for since, until in _waits(plan, hours, lane, stops)
            if since < view.until and until > view.since
            for part in calendar.gaps(hours.off_duty(None, since, until), since, until)
        )
        bars["wait"] += [Bar(row, *span, span_text(plan, _("Waiting for an operator"), *span)) for span in waits]
        if problem.allows_changeovers:
            bars["campaign"] += _campaigns(plan, row, filter(view.holds, lane), colours)
        for block in filter(view.holds, lane):
            _add_block(bars, plan, hours, row, block)
            for position, (lot, begin, end) in enumerate(hours.order_spans(block)):
                state = state_of(plan, lot, doubtful)
                label = MARKS[state] + literal(lot.name[prefix:])
                hover = order_text(plan, lot, block)
                bar = Bar(row, begin, end, hover, label, colour_of(lot), strip(plan, block, position))
                bars[state].append(bar)
                late = plan.late_lots.get(lot.name)
                if late and (not problem.has_links or plan.last_lot[lot.order] == lot.name):
                    add_lateness(bars, bar, problem.due_minute(problem.order_named[lot.order]), late)
    _add_finished(bars, plan, view)
    return bars


def state_of(plan: Plan, lot: Operation, doubtful: Container[str]) -> str:
    """Return whether an operation is drawn as "late", "at risk" or "on time"."""
    if lot.name in plan.late_lots:
        return "late"
    return "at risk" if lot.order in doubtful else "on time"


def _add_block(bars: Bars, plan: Plan, hours: WorkingHours, row: int, block: Block) -> None:
    """Add a block's tasks, pauses and changeover, and its frame if it is fixed or pinned."""
    for kind, task in _tasks(block):
        bars[kind].append(Bar(row, task.start, task.end, _task_text(plan, kind, task, block)))
    bars["paused"] += [Bar(row, *span, span_text(plan, _("Paused"), *span)) for span in hours.pauses(block)]
    if minutes := plan.changeover_minutes(block):
        span = block.setup.start, minute_after(hours.task_parts(block.setup), minutes)
        change = f"{_('Changeover')}: {literal(plan.changed_from[block])} → {literal(block.spec or '')}"
        bars["changeover"].append(Bar(row, *span, span_text(plan, change, *span)))
    commitments = plan.problem.commitments
    for kind, held in (("fixed", commitments.fixed_orders), ("pinned", commitments.pinned_block_orders)):
        if block.orders[0] in held:
            bars[kind].append(Bar(row, block.setup.start, block.run_end))


def add_lateness(bars: Bars, order_bar: Bar, due: int, minutes_late: int) -> None:
    """Add a late order's line from its due time, and its hours late. Neighbours that are equally late share them."""
    overdue = Bar(order_bar.row, due, due + minutes_late)
    if bars["overdue"] and bars["overdue"][-1] == overdue:
        bars["hours late"][-1] = bars["hours late"][-1]._replace(end=order_bar.end)
        return
    places = 1 if minutes_late < _HOURS_WITH_TENTHS * 60 else 0
    text = f"+{number(minutes_late / 60, places)}h"
    bars["hours late"].append(Bar(order_bar.row, order_bar.begin, order_bar.end, label=text, strip=order_bar.strip))
    bars["overdue"].append(overdue)


def _add_finished(bars: Bars, plan: Plan, view: View) -> None:
    """Add the finished blocks, and the maintenances that they still need."""
    for block in filter(view.holds, plan.problem.commitments.history):
        if block.machine in view.machines:
            span = block.setup.start, block.run_end
            hover = span_text(plan, _("Finished"), *span) + "<br>" + literal(", ".join(block.orders))
            bars["finished"].append(Bar(view.machines.index(block.machine), *span, hover))
    for block in operator_assignment.last_maintenances(plan):
        task = block.maintenance
        if block.machine in view.machines and task.operator:
            hover = _task_text(plan, "maintenance", task, block)
            bars["maintenance"].append(Bar(view.machines.index(block.machine), task.start, task.end, hover))


def operator_bars(plan: Plan, view: View) -> Bars:
    """Return the bars in the rows of the view's operators, by kind."""
    bars: Bars = defaultdict(list)
    hours = WorkingHours(plan.problem)
    row_of = {operator: row for row, operator in enumerate(view.operators)}
    for block in filter(view.holds, (*plan.schedule, *operator_assignment.last_maintenances(plan))):
        for kind, task in _tasks(block):
            if task.operator in row_of:
                hover = _task_text(plan, kind, task, block)
                bars[kind].append(Bar(row_of[task.operator], task.start, task.end, hover, literal(block.machine)))
    if sum(map(len, bars.values())) > _MOST_LABELLED_TASKS:
        _drop_labels(bars)
    if plan.problem.has_pauses:
        tasks = (task for block in filter(view.holds, plan.schedule) for task in block.tasks if task.operator in row_of)
        for task in tasks:
            row = row_of[task.operator or 0]
            bars["paused"] += [Bar(row, *span, span_text(plan, _("Paused"), *span)) for span in hours.task_pauses(task)]
    if plan.problem.staff:
        for operator, row in row_of.items():
            bars["off"] += [Bar(row, *span) for span in hours.off_duty(operator, view.since, min(plan.end, view.until))]
    for operator, spans in calendar.absences(plan.problem).items():
        if operator in row_of:
            bars["away"] += [Bar(row_of[operator], *span, span_text(plan, _("Away"), *span)) for span in spans]
    return bars


def _drop_labels(bars: Bars) -> None:
    for kind in bars:
        bars[kind] = [bar._replace(label="") for bar in bars[kind]]
        # Unless the last subplot has some text, Plotly shrinks the names that do not fit instead of hiding them.
        bars[kind][0] = bars[kind][0]._replace(label="\N{NO-BREAK SPACE}")


def strip(plan: Plan, block: Block, position: int) -> tuple[int, int]:
    """Return an order's strip of its row, and the number of strips. Only an oven's orders lie side by side."""
    return (position, len(block.orders)) if plan.problem.is_oven(block.spec) else (0, 1)


def lot_chains(plan: Plan, view: View) -> list[list[tuple[int, int]]]:
    """Return, for each operation with several lots in view, the row and the middle minute of each lot, by time."""
    if not plan.problem.has_lots:
        return []
    chains = defaultdict(list)
    hours = WorkingHours(plan.problem)
    for row, machine in enumerate(view.machines):
        for block in filter(view.holds, plan.lanes.get(machine, [])):
            for lot, begin, end in hours.order_spans(block):
                chains[lot.uncut_name].append((row, (begin + end) // 2))
    return [sorted(chain, key=lambda place: place[1]) for chain in chains.values() if len(chain) > 1]


def _campaigns(plan: Plan, row: int, blocks: Iterable[Block], colours: Mapping[str, str]) -> Iterator[Bar]:
    """Yield a bar for each run of consecutive blocks of one spec."""
    for spec, group in groupby(blocks, key=lambda block: block.spec):
        if spec is None:
            continue
        campaign = list(group)
        span = (campaign[0].setup.start, campaign[-1].maintenance.end)
        name = literal(spec)
        yield Bar(row, *span, span_text(plan, name, *span), f"<b>{name}</b>", colours[spec])


def _shared_prefix(names: list[str]) -> int:
    """Return the length of a start such as "SO-00" that all names share. Narrow bars have no room for it."""
    starts = [re.match(r"\D*0*(?=\d{3})|", name)[0] for name in names]  # type: ignore[index]
    shortest = min(starts, key=len, default="")
    return len(shortest) if all(start.startswith(shortest) for start in starts) else 0


def _tasks(block: Block) -> list[tuple[str, Task]]:
    """Return the block's tasks that take time, each with its kind."""
    return [(kind, task) for kind, task in zip(labels.TASKS, block.tasks, strict=True) if task.start < task.end]


def _ready_times(plan: Plan, hours: WorkingHours, blocks: list[Block]) -> Iterator[tuple[Block, int]]:
    """Yield each block of a machine with the time from which only its tool or an operator is missing."""
    commitments = plan.problem.commitments
    finished = (block for block in commitments.unmaintained if blocks and block.machine == blocks[0].machine)
    ready = max([commitments.now, *(block.maintenance.end for block in finished)])
    for block in blocks:
        by_choice = block.orders[0] in commitments.fixed_orders or block.orders[0] in commitments.pinned_block_orders
        free = max(ready, awaited_until(plan, hours, block), commitments.placed.get(block.orders[0], 0))
        yield block, block.setup.start if by_choice else free
        ready = max(ready, block.maintenance.end)


def _tool_is_free(plan: Plan, block: Block) -> int:
    """Return the minute from which the block's tool is free for it."""
    giver = plan.tool_came_from.get(block)
    return min(giver.maintenance.end, block.setup.start) if giver else 0


def _tool_waits(plan: Plan, hours: WorkingHours, row: int, blocks: list[Block]) -> Iterator[Bar]:
    if not plan.problem.tool_counts:
        return
    for block, ready in _ready_times(plan, hours, blocks):
        until = _tool_is_free(plan, block)
        if ready < until:
            names = {"tool": literal(block.tool or ""), "machine": literal(plan.tool_came_from[block].machine)}
            yield Bar(row, ready, until, span_text(plan, _("Waiting for {tool} from {machine}", **names), ready, until))


def _waits(plan: Plan, hours: WorkingHours, blocks: list[Block], down: list[calendar.Span]) -> Iterator[calendar.Span]:
    """Yield the times at which only an operator is missing: the work is there, and no downtime is in the way."""
    for block, ready in _ready_times(plan, hours, blocks):
        for since, task in ((max(ready, _tool_is_free(plan, block)), block.setup), (block.run_end, block.maintenance)):
            since = max([since, *(end for _begin, end in down if end <= task.start)])
            if task.operator and since < task.start:
                yield since, task.start


def _place(plan: Plan, block: Block) -> str:
    """Say which block this is, and on which machine."""
    if block.spec is None or not plan.problem.has_capacities:
        return _("{orders} on {machine}", orders=literal(", ".join(block.orders)), machine=literal(block.machine))
    names = {"spec": literal(block.spec), "machine": literal(block.machine)}
    if position := plan.block_numbers.get(block.orders[0]):
        return _("Block {block} of {spec} on {machine}", block=position, **names)
    return _("A finished block of {spec} on {machine}", **names)


def _task_text(plan: Plan, kind: str, task: Task, block: Block) -> str:
    name = literal(setup_name(plan, block)) if kind == "setup" else labels.tasks()[kind]
    title = f"{name}, {literal(plan.problem.operator_name(task.operator))}" if task.operator else name
    return f"{span_text(plan, title, task.start, task.end)}<br>{_place(plan, block)}"


def order_facts(plan: Plan, operation: Operation) -> list[tuple[str, str]]:
    """Return the titles and values that describe an order or a lot, as plain text."""
    problem = plan.problem
    block = plan.block_of[operation.name]
    names = labels.columns()
    order = problem.order_named[operation.order]
    due = problem.due_at(order)
    facts: list[tuple[str, object]] = [
        (names["item"], order.item),
        (names["quantity"], order.quantity),
        (names["tool"], block.tool),
        *_ends(plan, operation),
        (_("Due"), labels.moment(due) if due else None),
    ]
    if risk := risk_of(plan):
        chance = risk.chances[order.name]
        facts.append((_("Chance of being on time"), f"{chance.on_time:.0%}"))
        facts.append((_("Safe completion (9 in 10)"), labels.moment(problem.time_at(chance.safe_end))))
    facts += [
        (pgettext("run", "Hours"), number(problem.run_minutes([operation], block.machine) / 60)),
        (_("Material"), float(operation.material) or None),
        (_("Priority"), None if order.priority == 1 else order.priority),
        *zip(problem.extra_columns[:_MOST_EXTRAS], order.extras, strict=False),
    ]
    if operation.share < 1 and not problem.has_links:
        count = sum(map(problem.lot_count, order.operations))
        end = problem.time_at(plan.last_block(order.name).run_end)
        facts.append((order.name, _("{n} lots, complete {time}", n=count, time=labels.moment(end))))
    return [(title, shown(value)) for title, value in facts if value is not None]


def _ends(plan: Plan, operation: Operation) -> Iterator[tuple[str, str]]:
    """Yield the titles and values that say when an operation and its order are done."""
    problem = plan.problem
    run_end = labels.moment(problem.time_at(plan.run_ends[operation.name]))
    if not problem.has_links:
        yield _("Completion"), run_end
        return
    yield labels.columns()["run_end"], run_end
    if operation.wait_hours:
        yield _("Wait (h)"), number(operation.wait_hours)
    yield _("Order complete"), labels.moment(problem.time_at(plan.completions[operation.order]))


def _verdict(plan: Plan, operation: Operation) -> str:
    """Say how late an operation is. With routings only its whole order can be."""
    if plan.problem.has_links:
        late = plan.late_minutes.get(operation.order)
        return _("the order is {hours} h late", hours=number(late / 60)) if late else _("the order is on time")
    late = plan.late_lots.get(operation.name)
    return _("{hours} h late", hours=number(late / 60)) if late else _("on time")


def order_text(plan: Plan, operation: Operation, block: Block) -> str:
    """Return what pointing at an operation's bar shows."""
    verdict = _verdict(plan, operation)
    lines = [f"{literal(title)}: {literal(text)}" for title, text in order_facts(plan, operation)]
    return "<br>".join([f"<b>{literal(operation.name)}</b>, {verdict}", _place(plan, block), *lines])
