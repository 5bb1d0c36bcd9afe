"""Warnings from the shape of a history's totals: a part period at either end, or figures that are running totals."""

from __future__ import annotations

import numpy as np

from stockpoint.demand.history import History
from stockpoint_xl.tables.inputs import Inputs
from stockpoint_xl.tables.problems import Address

_ENOUGH_PERIODS = 8
_RUNNING = 6
"""Running totals reach at least this many times their first figure."""
_FAR, _NEARLY = 4, 0.85
"""A steady history's period is short if so many deviations below their mean, and under this share of the least."""


def warn_of_shape(inputs: Inputs, history: History, place: Address) -> None:
    totals = np.nansum(history.quantities, axis=0)
    if len(totals) < _ENOUGH_PERIODS:
        return
    steps = np.diff(totals)
    falls = np.flatnonzero(steps < 0)
    restarts = (totals[falls + 1] < totals[falls] / 3).all() and len(falls) <= len(totals) / _RUNNING
    if restarts and (steps > 0).mean() > 0.8 and totals.max() > _RUNNING * totals[0] > 0:
        inputs.warn(
            place,
            "The quantities rise from each period to the next, as running totals do, yet each is taken as one "
            "period's demand. If they are totals to date, give each period's own figure.",
        )
        return
    count = max(int((totals[::-1] != 0).argmax()), 1)
    if len(usual := totals[1:-count]) >= _ENOUGH_PERIODS - 1:
        least = usual.min()
        low = max(least / 2, min(_NEARLY * least, usual.mean() - _FAR * usual.std(ddof=1)))
        last = (
            f"The last period, {history.labels[len(totals) - 1]}, has"
            if count == 1
            else f"The last {count} periods have"
        )
        for what, end, why in (
            (f"The first period, {history.labels[0]}, has", totals[:1], "that the history covers only in part"),
            (last, totals[-count:], "that is not over yet"),
        ):
            if end.max() < low:
                inputs.warn(
                    place,
                    f"{what} {end.sum():,.10g} units in all, where those between the ends have at least {least:,.10g}. "
                    f"A period {why} lowers the mean and raises the deviation: delete any such.",
                )
