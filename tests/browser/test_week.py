"""A week of mornings, on a clock that the test sets."""

import re

import pytest
from playwright.sync_api import expect

from actions import COLUMNS, at, csv
from driver import Server, ready_for_upload
from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser

# One machine makes two full blocks a day. The set-up of the n-th order starts at 12 n hours.
ORDERS = {name: (name, "A", 10, 10, 12 * place + 11) for place, name in enumerate("abcdefghij")}
PLANT = {"Machines": [("machine", "specs"), ("M1", "A"), ("M2", "B")]}


class Week:
    def __init__(self, folder):
        self.folder = folder
        self.clock = folder / "clock"
        self.tab = None
        self.set(0)

    def set(self, hours):
        (new := self.folder / "new-clock").write_text(at(hours).isoformat())
        new.replace(self.clock)

    def morning(self, hours, names, *more, columns=COLUMNS):
        """Open the dashboard anew, and upload the day's export."""
        self.set(hours)
        self.tab.page.goto(self.tab.address + "orders")
        self.tab.idle()
        rows = [(*ORDERS[name], "Open")[: len(columns)] for name in names]
        (file := self.folder / f"export-{hours}.csv").write_text(csv(*rows, *more, columns=columns))
        self.tab.upload(file)

    def replan(self):
        self.tab.page.locator(".st-key-replan button").click()
        self.tab.settle()

    def exported(self):
        """When each planned order is complete, in hours; and the finished orders."""
        book = self.tab.download("Export to Excel")
        header, *rows = book["Order plan"].values
        hours = {row[0]: (row[header.index("Completion")] - at(0)).total_seconds() / 3600 for row in rows}
        finished = sorted(row[0] for row in list(book["Finished work"].values)[1:]) if "Finished work" in book else []
        return hours, "".join(finished)


@pytest.fixture
def week(visitor, tmp_path):
    week = Week(tmp_path)
    variables = {"BATCH_PLANNER_DATA": str(tmp_path / "data"), "CLOCK": str(week.clock)}
    with Server(**variables) as server:
        week.tab = ready_for_upload(visitor(server))
        week.tab.upload(xlsx(sheets(Orders=[COLUMNS, *ORDERS.values()], **PLANT), tmp_path / "plant.xlsx"))
        week.tab.go("method")
        week.tab.choose("Time", "1 s")  # the week has a dozen searches, and no plan of it can be proved
        week.tab.settle()
        yield week


def test_a_week_with_releases(week):
    tab = week.tab
    page = week.tab.page
    tab.go("today")
    tab.press("Nothing has changed: go on to the release")
    tab.press("Release this plan")
    tab.go("scenarios")
    tab.enter("Operators on duty", 2)
    tab.settle()
    tab.press("Keep it")
    tab.press("Undo")
    tab.go("rush")
    tab.enter("Material", 10)
    tab.answered()
    page.get_by_role("button", name="Accept").first.click()
    expect(page.get_by_test_id("stToast")).to_contain_text("RUSH is promised for 01-16 Sat 11:00")

    week.morning(24, "cdefghij")  # the promise was not released, and the export lacks its order
    expect(page.locator(".st-key-book-changes")).to_contain_text("New: 1, Gone: 2")
    tab.choose("What happened", "A machine is down")
    tab.press("Record")
    week.replan()
    hours, finished = week.exported()
    assert (hours["RUSH"] <= 131, min(hours.values()), finished) == (True, 43, "ab")
    tab.press("Release this plan")

    week.set(27)  # the repair took three hours, not eight
    page.goto(tab.address + "today")
    tab.idle()
    tab.press("It is over now")
    week.replan()
    tab.press("Release this plan")
    tab.press("It is on the floor. Print the dispatch lists")
    expect(page.locator(".dispatch h4")).to_contain_text("2027-01-12 Tue")
    expect(page.locator(".dispatch").get_by_role("row", name="Set-up").first).to_contain_text("03:00")

    week.morning(54, "cdefghij", columns=(*COLUMNS, "Status"))
    expect(page.locator(".st-key-replan-question")).to_contain_text("2 orders are made by now")
    week.replan()
    finished = week.exported()[1]
    assert len(finished) == 4
    tab.press("Release this plan")

    tab.go("scenarios")  # Monday's plan goes back to the floor
    tab.press("Open")
    tab.press("Open with its settings")
    tab.settle()
    tab.go("release")
    tab.press("Release this plan")
    hours, still_finished = week.exported()
    assert (still_finished, hours["RUSH"] <= 131, len(hours)) == (finished, True, 7)
    tab.press("Undo")
    tab.press("Undo: The release to the floor")
    expect(page.get_by_role("combobox", name="Compared with")).to_have_value(re.compile(r"^4\. "))

    week.morning(96, [name for name in ORDERS if name in hours][3:], ("RUSH", "A", 10, 10, 500))
    week.replan()
    assert week.exported()[0]["RUSH"] <= 131


def test_a_week_without_releases(week, tmp_path):
    tab = week.tab
    page = week.tab.page
    tab.enter("Operators on duty", 2)
    tab.settle()

    week.morning(24, "cdefghij", ("late", "A", 10, 10, 20))
    tab.settle()
    hours, finished = week.exported()
    assert (min(hours.values()), finished) == (35, "ab")
    expect(page.locator(".st-key-late-orders")).to_contain_text("late")

    week.set(48)  # the whole workbook again, in which the planner has only replaced the orders
    rows = [COLUMNS, *(ORDERS[name] for name in "cdefghij")]
    tab.upload(xlsx(sheets(Orders=rows, **PLANT), tmp_path / "plant.xlsx"))
    tab.settle()
    expect(tab.number("Operators on duty")).to_have_value("2")
    tab.go("release")
    expect(page.locator(".st-key-notice-pending_actions")).to_contain_text("unconfirmed")
    tab.press("They are finished")
    tab.settle()
    tab.go("dispatch")
    expect(page.locator(".dispatch h4").first).to_contain_text("2027-01-13 Wed")

    week.set(72)  # now its plant differs too
    specs = [("spec", "capacity"), ("A", 20), ("B", 10)]
    tab.upload(xlsx(sheets(Orders=[COLUMNS, *rows[-3:]], Specs=specs, **PLANT), tmp_path / "plant.xlsx"))
    expect(page.locator(".st-key-plant-changes")).to_contain_text("Capacity of A")
    tab.press("Keep my plant")
    tab.settle()
    tab.expect_figure("Blocks", "3")
    tab.press("Undo")
    tab.press("Undo")
    tab.press("Undo")
    expect(tab.number("Operators on duty")).to_have_value("2")
    for _step in range(3):
        tab.press("Redo")

    week.morning(96, "ij")
    tab.settle()
    assert sorted(week.exported()[0]) == ["i", "j"]
    tab.go("saved")
    expect(page.get_by_role("button", name="Open", exact=True).filter(has_text="Open")).to_have_count(1)
