"""A lower bound that is there at once and tightens for as long as it is given time.

For each spec and λ, *cases* cover every possible number of blocks. SP2 picks a λ for each spec at the cases' bounds,
and its cost is the bound. Only the cases that it picks are worth tightening.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.solvers.bound import lagrangian, quick, shared_machines
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.instance import Instance
from planner.solvers.paper.assignment import least_cost

_WORK_PER_STEP = 4_000_000  # table entries: a few milliseconds
_ITERATIONS_PER_VISIT = 600
_MOST_ORDERS = 1_000  # in one spec, for the strong bound


@dataclass
class _Case:
    bound: float  # on the cost of tardiness and blocks
    blocks: int
    or_more: bool
    multipliers: lagrangian.Multipliers | None = None
    settled: bool = False


class LowerBound:
    def __init__(self, instance: Instance, on_duty: BitProfile) -> None:
        plant = self._plant = instance.plant
        self._eligible = [instance.eligible(spec) for spec in range(len(plant.specs))]
        self._staffed, self._granularity = on_duty.free > 0, quick.cost_granularity(instance)
        ends = np.empty(len(plant.orders), np.int64)
        quick.earliest_ends(plant, on_duty, ends)
        alone = (ends - plant.orders["due"]).clip(0)
        self._cases: list[dict[int, list[_Case]]] = []
        self.unavoidable_hours = 0.0
        for spec in plant.specs:
            own = slice(spec["first"], spec["stop"])
            self._cases.append(self._quick_cases(spec, plant.orders[own], alone[own]))
            hours = np.full(len(alone[own]), instance.tick / 60) / plant.orders["lots"][own]
            self.unavoidable_hours += quick.least_tardiness(plant.orders[own], spec, alone[own], hours, spec["most"])
        self._sharing = shared_machines.SharedMachines(instance, alone) if plant.allows_changeovers else None
        self.bound, self._chosen = 0.0, [0] * len(plant.specs)
        self._stale = True
        self.update()
        self._steps = self._tighten()
        self.finished = False

    def _quick_cases(self, spec: np.ndarray, orders: np.ndarray, alone: np.ndarray) -> dict[int, list[_Case]]:
        blocks, floor = quick.fewest_blocks(orders["material"], int(spec["capacity"])), orders["weight"] @ alone
        cases, tardiness = {}, math.inf
        for machines in range(spec["fewest"], spec["most"] + 1):
            if tardiness > floor:
                tardiness = quick.least_tardiness(orders, spec, alone, orders["weight"], machines)
            blocks = max(blocks, machines)
            cases[machines] = [_Case(self._rounded(self._plant.block_cost * blocks + tardiness), blocks, True)]
        return cases

    def _rounded(self, cost: float) -> float:
        cost -= 1e-9 * (1 + abs(cost))  # floating point must not lift a bound above the truth
        return math.ceil(cost / self._granularity) * self._granularity if self._granularity else cost

    def curve(self, spec: int) -> dict[int, float]:
        """The least that a spec can cost, for each λ. That includes the machines, if it has them to itself."""
        return {
            machines: min(case.bound for case in cases) + self._plant.machine_cost * machines * (not self._sharing)
            for machines, cases in self._cases[spec].items()
        }

    def floors(self) -> np.ndarray:
        """For each spec, the least that it could cost with the pick of the machines."""
        return np.array([min(self.curve(spec).values()) for spec in range(len(self._cases))])

    def update(self) -> None:
        """Bring `bound` up to date with the cases."""
        if self._stale and self._sharing:
            self.bound, self._stale = self._sharing.least_cost(self.floors()), False
        elif self._stale:
            cost, self._chosen = least_cost([self.curve(spec) for spec in range(len(self._cases))], self._eligible)
            self.bound, self._stale = max(self.bound, cost), False

    def step(self) -> None:
        """Do a few milliseconds of work."""
        self.finished = not next(self._steps, False)

    def _tighten(self) -> Iterator[bool]:
        while not self._sharing:
            weakest = [
                (spec, machines, min(self._cases[spec][machines], key=lambda case: (case.bound, not case.settled)))
                for spec, machines in enumerate(self._chosen)
            ]
            if all(case.settled for *_place, case in weakest):
                return
            for spec, machines, case in weakest:
                if not case.settled:
                    yield from self._visit(spec, machines, case)
            self.update()

    def _visit(self, spec: int, machines: int, case: _Case) -> Iterator[bool]:
        plant = self._plant
        orders = plant.specs[spec]["stop"] - plant.specs[spec]["first"]
        is_fit = orders <= _MOST_ORDERS and not plant.specs[spec]["is_oven"]
        relaxation = lagrangian.relax(plant, spec, machines, self._staffed) if is_fit else None
        if relaxation is None or not relaxation.items["most_price"].any():
            case.settled = True
            return
        state = case.multipliers = case.multipliers or lagrangian.multipliers(relaxation, plant.block_cost)
        entries = len(relaxation.may_set_up) * relaxation.longest_run * (4 + len(relaxation.items) // 8)
        iterations, floor = max(1, _WORK_PER_STEP // entries), plant.block_cost * case.blocks
        scale = max(plant.block_cost, float(np.mean(relaxation.items["weight"] * relaxation.items["run"])) / 10)
        # With more blocks allowed, a price above a block's cost would count blocks that are never paid for.
        most_block_price = plant.block_cost if case.or_more else math.inf
        for _step in range(max(1, _ITERATIONS_PER_VISIT // iterations)):
            lagrangian.ascend(relaxation, state, case.blocks, most_block_price, scale, iterations)
            if (bound := self._rounded(floor + state.ascents[0]["value"])) > case.bound:
                case.bound, self._stale = bound, True
            yield True
            if lagrangian.converged(state):
                break
        else:
            return
        case.settled = True
        if case.or_more and plant.block_cost and case.blocks < orders:
            more = _Case(max(case.bound, floor + plant.block_cost), case.blocks + 1, True)
            case.or_more = case.settled = False
            case.multipliers, more.multipliers = (lagrangian.multipliers(relaxation, 0, state) for _each in range(2))
            self._cases[spec][machines].append(more)
