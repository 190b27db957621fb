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
    """Return the current language's code: the one set by `speaking`, or else the user's, or else the environment's."""
    if spoken := _spoken.get():
        return spoken
    for source in language_sources:
        if code := source():
            return code
    return known_language(os.environ.get(LANGUAGE_VARIABLE))


def known_language(tag: str | None) -> str:
    """Return the language code for a tag such as ja-JP, ja_JP.UTF-8 or Japanese_Japan, or "en" if it is unknown."""
    code = (tag or "")[:2].lower()
    return code if code in LANGUAGES else "en"


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Translate all messages within a `with` block into the given language."""
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


@cache
def catalog(code: str) -> gettext.NullTranslations:
    """Return a language's translations. They are compiled on first use, so that no install needs a build step."""
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (CATALOGS / f"{code}.po").open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _(message: str, /, **values: object) -> str:
    """Return the message in the current language, with its {placeholders} filled."""
    return catalog(language()).gettext(message).format(**values)


def ngettext(singular: str, plural: str, n: int, /, **values: object) -> str:
    """Translate the singular or the plural of a message, by the count {n}, and fill its placeholders."""
    return catalog(language()).ngettext(singular, plural, n).format(n=n, **values)


def pgettext(context: str, message: str, /, **values: object) -> str:
    """Translate a message that other languages tell apart by its context, and fill its placeholders."""
    return catalog(language()).pgettext(context, message).format(**values)


def number(value: float, places: int = 2) -> str:
    """Format a number as people write it: thousands separated, with no trailing zeros."""
    text = f"{round(value, places) + 0:,.{places}f}"  # adding 0 turns -0.0 into 0.0
    return text.rstrip("0").rstrip(".") if places else text


def listing(names: Sequence[str], most: int = 12) -> str:
    """Join names with commas, and cut the list short where there are more than `most`."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else _("{names} and {count} more", names=shown, count=len(names) - most)
