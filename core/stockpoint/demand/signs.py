"""Signs in a history that demand is not steady and independent: trend, season, and series that move together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.special import betainc
from stockpoint.demand.estimates import SPARSE
from stockpoint.demand.history import History
from stockpoint.demand.seasons import SEASON_LENGTHS, shows_season
from stockpoint.demand.smoothing import launches

LEAST_PERIODS = 12
_MOST_CELLS = 300_000
_FALSE_ALARMS = 0.003
"""The chance that steady series, however many, show a trend. The same goes for a season."""
_BEYOND_CHANCE = 4.0
"""In standard errors."""
_LONG_WAVES, _LEAST_SPARE = 2, 4
_MOST_PERSISTENCE, _LONGEST_MEMORY = 0.9, 40
_EVENING = 2.0
_LONGEST_RHYTHM, _RHYTHMS_A_SEASON = 4, 6
"""A rhythm so short that it comes round six times a season, such as every other week, is no season."""
_MATTERS = 0.15
"""A trend or a season matters once it makes up this share of the variance."""
_TOGETHER_MATTERS = 1.25


@dataclass(frozen=True, eq=False)
class Signs:
    """For the `rows` of a history that were looked at, which are a sample of a large one.

    `latest` is where a series' trend stands now, and `peak` the height of its season, both over its mean and NaN
    where it shows none. `together` is the deviation of the series' sum over what it would be if they were
    independent, and 1 unless that is clearly more.
    """

    rows: Ints
    latest: Floats
    peak: Floats
    together: float


def find_signs(history: History) -> Signs:
    series, periods = history.quantities.shape
    step = 1 + series * periods // _MOST_CELLS
    rows = np.arange(0, series if periods >= LEAST_PERIODS else 0, step)
    # A late launch looks like a trend, and has a warning of its own.
    rows = rows[(launches(history.quantities[rows]) == 0) & (np.nansum(history.quantities[rows], axis=1) > 0)]
    if not len(rows):
        return Signs(rows=rows, latest=np.zeros(0), peak=np.zeros(0), together=1.0)
    demand = np.nan_to_num(history.quantities[rows])
    mean, season_length = demand.mean(axis=1), SEASON_LENGTHS.get(history.period, 1)
    away = demand - mean[:, None]
    variance, demands = (away**2).mean(axis=1) + 1e-12 * mean**2, (demand > 0).sum(axis=1)
    # Both tests take errors to be about normal, which those of a sparse history are far from.
    frequent = periods < SPARSE * demands
    time = np.arange(periods) - (periods - 1) / 2
    swings = np.zeros(demand.shape)
    if shows_season(periods, season_length):
        # Two large orders a season apart are no season, so the test evens out a skewed demand.
        evened = np.log1p(_EVENING * np.maximum(demand, 0.0) / mean[:, None])
        swings = _season(away, evened, time, season_length) * frequent[:, None]
    seasonal = swings.var(axis=1) > _MATTERS * variance
    rise = _rise(away - swings, time, variance, np.where(frequent, 1.0, demands / periods))
    return Signs(
        rows=rows,
        latest=1 + rise / mean,
        peak=np.where(seasonal, 1 + swings.max(axis=1) / mean, np.nan),
        together=_together(away),
    )


def _season(away: Floats, evened: Floats, time: Floats, season_length: int) -> Floats:
    """The swings of the waves that repeat each season, if they explain more than chance beside a trend.

    A few long waves show a smooth season soonest. All of them together show a peak of a period or two.
    """
    periods, found = np.arange(len(time)), np.zeros(away.shape)
    rhythm = int(np.clip(season_length // _RHYTHMS_A_SEASON, 1, _LONGEST_RHYTHM))
    usual = np.column_stack([np.eye(rhythm)[periods % rhythm], time / len(time)])
    for count in sorted({min(_LONG_WAVES, season_length // 2), season_length // 2}):
        angles = 2 * np.pi * np.outer(periods, np.arange(1, count + 1)) / season_length
        waves = np.column_stack([np.cos(angles), np.sin(angles)])
        clear = _clear(2 * _chance(evened, usual, waves)) & ~found.any(axis=1)
        weights = away[clear] @ np.linalg.pinv(np.column_stack([usual, waves]), rcond=1e-9).T
        found[clear] = weights[:, usual.shape[1] :] @ waves.T
    return found


def _rise(away: Floats, time: Floats, variance: Floats, telling: Floats) -> Floats:
    """How far the least-squares line ends above the mean, if that matters and is beyond chance."""
    slope = away @ time / (time @ time)
    if not (matters := slope**2 * time.var() > _MATTERS * variance).any():
        return np.full(len(away), np.nan)
    clear = _clear(_chance(away, np.ones((len(time), 1)), time[:, None], telling))
    return np.where(matters & clear, slope * time[-1], np.nan)


def _clear(chances: Floats) -> Flags:
    """Which are beyond chance among so many. Each needs less, the more are found (Benjamini and Hochberg 1995)."""
    ordered = np.sort(chances)
    passing = ordered[ordered <= _FALSE_ALARMS * np.arange(1, len(ordered) + 1) / len(ordered)]
    return chances <= passing.max(initial=-1.0)  # type: ignore[no-any-return]


def _chance(values: Floats, usual: Floats, tested: Floats, telling: Floats | float = 1.0) -> Floats:
    """By row, the chance that noise lets the `tested` columns explain so much beside the `usual` ones (an F-test).

    The noise may persist from period to period, which alone makes slopes and long waves. It is taken to do so as
    much as in the row itself or in the middle row, whichever is more. Only the `telling` share of periods counts.
    """
    periods, known = values.shape[1], _basis(usual)
    added = _basis(tested - known @ (known.T @ tested))
    fitted = np.column_stack([known, added])
    spare = periods - fitted.shape[1]
    if spare < _LEAST_SPARE:
        return np.ones(len(values))
    left, total = values - values @ fitted @ fitted.T, (values**2).sum(axis=1)
    noise, explained = (left**2).sum(axis=1) + 1e-12 * total + 1e-300, ((values @ added) ** 2).sum(axis=1)

    # What was fitted has taken some of the persistence out of what is left.
    persistence = (left[:, 1:] * left[:, :-1]).sum(axis=1) / noise
    persistence += ((fitted[1:] * fitted[:-1]).sum() + 3 * np.maximum(persistence, 0.0)) / spare
    doubt = 0.5 / np.sqrt(spare)
    shared = np.median(persistence) - doubt / np.sqrt(len(values))
    persistence = np.clip(np.maximum(persistence - doubt, shared), 0.0, _MOST_PERSISTENCE)
    by_chance, all_fitted = (_explained_by_chance(each, persistence) for each in (added, fitted))
    excess = explained / by_chance / (noise / np.maximum(periods - all_fitted, 1.0))
    worth = (1 - persistence**2) / (1 + persistence**2)
    above, below = np.maximum(added.shape[1] * worth, 1.0), spare * worth * telling
    return betainc(below / 2, above / 2, below / (below + above * excess * telling))  # type: ignore[no-any-return]


def _basis(columns: Floats) -> Floats:
    """Columns of length 1, at right angles, that make up the same curves."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-6]


def _explained_by_chance(basis: Floats, persistence: Floats) -> Floats:
    """The sum of squares that a `basis` can be expected to take from noise of variance 1 with each persistence."""
    lags = np.arange(1, min(len(basis), _LONGEST_MEMORY))
    alike = np.array([(basis[lag:] * basis[:-lag]).sum() for lag in lags])
    return basis.shape[1] + 2 * persistence[:, None] ** lags @ alike  # type: ignore[no-any-return]


def _together(away: Floats) -> float:
    apart = float((away**2).sum())
    ratio = float((away.sum(axis=0) ** 2).sum()) / apart if apart else 1.0
    clear = ratio > max(_TOGETHER_MATTERS**2, 1 + _BEYOND_CHANCE * np.sqrt(2 / away.shape[1]))
    return float(np.sqrt(ratio)) if clear else 1.0
