import pytest
from playwright.sync_api import expect

from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser


def test_unknown_headers_are_mapped_once_and_remembered(dashboard, tmp_path):
    page = dashboard.page
    first = tmp_path / "monday.csv"
    second = tmp_path / "tuesday.csv"
    first.write_text("Ref;Glass;Gross;Grind;Out\n001;BK7;5;90;48\n002;BK7;4;30;48")
    second.write_text("Backlog\n\nRef;Glass;Gross;Grind;Out\n003;BK7;5;600;4")
    dashboard.upload(first)
    expect(page.get_by_text("has 4 errors")).to_be_visible()
    fields = {"Order number": "Ref", "Spec": "Glass", "Material": "Gross", "Hours": "Grind", "Due": "Out"}
    for field, header in fields.items():
        dashboard.choose(field, header)
    dashboard.choose("Unit of Hours", "Minutes")
    expect(page.get_by_text("Are they hours or days from the start?")).to_be_visible()
    dashboard.press("Hours")
    dashboard.settle()
    dashboard.expect_figure("Blocks", "1")
    expect(page.get_by_text("The plant is a draft.")).to_be_visible()

    dashboard.open("?sample=plant")  # a new visit, whose upload begins another work
    dashboard.upload(second)
    dashboard.press("Use the same corrections")
    dashboard.settle()
    dashboard.expect_figure("Tardiness (h)", "7")
    dashboard.upload(second)
    dashboard.settle()
    dashboard.go("import")
    expect(page.get_by_text("Your earlier corrections")).to_be_visible()

    dashboard.press("Set the shifts")
    dashboard.paste_rows("table-Shifts", "Mon-Sun\t8:00\t12:00")
    page.get_by_text("Machines stop outside shifts").click()
    dashboard.idle()
    dashboard.go("plan")
    dashboard.settle()
    assert dashboard.value("Tardiness (h)") > 2 * 20  # ten hours of running now span two nights


def test_pasted_rows_keep_the_plant_and_their_errors_are_fixed_in_place(dashboard, tmp_path):
    page = dashboard.page
    dashboard.upload(xlsx(sheets(), tmp_path / "plant.xlsx"))
    dashboard.go("import")
    page.get_by_text("Paste rows from Excel").click()
    page.get_by_role("textbox", name="Copy the orders").fill(
        "order\tspec\tmaterial\thours\tdue_hours\nx\tA\t1\tsoon\t2\ny\tBB\t1\t1\t50\ny\tB\t2\t2\t50"
    )
    page.get_by_role("button", name="Read these rows").click()
    page.get_by_role("button", name="Accept 1 suggestion").click()
    expect(page.get_by_text("has 2 errors")).to_be_visible()
    dashboard.idle()
    dashboard.edit_cell("import-errors", 220, 60, "3:30")
    page.reload()
    expect(page.get_by_text("has 1 error")).to_be_visible()
    dashboard.idle()
    errors = page.locator(".st-key-import-errors .dvn-scroller")
    errors.hover(position={"x": 362, "y": 68})
    page.wait_for_timeout(300)
    errors.click(position={"x": 362, "y": 68}, delay=100)  # removes the row that is listed twice
    expect(page.get_by_text("Your plant is kept.")).to_be_visible()
    page.get_by_role("button", name="Plan these orders").click()
    dashboard.settle()
    dashboard.expect_figure("Tardiness (h)", "2.5")
    expect(dashboard.rows("y")).to_have_text(["A  M1", "B  M2"])


def test_an_erp_export_is_read_summed_up_corrected_once_and_needs_no_click_the_next_day(dashboard, tmp_path):
    page = dashboard.page
    monday = tmp_path / "monday.csv"
    tuesday = tmp_path / "tuesday.csv"
    header = "Sales order,Line,Grade,Qty,Run time,Time unit,Due date,Status\n"
    rows = ["4500,10,A,9,240,MIN,2027-01-11 03:00,Open", "4500,20,A,9,60,MIN,2027-01-12,Cancelled"]
    monday.write_text(header + "\n".join([*rows, "4501,10,B,9,60,MIN,2027-01-12,Parked"]))
    tuesday.write_text(header + "4500,10,A,9,360,MIN,2027-01-11 03:00,Open\n4502,10,B,9,60,MIN,2027-01-12,Parked")
    dashboard.upload(xlsx(sheets(), tmp_path / "plant.xlsx"))
    expect(page.locator(".st-key-notice-fact_check")).to_have_count(0)
    dashboard.upload(monday)
    dashboard.press("Yes, plan them")
    dashboard.settle()
    for words in ("2 orders, 5 h", "“Run time” is in minutes", "named like 4500-10", "left out: “Cancelled” (1)"):
        expect(page.locator(".st-key-notice-fact_check")).to_contain_text(words)
    dashboard.expect_figure("Tardiness (h)", "2")
    dashboard.press("Check or change")
    page.get_by_role("combobox", name="Statuses that are left out").click()
    page.get_by_role("option", name="Parked").click()
    page.keyboard.press("Escape")
    dashboard.idle()
    dashboard.press("Plan these orders")
    dashboard.settle()
    dashboard.expect_figure("Blocks", "1")
    expect(page.locator(".st-key-notice-fact_check")).to_have_count(0)  # the planner has just been through it

    dashboard.upload(tuesday)
    dashboard.settle()
    dashboard.expect_figure("Tardiness (h)", "4")
    expect(page.locator(".st-key-notice-fact_check")).to_contain_text("4502")
    expect(page.locator(".st-key-notice-fact_check")).not_to_contain_text("is in minutes")
    assert [row[0] for row in dashboard.download("Export to Excel")["Orders"].values] == ["order", "4500-10"]
