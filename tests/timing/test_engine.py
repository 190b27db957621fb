import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from planner.model import calendar
from planner.solvers.compiler import bit_profile
from planner.solvers.compiler.decorators import kernel
from planner.timing import engine
from planner.timing.operator_profile import OperatorProfile
from planner.timing.timetable import downtimes

from plants import random_problem

HORIZON = 6_000
EDIT = """
import sys, planner
from planner.replanning import edits
problem = planner.read(sys.argv[1])
plan = planner.read_plan(sys.argv[2], problem)
free = (own for own in plan.schedule if own.orders[0] not in plan.problem.commitments.fixed_orders)
block = [own for own in free if own.orders[0] not in plan.problem.commitments.pinned_block_orders][-1]
edited = edits.move_block(plan, block.orders[0], block.machine, plan.end)
print(edited.end > plan.end, plan.why_late is not None, "numba" in sys.modules)
"""
earliest, book = bit_profile.earliest, bit_profile.book


@kernel
def compiled_booking(down, profile, machine, ready, length, run):
    start, end, run_end = earliest(down, profile, machine, ready, length, run)
    if run_end <= HORIZON:
        book(profile, start, end, 1)
    return start, end, run_end


def by_trying_every_minute(free, stops, ready, length, run):
    for start in range(ready, HORIZON - length - run + 1):
        is_down = any(start < until and since < start + length + run for since, until in stops)
        if not is_down and free[start : start + length].all():
            return start, start + length, start + length + run
    return None


@pytest.mark.parametrize("seed", range(20))
def test_the_plain_and_the_compiled_engine_find_the_earliest_time(seed):
    problem, chance = random_problem(seed), random.Random(seed)
    machines, stretches = [machine.name for machine in problem.machines], calendar.duty(problem, HORIZON)
    free = np.repeat([own.operators for own in stretches], [own.end - own.begin for own in stretches]).astype(np.int16)
    down, plain, bits = downtimes(problem, machines), OperatorProfile(problem, HORIZON), bit_profile.profile_of(free)
    for _task in range(40):
        machine = chance.randrange(len(machines))
        task = (chance.randrange(3_000), chance.choice([0, 1, 63, 64, 65, 200, 700]), chance.choice([0, 300]))
        expected = by_trying_every_minute(free, calendar.downtime(problem).get(machines[machine], []), *task)
        found = [engine.earliest(down, plain, machine, *task), compiled_booking(down, bits, machine, *task)]
        assert [times if times[2] <= HORIZON else None for times in found] == [expected, expected]
        if expected:
            free[expected[0] : expected[1]] -= 1
            engine.book(plain, *expected[:2], 1)


def test_edits_and_explanations_never_load_the_compiler():
    root = Path(__file__).parents[2]
    files = [root / "tests/stored" / name for name in ("export-1.xlsx", "plan-1.json")]
    output = subprocess.check_output([sys.executable, "-c", EDIT, *files], cwd=root, text=True)
    assert output.split() == ["True", "True", "False"]
