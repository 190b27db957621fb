"""From the command that starts the dashboard to the first Gantt chart in the browser."""

import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from benchmarks.common import table
from tests.browser.driver import PATIENCE, Server, launch


def _starts() -> Iterator[list[str]]:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = launch(playwright)
        for start in ("the very first, which compiles", "a later one"):
            page, began = browser.new_page(), time.perf_counter()
            with Server(NUMBA_CACHE_DIR=cache) as server:
                page.goto(server.address)
                page.locator(".st-key-gantt .point").first.wait_for(state="attached", timeout=PATIENCE)
                first = time.perf_counter() - began
                page.get_by_text("Planned in").wait_for(timeout=PATIENCE)
                yield [start, f"{first:.1f}", f"{time.perf_counter() - began:.1f}"]
            page.close()


def run() -> None:
    table(["start", "first plan on screen (s)", "search finished (s)"], _starts())
