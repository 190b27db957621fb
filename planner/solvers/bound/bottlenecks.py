"""The tardiness that comes from operations queueing for a machine, or for a group of machines, in a linked plant.

An operation's *work* is its part of a machine's time. It lies between its *head* and the end of its run, plus its
maintenance. Work may be interrupted at will, and nothing else is in its way.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound.path_times import NO_DELIVERY, PathTimes

_JOB = np.dtype([("head", "f8"), ("work", "f8"), ("limit", "f8"), ("owner", "i8"), ("spec", "i8")])
_MOST_JOBS = 120_000  # in all the groups that are looked at
_JOBS_PER_GROUP = 50  # as which the look at a group counts, beyond its own
_HEADS = 8  # the times from which a queue is counted
_LEVELS = 12  # of urgency


class Bottlenecks:
    """The groups of machines that cannot do their work within its limits."""

    def __init__(self, instance: Instance, paths: PathTimes) -> None:
        plant = instance.plant
        jobs = _jobs(plant, paths)
        self._queues: list[_Queue] = []
        budget = _MOST_JOBS
        for machines in _busiest_first(instance, jobs):
            is_member = np.zeros(len(instance.machines), bool)
            is_member[list(machines)] = True
            is_confined = np.logical_and.reduceat(is_member[plant.abilities["machine"]], plant.abilities_from[:-1])
            queue = jobs[is_confined[jobs["spec"]]]
            if len(queue) > 1:
                self._queues.append(_Queue(queue, len(machines)))
            budget -= len(queue) + _JOBS_PER_GROUP
            if budget < 0:
                break

    def least_cost(self, weights: np.ndarray) -> float:
        """Return the least that queues add to the deliveries' tardiness, if a tick of each costs so much.

        The costs of queues add up only where they share no delivery.
        """
        costs = [(queue.least_cost(weights), queue.owners) for queue in self._queues if queue.is_overloaded]
        is_counted = np.zeros(len(weights), bool)
        total = 0.0
        for cost, owners in sorted(costs, key=lambda pair: -pair[0]):
            if not is_counted[owners].any():
                is_counted[owners] = True
                total += cost
        return total


def _jobs(plant: Plant, paths: PathTimes) -> np.ndarray:
    """Return a row of _JOB for each operation that a delivery waits for, in the order of their limits."""
    orders = plant.orders
    specs = plant.specs[orders["spec"]]
    jobs = np.zeros(len(orders), _JOB)
    # Each member of a block bears its tasks by the room that it takes. The block's set-up is the longest of theirs.
    tasks = (paths.setups + specs["maintenance"]) * (orders["material"] / specs["capacity"])
    jobs["work"] = orders["work"] + tasks
    jobs["head"] = paths.arrivals
    if plant.sets_up_ahead:
        longest_setups = np.maximum.reduceat(paths.setups, plant.specs["first"])[orders["spec"]]
        ahead = np.where(orders["spec"] < plant.first_spec, paths.setups, longest_setups)
        jobs["head"] = np.maximum(plant.now, paths.arrivals - ahead)
    jobs["limit"] = paths.limits + specs["maintenance"]
    jobs["owner"] = paths.owners
    jobs["spec"] = orders["spec"]
    jobs = jobs[paths.owners != NO_DELIVERY]
    return jobs[np.argsort(jobs["limit"], kind="stable")]


def _busiest_first(instance: Instance, jobs: np.ndarray) -> Iterator[frozenset[int]]:
    """Yield each spec's machines, and all machines that such groups tie together, by their own work for a machine."""
    loads: dict[frozenset[int], float] = {}
    tied = nx.utils.UnionFind()
    for spec, work in enumerate(np.bincount(jobs["spec"], jobs["work"]).tolist()):
        machines = frozenset(instance.eligible(spec))
        loads[machines] = loads.get(machines, 0.0) + work
        tied.union(*machines)
    wholes = {tied[min(machines)]: frozenset(machines) for machines in tied.to_sets()}
    for machines, work in list(loads.items()):
        whole = wholes[tied[min(machines)]]
        if whole != machines:
            loads[whole] = loads.get(whole, 0.0) + work
    yield from sorted(loads, key=lambda machines: -loads[machines] / len(machines))


class _Queue:
    """The jobs that only so many machines can do, in the order of their limits."""

    def __init__(self, jobs: np.ndarray, machines: int) -> None:
        self._jobs = jobs
        self._machines = machines
        self.owners = jobs["owner"]
        heads = np.unique(jobs["head"])
        # Each row below counts only the jobs that cannot begin before one of these times.
        self._begins = heads[np.unique(len(heads) * np.arange(_HEADS) ** 2 // _HEADS**2), None]
        self._work = np.where(jobs["head"] >= self._begins, jobs["work"], 0)
        ends = self._begins + self._work.cumsum(axis=1) / machines
        self._overruns = np.where(self._work > 0, ends - jobs["limit"], 0).max(axis=0)
        self.is_overloaded = bool(self._overruns.max() > 0)

    def least_cost(self, weights: np.ndarray) -> float:
        """Return the least cost of the ticks past the limits: the better of two arguments."""
        # Of the jobs up to each, one ends last.
        one_last = (np.minimum.accumulate(weights[self.owners]) * self._overruns).max()
        return float(max(one_last, self._by_mean_times(weights)))

    def _by_mean_times(self, weights: np.ndarray) -> float:
        """Return the bound that follows from Queyranne's inequalities for the jobs' ends.

        In any set of jobs, the sum of work times end is no less than if they ran back to back. A delivery's weight is
        spread over its work, which gives each job an *urgency*. The cost is the integral, over all levels, of work
        times tardiness among the jobs that are at least so urgent.
        """
        jobs = self._jobs
        urgencies = weights[self.owners] / np.bincount(self.owners, jobs["work"])[self.owners]
        levels = np.unique(np.sort(urgencies)[np.linspace(0, len(jobs) - 1, _LEVELS).astype(int)])
        work = self._work * (urgencies >= levels[:, None, None])  # by level, begin and job
        alone = (work * (self._begins + work / 2 - jobs["limit"])).cumsum(axis=2)
        late_work = alone + work.cumsum(axis=2) ** 2 / (2 * self._machines)
        return float(np.diff(levels, prepend=0) @ late_work.max(axis=(1, 2)).clip(0))
