"""The changeovers that a plant without any must still make: once, after a machine's work under way.

On a busy floor every machine has such work, so a spec that was idle yesterday might otherwise never get one.
"""

from planner.language.messages import _
from planner.model.faults import Fault
from planner.model.problem import Problem
from planner.rules import feasibility, pin_conflicts


def allowed_in(problem: Problem, earlier: frozenset[str]) -> Problem:
    """Return the problem with no more changeovers than it needs to have a plan, on the machines that are free soonest.

    `earlier` are the last plan's outgoing orders. Their spec may have begun on other machines in place of theirs.
    """
    if problem.allows_changeovers:
        return problem
    with_spec = (block for block in problem.commitments.fixed if block.spec)
    fixed = sorted(with_spec, key=lambda block: block.maintenance.end)
    pinned = {claim.machine: claim.spec for claim in pin_conflicts.claims(problem.committed(fixed=()))}
    following = {block.machine: block.spec for block in fixed} | pinned

    def changing(machines: set[str]) -> Problem:
        """Return the problem with a changeover on these machines, and wherever another spec follows anyway."""
        outgoing = (block for block in fixed if block.machine in machines or following[block.machine] != block.spec)
        return problem.committed(outgoing=frozenset(name for block in outgoing for name in block.orders))

    def needed(changed: set[str], doubtful: list[str]) -> set[str]:
        """Return those of the doubtful machines that must change too. Halving finds a few among many quickly."""
        if not feasibility.machine_shortages(changing(changed)):
            return set()
        if len(doubtful) <= 1:
            return set(doubtful)
        sooner = doubtful[: len(doubtful) // 2]
        later = doubtful[len(doubtful) // 2 :]
        chosen = needed(changed.union(sooner), later)
        return chosen | needed(changed | chosen, sooner)

    latest_first = dict.fromkeys(block.machine for block in reversed(fixed) if block.machine not in pinned)
    used = pin_conflicts.machines_in_use(changing(set()))
    crowded = {spec for spec in problem.operations_of if len(used[spec]) > problem.machine_bounds(spec)[1]}
    replaced = {
        block.machine
        for block in fixed
        if block.spec in crowded and following[block.machine] == block.spec and not earlier.isdisjoint(block.orders)
    }
    return changing(replaced | needed(replaced, list(reversed(latest_first))))


def warnings(problem: Problem) -> list[Fault]:
    """Return a warning for each machine that changes its spec after its work under way."""
    commitments = problem.commitments
    specs = {block.machine: block.spec for block in commitments.fixed if block.orders[0] in commitments.outgoing}
    return [
        Fault(
            _(
                "{machine} is needed for another spec, and changes to it after its work under way on {spec}.",
                machine=machine,
                spec=spec,
            )
        )
        for machine, spec in specs.items()
    ]
