"""The stock and the service of stages that are sized on drawn orders."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.special import ndtr
from stockpoint.placement.network.chain import POLICIES
from stockpoint.placement.records import Policy
from stockpoint.placement.sizing.sampled.draw import DrawnOrders
from stockpoint.placement.sizing.sampled.stage import DrawnStage, Needs
from stockpoint.placement.sizing.stock import Formulas, Service, Stock
from stockpoint.placement.sizing.supply import Supply


class _Figures(NamedTuple):
    """What a `level` gives. It is the lowest base stock of the stage's cycle."""

    level: float
    service_level: float
    fill_rate: float
    cycle_service_level: float
    average_stock: float


class Sampler:
    """Keeps the figures that it has found, and the draw of the network that it was last asked about.

    `levels` are those at each review, for the stages where they vary and so move their suppliers' orders.
    """

    def __init__(self, supply: Supply, levels: Mapping[int, Floats]) -> None:
        self.supply, self._levels = supply, levels
        self.least: dict[tuple[int, int], _Figures] = {}
        """By stage and delay, for the least stock that meets the targets."""
        self._network: tuple[int, DrawnOrders] | None = None
        self._stage: tuple[int, DrawnStage] | None = None

    def drawn(self, stage: int, expected: Floats) -> DrawnStage:
        if self._stage is None or self._stage[0] != stage:
            network = int(self.supply.chain.parts[stage])
            if self._network is None or self._network[0] != network:
                self._network = network, DrawnOrders(self.supply, network, self._levels)
            self._stage = stage, DrawnStage(self.supply, self._network[1], stage, expected)
        return self._stage[1]


class SampledRows:
    """A `Sizer` for one stage at several delays. The `formulas` still shape its levels, and name its kinds of stock."""

    def __init__(self, sampler: Sampler, stage: int, delays: Ints, formulas: Formulas) -> None:
        self._sampler, self._supply, self._stage, self._formulas = sampler, sampler.supply, stage, formulas
        chain, leads, passing = self._supply.chain, self._supply.leads, delays <= -self._supply.reach[stage]
        # A stage with time to spare has only its cycle stock. The formulas know that, unless it has a minimum lot.
        self._covering = np.flatnonzero(~passing | chain.lot_is_minimum[stage]).tolist()
        starts_later = passing & (chain.lead_time_std_dev[stage] == 0)
        self._delays = np.where(starts_later, -self._supply.reach[stage], delays).tolist()
        self._not_early = starts_later * (-leads.times[leads.start[stage]] % 1) * self._supply.pooled.mean[stage]
        shape, self._expected = formulas.pattern()
        self._lowest, self._levels = shape.min(axis=1), shape - shape.min(axis=1, keepdims=True)
        self._above_lowest = self._levels.mean(axis=1)

    def least_stock(self) -> Stock:
        level, known = np.zeros(len(self._delays)), self._sampler.least
        for row in self._covering:
            if (key := (self._stage, self._delays[row])) not in known:
                needs = self._needs(row)
                least = self._least_level(row, needs)
                known[key] = _Figures(least, *needs.outcome(least))
            level[row] = known[key].level
        return self._formulas.stock_at(level + self._above_lowest)

    def average_stock(self, base: Floats) -> Floats:
        stock = self._formulas.stock_at(base).on_hand
        stock[self._covering] = [
            self._figures(row, base[row]).average_stock - self._not_early[row] for row in self._covering
        ]
        return np.maximum(stock, 0.0)

    def service(self, base: Floats) -> Service:
        service = np.ones((len(Service._fields), len(base)))
        for row in self._covering:
            figures = self._figures(row, base[row])
            service[:, row] = figures.service_level, figures.fill_rate, figures.cycle_service_level
        return Service(*service)

    def _figures(self, row: int, base: float) -> _Figures:
        level, known = base - self._above_lowest[row], self._sampler.least.get((self._stage, self._delays[row]))
        if known is not None and math.isclose(known.level, level, rel_tol=0, abs_tol=1e-12 * base):
            return known
        return _Figures(level, *self._needs(row).outcome(level))

    def _needs(self, row: int) -> Needs:
        return self._sampler.drawn(self._stage, self._expected).needs(self._delays[row], self._levels[row])

    def _least_level(self, row: int, needs: Needs) -> float:
        chain, pooled, j = self._supply.chain, self._supply.pooled, self._stage
        levels = [0.0]
        if not math.isnan(target := float(ndtr(pooled.safety_factor[j]))):
            levels.append(needs.quantile(needs.served, target))
            if chain.policy[j] == POLICIES.index(Policy.ADAPTIVE_BASE_STOCK) and chain.deliveries[j] == 1:
                lowest = self._sampler.drawn(j, self._expected).at_their_lowest(self._delays[row])
                levels.append(self._lowest[row] if chain.targets_vary[j] else needs.quantile(lowest, target))
        if not math.isnan(target := float(ndtr(pooled.cycle_factor[j]))):
            levels.append(needs.quantile(needs.cycles, target))
        if not math.isnan(pooled.fill_rate[j]):
            level, unit = needs.level_for_fill_rate(pooled.fill_rate[j]), self._formulas.whole_unit
            levels.append(math.ceil(level / unit - 1e-6) * unit if unit else level)
        return max(levels)
