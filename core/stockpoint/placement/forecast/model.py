"""The stock model on a forecast: each period is sized for its own demand, and a stage is charged for the average.

Summed over the horizon, a stage's cost is still a table over its delay, so the search and its proof carry over.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.forecast.draws import ForecastDraws
from stockpoint.placement.forecast.outlook import Outlook
from stockpoint.placement.network.pooling import PeriodDemand
from stockpoint.placement.plan import Plan
from stockpoint.placement.sizing.model import StockModel
from stockpoint.placement.sizing.pricing import Shifts
from stockpoint.placement.sizing.stock import Stock

_CELLS_AT_ONCE = 500_000
_ALIKE = 0.03
"""Where stock has no closed form, periods whose mean and error differ by less than this share are sized once."""
_CLASSES, _PERIOD_BITS = 1 << 20, 16


class ForecastModel(StockModel):
    """Its `plan` has the horizon's average levels. See `levels.with_periods` for those of each period."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook
        changes = (np.diff(totals, axis=1) for totals in (outlook.means, outlook.variances))
        self._flat = np.all([np.ptp(each, axis=1) <= 1e-9 * each.max(axis=1) for each in changes], axis=0)
        super().__init__(outlook.chain, outlook.pooled)
        self.draws = ForecastDraws(outlook)

    def net_times(self, stages: Ints, delays: Ints) -> Floats:
        return np.maximum(delays + self.chain.lead_time[stages] + self.chain.review_period[stages] - 1, 0.0)

    def stock(self, stages: Ints, delays: Ints, shifts: Shifts, demand: PeriodDemand | None = None) -> Stock:
        if demand is not None:
            return super().stock(stages, delays, shifts, demand)
        stock, flat = Stock.none(len(stages)), self._flat[stages]
        for alike, periods in ((np.flatnonzero(flat), 1), (np.flatnonzero(~flat), self.outlook.horizon)):
            size = max(_CELLS_AT_ONCE // periods, 1)
            for rows in (alike[first : first + size] for first in range(0, len(alike), size)):
                by_period, _ = self.stock_by_period(stages[rows], delays[rows], shifts, periods)
                stock.put(rows, Stock(*(part.mean(axis=1) for part in by_period)))
                # A maximum holds in every period, so a row that passes it is reported at its peak.
                peak = by_period.safety.max(axis=1)
                above = peak > self.chain.max_safety_stock[stages[rows]]
                stock.safety[rows[above]] = peak[above]
        return stock

    def stock_by_period(self, stages: Ints, delays: Ints, shifts: Shifts, periods: int) -> tuple[Stock, PeriodDemand]:
        """The stock for the span that ends in each of the first `periods`, and the demand that it was sized for."""
        demand = self.outlook.over(stages, self.net_times(stages, delays), periods)
        like = np.arange(demand.mean.size).reshape(demand.mean.shape)
        if len(searched := np.flatnonzero(~self.classic[stages] | self._flat[stages])):
            like[searched] = _first_alike(demand.take(searched)) + searched[:, None] * periods
        is_sized = like.ravel() == np.arange(like.size)
        sized, place = np.flatnonzero(is_sized), (np.cumsum(is_sized) - 1)[like]
        demand = PeriodDemand(*(each.ravel()[sized] for each in demand))
        stock = super().stock(stages[sized // periods], delays[sized // periods], shifts, demand)
        return Stock(*(part[place] for part in stock)), PeriodDemand(*(each[place] for each in demand))

    def average_demand(self, service_times: Ints) -> PeriodDemand:
        """By stage, the demand that it is sized for under these service times, averaged over the horizon."""
        stages = np.arange(len(self.chain))
        spans = self.outlook.over(stages, self.net_times(stages, self.delays(service_times)), self.outlook.horizon)
        return PeriodDemand(*(each.mean(axis=1) for each in spans))

    def plan(self, service_times: Ints, demand: PeriodDemand | None = None, *, predict: bool = True) -> Plan:
        """No prediction is exact that rests on measured errors."""
        plan = super().plan(service_times, demand or self.average_demand(service_times), predict=predict)
        measured = self.chain.as_listed((self.outlook.cover.ratio != 1).any(axis=1))
        return replace(plan, prediction=np.where(measured, "approximate", plan.prediction))


def _first_alike(demand: PeriodDemand) -> Ints:
    """For each row and period, the row's first period with much the same demand."""
    mean, std_dev = (np.rint(np.log(np.maximum(each, 1e-100)) / _ALIKE).astype(np.int64) for each in demand)
    periods = np.arange(mean.shape[1])
    # With the period in its last bits, a plain sort brings each class together, the first of its periods in front.
    keys = np.sort((mean * _CLASSES + std_dev) << _PERIOD_BITS | periods, axis=1)
    classes, order = keys >> _PERIOD_BITS, keys & (1 << _PERIOD_BITS) - 1
    class_start = np.maximum.accumulate((np.diff(classes, axis=1, prepend=classes[:, :1]) != 0) * periods, axis=1)
    first = np.empty_like(order)
    np.put_along_axis(first, order, np.take_along_axis(order, class_start, axis=1), axis=1)
    return first
