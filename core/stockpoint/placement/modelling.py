"""The stock model of a problem, on the kind of demand that the problem asks for."""

from __future__ import annotations

from stockpoint.placement.forecast.borrowing import with_borrowed_demand
from stockpoint.placement.forecast.levels import with_periods
from stockpoint.placement.forecast.model import ForecastModel
from stockpoint.placement.forecast.outlook import look_ahead, needs_outlook
from stockpoint.placement.network.pooling import pool_demand
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.sizing.model import StockModel


def stock_model(problem: Problem) -> StockModel:
    """The model that was last built for this problem, so that baselines and explanations reuse a solve's work."""
    return problem._models[0] if problem._models else new_stock_model(problem)


def new_stock_model(problem: Problem) -> StockModel:
    chain = with_borrowed_demand(problem, problem._chain)
    model = (
        ForecastModel(look_ahead(problem, chain))
        if needs_outlook(problem, chain)
        else StockModel(chain, pool_demand(chain), may_draw=True)
    )
    problem._models[:] = [model]
    return model


def as_reported(model: StockModel, plan: Plan) -> Plan:
    """A model's plan has average levels. On a forecast, a user gets the first period's, and those of every period."""
    return with_periods(model, plan) if isinstance(model, ForecastModel) and not model.outlook.steady else plan
