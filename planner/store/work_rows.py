"""A work and its steps of Undo as rows. Each part is named after its content, so the steps share most of them."""

import secrets
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from planner.language.labels import unique_name
from planner.store import codec, earlier_works, records
from planner.store.records import Part, Same
from planner.work.history import History, Step
from planner.work.work import Release, Work

Address = Mapping[str, str | None]  # of one state of a work: the ids of its parts and plans
_LARGE = ("plant", "book", "last_file", "edits")  # each is a part by itself
_SMALL = [field.name for field in fields(Work) if field.name not in (*_LARGE, "floor", "upload", "plan", "released")]
_PLANS = ("plan", "followed", "released")
_DIRECTIONS = ("undoable", "redoable")


class Entry(NamedTuple):
    """A saved work as lists show it. `work` is its id, and `releases` their number."""

    work: str
    title: str
    saved_at: datetime
    saved_by: str
    releases: int


@lru_cache(maxsize=16)
def _part(same: Same) -> Part:
    return records.part({"value": same.value})


def _put(connection: sqlite3.Connection, name: str, work: Work) -> Address:
    """Store the parts and plans of one state of a work, and return their address."""
    rows = {field: _part(Same(value)) for field, value in _parts_of(work).items()}
    rows["orders"] = records.order_book(Same(work.book.orders), work.book.extra_columns)
    connection.executemany("INSERT OR IGNORE INTO parts VALUES (?, ?, ?)", ((name, *row) for row in rows.values()))
    address: dict[str, str | None] = {field: row.id for field, row in rows.items()}
    plans = (work.plan, work.floor.followed, work.released.plan if work.released else None)
    saved: dict[Same, str] = {}  # the three are often one plan
    for field, plan in zip(_PLANS, plans, strict=True):
        if plan and Same(plan) not in saved:
            saved[Same(plan)] = records.put_plan(connection, name, plan)
        address[field] = saved.get(Same(plan))
    return address


def _parts_of(work: Work) -> dict[str, object]:
    """Return all but a work's orders and plans, in parts that seldom change together."""
    rest = {field: getattr(work, field) for field in _SMALL}
    rest["upload"] = replace(work.upload, files={}) if work.upload else None
    rest["released"] = (work.released.at, work.released.by) if work.released else None
    source = work.book.source
    return {field: getattr(work, field) for field in _LARGE} | {
        "book": replace(work.book, orders=(), source=source and replace(source, files={})),
        "order_file": source and source.files,
        "floor": replace(work.floor, followed=None, state=None),  # type: ignore[arg-type]
        "state": work.floor.state,
        "files": work.upload.files if work.upload else None,
        "rest": rest,
    }


def work_at(connection: sqlite3.Connection, name: str, address: Address) -> Work | None:
    """Load one state of a work. Return None if a part of it, or the plan on its floor, has been dropped."""
    parts = {}
    for field in address.keys() - _PLANS:
        row = connection.execute(
            "SELECT content FROM parts WHERE work = ? AND id = ?", (name, address[field])
        ).fetchone()
        if row is None:
            return None
        if field == "orders":
            parts[field] = records.orders_in(connection, row[0])["orders"]
        else:
            parts[field] = codec.decode(row[0])["value"]
    source = parts["book"].source and replace(parts["book"].source, files=parts["order_file"])
    parts["book"] = replace(parts["book"], orders=parts["orders"], source=source)
    plan_ids = set(filter(None, map(address.get, _PLANS)))
    plans = {plan_id: records.get_plan(connection, plan_id) for plan_id in plan_ids}
    plan, followed, released = (plans.get(address[field] or "") for field in _PLANS)
    if (address["followed"] and not followed) or (address["released"] and not released):
        return None
    rest = parts.pop("rest")
    rest["upload"] = replace(rest["upload"], files=parts["files"]) if rest["upload"] else None
    rest["released"] = Release(released, *rest["released"]) if released else None
    floor = replace(parts["floor"], state=parts["state"], followed=followed)
    return Work(**{field: parts[field] for field in _LARGE}, **rest, floor=floor, plan=plan)


def write(
    connection: sqlite3.Connection, name: str, history: History, user: str
) -> tuple[str, Address, dict[Step, Address]]:
    """Store a work's history, and return its new stamp and the addresses of its present state and of its steps."""
    stamp = secrets.token_hex(8)
    work = history.present
    is_known = connection.execute("SELECT 1 FROM works WHERE id = ?", (name,)).fetchone()
    connection.execute(
        """
        INSERT INTO works VALUES (?1, ?2, ?3, ?4, ?5, NULL, NULL, NULL, '', NULL) ON CONFLICT (id) DO UPDATE
        SET stamp = ?2, title = ?3, saved_at = ?4, saved_by = ?5, problem = NULL, today = NULL
        """,
        (name, stamp, work.name, records.now(), user),
    )
    present = _put(connection, name, work)
    steps: dict[Step, Address] = {}
    for step in (*history.undoable, *history.redoable):
        is_saved = is_known and step.address
        if step.work and not is_saved:
            steps[step] = _put(connection, name, step.work)
        else:
            steps[step] = step.address or {}
    lists = {way: [(step.action, steps[step]) for step in getattr(history, way)] for way in _DIRECTIONS}
    connection.execute(
        "UPDATE works SET plan = ?, followed = ?, content = ? WHERE id = ?",
        (present["plan"], present["followed"], codec.encode({"present": present, **lists}), name),
    )
    _drop_other_parts(connection, name, [present, *steps.values()])
    _log_release(connection, name, work.released, present["released"])
    return stamp, present, steps


def _drop_other_parts(connection: sqlite3.Connection, name: str, addresses: Iterable[Address]) -> None:
    """Delete the parts of a work to which none of these addresses refers."""
    used = {part_id for address in addresses for part_id in address.values()}
    stored = {row["id"] for row in connection.execute("SELECT id FROM parts WHERE work = ?", (name,))}
    connection.executemany("DELETE FROM parts WHERE work = ? AND id = ?", ((name, unused) for unused in stored - used))


def _log_release(connection: sqlite3.Connection, name: str, release: Release | None, plan: str | None) -> None:
    """Make the list of releases end with the work's own. Later ones have been undone."""
    released_at = records.written(release.at) if release else ""
    connection.execute("DELETE FROM releases WHERE work = ? AND released_at > ?", (name, released_at))
    query = "SELECT 1 FROM releases WHERE work = ? AND released_at = ?"
    is_listed = connection.execute(query, (name, released_at)).fetchone()
    if release and not is_listed:
        connection.execute("INSERT INTO releases VALUES (NULL, ?, ?, ?, ?)", (name, plan, released_at, release.by))


def read(connection: sqlite3.Connection, row: sqlite3.Row) -> History:
    """Load the history in a row of `works`. Its steps get only their addresses."""
    content = codec.decode(row["content"])
    if "present" not in content:
        return earlier_works.history(connection, row, content)
    work = work_at(connection, row["id"], content["present"])
    assert work is not None
    undoable = tuple(Step(action, None, address) for action, address in content["undoable"])
    redoable = tuple(Step(action, None, address) for action, address in content["redoable"])
    return History(work, undoable, redoable)


def entries(connection: sqlite3.Connection) -> list[Entry]:
    """Return the works in a database, the latest first."""
    query = """
        SELECT id, title, saved_at, saved_by, (SELECT count(*) FROM releases WHERE work = works.id)
        FROM works ORDER BY saved_at DESC
    """
    rows = connection.execute(query).fetchall()
    return [Entry(work, title, datetime.fromisoformat(time), user, count) for work, title, time, user, count in rows]


def copy(source: sqlite3.Connection, work: str, target: sqlite3.Connection, user: str) -> str:
    """Add a work of one database to another, under a name that is free there. Returns its new id."""
    present = read(source, source.execute("SELECT * FROM works WHERE id = ?", (work,)).fetchone()).present
    name = secrets.token_hex(8)
    title = present.name
    if title:
        title = unique_name(title, (entry.title for entry in entries(target)))
    write(target, name, History(present.replace(name=title, released=None)), user)

    def copied(address: str) -> str | None:
        plan = records.get_plan(source, address)
        return records.put_plan(target, name, plan) if plan else None

    for row in source.execute("SELECT * FROM scenarios WHERE work = ? ORDER BY rowid", (work,)).fetchall():
        target.execute("INSERT INTO scenarios VALUES (?, ?, ?)", (name, row["name"], copied(row["plan"])))
    for row in source.execute("SELECT * FROM releases WHERE work = ? ORDER BY number", (work,)).fetchall():
        values = (name, copied(row["plan"]), row["released_at"], row["released_by"])
        target.execute("INSERT INTO releases VALUES (NULL, ?, ?, ?, ?)", values)
    write(target, name, History(present.replace(name=title)), user)
    return name
