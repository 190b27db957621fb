"""The sign-in file, and what it makes of a visitor."""

import time
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from planner.dashboard.server import settings
from planner.language.messages import _, listing
from planner.model.faults import refusal
from planner.store.permissions import Role

_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_DEFAULTS: dict[str, Any] = {"viewers": [], "user_claim": "email", "session_hours": 12}
_SHORTEST_SECRET = 32
_SECRET_COMMAND = 'python -c "import secrets; print(secrets.token_urlsafe(32))"'
_LONGEST_SESSION_HOURS = 720  # Streamlit's own limit


class Visitor(NamedTuple):
    """The person at a tab, and their role."""

    role: Role
    name: str = ""  # empty where nobody signs in
    refusal: str = ""  # for the log: why somebody who has signed in may see nothing


@dataclass(frozen=True)
class SignIn:
    """The content of the sign-in file: the identity provider, and who may plan or view."""

    auth: dict[str, Any]
    allowed_users: list[str]
    viewers: list[str]
    user_claim: str
    session_hours: float

    def visitor(self, claims: Mapping[str, Any]) -> Visitor:
        """Return the visitor that the claims of an ID token stand for."""
        if not claims.get("is_logged_in") or time.time() > float(claims.get("iat", 0)) + self.session_hours * 3600:
            return Visitor(Role.NOBODY)
        name = self._comparable(str(claims.get(self.user_claim) or ""))
        if not name:
            reason = f"the ID token has no claim {self.user_claim!r}; user_claim can name one of {sorted(claims)}"
            return Visitor(Role.NOBODY, refusal=reason)
        # Some providers let people claim an address that they have not proved to be theirs.
        if self.user_claim == "email" and str(claims.get("email_verified")).lower() != "true":
            reason = f"the provider has not verified the address {name!r}"
            return Visitor(
                Role.NOBODY, refusal=f"{reason}; if it never does, user_claim can name one of {sorted(claims)}"
            )
        for role, names in ((Role.PLANNER, self.allowed_users), (Role.VIEWER, self.viewers)):
            if name in map(self._comparable, names):
                return Visitor(role, name)
        return Visitor(Role.NOBODY, refusal=f"{self.user_claim} {name!r} is in neither allowed_users nor viewers")

    def _comparable(self, name: str) -> str:
        return name if self.user_claim == "sub" else name.lower()  # subjects that differ in case are different people


def current() -> SignIn | None:
    """Return the server's sign-in, if it has one. The file is read each time, so changes of users count at once."""
    return read(settings.current.sign_in) if settings.current.sign_in else None


def read(file: Path) -> SignIn:
    """Read and check a sign-in file. Raise InputError if it is unreadable, incomplete or unsafe."""
    try:
        content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise refusal(_("The file cannot be opened: {reason}.", reason=error), file=str(file)) from error
    content = _DEFAULTS | content
    auth = content["auth"] if isinstance(content.get("auth"), dict) else {}
    hours = content["session_hours"]
    is_right = {
        **{f"auth.{key}": bool(auth.get(key)) for key in _AUTH_KEYS},
        **{key: _is_names(content.get(key)) for key in ("allowed_users", "viewers")},
        "user_claim": isinstance(content["user_claim"], str),
        "session_hours": type(hours) in (int, float) and 0 < hours <= _LONGEST_SESSION_HOURS,
    }
    # A line added at the end of the file lands in the table [auth], where it would do nothing.
    wrong = [key for key, right in is_right.items() if not right or key in auth]
    if wrong:
        message = _("In the sign-in file, these are missing, wrong or misplaced: {names}.", names=listing(wrong))
        raise refusal(message, _("The manual's page on running a server has an example."), str(file))
    if _can_be_guessed(str(auth["cookie_secret"])):
        remedy = _(
            "Use at least {count} random characters. This prints some: {command}",
            count=_SHORTEST_SECRET,
            command=_SECRET_COMMAND,
        )
        raise refusal(_("The cookie_secret could be guessed."), remedy, str(file))
    return SignIn(auth, content["allowed_users"], content["viewers"], content["user_claim"], hours)


def _can_be_guessed(secret: str) -> bool:
    """Return whether a cookie secret is short, or is the manual's example. Whoever knows it can sign in as anybody."""
    return len(secret) < _SHORTEST_SECRET or "random characters" in secret.lower()


def _is_names(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)
