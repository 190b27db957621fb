from datetime import datetime

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def open_tab(planner, name):
    planner.go("plan")
    planner.go("tables")
    planner.page.get_by_role("tab", name=name).click()
    planner.idle()


def test_rows_are_added_to_empty_tables_and_after_a_deletion_and_errors_follow_the_planner(rush):
    page = rush.page
    open_tab(rush, "Calendar")
    rush.paste_rows("table-Holidays", "2027/1/20\n2027/1/21")
    rush.paste_rows("table-Downtime", "M1\t2027/2/1 8:00\t2027/2/1 16:00")
    open_tab(rush, "Machines")
    page.locator(".st-key-table-Machines .dvn-scroller").click(position={"x": 16, "y": 87})
    page.wait_for_timeout(300)
    page.keyboard.press("Delete")
    rush.idle()
    open_tab(rush, "Machines")
    rush.paste_rows("table-Machines", "M9\tA")
    open_tab(rush, "Calendar")
    rush.paste_rows("table-Holidays", "2027/1/22")
    rush.settle()
    book = rush.download("Export to Excel")
    rows = {name: list(book[name].values)[1:] for name in ("Holidays", "Downtime", "Machines")}
    assert rows == {
        "Holidays": [(datetime(2027, 1, day),) for day in (20, 21, 22)],
        "Downtime": [("M1", datetime(2027, 2, 1, 8), datetime(2027, 2, 1, 16))],
        "Machines": [("M1", "A"), ("M3", "A"), ("M9", "A")],
    }

    place = page.get_by_role("tab", name="Calendar").bounding_box()
    rush.paste_rows("table-Shifts", "Mon-Fri\t8:00")
    expect(page.locator(".st-key-edit-state")).to_contain_text("Shifts, row 2, to")
    assert page.get_by_role("tab", name="Calendar").bounding_box() == place
    rush.go("plan")
    expect(page.get_by_text("Your edits on the Data page have errors")).to_be_visible()


def test_a_switch_of_language_keeps_the_edits_and_the_pages_work_after_it(rush):
    def switch(name, language):
        rush.page.get_by_role("radio", name=name).click()
        rush.language = language
        rush.idle()

    open_tab(rush, "Calendar")
    rush.paste_rows("table-Holidays", "1月20日")
    rush.settle()
    switch("日本語", "ja")
    assert list(rush.download("Export to Excel")["休日"].values)[1:] == [(datetime(2027, 1, 20),)]
    for page in ["sweeps", "plan"]:
        rush.go(page)
        switch(*{"en": ("日本語", "ja"), "ja": ("English", "en")}[rush.language])
        rush.enter("Block", rush.number("Block").input_value() + "1")
        rush.settle()
        assert (page, rush.failures()) == (page, 0)


def test_a_cell_that_is_left_without_enter_is_kept_like_the_others(rush):
    rush.go("tables")
    rush.edit_cell("table-Orders", 480, 52, "3")
    rush.settle()
    rush.open_cell("table-Orders", 480, 122).fill("4")
    rush.go("plan")
    rush.settle()
    rush.go("tables")
    rush.edit_cell("table-Orders", 480, 87, "5")
    rush.settle()
    assert [row[3] for row in rush.download("Export to Excel")["Orders"].values][1:] == [3, 5, 4]
