"""What single cells, rows and files mean, and what is asked rather than guessed."""

import io
import zipfile
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

import planner
from planner.cli import main
from planner.reading import sheet
from planner.reading.formats import detect

from workbooks import sheets, xlsx

HEADER = "order;spec;material;hours;due"


def text(content, encoding="utf-8", **hints):
    plant = xlsx(sheets(Specs=[("spec", "capacity (g)"), ("A", 1e7), ("B", 10)]))
    return planner.read(io.BytesIO(content.encode(encoding)), plant, **hints)


def column(field, *written, **hints):
    blank = {"spec": "A", "material": "1", "hours": "1", "due": "2027-01-15"}
    rows = [";".join([f"J{index}", *(blank | {field: each}).values()]) for index, each in enumerate(written)]
    return [getattr(order, field) for order in text("\n".join([HEADER, *rows]), **hints).orders]


def refusal(read, *arguments, **hints):
    with pytest.raises(planner.InputError) as caught:
        read(*arguments, **hints)
    return caught.value


@pytest.mark.parametrize(
    "written",
    [
        "20270115",
        "202701150000",
        "2027.1.15",
        "令和9年1月15日(金)",
        "R09/01/15",
        "15 Jan 2027",
        "January 15th, 2027",
        "2027-Jan-15",
        "27/01/15",
        "1月15日",
        "46402",
        "2027-01-15T00:00:00+09:00",
    ],
)
def test_dates(written):
    assert column("due", written) == [datetime(2027, 1, 15)]


@pytest.mark.parametrize("written", ["2027-02-30", "13/13/2027", "next week", "2027-01-15 31:00", "2072-01-15"])
def test_what_is_no_date_is_refused(written):
    assert [fault.cell for fault in refusal(column, "due", written).faults] == ["E2"]


@pytest.mark.parametrize("written", ["12", "1.5"])
def test_a_column_of_small_numbers_for_due_dates_gets_one_question(written):
    (question,) = refusal(column, "due", written, written).faults
    assert (question.cell, [answer.value for answer in question.answers]) == ("E1", ["h", "d"])


def test_the_date_order_is_decided_for_the_whole_column_or_asked_once():
    assert column("due", "02/03/2027", "13/03/2027")[0] == datetime(2027, 3, 2)
    assert column("due", "02/03/2027", "03/13/2027")[0] == datetime(2027, 2, 3)
    assert column("due", "02.03.2027") == column("due", "02/03/2027", date_order="dmy") == [datetime(2027, 3, 2)]
    (question,) = refusal(column, "due", "02/03/2027", "04/05/2027").faults
    assert [answer.flags for answer in question.answers] == ["--date-order mdy", "--date-order dmy"]
    assert [fault.cell for fault in refusal(column, "due", "13/03/2027", "14/03/2027", "03/15/2027").faults] == ["E4"]


@pytest.mark.parametrize(
    ("written", "amounts"),
    [
        (["1,234", "2,5"], ["1.234", "2.5"]),
        (["1,234", "2.5"], ["1234", "2.5"]),
        (["1.234", "1.234,5"], ["1234", "1234.5"]),
        (["1 234,5", "0,125"], ["1234.5", "0.125"]),
        (["１，２３４．５", "1e3", "1'000"], ["1234.5", "1000", "1000"]),
        (["1.5 kg", "20g"], ["1500", "20"]),
    ],
)
def test_numbers(written, amounts):
    assert column("material", *written) == list(map(Decimal, amounts))


def test_a_separator_that_nothing_settles_is_asked():
    assert "may mean 1.234 or 1234" in str(refusal(column, "material", "1.234"))
    assert column("material", "1.234", decimal="comma") == [1234]
    assert text('order,spec,material,hours,due\na,A,"1,234",1,20270115').orders[0].material == 1234


@pytest.mark.parametrize("written", ["1:30", "1:30:00", "90 min", "1.5h", "1h30", "1時間30分", "1時間半", "９０分"])
def test_durations(written):
    assert column("hours", written) == [1.5]


@pytest.mark.parametrize(
    "title", ["Run time (min)", "run_minutes", "Processing time in minutes", "処理時間【分】", "処理時間_分"]
)
def test_a_unit_in_a_header_is_obeyed(title):
    assert text(f"order;spec;material;{title};due\na;A;1;90;20270115").orders[0].hours == 1.5


def test_units_in_a_row_of_their_own_and_between_sheets():
    (order,) = text("order;spec;material;hours;due\n;;kg;min;days\na;A;2;30;3").orders
    assert (order.material, order.hours, order.due) == (2000, 0.5, 72)


@pytest.mark.parametrize(
    ("number_format", "value", "meant"),
    [
        ("00000", 41, sheet.Code(41, "00041")),
        ('"SO-"0000', 12345, sheet.Code(12345, "SO-12345")),
        ("000-0000", 12345, sheet.Code(12345, "001-2345")),
        ('0.0"h"', 1.5, 1.5),
        ('#,##0" days"', 3, 3),
        ("0.00E+00", 3, 3),
        ("[Red]0", 3, 3),
        ("h:mm", 1.0625, timedelta(hours=25.5)),
        ("[mm]:ss", 0.0625, timedelta(minutes=90)),
        ('[$-411]ggge"年"m"月"d"日"', 46402, datetime(2027, 1, 15)),
        ("yyyy-mm-dd", 20270115, 20270115),
    ],
)
def test_number_formats(number_format, value, meant):
    book = xlsx({"Sheet": [[value]]}, adjust=lambda book: setattr(book["Sheet"]["A1"], "number_format", number_format))
    assert detect.read_sheets(book.read(), "")[0].rows[1][1] == meant


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Größe", "cp1252"),
        ("Bob’s Café", "cp1252"),
        ("株式会社髙橋光学①", "cp932"),
        ("ｶ)ﾔﾏﾀﾞｾｲｻｸｼｮ", "cp932"),
        ("青葉光学", "euc_jp"),
        ("青葉", "utf-16-le"),
    ],
)
def test_encodings(name, encoding):
    assert text(f"{HEADER};customer\na;A;1;1;20270115;{name}", encoding).orders[0].extras == (name,)


def test_a_stray_nul_does_not_make_text_binary():
    assert text(f"{HEADER};customer\na;A;1;1;20270115;Aoba Optics\x00").orders[0].extras == ("Aoba Optics",)


def test_an_encoding_that_is_not_known_can_be_named():
    content = f"{HEADER};customer\na;A;1;1;20270115;Łódź"
    assert planner.read(io.BytesIO(content.encode("cp1250")), encoding="cp1250").orders[0].extras == ("Łódź",)


def test_no_row_is_left_out_in_silence():
    rows = [
        "J1;A;1;1;20270115",
        "A 計;;1;1;",
        "Section B",
        HEADER,
        "Total;〃;2;2;20270115",
        ";;3;3;",
        "",
        "Printed by;Sales",
    ]
    problem = text("\n".join([HEADER, *rows]))
    assert [(each.name, each.spec) for each in problem.orders] == [("J1", "A"), ("Total", "A")]
    assert [warning.cell for warning in problem.warnings] == ["A3", "A4", "A5", "C7", "A9", "C1"]


@pytest.mark.parametrize("row", ["J2", "J2;A", ";A;1;1;20270115", "rush;A;1;1;", "J2;;;;20270115"])
def test_an_incomplete_order_is_an_error_even_at_the_end(row):
    assert {fault.cell[1:] for fault in refusal(text, f"{HEADER}\nJ1;A;1;1;20270115\n{row}").faults} == {"3"}


def test_an_unused_sheet_gets_a_note():
    problem = planner.read(xlsx(sheets(Notes=[("date", "who"), ("2027-01-12", "Sales")])))
    assert list(map(str, problem.warnings)) == ["book.xlsx, Notes: This sheet was not used."]


def test_a_header_of_two_merged_rows():
    rows = [
        ("order", "spec", "Size", None, "due_hours"),
        (None, None, "material", "hours"),
        ("a", "A", 4, 4, 5),
        ("b", "B", 2, 2, 30),
    ]
    book = xlsx(
        sheets(Orders=rows),
        adjust=lambda book: [book["Orders"].merge_cells(span) for span in ("A1:A2", "B1:B2", "C1:D1", "E1:E2")],
    )
    assert planner.read(book) == planner.read(xlsx(sheets()))


def test_two_sheets_of_orders_are_a_question():
    rows = sheets()["Orders"]
    book = sheets(Orders=None, January=rows, February=rows[:2])
    assert "--sheet" in str(refusal(planner.read, xlsx(book)))
    assert len(planner.read(xlsx(book), sheet="february").orders) == 1


def test_of_two_columns_that_could_be_the_due_date_the_choice_is_told():
    problem = text("order;spec;material;hours;Ship date;Due date\na;A;1;1;20270120;20270115")
    assert (problem.orders[0].due.day, problem.extra_columns) == (15, ("Ship date",))
    assert "not from “Ship date”" in problem.warnings[0].message


def test_flags_settle_unknown_headers(tmp_path, capsys):
    path = tmp_path / "erp.dat"
    path.write_text("Ref,Glass,Gross,Grind,Out\n007,A,1,90,01/02/2027")
    assert main(["check", str(path)]) == 2
    assert "--column order=HEADER" in capsys.readouterr().err
    columns = [
        flag
        for pair in ("order=Ref", "spec=B", "material=gross", "hours=Grind", "due=Out")
        for flag in ("--column", pair)
    ]
    assert (
        main(
            [
                "check",
                str(path),
                *columns,
                "--unit",
                "hours=min",
                "--date-order",
                "mdy",
                "--json",
                "-",
                "--no-require-plant",
            ]
        )
        == 0
    )
    assert '"order": "007", "spec": "A", "material": 1.0, "hours": 1.5' in capsys.readouterr().out


def test_orders_alone_get_a_drafted_plant_and_a_plan():
    rows = [f"J{index},{'AB'[index % 2]},{1 + index % 5},{20 + 3 * index}" for index in range(30)]
    problem = planner.read(io.BytesIO("\n".join(["order,spec,hours,due_hours", *rows]).encode()))
    assert problem.drafted
    assert "draft" in problem.warnings[0].message
    assert [(spec.name, spec.capacity) for spec in problem.specs] == [("A", 12), ("B", 12)]
    assert planner.solve(problem, iterations=5_000).late_orders == 0


def test_a_drafted_plant_has_the_operators_to_keep_its_machines_going():
    rows = [f"J{index},S{index % 12},2,{24 + index // 5}" for index in range(240)]
    problem = planner.read(io.BytesIO("\n".join(["order,spec,hours,due_hours", *rows]).encode()))
    about_operators = [warning.message for warning in problem.warnings if "operators" in warning.message]
    assert about_operators == ["The number of operators, 3, was guessed from the orders."]
    assert planner.solve(problem, iterations=20_000).late_orders == 0
    assert planner.solve(problem.replace(operators=1), iterations=20_000).late_orders > 50


@pytest.mark.parametrize("dated", ["受注日", "注文日", "order day"])
def test_the_day_of_an_order_is_no_rival_for_its_number(dated):
    problem = planner.read(io.BytesIO(f"受注No,{dated},材質,加工時間,納期\n1,2027/1/4,A,2,2027/2/1".encode()))
    assert problem.extra_columns == (dated,)
    assert [warning for warning in problem.warnings if dated in warning.message] == []


def archive(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target:
        for name, content in members.items():
            target.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"<html><table>", "not an Excel workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not an Excel workbook"),
        (archive(notes="hello"), "not an Excel workbook"),
        (archive(bomb=bytes(3 << 20)), "unpacks to more than"),
        (b"x" * (2 << 20), "larger than"),
        (b"a,b\n" * 101, "more than 100 rows"),
        (xlsx({"Orders": [[1]] * 101}).read(), "more than 100 rows"),
        (f'{HEADER}\n"a;A;1;1;20270115\nb;A;1;1;20270115\n'.encode(), "quotation mark"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_the_wrong_kind_or_size_gets_a_sentence(content, words, monkeypatch):
    monkeypatch.setattr(detect, "MAX_MEGABYTES", 1)
    monkeypatch.setattr(detect, "MAX_UNPACKED_MEGABYTES", 2)
    monkeypatch.setattr(sheet, "MAX_ROWS", 100)
    assert words in str(refusal(planner.read, io.BytesIO(content)))


def test_a_mark_merged_across_columns_counts_for_each_and_a_merged_note_for_none():
    machines = [("machine", "A", "B"), ("M1", "○"), ("M2", None, "○")]
    book = sheets(Machines=machines, Orders=[*sheets()["Orders"], ("All figures are provisional",)])

    def merge(book):
        book["Machines"].merge_cells("B2:C2")
        book["Orders"].merge_cells("A4:E4")

    assert planner.read(xlsx(book, adjust=merge)) == planner.read(xlsx(sheets()))


@pytest.mark.parametrize(("begin", "end"), [("停止開始", "停止終了"), ("から", "まで"), ("自", "至")])
def test_japanese_headers_of_a_period(begin, end):
    stops = [("号機", begin, end), ("M1", "2027-01-12 08:00", "2027-01-12 12:00")]
    (stop,) = planner.read(xlsx(sheets(Downtime=stops))).downtime
    assert (stop.begin.hour, stop.end.hour) == (8, 12)


@pytest.mark.parametrize("header", ["材質", "Material spec"])
def test_a_machines_specs_may_go_by_any_name_for_a_spec(header):
    machines = planner.read(xlsx(sheets(Machines=[("machine", header), ("M1", "A, B"), ("M2", "B")]))).machines
    assert [machine.specs for machine in machines] == [("A", "B"), ("B",)]


@pytest.mark.parametrize(("title", "is_said"), [("受注数量", True), ("qty", True), ("material", False)])
def test_a_count_of_pieces_that_stands_for_the_material_is_said_to(title, is_said, tmp_path, capsys):
    path = tmp_path / "orders.csv"
    path.write_text(f"order,spec,{title},hours,due_hours\nJ1,A,120,2,9", encoding="utf-8")
    assert main(["check", str(path), "--no-require-plant"]) == 0
    assert (f"“{title}” counts as the material" in capsys.readouterr().err) is is_said
