"""Making a workbook from a folder of CSV files, or from a file in a study's own exchange format."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from stockpoint_xl.books.file.folder import FolderBook
from stockpoint_xl.books.file.package import read_file
from stockpoint_xl.loading import load
from stockpoint_xl.studies import load_study, study_names
from stockpoint_xl.tables import Example, Row
from stockpoint_xl.tables.cells import Cell, Cells, MemoryBook
from stockpoint_xl.tables.finding.sheets import Found
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import plain, unit_of
from stockpoint_xl.tables.problems import Refusal
from stockpoint_xl.tables.reader import Reader
from stockpoint_xl.templates import template


def from_file(path: Path, overrides: Mapping[str, Cell]) -> bytes:
    """Raises `Refusal` if no study knows the file's format."""
    read_file(path)
    for name in study_names():
        study = load_study(name)
        example = study.import_file(path)
        if example is not None:
            return template(study, replace(example, settings=_overridden(name, example.settings, overrides)))
    raise Refusal(f"{path.name} is not a Willems XML chain. To import CSV files, name the folder that holds them.")


def _overridden(name: str, settings: Mapping[str, Any], overrides: Mapping[str, Cell]) -> Mapping[str, Any]:
    if not overrides:
        return settings
    sheet = Cells([["Setting", "Value"], ["Study", name], *map(list, settings.items())])
    inputs = load(MemoryBook({"Settings": sheet}), overrides).inputs
    if problems := [notice.message for notice in inputs.notices if notice.address.sheet is None]:
        raise Refusal(" ".join(problems))
    return _typed(inputs.settings)


def holds_extracts(book: FolderBook, overrides: Mapping[str, Cell]) -> bool:
    """Whether a folder's files are an ERP system's own, and not a study's sheets."""
    names = {plain(name) for name in book.sheet_names()}
    if names & {plain("Settings"), plain("Stages")}:
        return False
    try:
        loaded = load(book, overrides)
    except Refusal:
        return True
    return not loaded.inputs.ok and (loaded.study is None or loaded.study.name == "Placement")


def from_folder(book: FolderBook, overrides: Mapping[str, Cell]) -> bytes:
    """The study's template filled from CSV files that have passed their check. Other columns and files come along."""
    loaded = load(book, overrides)
    reader, study = loaded.reader, loaded.study
    assert study is not None
    headers = [found.header for found in reader.found.values() if found.header]
    verbatim = loaded.rearranged or any(unit_of(label) for header in headers for label in header.labels.values())
    if verbatim:  # what was read is no longer what was typed, so the files are copied as they stand
        titles = {found.sheet: found.table.title for found in reader.found.values() if found.table.name != "History"}
    else:
        titles = {}
    rows = {
        table.name: [
            _typed(row) | _own(found, row) for row in loaded.inputs[table.name] if row.line >= 0 or found.matrices
        ]
        for table in study.tables
        if (found := reader.found.get(table.name)) and not verbatim
    }
    typed = {reader.found[name].sheet for name in rows} | {loaded.inputs.settings.owner.sheet}
    others = {
        titles.get(name, _sheet_name(name)): grid_of(reader, book.read(name))
        for name in book.sheet_names()
        if name not in typed
    }
    if len({name.casefold() for name in others}) < len(book.sheet_names()) - len(typed & set(book.sheet_names())):
        raise Refusal("Two of the files would get the same sheet name. Rename one, in 31 characters or fewer.")
    return template(study, Example("", "", _typed(loaded.inputs.settings), rows), others)


def _typed(row: Row) -> dict[str, Any]:
    """The values that were typed in a row's own sheet, and not estimated from history."""
    return {name: row[name] for name in row.values if row.cell(name).sheet in (row.owner.sheet, None)}


def _own(found: Found, row: Row) -> dict[str, Any]:
    taken = {name.casefold() for name in found.columns}
    own = {}
    for at, label in found.header.others().items() if found.header else ():
        name = label[:200] if label.casefold() not in taken else f"{label[:200]} {at + 1}"
        taken.add(name.casefold())
        own[name] = found.cells.at(row.line, at)
    return own


def _sheet_name(name: str) -> str:
    return "Demand history" if plain(name) == "history" else re.sub(r"[\[\]:*?/\\']", "_", name)[:31]


def grid_of(reader: Reader, cells: Cells) -> list[list[Any]]:
    """Plain numbers become numbers. Anything that Excel would change, such as 007, stays text."""
    distinct = list(dict.fromkeys(itertools.chain.from_iterable(cells.rows)))
    mark = reader.mark(None, distinct) or ("." if cells.delimiter == "," else "")

    def converted(cell: Cell) -> Any:
        simple = isinstance(cell, str) and re.fullmatch(r"-?(0|[1-9]\d{0,14})([.,]\d*[1-9])?", cell)
        number = plain_number(cell, mark) if simple else None
        return cell if number is None else number

    values = dict(zip(distinct, map(converted, distinct), strict=True))
    return [list(map(values.__getitem__, row)) for row in cells.rows]
