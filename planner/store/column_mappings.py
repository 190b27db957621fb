"""The last corrections that were made, in any work, to files with certain headers. Another work may ask for them."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from planner.store.database import transaction


def remember(headers: str, mapping: Mapping[str, Any]) -> None:
    """Save the corrections for files whose headers have this fingerprint, in place of any earlier ones."""
    with transaction() as connection:
        connection.execute("REPLACE INTO column_mappings VALUES (?, ?)", (headers, json.dumps(mapping)))


def recall(candidates: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Return the saved corrections for those of these fingerprints that have any."""
    with transaction(write=False) as connection:
        query = "SELECT headers, mapping FROM column_mappings WHERE headers = ?"
        rows = (row for headers in candidates for row in connection.execute(query, (headers,)))
        return {headers: json.loads(mapping) for headers, mapping in rows}
