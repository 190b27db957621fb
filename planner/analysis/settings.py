"""A problem's numeric settings by name: the rows of the Settings sheet, and λ bounds such as `max_machines:BK7`."""

from collections.abc import Mapping
from typing import Any

from planner.language import labels
from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import Fault, InputError
from planner.model.problem import Problem

_BOUNDS = {"min_machines": limits.MIN_MACHINES, "max_machines": limits.MAX_MACHINES}


def titles(problem: Problem) -> dict[str, str]:
    """Every name, with its words for people."""
    names = labels.settings(problem.allows_changeovers, problem.has_pauses, problem.has_spread)
    for spec in problem.specs:
        names[f"max_machines:{spec.name}"] = _("Most machines for {spec} (λ)", spec=spec.name)
        names[f"min_machines:{spec.name}"] = _("Fewest machines for {spec} (λ)", spec=spec.name)
    return names


def allowed(name: str) -> limits.Range:
    return limits.ALL_SETTINGS.get(name) or _BOUNDS[name.partition(":")[0]]


def value_of(problem: Problem, name: str) -> float | None:
    field, _colon, spec = name.partition(":")
    value: float | None = getattr(problem.spec_named[spec] if spec else problem, field)
    return value


def changed(problem: Problem, values: Mapping[str, float | None]) -> Problem:
    for name, value in values.items():
        field, _colon, spec = name.partition(":")
        if name not in limits.ALL_SETTINGS and not (field in _BOUNDS and spec in problem.spec_named):
            remedy = _("Choose one of {names}.", names=listing(list(titles(problem))))
            raise InputError([Fault(_("There is no setting named {name}.", name=name), remedy)])
        if allowed(name).whole and value is not None and allowed(name).holds(value):
            value = int(value)
        if spec:
            bounds: dict[str, Any] = {bound: getattr(problem.spec_named[spec], bound) for bound in _BOUNDS}
            bounds[field] = value
            problem = problem.with_machine_bounds(spec, **bounds)
        else:
            problem = problem.replace(**{name: value})
    return problem
