"""A *work* is one plant's planning over time: its present state, its scenarios, and the plans released to the floor.

Each save gives the work a new stamp, and needs the last one. So no tab can overwrite a state that it has not seen.
"""

import secrets
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from planner.language.labels import unique_name
from planner.language.messages import _
from planner.model.facts import Fact
from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.store import codec, records
from planner.store.database import StoreError, transaction
from planner.store.permissions import Role

_IN_CONTENT = ("sample", "recorded", "method", "seconds", "unplanned")
_STEPS = ("undoable", "redoable")


@dataclass(eq=False)
class Step:
    """A plan that Undo or Redo leads to. Saving gives it an address, and loading gives only that."""

    plan: Plan | None
    address: str = ""


@dataclass(frozen=True)
class State:
    title: str
    problem: Problem  # the inputs as they stand, which the plan may not have caught up with
    plan: Plan | None = None
    today: Problem | None = None  # an order book that waits to be replanned
    recorded: tuple[Fact, ...] = ()  # facts entered on the page, which no upload must erase
    sample: str | None = None
    method: str = "search"
    seconds: float | None = None
    unplanned: Mapping[str, Any] = field(default_factory=dict)  # rows of text by table: edits that still have errors
    undoable: tuple[Step, ...] = field(default=(), compare=False)
    redoable: tuple[Step, ...] = field(default=(), compare=False)


class Place(NamedTuple):
    """Where a state is saved. Without a stamp, it is not the work's latest."""

    work: str
    stamp: str | None
    plan: str | None


class Entry(NamedTuple):
    work: str
    title: str
    saved_at: datetime
    saved_by: str
    releases: int


class Release(NamedTuple):
    number: int
    plan: str
    at: datetime
    by: str
    work: str
    title: str


def save(state: State, place: Place | None, user: str = "", overrule: bool = False) -> Place:
    """If the work has moved on since `place`, only the plan is kept, under its own address, unless `overrule`."""
    work, stamp = place.work if place else secrets.token_hex(8), secrets.token_hex(8)
    with transaction() as connection:
        row = connection.execute("SELECT stamp FROM works WHERE id = ?", (work,)).fetchone()
        if place and not overrule and (row is None or row["stamp"] != place.stamp):
            return Place(work, None, records.put_plan(connection, work, state.plan) if row and state.plan else None)
        problems = [own and records.put_problem(connection, own) for own in (state.problem, state.today)]
        connection.execute(
            """
            INSERT INTO works VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, NULL, '') ON CONFLICT (id) DO UPDATE
            SET stamp = ?2, title = ?3, saved_at = ?4, saved_by = ?5, problem = ?6, today = ?7
            """,
            (work, stamp, state.title, records.now(), user, *problems),
        )
        plan = records.put_plan(connection, work, state.plan) if state.plan else None
        addresses = {
            step: records.put_plan(connection, work, step.plan)
            if step.plan and not (row and step.address)
            else step.address
            for step in (*state.undoable, *state.redoable)
        }
        steps = {name: [addresses[step] for step in getattr(state, name)] for name in _STEPS}
        content = codec.encode({name: getattr(state, name) for name in _IN_CONTENT} | steps)
        connection.execute("UPDATE works SET plan = ?, content = ? WHERE id = ?", (plan, content, work))
    for step, address in addresses.items():
        step.address = address
    return Place(work, stamp, plan)


def load(work: str) -> tuple[State, Place] | None:
    with transaction(write=False) as connection:
        row = connection.execute("SELECT * FROM works WHERE id = ?", (work,)).fetchone()
        return _state(connection, row, row["plan"]) if row else None


def load_plan(plan: str) -> tuple[State, Place] | None:
    """The work as it was at this plan."""
    with transaction(write=False) as connection:
        query = "SELECT works.* FROM works JOIN plans ON plans.work = works.id WHERE plans.id = ?"
        row = connection.execute(query, (plan,)).fetchone()
        return _state(connection, row, plan) if row else None


def _state(connection: sqlite3.Connection, row: sqlite3.Row, address: str | None) -> tuple[State, Place]:
    plan, rest = records.get_plan(connection, address) if address else None, codec.decode(row["content"])
    steps: dict[str, Any] = {name: tuple(Step(None, own) for own in rest.pop(name, ())) for name in _STEPS}
    if plan and address != row["plan"]:
        rest.pop("unplanned", None)  # those edits are of a later problem
        return State(row["title"], plan.problem, plan, **rest), Place(row["id"], None, address)
    same = connection.execute("SELECT 1 FROM plans WHERE id = ? AND problem = ?", (address, row["problem"])).fetchone()
    problem = plan.problem if plan and same else records.get_problem(connection, row["problem"])
    today = records.get_problem(connection, row["today"]) if row["today"] else None
    return State(row["title"], problem, plan, today, **rest, **steps), Place(row["id"], row["stamp"], address)


def plan_at(address: str) -> Plan | None:
    with transaction(write=False) as connection:
        return records.get_plan(connection, address)


def stamp_of(work: str) -> str | None:
    with transaction(write=False) as connection:
        row = connection.execute("SELECT stamp FROM works WHERE id = ?", (work,)).fetchone()
        return row["stamp"] if row else None


def entries() -> list[Entry]:
    """The latest first."""
    query = """
        SELECT id, title, saved_at, saved_by, (SELECT count(*) FROM releases WHERE work = works.id)
        FROM works ORDER BY saved_at DESC
    """
    with transaction(write=False) as connection:
        rows = connection.execute(query).fetchall()
    return [Entry(work, title, datetime.fromisoformat(at), by, count) for work, title, at, by, count in rows]


def delete(work: str) -> None:
    with transaction() as connection:
        connection.execute("DELETE FROM works WHERE id = ?", (work,))
        records.prune(connection)


def tidy() -> None:
    with transaction() as connection:
        records.prune(connection)


def scenarios(work: str) -> dict[str, str]:
    """The address of each, by name, the oldest first."""
    with transaction(write=False) as connection:
        return _scenarios(connection, work)


def _scenarios(connection: sqlite3.Connection, work: str) -> dict[str, str]:
    return dict(
        connection.execute("SELECT name, plan FROM scenarios WHERE work = ? ORDER BY rowid", (work,)).fetchall()
    )


def keep_scenario(work: str, name: str, plan: Plan) -> None:
    """A name that is taken gets a number."""
    with transaction() as connection:
        name, address = unique_name(name, _scenarios(connection, work)), records.put_plan(connection, work, plan)
        connection.execute("INSERT INTO scenarios VALUES (?, ?, ?)", (work, name, address))


def delete_scenario(work: str, name: str) -> None:
    with transaction() as connection:
        connection.execute("DELETE FROM scenarios WHERE work = ? AND name = ?", (work, name))


def releases(work: str | None = None) -> list[Release]:
    """Of one work, or of all. The latest first: that one is on the floor."""
    query = """
        SELECT number, releases.plan, released_at, released_by, work, title FROM releases JOIN works ON works.id = work
        WHERE ?1 IS NULL OR work = ?1 ORDER BY number DESC
    """
    with transaction(write=False, least=Role.VIEWER) as connection:
        rows = connection.execute(query, (work,)).fetchall()
    return [Release(number, plan, datetime.fromisoformat(at), *rest) for number, plan, at, *rest in rows]


def released_plan(number: int) -> Plan | None:
    with transaction(write=False, least=Role.VIEWER) as connection:
        row = connection.execute("SELECT plan FROM releases WHERE number = ?", (number,)).fetchone()
        return records.get_plan(connection, row["plan"]) if row else None


def release(work: str, plan: Plan, user: str, replaces: int | None) -> None:
    """`replaces` is the number of the release that the user has seen on the floor."""
    with transaction() as connection:
        if connection.execute("SELECT max(number) FROM releases WHERE work = ?", (work,)).fetchone()[0] != replaces:
            message = _("Another plan has been released meanwhile.")
            raise StoreError([Fault(message, _("Look at what differs from that one, and release again."))])
        address = records.put_plan(connection, work, plan)
        connection.execute("INSERT INTO releases VALUES (NULL, ?, ?, ?, ?)", (work, address, records.now(), user))
