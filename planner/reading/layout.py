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
# The columns that hold names, which have no unit.
_NAMING = (
    *("order", "spec", "machine", "specs", "group", "current_spec", "operator", "shift", "tool", "item"),
    *("step", "follows", "after"),
)


class Match(NamedTuple):
    """The name that a header stands for, how sure that is, and the unit in the header."""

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
        """Return the name that a word stands for, if any. The word must have passed through `key`."""
        return self._known[word][0] if word in self._known else None

    def nearest(self, written: str, names: Collection[str], likeness: float = 0.75) -> str | None:
        """Return which of some names a misspelt word may stand for, if any."""
        words = [word for word, (name, _rank) in self._known.items() if name in names]
        bare = key(_BRACKETS.sub("", plain(written[:_LONGEST_NAME])))
        close = difflib.get_close_matches(bare, words, n=1, cutoff=likeness)
        return self._known[close[0]][0] if close else None

    def match(self, header: str) -> Match | None:
        """Return the name that a header stands for, with its unit, or None if the header is unknown."""
        if header in self.names:
            return Match(header, 0, None)
        text = plain(header[:_LONGEST_NAME])
        full = key(text)
        bare = key(_BRACKETS.sub("", text))
        unit = unit_in(text)
        if unit is None and full in self._known:
            return Match(*self._known[full], "min" if full in ("minutes", "min", "分") else None)
        if bare in self._known:
            name, rank = self._known[bare]
            return Match(name, rank, unit) if unit else Match(name, rank + 100, "?")
        return self._match_with_unit_suffix(text, bare)

    def _match_with_unit_suffix(self, text: str, bare: str) -> Match | None:
        """Match a header that ends in a unit without brackets, as "setup_minutes" does. `bare` is its key."""
        for word, unit in _UNITS.items():
            if not bare.endswith(word):
                continue
            stem = bare.removesuffix(word).removesuffix("in")
            if stem not in self._known:
                continue
            name, rank = self._known[stem]
            if name in _NAMING:  # 受注日 is no order number in days
                continue
            if not word.isascii() or re.search(rf"[\W_]{word}\W*$", text.casefold()):
                return Match(name, rank, unit)
        return None


def spoken(name: str, sheet: str = "") -> str:
    """Return our name for a sheet, column or setting in the current language. A column's may depend on its sheet."""
    names = vocabulary.IN_JAPANESE if language() == "ja" else {}
    return names.get(f"{sheet} {name}") or names.get(name, name)


def is_our_title(title: str, name: str, sheet: str = "") -> bool:
    """Return whether a column has just the title that the template gives it, in either language."""
    japanese = vocabulary.IN_JAPANESE.get(f"{sheet} {name}") or vocabulary.IN_JAPANESE.get(name)
    without_unit = _BRACKETS.sub("", title).strip() if unit_in(title) else title
    return without_unit in (name, japanese)


def unit_names() -> dict[str, str]:
    """Return the words for the units whose codes are not shown as they are, by code."""
    times = {"h": _("hours"), "min": _("minutes"), "s": _("seconds"), "d": _("days")}
    return times | {"short_ton": _("short tons"), "long_ton": _("long tons")}


def unit_named(text: str) -> str | None:
    """Return the code of the unit that a text such as "in minutes" names, if any."""
    return _UNITS.get(key(re.sub(r"^(in |単位\s*:?)|/(unit|単位)$", "", plain(text).casefold())))


def unit_in(header: str) -> str | None:
    """Return the code of the unit in a header's brackets, if any."""
    return next(filter(None, map(unit_named, _BRACKETS.findall(plain(header)))), None)


@dataclass(frozen=True)
class Layout:
    """A kind of table in the workbook, with the columns that it must have."""

    name: str
    required: tuple[tuple[str, ...], ...]  # one column of each group must be there

    @cached_property
    def glossary(self) -> Glossary:
        """The words that may head the table's columns."""
        return Glossary(vocabulary.COLUMNS[self.name])

    @property
    def columns(self) -> tuple[str, ...]:
        """Our names for all the columns that the table may have."""
        return self.glossary.names


ORDERS = Layout(
    "Orders", (("order",), ("spec", "machine", "item"), ("material", "hours", "quantity"), ("due", "due_hours"))
)
ROUTINGS = Layout("Routings", (("item",), ("step",), ("spec", "machine"), ("hours", "hours_per_piece")))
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
    ROUTINGS,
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
