"""The search by trees against brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from stockpoint import Limits, Status
from stockpoint.parts import made_up_problem, solve
from stockpoint.parts.search import strategy as search
from tests.support.parts_cases import cheapest, check_against_enumeration, check_by_hand, small, whole_shares

pytestmark = pytest.mark.usefixtures("by_trees")


@pytest.mark.parametrize("seed", range(90))
def test_whole_customers_agree_with_enumeration(seed):
    check_against_enumeration(small(seed))


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_bound_holds_at_a_loose_gap(seed):
    check_against_enumeration(small(seed, facilities=4, customers=4), Limits(gap=0.1))


@pytest.mark.parametrize("seed", range(60))
def test_splitting_never_costs_more_and_no_plan_is_below_the_bound(seed):
    problem = small(seed, split=True)
    whole = whole_shares(problem)
    solution = solve(problem, Limits(gap=1e-6), compare=False)
    rng = np.random.default_rng(seed)
    mix = rng.random((3000, 1, 5)) * (rng.random((3000, 1, 5)) < 0.3)
    ends = whole[rng.integers(len(whole), size=(2, 3000))]
    best = cheapest(problem, np.concatenate([whole, mix * ends[0] + (1 - mix) * ends[1]]))
    if solution.plan is None:
        assert solution.report.status is Status.INFEASIBLE and best == math.inf
        return
    assert solution.report.status is Status.OPTIMAL
    assert solution.report.bound <= best * (1 + 1e-9)
    assert solution.report.cost <= best * (1 + 1e-6)
    check_by_hand(problem, solution.plan)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_below_every_split_on_a_fine_grid(seed):
    problem = small(seed, split=True, parts=1, facilities=2, customers=2)
    problem = replace(problem, demands=[replace(each, mean=4 * each.mean) for each in problem.demands])
    first = np.stack(np.meshgrid(*[np.linspace(0, 1, 101)] * 2), axis=-1).reshape(-1, 2)
    best = cheapest(problem, np.stack([first, 1 - first], axis=1))
    report = solve(problem, Limits(gap=1e-6), compare=False).report
    if best < math.inf:
        assert report.bound <= best * (1 + 1e-9) and report.cost <= best * (1 + 1e-6)
    else:
        assert report.status in (Status.INFEASIBLE, Status.OPTIMAL)


@pytest.mark.parametrize("way", ["by_openings", "by_networks"])
@pytest.mark.parametrize("seed", range(200, 220))
def test_each_search_for_several_parts_is_exact_alone(seed, way, monkeypatch):
    for name in {"by_openings", "by_networks", "by_neighbours"} - {way}:
        monkeypatch.setattr(search, name, lambda _: itertools.repeat(0.0))
    check_against_enumeration(small(seed, parts=3, facilities=4, customers=4))


@pytest.mark.parametrize("seed", range(3))
def test_local_search_alone_gets_over_half_way_from_the_first_plan_to_the_best(seed, monkeypatch):
    problem = made_up_problem(seed, facilities=10, customers=40, parts=3, fixed_multiplier=10, service_level=0.8)
    best, first = solve(problem, compare=False).report, solve(problem, Limits(0)).report
    for name in ("by_openings", "by_networks"):
        monkeypatch.setattr(search, name, lambda _: itertools.repeat(0.0, 3_000))
    assert best.bound <= solve(problem, compare=False).report.cost < (best.cost + first.cost) / 2


def test_most_seeded_cases_have_a_plan_and_some_have_none():
    costs = [cheapest(problem, whole_shares(problem)) for problem in map(small, range(30))]
    assert 15 <= sum(cost < math.inf for cost in costs) < 30


@pytest.mark.parametrize("seed", range(300, 318))
def test_a_set_number_of_facilities_agrees_with_enumeration(seed):
    problem = small(seed, facilities=4, customers=4)
    for number in range(1, 5):
        check_against_enumeration(replace(problem, number_of_facilities=number))


@pytest.mark.parametrize("way", ["by_openings", "by_networks"])
@pytest.mark.parametrize("seed", range(400, 410))
def test_each_search_keeps_the_number_of_facilities_alone(seed, way, monkeypatch):
    for name in {"by_openings", "by_networks", "by_neighbours"} - {way}:
        monkeypatch.setattr(search, name, lambda _: itertools.repeat(0.0))
    problem = small(seed, parts=2, facilities=4, customers=4)
    check_against_enumeration(replace(problem, number_of_facilities=2 + seed % 2))
