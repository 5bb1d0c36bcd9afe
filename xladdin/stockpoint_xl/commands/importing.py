"""`stockpoint import`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from stockpoint_xl.commands.options import (
    Commands,
    Outcome,
    add_command,
    add_encoding,
    add_force,
    new_workbook,
    overrides,
)
from stockpoint_xl.tables.problems import Refusal

if TYPE_CHECKING:
    from stockpoint_xl.importing import Imported


def add(commands: Commands) -> None:
    command = add_command(commands, "import", "make a workbook from an extract, as it comes", _import)
    kinds = "one or more spreadsheets or CSV files, a folder of CSV files, or a Willems XML chain"
    command.add_argument("sources", type=Path, nargs="+", metavar="SOURCE", help=kinds)
    command.add_argument("--out", type=Path, required=True, metavar="BOOK", help="the .xlsx file to make")
    command.add_argument("--sheet", metavar="NAME", help="the extract's sheet (default: the likeliest)")
    command.add_argument(
        "--column", action="append", default=[], metavar='"HEADER=MEANING"', help="say what a column of the extract is"
    )
    command.add_argument("--like", type=Path, metavar="BOOK", help="keep an earlier import's columns and settings")
    add_encoding(command)
    add_force(command)


def _import(arguments: argparse.Namespace) -> Outcome:
    from stockpoint_xl.books.file.save import check_writable, replacing

    path = new_workbook(arguments.out, arguments.force)
    if path.exists() and any(source.exists() and path.samefile(source) for source in arguments.sources):
        raise Refusal(f"{path.name} is the extract, which is never changed. Choose another name for the workbook.")
    check_writable(path)
    whole_study = len(arguments.sources) == 1 and _is_a_study(arguments.sources[0], arguments)
    if whole_study and (arguments.sheet or arguments.column or arguments.like):
        raise Refusal("--sheet, --column and --like are for one extract. Name its file, or leave them out.")
    imported = _study(arguments, path) if whole_study else _extract(arguments)
    if imported.data is None or (imported.result.errors and not whole_study):
        return imported.result, None
    with replacing(path) as file:
        file.write(imported.data)
    return imported.result, path


def _is_a_study(source: Path, arguments: argparse.Namespace) -> bool:
    from stockpoint_xl.books.file.folder import FolderBook
    from stockpoint_xl.importing import holds_extracts

    if source.is_dir():
        return not holds_extracts(FolderBook(source, arguments.encoding), overrides(arguments))
    return source.suffix.lower() == ".xml"


def _study(arguments: argparse.Namespace, path: Path) -> Imported:
    from stockpoint_xl.books.file.folder import FolderBook
    from stockpoint_xl.books.file.xlsx import FileBook
    from stockpoint_xl.importing import Imported, from_file, from_folder
    from stockpoint_xl.run import Request, run

    settings, source = overrides(arguments), arguments.sources[0]
    if not source.is_dir():
        data = from_file(source, settings)
        return Imported(run(FileBook(data, path.name), Request("check")), data)
    book = FolderBook(source, arguments.encoding)
    result = run(book, Request("check", settings))
    return Imported(result, None if result.errors else from_folder(book, settings))


def _extract(arguments: argparse.Namespace) -> Imported:
    from stockpoint_xl.books.file.opening import SeveralBooks, open_book
    from stockpoint_xl.importing import import_extract

    pairs = [text.rpartition("=") for text in arguments.column]
    for _, sign, text in pairs:
        if not sign:
            raise Refusal(f'--column "{text}" has no meaning. Write it as --column "HEADER=MEANING", in quotes.')
    like = open_book(arguments.like) if arguments.like else None
    if like is not None and "Import" not in like.sheet_names():
        raise Refusal(f"{arguments.like.name} has no Import sheet. Name a workbook that stockpoint import made.")
    sources, encoding = arguments.sources, arguments.encoding
    return import_extract(
        SeveralBooks(sources, encoding) if len(sources) > 1 else open_book(sources[0], encoding),
        " and ".join(source.name for source in sources),
        overrides(arguments),
        sheet=arguments.sheet,
        columns={header.strip(): meaning.strip() for header, _, meaning in pairs},
        like=like,
    )
