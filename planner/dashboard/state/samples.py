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
    """Return each sample's title by its name."""
    return {
        "plant": _("Plant with shifts"),
        "plant-ja": _("The same in Japanese"),
        "moulding": _("Moulding shop, with changeovers"),
        "heat-treatment": _("Heat treatment, with ovens"),
        "press-shop": _("Press shop, with named operators"),
        "die-casting": _("Die casting, with named machines and dies"),
        "machine-shop": _("Machine shop, with routings"),
        "small": _("Small, 12 orders"),
        "paper-100": _("Paper, 100 orders"),
        "paper-200": _("Paper, 200 orders"),
    }


def first() -> str:
    """Return the name of the sample that a visitor sees first, which depends on their language."""
    return "plant-ja" if language() == "ja" else "plant"


def read(name: str) -> Problem:
    """Read the sample of this name."""
    return reader.read(SITE / "sample_data" / f"{name}.xlsx")


def opening(name: str) -> tuple[Problem, Job[Plan]]:
    """Return the problem of the sample that a visitor sees first, and the job that solves it.

    It is solved once, and briefly, to leave the cores to the browser.
    """
    with _lock:
        if name not in _openings:
            problem = read(name)
            _openings[name] = problem, solving(Tab(), problem, Options(iterations=_OPENING_MOVES), None)
        return _openings[name]


def is_shared(job: Job[Plan]) -> bool:
    """Return whether a job solves an opening sample, and so serves all visitors."""
    return any(job is shared for _problem, shared in list(_openings.values()))
