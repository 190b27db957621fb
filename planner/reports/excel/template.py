"""The workbook that a new user fills in: a tiny plant that plans as it stands, and a sheet that explains it."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from planner.language.messages import _
from planner.model.orders import Order
from planner.model.plant import Machine, Shift, Spec
from planner.model.problem import Problem
from planner.reading import layout
from planner.reading.input_tables import Grid, input_grid, input_grids
from planner.reports.excel.writer import Writer


def template() -> bytes:
    """Return the template workbook, with its example plant and its guide."""
    writer = Writer(_("Order book"))
    names = [
        layout.spoken(column)
        for column in ("order", "spec", "machine", "specs", "group", "current_spec", "machines", "item")
    ]
    example = _example()
    grids = input_grids(example, every_rule=True)
    grids[layout.ROUTINGS.name] = input_grid(example, layout.ROUTINGS.name, every_rule=True)
    for name, grid in grids.items():
        sheet = writer.table(layout.spoken(name), grid)
        for column, header in enumerate(grid.header):
            if header in names:  # as text, so that Excel keeps leading zeros
                sheet.set_column(column, column, 16, writer.style(num_format="@"))
    writer.table(_("Guide"), Grid([_("Sheet"), _("Column or setting"), _("Meaning")], _guide()))
    return writer.close()


def _example() -> Problem:
    monday = datetime.combine(date.today() + timedelta(days=7 - date.today().weekday()), time())
    rows = [("A", 40, 8, 1), ("A", 50, 10, 1), ("A", 30, 6, 3), ("B", 20, 6, 2), ("B", 35, 10.5, 4)]
    orders = tuple(
        Order.of_spec(f"{1001 + index}", spec, Decimal(material), hours, monday + timedelta(days=days))
        for index, (spec, material, hours, days) in enumerate(rows)
    )
    return Problem(
        orders,
        (Spec("A", Decimal(100)), Spec("B", Decimal(60))),
        (Machine("M1", ("A",)), Machine("M2", ("A", "B")), Machine("M3", ("B",))),
        monday + timedelta(hours=8),
        operators=2,
        setup_hours=2,
        shifts=(Shift(frozenset(range(5)), 8 * 60, 17 * 60),),
    )


def _guide() -> list[list[str]]:
    """Return the guide's rows: a sheet, some of its columns or settings, and their meaning."""
    meanings = {
        layout.ORDERS: {
            "order": _("The order's name or number. Each may appear once."),
            "spec": _("Its material spec, as named in the Specs sheet."),
            "material": _("The material that it needs, in the same unit as the spec's capacity."),
            "hours": _("Its processing hours."),
            "due": _("Its due date. Without a time of day, the end of that day."),
            "priority": _("Optional. Multiplies its tardiness; blank means 1."),
            "release": _("Optional. Its block is not set up before this date."),
            "machine": _(
                "Optional. The machines that may make it, separated by commas. Then it needs no spec and no material. "
                "Where the times differ, give it a row for each machine."
            ),
            "tool, setup_hours": _("Optional. Its mould, die or fixture, and the time that it takes to mount."),
            "step": _(
                "Optional. Give an order a row for each step, numbered 10, 20 and so on. "
                "Its due date and priority need stand on only one of them."
            ),
            "wait_hours": _(
                "Optional. The hours that pass after the run, such as cooling. A step with only a wait is done outside."
            ),
            "after": _("Optional. The orders that must be complete first, separated by commas. They need no due date."),
            "item, quantity": _("Optional. With these alone, the order gets its steps from the Routings sheet."),
            "…": _("Add columns of your own, such as the customer. They appear in the charts and the export."),
        },
        layout.ROUTINGS: {
            "item, step": _("Optional. A row for each step of an item. Rows with the same step are alternatives."),
            "spec, machine": _("Where the step is made. With neither, it is done outside and takes only its wait."),
            "hours, hours_per_piece": _("The run takes the first, plus the second for each piece."),
            "material_per_piece": _("What each piece takes of a block's capacity."),
            "setup_hours, wait_hours, tool": _("Optional. As in the Orders sheet."),
        },
        layout.SPECS: {
            "capacity": _("The most material that one block can hold."),
            "hours_per_unit": _("Optional. Lets an order give only its material or only its hours."),
            "min_machines, max_machines": _("Optional. Bounds on the machines that the spec uses (λ)."),
            "setup_hours, maintenance_hours": _("Optional. The spec's own times, in place of those in Settings."),
            "group": _("Optional. Specs of one group share their rows in Changeovers."),
            "run": _("Optional. Enter longest for an oven, where a block's orders run at the same time."),
            "lot_size": _("Optional. A larger order is cut into lots of this size."),
            "spread": _("Optional. The spec's own spread, in place of the one in Settings."),
            "overrun": _("Optional. 10% if its runs take a tenth longer than stated, on average."),
        },
        layout.MACHINES: {
            "specs": _("The specs that the machine can make, separated by commas."),
            "speed, capacity": _("Optional. For the specs of that row: 2 is twice as fast; the most that it holds."),
            "current_spec": _("Optional. The spec that it is set up for at the start."),
            "attended": _("Optional. Enter yes where it runs only while a shift is being worked."),
        },
        layout.TOOLS: {"tool, count": _("Optional. Add this sheet where there is more than one of some tool.")},
        layout.CHANGEOVERS: {
            "from, to, hours": _(
                "Optional. With any row here, machines may change their spec, and the set-up takes so much longer. "
                "Name a spec or a group; blank means any."
            )
        },
        layout.SETTINGS: {
            "start": _("When the plan begins."),
            "operators": _("How many people set up and maintain blocks (h)."),
            "setup_hours, maintenance_hours": _("An operator's time before and after each block's run."),
            "weight_tardiness, weight_blocks, weight_machines": _(
                "What an hour of tardiness, a block and a machine cost in the objective."
            ),
            "due_time": _("Optional. The time of day at which a due date without one falls."),
            "default_changeover_hours": _("Optional. Lets machines change their spec, where Changeovers has no row."),
            "weight_changeovers": _("What a changeover costs in the objective."),
            "split_orders": _("Enter yes to cut an order that no block can hold into lots."),
            "setup_ahead": _("Enter yes where a machine may be set up before its work arrives."),
            "pause_hours": _(
                "Optional. A task may pause over a break of up to so many hours: 1 for lunch, 16 for a night."
            ),
            "spread": _("Optional. 20% if run hours are usually right to within 20%. The plan then allows for it."),
            "shipping_days": _("Optional. The working days from an order's completion to its promised date."),
        },
        layout.SHIFTS: {
            "days, from, to": _("When operators are on duty, such as Mon-Fri, 08:00, 17:00. No rows means always."),
            "shift": _("Optional. A name, which several rows may share. For overtime, enter one date under days."),
            "operators": _("Optional. The people on this shift; blank means the number in Settings."),
        },
        layout.OPERATORS: {
            "operator": _("Optional. A row for each person, in place of the numbers of operators."),
            "machines, shift": _(
                "Their machines and shifts, separated by commas; blank means all. "
                "Or a column of ○ and × for each machine."
            ),
        },
        layout.HOLIDAYS: {"date": _("Optional. Shifts that begin on this date are cancelled.")},
        layout.DOWNTIME: {
            "machine, from, to": _("Optional. When a machine cannot be used. A last day without a time is included.")
        },
        layout.ABSENCES: {"operator, from, to": _("Optional. When an operator, by name or number, is away.")},
        layout.PROGRESS: {
            "order": _("For replanning. The order that the row is about."),
            "started, finished": _("When its set-up really began, and when its run really ended."),
            "expected_end": _("When the run will end, if it is running late."),
        },
    }
    rows = []
    for sheet, entries in meanings.items():
        for columns, meaning in entries.items():
            spoken = ", ".join(layout.spoken(column, sheet.name) for column in columns.split(", "))
            rows.append([layout.spoken(sheet.name), spoken, meaning])
    return rows
