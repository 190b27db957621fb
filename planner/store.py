"""What is remembered between runs, in an SQLite database in the user's data folder."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import platformdirs

FOLDER_VARIABLE = "BATCH_PLANNER_DATA"
# Each entry takes the schema from one version to the next.
_MIGRATIONS = ["CREATE TABLE column_mappings (headers TEXT PRIMARY KEY, mapping TEXT NOT NULL)"]


class StoreError(Exception):
    """The database cannot be used. It has been left as it was."""


def path() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_data_dir("batch-planner")) / "planner.sqlite"


@contextmanager
def _transaction() -> Iterator[sqlite3.Connection]:
    try:
        path().parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path(), isolation_level=None)) as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > len(_MIGRATIONS):
                raise StoreError(f"{path()} was written by a newer version")
            for number, statement in enumerate(_MIGRATIONS[version:], version + 1):
                connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")
            yield connection
    except (OSError, sqlite3.Error) as error:
        raise StoreError(f"{path()}: {error}") from error


def remember_mapping(headers: str, mapping: dict[str, Any]) -> None:
    with _transaction() as connection:
        connection.execute("REPLACE INTO column_mappings VALUES (?, ?)", (headers, json.dumps(mapping)))


def mappings_for(candidates: Iterable[str]) -> dict[str, dict[str, Any]]:
    with _transaction() as connection:
        query = "SELECT headers, mapping FROM column_mappings WHERE headers IN (SELECT value FROM json_each(?))"
        return {
            headers: json.loads(mapping)
            for headers, mapping in connection.execute(query, (json.dumps(list(candidates)),))
        }
