"""The command line: its entry point, language and exit status."""

import argparse
import gc
import locale
import os
from contextlib import suppress

from planner.cli import console
from planner.cli.arguments import parse, translate_argparse
from planner.language.messages import LANGUAGE_VARIABLE, _, known_language, speaking
from planner.model.faults import InputError
from planner.solvers.compiler import windows_runtime
from planner.store import database

BAD_INPUT = 2
INTERRUPTED = 130
_SOLVING = ("serve", "solve", "replan", "sweep", "quote", "risk")


def main(arguments: list[str] | None = None) -> int:
    """Run the command in these arguments, by default the program's, and return the exit status."""
    with speaking(_language(arguments)):
        translate_argparse()
        return _main(parse(arguments))


def _language(arguments: list[str] | None) -> str:
    """Return the language that the flag, or else our variable, or else the system asks for.

    It is needed before the other arguments are parsed.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--language", nargs="?")
    tags = [parser.parse_known_args(arguments)[0].language]
    tags += map(os.environ.get, (LANGUAGE_VARIABLE, "LC_ALL", "LC_MESSAGES", "LANG"))
    with suppress(ValueError):
        tags.append(locale.getlocale()[0])
    return known_language(next(filter(None, tags), None))


def _main(chosen: argparse.Namespace) -> int:
    gc.set_threshold(50_000)  # by default, collections take a quarter of the time spent importing and reading
    if chosen.data:
        os.environ[database.FOLDER_VARIABLE] = str(chosen.data.resolve())
    try:
        if chosen.command in _SOLVING:
            windows_runtime.require()
        if chosen.command == "serve":
            _serve(chosen)
        else:
            _run(chosen)
    except InputError as error:
        console.report(_("Error"), error.faults)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _serve(chosen: argparse.Namespace) -> None:
    from planner.dashboard.server import start
    from planner.dashboard.server.settings import Settings

    sign_in = chosen.sign_in.resolve() if chosen.sign_in else None
    settings = Settings(chosen.host, sign_in, chosen.trusted_network, tuple(chosen.allow_host), chosen.scheduler)
    start.run(settings, chosen.port, not chosen.no_browser, console.say)


def _run(chosen: argparse.Namespace) -> None:
    from planner.cli import commands  # slow to import, and the dashboard should not wait for it

    getattr(commands, chosen.command)(chosen)
