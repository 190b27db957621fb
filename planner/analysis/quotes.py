"""Quotes for a rush order: when it can be promised, and at whose expense."""

from dataclasses import dataclass, replace
from datetime import datetime

from planner.language import labels
from planner.language.messages import _
from planner.model import begun_work
from planner.model.orders import Moment, Order
from planner.model.plan import Plan
from planner.model.promises import Promise
from planner.rules import feasibility, verifier
from planner.solvers import methods
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.linked_operations import needs_links
from planner.solvers.incumbent import settled_schedule
from planner.solvers.monitor import Monitor
from planner.solvers.risk.chances import risk_of
from planner.solvers.search import rush_insertion


@dataclass(frozen=True)
class Quote:
    """A time at which a rush order can be promised, with the plan that keeps it."""

    order: str
    plan: Plan  # with the order in it, due at its completion
    delayed_orders: tuple[str, ...]  # those whose tardiness grows

    @property
    def completion_hours(self) -> float:
        return self.plan.completions[self.order] / 60

    @property
    def completion(self) -> datetime:
        return self.plan.problem.time_at(self.plan.completions[self.order])

    @property
    def on_time(self) -> float:
        """Return the chance that the completion holds, under the problem's spread."""
        risk = risk_of(self.plan)
        return risk.chances[self.order].on_time if risk else 1.0

    @property
    def safe_completion(self) -> datetime:
        """Return a completion that holds nine times in ten."""
        risk = risk_of(self.plan)
        return self.plan.problem.time_at(risk.chances[self.order].safe_end) if risk else self.completion


def sureness(offer: Quote) -> str:
    """Say how sure a quote is, or nothing if the problem has no spread."""
    if not offer.plan.problem.has_spread:
        return ""
    safe = labels.moment(offer.safe_completion)
    return _("{chance:.0%} sure; nine times in ten by {time}", chance=offer.on_time, time=safe)


def quotes(plan: Plan, order: Order, now: Moment, monitor: Monitor) -> list[Quote]:
    """Return the times at which a rush order can be promised, the earliest first.

    None breaks an earlier promise, and the last delays no order, unless there is no such way.
    """
    problem = plan.problem
    commitments = begun_work.followed(plan, problem.commitments, problem.minute_of_now(now))
    wanted = order if order.due is not None else replace(order, due=0.0)
    problem = problem.replace(orders=(*problem.orders, wanted), commitments=commitments)
    feasibility.require_possible(problem)
    search = "linked search" if needs_links(problem) else "search"
    methods.compile_kernels(monitor, methods.timing_stage(problem), search)
    instance = Instance(problem)
    dated = any(isinstance(booked.due, datetime) for booked in plan.problem.orders)
    all_quotes: list[Quote] = []
    for draft in rush_insertion.offers(instance, plan, order.name, monitor):
        schedule = settled_schedule(instance, draft, plan.schedule)
        completion = Plan(problem, schedule, "search").completions[order.name]
        promised = replace(order, due=problem.moment_at(completion, dated))
        promises = (*commitments.promises, Promise(order.name, problem.time_at(completion), promised))
        accepted = problem.replace(orders=(*plan.problem.orders, promised)).committed(promises=promises)
        offer = Plan(accepted, schedule, "search")
        verifier.verify(offer)
        delayed = (name for name, late in offer.late_minutes.items() if late > plan.late_minutes.get(name, 0))
        all_quotes.append(Quote(order.name, offer, tuple(sorted(delayed))))
    broken = plan.broken_promises
    keeping = [
        quote
        for quote in all_quotes
        if all(minutes <= broken.get(name, 0) for name, minutes in quote.plan.broken_promises.items())
    ]
    return keeping or all_quotes[-1:]
