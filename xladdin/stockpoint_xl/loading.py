"""From any source of cells to a study and its checked inputs."""

from __future__ import annotations

import hashlib
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from stockpoint_xl.reports.demand_warnings import warn_of_demand_patterns
from stockpoint_xl.studies import load_study, study_names
from stockpoint_xl.studies.base import AnyStudy
from stockpoint_xl.tables import Address, Column, Inputs, Table
from stockpoint_xl.tables.cells import Book, Cell, Cells, MemoryBook
from stockpoint_xl.tables.history.declared import forecast_table, history_table
from stockpoint_xl.tables.parsing.words import Vocabulary
from stockpoint_xl.tables.reader import Reader
from stockpoint_xl.tables.scenarios import SCENARIOS, scenarios_of, shadowed
from stockpoint_xl.tables.settings import SETTINGS, reading_settings, solver_settings, study_setting

if TYPE_CHECKING:
    from stockpoint_xl.tables.history.estimates import Estimates


def history_of(study: AnyStudy) -> list[Table]:
    """The History sheet, if the study takes one."""
    return [history_table(table.column(table.history)) for table in study.tables if table.history]


def settings_of(study: AnyStudy) -> tuple[Column, ...]:
    return study_setting(study_names()), *study.settings, *reading_settings(study.tables), *solver_settings(study.gap)


def tables_of(study: AnyStudy) -> tuple[Table, ...]:
    forecasts = any(setting.name == "Demand model" for setting in study.settings)
    forecast = [forecast_table(table.columns[0]) for table in history_of(study) if forecasts]
    return *study.tables, *history_of(study), *forecast, SCENARIOS


@dataclass
class Loaded:
    """`study` is None if the workbook does not say which it is for."""

    reader: Reader
    study: AnyStudy | None = None
    estimates: Estimates | None = None
    scenarios: dict[str, Inputs] = field(default_factory=dict)
    rearranged: bool = False
    """Whether the rows no longer stand as they were typed."""

    @property
    def inputs(self) -> Inputs:
        return self.reader.inputs

    def fingerprint(self) -> str:
        """The same for inputs that mean the same, wherever and however they are typed."""
        digest = hashlib.blake2b(digest_size=8)
        tables = [self.inputs[table.name].rows for table in self.study.tables] if self.study else []
        for rows in [[self.inputs.settings], *tables]:
            for name in sorted(set().union(*(row.values for row in rows))):
                digest.update(name.encode() + _as_bytes([row.values.get(name) for row in rows]))
        if (history := self.inputs.history) is not None:  # a forecast follows the order of the periods too
            for figures in (history.quantities, history.forecasts, history.forecast_std_devs):
                digest.update(b"" if figures is None else figures.tobytes())
        return digest.hexdigest()


def _as_bytes(column: list[Any]) -> bytes:
    try:
        return array("d", column).tobytes()
    except (TypeError, OverflowError):  # it has names or blanks
        return repr(column).encode(errors="replace")


def load(book: Book, overrides: Mapping[str, Cell] | None = None, *, scenarios: bool = False) -> Loaded:
    """Read and check a workbook. The Scenarios sheet is read only if asked for, so a slip there stops no other run."""
    reader = Reader(book, overrides)
    name = reader.study(study_names())
    if name is None:
        return Loaded(reader)
    study = load_study(name)
    loaded, inputs = Loaded(reader, study), reader.inputs
    reader.find([table for table in tables_of(study) if scenarios or table is not SCENARIOS])
    reader.settings(settings_of(study))
    filling = study.filling(reader, study.tables)
    filling.fill()
    loaded.estimates, loaded.rearranged = filling.estimates, filling.rearranged
    study.check(inputs)
    if filling.history is not None and inputs.ok:
        warn_of_demand_patterns(inputs, Address(filling.history.sheet))
    for setting, place in (inputs.settings.places or {}).items():
        for warning in shadowed(inputs, setting) if place == Address() else ():
            inputs.warn(place, warning)
    if scenarios:
        missing = reader.table(SCENARIOS)
        reader.cell_reader.require(inputs[SCENARIOS.name], missing)
        if all(inputs[table.name].complete for table in study.tables):
            loaded.scenarios = scenarios_of(reader.cell_reader, reader.mark(reader.found.get(SCENARIOS.name)))
    return loaded


def snapshot(book: Book) -> MemoryBook:
    """The sheets that a run would read, so that it can go on while the workbook changes. Raises `Refusal`."""

    def sheets_of(*tables: Table) -> dict[str, Cells]:
        vocabulary = Vocabulary(tables)
        return {name: book.read(name) for name in book.sheet_names() if vocabulary.match(name)}

    sheets = dict.fromkeys(book.sheet_names(), Cells([])) | sheets_of(SETTINGS)
    name = Reader(MemoryBook(sheets)).study(study_names())
    if name is None:
        return MemoryBook(sheets)
    study = load_study(name)
    return MemoryBook(sheets | sheets_of(*tables_of(study), *study.filling.other_sheets))
