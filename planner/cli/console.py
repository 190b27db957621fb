"""The command line's output. Messages go to standard error, so that standard output can carry JSON."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

from planner.cli import targets
from planner.language.messages import _, number
from planner.model.faults import Fault
from planner.solvers.monitor import Monitor

Result = TypeVar("Result")
_MOST_FAULTS = 200
_SECONDS_BETWEEN_REPORTS = 2


def monitored(work: Callable[[Monitor], Result]) -> Result:
    """Run some work while reporting its progress. Ctrl+C stops it early and keeps what has been found."""
    monitor = Monitor()
    told = ""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(copy_context().run, work, monitor)
        try:
            while not wait([running], _SECONDS_BETWEEN_REPORTS).done:
                news = _news(monitor)
                if news != told:
                    say(news)
                    told = news
        except KeyboardInterrupt:
            monitor.stop()
        return running.result()


def _news(monitor: Monitor) -> str:
    """Return a line on how far the work has come, which is empty if there is nothing to tell."""
    if monitor.compiling:
        return _("Preparing the solver, which is slow only once…")
    if monitor.milestones:
        return _("Best objective so far: {value}", value=number(monitor.milestones[-1].objective))
    return _("{share:.0%} done", share=monitor.share_done) if monitor.share_done else ""


def deliver(target: str | None, document: object, others: Mapping[Path, bytes] | None = None) -> None:
    """Write a document as JSON, if there is a target for it, together with other files."""
    content = (json.dumps(document, ensure_ascii=False) + os.linesep).encode()
    contents = dict(others or {})
    if target and target != targets.STANDARD_OUTPUT:
        contents[Path(target)] = content
    targets.write(contents)
    if target == targets.STANDARD_OUTPUT:
        sys.stdout.buffer.write(content)  # UTF-8, whatever the console's code page


def report(kind: str, faults: tuple[Fault, ...]) -> None:
    """Print faults, each labelled with `kind` or as a question. A very long list is cut short."""
    for fault in faults[:_MOST_FAULTS]:
        label = _("Question") if fault.is_question else kind
        say(f"{label}: {fault}")
    if len(faults) > _MOST_FAULTS:
        say(_("… and {count:,} more.", count=len(faults) - _MOST_FAULTS))


def say(*lines: str) -> None:
    """Print the lines that are not empty to standard error."""
    for line in filter(None, lines):
        print(line, file=sys.stderr)
