"""The functions of scipy.special, which is imported only once one of them needs it.

That import takes as long as all the rest of a run on a small workbook. Most runs need only the normal curve, and the
standard library has that to the same precision.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

_FEW = 300
"""The most points that are simply taken one by one."""
_POINTS_AN_IMPORT = 4_000_000
_taken = {"points": 0}
_FEW_DEGREES = 100
_FEW_COUNTS, _FEW_MEANS = 60, 15_000
"""The largest Poisson count, and the most means, for which the terms are simply added up."""
_ROOT_HALF = math.sqrt(0.5)
_QUANTILE = NormalDist().inv_cdf


@functools.cache
def _scipy(name: str) -> Callable[..., Any]:
    import scipy.special

    return getattr(scipy.special, name)


def _when_called(name: str) -> Callable[..., Any]:
    return lambda *arguments: _scipy(name)(*arguments)


def ndtr(z: Any) -> Any:
    """The chance that a standard normal value is below `z`."""
    if isinstance(z, float):
        return np.float64(0.5 * math.erfc(-_ROOT_HALF * z))
    z = np.asarray(z, dtype=float)
    if z.size <= _FEW:
        return 0.5 * _each(math.erfc, -_ROOT_HALF * z)
    return _scipy("ndtr")(z) if _worth_scipy(z.size) else _many_ndtr(z.tobytes()).reshape(z.shape).copy()


@functools.lru_cache(maxsize=8)
def _many_ndtr(values: bytes) -> Any:
    """Tables of risks hold the same few values many times over, and each measure of service asks for them again."""
    z = np.frombuffer(values)
    distinct = np.sort(z)
    distinct = distinct[np.append(distinct[1:] != distinct[:-1], True)]
    if 4 * len(distinct) > len(z):
        return 0.5 * _each(math.erfc, -_ROOT_HALF * z)
    return 0.5 * _each(math.erfc, -_ROOT_HALF * distinct)[np.searchsorted(distinct, z)]


def _worth_scipy(points: int) -> bool:
    """Whether it is imported already, or would by now have saved the time that its import takes."""
    _taken["points"] += points
    return _taken["points"] > _POINTS_AN_IMPORT or "scipy.special" in sys.modules


def ndtri(chance: Any) -> Any:
    """The value that a standard normal one is below with this chance."""
    if isinstance(chance, float):
        return np.float64(_quantile(chance))
    chance = np.asarray(chance, dtype=float)
    if chance.size <= _FEW:
        return _each(_quantile, chance)
    distinct, places = np.unique(chance, return_inverse=True)  # many stages share a few service levels
    quantiles = _scipy("ndtri")(distinct) if len(distinct) > _FEW else _each(_quantile, distinct)
    return quantiles[places].reshape(chance.shape)


def _quantile(chance: float) -> float:
    if 0 < chance < 1:
        return _QUANTILE(chance)
    return -math.inf if chance == 0 else math.inf if chance == 1 else math.nan


@functools.cache
def stdtrit(freedom: int, chance: float) -> float:
    """The value that Student's t is below with this chance, for a whole number of degrees of `freedom`."""
    if not (0 < freedom <= _FEW_DEGREES and 0.5 < chance < 1):
        return float(_scipy("stdtrit")(freedom, chance))
    low, high = 0.0, math.pi / 2
    while low < (angle := (low + high) / 2) < high:
        low, high = (angle, high) if _t_within(freedom, angle) < 2 * chance - 1 else (low, angle)
    return math.sqrt(freedom) * math.tan(angle)


def _t_within(freedom: int, angle: float) -> float:
    """The chance that |t| is below sqrt(`freedom`) tan(`angle`): Abramowitz and Stegun, 26.7.3 and 26.7.4."""
    is_odd = freedom % 2
    total, term = 0.0, math.cos(angle) if is_odd else 1.0
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if is_odd else math.sin(angle) * total


def pdtr(count: Any, mean: Any) -> Any:
    """The chance that a Poisson value is at most `count`, a whole number from 0 up."""
    count, mean = np.asarray(count), np.asarray(mean, dtype=float)
    most = int(count.max(initial=0))
    if most > _FEW_COUNTS or mean.size > _FEW_MEANS or mean.max(initial=0) > _FEW_COUNTS:
        return _scipy("pdtr")(count, mean)
    terms = mean[..., None] / np.maximum(np.arange(most + 1), 1)
    terms[..., 0] = np.exp(-mean)
    sums = np.minimum(terms.cumprod(axis=-1).cumsum(axis=-1), 1.0)
    return sums.ravel()[np.arange(mean.size).reshape(mean.shape) * (most + 1) + count.astype(np.int64)]


def _each(function: Callable[[float], float], values: Any) -> Any:
    return np.fromiter(map(function, values.ravel().tolist()), float, values.size).reshape(values.shape)[()]


betainc = _when_called("betainc")
betaln = _when_called("betaln")
chdtr = _when_called("chdtr")
chdtrc = _when_called("chdtrc")
gammainc = _when_called("gammainc")
gammaincc = _when_called("gammaincc")
gammaincinv = _when_called("gammaincinv")
gammaln = _when_called("gammaln")
xlog1py = _when_called("xlog1py")
xlogy = _when_called("xlogy")
