"""Add up two totals that each have a few outcomes, and keep the outcomes of the sum few."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import inlined, kernel, uncompiled_as
from stockpoint._numerics.special import ndtr

MOST_OUTCOMES = 40
NEGLIGIBLE = 1e-8
"""An outcome less likely than this is dropped."""
_CELLS = 256
_CELL_EDGE = 0.4321
"""Where a cell begins, as a share of its width. It is no round number, so that equal amounts never straddle an edge."""
_BAND_TOPS = np.append(ndtr(np.linspace(-2.5, 4.5, MOST_OUTCOMES - 1)), np.inf)
"""Too many outcomes are merged in equal steps of the normal quantile, so the upper tail stays sharp."""


class Outcomes(NamedTuple):
    chance: Floats
    mean: Floats
    variance: Floats


def added(first: Outcomes, second: Outcomes) -> Outcomes:
    """By row, the outcomes of the sum of two independent totals, with like ones merged."""
    total = np.zeros((3, len(first.chance), MOST_OUTCOMES))
    first, second = (Outcomes(*map(np.ascontiguousarray, each)) for each in (first, second))
    width = _add_outcomes(first, second, _BAND_TOPS, np.zeros((3, 2 * _CELLS)), Outcomes(*total))
    return Outcomes(*total[:, :, :width])


def _add_all_outcomes(first: Outcomes, second: Outcomes, band_tops: Floats, cells: Floats, total: Outcomes) -> int:
    chances = first.chance[:, :, None] * second.chance[:, None, :]
    row, one, other = np.nonzero(chances > NEGLIGIBLE)
    mean, variance = (ours[row, one] + theirs[row, other] for ours, theirs in zip(first[1:], second[1:], strict=True))
    (first_low, first_high), (second_low, second_high) = _spans(first), _spans(second)
    low, extent = first_low + second_low, first_high - first_low + second_high - second_low
    cell_width = np.where(extent > 0, extent / (_CELLS - 1), 1.0)
    cell = 2 * ((mean - low[row]) / cell_width[row] + _CELL_EDGE).astype(np.int64) + (variance > 0)
    row, filled_cells = _merged_by(row, cell, Outcomes(chances[row, one, other], mean, variance))

    filled = np.bincount(row)[row]
    chance, place = filled_cells.chance / np.bincount(row, filled_cells.chance)[row], _places(row)
    by_row = np.zeros((len(chances), filled.max(initial=0)))
    by_row[row, place] = chance
    band = np.searchsorted(band_tops, by_row.cumsum(axis=1)[row, place] - chance / 2)
    row, sums = _merged_by(row, np.where(filled <= MOST_OUTCOMES, place, band), filled_cells._replace(chance=chance))
    column = _places(row)
    for values, found in zip(total, sums, strict=True):
        values[row, column] = found
    return int(column.max(initial=0)) + 1


def _spans(outcomes: Outcomes) -> tuple[Floats, Floats]:
    likely = outcomes.chance > NEGLIGIBLE
    return outcomes.mean.min(axis=1, where=likely, initial=np.inf), outcomes.mean.max(
        axis=1, where=likely, initial=-np.inf
    )


def _places(rows: Ints) -> Ints:
    """Each entry's place in its row, where the rows are in order."""
    return np.arange(len(rows)) - np.searchsorted(rows, rows)


def _merged_by(row: Ints, cell: Ints, outcomes: Outcomes) -> tuple[Ints, Outcomes]:
    """One outcome for each cell of each row, in order, with its row. Equal amounts stay exact."""
    _, first, group = np.unique(row * 2 * _CELLS + cell, return_index=True, return_inverse=True)
    chance, mean, variance = np.bincount(group, outcomes.chance), outcomes.mean[first], outcomes.variance[first]
    share, apart, wider = (
        outcomes.chance / chance[group],
        outcomes.mean - mean[group],
        outcomes.variance - variance[group],
    )
    apart *= (np.abs(apart) > 1e-9 * np.abs(outcomes.mean)) | (wider != 0)
    shift = np.bincount(group, share * apart)
    spread = np.bincount(group, share * (wider + (apart - shift[group]) ** 2))
    return row[first], Outcomes(chance.astype(float), mean + shift, variance + spread)


@uncompiled_as(_add_all_outcomes)
@kernel
def _add_outcomes(first: Outcomes, second: Outcomes, band_tops: Floats, cells: Floats, total: Outcomes) -> int:
    """Fill `total` with each row's sums in rising order, and return the most that any row has.

    The sums are gathered in narrow cells, exact amounts apart from the others. Where that still leaves too many, the
    cells whose cumulative chances fall in one band are merged.
    """
    widest = 1
    for row in range(len(first.chance)):
        first_low, first_high = _span(first.chance[row], first.mean[row])
        second_low, second_high = _span(second.chance[row], second.mean[row])
        low, extent = first_low + second_low, first_high - first_low + second_high - second_low
        cell_width = extent / (_CELLS - 1) if extent > 0 else 1.0
        filled, whole = 0, 0.0
        for one in range(first.chance.shape[1]):
            for other in range(second.chance.shape[1] if first.chance[row, one] > 0 else 0):
                chance = first.chance[row, one] * second.chance[row, other]
                if chance > NEGLIGIBLE:
                    mean = first.mean[row, one] + second.mean[row, other]
                    variance = first.variance[row, one] + second.variance[row, other]
                    cell = 2 * int((mean - low) / cell_width + _CELL_EDGE) + (1 if variance > 0 else 0)
                    filled += 1 if cells[0, cell] == 0 else 0
                    whole += chance
                    _merge_into(cells[0], cells[1], cells[2], cell, chance, mean, variance)
        column, band, below = -1, -1, 0.0
        for cell in range(2 * _CELLS):
            if cells[0, cell] > 0:
                chance, last_band = cells[0, cell] / whole, band
                while band < 0 or band_tops[band] < below + chance / 2:
                    band += 1
                column += 1 if filled <= MOST_OUTCOMES or band > last_band else 0
                _merge_into(
                    total.chance[row],
                    total.mean[row],
                    total.variance[row],
                    column,
                    chance,
                    cells[1, cell],
                    cells[2, cell],
                )
                below += chance
                cells[0, cell] = 0.0
        widest = max(widest, column + 1)
    return widest


@inlined
def _span(chances: Floats, means: Floats) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for column in range(len(chances)):
        if chances[column] > NEGLIGIBLE:
            low, high = min(low, means[column]), max(high, means[column])
    return low, high


@inlined
def _merge_into(
    chances: Floats, means: Floats, variances: Floats, at: int, chance: float, mean: float, variance: float
) -> None:
    """Add an outcome to another, keeping the mean and the variance of the two together."""
    if chances[at] == 0:
        means[at], variances[at] = mean, variance
    elif abs(mean - means[at]) > 1e-9 * abs(mean) or variance != variances[at]:
        share, apart = chance / (chances[at] + chance), mean - means[at]
        means[at] += share * apart
        variances[at] += share * (variance - variances[at] + (1 - share) * apart * apart)
    chances[at] += chance
