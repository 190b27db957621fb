"""The names under which the server answers.

Without sign-in, any web page could reach it by pointing a name of its own at this computer (DNS rebinding). So only
names that no outsider can own are accepted.
"""

import ipaddress
import re
import socket
from contextlib import suppress
from functools import cache
from urllib.parse import urlsplit

from planner.dashboard.server import settings, sign_in

EVERY_INTERFACE = ("0.0.0.0", "::")
_PRIVATE_DOMAINS = (".local", ".localdomain", ".lan", ".internal", ".intranet", ".corp", ".home", ".home.arpa")


def _address(name: str | None) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(name or "")
    return None


def is_loopback(name: str | None) -> bool:
    """Return whether a name or address reaches only this computer."""
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def name_in(text: str) -> str:
    """Return the host's name in a URL or a Host header, or an empty string if there is none."""
    with suppress(ValueError):
        return (urlsplit(text if "//" in text else f"//{text}").hostname or "").rstrip(".")
    return ""


def answers_to(host: str) -> bool:
    """Return whether the server accepts a request with this Host header."""
    name = name_in(host)
    server = settings.current
    if is_loopback(name) or server.sign_in:  # a foreign name gets none of our cookies
        return True
    if not (server.trusted_network and name):
        return False
    is_private = bool(_address(name)) or "." not in name or name.endswith(_PRIVATE_DOMAINS)
    return is_private or name in _own_names() or name.endswith(_office_domains())


def is_own_page(origin: str, host: str) -> bool:
    """Return whether a request comes from the dashboard's own page.

    A proxy may have replaced `host`, or dropped its port.
    """
    return host.lower() in (origin.lower().partition("//")[2], name_in(origin)) or name_in(origin) in _own_names()


def _own_names() -> set[str]:
    server = settings.current
    provider = sign_in.current()
    names = list(server.allowed_hosts)
    if provider:
        names.append(provider.auth["redirect_uri"])
    if server.trusted_network:
        names += [server.host, socket.gethostname(), _full_name()]
    return set(map(name_in, names)) - {""}


@cache
def _full_name() -> str:
    return socket.getfqdn().lower()


def _office_domains() -> tuple[str, ...]:
    """Return this computer's own domain as a suffix, unless anybody can register names in it, as in com or co.jp."""
    domain = _full_name().partition(".")[2]
    is_public = "." not in domain or re.fullmatch(r"\w{2,3}\.\w\w|.*\.arpa", domain)
    return () if is_public else (f".{domain}",)
