"""What it costs to end late or with little slack, for the kernels."""

from planner.solvers.compiler.decorators import Record, inlined


@inlined
def ticks_late(order: Record, end: float) -> float:
    """Return the ticks by which an order is late at this end.

    With a ramp, return those to expect if the end is delayed by a time whose density falls evenly along the ramp.
    """
    late = max(0.0, end - order.due)
    return late**3 / (3 * order.ramp**2) if late < order.ramp else late - 2 / 3 * order.ramp


@inlined
def lack_of_slack(order: Record, end: float, slack_scale: float) -> float:
    """Return 1 for an order that is just in time, half that for a slack of `slack_scale`, and more for a late one."""
    slack = (order.due - end) / slack_scale
    return float(1 / (1 + slack) if slack > 0 else 1 - slack)
