import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from driver import Dashboard, Server, launch
from workbooks import RUSH, sheets, xlsx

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
def visitor(browser):
    """Makes a browser of its own for each visitor. None of their pages may end in a failure."""
    made = []

    def visit(server, locale="en-US"):
        context = browser.new_context(viewport={"width": 1440, "height": 900}, locale=locale, ignore_https_errors=True)
        made.append(Dashboard(context.new_page(), server.address, locale[:2]))
        return made[-1]

    yield visit
    failures = [own.failures() for own in made]
    for own in made:
        own.page.context.close()
    assert not any(failures)


def ready_for_upload(opened):
    """On the page that is quickest to draw."""
    opened.page.goto(opened.address + "data?sample=small&view=import")
    expect(opened.page.get_by_test_id("stTextArea")).to_be_visible()
    opened.idle()
    return opened


@pytest.fixture
def dashboard(visitor, server, request):
    return ready_for_upload(visitor(server, getattr(request, "param", "en-US")))


@pytest.fixture
def sample(visitor, server):
    opened = visitor(server)
    opened.open("?sample=plant")
    return opened


def with_rush_planned(dashboard, folder, **changes):
    dashboard.upload(xlsx(sheets(**RUSH, **changes), folder / "rush.xlsx"))
    dashboard.settle()
    return dashboard


@pytest.fixture
def rush(dashboard, tmp_path):
    return with_rush_planned(dashboard, tmp_path)


@pytest.fixture
def past_rush(dashboard, tmp_path):
    """For pages that offer the clock's time as now, if the plan is about these days."""
    settings = dict(sheets()["Settings"]) | {"start": "2021-01-11"}
    return with_rush_planned(dashboard, tmp_path, Settings=list(settings.items()))


@pytest.fixture
def own_server(tmp_path):
    """For tests that kill it or damage its data."""
    with Server(BATCH_PLANNER_DATA=str(tmp_path)) as running:
        yield running


@pytest.fixture
def rush_on_own_server(own_server, visitor, tmp_path):
    return with_rush_planned(ready_for_upload(visitor(own_server)), tmp_path)
