"""Variables, constraints and objective.

Two kinds of symmetry are designed away. A block is named after its *leader*, its order with the least index. And a
spec's machines without downtime or move penalties form a *pool*: its blocks only need to fit under the pool's size at
every moment, since intervals can always be dealt out to that many machines afterwards.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planner.solvers.instance import TIMES, Draft, Instance, untimed_draft

Variable = Any
POOL = -1


@dataclass
class _Block:
    spec: int
    present: Variable
    members: dict[int, Variable]
    start: Variable
    busy: Variable  # set-up and run
    end: Variable
    maintenance_start: Variable
    held: Variable  # from the set-up's start to the maintenance's end
    homes: dict[int, Variable] = field(default_factory=dict)  # the pool, and each machine outside it


class Model:
    def __init__(
        self, instance: Instance, latest_ends: np.ndarray, horizon: int, floors: list[Mapping[int, float]]
    ) -> None:
        """No order may end after its latest end. `floors` are lower bounds on each spec's cost, by λ."""
        self.program = cp_model.CpModel()
        self._instance, self._plant, self._horizon = instance, instance.plant, horizon
        self._blocks = [self._new_block(leader, int(latest)) for leader, latest in enumerate(latest_ends)]
        self._apart = {*self._plant.orders["home"].tolist(), *np.flatnonzero(np.diff(self._plant.down.first)).tolist()}
        self._makes: dict[tuple[int, int], Variable] = {}
        costs = [self._add_spec(spec, latest_ends, floor) for spec, floor in enumerate(floors)]
        for machine in range(len(instance.machines)):
            self.program.add_at_most_one(makes for (_spec, own), makes in self._makes.items() if own == machine)
        self._add_operators()
        self.program.minimize(sum(costs))

    def _new_block(self, leader: int, latest: int) -> _Block:
        program, orders = self.program, self._plant.orders
        spec, run, release, material, *_costs = orders[leader].tolist()
        _first, stop, capacity, setup, maintenance, *_bounds = self._plant.specs[spec].tolist()
        mates = [other for other in range(leader + 1, stop) if orders[other]["material"] <= capacity - material]
        members = {member: program.new_bool_var("") for member in [leader, *mates]}
        present, earliest_end = members[leader], release + setup + run
        start, end = (
            program.new_int_var(release, latest - setup - run, ""),
            program.new_int_var(earliest_end, latest, ""),
        )
        busy = program.new_int_var(setup + run, latest - release, "")
        maintenance_start = program.new_int_var(earliest_end, self._horizon - maintenance, "") if maintenance else end
        held = program.new_int_var(setup + run + maintenance, self._horizon, "")

        program.add(
            sum(int(orders[mate]["material"]) * members[mate] for mate in mates) <= (capacity - material) * present
        )
        program.add(busy == setup + run + sum(int(orders[mate]["run"]) * members[mate] for mate in mates))
        program.add(end == start + busy)
        program.add(maintenance_start >= end)
        program.add(held == maintenance_start + maintenance - start)
        program.add(held >= busy + maintenance)
        program.add(start == release).only_enforce_if(~present)
        program.add(maintenance_start == end).only_enforce_if(~present)
        for mate in mates:
            program.add_implication(members[mate], present)
            if orders[mate]["release"] > release:
                program.add(start >= int(orders[mate]["release"])).only_enforce_if(members[mate])
        return _Block(spec, present, members, start, busy, end, maintenance_start, held)

    def _add_spec(self, spec: int, latest_ends: np.ndarray, floor: Mapping[int, float]) -> Variable:
        """Returns the spec's cost."""
        program, plant = self.program, self._plant
        own = range(plant.specs[spec]["first"], plant.specs[spec]["stop"])
        blocks = [self._blocks[leader] for leader in own]
        machines = self._add_machines(spec, blocks)
        sizes = {size: program.new_bool_var("") for size in floor}
        program.add_exactly_one(sizes.values())
        program.add(machines == sum(size * chosen for size, chosen in sizes.items()))
        count = sum(block.present for block in blocks)
        program.add(count >= -(-sum(plant.orders["material"][own].tolist()) // int(plant.specs[spec]["capacity"])))

        terms = [(plant.block_cost, count), (plant.machine_cost, machines)]
        terms += [self._add_order(order, blocks, int(latest_ends[order])) for order in own]
        # Redundant, but it hands the bounds to the linear relaxation. Both sides are rounded so as to cut nothing off.
        scale = 1e6 / max(1e-9, *floor.values(), *(price for price, _amount in terms))
        least = sum(math.floor(scale * floor[size] * (1 - 1e-9)) * chosen for size, chosen in sizes.items())
        program.add(sum(math.ceil(scale * price) * amount for price, amount in terms) >= least)
        return sum(price * amount for price, amount in terms) + sum(
            self._add_move_penalty(order, blocks) for order in own
        )

    def _add_move_penalty(self, order: int, blocks: list[_Block]) -> Variable:
        """Returns its cost."""
        program, (deadline, home, away) = self.program, self._plant.orders[["deadline", "home", "away"]][order].tolist()
        moved = program.new_bool_var("") if 0 < away < math.inf else False
        for block in (block for block in blocks if order in block.members):
            if away:
                program.add_bool_or([block.homes.get(home, False), moved]).only_enforce_if(block.members[order])
            if deadline < math.inf:
                program.add(block.end <= int(deadline)).only_enforce_if(block.members[order])
        return away * moved if away < math.inf else 0

    def _add_order(self, order: int, blocks: list[_Block], latest: int) -> tuple[float, Variable]:
        """Returns the price of its tardiness, and that tardiness."""
        program, instance = self.program, self._instance
        homes = [block for block in blocks if order in block.members]
        program.add_exactly_one(block.members[order] for block in homes)
        due = instance.problem.due_minute(instance.orders[order])
        per_tick = instance.tick // math.gcd(instance.tick, due)
        due = due * per_tick // instance.tick
        late = program.new_int_var(0, max(0, per_tick * latest - due), "")
        for block in homes:
            program.add(late >= per_tick * block.end - due).only_enforce_if(block.members[order])
        return float(self._plant.orders[order]["weight"]) / per_tick, late

    def _add_machines(self, spec: int, blocks: list[_Block]) -> Variable:
        """Returns how many the spec uses."""
        program, maintenance = self.program, int(self._plant.specs[spec]["maintenance"])
        makes = {machine: program.new_bool_var("") for machine in self._instance.eligible(spec)}
        self._makes |= {(spec, machine): chosen for machine, chosen in makes.items()}
        homes = {machine: makes[machine] for machine in makes if machine in self._apart}
        homes[POOL] = program.new_int_var(0, len(makes) - len(homes), "")
        program.add(sum(homes.values()) == sum(makes.values()))
        program.add(homes[POOL] == sum(chosen for machine, chosen in makes.items() if machine not in homes))
        for block in blocks:
            block.homes = {home: program.new_bool_var("") if len(homes) > 1 else block.present for home in homes}
            program.add(sum(block.homes.values()) == block.present)
        interval = program.new_optional_interval_var
        for home, size in homes.items():
            program.add(sum(block.homes[home] for block in blocks) >= size)
            held = [
                interval(each.start, each.held, each.maintenance_start + maintenance, each.homes[home], "")
                for each in blocks
            ]
            program.add_cumulative(held, [1] * len(held), size)
            if home != POOL:
                work = [interval(each.start, each.busy, each.end, each.homes[home], "") for each in blocks]
                work += [
                    self._task(each.maintenance_start, maintenance, each.homes[home]) for each in blocks if maintenance
                ]
                program.add_no_overlap(
                    work + [self._task(begin, end - begin, True) for begin, end in self._downtime(home)]
                )
        return sum(makes.values())

    def _add_operators(self) -> None:
        tasks = [
            self._task(start, int(length), block.present)
            for block in self._blocks
            for start, length in (
                (block.start, self._plant.specs[block.spec]["setup"]),
                (block.maintenance_start, self._plant.specs[block.spec]["maintenance"]),
            )
            if length
        ]
        on_duty = self._instance.on_duty(self._horizon)
        crew, edges = int(on_duty.max()), [0, *(np.flatnonzero(np.diff(on_duty)) + 1).tolist(), len(on_duty)]
        away = [(begin, end, crew - int(on_duty[begin])) for begin, end in pairwise(edges) if on_duty[begin] < crew]
        absences = [self._task(begin, end - begin, True) for begin, end, _heads in away]
        self.program.add_cumulative(tasks + absences, [1] * len(tasks) + [heads for *_span, heads in away], crew)

    def _task(self, start: Variable, length: int, present: Variable) -> Variable:
        return self.program.new_optional_fixed_size_interval_var(start, length, present, "")

    def _downtime(self, machine: int) -> list[list[int]]:
        return list(
            self._plant.down.spans[self._plant.down.first[machine] : self._plant.down.first[machine + 1]].tolist()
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
                hints |= {chosen.index: (chosen, each == home) for each, chosen in block.homes.items()}
                hints[block.start.index] = (block.start, row["setup_start"])
                hints[block.maintenance_start.index] = (block.maintenance_start, row["maintenance_start"])
        used = {(self._blocks[leader].spec, row["machine"]) for leader, row in rows.items()}
        for variable, value in [*hints.values(), *((chosen, pair in used) for pair, chosen in self._makes.items())]:
            self.program.add_hint(variable, int(value))

    def draft(self, value: Callable[[Variable], int]) -> Draft:
        """The plan in a solution."""
        lanes: dict[int, list[_Block]] = {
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
            spec, starts = self._plant.specs[block.spec], (value(block.start), value(block.maintenance_start))
            ends = (starts[0] + spec["setup"], value(block.end), starts[1] + spec["maintenance"])
            draft.blocks[TIMES][index] = (*starts, *ends)
        return draft
