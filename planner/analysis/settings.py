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
SWITCHES = {"setup_ahead": limits.Range(0, 1, whole=True)}  # 0 is no, and 1 is yes
_OF_PLANT = limits.ALL_SETTINGS | SWITCHES
_WEIGHTS = ("weight_tardiness", "weight_blocks", "weight_machines", "weight_changeovers")


def titles(problem: Problem) -> dict[str, str]:
    """Return the name of every setting that the problem uses, with its words for people."""
    names = {name: labels.settings()[name] for name in terms.settings_in_use(problem)}
    if problem.has_routings or problem.setup_ahead:
        names["setup_ahead"] = _("Set up ahead (0 no, 1 yes)")
    if terms.has_machine_bounds(problem):
        for spec in problem.specs:
            names[f"max_machines:{spec.name}"] = _("Most machines for {spec} (λ)", spec=spec.name)
            names[f"min_machines:{spec.name}"] = _("Fewest machines for {spec} (λ)", spec=spec.name)
    return names


def allowed(name: str) -> limits.Range:
    """Return the range of values that a setting may take."""
    return _OF_PLANT.get(name) or _BOUNDS[name.partition(":")[0]]


def value_of(problem: Problem, name: str) -> float | None:
    """Return the value that a setting has in the problem."""
    field, _colon, spec = name.partition(":")
    value: float | None = getattr(problem.spec_named[spec] if spec else problem, field)
    return int(value) if isinstance(value, bool) else value


def changed(problem: Problem, values: Mapping[str, float | None]) -> Problem:
    """Return the problem with these values for its settings. Refuse a name that is no setting."""
    for name, value in values.items():
        field, _colon, spec = name.partition(":")
        if name not in _OF_PLANT and not (field in _BOUNDS and spec in problem.spec_named):
            remedy = _("Choose one of {names}.", names=listing(list(titles(problem))))
            raise refusal(_("There is no setting named {name}.", name=name), remedy)
        if allowed(name).whole and value is not None and allowed(name).holds(value):
            value = int(value)
        if name in SWITCHES:
            limits.require(name, value, SWITCHES[name])
            value = bool(value)
        problem = with_bound(problem, spec, field, value) if spec else problem.replace(**{name: value})
    return problem


def with_bound(problem: Problem, spec: str, bound: str, machines: float | None) -> Problem:
    """Return the problem with a spec's "min_machines" or "max_machines" set, and its other bound as it is."""
    if spec not in problem.spec_named:
        remedy = _("Choose one of {names}.", names=listing(list(problem.spec_named)))
        raise refusal(_("There is no spec named {name}.", name=spec), remedy)
    bounds: dict[str, Any] = {name: getattr(problem.spec_named[spec], name) for name in _BOUNDS}
    bounds[bound] = machines
    return problem.with_machine_bounds(spec, **bounds)


def have_same_weights(one: Problem, other: Problem) -> bool:
    """Return whether two problems weigh their costs alike, so that their objectives can be compared."""
    return all(getattr(one, name) == getattr(other, name) for name in _WEIGHTS)


def trade_statement(problem: Problem) -> str:
    """Say how many hours of lateness the weights would accept to save a machine, a block or a changeover."""
    if not problem.weight_tardiness:
        return _("Lateness costs nothing.")

    def hours(weight: float) -> str:
        return number(float(f"{weight / problem.weight_tardiness:.3g}"), 6)

    trades = [_("One more machine is worth {hours} h of lateness", hours=hours(problem.weight_machines))]
    if problem.has_capacities:
        trades.append(_("a block {hours} h", hours=hours(problem.weight_blocks)))
    if problem.allows_changeovers:
        trades.append(_("a changeover {hours} h", hours=hours(problem.weight_changeovers)))
    return _("{counts}.", counts=_(", ").join(trades))


def change_statement(before: Plan, after: Plan) -> str:
    """Say which settings or shifts differ between two plans, and what that bought. Say nothing if none does."""
    changes = _changes(before.problem, after.problem)
    if not changes:
        return ""
    effects = _(", ").join(_effects(before, after)) or _("the same figures")
    return _("{changes} gave: {effects}.", changes=listing(changes, 3), effects=effects)


def _changes(old: Problem, new: Problem) -> list[str]:
    """Return a phrase for each setting that differs, and one if the shifts do."""
    has_other_shifts = old.shifts != new.shifts and old.commitments.now == new.commitments.now
    is_same = old.specs == new.specs and all(getattr(old, name) == getattr(new, name) for name in _OF_PLANT)
    if is_same and not has_other_shifts:
        return []
    known = titles(old)
    changes = [
        f"{title} {_written(value_of(old, name))} → {_written(value_of(new, name))}"
        for name, title in titles(new).items()
        if name in known and value_of(old, name) != value_of(new, name)
    ]
    if has_other_shifts:
        changes.append(_("The change of shifts"))
    return changes


def _written(value: float | None) -> str:
    return "–" if value is None else number(value, 4)


def _effects(before: Plan, after: Plan) -> list[str]:
    """Return a phrase for each key figure that differs, apart from the objective."""
    has_changeovers = before.problem.allows_changeovers or after.problem.allows_changeovers
    *old_figures, _objective = figures(before, has_changeovers)
    earlier = {figure.label: figure.value for figure in old_figures}
    return [
        f"{figure.label} {number(earlier[figure.label])} → {number(figure.value)}"
        for figure in figures(after, has_changeovers)
        if figure.label in earlier and earlier[figure.label] != figure.value
    ]
