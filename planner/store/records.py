"""Problems and plans as rows. Each is named after its content and never changes, so plans share their inputs."""

import dataclasses
import hashlib
import sqlite3
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import starmap
from typing import Any, NamedTuple

from planner.model import clock
from planner.model.plan import Milestone, Plan
from planner.model.problem import Problem
from planner.store import codec

KEPT_DAYS = 90  # for plans that are neither current, nor a scenario, nor were ever released
_OF_ORDER_BOOK = ("orders", "extra_columns")
_OF_PROBLEM = ("commitments", "progress", "warnings", "withheld")
_OF_PLANT = [field.name for field in dataclasses.fields(Problem) if field.name not in _OF_ORDER_BOOK + _OF_PROBLEM]
_OF_PLAN = (
    "schedule",
    "method",
    "lower_bound",
    "unavoidable_hours",
    "seconds",
    "edited",
    "heuristic_trace",
    "milestones",
)


class Part(NamedTuple):
    """Encoded values, with an id that is a hash of them."""

    id: str
    content: bytes


@dataclasses.dataclass(frozen=True, eq=False)
class Same:
    """A wrapper that is equal only to one around the very same object, which is quick to tell."""

    value: Any

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: Any) -> bool:
        return self.value is other.value


def part(values: Mapping[str, Any], *context: str) -> Part:
    """Encode some values as a part. Its id also depends on the `context`."""
    content = codec.encode(values)
    digest = hashlib.sha256(" ".join(context).encode() + content).hexdigest()
    return Part(digest[:20], content)


def _part(owner: object, fields: Any, *context: str) -> Part:
    return part({name: getattr(owner, name) for name in fields}, *context)


@lru_cache(maxsize=4)
def order_book(orders: Same, extra_columns: tuple[str, ...]) -> Part:
    """Encode orders as a part. The last few are cached, for they seldom change between saves."""
    return part({"orders": orders.value, "extra_columns": extra_columns})


@lru_cache(maxsize=2)
def orders_in(_connection: sqlite3.Connection, content: bytes) -> dict[str, Any]:
    """Decode an order book, only once for each transaction: a work and its plans mostly have the same orders."""
    return codec.decode(content)


def now() -> str:
    """Return the clock's time as text that sorts."""
    return written(clock.now())


def written(time: datetime) -> str:
    """Return a time as text that sorts."""
    return time.isoformat(" ", "microseconds")


def put_problem(connection: sqlite3.Connection, problem: Problem) -> str:
    """Store a problem, unless it is there already, and return its id."""
    plant = _part(problem, _OF_PLANT)
    book = order_book(Same(problem.orders), problem.extra_columns)
    rest = _part(problem, _OF_PROBLEM, plant.id, book.id)
    connection.execute("INSERT OR IGNORE INTO plants VALUES (?, ?)", plant)
    connection.execute("INSERT OR IGNORE INTO order_books VALUES (?, ?)", book)
    connection.execute("INSERT OR IGNORE INTO problems VALUES (?, ?, ?, ?)", (rest.id, plant.id, book.id, rest.content))
    return rest.id


def get_problem(connection: sqlite3.Connection, name: str) -> Problem:
    """Load the problem with this id."""
    query = """
        SELECT problems.content, plants.content, order_books.content FROM problems
        JOIN plants ON plants.id = plant JOIN order_books ON order_books.id = order_book WHERE problems.id = ?
    """
    rest, plant, book = connection.execute(query, (name,)).fetchone()
    return Problem(**codec.decode(rest), **codec.decode(plant), **orders_in(connection, book))


def put_plan(connection: sqlite3.Connection, work: str, plan: Plan) -> str:
    """Store a plan of a work, with its problem, and return its id. One that is there already counts as saved now."""
    problem = put_problem(connection, plan.problem)
    row = _part(plan, _OF_PLAN, work, problem)
    statement = "INSERT INTO plans VALUES (?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET saved_at = excluded.saved_at"
    connection.execute(statement, (row.id, work, problem, now(), row.content))
    return row.id


def get_plan(connection: sqlite3.Connection, name: str) -> Plan | None:
    """Load the plan with this id, or return None if there is none."""
    row = connection.execute("SELECT problem, content FROM plans WHERE id = ?", (name,)).fetchone()
    if row is None:
        return None
    fields = codec.decode(row["content"])
    fields["milestones"] = tuple(starmap(Milestone, fields.get("milestones", ())))
    placed = fields.pop("placed", None)
    plan = Plan(get_problem(connection, row["problem"]), **fields)
    return _with_placed_blocks(plan, placed) if placed else plan


def _with_placed_blocks(plan: Plan, starts: Mapping[str, int]) -> Plan:
    """Return an old plan with the blocks pinned that had been placed by hand.

    Up to version 4 of the database, the plan knew where blocks had been dragged to, and they were not pinned.
    """
    commitments = plan.problem.commitments
    free = starts.keys() - commitments.pinned_block_orders - commitments.fixed_orders
    blocks = [block for block in plan.schedule if block.orders[0] in free]
    placed = {name: starts[block.orders[0]] for block in blocks for name in block.orders}
    problem = plan.problem.committed(pinned_blocks=(*commitments.pinned_blocks, *blocks), placed=placed)
    return dataclasses.replace(plan, problem=problem)


def prune(connection: sqlite3.Connection) -> None:
    """Drop the old plans that nothing refers to, and then the inputs that nothing refers to."""
    kept = """
        SELECT plan FROM works WHERE plan NOT NULL UNION SELECT followed FROM works WHERE followed NOT NULL
        UNION SELECT plan FROM scenarios UNION SELECT plan FROM releases
    """
    since = written(clock.now() - timedelta(days=KEPT_DAYS))
    connection.execute(f"DELETE FROM plans WHERE saved_at < ? AND id NOT IN ({kept})", (since,))
    used = """
        SELECT problem FROM plans UNION SELECT problem FROM works WHERE problem NOT NULL
        UNION SELECT today FROM works WHERE today NOT NULL
    """
    connection.execute(f"DELETE FROM problems WHERE id NOT IN ({used})")
    connection.execute("DELETE FROM plants WHERE id NOT IN (SELECT plant FROM problems)")
    connection.execute("DELETE FROM order_books WHERE id NOT IN (SELECT order_book FROM problems)")
