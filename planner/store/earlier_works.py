"""Works as versions 2 to 4 of the database saved them: a problem, today's problem beside it, and facts beside both."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from planner.model.facts import Fact, Progress
from planner.model.plan import Plan
from planner.reading.cells import moments
from planner.replanning.stability import given_stability
from planner.store import records
from planner.work.changes import with_plant
from planner.work.history import History, Step
from planner.work.work import (
    Book,
    Method,
    Release,
    Rows,
    UnplannedEdits,
    Work,
    facts_of,
    is_long_over,
    plant_of,
    work_of,
)

_FREEZE_HOURS = 24.0  # what the page offered then


def history(connection: sqlite3.Connection, row: sqlite3.Row, content: dict[str, Any]) -> History:
    """Return the history of a work that an earlier version saved.

    Its steps of Undo and Redo were plans, and keep only their plans' addresses.
    """
    plan = records.get_plan(connection, row["plan"]) if row["plan"] else None
    is_planned = connection.execute("SELECT 1 FROM plans WHERE id = ? AND problem = ?", (row["plan"], row["problem"]))
    problem = plan.problem if plan and is_planned.fetchone() else records.get_problem(connection, row["problem"])
    released = _release(connection, row["id"])
    work = work_of(
        row["title"],
        problem,
        plan,
        method=Method(content["method"], content["seconds"], _FREEZE_HOURS, given_stability(problem)),
        released=released,
        is_study=is_long_over(problem, datetime.fromisoformat(row["saved_at"])),
        sample=content["sample"],
        edits=UnplannedEdits(_with_timed_ends(content["unplanned"]), problem) if content.get("unplanned") else None,
        mappings={name: json.loads(text) for name, text in connection.execute("SELECT * FROM earlier_mappings")},
    )
    work = _with_the_floor(work, released.plan if released else None)
    facts = [*work.floor.facts, *content["recorded"]]
    if row["today"]:
        today = records.get_problem(connection, row["today"])
        book = Book(today.orders, today.extra_columns, today.warnings)
        work = with_plant(work, plant_of(today)).replace(book=book, awaits_replan=True)
        facts += facts_of(today)
    work = work.with_floor(facts=_by_order(list(dict.fromkeys(facts)), work.floor.followed or plan))
    work = work.replace(
        book=replace(work.book, uploaded=datetime.fromisoformat(row["saved_at"])),
        awaits_replan=work.awaits_replan or not set(facts) <= set(facts_of(problem)),
    )
    if plan and not work.awaits_replan and plan.problem is problem:  # the plan reflects the facts, however they are put
        work = work.replace(plan=replace(plan, problem=work.problem))
    return History(work, _steps(content.get("undoable", ())), _steps(content.get("redoable", ())))


def _steps(plan_addresses: Iterable[str]) -> tuple[Step, ...]:
    return tuple(Step("plan", None, {"plan": address}) for address in plan_addresses)


def _with_timed_ends(tables: Mapping[str, Rows]) -> dict[str, Rows]:
    """Add 00:00 to the periods that end on a bare date, which those versions took as the start of that day."""

    def timed(row: tuple[str | None, ...]) -> tuple[str | None, ...]:
        is_day = row[2] and moments.is_date(row[2]) and not moments.has_time(row[2])
        return (*row[:2], f"{row[2]} 00:00", *row[3:]) if is_day else row

    return {
        name: tuple(map(timed, rows)) if name in ("Downtime", "Absences") else rows for name, rows in tables.items()
    }


def step(present: Work, plan: Plan) -> Work:
    """Return the work that an earlier version's step of Undo or Redo leads to."""
    work = work_of(present.name, plan.problem, plan)
    parts = {name: getattr(work, name) for name in ("plant", "book", "decisions", "plan")}
    facts = tuple(dict.fromkeys([*work.floor.facts, *present.floor.facts]))
    return present.replace(**parts, edits=None).with_floor(state=work.floor.state, facts=facts)


def _release(connection: sqlite3.Connection, work: str) -> Release | None:
    """Return a work's latest release, if it has any."""
    query = "SELECT plan, released_at, released_by FROM releases WHERE work = ? ORDER BY number DESC"
    row = connection.execute(query, (work,)).fetchone()
    plan = records.get_plan(connection, row["plan"]) if row else None
    return Release(plan, datetime.fromisoformat(row["released_at"]), row["released_by"]) if plan else None


def _with_the_floor(work: Work, released: Plan | None) -> Work:
    """Return the work with the plan that the floor follows, and with the orders finished since its release.

    Those orders had left the problem, but the book needs them, for a fact may yet be withdrawn.
    """
    if released is None:
        return work.with_floor(followed=work.plan if work.floor.state.now else None)
    earlier = released.problem
    unmade = {order.name for order in earlier.without_finished(work.floor.state.finished_orders)}
    listed = unmade | {order.name for order in work.book.orders}
    finished = [order for order in earlier.orders if order.name not in listed]
    if earlier.extra_columns == work.book.extra_columns and finished:
        work = work.replace(book=replace(work.book, orders=(*work.book.orders, *finished)))
        work = work.with_floor(confirmed=work.floor.state.finished_orders - earlier.commitments.finished_orders)
    return work.with_floor(followed=released)


def _by_order(facts: list[Fact], followed: Plan | None) -> tuple[Fact, ...]:
    """Return the facts with each report repeated for every order of its block, for which it used to speak.

    A report that the floor's plan reflects already needs no change.
    """
    heeded = set(followed.problem.commitments.heeded) if followed else set()
    converted: list[Fact] = []
    for fact in facts:
        block = followed.block_of.get(fact.order) if followed and isinstance(fact, Progress) else None
        if block is None or fact in heeded:
            converted.append(fact)
        elif isinstance(fact, Progress):
            converted += [replace(fact, order=name) for name in block.orders]
    return tuple(converted)
