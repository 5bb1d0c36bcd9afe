"""Seeded small chains that mix every feature of Placement, each predicted and then simulated."""

from __future__ import annotations

import random
from dataclasses import replace
from typing import Any

from stockpoint.placement import Arc, Demand, Distribution, LeadTimeFormula, Policy, Problem, Stage, StockCharged

_SHAPES = (*[Distribution.NORMAL] * 3, Distribution.GAMMA, Distribution.POISSON, Distribution.NEGATIVE_BINOMIAL)
_TARGETS: tuple[dict[str, float], ...] = (
    {},
    {"service_level": 0.9},
    {"service_level": 0.99},
    {"fill_rate": 0.97},
    {"fill_rate": 0.9},
    {"cycle_service_level": 0.9},
)


def mixed_chain(seed: int, size: int = 5) -> Problem:
    """Half are distribution trees. The rest also have assemblies, and paths that rejoin."""
    rng = random.Random(seed)
    pairs = {(rng.randrange(j), j) for j in range(1, size)}
    if rng.random() < 0.5:
        pairs |= {(i, j) for j in range(size) for i in range(j) if rng.random() < 0.2}
    arcs = [Arc(f"S{i}", f"S{j}", rng.choice([1, 1, 2]), lead_time=rng.choice([0, 0, 1])) for i, j in sorted(pairs)]
    selling = [j for j in range(size) if all(i != j for i, _ in pairs) or rng.random() < 0.15]
    shared_shape = rng.choice(_SHAPES) if rng.random() < 0.7 else None
    return Problem(
        [_stage(rng, f"S{j}") for j in range(size)],
        arcs,
        [_demand(rng, f"S{j}", shared_shape or rng.choice(_SHAPES)) for j in selling],
        holding_rate=0.2,
        policy=rng.choice([Policy.CONSTANT_BASE_STOCK] * 4 + list(Policy)),
        lead_time_formula=rng.choice(list(LeadTimeFormula)),
    )


def slow_chain(seed: int) -> Problem:
    """Three stages with constant base stocks, whose demand may be a twentieth as fast, so that lots last very long."""
    rng, problem = random.Random(seed), mixed_chain(seed, size=3)
    scale = rng.choice([1, 0.3, 0.05])
    demands = [
        replace(each, mean=scale * (each.mean or 0.0), std_dev=scale**0.5 * (each.std_dev or 0.0))
        for each in problem.demands
    ]
    charged = rng.choice([None, None, *StockCharged])
    return replace(problem, demands=demands, policy=Policy.CONSTANT_BASE_STOCK, stock_charged=charged)


def _stage(rng: random.Random, name: str) -> Stage:
    period = rng.choice([1, 1, 1, 1, 2, 3, 4])
    lots: list[dict[str, Any]] = [
        *[{}] * 5,
        {"order_quantity": rng.choice([10, 25, 40, 120])},
        {"order_quantity": rng.choice([10, 25, 40, 120])},
        {"minimum_lot": rng.choice([12, 30, 100])},
        {"minimum_lot": rng.choice([30, 100]), "order_quantity": rng.choice([5, 20])},
        {"deliveries_per_review": 2 if period == 4 else period},
    ]
    extras: list[dict[str, Any]] = [
        *[{}] * 5,
        *[{"max_service_time": 0}] * 4,
        {"lead_times": ((1, 0.7), (4, 0.3))},
        {"lead_time_std_dev": rng.choice([0.3, 1.0])},
        {"min_safety_stock": 15},
        {"inbound_service_time": 2},
    ]
    own: dict[str, Any] = (
        {"review_period": period, "review_offset": rng.randrange(period)} | rng.choice(lots) | rng.choice(extras)
    )
    return Stage(name, rng.choice([0, 1, 1.5, 2, 4, 7]), rng.randint(1, 9), **own)


def _demand(rng: random.Random, stage: str, shape: Distribution) -> Demand:
    mean = rng.choice([1, 4, 10, 30])
    variations = {
        Distribution.NORMAL: rng.choice([0.1, 0.3, 0.6]),
        Distribution.GAMMA: rng.choice([0.3, 1, 3]),
        Distribution.POISSON: mean**-0.5,
        Distribution.NEGATIVE_BINOMIAL: rng.choice([1.5, 3]) * mean**-0.5,
    }
    target: dict[str, Any] = rng.choice(_TARGETS)
    wait = rng.choice([0, 0, 0, 3])
    return Demand(stage, mean, mean * variations[shape], distribution=shape, max_service_time=wait, **target)
