"""Writing dates as a column of the planner's file writes its own."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from planner.reading import vocabulary
from planner.reading.cells import dates, values, zones
from planner.reading.sheet import Cell, Midnight
from planner.reading.text import plain, shown

Written = str | int | date  # a date, with or without a time, is a workbook's own kind of cell

_MOST_EXAMPLES = 200
_ISO = "{year}-{month:02}-{day:02}"
_COMPACT = "{year}{month:02}{day:02}"
_CLOCK = " {time:%H:%M}"
_REIWA = vocabulary.ERAS["令和"]
_MONTHS = vocabulary.MONTHS.split()
_ERA = re.compile(rf"({'|'.join(vocabulary.ERAS)})(\.?\s*)(\d\d?|元)(?=\s*[年./-])", re.IGNORECASE)
_TIME = re.compile(r"(?P<gap>T|,?\s+)(午前|午後)?\d\d?(?P<mark>[:時])(\d\d(?P<seconds>:\d\d)?)?.*")
_JAPANESE_WEEKDAY = re.compile(r"(?<=\()\w(?=\))|\w(?=曜)")
_PIECE = re.compile(r"\d+(?:st|nd|rd|th)?|{\w+}|[a-zA-Z]+|.")
_PARTS = {"y": "year", "m": "month", "d": "day"}


@dataclass(frozen=True)
class DateStyle:
    """How a column writes a date, and a date with its time. Without patterns, it holds a workbook's own dates."""

    day_pattern: str = ""
    time_pattern: str = _CLOCK  # what follows the day
    has_times: bool = False
    pads_days: bool = False  # a date alone is written with the time 00:00
    is_number: bool = False  # such as 20270115

    def day(self, day: date) -> Written:
        """Return the cell for a date without a time."""
        if not self.day_pattern:
            return day
        midnight = datetime.combine(day, time())
        text = _formatted(self.day_pattern + (self.time_pattern if self.pads_days else ""), midnight)
        return int(text) if self.is_number else text

    def moment(self, moment: datetime) -> Written:
        """Return the cell for a date with its time."""
        return _formatted(self.day_pattern + self.time_pattern, moment) if self.day_pattern else moment


def usual(is_text_file: bool) -> DateStyle:
    """Return the style for a file that holds no date to go by."""
    return DateStyle(_ISO if is_text_file else "")


def of_column(
    cells: Iterable[Cell], orders: Sequence[str], start: datetime, plant_zone: timedelta | None
) -> DateStyle | None:
    """Return the style of a column's dates, or None if it holds none.

    `orders` are those of day, month and year that the file may mean. `plant_zone` is known if times were converted.
    """
    filled = [cell for cell in dict.fromkeys(cells) if not values.is_blank(cell)][:_MOST_EXAMPLES]
    moments = [cell for cell in filled if isinstance(cell, datetime)]
    texts = [plain(shown(cell)) for cell in filled if not isinstance(cell, datetime)]
    texts = [text for text in texts if dates.readings(text, start)]
    if len(moments) >= max(1, len(texts)):
        return DateStyle(has_times=any(isinstance(cell, Midnight) or cell.time() != time() for cell in moments))
    if not texts:
        return None
    counts = Counter(order for text in texts for order in dates.readings(text, start))
    order = max([*orders, *counts], key=counts.__getitem__)
    texts = [text for text in texts if order in dates.readings(text, start)]
    timed = [text for text in texts if dates.has_time(text)]
    has_times = any(dates.readings(text, start)[order].time() != time() for text in timed)
    pads_days = len(timed) == len(texts) and not has_times
    example = (timed or texts)[0]
    if compact := re.fullmatch(r"\d{8}(?:([ T]?)\d{4}(\d\d)?)?", example):
        gap = " " if compact[1] is None else compact[1]
        clock = gap + ("{time:%H%M%S}" if compact[2] else "{time:%H%M}")
        is_number = not (timed or any(isinstance(cell, str) and cell.isdecimal() for cell in filled))
        return DateStyle(_COMPACT, clock, has_times, pads_days, is_number)
    clock_match = _TIME.search(example)
    days = [_TIME.sub("", text) for text in texts]
    day_pattern = _day_pattern(_TIME.sub("", example), order, _is_padded(days))
    if not _reads_back(day_pattern, order, start):
        day_pattern = _ISO
    return DateStyle(
        day_pattern, _time_pattern(clock_match, plant_zone) if clock_match else _CLOCK, has_times, pads_days
    )


def _is_padded(days: Sequence[str]) -> bool:
    """Return whether months and days have two digits. Where no date shows it, only those with kanji have not."""
    numbers = [number for day in days for number in re.findall(r"\d+", _ERA.sub("", day))]
    if any(len(number) == 1 for number in numbers):
        return False
    return any(number.startswith("0") for number in numbers) or "月" not in days[0]


def _day_pattern(example: str, order: str, is_padded: bool) -> str:
    """Return the pattern by which an example of a date is written."""
    pattern = ""
    if era := _ERA.match(example):
        name = "令和" if len(era[1]) > 1 else "R"
        pattern = name + era[2] + ("{reiwa:02}" if era[3].startswith("0") else "{reiwa}")
        example = example[era.end() :]
    pieces = _PIECE.findall(_JAPANESE_WEEKDAY.sub("{japanese_weekday}", example))
    numbers = [piece for piece in pieces if piece[0].isdecimal()]
    if era or "月" in pieces or _is_year(numbers[0]):
        order = "ymd"
    if any(map(_is_month, pieces)):
        order = "yd" if _is_year(numbers[0]) else "dy"
    if len(numbers) < len(order):
        order = order.replace("y", "")
    parts = (_PARTS[letter] for letter in order)
    for piece in pieces:
        if not piece[0].isdecimal():
            pattern += _word_pattern(piece)
        elif (part := next(parts, "day")) == "year":
            pattern += "{year}" if _is_year(piece) else "{time:%y}"
        else:
            pattern += f"{{{part}:02}}" if is_padded else f"{{{part}}}"
    return pattern


def _is_year(number: str) -> bool:
    return len(number) == 4 and number.isdecimal()


def _is_month(word: str) -> bool:
    return len(word) > 2 and any(month.startswith(word.lower()) for month in _MONTHS)


def _word_pattern(word: str) -> str:
    """Return the pattern for the name of a month or a weekday, or else the word itself."""
    length = ":.3" if len(word) == 3 else ""
    if _is_month(word):
        return f"{{{'upper_month' if word.isupper() else 'month_name'}{length}}}"
    if len(word) > 2 and any(weekday.lower().startswith(word.lower()) for weekday in vocabulary.WEEKDAYS):
        return f"{{weekday{length}}}"
    return word


def _time_pattern(example: re.Match[str], plant_zone: timedelta | None) -> str:
    """Return the pattern for the time of day. It has the plant's zone, where the example has one and that is known."""
    if example["mark"] == "時":
        return example["gap"] + "{time.hour}時{time.minute:02}分"
    clock = example["gap"] + ("{time:%H:%M:%S}" if example["seconds"] else "{time:%H:%M}")
    zone = zones.split(example[0])[1]
    if zone is not None and plant_zone is not None:
        zone = plant_zone
    elif not zone:  # midnights in UTC are mere dates, and do not say where the plant is
        return clock
    hours, minutes = divmod(abs(zone) // timedelta(minutes=1), 60)
    return f"{clock}{'-' if zone < timedelta() else '+'}{hours:02}:{minutes:02}"


def _reads_back(pattern: str, order: str, start: datetime) -> bool:
    """Return whether a date that is written by a pattern means that date."""
    probe = datetime(start.year, start.month, 23)
    return dates.readings(_formatted(pattern, probe), start).get(order) == probe


def _formatted(pattern: str, moment: datetime) -> str:
    month = _MONTHS[moment.month - 1]
    return pattern.format(
        time=moment,
        year=moment.year,
        month=moment.month,
        day=moment.day,
        reiwa=moment.year - _REIWA,
        month_name=month.title(),
        upper_month=month.upper(),
        weekday=vocabulary.WEEKDAYS[moment.weekday()],
        japanese_weekday=vocabulary.JAPANESE_WEEKDAYS[moment.weekday()],
    )
