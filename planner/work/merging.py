"""Three-way merging: what somebody changed in one copy of a value, done to another copy that has moved on."""

import dataclasses
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

from planner.model.changeovers import Changeover
from planner.model.orders import Operation, Order
from planner.model.plant import Machine, Operator, Spec
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.model.routings import RoutingStep

Value = TypeVar("Value")
_NAMED = (Spec, Machine, Operator, Order, Operation, Promise)
_INDIVISIBLE = ("extras", "modes", "leave_out", "follows")  # fields whose items have a meaning only in their places
_ABSENT: Any = object()


def merged(base: Value, mine: Value, theirs: Value) -> Value:
    """Return `mine` with the changes that lead from `base` to `theirs`. Where both have changed a thing, theirs win."""
    if theirs == base:
        return mine
    if mine == base or not (type(base) is type(mine) is type(theirs)):
        return theirs
    result: Any = theirs
    if isinstance(theirs, (*_NAMED, Problem)):
        result = dataclasses.replace(mine, **merged_fields(base, mine, theirs))  # type: ignore[type-var]
    elif isinstance(theirs, Mapping):
        result = _by_key(base, mine, theirs)
    elif isinstance(theirs, tuple | frozenset):
        items = _by_key(_keyed(base), _keyed(mine), _keyed(theirs))
        result = type(theirs)(items.values())
    return result


def merged_fields(base: Any, mine: Any, theirs: Any) -> dict[str, Any]:
    """Return the merged fields of three dataclasses, by name."""
    fields = {}
    for field in dataclasses.fields(mine):
        old, present, new = (getattr(version, field.name) for version in (base, mine, theirs))
        if field.name == "routings":
            fields[field.name] = _merged_routings(old, present, new)
            continue
        is_indivisible = field.name in _INDIVISIBLE or (field.name == "operations" and _steps(old) != _steps(new))
        fields[field.name] = new if is_indivisible and new != old else merged(old, present, new)
    return fields


def _steps(operations: tuple[Operation, ...]) -> list[str | None]:
    return [operation.step for operation in operations]


def _merged_routings(*versions: tuple[RoutingStep, ...]) -> tuple[RoutingStep, ...]:
    """Merge three versions of the routings item by item, for a routing makes sense only as a whole."""
    base, mine, theirs = versions
    if theirs == base or mine == base:
        return mine if theirs == base else theirs
    by_item: list[dict[str, list[RoutingStep]]] = [{} for _version in versions]
    for routings, version in zip(by_item, versions, strict=True):
        for step in version:
            routings.setdefault(step.item, []).append(step)
    return tuple(step for steps in _by_key(*by_item).values() for step in steps)


def _keyed(items: Any) -> dict[Hashable, Any]:
    return {_key(item): item for item in items}


def _key(item: Hashable) -> Hashable:
    """Return the key by which an item is matched with itself in another version."""
    if isinstance(item, _NAMED):
        return item.name
    return (item.before, item.after) if isinstance(item, Changeover) else item


def _by_key(base: Any, mine: Any, theirs: Any) -> dict[Hashable, Any]:
    """Merge three mappings key by key. A key that the merge deletes is left out."""
    items = {}
    for key in {**mine, **theirs}:
        item = merged(base.get(key, _ABSENT), mine.get(key, _ABSENT), theirs.get(key, _ABSENT))
        if item is not _ABSENT:
            items[key] = item
    return items
