"""How soon pages answer: with large plans, and with ten planners at once."""

import io
import itertools
import os
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Locator, sync_playwright

import planner
from benchmarks.common import family, table
from planner.dashboard.tab.navigation import pages
from planner.store import database, works
from planner.work.history import History
from planner.work.work import work_of
from tests.browser.driver import QUIET, Dashboard, Server, launch

# From a click until the script has run, and the browser has drawn all that it sent, and a sign of the wanted page.
_TIME_A_CLICK = """async (target, sign) => {
    const frame = () => new Promise(requestAnimationFrame);
    const app = document.querySelector("[data-testid=stApp]"), began = performance.now();
    const ran = new Promise((resolve) => new MutationObserver((_changes, observer) => {
        if (app.dataset.testScriptState === "notRunning") observer.disconnect(), resolve();
    }).observe(app, {attributeFilter: ["data-test-script-state"]}));
    target.click();
    await ran;
    const undrawn = "[data-testid=stSkeleton], [data-testid=stPlotlyChart]:not(:has(.main-svg))";
    do await frame(); while (document.querySelector(undrawn) || !document.querySelector(sign));
    return (performance.now() - began) / 1000;
}"""
# Each browser tells by itself: asking a busy one would hold up the clicks that are being timed.
_REPORT_WHEN_SETTLED = """name => {
    const timer = setInterval(() => {
        const status = document.querySelector(".st-key-status:has(.st-key-settled)");
        if (status?.textContent.includes(name)) clearInterval(timer), reportSettled(name);
    }, 250);
}"""
_CHART = ".st-key-gantt .point"
_SIGNS = {"plan": _CHART, "orders": ".st-key-tardiness .point", "data": ".st-key-table-Orders canvas"}
_ROUNDS = 3  # single switches vary by a factor of two
_LONGEST_LOAD = 120  # seconds


@contextmanager
def _tabs(count: int) -> Iterator[list[Any]]:
    """Start a server, and open so many tabs on it.

    All but the first would be on other computers, so their browser has no higher priority than solves.
    """
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        os.environ[database.FOLDER_VARIABLE] = folder
        humble = Path(folder, "humble")
        bound = "setpriv --bounding-set=-sys_nice" if os.geteuid() == 0 else ""  # or Chromium undoes the `nice`
        group = "echo 10 >/proc/self/autogroup"  # Linux weighs sessions first, and each browser starts its own
        chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        humble.write_text(f'#!/bin/sh\n{group}\nexec {bound} nice -n 10 "{chromium}" "$@"')
        humble.chmod(0o700)
        with Server() as server:
            first = launch(playwright.chromium.launch)
            others = playwright.chromium.launch(executable_path=humble, args=QUIET)
            browsers = [first] + [others] * (count - 1)
            pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for browser in browsers]
            tabs = [Dashboard(page, server.address) for page in pages]
            for tab in tabs:
                tab.open("?sample=small")
            list(tabs[0].tour())  # the browser fetches each kind of control once
            yield tabs


def _timed(target: Locator, sign: str = "body") -> float:
    """Click the target, and return the seconds until the page is drawn and holds the selector `sign`."""
    return float(target.evaluate(_TIME_A_CLICK, sign))


def _switch(tab: Any, page: str) -> float:
    return _timed(tab.link(page), _SIGNS.get(page, "body"))


def _select(tab: Any) -> float:
    """Return the seconds that it takes to select the worst late order."""
    tab.idle()
    seconds = _timed(tab.page.locator(".st-key-late-0 button"), ".marks .selected")
    tab.page.evaluate("document.querySelector('.st-key-stop-order button')?.click()")
    tab.idle()
    tab.press("Close")
    return seconds


def _open_saved(tab: Any, plan: planner.Plan) -> float:
    """Return the seconds that it takes to open a plan. It is saved as a new work, so that nothing of it is cached."""
    work = works.save(History(work_of("book", plan.problem, plan)), None).work
    tab.go("saved")
    return _timed(tab.page.locator(f".st-key-open-{work} button"), _CHART)


def drawing() -> None:
    """Print the table of how soon pages answer, for three sizes of plan."""

    def rows() -> Iterator[list[str]]:
        with _tabs(1) as (tab,):
            for kind, orders in (("paper200", 200), ("large", 2_000), ("huge", 20_000)):
                problem = planner.read(family(kind)[0].path)
                plan = planner.solve(problem.with_order(replace(problem.orders[0], due=1.0)), seconds=2)
                openings = []
                selections = []
                visits = defaultdict(list)
                for _round in range(_ROUNDS):
                    openings.append(_open_saved(tab, plan))
                    selections.append(_select(tab))
                    for page in [*(name for name in pages() if name not in ("plan", "what_if")), "plan"]:
                        tab.idle()
                        visits[page].append(_switch(tab, page))
                times = {page: median(switches) for page, switches in visits.items()}
                slowest = max(times, key=times.__getitem__)
                medians = (median(openings), median(selections), times["plan"], median(times.values()))
                cells = [f"{seconds:.2f}" for seconds in medians]
                yield [f"{orders:,}", *cells, f"{times[slowest]:.2f} ({slowest})"]

    table(
        ["orders", "open a saved plan", "select an order", "back to the board", "median page switch", "slowest"], rows()
    )


def load() -> None:
    """Print how the server fares when ten planners upload at once, while the first keeps switching pages."""
    cases = family("paper200")
    with _tabs(len(cases)) as tabs:
        settled: list[str] = []
        for tab, case in zip(tabs, cases, strict=True):
            tab.page.expose_function("reportSettled", lambda name: settled.append(name))
            tab.page.evaluate(_REPORT_WHEN_SETTLED, case.path.name)
        began = time.perf_counter()
        answers = list[float]()
        for tab, case in zip(tabs, cases, strict=True):
            tab.page.locator("input[type=file]").first.set_input_files(case.path)
            if tab is tabs[0]:  # an upload leads to the Plan page, which would undo the first switch
                tab.page.locator(".st-key-status").get_by_text(case.path.name).wait_for()
        titles = itertools.cycle(["orders", "plan", "data"])
        while len(settled) < len(cases):
            if time.perf_counter() > began + _LONGEST_LOAD:
                raise TimeoutError(f"Only these were planned: {settled}")
            answers.append(_switch(tabs[0], next(titles)))
            tabs[0].page.wait_for_timeout(500)
        finished = time.perf_counter() - began
        gaps = []
        for tab, case in zip(tabs, cases, strict=True):
            tab.settle()
            export = io.BytesIO()
            tab.download("Export to Excel").save(export)
            export.seek(0)
            # This raises unless it is a valid plan for that tab's own workbook.
            gaps.append(planner.read_plan(export, planner.read(case.path)).objective / case.reference - 1)
        errors = sum(tab.failures() for tab in tabs)
    row = [len(gaps), errors, f"{max(gaps):+.1%}", f"{finished:.0f}", len(answers)]
    header = ["valid plans", "errors", "worst gap", "all done (s)", "page switches", "median (s)", "slowest (s)"]
    table(header, [[*row, f"{median(answers):.2f}", f"{max(answers):.2f}"]])
