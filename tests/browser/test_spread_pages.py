from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser


def test_a_spread_is_learnt_from_the_floor_and_gives_a_safer_plan(dashboard, tmp_path):
    """Twenty blocks have run, each 40 or 20 minutes in place of 30. Two long ones are to come, just in time."""
    page = dashboard.page
    start = datetime(2021, 1, 11)
    settings = dict(sheets()["Settings"]) | {"start": start, "setup_hours": 0, "maintenance_hours": 0}
    header = ("order", "spec", "material", "hours", "due_hours", "release_hours")
    done = range(20)
    book = sheets(
        Orders=[
            header,
            *((f"o{at}", "A", 10, 0.5, at + 1, at) for at in done),
            ("x", "A", 10, 30, 55, 25),
            ("y", "A", 10, 30, 85, 25),
        ],
        Machines=[("machine", "specs"), ("M1", "A"), ("M2", "A")],
        Progress=[
            ("order", "finished"),
            *((f"o{at}", start + timedelta(hours=at, minutes=20 + at % 2 * 20)) for at in done),
        ],
        Settings=list(settings.items()),
    )
    dashboard.upload(xlsx(book, tmp_path / "floor.xlsx"))
    dashboard.settle()
    dashboard.go("replan")
    dashboard.enter("Freeze (h)", 0)
    page.locator(".st-key-replan button").click()
    dashboard.settle()
    expect(page.locator(".st-key-learnt")).to_contain_text("usually right to within 33%")
    expect(page.locator(".st-key-runs .point")).to_have_count(21)
    expect(page.locator(".st-key-weeks .bartext").first).to_contain_text("100%")
    dashboard.press("Plan with this")
    expect(page.locator(".st-key-offer-safer")).to_contain_text("Machines 1 → 2")
    expect(dashboard.figure("Late orders")).to_contain_text("expected")
    assert dashboard.value("Machines") == 1
    dashboard.press("Take that plan")
    dashboard.expect_figure("Machines", "2")
