from datetime import timedelta

from planner.model.blocks import Block, Task
from planner.model.facts import Downtime
from planner.model.plan import Plan
from planner.timing.delays import Cause, DelayHistory

from plants import MONDAY, job, shop_of


def block(name, machine, start, run_end, setup=1, tool=None):
    """Times are hours. There is no maintenance."""
    task = Task(60 * start, 60 * (start + setup), 1)
    end = 60 * run_end
    return Block(machine, None, (name,), task, task.end, end, Task(end, end, None), tool)


def waits_of_last(problem, *blocks):
    history = DelayHistory(Plan(problem, blocks, "paper"))
    _block, _release, delays = list(history.lane(blocks[-1].machine))[-1]
    return [(delay.cause, delay.begin / 60, delay.end / 60) for delay in delays]


def down_until(hours):
    return (Downtime("P2", MONDAY, MONDAY + timedelta(hours=hours)),)


def test_downtime_is_to_blame_if_the_operator_was_free_meanwhile():
    shop = shop_of(job("b", 1, "P2", setup=1), operators=1, downtime=down_until(2))
    assert waits_of_last(shop, block("b", "P2", 2, 4)) == [(Cause.DOWNTIME, 0, 2)]


def test_downtime_is_not_to_blame_if_the_operator_was_busy_for_longer():
    shop = shop_of(job("a", 1, "P1", setup=3), job("b", 1, "P2", setup=1), operators=1, downtime=down_until(2))
    waits = waits_of_last(shop, block("a", "P1", 0, 4, setup=3), block("b", "P2", 3, 5))
    assert waits == [(Cause.OPERATOR, 0, 3)]


def waits_for_a_tool_that_is_free_at_3(release, start):
    shop = shop_of(job("a", 2, "P1", tool="T", setup=1), job("b", 1, "P2", tool="T", setup=1, release=release))
    return waits_of_last(shop, block("a", "P1", 0, 3, tool="T"), block("b", "P2", start, start + 2, tool="T"))


def test_a_block_waits_for_its_tool_from_its_release_on():
    assert waits_for_a_tool_that_is_free_at_3(release=1, start=3) == [(Cause.TOOL, 1, 3)]


def test_a_tool_that_is_free_before_the_release_is_no_cause_of_any_wait():
    assert waits_for_a_tool_that_is_free_at_3(release=5, start=5) == []
    assert waits_for_a_tool_that_is_free_at_3(release=5, start=6) == [(Cause.HELD, 5, 6)]


def test_only_a_block_that_is_neither_finished_nor_fixed_had_to_wait_until_now():
    finished = block("a", "P1", 0, 2)
    fixed = block("b", "P1", 2, 4)
    unbegun = block("c", "P1", 4, 6)
    shop = shop_of(job("b", 1, "P1", setup=1), job("c", 1, "P1", setup=1))
    problem = shop.committed(now=180, history=(finished,), fixed=(fixed,))
    history = DelayHistory(Plan(problem, (fixed, unbegun), "paper"))
    assert history.now_for(finished) == 0
    assert history.now_for(fixed) == 0
    assert history.now_for(unbegun) == 180
