"""What the user says about a file that does not explain itself."""

import codecs
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any

from planner.language.messages import _
from planner.model.faults import LIST_HINTS, Answer, Fault, InputError, refusal
from planner.model.limits import RATE, Range, require

ROUTING_FIELDS = ("step", "follows", "after", "wait_hours", "move_hours", "outside_hours")
FIELDS = (
    *("order", "spec", "material", "hours", "due", "priority", "release", "machine", "tool", "setup_hours", "item"),
    *ROUTING_FIELDS,
)
SIDE_FIELDS = ("line", "status", "due_time", "pieces")  # columns that change what the fields mean
EVERY_SHEET = "*"  # which no sheet's name may hold
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = ("point", "comma")
TIME_UNITS = ("h", "min", "s", "d")
MASS_UNITS = ("mg", "g", "kg", "t", "lb", "oz", "short_ton", "long_ton")
PER_PIECE = "/piece"
UNITS = {
    "hours": (*TIME_UNITS, *(unit + PER_PIECE for unit in TIME_UNITS[:3])),
    **dict.fromkeys(("setup_hours", "wait_hours", "move_hours", "outside_hours"), TIME_UNITS),
    "due": ("date", *TIME_UNITS),
    "release": ("date", *TIME_UNITS),
    "material": (*MASS_UNITS, *(unit + PER_PIECE for unit in ("g", "kg", "lb"))),
    "priority": ("weight", "rank", "level"),
}
ANY_ITEM = "*"
LEAVE_OUT = "leave-out"
UNCONFIRMED = "unconfirmed"
FINISHED = "finished"
NOT_MADE = "not-made"
RESPECIFIED = "respecified"
RESTART = "restart"
IGNORE = "ignore"
# These answers hold for the plant, whatever file its orders come in.
PLANT_ANSWERS = {
    "overlapping-shifts": ("replace", "add"),
    "empty-shift": ("closed", "all-day"),
    "clock": ("12h", "24h"),
    "untimed-break": (IGNORE,),
    "part-day": ("closed", "worked", "whole-day"),
    "working-day": ("usual-shifts", "no-work"),
    "changeovers": ("both-ways", "one-way"),
    "changeover-unit": ("min", "h"),
    "capacity-unit": (*MASS_UNITS, "ton"),
    "speeds": ("percent", "factor"),
    "day": ("shifts", "24h"),
    "routing-hours": ("piece", "order"),
    "same-step": ("side-by-side",),
    "same-step-elsewhere": ("alternatives", "side-by-side"),
    "blank-predecessor": ("previous", "nothing"),
}
# Each is asked for a name, as in "sheet:Holidys".
NAMED_TOPICS = ("sheet", "setting", "column", "machine-status", "unit", "step-order", "closes", "planned-step")
ANSWERS = {
    "no-due": ("never-late", LEAVE_OUT),
    "no-hours": (LEAVE_OUT, "setup-only"),
    "no-machine": (LEAVE_OUT, "any"),
    "repeated": ("alternatives",),
    "new-machines": ("add",),
    "finish-dates": ("planned", "actual"),
    "cancelled-but-open": (LEAVE_OUT, "plan"),
    "percent-done": ("share", "percent"),
    **{f"part-made-{field}": ("whole", "rest") for field in ("hours", "material", "quantity")},
    "hidden-rows": (LEAVE_OUT, "plan"),
    "struck-cells": ("blank", "read"),
    "untitled-cells": (IGNORE,),
    "swapped-dates": ("swap", "keep"),
    "step-dates": ("outermost",),
    "own-work": ("routing", "row"),
    "unlisted-steps": (FINISHED,),
    "unlisted-components": (FINISHED,),
    "unknown-progress": (IGNORE,),
    UNCONFIRMED: (FINISHED, NOT_MADE),
    RESPECIFIED: (RESTART,),
    **PLANT_ANSWERS,
}
_MAPPING_FORMAT = 2
_UNKNOWN_TO_FORMAT_1 = ("machine", "tool", "setup_hours", *ROUTING_FIELDS)  # so such columns were the user's own
_BY_NAME = ("columns", "units", "answers")
_NOT_REMEMBERED = ("header_row", "start", "rates")
_UTC_OFFSET = Range(-12, 14)
_KINDS: dict[str, Any] = {
    "columns": dict,
    "units": dict,
    "answers": dict,
    "keep": list | tuple,
    "leave_out": list | tuple,
    "header_row": int,
    "utc_offset": int | float,
}


@dataclass(frozen=True)
class Hints:
    """What the user says about how to read a file.

    All but the answers, the date order, the decimal sign, the encoding and the offset concern the orders alone.
    """

    sheet: str | None = None
    header_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a field's header or column letter; "" for none
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep: tuple[str, ...] = ()  # orders, or statuses, that are planned although they look closed
    leave_out: tuple[str, ...] = ()  # further statuses that are not to be planned
    utc_offset: float | None = None  # the plant's, in hours; by default this computer's
    answers: Mapping[str, str] = field(default_factory=dict)  # to the questions in ANSWERS
    rates: Mapping[str, float] = field(default_factory=dict)  # pieces an hour, by item or for ANY_ITEM
    start: datetime | None = None  # in place of the plant's

    def __post_init__(self) -> None:
        faults = [
            Fault(_("{value} is not allowed here.", value=value), _("Choose one of {names}.", names=", ".join(allowed)))
            for value, allowed in self._choices()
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
        if self.utc_offset is not None:
            require("utc_offset", self.utc_offset, _UTC_OFFSET)
        for rate in self.rates.values():
            require("rate", rate, RATE)

    def _choices(self) -> list[tuple[object, tuple[str, ...]]]:
        """Return each value that must come from a fixed list, with that list."""
        choices: list[tuple[object, tuple[str, ...]]] = [(self.date_order, DATE_ORDERS), (self.decimal, DECIMALS)]
        choices += [(name, FIELDS + SIDE_FIELDS) for name in self.columns]
        for name, unit in self.units.items():
            choices.append((unit, UNITS[name]) if name in UNITS else (name, tuple(UNITS)))
        for topic, answer in self.answers.items():
            if topic.partition(":")[0] not in NAMED_TOPICS:
                choices.append((answer, ANSWERS[topic]) if topic in ANSWERS else (topic, tuple(ANSWERS)))
        return choices

    def answered(self, answer: Answer) -> "Hints":
        """Return these hints with the answer to one more question."""
        value: Any = answer.value
        if answer.hint in _BY_NAME:
            value = {**getattr(self, answer.hint), answer.key: value}
        elif answer.hint in LIST_HINTS:
            value = (*getattr(self, answer.hint), *value.split("\n"))
        return replace(self, **{answer.hint: value})

    def of_plant(self) -> "Hints":
        """Return only the hints that hold for any file of the plant."""
        answers = {topic: answer for topic, answer in self.answers.items() if topic in PLANT_ANSWERS or ":" in topic}
        return Hints(answers=answers, utc_offset=self.utc_offset)

    def as_mapping(self) -> dict[str, Any]:
        """Return the hints to save as JSON: not what differs from day to day, nor the rates, which the plant keeps."""
        given = {name: value for name, value in asdict(self).items() if value not in (None, (), {})}
        remembered = {name: value for name, value in given.items() if name not in _NOT_REMEMBERED}
        return {"format": _MAPPING_FORMAT} | remembered

    def over(self, mapping: Any, file: str = "") -> "Hints":
        """Merge these hints with those of a saved mapping. Where both give a value, these win."""
        try:
            saved = _saved_hints(mapping)
            given = {name: value for name, value in vars(self).items() if value is not None}
            given |= {name: {**saved.get(name, {}), **given[name]} for name in _BY_NAME}
            given |= {name: tuple(dict.fromkeys([*saved.get(name, ()), *given[name]])) for name in LIST_HINTS}
            return Hints(**saved | given)
        except (TypeError, AttributeError) as error:
            remedy = _("Download one from Data → Import.")
            raise refusal(_("This is no mapping that this version can read."), remedy, file) from error


def _saved_hints(mapping: Any) -> dict[str, Any]:
    """Return the hints in a saved mapping, by name. Raise TypeError or AttributeError if it cannot be read."""
    saved = {name: value for name, value in mapping.items() if name != "format" and value is not None}
    for name, value in saved.items():
        if not _has_right_type(name, value):
            raise TypeError(name)
    if "start" in saved:
        raise TypeError("start")
    if mapping.get("format", _MAPPING_FORMAT) > _MAPPING_FORMAT:
        raise TypeError("format")
    if mapping.get("format") == 1:
        saved["columns"] = dict.fromkeys(_UNKNOWN_TO_FORMAT_1, "") | saved.get("columns", {})
    return saved


def _has_right_type(name: str, value: Any) -> bool:
    """Return whether a saved hint is of its proper type, and holds only text if it is a collection."""
    if not isinstance(value, _KINDS.get(name, str)):
        return False
    if name in _BY_NAME:
        return all(isinstance(entry, str) for entry in value.values())
    if name in LIST_HINTS:
        return all(isinstance(entry, str) for entry in value)
    return True
