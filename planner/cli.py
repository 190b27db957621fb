"""The command line. Messages go to standard error, so that standard output can carry JSON."""

import argparse
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

import planner
from planner.files import export, plan_json
from planner.files.template import template
from planner.model import feasibility
from planner.model.faults import Fault, InputError
from planner.model.figures import assurance, figures
from planner.model.messages import _
from planner.model.problem import Problem
from planner.solvers.options import METHODS, Options

BAD_INPUT, INTERRUPTED = 2, 130
_MOST_FAULTS = 200


def main(arguments: list[str] | None = None) -> int:
    chosen = _parser().parse_args(arguments)
    try:
        chosen.command(chosen)
    except InputError as error:
        _report(_("Error"), error.faults)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="batch-planner",
        description=_("Turn an order book into a production plan. With no command, open the dashboard."),
    )
    parser.set_defaults(command=_serve, port=None, no_browser=False)
    commands = parser.add_subparsers(title=_("commands"))

    def command(name: str, run: Callable[[argparse.Namespace], None], purpose: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=purpose, description=purpose)
        own.set_defaults(command=run)
        return own

    solve = command("solve", _solve, _("Plan the orders in a workbook."))
    _add_input(solve)
    solve.add_argument("--method", choices=METHODS, default=Options.method, help=_("how to plan"))
    solve.add_argument("--seconds", type=float, metavar="S", help=_("how long to look for better plans"))
    solve.add_argument("--iterations", type=int, metavar="N", help=_("stop after N moves, for a repeatable plan"))
    solve.add_argument("--seed", type=int, default=0, metavar="N", help=_("seed of the random choices"))
    solve.add_argument("-o", "--output", type=Path, metavar="PLAN.xlsx", help=_("write the plan as a workbook"))
    _add_input(command("check", _check, _("Read and validate a workbook without planning.")))
    template = command("template", _template, _("Write a workbook to fill in."))
    template.add_argument("output", type=Path, metavar="OUT.xlsx")
    serve = command("serve", _serve, _("Open the dashboard."))
    serve.add_argument("--port", type=int, help=_("the port on localhost"))
    serve.add_argument("--no-browser", action="store_true", help=_("do not open a browser window"))
    return parser


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("the order book"))
    parser.add_argument("--plant", type=Path, metavar="FILE", help=_("a workbook with the sheets that FILE lacks"))
    parser.add_argument("--operators", type=int, metavar="H", help=_("the number of operators"))
    weights = _("the weights of tardiness, blocks and machines")
    parser.add_argument("--weights", type=float, nargs=3, metavar=("D", "B", "M"), help=weights)
    parser.add_argument("--json", metavar="OUT", help=_("write the result as JSON; - means standard output"))


def _problem(chosen: argparse.Namespace) -> Problem:
    problem = planner.read(chosen.file, chosen.plant)
    _report(_("Warning"), problem.warnings)
    if chosen.operators is not None:
        problem = problem.replace(operators=chosen.operators)
    if chosen.weights:
        tardiness, blocks, machines = chosen.weights
        problem = problem.replace(weight_tardiness=tardiness, weight_blocks=blocks, weight_machines=machines)
    return problem


def _solve(chosen: argparse.Namespace) -> None:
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


def _check(chosen: argparse.Namespace) -> None:
    problem = _problem(chosen)
    _require_target(chosen.json, [chosen.file, chosen.plant])
    feasibility.require_possible(problem)
    sizes = {"orders": len(problem.orders), "specs": len(problem.specs), "machines": len(problem.machines)}
    _say(_("No errors. Orders: {orders:,}, specs: {specs:,}, machines: {machines:,}.", **sizes))
    _write_json(chosen.json, json.dumps(plan_json.problem_document(problem), ensure_ascii=False))


def _template(chosen: argparse.Namespace) -> None:
    _write(chosen.output, template())


def _serve(chosen: argparse.Namespace) -> None:
    from planner.dashboard import server

    server.run(chosen.port, open_browser=not chosen.no_browser)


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


def _report(kind: str, faults: tuple[Fault, ...]) -> None:
    _say(*(f"{kind}: {fault}" for fault in faults[:_MOST_FAULTS]))
    if len(faults) > _MOST_FAULTS:
        _say(_("… and {count:,} more.", count=len(faults) - _MOST_FAULTS))


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
