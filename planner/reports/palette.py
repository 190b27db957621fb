"""Colours, shared by the charts and the export.

The spec colours are Paul Tol's "light" scheme, which colour-blind readers can tell apart. It is made for dark labels
on top, and stands out from light and dark pages alike. Further specs get colours as light, each far in hue from the
one before it. Colour is never the only sign: rows or campaigns carry their spec's name.
"""

import colorsys

from planner.model import terms
from planner.model.problem import Problem

_SPECS = ("#77AADD", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33", "#EE8866", "#AAAA00")
_GOLDEN_TURN = 0.381966
INK = "#1B2430"
NEUTRAL = "#737986"  # text that can be read on a light page and on a dark one
ACCENT = "#2563A8"
LATE = "#D1262F"
LATE_TINT = "#FDE3E3"
AT_RISK = "#B85C00"
SETUP = "#51607A"
CHANGEOVER = "#6B3FA0"
MAINTENANCE = "#B9C2D0"
OFF_DUTY = "#ECEEF1"
WAITING = "#E08A00"
DOWNTIME = "#8C6D4F"
FIXED = "#7A8699"
PINNED = "#AA4499"
FINISHED = "#A9B8A5"
OUTSIDE = "#7D7AB8"  # also any other time that work spends between two machines
OUTSIDE_TINT = "#E6E5F5"
# from few orders to many
BUSY = ("#CFE1F3", "#5B9BD8")
BEHIND = ("#F4A3A3", LATE)
SLACK = (BEHIND[0], "#EEDD88", BUSY[0])  # late, tight, and with time to spare
RUN = _SPECS[0]
CAUSES = {
    "impossible": LATE,
    "release": "#AA4499",
    "earlier_blocks": ACCENT,
    "operator": WAITING,
    "shift": "#8A94A6",
    "downtime": DOWNTIME,
    "other_orders": "#1B9E77",
    "held": "#999933",
    "changeover": CHANGEOVER,
    "speed": "#44AACC",
    "skill": "#CC6677",
    "attended": "#557755",
    "tool": "#117788",
    "arrival": OUTSIDE,
}


def family_colours(problem: Problem) -> dict[str, str]:
    """Return a colour for each spec, and for each tool or item of the work that has no spec."""
    operations = problem.operations if problem.has_work_without_spec else ()
    others = sorted({terms.family_of(problem, operation) for operation in operations})
    return {name: colour_number(index) for index, name in enumerate(dict.fromkeys([*problem.spec_named, *others]))}


def colour_number(index: int) -> str:
    """Return the colour at this place in an endless series, which begins with the spec colours."""
    if index < len(_SPECS):
        return _SPECS[index]
    lightness, saturation = ((0.84, 0.75), (0.7, 0.4), (0.76, 0.9))[index % 3]
    parts = colorsys.hls_to_rgb(index * _GOLDEN_TURN % 1, lightness, saturation)
    return "#" + "".join(f"{round(255 * part):02X}" for part in parts)
