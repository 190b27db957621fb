"""Controls that must follow what was typed last, and nothing older."""

import openpyxl
import pytest
from playwright.sync_api import expect

from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser


def test_forms_take_what_was_just_typed_and_forget_it_for_the_next_order(rush):
    page = rush.page
    rush.find("a")
    rush.idle()
    day = page.locator(".st-key-panel").get_by_role("spinbutton", name="day")
    day.click()
    page.keyboard.type("12")
    page.get_by_role("button", name="Move the block").click()
    expect(page.locator(".st-key-why-late")).to_contain_text("you have pinned or placed it on")
    summary = [row[0] for row in rush.download("Export to Excel")["Summary"].values]
    assert "Edited by hand" in summary

    machine = page.get_by_role("combobox", name="To machine")
    chosen = machine.input_value()
    rush.find("b")
    expect(machine).not_to_have_value(chosen)
    rush.find("a")
    rush.press("Unpin, and plan again")
    rush.settle()
    rush.expect_figure("Tardiness (h)", "3")

    rush.go("rush")
    rush.enter("Material", 7)
    rush.choose("Spec", "B")
    expect(rush.number("Material")).to_have_value("7")


def test_a_work_is_named_given_operators_deleted_and_restored_alone(rush_on_own_server, tmp_path):
    planner = rush_on_own_server
    page = planner.page
    planner.go("tables")
    planner.press("Add…")
    page.get_by_role("menuitem", name="Operators").click()
    planner.idle()
    planner.paste_rows("table-Operators", "Sato")
    planner.settle()
    planner.go("saved")
    page.get_by_role("textbox", name="The name of the work on screen").fill("Line 2")
    page.keyboard.press("Enter")
    planner.idle()
    with page.expect_download() as caught:
        page.get_by_role("button", name="Download a backup").click()
    caught.value.save_as(tmp_path / "backup.sqlite")
    planner.press("Delete")
    expect(page.get_by_test_id("stPopoverBody")).to_contain_text("Delete Line 2?")
    planner.press("Delete for good")
    page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(tmp_path / "backup.sqlite")
    planner.press("Restore this work")
    expect(page.locator(".st-key-status-title")).to_contain_text("Line 2")
    planner.go("plan")
    expect(planner.rows("y2")).to_have_text(["Sato"])


def test_a_filter_ends_with_its_work_and_a_choice_of_lists_reaches_their_workbook(rush, tmp_path):
    page = rush.page
    rush.press("Filter")
    page.get_by_text("Only machines with late orders").click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("Filtered")).to_be_visible()
    rush.go("saved")
    rush.press("Begin a new work")
    orders = [RUSH["Orders"][0], *((name, "A", 10, 8, 9, "Ａｏｂａ") for name in "abc")]
    rush.upload(xlsx(sheets(**RUSH | {"Orders": orders}), tmp_path / "next.xlsx"))
    rush.settle()
    expect(rush.rows("y")).to_have_count(3)

    rush.go("orders")
    page.get_by_role("textbox", name="Search").fill("aoba")
    page.keyboard.press("Enter")
    rush.idle()
    expect(page.get_by_text("No order matches.")).to_have_count(0)

    rush.go("dispatch")
    rush.choose("Only", "M2")
    page.keyboard.press("Escape")
    with page.expect_download() as caught:
        page.get_by_role("button", name="download Excel").or_(
            page.get_by_role("button", name="Excel", exact=True)
        ).click()
    caught.value.save_as(tmp_path / "lists.xlsx")
    (sheet,) = openpyxl.load_workbook(tmp_path / "lists.xlsx")
    assert [row[0][:2] for row in sheet.values if str(row[0]).startswith("M")] == ["M2"]
