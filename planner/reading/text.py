"""Cells as text, and text without what does not change its meaning."""

import re
import unicodedata
from datetime import datetime, time, timedelta

from planner.reading.sheet import Code, Unreadable

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x3000: " ", 0xA0: " "}
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")


def plain(text: str) -> str:
    """Text with full-width letters and digits, and dashes, made ordinary."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES).strip()


def key(name: str) -> str:
    """A name without case, width, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", plain(name).casefold().replace("#", "no"))


def shown(cell: object) -> str:
    """A cell much as a spreadsheet shows it: 1001 is never "1001.0"."""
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
        return f"{'-' * (cell < timedelta())}{hours}:{minutes:02}"
    return "" if cell is None else str(cell)


def identifier(cell: object) -> str:
    """As shown, with full-width letters and digits made narrow. Kana and signs such as ① stay as they are."""
    text = shown(cell)
    return text if text.isascii() else text.translate(_NARROW)


def quoted(cell: object) -> str:
    text = shown(cell)
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
