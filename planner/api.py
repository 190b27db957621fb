"""The public face of solving: a plan that can show and save itself."""

import dataclasses
import json
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from planner.files import export, plan_json
from planner.files.reader import read as read
from planner.model import frames, plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.solvers.watch import Watch


class Plan(plan.Plan):
    """A verified plan. Its figures are `objective`, `late_orders`, `tardiness_hours`, `blocks` and `machines`."""

    @property
    def orders(self) -> pd.DataFrame:
        """A row for each order: its machine, block, completion and tardiness in hours, then the user's own columns."""
        return frames.orders(self)

    def to_excel(self, target: str | Path | BinaryIO) -> None:
        """Write the plan and its inputs as a workbook, which can be read again."""
        export.write(self, target)

    def to_json(self) -> str:
        return json.dumps(plan_json.plan_document(self), ensure_ascii=False)


def solve(
    problem: Problem,
    *,
    method: str = Options.method,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    initial: plan.Plan | None = None,
) -> Plan:
    """Plan the problem's orders. Raises InputError if no plan can obey the rules.

    The search stops after `seconds`, or after `iterations` moves, which with the same `seed` gives the same plan on
    any number of cores. It goes on from the `initial` plan, which may be for other settings, and never does worse.
    """
    from planner.solvers import methods  # Numba is slow to import, and reading needs none of it

    found = methods.solve(problem, Options(method, seconds, iterations, seed), Watch(), initial)
    return Plan(**{field.name: getattr(found, field.name) for field in dataclasses.fields(found)})
