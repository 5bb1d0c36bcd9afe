"""Simulated figures with their confidence intervals."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.special import stdtrit

CONFIDENCE = 0.95


@frozen
class Estimate:
    """A simulated mean and the half-width of its 95% confidence interval."""

    mean: float
    margin: float

    @classmethod
    def of(cls, samples: ArrayLike) -> Estimate:
        """From two or more independent samples: replications, or the means of long batches."""
        values = np.asarray(samples, dtype=float)
        return cls(float(values.mean()), float(margins(values)))

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin


def margins(samples: ArrayLike) -> Floats:
    """Student-t half-widths of the means along the first axis, whose entries are independent samples."""
    values = np.asarray(samples, dtype=float)
    count = values.shape[0]
    if count < 2:
        raise ValueError("A confidence interval needs at least two samples.")
    return stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(axis=0, ddof=1) / np.sqrt(count)
