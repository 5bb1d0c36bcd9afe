"""What the searches share: the best plan so far, the best bound, and the clock."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats
from stockpoint.parts.network import Network, Part, Quota, Supply
from stockpoint.parts.search.allocation import Allocation
from stockpoint.parts.search.bound_inputs import BoundInputs, bound_inputs
from stockpoint.parts.search.fast.offers import Room
from stockpoint.parts.search.fast.tree import FastTree
from stockpoint.parts.search.plans import SHUT, PricedSearch
from stockpoint.parts.search.small.descent import descend
from stockpoint.parts.search.tree import MEMORY, Tree
from stockpoint.solving import ROUNDING, Clock

_POLISH_STEPS = 40
_POLISH_GAP = 1e-6


class Incumbent:
    """`best` is the best plan, part by part. `trees` search one part each, and remember every good plan for it.

    `work` counts the looks at the clock. The searches take turns by it, so that a run repeats on any machine.
    """

    def __init__(self, network: Network, first: Sequence[Supply], bound: float, clock: Clock) -> None:
        self.network, self.clock, self.bound = network, clock, bound
        self.best, self.cost = list(first), network.ceiling
        self.gap = 0.999 * max(clock.limits.gap, ROUNDING)
        self.deadline, self.work = math.inf, 0
        self.trees: list[PricedSearch[Supply]] = []
        self.offer(first)

    def plant(self) -> None:
        """Make the `trees`. A small problem needs them only if it proves hard, and is then no longer taken as small.

        Raises `Interrupted` if the clock stops first.
        """
        self.network = network = self.network.taken_as(small=False)
        self._inputs: list[Room | BoundInputs] = []
        for part in network.parts:
            self._inputs.append(Room.of(part) if part.fast else bound_inputs([part]))
            self.clock.check("Building the bounds")
        # Where several parts share the facilities, the searches over all of them keep the quota.
        count, everywhere = len(network.parts), np.ones(len(network.fixed), dtype=bool)
        self.trees = [self._tree(index, everywhere, network.quota if count == 1 else None) for index in range(count)]
        self.offer(self.best)

    @property
    def cutoff(self) -> float:
        """A bound this high closes the gap."""
        return self.cost * (1 - self.gap)

    @property
    def used(self) -> Flags:
        """The facilities that hold stock in the best plan."""
        return np.any([supply.stock for supply in self.best], axis=0)

    def offer(self, supplies: Sequence[Supply]) -> None:
        for tree, supply in zip(self.trees, supplies, strict=False):
            tree.offer(supply)
        if (cost := self.network.cost(supplies)) < self.cost:
            self.best, self.cost = list(supplies), cost

    def gather(self, prices: Floats) -> None:
        """Put together each part's best known plan at these prices."""
        plans = [tree.cheapest(prices)[0] for tree in self.trees]
        if all(plans):
            self.offer([plan for plan in plans if plan])

    def polish(self) -> None:
        """Settle the best plan's allocation, which the gap leaves rough: a needless detour looks wrong to a planner."""
        self.offer([self._polished(part, supply) for part, supply in zip(self.network.parts, self.best, strict=True)])

    def _polished(self, part: Part, best: Supply) -> Supply:
        if part.small and self.network.split:
            return descend(part, best, self.clock.should_stop)
        search = Allocation(part, best.stock, split=self.network.split)
        for _ in range(_POLISH_STEPS):
            cutoff = best.cost * (1 - _POLISH_GAP)
            if search.exhausted or search.lower >= cutoff or self.clock.should_stop():
                break
            search.step(cutoff)
            best = search.best if search.best and search.best.cost < best.cost else best
        return best

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cost))

    def stop(self, *_: float) -> bool:
        self.work += 1
        self.clock.tell(self.cost, min(self.bound, self.cost))
        return (
            self.clock.should_stop() or self.clock.seconds >= self.deadline or self.clock.stalled(self.cost, self.bound)
        )

    def search_within(
        self, index: int, usable: Flags, share: float, *, effort: float = math.inf, enough: float = math.inf
    ) -> tuple[Supply | None, float]:
        """One part's best plan on these facilities alone, and a bound that uses up `share` of the part's gap."""
        free, whole, tree = np.where(usable, 0.0, SHUT), self.trees[index], self._tree(index, usable)
        if known := whole.cheapest(free)[0]:
            tree.offer(known)
        slack = share * self.gap * self.cost / len(self.trees)
        bound = tree.search(free, lambda _: slack, self.stop, effort=effort, enough=enough)
        for plan in tree.plans:
            whole.offer(plan)
        return tree.cheapest(free)[0], bound

    def _tree(self, index: int, usable: Flags, quota: Quota | None = None) -> PricedSearch[Supply]:
        part, inputs, split = self.network.parts[index], self._inputs[index], self.network.split
        if isinstance(inputs, Room):
            return FastTree(part._replace(top=part.top * usable), quota or Quota.none(len(usable)), inputs, split=split)
        leaf_of = partial(Allocation, part, split=split)
        return Tree(inputs, part.top * usable, leaf_of, MEMORY / len(self._inputs), quota=quota)
