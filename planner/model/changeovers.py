"""How long a machine takes to change from one spec to another: rule 18."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Changeover:
    """The hours that a change of spec takes. Each side names a spec or a group, or is None for any."""

    before: str | None
    after: str | None
    hours: float


class ChangeoverTable:
    """The hours of a changeover between any two specs, from rows that name specs or groups."""

    def __init__(self, rows: Iterable[Changeover], groups: Mapping[str, str | None], default: float) -> None:
        self._groups = groups
        self.default = default
        self.rows: dict[tuple[str | None, str | None], float] = {}
        for row in rows:
            self.rows[row.before, row.after] = max(row.hours, self.rows.get((row.before, row.after), 0))
        self._named = {name for sides in self.rows for name in sides}

    def names(self, spec: str | None) -> tuple[tuple[str | None, int], ...]:
        """Return what the rows call a spec, each name with a rank that is higher for a more specific one.

        Specs with the same names change over alike.
        """
        ranks = {self._groups.get(spec or ""): 1, spec: 2, None: 0}
        return tuple((name, rank) for name, rank in ranks.items() if name in self._named)

    def hours(self, before: str | None, after: str) -> float:
        """Return the hours of a changeover by the most specific row, and of equally specific ones the longest."""
        matches = [
            (from_rank + to_rank, self.rows[from_name, to_name])
            for from_name, from_rank in self.names(before)
            for to_name, to_rank in self.names(after)
            if (from_name, to_name) in self.rows
        ]
        return max(matches)[1] if matches else self.default
