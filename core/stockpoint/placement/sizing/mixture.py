"""The distribution of a total of orders, some of which come in lots. Every array has a row for each total."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint.placement.sizing.outcomes import Outcomes, added

_CARRYING = 6
"""A skewed outcome is drawn with a mean of this many of its deviations, which makes it nearly normal."""


class Mixture(NamedTuple):
    """One of a few outcomes, each with a `chance`, `mean` and `variance`, plus an independent smooth part.

    An outcome with no variance is an exact amount, such as three lots. Rows are padded with chances of 0.
    """

    chance: Floats
    mean: Floats
    variance: Floats
    smooth_mean: Floats
    smooth_variance: Floats

    @classmethod
    def smooth(cls, mean: Floats, variance: Floats) -> Mixture:
        none = np.zeros((len(mean), 1))
        return cls(chance=none + 1, mean=none, variance=none.copy(), smooth_mean=mean, smooth_variance=variance)

    def take(self, rows: Ints | Flags) -> Mixture:
        return Mixture(*(values[rows] for values in self))

    def replaced(self, rows: Ints | Flags, other: Mixture) -> Mixture:
        """A copy with `other` in these rows."""
        width = max(self.chance.shape[1], other.chance.shape[1])
        copy = Mixture(*(_widened(values, width) for values in self))
        for mine, theirs in zip(copy, other, strict=True):
            mine[rows] = _widened(theirs, width)
        return copy

    def times(self, factor: Floats) -> Mixture:
        return Mixture(
            chance=self.chance,
            mean=self.mean * factor[:, None],
            variance=self.variance * factor[:, None] ** 2,
            smooth_mean=self.smooth_mean * factor,
            smooth_variance=self.smooth_variance * factor**2,
        )

    def plus(self, other: Mixture) -> Mixture:
        """The sum of two independent totals."""
        return _summed(self, other)._replace(
            smooth_mean=self.smooth_mean + other.smooth_mean,
            smooth_variance=self.smooth_variance + other.smooth_variance,
        )

    def beside(self, other: Mixture, chance: Floats) -> Mixture:
        """`other` with this chance, and otherwise this total."""
        return merged(
            chance=np.hstack([self.chance * (1 - chance[:, None]), other.chance * chance[:, None]]),
            mean=np.hstack([each.mean + each.smooth_mean[:, None] for each in (self, other)]),
            variance=np.hstack([each.variance + each.smooth_variance[:, None] for each in (self, other)]),
        )

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of the total."""
        mean = (self.chance * self.mean).sum(axis=1)
        variance = (self.chance * (self.variance + (self.mean - mean[:, None]) ** 2)).sum(axis=1)
        return mean + self.smooth_mean, variance + self.smooth_variance

    def blurred(self, variance: Floats) -> Mixture:
        """With noise of this variance added."""
        return self._replace(smooth_variance=self.smooth_variance + variance)

    def under(self, law: Law) -> tuple[Floats, Floats, Floats]:
        """Each outcome, smooth part included, as the mean and variance of a draw from `law` and a certain rest."""
        smooth = self.smooth_mean[:, None]
        total, variance = self.mean + smooth, self.variance + self.smooth_variance[:, None]
        if law is Law.NORMAL:
            return total, variance, np.zeros(total.shape)
        # These laws cannot vary without a mean, so the draw takes enough of the total to carry the variance.
        loose = np.where(smooth > 0, self.variance, variance)
        if law is Law.COUNTS:
            drawn = total - np.where(loose > 0, np.maximum(np.floor(self.mean - loose), 0.0), self.mean)
        else:
            drawn = np.where(variance > 0, np.minimum(total, smooth + _CARRYING * np.sqrt(loose)), total)
        drawn = np.where(drawn > 0, drawn, np.sqrt(variance))
        return drawn, variance, total - drawn


def merged(chance: Floats, mean: Floats, variance: Floats) -> Mixture:
    """These outcomes, with like ones merged."""
    none = np.zeros(len(chance))
    return _summed(Mixture(chance, mean, variance, none, none), Mixture.smooth(none, none))


def _summed(first: Mixture, second: Mixture) -> Mixture:
    """The sum of the outcomes alone."""
    none = np.zeros(len(first.chance))
    return Mixture(*added(Outcomes(*first[:3]), Outcomes(*second[:3])), smooth_mean=none, smooth_variance=none.copy())


def _widened(values: Floats, width: int) -> Floats:
    if values.ndim == 1:
        return values.copy()
    return np.hstack([values, np.zeros((len(values), width - values.shape[1]))])
