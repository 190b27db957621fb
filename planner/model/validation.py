"""Whether the settings of a problem and of its specs lie in their ranges."""

from collections.abc import Iterable, Iterator, Mapping

from planner.language.messages import _
from planner.model import limits
from planner.model.faults import Fault, InputError
from planner.model.plant import Spec

_Check = tuple[str, object, limits.Range]  # what the planner calls a value, the value, and its range


def require_in_range(settings: Mapping[str, object], specs: Iterable[Spec]) -> None:
    """Raise an InputError with every value of the settings and the specs that is outside its range."""
    checks = list(_setting_checks(settings))
    for spec in specs:
        checks += _spec_checks(spec)
    faults = [
        Fault(_("{name} cannot be {value}.", name=name, value=value), allowed.remedy)
        for name, value, allowed in checks
        if not allowed.holds(value)
    ]
    if faults:
        raise InputError(faults)


def _setting_checks(settings: Mapping[str, object]) -> Iterator[_Check]:
    for name, value in settings.items():
        is_unset = name == "default_changeover_hours" and value is None
        if not is_unset:
            yield name, value, limits.ALL_SETTINGS[name]


def _spec_checks(spec: Spec) -> Iterator[_Check]:
    if spec.min_machines is not None:
        yield f"λ ({spec.name})", spec.min_machines, limits.MIN_MACHINES
    if spec.max_machines is not None:
        yield f"λ ({spec.name})", spec.max_machines, limits.MAX_MACHINES
    if spec.spread:
        yield f"spread ({spec.name})", spec.spread, limits.SPREAD
    if spec.overrun:
        yield f"overrun ({spec.name})", spec.overrun, limits.OVERRUN
