"""A plan's headline figures, named for people."""

import math
from typing import NamedTuple

from planner.language.messages import _, listing, ngettext, number, pgettext
from planner.model.heuristic_trace import HeuristicTrace
from planner.model.plan import Plan
from planner.solvers.risk.chances import risk_of


class Figure(NamedTuple):
    """One headline figure of a plan, with its label and its meaning in words."""

    label: str
    value: float
    meaning: str
    expected: float | None = None  # under the spread

    @property
    def expectation(self) -> str:
        return "" if self.expected is None else _("{value} expected", value=number(self.expected, 1))

    @property
    def text(self) -> str:
        return number(self.value) + (f" ({self.expectation})" if self.expectation else "")


def figures(plan: Plan | HeuristicTrace, changeovers: bool = False) -> list[Figure]:
    """Return a plan's headline figures, the objective last. Lower is better in each.

    Changeovers are among them if asked for, or where the plant has any.
    """
    risk = risk_of(plan) if isinstance(plan, Plan) else None
    late = risk.late_orders if risk else None
    hours = risk.tardiness_hours if risk else None
    objective = risk.objective if risk else None
    headlines = [
        Figure(_("Late orders"), plan.late_orders, _("Orders that are complete only after their due time."), late),
        Figure(_("Tardiness (h)"), plan.tardiness_hours, _("The hours by which orders are late, added up."), hours),
    ]
    if not isinstance(plan, Plan) or plan.problem.has_capacities:
        headlines.append(Figure(pgettext("count", "Blocks"), plan.blocks, _("Fewer blocks waste less material.")))
    meaning = _("Machines in use. Those left free can take rush orders.")
    headlines.append(Figure(pgettext("count", "Machines"), plan.machines, meaning))
    if isinstance(plan, Plan) and (changeovers or plan.problem.allows_changeovers):
        meaning = _("Times that a machine changes from one spec to another.")
        headlines.append(Figure(_("Changeovers"), plan.changeovers, meaning))
    meaning = _("A score to compare plans by: tardiness and the counts, each times its weight. Lower is better.")
    return [*headlines, Figure(_("Objective"), plan.objective, meaning, objective)]


def expected_figures(plan: Plan) -> list[Figure]:
    """Return the expected values as figures of their own, for tables. There are none without a spread."""
    meaning = _("The mean when the plan is played out with run hours that vary.")
    return [
        Figure(_("{figure}, expected", figure=figure.label), figure.expected, meaning)
        for figure in figures(plan)
        if figure.expected is not None
    ]


def safer_statement(tight: Plan, safer: Plan) -> str:
    """Say what the safer plan costs, and what it saves."""
    pairs = list(zip(figures(tight), figures(safer), strict=True))
    costs = [f"{old.label} {number(old.value)} → {number(new.value)}" for old, new in pairs if old.value != new.value]
    savings = [
        f"{old.label} {number(old.expected, 1)} → {number(new.expected, 1)}"
        for old, new in pairs
        if old.expected is not None and new.expected is not None
    ]
    stated = _(", ").join(costs) or _("the same figures")
    return _("As planned: {costs}. To expect: {savings}.", costs=stated, savings=_(", ").join(savings))


def objective_parts(plan: Plan) -> str:
    """Spell out the objective as the sum of its costs."""
    problem = plan.problem
    lateness = number(problem.weight_tardiness * plan.weighted_tardiness)
    if math.isclose(plan.weighted_tardiness, plan.tardiness_hours):
        parts = [_("{cost} for lateness", cost=lateness)]
    else:
        parts = [_("{cost} for lateness, with priorities", cost=lateness)]
    if problem.has_capacities or problem.weight_blocks:
        parts.append(_("{cost} for blocks", cost=number(problem.weight_blocks * plan.blocks)))
    parts.append(_("{cost} for machines", cost=number(problem.weight_machines * plan.machines)))
    if problem.allows_changeovers:
        parts.append(_("{cost} for changeovers", cost=number(problem.weight_changeovers * plan.changeovers)))
    return "= " + " + ".join(parts)


def summary(plan: Plan) -> str:
    """Return the headline figures on one line."""
    return ", ".join(f"{figure.label}: {figure.text}" for figure in figures(plan))


def broken_promises(plan: Plan) -> list[str]:
    """Return a sentence for each promise that the plan breaks."""
    return [_broken_promise(plan, name, minutes) for name, minutes in plan.broken_promises.items()]


def _broken_promise(plan: Plan, order: str, minutes_late: int) -> str:
    hours = number(minutes_late / 60)
    if plan.edited:
        return _("Your edit makes {order} end {hours} h later than was promised.", order=order, hours=hours)
    return _(
        "{order} was promised for {time:%m-%d %H:%M}, and ends {hours} h later. "
        "With the work under way, the pins and the plant as they are, no sooner way was found.",
        order=order,
        time=plan.problem.time_at(plan.problem.promised_minutes[order]),
        hours=hours,
    )


def unconfirmed_statement(plan: Plan) -> str:
    """Say which orders should be made by now and are unconfirmed, or nothing if there are none."""
    if not plan.unconfirmed:
        return ""
    if plan.problem.has_links:
        return ngettext(
            "{n} operation should be made by now, and is unconfirmed: {orders}.",
            "{n} operations should be made by now, and are unconfirmed: {orders}.",
            len(plan.unconfirmed),
            orders=listing(plan.unconfirmed),
        )
    return ngettext(
        "{n} order should be made by now, and is unconfirmed: {orders}.",
        "{n} orders should be made by now, and are unconfirmed: {orders}.",
        len(plan.unconfirmed),
        orders=listing(plan.unconfirmed),
    )


def outlook(has_settled: bool) -> str:
    """Say whether more time is likely to give a better plan."""
    if has_settled:
        return _("The search has settled: it no longer finds much better plans. Far more time might still help.")
    return _("The search has not settled yet: more time may give a better plan.")


def gap_statement(plan: Plan, latest_outlook: str = "") -> str:
    """Say in plain words what has been proved about the plan; or if that is little, the `latest_outlook`.

    Only a caller who can search on gives that: the plan itself does not know of later searches that gained nothing.
    """
    sentences = []
    gap = plan.proved_gap
    if gap == 0:
        sentences.append(_("Optimal: no plan is better."))
    elif gap is not None and plan.has_close_bound:
        places = 1 if gap < 0.1 else 0
        percent = math.ceil(gap * 10 ** (2 + places) - 1e-9) / 10**places
        sentences.append(_("No plan can be more than {percent}% better.", percent=number(percent)))
    elif latest_outlook and plan.method == "search" and plan.milestones and not plan.edited:
        sentences.append(latest_outlook)
    hours = math.floor(plan.unavoidable_hours * 100 + 1e-6) / 100
    if hours:
        sentences.append(_("Every plan has at least {hours} h of tardiness.", hours=number(hours)))
    provisos = []
    if plan.problem.drafted:
        provisos.append(_("For the guessed plant:"))
    if plan.problem.has_spread:
        provisos.append(_("At the stated hours:"))
    return " ".join(provisos + sentences) if sentences else ""
