"""A demand's mean and deviation from its past, and what kind of demand it is."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats, Ints

SPARSE = 1.32
"""Demand is intermittent from this mean interval between demands (Syntetos, Boylan and Croston 2005)."""
VARIED = 0.49
"""Demand is erratic from this squared coefficient of variation of its sizes (the same paper)."""
OUTLYING = 3.5
"""A size is an outlier beyond this modified z-score (Iglewicz and Hoaglin 1993)."""
UNLIKELY = 1e-5
"""A run of periods with no demand is no accident if its chance is below this."""
FEW_DEMANDS = 5
"""Fewer demands than this show neither outliers nor idle runs."""
_STD_DEVS_A_MEDIAN_DEVIATION, _STD_DEVS_A_MEAN_DEVIATION = 1.4826, 1.2533


@frozen
class DemandEstimate:
    """With forecasts, `std_dev` is their root mean squared error, and `bias` their mean excess over demand.

    `outliers` are positions in the history. They count in every figure like any other period. So do the
    `idle` periods at the start and at the end: runs with no demand that suggest a new or a discontinued item.
    """

    mean: float
    std_dev: float
    bias: float | None
    forecasts: int
    periods_with_demand: int
    interval: float | None
    size_variation: float | None
    outliers: tuple[int, ...]
    idle: tuple[int, int]

    @property
    def pattern(self) -> str:
        return str(_patterns(np.array(self.interval, float), np.array(self.size_variation, float)))


@dataclass(frozen=True, eq=False)
class DemandEstimates:
    """The fields of `DemandEstimate` with an entry for each series, and NaN for None. `estimates[3]` gives one.

    `outlying` has the shape of the history, and `idle` a column for the start and one for the end.
    """

    mean: Floats
    std_dev: Floats
    bias: Floats
    forecasts: Ints
    periods_with_demand: Ints
    interval: Floats
    size_variation: Floats
    outlying: Flags
    idle: Ints

    @property
    def patterns(self) -> NDArray[np.str_]:
        return _patterns(self.interval, self.size_variation)

    def __len__(self) -> int:
        return len(self.mean)

    def __getitem__(self, row: int) -> DemandEstimate:
        return DemandEstimate(
            mean=float(self.mean[row]),
            std_dev=float(self.std_dev[row]),
            bias=_unless_nan(self.bias[row]),
            forecasts=int(self.forecasts[row]),
            periods_with_demand=int(self.periods_with_demand[row]),
            interval=_unless_nan(self.interval[row]),
            size_variation=_unless_nan(self.size_variation[row]),
            outliers=tuple(self.outlying[row].nonzero()[0].tolist()),
            idle=(int(self.idle[row, 0]), int(self.idle[row, 1])),
        )


def estimate_demand(quantities: Floats, forecasts: Floats) -> DemandEstimate:
    """From two or more consecutive periods. A period with no forecast has NaN, and is left out of the error."""
    return estimate_demands(quantities[None], forecasts[None])[0]


def estimate_demands(quantities: Floats, forecasts: Floats | None = None) -> DemandEstimates:
    """For every row of a history at once. A quantity of NaN is left out, and so are forecasts of the future."""
    known, sold = ~np.isnan(quantities), quantities > 0
    mean, variance = moments(quantities, known)
    size, size_variance = moments(quantities, sold)
    std_dev, bias, judged = np.sqrt(variance), np.full(len(mean), np.nan), np.zeros(len(mean), np.int64)
    demands = sold.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        if forecasts is not None:
            errors = forecasts[:, : quantities.shape[1]] - quantities[:, : forecasts.shape[1]]
            judged = (~np.isnan(errors)).sum(axis=1)
            std_dev = np.where(judged >= 2, np.sqrt(np.nansum(errors**2, axis=1) / judged), std_dev)
            bias = np.where(judged >= 2, np.nansum(errors, axis=1) / judged, np.nan)
        interval = np.where(demands > 0, known.sum(axis=1) / demands, np.nan)
    return DemandEstimates(
        mean=mean,
        std_dev=std_dev,
        bias=bias,
        forecasts=judged,
        periods_with_demand=demands,
        interval=interval,
        size_variation=size_variance / size**2,
        outlying=_outlying(quantities, sold),
        idle=idle_runs(quantities),
    )


def moments(values: Floats, counted: Flags) -> tuple[Floats, Floats]:
    """Each row's mean and sample variance over its `counted` entries, with NaN where they are too few."""
    count = counted.sum(axis=1)
    mean = np.where(counted, values, 0.0).sum(axis=1) / np.where(count > 0, count, np.nan)
    away = np.where(counted, values - mean[:, None], 0.0)
    return mean, np.einsum("st,st->s", away, away) / np.where(count > 1, count - 1, np.nan)


def idle_runs(quantities: Floats) -> Ints:
    """The periods with no demand at the start and at the end of each row, or 0 where they may be chance.

    A run counts if it is a tenth of the history, and too long for how often demand came in between.
    """
    sold, periods = quantities > 0, quantities.shape[1]
    if not periods:
        return np.zeros((len(sold), 2), np.int64)
    demands = sold.sum(axis=1, keepdims=True)
    runs = np.stack([sold.argmax(axis=1), sold[:, ::-1].argmax(axis=1)], axis=1)
    missed = 1 - demands / (periods - runs.sum(axis=1, keepdims=True) + 1)
    runs[:, 0] -= (~np.isnan(quantities)).argmax(axis=1)
    runs = np.maximum(runs, 0)
    return np.where((demands >= FEW_DEMANDS) & (runs >= periods / 10) & (missed**runs < UNLIKELY), runs, 0)


def _outlying(quantities: Floats, sold: Flags) -> Flags:
    """Where most sizes are equal their median deviation is zero, and the mean deviation stands in."""
    demands = sold.sum(axis=1)
    if not demands.any():
        return sold
    sizes = np.where(sold, quantities, np.nan)
    away = np.abs(sizes - _medians(sizes, demands)[:, None])
    spread = _STD_DEVS_A_MEDIAN_DEVIATION * _medians(away, demands)
    stand_in = _STD_DEVS_A_MEAN_DEVIATION * np.nansum(away, axis=1) / np.maximum(demands, 1)
    return (away > OUTLYING * np.where(spread > 0, spread, stand_in)[:, None]) & (demands >= FEW_DEMANDS)[:, None]


def _medians(values: Floats, counts: Ints) -> Floats:
    """Of the `counts` numbers in each row. Sorting puts NaN last, and is many times faster than `np.nanmedian`."""
    ordered, rows = np.sort(values, axis=1), np.arange(len(values))
    return (ordered[rows, np.maximum(counts - 1, 0) // 2] + ordered[rows, counts // 2]) / 2


def _patterns(interval: Floats, size_variation: Floats) -> NDArray[np.str_]:
    names = np.array(["smooth", "erratic", "intermittent", "lumpy", "no demand"])
    return names[np.where(np.isnan(interval), 4, 2 * (interval >= SPARSE) + (size_variation >= VARIED))]


def _unless_nan(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
