"""Every network at once. With few facilities, each set of them has a place in a table, by its binary digits.

Each part has a bound for each set that it might be stocked at. A network costs at least its fixed costs plus, for each
part, the lowest bound among its subsets. Every step lifts the bounds behind the network that looks cheapest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.parts.network import Network, Part, Supply
from stockpoint.parts.search.small.ranges import Ranges

MOST_WORK = 1000
"""The cuts and linear programs after which a problem has proved too hard for this search: a few seconds' worth."""
_LEAST_DOUBT = 0.3
"""A part is passed over while its own gap is less than this share of the widest."""


class Listing:
    """The search for the `best` plan of these `parts`, whose `cost` and `bound` count the facilities too."""

    def __init__(self, network: Network, parts: Sequence[Part], known: Sequence[Supply] = ()) -> None:
        count = len(network.fixed)
        self._places = np.arange(2**count)
        sets = (self._places[:, None] >> np.arange(count)) & 1 > 0
        self._fixed = network.sunk + network.quota.price(sets, network.fixed)
        self._parts = [Ranges(part, sets, split=network.split) for part in parts]
        for ranges, supply in zip(self._parts, known, strict=False):
            ranges.offer(supply)
        self.best: list[Supply] = []
        self.cost, self.bound = network.ceiling, 0.0
        self._network = self._work = 0

    def steps(self, gap: float) -> Iterator[None]:
        """Search until the `gap` is closed, nothing more can be done, or the problem has proved too hard."""
        while self._work < MOST_WORK:
            lowest = _least_within(np.array([each.bounds() for each in self._parts]))
            known = self._keep_cheapest()
            bounds = self._fixed + lowest.sum(axis=0)
            network, cutoff, work = int(bounds.argmin()), self.cost * (1 - gap), self._work
            self.bound = float(bounds[network])
            if self.bound >= cutoff:
                return
            yield
            # For each part and set, the least that all else costs. Read backwards, a set's place is its complement's.
            rest = _least_within((bounds - np.where(bounds < np.inf, lowest, 0))[:, ::-1])[:, ::-1]
            doubt = np.minimum(known[:, network], self.cost) - lowest[:, network]
            for index in np.argsort(-doubt, kind="stable"):
                if doubt[index] > 0 and (self._work == work or doubt[index] >= _LEAST_DOUBT * doubt.max()):
                    self._work += self._parts[index].work_within(network, cutoff * (1 + 1e-12) - rest[index])
            if self._work == work:
                return

    def polish(self, stop: Callable[[], bool]) -> None:
        """Settle the best plan's split of demand, which the gap leaves rough."""
        for each in self._parts:
            each.polish(self._network, stop)
        self._keep_cheapest()

    def _keep_cheapest(self) -> Floats:
        """Take the cheapest network of the plans found. Returns each part's cheapest plan within each network."""
        known = _least_within(np.array([each.costs for each in self._parts]))
        costs = self._fixed + known.sum(axis=0)
        if costs[network := int(costs.argmin())] < self.cost:
            inside = self._places & ~network == 0
            self.best = [each.plans[int(np.where(inside, each.costs, np.inf).argmin())] for each in self._parts]
            self.cost, self._network = float(costs[network]), network
        return known


def _least_within(tables: Floats) -> Floats:
    """For each set along the last axis, the least entry among its subsets."""
    least = tables.T.copy()
    for digit in range(len(least).bit_length() - 1):
        halves = least.reshape(-1, 2, len(tables) << digit)
        np.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return least.T
