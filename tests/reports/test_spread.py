import json

import openpyxl
import pytest

import planner
from planner.charts.gantt import gantt
from planner.cli import main
from planner.language.messages import speaking

from workbooks import exported, sheets, xlsx


def book(spread, spec_spread=None, overrun=None, **changes):
    """At a spread of 0.2, a is on time in 54% of plays, and b always."""
    specs = [("spec", "capacity", "ばらつき", "overrun"), ("A", 10, spec_spread, overrun), ("B", 10)]
    return sheets(Settings=[*sheets()["Settings"], ("spread", spread)], Specs=specs, **changes)


@pytest.mark.parametrize("cell", [0.2, "0.2", "0,2", "20%", "±20 %", "２０％"])
def test_a_share_is_read_however_it_is_typed(cell):
    problem = planner.read(xlsx(book(cell, cell, "-5%")))
    assert (problem.spread, problem.specs[0].spread, problem.specs[0].overrun) == (0.2, 0.2, -0.05)


@pytest.mark.parametrize("cell", [-0.1, 20, "150%", "some", "%"])
def test_a_negative_or_absurd_spread_names_its_cell(cell):
    with pytest.raises(planner.InputError) as caught:
        planner.read(xlsx(book(cell, cell)))
    assert {(fault.sheet, fault.cell) for fault in caught.value.faults} == {("Specs", "C2"), ("Settings", "B9")}
    assert all("0.2 for 20%" in fault.remedy for fault in caught.value.faults)


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_export_has_the_chances_and_reads_back(language):
    orders = [
        ("order", "spec", "material", "hours", "due_hours", "on_time"),
        ("a", "A", 4, 4, 5, "x"),
        ("b", "B", 2, 2, 30, "y"),
    ]
    plan = planner.solve(planner.read(xlsx(book(0.2, 0.2, Orders=orders))), iterations=500)
    with speaking(language):
        stream = exported(plan)
    summary, table = (list(sheet.values) for sheet in openpyxl.load_workbook(stream).worksheets[:2])
    assert [row[8] for row in table[1:]] == [pytest.approx(0.54, abs=0.04), 1]
    assert table[1][9] > table[1][5]
    assert [row[-1] for row in table] == ["on_time (2)", "x", "y"]
    assert round(planner.risk(plan).late_orders, 2) in [row[1] for row in summary]
    stream.seek(0)
    assert planner.read(stream) == plan.problem


def test_only_a_spread_marks_orders_and_adds_figures():
    plain, varied = (planner.solve(planner.read(xlsx(book(spread))), iterations=500) for spread in (0, 0.2))
    marked = [[trace.text for trace in gantt(plan).data if trace.name == "△ At risk"] for plan in (plain, varied)]
    assert marked == [[], [("△a",)]]
    added = json.loads(varied.to_json()).keys() - json.loads(plain.to_json()).keys()
    assert added == {"spread", "expected_objective", "expected_tardiness_hours", "expected_late_orders"}
    assert set(varied.orders) - set(plain.orders) == {"on_time", "safe_completion"}


def test_the_command_line_plans_for_a_spread_plays_the_plan_and_quotes(tmp_path, capsys):
    source = str(xlsx(sheets(), tmp_path / "book.xlsx"))
    plan = str(tmp_path / "plan.json")

    def answer(command, *flags):
        assert main([command, source, "--plan", plan, *flags, "--json", "-"]) == 0
        return json.loads(capsys.readouterr().out)

    assert main(["solve", source, "--spread", "0.2", "--iterations", "500", "--json", plan]) == 0
    assert "Late orders: 0 (0.5 expected)" in capsys.readouterr().err
    played = answer("risk", "--spread", "0.2")
    still = answer("risk", "--spread", "0")
    assert played["late_orders"] == pytest.approx(0.46, abs=0.04)
    assert still["orders"][0] == {"order": "a", "on_time": 1, "completion_p50_hours": 5, "completion_p90_hours": 5}
    offer = answer("quote", "--spec", "B", "--material", "9", "--spread", "0.2")[-1]
    assert 0.2 < offer["on_time"] < 0.6
    assert offer["completion_p90_hours"] > offer["completion_hours"] + 2
    assert main(["risk", source, "--plan", plan, "--spread", "20"]) == 2
    assert "spread cannot be 20" in capsys.readouterr().err
