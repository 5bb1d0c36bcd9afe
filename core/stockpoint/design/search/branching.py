"""Branch and bound on the Lagrangian bound: on open DCs, then on their options, then on lanes."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.design.search.ascent import Ascent, ascend
from stockpoint.design.search.improve import DEAR_TOLL, local_search, settled
from stockpoint.design.search.nodes import (
    Node,
    available,
    favourite_options,
    narrowed,
    open_shares,
    region_of,
    split_on_dcs,
    split_on_lane,
)
from stockpoint.design.search.options import Arrays, Network
from stockpoint.design.search.relaxation import Region, Scratch, relax, shortlist
from stockpoint.design.search.tabu import walked
from stockpoint.design.search.twins import models, still_alike
from stockpoint.solving import ROUNDING, Clock

_STEPS = 30
"""The steps in one round of ascent."""
_MOST_ROUNDS = 40
_ROOT_PATIENCE, _BRANCH_PATIENCE = (7, 0.01), (2, 0.3)
"""The fewest rounds, and the share of the open gap that a round must close for there to be another."""
_OVERSHOOT = 0.2
"""Below the root, the ascent aims past the best cost by this share of the root's gap, which lengthens its steps."""
_NEAR = 0.003
"""Below the root, local search is spent only on networks within this share of the best."""
_FEW_LANES, _FEW_NODES, _TIGHT = 1000, 8, 1e-4
"""In so small a problem, a few nodes mostly find the best network within a tight gap sooner than local search does."""
_WALKS, _WALK_STEPS = (8, 32, 128, 512, 2048), 0.2
"""A search that has taken so many nodes stops for a tabu walk, of this many steps for each node and DC."""
_WORK_PER_CALL = 20_000_000
"""Steps times lanes and options: about how much the kernel does before the clock is read again."""
_KNAPSACK_WORK = 30
"""How many times more work a step takes where DCs have capacities."""
_ROUGHNESS, _WIDE_GAP = 0.15, 0.03
"""The knapsacks together may leave this share of the open gap unproven, counting a gap as this wide at most."""
_QUEUE_BYTES = 400_000_000
"""Past this much in waiting nodes the search goes depth first, which needs next to no memory."""


@dataclass
class Search:
    """One solve. `best` is the cheapest network so far."""

    arrays: Arrays
    clock: Clock
    best: Network
    prices: Floats | None = None
    """Where the ascent starts. Afterwards, the best prices at the root."""
    nodes: int = 0
    _dropped: float = math.inf
    """The least bound of anything ruled out."""
    _root_bound: float = math.inf
    _polished: set[bytes] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._scratch, self._likely = Scratch.of(self.arrays), self.best.option
        self.best, self._paid = settled(self.arrays, self.best.option, self.best.supplier)
        overhead = max(self.best.cost - self._paid.sum(), 0.05 * self.best.cost)
        # Where capacity is scarce, a market bears the fixed costs in proportion to the room that it takes.
        shares = self.arrays.mean + 0.1 * self.arrays.mean.mean() if self.arrays.limited else np.ones(len(self._paid))
        self._weight = self._paid + overhead * shares / (shares.sum() or 1.0)

    @property
    def _cutoff(self) -> float:
        return self.best.cost * (1 - max(0.999 * self.clock.limits.gap, ROUNDING / 2))

    @property
    def _soon_proven(self) -> bool:
        return self.arrays.lane_cost.size <= _FEW_LANES and self.nodes < _FEW_NODES and self.clock.limits.gap <= _TIGHT

    def run(self, floor: float = 0.0) -> float:
        """Search until the gap is closed or the clock says stop, and return the lower bound: `floor` or better."""
        arrays = self.arrays
        if floor >= self._cutoff:
            return floor
        self._offer(self.best)
        root = Node(
            bound=floor,
            prices=self._paid if self.prices is None else self.prices,
            options=np.arange(len(arrays.dc)),
            forced=arrays.forced,
            fewest=arrays.number_open,
            most=arrays.number_open or len(arrays.forced),
        )
        order = itertools.count()
        queue, stack, held = [(root.bound, next(order), root)], list[Node](), root.size
        while True:
            waiting = [node.bound for node in stack] + [entry[0] for entry in queue[:1]]
            bound = min(self._dropped, self.best.cost, *waiting)
            if not waiting or bound >= self._cutoff or self.clock.should_stop():
                return bound
            if self.clock.stalled(self.best.cost, bound):
                return bound
            self.clock.tell(self.best.cost, bound, f"{self.nodes:,} branches")
            node = stack.pop() if stack else heapq.heappop(queue)[2]
            held -= node.size
            for child in self._visit(node):
                held += child.size
                if held > _QUEUE_BYTES:
                    stack.append(child)
                else:
                    heapq.heappush(queue, (child.bound, next(order), child))

    def _ruled_out(self, bound: float) -> bool:
        if bound < self._cutoff:
            return False
        self._dropped = min(self._dropped, bound)
        return True

    def _visit(self, node: Node) -> list[Node]:
        """Bound a node, and return what is left of it to search."""
        if self._ruled_out(node.bound) or (region := region_of(self.arrays, node)) is None:
            return []
        ascent = self._ascend(node, region)
        if not self.nodes:
            self.prices, self._root_bound = ascent.prices, ascent.bound
            self._likely = favourite_options(self.arrays, node, ascent.use)
        self.nodes += 1
        if self.nodes in _WALKS and not self.arrays.limited:
            steps = round(_WALK_STEPS * self.nodes * len(node.forced))
            self._offer(walked(self.arrays, self.best, self._likely, steps, self.clock))
        node = replace(node, bound=max(node.bound, ascent.bound), prices=ascent.prices)
        if self._ruled_out(node.bound):
            return []
        if self.clock.should_stop():
            return [node]
        self._round(node, region, ascent)
        if self._ruled_out(node.bound):
            return []
        shortlist(self.arrays, region, node.prices, 0.0, self._scratch.lanes)
        bound = relax(self.arrays, region, node.prices, self._cutoff - ascent.bound, self._scratch)
        if self._ruled_out(bound):
            return []
        node, kept, least_rise = narrowed(self.arrays, node, region, self._scratch.chosen, self._cutoff - bound)
        self._dropped = min(self._dropped, bound + least_rise)
        alike = still_alike(models(self.arrays, node.options, region.lane_cost), node.forced)
        return split_on_dcs(self.arrays, node, ascent.use[kept], alike) or self._on_lanes(node, region, ascent, alike)

    def _on_lanes(self, node: Node, region: Region, ascent: Ascent, alike: list[Ints]) -> list[Node]:
        lane_cost = np.where(available(self.arrays, node)[:, None], region.lane_cost, np.inf)
        choices = np.isfinite(lane_cost).sum(axis=0)
        if choices.min() == 0:
            return []
        if choices.max() == 1:  # one network is left, and settling finds its best options
            self._offer(settled(self.arrays, None, lane_cost.argmin(axis=0), node.forced)[0])
            return []
        return split_on_lane(self.arrays, node, lane_cost, ascent, alike)

    def _ascend(self, node: Node, region: Region) -> Ascent:
        """Raise the bound while that looks likely to pay. The root gets longer, and goes on past the cutoff."""
        root, chosen = not self.nodes, self._scratch.chosen
        fewest, worthwhile = _ROOT_PATIENCE if root else _BRANCH_PATIENCE
        ascent = Ascent.starting(
            node.prices, self._weight, len(node.options), len(node.forced) if self.arrays.limited else 0
        )
        work = (len(self._scratch.lanes.cost) + 20 * len(node.options)) * (_KNAPSACK_WORK if self.arrays.limited else 1)
        at_once = max(1, min(_STEPS, _WORK_PER_CALL // work))
        bound = -math.inf
        for turn in range(1, _MOST_ROUNDS + 1):
            before = bound
            enough = self.best.cost * (1 - ROUNDING / 2) if root else self._cutoff
            gap = min(self._cutoff - max(bound, node.bound), _WIDE_GAP * self.best.cost)
            self._scratch.knapsack.tolerance[0] = _ROUGHNESS * max(gap, 0.0) / np.count_nonzero(self.best.option >= 0)
            for _ in range(_STEPS // at_once):
                target = self.best.cost * (1 + 1e-6) + _OVERSHOOT * max(self.best.cost - self._root_bound, 0.0)
                bound = ascend(self.arrays, region, ascent, target, enough, at_once, self._scratch)
                if not chosen.excess.any():  # every market has one DC: the best network of the region
                    self._offer(settled(self.arrays, None, chosen.supplier, chosen.choice >= 0)[0])
                    return ascent
                if bound >= enough or self.clock.should_stop():
                    return ascent
            if root:
                self.clock.tell(self.best.cost, max(bound, node.bound))
                if turn % 3 == 0:
                    self._round(node, region, ascent)
            if bound >= self._cutoff:
                worthwhile = _BRANCH_PATIENCE[1]
            if turn >= fewest and bound - before < worthwhile * (enough - bound):
                break
        return ascent

    def _round(self, node: Node, region: Region, ascent: Ascent) -> None:
        """Try the network of the DCs that the relaxation opens most, each with its most used option."""
        arrays = self.arrays
        share = open_shares(arrays, node, ascent.use, still_alike(region.model, node.forced))
        option = favourite_options(arrays, node, ascent.use)
        most_open = np.argsort(-np.where(option >= 0, share + node.forced, -1.0), kind="stable")
        to_hold_demand = np.searchsorted(np.cumsum(arrays.capacity[most_open]), arrays.mean.sum()) + 1
        option[most_open[arrays.number_open or max(to_hold_demand, round(share.sum())) :]] = -1
        self._offer(settled(arrays, option, None)[0])
        if arrays.limited:
            shares = ascent.shares * (option >= 0)[:, None]
            supplier = np.where(shares.any(axis=0), shares.argmax(axis=0), -1)
            self._offer(settled(arrays, None, supplier, option >= 0, first_toll=DEAR_TOLL)[0])

    def _offer(self, network: Network) -> None:
        key = network.option.tobytes()
        promising = self.nodes <= 1 or network.cost < self.best.cost * (1 + _NEAR)
        if promising and key not in self._polished and not self._soon_proven:
            self._polished.add(key)
            network = local_search(self.arrays, network, self._scratch, self.clock)
            self._polished.add(network.option.tobytes())
        if network.cost < self.best.cost:
            self.best = network
