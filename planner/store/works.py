"""Saved works, with their scenarios and the plans released to the floor.

Each save gives the work a new stamp, and needs the last one. So no tab can overwrite a state that it has not seen.
"""

import secrets
import sqlite3
from datetime import datetime
from typing import NamedTuple

from planner.language.labels import unique_name
from planner.model.plan import Plan
from planner.store import earlier_works, records, work_rows
from planner.store.database import transaction
from planner.store.permissions import Role
from planner.store.work_rows import Entry
from planner.work import changes
from planner.work.history import History, Step
from planner.work.work import Work


class Place(NamedTuple):
    """Where a work is saved. Without a stamp, the database has a later state of it."""

    work: str
    stamp: str | None
    plan: str | None


class ReleaseEntry(NamedTuple):
    """A release as lists show it. `plan` and `work` are ids, and `title` is the work's."""

    number: int
    plan: str
    at: datetime
    by: str
    work: str
    title: str


def save(history: History, place: Place | None, user: str = "", overrule: bool = False) -> Place:
    """Save a work's history, and return its new place. Without a `place`, it is saved as a new work.

    If the work has moved on since `place`, only the plan is kept, under its own address, unless `overrule`.
    """
    name = place.work if place else secrets.token_hex(8)
    plan = history.present.plan
    with transaction() as connection:
        row = connection.execute("SELECT stamp FROM works WHERE id = ?", (name,)).fetchone()
        if place and not overrule and (row is None or row["stamp"] != place.stamp):
            return Place(name, None, records.put_plan(connection, name, plan) if row and plan else None)
        stamp, present, steps = work_rows.write(connection, name, history, user)
    for step, address in steps.items():
        step.address = address
    return Place(name, stamp, present["plan"])


def save_as_new(history: History) -> bool:
    """Save a history as a new work, unless its name has been taken meanwhile. Return whether it was saved."""
    with transaction() as connection:
        if any(entry.title == history.present.name for entry in work_rows.entries(connection)):
            return False
        work_rows.write(connection, secrets.token_hex(8), history, "")
    return True


def load(work: str) -> tuple[History, Place] | None:
    """Return the history and the place of the work with this id, or None if there is none."""
    with transaction(write=False) as connection:
        row = connection.execute("SELECT * FROM works WHERE id = ?", (work,)).fetchone()
        return (work_rows.read(connection, row), Place(work, row["stamp"], row["plan"])) if row else None


def load_plan(address: str) -> tuple[History, Place] | None:
    """Return the work that has this plan. An earlier plan comes with its inputs, and overwrites nothing."""
    with transaction(write=False) as connection:
        query = "SELECT works.* FROM works JOIN plans ON plans.work = works.id WHERE plans.id = ?"
        row = connection.execute(query, (address,)).fetchone()
        if row is None:
            return None
        history = work_rows.read(connection, row)
        plan = None if address == row["plan"] else records.get_plan(connection, address)
    if plan is None:
        return history, Place(row["id"], row["stamp"], address)
    return History(changes.as_it_was(history.present, plan)), Place(row["id"], None, address)


def fetch(name: str, present: Work, step: Step) -> Work | None:
    """Return the work that a step of Undo or Redo leads to, unless it has been dropped."""
    address = step.address or {}
    with transaction(write=False) as connection:
        if "rest" in address:
            return work_rows.work_at(connection, name, address)
        plan = records.get_plan(connection, address.get("plan") or "")
    return earlier_works.step(present, plan) if plan else None


def plan_at(address: str) -> Plan | None:
    """Return the plan with this address, or None if it has been dropped."""
    with transaction(write=False) as connection:
        return records.get_plan(connection, address)


def stamp_of(work: str) -> str | None:
    """Return the stamp of a work's last save, or None if there is no such work."""
    with transaction(write=False) as connection:
        row = connection.execute("SELECT stamp FROM works WHERE id = ?", (work,)).fetchone()
        return row["stamp"] if row else None


def entries() -> list[Entry]:
    """Return the saved works, the latest first."""
    with transaction(write=False) as connection:
        return work_rows.entries(connection)


def delete(work: str) -> None:
    """Delete a work, with its plans, scenarios and releases."""
    with transaction() as connection:
        connection.execute("DELETE FROM works WHERE id = ?", (work,))
        records.prune(connection)


def tidy() -> None:
    """Drop the old plans and the inputs that nothing refers to."""
    with transaction() as connection:
        records.prune(connection)


def scenarios(work: str) -> dict[str, str]:
    """Return the address of each of a work's scenarios, by name, the oldest first."""
    with transaction(write=False) as connection:
        return _scenarios(connection, work)


def _scenarios(connection: sqlite3.Connection, work: str) -> dict[str, str]:
    return dict(
        connection.execute("SELECT name, plan FROM scenarios WHERE work = ? ORDER BY rowid", (work,)).fetchall()
    )


def keep_scenario(work: str, name: str, plan: Plan) -> None:
    """Save a plan as a scenario of a work. A name that is taken gets a number."""
    with transaction() as connection:
        name = unique_name(name, _scenarios(connection, work))
        address = records.put_plan(connection, work, plan)
        connection.execute("INSERT INTO scenarios VALUES (?, ?, ?)", (work, name, address))


def delete_scenario(work: str, name: str) -> None:
    """Delete a work's scenario. Its plan stays until it is dropped for its age."""
    with transaction() as connection:
        connection.execute("DELETE FROM scenarios WHERE work = ? AND name = ?", (work, name))


def releases(work: str | None = None) -> list[ReleaseEntry]:
    """Return the releases of one work, or of all. The latest comes first: that one is on the floor."""
    query = """
        SELECT number, releases.plan, released_at, released_by, work, title FROM releases JOIN works ON works.id = work
        WHERE ?1 IS NULL OR work = ?1 ORDER BY number DESC
    """
    with transaction(write=False, least=Role.VIEWER) as connection:
        rows = connection.execute(query, (work,)).fetchall()
    return [ReleaseEntry(number, plan, datetime.fromisoformat(time), *rest) for number, plan, time, *rest in rows]


def released_plan(number: int) -> Plan | None:
    """Return the plan of the release with this number, or None if there is none. A viewer may read it."""
    with transaction(write=False, least=Role.VIEWER) as connection:
        row = connection.execute("SELECT plan FROM releases WHERE number = ?", (number,)).fetchone()
        return records.get_plan(connection, row["plan"]) if row else None
