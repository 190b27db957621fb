from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from planner.model import terms
from planner.model.plant import Machine, Spec, renumbering
from planner.model.promises import Promise

from plants import job, order, problem_of, shop_of

FRIDAY = datetime(2027, 1, 15, 12)


def test_a_copy_of_an_order_under_another_name_takes_its_operation_along():
    assert replace(order("a", 1), name="b") == order("b", 1)


def test_an_order_that_is_cut_is_listed_by_its_own_name_and_by_those_of_its_lots():
    problem = problem_of(order("a", 20), capacity=10, split_orders=True)
    assert problem.lists("a")
    assert problem.lists("a/2")
    assert not problem.lists("a/3")
    assert not problem.lists("b")


def test_a_promise_lapses_when_its_order_is_no_longer_listed():
    kept = Promise("a", FRIDAY)
    problem = problem_of(order("a", 1)).committed(promises=(kept, Promise("gone", FRIDAY)))
    assert problem.still_to_make().commitments.promises == (kept,)


def test_a_minute_becomes_a_date_only_if_one_is_wanted_and_it_is_not_midnight():
    problem = problem_of(order("a", 1))
    assert problem.moment_at(25 * 60, dated=True) == datetime(2027, 1, 12, 1)
    assert problem.moment_at(25 * 60, dated=False) == 25
    assert problem.moment_at(24 * 60, dated=True) == 24


@pytest.mark.parametrize("own", [{"speeds": {"A": 2}}, {"capacities": {"A": Decimal(5)}}])
def test_machines_differ_if_one_has_its_own_speed_or_capacity(own):
    problem = problem_of(order("a", 1))
    assert not problem.machines_differ
    assert problem.replace(machines=(Machine("M1", ("A",), **own),)).machines_differ


def test_a_spread_or_an_overrun_anywhere_makes_run_hours_uncertain():
    problem = problem_of(order("a", 1))
    assert not problem.has_spread
    assert problem.replace(spread=0.1).has_spread
    assert problem.replace(specs=(Spec("A", spread=0.1),)).has_spread
    assert problem.replace(specs=(Spec("A", overrun=0.1),)).has_spread


def test_without_blocks_the_usual_setup_matters_only_if_some_order_lacks_its_own():
    of_spec = problem_of(order("a", 1), specs=(Spec("A"),))
    with_own_setup = of_spec.with_order(order("a", 1).with_operations(setup_hours=2))
    assert "setup_hours" in terms.settings_in_use(of_spec)
    assert "setup_hours" not in terms.settings_in_use(with_own_setup)
    assert "setup_hours" in terms.settings_in_use(shop_of(job("a", 1, "P1")))
    assert "setup_hours" not in terms.settings_in_use(shop_of(job("a", 1, "P1", setup=2)))


def test_a_plant_like_the_papers_has_no_columns_for_tools_items_or_pieces():
    assert terms.unused_columns(problem_of(order("a", 1))) == {"tool", "item", "quantity"}


def test_a_shop_has_columns_for_maintenance_only_if_it_does_any():
    shop = shop_of(job("a", 1, "P1"))
    maintained = shop.replace(maintenance_hours=1)
    assert terms.unused_columns(shop) - terms.unused_columns(maintained) == {"maintenance_start", "maintenance_end"}


def test_operators_numbers_follow_their_names():
    assert renumbering(["Ann", "Bob"], ["Bob", "Ann"]) == {1: 2, 2: 1}


def test_an_operator_whose_name_is_corrected_keeps_the_number():
    assert renumbering(["Ann", "Bob"], ["Anne", "Bob"]) == {1: 1, 2: 2}


def test_an_operator_who_has_gone_has_no_number_whoever_moves_into_the_row():
    assert renumbering(["Ann", "Bob"], ["Bob"]) == {1: None, 2: 1}
    assert renumbering(["Ann", "Bob"], ["Ann"]) == {1: 1, 2: None}
