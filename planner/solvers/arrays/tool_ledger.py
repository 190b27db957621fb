"""When each tool is in use, for the kernels: the times at which copies are taken and returned, each list sorted."""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.records import Plant
from planner.solvers.compiler.bit_profile import tool_back
from planner.solvers.compiler.decorators import helper


class Ledger(NamedTuple):
    """The times at which the copies of each tool are taken and returned."""

    counts: np.ndarray  # by tool: its copies
    firsts: np.ndarray  # tool t owns takes[firsts[t]:stops[t]], and the same part of `returns`
    stops: np.ndarray
    takes: np.ndarray
    returns: np.ndarray


def ledger_for(plant: Plant) -> Ledger:
    """Return a ledger that holds what fixed work needs, and has room for a hold by every order."""
    tools = plant.orders["tool"]
    rooms = np.bincount(tools[tools >= 0], minlength=len(plant.tool_counts))
    rooms += np.bincount(plant.settled_holds["tool"], minlength=len(rooms))
    firsts = rooms.cumsum() - rooms
    takes, returns = np.zeros((2, rooms.sum()), np.int64)
    ledger = Ledger(plant.tool_counts, firsts, firsts.copy(), takes, returns)
    for tool, until in sorted(plant.settled_holds.tolist()):
        returns[ledger.stops[tool]] = until
        ledger.stops[tool] += 1
    return ledger


@helper
def book_tool(ledger: Ledger, tool: int, since: int, until: int, copies: int) -> None:
    """Take one copy of a tool for a time, or with -1 undo that."""
    first = ledger.firsts[tool]
    stop = ledger.stops[tool]
    for times, time in ((ledger.takes, since), (ledger.returns, until)):
        if copies > 0:
            place = stop
            while place > first and times[place - 1] > time:
                times[place] = times[place - 1]
                place -= 1
            times[place] = time
        else:
            place = stop - 1
            carried = times[place]
            while carried != time:
                place -= 1
                times[place], carried = carried, times[place]
    ledger.stops[tool] += copies


@helper
def back_at(ledger: Ledger, tool: int, since: int, until: int) -> int:
    """Return when the first shortage of a tool within that time ends; or 0 if a copy is free throughout."""
    first = ledger.firsts[tool]
    stop = ledger.stops[tool]
    return int(tool_back(ledger.takes[first:stop], ledger.returns[first:stop], ledger.counts[tool], since, until))
