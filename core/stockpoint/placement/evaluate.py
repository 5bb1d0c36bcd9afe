"""Price any service times, with no solver involved."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.modelling import as_reported, stock_model
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.records import Shortages
from stockpoint.solving import Fault, InvalidProblem

MAX_SERVICE_TIME = 20_000


def evaluate(
    problem: Problem, service_times: Mapping[str, int], base_stocks: Mapping[str, float] | None = None
) -> Plan:
    """The stock and cost that follow from a service time for every stage, by name.

    Service times that break a stage's limits are priced all the same, and listed in the plan's `violations`.

    Where shortages are delayed, the stock does not follow from a formula. Give `base_stocks` for every stage to see
    what they deliver and cost. Without them they are searched for, as in `solve`. On a forecast they are
    averages over the horizon, as a plan's `base_stocks` are.
    """
    model, times = stock_model(problem), numbered(problem, service_times)
    if problem.shortages == Shortages.DELAYED:
        from stockpoint.placement.delayed.planner import evaluate_delayed  # here, so that other runs start sooner

        levels = None if base_stocks is None else _numbered_stocks(problem, base_stocks)
        return as_reported(model, evaluate_delayed(model, times, levels))
    if base_stocks is not None:
        message = "Base stocks can be given only where shortages are delayed. Otherwise the targets decide them."
        raise InvalidProblem([Fault(message, field="shortages")])
    return as_reported(model, model.plan(times))


def _numbered_stocks(problem: Problem, base_stocks: Mapping[str, float]) -> Floats:
    chain = problem._chain
    faults = [
        Fault(f"There is a base stock for '{name}', which is not a stage.", (name,), "base_stock")
        for name in base_stocks
        if name not in chain.number
    ]
    stocks = [base_stocks.get(name, "nothing") for name in chain.names]
    for name, stock in zip(chain.names, stocks, strict=True):
        if not (isinstance(stock, Real) and math.isfinite(stock)):
            faults.append(
                Fault(f"Stage '{name}' needs a number as its base stock, and has {stock}.", (name,), "base_stock")
            )
    if faults:
        raise InvalidProblem(faults)
    return np.array(stocks, float)


def numbered(problem: Problem, service_times: Mapping[str, int]) -> Ints:
    """Service times by stage number. Raises `InvalidProblem` if one is missing, unknown or not a whole number."""
    chain, given = problem._chain, dict(service_times)
    faults = [
        Fault(f"There is a service time for '{name}', which is not a stage.", (name,), "service_time")
        for name in given
        if name not in chain.number
    ]
    times = [given.get(name, "nothing") for name in chain.names]
    for name, time in zip(chain.names, times, strict=True):
        if not (isinstance(time, int | Real) and 0 <= time <= MAX_SERVICE_TIME and time % 1 == 0):  # type: ignore[operator]
            message = f"Stage '{name}' needs a whole service time from 0 to {MAX_SERVICE_TIME:,}, and has {time}."
            faults.append(Fault(message, (name,), "service_time"))
    if faults:
        raise InvalidProblem(faults)
    return np.array(times, np.int64)
