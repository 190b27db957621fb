import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser
LAPTOP = {"width": 1366, "height": 650}


@pytest.mark.parametrize("locale", ["en-US", "ja-JP"])
def test_on_a_laptop_all_is_in_view_and_the_worst_order_is_cured_in_two_clicks(visitor, server, locale):
    planner = visitor(server, locale)
    page = planner.page
    page.set_viewport_size(LAPTOP)
    planner.open("?sample=plant-ja" if locale == "ja-JP" else "?sample=plant")
    assert page.locator(".st-key-gantt .nsewdrag").first.bounding_box()["y"] <= 220
    late = page.locator(".st-key-late-orders button")
    assert 2 <= late.count() <= 5
    for part in (
        planner.rows("y").first,
        planner.rows("y2").last,
        late.last,
        page.get_by_role("radio", name="English"),
    ):
        expect(part).to_be_in_viewport(ratio=0.9)
    if locale == "ja-JP":
        return
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.wait_for_function("document.querySelector('.st-key-gantt .main-svg').clientHeight > 700")
    expect(planner.rows("y2").last).to_be_in_viewport()
    worst = late.first.inner_text().split()[0]
    hours = planner.value("Tardiness (h)")
    late.first.click()
    page.locator(".st-key-apply-0 button").click(timeout=120_000)
    expect(late.filter(has_text=worst)).to_have_count(0)
    planner.idle()
    assert planner.value("Tardiness (h)") < hours / 2


def test_an_order_is_found_explained_and_changed_from_the_keyboard(dashboard, tmp_path):
    orders = [RUSH["Orders"][0], ("a", "A", 10, 8, 9, "Aoba"), ("b", "A", 10, 9, 10, "Hikari")]
    dashboard.upload(xlsx(sheets(Orders=orders, Machines=RUSH["Machines"]), tmp_path / "pair.xlsx"))
    dashboard.settle()
    page = dashboard.page
    expect(page.locator(".st-key-gantt .textpoint")).to_have_text("+1h")
    expect(page.locator(".st-key-figures")).to_contain_text("= 1 for lateness + 2 for blocks + 2 for machines")
    expect(page.locator(".st-key-late-0")).to_contain_text(re.compile("Due 01-11 Mon .* · (Aoba|Hikari)"))
    page.locator(".st-key-late-0 button").press("Enter")
    expect(page.locator(".st-key-why-late")).to_contain_text("for operators who are busy elsewhere")
    for kind in ("selected", "band", "rival"):
        expect(page.locator(f".marks .{kind}")).to_have_count(1)
    dashboard.answered()

    dashboard.find("hika")
    expect(page.locator(".st-key-selection strong")).to_have_text("b")
    dashboard.answered()
    page.get_by_role("tab", name="Move").focus()
    page.keyboard.press("End")
    page.get_by_role("spinbutton", name="day, New due time").press("ArrowUp")
    page.get_by_role("button", name="Change it").click()
    dashboard.settle()
    dashboard.expect_figure("Late orders", "0")
    assert list(dashboard.download("Export to Excel")["Order plan"].values)[2][6] == datetime(2027, 1, 12, 10)


def test_a_starting_point_says_what_it_bought_one_click_goes_back_and_old_addresses_lead_to_that_plan(rush):
    rush.page.locator(".stSidebar").get_by_role("combobox", name="Weights").click()
    rush.page.get_by_role("option", name="Fewest machines").click()
    rush.settle()
    said = rush.page.locator(".st-key-last-change")
    expect(said).to_contain_text("Weight of a machine 1 → 50 gave: Tardiness (h) 3 → 30, Machines 3 → 1.")
    rush.press("Go back")
    rush.expect_figure("Machines", "3")
    expect(rush.number("Machine")).to_have_value("1")

    plan = rush.page.url.partition("?")[2]
    for path, sign in ((f"?{plan}", "board"), (f"today?view=dispatch&{plan}", "section-dispatch")):
        rush.page.goto(rush.address + path)
        expect(rush.page.locator(f".st-key-{sign}")).to_be_visible()
        expect(rush.page.locator(".st-key-status")).to_contain_text("rush.xlsx")
