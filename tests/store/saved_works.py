"""Works in the database of a test."""

import shutil
from pathlib import Path

from planner.store import database, works
from planner.work.history import History
from planner.work.work import work_of

from plants import committed_problem

STORED = Path(__file__).parents[1] / "stored"  # each written by its release, and never to be written again


def saved(seed=1):
    return works.save(History(work_of("book", *committed_problem(seed))), None)


def loaded(work):
    return works.load(work)[0].present


def install(name):
    database.path().parent.mkdir()
    return Path(shutil.copy(STORED / name, database.path()))
