"""What becomes of an upload: new work, new orders for this work, or today's orders for replanning."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from planner.dashboard.state import samples
from planner.dashboard.state.importer import Importer
from planner.dashboard.state.saving import Saving
from planner.dashboard.state.table_edits import TableEdits
from planner.dashboard.state.workspace import Workspace
from planner.reading.reader import Reading
from planner.store import works
from planner.store.database import StoreError
from planner.store.works import State


class Uploads:
    def __init__(self, workspace: Workspace) -> None:
        self.importer: Importer | None = None
        self._workspace, self._for_today = workspace, False
        self._accepted: Reading | None = None
        self._own: tuple[State, Saving] | None = None  # the user's own work, while they look at a sample
        self._todays: tuple[Saving, str] | None = None  # the work that last got today's orders, and their file
        self._before: tuple[State, Saving, bool] | None = None  # until it is known that the upload has a plan

    def open_sample(self, name: str) -> None:
        workspace = self._workspace
        self._own = self._own if workspace.sample else (workspace.state, workspace.saving)
        self._before = None
        if self.importer:
            self.importer.agree()
        workspace.open_sample(name)

    def start_afresh(self) -> None:
        """The next upload begins a new work, and borrows no plant."""
        self._workspace.open_sample(samples.first())
        self.importer = self._own = self._before = None

    def upload_afresh(self) -> None:
        """Take the last upload again, as a new work."""
        if self.importer:
            files = self.importer.files
            self.start_afresh()
            self.upload(files)

    def upload(self, files: Mapping[str, bytes], for_today: bool = False) -> None:
        """Take one workbook, or orders and a plant. A bad upload changes nothing, and waits to be corrected."""
        self._for_today = for_today
        lender = self._lender()
        self.importer = Importer(files, lender and (lender[0].today or lender[0].problem))
        self._take_if_read()

    def change_settings(self, settings: Mapping[str, Any]) -> None:
        """Take a refused upload, if it has a plan with these settings."""
        if self.importer:
            self.importer.change_settings(settings)
            self._take_if_read()

    def answer(self, **hints: Any) -> None:
        """Take a refused upload, if this was its last question."""
        if self.importer:
            self.importer.correct(**hints)
            self._take_if_read()

    def _take_if_read(self) -> None:
        if self.importer and self.importer.problem:
            self.importer.remember()
        self.accept()

    def _lender(self) -> tuple[State, Saving] | None:
        """The work that an upload may continue. A sample's plant is nobody's own, until it is replanned."""
        workspace = self._workspace
        if self._own and _is_deleted(self._own[1]):
            self._own = None
        return self._own if workspace.sample and not self._for_today else (workspace.state, workspace.saving)

    @property
    def pending(self) -> bool:
        """Whether the upload, as it is understood now, has yet to be taken."""
        return self.importer is not None and self.importer.reading is not self._accepted

    @property
    def destination(self) -> str:
        return "import" if self.pending else "replan" if self._workspace.today else "plan"

    @property
    def todays_title(self) -> str:
        """What the work is called once it is replanned: after the file of today's orders, unless it is a sample."""
        workspace = self._workspace
        if self._todays and self._todays[0] is workspace.saving and workspace.today and not workspace.sample:
            return self._todays[1]
        return workspace.name

    def accept(self) -> None:
        importer, workspace, lender = self.importer, self._workspace, self._lender()
        if importer is None or (problem := importer.problem) is None:
            return
        self._accepted, self._before = importer.reading, None
        before = (workspace.state, workspace.saving, workspace.touched)
        exported = None if self._for_today else importer.exported_plan()
        if lender and not exported and (self._for_today or importer.borrowed or importer.title == lender[0].title):
            state, saving = lender
            if saving is not workspace.saving:
                workspace.show(state, saving)
            if self._for_today or _is_on_the_floor(state, saving):
                workspace.today, workspace.touched = problem, True
                self._todays = (saving, importer.title)
                return
            pins = state.problem.commitments_for(problem).pins
            workspace.name, workspace.problem, workspace.edits = importer.title, problem.committed(**pins), TableEdits()
            workspace.options = workspace.options.suited_to(len(problem.operations))
            initial = None
        else:
            initial, stands = exported or (None, False)
            state = State(importer.title, initial.problem if initial else problem, initial if stands else None)
            workspace.begin(state)
            if stands:
                return
        self._before = before
        workspace.solve(initial)

    def collect(self) -> None:
        """Take over what the solve has found, and save it. An upload that turns out to have no plan is taken back."""
        workspace = self._workspace
        workspace.collect()
        if self._before and workspace.solver.faults and self.importer:
            self.importer.refuse(workspace.solver.faults)
            state, saving, touched = self._before
            workspace.show(state, saving)
            workspace.touched, self._before = touched, None
        elif self._before and (workspace.is_planned or workspace.solver.job is None):
            self._before = None
        if self._before is None and workspace.touched:
            workspace.saving.autosave(workspace.state, is_interim=workspace.solver.job is not None)


def _is_deleted(saving: Saving) -> bool:
    with suppress(StoreError):
        return saving.place is not None and works.stamp_of(saving.place.work) is None
    return False


def _is_on_the_floor(state: State, saving: Saving) -> bool:
    with suppress(StoreError):
        return bool(state.problem.commitments.now or saving.releases())
    return False
