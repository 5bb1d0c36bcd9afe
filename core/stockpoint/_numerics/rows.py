"""The rows of a linear program. Scipy's sparse matrices take longer to import than a small program takes to solve."""

from __future__ import annotations

from typing import Any

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints


class Rows:
    """A sparse matrix of this `shape`, as the `row`, `column` and `value` of each entry, in the order of the rows.

    >>> rows = Rows((2, 3), np.array([1, 0, 1]), np.array([0, 1, 2]), np.array([4.0, 5.0, 6.0]))
    >>> rows.times(np.ones(3)).tolist(), rows.weighted(np.array([2.0, 1.0])).tolist()
    ([5.0, 10.0], [4.0, 10.0, 6.0])
    >>> rows.pick(np.array([1])).pick_columns(np.array([1, 2])).weighted(np.ones(1)).tolist()
    [0.0, 6.0]
    """

    def __init__(self, shape: tuple[int, int], row: Ints, column: Ints, value: Floats) -> None:
        """The entries may come in any order, with no place twice."""
        order = np.argsort(row * shape[1] + column, kind="stable")
        self.shape, self.row, self.column, self.value = shape, row[order], column[order], value[order]
        self._starts = np.searchsorted(self.row, np.arange(shape[0] + 1))

    def times(self, values: Floats) -> Floats:
        """Each row's sum, at these values of the columns."""
        return _sums(self.row, self.value * values[self.column], self.shape[0])

    def weighted(self, weights: Floats) -> Floats:
        """Each column's sum, at these weights of the rows."""
        return _sums(self.column, self.value * weights[self.row], self.shape[1])

    def pick(self, rows: Ints) -> Rows:
        """These rows alone."""
        counts = self._starts[rows + 1] - self._starts[rows]
        row = np.repeat(np.arange(len(rows)), counts)
        entries = np.arange(len(row)) + (self._starts[rows + 1] - counts.cumsum())[row]
        return Rows((len(rows), self.shape[1]), row, self.column[entries], self.value[entries])

    def pick_columns(self, columns: Ints) -> Rows:
        """These columns alone."""
        place = np.full(self.shape[1], -1)
        place[columns] = np.arange(len(columns))
        kept = place[self.column] >= 0
        return Rows((self.shape[0], len(columns)), self.row[kept], place[self.column[kept]], self.value[kept])

    def add_to(self, highs: Any, least: Floats, most: Floats) -> None:
        """Add the rows to a HiGHS model, each between its `least` and its `most`."""
        starts, columns = self._starts[:-1].astype(np.int32), self.column.astype(np.int32)
        highs.addRows(self.shape[0], least, most, len(columns), starts, columns, self.value)


def _sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)  # with no entries it gives whole numbers
