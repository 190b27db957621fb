"""Write the synthetic workbooks in sample_data/. The same seeds give the same order books."""

import random
import sys
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from planner.language.messages import speaking  # noqa: E402
from planner.model.changeovers import Changeover  # noqa: E402
from planner.model.facts import Downtime  # noqa: E402
from planner.model.orders import Mode, Operation, Order  # noqa: E402
from planner.model.plant import Machine, Operator, Shift, Spec  # noqa: E402
from planner.model.problem import Problem  # noqa: E402
from planner.model.routings import RoutingStep, operations_for  # noqa: E402
from planner.reading.input_tables import input_grids  # noqa: E402
from planner.reading.layout import spoken  # noqa: E402
from planner.reports.excel.writer import Writer  # noqa: E402

MONDAY = datetime(2027, 1, 18)
START = MONDAY + timedelta(hours=8)
CUSTOMERS = ["Aoba Optics", "Hikari Devices", "Kitano Medical", "Minato Laser", "Sora Instruments", "Tsuru Sensors"]
PARTS = ["Lens blank", "Window", "Prism", "Wafer carrier", "Mirror base", "Ferrule"]


def small() -> Problem:
    """Return a plant with twelve orders and one operator: few enough to follow by eye."""
    chance = random.Random(3)
    orders = []
    for index in range(12):
        hours = chance.randint(2, 6)
        due = START + timedelta(hours=chance.randint(12, 36))
        orders.append(Order.of_spec(f"{101 + index}", "AAB"[index % 3], Decimal(hours * 10), hours, due))
    specs = (Spec("A", Decimal(100)), Spec("B", Decimal(100)))
    machines = (Machine("M1", ("A",)), Machine("M2", ("A", "B")), Machine("M3", ("B",)), Machine("M4", ("A", "B")))
    return Problem(tuple(orders), specs, machines, START, setup_hours=2, weight_blocks=2, weight_machines=3)


def like_the_paper(orders: int, specs: int, machines: int, operators: int, seed: int) -> Problem:
    """Return a plant like the paper's.

    Hours are in proportion to material, a block holds three or four orders, and operators work around the clock.
    """
    chance = random.Random(seed)
    names = [f"S{index + 1:02}" for index in range(specs)]
    book = []
    for index in range(orders):
        hours = chance.randint(3, 19)
        due = START + timedelta(hours=chance.randint(30, 170))
        if due.hour == 0:  # midnight would mean the end of that day
            due += timedelta(hours=1)
        book.append(Order.of_spec(f"J{index + 1:04}", chance.choice(names), Decimal(hours), hours, due))
    park = tuple(
        Machine(f"M{index + 1:02}", tuple(sorted({names[index % specs], *chance.sample(names, 2)})))
        for index in range(machines)
    )
    limits = tuple(Spec(name, Decimal(chance.randint(34, 42))) for name in names)
    return Problem(tuple(book), limits, park, START, operators=operators, setup_hours=2)


def plant() -> Problem:
    """Return a maker of optical parts, with two day shifts, a holiday, a service visit and some late material."""
    chance = random.Random(11)
    specs = (
        Spec("BK7", Decimal(24), 1.5),
        Spec("Quartz", Decimal(18), 2.0, setup_hours=2.5),
        Spec("Sapphire", Decimal(12), 3.0, max_machines=1, setup_hours=3, maintenance_hours=1.5),
        Spec("Silicon", Decimal(30), 1.25),
        Spec("Zirconia", Decimal(20), 1.75),
    )
    workdays = [MONDAY + timedelta(days=day) for day in (2, 3, 4, 4, 7, 7, 8, 8, 10, 10, 11, 11)]
    orders = []
    for index in range(90):
        spec = chance.choices(specs, weights=[5, 4, 2, 3, 3])[0]
        material = Decimal(round(float(spec.capacity or 0) * chance.uniform(0.12, 0.5) * 10)).scaleb(-1)
        hours = round(float(material) * (spec.hours_per_unit or 1) * chance.uniform(0.9, 1.1) * 4) / 4
        due = chance.choice(workdays)
        release = due - timedelta(days=5) if due.day > 24 and chance.random() < 0.15 else None
        priority = chance.choices([1, 2, 5], weights=[16, 3, 1])[0]
        extras = (chance.choice(CUSTOMERS), chance.choice(PARTS))
        orders.append(Order.of_spec(f"SO-{4101 + index}", spec.name, material, hours, due, priority, release, extras))
    # More than one machine can do, so that a newcomer sees late orders, and a remedy for them.
    urgent = sorted((order for order in orders if order.spec == "Sapphire"), key=lambda order: str(order.due))[:6]
    for rank, order in enumerate(urgent):
        orders[orders.index(order)] = replace(order, due=workdays[0], priority=5 if rank < 2 else 1)
    skills = ["01", "01", "03", "013", "14", "12", "2", "24", "34", "034", "0", "14"]
    machines = tuple(
        Machine(f"UP-{index + 1:02}", tuple(specs[int(digit)].name for digit in digits))
        for index, digits in enumerate(skills)
    )
    weekdays = frozenset(range(5))
    return Problem(
        tuple(orders),
        specs,
        machines,
        START,
        operators=2,
        setup_hours=2,
        weight_blocks=5,
        weight_machines=20,
        due_time=time(17),
        shifts=(Shift(weekdays, 8 * 60, 17 * 60), Shift(weekdays, 17 * 60, 21 * 60, 1)),
        holidays=frozenset({date(2027, 1, 27)}),
        downtime=(Downtime("UP-02", MONDAY + timedelta(days=3, hours=8), MONDAY + timedelta(days=3, hours=17)),),
        extra_columns=("customer", "part"),
    )


def plant_in_japanese() -> Problem:
    """Return the maker of optical parts with Japanese names."""
    english = plant()
    specs = dict(zip(english.spec_named, ["BK7", "石英", "サファイア", "シリコン", "ジルコニア"], strict=True))
    machines = {machine.name: f"{index}号機" for index, machine in enumerate(english.machines, 1)}
    customers = ["青葉光学", "ひかりデバイス", "北野メディカル", "港レーザー", "そら計器", "鶴センサー"]
    parts = ["レンズ素材", "ウィンドウ", "プリズム", "ウェハキャリア", "ミラー基板", "フェルール"]
    words: dict[object, str] = dict(zip(CUSTOMERS + PARTS, customers + parts, strict=True))
    return english.replace(
        orders=tuple(
            replace(
                order.with_operations(spec=specs[order.operations[0].spec or ""]),
                extras=tuple(words[extra] for extra in order.extras),
            )
            for order in english.orders
        ),
        specs=tuple(replace(spec, name=specs[spec.name]) for spec in english.specs),
        machines=tuple(
            Machine(machines[machine.name], tuple(specs[spec] for spec in machine.specs))
            for machine in english.machines
        ),
        downtime=tuple(replace(stop, machine=machines[stop.machine]) for stop in english.downtime),
        extra_columns=("得意先", "品名"),
    )


def moulding() -> Problem:
    """Return a moulder with nine resins on four presses.

    A purge from dark to light takes longest, and a dryer holds only so much.
    """
    chance = random.Random(5)
    colours = {
        "Natural": ["PP", "ABS", "PC"],
        "Colour": ["PP red", "PP blue", "ABS grey"],
        "Black": ["PP black", "ABS black", "PA black"],
    }
    specs = tuple(Spec(name, Decimal(400), group=group) for group, names in colours.items() for name in names)
    every = tuple(spec.name for spec in specs)
    cool = tuple(name for name in every if not name.startswith(("PC", "PA")))
    machines = (
        Machine("Press 80t", cool, dict.fromkeys(cool, 0.8), dict.fromkeys(cool, Decimal(200)), "PP"),
        Machine("Press 150t A", every, current_spec="ABS black"),
        Machine("Press 150t B", cool, current_spec="PP red"),
        Machine("Press 280t", every, dict.fromkeys(every, 1.25), current_spec="PC"),
    )
    purges = [("Black", "Natural", 2.5), ("Black", "Colour", 1.5), ("Colour", "Natural", 1.5), ("Colour", "Colour", 1)]
    parts = ["Cap", "Housing", "Clip", "Tray", "Bezel", "Gear"]
    orders = []
    for index in range(48):
        is_large = index % 12 == 0
        kilograms = chance.choice([600, 900] if is_large else [40, 60, 80, 100, 120, 160, 200])
        hours = round(kilograms / chance.uniform(24, 34) * 4) / 4
        due = MONDAY + timedelta(days=chance.choice([4, 7] if is_large else [1, 2, 2, 3, 3, 4, 4, 7]))
        extras = (chance.choice(CUSTOMERS), chance.choice(parts))
        orders.append(
            Order.of_spec(f"MO-{7201 + index}", chance.choice(every), Decimal(kilograms), hours, due, extras=extras)
        )
    weekdays = frozenset(range(5))
    return Problem(
        tuple(orders),
        specs,
        machines,
        START,
        operators=2,
        maintenance_hours=0.5,
        weight_changeovers=3,
        due_time=time(17),
        shifts=(Shift(weekdays, 6 * 60, 14 * 60), Shift(weekdays, 14 * 60, 22 * 60, 1)),
        extra_columns=("customer", "part"),
        changeovers=tuple(Changeover(*row) for row in [*purges, (None, "PC", 2), ("Black", "PC", 3)]),
        default_changeover_hours=0.5,
        split_orders=True,
        material_unit="kg",
    )


def heat_treatment() -> Problem:
    """Return four furnaces of three sizes. A load shares a recipe, and stays in until its thickest part is done."""
    chance = random.Random(8)
    soaks = {"Carburise": (7, 11), "Harden": (3, 5), "Temper": (2, 4), "Anneal": (6, 9), "Nitride": (14, 20)}
    groups = {"Carburise": "Hot", "Harden": "Hot", "Anneal": "Hot", "Temper": "Warm", "Nitride": "Warm"}
    specs = tuple(Spec(name, Decimal(1200), group=groups[name], is_oven=True) for name in soaks)
    furnaces = [
        ("Furnace 1", 1200, ("Carburise", "Harden", "Anneal")),
        ("Furnace 2", 600, ("Carburise", "Harden", "Temper")),
        ("Furnace 3", 600, ("Temper", "Anneal", "Nitride")),
        ("Furnace 4", 900, ("Temper", "Nitride")),
    ]
    machines = tuple(Machine(name, able, {}, dict.fromkeys(able, Decimal(load))) for name, load, able in furnaces)
    parts = ["Shaft", "Pinion", "Die block", "Spring", "Cam", "Bush"]
    orders = []
    for index in range(64):
        recipe = chance.choices(list(soaks), weights=[4, 4, 4, 2, 2])[0]
        day = chance.randrange(4)
        arrival = START + timedelta(days=day) if day else None
        due = MONDAY + timedelta(days=day + chance.choice([1, 1, 2]))
        kilograms = Decimal(chance.randint(8, 45) * 10)
        hours = chance.randint(*soaks[recipe])
        extras = (chance.choice(CUSTOMERS), chance.choice(parts))
        orders.append(Order.of_spec(f"HT-{3301 + index}", recipe, kilograms, hours, due, 1, arrival, extras))
    return Problem(
        tuple(orders),
        specs,
        machines,
        START,
        setup_hours=0.5,
        maintenance_hours=0.5,
        weight_blocks=6,
        due_time=time(17),
        extra_columns=("customer", "part"),
        changeovers=(Changeover("Hot", "Warm", 3), Changeover("Warm", "Hot", 1.5)),
        default_changeover_hours=0.5,
        material_unit="kg",
    )


def press_shop() -> Problem:
    """Return a shop with five presses and four setters on two shifts.

    A die change may span lunch, and one person knows the big press.
    """
    chance = random.Random(4)
    dies = {"Bracket": "Small", "Clip": "Small", "Washer": "Small", "Cover": "Medium", "Hinge": "Medium"}
    dies |= {"Door panel": "Large", "Frame": "Large"}
    hours = {"Small": 1.0, "Medium": 2.0, "Large": 3.5}
    specs = tuple(Spec(name, Decimal(900), setup_hours=hours[size], group=size) for name, size in dies.items())
    presses = [("60t A", "S"), ("60t B", "S"), ("150t", "SM"), ("200t", "SM"), ("500t", "ML")]
    machines = tuple(
        Machine(
            name, tuple(die for die, size in dies.items() if size[0] in sizes), is_attended=name in ("150t", "200t")
        )
        for name, sizes in presses
    )
    week = frozenset(range(5))
    times = [("Early", 6, 11), ("Early", 11.75, 14.5), ("Late", 14.5, 18.5), ("Late", 19.25, 22.5)]
    staff = (
        Operator("Setter A", None, ("Early",)),
        Operator("Setter B", ("60t A", "60t B", "150t"), ("Early",)),
        Operator("Setter C", ("60t A", "150t", "200t"), ("Late",)),
        Operator("Setter D", ("60t A", "60t B"), ("Late",)),
    )
    orders = []
    for index in range(56):
        kilograms = chance.randint(12, 50) * 10
        due = MONDAY + timedelta(days=chance.choice([1, 2, 2, 3, 3, 4, 4]))
        run = round(kilograms / chance.uniform(60, 80) * 4) / 4
        extras = (chance.choice(CUSTOMERS),)
        orders.append(
            Order.of_spec(f"PS-{5101 + index}", chance.choice(list(dies)), Decimal(kilograms), run, due, extras=extras)
        )
    return Problem(
        tuple(orders),
        specs,
        machines,
        MONDAY + timedelta(hours=6),
        operators=len(staff),
        maintenance_hours=0.5,
        weight_blocks=2,
        due_time=time(17),
        shifts=tuple(Shift(week, round(60 * begin), round(60 * end), name=name) for name, begin, end in times),
        extra_columns=("customer",),
        default_changeover_hours=0.5,
        pause_hours=1,
        staff=staff,
        material_unit="kg",
    )


def die_casting() -> Problem:
    """Return a foundry with no specs and no capacities.

    An order names its die and the machines that take it, and two setters change dies.
    """
    chance = random.Random(2)
    small = ("DC-125", "DC-135")
    medium = ("DC-250", "DC-350")
    large = ("DC-350", "DC-650")
    dies = [  # with its part, its machines, its pieces an hour and its hours to mount
        ("D-101", "Latch", small, 240, 1.0),
        ("D-102", "Lever", small, 200, 1.0),
        ("D-103", "End cap", ("DC-135", "DC-250"), 180, 1.5),
        ("D-104", "Hinge", small[:1], 220, 1.0),
        ("D-201", "Pump cover", medium, 110, 2.0),
        ("D-202", "Heat sink", medium, 90, 2.0),
        ("D-203", "Valve body", medium[:1], 100, 2.5),
        ("D-301", "Gear case", large, 55, 3.0),
        ("D-302", "Motor frame", large, 45, 3.5),
    ]
    orders = []
    for index in range(54):
        die, part, machines, rate, mounting = chance.choices(dies, weights=[4, 3, 3, 2, 6, 2, 2, 6, 3])[0]
        pieces = round(rate * chance.uniform(4, 16), -1)
        name = f"WO-{6101 + index}"
        hours = round(pieces / rate * 4) / 4
        modes = tuple(Mode(machine, hours, mounting) for machine in machines)
        operation = Operation(name, name, None, Decimal(0), hours, mounting, die, modes)
        due = MONDAY + timedelta(days=chance.choice([1, 2, 2, 3, 3, 4, 4, 7, 8]))
        orders.append(Order(name, (operation,), due, extras=(chance.choice(CUSTOMERS),), item=part, quantity=pieces))
    weekdays = frozenset(range(5))
    return Problem(
        tuple(orders),
        (),
        tuple(Machine(name, ()) for name in (*small, *medium, "DC-650")),
        MONDAY + timedelta(hours=6),
        operators=2,
        setup_hours=0,
        maintenance_hours=0,
        weight_blocks=0,
        weight_machines=0,
        due_time=time(17),
        shifts=(Shift(weekdays, 6 * 60, 22 * 60),),
        extra_columns=("customer",),
        tools={"D-101": 2},
    )


def _machine_shop_routings() -> tuple[RoutingStep, ...]:
    """Return the routings of a pump, and of five parts that are cut, annealed, ground, coated and inspected."""
    parts = [  # with its steel, its kilograms, its hours to cut and to grind, and whether it is annealed and coated
        ("Shaft", "S45C", "1.5", 0.03, 0.08, True, False),
        ("Rotor", "SCM440", "2", 0.04, 0.1, True, True),
        ("Sleeve", "SUS304", "0.8", 0.02, 0.06, False, False),
        ("Cam", "SCM440", "1.2", 0.03, 0.07, True, True),
        ("Guide pin", "S45C", "0.4", 0.01, 0.04, False, True),
    ]
    steps = []
    for item, steel, kilograms, cutting, grinding, is_annealed, is_coated in parts:
        weight = Decimal(kilograms)
        steps.append(RoutingStep(item, "10", steel, material_per_piece=weight, hours_per_piece=cutting))
        if is_annealed:
            steps.append(RoutingStep(item, "20", "Anneal", material_per_piece=weight, hours=6, wait_hours=3))
        for grinder, slowness, setup in (("Grinder 1", 1, 0.75), ("Grinder 2", 1.25, 0.5)):
            per_piece = round(grinding * slowness, 4)
            steps.append(RoutingStep(item, "30", machines=(grinder,), hours_per_piece=per_piece, setup_hours=setup))
        if is_coated:
            steps.append(RoutingStep(item, "40", wait_hours=48))
        steps.append(RoutingStep(item, "50", machines=("Inspection",), hours=0.25, hours_per_piece=0.01, setup_hours=0))
    steps.append(RoutingStep("Pump", "10", machines=("Bench",), hours_per_piece=0.2, setup_hours=0.5))
    steps.append(RoutingStep("Pump", "20", machines=("Inspection",), hours_per_piece=0.05, setup_hours=0))
    return tuple(steps)


def machine_shop() -> Problem:
    """Return a shop whose orders give only an item and a quantity. One is an assembly of three others."""
    chance = random.Random(6)
    routings = _machine_shop_routings()

    def order(number: int, item: str, pieces: int, days: int | None, components: tuple[str, ...] = ()) -> Order:
        name = f"WO-{8100 + number}"
        operations = operations_for([step for step in routings if step.item == item], name, pieces, components)
        due = None if days is None else MONDAY + timedelta(days=days)
        customer = None if days is None else chance.choice(CUSTOMERS)
        return Order(name, operations, due, extras=(customer,), item=item, quantity=pieces, follows_routing=True)

    orders = []
    for number in range(1, 22):
        item = chance.choice(["Shaft", "Rotor", "Sleeve", "Cam", "Guide pin"])
        days = chance.choice([1, 1, 2, 3, 4] if item in ("Shaft", "Sleeve") else [3, 4, 4, 4, 7, 7])
        orders.append(order(number, item, chance.randrange(30, 130, 10), days))
    components = [order(number, item, 30, None) for number, item in enumerate(("Shaft", "Rotor", "Sleeve"), 22)]
    pump = order(25, "Pump", 30, 7, tuple(component.name for component in components))
    steels = ("S45C", "SCM440", "SUS304")
    cells = ("Grinder 1", "Grinder 2", "Inspection", "Bench")
    return Problem(
        (*orders, *components, pump),
        (*(Spec(steel, Decimal(400)) for steel in steels), Spec("Anneal", Decimal(500), is_oven=True)),
        (Machine("Saw", steels), Machine("Oven", ("Anneal",)), *(Machine(name, ()) for name in cells)),
        MONDAY + timedelta(hours=6),
        operators=2,
        setup_hours=0.5,
        maintenance_hours=0,
        weight_machines=0,
        due_time=time(17),
        shifts=(Shift(frozenset(range(5)), 6 * 60, 22 * 60),),
        extra_columns=("customer",),
        default_changeover_hours=0.25,
        routings=routings,
        material_unit="kg",
    )


def samples() -> dict[str, Problem]:
    """Return every sample, by the name of its file."""
    return {
        "plant": plant(),
        "plant-ja": plant_in_japanese(),
        "moulding": moulding(),
        "heat-treatment": heat_treatment(),
        "press-shop": press_shop(),
        "die-casting": die_casting(),
        "machine-shop": machine_shop(),
        "small": small(),
        "paper-100": like_the_paper(100, 5, 15, 3, seed=1),
        "paper-200": like_the_paper(200, 8, 25, 4, seed=2),
    }


def workbook(problem: Problem) -> bytes:
    """Return a problem as an input workbook, in the current language."""
    writer = Writer("Synthetic sample: no real plant, order or customer")
    for name, grid in input_grids(problem).items():
        writer.table(spoken(name), grid)
    return writer.close()


if __name__ == "__main__":
    for name, problem in samples().items():
        with speaking("ja" if name.endswith("-ja") else "en"):
            (ROOT / "sample_data" / f"{name}.xlsx").write_bytes(workbook(problem))
