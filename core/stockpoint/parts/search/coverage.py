"""The decoupled approach's first step, (62) to (67): the cheapest network if stock were free and fill rates fixed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Ints
from stockpoint.parts.network import Network, Part, Supply
from stockpoint.parts.search.allocation import Allocation
from stockpoint.parts.search.bound_inputs import bound_inputs
from stockpoint.parts.search.small.listing import Listing
from stockpoint.parts.search.tree import MEMORY, Tree

GAP = 1e-5
"""The first step is solved all but exactly: a slightly different network can cost far more to stock."""
_SEED_STEPS = 20


@frozen
class Coverage:
    """Every part's allocation. `stock` is 1 at the facilities in use, and `cost` is transport."""

    stock: Ints
    cost: float
    supplies: tuple[Supply, ...]

    @classmethod
    def of(cls, supplies: Sequence[Supply]) -> Coverage:
        stock = np.max([each.stock for each in supplies], axis=0)
        return cls(stock, sum(each.cost for each in supplies), tuple(supplies))


class _Allocations:
    """The parts' allocations to one set of facilities, searched as one."""

    def __init__(self, parts: Sequence[Part], stock: Ints, *, split: bool) -> None:
        self._each: list[Allocation] = []
        for part in parts:
            self._each.append(Allocation(part, np.minimum(stock, part.top), split=split))
            if self._each[-1].lower == math.inf:
                break

    @property
    def lower(self) -> float:
        return sum(each.lower for each in self._each)

    @property
    def exhausted(self) -> bool:
        return self.lower == math.inf or all(each.exhausted for each in self._each)

    @property
    def best(self) -> Coverage | None:
        supplies = tuple(each.best for each in self._each if each.best)
        return Coverage.of(supplies) if len(supplies) == len(self._each) else None

    def step(self, cutoff: float = math.inf) -> None:
        """Work on the part whose cost is least certain."""
        unfinished = [each for each in self._each if not each.exhausted]
        part = max(unfinished, key=lambda each: each.best.cost - each.lower if each.best else math.inf)
        part.step(cutoff - self.lower + part.lower)


def assuming(network: Network, fill_rate: float) -> list[Part]:
    """The parts as the first step sees them: one free unit gives this fill rate."""
    free = np.zeros(len(network.fixed))
    return [part._replace(assumed=fill_rate, holding=free, top=np.minimum(part.top, 1)) for part in network.parts]


def in_reach(network: Network, fill_rate: float) -> bool:
    """False if even all facilities together have too little demand inside a window."""
    return all(Allocation(part, part.top, split=True).lower < math.inf for part in assuming(network, fill_rate))


def cover(
    network: Network, fill_rate: float, guesses: Sequence[Flags], stop: Callable[[], bool]
) -> tuple[Coverage | None, bool]:
    """The best network found at this fill rate, and whether the search ended. `guesses` are facilities to try first."""
    if network.small:
        listing = Listing(network, assuming(network, fill_rate))
        stopped = any(stop() for _ in listing.steps(0.99 * GAP))
        if (ended := listing.bound >= listing.cost * (1 - GAP)) or stopped:
            return Coverage.of(listing.best) if listing.best else None, ended
    parts = assuming(network.taken_as(small=False), fill_rate)
    top = np.max([part.top for part in parts], axis=0)
    leaf_of = partial(_Allocations, parts, split=network.split)
    tree: Tree[Coverage] = Tree(bound_inputs(parts), top, leaf_of, MEMORY, quota=network.quota)
    for guess in (*guesses, top > 0):
        leaf = leaf_of(top * guess)
        for _ in range(_SEED_STEPS * len(parts)):
            if leaf.exhausted or leaf.best or stop():
                break
            leaf.step()
        if leaf.best:
            tree.offer(leaf.best)
    bound = tree.search(network.fixed, lambda cost: 0.99 * GAP * cost, lambda *_: stop())
    best, cost = tree.cheapest(network.fixed)
    return best, bound >= cost * (1 - GAP)
