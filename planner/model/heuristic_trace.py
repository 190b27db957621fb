"""How the paper's heuristic arrived at a plan."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class SpecCurve:
    """What one spec costs on each number of machines (λ) that was tried, and the number that was chosen."""

    spec: str
    costs: Mapping[int, float]  # f_r(λ), for each λ that was tried
    chosen: int
    truncated: bool  # states outgrew their budget, or values of λ were skipped


@dataclass(frozen=True)
class HeuristicTrace:
    """The cost curves and the figures of one solve by the paper's heuristic."""

    curves: tuple[SpecCurve, ...]  # of the round that gave the plan
    operator_free: float  # the first round's objective before the operator repair
    objective: float  # this and the next four are the figures of the heuristic's plan
    late_orders: int
    tardiness_hours: float
    blocks: int
    machines: int
    saved: float = 0.0  # by the rounds after the first

    @property
    def truncated_specs(self) -> list[str]:
        return [curve.spec for curve in self.curves if curve.truncated]
