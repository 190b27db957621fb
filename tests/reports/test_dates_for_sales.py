"""Promised dates, and orders by the planner's own columns."""

from datetime import date, time

import openpyxl
import pandas as pd
import pytest

import planner
from planner.model.plant import Shift
from planner.reading.plan_format import fingerprint
from planner.reports import own_columns
from planner.reports.order_groups import Groups, groups_of
from planner.reports.promised_dates import promised_dates

from plants import job, order, problem_of, shop_of
from workbooks import exported, sheets, xlsx

WEEKDAYS = (Shift(frozenset(range(5)), 0, 17 * 60),)
FRIDAY_NOON = 4 * 24 + 12  # on 15 January


@pytest.mark.parametrize(
    ("hours", "settings", "day"),
    [
        (FRIDAY_NOON, {}, 15),
        (FRIDAY_NOON + 12, {}, 15),  # midnight ends the Friday
        (FRIDAY_NOON + 24, {}, 18),
        (FRIDAY_NOON + 24, {"shifts": ()}, 16),
        (FRIDAY_NOON + 24, {"shifts": (*WEEKDAYS, Shift(frozenset(), 0, 60, day=date(2027, 1, 16)))}, 16),
        (FRIDAY_NOON, {"due_time": time(9)}, 18),
        (FRIDAY_NOON, {"shipping_days": 2}, 19),
        (FRIDAY_NOON + 24, {"shipping_days": 2}, 19),
        (FRIDAY_NOON, {"shipping_days": 2, "holidays": frozenset([date(2027, 1, 18)])}, 20),
    ],
)
def test_the_promised_date_is_the_completion_and_the_buffer_on_a_working_day(hours, settings, day):
    problem = shop_of(job("a", hours, "Saw"), **{"shifts": WEEKDAYS, **settings})
    assert promised_dates(planner.solve(problem, method="paper")) == {"a": date(2027, 1, day)}


def test_under_a_spread_it_holds_nine_times_in_ten():
    # Nine runs in ten of 20 hours ± 30% are over after 28 hours.
    plan = planner.solve(shop_of(job("a", 20, "Saw"), spread=0.3), method="paper")
    assert (plan.orders["completion"][0].day, plan.orders["promised_date"][0].day) == (11, 12)


def test_the_buffer_is_a_setting_that_no_plan_depends_on():
    def read(*row):
        return planner.read(xlsx(sheets(Settings=[*sheets()["Settings"], row])))

    problem = read("Shipping buffer", "2 days")
    assert planner.read(exported(planner.solve(problem, method="paper"))).shipping_days == 2
    assert fingerprint(problem) == fingerprint(problem.replace(shipping_days=0))
    with pytest.raises(planner.InputError, match="whole working days"):
        read("Shipping buffer (h)", 8)


def test_the_order_plan_keeps_numbers_as_numbers_and_codes_as_text():
    orders = [order("4500", 1, extras=("1,200.5", "0010", "1,200")), order("0045", 1, extras=("7", "20", "950"))]
    plan = planner.solve(problem_of(*orders, extra_columns=("price", "line", "doubtful")), method="paper")
    _titles, *rows = openpyxl.load_workbook(exported(plan))["Order plan"].values
    assert [(row[0], *row[-3:]) for row in rows] == [(4500, 1200.5, "0010", "1,200"), ("0045", 7, "20", "950")]


def test_late_orders_and_changes_are_counted_by_customer():
    customers = {"a": "Aoba", "b": "Kita", "c": None, "d": "Kita"}
    jobs = [job(name, 3, name, due=9 if name == "a" else 1, extras=(7, text)) for name, text in customers.items()]
    problem = shop_of(*jobs, extra_columns=("得意先コード", "得意先名"))
    column = own_columns.customer_column(problem)
    orders = planner.solve(problem, method="paper").orders
    groups = Groups(column, groups_of(column, shop_of(job("gone", 1, "a")), problem))
    assert groups.lateness(orders).values.tolist() == [["Kita", 2, 2, 4], ["(blank)", 1, 1, 2], ["Aoba", 1, 0, 0]]
    assert list(groups.applied_to(orders)["order"]) == ["a", "b", "d", "c"]
    assert list(Groups(column, groups.of_order, ["Kita"]).applied_to(orders)["order"]) == ["b", "d"]
    changed = pd.DataFrame({"order": ["gone", "b", "d"], "change": ["gone", "became_late", "became_late"]})
    assert groups.changes(changed).values.tolist() == [["Kita", 2, 0], ["(blank)", 0, 1]]
