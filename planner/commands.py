"""What the command line's commands do. Messages go to standard error, so that standard output can carry JSON."""

import argparse
import json
import os
import sys
from pathlib import Path

import planner
from planner.files import export, plan_json
from planner.files.template import template as template_workbook
from planner.model import feasibility
from planner.model.faults import Fault, InputError
from planner.model.figures import assurance, figures
from planner.model.messages import _
from planner.model.problem import Problem

_MOST_FAULTS = 200


def _problem(chosen: argparse.Namespace) -> Problem:
    problem = planner.read(chosen.file, chosen.plant)
    report(_("Warning"), problem.warnings)
    if chosen.operators is not None:
        problem = problem.replace(operators=chosen.operators)
    if chosen.weights:
        tardiness, blocks, machines = chosen.weights
        problem = problem.replace(weight_tardiness=tardiness, weight_blocks=blocks, weight_machines=machines)
    return problem


def solve(chosen: argparse.Namespace) -> None:
    problem = _problem(chosen)
    for target in (chosen.output, chosen.json):
        _require_target(target, [chosen.file, chosen.plant])
    plan = planner.solve(
        problem, method=chosen.method, seconds=chosen.seconds, iterations=chosen.iterations, seed=chosen.seed
    )
    _say("  ".join(f"{figure.label}: {figure.text}" for figure in figures(plan)), assurance(plan), *plan.notes)
    _write_json(chosen.json, plan.to_json())
    if chosen.output:
        _write(chosen.output, export.workbook(plan))


def check(chosen: argparse.Namespace) -> None:
    problem = _problem(chosen)
    _require_target(chosen.json, [chosen.file, chosen.plant])
    feasibility.require_possible(problem)
    sizes = {"orders": len(problem.orders), "specs": len(problem.specs), "machines": len(problem.machines)}
    _say(_("No errors. Orders: {orders:,}, specs: {specs:,}, machines: {machines:,}.", **sizes))
    _write_json(chosen.json, json.dumps(plan_json.problem_document(problem), ensure_ascii=False))


def template(chosen: argparse.Namespace) -> None:
    _write(chosen.output, template_workbook())


def _require_target(target: str | Path | None, inputs: list[Path | None]) -> None:
    """Refuse before the solve what would fail after it, or would destroy the user's own file."""
    if target is None or target == "-":
        return
    path = Path(target)
    if not path.parent.is_dir():
        raise InputError([Fault(_("The folder does not exist."), _("Create it, or choose another."), str(path.parent))])
    if path.exists() and any(source and path.samefile(source) for source in inputs):
        raise InputError([Fault(_("This would overwrite the input."), _("Choose another name."), str(path))])


def _write_json(target: str | None, text: str) -> None:
    content = (text + os.linesep).encode()
    if target == "-":
        sys.stdout.buffer.write(content)  # UTF-8, whatever the console's code page
    elif target:
        _write(Path(target), content)


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        message = _("The file cannot be written: {reason}.", reason=error.strerror)
        raise InputError([Fault(message, _("Close it in Excel, or choose another name."), str(path))]) from error


def report(kind: str, faults: tuple[Fault, ...]) -> None:
    _say(*(f"{kind}: {fault}" for fault in faults[:_MOST_FAULTS]))
    if len(faults) > _MOST_FAULTS:
        _say(_("… and {count:,} more.", count=len(faults) - _MOST_FAULTS))


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
