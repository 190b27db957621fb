"""What a run of the command line does to a work, by the page's own actions, and what it tells the planner of that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from planner.analysis import differences
from planner.language.labels import unique_name
from planner.language.messages import _
from planner.model import clock
from planner.model.faults import InputError
from planner.model.plan import Plan
from planner.reading.hints import FINISHED, RESPECIFIED, Hints
from planner.replanning import questions
from planner.work import floor_record, mornings, uploads
from planner.work.importer import Importer
from planner.work.work import Night, Work


@dataclass(frozen=True)
class Delivery:
    """The files of one run, the orders first, with what its flags say about them."""

    files: Mapping[str, bytes]
    floor_files: Collection[str] = ()
    hints: Hints = field(default_factory=Hints)
    choices: Mapping[str, str] = field(default_factory=dict)
    for_today: bool = False


def is_repeated(work: Work, delivery: Delivery, now: datetime) -> bool:
    """Return whether the work has just been planned from these very files, read in this way."""
    upload = work.upload
    if not (upload and upload.is_taken and work.is_planned):
        return False
    has_same_files = delivery.files.items() <= upload.files.items()
    has_same_hints = _over(delivery.hints, upload.hints or Hints()) == _over(Hints(), upload.hints or Hints())
    if delivery.for_today:
        is_recent = work.now <= now < work.now + mornings.SECOND_TRY
    else:
        is_recent = work.book.uploaded is not None and now < work.book.uploaded + mornings.SECOND_TRY
    return has_same_files and has_same_hints and is_recent


def _over(given: Hints, known: Hints) -> Hints:
    """Return the known hints with those that are given in their place."""
    hints = given.over(known.as_mapping())
    header_row = given.header_row or known.header_row
    return replace(hints, header_row=header_row, start=given.start or known.start, rates={**known.rates, **given.rates})


def offered(work: Work, delivery: Delivery) -> Importer:
    """Return the reading of a run's files, which wait in the work. Its flags add to what the work remembers."""
    files = dict(delivery.files)
    floor_files = set(delivery.floor_files)
    for name, content in _waiting_reports(work, delivery).items():
        free_name = unique_name(name, files)
        files[free_name] = content
        floor_files.add(free_name)
    work = uploads.offer(work, files, delivery.for_today, floor_files)
    importer = Importer(uploads.amend(work, choices=delivery.choices))
    return importer if delivery.hints == Hints() else Importer(_corrected(importer, delivery.hints))


def _corrected(importer: Importer, given: Hints) -> Work:
    return uploads.amend(importer.work, hints=_over(given, importer.hints))


def _waiting_reports(work: Work, delivery: Delivery) -> dict[str, bytes]:
    """Return the floor's files that an earlier run left waiting, for the next file may not repeat their reports.

    One that has faults gives way to a new file of its name, which is taken for its correction.
    """
    upload = work.upload
    if upload is None or upload.is_taken or not upload.floor_files:
        return {}
    faulty = {fault.file for fault in Importer(work).reading.errors}
    return {
        name: upload.files[name]
        for name in sorted(upload.floor_files)
        if upload.files[name] not in delivery.files.values() and not (name in faulty and name in delivery.files)
    }


def replanned(work: Work, now: datetime, answers: Mapping[str, str]) -> Work:
    """Replan, and give each of its questions the answer for its topic. Raises InputError with those that have none."""
    answered: set[questions.Asked] = set()
    while True:  # one answer may shift other work into doubt
        try:
            return mornings.replan(work, now)
        except InputError as error:
            asked = questions.answerable(error, answers, answered)
        answered |= asked
        for topic, names in asked:
            if topic == RESPECIFIED:
                work = floor_record.restart(work, now, names)
            elif answers[topic] == FINISHED:
                work = floor_record.settle(work, now, names, ())
            else:
                work = floor_record.settle(work, now, (), names)


def stale_file(work: Work, delivery: Delivery) -> str:
    """Return the name of a run's order file if the work had the very same on an earlier day, or else nothing."""
    name, content = next(iter(delivery.files.items()))
    uploaded = work.book.uploaded
    is_from_earlier_day = uploaded is not None and uploaded.date() < clock.now().date()
    is_known = work.upload is not None and work.upload.is_taken and content in work.upload.files.values()
    return name if is_from_earlier_day and is_known else ""


def stale_statement(file: str) -> str:
    """Say that an order file has not changed since an earlier day."""
    return _("{file} is the same as at the last upload. Check that the export has run.", file=file)


def _unseen(work: Work) -> Night:
    """Return the news that the planner has yet to see, with the time of this run."""
    night = work.night
    return replace(night, at=clock.now()) if night and not night.is_seen else Night(clock.now())


def stopped(work: Work, before: Work, error: InputError) -> Work:
    """Return the work with the news that a run has made no plan."""
    return work.replace(night=replace(_unseen(before), obstacle=str(error.faults[0].on_page)))


def finished(work: Work, before: Work, earlier: Plan, stale: str) -> Work:
    """Return the work with the news of how its plan differs from the `earlier` one."""
    plan = work.plan
    assert plan is not None
    changes = differences.changed_orders(earlier, plan)
    kinds = changes.groupby("change")["order"].agg(frozenset).to_dict()
    machines = changes.dropna(subset=["machine_before", "machine"])
    moved = machines["order"][machines["machine_before"] != machines["machine"]]
    night = _unseen(before)
    newly_late = night.newly_late.union(plan.late_minutes.keys() - earlier.late_minutes.keys())
    night = Night(
        night.at,
        new=night.new.union(kinds.get("new", ())),
        finished=night.finished.union(kinds.get("finished", ())),
        moved=night.moved.union(moved),
        newly_late=newly_late.intersection(plan.late_minutes),
        runs=night.runs + 1,
        stale_file=stale,
    )
    return work.replace(night=night)
