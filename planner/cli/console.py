"""The command line's output. Messages go to standard error, so that standard output can carry JSON."""

import json
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

from planner.language.messages import _, number
from planner.model.faults import Fault, refusal
from planner.solvers.monitor import Monitor

Result = TypeVar("Result")
_MOST_FAULTS = 200
_SECONDS_BETWEEN_REPORTS = 2


def monitored(work: Callable[[Monitor], Result]) -> Result:
    """Work while telling the progress. Ctrl+C stops early and keeps what has been found."""
    monitor, told = Monitor(), ""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(copy_context().run, work, monitor)
        try:
            while not wait([running], _SECONDS_BETWEEN_REPORTS).done:
                if (news := _news(monitor)) != told:
                    say(told := news)
        except KeyboardInterrupt:
            monitor.stop()
        return running.result()


def _news(monitor: Monitor) -> str:
    if monitor.compiling:
        return _("Preparing the solver, which is slow only once…")
    if monitor.milestones:
        return _("Best objective so far: {value}", value=number(monitor.milestones[-1].objective))
    return _("{share:.0%} done", share=monitor.share_done) if monitor.share_done else ""


def require_target(target: str | Path | None, inputs: list[Path | None]) -> None:
    """Refuse before the solve what would fail after it, or would destroy the user's own file."""
    if target is None or target == "-":
        return
    path = Path(target)
    if not path.parent.is_dir():
        raise refusal(_("The folder does not exist."), _("Create it, or choose another."), str(path.parent))
    if path.exists() and any(source and path.samefile(source) for source in inputs):
        raise refusal(_("This would overwrite the input."), _("Choose another name."), str(path))


def write_json(target: str | None, document: object) -> None:
    content = (json.dumps(document, ensure_ascii=False) + os.linesep).encode()
    if target == "-":
        sys.stdout.buffer.write(content)  # UTF-8, whatever the console's code page
    elif target:
        write(Path(target), content)


def read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        message = _("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(message, file=str(path)) from error


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        message = _("The file cannot be written: {reason}.", reason=error.strerror)
        raise refusal(message, _("Close it in Excel, or choose another name."), str(path)) from error


def report(kind: str, faults: tuple[Fault, ...]) -> None:
    say(*(f"{_('Question') if fault.is_question else kind}: {fault}" for fault in faults[:_MOST_FAULTS]))
    if len(faults) > _MOST_FAULTS:
        say(_("… and {count:,} more.", count=len(faults) - _MOST_FAULTS))


def say(*lines: str) -> None:
    for line in filter(None, lines):
        print(line, file=sys.stderr)
