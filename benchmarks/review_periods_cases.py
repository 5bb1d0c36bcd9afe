"""Seeded supply chains with review periods, and small ones with everything else that a stage can have."""

from __future__ import annotations

import math
import random
from typing import Any

import numpy as np

from stockpoint.placement import Arc, Demand, Distribution, Plan, Policy, Problem, Stage
from stockpoint.placement.modelling import stock_model

REVIEW_PERIODS = (3, 7, 10, 14, 30)


def distribution_network(seed: int, policy: Policy) -> Problem:
    """The size of the full Celanese chain: 90 stages, 94 arcs, and 34 review periods of 3 to 30 days.

    Four plants share one supplier and ship to 28 warehouses in up to three tiers, five of which have two sources.
    """
    rng = random.Random(seed)
    reviews = [REVIEW_PERIODS[place % len(REVIEW_PERIODS)] for place in range(34)]
    rng.shuffle(reviews)
    stages: list[Stage] = []
    arcs: list[Arc] = []

    def add(name: str, lead_time: int, cost: float, *suppliers: str, reviewed: bool = False) -> str:
        period = reviews.pop() if reviewed else 1
        stages.append(Stage(name, lead_time, cost, review_period=period, review_offset=rng.randrange(period)))
        arcs.extend(Arc(supplier, name, 1 / len(suppliers)) for supplier in suppliers)
        return name

    supplier = add("Supplier", 5, 0.5, reviewed=True)
    tiers = [[add(f"Plant {number}", rng.randint(3, 8), 0.25, supplier) for number in range(1, 5)]]
    for tier, count in enumerate((6, 10, 12), 1):
        names = []
        for number in range(count):
            sources = {tiers[-1][(number + extra) % len(tiers[-1])] for extra in range(1 + (tier == 1 and number < 5))}
            route = add(f"Transport {tier}.{number + 1}", rng.randint(1, 19 // tier), 0.1, *sorted(sources))
            names.append(add(f"Warehouse {tier}.{number + 1}", rng.randint(1, 3), 0.05, route, reviewed=True))
        tiers.append(names)
    sellers = [*tiers[3], *tiers[2], *tiers[1], tiers[0][0]]
    markets = [add(f"Demand {place + 1}", 0, 0.01, seller, reviewed=place < 5) for place, seller in enumerate(sellers)]
    demands = [Demand(name, mean := rng.uniform(100, 1000), mean * rng.uniform(0.3, 1)) for name in markets]
    return Problem(stages, arcs, demands, 0.25, policy=policy)


def small_network(seed: int, size: int = 4, policy: Policy = Policy.CONSTANT_BASE_STOCK) -> Problem:
    """A network small enough to enumerate, with rejoining paths and a random mix of features."""
    rng = random.Random(seed)
    arcs = [Arc(f"S{i}", f"S{j}", rng.choice([1, 1, 2])) for j in range(size) for i in range(j) if rng.random() < 0.55]
    selling = [j for j in range(size) if all(arc.supplier != f"S{j}" for arc in arcs) or rng.random() < 0.15]
    stages = [_stage(rng, f"S{j}") for j in range(size)]
    return Problem(stages, arcs, [_demand(rng, f"S{j}") for j in selling], 0.2, policy=policy)


def as_searched(problem: Problem, plan: Plan) -> float:
    """The plan's cost as the search prices it. Where levels vary, a plan sizes some stages afresh on drawn orders."""
    model = stock_model(problem)
    delays = model.delays(plan.service_time[model.chain.listed_at])
    return float(model.costs(np.arange(len(delays)), delays, model.shifts(delays)).sum())


def enumerated(problem: Problem, longest_idle: int = 40) -> float:
    """The least cost of any allowed service times, priced as the search does. Infinite if none are allowed."""
    model = stock_model(problem)
    chain, plans = model.chain, np.zeros((1, len(model.chain)), np.int64)
    delays, needs = plans.copy(), plans[0].copy()
    for j in range(len(chain)):
        inbound = plans[:, chain.suppliers_of(j)].max(axis=1, initial=chain.inbound_service_time[j])
        least = chain.min_service_time[j]
        needs[j] = least + needs[chain.suppliers_of(j)].max(initial=chain.inbound_service_time[j]) + model.reach[j]
        may_idle = j in chain.suppliers and not model.orders_shift
        most = max(needs[j] + longest_idle * may_idle, inbound.max(initial=0) + model.reach[j])
        times = np.arange(least, min(chain.max_service_time[j], most) + 1)
        rows, picks = np.nonzero(model.allows(np.array(j), inbound[:, None] - times))
        plans, delays = plans[rows], delays[rows]
        plans[:, j], delays[:, j] = times[picks], inbound[rows] - times[picks]
    if len(delays) and not model.orders_shift:
        tried = (np.unique(column, return_inverse=True) for column in delays.T)
        costs = (model.costs(np.full(len(own), j), own, model.shifts(None))[at] for j, (own, at) in enumerate(tried))
        return float(np.sum(list(costs), axis=0).min())
    known: dict[tuple[int, int, bytes], float] = {}
    best = math.inf
    for delay in delays:
        shifts, cost = model.shifts(delay), 0.0
        for j in range(len(chain)):
            if (key := (j, delay[j], shifts[j].round(9).tobytes() if j in shifts else b"")) not in known:
                known[key] = model.costs(np.array([j]), delay[j : j + 1], shifts)[0]
            cost += known[key]
        best = min(best, cost)
    return best


def _stage(rng: random.Random, name: str) -> Stage:
    period = rng.choice([1, 1, 2, 3, 4])
    extras: list[dict[str, Any]] = [
        *[{}] * 5,
        {"deliveries_per_review": 2 if period == 4 else period},
        {"lead_times": ((1, 0.7), (3, 0.3))},
        {"lead_time_std_dev": 0.3},
        {"order_quantity": 40},
        {"minimum_lot": 30},
        {"can_hold_stock": False},
        {"min_service_time": rng.randint(1, 4)},
        {"inbound_service_time": 2},
    ]
    time, cost = rng.choice([0, 1, 1.5, 2]), rng.randint(1, 9)
    return Stage(name, time, cost, review_period=period, review_offset=rng.randrange(period), **rng.choice(extras))


def _demand(rng: random.Random, stage: str) -> Demand:
    shape = rng.choice([Distribution.NORMAL] * 5 + list(Distribution)[:4])
    std_dev = None if shape is Distribution.POISSON else rng.choice([4, 9, 4 if shape != Distribution.NORMAL else 0])
    target: dict[str, Any] = rng.choice([{}, {"service_level": 0.99}, {"fill_rate": 0.97}])
    return Demand(
        stage, rng.choice([1, 10]), std_dev, distribution=shape, max_service_time=rng.choice([0, 4]), **target
    )
