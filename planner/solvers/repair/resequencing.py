"""Orders of a machine's blocks that need no changeover for which every shift is too short."""

from collections import Counter
from typing import NamedTuple

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_SETUP

_NO_SPEC = -1


class _Load(NamedTuple):
    """All that decides whether a block may follow another."""

    spec: int
    setup: int  # without its changeover


def allowed_order(instance: Instance, machine: int, blocks: list[list[int]], keep_tools: list[bool]) -> list[int]:
    """Return the places of a machine's blocks, in an order that is allowed and close to the present one.

    Blocks for which no place was found are left out. `keep_tools` says which need no mounting where they are now.
    """
    plant = instance.plant
    longest = instance.longest_tasks[machine]
    spec_on = int(plant.current_specs[machine])

    def may_follow(before: int, load: _Load) -> bool:
        changes_over = _NO_SPEC not in (before, load.spec) and before != load.spec
        changeover = plant.changeovers[plant.kinds[before], plant.kinds[load.spec]] if changes_over else 0
        return bool(load.setup + changeover <= longest)

    def all_can_follow(first: int, loads: Counter[_Load]) -> bool:
        """Return whether some chain of allowed changeovers leads from the spec `first` to each load."""
        unreached = {load for load, count in loads.items() if count > 0}
        pending = [first]
        while pending and unreached:
            before = pending.pop()
            reached = [load for load in unreached if may_follow(before, load)]
            unreached.difference_update(reached)
            pending += [load.spec for load in reached if load.spec != _NO_SPEC]
        return not unreached

    order: list[int] = []
    waiting: dict[int, _Load] = {}
    before = spec_on
    is_allowed = True
    for place, members in enumerate(blocks):
        load = _load(instance, machine, members, keep_tools[place])
        if instance.operations[members[0]].name in instance.remaining.placeholders:  # it stands for work that is done
            order.append(place)
            spec_on = _after(spec_on, load)
        else:
            waiting[place] = _load(instance, machine, members, keeps_tool=False)
            is_allowed &= may_follow(before, load)
        before = _after(before, load)
    if is_allowed:
        return list(range(len(blocks)))

    counts = Counter(waiting.values())
    while waiting:
        firsts = {load: place for place, load in reversed(waiting.items()) if may_follow(spec_on, load)}
        choices = sorted(firsts, key=firsts.__getitem__)
        if not choices:
            break
        safe = (load for load in choices if all_can_follow(_after(spec_on, load), counts - Counter([load])))
        load = next(safe, choices[0])
        order.append(firsts[load])
        del waiting[firsts[load]]
        counts[load] -= 1
        spec_on = _after(spec_on, load)
    return order


def _after(spec: int, load: _Load) -> int:
    """Return the spec that a machine is on after a block."""
    return spec if load.spec == _NO_SPEC else load.spec


def _load(instance: Instance, machine: int, members: list[int], keeps_tool: bool) -> _Load:
    plant = instance.plant
    spec = int(plant.orders["spec"][members[0]])
    ability = instance.eligible(spec).index(machine)
    setup = max(instance.modes_of(member)[ability][2] for member in members)
    if setup == NO_SETUP:
        setup = int(plant.specs["setup"][spec])
    elif keeps_tool:
        setup = 0
    return _Load(spec if spec >= plant.first_spec else _NO_SPEC, setup)
