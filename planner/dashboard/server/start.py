"""Starting the server and the browser, or finding the server that already runs."""

import contextvars
import dataclasses
import errno
import http.client
import os
import socket
import sys
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from planner.dashboard.server import gateway, hosts, settings, sign_in
from planner.dashboard.server.paths import SITE
from planner.dashboard.server.settings import Settings
from planner.language.messages import _
from planner.model.faults import refusal
from planner.solvers.compiler import cache

USUAL_PORTS = range(8501, 8521)
_SECONDS_TO_ANSWER = 5


def run(server: Settings, port: int | None, open_browser: bool, say: Callable[..., None]) -> None:
    """Serve the dashboard until it is stopped. If the same dashboard is running already, only announce its address."""
    settings.current = server
    _require_guard(server)
    # The sample's first plan needs the first stage of each queue.
    cache.fill_ahead(["batching", "dispatch"], ["repair", "bound", "search", "paths"])
    from streamlit.web import cli  # before a port is chosen, so that it is taken soon after

    port, is_running = _port(server.host, [port] if port else USUAL_PORTS)
    address = _address(server.host, port)
    if is_running:
        lines = [_("Batch Planner is already running at {address}", address=address)]
    else:
        lines = [_("Batch Planner is running at {address}", address=address)]
        lines.append(_("Keep this window open while you work. To stop, press Ctrl+C or close it."))

    def announce() -> None:
        say(*lines)
        if open_browser and hosts.is_loopback(server.host) and _has_screen():
            webbrowser.open(address)

    if is_running:
        announce()
        return
    settings.current = dataclasses.replace(server, when_listening=announce)
    # A fresh context, or the language of the command line would become that of every page.
    contextvars.Context().run(cli.main, ["run", str(SITE / "app.py"), *_flags(server, port)], standalone_mode=False)


def _require_guard(server: Settings) -> None:
    """Refuse to listen on the network unless there is a sign-in or the network is trusted."""
    exposed = [name for name in (server.host, *server.allowed_hosts) if not hosts.is_loopback(name)]
    if not (sign_in.current() or server.trusted_network) and exposed:
        message = _("On {host}, anybody who can reach this computer could read and change your plans.", host=exposed[0])
        remedy = _("Give --sign-in FILE, or --trusted-network if everybody on the network may.")
        raise refusal(message, remedy)


def _flags(server: Settings, port: int) -> list[str]:
    """Return the flags for Streamlit, which outrank any configuration in the user's folders."""
    # The gateway's rule for a shared server is wider than a list can say.
    is_shared = server.sign_in or server.trusted_network
    names = ["*"] if is_shared else dict.fromkeys(["localhost", "127.0.0.1", "::1", server.host])
    return [
        f"--server.address={server.host}",
        f"--server.port={port}",
        *(f"--server.allowedHosts={name}" for name in names),
        "--server.headless=true",
        "--logger.hideWelcomeMessage=true",  # for which it would look up this computer's public address
        "--browser.gatherUsageStats=false",
        "--client.showErrorDetails=none",
    ]


def _port(host: str, ports: Sequence[int], seconds_to_answer: float = _SECONDS_TO_ANSWER) -> tuple[int, bool]:
    """Return the port of the same dashboard and True, if that is running, or else a free port and False."""
    free = [port for port in ports if _is_free(host, port)]
    for port in ports:
        if port not in free and _identity_at(host, port, seconds_to_answer) == gateway.identity():
            return port, True
    if not free:
        message = _("Port {port} is taken by another program, or is not allowed.", port=ports[0])
        raise refusal(message, _("Choose another with: serve --port NUMBER"))
    return free[0], False


def _is_free(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        if isinstance(error, socket.gaierror) or getattr(error, "errno", None) == errno.EADDRNOTAVAIL:
            message = _("{host} is no address of this computer.", host=host)
            raise refusal(message, _("Give --host 0.0.0.0 to listen on all of them.")) from error
        return False
    return True


def _identity_at(host: str, port: int, seconds_to_answer: float) -> str | None:
    """Return what the program at a port answers when asked for its identity, or None if it does not answer."""
    name = "localhost" if host in hosts.EVERY_INTERFACE else host
    with (
        suppress(OSError, OverflowError, http.client.HTTPException),
        closing(http.client.HTTPConnection(name, port, seconds_to_answer)) as connection,  # which asks no proxy
    ):
        connection.request("GET", gateway.IDENTITY_PATH)
        return connection.getresponse().read(100).decode("latin-1")
    return None


def _address(host: str, port: int) -> str:
    if provider := sign_in.current():  # signing in works at no other address
        return str(provider.auth["redirect_uri"]).removesuffix("oauth2callback")
    if host in hosts.EVERY_INTERFACE:
        name = socket.gethostname()
    elif ":" in host:
        name = f"[{host}]"
    else:
        name = host
    return f"http://{name}:{port}/"


def _has_screen() -> bool:
    """Return whether a browser's window can open. Without a screen, Python would start a text browser."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
