"""A set number of DCs, capacities, identical DCs and markets with no demand."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.design_cases import all_alike, from_coordinates, with_capacities, with_copies
from stockpoint import Limits, Status
from stockpoint._numerics.jit import compiling
from stockpoint.design import DC, Lane, Market, Plant, Problem, acetic_acid, evaluate, frontier, simulate, solve
from stockpoint.design.search import branching
from stockpoint.design.search.improve import settled
from stockpoint.design.search.options import Options
from stockpoint.design.search.pools import Knapsack, Pool, best_pool_within
from stockpoint.design.search.tabu import walked
from stockpoint.solving import Clock
from tests.support.design_cases import enumerated_cost, location_model_cost, small_case, tangle

EXACT = Limits(gap=0)


def limited(problem, seed):
    """Tight capacities at most DCs in two cases of three, and a set number of DCs in two of three."""
    random, demand = np.random.default_rng(seed), sum(market.mean for market in problem.markets)
    dcs = [
        replace(dc, capacity=round(demand * random.uniform(0.25, 0.75)) if seed % 3 and random.random() < 0.9 else None)
        for dc in problem.dcs
    ]
    return replace(problem, dcs=dcs, number_of_dcs=None if seed % 3 == 1 else int(random.integers(1, len(dcs) + 1)))


def agrees_with_enumeration(problem, limits=EXACT):
    """Returns whether there is a plan."""
    best, solution = enumerated_cost(problem), solve(problem, limits)
    if best == math.inf:
        assert solution.report.status is Status.INFEASIBLE and solution.reasons
        return False
    assert solution.report.status is Status.OPTIMAL and solution.plan.feasible
    assert solution.report.bound <= best * (1 + 1e-9) <= solution.report.cost * (1 + 2e-9)
    return True


@pytest.mark.parametrize("kind", ["both", "dcs", "expected"])
def test_numbers_and_capacities_agree_with_enumeration(kind):
    solved = sum(agrees_with_enumeration(limited(small_case(seed, kind, dcs=4), seed)) for seed in range(45))
    assert 15 <= solved < 45


@pytest.mark.parametrize("gap", [0, 0.03])
def test_branching_alone_keeps_both_limits(monkeypatch, gap):
    monkeypatch.setattr(branching, "local_search", lambda arrays, network, scratch, clock: network)
    cases = (limited(tangle(seed, max_service_time=seed % 5), seed) for seed in range(36))
    assert sum(agrees_with_enumeration(problem, Limits(gap=gap)) for problem in cases) >= 15


@pytest.mark.parametrize("seed", range(8))
def test_identical_dcs_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(branching, "local_search", lambda arrays, network, scratch, clock: network)
    problem = with_copies(with_capacities(from_coordinates(seed, 1, 2, 5), seed, needed=2), 2)
    agrees_with_enumeration(replace(problem, number_of_dcs=[None, 3][seed % 2]))


@pytest.mark.parametrize("kind", ["both", "dcs"])
def test_copies_of_dcs_with_many_options_agree_with_enumeration(kind):
    """One copy of each pair may be forced open or shut, so a copy is valued now from its twin and now on its own."""
    solved = 0
    for seed in range(40):
        problem = limited(small_case(seed, kind, dcs=2, markets=4), seed)
        copies = [replace(dc, name=f"{dc.name} again", open=[None, None, True, None][seed % 4]) for dc in problem.dcs]
        again = {dc.name: copy.name for dc, copy in zip(problem.dcs, copies, strict=True)}
        lanes = [
            replace(
                lane,
                source=again.get(lane.source, lane.source),
                destination=again.get(lane.destination, lane.destination),
            )
            for lane in problem.lanes
        ]
        number = problem.number_of_dcs and problem.number_of_dcs + 1
        doubled = replace(problem, dcs=[*problem.dcs, *copies], lanes=[*problem.lanes, *lanes], number_of_dcs=number)
        solved += agrees_with_enumeration(doubled)
    assert solved >= 10


@pytest.mark.parametrize("number", [None, 3])
def test_a_tabu_walk_finds_the_best_dcs_and_keeps_those_that_are_forced(number):
    problem = without_stock_costs(all_alike(0, 1, 12, 30, number_of_dcs=number))
    problem = replace(problem, dcs=[replace(dc, open=dc.name == "DC 1" or None) for dc in problem.dcs])
    arrays = Options.of(problem).arrays
    start = settled(arrays, np.where(np.arange(12) < 3, arrays.first[:-1], -1), None)[0]
    sets = (np.array([True, *rest]) for rest in itertools.product((False, True), repeat=11))
    best = min(
        arrays.fixed_cost[dcs].sum() + arrays.lane_cost[dcs].min(axis=0).sum()
        for dcs in sets
        if number in (None, dcs.sum())
    )
    assert start.cost > walked(arrays, start, arrays.first[:-1], 200, Clock()).cost == pytest.approx(best)


def test_ten_identical_dcs_at_each_site_are_proven_at_the_cost_of_one():
    problem = from_coordinates(2, 2, 12, 100)
    copied, single = solve(with_copies(problem, 10)).report, solve(problem).report
    assert copied.status is Status.OPTIMAL and copied.cost == pytest.approx(single.cost, rel=1e-5)


def test_a_pool_within_a_capacity_is_the_best_of_all_sets():
    for seed in range(60):
        random = np.random.default_rng(seed)
        gain, mean = -random.uniform(0, 10, 8), random.uniform(0, 5, 8) * (random.random(8) < 0.9)
        variance, rate = random.uniform(0, 9, 8) * (random.random(8) < 0.8), seed % 6
        sets = np.array(list(itertools.product((0, 1), repeat=8)))
        best = (sets @ gain + rate * np.sqrt(sets @ variance))[sets @ mean <= 9].min()
        pool = Pool(np.arange(8), gain.copy(), variance.copy())
        with compiling("never"):
            bound, size = best_pool_within(pool, 8, rate, mean, 9, math.inf, Knapsack.of(8))
        chosen = pool.market[:size]
        assert mean[chosen].sum() <= 9
        assert (bound, gain[chosen].sum() + rate * math.sqrt(variance[chosen].sum())) == pytest.approx((best, best))


def without_stock_costs(problem, **dc_changes):
    dcs = [replace(dc, holding_cost=0, **dc_changes) for dc in problem.dcs]
    return replace(problem, dcs=dcs, markets=[replace(market, holding_cost=0) for market in problem.markets])


@pytest.mark.parametrize("number", [2, 5])
def test_with_no_stock_or_fixed_costs_it_is_the_p_median(number):
    problem = without_stock_costs(from_coordinates(3, 2, 15, 40, number_of_dcs=number), fixed_cost=0)
    assert solve(problem, EXACT).report.cost == pytest.approx(location_model_cost(problem), rel=1e-8)


@pytest.mark.parametrize("seed", range(2))
def test_with_no_stock_costs_it_is_capacitated_facility_location(seed):
    problem = without_stock_costs(with_capacities(from_coordinates(seed, 2, 8, 25), seed, needed=3), fixed_cost=60_000)
    free = replace(problem, dcs=[replace(dc, capacity=None) for dc in problem.dcs])
    assert solve(free).report.cost < solve(problem, EXACT).report.cost == pytest.approx(location_model_cost(problem))


def packing(capacities, means, **settings):
    dcs = [DC(f"D{at}", holding_cost=1, fixed_cost=100, capacity=each) for at, each in enumerate(capacities)]
    markets = [Market(f"M{at}", mean, 1, holding_cost=1) for at, mean in enumerate(means)]
    lanes = [Lane("P", dc.name, 1, 1) for dc in dcs]
    lanes += [Lane(dc.name, market.name, 1, 1 + at) for at, dc in enumerate(dcs) for market in markets]
    return Problem([Plant("P")], dcs, markets, lanes, **settings)


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        (packing([10, 10], [11, 1]), "capacity", "M0 needs 11 a period"),
        (packing([10, 10], [8, 8, 8]), "capacity", "together have a capacity of 20"),
        (packing([10, 10], [6, 6, 6]), "capacity", "no way to share the markets"),
        (packing([10, 10, 10], [8, 8, 8], number_of_dcs=1), "number_of_dcs", "to 3 or more"),
        (packing([10, 10, 10], [6, 6, 6], number_of_dcs=2), "number_of_dcs", "no way to share the markets"),
        (packing([10, 10], [1], number_of_dcs=3), "number_of_dcs", "only 2 can open"),
        (
            replace(acetic_acid(), markets_hold_stock=False, max_service_time=2, number_of_dcs=1),
            "number_of_dcs",
            "to 2 or",
        ),
    ],
)
def test_a_limit_that_cannot_be_kept_says_why(problem, field, words):
    solution = solve(problem)
    assert solution.report.status is Status.INFEASIBLE
    assert solution.reasons[0].field == field and words in solution.reasons[0].message


def test_capacities_may_be_filled_to_the_last_unit():
    plan = solve(packing([1, 1, 1], [0.1, 0.2, 0.7, 0.3, 0.3, 0.4, 0.55, 0.45])).plan
    assert [dc.mean for dc in plan.dcs] == pytest.approx([1, 1, 1]) and plan.feasible


def test_evaluate_names_a_full_dc_and_a_wrong_number():
    problem = packing([10, 10], [6, 6], number_of_dcs=2)
    plan = evaluate(problem, {"D0": "P", "M0": "D0", "M1": "D0"}, {"D0": 0})
    assert [fault.field for fault in plan.violations] == ["capacity", "number_of_dcs"]


def test_the_frontier_over_the_number_of_dcs_passes_through_the_best_plan():
    points = frontier(acetic_acid(), over="number_of_dcs")
    assert [len(point.solution.plan.dcs) for point in points] == [point.target for point in points] == [1, 2, 3]
    assert [point.solution.report.cost for point in points] == pytest.approx(
        [enumerated_cost(p.problem) for p in points]
    )
    assert min(point.solution.report.cost for point in points) == pytest.approx(2_519_885.56)


@pytest.mark.parametrize("huge", [1e9, 1e99, math.inf])
def test_a_huge_limit_is_no_limit(huge):
    problem = acetic_acid()
    roomy = replace(problem, dcs=[replace(dc, capacity=huge) for dc in problem.dcs])
    for setting in ("max_service_time", "expected_lead_time"):
        assert solve(replace(roomy, **{setting: huge})).report.cost == pytest.approx(1_721_685)


def test_a_market_with_no_demand_opens_nothing_and_hurries_nobody():
    problem = replace(acetic_acid(), markets_hold_stock=False, max_service_time=12)
    idle = [Market("Near", 0, 0), Market("Far", 0, 0), Market("Hasty", 0, 0, max_service_time=0), Market("Off", 0, 0)]
    lanes = [Lane("DC 2", "Near", 1, 1), Lane("DC 3", "Far", 1, 1), Lane("DC 2", "Hasty", 1, 1)]
    problem = replace(problem, markets=[*idle, *problem.markets], lanes=[*problem.lanes, *lanes])
    plan = solve(problem).plan
    assert plan.cost == pytest.approx(1_721_685) and plan.feasible
    assert {market.name for market in idle} & plan.suppliers.keys() == {"Near"}
    assert len(simulate(problem, plan, samples=100).stages) == len(plan.stages)


@pytest.mark.parametrize(("number", "cost"), [(None, 0), (2, 400_000)])
def test_with_no_demand_at_all_only_the_dcs_that_must_be_are_open(number, cost):
    problem = acetic_acid()
    markets = [replace(market, mean=0, std_dev=0) for market in problem.markets]
    report = solve(replace(problem, markets=markets, number_of_dcs=number)).report
    assert (report.status, report.cost) == (Status.OPTIMAL, cost)
