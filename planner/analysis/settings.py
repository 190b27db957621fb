"""A problem's numeric settings by name: the rows of the Settings sheet, and λ bounds such as `max_machines:BK7`."""

from collections.abc import Mapping
from typing import Any

from planner.language import labels
from planner.language.messages import _, listing, number
from planner.model import limits, terms
from planner.model.faults import refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reports.key_figures import figures

_BOUNDS = {"min_machines": limits.MIN_MACHINES, "max_machines": limits.MAX_MACHINES}


def titles(problem: Problem) -> dict[str, str]:
    """Every name, with its words for people."""
    names = {name: labels.settings()[name] for name in terms.settings_in_use(problem)}
    for spec in problem.specs if terms.has_machine_bounds(problem) else ():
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
            raise refusal(_("There is no setting named {name}.", name=name), remedy)
        if allowed(name).whole and value is not None and allowed(name).holds(value):
            value = int(value)
        if spec:
            bounds: dict[str, Any] = {bound: getattr(problem.spec_named[spec], bound) for bound in _BOUNDS}
            bounds[field] = value
            problem = problem.with_machine_bounds(spec, **bounds)
        else:
            problem = problem.replace(**{name: value})
    return problem


def change_statement(before: Plan, after: Plan) -> str:
    """Which settings or shifts differ, and what that bought. Blank if none does."""
    old = before.problem
    new = after.problem
    has_other_shifts = old.shifts != new.shifts and old.commitments.now == new.commitments.now
    is_same = old.specs == new.specs and all(getattr(old, name) == getattr(new, name) for name in limits.ALL_SETTINGS)
    if is_same and not has_other_shifts:
        return ""
    known = titles(old)
    values = ((title, value_of(old, name), value_of(new, name)) for name, title in titles(new).items() if name in known)
    changes = [
        f"{title} " + " → ".join("–" if own is None else number(own, 4) for own in pair)
        for title, *pair in values
        if pair[0] != pair[1]
    ] + [_("The change of shifts")] * has_other_shifts
    has_changeovers = old.allows_changeovers or new.allows_changeovers
    earlier = {figure.label: figure for figure in figures(before, has_changeovers)[:-1]}
    pairs = ((earlier[own.label], own) for own in figures(after, has_changeovers) if own.label in earlier)
    effects = [f"{two.label} {number(one.value)} → {number(two.value)}" for one, two in pairs if one.value != two.value]
    facts = {"changes": listing(changes, 3), "effects": _(", ").join(effects) or _("the same figures")}
    return _("{changes} gave: {effects}.", **facts) * bool(changes)
