"""Check a plan by sampling demand. It plays each demand out site by site, and uses none of the closed forms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.sampling import Estimate, margins
from stockpoint.production.evaluate import evaluate
from stockpoint.production.normal import ROUNDING
from stockpoint.production.plan import Plan
from stockpoint.production.problem import Index, Problem
from stockpoint.production.records import Demand, Stocking
from stockpoint.production.supply import net_cost, ships
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

if TYPE_CHECKING:
    import pandas as pd

FEWEST_SAMPLES, MOST_SAMPLES = 100, 10_000_000
_BATCHES = 50
"""The samples are drawn in this many batches, whose means give the confidence intervals."""


@frozen
class SimulatedStock:
    """Closing stock of one product at one site."""

    mean: Estimate
    std_dev: float
    chance_empty: Estimate


@frozen
class Simulation:
    """Sampled figures with 95% confidence intervals. `costs` are by sample and `stock` by (product, site)."""

    cost: Estimate
    costs: Floats
    service_levels: Mapping[str, Estimate]
    lost_sales: Mapping[str, Estimate]
    stock: Mapping[tuple[str, str], SimulatedStock]

    @property
    def samples(self) -> int:
        return len(self.costs)

    def to_frame(self) -> pd.DataFrame:
        """The service that each product got."""
        import pandas as pd

        rows = [
            (name, each.mean, each.margin, self.lost_sales[name].mean) for name, each in self.service_levels.items()
        ]
        return pd.DataFrame(rows, columns=["product", "service_level", "service_level_margin", "lost_sales"])


def simulate(
    problem: Problem, plan: Plan, *, samples: int = 100_000, seed: int = 0, limits: Limits | None = None
) -> Simulation:
    """Meet `samples` independent draws of `problem`'s demand from the stock that `plan`'s decisions provide.

    `samples` is rounded up to a multiple of 50. At the time limit or a cancel, the samples so far are reported.
    """
    if not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        raise InvalidProblem([Fault(f"Samples must be from {FEWEST_SAMPLES} to {MOST_SAMPLES:,}.", field="samples")])
    clock, index, rng = Clock(limits), Index(problem), np.random.default_rng(seed)
    plan = evaluate(problem, plan.decisions)
    size = -(-samples // _BATCHES)
    totals: list[Floats] = []
    service, stock = [], []
    while len(totals) < 2 or (len(totals) < _BATCHES and not clock.should_stop()):
        total, by_product, by_site = np.full(size, plan.costs.production), [], []
        for name, stocking in index.stocking_of.items():
            demand, available = index.demand.get(name), plan.supply[name].available
            drawn = np.maximum(rng.normal(demand.mean, demand.std_dev, size), 0) if demand else np.zeros(size)
            left, lost = _serve(demand, stocking, available, drawn)
            if demand:
                total += demand.lost_sale_cost * lost
                by_product.append(((lost <= ROUNDING * drawn).mean(), lost.mean()))
            for each, closing in zip(stocking, left, strict=True):
                total += each.shipping_cost * (available[each.site] - closing) + each.holding_cost * closing
                total += each.shortfall_penalty * np.maximum(each.safety_stock - closing, 0)
                by_site.append((closing.mean(), (closing <= ROUNDING * available[each.site]).mean(), closing.var()))
        totals.append(total)
        service.append(by_product)
        stock.append(by_site)
        clock.tell(note=f"Sampled {len(totals) * size:,} periods")
    return _summarise(index, np.concatenate(totals), np.array(service), np.array(stock))


def _serve(
    demand: Demand | None, stocking: Sequence[Stocking], available: Mapping[str, float], drawn: Floats
) -> tuple[list[Floats], Floats]:
    """Each site's closing stock and the sales lost, for each demand drawn."""
    left = [np.full(len(drawn), available[each.site]) for each in stocking]
    order = sorted((net_cost(each, safety=low), low, at) for at, each in enumerate(stocking) for low in (False, True))
    unmet = drawn.copy()
    for unit_cost, safety, at in order:
        floor = 0.0 if safety else stocking[at].safety_stock
        if ships(unit_cost, demand) and available[stocking[at].site] > floor:
            sent = np.clip(left[at] - floor, 0, unmet)
            left[at] -= sent
            unmet -= sent
    return left, unmet


def _summarise(index: Index, costs: Floats, service: Floats, stock: Floats) -> Simulation:
    """`service` and `stock` hold each batch's means, by product or site and then by figure."""

    def estimates(batches: Floats) -> list[Estimate]:
        return [Estimate(*pair) for pair in zip(batches.mean(axis=0).tolist(), margins(batches).tolist(), strict=True)]

    names = [name for name in index.family if name in index.demand]
    sites = [each.key for stocking in index.stocking_of.values() for each in stocking]
    spread = np.sqrt(stock[:, :, 2].mean(axis=0) + stock[:, :, 0].var(axis=0)).tolist()
    stocks = map(SimulatedStock, estimates(stock[:, :, 0]), spread, estimates(stock[:, :, 1]))
    return Simulation(
        Estimate.of(costs),
        costs,
        dict(zip(names, estimates(service[:, :, 0]), strict=True)),
        dict(zip(names, estimates(service[:, :, 1]), strict=True)),
        dict(zip(sites, stocks, strict=True)),
    )
