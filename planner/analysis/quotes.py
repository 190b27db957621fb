"""When can a rush order be promised, and at whose expense?"""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from planner.language import labels
from planner.language.labels import unique_name
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import refusal
from planner.model.plan import Plan
from planner.model.problem import Moment, Order, Problem, minutes_up
from planner.rules import feasibility, verifier
from planner.solvers import methods, rush_insertion
from planner.solvers.incumbent import settled_schedule
from planner.solvers.instance import Instance
from planner.solvers.monitor import Monitor
from planner.solvers.risk.chances import risk_of

NAME = "RUSH"


@dataclass(frozen=True)
class Quote:
    order: str
    plan: Plan  # with the order in it, due at its completion
    delayed_orders: tuple[str, ...]  # those whose tardiness grows

    @property
    def completion_hours(self) -> float:
        return self.plan.last_block(self.order).run_end / 60

    @property
    def completion(self) -> datetime:
        return self.plan.problem.time_at(self.plan.last_block(self.order).run_end)

    @property
    def on_time(self) -> float:
        """The chance that the completion holds, under the problem's spread."""
        return risk.chances[self.order].on_time if (risk := risk_of(self.plan)) else 1.0

    @property
    def safe_completion(self) -> datetime:
        """One that holds nine times in ten."""
        risk = risk_of(self.plan)
        return self.plan.problem.time_at(risk.chances[self.order].safe_end) if risk else self.completion


def sureness(offer: Quote) -> str:
    """Blank without a spread."""
    facts = {"chance": offer.on_time, "time": labels.moment(offer.safe_completion)}
    return _("{chance:.0%} sure; nine times in ten by {time}", **facts) * offer.plan.problem.has_spread


def usual_hours(problem: Problem, spec: str, material: float) -> float | None:
    """By the spec's hours per unit, or else by its orders."""
    rate, orders = problem.spec_named[spec].hours_per_unit, problem.orders_of.get(spec)
    if not rate and orders and problem.spec_named[spec].is_oven:
        return max(order.hours for order in orders)  # an oven takes as long for little as for much
    if not rate and orders:
        rate = sum(order.hours for order in orders) / float(sum(order.material for order in orders))
    return minutes_up(material * rate) / 60 if rate else None


def unused_name(problem: Problem, wanted: str = NAME) -> str:
    return unique_name(wanted, [*problem.order_named, *problem.commitments.finished_orders])


def rush_order(problem: Problem, spec: str, material: float, hours: float | None, name: str | None = None) -> Order:
    """It is due at the end of time, until a quote says otherwise."""
    if spec not in problem.spec_named:
        remedy = _("Choose one of {names}.", names=listing(list(problem.spec_named)))
        raise refusal(_("There is no spec named {name}.", name=spec), remedy)
    limits.require(labels.columns()["material"], material, limits.AMOUNT)
    if hours is None and (hours := usual_hours(problem, spec, material)) is None:
        raise refusal(_("Nothing tells how long {spec} takes.", spec=spec), _("Give the order's hours."))
    limits.require(labels.columns()["hours"], hours, limits.RUN_HOURS)
    if name in problem.order_named or name in problem.commitments.finished_orders:
        raise refusal(_("There is an order named {name} already.", name=name), _("Choose another name."))
    amount = max(round(Decimal(str(material)), limits.MATERIAL_PLACES), Decimal(1).scaleb(-limits.MATERIAL_PLACES))
    extras = (None,) * len(problem.extra_columns)
    name = name or unused_name(problem)
    return Order(name, spec, amount.normalize(), hours, limits.HORIZON_HOURS, extras=extras)


def quotes(plan: Plan, order: Order, now: Moment, monitor: Monitor) -> list[Quote]:
    """Earliest first. The last delays no other order, unless the plant leaves no such way."""
    problem = plan.problem
    commitments = problem.commitments.at(problem.minute_of_now(now), plan.schedule)
    problem = problem.replace(orders=(*problem.orders, order), commitments=commitments)
    feasibility.require_possible(problem)
    methods.compile_kernels(monitor, "batching", "repair", "search")
    instance, dated = Instance(problem), any(isinstance(each.due, datetime) for each in plan.problem.orders)
    found: list[Quote] = []
    for draft in rush_insertion.offers(instance, plan, order.name, monitor):
        schedule = settled_schedule(instance, draft, plan.schedule)
        completion = Plan(problem, schedule, "search").last_block(order.name).run_end
        promised = replace(order, due=problem.moment_at(completion, dated))
        offer = Plan(problem.replace(orders=(*plan.problem.orders, promised)), schedule, "search")
        verifier.verify(offer)
        delayed = (name for name, late in offer.late_minutes.items() if late > plan.late_minutes.get(name, 0))
        found.append(Quote(order.name, offer, tuple(sorted(delayed))))
    return found
