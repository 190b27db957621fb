"""A tab's uploads: which work they go to, and when they are taken."""

import logging
from collections.abc import Mapping
from contextlib import suppress

from planner.dashboard.state import samples
from planner.dashboard.state.workspace import Workspace
from planner.language.labels import unique_name
from planner.language.messages import language
from planner.store import column_mappings, works
from planner.store.database import StoreError
from planner.work import mappings, uploads
from planner.work.importer import Importer
from planner.work.work import Work


def _differ(before: tuple[object, ...], after: tuple[object, ...]) -> bool:
    return any(old is not new and old != new for old, new in zip(before, after, strict=True))


class Uploads:
    """The way of one tab's uploaded files into its workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.left_work = ""  # the name of the work that the last upload has led away from, until that has been said
        self._own_work: str | None = None  # the user's own, while they look at a sample
        self._read: tuple[tuple[object, ...], Importer] | None = None

    def open_sample(self, name: str) -> None:
        """Turn to a sample, and remember the user's own work, to which the next upload goes."""
        workspace = self._workspace
        if not workspace.work.sample:
            with suppress(StoreError):
                self._own_work = workspace.saved_work()
        workspace.open_sample(name)

    def start_afresh(self) -> None:
        """Leave the work, so that the next upload begins a new one and borrows no plant."""
        self._workspace.open_sample(samples.first())
        self._own_work = None

    @property
    def pending(self) -> bool:
        """Whether there is an upload that, as it is understood now, has yet to be taken."""
        upload = self._workspace.work.upload
        return upload is not None and not upload.is_taken

    @property
    def destination(self) -> str:
        """The place to show after an upload."""
        if self.pending:
            return "import"
        return "replan" if self._workspace.work.awaits_replan else "plan"

    @property
    def importer(self) -> Importer | None:
        """The reading of the work's upload, if it has one.

        An upload that waits is read again whenever the plant, the book or the language has changed.
        """
        work = self._workspace.work
        if work.upload is None:
            return None
        return self._importer_of(work)

    def _importer_of(self, work: Work) -> Importer:
        upload = work.upload
        assert upload is not None
        terms: tuple[object, ...] = (upload.files, upload.hints, upload.mends, upload.settings, language())
        if not upload.is_taken:
            terms = (upload, work.plant, work.book, work.mappings, language())
        if self._read is None or _differ(self._read[0], terms):
            self._read = terms, Importer(work)
        return self._read[1].carried_to(work)

    def upload(self, files: Mapping[str, bytes], for_today: bool = False, are_progress: bool = False) -> None:
        """Take orders, a plant or the floor's progress. What raises a question waits in the work for its answer."""
        workspace = self._workspace
        if workspace.work.sample and self._own_work and not for_today:
            with suppress(StoreError):
                if saved := works.load(self._own_work):
                    workspace.resume(*saved)
        self.go_on(uploads.offer(workspace.work, files, for_today, files if are_progress else ()))

    def discard(self) -> None:
        """Drop the upload that waits."""
        self._workspace.do("import", uploads.discard(self._workspace.work))

    def agree(self) -> None:
        """Note that the planner has seen how the upload was read."""
        self._workspace.note(uploads.agree(self._workspace.work))

    def correct(self, work: Work) -> None:
        """Go on with a corrected upload. The planner says when it is to be taken."""
        self._workspace.do("import", work)

    def go_on(self, work: Work) -> None:
        """Go on with an upload, and take it if nothing is left to ask."""
        workspace = self._workspace
        importer = self._importer_of(work)
        if importer.problem is None:
            workspace.do("import", work)
            return
        taken = uploads.take(importer)
        self._remember(taken, work)
        upload = importer.upload
        self._read = (upload.files, upload.hints, upload.mends, upload.settings, language()), importer
        if importer.is_retake or not importer.is_new_work:
            workspace.do("upload", taken)
            return
        self._leave(uploads.discard(work) if workspace.work.upload and self.pending else workspace.work)
        with suppress(StoreError):
            taken = taken.replace(name=unique_name(taken.name, (entry.title for entry in works.entries())))
        self.left_work = "" if workspace.work.sample else workspace.title
        workspace.begin(taken)

    def _leave(self, work: Work) -> None:
        """Save the work that an upload has passed through. A sample that only held the upload is not kept."""
        workspace = self._workspace
        is_mere_holder = work.sample and all(step.action == "import" for step in workspace.history.undoable)
        if not is_mere_holder:
            workspace.note(work)
            workspace.saving.save(workspace.history)
        elif workspace.saving.place:
            with suppress(StoreError):
                works.delete(workspace.saving.place.work)

    def _remember(self, taken: Work, before: Work) -> None:
        """Save the column mappings that this upload has corrected, for other works to use."""
        try:
            for headers, mapping in taken.mappings.items():
                if before.mappings.get(headers) is not mapping and mapping.get("corrected"):
                    column_mappings.remember(headers, mapping)
        except StoreError:
            logging.getLogger(__name__).exception("A column mapping could not be saved")

    def foreign_corrections(self, importer: Importer) -> mappings.Recalled | None:
        """Return what was corrected for these headers in another work, if this one has nothing of its own."""
        if importer.recalled or importer.upload.hints or not importer.workbooks:
            return None
        with suppress(StoreError):
            known = column_mappings.recall(place.headers for place in mappings.places(importer.workbooks[0]))
            recalled = mappings.recalled(importer.workbooks[0], known)
            return recalled if recalled and recalled.was_corrected else None
        return None
