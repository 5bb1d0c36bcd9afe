"""A linear model that is written a variable and a row at a time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from stockpoint._numerics import highs as _highs
from stockpoint._numerics.rows import Rows

Terms = list[tuple[int, float]]
"""A linear expression, as variables with their coefficients."""


class Model:
    """Variables and rows are known by their numbers. No variable is below 0."""

    def __init__(self) -> None:
        self.upper: list[float] = []
        self.binary: list[bool] = []
        self.least: list[float] = []
        self.most: list[float] = []
        self._counts: list[int] = []
        self._variables: list[int] = []
        self._weights: list[float] = []

    def variable(self, upper: float = math.inf, *, binary: bool = False) -> int:
        self.upper.append(1.0 if binary else upper)
        self.binary.append(binary)
        return len(self.upper) - 1

    def row(self, terms: Terms, least: float, most: float, unit: float) -> int:
        """Keep the terms between `least` and `most`, all counted in multiples of `unit`."""
        self._counts.append(len(terms))
        self._variables += [variable for variable, _ in terms]
        self._weights += [weight / unit for _, weight in terms]
        self.least.append(least / unit)
        self.most.append(most / unit)
        return len(self.most) - 1

    def rows(self) -> Rows:
        row = np.repeat(np.arange(len(self._counts)), self._counts)
        column, value = np.array(self._variables, dtype=np.int64), np.array(self._weights, dtype=float)
        return Rows((len(self.most), len(self.upper)), row[value != 0], column[value != 0], value[value != 0])

    def minimising(self, objective: Terms) -> Any:
        """The model in HiGHS."""
        highs, count = _highs.new_model(), len(self.upper)
        highs.addVars(count, np.zeros(count), np.array(self.upper, dtype=float))
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.array(self.binary, dtype=np.uint8))
        self.rows().add_to(highs, np.array(self.least, dtype=float), np.array(self.most, dtype=float))
        for variable, cost in objective:
            highs.changeColCost(variable, cost)
        return highs
