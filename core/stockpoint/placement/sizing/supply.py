"""What is worked out once for a chain and its demand, before any stage is sized."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from stockpoint._numerics.arrays import Flags
from stockpoint._numerics.losses import Law
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.network.lead_times import LeadTimes
from stockpoint.placement.network.orders import cyclic_demands
from stockpoint.placement.network.pooling import Pooled
from stockpoint.placement.simulation.rules import Timing
from stockpoint.placement.sizing.classic import is_classic
from stockpoint.placement.sizing.lot_orders import LotOrders
from stockpoint.placement.sizing.outcomes import MOST_OUTCOMES
from stockpoint.placement.sizing.own_lots import OwnLots
from stockpoint.placement.sizing.sampled.choice import periods_to_draw

_ERRATIC = 1.5
"""With a deviation of so many times the mean, gamma demand takes too many different numbers of lots to trace."""
_MOST_WINDOWS = 2_000
"""A stage whose cycle and lead times make more windows of orders than this gets the allowance for lots."""


class Supply:
    """Arrays are by stage number.

    A stage upstream of a lot either `gets_lots`, and is sized on the orders that really reach it, or `allows_for_lots`:
    it is sized on the demand behind them, with an allowance that errs on the safe side. `terms` are the cases to weigh
    for one stock level. `step` is the time from one look at the stock to the next, for fill rates and order cycles.
    A stage's demand is `blurred` if its orders are parts or blends of demands, and so no longer follow their law.

    With `may_draw`, a stage that the formulas fit badly is sized on so many `periods_drawn` instead. Its cost table is
    too, where it is `tabled_on_draw`; the others' orders change with the plan, and are drawn for each plan.
    """

    def __init__(self, chain: Chain, pooled: Pooled, *, see_lots: bool = True, may_draw: bool = False) -> None:
        self.chain, self.pooled, self.leads = chain, pooled, LeadTimes.of(chain)
        self.arrivals, self.reach = self.leads.by_arrival(chain), self.leads.reach(chain)
        self.orders_shift = bool(chain.targets_vary[chain.customers].any())
        self.cyclic_demands = cyclic_demands(chain, pooled.mean, pooled.std_dev)
        self.blurred = chain.deliveries > 1
        self.blurred[[j for j, demand in self.cyclic_demands.items() if demand.overlap is not None]] = True
        windows = chain.cycles.order_cycle * self.leads.counts
        supplies_lots = (pooled.lots.largest > 0) & see_lots
        self.gets_lots = supplies_lots & pooled.lots.traced & (windows <= _MOST_WINDOWS)
        self.allows_for_lots = supplies_lots & ~self.gets_lots
        self.classic = is_classic(chain, pooled) & ~self.gets_lots
        self.own_lots = OwnLots(chain, pooled, self.gets_lots)
        self.lot_orders = LotOrders(chain, pooled, self.own_lots)
        self.terms = windows * self.own_lots.states
        self.work = self.terms * np.where(self.gets_lots, MOST_OUTCOMES, 1)
        # An order cannot arrive within a period unless the stock is also looked at within it.
        quick = (chain.lead_time > 0) & (chain.lead_time < 1) & (chain.cycles.order_cycle == 1) & ~self.gets_lots
        quick &= ~self.classic & ~np.isnan(np.fmax(pooled.fill_rate, pooled.cycle_factor))
        self.step = np.where(quick, np.minimum(chain.lead_time, 1 / chain.days_per_period), 1.0)

        moving = (chain.targets_vary | chain.upstream_of(chain.targets_vary)) & self.orders_shift
        wanted = may_draw and self._fitted_badly() & ~quick & ~(moving & np.isfinite(chain.max_safety_stock))
        self.periods_drawn = periods_to_draw(chain, pooled, self.leads, wanted & chain.can_hold_stock)
        self.tabled_on_draw = (self.periods_drawn > 0) & ~moving
        self.classic &= ~self.tabled_on_draw

    @cached_property
    def timing(self) -> Timing:
        return Timing.of(self.chain, self.leads, self.pooled, step=self.step)

    def _fitted_badly(self) -> Flags:
        """The kinds of stage at which the formulas are sometimes off by more than a point and a half."""
        chain, pooled = self.chain, self.pooled
        has_lot, skewed = chain.lot > 0, ~pooled.normal
        erratic = skewed & (pooled.std_dev > _ERRATIC * pooled.mean) & (pooled.law != Law.COUNTS)
        return (
            self.allows_for_lots
            | (self.gets_lots & (has_lot | erratic | chain.upstream_of(chain.lot_is_minimum)))
            | (~pooled.law_fits & (pooled.misshapen | has_lot | self.gets_lots | chain.cyclic))
            | (self.blurred & skewed)
            | (chain.targets_vary & has_lot)
        )
