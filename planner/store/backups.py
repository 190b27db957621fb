"""All saved work as one file, and back."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from planner.model.faults import Fault
from planner.model.messages import _
from planner.store import database
from planner.store.database import StoreError


def content() -> bytes:
    with database.transaction(write=False) as connection:
        return connection.serialize()


def restore(backup: Path, name: str) -> Path:
    """`name` is the backup's for the user. Returns where the database that it replaces is kept."""
    file, aside = database.path(), database.place_aside("before-restore")
    with closing(_opened(backup, name)) as source, database.reported(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(database.connect(file)) as present, closing(database.connect(aside)) as copy:
                database.version_of(present, file)
                present.backup(copy)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                raise
            shutil.move(file, aside)  # which is just when a backup is needed
        with closing(database.connect(file)) as present:
            source.backup(present)
    return aside


def _opened(backup: Path, name: str) -> sqlite3.Connection:
    remedy = _("Give a file that Batch Planner wrote as a backup.")
    refusal = StoreError([Fault(_("This is no backup, or a damaged one."), remedy, name)])
    if not backup.is_file():
        raise refusal
    source = sqlite3.connect(f"{backup.resolve().as_uri()}?mode=ro", uri=True)
    try:
        if database.version_of(source, Path(name)) < 1:
            raise refusal
        source.execute("SELECT headers FROM column_mappings")
        if source.execute("PRAGMA integrity_check").fetchone() != ("ok",):
            raise refusal
    except (sqlite3.Error, StoreError) as error:
        source.close()
        raise (error if isinstance(error, StoreError) else refusal) from None
    return source
