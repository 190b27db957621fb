"""The one way into the solvers: check the problem, and run a method."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cache

from planner.model.faults import InputError
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.plant import Machine, Spec
from planner.model.problem import Problem
from planner.rules import feasibility
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Instance, untimed_draft
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler import cache as kernel_cache
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import MOST_EXACT_ORDERS, Options
from planner.solvers.paper import batching, heuristic
from planner.solvers.repair import warm_start
from planner.solvers.repair.operator_repair import repair
from planner.solvers.risk import chances, hedging
from planner.solvers.search import driver, rounds
from planner.solvers.search.task_sequence.annealer import SequenceAnnealer

# orders, seconds, and a part of them
_SMALL_PLANT = 15
_LEAST_TO_PROVE = 1.0
_SEARCH_SHARE = 0.15


def solve(
    problem: Problem, options: Options, monitor: Monitor, initial: Plan | None = None, assured: float = 0.0
) -> Plan:
    """The best plan that the method finds, verified. `initial` may be a plan for an earlier form of the problem.

    An `assured` share of the seconds is left for improving the first plan, however long that took.
    """
    feasibility.require_possible(problem)
    options.require_size(len(problem.operations))
    if not problem.operations:
        return Plan(problem, (), options.method, lower_bound=0.0)
    compile_kernels(monitor, "batching", "tools" if problem.tool_counts else "repair")
    if options.method == "exact":
        from planner.solvers.exact import program  # OR-Tools is slow to import
    if is_hedged := options.method == "search" and problem.has_spread:
        monitor.stage = (0.0, hedging.STATED_UNTIL)
    began = time.perf_counter()
    incumbent = Incumbent(Instance(problem), options.method, monitor, began)
    earlier = _first_plans(incumbent, initial, goes_on=options.method != "paper")
    first = incumbent.draft
    if assured and options.seconds:
        options = options.lasting_until(incumbent.seconds + assured * options.seconds)
    # The first plan is on show by now, which on the very first start is long before the rest is compiled.
    incumbent.began += compile_kernels(monitor, "bound")
    bounds = LowerBound(incumbent.instance, rounds.on_duty(incumbent.instance, incumbent.draft))
    incumbent.unavoidable_hours = bounds.unavoidable_hours
    incumbent.prove(bounds.bound)
    orders = len(problem.operations)
    if options.method == "exact":
        program.improve(incumbent, bounds, options)
    elif options.method == "search":
        incumbent.began += compile_kernels(
            monitor, "search", *["paths"] * incumbent.instance.plant.shares_machines, *["risk"] * is_hedged
        )
        _search(incumbent, bounds, options.part(*monitor.stage, orders) if is_hedged else options)
    if initial and first:
        incumbent.offer(first)  # unless it was bettered, the plan on screen stays
    _keep_earlier_blocks(incumbent)
    if not is_hedged:
        return incumbent.result()

    def search(hedged: Incumbent, begin: float, end: float) -> None:
        monitor.stage = (begin, end)
        driver.improve(hedged, bounds, options.part(begin, end, orders))
        _keep_earlier_blocks(hedged)

    return hedging.safest(incumbent, earlier[:1], search)


def _keep_earlier_blocks(incumbent: Incumbent) -> None:
    if incumbent.instance.remaining.full_problem.commitments.stability and incumbent.earlier and incumbent.draft:
        incumbent.offer(warm_start.with_earlier_blocks(incumbent.instance, incumbent.draft, incumbent.earlier))


def _search(incumbent: Incumbent, bounds: LowerBound, options: Options) -> None:
    """A small plant's search is soon done, and leaves most of its time for the exact method to prove the plan."""
    orders = len(incumbent.instance.operations)
    commitments = incumbent.instance.remaining.full_problem.commitments
    seconds = options.time_limit(orders)
    # That method's bound would count the cost of moved orders, and its threads are not repeatable.
    if orders > _SMALL_PLANT or seconds < _LEAST_TO_PROVE or options.iterations or commitments.stability:
        driver.improve(incumbent, bounds, options)
        return
    driver.improve(
        incumbent, bounds, replace(options, seconds=incumbent.seconds + min(_SEARCH_SHARE * seconds, _LEAST_TO_PROVE))
    )
    if (found := incumbent.draft) and not incumbent.optimal and not incumbent.monitor.stopped:
        from planner.solvers.exact import program

        program.improve(incumbent, bounds, replace(options, seconds=seconds))
        incumbent.offer(found)  # unless it was bettered: its ties were broken with care


def _first_plans(incumbent: Incumbent, initial: Plan | None, goes_on: bool = True) -> list[Draft]:
    """Offers the best of them, and returns those that come from the `initial` plan."""
    instance = incumbent.instance
    whole = incumbent.instance.remaining.full_problem
    refusal = None
    try:
        candidates = [_heuristic_plan(incumbent)]
    except InputError as error:  # a pinned block, or a changeover that is forbidden, may need another order of work
        if not instance.plant.has_sequences:
            raise
        candidates = []
        refusal = error
    known = initial and sum(name in whole.operation_named for name in initial.block_of)
    earlier = []
    is_close = known and goes_on and (2 * known >= len(instance.operations) or whole.commitments.homes)
    if initial and (is_close or refusal):
        # Work under way is tied to the calendar; a plan without any moves with its start.
        schedule = initial.set_against(whole).schedule if whole.commitments else initial.schedule
        with suppress(InputError):
            earlier = warm_start.starting_drafts(instance, schedule)
        incumbent.earlier = schedule if whole.commitments else ()
    # Of equal plans the last one stays, so that a plan on screen is not changed for nothing.
    if candidates := [*candidates, *reversed(earlier)]:
        incumbent.offer(min(reversed(candidates), key=lambda each: round(drafts.cost(instance.plant, each), 7)))
    elif instance.remaining.task_limits.may_forbid_changeovers and len(instance.operations) <= MOST_EXACT_ORDERS:
        from planner.solvers.exact import program

        program.find_any(incumbent)
    if refusal and incumbent.draft is None:
        raise refusal
    return earlier


def _heuristic_plan(incumbent: Incumbent) -> Draft:
    instance = incumbent.instance
    draft, trace = heuristic.solve(instance, incumbent.monitor)
    if instance.remaining.full_problem.commitments:
        draft = warm_start.with_pins(instance, draft)
        trace = heuristic.restated(trace, instance, draft)
    incumbent.heuristic_trace = trace
    return draft


def compile_kernels(monitor: Monitor, *stages: str) -> float:
    """Compile the kernels of some stages, or load them, off the clock. Returns the seconds that it took."""
    began = time.perf_counter()
    monitor.compiling = True
    for stage in stages:
        kernel_cache.wait_for(stage)
        _solve_toy(stage)
    monitor.compiling = False
    return time.perf_counter() - began


@cache
def _solve_toy(stage: str) -> None:
    orders = tuple(Order.of_spec(name, "spec", Decimal(1), 1, 0) for name in "abc")
    toy = Problem(orders, (Spec("spec", Decimal(1)),), (Machine("machine", ("spec",)),), datetime(2027, 1, 1))
    toy = toy.replace(default_changeover_hours=0) if stage == "paths" else toy
    toy = toy.replace(specs=(Spec("spec", Decimal(1), tool="tool"),)) if stage == "tools" else toy
    incumbent = Incumbent(Instance(toy), "search", Monitor(), 0.0)
    if stage == "batching":
        batching.batch(incumbent.instance.plant, spec=0, machines=1, width=1)
        return
    incumbent.offer(repair(incumbent.instance, untimed_draft([(0, [[0], [1], [2]])])))
    if stage == "risk":
        chances.played(incumbent.result(), 1)
    elif stage not in ("repair", "tools"):
        assert incumbent.draft is not None
        bounds = LowerBound(incumbent.instance, on_duty := rounds.on_duty(incumbent.instance, incumbent.draft))
        if stage != "bound":
            bounds.step()
        if stage == "search":
            driver.improve(incumbent, bounds, Options(iterations=100))
            SequenceAnnealer(incumbent.instance.plant, incumbent.draft, on_duty, 0, 0.0).anneal(1, 1.0)
