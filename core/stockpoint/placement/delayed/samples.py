"""Simulated periods of the stages that have a target, and the base stock that meets it on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.delayed.delays import Delays, arrives_next
from stockpoint.placement.delayed.paths import Paths
from stockpoint.placement.delayed.quantiles import least_level
from stockpoint.placement.delayed.targets import FILL_RATE, SERVICE_LEVEL

_ENDLESS = 1e100
"""Stands in for infinity, which compiled sums may not meet."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Some periods of one stage: the base stock that each would `need` to end with nothing owed, and its `weight`.

    For a fill rate the weight is the units that fell due, and `need_before` is the need before they did. The periods
    are in batches of these `sizes`, each long enough to be independent of the others.
    """

    need: Floats
    weight: Floats
    need_before: Floats | None
    sizes: Ints

    @classmethod
    def of(cls, paths: Paths, delays: Delays, measure: int, periods: Ints | slice, batches: int) -> Sample:
        row = delays.row
        late, exposed, on_time = delays.late[periods], paths.exposed[row, periods], paths.need[row, periods]
        sizes = np.diff(np.arange(batches + 1) * len(late) // batches)
        if measure == FILL_RATE:
            due = paths.due[row, periods]
            need = late + np.where(exposed > 0, on_time, np.minimum(on_time, 0.0))
            before = late + np.where(exposed > 1, on_time - due, np.minimum(on_time - due, 0.0))
            return cls(need, due.copy(), before, sizes)
        # Half the noise, so that periods which tie but for rounding error are all met by a level that meets one.
        need = np.where((exposed > 0) | (late > paths.noise[row]), on_time + late - paths.noise[row] / 2, -_ENDLESS)
        expected = paths.weight[min(row, len(paths.weight) - 1)]
        weight = expected if measure == SERVICE_LEVEL else arrives_next(paths, delays)
        return cls(need, weight[periods].astype(float), None, sizes)

    @classmethod
    def joined(cls, pieces: Sequence[Sample]) -> Sample:
        before = [piece.need_before for piece in pieces if piece.need_before is not None]
        return cls(
            need=np.concatenate([piece.need for piece in pieces]),
            weight=np.concatenate([piece.weight for piece in pieces]),
            need_before=np.concatenate(before) if before else None,
            sizes=np.concatenate([piece.sizes for piece in pieces]),
        )

    def above(self, level: float) -> Sample:
        """A smaller sample that is the same from this level up: one period stands for a run of those that it covers."""
        short = (self.need if self.need_before is None else np.maximum(self.need, self.need_before)) > level
        begins = short | np.append(True, short[:-1])
        begins[self._firsts] = True
        kept = np.flatnonzero(begins)
        return Sample(
            need=self.need[kept],
            weight=np.add.reduceat(self.weight, kept),
            need_before=None if self.need_before is None else self.need_before[kept],
            sizes=np.diff(np.searchsorted(kept, self._firsts), append=len(kept)),
        )

    def failing(self, level: float) -> float:
        return float(self._failed(level).sum() / self._total)

    def least_level(self, allowed: float, lowest: float) -> float:
        """The least level from `lowest` that fails by no more than `allowed`."""
        detail = self.weight if self.need_before is None else self.need_before
        return least_level(self.need, detail, self.need_before is not None, allowed * self._total, float(lowest))

    def luck(self, level: float) -> Floats:
        """By batch: what chance added to the share that fails. Their norm is the standard error of that share."""
        failed, tried = (np.add.reduceat(values, self._firsts) for values in (self._failed(level), self.weight))
        surplus = (failed - failed.sum() / self._total * tried) / self._total
        return np.asarray(surplus * np.sqrt(len(surplus) / max(len(surplus) - 1, 1)))

    @cached_property
    def _firsts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def _total(self) -> float:
        total = float(self.weight.sum())
        return total if total > 0 else _ENDLESS

    def _failed(self, level: float) -> Floats:
        if self.need_before is None:
            return self.weight * (self.need > level)
        return np.maximum(self.need - level, 0.0) - np.maximum(self.need_before - level, 0.0)
