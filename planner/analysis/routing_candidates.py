"""Changes that might make the late orders of a plant with routings less late: at its bottleneck, and between steps."""

from collections.abc import Iterator
from dataclasses import replace

from planner.analysis.staffing_candidates import Candidate
from planner.analysis.tool_candidates import also_on
from planner.analysis.why_late import Explanation, bottlenecks, distinct_legs
from planner.language.labels import unique_name
from planner.language.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem

_MOST_MACHINES = 2


def second_machines(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer one more machine like each of those at which the late orders are held up longest."""
    if not plan.problem.has_links:
        return
    for rank, (machine, _minutes) in enumerate(bottlenecks(late)[:_MOST_MACHINES]):
        title = _("Add a machine like {machine}", machine=machine)
        if rank == 0:
            title = _("Add a machine like {machine}, the bottleneck", machine=machine)
        yield Candidate("bottleneck", title, _with_twin(plan.problem, machine))


def _with_twin(problem: Problem, name: str) -> Problem:
    """Return the problem with a copy of a machine, which may make the same work and has the same operators."""
    twin = replace(problem.machine_named[name], name=unique_name(name, problem.machine_named))
    staff = list(problem.staff)
    for index, person in enumerate(staff):
        if person.machines and name in person.machines:
            staff[index] = replace(person, machines=(*person.machines, twin.name))
    larger = problem.replace(machines=(*problem.machines, twin), staff=tuple(staff))
    return also_on(larger, twin.name, lambda operation: name if name in operation.named_machines else None)


def setup_ahead(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer to set machines up ahead, if any set-up on a late order's chain has to wait for its work."""
    problem = plan.problem
    if problem.setup_ahead or not problem.has_links:
        return
    if any(leg.ready > leg.now and leg.block.setup.start < leg.block.run_start for _late, leg in distinct_legs(late)):
        yield Candidate("ahead", _("Set machines up before their work arrives"), problem.replace(setup_ahead=True))
