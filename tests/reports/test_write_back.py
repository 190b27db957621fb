"""The planner's own file comes back with the plan in it, and with all else as it was."""

import io
import random
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import planner
from planner.language.messages import speaking
from planner.reading import layout, reader
from planner.reading.hints import Hints
from planner.reports import write_back
from planner.reports.write_back import date_style

from plants import MONDAY
from workbooks import sheets, xlsx

MESSY = Path(__file__).parents[1] / "reading" / "messy"
ADDED = "planned_start,planned_finish,planned_machine,promised_date"
# Order a is set up on M1 from 0:00 and runs from 1:00 to 5:00.
A_PLANNED = "2027-01-11 00:00,2027-01-11 05:00,M1,2027-01-11"
PLANT = sheets(Orders=None, Machines=[("machine", "specs"), ("M1", "A, B")])
SHOP = {"Settings": [("setting", "value"), ("start", MONDAY), ("operators", 2)]}


def named(content, name="orders.csv"):
    stream = io.BytesIO(content)
    stream.name = name
    return stream


def written_back(content, plant=PLANT, name="orders.csv", **hints):
    """Also checks that the result is read as the same orders, and that writing back again changes nothing."""

    def read(content):
        reading = reader.read_files(
            named(content, name), [xlsx(plant) if type(plant) is dict else plant], Hints(**hints)
        )
        return reading.require_problem(), reading.tables[layout.ORDERS]

    problem, orders = read(content)
    plan = planner.solve(problem, method="paper")
    result = write_back.filled(plan, content, orders).content
    again, orders = read(result)
    if again.extra_columns == problem.extra_columns:
        assert again == problem
    assert [(order.operations, order.due) for order in again.orders] == [
        (order.operations, order.due) for order in problem.orders
    ]
    assert write_back.filled(plan, result, orders).content == result
    assert write_back.is_filled(result)
    return result


def lines(*rows, **options):
    return written_back("\n".join(rows).encode(), **options).decode().split("\n")


@pytest.mark.parametrize("path", random.Random(1).sample(sorted((MESSY / "same").iterdir()), 8), ids=lambda p: p.name)
def test_every_cell_that_is_not_filled_is_unchanged(path):
    assert not write_back.is_filled(path.read_bytes())
    result = written_back(path.read_bytes(), MESSY / "plant.xlsx", path.name)
    for before, after in zip(reader.load(path), reader.load(named(result)), strict=True):
        kept = {row: {column: after.rows[row][column] for column in cells} for row, cells in before.rows.items()}
        assert kept == before.rows


def test_keys_quotes_line_ends_and_other_rows_stay_as_they_came():
    rows = [
        "\ufeffOpen orders",
        '"Order";"Line";"Spec";"Material";"Hours";"Due";"Status";"Note"',
        '"00004500";"0010";"A";4,0;4;"15.01.2027";"open";"two\nlines; ""x"""',
        '"00004500";"0020";"A";4;4;"15.01.2027";"cancelled";=1+1',
        "Total;;;8;8;;;",
    ]
    assert written_back("\r\n".join(rows).encode()).decode().split("\r\n") == [
        rows[0],
        rows[1] + ';"planned_start";"planned_finish";"planned_machine";"promised_date"',
        rows[2] + ';"11.01.2027 00:00";"11.01.2027 05:00";"M1";"11.01.2027"',
        rows[3] + ";;;;",
        rows[4] + ";;;;",
    ]


def test_shift_jis_keeps_its_bytes_and_its_own_columns_are_filled():
    second_spelling = b"\xee\xe0"  # of 髙, which Python writes in another way
    header = "注文番号,得意先,仕様,原材料使用量,加工時間,納期,開始予定日,開始予定時刻,完了予定日,回答納期".encode(
        "cp932"
    )
    row = b"a," + second_spelling + "橋,A,4,4,2027/1/15,".encode("cp932")
    with speaking("ja"):
        result = written_back(header + b"\r\n" + row + b"2026/12/1,9:00,,2026/12/2\r\n", encoding="cp932")
    assert result.split(b"\r\n") == [
        header + ",計画号機".encode("cp932"),
        row + b"2027/1/11,00:00,2027/1/11,2027/1/11,M1",
        b"",
    ]


@pytest.mark.parametrize(
    ("titles", "cells", "added"),
    [
        ("Promised date", "2027-01-15", ADDED),
        ("promised_date", "2027-01-15", f"{ADDED} (2)"),
        ("Requested date", "2027-01-15", ADDED),  # which ranks below a promised date
        ("Delivery date,Promised date", "2027-01-15,", ADDED),
    ],
)
def test_a_column_that_is_or_may_be_the_due_date_is_never_filled(titles, cells, added):
    header, row = f"order,spec,material,hours,{titles}", f"a,A,4,4,{cells}"
    assert lines(header, row) == [f"{header},{added}", f"{row},{A_PLANNED}"]


def test_a_file_in_the_chosen_encoding_keeps_its_bytes():
    content = "order;spec;material;hours;due;customer\na;A;4;4;20270115;Größe".encode("cp1252")
    titled = content.replace(b"\n", f";{ADDED}\n".replace(",", ";").encode())
    assert written_back(content, encoding="cp1252") == titled + b";20270111 0000;20270111 0500;M1;20270111"


def test_a_chosen_column_is_never_filled_and_ours_never_takes_its_place():
    header, row = "order,spec,material,hours,Planned finish", "a,A,4,4,2027-01-15"
    result = lines(header, row, columns={"due": "Planned finish"})
    assert result == [f"{header},{ADDED}", f"{row},{A_PLANNED}"]
    with pytest.raises(planner.InputError, match="no column named due"):
        planner.read(named("\n".join(result).encode()), xlsx(PLANT))


def test_the_planned_machine_does_not_become_the_orders_machine():
    plant = SHOP | {"Machines": [("machine",), ("Saw",)]}
    assert lines("order,Where,hours,due", "a,Saw,4,2027-01-15", plant=plant)[1].endswith("04:00,Saw,2027-01-11")


def test_an_order_that_is_no_longer_planned_loses_its_dates():
    old = "2026-12-01 08:00,2026-12-01 09:00,M9,2026-12-01"
    rows = [f"{name},A,4,4,2027-01-15,{status}" for name, status in zip("abc", ("open", "done", "hold"), strict=True)]
    result = lines(f"order,spec,material,hours,due,status,{ADDED}", *(f"{row},{old}" for row in rows))
    assert result[1:] == [f"{rows[0]},{A_PLANNED}", f"{rows[1]},,,,", f"{rows[2]},,,,"]


def test_each_step_gets_its_times_and_only_the_chosen_alternative_any():
    rows = [
        "order,step,machine,hours,wait_hours,due",
        "X,,,,,2027-01-15",
        ",10,Saw,2,,",
        ",20,,,24,",
        ",30,Slow,90,,",
        ",30,Mill,3,,",
    ]
    results = [line.removeprefix(row) for row, line in zip(rows, lines(*rows, plant=SHOP), strict=True)]
    assert results[1:] == [
        ',2027-01-11 00:00,2027-01-12 05:00,"Saw, Mill",2027-01-12',
        ",2027-01-11 00:00,2027-01-11 02:00,Saw,2027-01-12",
        ",2027-01-11 02:00,2027-01-12 02:00,,2027-01-12",
        ",,,,2027-01-12",
        ",2027-01-12 02:00,2027-01-12 05:00,Mill,2027-01-12",
    ]


def test_an_order_in_lots_runs_from_its_first_to_its_last():
    plant = PLANT | {"Specs": [("spec", "capacity", "lot_size"), ("A", 4, 4), ("B", 4, None)]}
    result = lines("order,spec,material,hours,due", "a,A,8,8,2027-01-15", plant=plant)
    assert result[1].endswith(",2027-01-11 00:00,2027-01-11 11:00,M1,2027-01-11")


def test_a_second_table_with_another_order_of_columns_is_filled_too():
    rows = [
        "order,spec,material,hours,due",
        "a,A,4,4,2027-01-15",
        "",
        "spec,order,hours,material,due",
        "A,b,1,1,2027-01-15",
    ]
    result = lines(*rows)
    assert (result[3], result[4].count("2027-01-11")) == (f"{rows[3]},{ADDED}", 3)


def test_a_table_without_a_header_gets_none():
    columns = dict(zip(("order", "spec", "material", "hours", "due"), "ABCDE", strict=True))
    assert lines("a,A,4,4,2027-01-15", columns=columns) == [f"a,A,4,4,2027-01-15,{A_PLANNED}"]


def test_a_machines_name_never_becomes_a_formula_or_a_question_mark():
    def plant(machine):
        def as_text(book):
            book["Machines"]["A2"].data_type = "s"

        return xlsx(PLANT | {"Machines": [("machine", "specs"), (machine, "A, B")]}, adjust=as_text).read()

    def result(content, machine):
        reading = reader.read_files(named(content), [named(plant(machine))], Hints())
        plan = planner.solve(reading.require_problem(), method="paper")
        return write_back.filled(plan, content, reading.tables[layout.ORDERS]).content

    text = "order,spec,material,hours,due_hours,customer\na,A,4,4,9,Größe Optik"
    assert b",'=1+1," in result(text.encode(), "=1+1")
    book = xlsx({"Orders": sheets()["Orders"][:2]}).read()
    cell = openpyxl.load_workbook(io.BytesIO(result(book, "=1+1"))).active["H2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    with pytest.raises(planner.InputError, match="cannot be written in Windows-1252"):
        result(text.encode("cp1252"), "1号機")


def test_a_workbook_keeps_its_chart_and_formulas_and_its_table_grows():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet("Orders")
        titles = ("order", "spec", "material", "hours", "due", "Planned start")
        sheet.add_table("A1:F2", {"columns": [{"header": title} for title in titles]})
        sheet.write_row("A2", ["a", "A", 4])
        sheet.write_formula("D2", "=C2", None, 4)
        day = book.add_format({"num_format": "dd.mm.yy", "border": 1})
        sheet.write_datetime("E2", datetime(2027, 1, 15), day)
        sheet.write_formula("F2", "=E2-1", day, 46401)
        sheet.set_column("G:Z", None, None, {"hidden": True})
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Orders!C2:C2"})
        sheet.insert_chart("A5", chart)
    result = io.BytesIO(written_back(stream.getvalue()))
    charts = [zipfile.ZipFile(file).read("xl/charts/chart1.xml") for file in (stream, result)]
    assert charts[0] == charts[1]
    sheet = openpyxl.load_workbook(result).active
    planned = [datetime(2027, 1, 11), datetime(2027, 1, 11, 5), "M1", datetime(2027, 1, 11)]
    assert [cell.value for cell in sheet[2][3:]] == ["=C2", datetime(2027, 1, 15), "=E2-1", *planned]
    assert [sheet[place].number_format for place in ("H2", "J2")] == ["dd.mm.yy hh:mm", "dd.mm.yy"]
    assert sheet["H2"].border.top.style == "thin"
    assert [sheet.column_dimensions[column].hidden for column in "JK"] == [False, True]
    table = sheet.tables["Table1"]
    assert (table.ref, table.autoFilter.ref, table.column_names[6:]) == ("A1:J2", "A1:J2", ADDED.split(","))


def test_a_format_that_we_cannot_write_comes_back_as_xlsx():
    names = {"excel-97.xls": "excel-97.xlsx", "utf16-tabs.txt": "utf16-tabs.txt", "clean.xlsx": "clean.xlsx"}
    assert {name: write_back.name_for((MESSY / "same" / name).read_bytes(), name).name for name in names} == names
    page = b"<table><tr><td>order<td>spec<td>material<td>hours<td>due<tr><td>007<td>A<td>4<td>4<td>15 Jan 2027</table>"
    _titles, row = openpyxl.load_workbook(io.BytesIO(written_back(page, name="a[1].xls"))).active.values
    assert row == ("007", "A", "4", "4", "15 Jan 2027", "11 Jan 2027 00:00", "11 Jan 2027 05:00", "M1", "11 Jan 2027")


@pytest.mark.parametrize(
    ("example", "day", "moment"),
    [
        (20270115, 20270302, "20270302 0830"),
        ("1/15/27 5:00 PM", "3/2/27", "3/2/27 08:30"),
        ("15-JAN-27", "02-MAR-27", "02-MAR-27 08:30"),
        ("Fri, January 15, 2027", "Tue, March 02, 2027", "Tue, March 02, 2027 08:30"),
        ("R9.1.15", "R9.3.2", "R9.3.2 08:30"),
        ("1月18日(月) 17時", "3月2日(火)", "3月2日(火) 8時30分"),
        ("2027-01-15T00:00:00+09:00", "2027-03-02T00:00:00+09:00", "2027-03-02T08:30:00+09:00"),
        ("2027-01-15T00:00:00Z", "2027-03-02T00:00:00", "2027-03-02T08:30:00"),
    ],
)
def test_dates_are_written_as_the_file_writes_its_own(example, day, moment):
    style = date_style.of_column([example], ["dmy", "mdy", "ymd"], MONDAY, None)
    assert (style.day(date(2027, 3, 2)), style.moment(datetime(2027, 3, 2, 8, 30))) == (day, moment)
