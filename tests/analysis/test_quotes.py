import dataclasses
import json
import random
from datetime import timedelta
from decimal import Decimal

import pytest

import planner
from planner.analysis import rush_orders
from planner.cli import main
from planner.model.plant import Spec
from planner.model.routings import RoutingStep
from planner.rules import verifier

from plants import (
    MONDAY,
    PEOPLE_SEEDS,
    committed_problem,
    order,
    problem_of,
    random_problem,
    routed,
    seeds,
    shop_of,
    step,
)
from workbooks import sheets, xlsx


def quoted(seed, **options):
    chance = random.Random(seed)
    if seed % 3:
        plan = planner.solve(random_problem(seed, **options), iterations=4_000)
    else:
        plan = committed_problem(seed, **options)[1]
    now = chance.choice([0, chance.randrange(1 + plan.end // 60)])
    if plan.problem.step_named:
        return plan, now, planner.quote(plan, like=chance.choice(plan.problem.orders).name, now=now)
    like = chance.choice(plan.problem.operations)
    return plan, now, quotes_like(plan, like, chance.randint(1, 6) / 10, chance.randint(1, 8), now=now)


def quotes_like(plan, operation, material, hours, **options):
    terms = {"machines": operation.named_machines, "tool": operation.tool, "setup_hours": operation.setup_hours}
    return planner.quote(plan, operation.spec, material, hours, **terms, **options)


@pytest.mark.parametrize("seed", seeds(4))
def test_each_quote_verifies_and_reports_its_effect_truly(seed):
    plan, now, quotes = quoted(seed, orders=5 + seed % 100)
    before = plan.orders.set_index("order")["tardiness"]
    for each in quotes:
        assert verifier.breaches(each.plan) == []
        after = each.plan.orders.set_index("order")
        assert after.loc["RUSH", "completion"] == each.completion
        assert each.plan.problem.due_minute(each.plan.problem.order_named["RUSH"]) == round(60 * each.completion_hours)
        assert set(each.delayed_orders) == set(before.index[after["tardiness"].drop("RUSH") > before])
        begun = [{block.work for block in both.schedule if block.setup.start < 60 * now} for both in (plan, each.plan)]
        assert begun[0] == begun[1]
    completions = [each.completion_hours for each in quotes]
    assert completions == sorted(set(completions))
    assert [bool(each.delayed_orders) for each in quotes] == [True] * (len(quotes) - 1) + [False]


@pytest.mark.parametrize("seed", seeds(2))
def test_the_harmless_quote_is_as_early_as_the_exact_method_can_make_it(seed):
    plan = planner.solve(random_problem(seed, orders=5 if seed < PEOPLE_SEEDS else 4, grid=1), iterations=4_000)
    problem = plan.problem
    offer = quotes_like(plan, problem.operations[0], 0.3, 4)[-1]
    # Any harm costs more than all the time that the rush order could gain.
    limits = {each.name: max(problem.due_minute(each), plan.completions[each.name]) for each in problem.orders}
    others = [dataclasses.replace(each, due=limits[each.name] / 60, priority=1_000) for each in problem.orders]
    rush = dataclasses.replace(offer.plan.problem.order_named["RUSH"], due=0)
    race = problem.replace(
        orders=(*others, rush), weight_tardiness=1, weight_blocks=0, weight_machines=0, weight_changeovers=0
    )
    assert offer.completion_hours == planner.solve(race, method="exact").objective


def test_a_quote_that_can_be_checked_by_eye():
    plan = planner.solve(problem_of(order("a", 10, due=11), order("b", 10, due=23), order("c", 10)), iterations=500)
    found = [(each.completion_hours, each.delayed_orders) for each in planner.quote(plan, "A", 10, 2)]
    assert found == [(3, ("a", "b")), (15, ("b",)), (27, ())]
    later = planner.quote(plan, "A", 10, 2, now=MONDAY + timedelta(minutes=30))
    assert [each.completion_hours for each in later] == [15, 27]
    assert planner.quote(later[0].plan, "A", 1)[0].order == "RUSH (2)"


def test_a_spec_without_orders_takes_a_machine_from_another():
    problem = problem_of(
        order("a", 10, due=11), order("b", 10, due=12), order("x", 1, spec="B"), machines={"M1": "A", "M2": "AB"}
    )
    plan = planner.solve(problem.replace(orders=problem.orders[:2]), iterations=500)
    assert [len(each.delayed_orders) for each in planner.quote(plan, "B", 1, 1)][-1] == 1
    with pytest.raises(planner.InputError, match="too few machines are left for B"):
        planner.quote(plan, "B", 1, 1, now=5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("Z", 1), "no spec named Z"), (("A", 11), "at most 10"), (("A", -1), "Material"), (("A", 1, 0), "Hours")],
)
def test_a_bad_rush_order_is_refused(arguments, words):
    with pytest.raises(planner.InputError, match=words):
        planner.quote(planner.solve(problem_of(order("a", 1)), method="paper"), *arguments)


@pytest.mark.parametrize(("name", "now"), [("plan.json", "0.5"), ("plan.xlsx", "2027/1/11 0:30")])
def test_the_command_takes_a_plan_as_json_or_as_an_export(tmp_path, capsys, name, now):
    book = str(xlsx(sheets(), tmp_path / "book.xlsx"))
    assert main(["solve", book, "--json", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.xlsx")]) == 0
    command = ["quote", book, "--plan", str(tmp_path / name), "--spec", "A", "--material", "2", "--now", now]
    assert main([*command, "--hours", "3", "--json", "-"]) == 0
    (offer,) = json.loads(capsys.readouterr().out)
    assert (offer["completion_hours"], offer["delayed_orders"], offer["plan"]["tardiness_hours"]) == (10, [], 0)


@pytest.mark.parametrize("content", ["", "[]", '{"schedule": [{}]}', '{"schedule": []}', '{"format": 2}', "[" * 9_999])
def test_a_file_that_is_no_plan_for_these_orders_is_refused(tmp_path, content):
    (tmp_path / "plan.json").write_text(content)
    with pytest.raises(planner.InputError, match=r"plan\.json"):
        planner.read_plan(tmp_path / "plan.json", problem_of(order("a", 1)))


def test_an_export_gives_its_plan_back_whatever_the_names(tmp_path):
    names = [f"{index} _x0041_ <r> 受注 \\u0020" * 20 for index in range(100)]
    plan = planner.solve(problem_of(*(order(name, 1) for name in names)), method="paper")
    plan.to_excel(tmp_path / "plan.xlsx")
    assert planner.read_plan(tmp_path / "plan.xlsx", plan.problem).schedule == plan.schedule


SHAFT = (
    RoutingStep("Shaft", "10", machines=("Saw",), hours_per_piece=0.5),
    RoutingStep("Shaft", "20", wait_hours=5),
    RoutingStep("Shaft", "30", machines=("Mill",), hours=1, wait_hours=2),
)


def shop_with_routing():
    return shop_of(routed("a", step(4, "Saw"), step(1, "Mill"), due=5, item="Plate", quantity=8), routings=SHAFT)


def test_an_item_is_quoted_by_its_routing():
    plan = planner.solve(shop_with_routing(), method="paper")
    quotes = planner.quote(plan, item="Shaft", quantity=6)
    found = [(each.completion_hours, each.delayed_orders) for each in quotes]
    assert found == [(3 + 5 + 1 + 2, ("a",)), (4 + 3 + 5 + 1 + 2, ())]
    assert set(quotes[0].plan.block_of) == {"a:10", "a:20", "RUSH:10", "RUSH:30"}
    twice = rush_orders.rush_order(quotes[0].plan.problem, like="RUSH", quantity=12)
    assert [operation.hours for operation in twice.operations] == [6, 0, 1]


def test_an_item_without_a_routing_takes_the_steps_of_its_most_complete_order_scaled_by_quantity():
    steps = step(4, "Saw", setup=1, after="half"), step(6, spec="Heat", material=2, wait=3)
    whole = routed("whole", *steps, item="Plate", quantity=8)
    half_done = routed("half", steps[1], item="Plate", quantity=4)
    problem = problem_of(half_done, whole, specs=(Spec("Heat", Decimal(9), is_oven=True),))
    rush = rush_orders.rush_order(problem, item="Plate", quantity=4)
    expected = routed("RUSH", step(2, "Saw", setup=1), step(6, spec="Heat", material=1, wait=3))
    assert (rush.operations, rush.item, rush.quantity) == (expected.operations, "Plate", 4)
    assert rush_orders.rush_order(problem, like="whole", quantity=4) == rush


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"item": "shaf", "quantity": 1}, r"no item named shaf.*Did you mean Shaft\?"),
        ({"item": "Shaft"}, "how many pieces"),
        ({"item": "Plate"}, "how many pieces"),
        ({"item": "Shaft", "quantity": 0}, "Pieces cannot be 0"),
        ({"item": "Shaft", "quantity": 1e9}, "Hours cannot be"),
        ({"item": "Shaft", "quantity": 1, "hours": 2}, "only one of them"),
        ({"item": "Shaft", "quantity": 1, "name": "a"}, "named a already"),
        ({"quantity": 1}, "Give the order's item"),
        ({"like": "b"}, "no order named b"),
        ({"like": "unsized", "quantity": 2}, "how many pieces order unsized has"),
    ],
)
def test_a_bad_rush_order_with_steps_is_refused(terms, words):
    problem = shop_with_routing()
    problem = problem.replace(orders=(*problem.orders, routed("unsized", step(1, "Saw"))))
    with pytest.raises(planner.InputError, match=words):
        rush_orders.rush_order(problem, **terms)


def test_the_command_quotes_an_item_and_replanning_keeps_all_its_steps(tmp_path, capsys):
    routings = [
        ("item", "step", "machine", "hours", "hours_per_piece", "wait_hours"),
        ("Shaft", 10, "M1", None, 0.5, None),
        ("Shaft", 20, None, None, None, 5),
        ("Shaft", 30, "M2", 1, None, 2),
    ]
    orders = [("order", "item", "quantity", "due_hours"), ("a", "Shaft", 2, 100)]
    book = sheets(Orders=orders, Routings=routings, Specs=None, Machines=[("machine",), ("M1",), ("M2",)])
    files = [str(xlsx(book, tmp_path / "book.xlsx")), "--plan", str(tmp_path / "plan.json")]
    assert main(["solve", files[0], "--method", "paper", "--json", files[2]]) == 0
    assert main(["quote", *files, "--item", "Shaft", "--quantity", "6", "--json", "-"]) == 0
    (offer,) = json.loads(capsys.readouterr().out)
    assert offer["completion_hours"] == (1 + 3) + 5 + (1 + 1) + 2
    (tmp_path / "plan.json").write_text(json.dumps(offer["plan"]))
    problem = planner.read(files[0])
    carried = planner.replan(files[2], problem, now=1, iterations=500).problem.order_named["RUSH"]
    quoted_order = rush_orders.rush_order(problem, item="Shaft", quantity=6)
    assert carried == dataclasses.replace(quoted_order, due=offer["completion_hours"])
