import io
from datetime import date, datetime, time
from decimal import Decimal

import pytest

import planner
from planner.model.plant import Shift

from workbooks import sheets, xlsx

HEADER = ("order", "spec", "material", "hours", "due_hours")


def read(**changes):
    return planner.read(xlsx(sheets(**changes)))


def faults(**changes):
    with pytest.raises(planner.InputError) as caught:
        read(**changes)
    assert all(fault.remedy for fault in caught.value.faults)
    return {f"{fault.sheet}!{fault.cell}": str(fault) for fault in caught.value.faults}


def test_every_sheet_and_optional_column_is_read():
    problem = read(
        Orders=[
            ("order", "spec", "material", "hours", "due", "priority", "release", "customer"),
            (1001, "A", 0.1, None, datetime(2027, 1, 12), 2, datetime(2027, 1, 12), "Aoba"),
            ("002", "A", None, 3, "2027-01-12 24:00"),
        ],
        Specs=[
            ("spec", "capacity", "hours_per_unit", "min_machines", "max_machines", "setup_hours"),
            ("A", 0.3, 10, 1, 2, 0),
            ("B", 5),
        ],
        Shifts=[
            ("days", "from", "to", "operators"),
            ("Mon-Wed, Sat", time(8), "17:30", None),
            ("Sun", "22:00", "6:00", 1),
        ],
        Holidays=[("date",), (datetime(2027, 1, 13),)],
        Downtime=[("machine", "from", "to"), ("M2", datetime(2027, 1, 11, 5), datetime(2027, 1, 11, 9))],
    )
    first, second = problem.orders
    assert (first.name, first.material, first.hours) == ("1001", Decimal("0.1"), 1)
    assert (first.priority, first.extras) == (2, ("Aoba",))
    assert (second.name, second.material) == ("002", Decimal("0.3"))
    assert [problem.due_minute(each) / 60 for each in problem.orders] == [48, 48]
    assert problem.release_minute(first) == 24 * 60
    assert (problem.usual_setup_minutes("A"), problem.usual_setup_minutes("B")) == (0, 60)
    assert problem.shifts == (Shift(frozenset({0, 1, 2, 5}), 480, 1050), Shift(frozenset({6}), 1320, 360, 1))
    assert problem.holidays == {date(2027, 1, 13)}
    assert problem.downtime[0].machine == "M2"
    assert problem.warnings == ()


@pytest.mark.parametrize(("yes", "no"), [(1, None), ("x", None), ("○", "×"), ("○", "x"), (True, False)])
def test_a_matrix_of_marks_equals_a_list(yes, no):
    assert read(Machines=[("machine", "A", "B"), ("M1", yes, yes), ("M2", no, yes)]) == read()


def test_all_errors_come_at_once_with_their_cells():
    found = faults(
        Orders=[
            HEADER,
            ("a", "A", "lots", 4, 5),
            ("a", "B", 11, -1, 5),
            ("c", "AA", 1, 1, None),
            ("d", "A", "=1+1", "#REF!", 1),
        ],
        Machines=[("machine", "specs"), ("M1", "A, Z")],
        Shifts=[("days", "from", "to"), ("Someday", "8:00", "late")],
    )
    cells = ["C2", "A3", "C3", "D3", "B4", "E4", "C5", "D5"]
    assert set(found) == {*(f"Orders!{cell}" for cell in cells), "Machines!B2", "Shifts!A2", "Shifts!C2"}
    assert "Did you mean A?" in found["Orders!B4"]
    assert "never calculated" in found["Orders!C5"]
    assert "#REF!" in found["Orders!D5"]


def test_a_missing_setting_gets_a_default_and_a_warning():
    problem = read(Settings=[("setting", "value"), ("start", datetime(2027, 1, 11)), ("Site", "North")])
    assert problem.operators == 1
    assert "“Site” is not a setting." in str(problem.warnings[0])
    assert any("operators is missing, so 1 is used" in each.message for each in problem.warnings)


def test_the_orders_file_wins_over_the_plant():
    orders = xlsx({"Export": [HEADER, ("new", "A", 1, 1, 1)], "Specs": [("spec", "capacity"), ("A", 7), ("B", 7)]})
    problem = planner.read(orders, plant=xlsx(sheets()))
    assert [each.name for each in problem.orders] == ["new"]
    assert (problem.specs[0].capacity, len(problem.machines)) == (7, 2)
    assert [(note.sheet, note.message) for note in problem.warnings] == [
        ("Specs", "This sheet was not used. book.xlsx has it too.")
    ]


@pytest.mark.parametrize(
    "content", [b"", b"%PDF-1.7\x00\x01", xlsx(sheets()).read()[:900]], ids=["empty", "pdf", "cut short"]
)
def test_a_file_that_is_no_workbook_gets_a_sentence(content):
    with pytest.raises(planner.InputError, match="Excel"):
        planner.read(io.BytesIO(content))
