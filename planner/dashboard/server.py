"""Where the dashboard's files are, and how it starts."""

import contextvars
import ipaddress
import logging
import os
import socket
import sys
import threading
import tomllib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from planner.model.faults import Fault, InputError
from planner.model.messages import _, listing
from planner.store import database

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries app.py, the pages and the samples inside the package.
SITE = _PACKAGE / "site" if (_PACKAGE / "site").is_dir() else _PACKAGE.parent
MAIN_SCRIPT = _PACKAGE / "dashboard" / "main.py"
SCHEDULER_VARIABLE = "BATCH_PLANNER_SCHEDULER"
SIGN_IN_VARIABLE = "BATCH_PLANNER_SIGN_IN"
TRUSTED_VARIABLE = "BATCH_PLANNER_TRUSTED_NETWORK"
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_SHORTEST_SECRET = 32


def run(host: str, port: int | None, open_browser: bool) -> None:
    if not (sign_in() or is_loopback(host) or os.environ.get(TRUSTED_VARIABLE)):
        message = _("On {host}, anybody who can reach this computer could read and change your plans.", host=host)
        remedy = _("Give --sign-in FILE, or --trusted-network if everybody on the network may.")
        raise InputError([Fault(message, remedy)])
    from streamlit.web import cli

    # These outrank any configuration in the user's folders. Naming the address also stops a look-up of the public one.
    flags = [f"--server.address={host}", "--browser.gatherUsageStats=false", "--client.showErrorDetails=none"]
    flags += [f"--server.port={port}"] if port else []
    flags += [] if open_browser and is_loopback(host) else ["--server.headless=true"]
    flags += [] if is_loopback(host) else [f"--browser.serverAddress={_public_name(host)}"]
    # A fresh context, or the language of the command line would become that of every page.
    contextvars.Context().run(cli.main, ["run", str(SITE / "app.py"), *flags], standalone_mode=False)


def _public_name(host: str) -> str:
    return socket.gethostname() if host in ("0.0.0.0", "::") else host


def is_loopback(host: str | None) -> bool:
    with suppress(ValueError):
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    return False


def sign_in() -> dict[str, Any] | None:
    """The sign-in file, if one is named. It is read each time, so that its list of users can change at once."""
    if not (file := os.environ.get(SIGN_IN_VARIABLE)):
        return None
    try:
        content = tomllib.loads(Path(file).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError([Fault(_("The file cannot be opened: {reason}.", reason=error), file=file)]) from error
    auth, users = content["auth"] if isinstance(content.get("auth"), dict) else {}, content.get("allowed_users")
    missing = [f"auth.{key}" for key in _AUTH_KEYS if not auth.get(key)]
    missing += [] if isinstance(users, list) and all(isinstance(user, str) for user in users) else ["allowed_users"]
    if missing:
        message = _("The sign-in file lacks {names}.", names=listing(missing))
        raise InputError([Fault(message, _("The manual's page on running a server has an example."), file)])
    if len(str(auth["cookie_secret"])) < _SHORTEST_SECRET:
        message = _("The cookie_secret is short enough to be guessed.")
        raise InputError([Fault(message, _("Use at least {count} random characters.", count=_SHORTEST_SECRET), file)])
    return content


def secrets() -> dict[str, Any]:
    return {"auth": own["auth"]} if (own := sign_in()) else {}


def log_file() -> Path:
    return database.path().with_name("planner.log")


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    sys.setswitchinterval(0.001)  # a page's many small requests each wait this long for a busy thread
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    with suppress(OSError):  # the page says so when the folder cannot be written
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handlers.append(RotatingFileHandler(log_file(), maxBytes=1 << 20, backupCount=3, encoding="utf-8"))
    for handler in handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
        logging.getLogger("planner").addHandler(handler)
    threading.Thread(target=_prepare, daemon=True).start()
    yield


def _prepare() -> None:
    """Import the solvers and plan the first sample while the browser is still opening."""
    from planner.dashboard import samples
    from planner.store import works

    samples.opening(samples.first())
    with suppress(database.StoreError):
        works.tidy()


def on_script_error(error: Exception) -> bool:
    """The work is in the workspace and the database, so a failed page loses none of it."""
    import streamlit as st

    logging.getLogger(__name__).error("A page failed", exc_info=error)
    with st.container(key="failure"):
        st.error(_("Something went wrong on this page. Your work is kept, and the server's log has the details."))
        if isinstance(error, database.StoreError):
            st.text(str(error))
    return True
