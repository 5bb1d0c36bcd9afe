"""The stock that a stage needs at a delay, which is its inbound service time less its own, and what it achieves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint.placement.network.pooling import PeriodDemand
from stockpoint.placement.sizing.classic import classic_stock
from stockpoint.placement.sizing.cyclic import CyclicStage
from stockpoint.placement.sizing.sampled.sizer import SampledRows, Sampler
from stockpoint.placement.sizing.steady import steady_groups
from stockpoint.placement.sizing.stock import Formulas, Service, Sizer, Stock
from stockpoint.placement.sizing.supply import Supply

Shifts = dict[int, Floats]
"""For each cyclic stage, one row of the ripple that varying targets downstream add to its cumulative demand."""

_DELAYS_A_STAGE = 2**32
_MOST_KEPT = 2_000_000
_PROBES = 8
"""About how many stock levels are tried in the search for one."""
_WORK_ON_A_DRAW = 2_000


class Pricing:
    """Each method takes rows of a stage and a delay, sorted by stage, and the demand of each row."""

    def __init__(self, supply: Supply) -> None:
        chain = supply.chain
        self.supply, self.reach = supply, supply.reach
        self.cyclic = {j: CyclicStage(supply, j, demand) for j, demand in supply.cyclic_demands.items()}
        self.sampled, self._sampler = supply.tabled_on_draw, Sampler(supply, {})
        self.work = np.where(self.sampled, _WORK_ON_A_DRAW, np.where(supply.classic, 1, _PROBES * supply.work))
        """By stage: the effort of pricing one delay."""
        self._closed_form = supply.classic & ~chain.charged_on_hand
        self._worth_keeping = ~self._closed_form & ~chain.upstream_of(chain.targets_vary)
        self._kept_keys, self._kept = np.zeros(0, np.int64), Stock.none(0)

    def following(self, levels: Mapping[int, Floats]) -> Pricing:
        """For one plan, whose varying `levels` are known: the stages whose orders they move are sized on a draw too."""
        pricing = copy(self)
        pricing.sampled, pricing._sampler = self.supply.periods_drawn > 0, Sampler(self.supply, levels)
        pricing._sampler.least = {key: each for key, each in self._sampler.least.items() if self.sampled[key[0]]}
        return pricing

    def stock(self, stages: Ints, delays: Ints, shifts: Shifts, demand: PeriodDemand) -> Stock:
        """The least stock that meets each target and any minimum."""
        chain, pooled = self.supply.chain, self.supply.pooled
        stock, closed_form = Stock.none(len(stages)), self._closed_form[stages]
        if closed_form.any():
            rows = slice(None) if closed_form.all() else closed_form
            least = classic_stock(chain, pooled, stages[rows], delays[rows], demand.take(rows))
            stock.put(rows, self._within_limits(least, stages[rows], delays[rows]))
        rest = np.flatnonzero(~closed_form)
        for group, sizer in self._sizers(stages[rest], delays[rest], shifts, demand.take(rest)):
            own = rest[group]
            held = self._within_limits(sizer.least_stock(), stages[own], delays[own])
            if (on_hand := chain.charged_on_hand[stages[own]]).any():
                held.on_hand[on_hand] = sizer.average_stock(held.base)[on_hand]
            stock.put(own, held)
        return stock

    def usual_stock(self, stages: Ints, delays: Ints, shifts: Shifts) -> Stock:
        """`stock` under the pooled demand. Rows that take a search for a root are kept, as they are asked for again."""
        chain, pooled = self.supply.chain, self.supply.pooled
        keep = self._worth_keeping[stages]
        if not keep.any():
            return self.stock(stages, delays, shifts, pooled.at(stages))
        stock = Stock.none(len(stages))
        stock.put(~keep, self.stock(stages[~keep], delays[~keep], shifts, pooled.at(stages[~keep])))
        stages, delays = stages[keep], delays[keep]
        delays = np.where(chain.lead_time_std_dev[stages] > 0, delays, np.maximum(delays, -self.reach[stages]))
        keys, first, place = np.unique(stages * _DELAYS_A_STAGE + delays, return_index=True, return_inverse=True)
        if len(self._kept_keys) > _MOST_KEPT:
            self._kept_keys, self._kept = np.zeros(0, np.int64), Stock.none(0)
        at = np.searchsorted(self._kept_keys, keys)
        if (new := np.searchsorted(self._kept_keys, keys, "right") == at).any():
            found = self.stock(stages[first[new]], delays[first[new]], shifts, pooled.at(stages[first[new]]))
            self._kept_keys = np.insert(self._kept_keys, at[new], keys[new])
            self._kept = Stock(*(np.insert(old, at[new], more) for old, more in zip(self._kept, found, strict=True)))
        stock.put(keep, self._kept.take(np.searchsorted(self._kept_keys, keys)[place]))
        return stock

    def outcome(self, delays: Ints, shifts: Shifts, demand: PeriodDemand, base: Floats) -> tuple[Service, Floats]:
        """The service and the average stock that every stage's base stock gives."""
        stages = np.arange(len(base))
        service, average = Service(*np.zeros((len(Service._fields), len(base)))), np.zeros(len(base))
        for rows, sizer in self._sizers(stages, delays, shifts, demand):
            relied_on = base[rows] - self._allowance(stages[rows], delays[rows])
            for column, values in zip(service, sizer.service(relied_on), strict=True):
                column[rows] = values
            average[rows] = sizer.average_stock(base[rows])
        return service, average

    def _sizers(self, stages: Ints, delays: Ints, shifts: Shifts, demand: PeriodDemand) -> Iterator[tuple[Ints, Sizer]]:
        sampled = self.sampled[stages]
        rest = np.flatnonzero(~sampled)
        for rows, formulas in self._formulas(stages[rest], delays[rest], shifts, demand.take(rest)):
            yield rest[rows], formulas
        drawn = np.unique(stages[sampled])
        for j in drawn[np.argsort(self.supply.chain.parts[drawn], kind="stable")].tolist():  # a network at a time
            own = np.arange(*np.searchsorted(stages, [j, j + 1]))
            for rows, formulas in self._formulas(stages[own], delays[own], shifts, demand.take(own)):
                yield own[rows], SampledRows(self._sampler, j, delays[own[rows]], formulas)

    def _formulas(
        self, stages: Ints, delays: Ints, shifts: Shifts, demand: PeriodDemand
    ) -> Iterator[tuple[Ints, Formulas]]:
        cyclic = self.supply.chain.cyclic[stages]
        steady = np.flatnonzero(~cyclic)
        for rows, group in steady_groups(self.supply, stages[steady], delays[steady], demand.take(steady)):
            yield steady[rows], group
        for j in np.unique(stages[cyclic]).tolist():
            own = np.arange(*np.searchsorted(stages, [j, j + 1]))
            for part, sizer in self.cyclic[j].groups(delays[own], shifts[j], demand.take(own)):
                yield own[part], sizer

    def _within_limits(self, stock: Stock, stages: Ints, delays: Ints) -> Stock:
        """The stock that a target needs, with the allowance for lots and the limits on safety stock."""
        chain, pooled = self.supply.chain, self.supply.pooled
        if (barred := ~chain.can_hold_stock | (chain.max_safety_stock == 0)).any():
            # The far tail of a normal lead time would still ask for a little.
            passing = barred[stages] & (delays <= -self.reach[stages])
            stock.safety[passing] = stock.base[passing] = 0.0
        extra = self._allowance(stages, delays)
        if (lacking := np.maximum(chain.min_safety_stock[stages] - stock.safety - extra, 0.0)).any():
            unit = pooled.unit[stages]
            extra += np.where(pooled.law[stages] == Law.COUNTS, np.ceil(lacking / unit - 1e-9) * unit, lacking)
        # A base stock below the demand that it covers leaves a shortage, which earns no credit beyond the other stock.
        floor = np.where(chain.charged_on_hand[stages], -np.inf, 0.0 - stock.cycle - stock.early)
        return Stock.of(
            safety=np.maximum(stock.safety + extra, floor),
            cycle=stock.cycle,
            early=stock.early,
            base=stock.base + extra,
        )

    def _allowance(self, stages: Ints, delays: Ints) -> Floats:
        """What lots downstream add to the base stock, where their orders are neither traced nor drawn."""
        chain, pooled = self.supply.chain, self.supply.pooled
        if not self.supply.allows_for_lots.any():
            return np.zeros(len(stages))
        net_times = np.maximum(delays + chain.lead_time[stages] + chain.review_period[stages] - 1, 0.0)
        variance = pooled.std_dev[stages] ** 2 * net_times
        allowance = pooled.lots.allowance(stages, pooled.strictest_factor[stages], variance)
        return allowance * (
            self.supply.allows_for_lots[stages] & ~self.sampled[stages] & (delays > -self.reach[stages])
        )
