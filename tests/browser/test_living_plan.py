import pytest
from playwright.sync_api import expect

from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser


def test_drag_undo_pin_optimise_refresh_and_restart(rush_on_own_server, own_server):
    # The three blocks start at 0, 1 and 2 h, a row each, and are 0, 1 and 2 h late.
    planner = rush_on_own_server
    server = own_server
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
    bars = planner.bars("y")
    address = planner.page.url.removeprefix(server.address)
    assert bars[-1][0] == "Pinned"
    assert address.startswith("?plan=")
    planner.open(address)
    assert planner.bars("y") == bars
    planner.page.goto("about:blank")
    server.kill_and_restart()
    planner.open()
    assert (planner.bars("y"), planner.page.url) == (bars, server.address + address)
    planner.press("Undo")  # the search, which changed nothing
    planner.press("Undo")
    planner.drag((row, 7), (row, 3))  # without its pin, it can be dragged again
    expect(planner.page.get_by_text("is pinned")).to_have_count(0)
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
    expect(other.page.get_by_text("On screen", exact=True)).to_be_visible()
    expect(other.page.get_by_text("Delete rush.xlsx")).to_be_visible()
    other.press("Delete for good")
    rush.enter("Operators on duty", 1)
    expect(rush.page.get_by_text("This work has been deleted")).to_be_visible()
