"""A lower bound that is there at once and tightens for as long as it is given time.

For each spec and λ, *cases* cover every possible number of blocks. SP2 picks a λ for each spec at the cases' bounds,
and its cost is the bound. Only the cases that it picks are worth tightening, which is done in ever longer *rounds*.
Where operators are scarce, a round first sets the prices of their time. Last, the weakest cases are split by when an
order ends. Specs are independent at given prices, so their gains add up.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.bound import lagrangian, quick, shared_machines
from planner.solvers.bound.effort import USUAL_EFFORT, BoundEffort
from planner.solvers.bound.lagrangian import Relaxation
from planner.solvers.bound.operator_prices import OperatorPrices
from planner.solvers.bound.relaxed_modes import relaxed
from planner.solvers.bound.spec_cases import Case
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.paper.assignment import least_cost

_MOST_ORDERS = 1_000  # in one spec, for the strong bound
_MOST_PRICED_ORDERS = 600  # in the plant
_PRICING = (250, 0.15, 0.01)  # the first round for the operators' prices: its steps, its first pace and its last
_SPLITTING = (80, 0.04, 0.004)  # the round after a split
_SETTLING = 0.3  # the part of a round's steps that a case takes once the operators' prices are set
_PATIENCE = 10  # a spec's splits with no gain
_RIVALRY = 1.5  # in the costs of a machine and a block: how much dearer than its spec's best a rival case may be


def _paces(steps: float, first: float, last: float) -> np.ndarray:
    return np.geomspace(first, last, int(steps))


class LowerBound:
    """A cost that no plan beats. Call `step` until it is `finished`, and `update` before reading `bound`."""

    def __init__(self, instance: Instance, on_duty: BitProfile, effort: BoundEffort = USUAL_EFFORT) -> None:
        instance = relaxed(instance)
        plant = instance.plant
        self._plant = plant
        self._effort = effort
        self._eligible = [instance.eligible(spec) for spec in range(len(plant.specs))]
        self._on_duty = on_duty
        self._staffed = on_duty.free > 0
        self._granularity = quick.cost_granularity(instance)
        ends = np.empty(len(plant.orders), np.int64)
        quick.earliest_ends(plant, on_duty, ends)
        alone = (ends - plant.orders["due"]).clip(0)
        self._cases: list[dict[int, list[Case]]] = []
        self.unavoidable_hours = 0.0
        for index, spec in enumerate(plant.specs):
            members = slice(spec["first"], spec["stop"])
            orders = plant.orders[members]
            self._cases.append(self._quick_cases(index, orders, alone[members]))
            hours = np.full(len(orders), instance.tick / 60) / orders["lots"]
            self.unavoidable_hours += quick.least_tardiness(orders, spec, alone[members], hours, spec["most"])
        self._sharing = shared_machines.SharedMachines(instance, alone, effort) if plant.shares_machines else None
        self.bound = 0.0
        self.chosen = [0] * len(plant.specs)
        self._operators: OperatorPrices | None = None
        self._stale = True
        self._round = 0
        self.update()
        self._steps = self._tighten()
        self.finished = False

    def _quick_cases(self, index: int, orders: np.ndarray, alone: np.ndarray) -> dict[int, list[Case]]:
        """Return a spec's first case for each λ, with the bounds that take no time."""
        spec = self._plant.specs[index]
        block_cost = self._plant.block_cost
        blocks = quick.fewest_blocks(orders["material"], int(spec["capacity"]))
        floor = orders["weight"] @ alone
        cases = {}
        tardiness = math.inf
        for machines in range(spec["fewest"], spec["most"] + 1):
            if tardiness > floor:
                tardiness = quick.least_tardiness(orders, spec, alone, orders["weight"], machines)
            blocks = max(blocks, machines)
            bound = self._rounded(block_cost * blocks + tardiness)
            cases[machines] = [Case(index, machines, block_cost, blocks, math.inf, bound)]
        return cases

    def _rounded(self, cost: float) -> float:
        """Round a bound up to the next cost that a best plan can have."""
        cost -= 1e-9 * (1 + abs(cost))  # floating point must not lift a bound above the truth
        return math.ceil(cost / self._granularity) * self._granularity if self._granularity else cost

    def curve(self, spec: int, with_pay: bool = False) -> dict[int, float]:
        """Return the least that a spec can cost, for each λ. That includes the machines, if it has them to itself."""
        machine_cost = 0.0 if self._sharing else self._plant.machine_cost
        return {
            machines: min(_best_bound(case) if with_pay else case.free_bound for case in cases)
            + machine_cost * machines
            for machines, cases in self._cases[spec].items()
        }

    @property
    def knows_operators(self) -> bool:
        """Whether `chosen`, the λ of each spec behind the bound, heeds prices for their time."""
        return self._operators is not None and self._round > 1

    def floors(self) -> np.ndarray:
        """Return the least that each spec could cost with the pick of the machines."""
        return np.array([min(self.curve(spec).values()) for spec in range(len(self._cases))])

    def update(self) -> None:
        """Bring `bound` up to date with the cases."""
        if not self._stale:
            return
        if self._sharing:
            self.bound = float(self._sharing.costs(self.floors()).min())
        else:
            curves = [self.curve(spec, with_pay=True) for spec in range(len(self._cases))]
            cost, self.chosen = least_cost(curves, self._eligible)
            if self._operators:
                cost = (cost - self._operators.refund) * (1 - 1e-9)
                if self._granularity and not math.remainder(self._plant.machine_cost, self._granularity):
                    cost = self._rounded(cost)
            self.bound = max(self.bound, cost)
        self._stale = False

    def step(self) -> None:
        """Do a few milliseconds of work."""
        try:
            next(self._steps)
        except StopIteration:
            self.finished = True

    def _tighten(self) -> Iterator[None]:
        """Do all the work on the bound, and yield every few milliseconds."""
        if self._sharing:
            for _step in self._sharing.tighten(self._on_duty, self.floors()):
                self._stale = True
                self.update()
                yield
            return
        yield from self._visit_weakest(_paces(*self._effort.rounds[0]))
        if operators := self._scarce_operators():
            unpriced_bound = self.bound
            self._operators = operators
            yield from self._price_operators(*_PRICING)
            if self.bound <= unpriced_bound * (1 + self._effort.least_gain):
                self._operators = None
                self._forget_pay()
        for steps, first, last in self._effort.rounds[1:]:
            self._split_by_blocks()
            if not self._operators:
                yield from self._visit_weakest(_paces(steps, first, last))
                continue
            before = self.bound
            yield from self._price_operators(steps, first, last)
            if self.bound <= before * (1 + self._effort.least_gain):
                break
        yield from self._split_weakest()

    def _split_by_blocks(self) -> None:
        for by_machines in self._cases:
            for machines, cases in by_machines.items():
                by_machines[machines] = [part for case in cases for part in case.by_blocks()]

    def _split_weakest(self) -> Iterator[None]:
        """Split the cases behind the bound by an order's end, again and again while their spec gains by it."""
        recent = deque[list[float]](maxlen=_PATIENCE)
        for _split in range(self._effort.most_splits):
            weakest = self._weakest()
            earlier = recent[0] if len(recent) == _PATIENCE else [-math.inf] * len(weakest)
            recent.append([_best_bound(case) for case in weakest])
            for case, before in zip(weakest, earlier, strict=True):
                if case.halves and _best_bound(case) > before:
                    cases = self._cases[case.spec][case.machines]
                    cases[:] = [*(other for other in cases if other is not case), *case.by_end()]
            yield from self._visit_weakest(_paces(*_SPLITTING), is_new_round=False)

    def _weakest(self) -> list[Case]:
        """Return the case behind the bound for each spec."""
        self.update()
        return [min(self._cases[spec][machines], key=_best_bound) for spec, machines in enumerate(self.chosen)]

    def _scarce_operators(self) -> OperatorPrices | None:
        """Return first prices for the operators' time, or None if they are not scarce or the plant is too large."""
        plant = self._plant
        heads = duty.head_counts(self._on_duty).clip(0)
        has_tasks = (plant.specs["setup"] + plant.specs["maintenance"]).any()
        are_ample = (heads[heads > 0] >= sum(self.chosen)).all()
        if not has_tasks or are_ample or len(plant.orders) > _MOST_PRICED_ORDERS:
            return None
        chosen = list(enumerate(self.chosen))
        cell = max(self._cell_for(spec, machines) for spec, machines in chosen)
        cells = max(len(self._relax(spec, machines, cell).ready) for spec, machines in chosen)
        return OperatorPrices(plant, self._on_duty, cell, cells)

    def _cell_for(self, spec: int, machines: int) -> int:
        return lagrangian.cell_for(self._plant, spec, machines, self._staffed, self._effort.most_spec_entries)

    def _relax(self, spec: int, machines: int, cell: int) -> Relaxation:
        return lagrangian.relax(self._plant, spec, machines, self._staffed, cell, self._effort.most_spec_entries)

    def _every_case(self) -> Iterator[Case]:
        return (case for by_machines in self._cases for cases in by_machines.values() for case in cases)

    def _forget_pay(self) -> None:
        """Drop the bounds that include the operators' pay, which hold only at the prices that gave them."""
        for case in self._every_case():
            case.bound = -math.inf
        self._stale = True

    def _price_operators(self, steps: int, first: float, last: float) -> Iterator[None]:
        """Adjust the operators' prices for a round, and then tighten the cases at the new prices."""
        assert self._operators
        rivals = self._rivals()
        self._forget_pay()
        if rivals:
            yield from self._operators.adjust(rivals, _paces(steps, first, last))
        yield from self._visit_weakest(_paces(steps * _SETTLING, 2 * last, last / 2))

    def _rivals(self) -> list[tuple[Case, Relaxation]]:
        """Return the cases that are close to their spec's chosen one, in λ and in cost, with their relaxations."""
        plant = self._plant
        chosen_costs = [self.curve(spec, with_pay=True)[machines] for spec, machines in enumerate(self.chosen)]
        margin = _RIVALRY * (plant.machine_cost + plant.block_cost)
        rivals = []
        for case in self._every_case():
            cost = _best_bound(case) + plant.machine_cost * case.machines
            if abs(case.machines - self.chosen[case.spec]) <= 1 and cost <= chosen_costs[case.spec] + margin:
                relaxation = self._prepared(case)
                if relaxation is not None:
                    rivals.append((case, relaxation))
        return rivals

    def _visit_weakest(self, paces: np.ndarray, is_new_round: bool = True) -> Iterator[None]:
        """Tighten the cases behind the bound, until SP2 picks only cases that this round has visited."""
        if is_new_round:
            self._round += 1
        paid = self._operators.paid if self._operators else np.zeros(1)
        while waiting := [case for case in self._weakest() if case.visited < self._round]:
            for case in waiting:
                case.visited = self._round
                is_first_visit = case.usual_blocks is None
                yield from self._visit(case, paid, _paces(*self._effort.rounds[0]) if is_first_visit else paces)

    def _visit(self, case: Case, paid: np.ndarray, paces: np.ndarray) -> Iterator[None]:
        """Tighten one case's bound by a step at each pace."""
        relaxation = self._prepared(case)
        if relaxation is None:
            return
        for bound in case.tighten(relaxation, paid, paces):
            if self._operators:
                case.bound = max(case.bound, bound - 1e-9 * (1 + abs(bound)))
            else:
                case.free_bound = max(case.free_bound, self._rounded(bound))
            self._stale = True
            yield

    def _prepared(self, case: Case) -> Relaxation | None:
        """Return a case's relaxation, ready for the ascent; or None if the strong bound has nothing to say of it."""
        plant = self._plant
        spec = plant.specs[case.spec]
        if spec["stop"] - spec["first"] > _MOST_ORDERS:
            return None
        cell = self._operators.cell if self._operators else self._cell_for(case.spec, case.machines)
        relaxation = self._relax(case.spec, case.machines, cell)
        priced = [other for cases in self._cases[case.spec].values() for other in cases if other.prices]
        nearest = min(priced, key=lambda other: abs(other.machines - case.machines), default=case)
        case.prepare(relaxation, nearest.prices)
        return relaxation if case.prices and case.prices.entries["most"][:-1].any() else None


def _best_bound(case: Case) -> float:
    return max(case.bound, case.free_bound)
