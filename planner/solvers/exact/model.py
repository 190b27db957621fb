"""Variables, constraints and objective.

Two kinds of symmetry are designed away. A block is named after its *leader*, its order with the least index. And a
spec's machines that nothing sets apart form a *pool*: its blocks only need to fit under the pool's size at every
moment, since intervals can always be dealt out to that many machines afterwards.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planner.solvers.arrays.duty import on_duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import TEAMS, TIMES, Draft, Plant, untimed_draft
from planner.solvers.exact import sequence
from planner.solvers.exact.blocks import POOL, BlockVariables, Variable, add_run, new_block, setup_without_changeover
from planner.solvers.exact.links import add_links
from planner.solvers.exact.people import People
from planner.solvers.exact.tools import add_tools
from planner.timing.engine import ANY_TEAM


def _machines_apart(plant: Plant) -> set[int]:
    """Return the machines that something sets apart, so that they belong to no pool."""
    if plant.has_sequences or plant.has_modes or not plant.machines.is_plain:
        return set(range(len(plant.current_specs)))
    largest = np.repeat(plant.specs["capacity"], np.diff(plant.abilities_from))
    abilities = plant.abilities
    is_lesser = (abilities["speed"] > 0) | (abilities["capacity"] < largest)
    with_downtime = np.flatnonzero(np.diff(plant.machines.downtime_from))
    return {*plant.orders["home"].tolist(), *with_downtime.tolist(), *abilities["machine"][is_lesser].tolist()}


class Model:
    """A problem as a CP-SAT program, with the way from a draft to its variables and back."""

    def __init__(
        self, instance: Instance, latest_ends: np.ndarray, horizon: int, floors: list[Mapping[int, float]]
    ) -> None:
        """Build the program. No order may end after its latest end; `floors` bound each spec's own cost, by λ."""
        program = cp_model.CpModel()
        self.program = program
        self._instance = instance
        self._plant = instance.plant
        self._blocks = [
            new_block(program, instance, leader, latest, horizon) for leader, latest in enumerate(latest_ends.tolist())
        ]
        self._apart = _machines_apart(self._plant)
        self._makes: dict[tuple[int, int], Variable] = {}
        costs = [self._add_spec(spec, latest_ends, floor) for spec, floor in enumerate(floors)]
        for machine in range(len(instance.machines)):
            self._add_machine(machine)
        costs.append(self._add_setups(horizon))
        if self._plant.is_linked:
            costs.append(add_links(program, instance, self._blocks, latest_ends))
        self._people = People(program, self._plant, on_duty(instance, horizon))
        for leader, block in enumerate(self._blocks):
            self._people.add(leader, block, int(latest_ends[leader]))
        self._people.limit_heads()
        program.minimize(sum(costs))

    def _add_setups(self, horizon: int) -> Variable:
        """Fix each set-up's length. Return the cost of the changeovers, and of the machines where specs share them."""
        program = self.program
        plant = self._plant
        blocks = self._blocks
        changes: list[list[tuple[int, Variable]]] = [[] for _block in blocks]
        machines: Variable = 0
        if plant.allows_changeovers or len(plant.tool_counts):
            arrivals, machines = sequence.add_circuit(program, plant, blocks)
            add_tools(program, plant, blocks, arrivals, horizon)
            if plant.allows_changeovers:
                changes = sequence.changeovers(program, plant, blocks, arrivals)
        elif plant.shares_machines:
            machines = sum(map(self._is_used, range(len(plant.current_specs))))
        for block, ways in zip(blocks, changes, strict=True):
            changeover = sum(length * taken for length, taken in ways)
            length = setup_without_changeover(program, self._instance, block) + changeover
            program.add(block.setup == length).only_enforce_if(block.present)
        changeovers = sum(taken for ways in changes for _length, taken in ways)
        machine_cost = plant.machine_cost if plant.shares_machines else 0.0
        return plant.changeover_cost * changeovers + machine_cost * machines

    def _is_used(self, machine: int) -> Variable:
        """Return a variable for whether a machine makes anything."""
        makes = [chosen for (_spec, maker), chosen in self._makes.items() if maker == machine]
        is_used = self.program.new_bool_var("")
        self.program.add_max_equality(is_used, [0, *makes])
        return is_used

    def _add_spec(self, spec: int, latest_ends: np.ndarray, floor: Mapping[int, float]) -> Variable:
        """Add a spec's machines, blocks and orders, and return its cost."""
        program = self.program
        plant = self._plant
        orders = range(plant.specs[spec]["first"], plant.specs[spec]["stop"])
        blocks = [self._blocks[leader] for leader in orders]
        machines = self._add_homes(spec, blocks)
        sizes = {size: program.new_bool_var("") for size in floor}
        program.add_exactly_one(sizes.values())
        program.add(machines == sum(size * chosen for size, chosen in sizes.items()))
        count = sum(block.present for block in blocks)
        material = sum(plant.orders["material"][orders].tolist())
        fewest_blocks = -(-material // int(plant.specs[spec]["capacity"]))
        program.add(count >= fewest_blocks)

        machine_cost = 0.0 if plant.shares_machines else plant.machine_cost
        terms = [(plant.block_cost, count), (machine_cost, machines)]
        for order in orders:
            program.add_exactly_one(block.members[order] for block in blocks if order in block.members)
        if not plant.is_linked:  # or else only the deliveries are late
            firsts = np.unique(plant.orders["first_lot"][orders]).tolist()
            terms += [self._add_tardiness(first, blocks, int(latest_ends[first])) for first in firsts]
        # Redundant, but it hands the bounds to the linear relaxation. Both sides are rounded so as to cut nothing off.
        scale = 1e6 / max(1e-9, *floor.values(), *(price for price, _amount in terms))
        least = sum(math.floor(scale * floor[size] * (1 - 1e-9)) * chosen for size, chosen in sizes.items())
        program.add(sum(math.ceil(scale * price) * amount for price, amount in terms) >= least)
        penalties = sum(self._add_move_penalty(order, blocks) for order in orders)
        return sum(price * amount for price, amount in terms) + penalties

    def _add_move_penalty(self, order: int, blocks: list[BlockVariables]) -> Variable:
        """Tie an order to its home machine, and to its start if it is pinned. Return the cost of moving it away."""
        program = self.program
        row = self._plant.orders[order]
        home = int(row["home"])
        away = float(row["away"])
        moved = program.new_bool_var("") if 0 < away < math.inf else False
        for block in blocks:
            if order not in block.members:
                continue
            if away:
                program.add_bool_or([block.homes.get(home, False), moved]).only_enforce_if(block.members[order])
            if row["pinned"]:
                program.add(block.start <= int(row["release"])).only_enforce_if(block.members[order])
        return away * moved if away < math.inf else 0

    def _add_tardiness(self, first_lot: int, blocks: list[BlockVariables], latest: int) -> tuple[float, Variable]:
        """Return the price of an order's tardiness, and that tardiness, which is that of its last lot."""
        program = self.program
        instance = self._instance
        order = self._plant.orders[first_lot]
        due = instance.problem.due_minute(instance.problem.order_named[instance.operations[first_lot].order])
        per_tick = instance.tick // math.gcd(instance.tick, due)
        due = due * per_tick // instance.tick
        late = program.new_int_var(0, max(0, per_tick * latest - due), "")
        for lot in range(first_lot, first_lot + order["lots"]):
            for block in blocks:
                if lot in block.members:
                    program.add(late >= per_tick * block.end - due).only_enforce_if(block.members[lot])
        return float(order["weight"] * order["lots"]) / per_tick, late

    def _add_homes(self, spec: int, blocks: list[BlockVariables]) -> Variable:
        """Put each of a spec's blocks on a machine or in the pool, and return how many machines the spec uses."""
        program = self.program
        makes = {machine: program.new_bool_var("") for machine in self._instance.eligible(spec)}
        self._makes |= {(spec, machine): chosen for machine, chosen in makes.items()}
        sizes = {machine: makes[machine] for machine in makes if machine in self._apart}
        pool = [chosen for machine, chosen in makes.items() if machine not in sizes]
        if pool:
            sizes[POOL] = program.new_int_var(0, len(pool), "")
            program.add(sizes[POOL] == sum(pool))
        for block in blocks:
            block.homes = {home: program.new_bool_var("") if len(sizes) > 1 else block.present for home in sizes}
            program.add(sum(block.homes.values()) == block.present)
            add_run(program, self._instance, block)
        for home, size in sizes.items():
            program.add(sum(block.homes[home] for block in blocks) >= size)
            program.add_cumulative([self._holding(block, home) for block in blocks], [1] * len(blocks), size)
        return sum(makes.values())

    def _add_machine(self, machine: int) -> None:
        """Add a machine's rules: one block at a time, one spec unless it may change over, and its downtime."""
        program = self.program
        blocks = [block for block in self._blocks if machine in block.homes]
        if self._plant.shares_machines:
            program.add_no_overlap(self._holding(block, machine) for block in blocks)
        if not self._plant.allows_changeovers:
            specs = range(self._plant.first_spec, len(self._plant.specs))
            program.add_at_most_one(self._makes[spec, machine] for spec in specs if (spec, machine) in self._makes)
        self._add_downtime(machine, blocks)

    def _add_downtime(self, machine: int, blocks: list[BlockVariables]) -> None:
        """Keep the blocks' set-ups, runs and maintenances out of a machine's downtime."""
        program = self.program
        machines = self._plant.machines
        downtime = machines.downtime[machines.downtime_from[machine] : machines.downtime_from[machine + 1]].tolist()
        if not downtime:
            return
        stops = [program.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in downtime]
        interval = program.new_optional_interval_var
        work = [interval(block.start, block.busy, block.end, block.homes[machine], "") for block in blocks]
        maintenances = [
            interval(block.maintenance_start, block.maintenance_span, block.maintenance_end, block.homes[machine], "")
            for block in blocks
            if block.maintenance
        ]
        program.add_no_overlap(work + maintenances + stops)

    def _holding(self, block: BlockVariables, home: int) -> Variable:
        """Return the interval for which a block holds a machine or a place in the pool, if that is its home."""
        return self.program.new_optional_interval_var(
            block.start, block.held, block.maintenance_end, block.homes[home], ""
        )

    def hint(self, draft: Draft) -> None:
        """Suggest a plan to start from."""
        rows = {min(draft.members[row["first"] : row["stop"]]): row for row in draft.blocks}
        hints: dict[int, tuple[Variable, Any]] = {}
        for leader, block in enumerate(self._blocks):
            row = rows.get(leader)
            members = () if row is None else draft.members[row["first"] : row["stop"]]
            hints |= {chosen.index: (chosen, member in members) for member, chosen in block.members.items()}
            if row is not None:
                home = row["machine"] if row["machine"] in block.homes else POOL
                hints |= {chosen.index: (chosen, option == home) for option, chosen in block.homes.items()}
                hints[block.start.index] = (block.start, row["setup_start"])
                hints[block.maintenance_start.index] = (block.maintenance_start, row["maintenance_start"])
        used = {(self._blocks[leader].spec, row["machine"]) for leader, row in rows.items()}
        for variable, value in hints.values():
            self.program.add_hint(variable, int(value))
        for pair, chosen in self._makes.items():
            self.program.add_hint(chosen, int(pair in used))

    def draft(self, value: Callable[[Variable], int]) -> Draft:
        """Return the plan in a solution, whose variables `value` reads."""
        lanes = self._lanes(value)

        def members(block: BlockVariables) -> list[int]:
            return [member for member, chosen in block.members.items() if value(chosen)]

        def chosen_team(choices: dict[int, Variable]) -> int:
            return next((team for team, chosen in choices.items() if value(chosen)), ANY_TEAM)

        draft = untimed_draft((machine, list(map(members, lane))) for machine, lane in lanes.items())
        blocks = [block for lane in lanes.values() for block in lane]
        for index, block in enumerate(blocks):
            leader = min(block.members)
            times = (block.start, block.maintenance_start, block.setup_end, block.end, block.maintenance_end)
            draft.blocks[TIMES][index] = tuple(map(value, times))
            draft.blocks["tool"][index] = self._plant.orders["tool"][leader]
            draft.blocks["keeps_tool"][index] = value(block.keeps_tool)
            draft.blocks[TEAMS][index] = tuple(map(chosen_team, self._people.choices[leader]))
        return draft

    def _lanes(self, value: Callable[[Variable], int]) -> dict[int, list[BlockVariables]]:
        """Return each machine's blocks in a solution, in order of time. A pool's blocks are dealt out here."""
        lanes: dict[int, list[BlockVariables]] = {}
        pools: dict[int, list[int]] = {block.spec: [] for block in self._blocks}
        for (spec, machine), chosen in self._makes.items():
            if value(chosen):
                lanes[machine] = []
                if machine not in self._apart:
                    pools[spec].append(machine)

        def last_maintenance_start(machine: int) -> int:
            return value(lanes[machine][-1].maintenance_start) if lanes[machine] else -1

        present = [block for block in self._blocks if value(block.present)]
        for block in sorted(present, key=lambda block: value(block.start)):
            home = next(home for home, chosen in block.homes.items() if value(chosen))
            if home == POOL:  # the machine that has been free longest, so that none stays unused
                home = min(pools[block.spec], key=last_maintenance_start)
            lanes[home].append(block)
        return lanes
