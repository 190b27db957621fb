"""Recording what happened on the floor, replanning today's orders, and releasing the plan."""

from datetime import datetime, timedelta
from typing import Any

from planner.dashboard.state.table_edits import TableEdits
from planner.dashboard.state.workspace import Workspace
from planner.model.facts import FIELDS, Fact, Progress
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning import todays_problem
from planner.rules import feasibility
from planner.store import works


def book(workspace: Workspace, earlier: Plan) -> Problem:
    """Today's problem, with the facts that were entered on the page and the pins that are on screen."""
    screen, finished = workspace.problem, earlier.problem.commitments.finished_orders
    problem = workspace.today or screen
    if not workspace.today:
        # A first try this morning has taken finished orders out, and a fact may have been withdrawn since.
        kept = {order.name for order in earlier.problem.without_finished(screen.commitments.finished_orders)}
        kept |= screen.order_named.keys()
        back = (order for order in earlier.problem.orders if order.name not in kept)
        problem = problem.replace(orders=(*problem.orders, *back), warnings=())
    known: dict[str, Any] = {
        field: tuple(
            dict.fromkeys([*getattr(problem, field), *(own for own in workspace.recorded if type(own) is kind)])
        )
        for kind, field in FIELDS.items()
    }
    machines = {machine.name for machine in problem.machines}
    known["downtime"] = tuple(stop for stop in known["downtime"] if stop.machine in machines)
    known["progress"] = tuple(row for row in known["progress"] if row.order not in finished)
    return problem.replace(**known).committed(**screen.commitments_for(problem).pins)


def news(problem: Problem, earlier: Plan) -> list[Fact]:
    """The facts that the earlier plan does not reflect."""
    known = {*earlier.problem.commitments.heeded, *earlier.problem.downtime, *earlier.problem.absences}
    return [fact for field in FIELDS.values() for fact in getattr(problem, field) if fact not in known]


def record(workspace: Workspace, fact: Fact) -> None:
    workspace.recorded, workspace.touched = (*workspace.recorded, fact), True


def withdraw(workspace: Workspace, earlier: Plan, fact: Fact) -> None:
    workspace.recorded = tuple(own for own in workspace.recorded if own != fact)
    problem, field = book(workspace, earlier), FIELDS[type(fact)]
    if fact in getattr(problem, field):
        workspace.today = problem.replace(**{field: tuple(own for own in getattr(problem, field) if own != fact)})


def usual_now(earlier: Plan, days_on: int = 1) -> datetime:
    """The clock, but not before the plan was made. For a plan that is long over, so many days after that."""
    made, clock = earlier.problem.time_at(earlier.problem.commitments.now), datetime.now()
    if clock <= earlier.problem.time_at(earlier.end) + timedelta(days=30):
        return max(made, clock.replace(minute=clock.minute // 15 * 15, second=0, microsecond=0))
    return made + timedelta(days=days_on)


def replan(
    workspace: Workspace,
    earlier: Plan,
    now: datetime,
    freeze_hours: float,
    stability: float | None,
    ended_are_finished: bool,
) -> None:
    """Raises InputError, and changes nothing, if today's problem is impossible."""
    problem = todays_problem.continued(
        earlier, book(workspace, earlier), now, freeze_hours, stability, ended_are_finished
    )
    feasibility.require_possible(problem)
    made = earlier.problem.time_at(earlier.problem.commitments.now)
    workspace.recorded = tuple(
        fact
        for fact in workspace.recorded
        if (earlier.problem.lists(fact.order) if isinstance(fact, Progress) else fact.end > made)
    )
    workspace.problem, workspace.today, workspace.edits = problem, None, TableEdits()
    workspace.options = workspace.options.suited_to(len(problem.operations))
    workspace.solve(earlier)


def release(workspace: Workspace, plan: Plan, replaces: int | None) -> None:
    """Mark the plan as the one on the floor, and show it."""
    plan = todays_problem.released(plan)
    works.release(workspace.saved_work(), plan, workspace.user, replaces)
    if plan is not workspace.plan:
        workspace.adopt(plan)
