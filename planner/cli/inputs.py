"""From the flags of a command to the problem that it is about."""

import argparse
from datetime import datetime
from typing import Any

from planner.analysis import settings
from planner.cli import console, outputs
from planner.language.messages import _
from planner.model.faults import InputError, refusal
from planner.model.orders import Moment
from planner.model.problem import Problem
from planner.reading import reader
from planner.reading.cells import zones
from planner.reading.hints import Hints
from planner.reading.reader import Reading
from planner.work.importer import CHOICE_TOPICS

_PLAIN_HINTS = ("sheet", "header_row", "date_order", "decimal", "encoding", "utc_offset", "start")


def hints(chosen: argparse.Namespace) -> Hints:
    """Return the hints for reading that the flags and the mapping's file give."""
    given = Hints(
        columns=_by_name("--column", chosen.column),
        units=_by_name("--unit", chosen.unit),
        answers={topic: answer for topic, answer in answers(chosen).items() if topic not in CHOICE_TOPICS},
        rates=_by_name("--rate", chosen.rate),
        keep=tuple(chosen.keep),
        leave_out=tuple(chosen.leave_out),
        **{name: getattr(chosen, name) for name in _PLAIN_HINTS},
    )
    return reader.with_mapping(given, chosen.mapping)


def answers(chosen: argparse.Namespace) -> dict[str, str]:
    """Return what --answer says, by topic."""
    return _by_name("--answer", chosen.answer)


def _by_name(flag: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a flag's NAME=VALUE pairs as a dict. Raises InputError if a name has two different values."""
    values = dict(pairs)
    if repeated := [name for name, value in pairs if values[name] != value]:
        raise refusal(_("{flag} is given twice.", flag=f"{flag} {repeated[0]}"), _("Keep one of them."))
    return values


def now(chosen: argparse.Namespace) -> Moment:
    """Return --now by the plant's clock."""
    moment: Moment = chosen.now
    return zones.local(moment, hints(chosen).utc_offset) if isinstance(moment, datetime) else moment


def reading(chosen: argparse.Namespace) -> Reading:
    """Read the input files, and check the output files before any work is done."""
    read = reader.read_files(chosen.file, chosen.plant, hints(chosen), chosen.plan, chosen.progress)
    outputs.require_targets(chosen)
    return read


def problem(chosen: argparse.Namespace, read: Reading | None = None) -> Problem:
    """Return the problem that the files and the flags give, and print its notes."""
    stated = (read or reading(chosen)).require_problem()
    if stated.drafted and chosen.require_plant:
        raise missing_plant(chosen)
    console.report(_("Note"), stated.warnings)
    return with_overrides(stated, chosen)


def missing_plant(chosen: argparse.Namespace) -> InputError:
    """Return the error that refuses orders whose plant would have to be guessed."""
    remedy = _("Add the sheets Specs and Machines, or give them with --plant FILE.")
    remedy += " " + _("For a plan on a guessed plant, add --no-require-plant.")
    return refusal(_("The plant is missing, or a part of it."), remedy, chosen.file.name)


def with_overrides(stated: Problem, chosen: argparse.Namespace) -> Problem:
    """Return a problem with the settings that flags give in place of its own."""
    if chosen.without:
        names = tuple(dict.fromkeys([*stated.leave_out, *chosen.without]))
        stated = stated.replace(leave_out=names, operators=max(1, len(stated.staff) - len(names)))
    if chosen.operators is not None:
        stated = stated.replace(operators=chosen.operators)
    if chosen.spread is not None:
        stated = stated.replace(spread=chosen.spread)
    if chosen.weights:
        tardiness, blocks, machines = chosen.weights
        stated = stated.replace(weight_tardiness=tardiness, weight_blocks=blocks, weight_machines=machines)
    for bound in ("min_machines", "max_machines"):
        flag = "--" + bound.replace("_", "-")
        for spec, count in _by_name(flag, getattr(chosen, bound)).items():
            stated = settings.with_bound(stated, spec, bound, count)
    return stated
