"""The one way into the solvers: check the problem, run a method, verify its plan."""

import dataclasses
import time
from datetime import datetime
from decimal import Decimal
from functools import cache

from planner.model import feasibility, rules
from planner.model.plan import Plan
from planner.model.problem import Machine, Order, Problem, Spec
from planner.solvers.instance import Instance
from planner.solvers.options import Options
from planner.solvers.paper import heuristic
from planner.solvers.watch import Watch


def solve(problem: Problem, options: Options, watch: Watch) -> Plan:
    feasibility.require_possible(problem)
    if not problem.orders:
        return Plan(problem, (), options.method)
    watch.compiling = True
    _compile()
    watch.compiling = False
    began = time.perf_counter()
    plan = heuristic.solve(Instance(problem), watch)
    rules.verify(plan)
    return dataclasses.replace(plan, seconds=time.perf_counter() - began)


@cache
def _compile() -> None:
    """Solve a toy, so that compiling, or loading compiled code, is over before the clock starts."""
    orders = (Order("order", "spec", Decimal(1), 1, 0),)
    toy = Problem(orders, (Spec("spec", Decimal(1)),), (Machine("machine", ("spec",)),), datetime(2027, 1, 1))
    heuristic.solve(Instance(toy), Watch())
