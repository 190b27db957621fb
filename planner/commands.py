"""What the command line's commands do. Messages go to standard error, so that standard output can carry JSON."""

import argparse
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import planner
from planner.files import export, plan_json
from planner.files.template import template as template_workbook
from planner.model import feasibility
from planner.model.faults import Fault, InputError
from planner.model.figures import assurance, figures
from planner.model.messages import _, number
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.solvers.watch import Watch

_MOST_FAULTS = 200
_SECONDS_BETWEEN_REPORTS = 2


def _problem(chosen: argparse.Namespace) -> Problem:
    hints = {name: getattr(chosen, name) for name in ("sheet", "header_row", "date_order", "decimal", "encoding")}
    problem = planner.read(chosen.file, chosen.plant, columns=dict(chosen.column), units=dict(chosen.unit), **hints)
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
    plan = _watched_solve(problem, Options(chosen.method, chosen.seconds, chosen.iterations, chosen.seed))
    _say("  ".join(f"{figure.label}: {figure.text}" for figure in figures(plan)), assurance(plan), *plan.notes)
    _write_json(chosen.json, plan_json.plan_document(plan))
    if chosen.output:
        _write(chosen.output, export.workbook(plan))


def _watched_solve(problem: Problem, options: Options) -> Plan:
    """Solve while telling the progress. Ctrl+C stops early and keeps the best plan."""
    from planner.solvers import methods  # Numba is slow to import, and the other commands need none of it

    watch, told = Watch(), ""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(methods.solve, problem, options, watch)
        try:
            while not wait([running], _SECONDS_BETWEEN_REPORTS).done:
                if (news := _news(watch)) != told:
                    _say(told := news)
        except KeyboardInterrupt:
            watch.stop()
        return running.result()


def _news(watch: Watch) -> str:
    if watch.compiling:
        return _("Preparing the solver, which is slow only once…")
    return _("Best objective so far: {value}", value=number(watch.history[-1].objective)) if watch.history else ""


def check(chosen: argparse.Namespace) -> None:
    problem = _problem(chosen)
    _require_target(chosen.json, [chosen.file, chosen.plant])
    feasibility.require_possible(problem)
    sizes = {"orders": len(problem.orders), "specs": len(problem.specs), "machines": len(problem.machines)}
    _say(_("No errors. Orders: {orders:,}, specs: {specs:,}, machines: {machines:,}.", **sizes))
    _write_json(chosen.json, plan_json.problem_document(problem))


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


def _write_json(target: str | None, document: object) -> None:
    content = (json.dumps(document, ensure_ascii=False) + os.linesep).encode()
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
    for line in filter(None, lines):
        print(line, file=sys.stderr)
