"""The plan under sampled demand, beside what the closed forms say."""

from __future__ import annotations

import math

import numpy as np

from stockpoint.production import Plan, Problem, Simulation, simulate
from stockpoint.solving import Limits
from stockpoint_xl.results import Block, Chart, Fact, Facts, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.studies.production.results.plan_tables import PRODUCT, SITE, chance, units

_STANDARD_ERRORS = 4.5
"""Sampling alone passes this about once in 150,000 figures, so even a large plan raises no false alarm."""
_BINS = 24


def simulation_findings(problem: Problem, plan: Plan, samples: int, seed: int, limits: Limits) -> Findings:
    run = simulate(problem, plan, samples=samples, seed=seed, limits=limits)
    service = _service(problem, plan, run)
    off = abs(run.cost.mean - plan.cost) > _STANDARD_ERRORS / 1.96 * run.cost.margin + 1e-7 * plan.cost
    low, middle, high = np.quantile(run.costs, [0.05, 0.5, 0.95]).tolist()
    spread = _cost_spread(run)
    blocks: list[Block] = [
        Heading("Under sampled demand"),
        Text("Sampling differs from the plan by more than chance explains. See the Simulation sheet.", "warning")
        if off or service.marked
        else Text("The sampled cost and service levels agree with the plan, within sampling error.", "good"),
        Facts(
            [
                Fact("Samples", run.samples, formats.WHOLE, "cut short" if run.samples < samples else "periods drawn"),
                Fact("Planned cost", plan.cost, formats.MONEY, "expected"),
                Fact("Simulated cost", run.cost.mean, formats.MONEY, f"± {run.cost.margin:,.2f} at 95% confidence"),
                Fact("Cost in a good period", low, formats.MONEY, "one period in twenty costs less"),
                Fact("Cost in a typical period", middle, formats.MONEY, "the median"),
                Fact("Cost in a bad period", high, formats.MONEY, "one period in twenty costs more"),
            ]
        ),
        Chart(
            "What one period may cost", spread.name, "Cost", [Series("Share of periods")], "Cost", "Share of periods"
        ),
    ]
    headline = (
        f"Over {run.samples:,} draws of demand the plan cost {run.cost.mean:,.2f} on average, against "
        f"{plan.cost:,.2f} expected."
    )
    return Findings(headline, blocks, [Sheet.of(service, spread), Sheet.of(_stock(plan, run))])


def _service(problem: Problem, plan: Plan, run: Simulation) -> Listing:
    rows, marked = [], set()
    for at, demand in enumerate(problem.demands):
        name, supply = demand.product, plan.supply[demand.product]
        planned, level, lost = supply.service_level, run.service_levels[name], run.lost_sales[name]
        error = math.sqrt(planned * (1 - planned) / run.samples)
        if abs(level.mean - planned) > _STANDARD_ERRORS * (error + 1 / run.samples):
            marked.add(at)
        sales = supply.expected_lost_sales, lost.mean, lost.margin
        rows.append((name, problem.target(demand), planned, level.mean, level.margin, *sales))
    levels = ("Target", "Planned service level", "Simulated service level", "Service margin")
    return Listing(
        "Simulation",
        [
            PRODUCT,
            *(Field(name, formats.FINE_PERCENT) for name in levels),
            *map(units, ("Expected lost sales", "Simulated lost sales")),
            Field("Lost sales margin", formats.AMOUNT, "units"),
        ],
        rows,
        "Each margin is half a 95% confidence interval, so about one planned figure in twenty lies just outside it. "
        "A row is tinted where the difference is too large for chance.",
        frozenset(marked),
    )


def _stock(plan: Plan, run: Simulation) -> Listing:
    rows = []
    for key, each in run.stock.items():
        stock = plan.closing_stock(*key)
        means = stock.mean, each.mean.mean, each.mean.margin
        rows.append((*key, *means, stock.std_dev, each.std_dev, stock.chance_empty, each.chance_empty.mean))
    return Listing(
        "Simulated stock",
        [
            PRODUCT,
            SITE,
            *map(units, ("Expected stock", "Simulated stock")),
            Field("Stock margin", formats.AMOUNT, "units"),
            *map(units, ("Stock std dev", "Simulated std dev")),
            *map(chance, ("Chance empty", "Simulated empty")),
        ],
        rows,
        "Closing stock as planned and as sampled. The margin is half a 95% confidence interval.",
    )


def _cost_spread(run: Simulation) -> Listing:
    """Bins of a round width. The few costs beyond the ends are counted in the first and the last."""
    low, high = np.quantile(run.costs, [0.001, 0.999]).tolist()
    rough = max((high - low) / _BINS, 1e-6 * high, 1e-9)
    power = 10.0 ** math.floor(math.log10(rough))
    width = next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= rough)
    first = round(low / width)
    counts = np.bincount(np.round(np.clip(run.costs, low, high) / width).astype(np.int64) - first)
    return Listing(
        "Cost spread",
        [Field("Cost"), chance("Share of periods")],
        [((first + at) * width, count / run.samples) for at, count in enumerate(counts.tolist())],
        "The share of sampled periods whose total cost is nearest each figure.",
    )
