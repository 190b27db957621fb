"""Plants whose names look like units, totals, statuses or titles read back as they were written."""

import dataclasses
import random

import pytest

import planner
from planner.dashboard.state.table_edits import TableEdits
from planner.language.messages import speaking
from planner.reading.input_tables import input_grids
from planner.replanning.renaming import Renaming
from planner.work.work import work_of

from plants import as_written, random_problem, seeds
from workbooks import as_typed, exported, xlsx

NAMES = [
    "S",
    "H",
    "D",
    "Day",
    "日",
    "Total",
    "1",
    "2",
    "kg",
    "min",
    "完了",
    "Void",
    "#1",
    "speed",
    "note",
    "x",
    "T",
    "休",
]


def awkward_problem(seed):
    problem = as_written(random_problem(seed, orders=8, grid=0.25))
    chance = random.Random(seed)

    def renamed(names):
        return dict(zip(names, chance.sample(NAMES, len(names)), strict=True))

    shifts = sorted({shift.name for shift in problem.shifts} - {None})
    renaming = Renaming(
        machines=renamed(problem.machine_named),
        specs=renamed(problem.spec_named),
        operators=renamed(problem.operator_names),
        shifts=renamed(shifts),
    )
    problem = renaming.problem(problem)
    names = renamed(problem.order_named)

    def renamed_order(order):
        steps = (dataclasses.replace(step, after=tuple(map(names.get, step.after))) for step in order.operations)
        return dataclasses.replace(order, name=names[order.name], operations=tuple(steps))

    return problem.replace(orders=tuple(map(renamed_order, problem.orders)))


@pytest.mark.parametrize("seed", seeds(5))
def test_through_the_templates_layout_the_data_page_and_the_export(seed):
    problem = awkward_problem(seed)
    with speaking("ja" if seed % 3 else "en"):
        grids = input_grids(problem, every_rule=True)
        template = xlsx(as_typed(grids))
        assert planner.read(template) == problem

        work = work_of("", problem)
        edits = TableEdits(work)
        for table in grids.keys() - {"Settings"}:
            work = edits.applied(work, table, edits.frame(work.problem, table))
            assert (edits.faults, work.problem) == ((), problem)

        assert planner.read(exported(planner.solve(problem, method="paper"))) == problem
