"""The search for fast movers, against brute force and against the search for slow ones."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.parts_cases import faster, three_by_three
from stockpoint import Limits, Status
from stockpoint._numerics.jit import compiling
from stockpoint.parts import made_up_problem, network, solve
from stockpoint.parts.search import strategy
from stockpoint.parts.search.fast.carried import most_at_each_level, most_lead_time_demand
from tests.core.parts.test_solve import check_against_enumeration
from tests.support.parts_cases import small


@pytest.fixture
def every_part_is_fast(monkeypatch):
    monkeypatch.setattr(network, "FAST_MOVER", 0)


@pytest.mark.parametrize("stock", [1, 2, 30, 700])
def test_the_demand_that_leaves_a_fill_rate_is_never_understated(stock):
    for rate in (2.4e-6, 0.01, 0.5, 0.95, 1 - 2.4e-6):
        demand = most_lead_time_demand(stock, rate)
        assert poisson.cdf(stock - 1, demand) <= rate <= poisson.cdf(stock - 1, demand * (1 - 1e-5))
        assert most_at_each_level(stock, rate)[-1] == pytest.approx(demand, rel=2e-7)


@pytest.mark.parametrize("seed", range(18))
def test_it_agrees_with_enumeration(seed, every_part_is_fast):
    problem = small(seed, parts=1 + (seed % 5 == 0), customers=4)
    problem = replace(problem, number_of_facilities=[None, None, 2][seed % 3])
    check_against_enumeration(problem, Limits(gap=[1e-6, 0.01][seed % 2]))


@pytest.mark.parametrize("seed", range(6))
def test_each_search_keeps_above_the_others_bound_where_demand_is_split(seed, monkeypatch):
    problem = faster(made_up_problem(seed, facilities=4, customers=12, service_level=0.4), 10)
    reports = []
    for threshold in (0, math.inf):
        monkeypatch.setattr(network, "FAST_MOVER", threshold)
        reports.append(solve(problem, compare=False).report)
    assert all(each.status is Status.OPTIMAL for each in reports)
    assert max(each.bound for each in reports) <= min(each.cost for each in reports) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(500, 512))
def test_the_bound_over_several_parts_is_exact_alone(seed, every_part_is_fast, monkeypatch):
    monkeypatch.setattr(strategy, "_MOSTLY_FAST", -1)
    monkeypatch.setattr(strategy, "by_neighbours", lambda _: itertools.repeat(0.0))
    problem = replace(small(seed, parts=2, customers=3), number_of_facilities=[None, None, 2][seed % 3])
    check_against_enumeration(problem, Limits(gap=[1e-4, 0.02][seed % 2]))


def test_one_fast_mover_among_slow_ones_is_proven():
    problem = made_up_problem(facilities=5, customers=15, parts=2, service_level=0.5, fixed_multiplier=100)
    demands = [replace(each, mean=each.mean * (30 if each.part == "Part 1" else 1)) for each in problem.demands]
    assert solve(replace(problem, demands=demands, max_stock=None), compare=False).report.status is Status.OPTIMAL


def least_for_whole_customers(problem):
    """Over every allocation, and every stock level at each of three facilities."""
    means, regional = np.array([each.mean for each in problem.demands]), np.array([True, True, False])
    hours, freight = (
        np.array([getattr(e, f) for e in problem.lanes]).reshape(3, 3) for f in ("travel_time", "unit_cost")
    )
    best = math.inf
    for choice in np.ndindex(3, 3, 3):
        flow = (np.arange(3)[:, None] == choice) * means
        loads = flow.sum(axis=1) * [each.lead_time / 365 for each in problem.facilities]
        levels = np.ix_(*(np.arange(1, int(load + 4 * load**0.5) + 4) if load else [0] for load in loads))
        cost = (flow * freight).sum() + sum(
            each.holding_cost * level + each.fixed_cost * (level > 0)
            for each, level in zip(problem.facilities, levels, strict=True)
        )
        for target in problem.targets:
            scope = regional | (target.region is None)
            inside = (flow * (hours <= target.window) * scope).sum(axis=1) / means[scope].sum()
            service = sum(
                share * poisson.cdf(s - 1, load) for share, s, load in zip(inside, levels, loads, strict=True)
            )
            cost = np.where(service >= target.service_level, cost, np.inf)
        best = min(best, cost.min())
    return best


@pytest.mark.parametrize("seed", [0, 3])
def test_hundreds_of_units_in_a_lead_time_are_proven(seed):
    problem = three_by_three(seed)
    report, best = solve(problem, compare=False).report, least_for_whole_customers(problem)
    assert report.status is Status.OPTIMAL and report.bound <= best * (1 + 1e-9) <= report.cost * (1 + 2e-9)


def test_the_search_is_the_same_uncompiled():
    with compiling("never"):
        plain = solve(three_by_three(3), compare=False).report
    compiled = solve(three_by_three(3), compare=False).report
    assert (plain.cost, plain.bound) == pytest.approx((compiled.cost, compiled.bound), rel=1e-6)
