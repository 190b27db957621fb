"""The files that commands write. None of them may take the place of a file of the user's own."""

import errno
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from planner.language.messages import _
from planner.model.faults import refusal
from planner.reports import files

STANDARD_OUTPUT = "-"


def is_json(content: bytes) -> bool:
    """Return whether a file begins like a JSON object or list."""
    return content.lstrip()[:1] in (b"{", b"[")


def is_database(content: bytes) -> bool:
    """Return whether a file is a database of saved work, such as a backup."""
    return content.startswith(b"SQLite format 3") and b"column_mappings" in content


def require_free(
    target: str | Path | None, inputs: Sequence[Path | None], is_ours: Callable[[bytes], bool] | None = None
) -> None:
    """Refuse before the work what would fail after it, or would destroy a file.

    A file that is there may be replaced if it is empty, or if `is_ours` says that the same command wrote it.
    """
    if target is None or target == STANDARD_OUTPUT:
        return
    path = Path(target)
    if not path.parent.is_dir():
        raise refusal(_("The folder does not exist."), _("Create it, or choose another."), str(path.parent))
    if not path.is_file():
        return
    if any(source and source.exists() and path.samefile(source) for source in inputs):
        raise refusal(_("This would overwrite the input."), _("Choose another name."), str(path))
    content = read(path)
    if content and not (is_ours and is_ours(content)):
        remedy = _("Choose another name, or delete that file first.")
        raise refusal(_("This would overwrite a file that may be your own."), remedy, str(path))


def read(path: Path) -> bytes:
    """Return a file's content. Raises InputError if it cannot be opened."""
    try:
        return path.read_bytes()
    except OSError as error:
        message = _("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(message, _("Check its name and folder."), str(path)) from error


def write(contents: Mapping[Path, bytes], mode: int | None = None) -> None:
    """Write all of the files, or leave all as they were."""
    try:
        files.write_atomically(contents, mode)
    except OSError as error:
        message = _("The file cannot be written: {reason}.", reason=error.strerror)
        remedy = _("Close it in Excel, check the folder's permissions, or choose another name.")
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = _("Free some space on the disk. The file that was there is unchanged.")
        raise refusal(message, remedy, error.filename) from error
