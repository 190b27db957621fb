"""The corrections that were made to files with certain headers."""

import json
from collections.abc import Iterable
from typing import Any

from planner.store.database import transaction


def remember(headers: str, mapping: dict[str, Any]) -> None:
    with transaction() as connection:
        connection.execute("REPLACE INTO column_mappings VALUES (?, ?)", (headers, json.dumps(mapping)))


def recall(candidates: Iterable[str]) -> dict[str, dict[str, Any]]:
    with transaction(write=False) as connection:
        query = "SELECT headers, mapping FROM column_mappings WHERE headers = ?"
        rows = (row for own in candidates for row in connection.execute(query, (own,)))
        return {headers: json.loads(mapping) for headers, mapping in rows}
