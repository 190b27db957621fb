"""The workbook's sheets and columns, and how their names are recognised."""

import re
from dataclasses import dataclass

from planner.files.values import plain


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]  # one column of each group must be there


ORDERS = Layout(
    "Orders",
    ("order", "spec", "material", "hours", "due", "due_hours", "priority", "release", "release_hours"),
    (("order",), ("spec",), ("material", "hours"), ("due", "due_hours")),
)
SPECS = Layout(
    "Specs",
    ("spec", "capacity", "hours_per_unit", "min_machines", "max_machines", "setup_hours", "maintenance_hours"),
    (("spec",), ("capacity",)),
)
MACHINES = Layout("Machines", ("machine", "specs"), (("machine",),))
SETTINGS = Layout("Settings", ("setting", "value"), (("setting",), ("value",)))
SHIFTS = Layout("Shifts", ("days", "from", "to", "operators"), (("days",), ("from",), ("to",)))
HOLIDAYS = Layout("Holidays", ("date",), (("date",),))
DOWNTIME = Layout("Downtime", ("machine", "from", "to"), (("machine",), ("from",), ("to",)))

LAYOUTS = (ORDERS, SPECS, MACHINES, SETTINGS, SHIFTS, HOLIDAYS, DOWNTIME)


def key(name: str) -> str:
    """A name without what does not change its meaning: case, width, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-]+", "", plain(name).casefold())
