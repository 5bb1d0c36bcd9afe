"""The search for the best plan: one tree for a single part, and three searches in turn for several.

Sharing out the fixed costs (`openings`) is the faster where stock or transport dominates. Going through the networks
that cover enough demand (`networks`) is the faster where fixed costs do. Either's bound will close the gap. Both come
on good plans late, so local search (`neighbours`) runs beside them. Where most of the cost is that of fast movers,
one search (`fast.together`) takes the place of the first two.

A small problem is first given to `small.listing`, which nearly always finishes it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from stockpoint._numerics.jit import expect_long_work
from stockpoint.parts.search.fast.together import by_joint_bound
from stockpoint.parts.search.incumbent import Incumbent
from stockpoint.parts.search.neighbours import by_neighbours
from stockpoint.parts.search.networks import by_networks
from stockpoint.parts.search.openings import by_openings
from stockpoint.parts.search.small.listing import Listing
from stockpoint.solving import Interrupted

_FEW_LANES = 150
"""Trees over more lanes than this, counted for each part, take plain Python longer than loading compiled code."""
_LISTING_GAP_SHARE, _STEPS_INSIDE = 0.1, 30
"""Once the gap is closed, a listing takes up to so many more steps towards this share of it."""
_LEAST_HANDICAP, _MOST_HANDICAP = 3, 15
_NEIGHBOURS_WAIT, _NETWORKS_WAIT = 60, 450
"""The work that the first search gets before each of the others has a turn."""
_MOSTLY_FAST = 0.4
"""Where fast movers make up this share of the cost, their one bound over all parts is far the strongest."""


@dataclass
class _Way:
    """One search, and the work that it is charged with. One that starts with some lets easy problems pass it by."""

    turns: Iterator[float]
    spent: float = 0.0
    proves: bool = True


class Search:
    """Improves an incumbent's plan and bound. It can be taken up again."""

    def __init__(self, state: Incumbent) -> None:
        self._state, self._highest = state, -math.inf
        self._ways = [_Way(self._by_listing())] if state.network.small else _ways_by_trees(state)

    def run(self, seconds: float) -> None:
        """Search on until the gap closes, `seconds` have passed or the clock stops it."""
        state = self._state
        state.deadline = state.clock.seconds + seconds
        while state.bound < state.cutoff and not state.stop():
            way, work = min(self._ways, key=lambda each: each.spent), state.work
            bound = next(way.turns, None)
            if bound is None:
                return
            state.prove(bound)
            self._highest = max(self._highest, bound)
            way.spent += (state.work - work + 1) * (self._handicap(bound) if way.proves else 1)

    def _by_listing(self) -> Iterator[float]:
        """Yields 0 when it must stop, as it proves its bounds itself. If it leaves the gap open, trees go on."""
        state = self._state
        listing = Listing(state.network, state.network.parts, state.best)
        steps_inside = 0
        for _ in listing.steps(max(_LISTING_GAP_SHARE * state.gap, min(state.gap, 1e-6))):
            state.offer(listing.best or state.best)
            state.prove(listing.bound)
            steps_inside += listing.bound >= state.cutoff
            if steps_inside > _STEPS_INSIDE:
                break
            if state.stop():
                yield 0.0
        state.offer(listing.best or state.best)
        state.prove(listing.bound)
        if listing.bound < state.cutoff:
            self._ways = _ways_by_trees(state)
        elif listing.best and state.network.split:
            listing.polish(state.stop)
            state.offer(listing.best)
        yield 0.0

    def _handicap(self, bound: float) -> float:
        """A search whose bound trails gets less work, and less still the further it has to go."""
        cutoff = self._state.cutoff
        if bound == self._highest or self._highest >= cutoff:
            return 1.0
        behind = (cutoff - bound) / (cutoff - self._highest) if bound > 0 else 0.0
        return min(max(1.5 * behind, _LEAST_HANDICAP), _MOST_HANDICAP)


def _ways_by_trees(state: Incumbent) -> list[_Way]:
    if sum(part.cost.size for part in state.network.parts) > _FEW_LANES:
        expect_long_work()
    try:
        state.plant()
    except Interrupted:
        return [_Way(iter(()))]
    if len(state.trees) == 1:
        return [_Way(_one_part(state))]
    local = _Way(by_neighbours(state), spent=_NEIGHBOURS_WAIT, proves=False)
    fast = sum(supply.cost for part, supply in zip(state.network.parts, state.best, strict=True) if part.fast)
    if fast > _MOSTLY_FAST * state.cost:
        return [_Way(by_joint_bound(state)), local]
    return [_Way(by_openings(state)), _Way(by_networks(state), spent=_NETWORKS_WAIT), local]


def _one_part(state: Incumbent) -> Iterator[float]:
    tree, fixed, sunk = state.trees[0], state.network.fixed, state.network.sunk

    def stop(cost: float, bound: float) -> bool:
        if cost + sunk < state.cost:
            state.gather(fixed)
        state.prove(min(bound + sunk, state.cutoff))
        return state.stop()

    while True:
        bound = tree.search(fixed, lambda cost: state.gap * (cost + sunk), stop)
        state.gather(fixed)
        interrupted = state.stop()
        yield bound + sunk
        if not interrupted:
            return
