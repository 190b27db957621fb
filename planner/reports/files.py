"""Writing files whole or not at all, so that a failure leaves what was there before."""

import os
import secrets
import stat
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

OWNER_ONLY = 0o600
_USUAL_MODE = 0o666  # less the user's umask


def write_atomically(contents: Mapping[Path, bytes], mode: int | None = None) -> None:
    """Write each file beside its place, and move them there once all are on the disk.

    A file that is replaced keeps its permissions, unless a `mode` is given. An OSError names the file that failed.
    """
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
                path.write_bytes(content)
            else:
                drafts[path] = path.resolve().with_name(f".{secrets.token_hex(6)}.part")
                _write_draft(drafts[path], content, path, mode)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write_draft(draft: Path, content: bytes, path: Path, mode: int | None) -> None:
    """Write the content to a draft on the disk, with the permissions that the file at `path` is to have."""
    if path.exists():
        path.open("ab").close()  # fails now, before anything is replaced, if it is read-only or Excel holds it
        mode = mode or stat.S_IMODE(path.stat().st_mode)
    draft.touch(mode or _USUAL_MODE, exist_ok=False)
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if mode and stat.S_IMODE(draft.stat().st_mode) != mode:
        with suppress(PermissionError):  # some network drives have no permissions to set
            draft.chmod(mode)
