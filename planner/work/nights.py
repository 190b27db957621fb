"""What a run of the command line does to a work, by the page's own actions, and what it tells the planner of that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from planner.analysis import differences
from planner.language.messages import _, listing
from planner.model import clock
from planner.model.facts import Progress
from planner.model.faults import Fault, InputError
from planner.model.plan import Plan
from planner.reading.hints import FINISHED, RESPECIFIED, UNCONFIRMED, Hints
from planner.replanning import questions
from planner.work import floor_record, mornings, uploads
from planner.work.importer import Importer
from planner.work.work import Night, Work

_OVERRUN = 0.25  # a share of an order's hours
_LEAST_OVERRUN_MINUTES = 30


@dataclass(frozen=True)
class RunFiles:
    """The files of one run, the orders first, with what its flags say about them."""

    files: Mapping[str, bytes]
    floor_files: Collection[str] = ()
    hints: Hints = field(default_factory=Hints)
    choices: Mapping[str, str] = field(default_factory=dict)
    for_today: bool = False


def is_repeated(work: Work, run: RunFiles, now: datetime) -> bool:
    """Return whether the work has just been planned from these very files, read in this way."""
    upload = work.upload
    if not (upload and upload.is_taken and work.is_planned):
        return False
    has_same_files = run.files.items() <= upload.files.items()
    has_same_hints = _over(run.hints, upload.hints or Hints()) == _over(Hints(), upload.hints or Hints())
    if run.for_today:
        is_recent = work.now <= now < work.now + mornings.SECOND_TRY
    else:
        is_recent = work.book.uploaded is not None and now < work.book.uploaded + mornings.SECOND_TRY
    return has_same_files and has_same_hints and is_recent


def _over(given: Hints, known: Hints) -> Hints:
    """Return the known hints with those that are given in their place."""
    hints = given.over(known.as_mapping())
    header_row = given.header_row or known.header_row
    return replace(hints, header_row=header_row, start=given.start or known.start, rates={**known.rates, **given.rates})


def offered(work: Work, run: RunFiles) -> Importer:
    """Return the reading of a run's files, which wait in the work. Its flags add to what the work remembers."""
    work = uploads.offer(work, run.files, run.for_today, run.floor_files)
    importer = Importer(uploads.amend(work, choices=run.choices))
    return importer if run.hints == Hints() else Importer(_corrected(importer, run.hints))


def _corrected(importer: Importer, given: Hints) -> Work:
    return uploads.amend(importer.work, hints=_over(given, importer.hints))


def replanned(work: Work, now: datetime, answers: Mapping[str, str]) -> Work:
    """Replan, and give each of its questions the answer for its topic. Raises InputError with those that have none.

    Nobody is there to say when an order will end that the floor has begun and not finished in time, so that is guessed.
    """
    answered: set[questions.Asked] = set()
    overrunning: list[str] = []
    while True:  # one answer may shift other work into doubt
        try:
            return _with_note(mornings.replan(work, now), overrunning)
        except InputError as error:
            reports = [] if answers.get(UNCONFIRMED) == FINISHED else _overruns(work, now, error)
            if reports := [report for report in reports if report.order not in overrunning]:
                overrunning += [report.order for report in reports]
                work = floor_record.record(work, reports)
                continue
            asked = questions.answerable(error, answers, answered)
        answered |= asked
        for topic, names in asked:
            if topic == RESPECIFIED:
                work = floor_record.restart(work, now, names)
            elif answers[topic] == FINISHED:
                work = floor_record.settle(work, now, names, ())
            else:
                work = floor_record.settle(work, now, (), names)


def _overruns(work: Work, now: datetime, error: InputError) -> list[Progress]:
    """Return an expected end for each order in doubt whose last report says that it has begun and not ended."""
    earlier = mornings.floors_plan(work, now)
    last_reports = {report.order: report for report in work.progress}
    doubts = (fault for fault in error.faults if fault.answers and fault.answers[0].key == UNCONFIRMED)
    reports = []
    for name in (name for fault in doubts for name in fault.subjects):
        operation = earlier.problem.operation_named.get(name) if earlier else None
        report = operation and (last_reports.get(name) or last_reports.get(operation.uncut_name))
        if operation and report and report.started and report.started <= now and not report.finished:
            minutes = max(_LEAST_OVERRUN_MINUTES, round(_OVERRUN * operation.hours * 60))
            reports.append(Progress(report.order, expected_end=now + timedelta(minutes=minutes)))
    return reports


def _with_note(work: Work, overrunning: list[str]) -> Work:
    if not overrunning:
        return work
    message = _(
        "These orders have begun and should be over, but have no end: {orders}. Each is taken to run a little longer.",
        orders=listing(list(dict.fromkeys(overrunning))),
    )
    return work.with_floor(warnings=(*work.floor.warnings, Fault(message, _("Record when they end."))))


def stale_file(work: Work, run: RunFiles) -> str:
    """Return the name of a run's order file if the work had the very same on an earlier day, or else nothing."""
    name, content = next(iter(run.files.items()))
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
        new=night.new.union(kinds.get("new", ()), kinds.get("new_late", ())),
        finished=night.finished.union(kinds.get("finished", ())),
        moved=night.moved.union(moved),
        newly_late=newly_late.intersection(plan.late_minutes),
        runs=night.runs + 1,
        stale_file=stale,
    )
    return work.replace(night=night)
