"""Problems for the tests: small ones by hand, and random ones with every rule."""

import dataclasses
import os
import random
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal

import planner
from planner.language.labels import TASKS
from planner.model import begun_work
from planner.model.changeovers import Changeover
from planner.model.commitments import Commitments
from planner.model.facts import Absence, Downtime
from planner.model.orders import Mode, Operation, Order
from planner.model.plant import Machine, Operator, Shift, Spec
from planner.model.problem import Problem
from planner.replanning import edits
from planner.rules import feasibility

MONDAY = datetime(2027, 1, 11)
BATCH_SEEDS = 1_000
PEOPLE_SEEDS = 2_000
TOOL_SEEDS = 3_000
ROUTING_SEEDS = 4_000
EVERY_DAY = frozenset(range(7))


def order(name, hours, due=100, spec="A", material=None, **options):
    return Order.of_spec(name, spec, Decimal(str(hours if material is None else material)), hours, due, **options)


def job(name, hours, machines, due=100, tool=None, setup=None, **options):
    """An order without a spec. `machines` are names, or map each to its hours."""
    times = machines if isinstance(machines, dict) else dict.fromkeys(machines.split(), hours)
    modes = tuple(Mode(machine, run_hours, setup) for machine, run_hours in times.items())
    return Order(name, (Operation(name, name, None, Decimal(0), modes[0].hours, setup, tool, modes),), due, **options)


def step(hours=0, machines="", spec=None, material=0, setup=None, tool=None, wait=0, after=""):
    """A step for `routed`. With neither machines nor a spec, it is done outside."""
    modes = tuple(Mode(machine, hours, setup) for machine in machines.split())
    amount = Decimal(str(material))
    return Operation("", "", spec, amount, hours, setup, tool, modes, wait_hours=wait, after=tuple(after.split()))


def routed(name, *steps, due=100, **options):
    """An order with these steps, numbered 10, 20 and so on."""
    numbered = (
        dataclasses.replace(operation, name=f"{name}:{10 * number}", order=name, step=str(10 * number))
        for number, operation in enumerate(steps, 1)
    )
    return Order(name, tuple(numbered), due, **options)


def shop_of(*jobs, machines="", **settings):
    """A plant of the machines that the orders name, with operators to spare. Only tardiness counts."""
    operations = [operation for job in jobs for operation in job.operations]
    named = {machine for operation in operations for machine in operation.named_machines} | set(machines.split())
    free = dict.fromkeys(("setup_hours", "maintenance_hours", "weight_blocks", "weight_machines"), 0.0)
    park = tuple(Machine(name, ()) for name in sorted(named))
    return Problem(jobs, (), park, MONDAY, **{"operators": len(park), **free, **settings})


def problem_of(*orders, capacity=10, machines=None, **settings):
    """By default: a machine for each spec, one operator, and set-ups, maintenances and weights of 1."""
    names = sorted({operation.spec for order in orders for operation in order.operations} - {None})
    specs = settings.pop("specs", tuple(Spec(name, Decimal(str(capacity))) for name in names))
    machines = machines or {f"M{index + 1}": name for index, name in enumerate(names)}
    park = tuple(Machine(name, tuple(able)) for name, able in machines.items())
    return Problem(orders, specs, park, settings.pop("start", MONDAY), **settings)


def seeds(many, routings=True):
    """So many for plants like the paper's, and for those with each later group of rules. MORE_SEEDS multiplies that."""
    count = many * int(os.environ.get("MORE_SEEDS", 1))
    groups = (0, BATCH_SEEDS, PEOPLE_SEEDS, TOOL_SEEDS, *([ROUTING_SEEDS] if routings else []))
    return [first + seed for first in groups for seed in range(count)]


def random_problem(seed, orders=20, grid=None):
    """A possible problem in which each optional rule appears about every other time. `grid` is in hours."""
    if seed < BATCH_SEEDS:
        return _paper_problem(seed, orders, grid)
    if seed >= ROUTING_SEEDS:
        unlinked = random_problem(BATCH_SEEDS * (3 - seed % 4) + seed // 4 % BATCH_SEEDS, orders, grid)
        return _with_routings(unlinked, random.Random(seed))
    attempt = 0
    while True:
        problem = _paper_problem(seed, orders, grid)
        chance = random.Random(f"{seed} {attempt}")
        if seed < PEOPLE_SEEDS or seed % 3:
            problem = _with_batch_rules(problem, chance)
        if PEOPLE_SEEDS <= seed < TOOL_SEEDS or (seed >= TOOL_SEEDS and seed % 2):
            problem = _with_people(problem, chance)
        if seed >= TOOL_SEEDS:
            problem = _with_machines_and_tools(problem, chance)
        with suppress(planner.InputError):
            feasibility.require_possible(problem)
            return problem
        attempt += 1


def _paper_problem(seed, orders, grid):
    chance = random.Random(seed)
    grid = grid or chance.choice([1, 0.5, 0.25, 1 / 60])

    def hours(low, high):
        return chance.randint(round(low / grid), round(high / grid)) * grid

    def maybe(value, share=0.3):
        return value if chance.random() < share else None

    start = MONDAY + timedelta(days=chance.randrange(7), hours=chance.randrange(24))
    names = [f"S{index}" for index in range(chance.randint(1, min(4, 1 + orders // 3)))]
    specs = []
    machines = []
    for name in names:
        fewest = maybe(chance.randint(1, 2))
        most = maybe(chance.randint(fewest or 1, 3))
        capacity = Decimal(chance.randint(6, 15)) / 10
        specs.append(Spec(name, capacity, None, fewest, most, maybe(hours(0, 3)), maybe(hours(0, 2))))
        for _machine in range(fewest or 1):
            machines.append(Machine(f"M{len(machines)}", tuple(sorted({name, chance.choice(names)}))))
    for _machine in range(chance.randint(0, 1 + orders // 10)):
        machines.append(Machine(f"M{len(machines)}", tuple(chance.sample(names, chance.randint(1, len(names))))))
    span = 10 + 8 * orders / len(machines)
    book = tuple(
        Order.of_spec(
            f"J{index}",
            chance.choice(names),
            Decimal(chance.randint(1, 6)) / 10,
            hours(1, 8),
            hours(-3, span),
            maybe(chance.choice([0.5, 2, 5])) or 1.0,
            maybe(hours(0, span / 2), 0.2),
        )
        for index in range(orders)
    )
    shifts = [
        (),
        (),
        (Shift(frozenset(range(5)), 8 * 60, 17 * 60),),
        (Shift(EVERY_DAY, 6 * 60, 15 * 60), Shift(frozenset({0, 2, 3, 5}), 14 * 60, 2 * 60, 1)),
    ]
    stops = [
        (chance.choice(machines).name, start + timedelta(hours=hours(-5, span)))
        for _stop in range(chance.choice([0, 0, 1, 3]))
    ]
    return Problem(
        book,
        tuple(specs),
        tuple(machines),
        start,
        operators=chance.randint(1, 3),
        setup_hours=hours(0, 3),
        maintenance_hours=hours(0, 2),
        weight_tardiness=chance.choice([0, 0.3, 1, 1, 1, 4]),
        weight_blocks=chance.choice([0, 1, 2.5, 5]),
        weight_machines=chance.choice([0, 1, 10]),
        due_time=maybe(time(17)),
        shifts=chance.choice(shifts),
        holidays=frozenset(
            start.date() + timedelta(days=chance.randrange(4)) for _day in range(chance.choice([0, 0, 1, 2]))
        ),
        downtime=tuple(Downtime(machine, begin, begin + timedelta(hours=hours(1, 12))) for machine, begin in stops),
    )


def _with_batch_rules(problem, chance):
    changes = chance.random() < 0.65
    differs = chance.random() < 0.5
    bakes = chance.random() < 0.4
    cuts = chance.random() < 0.4
    names = list(problem.spec_named)

    def maybe(rule, *values):
        return chance.choice(values) if rule and chance.random() < 0.5 else None

    def by_spec(specs, *values):
        drawn = {spec: maybe(differs, *values) for spec in specs}
        return {spec: value for spec, value in drawn.items() if value}

    specs = [
        dataclasses.replace(
            spec,
            group=maybe(changes, "G0", "G1"),
            is_oven=bool(maybe(bakes, True)),
            lot_size=maybe(cuts, Decimal("0.4"), Decimal("0.5")),
        )
        for spec in problem.specs
    ]
    machine_count = chance.randint(1, len(problem.machines)) if changes else len(problem.machines)
    machines = []
    for machine in problem.machines[:machine_count]:
        able = tuple(spec for spec in names if spec in machine.specs or maybe(changes, True))
        speeds = by_spec(able, 0.5, 1.3, 2)
        capacities = by_spec(able, Decimal("0.4"), Decimal("0.7"))
        machines.append(Machine(machine.name, able, speeds, capacities, maybe(changes, *names)))
    sides = [None, *names, *sorted({spec.group for spec in specs} - {None})]
    row_count = chance.randint(0, 6)
    if not changes:
        row_count = 0
    pairs = dict.fromkeys((chance.choice(sides), chance.choice(sides)) for _row in range(row_count))
    rows = tuple(
        Changeover(before, after, chance.choice([0, 0.25, 1, 4])) for before, after in pairs if before != after
    )
    split = cuts and chance.random() < 0.6
    first = problem.orders[0].with_operations(material=problem.orders[0].material * (3 if split else 1))
    return problem.replace(
        orders=(first, *problem.orders[1:]),
        specs=tuple(specs),
        machines=tuple(machines),
        downtime=tuple(stop for stop in problem.downtime if stop.machine in {machine.name for machine in machines}),
        changeovers=rows,
        default_changeover_hours=chance.choice([0, 1.5, None if rows else 1]) if changes else None,
        weight_changeovers=chance.choice([0, 1, 6]) if changes else 1,
        split_orders=split,
    )


def _with_people(problem, chance):
    week = frozenset(range(5))
    first = problem.start.date()
    shifts = chance.choice(
        [
            [],
            [Shift(week, 8 * 60, 12 * 60, name="Day"), Shift(week, 13 * 60, 17 * 60, name="Day")],
            [
                Shift(week, 6 * 60, 10 * 60, name="Early"),
                Shift(week, 11 * 60, 15 * 60, name="Early"),
                Shift(frozenset({0, 2, 3, 5}), 14 * 60, 19 * 60, 1, "Late"),
            ],
            [Shift(EVERY_DAY, 7 * 60, 16 * 60, name="Day"), Shift(week, 22 * 60, 5 * 60, 2, "Night")],
        ]
    )
    if shifts and chance.random() < 0.3:
        day = first + timedelta(days=chance.randrange(3))
        shifts.append(Shift(frozenset(), 17 * 60, 20 * 60, name=chance.choice([None, shifts[0].name]), day=day))
    names = sorted({shift.name for shift in shifts} - {None})
    machines = list(problem.machine_named)

    def draw_operator(name):
        some_machines = tuple(machine for machine in machines if chance.random() < 0.7)
        skills = chance.choice([None, some_machines, some_machines, some_machines])
        shift_count = chance.randint(0, min(1, len(names)))
        return Operator(name, skills, tuple(chance.sample(names, shift_count)))

    staff = tuple(draw_operator(f"P{index}") for index in range(chance.choice([0, 1, 2, 3, 4, 4])))
    count = max(1, len(staff) + chance.choice([0, 0, 0, 1, -1])) if staff else problem.operators
    away = [
        (chance.choice([*(person.name for person in staff), 1]), problem.start + timedelta(hours=chance.randrange(40)))
        for _absence in range(chance.choice([0, 1, 2]))
    ]
    return problem.replace(
        shifts=tuple(dataclasses.replace(shift, operators=None) if staff else shift for shift in shifts),
        staff=staff,
        operators=count,
        leave_out=tuple(person.name for person in staff[: max(0, len(staff) - count)]),
        pause_hours=chance.choice([0, 1, 1, 16, 64]),
        machines=tuple(dataclasses.replace(machine, is_attended=chance.random() < 0.3) for machine in problem.machines),
        absences=tuple(
            Absence(staff[0].name if who == 1 and staff else who, begin, begin + timedelta(hours=chance.randint(1, 20)))
            for who, begin in away
        ),
    )


def _with_machines_and_tools(problem, chance):
    """Some orders name machines or tools, or have their own set-ups. In one plant of four, none has a spec."""
    specless = chance.choice([0, 0, 0.3, 1])
    naming = chance.choice([0, 0.3, 0.8])
    tooled = chance.choice([0, 0.5, 0.9, 1])
    tools = [f"T{index}" for index in range(chance.randint(1, 2 + len(problem.orders) // 5))]

    def maybe(share, *values):
        return chance.choice(values) if chance.random() < share else None

    def restated(operation):
        spec = None if chance.random() < specless else operation.spec
        able = problem.machines_for[spec] if spec else list(problem.machine_named)
        is_named = able and (spec is None or chance.random() < naming)
        setup = maybe(0.6, 0, 0.5, 2)
        hours = operation.hours
        modes = ()
        if is_named:
            machines = chance.sample(able, chance.randint(1, min(3, len(able))))
            drawn = [Mode(machine, hours * chance.choice([1, 1, 2]), maybe(0.3, 1) or setup) for machine in machines]
            # As in a file, where those with the same times share a row.
            times = list(dict.fromkeys((mode.hours, mode.setup_hours) for mode in drawn))
            modes = tuple(sorted(drawn, key=lambda mode: times.index((mode.hours, mode.setup_hours))))
            hours = modes[0].hours
            setup = modes[0].setup_hours
        material = operation.material if spec else Decimal(0)
        return Operation(operation.name, operation.order, spec, material, hours, setup, maybe(tooled, *tools), modes)

    orders = tuple(
        dataclasses.replace(order, operations=tuple(map(restated, order.operations)), due=maybe(0.95, order.due))
        for order in problem.orders
    )
    specs = tuple(dataclasses.replace(spec, tool=maybe(tooled / 3, *tools)) for spec in problem.specs)
    if len(specs) > 1 and chance.random() < 0.3:
        specs = (dataclasses.replace(specs[0], capacity=None), *specs[1:])
    problem = problem.replace(orders=orders, specs=specs, tools={tool: 2 for tool in tools if chance.random() < 0.3})
    if specless < 1:
        return problem
    speeds = [{}, {None: 0.8}, {None: 2}]
    machines = (
        Machine(machine.name, (), chance.choice(speeds), is_attended=machine.is_attended)
        for machine in problem.machines
    )
    return problem.replace(
        specs=(), machines=tuple(machines), changeovers=(), default_changeover_hours=None, weight_changeovers=1
    )


def _with_routings(problem, chance):
    """The same operations as steps of fewer orders, with waits, outside steps and components."""
    singles = list(problem.orders)
    orders = []
    while singles:
        count = chance.choice([1, 2, 2, 3, 4])
        taken = singles[:count]
        del singles[:count]
        operations = []
        for single in taken:
            if chance.random() < 0.12:
                operations.append(step(wait=chance.choice([3, 20])))
            operations.append(dataclasses.replace(single.operations[0], wait_hours=chance.choice([0, 0, 0, 1, 2.5])))
        if chance.random() < 0.12:
            operations.append(step(wait=6))
        if orders and chance.random() < 0.25:
            components = tuple(order.name for order in chance.sample(orders, min(len(orders), chance.randint(1, 2))))
            place = chance.randrange(len(operations))
            operations[place] = dataclasses.replace(operations[place], after=components)
        first = taken[0]
        due = None if first.due is None or chance.random() < 0.1 else first.due + 4 * (len(operations) - 1)
        orders.append(routed(first.name, *operations, due=due, priority=first.priority, release=first.release))
    return problem.replace(orders=tuple(orders), setup_ahead=chance.random() < 0.4)


def as_written(problem):
    """In a workbook, an operator whom a what-if has added has a row and a name."""
    staff = (
        dataclasses.replace(person, name=problem.operator_name(number))
        for number, person in enumerate(problem.roster, 1)
    )
    return problem.replace(staff=tuple(staff))


def committed_problem(seed, **options):
    """A random problem part of the way through a plan, with pins of every kind; and that plan."""
    problem = random_problem(seed, **options)
    chance = random.Random(seed)
    plan = planner.solve(problem.replace(weight_blocks=7, weight_machines=0), method="paper")
    now = chance.choice([0, 60 * chance.randrange(1 + plan.end // 120)])
    homes = {name: block.machine for name, block in plan.block_of.items()}
    commitments = Commitments(
        pinned_blocks=tuple(block for block in plan.schedule if chance.random() < 0.2),
        pinned_orders={name: machine for name, machine in homes.items() if chance.random() < 0.1},
        pinned_machines={
            machine: specs[0] for machine, specs in plan.specs_on.items() if chance.random() < 0.2 and len(specs) == 1
        },
        homes=homes,
        stability=chance.choice([0, 0, 1.5]),
    )
    problem = problem.replace(commitments=begun_work.followed(plan, commitments, now, chance.choice([0, 180])))
    return problem, dataclasses.replace(plan, problem=problem, lower_bound=None)


def random_edit(plan, chance):
    unfixed = sorted(plan.block_of.keys() - plan.problem.commitments.fixed_orders)
    name = chance.choice(unfixed or sorted(plan.block_of))
    other = chance.choice(sorted(plan.block_of))
    block = plan.block_of[name]
    machine = chance.choice(plan.problem.able_machines(plan.problem.operation_named[name]))
    start = chance.choice([None, chance.randrange(plan.end)])
    choices = [
        lambda: edits.move_block(plan, name, machine, start),
        lambda: edits.move_order(plan, name, other),
        lambda: edits.merge(plan, name, other),
        lambda: edits.split(plan, chance.sample(block.orders, chance.randint(1, len(block.orders)))),
        lambda: edits.split(plan, [name], machine, start),
    ]
    if plan.problem.staff:
        operators = list(plan.problem.available)
        choices.append(lambda: edits.give_task(plan, name, chance.choice(TASKS), chance.choice(operators)))
    edit = chance.choice(choices)
    return edit()
