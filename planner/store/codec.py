"""Our values as compressed JSON.

Anything that JSON lacks becomes `{"Kind": ...}`. The names of the classes below and of their fields are thus part of
the stored format: a field may be added with a default, and any other change needs a migration. The most numerous
classes are written as lists, which is twice as fast, so a new field of theirs must come last.
"""

import base64
import dataclasses
import json
import zlib
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from planner.model.blocks import Block, Task
from planner.model.changeovers import Changeover
from planner.model.commitments import Commitments
from planner.model.deliveries import Delivery, Ending
from planner.model.facts import Absence, Downtime, Outcome, Progress
from planner.model.faults import Fault
from planner.model.heuristic_trace import HeuristicTrace, SpecCurve
from planner.model.orders import Mode, Operation, Order, Size
from planner.model.plant import Machine, Operator, Shift, Spec
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.model.routings import RoutingStep
from planner.reading.hints import Hints
from planner.work.work import Book, Floor, Mend, Method, Night, UnplannedEdits, Upload

_CLASSES = (
    Absence,
    Block,
    Book,
    Changeover,
    Commitments,
    Delivery,
    Downtime,
    Ending,
    Fault,
    Floor,
    HeuristicTrace,
    Hints,
    Machine,
    Mend,
    Method,
    Mode,
    Night,
    Operation,
    Operator,
    Order,
    Outcome,
    Problem,
    Progress,
    Promise,
    RoutingStep,
    Shift,
    Size,
    Spec,
    SpecCurve,
    Task,
    UnplannedEdits,
    Upload,
)
_FIELDS = {kind: [field.name for field in dataclasses.fields(kind)] for kind in _CLASSES}
_AS_LISTS = {Block, Delivery, Ending, Mode, Operation, Order, Task}
_PLAIN = (str, int, float, bool, type(None))
_READERS: dict[str, Callable[[Any], Any]] = {
    "Decimal": Decimal,
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "timedelta": lambda seconds: timedelta(seconds=seconds),
    "frozenset": frozenset,
    "dict": dict,
    "bytes": base64.b64decode,
}
_CLASS_NAMED: dict[str, Any] = {kind.__name__: kind for kind in _CLASSES}


def encode(values: Mapping[str, Any]) -> bytes:
    """Return named values as compressed JSON."""
    return zlib.compress(json.dumps(_tagged(values), separators=(",", ":")).encode(), 1)


def decode(content: bytes) -> dict[str, Any]:
    """Return the named values that `encode` wrote. Lists within them come back as tuples."""
    values: dict[str, Any] = json.loads(zlib.decompress(content), object_hook=_untagged)
    return values


def _tagged(value: Any) -> Any:
    """Return a value as JSON can hold it, with a tag on each kind that JSON lacks."""
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind in _AS_LISTS:
        return {kind.__name__: [_tagged(getattr(value, name)) for name in _FIELDS[kind]]}
    if kind in _FIELDS:
        return {kind.__name__: {name: _tagged(getattr(value, name)) for name in _FIELDS[kind]}}
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, tuple | list):
        return list(map(_tagged, value))
    if isinstance(value, Mapping):
        return {"dict": [[key, _tagged(item)] for key, item in value.items()]}
    if isinstance(value, frozenset):
        return {"frozenset": _tagged(sorted(value))}
    if isinstance(value, bytes):
        return {"bytes": base64.b64encode(value).decode()}
    if isinstance(value, timedelta):
        return {"timedelta": value.total_seconds()}
    for scalar in (Decimal, datetime, date, time):
        if isinstance(value, scalar):
            return {scalar.__name__: str(value)}
    raise TypeError(f"{kind.__name__} cannot be stored")


def _untagged(value: dict[str, Any]) -> Any:
    """Return the value that a tagged JSON object stands for.

    The parser calls this for each object, the innermost first. An object with one key is a tag, for a class's fields
    are always more than one.
    """
    if len(value) != 1:
        return value
    ((tag, content),) = value.items()
    if tag in _CLASS_NAMED and type(content) is list:
        return _CLASS_NAMED[tag](*_tuples(content))
    if tag in _CLASS_NAMED:
        fields: dict[str, Any] = {name: _tuples(item) if type(item) is list else item for name, item in content.items()}
        # Up to version 3 of the database, an order had its spec, material and hours in place of operations.
        if tag == "Order" and "spec" in fields:
            return Order.of_spec(**fields)
        return _CLASS_NAMED[tag](**fields)
    return _READERS[tag](_tuples(content) if type(content) is list else content)


def _tuples(values: list[Any]) -> tuple[Any, ...]:
    """Return a list, and the lists within it, as tuples."""
    return tuple([_tuples(item) if type(item) is list else item for item in values]) if values else ()
