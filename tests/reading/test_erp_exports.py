"""Order books as ERP systems export them: each kind, in several spellings, against its clean twin."""

import json
import random
import time
from datetime import datetime, timedelta
from datetime import time as clock
from pathlib import Path

import pytest
from openpyxl.styles import Font

import planner
from planner.cli import main

from order_books import (
    CLEAN,
    CLOSED,
    FIELDS,
    PLANT,
    answers,
    found,
    minutes,
    more,
    question,
    read,
    said,
    table,
)
from workbooks import exported, xlsx


@pytest.mark.parametrize(
    "total",
    [
        ["小計", "A", 392, 20.5, datetime(2027, 1, 20)],
        ["A Total", "A", 392, 20.5, datetime(2027, 1, 20)],
        ["A計", "A", 392, 20.5, datetime(2027, 1, 20)],
        ["A", "A", 392, 20.5, datetime(2027, 1, 20)],
        [None, "A", 392, 20.5],
        ["B (3 orders)", None, 233.5, 14.25],
        ["Sub-total", "A", 1, 1, datetime(2027, 1, 20)],
    ],
)
def test_group_and_subtotal_rows_are_left_out(total):
    rows = table()
    assert found(read([*rows[:4], total, *rows[4:]])) == CLEAN


@pytest.mark.parametrize(
    "rows",
    [
        table(hours=minutes, 時間単位=lambda _order: "分"),
        table(
            hours=lambda order: order["hours"] * (60 if order["spec"] == "A" else 1),
            UoM=lambda order: "Min" if order["spec"] == "A" else "HR",
        ),
        table(material=lambda order: order["material"] * 1000, 単位=lambda _order: "ｇ"),
        table(Lead=lambda _order: 3, Unit=lambda _order: "days"),
        table(titles={"material": "Weight [lbs]"}, material=lambda order: order["material"] / 0.45359237),
        table(titles={"material": "重量 (ton)"}, material=lambda order: order["material"] / 1000),
        [["All times in minutes"], *table(hours=minutes)],
        [["Orders due in 30 days"], ["Lead time in days"], *table()],
        [["単位：g、分"], *table(hours=minutes, material=lambda order: order["material"] * 1000)],
        [["Unit:", "min"], *table(hours=minutes)],
        [*table(hours=minutes), [], ["※加工時間は分単位です"]],
        table(titles={"hours": "加工時間(秒/個)"}, hours=lambda order: order["hours"] * 900, 個数=lambda _order: 4),
        table(
            titles={"hours": "Minutes per piece", "material": "Unit weight"},
            hours=lambda order: order["hours"] * 30,
            material=lambda order: order["material"] / 2,
            Qty=lambda _order: 2,
        ),
    ],
)
def test_units_outside_the_title(rows):
    assert found(read(rows)) == CLEAN


@pytest.mark.parametrize("code", ['0"分"', '#,##0.0 "mins"', "0\\ \\m\\i\\n"])
def test_a_unit_in_the_number_format_yields_only_to_the_users_choice(code):
    def formatted(book):
        for cell in book["Sheet1"]["D"]:
            cell.number_format = code

    assert found(read(table(hours=minutes), formatted)) == CLEAN
    assert found(read(table(), formatted, units={"hours": "h"})) == CLEAN


def test_units_that_remain_in_doubt_are_asked():
    tons = table(titles={"material": "Material (tons)"}, material=lambda order: order["material"] / 907.18474)
    assert "907 kg" in question(tons)
    assert found(read(tons, units={"material": "short_ton"})) == CLEAN
    assert "“pcs” is no unit" in question(table(Unit=lambda order: "kg" if order["spec"] == "A" else "pcs"))
    each = table(titles={"hours": "Hours each"}, Batch=lambda _order: 1)
    assert "--column pieces=" in question(each)
    assert found(read(each, columns={"pieces": "Batch"})) == CLEAN


def test_a_unit_that_nothing_names_shows_in_an_implausible_result():
    assert "far beyond the last due date" in said(read(table(hours=minutes)))
    assert found(answers(table(titles={"hours": "加工時間"}, hours=minutes))["min"]) == CLEAN
    assert (
        found(answers(table(titles={"material": "重量"}, material=lambda order: order["material"] / 1000))["t"])
        == CLEAN
    )
    assert read(table()).warnings == ()


FOR_THE_REST = {"part-made-hours": "rest"}


def earlier(order):
    return order["due"] - timedelta(days=2 * (order["spec"] == "A"))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table(titles={"material": "受注数量"}, material=more, 残数量=lambda order: order["material"]), "残数量"),
        (
            table(titles={"material": "Quantity"}, material=more, Outstanding=lambda order: order["material"]),
            "Outstanding",
        ),
        (
            table(
                titles={"material": "Qty ordered"},
                material=more,
                **{"Qty shipped": lambda order: more(order) - order["material"]},
            ),
            "Qty shipped",
        ),
        (
            table(
                titles={"due": "納期"},
                due=earlier,
                変更納期=lambda order: order["due"] if order["spec"] == "A" else None,
            ),
            "変更納期",
        ),
        (
            table(
                titles={"due": "Original due date"}, due=earlier, **{"Due date (revised)": lambda order: order["due"]}
            ),
            "",
        ),
        (
            table(
                titles={"material": "材料"},
                material=lambda order: f"GL-{order['order']}",
                所要量=lambda order: order["material"],
            ),
            "",
        ),
        (
            table(
                titles={"material": "Material"},
                material=lambda order: f"{int(order['material']):08}",
                Qty=lambda order: order["material"],
            ),
            "holds codes",
        ),
        (table(**{"Actual hours": lambda _order: 1, "Balance": lambda _order: 98_000}), ""),
    ],
)
def test_of_two_columns_the_one_that_a_planner_means(rows, words):
    problem = read(rows, answers=FOR_THE_REST)
    assert (found(problem), words in said(problem)) == (CLEAN, True)


def test_numbers_that_may_be_codes_or_amounts_are_asked():
    rows = table(
        titles={"material": "Material"},
        material=lambda order: int(order["material"]) ** 2,
        Qty=lambda order: order["material"],
    )
    assert "C1: “Material” may hold amounts, or item codes with the amounts in “Qty”" in question(rows)
    assert found(read(rows, columns={"material": "Qty"})) == CLEAN


@pytest.mark.parametrize(
    ("title", "cell"), [("Due time", "15:30"), ("時刻", clock(15, 30)), ("納入時間", 1530), ("Time", "3:30 PM")]
)
def test_a_time_beside_the_date(title, cell):
    problem = read(table(**{title: lambda _order: cell}))
    assert found(problem) == [order | {"due": order["due"] + timedelta(hours=15.5)} for order in CLEAN]
    assert title in said(problem)


def test_a_time_that_may_be_the_hours_is_asked():
    rows = table(titles={"hours": "標準工数"}, 時間=lambda _order: "17:00")
    assert "“時間” may be how long an order runs" in question(rows)
    assert found(read(rows, columns={"hours": "標準工数"}))[0] == CLEAN[0] | {"due": datetime(2027, 1, 15, 17)}


@pytest.mark.parametrize("title", ["Item", "Line no.", "Pos.", "行番号", "明細No", "枝番"])
def test_order_and_line(title):
    rows = table(
        order=lambda order: 4500 + (order["spec"] == "B"), **{title: lambda order: 10 * (1 + CLEAN.index(order) % 3)}
    )
    assert [order.name for order in read(rows).orders] == [
        f"{order}-{line}" for order in (4500, 4501) for line in (10, 20, 30)
    ]
    assert found(read(table(**{title: lambda _order: 10}))) == CLEAN


@pytest.mark.parametrize(
    "rows",
    [
        [["Order", None, "Material", "Run", "Due"], ["no", "Spec", "weight", "time", "date"], *table()[1:]],
        [
            ["order", "spec", "material", "hours", "Due date"],
            [None, None, None, None, "Revised", "Original"],
            *table(old=earlier)[1:],
        ],
        [*table(CLEAN[:3]), [], ["Second week"], *(row[::-1] for row in table(CLEAN[3:]))],
        [*table(CLEAN[:3]), [], *table(CLEAN[3:], {"order": "注文番号", "due": "納期"}, priority=lambda _order: 1)],
    ],
)
def test_headers_on_two_rows_and_stacked_tables(rows):
    assert found(read(rows)) == CLEAN


def test_a_later_table_in_another_unit_and_a_table_without_a_header_are_asked():
    assert "Row 5 is another header" in question([*table(CLEAN[:3]), *table(CLEAN[3:], {"hours": "hours (min)"})])
    assert "Row 1 holds an order" in question(table()[1:])
    assert found(read(table()[1:], columns=dict(zip(FIELDS, "ABCDE", strict=True)))) == CLEAN


def test_which_sheets_hold_the_orders():
    book = {"Orders": table(CLEAN[:3]), "Rush orders": [row[::-1] for row in table(CLEAN[3:])]}
    assert "Orders, Rush orders" in question(book)
    assert found(read(book, sheet="*")) == CLEAN
    assert "It holds orders too" in said(read({"Orders": table(), "Old orders": table([CLOSED])}))
    hidden = {"受注": table([CLOSED]), "1月": table()}
    assert found(read(hidden, lambda book: setattr(book["受注"], "sheet_state", "hidden"))) == CLEAN


def test_a_reports_own_sheets_do_not_replace_the_plants():
    conditions = [("開始日", datetime(2026, 12, 1)), ("終了日", datetime(2027, 1, 31)), ("作業者", "営業部")]
    problem = read({"データ": table(), "条件": conditions, "Materials": [("code", "price"), (1, 2)]})
    assert (problem, "parameters of a report" in said(problem)) == (read(table()), True)


def lines(rows, delimiter=","):
    return [delimiter.join("" if cell is None else str(cell) for cell in row) for row in rows]


@pytest.mark.parametrize("marks", [('"', '"'), ('"rough', 'fine 2"'), ('"', "", '"')])
def test_stray_quotes_lose_no_row(marks):
    rows = table(note=lambda order: dict(enumerate(marks, 1)).get(CLEAN.index(order)))
    problem = read("\n".join(lines(rows)).encode())
    assert (found(problem), "Row 3 has a stray quotation mark" in said(problem)) == (CLEAN, True)


def test_a_remark_with_commas_and_line_breaks_is_one_cell():
    problem = read("\n".join(lines(table(note=lambda _order: '"one, two,\nthree, four"'))).encode())
    assert (found(problem), problem.warnings) == (CLEAN, ())


@pytest.mark.parametrize(
    "blank", ["NULL", "\\N", "(null)", "00000000", "0000-00-00", "00.00.0000", "9999/12/31", "1900-01-00", "\0\0\0\0"]
)
def test_what_databases_write_for_a_blank(blank):
    problem = read("\n".join(lines(table(release=lambda _order: blank, note=lambda _order: "x" + "\0" * 30))).encode())
    assert (found(problem), {order.release for order in problem.orders}) == (CLEAN, {None})


@pytest.mark.parametrize(
    ("title", "cells", "hints", "weights", "words"),
    [
        ("優先度", ["高", "中", "低"], {}, [3, 1, 0.5], "高 = 3"),
        ("Priority", ["1 - Urgent", "medium", None], {}, [5, 1, 1], "medium = 1"),
        ("優先順位", [1, 2, 3], {}, [3, 2, 1], "rank"),
        ("priority", [0, 1, 2], {}, [0, 1, 2], "costs nothing"),
        ("priority", [0, 1, 2], {"priority": "level"}, [1, 2, 3], ""),
        ("優先度", [1, 2, 3], {}, [1, 2, 3], ""),
    ],
)
def test_priorities(title, cells, hints, weights, words):
    problem = read(table(CLEAN[:3], **{title: lambda order: cells[CLEAN.index(order)]}), units=hints)
    assert ([order.priority for order in problem.orders], words in said(problem)) == (weights, True)


@pytest.mark.parametrize(
    ("title", "text", "is_told"),
    [
        ("備考", "至急！", True),
        ("Order notes", "URGENT, call first", True),
        ("Remarks", "brush finish", False),
        ("Customer", "Rush Optics", False),
    ],
)
def test_a_remark_of_urgency_is_pointed_out_but_sets_no_priority(title, text, is_told):
    problem = read(table(**{title: lambda order: text if order is CLEAN[1] else None}))
    assert {order.priority for order in problem.orders} == {1}
    assert [warning.cell for warning in problem.warnings if "urgency for SO-42." in warning.message] == ["F3"] * is_told


@pytest.mark.parametrize("method", ["paper", "search", "exact"])
@pytest.mark.parametrize("weights", [(0, 0), (0, 1)])
def test_an_order_of_priority_0_is_late_for_nothing(method, weights):
    rows = table(
        CLEAN[:2], due=lambda _order: datetime(2027, 1, 11, 1), priority=lambda order: weights[CLEAN.index(order)]
    )
    plan = planner.solve(read(rows), method=method, seconds=1)
    assert (plan.late_orders, plan.objective, len(plan.why_late)) == (2, 15 if any(weights) else 2, 2)
    assert planner.quote(plan, "A", 5, 1)
    assert planner.read(exported(plan)) == plan.problem


def test_times_in_utc_become_the_plants(monkeypatch):
    rows = table(due=lambda order: f"{order['due'] - timedelta(hours=9):%Y-%m-%dT%H:%M}:00Z")
    problem = read(rows, utc_offset=9)
    assert (found(problem), "UTC+9" in said(problem)) == (CLEAN, True)
    assert found(read(table(due=lambda order: f"{order['due']:%Y-%m-%d}T00:00:00Z"), utc_offset=9)) == CLEAN
    if hasattr(time, "tzset"):
        with monkeypatch.context() as tokyo:
            tokyo.setenv("TZ", "JST-9")
            time.tzset()
            assert found(read(rows)) == CLEAN
        time.tzset()


def test_check_prints_the_reading_and_takes_a_saved_mapping(tmp_path, capsys):
    rows = table(
        [CLOSED, *CLEAN], {"hours": "Grind"}, hours=minutes, Stage=lambda order: "Parked" if order is CLOSED else "Open"
    )
    files = [str(xlsx({"Sheet1": rows}, tmp_path / "erp.xlsx")), "--plant", str(xlsx(PLANT, tmp_path / "plant.xlsx"))]
    mapping = Path(__file__).parents[1] / "stored/mapping-1.json"
    assert main(["check", *files, "--mapping", str(mapping), "--json", "-"]) == 0
    output = capsys.readouterr()
    lines = [
        "6 orders, 35 h, due 2027-01-13 Wed to 2027-01-21 Thu.",
        "“Grind” is in minutes.",
        "1 row is left out: “Parked” (1).",
    ]
    assert ("\n".join(lines) in output.err, json.loads(output.out)["left_out"][0]["order"]) == (True, "SO-99")
    assert found(planner.read(files[0], files[2], mapping=mapping)) == CLEAN
    for content in ("[]", "{", '{"format": 3}', '{"columns": {"due": 5}}', '{"colour": "red"}'):
        (tmp_path / "bad.json").write_text(content)
        assert main(["check", *files, "--mapping", str(tmp_path / "bad.json")]) == 2
        assert "This is no mapping" in capsys.readouterr().err


def disguised(chance):
    """The clean book with a random combination of the kinds above, and the orders that it means."""

    def maybe():
        return chance.random() < 0.35

    meant = [dict(order) for order in CLEAN]
    orders = list(CLEAN)
    above = []
    columns = {}
    titles = chance.choice(
        [
            {},
            dict(zip(FIELDS, ("受注番号", "材質", "数量", "加工時間", "納期"), strict=True)),
            dict(zip(FIELDS, ("Order no", "Grade", "Qty", "Run time", "Due date"), strict=True)),
        ]
    )
    closing = chance.choice(["", "status", "flag", "zero", "struck"])
    if closing:
        orders.insert(chance.randrange(7), CLOSED)
    if closing in ("status", "flag"):
        title, mark, usual = chance.choice(
            [("Status", "Closed", "Open"), ("状況", "中止", None)] if closing == "status" else [("削除フラグ", 1, 0)]
        )
        columns[title] = lambda order: mark if order is CLOSED else usual
    left = lambda order: 0 if order is CLOSED and closing == "zero" else order["material"]  # noqa: E731
    columns["material"] = left
    if maybe():
        columns["material"] = more
        columns[chance.choice(["Open qty", "残数"])] = left
    if unit := chance.choice(["", "title", "column", "note", "format"]):
        columns["hours"] = minutes
        titles = titles | ({"hours": titles.get("hours", "hours") + " (min)"} if unit == "title" else {})
        above += [["（単位：分）"]] * (unit == "note")
        columns |= {"Time unit": lambda _order: "MIN"} if unit == "column" else {}
    if maybe():
        columns["due"] = earlier
        columns[chance.choice(["Revised due date", "変更後納期"])] = lambda order: order["due"]
    if maybe():
        columns["Due time"] = lambda _order: "10:00"
        meant = [order | {"due": order["due"] + timedelta(hours=10)} for order in meant]
    if maybe():
        columns["order"] = lambda _order: 4500
        columns["Line"] = lambda order: int(order["order"][3:])
        meant = [order | {"order": order["order"].replace("SO", "4500")} for order in meant]
    if maybe():
        columns["release"] = lambda _order: chance.choice(["NULL", "00000000"])
    header, *rows = table(orders, titles, **columns)
    if maybe():
        rows.insert(
            3, [chance.choice(["小計", "Subtotal"]), "A", 392, 20.5, datetime(2027, 1, 20), *[None] * (len(header) - 5)]
        )
    places = chance.sample(range(len(header)), len(header)) if maybe() else range(len(header))
    header, *rows = ([row[at] for at in places] for row in (header, *rows))
    struck = [row for row in rows if "SO-99" in row or 99 in row] * (closing == "struck")
    if maybe():
        rows[4:] = [[], header[::-1], *(row[::-1] for row in rows[4:])]
    rows = [*[["Open orders"]] * maybe(), *above, header, *rows]

    def adjust(book):
        for row, cells in zip(rows, book["Data"].iter_rows(), strict=True):
            for cell in cells:
                cell.font = Font(strike=row in struck or row[::-1] in struck)
                is_hours = cell.value in [minutes(order) for order in orders] and not isinstance(cell.value, bool)
                cell.number_format = '0 "min"' if unit == "format" and is_hours else cell.number_format

    others = {"Parameters": [("Start date", "2026-12-01"), ("Plant", "P1")]} if maybe() else {}
    return {"Data": rows} | others, adjust, meant


@pytest.mark.parametrize("seed", range(80))
def test_any_combination_of_kinds_reads_as_its_clean_twin_and_so_does_its_export(seed):
    book, adjust, meant = disguised(random.Random(seed))
    problem = read(book, adjust, answers=FOR_THE_REST)
    assert found(problem) == meant
    if seed < 30:
        assert planner.read(exported(planner.solve(problem, method="paper"))) == problem


@pytest.mark.parametrize(
    ("title", "base", "more_columns"),
    [
        ("Hours per 100 pcs", 100, {}),
        ("加工時間(h/千個)", 1000, {}),
        ("100個あたり加工時間", 100, {}),
        ("Run time (h/1,000)", 1000, {}),
        ("Run time", 50, {"Base quantity": lambda _order: 50}),
    ],
)
def test_a_time_for_several_pieces(title, base, more_columns):
    titles = {"hours": title, "material": "Weight"}
    rows = table(titles=titles, hours=lambda order: order["hours"] * base / 250, Qty=lambda _order: 250, **more_columns)
    assert found(read(rows)) == CLEAN


@pytest.mark.parametrize(
    ("cell", "hours"), [("25:00", 25), (timedelta(hours=26), 26), ("翌2:30", 26.5), (2500, 25), ("24:00", 24)]
)
def test_a_due_time_past_midnight_falls_on_the_next_day(cell, hours):
    plant = PLANT | {"Settings": [*PLANT["Settings"], ("due_time", "17:00")]}
    problem = read(table(納期時刻=lambda _order: cell), None, plant)
    assert problem.due_minute(problem.orders[0]) == 60 * (4 * 24 + hours)


def test_two_dates_of_which_neither_is_plainly_the_due_date_are_asked_about():
    by_answer = answers(table(titles={"due": "回答納期"}, 希望納期=earlier))
    assert (found(by_answer["回答納期"]), by_answer["希望納期"].orders[0].due) == (CLEAN, earlier(CLEAN[0]))
    assert found(read(table(titles={"due": "納期"}, 出荷日=earlier))) == CLEAN


def test_hidden_columns_yield_to_visible_ones_and_go_no_further():
    def hide(book):
        book["Sheet1"].column_dimensions.group("F", "I", hidden=True)

    hidden = {"変更納期": earlier, "Due date": earlier, "原価": lambda _order: 73519}
    hidden["Status"] = lambda order: "Cancelled" if order is CLOSED else "Open"
    problem = read(table([CLOSED, *CLEAN], {"due": "Delivery"}, **hidden, Customer=lambda _order: "Aoba"), hide)
    assert (found(problem), problem.extra_columns, problem.orders[0].extras) == (CLEAN, ("Customer",), ("Aoba",))


@pytest.mark.parametrize("name", ["Plan data", "Summary", "変更点"])
def test_the_planners_own_sheet_may_be_named_like_one_of_ours(name):
    assert found(read({name: table()})) == CLEAN


def test_a_priority_in_somebody_elses_file_is_asked_about_unless_its_values_settle_it():
    def priorities(problem):
        return [order.priority for order in problem.orders]

    def book(*cells):
        return table(CLEAN[:3], {"order": "受注番号"}, 優先度=lambda order: cells[CLEAN.index(order)])

    assert list(map(priorities, answers(book(10, 12, 14)).values())) == [[3, 2, 1], [10, 12, 14]]
    assert list(map(priorities, answers(book(0, 1, 2)).values())) == [[1, 3, 1], [1, 2, 3]]
    for cells, meant in (((0.5, 1, 2), [0.5, 1, 2]), ((0, 1, 0), [1, 2, 1]), ((5, 5, 5), [1, 1, 1])):
        assert priorities(read(book(*cells))) == meant


def test_a_misspelt_priority_and_dates_that_excel_may_have_swapped_are_asked_about():
    assert [problem.orders[0].priority for problem in answers(table(priorty=lambda _order: 0.5)).values()] == [0.5, 1]
    dues = {"SO-41": datetime(2027, 3, 2), "SO-42": "14/02/2027"}
    by_answer = answers(table(CLEAN[:2], due=lambda order: dues[order["order"]]))
    assert [problem.orders[0].due for problem in by_answer.values()] == [datetime(2027, 2, 3), datetime(2027, 3, 2)]
