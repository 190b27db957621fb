"""Titles that say more than one of our names for a column of orders, such as Open qty or Run time (min/pc)."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from planner.reading import clues, layout
from planner.reading.text import key, plain

_PER_PIECE = re.compile(clues.PER_PIECE, re.IGNORECASE)
_BRACKET = re.compile(r"[(\[【〔<][^)\]】〕>]*[)\]】〕>]")
_MOST_QUALIFIERS = 3
_REVISED_DATES = ("reviseddate", "newdate", "rescheduleddate")


class Standing(IntEnum):
    """Which version of a value a title names. The lower, the likelier that a planner means it."""

    CURRENT = 0
    PLAIN = 1
    PLANNED = 2
    PER_PIECE = 3
    DONE = 4


class Title(NamedTuple):
    """What a column's title says: its field, standing and unit."""

    field: str
    standing: Standing
    unit: str | None
    is_count: bool = False  # a number of pieces, which may or may not be the material


@lru_cache(maxsize=64)
def base_of(title: str) -> float:
    """Return the number of pieces that a title such as "Hours per 100 pcs" speaks of. Without one, that is 1."""
    phrase = _PER_PIECE.search(plain(title[:80]))
    if not phrase:
        return 1
    base = re.search(rf"\d[\d,]*|{'|'.join(clues.BASES)}", phrase[0].casefold())
    if not base:
        return 1
    return clues.BASES.get(base[0]) or float(base[0].replace(",", "")) or 1


@lru_cache(maxsize=4_096)
def meaning(title: str) -> Title | None:
    """Return what a title says, if it names the material, the hours or the due date."""
    text = plain(title[:80])
    stem = _PER_PIECE.sub("", text)
    unit = layout.unit_in(stem)
    bare = key(_BRACKET.sub("", stem))
    for field, names in clues.PER_PIECE_NAMES.items():
        if bare in names:
            return Title(field, Standing.PER_PIECE, unit)
    # A qualifier may stand in the brackets too, as in "Due date (revised)".
    words = key(_BRACKET.sub(_unless_unit, stem))
    readings = (_qualified(words, field, _MOST_QUALIFIERS) for field in clues.CURRENT)
    meant = next(filter(None, readings), None)
    if meant is None:
        match = layout.ORDERS.glossary.match(stem)
        if not match or match.name not in clues.CURRENT:
            return None
        meant = Title(match.name, Standing.PLAIN, None)
        unit = match.unit
    unit = unit or ("min" if words.endswith("minutes") else None)
    standing = Standing.PER_PIECE if stem != text else meant.standing
    return meant._replace(unit=unit, standing=standing)


def _unless_unit(bracket: re.Match[str]) -> str:
    """Return the text of a bracket, or nothing if it names a unit."""
    return "" if layout.unit_named(bracket[0][1:-1]) else bracket[0]


def _qualified(words: str, field: str, depth: int) -> Title | None:
    """Return what the words say, if they are a field's name with at most `depth` qualifiers around it."""
    if field == "material" and words in clues.COUNTS:
        return Title(field, Standing.PLAIN, None, is_count=True)
    if layout.ORDERS.glossary.name_of(words) == field:
        return Title(field, Standing.PLAIN, None)
    if not depth or not words:
        return None
    kinds = ((Standing.DONE, clues.DONE), (Standing.CURRENT, clues.CURRENT), (Standing.PLANNED, clues.PLANNED))
    for standing, qualifiers in kinds:
        for word in sorted(qualifiers[field]):
            if words == word and field == "material" and standing is not Standing.PLANNED and depth == _MOST_QUALIFIERS:
                return Title(field, standing, None, is_count=True)
            if field == "due" and standing is Standing.CURRENT and words in _REVISED_DATES:
                return Title(field, standing, None)
            for rest in {words.removeprefix(word), words.removesuffix(word)} - {words}:
                if inner := _qualified(rest, field, depth - 1):
                    is_telling = inner.standing in (Standing.DONE, Standing.CURRENT) and standing is not Standing.DONE
                    return inner if is_telling else inner._replace(standing=standing)
    return None
