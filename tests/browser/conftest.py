import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from driver import Dashboard, Server, launch
from workbooks import sheets, xlsx

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        found = launch(playwright.chromium.launch)
        if found is None:
            subprocess.run(
                [sys.executable, "-m", "playwright", "install", "chromium"], capture_output=True, check=False
            )
            found = launch(playwright.chromium.launch)
        if found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("no browser could be found or fetched")
        yield found


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(BATCH_PLANNER_DATA=str(tmp_path_factory.mktemp("data"))) as running:
        yield running


@pytest.fixture
def dashboard(browser, server):
    with browser.new_context(viewport={"width": 1440, "height": 900}, locale="en-US") as context:
        opened = Dashboard(context.new_page(), server.address)
        opened.open()
        yield opened
        expect(opened.page.get_by_test_id("stException")).to_have_count(0)


# Three full blocks, all due after one set-up and one run: each needs its own machine and operator to be on time.
RUSH = {
    "Orders": [
        ("order", "spec", "material", "hours", "due_hours", "customer"),
        *((name, "A", 10, 8, 9, "Aoba") for name in "abc"),
    ],
    "Machines": [("machine", "specs"), ("M1", "A"), ("M2", "A"), ("M3", "A")],
}


@pytest.fixture
def rush(dashboard, tmp_path):
    dashboard.upload(xlsx(sheets(**RUSH), tmp_path / "rush.xlsx"))
    dashboard.settle()
    return dashboard
