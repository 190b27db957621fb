import pytest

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
