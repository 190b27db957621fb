import pytest
from playwright.sync_api import expect

from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser


def test_drag_undo_pin_optimise_refresh_and_restart(rush_on_own_server, own_server):
    # The three blocks start at 0, 1 and 2 h, a row each, and are 0, 1 and 2 h late.
    planner, server = rush_on_own_server, own_server
    row = planner.row_starting("00:00")
    planner.drag((row, 3), (row, 8))
    planner.expect_figure("Tardiness (h)", "6")  # it starts at 5 h, and the others an hour sooner
    expect(planner.figure("Tardiness (h)").get_by_test_id("stMetricDelta")).to_contain_text("+3")
    planner.press("Undo")
    planner.expect_figure("Tardiness (h)", "3")
    planner.press("Redo")
    planner.page.get_by_role("tab", name="Pin").click()
    planner.press("Pin its block")
    planner.drag((row, 7), (row, 3))
    expect(planner.page.locator(".st-key-refusal")).to_contain_text("is pinned")
    planner.press("Optimise the rest")
    planner.settle()
    planner.expect_figure("Tardiness (h)", "6")
    bars, address = planner.bars("y"), planner.page.url.removeprefix(server.address)
    assert bars[-1][0] == "Pinned"
    assert address.startswith("?plan=")
    planner.open(address)
    assert planner.bars("y") == bars
    planner.page.goto("about:blank")
    server.kill_and_restart()
    planner.open("edit")
    assert (planner.bars("y"), planner.page.url) == (bars, server.address + address)
    planner.press("Undo")  # the search, which changed nothing
    planner.press("Undo")
    expect(planner.page.get_by_role("button", name="Unpin")).to_have_count(0)
    planner.press("Redo")
    planner.press("Unpin")
    planner.press("Optimise the rest")
    planner.settle()
    planner.expect_figure("Tardiness (h)", "3")


def test_orders_are_regrouped_by_drag_and_by_form(dashboard, tmp_path):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("a", "A", 4, 4, 99), ("b", "A", 4, 4, 99)]
    dashboard.upload(xlsx(sheets(Orders=orders, Machines=RUSH["Machines"]), tmp_path / "pair.xlsx"))
    dashboard.settle()
    dashboard.choose("Dragging", "Move an order")
    dashboard.drag((0, 7), (1, 4))
    dashboard.expect_figure("Machines", "2")
    dashboard.page.get_by_role("tab", name="Regroup").click()
    dashboard.press("Merge the blocks")
    dashboard.expect_figure("Blocks", "1")


def test_a_morning_from_the_upload_to_the_dispatch_lists(past_rush, tmp_path):
    rush, page = past_rush, past_rush.page
    rush.go("today")
    rush.press("Nothing has changed: go on to the release")
    rush.press("Release this plan")
    expect(page.locator(".st-key-status").get_by_text("On the floor")).to_be_visible()
    (today := tmp_path / "today.csv").write_text("order,spec,material,hours,due_hours\nc,A,10,8,9\nnew,A,5,2,40")
    rush.upload(today)
    expect(page.locator(".st-key-book-changes")).to_contain_text("New: 1, Gone: 2")
    rush.choose("What happened", "An operator is away")
    rush.press("Record")
    expect(page.get_by_text("Operator 1 is away from 01-12 Tue 00:00 to 01-12 Tue 08:00")).to_be_visible()
    page.locator(".st-key-replan button").click()
    rush.settle()
    expect(page.locator(".st-key-changes")).to_contain_text("New: 1, Finished: 3")
    assert rush.download("Export the changes")["Changes"].max_row == 5
    rush.press("Release this plan")
    rush.press("It is on the floor. Print the dispatch lists")
    expect(page.locator(".dispatch").get_by_role("row", name="Set-up")).to_contain_text("08:00")
    expect(page.locator(".dispatch h4")).to_contain_text("On the floor")
    rush.page.locator(".st-key-next-day button").click()
    rush.idle()
    expect(page.get_by_text("No work is planned for 2021-01-13")).to_be_visible()

    rush.go("release")
    rush.press("Restore")
    rush.press("Release that plan again")
    rush.expect_figure("Blocks", "3")


def test_two_tabs_are_told_of_each_other_and_deleting_asks_first(rush, visitor, server):
    other = visitor(server)
    other.open(rush.page.url.removeprefix(server.address))
    for tab, operators in ((rush, 3), (other, 2)):
        tab.enter("Operators on duty", operators)
        tab.settle()
    expect(other.page.get_by_text("This work has a later plan")).to_be_visible()
    other.press("Open the latest")
    expect(other.number("Operators on duty")).to_have_value("3")

    other.go("saved")
    other.press("Delete")
    expect(other.page.get_by_text("On screen")).to_be_visible()
    other.press("Delete for good")
    rush.enter("Operators on duty", 1)
    expect(rush.page.get_by_text("This work has been deleted")).to_be_visible()
