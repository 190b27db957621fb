"""From the command that starts the dashboard to the first plan in the browser."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial

from playwright.sync_api import sync_playwright

from benchmarks.common import table
from tests.browser.driver import PATIENCE, Server, launch

_SIGNS = ["[data-testid=stMetricValue]", ".st-key-gantt .point"]


def _starts() -> Iterator[list[str]]:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch(partial(playwright.chromium.launch_persistent_context, f"{folder}/profile"))
        server = Server(NUMBA_CACHE_DIR=folder, BATCH_PLANNER_DATA=folder)

        def visit(name: str, began: float) -> list[str]:
            page = browser.new_page()
            times = []
            page.goto(server.address, wait_until="commit")
            for sign in _SIGNS:
                page.wait_for_function("sign => document.querySelector(sign)", arg=sign, polling=50, timeout=PATIENCE)
                times.append(time.perf_counter() - began)
            page.locator(".st-key-settled").wait_for(timeout=PATIENCE)
            times.append(time.perf_counter() - began)
            page.close()
            return [name, *(f"{seconds:.1f}" for seconds in times)]

        began = time.perf_counter()
        with server:
            yield visit("the very first start, which compiles", began)
        began = time.perf_counter()
        with server:
            yield visit("a later start", began)
            yield visit("a new tab, with the server running", time.perf_counter())
        browser.close()


def run() -> None:
    """Print the table of the times for a first start, a later start and a new tab."""
    table(["seconds from", "figures on screen", "Gantt chart drawn", "search finished"], _starts())
