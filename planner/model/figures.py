"""A plan's headline figures, named for people."""

from typing import NamedTuple

from planner.model.messages import _, number
from planner.model.plan import Plan


class Figure(NamedTuple):
    label: str
    value: float
    meaning: str

    @property
    def text(self) -> str:
        return number(self.value)


def figures(plan: Plan) -> list[Figure]:
    """Lower is better in each."""
    return [
        Figure(_("Late orders"), plan.late_orders, _("Orders whose block ends after their due time.")),
        Figure(_("Tardiness (h)"), plan.tardiness_hours, _("The hours by which orders are late, added up.")),
        Figure(_("Blocks"), plan.blocks, _("Fewer blocks waste less material.")),
        Figure(_("Machines"), plan.machines, _("Machines in use. Those left free can take rush orders.")),
        Figure(_("Objective"), plan.objective, _("The weighted sum of tardiness, blocks and machines.")),
    ]
