"""A planner's actions on a work, each followed by its solve, with no page and no thread."""

from datetime import timedelta

from planner.solvers import methods
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.work import changes, uploads
from planner.work.importer import Importer
from planner.work.work import work_of

from plants import MONDAY, order, problem_of
from workbooks import sheets, xlsx

COLUMNS = ("order", "spec", "material", "hours", "due_hours")


def at(hours):
    return MONDAY + timedelta(hours=hours)


def planned(work, iterations=1_500):
    if not work.needs_solving:
        return work
    plan = methods.solve(work.problem, Options(work.method.name, iterations=iterations), Monitor(), work.plan)
    return changes.solved(work, plan)


def offered(work, content, name="orders.csv", for_today=False):
    """`content` is text, bytes, or rows by sheet."""
    if isinstance(content, dict):
        content = xlsx(content).read()
        name = "book.xlsx"
    return Importer(uploads.offer(work, {name: content.encode() if isinstance(content, str) else content}, for_today))


def answered(importer, value):
    (answer,) = (answer for answer in importer.questions[0].answers if answer.value == value)
    return Importer(uploads.answer(importer, answer))


def taken(importer):
    assert importer.problem, importer.reading.errors
    return planned(uploads.take(importer))


def uploaded(work, content, **options):
    return taken(offered(work, content, **options))


def sample():
    return work_of("", problem_of(order("sample", 1)), sample="small")


def first_work(*orders, **changed_sheets):
    """The work of the usual small workbook, with these rows as its orders."""
    book = {"Orders": [COLUMNS, *orders]} if orders else {}
    return uploaded(sample(), sheets(**book, **changed_sheets))


def csv(*orders, columns=COLUMNS):
    return "\n".join(",".join(map(str, row)) for row in (columns, *orders))


def times(work):
    """Each operation's set-up start and run end, in hours."""
    return {name: (block.setup.start / 60, block.run_end / 60) for name, block in work.plan.block_of.items()}
