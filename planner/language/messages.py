"""The one door through which text for people passes, so that a gettext catalog can translate it."""

import gettext
import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

LANGUAGES = {"en": "English", "ja": "日本語"}
LANGUAGE_VARIABLE = "BATCH_PLANNER_LANGUAGE"
CATALOGS = Path(__file__).with_name("locale")

_spoken: ContextVar[str | None] = ContextVar("spoken", default=None)
# Each user of a dashboard may read another language, so the dashboard adds a way to ask whose turn it is.
language_sources: list[Callable[[], str | None]] = []


def language() -> str:
    asked = _spoken.get() or next(filter(None, (source() for source in language_sources)), None)
    return asked or known_language(os.environ.get(LANGUAGE_VARIABLE))


def known_language(tag: str | None) -> str:
    """From such tags as ja-JP, ja_JP.UTF-8 or Japanese_Japan."""
    code = (tag or "")[:2].lower()
    return code if code in LANGUAGES else "en"


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


@cache
def catalog(code: str) -> gettext.NullTranslations:
    """Compiled on first use, so that no install needs a build step."""
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (CATALOGS / f"{code}.po").open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _(message: str, /, **values: object) -> str:
    """The message in the current language, with its {placeholders} filled."""
    return catalog(language()).gettext(message).format(**values)


def ngettext(singular: str, plural: str, n: int, /, **values: object) -> str:
    """Like `_`, for a message that depends on the count {n}."""
    return catalog(language()).ngettext(singular, plural, n).format(n=n, **values)


def pgettext(context: str, message: str, /, **values: object) -> str:
    """Like `_`, for words that other languages tell apart by their context."""
    return catalog(language()).pgettext(context, message).format(**values)


def number(value: float, places: int = 2) -> str:
    """A number as people write it: thousands separated, with no trailing zeros."""
    text = f"{round(value, places) + 0:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names in a row, cut short where there are many."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else _("{names} and {count} more", names=shown, count=len(names) - most)
