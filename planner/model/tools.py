"""Where each tool goes from block to block: rule 26."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from planner.model.blocks import Block


class ToolMoves:
    """The way of every copy of each tool through some blocks. A block takes the copy that is easiest to spare."""

    def __init__(self, blocks: Iterable[Block], counts: Mapping[str, int]) -> None:
        self.came_from: dict[Block, Block] = {}  # for a block: the one that had its copy before
        self._holders: dict[str, list[Block]] = defaultdict(list)  # by tool: the latest block of each copy
        self._in_doubt_until: dict[str, int] = {}  # by tool: for so long, records show it in too many places
        by_start = sorted(blocks, key=lambda block: (block.setup.start, block.run_end))
        self._next_on_machine: dict[Block, Block] = {}
        latest: dict[str, Block] = {}
        for block in by_start:
            if block.machine in latest:
                self._next_on_machine[latest[block.machine]] = block
            latest[block.machine] = block
        for block in by_start:
            if block.tool:
                self._hand_over(block, block.tool, counts.get(block.tool, 1))

    def _hand_over(self, block: Block, tool: str, count: int) -> None:
        """Give a block a copy of its tool: one that an earlier block had, or one that none has used yet."""
        holders = self._holders[tool]

        def reluctance(holder: Block) -> tuple[bool, bool, bool, bool, int]:
            following = self._next_on_machine.get(holder)
            is_reserved = following is not None and following.keeps_tool and following.tool == block.tool
            is_in_use = holder.maintenance.end > block.setup.start
            wait = abs(holder.maintenance.end - block.setup.start)
            return following is not block, is_in_use, is_reserved, following is None, wait

        giver = min(holders, key=reluctance, default=None)
        if giver and (len(holders) == count or self._next_on_machine.get(giver) is block):
            self.came_from[block] = giver
            holders.remove(giver)
            end = giver.maintenance.end
            if end > block.setup.start:
                self._in_doubt_until[tool] = max(end, self._in_doubt_until.get(tool, end))
        holders.append(block)

    @property
    def mounted(self) -> dict[str, Block]:
        """Return, by machine, its last block, if that block's tool is still on it after all the blocks."""
        return {
            block.machine: block
            for tool, holders in self._holders.items()
            for block in holders
            if block not in self._next_on_machine and block.maintenance.end >= self._in_doubt_until.get(tool, -math.inf)
        }
