"""The one way into the solvers: check the problem, and run a method.

The search starts from the better of the heuristic's plan and the one that is given; or, where stability counts, from
the latter. A time limit cannot cut the first plan short.
"""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from planner.model.faults import InputError
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.plant import Machine, Spec
from planner.model.problem import Problem
from planner.rules import feasibility
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.linked_operations import needs_links
from planner.solvers.arrays.records import Draft, untimed_draft
from planner.solvers.bound.linked import LinkedBound
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler import cache as kernel_cache
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import MOST_EXACT_ORDERS, Options
from planner.solvers.paper import batching, dispatching, heuristic
from planner.solvers.repair import warm_start
from planner.solvers.repair.operator_repair import repair
from planner.solvers.risk import chances, hedging
from planner.solvers.search import driver, linked_search, rounds

Bound = LowerBound | LinkedBound

_SMALL_PLANT = 15  # the most orders for which the exact method follows the search
_LEAST_TO_PROVE = 1.0  # seconds: the least time limit for that, and the most that the search then takes
_SEARCH_SHARE = 0.15  # of the time limit, where the exact method follows


class _Starts(NamedTuple):
    """What is left of the first plans once one has been offered."""

    earlier: list[Draft]  # those that come from the given plan
    set_aside: Draft | None  # the heuristic's, if it was passed over whatever its cost. The result must be no worse


def solve(
    problem: Problem, options: Options, monitor: Monitor, initial: Plan | None = None, assured: float = 0.0
) -> Plan:
    """Return the best plan that the method finds, verified.

    `initial` may be a plan for an earlier form of the problem. An `assured` share of the seconds is left for improving
    the first plan, however long that took.
    """
    feasibility.require_possible(problem)
    orders = len(problem.operations)
    options.require_size(orders, are_steps=bool(problem.step_named))
    if not problem.operations:  # orders that only wait may be late all the same
        only_plan = Plan(problem, (), options.method)
        return replace(only_plan, lower_bound=only_plan.objective, unavoidable_hours=only_plan.tardiness_hours)
    compile_kernels(monitor, timing_stage(problem))
    if options.method == "exact":
        from planner.solvers.exact import program  # OR-Tools is slow to import
    is_hedged = options.method == "search" and problem.has_spread
    if is_hedged:
        monitor.stage = (0.0, hedging.STATED_UNTIL)
    began = time.perf_counter()
    incumbent = Incumbent(Instance(problem), options.method, monitor, began)
    earlier, set_aside = offer_first_plan(incumbent, initial, goes_on=options.method != "paper")
    first = incumbent.draft
    if assured and options.seconds:
        options = options.lasting_until(incumbent.seconds + assured * options.seconds)
    # The first plan is on show by now, which on the very first start is long before the rest is compiled.
    bounds = _lower_bound(incumbent)
    incumbent.unavoidable_hours = bounds.unavoidable_hours
    incumbent.prove(bounds.bound)
    if options.method == "exact":
        program.improve(incumbent, bounds, options)
    elif options.method == "search":
        incumbent.began += compile_kernels(monitor, *_search_stages(incumbent.instance, is_hedged))
        _search(incumbent, bounds, options.part(*monitor.stage, orders) if is_hedged else options)
    if set_aside:
        incumbent.offer(set_aside)
    if initial and first:
        incumbent.offer(first)  # unless it was bettered, the plan on screen stays
    _keep_earlier_blocks(incumbent)
    if not is_hedged:
        return incumbent.result()

    def search(hedged: Incumbent, begin: float, end: float) -> None:
        """Search under the hedged costs, between two shares of the budget."""
        monitor.stage = (begin, end)
        _improve(hedged, bounds, options.part(begin, end, orders))
        _keep_earlier_blocks(hedged)

    return hedging.safest(incumbent, earlier[:1], search)


def timing_stage(problem: Problem) -> str:
    """Return the stage whose kernels time a plan for this problem."""
    if needs_links(problem):
        return "links"
    return "tools" if problem.tool_counts else "repair"


def _search_stages(instance: Instance, is_hedged: bool) -> list[str]:
    """Return the stages whose kernels a search of this instance needs."""
    stages = ["linked search" if instance.plant.is_linked else "search"]
    if instance.plant.shares_machines and not instance.plant.is_linked:
        stages.append("paths")
    if is_hedged:
        stages.append("risk")
    return stages


def _lower_bound(incumbent: Incumbent) -> Bound:
    """Return the bound that suits the incumbent's plant, as far as it is known at once."""
    instance = incumbent.instance
    if instance.plant.is_linked:
        return LinkedBound(instance)
    incumbent.began += compile_kernels(incumbent.monitor, "bound")
    return LowerBound(instance, rounds.on_duty(instance, incumbent.draft))


def _improve(incumbent: Incumbent, bounds: Bound, options: Options) -> None:
    """Run the search that suits the incumbent's plant."""
    if isinstance(bounds, LinkedBound):
        linked_search.improve(incumbent, options)
    else:
        driver.improve(incumbent, bounds, options)


def _keep_earlier_blocks(incumbent: Incumbent) -> None:
    """Where stability counts, bring back the earlier plan's blocks wherever that costs nothing."""
    if incumbent.instance.remaining.full_problem.commitments.stability and incumbent.earlier and incumbent.draft:
        incumbent.offer(warm_start.with_earlier_blocks(incumbent.instance, incumbent.draft, incumbent.earlier))


def _search(incumbent: Incumbent, bounds: Bound, options: Options) -> None:
    """Run the search. On a small plant it is soon done, and the exact method gets the rest of the time for a proof."""
    orders = len(incumbent.instance.operations)
    commitments = incumbent.instance.remaining.full_problem.commitments
    seconds = options.time_limit(orders)
    # That method's bound would count the cost of moved orders, and its threads are not repeatable.
    if orders > _SMALL_PLANT or seconds < _LEAST_TO_PROVE or options.iterations or commitments.stability:
        _improve(incumbent, bounds, options)
        return
    search_seconds = min(_SEARCH_SHARE * seconds, _LEAST_TO_PROVE)
    _improve(incumbent, bounds, replace(options, seconds=incumbent.seconds + search_seconds))
    searched = incumbent.draft
    if searched and not incumbent.optimal and not incumbent.monitor.stopped:
        from planner.solvers.exact import program

        program.improve(incumbent, bounds, replace(options, seconds=seconds))
        incumbent.offer(searched)  # unless it was bettered: its ties were broken with care


def offer_first_plan(incumbent: Incumbent, initial: Plan | None, goes_on: bool = True) -> _Starts:
    """Offer the plan to start from: the heuristic's, or `initial`.

    A method that never `goes_on` from a plan uses `initial` only where the heuristic finds none.
    """
    instance = incumbent.instance
    full_problem = instance.remaining.full_problem
    refusal = None
    try:
        fresh = [_heuristic_plan(incumbent)]
    except InputError as error:  # a pinned block, or a changeover that is forbidden, may need another order of work
        if not instance.plant.has_sequences:
            raise
        fresh = []
        refusal = error
    earlier = []
    if initial and (refusal or (goes_on and _is_close(initial, instance))):
        # Work under way is tied to the calendar; a plan without any moves with its start.
        schedule = initial.set_against(full_problem).schedule if full_problem.commitments else initial.schedule
        with suppress(InputError):
            earlier = warm_start.starting_drafts(instance, schedule)
        incumbent.earlier = schedule if full_problem.commitments else ()
    # Until its new orders have found their places, the earlier plan may cost more than one that moves most orders.
    # But a search from that one would not find all the way back.
    set_aside = fresh.pop() if fresh and earlier and _is_mostly_at_home(instance) else None
    # Of equal plans the first one stays, so that a plan on screen is not changed for nothing.
    candidates = [*earlier, *fresh]
    if candidates:
        incumbent.offer(min(candidates, key=lambda draft: round(drafts.cost(instance.plant, draft), 7)))
    elif instance.remaining.task_limits.may_forbid_changeovers and len(instance.operations) <= MOST_EXACT_ORDERS:
        from planner.solvers.exact import program

        program.find_any(incumbent)
    if refusal and incumbent.draft is None:
        raise refusal
    return _Starts(earlier, set_aside)


def _is_close(plan: Plan, instance: Instance) -> bool:
    """Return whether a plan holds enough of the instance's orders to be worth starting from."""
    full_problem = instance.remaining.full_problem
    known = sum(name in full_problem.operation_named for name in plan.block_of)
    return known > 0 and (2 * known >= len(instance.operations) or bool(full_problem.commitments.homes))


def _is_mostly_at_home(instance: Instance) -> bool:
    """Return whether most of the open orders have a machine that it costs something to leave."""
    away = instance.plant.orders["away"]
    return bool(np.count_nonzero((away > 0) & np.isfinite(away)) > np.count_nonzero(away == 0))


def _heuristic_plan(incumbent: Incumbent) -> Draft:
    """Return the paper's plan, mended to obey any pins, and leave its trace with the incumbent."""
    instance = incumbent.instance
    monitor = incumbent.monitor
    incumbent.began += compile_kernels(monitor, "dispatch" if dispatching.is_needed(instance.plant) else "batching")
    draft, trace = heuristic.solve(instance, monitor)
    if heuristic.waits_long(trace):
        incumbent.began += compile_kernels(monitor, "dispatch")
        draft, trace = heuristic.dealt_anew(instance, draft, trace)
    if instance.remaining.full_problem.commitments:
        draft = warm_start.with_pins(instance, draft)
    if instance.remaining.full_problem.commitments or instance.plant.is_linked:
        trace = heuristic.restated(trace, instance, draft)
    incumbent.heuristic_trace = trace
    return draft


def compile_kernels(monitor: Monitor, *stages: str) -> float:
    """Compile or load the kernels of some stages. Return the seconds that it took, to be kept off the clock."""
    began = time.perf_counter()
    monitor.compiling = True
    for stage in stages:
        kernel_cache.wait_for(stage)
        _solve_toy(stage)
    monitor.compiling = False
    return time.perf_counter() - began


@cache
def _solve_toy(stage: str) -> None:
    """Solve a tiny problem that calls the kernels of a stage, so that Numba compiles them."""
    orders = tuple(Order.of_spec(name, "spec", Decimal(1), 1, 0) for name in "abc")
    toy = Problem(orders, (Spec("spec", Decimal(1)),), (Machine("machine", ("spec",)),), datetime(2027, 1, 1))
    if stage == "paths":
        toy = toy.replace(default_changeover_hours=0)
    elif stage == "tools":
        toy = toy.replace(specs=(Spec("spec", Decimal(1), tool="tool"),))
    elif stage in ("links", "linked search"):
        toy = toy.replace(orders=tuple(order.with_operations(wait_hours=1) for order in orders))
    incumbent = Incumbent(Instance(toy), "search", Monitor(), 0.0)
    if stage == "batching":
        batching.batch(incumbent.instance.plant, spec=0, machines=1, width=1)
        return
    if stage == "dispatch":
        dispatching.dispatch(incumbent.instance)
        return
    incumbent.offer(repair(incumbent.instance, untimed_draft([(0, [[0], [1], [2]])])))
    if stage == "risk":
        chances.played(incumbent.result(), 1)
    elif stage == "linked search":
        assert incumbent.draft is not None
        linked_search.improve(incumbent, Options(iterations=100))
    elif stage not in ("repair", "tools", "links"):
        assert incumbent.draft is not None
        on_duty = rounds.on_duty(incumbent.instance, incumbent.draft)
        bounds = LowerBound(incumbent.instance, on_duty)
        if stage != "bound":
            bounds.step()
        if stage == "search":
            driver.improve(incumbent, bounds, Options(iterations=100))
