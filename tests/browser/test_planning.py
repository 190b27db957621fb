import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from planner.language.messages import speaking
from planner.reading.layout import spoken

from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("dashboard", ["ja-JP"], indirect=True)
def test_from_upload_to_export(rush):
    rush.expect_figure("Tardiness (h)", "3")
    expect(rush.rows("y2")).to_have_text([rush.say("Operator {number}").format(number=1)])
    charts = [(rush.bars("y"), rush.bars("y2"))]

    rush.enter("Operators on duty", 3)
    rush.settle()
    rush.expect_figure("Tardiness (h)", "0")
    expect(rush.figure("Tardiness (h)").get_by_test_id("stMetricDelta")).to_contain_text("-3")
    expect(rush.rows("y2")).to_have_count(3)
    expect(rush.rows("y")).to_have_count(3)
    charts.append((rush.bars("y"), rush.bars("y2")))

    rush.edit_cell("machine-bounds", 145, 48, "2")
    rush.settle()
    rush.expect_figure("Machines", "2")
    expect(rush.rows("y")).to_have_count(2)
    expect(rush.rows("y2")).to_have_count(2)
    charts.append((rush.bars("y"), rush.bars("y2")))
    for first, second, third in zip(*charts, strict=True):
        assert first != second != third

    book = rush.download("Export to Excel")
    orders = sorted((row[5], row[7], row[12]) for row in list(book[rush.say("Order plan")].values)[1:])
    assert orders == [(datetime(2027, 1, 11, 9), 0, "Aoba")] * 2 + [(datetime(2027, 1, 11, 19), 10, "Aoba")]
    with speaking(rush.language):
        assert dict(book[spoken("Settings")].values)[spoken("operators")] == 3
        assert book[spoken("Specs")]["E2"].value == 2


def test_the_first_screen_is_a_whole_plan_that_needs_no_network(sample):
    expect(sample.page.get_by_text("Synthetic sample")).to_be_visible()
    assert "Guide" in sample.download("Template").sheetnames
    assert [url for url in sample.requests if sample.address not in url and url.startswith("http")] == []


def test_a_bad_upload_names_its_cell_and_leaves_the_plan_whose_edits_survive_a_page_switch(rush, tmp_path):
    rush.upload(xlsx(sheets(Specs=[("spec", "capacity"), ("A", "big"), ("B", 1e3)]), tmp_path / "bad.xlsx"))
    expect(rush.page.get_by_text("has 1 error")).to_be_visible()
    expect(rush.page.locator(".st-key-import-errors td").nth(1)).to_have_text("B2")
    rush.go("plan")
    expect(rush.page.get_by_text("is not planned yet")).to_be_visible()
    expect(rush.page.get_by_text("rush.xlsx")).to_be_visible()
    rush.expect_figure("Tardiness (h)", "3")
    rush.press("Discard")

    rush.enter("Machine", 2.5)
    rush.go("tables")
    rush.page.get_by_role("tab", name="Machines").click()
    rush.edit_cell("table-Machines", 900, 50, "B")
    rush.settle()
    rush.go("plan")
    expect(rush.rows("y")).to_have_text(["A  M2", "A  M3"])
    expect(rush.number("Machine")).to_have_value("2.5")


def test_a_long_search_shows_its_progress_and_stop_keeps_its_plan(sample):
    page = sample.page
    sample.enter("Operators on duty", 1)
    sample.go("method")
    sample.choose("Time", "30 min")
    expect(page.locator(".st-key-progress")).to_be_visible()
    sample.go("plan")
    shown = sample.value("Objective")
    page.get_by_role("button", name="Stop", exact=True).click()
    sample.settle()
    searched = sample.value("Objective")
    assert searched <= shown
    expect(page.get_by_text(re.compile("No plan can be more than|The search (has|goes on)"))).to_be_visible()

    sample.go("method")
    sample.choose("Method", "Paper's heuristic")
    sample.settle()
    sample.go("plan")
    assert sample.value("Objective") > searched


def test_the_exact_method_proves_a_plan_and_compares_it_with_the_paper(rush):
    rush.go("method")
    rush.choose("Method", "Exact")
    rush.settle()
    expect(rush.page.get_by_text("Optimal: no plan is better.")).to_be_visible()
    expect(rush.page.get_by_role("row", name="Objective")).to_contain_text("9")


COUNT_DRAWINGS = """() => {
    const append = Node.prototype.appendChild;
    Node.prototype.appendChild = function (child) {
        const plot = this.closest?.(".js-plotly-plot");
        if (plot?.on && !plot.drawings) plot.drawings = 1, plot.on("plotly_beforeplot", () => { plot.drawings += 1; });
        return append.call(this, child);
    };
}"""


def test_a_chart_is_drawn_once_and_follows_the_window(rush):
    rush.page.evaluate(COUNT_DRAWINGS)
    plots = rush.page.locator(".js-plotly-plot")
    for page, charts in (("orders", 1), ("load", 3), ("plan", 1)):
        rush.go(page)
        expect(plots.locator(".cartesianlayer")).to_have_count(charts)
        assert plots.evaluate_all("plots => plots.map(plot => plot.drawings)") == [1] * charts
    drawing = plots.locator(".main-svg").first
    width = int(drawing.get_attribute("width"))
    rush.page.set_viewport_size({"width": 1240, "height": 900})
    expect(drawing).to_have_attribute("width", str(width - 200))


SHOWN_TIMES = """([times, wanted]) => {
    const range = document.querySelector(".st-key-gantt .js-plotly-plot")?.layout?.xaxis.range;
    const clocks = range?.map((time) => time.replace("T", " "));
    return clocks && String(times.filter((time) => clocks[0] < time && time < clocks[1])) === String(wanted);
}"""


def test_zoom_and_filter_outlast_a_new_plan_and_a_page_switch_and_move_to_an_order_that_is_found(dashboard, tmp_path):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("first", "A", 1, 20, 21), ("last", "A", 1, 20, 99)]
    dashboard.upload(xlsx(sheets(Orders=[*orders, ("other", "B", 1, 1, 99)]), tmp_path / "two.xlsx"))
    dashboard.settle()
    page = dashboard.page
    in_first = "2027-01-11 04:00"
    in_last = "2027-01-12 08:00"

    def expect_shown(*wanted):
        page.wait_for_function(SHOWN_TIMES, arg=[[in_first, in_last], list(wanted)])

    dashboard.press("Filter")
    dashboard.choose("Specs", "A")
    page.locator(".st-key-figures").click(position={"x": 1, "y": 1})
    expect(dashboard.rows("y")).to_have_text(["A  M1"])
    expect_shown(in_first, in_last)
    area = page.locator(".st-key-gantt .nsewdrag").first
    box = area.bounding_box()
    page.keyboard.down("Shift")
    page.mouse.move(box["x"] + 10, box["y"] + 25)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 25, steps=5)
    page.mouse.up()
    page.keyboard.up("Shift")
    expect_shown(in_first)

    dashboard.set_hours("Set-up hours", 2)
    dashboard.go("plan")
    expect(page.locator(".st-key-gantt").get_by_text("▲ Late order")).to_be_visible()
    expect_shown(in_first)
    dashboard.find("last")
    expect_shown(in_last)
    dashboard.find("")
    expect(page.locator(".marks .found")).to_have_count(0)
    dashboard.go("orders")
    dashboard.go("plan")
    expect(page.locator(".marks .selected")).to_have_count(1)
    expect(dashboard.rows("y")).to_have_text(["A  M1"])
    expect_shown(in_last)
    for button, times in (("All", [in_first, in_last]), ("Day", [in_first]), ("Later", [in_last])):
        page.locator(".zoom").get_by_role("button", name=button).click()
        expect_shown(*times)


LABEL_SIZES = """() => [...document.querySelectorAll(".st-key-gantt .subplot.xy .bartext")]
    .filter((label) => label.getBoundingClientRect().width)
    .map((label) => parseFloat(label.style.fontSize) * label.getCTM().a)"""


def test_names_on_a_crowded_chart_are_readable_or_hidden(dashboard, tmp_path):
    orders = [(f"注文{number}", f"S{number % 24}", 1, 20 if number < 48 else 0.5, 99) for number in range(72)]
    book = sheets(
        Orders=[("order", "spec", "material", "hours", "due_hours"), *orders],
        Specs=[("spec", "capacity"), *((f"S{number}", 1) for number in range(24))],
        Machines=[("machine", "specs"), *((f"M{number}", f"S{number}") for number in range(24))],
    )
    dashboard.upload(xlsx(book, tmp_path / "crowded.xlsx"))
    dashboard.settle()
    sizes = dashboard.page.evaluate(LABEL_SIZES)
    assert len(sizes) == 48
    assert min(sizes) > 9.8  # Plotly hides them below 9, and a scaled display takes up to 6%
    dashboard.page.locator(".st-key-gantt-rows").evaluate("rows => rows.scrollTo(0, 999)")
    expect(dashboard.rows("y2").last).to_be_in_viewport()
