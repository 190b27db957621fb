"""What app.py hands to Streamlit."""

import importlib
import logging
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from starlette.middleware import Middleware

from planner.dashboard.server import settings, sign_in
from planner.dashboard.server.gateway import Gateway
from planner.dashboard.tab import access, early_end, streamlit_internals
from planner.store import database, permissions, private_files

MIDDLEWARE = [Middleware(Gateway)]
on_script_error = early_end.show_failure  # of fragments
streamlit_internals.catch_callback_errors(early_end.note_failure)
permissions.role_sources.append(access.role)


def secrets() -> dict[str, Any]:
    """Return the sign-in settings as Streamlit's secrets, which are empty on a server without sign-in."""
    provider = sign_in.current()
    return {"auth": provider.auth} if provider else {}


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Set up the log as the server starts, announce the server, and prepare the first plan in the background."""
    sys.setswitchinterval(0.001)  # a page's many small requests each wait this long for a busy thread
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    with suppress(OSError):  # the page says so when the folder cannot be written
        log = database.path().with_name("planner.log")
        handlers.append(private_files.Log(log, maxBytes=1 << 20, backupCount=3, encoding="utf-8"))
    for handler in handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
        logging.getLogger("planner").addHandler(handler)
    for work in (settings.current.when_listening, _prepare):
        threading.Thread(target=work, daemon=True).start()
    yield


def _prepare() -> None:
    """Import the solvers and plan the first sample while the browser is still opening."""
    from planner.dashboard.state import samples
    from planner.store import works

    importlib.import_module("planner.solvers.methods")  # here, for a job's thread gives way to everything else
    samples.opening(samples.first())
    with suppress(database.StoreError), permissions.acting_as(permissions.Role.PLANNER):
        works.tidy()
