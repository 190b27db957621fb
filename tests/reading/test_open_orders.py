"""Which orders are left to make, and how much of each."""

from datetime import datetime

import pytest
from openpyxl.styles import Font

from order_books import (
    CLEAN,
    CLOSED,
    PLANT,
    answers,
    found,
    question,
    read,
    said,
    table,
)


def with_closed(title, mark, usual):
    return table([*CLEAN[:2], CLOSED, *CLEAN[2:]], **{title: lambda order: mark if order is CLOSED else usual})


@pytest.mark.parametrize(
    ("title", "mark", "usual"),
    [
        ("Status", "CANCELED", "Open"),
        ("Line status", "90 - Closed", "20 - Released"),
        ("System status", "REL TECO", "REL"),
        ("状態", "取消", "未着手"),
        ("進捗", "出荷済み", "未完了"),
        ("受注ステータス", "9:完了", "1:受注済"),
        ("備考", "キャンセル", None),
        ("Status", "On hold", "Open"),
        ("Status", "Quote", "Released"),
        ("状態", "保留中", "受注済"),
        ("ステータス", "見積中", "確定"),
        ("保留フラグ", 1, 0),
        ("On hold", "Yes", "No"),
        ("実績完了日", datetime(2027, 1, 12), None),
        ("Actual finish date", "2027-01-08", None),
        ("Remarks", "Cancelled by customer", "fragile"),
        ("取消フラグ", 1, 0),
        ("完了", "○", "×"),
        ("Deletion indicator", "X", None),
        ("Cancelled?", True, False),
        ("完了日", datetime(2027, 1, 8), None),
        ("Shipped on", "2027-01-08", "NULL"),
    ],
)
def test_closed_orders_are_left_out_listed_and_can_be_taken_back(title, mark, usual):
    problem = read(rows := with_closed(title, mark, usual))
    assert (found(problem), "Row 4, “SO-99”, was left out" in said(problem)) == (CLEAN, True)
    assert len(read(rows, keep=("SO-99",)).orders) == 7


@pytest.mark.parametrize(
    ("title", "mark"),
    [
        ("Status", "Partially delivered"),
        ("状態", "一部出荷済"),
        ("Status", "Not complete"),
        ("Drawing", "Complete"),
        ("材料手配", "済"),
        ("完了日", datetime(2027, 1, 19)),
        ("Void %", 1),
        ("無効(%)", 1),
        ("Defect", "Void"),
        ("区分", "試作"),
        ("State", "Ohio"),
    ],
)
def test_what_only_looks_closed_is_planned(title, mark):
    assert len(read(with_closed(title, mark, None)).orders) == 7


@pytest.mark.parametrize(
    ("title", "mark", "usual"), [("Status", "Parked", "Open"), ("状態", 90, 10), ("Flags", "Cancelled", "")]
)
def test_a_status_that_is_not_known_is_asked_about(title, mark, usual):
    by_answer = answers(with_closed(title, mark, usual), keep=("10",))
    assert sorted(len(problem.orders) for problem in by_answer.values()) == [6, 7]


@pytest.mark.parametrize(
    ("title", "mark"),
    [("Completion date", datetime(2027, 1, 9)), ("完了日", "2027/1/9"), ("Void", 1), ("備考", "完了")],
)
def test_an_open_status_outranks_the_other_columns(title, mark):
    problem = read(table(Status=lambda _order: "Open", **{title: lambda order: mark if order is CLEAN[1] else None}))
    assert (found(problem), "open by their status" in said(problem)) == (CLEAN, True)


def test_a_hold_stands_beside_an_open_status_and_a_deletion_is_asked_about():
    def flagged(title):
        return table([CLOSED, *CLEAN], 状態=lambda _order: "未着手", **{title: lambda order: int(order is CLOSED)})

    held = read(flagged("保留"))
    assert (found(held), held.withheld) == (CLEAN, {"SO-99"})
    assert [len(problem.orders) for problem in answers(flagged("削除フラグ")).values()] == [6, 7]


def test_dates_that_may_be_planned_or_actual_are_asked_about():
    dates = {"SO-99": datetime(2027, 1, 9), "SO-41": datetime(2027, 1, 14)}
    by_answer = answers(table([CLOSED, *CLEAN], 完了日=lambda order: dates.get(order["order"])))
    assert (len(by_answer["planned"].orders), found(by_answer["actual"])) == (7, CLEAN)


def test_rows_that_were_hidden_by_hand_are_asked_about_and_a_filter_is_only_a_view():
    def hide(book):
        book["Sheet1"].row_dimensions[2].hidden = True

    def filter_out(book):
        hide(book)
        book["Sheet1"].auto_filter.ref = "A1:E8"

    by_answer = answers(table([CLOSED, *CLEAN]), hide)
    assert (len(by_answer["plan"].orders), found(by_answer["leave-out"])) == (7, CLEAN)
    assert len(read(table([CLOSED, *CLEAN]), filter_out).orders) == 7


def whole(field):
    """The first order is five times as large, and four fifths of it are made."""
    return lambda order: order[field] * (5 if order is CLEAN[0] else 1)


def made(order):
    return whole("material")(order) - order["material"]


@pytest.mark.parametrize(
    ("titles", "column"),
    [
        ({"material": "Order qty", "hours": "Total hours"}, {"Made qty": made}),
        ({"material": "受注数", "hours": "加工時間"}, {"完了数": made}),
        ({"material": "指示数量", "hours": "総加工時間"}, {"残数": lambda order: order["material"]}),
        ({}, {"% complete": lambda order: 80 * (order is CLEAN[0])}),
        ({}, {"進捗率": lambda order: 0.8 * (order is CLEAN[0])}),
        ({}, {"進捗": lambda order: "８０％" if order is CLEAN[0] else "0%"}),
    ],
)
def test_only_the_rest_of_an_order_is_planned(titles, column):
    assert found(read(table(titles=titles, material=whole("material"), hours=whole("hours"), **column))) == CLEAN


def test_hours_beside_an_open_quantity_follow_the_other_orders_or_are_asked_about():
    def book(hours):
        return table(
            titles={"material": "Qty"}, material=whole("material"), hours=hours, Open=lambda order: order["material"]
        )

    by_answer = answers(book(whole("hours")))
    assert (found(by_answer["whole"]), by_answer["rest"].orders[0].hours) == (CLEAN, 12.5)
    for hours in (whole("material"), lambda order: order["material"]):
        assert read(book(lambda order, hours=hours: hours(order) / 100)).orders[0].hours == pytest.approx(2.3)


def test_a_part_takes_as_long_in_an_oven():
    ovens = PLANT | {"Specs": [("spec", "capacity", "run"), ("A", 500, "longest"), ("B", 500, "longest")]}
    first = read(table(**{"% done": lambda _order: 50}), None, ovens).orders[0]
    assert (first.material, first.hours) == (115, 2.5)


def test_every_order_cannot_be_closed():
    assert "--keep" in question(table(Status=lambda _order: "Done"))
    assert found(read(table(Status=lambda _order: "Done"), keep=("done",))) == CLEAN


def test_struck_rows_and_rows_under_a_closed_heading_are_left_out():
    rows = table([CLOSED, *CLEAN])
    assert found(read(rows, lambda book: setattr(book["Sheet1"]["A2"], "font", Font(strike=True)))) == CLEAN
    struck_due = answers(
        table(release=lambda order: order["due"]), lambda book: setattr(book["Sheet1"]["F2"], "font", Font(strike=True))
    )
    assert [problem.orders[0].release for problem in struck_due.values()] == [None, CLEAN[0]["due"]]
    for heading in ("Completed orders", "【完了分】"):
        assert found(read([*table(), [], [heading], *table([CLOSED])])) == CLEAN


def test_nothing_left_to_make():
    rows = table(
        [CLOSED, *CLEAN], {"material": "Qty"}, **{"Open qty": lambda order: 0 if order is CLOSED else order["material"]}
    )
    assert found(read(rows)) == CLEAN
    rows = table([CLOSED, *CLEAN], 数量=lambda _order: 5, 出荷済数量=lambda order: 5 * (order is CLOSED))
    assert found(read(rows)) == CLEAN
