"""How soon each operation could be made if it had the plant to itself, with no calendar in its way."""

from planner.model.orders import Operation
from planner.model.problem import Problem


class OwnPaths:
    """By operation: the soonest `arrivals` of its work and `run_ends`, and the fewest `minutes` between the two.

    Fixed work ends when it does, and a pinned block starts at its pin. No plan is sooner than this.
    """

    def __init__(self, problem: Problem) -> None:
        self.arrivals: dict[str, int] = {}
        self.minutes: dict[str, int] = {}
        commitments = problem.commitments
        self.run_ends = {name: block.run_end for block in commitments.fixed for name in block.orders}
        pins = {name: block.setup.start for block in commitments.pinned_blocks for name in block.orders}
        for name, wait in problem.flow.before.items():
            if name in self.run_ends or name not in problem.operation_named:
                continue
            operation = problem.operation_named[name]
            options = [_least_minutes(problem, operation, machine) for machine in problem.able_machines(operation)]
            arrival = wait.over_at(self.run_ends)
            begin = pins.get(name, commitments.now)
            if problem.setup_ahead:
                ends = [max(begin + setup, arrival) + run for setup, run in options]
                lengths = [run for _setup, run in options]
            else:
                ends = [max(begin, arrival) + setup + run for setup, run in options]
                lengths = [setup + run for setup, run in options]
            self.arrivals[name] = arrival
            self.minutes[name] = min(lengths, default=0)
            self.run_ends[name] = min(ends, default=arrival)


def _least_minutes(problem: Problem, operation: Operation, machine: str) -> tuple[int, int]:
    """Return the shortest set-up and run of any block that holds an operation on a machine."""
    setup = problem.setup_minutes([operation], machine, keeps_tool=bool(problem.tool_of(operation)))
    may_share = problem.has_own_setups and problem.capacity(operation.spec, machine) is not None
    if may_share and problem.own_setup_minutes([operation], machine) is None:
        setup = 0  # another operation's own set-up would take the place of the usual one
    return setup, problem.run_minutes([operation], machine)
