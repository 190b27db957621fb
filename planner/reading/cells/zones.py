"""Time zones: the one that a text names, and the plant's."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

_HOURS = r"(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
_NAMED = {"z": 0, "utc": 0, "gmt": 0, "jst": 9, "日本時間": 9}
_NAMES = "|".join(_NAMED)
_ZONE_AT_THE_END = re.compile(rf"(?:(?:{_NAMES})\s*(?:[+-][\d:]{{1,5}})?|[+-]\d\d(?::?\d\d)?)\)?$")
_IN_A_TITLE = re.compile(rf"(?<![a-z])(?P<name>utc|gmt|jst|日本時間)(?![a-z])\s*(?:{_HOURS})?")


@lru_cache(maxsize=4_096)
def split(text: str) -> tuple[str, timedelta | None]:
    """Return a text in lower case without the zone behind its time, and that zone's offset from UTC."""
    text = text.casefold()
    zone = _ZONE_AT_THE_END.search(text)
    time = text[: zone.start()].rstrip(" (") if zone else ""
    if not zone or not re.search(r"(:\d\d([.,]\d+)?|t\d{4,6}|[ap]\.?m\.?|[時分])$", time):
        return text, None
    if zone[0].startswith("-") and not re.search(r"\dt\d|:\d\d:", time) and text[zone.start() - 1] != " ":
        return text, None  # 08:00-12:00 is a stretch of time
    return time, _offset(zone[0].rstrip(")"))


def in_title(title: str) -> timedelta | None:
    """Return the offset from UTC that a title such as "Due (UTC)" gives to its whole column."""
    zone = _IN_A_TITLE.search(title.casefold())
    return _offset(zone[0]) if zone else None


def _offset(zone: str) -> timedelta:
    if not (figures := re.search(_HOURS, zone)):
        return timedelta(hours=_NAMED.get(zone.strip(), 0))
    length = timedelta(hours=int(figures["hours"]), minutes=int(figures["minutes"] or 0))
    return -length if figures["sign"] == "-" else length


def of_plant(moment: datetime, utc_offset: float | None) -> timedelta:
    """Return the plant's offset from UTC at a time in UTC. Unless it is given in hours, it is this computer's."""
    if utc_offset is not None:
        return timedelta(hours=utc_offset)
    known_time = min(max(moment, datetime(1971, 1, 1)), datetime(2999, 1, 1))  # Windows knows no others
    return known_time.replace(tzinfo=UTC).astimezone().utcoffset() or timedelta()


def local(moment: datetime, utc_offset: float | None) -> datetime:
    """Return a time by the plant's clock. One without a zone is that already."""
    if moment.tzinfo is None:
        return moment
    in_utc = moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())
    return in_utc + of_plant(in_utc, utc_offset)


def name_of(offset: timedelta) -> str:
    """Return the name of an offset from UTC, such as UTC+9."""
    return f"UTC{offset / timedelta(hours=1):+g}"
