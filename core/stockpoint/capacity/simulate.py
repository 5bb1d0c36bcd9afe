"""The whole system under random demand: workcenters, warehouse and retailer (sections 3.2 and 6.1.3).

Every order is passed on at once and delivered when promised. What a workcenter has not finished by then, or a stock
cannot cover, is expedited from the pipeline behind it, and counts in each period until its own delivery makes it good.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Literal

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.sampling import Estimate, margins
from stockpoint.capacity.plan import Plan, ProductPlan, Stock
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.queueing import Orders
from stockpoint.capacity.records import LeadTimeModel, Product
from stockpoint.capacity.stocks import Stocks
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

if TYPE_CHECKING:
    import pandas as pd

MOST_PERIODS = 1_000_000
MOST_RUNS = 1_000
_MOST_DRAWS = 50_000_000
"""The most demands in one run, which cannot be interrupted."""
_USUAL_PERIODS = 20_000
_USUAL_RUNS = 100
_USUAL_DRAWS = 40_000_000
"""Where the length is left open, runs are shortened and then made fewer, to take about this many demands in all."""
_SETTLING = 200
_COSTS = ("WIP", "Warehouse holding", "Warehouse expediting", "Retailer holding", "Retailer expediting")


@frozen
class SimulatedStock:
    """The share of periods with no shortage (None where no stock is held), and a period's average units."""

    service_level: Estimate | None
    expedited: Estimate
    on_hand: Estimate


@frozen
class SimulatedProduct:
    product: str
    wip: Estimate
    warehouse: SimulatedStock
    retailer: SimulatedStock
    cost: Estimate


@frozen
class SimulatedWorkcenter:
    """The share of units done within the lead time, and the units a period that are not."""

    workcenter: str
    on_time: Estimate
    expedited: Estimate


@frozen
class Simulation:
    """Means over independent runs, each with its 95% confidence interval. `costs` are named as the plan's."""

    workcenters: tuple[SimulatedWorkcenter, ...]
    products: tuple[SimulatedProduct, ...]
    costs: dict[str, Estimate]
    cost: Estimate
    runs: int
    periods: int

    def to_frame(self) -> pd.DataFrame:
        """Each product's means and margins, indexed by product."""
        import pandas as pd

        rows = []
        for each in self.products:
            figures = {"wip": each.wip, "cost": each.cost}
            for place in ("warehouse", "retailer"):
                figures |= {f"{place}_{name}": value for name, value in vars(getattr(each, place)).items()}
            row: dict[str, float] = {}
            for name, value in figures.items():
                row[name], row[f"{name}_margin"] = (value.mean, value.margin) if value else (math.nan, math.nan)
            rows.append(row)
        return pd.DataFrame(rows, index=pd.Index([each.product for each in self.products], name="product"))


def simulate(
    problem: Problem,
    plan: Plan,
    limits: Limits | None = None,
    *,
    runs: int | None = None,
    periods: int | None = None,
    demand: Literal["normal", "gamma"] = "normal",
    seed: int = 0,
) -> Simulation:
    """Run the plan `runs` times for `periods`: by default 100 of 20,000, as in the paper, or less for many products.

    `normal` demand is the model's own, in which a negative draw is a return. `gamma` demand has the same mean and
    deviation and is never negative. When time is up or the user cancels, the runs so far are reported, two at least.
    """
    _check(problem, plan, runs, periods, demand, seed)
    clock, count = Clock(limits), len(problem.products)
    periods = periods or min(max(_USUAL_DRAWS // (count * (runs or _USUAL_RUNS)), 1_000), _USUAL_PERIODS)
    runs = runs or min(max(_USUAL_DRAWS // (count * periods), 10), _USUAL_RUNS)
    stocks = Stocks(problem)
    by_center, by_product = [], []
    for run in range(runs):
        centers, products = _run(problem, plan, stocks, periods, demand, np.random.default_rng([seed, 613, run]))
        by_center.append(centers)
        by_product.append(products)
        clock.tell(note=f"Simulated {run + 1:,} of {runs:,} runs")
        if run and clock.should_stop():
            break
    return _summarise(plan, stocks, np.array(by_center), np.array(by_product), periods)


def _check(problem: Problem, plan: Plan, runs: int | None, periods: int | None, demand: str, seed: int) -> None:
    ranges = (("runs", runs, 2, MOST_RUNS), ("periods", periods, 1, MOST_PERIODS), ("seed", seed, 0, 2**63))
    faults = [
        Fault(f"The {name} must be a whole number from {least:,} to {most:,}.", field=name)
        for name, value, least, most in ranges
        if value is not None and not (isinstance(value, Integral) and least <= value <= most)
    ]
    if not faults and (periods or 0) > (longest := max(_MOST_DRAWS // len(problem.products), 1_000)):
        message = f"With this many products a run may have {longest:,} periods at most. Ask for more runs instead."
        faults.append(Fault(message, field="periods"))
    if demand not in ("normal", "gamma"):
        faults.append(Fault(f"{demand!r} is not a kind of demand. Choose normal or gamma.", field="demand"))
    names = [each.name for each in problem.workcenters], [each.name for each in problem.products]
    if (list(plan.lead_times), list(plan.service_times)) != names:
        faults.append(Fault("The plan is for other workcenters or products than the problem's."))
    if faults:
        raise InvalidProblem(faults)


def _run(
    problem: Problem, plan: Plan, stocks: Stocks, periods: int, law: str, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """One run: each workcenter's units ordered and late, and each product's figures."""
    centers, products = np.zeros((len(plan.workcenters), 2)), np.zeros((len(plan.products), 7))
    for at, (center, planned, made) in enumerate(
        zip(problem.workcenters, plan.workcenters, stocks.made_at, strict=True)
    ):
        if not len(made):
            continue
        retail = max(problem.products[each].retailer_lead_time for each in made)
        length = _SETTLING + planned.lead_time + int(stocks.delay[made].max()) + retail + periods
        released = np.zeros(length)
        for each in made.tolist():
            product = problem.products[each]
            demand = _draw(product, law, length, random)
            released[product.inbound_service_time :] += demand[: length - product.inbound_service_time]
            products[each] = _flow(product, plan.products[each], planned.lead_time, demand, periods)
        if planned.demand > 0:
            start = int(stocks.inbound[made].max())
            variance = float(np.square(stocks.std_dev[made]).sum()) + center.process_variability * planned.demand
            orders = Orders.of(released[start:], center.process_variability, random)
            # Near full load a queue takes too long to settle from empty, so it starts at a draw from its steady state.
            backlog = random.exponential(variance / (2 * (planned.capacity - planned.demand)))
            if center.lead_time_model == LeadTimeModel.MM1:
                done = orders.on_time_in_flow(planned.capacity, planned.lead_time, backlog, variance, random)
            else:
                done = orders.on_time(planned.capacity, planned.lead_time, backlog)
            centers[at] = orders.units[-periods:].mean(), (orders.units - done)[-periods:].mean()
    return centers, products


def _draw(product: Product, law: str, length: int, random: np.random.Generator) -> Floats:
    if law == "gamma" and product.mean > 0 and product.std_dev > 1e-9 * product.mean:
        return random.gamma((product.mean / product.std_dev) ** 2, product.std_dev**2 / product.mean, length)
    return product.mean + product.std_dev * random.standard_normal(length)


def _flow(product: Product, planned: ProductPlan, lead_time: int, demand: Floats, periods: int) -> Sequence[float]:
    """Average WIP, and then each place's service level, units expedited and units on hand."""
    ordered = np.cumsum(demand)

    def passed(delay: int) -> Floats:
        """All the units that have passed a point which each order reaches `delay` periods after it is placed."""
        return ordered[len(ordered) - periods - delay : len(ordered) - delay]

    def stock(place: Stock, arrival: int) -> tuple[float, float, float]:
        net = place.base_stock + (passed(arrival) - passed(place.service_time))
        net[np.abs(net) < 1e-9 * (place.base_stock + 1e-3 * abs(ordered[-1]))] = 0.0
        short = -float(np.minimum(net, 0.0).sum()) / periods
        return np.count_nonzero(net >= 0) / periods, short + 0.0, float(net.mean()) + short

    made = product.inbound_service_time + lead_time
    return (
        float((passed(product.inbound_service_time) - passed(made)).mean()),
        *stock(planned.warehouse, made + product.warehouse_lead_time),
        *stock(planned.retailer, planned.warehouse.service_time + product.retailer_lead_time),
    )


def _summarise(plan: Plan, stocks: Stocks, centers: Floats, products: Floats, periods: int) -> Simulation:
    """Both arrays have a run on each row."""
    warehouse, retailer = stocks.warehouse, stocks.retailer
    rates = stocks.wip_cost, warehouse.holding_cost, warehouse.expediting_cost
    costs = products[:, :, [0, 3, 2, 6, 5]] * np.array([*rates, retailer.holding_cost, retailer.expediting_cost]).T
    ordered, late = centers[:, :, 0], centers[:, :, 1]
    on_time = 1 - np.divide(late, ordered, out=np.zeros_like(late), where=ordered > 0)
    figures = [_estimates(products[:, :, column]) for column in range(products.shape[2])]
    product_costs = _estimates(costs.sum(axis=2))

    def stock(at: int, place: Stock, first: int) -> SimulatedStock:
        level, expedited, on_hand = (column[at] for column in figures[first : first + 3])
        return SimulatedStock(level if place.net_time else None, expedited, on_hand)

    return Simulation(
        tuple(map(SimulatedWorkcenter, plan.lead_times, _estimates(on_time), _estimates(late))),
        tuple(
            SimulatedProduct(
                each.product,
                figures[0][at],
                stock(at, each.warehouse, 1),
                stock(at, each.retailer, 4),
                product_costs[at],
            )
            for at, each in enumerate(plan.products)
        ),
        dict(zip(_COSTS, _estimates(costs.sum(axis=1)), strict=True)),
        Estimate.of(costs.sum(axis=(1, 2))),
        len(products),
        periods,
    )


def _estimates(samples: Floats) -> list[Estimate]:
    return list(map(Estimate, samples.mean(axis=0).tolist(), margins(samples).tolist()))
