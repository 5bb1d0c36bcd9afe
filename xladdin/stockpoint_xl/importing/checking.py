"""Checking an extract as a study, and leaving out the rows that cannot be read."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stockpoint.solving import InvalidProblem
from stockpoint_xl.immutable import immutable
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.beside import Beside
from stockpoint_xl.importing.matching import Layout
from stockpoint_xl.importing.staging import Staged, loose_name
from stockpoint_xl.loading import Loaded, load
from stockpoint_xl.studies.placement import STUDY
from stockpoint_xl.tables import Address, Notice, Severity
from stockpoint_xl.tables.cells import Cell, Cells, MemoryBook
from stockpoint_xl.tables.problems import column_letters

_STAGES, _HISTORY = "Stages", "Demand history"
_ROUNDS = 4
"""Leaving out an item's row spoils its rows on another sheet, so the check is made again."""
_Place = tuple[str, str]
"""An item and a location."""
_CELL = re.compile(r"([A-Z]+)(\d+)")


@immutable
class BadRow:
    place: Address
    item: Cell
    why: str


@immutable
class Checked:
    """The `notices` name cells of the extract. If any is an error, no row was left out."""

    loaded: Loaded
    notices: Sequence[Notice]
    left_out: Sequence[BadRow] = ()


def check(items: Staged, sales: Staged | None, defaults: Mapping[str, Cell], given: Mapping[str, Cell]) -> Checked:
    """Rows with errors are taken out of `items` and `sales`, unless that leaves fewer than half, or errors still."""
    parts = _parts(items, sales)
    sizes = {name: len(part.lines) for name, part in parts.items()}
    left_out: list[BadRow] = []
    loaded = first = _load(parts, defaults, given)
    for _ in range(_ROUNDS):
        errors = [notice for notice in loaded.inputs.notices if notice.severity is Severity.ERROR]
        if not errors:
            return Checked(loaded, _in_the_extract(loaded, parts), left_out)
        if not _leave_out(errors, parts, left_out) or any(2 * len(parts[n].lines) < sizes[n] for n in parts):
            break
        loaded = _load(parts, defaults, given)
    return Checked(first, _in_the_extract(first, parts))


def check_with(
    beside: Sequence[Beside],
    items: Staged,
    sales: Staged | None,
    defaults: Mapping[str, Cell],
    given: Mapping[str, Cell],
) -> Checked:
    """An extract that has passed its check, with further tables. No row of those is left out: a chain would break."""
    parts, sheets = _parts(items, sales), {each.name: each.extract.sheet for each in beside}
    loaded = _load(parts, defaults, given, beside)
    return Checked(loaded, _in_the_extract(loaded, parts, sheets))


def _parts(items: Staged, sales: Staged | None) -> dict[str, Staged]:
    return {_STAGES: items} | ({_HISTORY: sales} if sales else {})


def _load(
    parts: Mapping[str, Staged], defaults: Mapping[str, Cell], given: Mapping[str, Cell], beside: Sequence[Beside] = ()
) -> Loaded:
    settings = Cells([["Setting", "Value"], ["Study", STUDY.name], *map(list, defaults.items())])
    sheets = {name: part.stages() if name == _STAGES else part.history() for name, part in parts.items()}
    sheets |= {each.name: each.cells for each in beside}
    loaded = load(MemoryBook({"Settings": settings, **sheets}), given)
    inputs = loaded.inputs
    try:
        faults = STUDY.conflicts(STUDY.build(inputs)) if inputs.ok else ()
    except InvalidProblem as invalid:
        faults = invalid.faults
    for fault in faults:
        inputs.error(STUDY.locate(inputs, fault), fault.message)
    return loaded


def _leave_out(errors: Sequence[Notice], parts: Mapping[str, Staged], left_out: list[BadRow]) -> bool:
    """Whether any of the errors was in a record. A bad figure in a list of sales costs one line, and else a stage."""
    gone: dict[int, set[int]] = {id(part): set() for part in parts.values()}
    groups = {id(part): {line: lines for lines in part.groups.values() for line in lines} for part in parts.values()}
    broken: dict[_Place, Address] = {}
    for error in errors:
        part, cell = parts.get(error.address.sheet or ""), _CELL.fullmatch(error.address.cell or "")
        if part is None or cell is None or part.matching.layout is Layout.NAMES_ACROSS:
            continue
        extract, line, group = part.matching.extract, int(cell[2]) - 1, groups[id(part)]
        if line not in group or line in gone[id(part)]:
            continue
        at = _column_of(cell[1])
        lines = [line]
        if error.address.sheet == _HISTORY:  # a bad value there is reported only where it first stands
            bad = extract.cells.at(line, at)
            lines = [each for each in group if extract.cells.at(each, at) == bad]
        for each in lines:
            whole_stage = error.address.sheet == _STAGES or part.matching.layout is not Layout.DOWN
            gone[id(part)].update(group[each] if whole_stage else [each])
            item = extract.cells.at(each, part.matching.at(m.ITEM) or 0)
            left_out.append(BadRow(extract.address(each, at), item, _reworded(error.message, parts)))
            if whole_stage:
                broken.setdefault(_place(part, each), left_out[-1].place)
    items = parts[_STAGES]
    for line, cause in _linked(items, broken).items():
        if line not in gone[id(items)]:
            gone[id(items)].update(items.groups[line])
            extract, at = items.matching.extract, items.matching.at(m.ITEM) or 0
            why = f"It is in one chain of supply with the row of {cause.cell}, so its rule could be wrong."
            left_out.append(BadRow(extract.address(line, at), extract.cells.at(line, at), why))
    for part in parts.values():
        part.leave_out(gone[id(part)])
    return any(gone.values())


def _column_of(letters: str) -> int:
    return next(at for at in itertools.count() if column_letters(at) == letters)


def _reworded(message: str, parts: Mapping[str, Staged]) -> str:
    """An extract has items, and no sheet named Stages."""
    message = message.replace("the Stages sheet", f"the sheet {parts[_STAGES].matching.extract.sheet}")
    return re.sub(r"^Stage\b", "Item", message)


def _place(part: Staged, line: int) -> _Place:
    cells, columns = part.matching.extract.cells, map(part.matching.at, (m.ITEM, m.LOCATION))
    item, location = ("" if at is None else loose_name(cells.at(line, at)) for at in columns)
    return item, location


def _linked(items: Staged, broken: Mapping[_Place, Address]) -> dict[int, Address]:
    """The lines of the stages that share a chain of supply with a broken one, each with the cell that broke it.

    A DC that was planned without one of its branches would hold too little.
    """
    column = items.matching.at(m.SOURCE)
    if column is None or not broken:
        return {}
    lines = {_place(items, line): line for line in items.groups}
    neighbours: dict[_Place, list[_Place]] = {place: [] for place in lines}
    for line, source in zip(items.groups, map(loose_name, items.column(column)), strict=True):
        place = _place(items, line)
        if source and (supplier := (place[0], source)) in lines:
            neighbours[place].append(supplier)
            neighbours[supplier].append(place)
    causes, waiting = dict(broken), list(broken)
    while waiting:
        place = waiting.pop()
        for other in neighbours.get(place, ()):
            if other not in causes:
                causes[other] = causes[place]
                waiting.append(other)
    return {line: causes[place] for place, line in lines.items() if place in causes and place not in broken}


def _in_the_extract(loaded: Loaded, parts: Mapping[str, Staged], sheets: Mapping[str, str] = {}) -> list[Notice]:
    def moved(address: Address) -> Address:
        if address.sheet and address.sheet in sheets:
            return replace(address, sheet=sheets[address.sheet])
        part = parts.get(address.sheet or "")
        if part is None or (address.sheet == _STAGES and part.matching.layout is Layout.NAMES_ACROSS):
            return Address()
        extract, cell = part.matching.extract, _CELL.fullmatch(address.cell or "")
        return extract.address(int(cell[2]) - 1, _column_of(cell[1])) if cell else replace(address, sheet=extract.sheet)

    return [
        Notice(each.severity, moved(each.address), _reworded(each.message, parts)) for each in loaded.inputs.notices
    ]
