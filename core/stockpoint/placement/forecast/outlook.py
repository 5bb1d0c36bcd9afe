"""The demand that each stage can expect, and its error over any span of periods."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.demand.cover import Cover, measure_cover, usual_replanning
from stockpoint.demand.errors import running_totals
from stockpoint.demand.forecasts import Forecasts, forecast
from stockpoint.demand.history import MOST_PERIODS_AHEAD, History
from stockpoint.demand.seasons import SEASON_LENGTHS
from stockpoint.demand.tails import Targets
from stockpoint.placement.forecast.demands import series_of
from stockpoint.placement.forecast.flows import demand_sums, time_to_supply
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.network.pooling import PeriodDemand, Pooled, pool_demand
from stockpoint.placement.records import DemandModel, Distribution, Inputs
from stockpoint.solving import Fault, InvalidProblem

HORIZON_WITHOUT_SEASON = 12
_ROUNDING = 1e-6
"""A mean below this share of its deviation is what rounding has left of none."""
_TINY = 1e-100
_MOST_PERIODS_PAST_HORIZON = 200
"""Orders look a lead time past the horizon. Beyond so many periods, demand is taken to go on as it was."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """`chain` and `pooled` have the horizon's average demand, and `forecasts` a row for each of the chain's demands.

    `means` and `variances` are running totals by stage, of the demand and of its errors as if they were independent.
    They begin `back` periods before the first one to plan, which is period 0. These periods, and the `horizon`,
    are the history's: each is `span` of the chain's. `steady` says that no forecast was asked
    for, and that the outlook is only there for its `empirical` demands. `largest` is, by stage, the most variance that
    a unit of its mean can carry, and infinity on a normal curve.
    """

    chain: Chain
    pooled: Pooled
    forecasts: Forecasts
    cover: Cover
    means: Floats
    variances: Floats
    largest: Floats
    back: int
    span: float
    horizon: int
    labels: tuple[str, ...]
    empirical: Flags
    steady: bool

    @property
    def periods(self) -> int:
        """How far the forecast runs: the horizon, and the lead times past it."""
        return self.means.shape[1] - 1 - self.back

    def over(self, stages: Ints, net_times: Floats, periods: int) -> PeriodDemand:
        """For each pair of a stage and a net time, a column for each of the first `periods`: the demand of the span
        that ends in it, as the steady demand with the same mean and error."""
        length = self.covered(net_times)[:, None]
        end = self.back + 1 + np.arange(periods)
        start = np.maximum(end - length, 0)
        places, size = start + stages[:, None] * self.means.shape[1], (end - start) * self.span
        mean, variance = (
            np.maximum(totals[stages, self.back + 1 : end[-1] + 1] - totals.take(places), 0.0) / size
            for totals in (self.means, self.variances)
        )
        mean[mean**2 < _ROUNDING**2 * variance] = 0.0
        variance = np.minimum(variance, np.where(mean > 0, mean, np.inf) * self.largest[stages, None])
        return PeriodDemand(mean, np.sqrt(variance) * self.widening(stages, net_times)[:, None])

    def covered(self, net_times: Floats) -> Ints:
        """The history's periods that each net time reaches into."""
        return np.maximum(np.ceil(net_times / self.span - 1e-9), 1).astype(np.int64)

    def widening(self, stages: Ints, net_times: Floats) -> Floats:
        return self.cover.widening(stages, net_times / self.span)


def needs_outlook(problem: Inputs, chain: Chain) -> bool:
    return problem.demand_model == DemandModel.FORECAST or Distribution.EMPIRICAL in chain.demands.distribution


def horizon_of(history: History, problem: Inputs) -> int:
    """As far as the planner's forecast runs, or else one season."""
    if problem.horizon:
        return int(problem.horizon)
    if history.forecasts is not None:
        given = np.flatnonzero(~np.isnan(history.forecasts[:, history.quantities.shape[1] :]).all(axis=0))
        if len(given):
            return min(int(given[-1]) + 1, MOST_PERIODS_AHEAD)
    season = problem.season_length or SEASON_LENGTHS.get(history.period, 1)
    return int(season) if season > 1 else HORIZON_WITHOUT_SEASON


def look_ahead(problem: Inputs, chain: Chain) -> Outlook:
    """Forecast the chain's demands, and measure the errors that each stage has to cover."""
    history, steady = problem.history, problem.demand_model != DemandModel.FORECAST
    assert history is not None
    empirical = np.array([shape is Distribution.EMPIRICAL for shape in chain.demands.distribution], np.bool_)
    longest = int(np.ceil(time_to_supply(chain).max() / history.span))
    horizon, beyond = (1, 0) if steady else (horizon_of(history, problem), min(longest + 1, _MOST_PERIODS_PAST_HORIZON))
    forecasts = forecast(
        _by_demand(history, chain, horizon + beyond, only=empirical if steady else None),
        horizon + beyond,
        season_length=int(problem.season_length or 0),
        unit_values=chain.unit_value[chain.demands.stage],
        steady=steady,
    )
    _refuse_unknown_errors(chain, forecasts)

    planned = slice(forecasts.past, forecasts.past + horizon)
    shapes = tuple(
        Distribution.NORMAL if own else shape for shape, own in zip(chain.demands.distribution, empirical, strict=True)
    )
    mean, variance = (each[:, planned].mean(axis=1) / history.span for each in (forecasts.mean, forecasts.variance))
    std_dev = np.sqrt(variance)
    chain = replace(chain, demands=replace(chain.demands, mean=mean, std_dev=std_dev, distribution=shapes))
    sums, pooled = demand_sums(chain, mean), pool_demand(chain)
    own_errors = sums.include(empirical)
    pooled = replace(pooled, normal=pooled.normal | own_errors, order_size=pooled.order_size * ~own_errors)
    cover = measure_cover(
        forecasts,
        replace(sums, behind=sums.behind / history.span),
        Targets(
            safety_factor=np.fmax(pooled.safety_factor, pooled.cycle_factor),
            fill_rate=pooled.fill_rate,
            empirical=own_errors,
            skewed=~pooled.normal,
        ),
        longest=longest,
        replan_every=1 if steady else int(problem.replan_every or usual_replanning(history.period)),
    )
    back = 0 if steady else min(forecasts.past, longest)
    return Outlook(
        chain=chain,
        pooled=pooled if steady else replace(pooled, std_dev=pooled.std_dev * np.sqrt(cover.ratio[:, 0])),
        forecasts=forecasts,
        cover=cover,
        means=running_totals(sums.of(forecasts.mean[:, forecasts.past - back :])),
        variances=running_totals(sums.of_variances(forecasts.variance[:, forecasts.past - back :])),
        largest=np.where(pooled.normal | (pooled.mean <= 0), np.inf, sums.of(_largest_demands(forecasts))),
        back=back,
        span=history.span,
        horizon=horizon,
        labels=tuple(history.labels_of(range(forecasts.past, forecasts.past + horizon))),
        empirical=empirical,
        steady=steady,
    )


def _largest_demands(forecasts: Forecasts) -> Floats:
    """By series, the largest demand seen, or the size that its errors usually imply if that is more.

    As a forecast nears zero its error does not. A skewed curve would read that as ever rarer and larger orders.
    """
    usual = forecasts.variance.sum(axis=1) / np.maximum(forecasts.mean.sum(axis=1), _TINY)
    return np.maximum(forecasts.demand.max(axis=1, initial=_TINY), usual)  # type: ignore[no-any-return]


def _by_demand(history: History, chain: Chain, periods: int, *, only: Flags | None) -> History:
    """A row for each of the chain's demands. One with no series has its own mean and deviation as its forecast.

    With `only`, no other row keeps its series, and all have their own mean.
    """
    demands, past = chain.demands, history.quantities.shape[1]
    names = [chain.names[j] for j in demands.stage.tolist()]
    rows = np.array([-1 if row is None else row for row in series_of(names, history)], np.int64)
    has_series = (rows >= 0) & (True if only is None else only)
    quantities = np.full((len(rows), past), np.nan)
    quantities[has_series] = history.quantities[rows[has_series]]
    planned, stated = np.full((2, len(rows), past + periods), np.nan)
    for mine, given in ((planned, history.forecasts), (stated, history.forecast_std_devs)):
        if given is not None and only is None:
            mine[has_series, : given.shape[1]] = given[rows[has_series], : past + periods]
    typed = ~has_series | (only is not None)
    planned[typed, past:] = demands.mean[typed, None] * history.span
    no_record = ((~np.isnan(quantities)).sum(axis=1) < 2) & np.isnan(stated[:, past:]).all(axis=1)
    typed = ~has_series | (no_record & (demands.std_dev > 0))
    stated[typed, past:] = demands.std_dev[typed, None] * np.sqrt(history.span)
    mean_factors, std_dev_factors = (
        None if given is None or only is not None else np.where(has_series, given[rows], 1.0)
        for given in (history.mean_factors, history.std_dev_factors)
    )
    return History(
        names,
        quantities,
        forecasts=planned,
        forecast_std_devs=stated,
        period=history.period,
        mean_factors=mean_factors,
        std_dev_factors=std_dev_factors,
    )


def _refuse_unknown_errors(chain: Chain, forecasts: Forecasts) -> None:
    names = [chain.names[j] for j in chain.demands.stage[np.isnan(forecasts.variance).any(axis=1)].tolist()]
    if names:
        remedy = "Give its forecast a standard deviation, or add some history."
        raise InvalidProblem(
            [
                Fault(
                    f"Nothing shows how far off the forecast for '{name}' may be. {remedy}", (name,), "demand.std_dev"
                )
                for name in names
            ]
        )
