"""The file that a work's orders came from, which is kept so that the plan can be written back into it."""

from dataclasses import replace

from planner.language.messages import _
from planner.model.faults import InputError, refusal
from planner.reading.formats import detect
from planner.reports import write_back
from planner.work import mornings
from planner.work.importer import Importer
from planner.work.work import Upload, Work


def source_in(importer: Importer) -> Upload | None:
    """Return the file of orders among an upload's files, with all that the planner has said about it."""
    if importer.orders is None:
        return None
    sheet = importer.orders.sheet
    upload = importer.upload
    files = upload.files if len(upload.files) == 1 else {sheet.file: upload.files[sheet.file]}
    hints = replace(importer.hints, encoding=sheet.encoding or importer.hints.encoding)
    return Upload(files, for_today=True, hints=hints, mends=upload.mends)


def name_of(source: Upload) -> str:
    """Return the name for the file once it is written back."""
    ((name, content),) = source.files.items()
    original = write_back.name_for(content, name)
    ending = _("-planned")
    return original.stem.removesuffix(ending) + ending + original.suffix


def require_ready(work: Work) -> None:
    """Raise InputError if the work's plan cannot be written back now."""
    source = work.book.source
    if source is None:
        raise refusal(_("These orders did not come from a file."), _("Upload your order file."))
    plan = mornings.settled_plan(work)
    (content,) = source.files.values()
    if detect.is_text(content) and source.hints and source.hints.encoding:
        write_back.require_writable(plan, source.hints.encoding)


def written_back(work: Work) -> bytes:
    """Return the work's file of orders with the plan filled in. Raises InputError if that cannot be done."""
    require_ready(work)
    source = work.book.source
    assert source is not None and work.plan is not None
    importer = Importer(work.replace(upload=source))
    # Other faults do no harm here: a machine or a spec that the file names may have been renamed since.
    if importer.orders is None or not importer.orders.rows:
        raise InputError(importer.reading.errors)
    (content,) = source.files.values()
    return write_back.filled(work.plan, content, importer.orders).content
