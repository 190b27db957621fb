"""The one door through which text for people passes, so that a gettext catalog can translate it."""

import gettext
from collections.abc import Sequence
from contextvars import ContextVar

# A context variable, because each user of a dashboard may read another language.
catalog: ContextVar[gettext.NullTranslations] = ContextVar("catalog", default=gettext.NullTranslations())  # noqa: B039


def _(message: str, /, **values: object) -> str:
    """The message in the current language, with its {placeholders} filled."""
    return catalog.get().gettext(message).format(**values)


def ngettext(singular: str, plural: str, n: int, /, **values: object) -> str:
    """Like `_`, for a message that depends on the count {n}."""
    return catalog.get().ngettext(singular, plural, n).format(n=n, **values)


def number(value: float, places: int = 2) -> str:
    """A number as people write it: thousands separated, with no trailing zeros."""
    text = f"{round(value, places) + 0:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names in a row, cut short where there are many."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else _("{names} and {count} more", names=shown, count=len(names) - most)
