"""How closely simulation bears out a plan's predicted service and stock. These are parts of `review_periods`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import print_table
from benchmarks.review_periods_mixed import mixed_chain
from stockpoint.placement import Arc, Demand, Distribution, Plan, Policy, Problem, Stage, examples, simulate, solve

Row = tuple[object, ...]
_MIXED_CHAINS = 700
_MEASURES = "service_level", "fill_rate", "cycle_service_level"
_HEADER = ["Figures", "Service within margin", "Stock within margin", "Worst shortfall", "Worst excess"]


def agreement() -> None:
    """Celanese under each policy, with whole orders and with each split in two (an odd review period: daily)."""
    chain, seeds = examples.celanese(), iter(range(1_000))
    split = [replace(s, deliveries_per_review=s.review_period if s.review_period % 2 else 2) for s in chain.stages]

    def row(policy: Policy, smoothing: bool) -> Row:
        problem = replace(chain, policy=policy, stages=split if smoothing else chain.stages)
        found = _simulated(problem, _plan(problem), 200_000, islice(seeds, 20))
        return policy, "yes" if smoothing else "no", *_summary(found)

    print_table(["Policy", "Smoothing", *_HEADER], (row(*case) for case in product(Policy, (False, True))))


def mixed(first_seed: int = 0) -> None:
    """Small chains with a random mix of every feature. A miss is beyond the simulation's own margin."""
    found = pd.concat(_errors(seed) for seed in range(first_seed, first_seed + _MIXED_CHAINS))

    def row(measure: str, kind: str) -> Row:
        own = found[(found["measure"] == measure) & (found["prediction"] == kind)]
        error, margin = 100 * own["error"], 100 * own["margin"]
        within, misses = np.mean(error.abs() <= margin + 1e-6), int((error + margin < -2).sum())
        worst = max(0.0, -(error + margin).min())
        return (
            measure.replace("_", " "),
            kind,
            len(own),
            f"{within:.0%}",
            f"{error.mean():+.2f}",
            misses,
            f"{worst:.2f}",
        )

    header = ["Measure", "Prediction is", "Figures", "Within margin", "Mean error", "Over 2 short", "Worst shortfall"]
    kinds = [kind for kind in ("exact", "approximate", "at least") if (found["prediction"] == kind).any()]
    print_table(header, (row(*case) for case in product(_MEASURES, kinds)))


def unseen() -> None:
    """The same on other chains, which played no part in choosing the methods."""
    mixed(first_seed=100_000)


def _errors(seed: int) -> pd.DataFrame:
    """Simulated less predicted service, at the stages that are predicted to run short at times."""
    problem = mixed_chain(seed)
    plan = _plan(problem)
    found = simulate(problem, plan, 60_000, seed).expedited
    return pd.concat(
        pd.DataFrame(
            {
                "measure": measure,
                "prediction": plan.prediction,
                "error": getattr(found, measure) - getattr(plan, measure),
                "margin": getattr(found, f"{measure}_margin"),
            }
        )[(plan.base_stock > 0) & (plan.service_level < 0.999)]
        for measure in _MEASURES
    )


def lumpy() -> None:
    """Plans made under each distribution, all simulated against orders of 10 units that come once in 10 days."""
    true = Demand("Item", 1, distribution=Distribution.POISSON, order_size=10)
    guesses = {shape.value: Demand("Item", 1, 10**0.5, distribution=shape) for shape in list(Distribution)[:4]}
    guesses[Distribution.POISSON] = true

    def problem(demand: Demand, **target: Any) -> Problem:
        return Problem([Stage("Item", 4, 1)], [], [replace(demand, **target)], 0.2)

    def rows() -> Iterator[Row]:
        for name, demand in guesses.items():
            row: Row = (name,)
            for target in ("service_level", "fill_rate"):
                plan = _plan(problem(demand, **{target: 0.95}))
                found = getattr(simulate(problem(true), plan, 1_000_000).expedited, target)[0]
                row += f"{plan.base_stock[0]:.1f}", f"{found:.1%}"
            yield row

    header = ["Base stock for a 95% service level", "Simulated", "Base stock for a 95% fill rate", "Simulated"]
    print_table(["Planned as", *header], rows())


def lots() -> None:
    """A hub whose shops each sell 100 a period, with a deviation of 30, and order in lots."""

    def row(count: int, lot: int) -> Row:
        shops = [Stage(f"Shop {number}", 1, 1, order_quantity=lot) for number in range(count)]
        arcs, demands = [Arc("Hub", shop.name) for shop in shops], [Demand(shop.name, 100, 30) for shop in shops]
        problem = Problem([Stage("Hub", 5, 1, max_service_time=0), *shops], arcs, demands, 0.2)
        plan = _plan(problem)
        hub, shop = simulate(problem, plan, 200_000).expedited.service_level[:2]
        levels = (f"{level:.1%}" for level in (plan.service_level[0], hub, shop))
        return count, lot or "none", f"{plan.safety_stock[0]:,.0f}", *levels

    header = ["Shops", "Order quantity", "Hub's safety stock", "Predicted", "Simulated", "A shop, simulated"]
    print_table(header, (row(*case) for case in product((2, 20), (0, 50, 300))))


def _plan(problem: Problem) -> Plan:
    plan = solve(problem).plan
    assert plan
    return plan


def _simulated(problem: Problem, plan: Plan, periods: int, seeds: Iterable[int]) -> pd.DataFrame:
    """The stages that are predicted to run short at times, once for each seed."""
    exposed = (plan.base_stock > 0) & (plan.service_level < 0.999)
    return pd.concat(simulate(problem, plan, periods, seed).to_frame()[exposed] for seed in seeds)


def _summary(found: pd.DataFrame) -> Row:
    errors = {
        name: found[f"expedited_{name}"] - found[f"predicted_{name}"] for name in ("service_level", "average_stock")
    }
    inside = (np.mean(error.abs() <= found[f"expedited_{name}_margin"] + 1e-9) for name, error in errors.items())
    worst = (100 * max(0.0, (sign * errors["service_level"]).max()) for sign in (-1, 1))
    return len(found), *(f"{share:.0%}" for share in inside), *(f"{points:.2f}" for points in worst)
