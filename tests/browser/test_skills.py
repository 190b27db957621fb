from datetime import datetime

import pytest
from playwright.sync_api import expect

import planner

from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("dashboard", ["ja-JP"], indirect=True)
def test_a_skill_chart_an_absence_a_training_and_that_persons_list(dashboard, tmp_path):
    page = dashboard.page
    settings = dict(sheets()["Settings"]) | {"start": datetime(2021, 1, 11, 8), "pause_hours": 1}
    book = sheets(
        Orders=[
            ("order", "spec", "material", "hours", "due_hours"),
            ("a", "A", 4, 2, 30),
            ("b", "B", 2, 2, 30),
        ],
        Machines=[("machine", "specs"), ("1号機", "A"), ("2号機", "B")],
        Shifts=[("シフト", "曜日", "開始", "終了", "休憩"), ("日勤", "月-金", "8:00", "17:00", "12:00-13:00")],
        Settings=list(settings.items()),
    )
    book["Orders"] = [(*row, release) for row, release in zip(book["Orders"], ["release_hours", 24, 24], strict=True)]
    dashboard.upload(xlsx(book, tmp_path / "受注.xlsx"))
    dashboard.settle()
    chart = [("氏名", "1号機", "2号機"), ("作業者 甲", "○", "○"), ("作業者 乙", "×", "○"), ("作業者 丙", "×", "○")]
    dashboard.upload(xlsx({"スキルマップ": chart}, tmp_path / "スキル.xlsx"))
    dashboard.press("Take these changes")
    dashboard.settle()
    expect(dashboard.rows("y2")).to_have_text(["作業者 甲", "作業者 乙", "作業者 丙"])

    def exported():
        dashboard.download("Export to Excel").save(tmp_path / "plan.xlsx")
        return planner.read_plan(tmp_path / "plan.xlsx", planner.read(tmp_path / "plan.xlsx"))

    row = exported().block_of["b"].setup.operator - 1
    dashboard.drag((row, 24.5), (3 - row, 24.5), origin="2021-01-11T08:00Z", rows="yaxis2")
    assert exported().block_of["b"].setup.operator == 4 - row

    dashboard.press("Unpin")
    dashboard.enter("Operators on duty", 2)
    dashboard.choose("Who is left out?", "作業者 丙")
    page.keyboard.press("Escape")
    dashboard.settle()
    expect(dashboard.rows("y2")).to_have_text(["作業者 甲", "作業者 乙"])
    dashboard.enter("Operators on duty", 3)
    dashboard.settle()

    dashboard.go("replan")  # now is a day after the start, and the first operator is offered
    dashboard.choose("What happened", "An operator is away")
    dashboard.press("Record")
    expect(page.get_by_text("作業者 甲 は 01/12(火) 08:00 から")).to_be_visible()
    page.locator(".st-key-replan button").click()
    dashboard.settle()
    dashboard.go("plan")
    page.locator(".st-key-late-0 button").click()
    expect(page.locator(".st-key-why-late")).to_contain_text("1号機 を段取りできるのが 作業者 甲 だけ")
    dashboard.answered()
    expect(page.locator(".st-key-order-remedies")).to_contain_text("作業者 乙 に 1号機 の段取りを教える")
    dashboard.press("Apply")
    dashboard.settle()
    assert (plan := exported()).late_orders == 0
    assert plan.block_of["a"].setup.operator == 2

    dashboard.go("dispatch")
    page.get_by_text(dashboard.say("By operator")).click()
    dashboard.idle()
    dashboard.choose("Only", "作業者 乙")
    page.keyboard.press("Escape")
    page.evaluate("() => { window.print = () => { window.printed = document.querySelector('.dispatch').innerText; }; }")
    dashboard.press("Print")
    printed = page.wait_for_function("() => window.printed").json_value()
    assert printed.startswith("作業者 乙")
    assert "08:00\t09:00\t段取り\t1号機" in printed
    expect(page.locator(".dispatch")).to_have_count(1)
