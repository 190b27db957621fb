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


class Standing(IntEnum):
    """The lower, the likelier that a planner means it."""

    CURRENT = 0
    PLAIN = 1
    PLANNED = 2
    PER_PIECE = 3
    DONE = 4


class Title(NamedTuple):
    field: str
    standing: Standing
    unit: str | None
    is_count: bool = False  # a number of pieces, which may or may not be the material


@lru_cache(maxsize=64)
def base_of(title: str) -> float:
    """Return the number of pieces that a title such as "Hours per 100 pcs" speaks of. Without one, that is 1."""
    phrase = _PER_PIECE.search(plain(title[:80]))
    base = phrase and re.search(rf"\d[\d,]*|{'|'.join(clues.BASES)}", phrase[0].casefold())
    return (clues.BASES.get(base[0]) or float(base[0].replace(",", "")) or 1) if base else 1


@lru_cache(maxsize=4_096)
def meaning(title: str) -> Title | None:
    """For material, hours and the due date."""
    text = plain(title[:80])
    whole = _PER_PIECE.sub("", text)
    unit = layout.unit_in(whole)
    bare = key(_BRACKET.sub("", whole))
    if field := next((field for field, names in clues.PER_PIECE_NAMES.items() if bare in names), None):
        return Title(field, Standing.PER_PIECE, unit)
    # A qualifier may stand in the brackets too, as in "Due date (revised)".
    words = key(_BRACKET.sub(lambda own: "" if layout.unit_named(own[0][1:-1]) else own[0], whole))
    found = [own for field in clues.CURRENT if (own := _qualified(words, field, _MOST_QUALIFIERS))]
    if not found and (match := layout.ORDERS.glossary.match(whole)) and match.name in clues.CURRENT:
        found = [Title(match.name, Standing.PLAIN, None)]
        unit = match.unit
    if not found:
        return None
    unit = unit or ("min" if words.endswith("minutes") else None)
    return found[0]._replace(unit=unit, standing=Standing.PER_PIECE if whole != text else found[0].standing)


def _qualified(words: str, field: str, depth: int) -> Title | None:
    if field == "material" and words in clues.COUNTS:
        return Title(field, Standing.PLAIN, None, True)
    if layout.ORDERS.glossary.name_of(words) == field:
        return Title(field, Standing.PLAIN, None)
    kinds = ((Standing.DONE, clues.DONE), (Standing.CURRENT, clues.CURRENT), (Standing.PLANNED, clues.PLANNED))
    for standing, qualifiers in kinds if depth and words else ():
        for word in sorted(qualifiers[field]):
            if words == word and field == "material" and standing is not Standing.PLANNED and depth == _MOST_QUALIFIERS:
                return Title(field, standing, None, True)
            if (
                field == "due"
                and standing is Standing.CURRENT
                and words in ("reviseddate", "newdate", "rescheduleddate")
            ):
                return Title(field, standing, None)
            for rest in {words.removeprefix(word), words.removesuffix(word)} - {words}:
                if inner := _qualified(rest, field, depth - 1):
                    is_telling = inner.standing in (Standing.DONE, Standing.CURRENT) and standing is not Standing.DONE
                    return inner if is_telling else inner._replace(standing=standing)
    return None
