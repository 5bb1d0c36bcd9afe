"""A cubic spline that keeps the shape of its points. Scipy has it too, but takes longer to import than a small run."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Floats


def monotone_spline(x: Floats, y: Floats, at: Floats) -> Floats:
    """The spline of Fritsch and Butland (1984) through two or more points with rising `x`, `at` places between them."""
    width = np.diff(x)
    secant = np.diff(y) / width
    slope = _slopes(width, secant)
    piece = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(width) - 1)
    along, rise = (at - x[piece]) / width[piece], secant[piece]
    bend = (slope[piece] - rise) * (1 - along) - (slope[piece + 1] - rise) * along
    return y[piece] + (at - x[piece]) * (rise + (1 - along) * bend)


def _slopes(width: Floats, secant: Floats) -> Floats:
    """At each point: a weighted harmonic mean of the secants on either side, or 0 at a turn."""
    if len(secant) == 1:
        return np.repeat(secant, 2)
    before, after = secant[:-1], secant[1:]
    first, second = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    steady = before * after > 0
    inner = steady * (first + second) * before * after / np.where(steady, first * after + second * before, 1.0)
    return np.concatenate(([_end_slope(width, secant)], inner, [_end_slope(width[::-1], secant[::-1])]))


def _end_slope(width: Floats, secant: Floats) -> float:
    """That of a parabola through the first three points, held to what makes no overshoot."""
    slope = ((2 * width[0] + width[1]) * secant[0] - width[0] * secant[1]) / (width[0] + width[1])
    least, most = sorted((0.0, 3 * secant[0]))
    return float(min(max(slope, least), most))
