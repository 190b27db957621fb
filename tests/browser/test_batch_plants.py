from datetime import datetime
from itertools import pairwise

import pytest

import planner
from benchmarks.common import CASES

from workbooks import sheets, xlsx

pytestmark = pytest.mark.browser


def test_refusals_are_lifted_by_a_click_and_a_matrix_is_pasted(dashboard, tmp_path):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("a", "A", 15, 3, 5), ("b", "B", 2, 2, 6)]
    book = sheets(Orders=orders, Machines=[("machine", "specs"), ("M1", "A, B")])
    dashboard.upload(xlsx(book, tmp_path / "tight.xlsx"))
    dashboard.press("Split large orders into lots")
    dashboard.press("Allow changeovers")
    dashboard.settle()
    dashboard.go("tables")
    dashboard.page.get_by_role("tab", name="Changeovers").click()
    dashboard.press("Paste from Excel")
    dashboard.page.get_by_test_id("stTextArea").get_by_role("textbox").fill("(min)\tA\tB\nA\t\t30\nB\t90\t")
    dashboard.press("Read these rows")
    dashboard.settle()
    dashboard.go("plan")
    dashboard.expect_figure("Changeovers", "1")
    dashboard.expect_figure("Tardiness (h)", "5.5")  # a ends at 6 h, and b at 10.5 h


def test_a_day_in_a_plant_with_changeovers(dashboard, tmp_path):
    def exported(name):
        dashboard.download("Export to Excel").save(tmp_path / name)
        return planner.read_plan(tmp_path / name, planner.read(tmp_path / name))

    dashboard.upload(CASES / "mixed-01.xlsx")
    dashboard.settle()
    assert dashboard.value("Changeovers") > 0
    # The rest needs the same plan every time, and days that the clock has left behind.
    problem = planner.read(CASES / "mixed-01.xlsx").replace(start=datetime(2021, 1, 11, 6))
    first = planner.solve(problem, iterations=50_000)
    first.to_excel(tmp_path / "first.xlsx")
    dashboard.upload(tmp_path / "first.xlsx")
    dashboard.press("Open its plan as a new work")
    dashboard.settle()
    lanes = {}
    for block in sorted(first.schedule, key=lambda block: block.setup.start):
        lanes.setdefault(block.machine, []).append(block)
    before, behind, stranger = next(
        (before, behind, stranger)
        for lane in lanes.values()
        for before, behind in pairwise(lane)
        for stranger in lane
        if before.spec == behind.spec != stranger.spec and stranger.setup.start > behind.setup.start
    )
    row = [name.strip() for name in dashboard.page.locator(".ytick text").all_text_contents()].index(stranger.machine)
    grip = (stranger.setup.end + stranger.run_end) / 120
    drop = grip + (behind.setup.start - stranger.setup.start) / 60 - 0.5
    dashboard.drag((row, grip), (row, drop), origin="2021-01-11T06:00Z")
    lane = sorted(
        (block for block in exported("dragged.xlsx").schedule if block.machine == stranger.machine),
        key=lambda block: block.setup.start,
    )
    at = [block.orders for block in lane].index(stranger.orders)
    assert (lane[at - 1].orders, lane[at + 1].orders) == (before.orders, behind.orders)

    dashboard.go("rush")
    dashboard.answered()
    dashboard.press("Accept")
    dashboard.go("release")
    dashboard.press("Release this plan")
    dashboard.go("replan")
    dashboard.page.locator(".st-key-replan button").click()
    dashboard.settle()
    last = exported("replanned.xlsx")
    assert last.problem.commitments.fixed
    assert "RUSH" in last.problem.order_named.keys() | last.problem.commitments.finished_orders

    dashboard.open("?sample=small")
    dashboard.upload(tmp_path / "replanned.xlsx")
    dashboard.settle()
    dashboard.go("plan")
    dashboard.expect_figure("Changeovers", str(last.changeovers))
    assert exported("again.xlsx").schedule == last.schedule
