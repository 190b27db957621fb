import os
import time
from collections import Counter
from datetime import datetime, timedelta

import pytest

# Through the environment, so that the servers which the tests start have the same clock.
os.environ.setdefault("CLOCK_OFFSET", str(time.time() - datetime(2026, 12, 1, 6).timestamp()))
CLOCK_OFFSET = timedelta(seconds=float(os.environ["CLOCK_OFFSET"]))

# Kernels check no bounds in production, so the tests make them. Only the test of the wheel runs without.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BATCH_PLANNER_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("BATCH_PLANNER_LANGUAGE", "en")


@pytest.fixture(autouse=True)
def days_before_the_plans(monkeypatch):
    """The clock runs, but no test depends on the real date."""
    from planner.model import clock

    monkeypatch.setattr(clock, "now", lambda: datetime.now() - CLOCK_OFFSET)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick run takes one seed in five of each property test. The longest tests start first, so none runs alone."""
    items.sort(key=lambda item: item.path.name not in ("test_shared_server.py", "test_install.py"))
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("seed", 0) % 5:
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter):
    """Say how many browser tests were skipped, for each reason."""
    reasons = Counter()
    for report in terminalreporter.stats.get("skipped", []):
        if "browser" in report.keywords:
            _file, _line, reason = report.longrepr
            reasons[reason.removeprefix("Skipped: ")] += 1
    for reason, count in reasons.items():
        tests = "1 browser test was" if count == 1 else f"{count} browser tests were"
        terminalreporter.write_line(f"{tests} LEFT OUT: {reason}.", yellow=True, bold=True)


@pytest.fixture
def set_clock(monkeypatch):
    """Gives a function that stops the plant's clock at a time."""
    from planner.model import clock

    return lambda time: monkeypatch.setattr(clock, "now", lambda: time)
