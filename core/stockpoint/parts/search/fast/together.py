"""Which facilities to open for several parts that are mostly fast movers, by one bound over all of them.

A facility opens if its offers for all parts together pay its fixed cost. The search branches on facilities, and a
network that is left is then stocked part by part.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats
from stockpoint.parts.search.fast.ascent import Aims, Trial, climb
from stockpoint.parts.search.fast.bound import Blend, choose, first_duals, offers_at
from stockpoint.parts.search.fast.offers import Ranges, Room
from stockpoint.parts.search.incumbent import Incumbent
from stockpoint.parts.search.plans import SHUT

_GAP_SHARE = 0.7
"""The share of the gap that the parts' own searches may leave open."""
_FIRST_EFFORT = 6000
"""Steps of each part's search on a network, the first time. Each further time gets four times as many."""


@frozen
class _Node:
    bound: float
    duals: Floats
    opened: Flags
    shut: Flags
    effort: float = _FIRST_EFFORT


def by_joint_bound(state: Incumbent) -> Iterator[float]:
    """Yields a lower bound after each node, and ends when it can do no more."""
    network, search, order = state.network, _Search(state), itertools.count()
    duals = np.concatenate([first_duals(part) for part in network.parts])
    heap = [(0.0, next(order), _Node(0.0, duals, opened=network.quota.forced, shut=~network.quota.allowed))]
    while heap:
        for child in search.visit(heapq.heappop(heap)[2]):
            heapq.heappush(heap, (child.bound, next(order), child))
        yield min([search.ruled_out, *(entry[0] for entry in heap[:1])])


class _Search:
    def __init__(self, state: Incumbent) -> None:
        self.ruled_out = math.inf
        """The least bound of anything that has been set aside."""
        self._state, self._network = state, state.network
        self._rooms = [Room.of(part) for part in state.network.parts]
        self._starts = np.cumsum([len(part.demand) + len(part.need) for part in state.network.parts])[:-1]
        self._tried: set[bytes] = set()

    def visit(self, node: _Node) -> list[_Node]:
        """Lift a node's bound, and return what is left of it to search."""
        state, parts = self._state, self._network.parts
        if not all(np.isfinite(part.cost[~node.shut]).any(axis=0).all() for part in parts):
            return []
        if node.bound < state.cutoff and (node.opened | node.shut).all() and node.effort > _FIRST_EFFORT:
            return self._stock(node)
        if node.bound < state.cutoff:
            aims = Aims(state.cutoff, state.cost, state.stop)
            best, (use,) = climb(parts, partial(self._relax, node), node.duals, aims, root=node.bound == 0)
            node = replace(node, bound=max(node.bound, best.bound), duals=best.duals)
            if node.bound < state.cutoff:
                self._try(self._network.quota.opened(node.opened, -use) if self._network.quota.number else use > 0.5)
                return self._split(self._narrowed(node, best), use)
        self.ruled_out = min(self.ruled_out, node.bound)
        return []

    def _relax(self, node: _Node, duals: Floats, gap: float) -> Trial:
        network, offers, bound = self._network, [], self._network.sunk
        for part, own, room in zip(network.parts, np.split(duals, self._starts), self._rooms, strict=True):
            ranges, enough = Ranges.up_to(part.top * ~node.shut), np.zeros(len(part.top))
            paid, offer = offers_at(part, ranges, own, enough, gap / len(network.parts), room)
            offers.append(offer)
            bound += paid
        worth = np.minimum([each.worth for each in offers], 0.0).sum(axis=0)
        added, used = self._choose(worth, node.opened, node.shut)
        pairs = zip(network.parts, offers, strict=True)
        shortfall = np.concatenate(
            [Blend.of(part, each, used & (each.worth < 0)).shortfall(part) for part, each in pairs]
        )
        self._state.work += len(offers) - 1
        return Trial(duals=duals, bound=bound + added, worth=worth, shortfall=shortfall, figures=[used.astype(float)])

    def _choose(self, worth: Floats, opened: Flags, shut: Flags) -> tuple[float, Flags]:
        return choose(worth * ~shut, opened, self._network.fixed, self._network.quota._replace(allowed=~shut))

    def _narrowed(self, node: _Node, best: Trial) -> _Node:
        """Decide each facility for which the other choice would lift the bound past the cutoff."""
        opened, shut = node.opened.copy(), node.shut.copy()
        base = best.bound - self._choose(best.worth, opened, shut)[0]
        for site in np.flatnonzero(~(opened | shut)):
            only = np.arange(len(shut)) == site
            if_open, if_shut = (
                base + self._choose(best.worth, *choice)[0] for choice in ((opened | only, shut), (opened, shut | only))
            )
            if max(if_open, if_shut) >= self._state.cutoff:
                self.ruled_out = min(self.ruled_out, max(if_open, if_shut))
                (shut if if_open > if_shut else opened)[site] = True
        return replace(node, opened=opened, shut=shut)

    def _split(self, node: _Node, use: Floats) -> list[_Node]:
        undecided = ~(node.opened | node.shut)
        if not undecided.any():
            return [replace(node, effort=2 * node.effort)]
        doubt = (self._network.fixed + 1e-9) * (np.minimum(use, 1 - use) + 1e-3)
        site = np.arange(len(use)) == np.where(undecided, doubt, -1.0).argmax()
        return [replace(node, opened=node.opened | site), replace(node, shut=node.shut | site)]

    def _stock(self, node: _Node) -> list[_Node]:
        """Search each part on a network that is fully decided."""
        state, network = self._state, self._network
        bound, closed = network.sunk + float(network.quota.price(node.opened, network.fixed)), True
        for index in range(len(network.parts)):
            plan, lower = state.search_within(
                index, node.opened, _GAP_SHARE, effort=node.effort, enough=state.cutoff - bound
            )
            bound, closed = bound + lower, closed and plan is not None and lower >= plan.cost * (1 - state.gap)
        state.gather(np.where(node.opened, 0.0, SHUT))
        node = replace(node, bound=max(node.bound, bound), effort=4 * node.effort)
        if node.bound < state.cutoff and not closed:
            return [node]
        self.ruled_out = min(self.ruled_out, node.bound)
        return []

    def _try(self, usable: Flags) -> None:
        """Look for a plan on the network that the relaxation leans to."""
        if usable.any() and usable.tobytes() not in self._tried:
            self._tried.add(usable.tobytes())
            for index in range(len(self._network.parts)):
                if self._state.search_within(index, usable, _GAP_SHARE, effort=_FIRST_EFFORT / 2)[0] is None:
                    return
            self._state.gather(np.where(usable, 0.0, SHUT))
