"""The program as arrays, and its division into blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.graphs import connected_parts
from stockpoint._numerics.rows import Rows
from stockpoint.production import normal

_BROKEN = 1e-6


@frozen
class Losses:
    """Convex terms: column `loss` is at least `weight` times the expected demand in excess of column `quantity`."""

    quantity: Ints
    loss: Ints
    mean: Floats
    std_dev: Floats
    weight: Floats

    def at(self, quantities: Floats) -> Floats:
        return self.weight * normal.expected_above(self.mean, self.std_dev, quantities)

    def pick(self, which: Ints | Flags) -> Losses:
        return Losses(self.quantity[which], self.loss[which], self.mean[which], self.std_dev[which], self.weight[which])


@frozen
class Program:
    """Minimise `cost` @ x plus each block's `fixed_cost`, with 0 <= x <= `upper` and `least` <= `rows` @ x <= `most`.

    Every column is in one `block`. A `lazy` row has only a `most`, lies in one block, and just tightens the relaxation.
    """

    cost: Floats
    upper: Floats
    binary: Flags
    block: Ints
    fixed_cost: Floats
    rows: Rows
    least: Floats
    most: Floats
    lazy: Flags
    losses: Losses

    def add_rows_to(self, highs: Any, rows: Ints) -> None:
        self.rows.pick(rows).add_to(highs, self.least[rows], self.most[rows])

    def settled(self, values: Floats) -> Floats:
        """The point with each loss at its true value."""
        settled = values.copy()
        settled[self.losses.loss] = self.losses.at(values[self.losses.quantity])
        return settled

    def cost_of(self, values: Floats) -> float:
        return float(self.cost @ values + self.fixed_cost.sum())

    def harm_of_rounding(self, values: Floats) -> Floats:
        """For each binary, by how much its rows are broken once all the binaries are rounded."""
        activity = self.rows.times(np.where(self.binary, values.round(), values))
        broken = np.maximum(self.least - activity, activity - self.most)
        broken[self.lazy] = 0
        if broken.max(initial=0) <= _BROKEN:
            return np.zeros(self.binary.sum())
        by_entry = np.where(broken > _BROKEN, broken, 0)[self.rows.row]
        return np.bincount(self.rows.column, by_entry, len(values))[self.binary].astype(float)

    def priced_blocks(self) -> Ints:
        """The blocks that have loss terms."""
        return np.flatnonzero(np.bincount(self.block[self.losses.loss]))

    def _links(self) -> tuple[Ints, Ints, Ints]:
        """Wherever a row passes from one block to another: that row, and the two blocks."""
        row, block = self.rows.row, self.block[self.rows.column]
        at = np.flatnonzero((row[1:] == row[:-1]) & (block[1:] != block[:-1]))
        return row[at], block[at], block[at + 1]

    def linking_rows(self) -> Ints:
        """The rows that span blocks."""
        return np.flatnonzero(np.bincount(self._links()[0]))

    def independent_groups(self) -> list[Ints]:
        """The blocks, in groups that share no row."""
        group = connected_parts(len(self.fixed_cost), *self._links()[1:])
        return [np.flatnonzero(group == each) for each in range(group.max() + 1)]

    def split(self, groups: Sequence[Ints]) -> list[tuple[Ints, Program]]:
        """For each group of blocks that has columns: those columns, and its program, without rows that leave it."""
        group_of = np.full(len(self.fixed_cost), -1)
        for number, blocks in enumerate(groups):
            group_of[blocks] = number
        column_group, loss_group = group_of[self.block], group_of[self.block[self.losses.loss]]
        row_group, entry_group = np.full(len(self.most), -1), column_group[self.rows.column]
        row_group[self.rows.row] = entry_group
        row_group[self.rows.row[row_group[self.rows.row] != entry_group]] = -1
        parts = []
        for number, blocks in enumerate(groups):
            columns = np.flatnonzero(column_group == number)
            if not len(columns):
                continue
            rows = np.flatnonzero(row_group == number)
            losses = self.losses.pick(loss_group == number)
            losses = replace(
                losses, quantity=np.searchsorted(columns, losses.quantity), loss=np.searchsorted(columns, losses.loss)
            )
            part = Program(
                self.cost[columns],
                self.upper[columns],
                self.binary[columns],
                np.searchsorted(blocks, self.block[columns]),
                self.fixed_cost[blocks],
                self.rows.pick(rows).pick_columns(columns),
                self.least[rows],
                self.most[rows],
                self.lazy[rows],
                losses,
            )
            parts.append((columns, part))
        return parts
