"""Small random problems, and their answers by brute force. The answers use none of the solver's code."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import poisson

from stockpoint import Limits, Status
from stockpoint.parts import Customer, Demand, Facility, Lane, Problem, Target, solve

EXACT = Limits(gap=1e-7)


def small(seed, *, split=False, parts=None, facilities=3, customers=5):
    """Lanes missing or for one part, forced facilities, zero figures, and up to three targets a part."""
    rng = np.random.default_rng(seed)
    names = ["P", "Q", "R"][: parts or 1 + seed % 3]
    sites = [
        Facility(
            f"F{i}",
            float(rng.choice([0, 7, 14, 30], p=[0.05, 0.35, 0.35, 0.25])),
            {name: float(rng.integers(0, 12) * 25) for name in names},
            float(rng.integers(0, 8) * rng.choice([20, 200])),
            rng.choice([None, True, False], p=[0.84, 0.1, 0.06]),
        )
        for i in range(facilities)
    ]
    buyers = [Customer(f"C{j}", "NS"[j % 2]) for j in range(customers)]
    lanes = [
        Lane(site.name, buyer.name, float(rng.integers(1, 7)), float(rng.integers(0, 60)), part)
        for (i, site), (j, buyer) in itertools.product(enumerate(sites), enumerate(buyers))
        for part, chance in ((None, 0.85), (names[-1], 0.1))
        if rng.random() < chance or (part is None and i == j % facilities)
    ]
    demands = [Demand(buyer.name, name, float(rng.uniform(0.5, 9))) for name in names for buyer in buyers]
    targets = [
        Target(name, window, float(rng.uniform(0.1, most)), region)
        for name in names
        for window, most, region, chance in ((3, 0.7, None, 0.9), (5, 0.9, None, 0.4), (4, 0.8, "N", 0.4))
        if rng.random() < chance
    ]
    return Problem(sites, buyers, lanes, demands, targets, split, max_stock=int(rng.integers(1, 4)))


def arrays(problem, part):
    """Means by customer; unit costs and travel times by facility and customer; lead times and holding costs."""
    means = np.array([each.mean for each in problem.demands if each.part == part])
    cost, time = np.full((2, len(problem.facilities), len(problem.customers)), np.nan)
    for lane in sorted(problem.lanes, key=lambda lane: lane.part is not None):
        if lane.part in (None, part):
            place = int(lane.facility[1:]), int(lane.customer[1:])
            cost[place], time[place] = lane.unit_cost, lane.travel_time
    years = np.array([each.lead_time / 365 for each in problem.facilities])
    return means, cost, time, years, np.array([each.holding_cost[part] for each in problem.facilities])


def whole_shares(problem):
    """Every way to give each customer one facility, by way, facility and customer."""
    count = len(problem.facilities)
    ways = np.array(list(itertools.product(range(count), repeat=len(problem.customers))))
    return (ways[:, None, :] == np.arange(count)[:, None]).astype(float)


def options(problem, part, shares):
    """For every stock vector: it, the cost of each of `shares`, whether each is allowed, and its service by target."""
    means, cost, time, years, holding = arrays(problem, part)
    flow = shares * means
    load, transport = flow.sum(axis=2), (flow * np.nan_to_num(cost)).sum(axis=(1, 2))
    has_lanes = ~(np.isnan(cost) & (shares > 0)).any(axis=(1, 2))
    targets = [each for each in problem.targets if each.part == part]
    scopes = [np.array([each.region in (None, buyer.region) for buyer in problem.customers]) for each in targets]
    near = [
        (flow * (time <= each.window) * scope).sum(axis=2) / means[scope].sum()
        for each, scope in zip(targets, scopes, strict=True)
    ]
    rates = poisson.cdf(np.arange(problem.max_stock + 1)[:, None, None] - 1, load * years)
    ranges = [range(1 if each.open is False else problem.max_stock + 1) for each in problem.facilities]
    for stock in map(np.array, itertools.product(*ranges)):
        fill = rates[stock, :, np.arange(len(stock))].T
        allowed = has_lanes & ((load == 0) | (stock > 0)).all(axis=1)
        service = {each: (inside * fill).sum(axis=1) for each, inside in zip(targets, near, strict=True)}
        yield stock, transport + holding @ stock, allowed, service


def cheapest(problem, shares):
    """The least cost of any plan that uses one of `shares` for each part, or infinity."""
    best = []
    for part in problem.parts:
        best.append({})
        for stock, cost, allowed, service in options(problem, part, shares):
            for target, achieved in service.items():
                allowed = allowed & (achieved >= target.service_level)
            used = frozenset(np.flatnonzero(stock))
            best[-1][used] = min(best[-1].get(used, math.inf), cost[allowed].min(initial=math.inf))
    forced = {i for i, each in enumerate(problem.facilities) if each.open}
    return min(
        (
            sum(problem.facilities[i].fixed_cost for i in opened | forced)
            + sum(min(cost for used, cost in own.items() if used <= opened) for own in best)
            for opened in best[0]
            if problem.number_of_facilities in (None, len(opened | forced))
        ),
        default=math.inf,
    )


def check_by_hand(problem, plan):
    """The plan's cost and service, worked out again with scipy's Poisson distribution."""
    held = {facility for facility, _ in plan.base_stocks}
    if problem.number_of_facilities:
        assert held <= set(plan.open) and len(plan.open) == problem.number_of_facilities
        held = set(plan.open)
    total = sum(each.fixed_cost for each in problem.facilities if each.open or each.name in held)
    for part in problem.parts:
        levels = [plan.base_stocks.get((each.name, part), 0) for each in problem.facilities]
        shares = np.array(
            [[[plan.shares.get((i.name, j.name, part), 0) for j in problem.customers] for i in problem.facilities]]
        )
        assert shares.sum(axis=1) == pytest.approx(1, abs=1e-9)
        assert problem.split_demand or set(shares.ravel()) <= {0, 1}
        ((_, cost, allowed, service),) = (each for each in options(problem, part, shares) if list(each[0]) == levels)
        assert allowed[0]
        assert all(achieved[0] >= target.service_level - 1e-12 for target, achieved in service.items())
        total += cost[0]
    assert plan.cost == pytest.approx(total)


def check_against_enumeration(problem, limits=EXACT):
    best, solution = cheapest(problem, whole_shares(problem)), solve(problem, limits, compare=False)
    if best == math.inf:
        assert solution.report.status is Status.INFEASIBLE and solution.reasons
        return
    assert solution.report.status is Status.OPTIMAL
    assert solution.report.bound <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= solution.report.cost <= best / (1 - limits.gap)
    check_by_hand(problem, solution.plan)


def two_depots(level=0.7, **changes):
    """Each customer is an hour from its own depot and nine from the other."""
    figures = {
        "facilities": [Facility("North", 7, 100, 1000), Facility("South", 7, 100, 1200)],
        "customers": [Customer("Ann", "N"), Customer("Bob", "S")],
        "lanes": [
            Lane("North", "Ann", 1, 10),
            Lane("North", "Bob", 9, 30),
            Lane("South", "Ann", 9, 30),
            Lane("South", "Bob", 1, 10),
        ],
        "demands": [Demand("Ann", "Pump", 12), Demand("Bob", "Pump", 8)],
        "targets": [Target("Pump", 4, level)],
    }
    return Problem(**figures | changes)
