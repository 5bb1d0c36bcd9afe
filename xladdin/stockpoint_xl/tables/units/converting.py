"""Choosing the plan's period, and bringing every time and rate to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from stockpoint_xl.tables.declare import Column, Kind
from stockpoint_xl.tables.inputs import Inputs, Measure, Row
from stockpoint_xl.tables.parsing.values import BadCell, doubt, in_range
from stockpoint_xl.tables.parsing.words import listed
from stockpoint_xl.tables.periods.calendar import DAYS_IN, LENGTHS, one, several
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.units.words import PERIOD, is_money, is_rate, time_of

PLAN_PERIOD = Column(
    "Period",
    Kind.CHOICE,
    "What the plan counts time in. Figures whose header or cell names another unit are converted to it.",
    blank="the finest unit in the headers",
    choices=LENGTHS,
    aliases=("Time unit", "Planning period"),
    rare=True,
)
HISTORY_PERIOD = Column(
    "History period",
    Kind.CHOICE,
    "What one period of the demand history is. Dates are added up into periods of this length.",
    blank="as the dates are spaced",
    choices=LENGTHS,
    rare=True,
)
_DEVIATIONS = {"Std dev": "Mean", "Lead time std dev": "Lead time"}
"""A deviation with no unit of its own has that of its mean."""
_DIGITS = 12


def convert_units(inputs: Inputs, history: tuple[str, Address] | None = None) -> None:
    """Set `inputs.period`, and convert the figures that were typed in other units.

    `history` is the length of the demand history's own periods, if it has one, and its sheet.
    """
    measures, inputs.measures = inputs.measures, []
    _lend_units(measures)
    periodic = [measure for measure in measures if time_of(measure.column) == PERIOD]
    _read_days_as_working_days(inputs, periodic)
    stated = {unit: measure.place for measure in reversed(periodic) for unit in _units(measure) if unit}
    _choose_period(inputs, stated, history)
    for measure in measures:
        wanted = inputs.period_length if time_of(measure.column) == PERIOD else time_of(measure.column)
        if measure.units:
            _convert(inputs, measure, wanted)
        else:
            inputs.converted.setdefault(measure.column.name, {})[measure.place.sheet] = 1.0
    lengths = {*stated, *(history[:1] if history and history[0] != "day" else ())}
    _warn_of_bare_figures(inputs, periodic, lengths)


def assumption(longer: str, shorter: str) -> str:
    return (
        f"That takes demand to be spread evenly over the {several(shorter)} of {one(longer)}, and to vary "
        f"independently from one {shorter} to the next."
    )


def _figures(measure: Measure) -> Iterator[tuple[Row, str]]:
    """The rows that have a figure, each with its unit."""
    units = [measure.units] * len(measure.rows) if isinstance(measure.units, str) else measure.units
    name = measure.column.name
    return ((row, unit) for row, unit in zip(measure.rows, units, strict=True) if row.values.get(name) is not None)


def _units(measure: Measure) -> list[str]:
    if isinstance(measure.units, str):
        return [measure.units] if any(row.given(measure.column.name) for row in measure.rows) else []
    return list(dict.fromkeys(unit for _, unit in _figures(measure)))


def _lend_units(measures: Sequence[Measure]) -> None:
    by_name = {(measure.place.sheet, measure.column.name): measure for measure in measures}
    for (sheet, name), measure in by_name.items():
        lender = by_name.get((sheet, _DEVIATIONS.get(name, "")))
        if lender is not None and not measure.units and lender.rows == measure.rows:
            measure.units = lender.units


def _read_days_as_working_days(inputs: Inputs, measures: Sequence[Measure]) -> None:
    """Where time is counted in working days, demand "a day" is that of a working day."""
    times = {unit for measure in measures if not is_rate(measure.column) for unit in _units(measure)}
    chosen = inputs.settings.values.get(PLAN_PERIOD.name)
    every_day = not chosen and inputs.settings.values.get(HISTORY_PERIOD.name) == "working day"
    every_day = every_day and "working day" not in times
    if every_day or chosen == "working day" or ("working day" in times and "day" not in times):
        for measure in measures:
            if measure.units == "day" and (every_day or is_rate(measure.column)):
                measure.units = "working day"


def _choose_period(inputs: Inputs, stated: dict[str, Address], history: tuple[str, Address] | None) -> None:
    chosen = inputs.settings.values.get(PLAN_PERIOD.name)
    candidates = dict(stated)
    if candidates and history and history[0] not in ("day", "working day"):  # days are added up to suit the headers
        candidates.setdefault(*history)
    if len(candidates) > 1 or history:
        candidates = {unit: place for unit, place in candidates.items() if DAYS_IN[unit] >= 1}
    if chosen:
        inputs.set_period(chosen, inputs.settings.cell(PLAN_PERIOD.name))
    elif candidates:
        finest = min(candidates, key=DAYS_IN.__getitem__)
        inputs.set_period(finest, candidates[finest])
    elif stated:
        inputs.set_period("day", next(iter(stated.values())))


def factor_between(column: Column, unit: str, wanted: str) -> float:
    ratio = DAYS_IN[unit] / DAYS_IN[wanted]
    if not is_rate(column):
        return ratio
    return ratio**-0.5 if column.name in _DEVIATIONS else 1 / ratio


def _rounded(column: Column, figure: float) -> float:
    """A limit is rounded down and any other time up, so that no plan counts on time that is not there."""
    figure = float(f"{figure:.{_DIGITS}g}")
    if column.kind is not Kind.WHOLE:
        return figure
    return math.floor(figure) if column.name.startswith("Max") else math.ceil(figure)


def _convert(inputs: Inputs, measure: Measure, wanted: str) -> None:
    column, name = measure.column, measure.column.name
    factors = {unit: factor_between(column, unit, wanted) for unit in _units(measure) if unit and unit != wanted}
    results: dict[tuple[float, str], float | BadCell] = {}
    rounded = False
    for row, unit in _figures(measure):
        typed = row.values[name], unit
        if typed not in results:
            figure = _rounded(column, typed[0] * factors[unit]) if unit in factors else typed[0]
            rounded = rounded or not math.isclose(figure, typed[0] * factors.get(unit, 1))
            try:
                results[typed] = in_range(column, figure)
            except BadCell as bad:
                results[typed] = BadCell(f"In {several(wanted)}, {bad}" if unit in factors else str(bad))
        result = results[typed]
        if isinstance(result, BadCell):
            inputs.error(row.cell(name), str(result))
            row.values[name], row.ok = None, False
            row.filled.discard(name)
        else:
            row.values[name] = result
            if column.doubt_above is not None and result > column.doubt_above:
                inputs.warn(row.cell(name), doubt(column, result))
    one_unit = measure.units if isinstance(measure.units, str) else None
    inputs.converted.setdefault(name, {})[measure.place.sheet] = factors.get(one_unit or "") if factors else 1.0
    if factors:
        inputs.note(measure.place, _explained(column, factors, wanted, rounded))
    if "hour" in factors and is_rate(column):
        inputs.warn(
            measure.place,
            f"{name} is taken to be for an hour, with 24 such hours in a day. If work stops for some of them, or this "
            f"is no figure for an hour, give that of {one(wanted)} instead.",
        )


def _explained(column: Column, factors: dict[str, float], wanted: str, rounded: bool) -> str:
    if not is_rate(column):
        sums = (
            f"{one(unit)} is {factor:.4g} {several(wanted)}"
            if factor > 1
            else f"{one(wanted)} is {1 / factor:.4g} {several(unit)}"
            for unit, factor in factors.items()
        )
        how = f" It is then rounded {'down' if column.name.startswith('Max') else 'up'}." if rounded else ""
        return f"{column.name} is converted to {several(wanted)}: {listed(sums, 'and')}.{how}"
    sums = (
        f"that of {one(unit)} is " + (f"multiplied by {factor:.4g}" if factor > 1 else f"divided by {1 / factor:.4g}")
        for unit, factor in factors.items()
    )
    lengths = sorted({*factors, wanted}, key=DAYS_IN.__getitem__)
    assumed = "" if is_money(column) or column.kind is Kind.RATE else f" {assumption(lengths[-1], lengths[0])}"
    return f"{column.name} is converted to a figure for {one(wanted)}: {listed(sums, 'and')}.{assumed}"


def _warn_of_bare_figures(inputs: Inputs, measures: Sequence[Measure], lengths: set[str]) -> None:
    """A figure with no unit counts in the plan's period. That is a guess where the workbook has several units."""
    length = inputs.period_length
    if not length or inputs.settings.given(PLAN_PERIOD.name):
        return
    times_stated = any(any(_units(measure)) for measure in measures if not is_rate(measure.column))
    if lengths <= {length} and (times_stated or DAYS_IN[length] <= DAYS_IN["week"]):
        return
    for measure in measures:
        column = measure.column
        bare = next((row for row, unit in _figures(measure) if not unit and row.values[column.name]), None)
        if bare is not None and "periods" not in column.name.lower():
            per, like = (
                (f"per {length}", f"per {length}") if is_rate(column) else (f"in {several(length)}", several(length))
            )
            inputs.warn(
                bare.cell(column.name),
                f'{column.name} names no unit, so it is taken {per}. Say its unit, as in "{column.name} ({like})", '
                f"or set {PLAN_PERIOD.name} on Settings.",
            )
