"""Actions on an upload: offering it to a work, correcting it, and taking it."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from openpyxl.utils.cell import coordinate_to_tuple

from planner.language.labels import unique_name
from planner.model import clock
from planner.model.facts import Absence, Downtime, Fact, Progress
from planner.model.faults import Answer, Fault, InputError
from planner.model.problem import Problem
from planner.replanning import todays_problem
from planner.work import mappings, mornings, order_file
from planner.work.changes import with_plant
from planner.work.importer import CHOICES, FACT_TABLES, NEW_WORK, Importer
from planner.work.work import Book, Mend, Upload, Work, facts_of, is_long_over, plant_of, work_of

_FACT_KINDS = (Downtime, Absence, Progress)  # as in FACT_TABLES


_EARLIER_NOTES_KEPT = 1_000  # so that a workbook's notes are still known after some days of order files


def offer(work: Work, files: Mapping[str, bytes], for_today: bool = False, floor_files: Iterable[str] = ()) -> Work:
    """Let files wait in the work. Nothing else changes until they are taken.

    Those named in `floor_files` hold the floor's progress, whatever they look like.
    """
    upload = Upload(files, for_today, floor_files=frozenset(floor_files))
    if work.upload and not work.upload.is_taken:
        upload = _with_waiting_files(upload, work)
    return work.replace(upload=upload)


def _with_waiting_files(new: Upload, work: Work) -> Upload:
    """Return an upload together with those of the work's waiting files that it does not replace.

    New orders replace the orders that wait. The floor's reports stay, for the next file may not repeat them; only one
    that has faults gives way to a new file of its name, which is taken for its correction.
    """
    waiting = Importer(work)
    old = waiting.upload
    floor_files = Importer(work.replace(upload=new)).floor_files | (waiting.floor_files & new.files.keys())
    has_inputs = not floor_files.issuperset(new.files)
    faulty = {fault.file for fault in waiting.reading.errors}
    files = dict(new.files)
    mends = []
    for name, content in old.files.items():
        is_report = name in waiting.floor_files
        is_replaced = (name in faulty and name in new.files) if is_report else has_inputs
        if is_replaced or content in new.files.values():
            continue
        free_name = unique_name(name, files)
        files[free_name] = content
        mends += [replace(mended, file=free_name) for mended in old.mends if mended.file == name]
        if is_report:
            floor_files.add(free_name)
    said = new if has_inputs else old
    is_for_today = new.for_today or (old.for_today and len(files) > len(new.files))
    return replace(said, files=files, for_today=is_for_today, mends=tuple(mends), floor_files=frozenset(floor_files))


def discard(work: Work) -> Work:
    """Return the work without its upload."""
    return work.replace(upload=None)


def amend(work: Work, **parts: Any) -> Work:
    """Change what is said about the upload, which then waits to be taken again."""
    assert work.upload is not None
    return work.replace(upload=replace(work.upload, **parts, is_taken=False))


def correct(importer: Importer, **hints: Any) -> Work:
    """Change some of the hints by which the upload is read."""
    return amend(importer.work, hints=replace(importer.hints, **hints))


def answer(importer: Importer, chosen: Answer) -> Work:
    """Apply the planner's answer to one of the upload's questions."""
    if chosen.hint != CHOICES:
        return amend(importer.work, hints=importer.hints.answered(chosen))
    work = amend(importer.work, choices={**importer.upload.choices, chosen.key: chosen.value})
    return amend(work, hints=None) if chosen.value == NEW_WORK else work  # they may hold this plant's corrections


def forget_answers(importer: Importer) -> Work:
    """Have the upload's questions asked again."""
    return correct(importer, answers={}, keep=(), leave_out=())


def mend(importer: Importer, texts: Mapping[Fault, str], removed: Collection[Fault] = ()) -> Work:
    """Overwrite some faults' cells, and remove the rows of others, in our copy of the file."""
    mends = list(importer.upload.mends)
    for fault in (*texts, *removed):
        if not fault.cell:
            continue
        row, column = coordinate_to_tuple(fault.cell)
        mends.append(Mend(fault.file, fault.sheet, row, None if fault in removed else column, texts.get(fault, "")))
    return amend(importer.work, mends=tuple(mends))


def agree(work: Work) -> Work:
    """Note that the planner has seen how the upload was read, and all that is noted about the plan."""
    gists = dict.fromkeys([*(note.gist for note in work.problem.warnings), *work.seen_notes])
    seen = tuple(gists)[: len(work.problem.warnings) + _EARLIER_NOTES_KEPT]
    upload = replace(work.upload, is_news=False) if work.upload else None
    return work.replace(upload=upload, seen_notes=seen)


def take(importer: Importer) -> Work:
    """Return the work with the upload's orders, or a new work if the importer says so. It must have a problem."""
    problem = importer.problem
    assert problem is not None
    assert importer.stated is not None
    work = _new_work(importer, problem) if importer.is_new_work else _continued(importer, problem)
    # Its answers are spent, and a later change to the plant or the orders must be asked about anew.
    upload = replace(importer.upload, choices={}, settings={}, is_taken=True, is_news=not importer.was_known)
    upload = replace(upload, began_work=upload.began_work or importer.is_new_work)
    known = mappings.remembered(importer.hints, importer.orders, importer.was_corrected) if importer.orders else {}
    if importer.floor_table and not importer.orders:
        known = mappings.remembered(importer.hints, importer.floor_table, was_corrected=False)
    for_plant = {mappings.PLANT: importer.hints.of_plant().as_mapping()}
    if work.night and work.night.obstacle:  # which is now out of the way
        work = work.with_night_seen()
    return work.replace(
        upload=upload, mappings={**work.mappings, **known, **for_plant}, last_file=_as_last_given(importer)
    )


def _new_work(importer: Importer, problem: Problem) -> Work:
    """Return a new work made from the upload, with its plan if it is an export."""
    plan, stands = importer.exported or (None, False)
    problem = plan.problem if plan else todays_problem.first(problem)
    method = replace(importer.work.method, freeze_hours=0.0, stability=None)
    name = importer.work.name if importer.is_retake else importer.upload.title
    work = work_of(name, problem, plan, method=method, is_plan_outdated=not stands)
    book = replace(work.book, file=importer.upload.title, uploaded=clock.now(), source=order_file.source_in(importer))
    return work.replace(book=book)


def _as_last_given(importer: Importer) -> Problem | None:
    """Return the plant and the facts as files have last given them, each kind of table by its own last file."""
    stated = importer.stated
    last = None if importer.is_new_work else importer.work.last_file
    assert stated is not None
    # Settings that the planner chose to lift a refusal are theirs, and not the file's.
    unset = {field.name: field.default for field in fields(Problem) if field.name in importer.upload.settings}
    plant = stated.replace(**unset) if importer.gives_plant or last is None else last
    facts = {}
    for role in FACT_TABLES:
        name = role.name.lower()
        source = stated if importer.gives(role) or last is None else last
        facts[name] = getattr(source, name)
    return plant_of(plant).replace(**facts)


def _continued(importer: Importer, problem: Problem) -> Work:
    """Return the present work, updated with the upload's plant, facts and orders."""
    before = importer.work
    work = with_plant(before, importer.plant).with_floor(facts=_facts(importer, problem))
    has_new_facts = work.floor.facts != before.floor.facts
    if not importer.orders:
        is_under_way = work.floor.followed is not None or importer.upload.for_today or importer.floor_table is not None
        return work.replace(awaits_replan=work.awaits_replan or (has_new_facts and is_under_way))
    book = _book(importer, problem, work.book)
    listed = {order.name: order for order in book.orders} if work.decisions.promises else {}
    promises = tuple(promise.seen_in(listed).held_by(book.withheld) for promise in work.decisions.promises)
    work = work.replace(book=book, decisions=replace(work.decisions, promises=promises)).with_floor(warnings=())
    work = work.replace(is_study=work.is_study and is_long_over(problem, clock.now()))
    return _brought_to_now(work, before, importer.upload.for_today)


def _book(importer: Importer, problem: Problem, earlier: Book) -> Book:
    """Return the upload's order book, with the orders of the `earlier` one that stay as they were edited by hand."""
    book = Book(problem.orders, problem.extra_columns, problem.warnings, importer.upload.title, clock.now())
    book = replace(book, withheld=problem.withheld, source=order_file.source_in(importer))
    kept = importer.kept_orders
    if not kept:
        return book
    theirs = {order.name: order for order in problem.orders}
    blank = (None,) * len(problem.extra_columns)
    mine = {
        order.name: replace(order, extras=theirs[order.name].extras if order.name in theirs else blank)
        for order in earlier.orders
        if order.name in kept
    }
    orders = {name: order for name, order in theirs.items() if name not in kept or name in mine} | mine
    return replace(book, orders=tuple(orders.values()), edited=frozenset(kept), overruled=kept)


def _facts(importer: Importer, problem: Problem) -> tuple[Fact, ...]:
    """Return the work's facts with the files' new ones. What was corrected or withdrawn on screen does not return."""
    work = importer.work
    last = set(facts_of(work.last_file)) if work.last_file else set()
    stated = facts_of(problem)
    added = [fact for fact in stated if fact not in last]
    is_given = {kind: importer.gives(role) for kind, role in zip(_FACT_KINDS, FACT_TABLES, strict=True)}
    dropped = {fact for fact in last.difference(stated) if is_given[type(fact)] and _is_taken_back(fact, added, work)}
    return tuple(dict.fromkeys([*(fact for fact in work.floor.facts if fact not in dropped), *added]))


def _is_taken_back(fact: Fact, added: list[Fact], work: Work) -> bool:
    """Return whether a fact that has left its sheet was corrected or cancelled, and has not only grown old."""
    if isinstance(fact, Progress):
        rows = (row for row in added if isinstance(row, Progress) and row.order == fact.order)
        return any(row.started is not None and row.started == fact.started for row in rows)
    return fact.end > mornings.usual_now(work, days_on=0)


def _brought_to_now(work: Work, before: Work, for_today: bool) -> Work:
    """Move the work on in time, so that new orders on a later day are planned from then, never from the old start."""
    if before.released or for_today or before.awaits_replan:
        return work.replace(awaits_replan=True)
    was_replanned = before.floor.followed is not None
    if work.is_study:
        return work.replace(awaits_replan=was_replanned)
    now = mornings.usual_now(work)
    is_restated = work.plant.start != before.plant.start
    if not was_replanned and now.date() <= work.now.date() and not is_restated:
        return work
    uploaded = before.book.uploaded
    if not was_replanned and uploaded and uploaded.date() == clock.now().date():  # nobody can have worked to its plan
        return work if is_restated else work.with_floor(state=replace(work.floor.state, now=work.plant.minute_at(now)))
    with suppress(InputError):
        return mornings.replan(work, now)
    return work.replace(awaits_replan=True)
