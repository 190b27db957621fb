"""The workbook's sheets and columns, and how their names are recognised."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from planner.language.messages import _, language
from planner.reading import vocabulary
from planner.reading.text import key, plain

_BRACKETS = re.compile(r"[(\[【〔<]([^)\]】〕>]*)[)\]】〕>]")
_UNITS = {key(word): unit for unit, words in vocabulary.UNITS.items() for word in words.split(",")}
_LONGEST_NAME = 80
_NAMING = (
    "order",
    "spec",
    "machine",
    "specs",
    "group",
    "current_spec",
    "operator",
    "shift",
    "tool",
    "item",
)  # the columns that hold names, which have no unit


class Match(NamedTuple):
    name: str
    rank: int  # the lower, the surer
    unit: str | None  # "?" for something in brackets that is no unit we know


class Glossary:
    """Finds the name that a header stands for, and the unit in it."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        self.names = tuple(synonyms)
        self._known = {
            key(word): (name, rank)
            for name, words in synonyms.items()
            for rank, word in reversed(list(enumerate(words.split(","), 1)))
        }

    def name_of(self, word: str) -> str | None:
        return self._known[word][0] if word in self._known else None

    def nearest(self, written: str, names: Collection[str], likeness: float = 0.75) -> str | None:
        """Return the one of some names that a slip of the pen may stand for."""
        words = [word for word, (name, _rank) in self._known.items() if name in names]
        close = difflib.get_close_matches(key(_BRACKETS.sub("", plain(written[:_LONGEST_NAME]))), words, 1, likeness)
        return self._known[close[0]][0] if close else None

    def match(self, header: str) -> Match | None:
        if header in self.names:
            return Match(header, 0, None)
        text = plain(header[:_LONGEST_NAME])
        whole = key(text)
        bare = key(_BRACKETS.sub("", text))
        unit = unit_in(text)
        if unit is None and whole in self._known:
            return Match(*self._known[whole], "min" if whole in ("minutes", "min", "分") else None)
        if bare in self._known:
            name, rank = self._known[bare]
            return Match(name, rank, unit) if unit else Match(name, rank + 100, "?")
        for word, unit in _UNITS.items():  # without brackets, as in "setup_minutes"
            if not bare.endswith(word):
                continue
            stem = bare.removesuffix(word).removesuffix("in")
            if stem in self._known and self._known[stem][0] in _NAMING:  # 受注日 is no order number in days
                continue
            if stem in self._known and (not word.isascii() or re.search(rf"[\W_]{word}\W*$", text.casefold())):
                return Match(*self._known[stem], unit)
        return None


def spoken(name: str, sheet: str = "") -> str:
    """Our name for a sheet, a column or a setting, in the reader's language. Some columns' depend on their sheet."""
    names = vocabulary.IN_JAPANESE if language() == "ja" else {}
    return names.get(f"{sheet} {name}") or names.get(name, name)


def is_our_title(title: str, name: str, sheet: str = "") -> bool:
    """Return whether a column has just the title that the template gives it, in either language."""
    japanese = vocabulary.IN_JAPANESE.get(f"{sheet} {name}") or vocabulary.IN_JAPANESE.get(name)
    return (_BRACKETS.sub("", title).strip() if unit_in(title) else title) in (name, japanese)


def unit_names() -> dict[str, str]:
    times = {"h": _("hours"), "min": _("minutes"), "s": _("seconds"), "d": _("days")}
    return times | {"short_ton": _("short tons"), "long_ton": _("long tons")}


def unit_named(text: str) -> str | None:
    return _UNITS.get(key(re.sub(r"^(in |単位\s*:?)|/(unit|単位)$", "", plain(text).casefold())))


def unit_in(header: str) -> str | None:
    """The unit in a header's brackets."""
    return next(filter(None, map(unit_named, _BRACKETS.findall(plain(header)))), None)


@dataclass(frozen=True)
class Layout:
    name: str
    required: tuple[tuple[str, ...], ...]  # one column of each group must be there

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(vocabulary.COLUMNS[self.name])

    @property
    def columns(self) -> tuple[str, ...]:
        return self.glossary.names


ORDERS = Layout("Orders", (("order",), ("spec", "machine"), ("material", "hours", "quantity"), ("due", "due_hours")))
SPECS = Layout("Specs", (("spec",),))
TOOLS = Layout("Tools", (("tool",), ("count",)))
RATES = Layout("Rates", (("item",), ("pieces_per_hour",)))
MACHINES = Layout("Machines", (("machine",),))
SETTINGS = Layout("Settings", (("setting",), ("value",)))
SHIFTS = Layout("Shifts", (("days",), ("from",), ("to",)))
OPERATORS = Layout("Operators", (("operator",),))
HOLIDAYS = Layout("Holidays", (("date",),))
DOWNTIME = Layout("Downtime", (("machine",), ("from",), ("to",)))
ABSENCES = Layout("Absences", (("operator",), ("from",), ("to",)))
PROGRESS = Layout("Progress", (("order",), ("started", "finished", "expected_end")))
CHANGEOVERS = Layout("Changeovers", (("from",), ("hours",)))  # in a matrix, the hours are its first column

LAYOUTS = (
    ORDERS,
    SPECS,
    MACHINES,
    TOOLS,
    RATES,
    CHANGEOVERS,
    SETTINGS,
    SHIFTS,
    OPERATORS,
    HOLIDAYS,
    DOWNTIME,
    ABSENCES,
    PROGRESS,
)
SHEET_NAMES = Glossary(vocabulary.SHEETS)
SETTING_NAMES = Glossary(vocabulary.SETTINGS)
