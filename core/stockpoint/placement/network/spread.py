"""Carry amounts from some stages to every stage upstream of them, in that stage's own units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import kernel
from stockpoint.placement.network.chain import Chain


class Spread(NamedTuple):
    """With w a stage's units in one unit of a source, summed over all paths: totals over the sources that reach it.

    `sums` are of w times each amount, and `squares` of the square of w times each deviation; each has a column for
    every stage. `least` and `most` are of w times the size.
    """

    sums: Floats
    squares: Floats
    least: Floats
    most: Floats


class _Arcs(NamedTuple):
    into: Ints
    suppliers: Ints
    units: Floats


class _Sources(NamedTuple):
    stage: Ints
    amounts: Floats
    deviations: Floats
    size: Floats


def spread(
    chain: Chain,
    sources: Ints,
    *,
    amounts: Floats,
    deviations: Floats,
    size: Floats,
    units: Floats | None = None,
    own: bool = True,
) -> Spread:
    """`amounts` and `deviations` have a column for each source. A source counts at its `own` stage unless told not to.

    `units` replace those of the arcs.
    """
    count = len(chain)
    totals = Spread(
        sums=np.zeros((len(amounts), count)),
        squares=np.zeros((len(deviations), count)),
        least=np.full(count, np.inf),
        most=np.zeros(count),
    )
    if own:
        totals.sums[:] = [np.bincount(sources, row, count) for row in amounts]
        totals.squares[:] = [np.bincount(sources, row**2, count) for row in deviations]
        np.minimum.at(totals.least, sources, size)
        np.maximum.at(totals.most, sources, size)
    if (supplied := chain.into[sources] < chain.into[sources + 1]).any():
        arcs = _Arcs(into=chain.into, suppliers=chain.suppliers, units=chain.units if units is None else units)
        columns = (np.ascontiguousarray(values[..., supplied], float) for values in (amounts, deviations, size))
        _walk_up(arcs, _Sources(sources[supplied], *columns), totals, np.zeros(count), np.zeros((3, count), np.int64))
    return totals


@kernel
def _walk_up(arcs: _Arcs, sources: _Sources, totals: Spread, weight: Floats, scratch: Ints) -> None:
    """Visit only the stages upstream of each source: once to count their arcs, and again, customers first."""
    into, suppliers, units = arcs
    sums, squares, least, most = totals
    origins, amounts, deviations, sizes = sources
    queue, last_seen, arcs_to_come = scratch[0], scratch[1], scratch[2]
    for source in range(len(origins)):
        queue[0], at, end = origins[source], 0, 1
        while at < end:
            for arc in range(into[queue[at]], into[queue[at] + 1]):
                supplier = suppliers[arc]
                if last_seen[supplier] <= source:
                    last_seen[supplier], arcs_to_come[supplier], weight[supplier] = source + 1, 0, 0.0
                    queue[end] = supplier
                    end += 1
                arcs_to_come[supplier] += 1
            at += 1
        weight[queue[0]], at, end = 1.0, 0, 1
        while at < end:
            stage = queue[at]
            w = weight[stage]
            if at > 0:
                for row in range(len(amounts)):
                    sums[row, stage] += w * amounts[row, source]
                for row in range(len(deviations)):
                    part = w * deviations[row, source]
                    squares[row, stage] += part * part
                least[stage], most[stage] = min(least[stage], w * sizes[source]), max(most[stage], w * sizes[source])
            for arc in range(into[stage], into[stage + 1]):
                supplier = suppliers[arc]
                weight[supplier] += w * units[arc]
                arcs_to_come[supplier] -= 1
                if arcs_to_come[supplier] == 0:
                    queue[end] = supplier
                    end += 1
            at += 1
