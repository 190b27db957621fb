"""Our values as compressed JSON.

Anything that JSON lacks becomes `{"Kind": ...}`. The names of the classes below and of their fields are thus part of
the stored format: a field may be added with a default, and any other change needs a migration.
"""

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
from planner.model.facts import Absence, Downtime, Outcome, Progress
from planner.model.faults import Fault
from planner.model.plant import Machine, Operator, Shift, Spec
from planner.model.problem import Order

_CLASSES = (
    Absence,
    Block,
    Changeover,
    Commitments,
    Downtime,
    Fault,
    Machine,
    Operator,
    Order,
    Outcome,
    Progress,
    Shift,
    Spec,
    Task,
)
_FIELDS = {kind: [field.name for field in dataclasses.fields(kind)] for kind in _CLASSES}
_PLAIN = (str, int, float, bool, type(None))
_NESTED = {list, dict}
_READERS: dict[str, Callable[[Any], Any]] = {
    "Decimal": Decimal,
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "timedelta": lambda seconds: timedelta(seconds=seconds),
    "frozenset": frozenset,
    "dict": dict,
}
_CLASS_NAMED = {kind.__name__: kind for kind in _CLASSES}


def encode(values: Mapping[str, Any]) -> bytes:
    return zlib.compress(json.dumps(_tagged(values), separators=(",", ":")).encode(), 1)


def decode(content: bytes) -> dict[str, Any]:
    values: dict[str, Any] = _untagged(json.loads(zlib.decompress(content)))
    return values


def _tagged(value: Any) -> Any:
    kind = type(value)
    if kind in _FIELDS:
        return {kind.__name__: {name: _tagged(getattr(value, name)) for name in _FIELDS[kind]}}
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, tuple | list):
        return list(map(_tagged, value))
    if isinstance(value, Mapping):
        return {"dict": [[key, _tagged(own)] for key, own in value.items()]}
    if isinstance(value, frozenset):
        return {"frozenset": _tagged(sorted(value))}
    if isinstance(value, timedelta):
        return {"timedelta": value.total_seconds()}
    for scalar in (Decimal, datetime, date, time):
        if isinstance(value, scalar):
            return {scalar.__name__: str(value)}
    raise TypeError(f"{kind.__name__} cannot be stored")


def _untagged(value: Any) -> Any:
    """Plain values, which most are, are spared a call."""
    if type(value) is list:
        return tuple([_untagged(own) if type(own) in _NESTED else own for own in value])
    if type(value) is not dict:
        return value
    ((tag, content),) = value.items()
    if tag in _CLASS_NAMED:
        return _CLASS_NAMED[tag](
            **{name: _untagged(own) if type(own) in _NESTED else own for name, own in content.items()}
        )
    return _READERS[tag](_untagged(content))
