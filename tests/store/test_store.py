import dataclasses
import inspect
import random
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import suppress
from datetime import datetime

import pytest

import planner
from planner.model import clock
from planner.model.plan import Plan
from planner.store import backups, column_mappings, database, works
from planner.store.database import StoreError
from planner.store.permissions import AccessDeniedError, Role, acting_as
from planner.work import mornings
from planner.work.history import History
from planner.work.work import Method, UnplannedEdits, work_of

from actions import offered
from plants import committed_problem, order, problem_of, seeds
from saved_works import STORED, loaded, saved

# Saves without end, and prints the address of each save that is confirmed.
SAVER = """
import itertools, resource, signal, sys
from planner.store import works
from planner.store.database import StoreError
from planner.model.plan import Plan
from planner.work.history import History
from planner.work.work import work_of
history, place = works.load(sys.argv[1])
state = history.present
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), -1))
for weight in itertools.count(int(state.problem.weight_blocks) + 1):
    problem = state.problem.replace(weight_blocks=weight)
    try:
        place = works.save(History(work_of("book", problem, Plan(problem, state.plan.schedule, "search"))), place)
    except StoreError as error:
        sys.exit(str(error))
    print(weight, place.plan, flush=True)
"""
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")


def saver(work, most_bytes):
    command = [sys.executable, "-c", SAVER, work, str(most_bytes)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=STORED.parents[1])


def check_confirmed(work, lines):
    confirmed = [line.split() for line in lines if line.endswith("\n")]
    assert [works.plan_at(address).problem.weight_blocks for _, address in confirmed] == [int(w) for w, _ in confirmed]
    assert loaded(work).problem.weight_blocks >= int(confirmed[-1][0])
    with database.transaction() as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone()[0] == "ok"


@on_posix
def test_a_kill_during_saves_loses_none_that_was_confirmed():
    work = saved().work
    chance = random.Random(0)
    for _kill in range(6):
        with saver(work, -1) as process:
            lines = [process.stdout.readline()]
            time.sleep(chance.uniform(0, 0.05))
            process.kill()
            check_confirmed(work, [*lines, *process.stdout])


@on_posix
def test_a_full_disk_is_reported_and_loses_no_save_that_was_confirmed():
    work = saved().work
    with saver(work, database.path().stat().st_size + 30_000) as process:
        lines, complaint = process.communicate(timeout=120)
    assert "Check the free space" in complaint
    check_confirmed(work, lines.splitlines(keepends=True))
    assert works.save(*works.load(work)).stamp


@pytest.mark.parametrize("seed", seeds(4))
def test_every_field_comes_back(seed):
    problem, plan = committed_problem(seed)
    plan = Plan(problem, plan.schedule, "exact", 1.5, 0.5, 2.0, edited=True)
    odd = (datetime(2027, 1, 2, 3, 4), "'); DROP TABLE works; --", 1.5, None, True)
    orders = tuple(dataclasses.replace(order, extras=odd) for order in problem.orders)
    today = problem.replace(orders=orders, extra_columns=tuple("abcde"), warnings=(planner.Fault("look", cell="A1"),))
    parts = {"method": Method("exact", 3, 8, 0.5), "edits": UnplannedEdits({"Orders": (("a", None),)}, problem)}
    work = offered(work_of(odd[1], today, plan, last_file=problem, **parts), b"\0\xff").work
    back = loaded(works.save(History(work), None).work)
    assert (back, back.book.warnings) == (work, today.warnings)
    assert (back.plan.seconds, back.plan.edited) == (2.0, True)


def test_old_plans_go_unless_they_are_current_kept_or_released(monkeypatch):
    plans = [planner.solve(problem_of(order("a", hours)), method="paper") for hours in (1, 2, 3, 4)]
    plans = [Plan(plan.problem, plan.schedule, plan.method) for plan in plans]
    with monkeypatch.context() as past:
        past.setattr(clock, "now", lambda: datetime(2020, 1, 1))
        places = []
        released = mornings.release(work_of("book", plans[2].problem, plans[2]), "").released
        for plan in plans:
            work = work_of("book", plan.problem, plan, released=released)
            places.append(works.save(History(work), places[-1] if places else None))
        works.keep_scenario(places[0].work, "kept", plans[1])
    works.tidy()
    assert [works.plan_at(place.plan) for place in places] == [None, *plans[1:]]
    works.delete(places[0].work)
    with database.transaction() as connection:
        assert connection.execute("SELECT count(*) FROM order_books").fetchone()[0] == 0


class OldConnection(sqlite3.Connection):
    """Lacks what SQLite 3.34 lacks, or may be built without."""

    serialize = deserialize = None

    def execute(self, statement, *values):
        if re.search(r"ON CONFLICT\s+DO|RETURNING|json_|->>|STRICT|DROP COLUMN|MATERIALIZED", statement):
            statement = "SYNTAX OF A LATER VERSION"
        return super().execute(statement, *values)


def every_action():
    """One call of each function that touches saved work, on a work that has a release."""
    place = saved()
    history = works.load(place.work)[0]
    history = history.after("release", mornings.release(history.present, ""))
    state = history.present
    place = works.save(history, place)
    return {
        works.save: (history, place),
        works.save_as_new: (history,),
        works.fetch: (place.work, state, history.undoable[0]),
        works.load: (place.work,),
        works.load_plan: (place.plan,),
        works.plan_at: (place.plan,),
        works.stamp_of: (place.work,),
        works.entries: (),
        works.tidy: (),
        works.scenarios: (place.work,),
        works.keep_scenario: (place.work, "name", state.plan),
        works.delete_scenario: (place.work, "name"),
        works.releases: (),
        works.released_plan: (1,),
        backups.entries: (backups.content(), "backup"),
        backups.restore_work: (backups.content(), "backup", place.work),
        works.delete: (place.work,),
        column_mappings.remember: ("headers", {}),
        column_mappings.recall: (["headers"],),
        backups.content: (),
        backups.is_damaged: (),
        backups.set_aside: (),
        backups.restore: (backups.content(), "backup"),
    }


def test_everything_works_on_the_sqlite_of_long_term_servers(monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *given, **named: connect(*given, **named, factory=OldConnection))
    for action, arguments in every_action().items():
        action(*arguments)
    assert [entry.releases for entry in works.entries()] == [1]
    with pytest.raises(StoreError, match="refused the request"), database.transaction() as connection:
        connection.execute("DELETE FROM works RETURNING id")


@pytest.mark.parametrize(("role", "allowed"), [(Role.NOBODY, []), (Role.VIEWER, ["releases", "released_plan"])])
def test_only_planners_reach_more_than_the_released_plans(role, allowed):
    actions = every_action()
    done = []
    before = database.path().read_bytes()
    assert set(actions) == {
        function
        for module in (works, column_mappings, backups)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    }
    for action, arguments in actions.items():
        with acting_as(role), suppress(AccessDeniedError):
            action(*arguments)
            done.append(action.__name__)
    assert (done, database.path().read_bytes()) == (allowed, before)
