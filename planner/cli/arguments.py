"""The command line's arguments."""

import argparse
from contextlib import suppress
from datetime import date, datetime, timezone
from pathlib import Path
from typing import Any

from planner.language.messages import LANGUAGES, _
from planner.model import limits
from planner.model.plan import METHODS
from planner.reading.hints import ANY_ITEM, DATE_ORDERS, DECIMALS, FIELDS, SIDE_FIELDS


def translate_argparse() -> None:
    """Give argparse its own words in the current language. It asks gettext, and Python ships no catalog of them."""
    words = {
        "usage: ": _("usage: "),
        "options": _("options"),
        "positional arguments": _("positional arguments"),
        "show this help message and exit": _("show this help message and exit"),
        "%(prog)s: error: %(message)s\n": _("%(prog)s: error: %(message)s\n"),
        "argument %(argument_name)s: %(message)s": _("argument %(argument_name)s: %(message)s"),
        "the following arguments are required: %s": _("the following arguments are required: %s"),
        "unrecognized arguments: %s": _("unrecognized arguments: %s"),
        "expected one argument": _("expected one argument"),
        "not allowed with argument %s": _("not allowed with argument %s"),
        "invalid %(type)s value: %(value)r": _("invalid %(type)s value: %(value)r"),
        "invalid choice: %(value)r (choose from %(choices)s)": _("invalid choice: %(value)r (choose from %(choices)s)"),
    }
    argparse._ = lambda message: words.get(message, message)  # type: ignore[attr-defined]


class _Once(argparse.Action):
    """An action that stores a flag's value. It refuses a second value, which argparse would let drop the first."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, values) != values:
            parser.error(_("{flag} is given twice.", flag=flag))
        setattr(namespace, self.dest, values)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    """Return what these arguments choose, by default the program's. Exit with a message if they do not go together."""
    parser = parser_of_commands()
    chosen = parser.parse_args(arguments)
    if chosen.work is not None and chosen.plan:
        parser.error(_("A saved work has its own plan. Give --work or --plan, not both."))
    if chosen.work is None and chosen.release:
        parser.error(_("Only a saved work can be released. Add --work NAME."))
    if chosen.work is None and chosen.command == "replan" and (chosen.plan is None or chosen.now is None):
        parser.error(_("Give --plan and --now, or a saved work with --work."))
    return chosen


def parser_of_commands() -> argparse.ArgumentParser:
    """Return the parser of the command line, with a subparser for each command."""
    parser = argparse.ArgumentParser(
        prog="batch-planner",
        description=_("Turn an order book into a production plan. With no command, open the dashboard."),
    )
    parser.set_defaults(command="serve", host="localhost", no_browser=False, trusted_network=False)
    parser.set_defaults(port=None, scheduler=None, data=None, sign_in=None, allow_host=[])
    # For the commands that lack these flags
    parser.set_defaults(work=None, release=False, plan=None, now=None, progress=[], spread=None)
    parser.set_defaults(freeze_hours=None, stability=None, output=None, report=None, write_back=None)
    commands = parser.add_subparsers(title=_("commands"))

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose)
        subparser.register("action", None, _Once)
        subparser.set_defaults(command=name)
        return subparser

    solve = command("solve", _("Plan the orders in a workbook."))
    _define_solve(solve)
    replan = command("replan", _("Plan today's orders, keeping what has begun on the floor."))
    _define_replan(replan)
    _add_input(command("check", _("Read and validate a workbook without planning.")))
    _define_sweep(command("sweep", _("Plan every combination of the values of one or two settings.")))
    _define_quote(command("quote", _("Say when a rush order can be complete, and which orders it would delay.")))
    _define_risk(
        command("risk", _("Play a plan out with run hours that vary, and give each order's chance of being on time."))
    )
    template = command("template", _("Write a workbook to fill in."))
    template.add_argument("output", type=Path, metavar="OUT.xlsx")
    backup = command("backup", _("Write all saved work to one file."))
    backup.add_argument("output", type=Path, metavar="OUT.sqlite")
    restore = command("restore", _("Replace all saved work with a backup. What it replaces is kept beside it."))
    restore.add_argument("file", type=Path, metavar="BACKUP.sqlite")
    serve = command("serve", _("Open the dashboard."))
    _define_serve(serve)
    language = _("of messages and workbooks; by default the system's")
    for any_parser in (parser, *commands.choices.values()):
        any_parser.add_argument("--language", choices=LANGUAGES, help=language)
    for subparser in (solve, replan, backup, restore, serve):
        subparser.add_argument("--data", type=Path, metavar="FOLDER", help=_("the folder of the saved work"))
    return parser


def _define_solve(solve: argparse.ArgumentParser) -> None:
    _add_input(solve)
    _add_solving(solve)
    _add_spread(solve)


def _define_replan(replan: argparse.ArgumentParser) -> None:
    _add_input(replan)
    _add_plan(replan, is_required=False)
    _add_now(replan, None)
    progress = _("the floor's own file of starts and ends; once for each")
    replan.add_argument("--progress", type=Path, action="append", default=[], metavar="FILE", help=progress)
    frozen = _("blocks that start within so many hours of now stay as they are")
    replan.add_argument("--freeze-hours", type=float, metavar="H", help=frozen)
    stability = _("the cost of moving an order to another machine; by default it is lower for later orders")
    replan.add_argument("--stability", type=float, metavar="W", help=stability)
    _add_solving(replan)
    _add_spread(replan)


def _define_sweep(sweep: argparse.ArgumentParser) -> None:
    _add_input(sweep)
    vary = _("a row of the Settings sheet, min_machines:SPEC or max_machines:SPEC, and its values")
    sweep.add_argument("--vary", nargs="+", action="append", required=True, metavar=("NAME", "VALUE"), help=vary)
    _add_method(sweep)
    sweep.add_argument("--seconds", type=float, metavar="S", help=_("how long to search at each point"))
    sweep.add_argument("--scheduler", metavar="ADDRESS", help=_("solve on the Dask cluster at this address"))
    _add_spread(sweep)


def _define_quote(quote: argparse.ArgumentParser) -> None:
    _add_input(quote)
    _add_plan(quote)
    _add_now(quote, 0.0)
    quote.add_argument("--spec", help=_("the rush order's spec"))
    quote.add_argument("--material", type=float, metavar="X", help=_("its material"))
    machine = _("a machine that may make it; once for each")
    quote.add_argument("--machine", action="append", default=[], metavar="NAME", help=machine)
    quote.add_argument("--tool", metavar="NAME", help=_("its tool"))
    quote.add_argument("--setup-hours", type=float, metavar="H", help=_("its set-up; by default as usual for the tool"))
    quote.add_argument("--hours", type=float, metavar="H", help=_("its hours; by default as usual for the spec"))
    quote.add_argument("--item", help=_("its item, in place of all that says how it is made"))
    quote.add_argument("--like", metavar="ORDER", help=_("an order that it is made like, in place of an item"))
    quote.add_argument("--quantity", type=float, metavar="N", help=_("its pieces"))
    _add_spread(quote)


def _define_risk(risk: argparse.ArgumentParser) -> None:
    _add_input(risk)
    _add_plan(risk)
    risk.add_argument("--runs", type=int, default=limits.USUAL_PLAYS, metavar="N", help=_("how often to play it"))
    _add_seed(risk)
    _add_spread(risk)


def _define_serve(serve: argparse.ArgumentParser) -> None:
    serve.add_argument("--host", default="localhost", help=_("the address to listen on; by default localhost"))
    serve.add_argument("--port", type=int, help=_("the port; by default 8501"))
    access = serve.add_mutually_exclusive_group()
    access.add_argument("--sign-in", type=Path, metavar="FILE", help=_("the OIDC provider and the allowed users"))
    access.add_argument("--trusted-network", action="store_true", help=_("let everybody on the network in"))
    name = _("another name under which users reach this server, such as a proxy's")
    serve.add_argument("--allow-host", action="append", default=[], metavar="NAME", help=name)
    serve.add_argument("--no-browser", action="store_true", help=_("do not open a browser window"))
    serve.add_argument("--scheduler", metavar="ADDRESS", help=_("run sweeps on the Dask cluster at this address"))


def _add_spread(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--spread", type=float, metavar="S", help=_("0.2 if run hours are usually right to a fifth"))


def _add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", choices=METHODS, help=_("how to plan"))


def _add_solving(parser: argparse.ArgumentParser) -> None:
    _add_method(parser)
    parser.add_argument("--seconds", type=float, metavar="S", help=_("how long to look for better plans"))
    parser.add_argument("--iterations", type=int, metavar="N", help=_("stop after N moves, for a repeatable plan"))
    _add_seed(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="PLAN.xlsx", help=_("write the plan as a workbook"))
    parser.add_argument("--day", type=_day, metavar="DATE", help=_("the day of that workbook's dispatch lists"))
    parser.add_argument("--days", type=_days, default=1, metavar="N", help=_("how many days those lists cover"))
    written_back = _("write FILE's own table of orders, with the planned dates and machines filled in")
    parser.add_argument("--write-back", type=Path, metavar="OUT", help=written_back)
    parser.add_argument("--report", type=Path, metavar="OUT.xlsx", help=_("write the report for the weekly meeting"))
    parser.add_argument("--work", metavar="NAME", help=_("the saved work to plan, which the dashboard shows"))
    parser.add_argument("--release", action="store_true", help=_("release that work's new plan to the floor"))


def _add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help=_("seed of the random choices"))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(_("write it like 2027-01-14")) from error


def _days(text: str) -> int:
    if not (text.isdecimal() and limits.DISPATCH_DAYS.holds(int(text))):
        raise argparse.ArgumentTypeError(limits.DISPATCH_DAYS.remedy)
    return int(text)


def _add_plan(parser: argparse.ArgumentParser, is_required: bool = True) -> None:
    plan = _("the present plan, as JSON or as an exported workbook")
    parser.add_argument("--plan", type=Path, required=is_required, metavar="PLAN", help=plan)


def _add_now(parser: argparse.ArgumentParser, now: float | None) -> None:
    time = _("hours from the start, or a date and time; blocks that have begun by then never change")
    parser.add_argument("--now", type=_moment, default=now, metavar="TIME", help=time)


def _moment(text: str) -> float | datetime:
    """Parse hours from the start, or a date and time."""
    with suppress(ValueError):
        return float(text)
    return _time(text, _("write it as hours, or like 2027-01-14 10:00"))


def _time(text: str, remedy: str = "") -> datetime:
    """Parse a date and time that can be read in only one way, with its zone if it has one."""
    from planner.reading.cells import dates, zones

    readings = set(dates.readings(text, datetime.now()).values())
    if len(readings) != 1:
        raise argparse.ArgumentTypeError(remedy or _("write it like 2027-01-14"))
    zone = zones.split(text.strip())[1]
    return readings.pop().replace(tzinfo=None if zone is None else timezone(zone))


def _rate(text: str) -> tuple[str, float]:
    """Parse [ITEM=]PIECES as an item and its pieces an hour."""
    item, _equals, pieces = text.rpartition("=")
    return item.strip() or ANY_ITEM, float(pieces)


def _pair(text: str) -> tuple[str, str]:
    """Parse NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(_("write it as NAME=VALUE"))
    return name.strip(), value.strip()


def _bound(text: str) -> tuple[str, int]:
    """Parse SPEC=N as a spec and a number of machines."""
    spec, _equals, count = text.rpartition("=")
    if not (spec and count.strip().isdecimal()):
        raise argparse.ArgumentTypeError(_("write it as SPEC=N"))
    return spec.strip(), int(count)


def _add_input(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of every command that reads orders."""
    parser.add_argument("file", type=Path, metavar="FILE", help=_("the order book"))
    plant = _("a workbook with sheets that FILE lacks; once for each")
    parser.add_argument("--plant", type=Path, action="append", default=[], metavar="FILE", help=plant)
    draft = _("refuse orders that have no plant, as by default; or guess a plant for them")
    parser.add_argument("--require-plant", action=argparse.BooleanOptionalAction, default=True, help=draft)
    parser.add_argument("--operators", type=int, metavar="H", help=_("the number of operators"))
    without = _("a named operator to leave out; with a lower H, in this order")
    parser.add_argument("--without", action="append", default=[], metavar="NAME", help=without)
    weights = _("the weights of tardiness, blocks and machines")
    parser.add_argument("--weights", type=float, nargs=3, metavar=("D", "B", "M"), help=weights)
    bounds: dict[str, Any] = {"type": _bound, "action": "append", "default": [], "metavar": "SPEC=N"}
    parser.add_argument("--min-machines", **bounds, help=_("the fewest machines for a spec (λ); once for each"))
    parser.add_argument("--max-machines", **bounds, help=_("the most machines for a spec (λ); once for each"))
    _add_hints(parser)
    parser.add_argument("--json", metavar="OUT", help=_("write the result as JSON; - means standard output"))


def _add_hints(parser: argparse.ArgumentParser) -> None:
    """Add the flags that settle what a file leaves unclear."""
    reading = parser.add_argument_group(_("where FILE does not explain itself"))
    reading.add_argument("--sheet", metavar="NAME", help=_("the sheet with the orders; * for all that hold some"))
    reading.add_argument("--header-row", type=int, metavar="N", help=_("the row of their header"))
    pairs: dict[str, Any] = {"type": _pair, "action": "append", "default": []}
    column = _(
        "the header or letter of the column for one of {fields}; empty for none", fields=", ".join(FIELDS + SIDE_FIELDS)
    )
    reading.add_argument("--column", **pairs, metavar="FIELD=HEADER", help=column)
    reading.add_argument("--unit", **pairs, metavar="FIELD=UNIT", help=_("a column's unit, such as hours=min"))
    answer = _("the answer to a question, such as no-due=never-late")
    reading.add_argument("--answer", **pairs, metavar="QUESTION=ANSWER", help=answer)
    rate = _("pieces an hour, for one item or for all, where orders give no hours")
    reading.add_argument("--rate", type=_rate, action="append", default=[], metavar="[ITEM=]PIECES", help=rate)
    reading.add_argument("--start", type=_time, metavar="TIME", help=_("when the plan starts, in place of the setting"))
    reading.add_argument("--date-order", choices=DATE_ORDERS, help=_("the order of day, month and year"))
    reading.add_argument("--decimal", choices=DECIMALS, help=_("the decimal sign"))
    reading.add_argument("--encoding", metavar="NAME", help=_("the encoding of a text file, such as cp932"))
    several: dict[str, Any] = {"action": "append", "default": []}
    reading.add_argument(
        "--keep", **several, metavar="NAME", help=_("an order or a status to plan although it looks closed")
    )
    reading.add_argument(
        "--leave-out", **several, metavar="STATUS", help=_("a further status that is not to be planned")
    )
    reading.add_argument("--utc-offset", type=float, metavar="H", help=_("the plant's time zone, in hours from UTC"))
    reading.add_argument("--mapping", type=Path, metavar="FILE", help=_("these answers, as saved from Data → Import"))
