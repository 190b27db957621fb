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

from planner.solvers.duty import on_duty
from planner.solvers.exact import sequence
from planner.solvers.exact.blocks import POOL, BlockVariables, Variable, add_run, new_block, setup_without_changeover
from planner.solvers.exact.people import People
from planner.solvers.exact.tools import add_tools
from planner.solvers.instance import TEAMS, TIMES, Draft, Instance, Plant, untimed_draft
from planner.timing.engine import ANY_TEAM


def _machines_apart(plant: Plant) -> set[int]:
    if plant.has_sequences or plant.has_modes or not plant.machines.is_plain:
        return set(range(len(plant.current_specs)))
    largest = np.repeat(plant.specs["capacity"], np.diff(plant.abilities_from))
    abilities = plant.abilities
    lesser = abilities["machine"][(abilities["speed"] > 0) | (abilities["capacity"] < largest)]
    return {
        *plant.orders["home"].tolist(),
        *np.flatnonzero(np.diff(plant.machines.downtime_from)).tolist(),
        *lesser.tolist(),
    }


class Model:
    def __init__(
        self, instance: Instance, latest_ends: np.ndarray, horizon: int, floors: list[Mapping[int, float]]
    ) -> None:
        """No order may end after its latest end. `floors` are lower bounds on each spec's own cost, by λ."""
        self.program = program = cp_model.CpModel()
        self._instance = instance
        self._plant = instance.plant
        self._blocks = [new_block(program, instance, *each, horizon) for each in enumerate(latest_ends.tolist())]
        self._apart = _machines_apart(self._plant)
        self._makes: dict[tuple[int, int], Variable] = {}
        costs = [self._add_spec(spec, latest_ends, floor) for spec, floor in enumerate(floors)]
        for machine in range(len(instance.machines)):
            self._add_machine(machine)
        costs.append(self._add_setups(horizon))
        self._people = People(
            program, self._plant, on_duty(instance, horizon), instance.remaining.lead_in // instance.tick
        )
        for leader, block in enumerate(self._blocks):
            self._people.add(leader, block, int(latest_ends[leader]))
        self._people.limit_heads()
        program.minimize(sum(costs))

    def _add_setups(self, horizon: int) -> Variable:
        """Returns the cost of the changeovers, and of the machines where specs share them."""
        program = self.program
        plant = self._plant
        blocks = self._blocks
        changes: list[list[tuple[int, Variable]]] = [[] for _block in blocks]
        machines: Variable = 0
        if plant.has_sequences:
            arrivals, machines = sequence.add_circuit(program, plant, blocks)
            add_tools(program, plant, blocks, arrivals, horizon)
            if plant.allows_changeovers:
                changes = sequence.changeovers(program, plant, blocks, arrivals)
        for block, ways in zip(blocks, changes, strict=True):
            changeover = sum(length * taken for length, taken in ways)
            length = setup_without_changeover(program, self._instance, block) + changeover
            program.add(block.setup == length).only_enforce_if(block.present)
        changeovers = sum(taken for ways in changes for _length, taken in ways)
        return plant.changeover_cost * changeovers + plant.machine_cost * plant.shares_machines * machines

    def _add_spec(self, spec: int, latest_ends: np.ndarray, floor: Mapping[int, float]) -> Variable:
        """Returns the spec's cost."""
        program = self.program
        plant = self._plant
        own = range(plant.specs[spec]["first"], plant.specs[spec]["stop"])
        blocks = [self._blocks[leader] for leader in own]
        machines = self._add_homes(spec, blocks)
        sizes = {size: program.new_bool_var("") for size in floor}
        program.add_exactly_one(sizes.values())
        program.add(machines == sum(size * chosen for size, chosen in sizes.items()))
        count = sum(block.present for block in blocks)
        program.add(count >= -(-sum(plant.orders["material"][own].tolist()) // int(plant.specs[spec]["capacity"])))

        terms = [(plant.block_cost, count), (plant.machine_cost * (not plant.shares_machines), machines)]
        firsts = np.unique(plant.orders["first_lot"][own]).tolist()
        terms += [self._add_order(first, blocks, int(latest_ends[first])) for first in firsts]
        # Redundant, but it hands the bounds to the linear relaxation. Both sides are rounded so as to cut nothing off.
        scale = 1e6 / max(1e-9, *floor.values(), *(price for price, _amount in terms))
        least = sum(math.floor(scale * floor[size] * (1 - 1e-9)) * chosen for size, chosen in sizes.items())
        program.add(sum(math.ceil(scale * price) * amount for price, amount in terms) >= least)
        return sum(price * amount for price, amount in terms) + sum(
            self._add_move_penalty(order, blocks) for order in own
        )

    def _add_move_penalty(self, order: int, blocks: list[BlockVariables]) -> Variable:
        """Returns its cost."""
        program = self.program
        own = self._plant.orders[order]
        home = int(own["home"])
        away = float(own["away"])
        moved = program.new_bool_var("") if 0 < away < math.inf else False
        for block in (block for block in blocks if order in block.members):
            if away:
                program.add_bool_or([block.homes.get(home, False), moved]).only_enforce_if(block.members[order])
            if own["pinned"]:
                program.add(block.start <= int(own["release"])).only_enforce_if(block.members[order])
        return away * moved if away < math.inf else 0

    def _add_order(self, first_lot: int, blocks: list[BlockVariables], latest: int) -> tuple[float, Variable]:
        """Returns the price of its tardiness, and that tardiness."""
        program = self.program
        instance = self._instance
        order = self._plant.orders[first_lot]
        due = instance.problem.due_minute(instance.problem.order_named[instance.operations[first_lot].order])
        per_tick = instance.tick // math.gcd(instance.tick, due)
        due = due * per_tick // instance.tick
        late = program.new_int_var(0, max(0, per_tick * latest - due), "")
        for lot in range(first_lot, first_lot + order["lots"]):
            homes = [block for block in blocks if lot in block.members]
            program.add_exactly_one(block.members[lot] for block in homes)
            for block in homes:
                program.add(late >= per_tick * block.end - due).only_enforce_if(block.members[lot])
        return float(order["weight"] * order["lots"]) / per_tick, late

    def _add_homes(self, spec: int, blocks: list[BlockVariables]) -> Variable:
        """Returns how many machines the spec uses."""
        program = self.program
        makes = {machine: program.new_bool_var("") for machine in self._instance.eligible(spec)}
        self._makes |= {(spec, machine): chosen for machine, chosen in makes.items()}
        sizes = {machine: makes[machine] for machine in makes if machine in self._apart}
        if pool := [chosen for machine, chosen in makes.items() if machine not in sizes]:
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
        program = self.program
        blocks = [block for block in self._blocks if machine in block.homes]
        if self._plant.shares_machines:
            program.add_no_overlap(self._holding(block, machine) for block in blocks)
        if not self._plant.allows_changeovers:
            specs = range(self._plant.first_spec, len(self._plant.specs))
            program.add_at_most_one(self._makes[spec, machine] for spec in specs if (spec, machine) in self._makes)
        if stops := [
            program.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in self._downtime(machine)
        ]:
            work = [
                program.new_optional_interval_var(own.start, own.busy, own.end, own.homes[machine], "")
                for own in blocks
            ]
            work += [
                program.new_optional_interval_var(
                    own.maintenance_start, own.maintenance_span, own.maintenance_end, own.homes[machine], ""
                )
                for own in blocks
                if own.maintenance
            ]
            program.add_no_overlap(work + stops)

    def _holding(self, block: BlockVariables, home: int) -> Variable:
        return self.program.new_optional_interval_var(
            block.start, block.held, block.maintenance_end, block.homes[home], ""
        )

    def _downtime(self, machine: int) -> list[list[int]]:
        own = self._plant.machines
        return list(own.downtime[own.downtime_from[machine] : own.downtime_from[machine + 1]].tolist())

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
                hints |= {chosen.index: (chosen, each == home) for each, chosen in block.homes.items()}
                hints[block.start.index] = (block.start, row["setup_start"])
                hints[block.maintenance_start.index] = (block.maintenance_start, row["maintenance_start"])
        used = {(self._blocks[leader].spec, row["machine"]) for leader, row in rows.items()}
        for variable, value in [*hints.values(), *((chosen, pair in used) for pair, chosen in self._makes.items())]:
            self.program.add_hint(variable, int(value))

    def draft(self, value: Callable[[Variable], int]) -> Draft:
        """The plan in a solution."""
        lanes: dict[int, list[BlockVariables]] = {
            machine: [] for (_spec, machine), chosen in self._makes.items() if value(chosen)
        }
        pools: dict[int, list[int]] = {block.spec: [] for block in self._blocks}
        for (spec, machine), chosen in self._makes.items():
            pools[spec] += [machine] if value(chosen) and machine not in self._apart else []
        for block in sorted((each for each in self._blocks if value(each.present)), key=lambda each: value(each.start)):
            home = next(home for home, chosen in block.homes.items() if value(chosen))
            if home == POOL:  # the machine that has been free longest, so that none stays unused
                home = min(
                    pools[block.spec], key=lambda each: value(lanes[each][-1].maintenance_start) if lanes[each] else -1
                )
            lanes[home].append(block)
        draft = untimed_draft(
            (machine, [[member for member, chosen in block.members.items() if value(chosen)] for block in own])
            for machine, own in lanes.items()
        )
        blocks = [block for own in lanes.values() for block in own]
        for index, block in enumerate(blocks):
            times = (block.start, block.maintenance_start, block.setup_end, block.end, block.maintenance_end)
            draft.blocks[TIMES][index] = tuple(map(value, times))
            draft.blocks["tool"][index] = self._plant.orders["tool"][min(block.members)]
            draft.blocks["keeps_tool"][index] = value(block.keeps_tool)
            draft.blocks[TEAMS][index] = tuple(
                next((team for team, chosen in own.items() if value(chosen)), ANY_TEAM)
                for own in self._people.choices[min(block.members)]
            )
        return draft
