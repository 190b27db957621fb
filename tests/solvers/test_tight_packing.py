import math
import random
from collections import Counter

import pytest

import planner
from planner.model.plan import Plan
from planner.rules import verifier
from planner.solvers.arrays.instance import Instance
from planner.solvers.incumbent import Incumbent
from planner.solvers.search import rounds, tight_packing
from planner.solvers.search.clock import Clock

from plants import order, problem_of


def triplets(seed, count):
    """Sizes that fill so many blocks of 1,000 exactly."""
    chance = random.Random(seed)
    sizes = []
    for _block in range(count):
        first = chance.randint(380, 490)
        second = chance.randint(250, (1000 - first) // 2)
        sizes += [first, second, 1000 - first - second]
    chance.shuffle(sizes)
    return sizes


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_a_packing_that_leaves_almost_no_room(seed):
    sizes = triplets(seed, 15)
    mixes = tight_packing.pack(Counter(sizes), 1000 + seed, 15, lambda: 60)
    assert (len(mixes), sorted(size for mix in mixes for size in mix)) == (15, sorted(sizes))
    assert max(map(sum, mixes)) <= 1000 + seed


def test_it_says_so_where_the_volume_fits_but_the_orders_do_not():
    assert tight_packing.pack({6: 3, 2: 1}, 10, 2, lambda: 60) is None


@pytest.mark.parametrize(("due", "blocks"), [(1_000, 3), (1, 4)])
def test_a_block_is_saved_only_among_orders_that_are_in_no_hurry(due, blocks):
    orders = [order(f"{index}", 1, due=due, material=size) for index, size in enumerate([4, 4, 4, 3, 3, 3, 3, 3, 3])]
    problem = problem_of(*orders, weight_tardiness=0)
    instance = Instance(problem)
    loose = planner.solve(problem, method="paper")
    assert loose.blocks == 4
    draft = tight_packing.repacked(instance, instance.draft(loose.schedule), lambda: 60)
    plan = Plan(problem, instance.schedule(draft), "search")
    verifier.verify(plan)
    assert plan.blocks == blocks


def test_where_the_mixes_are_too_many_it_chooses_among_those_of_the_fewest_orders():
    sizes = random.Random(0).choices(range(20, 101), k=1_000)
    blocks = -(-sum(sizes) // 150)
    mixes = tight_packing.pack(Counter(sizes), 150, blocks, lambda: 60)
    assert (len(mixes), sorted(size for mix in mixes for size in mix)) == (blocks, sorted(sizes))
    assert max(map(sum, mixes)) <= 150


@pytest.mark.parametrize("changeover_hours", [None, 1])
def test_the_search_leaves_time_for_it(changeover_hours, monkeypatch):
    problem = problem_of(*(order(f"{index}", 1, due=0, material=4) for index in range(40)))
    problem = problem.replace(default_changeover_hours=changeover_hours)
    asked = []

    def repacked(_instance, draft, _seconds_left):
        asked.append(draft)
        return draft

    monkeypatch.setattr(tight_packing, "repacked", repacked)
    monkeypatch.setattr(Incumbent, "optimal", False)
    # A budget of moves in place of the wall clock, so that a slow machine changes nothing.
    monkeypatch.setattr(rounds, "Clock", lambda monitor, _deadline, _moves: Clock(monitor, math.inf, 400_000))
    planner.solve(problem, seconds=10)
    assert len(asked) == 1
