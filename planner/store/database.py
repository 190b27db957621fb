"""The database file: where it is, its schema, and transactions on it. All SQL must suit SQLite 3.34."""

import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

import platformdirs

from planner.language.messages import _
from planner.model.faults import Fault, InputError
from planner.store import private_files
from planner.store.permissions import Role, require

FOLDER_VARIABLE = "BATCH_PLANNER_DATA"
_DAMAGED = (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
_SECONDS_TO_WAIT = 20  # for another writer
# Each entry takes the schema from one version to the next. Those that have been released never change.
MIGRATIONS = [
    "CREATE TABLE column_mappings (headers TEXT PRIMARY KEY, mapping TEXT NOT NULL)",
    """
    CREATE TABLE plants (id TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE order_books (id TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE problems (
        id TEXT PRIMARY KEY,
        plant TEXT NOT NULL REFERENCES plants,
        order_book TEXT NOT NULL REFERENCES order_books,
        content BLOB NOT NULL
    );
    CREATE TABLE works (
        id TEXT PRIMARY KEY,
        stamp TEXT NOT NULL,
        title TEXT NOT NULL,
        saved_at TEXT NOT NULL,
        saved_by TEXT NOT NULL,
        problem TEXT NOT NULL REFERENCES problems,
        today TEXT REFERENCES problems,
        plan TEXT,
        content BLOB NOT NULL
    );
    CREATE TABLE plans (
        id TEXT PRIMARY KEY,
        work TEXT NOT NULL REFERENCES works ON DELETE CASCADE,
        problem TEXT NOT NULL REFERENCES problems,
        saved_at TEXT NOT NULL,
        content BLOB NOT NULL
    );
    CREATE INDEX plans_by_problem ON plans (problem);
    CREATE TABLE scenarios (
        work TEXT NOT NULL REFERENCES works ON DELETE CASCADE,
        name TEXT NOT NULL,
        plan TEXT NOT NULL REFERENCES plans,
        PRIMARY KEY (work, name)
    );
    CREATE TABLE releases (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        work TEXT NOT NULL REFERENCES works ON DELETE CASCADE,
        plan TEXT NOT NULL REFERENCES plans,
        released_at TEXT NOT NULL,
        released_by TEXT NOT NULL
    )
    """,
    "SELECT 1",  # the tables stay, but their contents gain rules that an earlier release cannot read
    "SELECT 1",  # orders gain operations, and the codec reads both forms
    # A work becomes a set of parts. One that an earlier version saved keeps its problems until it is saved again.
    """
    CREATE TABLE new_works (
        id TEXT PRIMARY KEY,
        stamp TEXT NOT NULL,
        title TEXT NOT NULL,
        saved_at TEXT NOT NULL,
        saved_by TEXT NOT NULL,
        problem TEXT REFERENCES problems,
        today TEXT REFERENCES problems,
        plan TEXT,
        content BLOB NOT NULL,
        followed TEXT
    );
    INSERT INTO new_works SELECT *, NULL FROM works;
    DROP TABLE works;
    ALTER TABLE new_works RENAME TO works;
    CREATE TABLE parts (
        work TEXT NOT NULL REFERENCES works ON DELETE CASCADE,
        id TEXT NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (work, id)
    );
    CREATE TABLE earlier_mappings AS SELECT * FROM column_mappings
    """,
]
VERSION = len(MIGRATIONS)


class StoreError(InputError):
    """The database cannot be used. It has been left as it was."""


class DamagedError(StoreError):
    """The database file is damaged."""

    def __init__(self, file: Path) -> None:
        remedy = _("Restore a backup. The damaged file is then kept beside it.")
        super().__init__([Fault(_("The saved work is damaged."), remedy, str(file))])


def path() -> Path:
    """Return the database's file: in the folder that BATCH_PLANNER_DATA names, or else in the user's data folder."""
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_data_dir("batch-planner")) / "planner.sqlite"


def connect(file: Path) -> sqlite3.Connection:
    """Open a database, with rows by column name and no implicit transactions."""
    # SQLite's default journal keeps everything in the one file, and also works on network drives.
    connection = sqlite3.connect(file, _SECONDS_TO_WAIT, isolation_level=None)
    connection.row_factory = sqlite3.Row
    return connection


@contextmanager
def reported(file: Path) -> Iterator[None]:
    """Turn a failure of the disk or of SQLite into a StoreError, in the planner's words."""
    try:
        yield
    except zlib.error as error:
        raise DamagedError(file) from error
    except (OSError, sqlite3.Error) as error:
        if _primary_code(error) in _DAMAGED:
            raise DamagedError(file) from error
        message = _("The saved work cannot be read or written: {reason}.", reason=error)
        raise StoreError([Fault(message, _remedy(error), str(file))]) from error


def _primary_code(error: Exception) -> int:
    """Return SQLite's result code without its extended part, or 0 for an error that is not SQLite's."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _remedy(error: Exception) -> str:
    code = _primary_code(error)
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return _("Another program holds the file. Close it, or try again in a moment.")
    if code == sqlite3.SQLITE_ERROR:
        return _(
            "SQLite {version} refused the request. Use a newer Python, or restore a backup.",
            version=sqlite3.sqlite_version,
        )
    return _("Check the free space and the folder's permissions, or restore a backup.")


@contextmanager
def transaction(write: bool = True, least: Role = Role.PLANNER) -> Iterator[sqlite3.Connection]:
    """Open a transaction for a user with the `least` role or a higher one. All of it reaches the disk, or none.

    The database is first created or migrated, if need be.
    """
    require(least)
    with reported(path()):
        if not path().exists():
            _create()
        private_files.close_to_others(path())
        with closing(connect(path())) as connection:
            require_complete(connection, path())
            if version_of(connection, path()) < VERSION:
                migrate(connection, keeps_copy=True)
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA foreign_keys = ON")
            with connection:
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection


def _create() -> None:
    """Create the database. The file appears with all its tables at once, so one that is empty can only be damaged."""
    draft = private_files.create(path().with_name(f".{secrets.token_hex(6)}.part"))
    try:
        with closing(connect(draft)) as connection:
            migrate(connection, keeps_copy=False)
        os.link(draft, path())  # which, unlike moving it, cannot replace one that another process has just made
    except OSError:
        if not path().exists():  # the drive has no links
            draft.rename(path())
    finally:
        draft.unlink(missing_ok=True)


def require_complete(connection: sqlite3.Connection, file: Path) -> None:
    """Raise a DamagedError if the file is empty or cut short.

    SQLite takes an empty file for a new database, and reads zeros in place of a missing end.
    """
    with connection:
        connection.execute("BEGIN")  # so that no writer changes the size meanwhile
        pages = connection.execute("PRAGMA page_count").fetchone()[0]
        page_size = connection.execute("PRAGMA page_size").fetchone()[0]
        if not 0 < pages * page_size <= file.stat().st_size:
            raise DamagedError(file)


def version_of(connection: sqlite3.Connection, file: Path) -> int:
    """Return a database's version. Raises StoreError if it is newer than this program knows."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        message = _("The saved work is from a newer version of Batch Planner, and was left untouched.")
        raise StoreError([Fault(message, _("Update Batch Planner."), str(file))])
    return version


def migrate(connection: sqlite3.Connection, keeps_copy: bool, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Apply the migrations that a database lacks, in one transaction, so that a failure leaves the old one intact.

    With `keeps_copy`, the old version is first copied to a file beside it.
    """
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        version = version_of(connection, path())  # another process may have been quicker
        if keeps_copy and 0 < version < len(migrations):
            with closing(connect(path())) as old, closing(connect(place_aside(f"version-{version}"))) as copy:
                old.backup(copy)
        for script in migrations[version:]:
            for statement in script.split(";"):
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {len(migrations)}")


def place_aside(reason: str) -> Path:
    """Return an empty file for a copy of the database, beside it."""
    return private_files.create(path().with_name(f"planner-{reason}-{datetime.now():%Y%m%d-%H%M%S-%f}.sqlite"))
