"""The floor's own files of progress."""

import io
from datetime import datetime

import pytest

from planner.model.faults import InputError
from planner.reading import reader
from planner.reading.hints import Hints
from planner.work import uploads
from planner.work.importer import Importer
from planner.work.work import work_of

from workbooks import sheets, xlsx

END = "2027-01-11 15:00"
LINES = (
    "Order,Line,Spec,Material,Hours,Due\n"
    "0045,010,A,1,1,2027-01-14\n0045,020,A,1,1,2027-01-14\n0046,010,A,1,1,2027-01-14\n"
)
ONE_LINE = "Order,Line,Spec,Material,Hours,Due\n45,20,A,1,1,2027-01-14\n46,10,A,1,1,2027-01-14\n"
PLAIN = "Order,Spec,Material,Hours,Due\nW1,A,1,1,2027-01-14\nW01,A,1,1,2027-01-14\n"
STEPS = (
    "Order,Step,Machine,Hours,Due\nW1,10,M1,1,2027-01-14\nW1,20a,M1,1,2027-01-14\nW1,20b,M2,1,2027-01-14\n"
    "W2,10,M2,1,2027-01-14\n"
)


def file(text, name, encoding="utf-8"):
    stream = io.BytesIO(text.encode(encoding))
    stream.name = name
    return stream


def read(orders, floor, answers=None, **tables):
    floor = file(floor, "mes_0111.csv") if isinstance(floor, str) else floor
    plant = xlsx(sheets(Orders=None, **tables))
    hints = Hints(answers=answers or {})
    return reader.read_files(file(orders, "orders.csv"), [plant], hints, floor=[floor]).require_problem()


def finished(*arguments, **tables):
    return [report.order for report in read(*arguments, **tables).progress if report.finished]


def fault(*arguments):
    with pytest.raises(InputError) as error:
        read(*arguments)
    (only,) = error.value.faults
    return only


@pytest.mark.parametrize(
    ("orders", "floor", "names"),
    [
        (LINES, f"Order,Line,End\n45,20,{END}\n0046,010,{END}\n", ["0045-020", "0046-010"]),
        (LINES, f"Order,End\n45-20,{END}\n46,{END}\n", ["0045-020", "0046-010"]),
        (ONE_LINE, f"Order,Pos,End\n45,10,{END}\n46,10,{END}\n", ["45-10", "46"]),  # line 10 is not the open one
        (PLAIN, f"Order,Line,End\nW01,3,{END}\nW1,1,{END}\n", ["W01", "W1"]),
        (PLAIN, f"Order,Operation,End\nW1,10,{END}\n", ["W1"]),
        (STEPS, f"Job No.,Operation No.,Actual finish\nw1,0010,{END}\nW2,,{END}\n", ["W1:10", "W2"]),
        (STEPS, f"Order,Step,Work center,End\nW1,20,M2,{END}\n", ["W1:20b"]),
    ],
)
def test_a_report_is_matched_by_order_line_and_step(orders, floor, names):
    assert finished(orders, floor) == names


def test_a_japanese_file_with_dates_and_times_apart():
    text = "作業日報\n製造番号,工程番号,作業日,開始時刻,終了時刻,担当\nＷ１,10,2027/1/11,8:30,11:00,一班\n"
    (report,) = read(STEPS, file(text, "日報.csv", "cp932")).progress
    assert (report.order, report.started, report.finished) == (
        "W1:10",
        datetime(2027, 1, 11, 8, 30),
        datetime(2027, 1, 11, 11),
    )


@pytest.mark.parametrize(
    ("orders", "floor", "cell", "words"),
    [
        (LINES, f"Order,End\n45,{END}\n", "A2", "several lines: 0045-010, 0045-020"),
        (STEPS, f"Order,Step,End\nW1,20,{END}\n", "B2", "W1:20a, W1:20b"),
        (PLAIN, f"Order,End\nPO-W1,{END}\n", "A2", "None of these orders"),
    ],
)
def test_a_report_that_fits_no_one_order_is_never_guessed(orders, floor, cell, words):
    found = fault(orders, floor)
    assert (found.file, found.cell, words in found.message) == ("mes_0111.csv", cell, True)


def test_of_the_floors_steps_only_the_planned_one_finishes_an_order_without_steps():
    floor = f"Order,Step,End\nW1,10,{END}\nW01,20,{END}\n"
    second = fault(PLAIN, floor).answers[1]
    assert finished(PLAIN, floor, {second.key: second.value}) == ["W01"]
    assert finished(PLAIN, f"Order,Step,End\nW1,10,{END}\n", {second.key: second.value}) == []


def test_a_column_of_ends_with_an_unknown_title_is_asked_for():
    floor = f"Order,Who,Booked\nW1,A,{END}\n"
    (answer,) = fault(PLAIN, floor).answers
    assert (answer.label, finished(PLAIN, floor, {answer.key: answer.value})) == ("Booked", ["W1"])


def test_it_is_asked_for_also_beside_a_known_column_of_starts():
    floor = f"Order,Actual start,Who,Booked\nW1,2027-01-11 09:00,A,{END}\n"
    outcomes = [finished(PLAIN, floor, {answer.key: answer.value}) for answer in fault(PLAIN, floor).answers]
    assert outcomes == [["W1"], []]


def test_the_floors_file_adds_to_a_sheet_of_progress():
    assert finished(PLAIN, f"Order,End\nW1,{END}\n", Progress=[("order", "finished"), ("W01", END)]) == ["W01", "W1"]


def test_a_schedule_beside_the_reports_is_not_read():
    book = {"Plan": [("Order", "Start", "End"), ("W1", END, END)], "Sheet2": [("Order", "Actual end"), ("W01", END)]}
    assert finished(PLAIN, xlsx(book)) == ["W01"]


@pytest.mark.parametrize(
    ("titles", "is_declared", "is_read"), [("Actual end", False, True), ("End", True, True), ("End", False, False)]
)
def test_the_page_takes_a_file_for_progress_if_it_says_so_or_the_planner_does(titles, is_declared, is_read):
    work = work_of("plant", reader.read(file(LINES, "orders.csv"), xlsx(sheets(Orders=None))))
    files = {"x.csv": f"Order,Line,{titles}\n45,20,{END}\n".encode()}
    importer = Importer(uploads.offer(work, files, floor_files=files if is_declared else ()))
    assert (importer.problem is not None) == is_read
    if is_read:
        taken = uploads.take(importer)
        assert ([report.order for report in taken.progress], taken.book, taken.awaits_replan) == (
            ["0045-020"],
            work.book,
            True,
        )
