"""What an extract does not say, and import has to choose: the units of its times, and the settings."""

from __future__ import annotations

import statistics
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stockpoint_xl.immutable import immutable
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Layout, Matching, with_unit
from stockpoint_xl.importing.staging import Staged, when
from stockpoint_xl.importing.table import is_figure
from stockpoint_xl.loading import settings_of
from stockpoint_xl.studies.placement import STUDY
from stockpoint_xl.tables.cells import Book, Cell, is_empty
from stockpoint_xl.tables.declare import with_twins
from stockpoint_xl.tables.finding.sheets import find_table
from stockpoint_xl.tables.parsing.names import loose
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import Vocabulary, unit_of
from stockpoint_xl.tables.periods.calendar import spacing
from stockpoint_xl.tables.periods.reading import read_periods
from stockpoint_xl.tables.periods.words import lengths_in
from stockpoint_xl.tables.settings import SETTINGS, entries_of

PERIODS_TO_FORECAST = 24
"""With fewer periods of history, there are too few past errors to size stock on a forecast."""
MOST_STAGES_TO_DELAY = 2_000
"""Planning with nothing expedited searches by simulation, which for more stages needs more than the usual time."""
FOR_A_FORECAST = {"Demand model": "forecast", "Distribution": "automatic"}
_LONGEST_USUAL = {"week": 7, "month": 12}
"""A typical lead time of this many weeks or months is more likely a number of days."""
_TARGETS = frozenset({"Service level", "Safety factor", "Fill rate", "Cycle service level"})
_DECLARED = with_twins(settings_of(STUDY))
_SETTINGS = Vocabulary(_DECLARED)


@immutable
class Span:
    """How many periods a history has, and their length if that is known."""

    count: int = 0
    length: str = ""

    @classmethod
    def of(cls, matching: Matching) -> Span:
        extract = matching.extract
        if matching.layout is Layout.ITEMS:
            return cls()
        if matching.layout is Layout.ACROSS:
            periods = read_periods(list(extract.periods.values()), across=True)
        else:
            _, header, cells = when(matching, extract.lines)
            periods = read_periods(list(dict.fromkeys(cells)), header)
        length = periods.length or spacing(periods.distinct)
        count = len(extract.periods) or len(periods.distinct)
        return cls(count, "" if length == "period" else length)


def settle_units(matching: Matching, span: Span) -> None:
    """Give a unit to each time and rate whose header has none."""
    extract, lead_time = matching.extract, matching.at(m.LEAD_TIME)
    if lead_time is not None and not matching.has(m.LEAD_TIME_UNIT):
        times = [time for cell in extract.sample(lead_time) if (time := plain_number(cell, ".")) is not None]
        mean = matching.at(m.MEAN)
        length = span.length or (matching.taken[mean].unit if mean is not None else "")
        if times and length in _LONGEST_USUAL and statistics.median(times) < _LONGEST_USUAL[length]:
            with_unit(
                matching, m.LEAD_TIME, length, f"It names no unit. Its figures are small, and demand is by {length}."
            )
        elif times and length:
            with_unit(matching, m.LEAD_TIME, "day", "It names no unit, and its figures look like days.")
    unit = "" if lead_time is None else matching.taken[lead_time].unit
    unsaid = not (unit or span.length or matching.has(m.LEAD_TIME_UNIT))
    if lead_time is not None and unsaid and all(map(is_figure, extract.sample(lead_time))):
        why = "Neither it nor the demand names a unit, so both are taken to count in the same one."
        matching.taken[lead_time] = replace(matching.taken[lead_time], why=why, guess=True)
    if unit:
        with_unit(matching, m.MEAN, unit, f"It names no unit, and the lead time is in {unit}s.")
        with_unit(matching, "Lead time std dev", unit)
        with_unit(matching, "Review period", unit, f"It names no unit, and the lead time is in {unit}s.")
    if (mean := matching.at(m.MEAN)) is not None:
        unit = matching.taken[mean].unit
        why = "It names no unit, and the demand is a year's. One of months or weeks would give too little stock."
        with_unit(matching, m.STD_DEV, unit, why if unit == "year" else "")


def setting_named(label: str) -> str | None:
    """The setting that a label stands for."""
    match = _SETTINGS.match(label)
    return match.name if match else None


def kept_settings(book: Book) -> dict[str, Cell]:
    """The filled settings of an earlier workbook."""
    if SETTINGS.name not in book.sheet_names():
        return {}
    entries = entries_of(find_table(SETTINGS, SETTINGS.name, book.read(SETTINGS.name)), {})
    own = ("Study", "Format version", None)
    return {
        each.label: each.cell for each in entries if not is_empty(each.cell) and setting_named(each.label) not in own
    }


def merged(*layers: Mapping[str, Cell]) -> dict[str, Cell]:
    """Settings by label. A later layer replaces an earlier one's, and its service target any other."""
    settings: dict[str, tuple[str, Cell]] = {}
    for layer in layers:
        names = {label: setting_named(label) or label for label in layer}
        if _TARGETS & set(names.values()):
            settings = {name: each for name, each in settings.items() if name not in _TARGETS}
        settings |= {names[label]: (label, cell) for label, cell in layer.items()}
    return dict(settings.values())


def defaults(items: Staged, sales: Matching, span: Span) -> dict[str, Any]:
    settings: dict[str, Any] = {"Holding rate": 0.25, "Service level": 0.95, "Lead time formula": "exact"}
    source, location = items.matching.at(m.SOURCE), items.matching.at(m.LOCATION)
    if source is not None and location is not None:
        sources, locations = ({loose(str(cell)) for cell in items.column(at) if cell} for at in (source, location))
        if sources & locations:
            settings |= for_a_network(items)
    if span.count >= PERIODS_TO_FORECAST or sales.extract.forecasts or sales.has(m.FORECAST) or sales.has(m.KIND):
        settings |= FOR_A_FORECAST
    return settings


def for_a_network(items: Staged) -> dict[str, Any]:
    """A reorder rule in an ERP system expedites nothing."""
    return {"Shortages": "delayed"} if len(items.groups) <= MOST_STAGES_TO_DELAY else {}


def with_time_unit(settings: Mapping[str, Cell], span: Span) -> dict[str, Cell]:
    """A default lead time given as a bare number counts in the history's periods. Its label then says so."""

    def labelled(label: str, cell: Cell) -> str:
        if setting_named(label) != "Default lead time":
            return label
        bare = plain_number(cell, ".") is not None
        unit = next(iter(lengths_in(unit_of(label) or label)), span.length if bare else "")
        return f"Default lead time ({unit}s)" if unit else "Default lead time"

    return {labelled(label, cell): cell for label, cell in settings.items()}
