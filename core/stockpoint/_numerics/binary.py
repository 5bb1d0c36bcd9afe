"""A small program in yes-or-no variables, put together from arrays and solved by HiGHS."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.highs import Outcome, new_model, run
from stockpoint.solving import Clock

_TOLERANCE = 1e-9
"""How far a row may be broken. HiGHS's own tolerance would pass a load that is over its capacity."""


class Binaries:
    """`add` the variables, `require` the rows, and `minimise`."""

    def __init__(self) -> None:
        self._highs = new_model()
        self._highs.setOptionValue("mip_feasibility_tolerance", _TOLERANCE)

    def add(self, costs: Floats, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, *, whole: bool = True) -> Ints:
        """A variable for each cost, and their columns. One that is not `whole` may be any share between its ends."""
        count, first = len(costs), self._highs.getNumCol()
        columns = np.arange(first, first + count)
        self._highs.addVars(count, np.full(count, lower, dtype=float), np.full(count, upper, dtype=float))
        self._highs.changeColsCost(count, columns, costs)
        self._highs.changeColsIntegrality(count, columns, np.full(count, whole, dtype=np.uint8))
        return columns

    def require(
        self, columns: Ints, weights: ArrayLike = 1.0, *, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """Keep a weighted sum of the `columns` within its ends."""
        self._highs.addRow(lower, upper, len(columns), columns, np.full(len(columns), weights, dtype=float))

    def minimise(self, clock: Clock) -> tuple[Flags | None, Outcome]:
        """Which variables are 1 in the best solution found, and how the search ended."""
        outcome = run(self._highs, clock, gap=0.0)
        return None if outcome.cost is None else outcome.values > 0.5, outcome
