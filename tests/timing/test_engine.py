import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from planner.model import calendar
from planner.solvers.arrays.duty import on_duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.compiler import bit_profile
from planner.solvers.compiler.decorators import kernel
from planner.timing import engine
from planner.timing.operator_profile import OperatorProfile

from plants import PEOPLE_SEEDS, random_problem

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
earliest = bit_profile.earliest
book = bit_profile.book


@kernel
def compiled_booking(machines, profile, machine, ready, length, run):
    start, end, run_end, team = earliest(machines, profile, machine, ready, length, run, engine.ANY_TEAM)
    if run_end <= HORIZON:
        book(profile, team, start, end, 1)
    return start, end, run_end, team


def minutes_worked(problem, operator):
    worked = np.zeros(HORIZON, bool)
    for begin, end in calendar.working(problem, calendar.shifts_of(problem, operator), 0, HORIZON):
        worked[begin:end] = True
    return worked


def by_trying_every_minute(problem, free, operator, machine, ready, length, run):
    working = np.flatnonzero(minutes_worked(problem, operator))
    running = np.flatnonzero(minutes_worked(problem, None))
    running = running if machine.is_attended else np.arange(HORIZON)
    stops = calendar.downtime(problem).get(machine.name, [])
    for start in working[working >= ready] if length else range(ready, HORIZON):
        minutes = working[np.searchsorted(working, start) :][:length]
        end = minutes[-1] + 1 if length else start
        runs = running[np.searchsorted(running, end) :][:run]
        if len(minutes) + len(runs) < length + run:
            break
        run_end = runs[-1] + 1 if run else end
        is_down = any(start < until and since < run_end for since, until in stops)
        if not is_down and free[minutes].all() and (np.diff(minutes) <= problem.pause_minutes + 1).all():
            return start, end, run_end, (operator or 1) - 1 if length else 0
    return None


@pytest.mark.parametrize("seed", [*range(20), *range(PEOPLE_SEEDS, PEOPLE_SEEDS + 20)])
def test_the_plain_and_the_compiled_engine_find_the_earliest_time(seed, monkeypatch):
    monkeypatch.setattr(Instance, "_common_tick", lambda _self: 1)
    problem = random_problem(seed)
    chance = random.Random(seed)
    duties = {operator: calendar.duty(problem, HORIZON, operator) for operator in problem.available or [None]}
    free = {
        operator: np.repeat([count for _begin, _end, count in duty], [end - begin for begin, end, _count in duty])
        for operator, duty in duties.items()
    }
    instance = Instance(problem)
    machines = instance.plant.machines
    plain = OperatorProfile(problem, HORIZON)
    bits = on_duty(instance, HORIZON)
    able = [
        index for index, machine in enumerate(problem.machines) if not problem.staff or problem.qualified[machine.name]
    ]
    for _task in range(30):
        machine = problem.machines[index := chance.choice(able)]
        task = (chance.randrange(3_000), chance.choice([0, 1, 63, 64, 65, 200, 700]), chance.choice([0, 300]))
        people = problem.qualified[machine.name] or [None]
        options = [by_trying_every_minute(problem, free[who], who, machine, *task) for who in people]
        expected = min(filter(None, options), key=lambda times: times[1], default=None)
        found = [
            engine.earliest(machines, plain, index, *task, engine.ANY_TEAM),
            compiled_booking(machines, bits, index, *task),
        ]
        assert [times if times[2] <= HORIZON else None for times in found] == [expected, expected]
        if expected and task[1]:
            free[expected[3] + 1 if problem.staff else None][expected[0] : expected[1]] -= 1
            plain.book(expected[3], *expected[:2], 1)


def test_edits_and_explanations_never_load_the_compiler():
    root = Path(__file__).parents[2]
    files = [root / "tests/stored" / name for name in ("export-1.xlsx", "plan-1.json")]
    output = subprocess.check_output([sys.executable, "-c", EDIT, *files], cwd=root, text=True)
    assert output.split() == ["True", "True", "False"]
