"""The cheapest allocation of one part for fixed stock levels, by branch and bound over boxes of loads."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.parts.network import Part, Supply
from stockpoint.parts.search.boxes import HIGH, LOW, first_box
from stockpoint.parts.search.envelope import relax
from stockpoint.parts.search.rounding import round_shares
from stockpoint.parts.search.small.program import TOLERANCE

_Rules = tuple[tuple[int, int, bool], ...]
"""Where demand is not split: a site, a customer, and whether that lane must or must not be used."""

_ORDER = itertools.count()


class Allocation:
    """A search that can be taken up again. `lower` bounds holding plus transport; `best` is the best plan so far."""

    __slots__ = ("_boxes", "_ceiling", "_holding", "_levels", "_sites", "_stuck", "best", "part", "split", "stock")

    def __init__(self, part: Part, stock: Ints, *, split: bool, loads: Floats | None = None) -> None:
        """`loads` narrows the search. It is a box with a row for every facility, and may leave out the windows."""
        self.part, self.stock, self.split = part, stock, split
        self.best: Supply | None = None
        self._sites = stock.nonzero()[0]
        self._levels = stock[self._sites]
        self._holding = float(part.holding @ stock)
        least, most, box = first_box(part, self._sites, self._levels)
        if loads is not None:
            narrowed, given = box[:, : loads.shape[1]], loads[self._sites]
            narrowed[..., LOW] = np.maximum(narrowed[..., LOW], given[..., LOW])
            narrowed[..., HIGH] = np.minimum(narrowed[..., HIGH], given[..., HIGH])
        self._ceiling = most * 1.001 + 1e-6
        self._stuck = math.inf
        self._boxes: list[tuple[float, int, Floats, _Rules]] = [(least, 0, box, ())] if least < math.inf else []

    @property
    def lower(self) -> float:
        found = self._ceiling if self.best else math.inf
        return self._holding + min(self._boxes[0][0] if self._boxes else math.inf, self._stuck, found)

    @property
    def exhausted(self) -> bool:
        """Whether more steps can tell nothing new."""
        return not self._boxes or self._boxes[0][0] >= self._ceiling

    def step(self, cutoff: float = math.inf) -> None:
        """Work on the box with the lowest bound: lift it to `cutoff`, or else look for a plan in it and cut it."""
        known, _, box, rules = heapq.heappop(self._boxes)
        here, cutoff = self.part.at(self._sites), cutoff - self._holding + 1e-12 * abs(cutoff)
        cost = here.cost.copy()
        for site, customer, used in rules:
            cost[np.arange(len(cost)) != site if used else site, customer] = math.inf
        margin = self.part.margin
        goal, aim = here.need * (1 + margin), here.need * (1 + max(2 * margin, 0.0))
        bound, point = relax(here, self._levels, cost, box, aim, self._ceiling, cutoff)
        if point is None:
            self._keep(bound, box, rules)
            return
        bound = max(bound, known)
        shares, service, excess, (site, side, at) = point

        if not self.split:
            self._offer(round_shares(here, self._levels, shares, goal))
        elif (service >= goal).all():
            self._offer(shares)
        else:
            higher = aim + 1.3 * excess + here.small * TOLERANCE
            safer = relax(here, self._levels, cost, box.copy(), higher, self._ceiling, math.inf)[1]
            if safer is not None and (safer.service >= goal).all():
                self._offer(safer.shares)

        if not self.split:
            torn = (1 - shares.max(axis=0)) * here.demand
            customer = int(torn.argmax())
            if torn[customer] > 0 and (site < 0 or torn[customer] > 3 * excess.max()):
                main = int(shares[:, customer].argmax())
                self._keep(bound, box.copy(), (*rules, (main, customer, False)))
                self._keep(bound, box, (*rules, (main, customer, True)))
                return
        if site < 0:
            self._stuck = min(self._stuck, bound)
            return
        above = box.copy()
        box[site, side, 1] = above[site, side, 0] = at
        self._keep(bound, above, rules)
        self._keep(bound, box, rules)

    def _keep(self, bound: float, box: Floats, rules: _Rules) -> None:
        if bound < self._ceiling:
            heapq.heappush(self._boxes, (bound, -next(_ORDER), box, rules))

    def _offer(self, site_shares: Floats | None) -> None:
        if site_shares is None:
            return
        shares = np.zeros(self.part.cost.shape)
        shares[self._sites] = site_shares
        transport = self.part.transport(shares)
        if transport < self._ceiling:
            self._ceiling, self.best = transport, Supply.of(self.part, self.stock, shares)
