"""Pass shortages down a chain, and measure what each stage then gives and holds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats
from stockpoint.placement.delayed.needs import delayed_by
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.paths import Paths
from stockpoint.placement.delayed.targets import FILL_RATE, MEASURES, SERVICE_LEVEL


class Delays(NamedTuple):
    """One row, by period: the units `held_up` by suppliers, those that are `late` as a result, and those `owed`."""

    row: int
    held_up: Floats
    late: Floats
    owed: Floats


def pass_delays(part: Part, paths: Paths, levels: Floats) -> Iterator[Delays]:
    """Each row's delays under these base stocks, suppliers first.

    The oldest orders are shipped first, and those of one period share a shortage by size. So what a stage has shipped
    is a point in time: all that was ordered up to then. A stage can start on what all its suppliers have shipped.
    """
    periods = paths.need.shape[1]
    moments, none, all_shipped = np.arange(periods + 1.0), np.zeros(periods), np.full(periods, float(periods))
    supplies = np.bincount(part.suppliers, minlength=len(part)) > 0
    shipped_to: dict[int, Floats] = {}  # for the suppliers that ever owe anything
    into, all_suppliers = part.into.tolist(), part.suppliers.tolist()
    for row in range(len(part)):
        held_up = late = none
        suppliers = all_suppliers[into[row] : into[row + 1]]
        if owing := [shipped_to[supplier] for supplier in suppliers if supplier in shipped_to]:
            supplied_to = reduce(np.minimum, owing)
            held_up = delayed_by(paths.placed[row, 1:], paths.start_time[row])
            held_up -= np.interp(supplied_to, moments, paths.placed[row])
            late = np.maximum(held_up, 0.0, out=held_up).take(paths.started[row])
        owed = _owed(levels[row] - paths.need[row], late, paths.exposed[row] > 0, paths.noise[row])
        if supplies[row] and len(short := (owed > 0).nonzero()[0]):
            shipped = paths.asked[row].take(short + (1 - paths.service_time[row]), mode="clip") - owed[short]
            shipped_to[row] = all_shipped.copy()
            shipped_to[row][short] = np.interp(shipped, paths.asked[row], moments)
        yield Delays(row, held_up, late, owed)


def never_delayed(paths: Paths, row: int, level: float) -> Delays:
    """What a row would owe if no supplier were ever late."""
    none = np.zeros(paths.need.shape[1])
    return Delays(row, none, none, _owed(level - paths.need[row], none, paths.exposed[row] > 0, paths.noise[row]))


def _owed(on_time: Floats, late: Floats, exposed: Flags, noise: float) -> Floats:
    """Once everything due has been replaced, only a return that has gone back upstream can be missing `on_time`."""
    if np.count_nonzero(exposed) < len(exposed):
        on_time = np.where(exposed, on_time, np.maximum(on_time, 0.0))
    owed = late - on_time
    return owed * (owed > noise)


def arrives_next(paths: Paths, delays: Delays) -> Flags:
    """By period: whether goods arrive in the next one."""
    row, started = delays.row, paths.started[delays.row]
    begun = delayed_by(paths.placed[row, 1:], paths.start_time[row]) - delays.held_up
    returns = delayed_by(paths.returned[row, 1:], paths.start_time[row]) > 0
    # Orders that each have their own lead time may come two at once. Otherwise the next period has this one's.
    upcoming = np.append(started[1:], started[-1])
    if (upcoming < started).any():
        upcoming = np.minimum(started + 1, len(started) - 1)
    return (begun[upcoming] - begun[started] > paths.noise[row]) | (returns[upcoming] & (upcoming > started))


class Sums(NamedTuple):
    """Sums by batch of periods and row. `failed` and `tried` are by measure first; their ratio is the share missed."""

    periods: Floats
    failed: Floats
    tried: Floats
    stock: Floats
    held_up: Floats
    owed: Floats

    @classmethod
    def joined(cls, sums: list[Sums]) -> Sums:
        return cls(*(np.concatenate(field, axis=-2) for field in zip(*sums, strict=True)))

    def mean(self, field: Floats) -> Floats:
        """By row: the average over all periods."""
        return field.sum(axis=0) / self.periods.sum()


def tally(paths: Paths, delays: Delays, level: float, measure: int) -> tuple[Floats | Flags, Floats | Flags]:
    """By period: what failed and what was tried, in one measure of service."""
    row = delays.row
    if measure == FILL_RATE:
        before = level - paths.need[row] + paths.due[row]
        return delays.owed - _owed(before, delays.late, paths.exposed[row] > 1, paths.noise[row]), paths.due[row]
    tried = paths.weight[min(row, len(paths.weight) - 1)] if measure == SERVICE_LEVEL else arrives_next(paths, delays)
    return tried * (delays.owed > 0), tried


def by_batch(paths: Paths, batches: int, values: Floats | Flags) -> Floats:
    """Sums over equal batches of the periods after the warm-up."""
    length = (len(values) - paths.warm_up) // batches
    counted = values[paths.warm_up : paths.warm_up + batches * length]
    return np.add.reduce(counted.reshape(batches, length), axis=1)  # type: ignore[no-any-return]


def measure(part: Part, paths: Paths, levels: Floats, batches: int) -> Sums:
    """What these base stocks give, by batch."""
    summed = partial(by_batch, paths, batches)
    failed, tried = np.zeros((2, len(MEASURES), batches, len(part)))
    stock, held_up, owed = np.zeros((3, batches, len(part)))
    for delays in pass_delays(part, paths, levels):
        row = delays.row
        held_up[:, row], owed[:, row] = summed(delays.held_up), summed(delays.owed)
        stock[:, row] = summed(levels[row] - paths.need[row]) - summed(delays.late) + owed[:, row]
        for each in range(len(MEASURES)):
            failed[each, :, row], tried[each, :, row] = map(summed, tally(paths, delays, levels[row], each))
    periods = summed(np.ones(paths.need.shape[1]))[:, None]
    return Sums(periods=periods, failed=failed, tried=tried, stock=stock, held_up=held_up, owed=owed)
