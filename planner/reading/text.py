"""Cells as text, and text without what does not change its meaning."""

import re
import unicodedata
from datetime import datetime, time, timedelta

from planner.reading.sheet import Code, Unreadable

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x3000: " ", 0xA0: " "}
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")


def plain(text: str) -> str:
    """Return the text with its full-width letters and digits, and its dashes, made ordinary."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES).strip()


def key(name: str) -> str:
    """Return a name without case, width, spaces and punctuation, so that spellings can be compared."""
    return re.sub(r"[\W_]+", "", plain(name).casefold().replace("#", "no"))


def shown(cell: object) -> str:
    """Return a cell's text much as a spreadsheet shows it: 1001 is never "1001.0"."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Unreadable):
        return cell.error or ""
    if isinstance(cell, Code):
        return cell.text
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "minutes")
    if isinstance(cell, timedelta):
        hours, minutes = divmod(round(abs(cell) / timedelta(minutes=1)), 60)
        sign = "-" if cell < timedelta() else ""
        return f"{sign}{hours}:{minutes:02}"
    return "" if cell is None else str(cell)


def identifier(cell: object) -> str:
    """Return a cell's text with full-width letters and digits made narrow. Kana and signs such as ① stay."""
    text = shown(cell)
    return text if text.isascii() else text.translate(_NARROW)


def quoted(cell: object) -> str:
    """Return a cell's text in quotation marks for a message, cut short if it is long."""
    text = shown(cell)
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
