"""The Operators sheet, named shifts, overtime and absences, as people keep them."""

import io
from datetime import date, datetime

import pytest

import planner
from planner.model.plant import Operator

from workbooks import sheets, xlsx

SHIFTS = [("shift", "days", "from", "to"), ("Early", "Mon-Fri", "6:00", "14:00"), ("Late", "Mon-Fri", "14:00", "22:00")]
STAFF = (Operator("Ann Lee", ("M1", "M2"), ("Early",)), Operator("Ben", ("M2",), ("Late",)))
LIST = [("operator", "machines", "shift"), ("Ann Lee", "M1, M2", "Early"), ("Ben", "M2", "Late")]


def read(**changes):
    return planner.read(xlsx(sheets(**{"Shifts": SHIFTS} | changes)))


@pytest.mark.parametrize(
    "table",
    [
        {"Operators": LIST},
        {"Staff": [("Name", "Shift", "Skills"), ("Ann Lee", "early", "m1 / m2"), ("Ben", "LATE", "Ｍ２")]},
        {"作業者": [("氏名", "担当号機", "勤務区分"), ("Ann Lee", "M1、M2", "Early"), ("Ben", "M2", "Late")]},
        {
            "星取表": [
                ("2027年度",),
                (),
                ("No", "氏名", "直", "M1", "M2"),
                (1, "Ann Lee", "Early", "◎", "○"),
                (2, "Ben", "Late", "×", "〇"),
            ]
        },
        {
            "Sheet7": [("worker", "M1", "M2", "shift"), ("Ann Lee", "x", "x", "Early"), ("Ben", "no", "x", "Late")],
            "Operators": None,
        },
        {"Skills": [(None, "shift", "M1", "M2"), ("Ann Lee", "Early", 1, 1), ("Ben", "Late", 0, 1)]},
    ],
)
def test_lists_and_charts_give_the_same_people(table):
    problem = read(**table)
    assert (problem.staff, problem.operators) == (STAFF, 2)


def test_a_chart_may_have_the_people_along_the_top_and_learners_do_not_count():
    problem = read(スキルマップ=[("号機", "Ann", "Ben"), ("M1", "○", "△"), ("M2", "○", "○")])
    assert problem.staff == (Operator("Ann", ("M1", "M2")), Operator("Ben", ("M2",)))
    assert [(warning.cell, "alone yet" in warning.message) for warning in problem.warnings] == [("C2", True)]


def test_a_chart_may_come_as_a_file_of_its_own():
    chart = io.BytesIO("氏名,M1,M2\n甲,○,○\n乙,×,○\n".encode("cp932"))
    assert planner.read(xlsx(sheets()), chart).staff == (Operator("甲", ("M1", "M2")), Operator("乙", ("M2",)))


def test_blank_means_all_but_a_dash_or_an_empty_row_of_a_chart_means_none():
    listed = read(Operators=[("operator", "machines"), ("Ann", None), ("Ben", "-"), ("Cy", "all"), ("Dee", "なし")])
    assert [person.machines for person in listed.staff] == [None, (), None, ()]
    assert read(Operators=[("operator", "M1", "M2"), ("Ann", 1, 1), ("Ben", None, None)]).staff[1].machines == ()


def test_a_list_of_telephone_numbers_is_no_roster():
    problem = read(Staff=[("Name", "Phone"), ("Ann", "2301"), ("Ben", "2302")])
    assert (problem.staff, [warning.sheet for warning in problem.warnings]) == ((), ["Staff"])


def test_a_machine_with_a_count_stands_for_its_copies():
    machines = [("machine", "specs", "count"), ("M1", "A, B", 2), ("M2", "B", 1)]
    staff = read(Machines=machines, Operators=[("operator", "machines"), ("Ann", "M1"), ("Ben", "M1-2, M2")]).staff
    assert [person.machines for person in staff] == [("M1-1", "M1-2"), ("M1-2", "M2")]


def test_absences_go_by_name_or_by_row():
    period = datetime(2027, 1, 12), datetime(2027, 1, 13)
    absences = [("operator", "from", "to"), ("annlee", *period), (2, *period)]
    assert [absence.operator for absence in read(Operators=LIST, Absences=absences).absences] == ["Ann Lee", "Ben"]


@pytest.mark.parametrize("day", [datetime(2027, 1, 16), "2027/1/16", "1月16日"])
def test_overtime_has_a_date_in_place_of_weekdays(day):
    extra = read(Shifts=[*SHIFTS, ("Early", day, "8:00", "12:00")]).shifts[-1]
    assert (extra.day, extra.weekdays, extra.name) == (date(2027, 1, 16), frozenset(), "Early")


def test_attended_machines_and_the_pause_in_minutes():
    machines = [("machine", "specs", "有人運転"), ("M1", "A, B", "○"), ("M2", "B", "無人")]
    problem = read(Machines=machines, Settings=[*sheets()["Settings"], ("pause (min)", 45)])
    assert ([machine.is_attended for machine in problem.machines], problem.pause_hours) == ([True, False], 0.75)


@pytest.mark.parametrize(
    ("changes", "sheet", "cell", "words"),
    [
        ({"Operators": [*LIST, ("Cy", "M3", None)]}, "Operators", "B4", "not in the Machines sheet"),
        ({"Operators": [*LIST, ("Cy", None, "Night")]}, "Operators", "C4", "Choose one of Early, Late"),
        ({"Operators": LIST, "Shifts": None}, "Operators", "C2", "Name the shifts"),
        ({"Operators": [*LIST, ("Ben", None, None)]}, "Operators", "A4", "listed twice"),
        ({"Operators": [("operator", "M1", "M9"), ("Ann", 1, 1)]}, "Operators", "C1", "not in the Machines sheet"),
        ({"Operators": [("operator", "M1", "M2"), ("Ann", 1, 3)]}, "Operators", "C2", "does not say whether"),
        ({"Operators": [("operator", "left_out"), ("Ann", "yes")]}, "Operators", "B1", "Every operator"),
        ({"Operators": [("operator",), *((f"P{at}",) for at in range(1_001))]}, "Operators", "A1", "more than 1,000"),
        (
            {"Operators": LIST, "Absences": [("operator", "from", "to"), ("Cy", "2027-01-12", "2027-01-13")]},
            "Absences",
            "A2",
            "not in the Operators",
        ),
        (
            {"Operators": LIST, "Absences": [("operator", "from", "to"), (3, "2027-01-12", "2027-01-13")]},
            "Absences",
            "A2",
            "from 1 to 2",
        ),
        (
            {"Absences": [("operator", "from", "to"), ("Cy", "2027-01-12", "2027-01-13")]},
            "Absences",
            "A2",
            "an Operators sheet",
        ),
    ],
)
def test_bad_input_gets_its_cell_and_remedy(changes, sheet, cell, words):
    with pytest.raises(planner.InputError) as caught:
        read(**changes)
    fault = caught.value.faults[0]
    assert (fault.sheet, fault.cell) == (sheet, cell)
    assert words in str(fault)
