"""All saved work as one file, and back.

Both pass through a temporary file: SQLite before 3.36 cannot give a database as bytes, and opens none on a network
share as read-only.
"""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from planner.language.messages import _
from planner.model.faults import Fault
from planner.store import database, work_rows
from planner.store.database import StoreError
from planner.store.permissions import Role, require
from planner.store.work_rows import Entry


def content() -> bytes:
    with database.transaction(write=False) as connection, _temporary() as file:
        with closing(database.connect(file)) as copy:
            connection.backup(copy)
        return file.read_bytes()


def restore(backup: bytes, name: str) -> Path:
    """`name` is the backup's for the user. Returns where the database that it replaces is kept."""
    require(Role.PLANNER)
    file, aside = database.path(), database.place_aside("before-restore")
    with database.reported(file), _opened(backup, name) as source:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(database.connect(file)) as present, closing(database.connect(aside)) as copy:
                database.version_of(present, file)
                present.backup(copy)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode not in database.DAMAGED:
                raise
            shutil.move(file, aside)  # which is just when a backup is needed
        with closing(database.connect(file)) as present:
            source.backup(present)
    return aside


def entries(backup: bytes, name: str) -> list[Entry]:
    """Return the works in a backup."""
    with _up_to_date(backup, name) as source:
        return work_rows.entries(source)


def restore_work(backup: bytes, name: str, work: str, user: str = "") -> str:
    """Add one of a backup's works to the saved ones, with its scenarios and releases. Returns its new id."""
    with _up_to_date(backup, name) as source, database.transaction() as connection:
        return work_rows.copy(source, work, connection, user)


@contextmanager
def _up_to_date(backup: bytes, name: str) -> Iterator[sqlite3.Connection]:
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
    with _temporary() as file:
        file.write_bytes(backup)
        with closing(database.connect(file)) as source:
            if not _is_sound(source, name):
                remedy = _("Give a file that Batch Planner wrote as a backup.")
                raise StoreError([Fault(_("This is no backup, or a damaged one."), remedy, name)])
            yield source


def _is_sound(source: sqlite3.Connection, name: str) -> bool:
    try:
        version = database.version_of(source, Path(name))
        source.execute("SELECT count(*) FROM column_mappings").fetchall()
        return version >= 1 and source.execute("PRAGMA integrity_check").fetchall()[0][0] == "ok"
    except sqlite3.Error:
        return False
