"""The synthetic order books that come with the product."""

import threading

from planner.dashboard.jobs.job import Job, solving
from planner.dashboard.jobs.solve_queue import Tab
from planner.dashboard.server.paths import SITE
from planner.language.messages import _, language
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading import reader
from planner.solvers.options import Options

_OPENING_MOVES = 120_000
_openings: dict[str, tuple[Problem, Job[Plan]]] = {}
_lock = threading.Lock()


def names() -> dict[str, str]:
    return {
        "plant": _("Plant with shifts"),
        "plant-ja": _("The same in Japanese"),
        "moulding": _("Moulding shop, with changeovers"),
        "heat-treatment": _("Heat treatment, with ovens"),
        "press-shop": _("Press shop, with named operators"),
        "die-casting": _("Die casting, with named machines and dies"),
        "small": _("Small, 12 orders"),
        "paper-100": _("Paper, 100 orders"),
        "paper-200": _("Paper, 200 orders"),
    }


def first() -> str:
    return "plant-ja" if language() == "ja" else "plant"


def read(name: str) -> Problem:
    return reader.read(SITE / "sample_data" / f"{name}.xlsx")


def opening(name: str) -> tuple[Problem, Job[Plan]]:
    """The sample that a visitor sees first. It is solved once, and briefly, to leave the cores to the browser."""
    with _lock:
        if name not in _openings:
            problem = read(name)
            _openings[name] = problem, solving(Tab(), problem, Options(iterations=_OPENING_MOVES), None)
        return _openings[name]


def is_shared(job: Job[Plan]) -> bool:
    return any(job is own for _problem, own in list(_openings.values()))
