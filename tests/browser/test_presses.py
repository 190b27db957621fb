import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from workbooks import xlsx

pytestmark = pytest.mark.browser


def test_a_book_of_presses_and_moulds_is_planned_after_its_questions(dashboard, tmp_path):
    page = dashboard.page
    due = datetime(2022, 3, 7, 10)
    rows = [
        ("Prod. Order", "Item", "Qty", "Work Center", "Mould", "Setup time", "Needed on"),
        ("J1", "Cap", 800, "P1", "W8", 1, due),
        ("J2", "Cap", 400, "P2", "W8", 1, due),
        ("J3", "Lid", 100, "P2", "W9", 1, None),
    ]
    dashboard.upload(xlsx({"Export": rows}, tmp_path / "presses.xlsx"))
    expect(page.get_by_text("leaves 3 questions open")).to_be_visible()
    dashboard.press("Start on this day")
    dashboard.press("Plan as never late")
    dashboard.edit_cell("question-rates", 300, 52, "100")  # of the caps
    dashboard.number("For any item left blank").fill("50")
    dashboard.press("Use these rates")
    dashboard.settle()
    dashboard.expect_figure("Tardiness (h)", "4")
    for word in ("Machines per spec", "Block", "Maintenance"):
        expect(page.get_by_text(word)).to_have_count(0)

    page.locator(".st-key-late-0 button").click()
    expect(page.get_by_text("for W8, which is on")).to_be_visible()
    expect(page.get_by_text("Get a second W8")).to_be_visible(timeout=120_000)
    page.locator(".st-key-apply-0 button").click()
    dashboard.settle()
    dashboard.expect_figure("Tardiness (h)", "0")
    book = dashboard.download("Export to Excel")
    assert (("W8", 2) in book["Tools"].values, "Specs" in book) == (True, False)
    assert list(book["Rates"].values)[1:] == [("Cap", 100), ("*", 50)]
    for place in dashboard.tour():
        words = re.findall(r"\b(?:blocks?|λ|maintenance)\b", page.get_by_test_id("stMain").inner_text().casefold())
        assert (place, dashboard.failures(), words) == (place, 0, [])
