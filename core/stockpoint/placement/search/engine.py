"""The search from start to finish: trees exactly, then the Lagrangian bound, then branching where a gap remains."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable

import numpy as np

from stockpoint._numerics.arrays import Ints
from stockpoint._numerics.jit import left_if
from stockpoint.placement.search.ascent import Ascent
from stockpoint.placement.search.branching import Branching
from stockpoint.placement.search.graph import arrange
from stockpoint.placement.search.kits import HeadStart, Kitted, with_kits
from stockpoint.placement.search.network import CostNetwork, Found
from stockpoint.solving import Clock, Interrupted

_STAGES_A_BATCH = 2_000
_ROUNDS_A_TURN = 16
_SETTLING_STEPS = 8
_ARCS_WORTH_KITS = 500


def run(network: CostNetwork, clock: Clock, starts: Iterable[Ints | None], ahead: HeadStart | None) -> Found:
    if not len(network.least):
        return Found(network.least.copy(), 0.0, 0.0)
    if (network.least > network.most).any():
        return Found(None, math.inf, math.inf)
    kitted, ascent = _prepared(network, clock, ahead)
    everything = ascent.group(np.arange(len(ascent.cost)))
    original = ascent.arrangement.original
    ascent.offer(everything, ascent.graph.least.copy())
    for start in (start for start in starts if start is not None):
        ascent.offer(everything, kitted.times(np.clip(start, network.least, network.most))[original])
    with contextlib.suppress(Interrupted), left_if(clock.cancelled_while_compiling):
        ascent.fold_in_trees()
        ascent.first_step(everything)
        if ascent.bound.max() < math.inf:
            _close_gaps(ascent)
    cost, bound = ascent.totals()
    return Found(ascent.best[np.argsort(original)[kitted.place]] if cost < math.inf else None, cost, bound)


def settle(network: CostNetwork, clock: Clock) -> HeadStart:
    """With the core's messages after a few steps. Any finite ones give a true bound, whatever the costs."""
    kitted, ascent = _prepared(network, clock, None)
    with contextlib.suppress(Interrupted):
        ascent.fold_in_trees()
        ascent.settle(ascent.group(np.arange(len(ascent.cost))), _SETTLING_STEPS)
    messages = ascent.state.messages
    in_core = np.repeat(ascent.graph.in_core, np.diff(ascent.arrangement.message_start))
    return HeadStart(kitted, ascent.arrangement, np.where(in_core & np.isfinite(messages), messages, 0.0))


def _prepared(network: CostNetwork, clock: Clock, ahead: HeadStart | None) -> tuple[Kitted, Ascent]:
    if ahead is None:
        kitted = with_kits(network, _ARCS_WORTH_KITS)
        return kitted, Ascent(arrange(kitted.network), clock)
    ascent = Ascent(ahead.arrangement.with_costs(ahead.kitted.tables(network.costs)), clock)
    ascent.state.messages[:] = ahead.messages
    return ahead.kitted, ascent


def _close_gaps(ascent: Ascent) -> None:
    """Take the open parts a batch at a time, small enough to stay in the processor's cache, and then in turns."""
    parts = _still_open(ascent, np.arange(len(ascent.cost)))
    for batch in _batches(ascent, parts):
        ascent.ascend(batch, root=True)
    branching, parts = Branching(ascent), _still_open(ascent, parts)
    while len(parts):
        parts = np.concatenate([branching.advance(batch, _ROUNDS_A_TURN) for batch in _batches(ascent, parts)])


def _still_open(ascent: Ascent, parts: Ints) -> Ints:
    return parts[~ascent.closes(parts, ascent.bound[parts])]


def _batches(ascent: Ascent, parts: Ints) -> list[Ints]:
    batch = np.cumsum(np.diff(ascent.arrangement.part_start)[parts]) // _STAGES_A_BATCH
    return np.split(parts, np.flatnonzero(np.diff(batch)) + 1) if len(parts) else []
