"""The middleware that every request passes before Streamlit sees it."""

import hashlib
import logging
import re
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.dashboard.server import hosts, settings, sign_in
from planner.dashboard.server.paths import SITE
from planner.language.messages import _, known_language, speaking
from planner.store import database

IDENTITY_PATH = "/_planner/identity"
_BOOKMARK_COOKIE = "batch_planner_bookmark"
_OWN_ADDRESS = re.compile(r"/(?!/)[\w/?=&%.+-]*", re.ASCII)  # one that cannot lead to another site


def identity() -> str:
    """Return a hash that is equal for two starts of the server that would serve the same."""
    return hashlib.sha256(repr((settings.current, SITE, database.path())).encode()).hexdigest()


class Gateway:
    """Middleware that refuses foreign host names, tells the server's identity, and amends the sign-in's cookies."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        if name := _foreign_name(request):
            return await _refuse(request, name, receive, send)
        if scope["path"] == IDENTITY_PATH:
            return await PlainTextResponse(identity())(scope, receive, send)
        if origin := request.headers.get("origin"):
            # Where the two differ, as behind a proxy, Streamlit would ask the internet for this computer's address.
            MutableHeaders(scope=scope)["host"] = origin.partition("//")[2]

        async def amended(message: Message) -> None:
            if message["type"] == "http.response.start" and settings.current.sign_in:
                _keep_bookmark(request, MutableHeaders(scope=message))
                _guard_cookies(MutableHeaders(scope=message))
            await send(message)

        return await self._app(scope, receive, amended)


def _foreign_name(request: HTTPConnection) -> str | None:
    """Return the name in the request's Host or Origin header that is not ours, or None if both are."""
    host = request.headers.get("host", "")
    origin = request.headers.get("origin")
    if not hosts.answers_to(host):
        return hosts.name_in(host) or "?"
    if origin is not None and not hosts.is_own_page(origin, host):
        return hosts.name_in(origin) or "?"
    return None


async def _refuse(request: HTTPConnection, name: str, receive: Receive, send: Send) -> None:
    _log_refusal(name)
    if request.scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
        return
    with speaking(known_language(request.headers.get("accept-language"))):
        text = _("Batch Planner does not answer to the name {name}. Whoever runs it can add --allow-host.", name=name)
    await PlainTextResponse(text, 403)(request.scope, receive, send)


@lru_cache(maxsize=100)
def _log_refusal(name: str) -> None:
    """Log a refused name only once, as a page that is refused keeps trying."""
    logging.getLogger(__name__).warning("Refused a request for or from %r; --allow-host would admit it", name)


def _keep_bookmark(request: HTTPConnection, headers: MutableHeaders) -> None:
    """Lead a sign-in back to the address at which it began. Streamlit would end it on the first page."""
    path = request.scope["path"]
    cookie = f"{_BOOKMARK_COOKIE}={{}}; Path=/; HttpOnly; SameSite=lax; Max-Age={{}}"
    if path.endswith("/auth/login"):
        address = urlsplit(request.headers.get("referer", ""))._replace(scheme="", netloc="").geturl()
        if _OWN_ADDRESS.fullmatch(address):
            headers.append("set-cookie", cookie.format(address, 3600))
    elif path.endswith("/oauth2callback") and _OWN_ADDRESS.fullmatch(request.cookies.get(_BOOKMARK_COOKIE, "")):
        headers["location"] = request.cookies[_BOOKMARK_COOKIE]
        headers.append("set-cookie", cookie.format("", 0))


def _guard_cookies(headers: MutableHeaders) -> None:
    """Limit the sign-in cookies to the session's hours, and mark all cookies Secure behind HTTPS.

    Streamlit's last 30 days, and lack Secure, because it cannot know of the proxy's TLS.
    """
    cookies = headers.getlist("set-cookie")
    provider = sign_in.current() if cookies else None
    if provider is None:
        return
    del headers["set-cookie"]
    for cookie in cookies:
        if cookie.startswith("_streamlit_user"):
            cookie = re.sub(r"Max-Age=[1-9]\d*", f"Max-Age={round(provider.session_hours * 3600)}", cookie)
        if provider.auth["redirect_uri"].startswith("https:") and "; secure" not in cookie.lower():
            cookie += "; Secure"
        headers.append("set-cookie", cookie)
