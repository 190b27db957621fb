"""The files in the data folder hold the plant's orders, so only their owner may read them."""

import os
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from planner.reports.files import OWNER_ONLY

_OURS = ("planner*.sqlite", "planner.log*")
_OTHERS_RIGHTS = 0o077


def create(file: Path) -> Path:
    """Make the file, empty, unless it is there. Its folder is made too."""
    file.parent.mkdir(0o700, parents=True, exist_ok=True)
    if not file.exists():
        file.touch(OWNER_ONLY)
    return file


def close_to_others(database: Path) -> None:
    """Take away the rights that earlier versions left on a database, and on the copies and logs beside it."""
    if os.name == "posix" and database.stat().st_mode & _OTHERS_RIGHTS:
        for file in (file for pattern in _OURS for file in database.parent.glob(pattern)):
            with suppress(OSError):  # it is somebody else's, or its drive knows no rights
                file.chmod(file.stat().st_mode & ~_OTHERS_RIGHTS)


class Log(RotatingFileHandler):
    """A rotating log whose files only their owner may read."""

    def _open(self) -> Any:
        close_to_others(create(Path(self.baseFilename)))
        return super()._open()
