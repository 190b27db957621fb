"""The sheets of a plant, as people keep them."""

from datetime import date, datetime
from datetime import time as clock

import pytest

import planner
from planner.model.calendar import duty as duty_of
from planner.model.calendar import minutes_on_duty
from planner.model.facts import Absence, Progress
from planner.model.plant import DAY, Shift
from planner.reading import summary

from order_books import (
    PLANT,
    WEEKDAYS,
    answers,
    question,
    read,
    reading,
    said,
    table,
)
from workbooks import exported


def plant_with(**tables):
    return read(table(), None, PLANT | tables)


def calendar(title, off, working):
    return [("date", title), *((datetime(2027, 1, day), off if 12 <= day <= 14 else working) for day in range(11, 19))]


@pytest.mark.parametrize(
    "rows",
    [
        [("開始日", "終了日", "名称"), (datetime(2027, 1, 12), datetime(2027, 1, 14), "棚卸")],
        *(
            [("date",), (text,)]
            for text in (
                "1/12〜1/14",
                "2027/1/12-14",
                "2027-01-12 to 2027-01-14",
                "1月12日～14日",
                "12-14 Jan 2027",
                "Jan 12-14, 2027",
            )
        ),
        calendar("Working day", "N", "Y"),
        calendar("休日フラグ", 1, 0),
        calendar("休日", "○", None),
        calendar("Type", "Holiday", "Workday"),
        calendar("区分", "休", None),
        calendar("稼働時間", 0, 8),
    ],
)
def test_holidays_as_ranges_or_as_a_calendar(rows):
    assert plant_with(Holidays=rows).holidays == {date(2027, 1, day) for day in (12, 13, 14)}


def test_a_flag_that_may_mean_either_is_asked():
    assert "working days, or the days off" in question(table(), None, PLANT | {"Holidays": calendar("Flag", 1, 0)})


@pytest.mark.parametrize(
    ("titles", "cells", "stretches"),
    [
        (["休憩"], ["8:00", "17:00", "10:00～10:15、12:00～13:00"], [(0, 480, 600), (0, 615, 720), (0, 780, 1020)]),
        (["Break start", "Break end"], ["22:00", "6:00", clock(2), clock(3)], [(0, 1320, 120), (1, 180, 360)]),
        (["休憩開始", "休憩(分)"], ["8:00", "17:00", "12:00", 45], [(0, 480, 720), (0, 765, 1020)]),
        ([], ["25:00", "29:30"], [(1, 60, 330)]),
        ([], ["24:00", "翌8:00"], [(1, 0, 480)]),
        ([], [8.3, 17.5], [(0, 510, 1070)]),
        ([], [8.5, 17.25], [(0, 510, 1035)]),
    ],
)
def test_shifts(titles, cells, stretches):
    shifts = plant_with(Shifts=[("days", "from", "to", *titles), ("Mon-Fri", *cells)]).shifts
    assert shifts == tuple(Shift(frozenset(day + later for day in WEEKDAYS), *times) for later, *times in stretches)


@pytest.mark.parametrize(
    ("title", "cells", "names"),
    [
        ("状態", ["稼働中", "故障"], ["M1"]),
        ("Active", ["yes", "no"], ["M1"]),
        ("台数", [2, 1], ["M1-1", "M1-2", "M2"]),
        ("Qty", [1, 0], ["M1"]),
    ],
)
def test_a_machines_status_and_count(title, cells, names):
    stops = [
        ("machine", "from", "to"),
        *((name, datetime(2027, 1, 12), datetime(2027, 1, 13)) for name in ("M1", "M2")),
    ]
    for header, marks in ((["specs"], ["A, B"]), (["A", "B"], [1, 1])):
        problem = plant_with(
            Machines=[("machine", *header, title), *((f"M{1 + at}", *marks, cell) for at, cell in enumerate(cells))],
            Downtime=stops,
        )
        assert [machine.name for machine in problem.machines] == [stop.machine for stop in problem.downtime] == names
        assert len(problem.warnings) == 1


def test_every_column_of_the_plant_is_accounted_for():
    result = reading(
        table(), None, PLANT | {"Machines": [("machine", "specs", "Power", "備考"), ("M1", "A, B", 2, "new")]}
    )
    assert "The column “Power” was not used" in said(result.problem)
    assert "Passed over as remarks in Machines: “備考”." in summary.account(result)


def plant_answers(**tables):
    return answers(table(), None, PLANT | tables)


def shifts(*rows):
    return [("days", "from", "to"), *rows]


def week(problem):
    """The hours for which an operator is on duty, on each day of the first week."""
    duty = duty_of(problem, 7 * DAY)
    return [minutes_on_duty(duty, day * DAY, (day + 1) * DAY) / 60 for day in range(7)]


@pytest.mark.parametrize(
    ("rows", "likelier", "other"),
    [
        ([("Mon-Fri", "8:00", "17:00"), ("Fri", "8:00", "12:00")], [9, 9, 9, 9, 4, 0, 0], [9, 9, 9, 9, 13, 0, 0]),
        (
            [("月～金", "8:00", "12:00"), ("月～金", "13:00", "17:00"), ("金", "8:00", "12:00")],
            [8, 8, 8, 8, 4, 0, 0],
            [8, 8, 8, 8, 12, 0, 0],
        ),
        (
            [("Mon-Fri", "8:00", "17:00"), ("2027-01-12", "8:00", "12:00")],
            [9, 4, 9, 9, 9, 0, 0],
            [9, 13, 9, 9, 9, 0, 0],
        ),
        ([("Mon", "8:00", "17:00")] * 2, [9, 0, 0, 0, 0, 0, 0], [18, 0, 0, 0, 0, 0, 0]),
        ([("Mon", "8:00", "17:00"), ("日", 0, 0)], [9, 0, 0, 0, 0, 0, 0], [9, 0, 0, 0, 0, 0, 24]),
        ([("Mon", clock(8), clock(5))], [9, 0, 0, 0, 0, 0, 0], [16, 5, 0, 0, 0, 0, 0]),
    ],
)
def test_shifts_that_can_mean_two_things_are_asked_about(rows, likelier, other):
    assert list(map(week, plant_answers(Shifts=shifts(*rows)).values())) == [likelier, other]


def test_a_day_on_a_12_hour_clock_runs_on_from_row_to_row():
    for times, meant in (
        ([("8:30", "12:00"), ("1:00", "5:15")], [(510, 720), (780, 1035)]),
        ([("6:00", "2:00"), ("2:00", "10:00"), ("10:00", "6:00")], [(360, 840), (840, 1320), (1320, 360)]),
    ):
        problem = plant_answers(Shifts=shifts(*(("Mon", *row) for row in times)))["12h"]
        assert [(shift.begin, shift.end) for shift in problem.shifts] == meant


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ([("Mon-Sun", "0:00", "23:59")], [24] * 7),
        ([("Mon-Sun", "0:00", "0:00")], [24] * 7),
        ([("Mon", "6:00", "13:59"), ("Mon", "14:00", "21:59"), ("Tue", "休", "休")], [16, 0, 0, 0, 0, 0, 0]),
        ([("Mon-Tue", "6:00", "14:30"), ("Mon", "14:00", "22:00")], [16.5, 8.5, 0, 0, 0, 0, 0]),
        ([("Mon", "17:00", "5:00")], [7, 5, 0, 0, 0, 0, 0]),
    ],
)
def test_shifts_with_one_meaning_raise_no_question(rows, hours):
    assert week(plant_with(Shifts=shifts(*rows))) == hours


DAY_SHIFT = shifts(("Mon-Fri", "8:00", "12:00"), ("Mon-Fri", "13:00", "17:00"))


def test_a_holiday_for_a_part_of_a_day():
    def tuesdays(holidays):
        return {
            answer: week(problem)[1] for answer, problem in plant_answers(Shifts=DAY_SHIFT, Holidays=holidays).items()
        }

    tuesday = date(2027, 1, 12)
    assert week(plant_with(Shifts=DAY_SHIFT, Holidays=[("date", "closed from"), (tuesday, clock(15))]))[:3] == [8, 6, 8]
    assert tuesdays([("日付", "開始", "終了"), (tuesday, "8:00", "11:00")]) == {
        "closed": 5,
        "worked": 3,
        "whole-day": 0,
    }
    assert tuesdays([("date",), ("2027-01-12 14:00",)]) == {"closed": 5, "worked": 3, "whole-day": 0}
    assert tuesdays([("日付", "名称"), (tuesday, "棚卸(午後のみ)")]) == {"whole-day": 0}


def test_a_working_saturday_and_a_break_without_a_time_are_asked_about():
    by_answer = plant_answers(
        Shifts=DAY_SHIFT, Holidays=[("date", "Working day"), ("2027-01-16", "Y"), ("2027-01-17", "N")]
    )
    assert [week(problem)[5] for problem in by_answer.values()] == [8, 0]
    assert list(plant_answers(Shifts=[("days", "from", "to", "休憩"), ("月", "8:00", "17:00", 60)])) == ["ignore"]


def on(day, hour=0):
    return datetime(2027, 1, day, hour)


@pytest.mark.parametrize(
    ("titles", "cells", "period"),
    [
        (["from", "to"], [date(2027, 1, 12), date(2027, 1, 13)], (on(12), on(14))),
        (["開始日", "終了日"], ["1月12日", "1月12日"], (on(12), on(13))),
        (["from", "to"], [on(12, 13), 20270113], (on(12, 13), on(14))),
        (["from", "to"], [on(12, 13), on(13)], (on(12, 13), on(13))),
        (["from", "to"], ["2027-01-12 13:00", "2027-01-13 00:00"], (on(12, 13), on(13))),
        (["date", "from", "to"], [date(2027, 1, 12), clock(10), "15:00"], (on(12, 10), on(12, 15))),
        (["日付", "開始時刻", "終了時刻"], ["2027/1/12", "22:00", "6:00"], (on(12, 22), on(13, 6))),
        (
            ["開始日", "開始時刻", "終了日", "終了時刻"],
            ["1/13", 830, "1/14", "17:00"],
            (on(13, 8).replace(minute=30), on(14, 17)),
        ),
        (["Start date", "Time", "End date", "Time"], ["1/13", "8:00", "1/14", None], (on(13, 8), on(15))),
        (["date"], [date(2027, 1, 12)], (on(12), on(13))),
        (["from", "to"], ["2027-01-12T00:00:00Z", "2027-01-12T10:00:00+02:00"], (on(12, 9), on(12, 17))),
        (["from (UTC)", "to (UTC+1)"], [on(12, 1), on(12, 3)], (on(12, 10), on(12, 11))),
    ],
)
def test_the_period_of_downtime_or_an_absence(titles, cells, period):
    tables = {"Downtime": [["machine", *titles], ["M1", *cells]], "Absences": [["operator", *titles], [1, *cells]]}
    problem = read(table(), None, PLANT | tables, utc_offset=9)
    assert [(fact.begin, fact.end) for fact in (*problem.downtime, *problem.absences)] == [period, period]
    assert planner.read(exported(planner.solve(problem, method="paper"))) == problem


def test_times_with_a_zone_in_the_other_sheets():
    settings = [("setting", "value"), ("start", "2027-01-10T23:00:00Z")]
    progress = [("order", "作業日", "開始時刻", "終了時刻"), ("SO-41", "2027-01-11", "1:00 UTC", "12:00")]
    tables = {"Settings": settings, "Progress": progress, "Shifts": shifts(("Sun", "23:00Z", "08:00Z"))}
    problem = read(table(), None, PLANT | tables, utc_offset=9)
    assert (problem.start, problem.progress) == (on(11, 8), (Progress("SO-41", on(11, 10), on(11, 12)),))
    assert problem.shifts == (Shift(frozenset({0}), 480, 1020),)


def test_a_day_of_work_on_an_attended_machine_is_asked_about():
    attended = {"Machines": [("machine", "specs", "attended"), ("M1", "A, B", "yes")], "Shifts": DAY_SHIFT}
    for book in (table(titles={"hours": "Duration (days)"}, hours=lambda _order: 2), table(hours=lambda _order: "2日")):
        assert [problem.orders[0].hours for problem in answers(book, None, PLANT | attended).values()] == [16, 48]
        assert read(book).orders[0].hours == 48


@pytest.mark.parametrize(
    ("tables", "field", "value"),
    [
        ({"Settings": [("setting", "value"), ("opertors", 3)]}, "operators", 3),
        ({"Settings": [("項目", "値"), ("作業社数", 3)]}, "operators", 3),
        ({"Holidys": [("date",), (on(12),)]}, "holidays", {date(2027, 1, 12)}),
        ({"休目": [("日付", "名称"), (on(12), "創立記念日")]}, "holidays", {date(2027, 1, 12)}),
        (
            {"Away": [("operator", "from", "to"), (1, on(12, 8), on(12, 9))]},
            "absences",
            (Absence(1, on(12, 8), on(12, 9)),),
        ),
        ({"Machines": [("machine", "specs", "sped"), ("M1", "A, B", 2)]}, "machines_differ", True),
    ],
)
def test_a_slip_in_a_name_is_asked_about(tables, field, value):
    assert "Did you mean" in question(table(), None, PLANT | tables)
    meant, ignored = plant_answers(**tables).values()
    assert getattr(meant, field) == value != getattr(ignored, field)


@pytest.mark.parametrize(
    "rows",
    [
        [("from \\ to", "A", "B"), ("A", None, 2), ("B",)],
        [("前＼後", "A", "B", "C"), ("A", "-"), ("B", 2, "-"), ("C", 4, 3, "-")],
        [("from", "to", "hours"), ("A", "B", 2), ("A", "C", 4), ("B", "C", 3)],
    ],
)
def test_changeovers_that_go_one_way_only_are_asked_about(rows):
    by_answer = plant_answers(Specs=[*PLANT["Specs"], ("C", 500)], Changeovers=rows)
    both_ways = [sorted(problem.changeover_minutes(*pair) for pair in ("AB", "BA")) for problem in by_answer.values()]
    assert both_ways == [[120, 120], [0, 120]]


def test_figures_that_look_like_another_unit_are_asked_about():
    changeovers = plant_answers(Changeovers=[("前＼後", "A", "B"), ("A", None, 30), ("B", 60)])
    assert [problem.changeover_minutes("A", "B") for problem in changeovers.values()] == [30, 1800]
    speeds = plant_answers(Machines=[("号機", "対応仕様", "速度"), ("M1", "A, B", 120)])
    assert [problem.machines[0].speeds["A"] for problem in speeds.values()] == [1.2, 120]


@pytest.mark.parametrize("title", ["changeover_hours", "Changeover time", "段取り替え時間"])
def test_a_specs_changeover_counts_only_when_a_machine_changes_to_it(title):
    problem = plant_with(Specs=[("spec", "capacity", title), ("A", 500, 3), ("B", 500, 2)])
    assert [problem.changeover_minutes(*pair) for pair in ("BA", "AB", "AA")] == [180, 120, 0]
    assert problem.usual_setup_minutes("A") == 60
    setting = plant_with(Settings=[("setting", "value"), (title, 3)])
    assert (setting.default_changeover_hours, setting.setup_hours) == (3, 1)


def test_a_machines_status_is_asked_about_unless_it_is_known_and_a_department_is_none():
    def machines(title, *cells):
        return {"Machines": [("machine", "specs", title), ("M1", "A, B", cells[0]), ("M2", "A, B", cells[1])]}

    assert [len(problem.machines) for problem in plant_answers(**machines("Status", "OK", "Idle")).values()] == [2, 1]
    assert len(plant_with(**machines("Department", "Turning", "Maintenance")).machines) == 2


@pytest.mark.parametrize("spec", ["S", "H", "D", "kg"])
def test_a_first_row_with_a_name_is_no_row_of_units(spec):
    tables = {
        "Specs": [("Grade", "Limit"), (spec, 500)],
        "Machines": [("Equipment", "Can make", "Speed"), ("Lathe", spec), ("Mill", spec, 2)],
        "Shifts": [("Shift", "Days", "Start", "End"), ("日", "Mon-Fri", "8:00", "17:00")],
        "Operators": [("Name", "Shift", "Machines"), ("Ann", "日"), ("Bo", "日", "Mill")],
    }
    problem = read(table(spec=lambda _order: spec), None, PLANT | tables)
    assert (list(problem.machine_named), problem.operator_names) == (["Lathe", "Mill"], ["Ann", "Bo"])
