"""Why a plan holds the stock it does, and what would change it."""

from __future__ import annotations

from itertools import zip_longest

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.analysis.what_if import WhatIf
from stockpoint.placement.evaluate import numbered
from stockpoint.placement.modelling import stock_model
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.records import Shortages
from stockpoint.placement.sizing.classic import net_time_moments
from stockpoint.placement.sizing.model import StockModel
from stockpoint.placement.sizing.pricing import Pricing
from stockpoint.placement.sizing.supply import Supply
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

_SECONDS = 10.0
_SHARE_TO_PRICE = 0.25
"""The share of the time for finishing cost tables that a solve had no time for."""


@frozen
class StockReason:
    """A stage's safety stock, split between the variability of demand, that of its lead time, and its customers' lots.

    `removal_cost` is how much more the whole plan would cost a year if the stage could hold no stock, or None if the
    service limits could not then be met. An `estimate` comes from one way of doing without, which may not be the best;
    None as an estimate means that there was no time to find one.
    """

    stage: str
    safety_stock: float
    for_demand: float
    for_lead_time: float
    for_lots: float
    annual_cost: float
    removal_cost: float | None
    estimate: bool


@frozen
class LeadTimeSaving:
    """How much less the plan would cost a year if this lead time were one period shorter. Pipeline stock is left out.

    An `estimate` comes from one way of using the period, which may not be the best.
    """

    stage: str
    lead_time: float
    saving: float
    estimate: bool


@frozen
class Explanation:
    """The stages with safety stock, dearest first, and the lead times of a period or more, largest saving first."""

    stocks: tuple[StockReason, ...]
    lead_times: tuple[LeadTimeSaving, ...]


def idle_stages(problem: Problem, plan: Plan) -> list[str]:
    """The stages that quote more than they would need with no stock, though no minimum makes them."""
    model = stock_model(problem)
    chain, times = model.chain, plan.service_time[model.chain.listed_at]
    idle = (model.delays(times) < -model.reach) & (times > chain.min_service_time)
    return [plan.stages[place] for place in np.flatnonzero(chain.as_listed(idle)).tolist()]


def explain(problem: Problem, plan: Plan, limits: Limits | None = None) -> Explanation:
    """Explain a plan that keeps to the problem's limits.

    Every change is first estimated. Then the largest are solved afresh, as many as about a second's work allows.

    >>> from stockpoint.placement import examples, solve
    >>> problem = examples.kodak()
    >>> explain(problem, solve(problem).plan).stocks[0].stage
    'Imager'
    """
    if plan.violations:
        raise InvalidProblem(plan.violations)
    if problem.shortages == Shortages.DELAYED:
        message = "Only a plan with shortages expedited can be explained, as the reasons come from its formulas."
        raise InvalidProblem([Fault(message, field="shortages")])
    model = stock_model(problem)
    chain = model.chain
    times = _by_number(problem, plan)
    safety, cost = plan.on_average().safety_stock[chain.listed_at], plan.annual_cost[chain.listed_at]
    clock = Clock(limits or Limits(time_limit=_SECONDS))
    what_if = WhatIf(model, times, Clock(clock.rest(_SHARE_TO_PRICE)))

    stocking = _largest_first(chain, np.flatnonzero((safety != 0) & (model.delays(times) > -model.reach)), cost)
    removable = stocking[what_if.can_do_without(stocking)]
    removal, removal_proven = np.full(len(chain), np.inf), np.ones(len(chain), np.bool_)
    removal[removable], removal_proven[removable] = what_if.removal_estimates(removable), False

    lead_time, shortest = _own_lead_times(problem, chain)
    saving, saving_proven = what_if.saving_estimates(), np.zeros(len(chain), np.bool_)
    shortened = _largest_first(chain, np.flatnonzero(shortest >= 1), saving.round(6))

    for stocked, quicker in zip_longest(removable.tolist(), shortened.tolist()):
        if what_if.spent or clock.should_stop():
            break
        clock.tell(note="Explaining the plan")
        if stocked is not None:
            removal[stocked], removal_proven[stocked] = what_if.without_stock(stocked, removal[stocked], clock)
        if quicker is not None:
            saving[quicker], saving_proven[quicker] = what_if.one_period_sooner(quicker, saving[quicker], clock)

    names = np.array(chain.names, object)
    removal_cost = np.where(np.isinf(removal), None, removal.astype(object))  # type: ignore[call-overload]
    reasons = names, safety, *_causes(model, times, safety), cost, removal_cost, ~removal_proven
    savings = names, lead_time, saving, ~saving_proven
    shortened = _largest_first(chain, shortened, saving.round(6))
    return Explanation(
        stocks=tuple(map(StockReason, *(column[stocking].tolist() for column in reasons))),
        lead_times=tuple(map(LeadTimeSaving, *(column[shortened].tolist() for column in savings))),
    )


def _by_number(problem: Problem, plan: Plan) -> Ints:
    chain = problem._chain
    return (
        plan.service_time[chain.listed_at]
        if plan.stages == chain.listed_names
        else numbered(problem, plan.service_times)
    )


def _largest_first(chain: Chain, stages: Ints, amounts: Floats) -> Ints:
    """Ties stay in the order of the problem."""
    return stages[np.lexsort((chain.listed_at[stages], -amounts[stages]))]


def _causes(model: StockModel, times: Ints, safety: Floats) -> tuple[Floats, Floats, Floats]:
    """The safety stock for demand and for the lead time, in the ratio of their variances, and the rest for lots."""
    chain, pooled, delays = model.chain, model.pooled, model.delays(times)
    before_lots = safety.copy()
    if len(supplying := np.flatnonzero(pooled.lots.largest > 0)):
        no_lots = Pricing(Supply(chain, pooled, see_lots=False))
        before_lots[supplying] = no_lots.usual_stock(supplying, delays[supplying], model.shifts(delays)).safety
    net, net_variance = net_time_moments(chain, np.arange(len(chain)), delays + chain.review_period - 1)
    of_demand, of_lead_time = net * pooled.std_dev**2, net_variance * pooled.mean**2
    for_lead_time = before_lots * of_lead_time / np.where(of_lead_time > 0, of_demand + of_lead_time, 1.0)
    return before_lots - for_lead_time, for_lead_time, safety - before_lots


def _own_lead_times(problem: Problem, chain: Chain) -> tuple[Floats, Floats]:
    """Each stage's mean and shortest listed lead time, without what the shortcut for review periods has added."""
    added = np.array([stage.review_period for stage in problem.stages])[chain.listed_at] - chain.review_period
    shortest = chain.lead_time.copy()
    shortest[list(chain.lead_times)] = [times.min() for times, _ in chain.lead_times.values()]
    return chain.lead_time - added, shortest - added
