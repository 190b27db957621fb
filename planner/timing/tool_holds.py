"""When each tool is in use, for plain Python: tools by name, and times in minutes."""

from bisect import insort
from collections import defaultdict
from collections.abc import Mapping

from planner.timing import engine


class ToolHolds:
    """The times at which the copies of each tool are taken and returned."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts = counts
        self._takes: dict[str, list[int]] = defaultdict(list)
        self._returns: dict[str, list[int]] = defaultdict(list)

    def hold(self, tool: str | None, since: int, until: int) -> None:
        """Take one copy of a tool for that time, whether or not one is free."""
        if tool and since < until:
            insort(self._takes[tool], since)
            insort(self._returns[tool], until)

    def back_at(self, tool: str | None, since: int, until: int) -> int:
        """Return when the first shortage of a tool within that time ends; or 0 if a copy is free throughout."""
        if not tool:
            return 0
        return engine.tool_back(self._takes[tool], self._returns[tool], self._counts.get(tool, 1), since, until)
