"""The sheets of an imported workbook: the extract's items and history, and the record of how it was read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Layout, Matching, Taken
from stockpoint_xl.importing.staging import Staged
from stockpoint_xl.loading import Loaded, tables_of
from stockpoint_xl.studies.placement import STUDY
from stockpoint_xl.tables import Address, Column, Kind, Table
from stockpoint_xl.tables.cells import Cell, ErrorValue, Unsaved, is_empty
from stockpoint_xl.tables.declare import with_twins
from stockpoint_xl.tables.items.rows import StageRows
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.values import NUMERIC, Notation, is_blank, read_value, shown
from stockpoint_xl.tables.parsing.words import Vocabulary, nearest, plain
from stockpoint_xl.tables.periods.spellings import period_text, spelling
from stockpoint_xl.tables.problems import Refusal, column_letters
from stockpoint_xl.tables.reader import OWN_PREFIX

Records = list[dict[str, Any]]
LEFT_OUT = Table(
    "Left out",
    "The rows of the extract that could not be read.",
    (
        Column("Cell", Kind.NAME, "The cell in the extract.", required=True),
        Column("Item", Kind.NAME, "The item in that row.", required=True),
        Column("Why", Kind.NAME, "What is wrong with it.", required=True),
    ),
    required=False,
)
_MOST_COLUMNS = 16_000
_CELLS_WITH_ZEROS = 1_000_000
"""In a larger history, periods with no demand stay blank, which means the same and keeps the file small."""
_VALUES_SHOWN = 3
_NEAR = 0.75
_KNOWN = [column for table in tables_of(STUDY)[:-1] for column in with_twins(table.columns)]
_UNSUPPORTED = {plain(name) for table in STUDY.tables for name in table.unsupported}


def stage_records(staged: Staged, loaded: Loaded) -> Records:
    """Figures stay in the units that they came in, and their headers say which."""
    matching, reader = staged.matching, loaded.reader
    if matching.layout is Layout.NAMES_ACROSS:
        return [{m.ITEM: name} for name in staged.names_across().values()]
    columns: dict[str, list[Any]] = {}
    headers = staged.stage_headers()
    headers |= {at: "" for at, taken in matching.taken.items() if taken.meaning == m.OWN}
    for at in sorted(headers, key=lambda at: (headers[at] != m.ITEM, headers[at] != m.LOCATION, at)):
        cells, extract = staged.column(at), matching.extract
        if headers[at]:
            column = m.COLUMNS[matching.taken[at].meaning]
            mark = reader.mark(reader.found.get("Stages"), cells) if column.kind in NUMERIC else ""
            label, values = headers[at], {cell: _value(column, cell, mark) for cell in set(cells)}
        else:
            label = _own_header(extract.labels[at], at, extract.holds_figures(at), columns)
            values = {cell: _own_value(cell) for cell in set(cells)}
        columns[label] = [values[cell] for cell in cells]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _value(column: Column, cell: Cell, mark: str) -> Any:
    if is_blank(column, cell):
        return None
    if column.kind not in NUMERIC:
        return read_value(column, cell, Notation())
    number = plain_number(cell, mark)
    if number is None:
        return cell  # such as "2 weeks"
    return number / 100 if column.kind is Kind.LEVEL and number > 1 else number


def _own_value(cell: Cell) -> Any:
    if isinstance(cell, ErrorValue | Unsaved) or is_empty(cell):
        return None
    if isinstance(cell, str):  # a figure from a text file becomes a number only if nothing is lost
        number = plain_number(cell, ".")
        return number if number is not None and f"{number:.15g}" == cell else cell
    return cell if isinstance(cell, int | float) else period_text(cell)


def _own_header(label: str, at: int, figures: bool, taken: Mapping[str, object]) -> str:
    """A header that the workbook's reader leaves alone."""
    label = label[:200] or f"Column {column_letters(at)}"
    known = Vocabulary(_KNOWN).match(label) or nearest(label, (column.name for column in _KNOWN), _NEAR)
    if known or figures or spelling(label).readings or plain(label.split("(")[0]) in _UNSUPPORTED:
        label = OWN_PREFIX + label
    return label if label.casefold() not in map(str.casefold, taken) else f"{label} ({column_letters(at)})"


def history_records(loaded: Loaded) -> Records:
    """A row for each stage, with a column for each period. Forecasts get a row of their own."""
    history, stages = loaded.inputs.history, loaded.inputs["Stages"]
    if history is None or not isinstance(stages, StageRows):
        return []
    if len(history.labels) > _MOST_COLUMNS:
        raise Refusal('The history has more periods than a sheet has columns. Add --set "History period=week".')
    places = dict(zip((row["Stage"] for row in stages), stages.stands, strict=True))
    supplying = {row["From"] for row in loaded.inputs["Arcs"]}
    sparse = history.quantities.size > _CELLS_WITH_ZEROS
    records: Records = []
    for number, name in enumerate(history.names):
        sold = history.quantities[number]
        if name in supplying and not sold.any():  # it has no customers of its own, whose wait would limit it
            continue
        head: dict[str, Any] = {m.ITEM: places[name].item, m.LOCATION: places[name].location}
        written = sold != 0 if sparse and records else np.ones(len(sold), dtype=bool)
        written[0] = True
        figures = dict(itertools.compress(zip(history.labels, sold.tolist(), strict=False), written.tolist()))
        records.append(head | ({m.KIND: "Actual"} if history.forecasts is not None else {}) | figures)
        if history.forecasts is not None and not np.isnan(history.forecasts[number]).all():
            foreseen = zip(history.labels, history.forecasts[number].tolist(), strict=False)
            records.append(head | {m.KIND: "Forecast"} | {label: units for label, units in foreseen if units == units})
    return records


def forecast_records(loaded: Loaded) -> Records:
    """A row for each stage and period that has a forecast, in the history's periods."""
    history, stages = loaded.inputs.history, loaded.inputs["Stages"]
    if history is None or history.forecasts is None or not isinstance(stages, StageRows):
        return []
    places = dict(zip((row["Stage"] for row in stages), stages.stands, strict=True))
    records: Records = []
    for number, period in np.argwhere(~np.isnan(history.forecasts)).tolist():
        place, units = places[history.names[number]], float(history.forecasts[number, period])
        records.append(
            {m.ITEM: place.item, m.LOCATION: place.location, m.DATE: history.labels[period], m.FORECAST: units}
        )
        if history.forecast_std_devs is not None and not np.isnan(spread := history.forecast_std_devs[number, period]):
            records[-1][m.STD_DEV] = float(spread)
    return records


def settings_values(loaded: Loaded, typed: Mapping[str, Cell]) -> dict[str, Any]:
    """Each setting under the label that it was given, with a number in place of text such as 25%."""
    columns = {column.name: column for column in with_twins(loaded.inputs.settings.owner.table.columns)}
    vocabulary, values = Vocabulary(list(columns.values())), {}
    for label, cell in typed.items():
        if (match := vocabulary.match(label)) is not None:
            column = columns[match.name]
            keeps_unit = "period" in column.unit and "(" in label
            as_typed = "period" in column.unit or column.name not in loaded.inputs.settings.values
            value = _value(column, cell, ".") if as_typed else loaded.inputs.settings[column.name]
            values[f"{column.name} ({label.partition('(')[2]}" if keeps_unit else column.name] = (
                shown(column, value) if column.kind is Kind.FLAG else value
            )
    return values


def column_records(matchings: Sequence[Matching]) -> Records:
    """The rows of the Import sheet."""
    records = []
    for matching in matchings:
        for place, header, taken, values in _described(matching):
            column = str(place) if len(matchings) > 1 else place.cell
            row = {"Column": column, "Header": header, "Taken as": str(taken), "Why": taken.why}
            records.append(row | {"First values": "; ".join(as_text(cell) for cell in values[:_VALUES_SHOWN])})
    return records


def _described(matching: Matching) -> Iterator[tuple[Address, str, Taken, list[Cell]]]:
    extract = matching.extract
    runs = [(extract.periods, Taken("Demand history", "These headers are periods."))]
    runs.append((extract.forecasts, Taken("Forecasts", "These headers are periods, and say forecast.")))
    across = {at: extract.labels[at] for at, taken in matching.taken.items() if taken.meaning == m.QUANTITY}
    if matching.layout is Layout.NAMES_ACROSS and len(across) > _VALUES_SHOWN:
        runs.append((dict(across), Taken("Items", "Each column of figures is one item's demand.")))
    in_runs = {at for run, _ in runs for at in run}
    for at in sorted(matching.taken.keys() - in_runs):
        values = [cell for cell in extract.cells.down(at, extract.lines[:50]) if not is_empty(cell)]
        table, column, _ = extract.more_columns.get(at, (extract, at, None))
        place = Address(table.sheet, column_letters(column))
        yield place, extract.labels[at], matching.taken[at], list(dict.fromkeys(values))
    for run, taken in runs:
        if run:
            first, last = min(run), max(run)
            rows = ([extract.cells.at(line, at) for at in sorted(run)] for line in extract.lines)
            values = next((row for row in rows if not all(map(is_empty, row))), [])
            ends = f"{as_text(run[first])} to {as_text(run[last])}"
            yield Address(extract.sheet, f"{column_letters(first)} to {column_letters(last)}"), ends, taken, values


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.10g}"
    return cell.code if isinstance(cell, ErrorValue) else (period_text(cell) or str(cell or ""))[:24]
