from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import planner
from planner.analysis.weekly_load import WeeklyLoad, marks, weekly_load
from planner.charts import weekly_load as charts
from planner.model import begun_work
from planner.model.facts import Absence, Downtime
from planner.model.plant import Shift, Spec

from plants import MONDAY, job, order, problem_of, routed, shop_of, step

DAY_SHIFT = (Shift(frozenset(range(5)), 8 * 60, 16 * 60),)
WEEK = 168


def at(hours):
    return MONDAY + timedelta(hours=hours)


def solved(problem):
    return planner.solve(problem, method="paper")


def hours(plan):
    """Each resource's hours due and available, week by week."""
    rows = weekly_load(plan).groupby("resource", sort=False)
    return {name: list(zip(weeks["due_hours"], weeks["available_hours"], strict=True)) for name, weeks in rows}


def attended(problem):
    return problem.replace(machines=tuple(replace(machine, is_attended=True) for machine in problem.machines))


def test_work_counts_in_the_week_of_its_due_time_and_not_where_the_plan_put_it():
    dues = {"overdue": (100, -50), "sunday": (100, WEEK), "next": (10, WEEK + 1), "never": (5, None)}
    plan = solved(problem_of(*(order(name, *terms, material=10) for name, terms in dues.items())))
    assert hours(plan) == {"M1": [(204, 168), (12, 168)], "Operators": [(4, 168), (2, 168)]}
    assert weekly_load(plan)["week"].tolist()[:2] == [date(2027, 1, 11), date(2027, 1, 18)]
    assert WeeklyLoad(plan).later_hours == 7


def test_the_orders_in_an_oven_share_its_hours():
    oven = (Spec("A", capacity=Decimal(20), is_oven=True),)
    plan = solved(problem_of(order("a", 10, 100), order("b", 10, 200), specs=oven))
    assert (plan.blocks, hours(plan)["M1"]) == (1, [(6, 168), (6, 168)])


def test_a_bottleneck_shows_within_the_machines_that_stand_in_for_each_other():
    plan = solved(shop_of(job("a", 200, "M1"), job("b", 50, "M1 M2"), job("c", 5, "M3")))
    assert hours(plan) == {"M1, M2": [(250, 336)], "M1 alone": [(200, 168)], "M3": [(5, 168)], "Operators": [(0, 504)]}


def test_a_spec_that_may_use_only_one_machine_has_only_its_hours():
    problem = problem_of(order("a", 198, material=1), machines={"M1": "A", "M2": "A"})
    assert hours(solved(problem))["M1, M2"] == [(200, 336)]
    plan = solved(problem.with_machine_bounds("A", max_machines=1))
    assert hours(plan)[plan.schedule[0].machine] == [(200, 168)]


def test_overload_is_marked_by_whether_earlier_weeks_have_the_room():
    plan = solved(shop_of(job("a", 10, "M1"), job("b", 200, "M1", due=2 * WEEK), job("c", 400, "M1", due=3 * WEEK)))
    table = weekly_load(plan)
    assert marks(table).tolist() == ["", "△", "▲", "", "", ""]
    assert list(charts.grid(table).data[0].text[0]) == ["10 / 168", "△ 200 / 168", "▲ 400 / 168"]


def test_available_hours_heed_shifts_holidays_downtime_absences_and_now():
    problem = shop_of(job("a", 3, "M1", setup=1), job("b", 3, "M2", setup=1), shifts=DAY_SHIFT)
    problem = problem.replace(
        machines=(replace(problem.machines[0], is_attended=True), problem.machines[1]),
        holidays=frozenset([date(2027, 1, 15)]),
        downtime=(Downtime("M1", at(24), at(48)), Downtime("M2", at(24), at(48))),
        absences=(Absence(1, at(48), at(72)),),
    )
    plan = solved(problem)
    # Three days are left to each machine. The unattended one goes on for a run of 3 h after each of them.
    assert hours(plan) == {"M1": [(4, 24)], "M2": [(4, 33)], "Operators": [(2, 56)]}
    at_ten = problem.replace(commitments=begun_work.followed(plan, problem.commitments, 10 * 60))
    assert hours(replace(plan, problem=at_ten)) == {"M1": [(2, 22)], "M2": [(2, 31)], "Operators": [(0, 52)]}


def test_a_step_is_due_when_the_later_ones_must_start_by_the_shifts():
    # Milling needs Tuesday's shift, Monday's, and so 2 h of the Friday before.
    shaft = routed("Shaft", step(2, "Saw"), step(18, "Mill"), due=WEEK + 40)
    # The box needs the gear by Tuesday noon, and the gear is away for two days before that.
    gear = routed("Gear", step(1, "Hob"), step(wait=48), due=None)
    box = routed("Box", step(4, "Bench", after="Gear"), due=WEEK + 40)
    load = hours(solved(attended(shop_of(shaft, gear, box, shifts=DAY_SHIFT))))
    due = {name: [due for due, _available in weeks] for name, weeks in load.items()}
    assert due == {"Saw": [2, 0], "Mill": [0, 18], "Hob": [1, 0], "Bench": [0, 4], "Operators": [0, 0]}


def test_a_large_plant_draws_its_fullest_machines_and_lists_all():
    table = weekly_load(solved(shop_of(*(job(f"o{number}", number, f"M{number:02}") for number in range(1, 33)))))
    drawn = charts.grid(table).layout.yaxis.ticktext
    assert (drawn[0], drawn[-2:], len(charts.as_text(table))) == ("M03", ("M32", "Operators"), 33)
