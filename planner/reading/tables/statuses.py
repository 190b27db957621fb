"""What the word in an order's status means."""

import re
from functools import lru_cache

from planner.reading import clues
from planner.reading.text import key, plain

_CLOSING_CODES = {"TECO", "CLSD", "DLV", "DLFL"}  # SAP lists several codes in one cell


@lru_cache(maxsize=1_024)
def word_of(text: str) -> str:
    """Return a status without its code: "90 - Closed" is "closed"."""
    bare = re.sub(r"^\w{1,3}\s*[:.)]\s*|^\d+[\s_-]*|\s*\(\w{1,3}\)$", "", plain(text[:80]))
    return key(bare).replace("済み", "済")


def _codes(text: str) -> set[str]:
    """Return the codes in a status such as "REL TECO", and none for any other text."""
    return set(text.split()) if re.fullmatch(r"([A-Z]{3,4} +)+[A-Z]{3,4}", text) and "NOT" not in text else set()


def is_cancelled(text: str) -> bool:
    """Return whether a status says that the order is cancelled."""
    word = word_of(text)
    stem = re.sub("^(受注|注文|order)|済$", "", word)
    return stem in clues.CANCELLED or word.startswith(("cancelledby", "canceledby"))


def is_complete(text: str) -> bool:
    """Return whether a status says that the order is complete."""
    word = word_of(text)
    is_named = word in clues.COMPLETE or (word.removesuffix("済") in clues.COMPLETE and word not in clues.OPEN)
    return is_named or not _codes(text).isdisjoint(_CLOSING_CODES)


def is_confirmed(text: str) -> bool:
    """Return whether a step's status is SAP's code for one that is finally confirmed."""
    return "CNF" in text.split()


def is_held(text: str) -> bool:
    """Return whether a status says that the order is on hold."""
    return word_of(text).removesuffix("中") in clues.HELD


def is_withheld(text: str) -> bool:
    """Return whether an order with this status is not to be made now, but may be later."""
    return is_held(text) or re.sub("[中済]$", "", word_of(text)) in clues.NOT_ORDERED


def is_closed(text: str) -> bool:
    """Return whether an order with this status needs no planning, for whatever reason."""
    return is_cancelled(text) or is_complete(text) or is_withheld(text)


def is_open(text: str) -> bool:
    """Return whether a status is known to say that the order is still to be made."""
    return not is_closed(text) and (word_of(text) in clues.OPEN or not _codes(text).isdisjoint(("REL", "CRTD")))
