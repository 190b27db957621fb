"""What the user says about a file that does not explain itself."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.language.messages import _
from planner.model.faults import Fault, InputError

FIELDS = ("order", "spec", "material", "hours", "due", "priority", "release")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = ("point", "comma")
TIME_UNITS = ("h", "min", "s", "d")
MASS_UNITS = ("mg", "g", "kg", "t")
UNITS = {"hours": TIME_UNITS, "due": ("date", *TIME_UNITS), "release": ("date", *TIME_UNITS), "material": MASS_UNITS}


@dataclass(frozen=True)
class Hints:
    """The first four concern the orders alone."""

    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a field's header or column letter; "" for none
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        choices: list[tuple[object, tuple[str, ...]]] = [(self.date_order, DATE_ORDERS), (self.decimal, DECIMALS)]
        choices += [(name, FIELDS) for name in self.columns]
        choices += [(unit, UNITS[name]) if name in UNITS else (name, tuple(UNITS)) for name, unit in self.units.items()]
        faults = [
            Fault(_("{value} is not allowed here.", value=value), _("Choose one of {names}.", names=", ".join(allowed)))
            for value, allowed in choices
            if value is not None and value not in allowed
        ]
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            faults.append(
                Fault(_("{value} is not an encoding.", value=self.encoding), _("Try cp932, cp1252 or utf-8."))
            )
        if faults:
            raise InputError(faults)
