import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from driver import Dashboard, Server, launch, ready_for_upload
from workbooks import RUSH, sheets, xlsx

expect.set_options(timeout=30_000)
WINDOW = {"width": 1440, "height": 900}
# Short-lived pages gain nothing from the optimising compiler or from a small heap.
THRIFTY = "--js-flags=--no-turbofan --single-threaded-gc --min-semi-space-size=64 --initial-heap-size=512"


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        found = launch(playwright.chromium.launch, THRIFTY)
        if found is None:
            subprocess.run(
                [sys.executable, "-m", "playwright", "install", "chromium"], capture_output=True, check=False
            )
            found = launch(playwright.chromium.launch, THRIFTY)
        if found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("no browser could be found or fetched")
        yield found


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(BATCH_PLANNER_DATA=str(tmp_path_factory.mktemp("data"))) as running:
        yield running


def new_visitor(browser, server, locale="en-US"):
    context = browser.new_context(viewport=WINDOW, locale=locale, ignore_https_errors=True)
    return Dashboard(context.new_page(), server.address, locale[:2])


@pytest.fixture
def visitor(browser):
    """Makes a browser of its own for each visitor. None of their pages may end in a failure."""
    made = []

    def visit(server, locale="en-US"):
        made.append(new_visitor(browser, server, locale))
        return made[-1]

    yield visit
    failures = [dashboard.failures() for dashboard in made]
    for dashboard in made:
        dashboard.page.context.close()
    assert not any(failures)


@pytest.fixture(scope="session")
def kept_visitor(browser, server):
    return new_visitor(browser, server)


@pytest.fixture
def returning_visitor(kept_visitor):
    """A visitor whose browser has forgotten all but its compiled scripts, which halves the time to a first chart."""
    yield kept_visitor
    page = kept_visitor.page
    failures = kept_visitor.failures()
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()
    page.set_viewport_size(WINDOW)
    page.mouse.move(0, 0)
    kept_visitor.language = "en"
    kept_visitor.requests = []
    assert not failures


@pytest.fixture
def dashboard(visitor, server, request):
    locale = getattr(request, "param", "en-US")
    return ready_for_upload(
        request.getfixturevalue("returning_visitor") if locale == "en-US" else visitor(server, locale)
    )


@pytest.fixture
def sample(returning_visitor):
    returning_visitor.open("?sample=plant")
    return returning_visitor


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
