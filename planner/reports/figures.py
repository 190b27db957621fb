"""A plan's headline figures, named for people."""

import math
from typing import NamedTuple

from planner.language.messages import _, number, pgettext
from planner.model.heuristic_trace import HeuristicTrace
from planner.model.plan import Plan


class Figure(NamedTuple):
    label: str
    value: float
    meaning: str

    @property
    def text(self) -> str:
        return number(self.value)


def figures(plan: Plan | HeuristicTrace, changeovers: bool = False) -> list[Figure]:
    """Lower is better in each. Changeovers are among them if asked for, or where the plant has any."""
    found = [
        Figure(_("Late orders"), plan.late_orders, _("Orders whose block ends after their due time.")),
        Figure(_("Tardiness (h)"), plan.tardiness_hours, _("The hours by which orders are late, added up.")),
        Figure(pgettext("count", "Blocks"), plan.blocks, _("Fewer blocks waste less material.")),
        Figure(
            pgettext("count", "Machines"), plan.machines, _("Machines in use. Those left free can take rush orders.")
        ),
    ]
    if isinstance(plan, Plan) and (changeovers or plan.problem.allows_changeovers):
        return [
            *found,
            Figure(_("Changeovers"), plan.changeovers, _("Times that a machine changes from one spec to another.")),
            Figure(
                _("Objective"), plan.objective, _("The weighted sum of tardiness, blocks, machines and changeovers.")
            ),
        ]
    return [*found, Figure(_("Objective"), plan.objective, _("The weighted sum of tardiness, blocks and machines."))]


def summary(plan: Plan) -> str:
    return ", ".join(f"{figure.label}: {figure.text}" for figure in figures(plan))


def gap_statement(plan: Plan) -> str:
    """What has been proved about the plan, in plain words."""
    sentences, gap = [], plan.proved_gap
    if gap == 0:
        sentences.append(_("Optimal: no plan is better."))
    elif gap is not None and gap <= 0.99:
        places = int(gap < 0.1)
        percent = math.ceil(gap * 10 ** (2 + places) - 1e-9) / 10**places
        sentences.append(_("No plan can be more than {percent}% better.", percent=number(percent)))
    if hours := math.floor(plan.unavoidable_hours * 100 + 1e-6) / 100:
        sentences.append(_("Every plan has at least {hours} h of tardiness.", hours=number(hours)))
    return " ".join(sentences)
