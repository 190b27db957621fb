import gc
import os
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from ortools.sat.python import cp_model

import planner
from planner.analysis import quotes, sweeps
from planner.dashboard.jobs import job
from planner.dashboard.jobs.job import Job
from planner.dashboard.jobs.solve_queue import SolveQueue, Tab
from planner.solvers import methods
from planner.solvers.options import Options

from desk import Desk, settled, upload_text
from plants import order, problem_of


@pytest.fixture
def queue(monkeypatch):
    def install(slots, **options):
        monkeypatch.setattr(job, "SOLVE_QUEUE", turns := SolveQueue(slots, **options))
        return turns

    return install


def endless(monitor):
    while not monitor.stopped:
        threading.Event().wait(0.01)
    yield "stopped"


def test_a_tab_with_nothing_running_goes_first_and_each_knows_its_place(queue):
    turns = queue(2)
    greedy = Tab()
    jobs = [Job(tab, endless) for tab in (greedy, Tab(), greedy, Tab())]
    assert [turns.place(queued.ticket) for queued in jobs] == [0, 0, 2, 1]
    assert "number 2 in the queue" in jobs[2].doing("")
    jobs[1].monitor.stop()
    assert jobs[1].wait(60)
    assert [turns.place(queued.ticket) for queued in jobs[2:]] == [1, 0]
    for queued in (jobs[2], jobs[0], jobs[3]):
        queued.monitor.stop()
        assert queued.wait(60)
    assert jobs[2].result is None


def test_the_work_of_a_closed_tab_is_cancelled(queue):
    queue(1, grace=0)
    closed = Tab(lambda: False)
    jobs = [Job(closed, endless), Job(closed, endless), Job(Tab(), lambda _monitor: ["done"])]
    assert all(queued.wait(60) for queued in jobs)
    assert jobs[-1].result == "done"


def test_a_long_solve_makes_way_for_those_who_wait(queue):
    queue(1, longest_turn=0)
    long = Job(Tab(), endless, divisible=True)
    short = Job(Tab(), lambda _monitor: ["done"])
    assert short.wait(60)
    assert (long.ticket.displaced, long.result) == (True, "stopped")


def test_a_failure_is_logged_and_frees_its_place(queue, caplog):
    queue(1)
    failed = Job(Tab(), lambda _monitor: [1 / 0])
    after = Job(Tab(), lambda _monitor: ["done"])
    assert after.wait(60)
    assert "failed unexpectedly" in str(failed.faults[0])
    assert "ZeroDivisionError" in caplog.text


def test_no_more_plans_are_held_than_can_be_undone():
    desk = upload_text(Desk(), "order,spec,material,hours,due_hours\na,A,1,1,9")
    plans = []
    for weight in range(2, 72):
        desk.change(desk.problem.replace(weight_blocks=weight))
        plans.append(weakref.ref(settled(desk).plan))
    gc.collect()
    assert sum(plan() is not None for plan in plans) == len(desk.history.undoable) + 1 == 51


@pytest.mark.parametrize("task", ["quote", "sweep", "exact"])
def test_work_keeps_to_its_share_of_the_cores(queue, monkeypatch, task):
    plan = planner.solve(
        problem_of(*(order(name, 6, due=1) for name in "abcd"), machines={"M1": "A", "M2": "A"}), method="paper"
    )
    threads = []
    make_pool = ThreadPoolExecutor.__init__
    solve = cp_model.CpSolver.solve

    def counting_pool(pool, workers):
        threads.append(workers)
        make_pool(pool, workers)

    def counting_solve(solver, *arguments):
        threads.append(solver.parameters.num_workers)
        return solve(solver, *arguments)

    monkeypatch.setattr(ThreadPoolExecutor, "__init__", counting_pool)
    monkeypatch.setattr(cp_model.CpSolver, "solve", counting_solve)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _process: range(4), raising=False)
    work = {
        "quote": lambda monitor: [quotes.quotes(plan, order("RUSH", 1), 0, monitor)],
        "sweep": lambda monitor: sweeps.sweep(plan.problem, {"operators": [1, 2, 3]}, 0.1, monitor),
        "exact": lambda monitor: [methods.solve(plan.problem, Options("exact", 5), monitor)],
    }
    queue(2)
    other = Job(Tab(), endless)
    sharing = Job(Tab(), work[task])
    assert (sharing.wait(240), sharing.faults, set(threads)) == (True, (), {1})
    other.monitor.stop()
