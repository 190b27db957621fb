"""One cell as a name, number, amount or length of time. Each function takes the cell and its dialect."""

import math
import re
from datetime import datetime, time, timedelta
from decimal import ROUND_DOWN, Decimal
from functools import lru_cache

from planner.language.messages import _
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.model.limits import Range
from planner.reading import clues, numbers, vocabulary
from planner.reading.cells.dialect import Dialect, is_japanese
from planner.reading.sheet import Cell, Code, Measured, Unreadable
from planner.reading.text import identifier, plain, quoted, shown

LIST_SEPARATORS = re.compile(r"[,;、，；\n]")
DASHES = {"-", "–", "—", "―", "ー", "－"}
_NO_DATE = re.compile(clues.NO_DATE)
_STEP = re.compile(r"(?:(?:op|step|no|工程|工順|第)[\s.#-]*)?(\d{1,9}(?:\.\d{1,4})?)([a-z]{0,2})(?:工程)?")
_MASS_UNITS = tuple(numbers.MILLIGRAMS_IN)
_METRIC = {"mg", "g", "kg", "t"}
_SMALLEST_AMOUNT = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
_PLAIN_NUMBERS = (int, float)


class CellError(Exception):
    """A cell does not hold what its column needs. The arguments are the message and the remedy."""


class OpenQuestionError(Exception):
    """A cell can be read in two ways, and so can the rest of its column. The argument is the question, as a Fault."""


def unreadable(cell: Unreadable) -> CellError:
    """Return the error for a cell that shows an error, or holds a formula that was never calculated."""
    if cell.error:
        return CellError(_("The cell shows the error {error}.", error=cell.error), _("Correct it in Excel."))
    return CellError(
        _("The cell holds a formula that was never calculated."), _("Open the file in Excel and save it again.")
    )


def name(cell: Cell, _dialect: Dialect) -> str:
    """Read a cell as a name."""
    return identifier(cell)


def step_in(cell: Cell | None) -> str | None:
    """Return the step that a cell names, or None if it names none. 0010, 10.0 and OP10 are all "10"."""
    if type(cell) is int and 0 <= cell < 1e9:
        return str(cell)
    match = _STEP.fullmatch(plain(shown(cell.number if isinstance(cell, Code) else cell)[:40]).casefold())
    return f"{Decimal(match[1]).normalize():f}{match[2]}" if match else None


def step(cell: Cell, _dialect: Dialect) -> str:
    """Read a cell as the number of a step."""
    if (found := step_in(cell)) is None:
        remedy = _("Enter a number, such as 10. Steps that run side by side add a letter, as in 10a and 10b.")
        raise CellError(_("{value} is not the number of a step.", value=quoted(cell)), remedy)
    return found


def yes_or_no(cell: Cell, _dialect: Dialect) -> bool:
    """Read a cell as yes or no."""
    word = plain(shown(cell)).casefold()
    if word not in vocabulary.YES | vocabulary.NO:
        raise CellError(_("{value} is not allowed here.", value=quoted(cell)), _("Enter yes or no."))
    return word in vocabulary.YES


def number(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell as a number without a unit, in the allowed range."""
    return within(_quantity(cell, dialect, allowed, ())[0], cell, allowed)


def share(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell such as 0.2 or ±20% as a share, in the allowed range."""
    if not isinstance(cell, str):
        return number(cell, dialect, allowed)
    text = plain(cell).removeprefix("±").strip()
    value = _quantity(text.removesuffix("%").strip(), dialect, allowed, ())[0]
    return within(value / 100 if text.endswith("%") else value, cell, allowed)


def share_of(cell: Cell, dialect: Dialect, full_scale: float) -> float:
    """Return a percentage as a share. A plain number is divided by `full_scale`."""
    has_sign = cell.unit == "%" if isinstance(cell, Measured) else plain(shown(cell)).endswith("%")
    return share(cell, dialect, limits.WEIGHT) / (1 if has_sign else full_scale)


def figure(cell: Cell, dialect: Dialect) -> float:
    """Read a cell as a number of any size, passing over a unit of mass."""
    return _quantity(cell, dialect, limits.AMOUNT, _MASS_UNITS)[0]


def within(value: float, cell: Cell, allowed: Range) -> float:
    """Return a cell's value, as an int where it must be a whole number. Raise a `CellError` if it is not allowed."""
    if not allowed.holds(value):
        raise CellError(_("{value} is not allowed here.", value=quoted(cell)), allowed.remedy)
    return int(value) if allowed.whole else value


def _quantity(cell: Cell, dialect: Dialect, allowed: Range, units: tuple[str, ...]) -> tuple[float, str | None]:
    """Return a cell's number, and its unit if the cell or the header names one of those given."""
    column_unit = dialect.unit if dialect.unit in units else None
    if type(cell) is float or type(cell) is int:
        value = float(cell) if abs(cell) < 1e300 else math.inf
        return value, column_unit
    if isinstance(cell, Measured):
        format_counts = cell.unit in units and not dialect.unit_is_chosen
        return float(cell), (cell.unit if format_counts else column_unit)
    if isinstance(cell, Code):
        return float(cell.number), column_unit
    readings, unit = numbers.readings(cell) if isinstance(cell, str) else ({}, None)
    if not readings or (unit and unit not in units):
        raise CellError(_("{value} is not a number.", value=quoted(cell)), allowed.remedy)
    meant = set(readings.values())
    if len(meant) > 1:
        meant = {readings[sign] for sign in dialect.decimals}
    if len(meant) > 1:
        low, high = (f"{reading:g}" for reading in sorted(meant))
        message = _("{value} may mean {low} or {high}.", value=quoted(cell), low=low, high=high)
        likelier = "comma" if dialect.sheet.delimiter == ";" else "point"
        signs = sorted(readings, key=lambda sign: sign != likelier)
        answers = tuple(Answer(f"{readings[sign]:g}", "decimal", "", sign) for sign in signs)
        raise OpenQuestionError(Fault(message, answers=answers))
    return meant.pop(), unit or column_unit


def hours(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell as a length of time in hours, in the allowed range."""
    length = numbers.duration(cell) if isinstance(cell, str) else since_midnight(cell)
    if length is None:
        value, unit = _quantity(cell, dialect, allowed, tuple(numbers.HOURS_IN))
        in_hours = value / 60 if unit == "min" else value * _hours_in(unit or "h", dialect)
        return within(in_hours, cell, allowed)
    if isinstance(cell, str) and cell.count(":") == 1 and dialect.unit in ("min", "s"):
        message = _("{value} may be hours and minutes, or minutes and seconds.", value=quoted(cell))
        raise CellError(message, _("Enter a plain number, or change the column's unit to hours."))
    return within(length / timedelta(hours=1), cell, allowed)


def _hours_in(unit: str, dialect: Dialect) -> float:
    """Return the hours in a unit of time. Ask where a day may mean only its shifts."""
    answer = dialect.hints.answers.get("day")
    if unit != "d" or dialect.working_day is None or answer == "24h":
        return numbers.HOURS_IN[unit]
    if answer:
        return dialect.working_day
    message = _("These times are in days, and some machines run only during shifts. How long is a day?")
    answers = (
        Answer(_("{hours:g} hours, as the shifts", hours=dialect.working_day), "answers", "day", "shifts"),
        Answer(_("24 hours"), "answers", "day", "24h"),
    )
    raise OpenQuestionError(Fault(message, answers=answers))


def amount(cell: Cell, dialect: Dialect, target_unit: str | None, pieces: float = 1) -> Decimal:
    """Read a cell as an amount of material in `target_unit`, multiplied by `pieces`."""
    value, unit = _quantity(cell, dialect, limits.AMOUNT, _MASS_UNITS)
    if unit and target_unit and unit != target_unit:
        if "ton" in (unit, target_unit) and not is_japanese(dialect.sheet):
            message = _("A “ton” may be 1,000 kg, 907 kg (short) or 1,016 kg (long).")
            remedy = _(
                "Write t, short ton or long ton; or for the orders choose it under Data → Import (--unit material=t)."
            )
            raise OpenQuestionError(Fault(message, remedy))
        value = value * numbers.MILLIGRAMS_IN[unit] / numbers.MILLIGRAMS_IN[target_unit]
        if not {unit, target_unit} <= _METRIC:
            value = float(f"{value:.12g}")  # the last digits are noise of the conversion
    return exact_amount(value * pieces, cell)


def exact_amount(value: float, cell: Cell) -> Decimal:
    """Return an amount exactly as the sheet shows it: Excel keeps 15 digits, and what lies past them is noise."""
    return _as_shown(within(value, cell, limits.AMOUNT))


@lru_cache(maxsize=4_096)  # an order book repeats its amounts
def _as_shown(amount: float) -> Decimal:
    exact = Decimal(f"{amount:.15g}")
    # Rounding down lets three orders of 2/3 share a block of 2.
    return max(exact.quantize(_SMALLEST_AMOUNT, ROUND_DOWN), _SMALLEST_AMOUNT).normalize()


def plain_number(cell: Cell | None) -> float | None:
    """Return a first reading of a cell as a number, for weighing what its column holds; or None."""
    if isinstance(cell, str):
        return next(iter(numbers.readings(cell)[0].values()), None)
    if isinstance(cell, Code):
        return cell.number
    return cell if isinstance(cell, _PLAIN_NUMBERS) and not isinstance(cell, bool) and abs(cell) < 1e300 else None


def is_blank(cell: Cell | None) -> bool:
    """Return whether a cell is empty, or holds one of the many things that databases write for no number or date."""
    if type(cell) is str:
        return cell in DASHES or cell.casefold() in clues.BLANKS or bool(_NO_DATE.fullmatch(cell))
    return cell is None or (isinstance(cell, datetime) and not 1901 < cell.year < 9999)


def since_midnight(cell: Cell) -> timedelta | None:
    """Return the length of a cell that is formatted as a time, or None for any other."""
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    return cell if isinstance(cell, timedelta) else None


def listed(text: str) -> list[str]:
    """Return the different items of a list such as "A, B; C", in their order."""
    items = (part.strip() for part in LIST_SEPARATORS.split(text))
    return list(dict.fromkeys(item for item in items if item))
