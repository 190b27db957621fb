"""All saved work as one file, and back.

Both pass through a temporary file: SQLite before 3.36 cannot give a database as bytes, and opens none on a network
share as read-only.
"""

import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from planner.language.messages import _
from planner.model.faults import Fault
from planner.store import database, private_files, work_rows
from planner.store.database import DamagedError, StoreError
from planner.store.permissions import Role, require
from planner.store.work_rows import Entry

_COMPRESSED = ("plants", "order_books", "problems", "works", "plans", "parts")  # the tables with such a column


def content() -> bytes:
    """Return a backup. Raises StoreError if the saved work is damaged."""
    with database.transaction(write=False) as connection, _temporary() as file:
        with closing(database.connect(file)) as copy:
            connection.backup(copy)
            if not _is_sound(copy, file):
                raise DamagedError(database.path())
        return file.read_bytes()


def restore(backup: bytes, name: str) -> Path:
    """Replace all saved work with a backup, and return where the database that it replaces is kept.

    `name` is what messages call the backup.
    """
    require(Role.PLANNER)
    file = database.path()
    with database.reported(file), _opened(backup, name) as source:
        if is_damaged():  # which is just when a backup is needed
            aside = set_aside()
        else:
            aside = database.place_aside("before-restore")
            with (
                closing(database.connect(private_files.create(file))) as present,
                closing(database.connect(aside)) as copy,
            ):
                present.backup(copy)
        with closing(database.connect(private_files.create(file))) as present:
            source.backup(present)
    return aside


def is_damaged() -> bool:
    """Return whether any part of the saved work is damaged. That takes reading all of it."""
    require(Role.PLANNER)
    if not database.path().exists():
        return False
    with database.reported(database.path()), closing(database.connect(database.path())) as connection:
        return not _is_sound(connection, database.path())


def set_aside() -> Path:
    """Move a damaged database out of the way, so that saving begins afresh. Returns where it is kept."""
    require(Role.PLANNER)
    with database.reported(database.path()):
        aside = database.path().replace(database.place_aside("damaged"))
        private_files.close_to_others(aside)
        return aside


def entries(backup: bytes, name: str) -> list[Entry]:
    """Return the works in a backup."""
    with _up_to_date(backup, name) as source:
        return work_rows.entries(source)


def restore_work(backup: bytes, name: str, work: str, user: str = "") -> str:
    """Add one of a backup's works to the saved ones, with its scenarios and releases. Return its new id.

    A damaged database is set aside first.
    """
    with _up_to_date(backup, name) as source:
        if is_damaged():
            set_aside()
        with database.transaction() as connection:
            return work_rows.copy(source, work, connection, user)


@contextmanager
def _up_to_date(backup: bytes, name: str) -> Iterator[sqlite3.Connection]:
    """Open a copy of a backup, migrated to the present version."""
    require(Role.PLANNER)
    with database.reported(Path(name)), _opened(backup, name) as source:
        database.migrate(source, keeps_copy=False)
        yield source


@contextmanager
def _temporary() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder) / "backup.sqlite"


@contextmanager
def _opened(backup: bytes, name: str) -> Iterator[sqlite3.Connection]:
    """Open a copy of a backup. Raises StoreError if it is damaged, or no backup."""
    with _temporary() as file:
        file.write_bytes(backup)
        with closing(database.connect(file)) as source:
            if not _is_sound(source, file, name):
                remedy = _("Give a file that Batch Planner wrote as a backup.")
                raise StoreError([Fault(_("This is no backup, or a damaged one."), remedy, name)])
            yield source


def _is_sound(connection: sqlite3.Connection, file: Path, name: str = "") -> bool:
    """Return whether a database is ours and undamaged.

    SQLite checks its own structure, but not what the rows hold. Their compression has a checksum.
    """
    shown = Path(name) if name else file
    try:
        with database.reported(shown):
            database.require_complete(connection, file)
            version = database.version_of(connection, shown)
            tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master")}
            for table in tables.intersection(_COMPRESSED):
                for row in connection.execute(f"SELECT content FROM {table}"):
                    zlib.decompress(row[0])
            is_intact = connection.execute("PRAGMA integrity_check").fetchall()[0][0] == "ok"
    except (DamagedError, TypeError):
        return False
    return version >= 1 and "column_mappings" in tables and is_intact
