"""The sheets that show what was read from demand history, and what was estimated from it."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint_xl.results import Fact, Facts, Field, Listing, Sheet, Text, formats
from stockpoint_xl.results.blocks import Block, Heading, Value
from stockpoint_xl.results.stacked import MOST_ROWS
from stockpoint_xl.tables.history.estimates import Estimates
from stockpoint_xl.tables.periods.calendar import one

_HOW_TO_READ = Text(
    "Smooth demand comes often and in like sizes; erratic, often in unlike sizes; intermittent, seldom in like "
    "sizes; lumpy, seldom in unlike sizes. The normal curve suits only smooth demand well. A period with no row "
    "counts as zero. Bias is forecast less demand, so above zero the forecasts run high. Tinted rows have outliers, "
    "which are listed on Outliers and still count.",
    "quiet",
)
_ON_FORECAST = Text(
    "Mean and Std dev describe the whole history, with any trend and season in it. The plan is made on the forecast "
    "and its errors, so its figures on Stock plan differ.",
    "quiet",
)


def estimate_sheets(estimates: Estimates, on_forecast: bool = False) -> list[Sheet]:
    about = [_HOW_TO_READ, _ON_FORECAST] if on_forecast else [_HOW_TO_READ]
    blocks: list[Block] = [
        Heading("What was read"),
        Facts(_what_was_read(estimates)),
        *about,
        _listing(estimates, on_forecast),
    ]
    sheets = [Sheet("Demand estimates", blocks)]
    if estimates.demands.outlying.any():
        sheets.append(Sheet.of(_outliers(estimates)))
    return sheets


def _values(figures: Floats) -> list[Value]:
    return [None if math.isnan(figure) else figure for figure in figures.tolist()]


def _what_was_read(estimates: Estimates) -> list[Fact]:
    history, periods = estimates.history, estimates.history.quantities.shape[1]
    planned = f"The plan counts in {estimates.planned_in}s." if estimates.span != 1 else ""
    facts = [
        Fact("Names", len(history.names)),
        Fact("Periods", periods),
        Fact("One period", estimates.length, note=planned),
    ]
    for label, at, typed in zip(("First", "Last"), (0, periods - 1), estimates.ends, strict=True):
        spelled = f"{typed} on your sheet" if typed != history.labels[at] else ""
        facts.append(Fact(label, history.labels[at], note=spelled))
    total = float(np.nansum(history.quantities))
    facts.append(Fact("Total", total, note="units: the sum of the quantities that count"))
    if estimates.left_out:
        facts.append(Fact("Left out", estimates.left_out, note="units in a part period at either end"))
    if history.forecasts is not None:
        ahead = history.forecasts.shape[1] - periods
        note = f"units, to {history.labels[-1]}" if ahead else "units"
        facts.append(Fact("Total forecast", float(np.nansum(history.forecasts)), note=note))
    patterns = Counter(estimates.demands.patterns.tolist())
    return facts + [Fact(pattern.capitalize(), count, note="names") for pattern, count in sorted(patterns.items())]


def _listing(estimates: Estimates, on_forecast: bool) -> Listing:
    found, per = estimates.demands, f"units {one(estimates.length)}"
    outliers = found.outlying.sum(axis=1)
    columns: list[tuple[Field, list[Value]]] = [
        (Field(estimates.key), list(estimates.history.names)),
        (Field("Mean", unit=per), _values(found.mean)),
        (Field("Std dev", unit=per), _values(found.std_dev)),
        (Field("Std dev of"), np.where(np.isnan(found.bias), "demand", "forecast error").tolist()),
        (Field("Bias", unit=per), _values(found.bias)),
        (Field("Pattern"), found.patterns.tolist()),
        (Field("Periods with demand", formats.WHOLE), found.periods_with_demand.tolist()),
        (Field("Interval", formats.AMOUNT, "periods"), _values(found.interval)),
        (Field("Size variation", formats.AMOUNT, "CV²"), _values(found.size_variation)),
        (Field("Outliers", formats.WHOLE), outliers.tolist()),
        (Field("Used"), ["to forecast" if on_forecast else used or "no: typed figures are" for used in estimates.used]),
        (Field("Total", unit="units"), np.nansum(estimates.history.quantities, axis=1).tolist()),
    ]
    if estimates.distributions:
        columns.append((Field("Distribution"), list(estimates.distributions)))
    fields, values = zip(*columns, strict=True)
    rows = list(zip(*values, strict=True))
    return Listing("Demand estimates", fields, rows, marked=frozenset(np.flatnonzero(outliers).tolist()))


def _outliers(estimates: Estimates) -> Listing:
    history, found = estimates.history, estimates.demands
    fields = [
        *(Field(estimates.key), Field("Period"), Field("Quantity", unit="units")),
        Field("Mean", formats.AMOUNT, f"units {one(estimates.length)}"),
    ]
    rows = [
        (history.names[row], history.labels[at], float(history.quantities[row, at]), float(found.mean[row]))
        for row, at in np.argwhere(found.outlying)[:MOST_ROWS].tolist()
    ]
    note = "Far from the usual size of a demand. They count in the estimates: correct any that is a mistake."
    return Listing("Outliers", fields, rows, note)
