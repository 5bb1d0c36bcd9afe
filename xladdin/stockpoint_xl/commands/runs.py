"""The commands that run a study on one workbook."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from stockpoint_xl.commands.batch import optimize_all
from stockpoint_xl.commands.options import Commands, Outcome, add_command, add_encoding, overrides, typed_path
from stockpoint_xl.tables.problems import Refusal

_WILDCARD = re.compile(r"[*?]")
PURPOSES = {
    "check": "list every problem in the input, with no solve",
    "optimize": "find the best plan",
    "frontier": "tabulate the best cost over a range of one setting",
    "simulate": "try the best plan under random demand",
    "backtest": "replay the demand history, planning only on what was known at the time",
    "compare": "solve each scenario and set it beside the base",
}


def add(commands: Commands, names: Iterable[str]) -> None:
    for name in names:
        command = add_command(commands, name, PURPOSES[name], _run)
        several = "; optimize takes several, or a pattern such as *.xlsx" if name == "optimize" else ""
        command.add_argument(
            "books", type=typed_path, nargs="+", metavar="BOOK", help=f"a workbook, or a folder of CSV files{several}"
        )
        usual = "no file" if name == "check" else '"BOOK results.xlsx"'
        command.add_argument(
            "--out", type=typed_path, metavar="FILE", help=f"where to write the results (default: {usual})"
        )
        if name == "frontier":
            command.add_argument("--over", metavar="NAME", help="the setting (default: the study's usual one)")
            command.add_argument("--values", metavar="0,1,2", help="its values (default: a range that suits the input)")
        command.set_defaults(over="", values=None)
        add_encoding(command)


def _run(arguments: argparse.Namespace) -> Outcome:
    from stockpoint_xl.console import cancelling, showing_progress
    from stockpoint_xl.jobs import results_path, run_file
    from stockpoint_xl.run import Request

    books = _matching(arguments.books)
    if len(books) > 1:
        if arguments.command != "optimize":
            raise Refusal(
                f"{arguments.command} takes one workbook, and {len(books)} were named, such as {books[0]} and "
                f"{books[1]}. Name one, in quotes if its name has a space."
            )
        return optimize_all(books, arguments.out, overrides(arguments), encoding=arguments.encoding), None
    text = arguments.values
    values = None if text is None else re.split(";" if ";" in text else ",", text)
    request = Request(arguments.command, overrides(arguments), arguments.over, values)
    out = arguments.out or (None if arguments.command == "check" else results_path(books[0]))
    with cancelling() as cancel, showing_progress() as progress:
        return run_file(books[0], request, out, arguments.encoding, progress, cancel)


def _matching(named: Sequence[Path]) -> list[Path]:
    """The files that are meant. Windows leaves it to the program to find those that a pattern such as *.xlsx matches.

    Among several, earlier results are passed over, as a pattern matches those too.
    """
    from stockpoint_xl.jobs import is_input

    if len(named) == 1 and not _WILDCARD.search(named[0].name):
        return list(named)
    found = []
    for path in named:
        if os.path.exists(path):
            found.append(path)
        elif not _WILDCARD.search(path.name):
            raise Refusal(f"There is no file {path}. Check the name, and put it in quotes if it has a space.")
        else:
            found += sorted(path.parent.glob(re.sub(r"\*+", "*", path.name).replace("[", "[[]")))
    if not (books := list(dict.fromkeys(filter(is_input, found)))):
        raise Refusal(f"No workbook matches {named[0]}, apart from any earlier results. Check the name and the folder.")
    return books
