"""Trade-offs, sweeps, comparisons, and load."""

import io
import itertools
import json
import socket
from decimal import Decimal

import dask
import openpyxl
import pytest
from distributed import LocalCluster

import planner
from planner.analysis import dask_cluster, sweeps
from planner.analysis.settings import change_statement, trade_statement
from planner.analysis.tradeoffs import Explorer
from planner.analysis.usage import MACHINE_STATES
from planner.cli import main
from planner.model.plant import Shift, Spec
from planner.rules import verifier
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

from plants import EVERY_DAY, PEOPLE_SEEDS, order, problem_of, random_problem, routed, seeds, shop_of, step
from workbooks import sheets, xlsx

THREE = problem_of(*(order(name, 10, due=11) for name in "abc"), machines={"M1": "A", "M2": "A", "M3": "A"})


def by_moves(plan):
    """Under a time limit, a busy computer might make no move at all."""
    *_earlier, found = Explorer(plan).explore(99, Options(iterations=30_000), Monitor())
    return found


def point(plan):
    return round(plan.weighted_tardiness, 6), plan.blocks, plan.machines


@pytest.mark.parametrize("seed", [1, 4, 7, 9])
def test_tradeoffs_equal_those_of_the_exact_method(seed):
    plan = planner.solve(random_problem(seed, orders=6, grid=1), method="paper")
    found = by_moves(plan)
    points = list(map(point, found))
    assert len(points) > 1
    assert points == list(map(point, planner.tradeoffs(plan, solves=99, method="exact")))
    assert not any(all(a <= b for a, b in zip(*pair, strict=True)) for pair in itertools.permutations(points, 2))
    for each in found:
        assert verifier.breaches(each) == []
        assert each.objective == pytest.approx(planner.solve(each.problem, method="exact").objective)


def test_tradeoffs_that_can_be_checked_by_eye():
    found = planner.tradeoffs(planner.solve(THREE.replace(operators=3), method="paper"), seconds=2)
    assert list(map(point, found)) == [(0, 3, 3), (12, 3, 2), (36, 3, 1)]


@pytest.mark.parametrize("seed", seeds(1))
def test_an_eased_limit_never_costs_more_however_short_the_search(seed):
    vary = {"operators": [3, 1, 2, 4], "setup_hours": [2, 1, 0.5]}
    problem = random_problem(seed, orders=40)
    vary["operators"] = [count + max(0, len(problem.staff) - 1) for count in vary["operators"]]
    points = planner.sweep(problem.replace(pause_hours=16 * (seed >= PEOPLE_SEEDS)), vary, seconds=0.001)
    assert [tuple(each.settings.values()) for each in points] == list(itertools.product(*vary.values()))
    for each, other in itertools.product(points, points):
        if each.settings["operators"] >= other.settings["operators"]:
            eased = each.settings["setup_hours"] <= other.settings["setup_hours"]
            assert not eased or each.plan.objective <= other.plan.objective + 1e-6
    for each in points:
        assert verifier.breaches(each.plan) == []
        assert {name: getattr(each.plan.problem, name) for name in vary} == each.settings


def test_a_sweep_shows_what_setting_up_ahead_buys():
    problem = shop_of(routed("a", step(2, "Saw"), step(3, "Mill"), due=0), setup_hours=1)
    before, after = (point.plan for point in planner.sweep(problem, {"setup_ahead": [0, 1]}, seconds=0.05))
    assert change_statement(before, after) == "Set up ahead (0 no, 1 yes) 0 → 1 gave: Tardiness (h) 7 → 6."
    assert after.problem.setup_ahead is True
    with pytest.raises(planner.InputError, match="from 0 to 1"):
        planner.sweep(problem, {"setup_ahead": [2]})


def test_tradeoffs_of_orders_with_steps():
    jobs = (routed(name, step(2, "S1 S2"), step(wait=5), due=7) for name in "ab")
    found = planner.tradeoffs(
        planner.solve(shop_of(*jobs, weight_machines=1), method="paper"), solves=4, method="exact"
    )
    assert list(map(point, found)) == [(0, 2, 2), (2, 2, 1)]


def test_a_point_without_a_plan_says_why():
    problem = THREE.replace(operators=3, specs=(Spec("A", Decimal(10), min_machines=2),))
    first, *others = planner.sweep(problem, {"max_machines:A": [1, 2, 3]}, seconds=0.05)
    assert (first.plan, "at most 1" in first.faults[0].message) == (None, True)
    assert [each.plan.tardiness_hours for each in others] == [12, 0]


def test_a_stopped_sweep_keeps_the_points_that_are_done():
    monitor = Monitor()
    seen = []
    for points in sweeps.sweep(random_problem(3, orders=60), {"operators": range(1, 300)}, 0.2, monitor):
        seen.append(len(points))
        monitor.stop()
    assert 1 <= seen[-1] < 299


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (["colour", "1"], "no setting named colour"),
        (["max_machines:Z", "1"], "no setting named"),
        (["operators", "1.5"], "whole number"),
        (["operators", "many"], "must be numbers"),
        (["operators"], "at least one value"),
        (["operators", *map(str, range(1, 500))], "the limit is 400"),
    ],
)
def test_a_bad_sweep_is_refused(tmp_path, capsys, vary, words):
    assert main(["sweep", str(xlsx(sheets(), tmp_path / "book.xlsx")), "--vary", *vary]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.slow
def test_a_sweep_on_a_dask_cluster(tmp_path, capsys):
    book = tmp_path / "book.xlsx"
    planner.solve(THREE, method="paper").to_excel(book)
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as local:
        command = ["sweep", str(book), "--vary", "operators", "1", "2", "3", "--seconds", "0.1", "--json", "-"]
        assert main([*command, "--scheduler", local.scheduler_address]) == 0
        assert local.scheduler.n_tasks >= 3
    found = [(each["settings"], each["plan"]["tardiness_hours"]) for each in json.loads(capsys.readouterr().out)]
    assert found == [({"operators": 1}, 3), ({"operators": 2}, 1), ({"operators": 3}, 0)]


@pytest.mark.slow
def test_a_scheduler_that_is_lost_is_reported_and_the_finished_points_are_kept(tmp_path, capsys, monkeypatch):
    book = tmp_path / "book.xlsx"
    enter = sweeps._enter
    planner.solve(random_problem(1, orders=40), method="paper").to_excel(book)
    place = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with impatient, LocalCluster(n_workers=1, threads_per_worker=1, **place) as local:
        monkeypatch.setattr(sweeps, "_enter", lambda *point: (enter(*point), local.sync(local.scheduler.close)))
        command = ["sweep", str(book), "--vary", "operators", *"123456", "--seconds", "1", "--json", "-"]
        assert main([*command, "--scheduler", local.scheduler_address]) == 2
    output = capsys.readouterr()
    assert "The cluster stopped" in output.err
    assert 1 <= len([point for point in json.loads(output.out) if point["plan"]]) < 6


def test_a_cluster_that_does_not_answer_is_reported():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with (
            pytest.raises(planner.InputError, match="No Dask scheduler"),
            dask_cluster.executor(address, seconds_to_connect=0.2),
        ):
            pytest.fail("connected")


def test_a_comparison_and_its_workbook():
    before = planner.solve(THREE.replace(operators=3), method="paper")
    changed = THREE.replace(orders=(order("a", 10, due=11), order("b", 10, due=10), order("new", 1)), operators=3)
    comparison = planner.compare(
        {"=A1": before, "[b]": planner.solve(changed.replace(weight_blocks=2), method="paper")}
    )
    assert comparison.figures.loc["Tardiness (h)"].tolist() == [0, 1]
    assert comparison.settings.T.to_dict("list") == {
        "Weight of a block": ["1", "2"],
        "b: Due": ["2027-01-11 11:00", "2027-01-11 10:00"],
    }
    changes = dict(zip(comparison.orders["order"], comparison.orders["change"], strict=True))
    assert [changes[name] for name in ("b", "new", "c")] == ["became_late", "new", "gone"]
    comparison.to_excel(content := io.BytesIO())
    book = openpyxl.load_workbook(content)
    assert book.sheetnames == ["Figures", "Settings that differ", "Orders that changed", "Gantt 1", "Gantt 2"]
    assert (book["Figures"]["B1"].value, book["Figures"]["B1"].data_type) == ("=A1", "s")
    assert next(book["Orders that changed"].iter_rows(2, values_only=True))[:4] == ("[b]", "b", "A", "Became late")


@pytest.mark.parametrize("seed", seeds(4))
def test_load_adds_up(seed):
    plan = planner.solve(random_problem(seed), method="paper")
    usage = plan.usage
    problem = plan.problem
    machines = usage.machines
    operators = usage.operators
    assert machines.filter(MACHINE_STATES).sum(axis="columns").tolist() == pytest.approx(
        [plan.end / 60] * len(machines)
    )
    assert machines.filter(MACHINE_STATES).min().min() >= 0
    runs = (problem.run_minutes(problem.operations_in(block.orders), block.machine) for block in plan.schedule)
    assert machines["run"].sum() == pytest.approx(sum(runs) / 60)
    tasks = ["setup", "maintenance"]
    assert operators[tasks].sum().tolist() == pytest.approx(machines[tasks].sum().tolist())
    assert (operators[tasks].sum(axis="columns") <= operators["on_duty"] + 1e-9).all()
    room = sum(float(problem.capacity(block.spec, block.machine) or 0) for block in plan.schedule)
    assert usage.specs["unused"].sum() == pytest.approx(room - usage.blocks.dropna()["material"].sum())
    assert len(usage.free_machines) + plan.machines == len(machines) == len(problem.machines)


def test_a_change_of_shifts_is_told_with_what_it_bought():
    problem = problem_of(order("a", 2, due=4), shifts=(Shift(EVERY_DAY, 8 * 60, 17 * 60),))
    before, after = (planner.solve(variant, method="paper") for variant in (problem, problem.replace(shifts=())))
    assert change_statement(before, after) == "The change of shifts gave: Late orders 1 → 0, Tardiness (h) 7 → 0."
    assert change_statement(before, before) == ""


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ((2, 10, 60), "One more machine is worth 30 h of lateness, a block 5 h."),
        ((300, 1, 0), "One more machine is worth 0 h of lateness, a block 0.00333 h."),
        ((0, 1, 1), "Lateness costs nothing."),
    ],
)
def test_the_weights_are_told_in_hours_of_lateness(weights, words):
    tardiness, blocks, machines = weights
    problem = planner.read(xlsx(sheets()))
    problem = problem.replace(weight_tardiness=tardiness, weight_blocks=blocks, weight_machines=machines)
    assert trade_statement(problem) == words
