"""Where the dashboard's files are, and how it starts."""

import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries app.py, the pages and the samples inside the package.
SITE = _PACKAGE / "site" if (_PACKAGE / "site").is_dir() else _PACKAGE.parent
SCHEDULER_VARIABLE = "BATCH_PLANNER_SCHEDULER"
MAIN_SCRIPT = _PACKAGE / "dashboard" / "main.py"


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    sys.setswitchinterval(0.001)  # a page's many small requests each wait this long for a busy thread
    threading.Thread(target=_prepare, daemon=True).start()
    yield


def _prepare() -> None:
    """Import the solvers and plan the first sample while the browser is still opening."""
    from planner.dashboard import workspace

    workspace.opening()


def run(port: int | None, open_browser: bool) -> None:
    from streamlit.web import cli

    # These two outrank any configuration in the user's folders.
    flags = ["--server.address=localhost", "--browser.gatherUsageStats=false"]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser else ["--server.headless=true"]
    cli.main(["run", str(SITE / "app.py"), *flags], standalone_mode=False)
