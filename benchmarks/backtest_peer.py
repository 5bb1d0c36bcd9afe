"""Base stocks from statsforecast's AutoETS, fitted afresh at every plan."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from statsforecast.models import AutoETS  # type: ignore[import-not-found,unused-ignore]

from stockpoint._numerics.arrays import Floats
from stockpoint.demand.seasons import SEASON_LENGTHS


def peer_levels(demand: Floats, period: str, lead_time: int, start: int, every: int, *, fill: bool = False) -> Floats:
    """For each row and each period from the `start`, the 95% quantile of the model's demand over the lead time.

    With `fill`, the stock that meets 95% of the model's units on time.
    """
    levels = np.zeros((len(demand), demand.shape[1] - start + every))
    for row, series in enumerate(demand):
        for origin in range(start, len(series), every):
            model = AutoETS(season_length=SEASON_LENGTHS[period]).fit(series[:origin])
            found = model.predict(every + lead_time - 1, level=[90])
            variances = ((found["hi-90"] - found["mean"]) / ndtri(0.95)) ** 2
            # The growth of the variance with the lead gives the weight of each earlier shock in a period's error.
            weights = np.sqrt(np.maximum(np.diff(variances, prepend=0.0), 0.0))
            for age in range(every):
                covered, mean = np.arange(age + lead_time) >= age, found["mean"][age : age + lead_time]
                std_dev = float(np.linalg.norm(np.convolve(covered[::-1], weights)[: len(covered)]))
                level = _for_fill_rate(mean, std_dev) if fill else mean.sum() + ndtri(0.95) * std_dev
                levels[row, origin - start + age] = level
    return np.maximum(levels[:, : demand.shape[1] - start], 0.0)


def _for_fill_rate(mean: Floats, std_dev: float) -> float:
    """The textbook stock: what a normal curve leaves owed at the end of the lead time is 5% of a period's demand."""
    allowed = 0.05 * mean.mean() / std_dev if std_dev > 0 else 0.0
    if not 1e-12 < allowed < 5:
        return float(mean.sum())
    factor = brentq(lambda z: np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z) - allowed, -6, 8)
    return float(mean.sum() + factor * std_dev)
