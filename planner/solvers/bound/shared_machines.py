"""The bound where machines change their spec: what any number of them costs in machines, changeovers and tardiness."""

from collections.abc import Iterator

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound import ascent, block_profits, machine_paths, path_tables, quick
from planner.solvers.bound.due_windows import DueWindows
from planner.solvers.bound.effort import BoundEffort
from planner.solvers.bound.machine_paths import PathRelaxation
from planner.solvers.bound.operator_prices import OperatorPrices
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.paper.assignment import filled_slots

_PACES = (0.15, 0.008)  # the first and the last
_STEPS = 250  # for each number of machines that may be the cheapest; twice as many if operators are scarce
_PATIENCE = 0.48  # the share of the steps within which the paths must better the quick bound
_FIRST_SHARE = 0.8  # the first price of a block or a visit, as a share of a block's or a changeover's cost
_MOST_ABILITIES = 1_000


def _fixed_costs(instance: Instance, machines: np.ndarray) -> np.ndarray:
    """Return the least cost of machines and changeovers, for each number of machines."""
    plant = instance.plant
    fewest = plant.specs["fewest"]
    # A spec needs a changeover on each of its machines, unless it comes first on one that is on it, or on none.
    ready_machines = [
        [machine for machine in instance.eligible(spec) if plant.current_specs[machine] in (-1, spec)]
        for spec in range(len(fewest))
    ]
    spared = np.minimum(machines, filled_slots(fewest.tolist(), ready_machines))
    return np.asarray(plant.machine_cost * machines + plant.changeover_cost * (fewest.sum() - spared))


def _least_tardiness(plant: Plant, alone: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return the least cost of tardiness, for each number of machines."""
    orders = plant.orders
    specs = plant.specs[orders["spec"]]
    work = orders["work"] + (specs["setup"] + specs["maintenance"]) * orders["material"] / specs["capacity"]
    dues = orders["due"] + alone
    spare = specs["maintenance"].max() + 1e-6
    by_due = np.argsort(dues)
    weights = np.minimum.accumulate(orders["weight"][by_due])
    sorted_dues = dues[by_due]
    work_due_first = work[by_due].cumsum()
    least_work = np.sort(work).cumsum()
    tardiness = np.full(len(machines), float(orders["weight"] @ alone))
    for index, count in enumerate(machines):
        # Of the k orders due first, one ends last; and the k-th to end is at best the k-th due.
        one_last = (weights * (work_due_first / count - spare - sorted_dues)).max()
        in_turn = weights[-1] * (least_work / count - spare - sorted_dues).clip(0).sum()
        late = max(one_last, in_turn)
        if late <= 0:
            break
        tardiness[index] += late
    return tardiness


class SharedMachines:
    """A lower bound for each number of machines in use."""

    def __init__(self, instance: Instance, alone: np.ndarray, effort: BoundEffort) -> None:
        """Work out the quick bounds. `alone` holds the ticks by which each order is late even alone."""
        self._instance = instance
        self._effort = effort
        plant = instance.plant
        fewest = plant.specs["fewest"]
        blocks = [
            quick.fewest_blocks(plant.orders["material"][spec["first"] : spec["stop"]], int(spec["capacity"]))
            for spec in plant.specs
        ]
        self._blocks = np.maximum(blocks, fewest)
        self._machines = np.arange(fewest.max(), len(instance.machines) + 1)
        self._fixed = _fixed_costs(instance, self._machines)
        self._tardiness = _least_tardiness(plant, alone, self._machines)
        self._by_paths = np.zeros(len(self._machines))

    def costs(self, floors: np.ndarray) -> np.ndarray:
        """Return the least cost for each number of machines. `floors` bound each spec's blocks and tardiness."""
        blocks = self._instance.plant.block_cost * self._blocks.sum()
        at_once = self._fixed + np.maximum(floors.sum(), blocks + self._tardiness)
        return np.asarray(np.maximum(at_once * (1 - 1e-12), self._by_paths))

    def tighten(self, on_duty: BitProfile, floors: np.ndarray) -> Iterator[None]:
        """Raise the bounds by paths, and yield after each step.

        Each step goes to the number of machines that now looks cheapest. Each number has prices of its own.
        """
        plant = self._instance.plant
        if len(plant.orders) > self._effort.most_path_orders or len(plant.abilities) > _MOST_ABILITIES:
            return
        orders = len(plant.orders)
        cell, cells = path_tables.grid(self._instance, self._effort.most_path_entries)
        needs = np.concatenate([np.ones(orders), self._blocks, plant.specs["fewest"], np.ones(orders)])
        relaxation = path_tables.relax(self._instance, on_duty, needs, cell, cells)
        items = np.concatenate(
            [path_tables.items_on(self._instance, spec, spec["capacity"], 0, cell).items for spec in plant.specs]
        )
        windows = DueWindows(plant, items, cell, cells)
        is_scarce = self._operators_are_scarce(on_duty)
        prices = self._first_prices(items, cells, windows.most_rewards)
        operators = OperatorPrices(plant, on_duty, cell, cells if is_scarce else 0)
        latest_prices: dict[int, tuple[ascent.Prices, OperatorPrices]] = {}
        steps = np.zeros(len(self._machines), np.int64)
        before = self.costs(floors).min()
        paces = np.geomspace(*_PACES, 2 * _STEPS if is_scarce else _STEPS)
        while True:
            weakest = int(self.costs(floors).argmin())
            if steps[weakest] >= len(paces):
                return
            if weakest not in latest_prices:
                latest_prices[weakest] = (prices.copy(), operators.copy())
            prices, operators = latest_prices[weakest]
            self._evaluate_prices(relaxation, windows, prices, operators, self._machines[weakest])
            ascent.step(prices, paces[steps[weakest]])
            if is_scarce:
                operators.step(relaxation.usage, paces[steps[weakest]])
            steps[weakest] += 1
            if steps.sum() == int(_PATIENCE * len(paces)) and self.costs(floors).min() <= before:
                return
            yield

    def _operators_are_scarce(self, on_duty: BitProfile) -> bool:
        plant = self._instance.plant
        tasks = self._blocks @ (plant.specs["setup"] + plant.specs["maintenance"])
        last_due = max(0, int(plant.orders["due"].max()))
        return bool(tasks > self._effort.scarce_share * duty.head_counts(on_duty)[:last_due].sum())

    def _evaluate_prices(
        self,
        relaxation: PathRelaxation,
        windows: DueWindows,
        prices: ascent.Prices,
        operators: OperatorPrices,
        machines: int,
    ) -> None:
        """Solve the relaxation at these prices, keep any better bounds, and set the subgradient for `machines`."""
        plant = self._instance.plant
        refund = operators.refund
        cells = len(relaxation.paid)
        relaxation.paid[:] = operators.paid.take(np.arange(cells), mode="clip")
        making = prices.entries[: len(plant.orders)]
        rewards = prices.entries[-len(plant.orders) :]
        windows.offer(relaxation, rewards["price"])
        machine_paths.find_paths(relaxation, prices)
        # What an order pays in all is limited like its price alone, for it could end past the horizon.
        excess = (making["price"] + rewards["price"] - making["most"]).clip(0)
        cheapest_first = np.argsort(relaxation.lasts["cost"], kind="stable")
        paid = prices.entries["price"] @ relaxation.needs
        costs = (relaxation.lasts["cost"][cheapest_first] + plant.machine_cost).cumsum()[self._machines - 1]
        bounds = paid - refund - excess.sum() + costs - 1e-9 * (1 + paid + refund)
        self._by_paths = np.maximum(self._by_paths, bounds)
        machine_paths.follow_paths(relaxation, prices, cheapest_first[:machines])
        making["slope"] -= excess > 0
        rewards["slope"] -= windows.paid(relaxation) + (excess > 0)

    def _first_prices(self, items: np.ndarray, cells: int, most_rewards: np.ndarray) -> ascent.Prices:
        """Return the prices to start from, laid out like `PathRelaxation.needs`."""
        plant = self._instance.plant
        no_rewards = np.zeros(len(items))
        costs = np.repeat([plant.block_cost, plant.changeover_cost], len(plant.specs))
        shares = plant.orders["work"] / plant.orders["work"].mean()
        least_step = 0.1 * max(plant.block_cost, float(np.mean(items["weight"] * items["run"])) / 10)
        most = np.concatenate([block_profits.highest_prices(items, cells), costs, most_rewards])
        start = np.minimum(np.concatenate([least_step * shares, _FIRST_SHARE * costs, no_rewards]), most)
        prices = ascent.prices_from(start, np.concatenate([shares, 0 * costs, no_rewards]), least_step)
        prices.entries["most"] = most
        return prices
