"""Random problems, written in random dialects, read back equal."""

import csv
import io
import random
import re
from dataclasses import replace
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import planner
from planner.reading.input_tables import input_grids

from plants import TOOL_SEEDS, as_written, random_problem, seeds
from workbooks import as_typed, xlsx

HEADERS = {
    "order": ["order", "Order No.", "JOB #", "注文番号", "受注Ｎｏ．", "製造指図No"],
    "spec": ["spec", "Material Spec", "仕様", "材質", "使用材料"],
    "material": ["material", "Quantity", "原材料使用量"],
    "hours": ["hours", "Run time", "処理時間", "加工 時間"],
    "due": ["due", "Delivery Date", "納期", "ＤＵＥ"],
    "priority": ["priority", "優先度"],
    "release": ["release", "Earliest start", "着手可能日"],
}
DATES = [
    lambda day: f"{day:%Y-%m-%d}",
    lambda day: f"{day.year}/{day.month}/{day.day}",
    lambda day: f"{day.year}年{day.month}月{day.day}日({'月火水木金土日'[day.weekday()]})",
    lambda day: f"令和{day.year - 2018}年{day.month}月{day.day}日",
    lambda day: f"R{day.year - 2018}.{day.month}.{day.day}",
    lambda day: f"{day:%d.%m.%Y}",
    lambda day: f"{day:%d/%m/%Y}",
    lambda day: f"{day.month}/{day.day}/{day.year}",
    lambda day: f"{day:%d-%b-%y}",
    lambda day: f"{day:%a, %B} {day.day}, {day.year}",
]
TIMES = [
    lambda at: f"{at:%H:%M}",
    lambda at: f"{at:%H:%M:%S}",
    lambda at: f"{at.hour}時{at.minute}分",
    lambda at: f"{at:%I:%M} {'PM' if at.hour > 11 else 'AM'}",
]
WIDE = {narrow: narrow + 0xFEE0 for narrow in range(0x21, 0x7F)}


def dated(problem):
    """With dates for due times and releases, and one day past the twelfth to settle their order."""
    orders = [
        replace(
            each,
            name=f"{index + 1:05}",
            due=problem.time_at(problem.due_minute(each)) + timedelta(days=6 * (index == 0)),
            release=None if each.release is None else problem.time_at(problem.release_minute(each)),
        )
        for index, each in enumerate(problem.orders)
    ]
    return problem.replace(orders=tuple(orders))


def order_rows(problem, chance, japanese, typed):
    """`typed` rows may hold real dates and numbers; `japanese` ones may hold what only Japanese encodings have."""
    comma = chance.random() < 0.3
    wide = japanese and chance.random() < 0.3
    unit, scale = chance.choice([("", 1), (" [h]", 1), (" (min)", 60), (" (clock)", 0)] + [("（分）", 60)] * japanese)

    def pick(options, probe=None):
        return chance.choice([each for each in options if japanese or (each(probe) if probe else each).isascii()])

    day = pick(DATES, problem.start)
    clock = pick(TIMES, problem.start)
    as_text = not typed or chance.random() < 0.5

    def spelt(value):
        if isinstance(value, datetime):
            value = day(value) + (f" {clock(value)}" if value.time() != time() else "") if as_text else value
        elif isinstance(value, float) and as_text:
            value = f"{value:g}".replace(".", "," if comma else ".")
        return value.translate(WIDE) if wide and isinstance(value, str) else value

    def hours(value):
        if scale:
            return float(value * scale)
        return f"{int(value)}:{round(value % 1 * 60):02}" if as_text else timedelta(hours=value)

    fields = chance.sample(list(HEADERS), len(HEADERS))
    header = [pick(HEADERS[field]) + (unit if field == "hours" and scale else "") for field in fields]
    rows = []
    for each in problem.orders:
        cells = {"order": each.name, "spec": each.spec, "material": float(each.material), "hours": hours(each.hours)}
        cells |= {"due": each.due, "priority": float(each.priority), "release": each.release}
        rows.append([spelt(cells[field]) for field in fields])
        rows += chance.choices([[], [[]], [header]], [20, 2, 1])[0]
    total = [{"order": pick(["Total", "合計"]), "hours": 99}.get(field) for field in fields]
    above = chance.choice([[], [["Open orders"], []], [["Report"], ["Printed", "2027-01-08"], []]])
    below = chance.choice([[], [total], [[], total, [], ["Note: figures are provisional"]]])
    margin = [None] * chance.randint(0, 2)
    return [[*margin, *row] for row in [*above, header, *rows, *below]]


@pytest.mark.parametrize("seed", [seed for seed in seeds(24) if seed < TOOL_SEEDS])
def test_orders_in_any_dialect(seed):
    chance = random.Random(seed)
    problem = dated(random_problem(seed, orders=12, grid=0.25))
    plant = as_typed(input_grids(problem))
    del plant["Orders"]
    encoding = chance.choice([None, None, None, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932", "cp1252"])
    rows = order_rows(problem, chance, japanese=encoding != "cp1252", typed=encoding is None)
    if encoding is None:
        epoch = chance.choice([openpyxl.utils.datetime.WINDOWS_EPOCH, openpyxl.utils.datetime.MAC_EPOCH])
        source = xlsx(
            {chance.choice(["Sheet1", "受注一覧", "ORDERS"]): rows}, adjust=lambda book: setattr(book, "epoch", epoch)
        )
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(",;\t"), lineterminator=chance.choice(["\r\n", "\n"])).writerows(rows)
        source = io.BytesIO(text.getvalue().encode(encoding))
    # Two or three Japanese letters are too few to tell an encoding by.
    told = "cp932" if encoding == "cp932" and len(set(re.findall("[^ -~]", str(rows)))) < 6 else None
    assert planner.read(source, xlsx(plant), units={"priority": "weight"}, encoding=told) == as_written(problem)


def test_a_plant_in_japanese_equals_one_in_english():
    orders = [("order", "spec", "material", "hours", "due_hours"), ("a", "A", 4, 4, 5)]
    english = {
        "Orders": orders,
        "Specs": [("spec", "capacity", "max_machines", "setup_hours"), ("A", 10, 2, 1.5), ("B", 8)],
        "Machines": [("machine", "specs"), ("1号機", "A, B"), ("2号機", "B")],
        "Settings": [
            ("setting", "value"),
            ("start", datetime(2027, 1, 11, 8)),
            ("operators", 2),
            ("maintenance_hours", 0.5),
            ("weight_blocks", 5),
            ("due_time", "17:00"),
        ],
        "Shifts": [
            ("days", "from", "to", "operators"),
            ("Mon-Fri", "8:30", "17:00"),
            ("Tue, Thu, Sun", "22:00", "6:00", 1),
        ],
        "Holidays": [("date",), (datetime(2027, 2, 11),)],
        "Downtime": [("machine", "from", "to"), ("2号機", datetime(2027, 1, 12, 8), datetime(2027, 1, 12, 13))],
    }
    japanese = {
        "受注": orders,
        "仕様マスタ": [
            ("仕様一覧",),
            (),
            ("仕様", "容量", "最大台数", "段取り時間（分）"),
            ("Ａ", "１０", 2, 90),
            ("B", 8, "－"),
        ],
        "設備": [("仕様＼号機", "１号機", "２号機"), ("A", "○", "×"), ("B", "◎", "〇")],
        "設定": [
            ("計画開始日時", "令和9年1月11日 8時"),
            ("作業者数", "２"),
            ("保守時間", 30, "分"),
            ("ブロック数の重み", 5),
            ("納期時刻", "午後5時"),
        ],
        "シフト": [
            ("曜日", "開始", "終了", "人数"),
            ("月曜日～金曜日", "8時半", 1700),
            ("火・木・日", time(22), "30:00", 1),
        ],
        "休日": [("2027/2/11", "建国記念の日")],
        "停止予定": [
            ("号機", "開始日時", "終了日時"),
            ("２号機", "2027/1/12 8:00", "2027/1/12 13:00"),
            (),
            ("※予定は変わります",),
        ],
    }
    assert planner.read(xlsx(japanese)) == planner.read(xlsx(english))
