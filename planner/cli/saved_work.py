"""`solve` and `replan` on a saved work, which a dashboard may have open at the same time."""

import argparse
import difflib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from planner.cli import console, inputs, outputs
from planner.cli.console import say
from planner.language import labels
from planner.language.messages import _, listing
from planner.model import clock
from planner.model.faults import Fault, InputError, refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading import reader
from planner.reading.hints import RESPECIFIED, UNCONFIRMED
from planner.solvers import methods
from planner.solvers.options import Options
from planner.store import database, works
from planner.store.work_rows import Entry
from planner.work import changes, mornings, nights, uploads
from planner.work.history import History
from planner.work.importer import CHOICE_TOPICS, CHOICES, NEW_WORK, PLANT, Importer
from planner.work.nights import RunFiles
from planner.work.work import Work, work_of

_MOST_TRIES = 3
_MOST_DIFFERENCES = 20


def run(chosen: argparse.Namespace) -> None:
    """Plan the work that --work names, save it, and deliver its plan. If it changes meanwhile, begin again."""
    outputs.require_targets(chosen)
    for _try in range(_MOST_TRIES):
        attempt = _Run(chosen)
        if plan := attempt.saved_plan():
            outputs.deliver(chosen, plan, attempt.earlier, attempt.order_file)
            return
        say(_("The work was changed meanwhile, so it is planned again."))
    raise refusal(_("Somebody keeps changing the work, so nothing was saved."), _("Run the command again later."))


def _entry(name: str, may_be_new: bool) -> Entry | None:
    """Return the saved work of this name, in whatever case. Refuse a name that is missing, unless it `may_be_new`."""
    entries = works.entries() if database.path().exists() else []
    named = [entry for entry in entries if entry.title.casefold() == name.casefold()]
    if named or may_be_new:
        return named[0] if named else None
    titles = [entry.title for entry in entries if entry.title]
    remedy = _("Create it with solve --work, or give the folder of the saved work with --data.")
    if close := difflib.get_close_matches(name, titles, n=1):
        remedy = _("Did you mean {name}?", name=close[0]) + " " + remedy
    raise refusal(_("There is no saved work named {name}.", name=name), remedy, str(database.path().parent))


def _run_files(chosen: argparse.Namespace) -> RunFiles:
    """Return the files and the answers that the flags give."""
    files: dict[str, bytes] = {}

    def add(path: Path) -> str:
        name = labels.unique_name(path.name, files)
        files[name] = reader.content_of(path)
        return name

    for path in (chosen.file, *chosen.plant):
        add(path)
    floor_files = list(map(add, chosen.progress))
    hints = inputs.hints(chosen)
    # An answer about today's doubtful orders must not be remembered for tomorrow's.
    lasting = {topic: answer for topic, answer in hints.answers.items() if topic not in (UNCONFIRMED, RESPECIFIED)}
    choices = {topic: answer for topic, answer in inputs.answers(chosen).items() if topic in CHOICE_TOPICS}
    for topic, answer in choices.items():
        if answer not in CHOICE_TOPICS[topic]:
            remedy = _("Choose one of {names}.", names=listing(CHOICE_TOPICS[topic]))
            raise refusal(_("{value} is not allowed here.", value=answer), remedy)
    return RunFiles(files, floor_files, replace(hints, answers=lasting), choices, for_today=chosen.command == "replan")


def _refusal_of(importer: Importer) -> InputError:
    """Return an upload's errors and questions, each with the answers that flags can give and with what is at stake."""
    faults = []
    for fault in importer.reading.errors:
        answers = tuple(answer for answer in fault.answers if (answer.hint, answer.value) != (CHOICES, NEW_WORK))
        remedy = fault.remedy
        if answers and answers[0].key == PLANT:
            changed = importer.plant_changes.head(_MOST_DIFFERENCES).itertuples()
            remedy = listing([f"{title}: {mine} → {theirs}" for title, mine, theirs in changed], _MOST_DIFFERENCES)
        faults.append(replace(fault, answers=answers, remedy=remedy))
    return InputError(faults)


class _Run:
    """One attempt to plan a work, from its loading to its saving."""

    def __init__(self, chosen: argparse.Namespace) -> None:
        self._chosen = chosen
        self._name = " ".join(chosen.work.split())
        if not self._name:
            raise refusal(_("{name} cannot be {value}.", name="--work", value='""'), _("Give the work a name."))
        self._entry = _entry(self._name, may_be_new=chosen.command == "solve")
        self._saved = works.load(self._entry.work) if self._entry else None
        blank = work_of(self._name, Problem((), (), (), clock.now()))
        self._before = self._saved[0].present if self._saved else blank
        self._work = self._before  # as far as the run has come
        self.earlier: Plan | None = None  # what the new plan is compared with
        self.order_file: outputs.OrderFile | None = None

    def saved_plan(self) -> Plan | None:
        """Return the new plan, or None if somebody else has saved the work first. What stops the run waits in it."""
        try:
            self._plan()
        except InputError as error:
            if self._saved:
                self._work = nights.stopped(self._work, self._before, error)
                if not self._save():
                    return None
            if self._saved and (self._work.awaits_replan or self._work.upload is not self._before.upload):
                say(_("The plan stays as it was. This waits for you on the dashboard:"))
            raise
        if not self._save():
            return None
        if mornings.is_released(self._work):
            say(_("{name} is saved, and its plan is on the floor.", name=self._work.name))
        else:
            say(_("{name} is saved. Its plan is not released.", name=self._work.name))
        return self._work.plan

    def _save(self) -> bool:
        """Save the work, as one step for Undo. Return whether that overwrote nothing that this run had not seen."""
        if self._saved is None or self._entry is None:
            return works.save_as_new(History(self._work))
        history, place = self._saved
        if self._work is self._before:
            return True
        has_only_news = self._work.replace(night=None) == self._before.replace(night=None)
        history = history.amended(self._work) if has_only_news else history.after("night", self._work)
        # It stays its last user's work, which is the one that their dashboard opens.
        return works.save(history, place, self._entry.saved_by).stamp is not None

    def _plan(self) -> None:
        """Take the files, bring the work up to now, solve it and release it, as far as each is needed."""
        run_files = _run_files(self._chosen)
        if self._saved is None:
            run_files = replace(run_files, choices={PLANT: NEW_WORK})
        importer = nights.offered(self._before, run_files)
        is_repeated = self._is_repeated(run_files)
        if importer.problem or is_repeated:
            self.order_file = outputs.order_file(self._chosen, run_files.files[self._chosen.file.name], importer.orders)
        self.earlier = self._earlier_plan(is_repeated)
        if is_repeated:
            say(_("These files have just been planned, and are not taken again."))
        else:
            self._take(importer)
        self._apply_flags()
        if self._work.awaits_replan or (run_files.for_today and not is_repeated):
            self._work = self._work.replace(awaits_replan=True)
            self._work = nights.replanned(self._work, self._now(), inputs.answers(self._chosen))
        console.report(_("Note"), self._work.problem.warnings)
        if self._work.needs_solving:
            self._solve()
        if self._chosen.release and not mornings.is_released(self._work):
            self._work = mornings.release(self._work, "", self._work.now)
        if self._before.plan and not is_repeated:
            stale = nights.stale_file(self._before, run_files)
            console.report(_("Note"), (Fault(nights.stale_statement(stale)),) if stale else ())
            self._work = nights.finished(self._work, self._before, self._before.plan, stale)

    def _earlier_plan(self, is_repeated: bool) -> Plan | None:
        """Return the plan that the floor had before this run, or before the run that it repeats."""
        work: Work | None = self._before
        steps = self._saved[0].undoable if self._saved else ()
        if is_repeated and self._entry and steps and steps[-1].action == "night":
            work = works.fetch(self._entry.work, self._before, steps[-1])
        if work is None:
            return None
        return work.released.plan if work.released else work.plan

    def _now(self) -> datetime:
        """Return the time that --now gives; or else the clock's, unless the work is about the past or the future."""
        work = self._work
        if self._chosen.now is not None:
            return work.plant.time_at(work.plant.minute_of_now(inputs.now(self._chosen)))
        return work.now if work.is_study else max(work.now, clock.now().replace(second=0, microsecond=0))

    def _is_repeated(self, run_files: RunFiles) -> bool:
        now = self._now() if run_files.for_today else clock.now()
        is_for_same_time = self._chosen.now is None or now == self._before.now
        has_same_method = self._with_method(self._before).method == self._before.method
        return is_for_same_time and has_same_method and nights.is_repeated(self._before, run_files, now)

    def _take(self, importer: Importer) -> None:
        """Take the files into the work. If they leave anything open, let them wait there, and raise that."""
        if importer.is_new_work and self._saved:
            remedy = _("Give --work another name, to begin a new work.")
            raise refusal(_("The files have no machine or spec in common with {name}.", name=self._name), remedy)
        if importer.problem is None:
            self._work = importer.work
            raise _refusal_of(importer)
        if importer.is_new_work and importer.problem.drafted and self._chosen.require_plant:
            raise inputs.missing_plant(self._chosen)
        self._work = uploads.take(importer).replace(name=self._before.name)

    def _with_method(self, work: Work) -> Work:
        """Return the work with the freeze and the stability that flags give."""
        given = {name: getattr(self._chosen, name) for name in ("freeze_hours", "stability")}
        method = replace(work.method, **{name: value for name, value in given.items() if value is not None})
        return work if method == work.method else work.replace(method=method)

    def _apply_flags(self) -> None:
        """Make the settings that flags give the work's own, as the sidebar would."""
        work = self._with_method(self._work)
        plant = inputs.with_overrides(work.plant, self._chosen)
        self._work = work if plant == work.plant else changes.with_plant(work, plant)

    def _solve(self) -> None:
        """Solve the work by its own method and time, unless flags give others for this run."""
        chosen = self._chosen
        work = self._work
        usual = Options(work.method.name, work.method.seconds).suited_to(len(work.problem.operations))
        seconds = chosen.seconds if chosen.seconds is not None or chosen.iterations else usual.seconds
        options = Options(chosen.method or usual.method, seconds, chosen.iterations, chosen.seed)
        plan = console.monitored(lambda monitor: methods.solve(work.problem, options, monitor, work.plan))
        self._work = changes.solved(work, plan)
