"""`stockpoint new`."""

from __future__ import annotations

import argparse

from stockpoint_xl.commands.options import Commands, Outcome, add_command, add_force, new_workbook, typed_path
from stockpoint_xl.studies import load_study, study_names
from stockpoint_xl.tables.problems import Refusal


def add(commands: Commands) -> None:
    command = add_command(commands, "new", "make a workbook to fill in", _new, settings=False)
    command.add_argument("study", type=str.lower, choices=study_names(), metavar="STUDY", help=", ".join(study_names()))
    command.add_argument("file", type=typed_path, metavar="FILE", help="the .xlsx file to make")
    filling = command.add_mutually_exclusive_group()
    filling.add_argument("--blank", action="store_true", help="leave out the example")
    filling.add_argument("--example", metavar="NAME", help="another of the study's examples; a wrong name lists them")
    add_force(command)


def _new(arguments: argparse.Namespace) -> Outcome:
    from stockpoint_xl.results.result import Result
    from stockpoint_xl.tables.parsing.words import listed, plain
    from stockpoint_xl.templates import write_template

    path, study = new_workbook(arguments.file, arguments.force), load_study(arguments.study)
    examples = [each for each in study.examples() if plain(arguments.example or "") in plain(each.name)]
    if not examples:
        names = listed(f'"{each.name}"' for each in study.examples())
        raise Refusal(f'There is no example "{arguments.example}". Choose {names}.')
    write_template(study, None if arguments.blank else examples[0], path)
    return Result(arguments.study, None, f'Fill in the workbook, then run: stockpoint optimize "{path}"'), path
