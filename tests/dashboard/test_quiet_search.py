import itertools
import threading
from dataclasses import replace

import pytest

import planner
from planner.dashboard.jobs import job as jobs_module
from planner.dashboard.jobs.job import Job
from planner.dashboard.jobs.solve_queue import SolveQueue, Tab
from planner.dashboard.state import quiet_search, samples
from planner.dashboard.views import status
from planner.solvers import methods
from planner.solvers.monitor import Monitor
from planner.work.work import work_of

from desk import Desk, settled


@pytest.fixture(scope="module")
def plans():
    problem = samples.read("plant")
    return planner.solve(problem, method="paper"), planner.solve(problem, iterations=50_000)


@pytest.fixture(autouse=True)
def own_queue(monkeypatch):
    """Other tests may have left solves running."""
    settled(Desk())
    monkeypatch.setattr(quiet_search, "SECONDS_TO_DRAW", 0)
    monkeypatch.setattr(jobs_module, "SOLVE_QUEUE", SolveQueue(2))


@pytest.fixture
def desk(plans, monkeypatch):
    """An Auto solve has ended on the worse plan, and the quiet search has found the better one."""
    desk = settled(Desk())
    answers = itertools.chain(plans, itertools.repeat(plans[1]))
    monkeypatch.setattr(methods, "solve", lambda *_arguments: next(answers))
    monkeypatch.setattr(status.st, "session_state", {})
    desk.begin(work_of("book", plans[0].problem))
    status._follow_quiet_search(settled(desk), "plan")
    assert desk.solver.quiet.job.wait(60)
    return desk


@pytest.mark.parametrize(("gap", "spells"), [(0.1, [3, 6, 3, 6]), (0.5, [3, 6, 3, 6, 12])])
def test_fruitless_spells_grow_longer_and_a_weak_bound_earns_one_more(plans, monkeypatch, gap, spells):
    worse, better = (replace(plan, lower_bound=(1 - gap) * plan.objective) for plan in plans)
    seconds = []

    def solve(_problem, options, _monitor, _initial):
        seconds.append(options.seconds)
        return worse if len(seconds) == 1 else better

    monkeypatch.setattr(methods, "solve", solve)
    (found,) = quiet_search.better_plans(worse, Monitor())
    assert (found.schedule, seconds) == (better.schedule, spells)


def test_it_goes_on_for_as_long_as_it_gains(plans, monkeypatch):
    cheaper = [replace(plans[0], problem=plans[0].problem.replace(weight_blocks=20 - step)) for step in range(12)]
    answers = itertools.chain(cheaper[1:], itertools.repeat(cheaper[-1]))
    monkeypatch.setattr(methods, "solve", lambda *_arguments: next(answers))
    assert len(list(quiet_search.better_plans(cheaper[0], Monitor()))) == 11


def test_the_search_has_settled_once_its_last_plan_is_taken(desk):
    assert desk.solver.outlook(desk.plan).startswith("A better plan has been found")
    desk.take_quiet_plan()
    assert desk.solver.outlook(desk.plan).startswith("The search has settled")


def test_a_plan_that_cannot_be_built_half_way_does_not_end_the_following_of_the_solve(plans, monkeypatch):
    may_end = threading.Event()

    def solve(_problem, _options, monitor, _initial):
        monitor.milestones.append(plans[0].milestones[0])
        monitor.offer(lambda: 1 / 0)
        may_end.wait(60)
        return plans[1]

    monkeypatch.setattr(methods, "solve", solve)
    desk = Desk()
    desk.begin(work_of("book", plans[0].problem))
    while not desk.solver.job.monitor.milestones:
        desk.solver.job.wait(0.01)
    desk.collect()
    assert not desk.solver.has_news
    may_end.set()
    assert settled(desk).plan.schedule == plans[1].schedule


def test_its_plan_may_replace_one_that_is_only_looked_at(desk, plans):
    assert not desk.solver.quiet.is_held
    desk.take_quiet_plan()
    assert (desk.plan.schedule, desk.solver.quiet.offer) == (plans[1].schedule, None)


def test_after_any_action_it_is_only_offered_and_taking_it_can_be_undone(desk, plans):
    status._follow_quiet_search(desk, "plan")
    assert desk.solver.quiet.is_held
    assert desk.plan is plans[0]
    desk.take_quiet_plan()
    assert desk.plan.schedule == plans[1].schedule
    desk.undo()
    assert desk.plan is plans[0]


def test_an_edit_ends_it(desk, plans):
    desk.adopt(plans[1])
    desk.go_on_quietly()
    assert desk.solver.quiet is None


@pytest.mark.parametrize("spare_first", [True, False])
def test_it_gives_way_to_any_other_work(spare_first):
    done = threading.Event()
    jobs = [
        Job(Tab(), lambda _monitor: [done.wait(60)], is_spare=is_spare) for is_spare in (spare_first, not spare_first)
    ]
    stopped = [job.monitor.stopped for job in jobs]
    done.set()
    assert all(job.wait(60) for job in jobs)
    assert stopped == [spare_first, not spare_first]
