"""How we did: on-time delivery and adherence to the released plan, as of the last replanning.

`model/deliveries.py` judges each order. Orders that ended over 90 days ago, or that an earlier version recorded, are
known only by their number: `weeks` counts them, and `orders` cannot list them.
"""

import pandas as pd

from planner.language.messages import _
from planner.model.deliveries import Delivery, weekly_tallies
from planner.model.plan import Plan
from planner.model.problem import Problem

_COUNTS = ["orders", "on_time", "planned", "as_planned"]
_TIMES = ["due", "planned", "finished"]
_VERDICTS = ["delivery_week", "on_time", "plan_week", "as_planned"]


def weeks(plan: Plan) -> pd.DataFrame:
    """Return a row for each week that has a figure, by its Monday, the earliest first.

    On-time delivery is `on_time` of `orders`, and adherence is `as_planned` of `planned`. Either total may be 0.
    """
    commitments = plan.problem.commitments
    outcomes = [*commitments.outcomes, *(tally for delivery in commitments.deliveries for tally in delivery.tallies())]
    rows = [
        (tally.finished.date(), tally.orders, tally.orders - tally.late_orders, tally.planned, tally.as_planned)
        for tally in weekly_tallies(outcomes)
    ]
    return pd.DataFrame(rows, columns=["week", *_COUNTS])


def orders(plan: Plan) -> pd.DataFrame:
    """Return a row for each order that is finished or has missed a date, the latest first.

    The columns are `order`, its `due`, `planned` and `finished` times, its `state` (a key of `state_names`), and for
    each figure the Monday of the week in which it counts and its verdict: `delivery_week` and `on_time`, `plan_week`
    and `as_planned`. Both are None where the order does not count in that figure.
    """
    rows = []
    for delivery in plan.problem.commitments.deliveries:
        verdicts = [*(delivery.punctuality or (None, None)), *(delivery.adherence or (None, None))]
        if delivery.finished or any(verdicts):
            times = (delivery.due, delivery.planned, delivery.finished)
            rows.append((delivery.order, *times, _state(delivery, plan.problem), *verdicts))
    table = pd.DataFrame(rows, columns=["order", *_TIMES, "state", *_VERDICTS], dtype=object)
    table = table.astype(dict.fromkeys(_TIMES, "datetime64[s]"))
    return table.sort_values(["finished", "order"], ascending=[False, True], na_position="first", ignore_index=True)


def state_names() -> dict[str, str]:
    """Return the words for what is known of an order's end, by their keys."""
    return {
        "recorded": _("End recorded"),
        "assumed": _("No end recorded"),
        "open": _("Still open"),
        "on_hold": _("On hold"),
        "gone": _("No longer listed"),
    }


def _state(delivery: Delivery, problem: Problem) -> str:
    if delivery.finished:
        return "recorded" if delivery.is_reported else "assumed"
    if not delivery.endings:
        return "open"
    return "on_hold" if delivery.order in problem.withheld else "gone"
