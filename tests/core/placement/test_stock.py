"""The stock that follows from service times: pooling, variable lead times, targets and lots."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stockpoint import formulas
from stockpoint.placement import Arc, Demand, Distribution, Problem, Stage, evaluate, examples, solve
from stockpoint.solving import InvalidProblem
from tests.support.shared_data import needs_chains

Z = stats.norm.ppf(0.95)


def plan_of(stages, arcs, demands, **times):
    return evaluate(Problem(stages, arcs, demands, 0.2), {stage.name: 0 for stage in stages} | times)


def line(demand, **shop):
    return plan_of([Stage("Hub", 3, 1), Stage("Shop", 1, 1, **shop)], [Arc("Hub", "Shop")], [demand])


def test_demand_is_summed_over_rejoining_paths_before_it_is_pooled():
    arcs = [Arc("Part", "Left", 2), Arc("Part", "Right"), Arc("Left", "End"), Arc("Right", "End", 3)]
    stages = [Stage(name, 4, 1) for name in ("End", "Left", "Right", "Part")]
    part = plan_of(stages, arcs, [Demand("End", 10, 2), Demand("Left", 1, 3, safety_factor=1)])["Part"]
    assert (part.demand_mean, part.demand_std_dev) == pytest.approx((52, math.hypot(10, 6)))
    assert part.safety_stock == pytest.approx(2 * math.hypot(10 * Z, 6))
    assert (part.base_stock - part.safety_stock, part.pipeline_stock) == pytest.approx((208, 208))


def test_stock_is_also_given_in_money_and_days_of_cover():
    shop = line(Demand("Shop", 10, 5))["Shop"]
    assert (shop.stock_value, shop.days_of_cover, shop.annual_cost) == pytest.approx((10 * Z, Z / 2, 2 * Z))


def test_service_times_that_break_limits_are_priced_and_listed():
    stages = [Stage("A", 2, 1, min_service_time=1), Stage("B", 2, 1, can_hold_stock=False), Stage("C", 2, 1)]
    plan = plan_of(stages, [], [Demand(stage.name, 1, 1) for stage in stages], C=1)
    assert [(*fault.subject, fault.field) for fault in plan.breaches] == [
        ("A", "min_service_time"),
        ("C", "max_service_time"),
        ("B", "can_hold_stock"),
    ]
    assert plan["B"].safety_stock == pytest.approx(Z * math.sqrt(2))


def test_missing_unknown_and_fractional_service_times_are_refused():
    times = solve(examples.kodak()).plan.service_times | {"Lens": 0, "Ship": 0.5}
    del times["Build"]
    with pytest.raises(InvalidProblem) as refusal:
        evaluate(examples.kodak(), times)
    assert {fault.subject for fault in refusal.value.faults} == {("Lens",), ("Ship",), ("Build",)}


def test_a_discrete_lead_time_gives_safety_stock_when_late_and_early_stock_when_early():
    stage = Stage("A", 0, 1, lead_times=((2, 0.5), (8, 0.5)))
    found = plan_of([stage], [], [Demand("A", 10, 3, max_service_time=4)], A=4)["A"]
    assert (found.safety_stock, found.early_stock) == pytest.approx((Z * math.sqrt(2 * 9 + 100 * 4), 10))


def test_a_normal_lead_time_uses_the_moments_of_the_part_that_is_late():
    found = plan_of([Stage("A", 10, 1, lead_time_std_dev=3)], [], [Demand("A", 10, 3, max_service_time=11)], A=11)["A"]
    late, square = (stats.norm(-1, 3).expect(lambda x, n=n: x**n, lb=0) for n in (1, 2))
    assert found.safety_stock == pytest.approx(Z * math.sqrt(late * 9 + 100 * (square - late**2)))
    assert found.early_stock == pytest.approx(10 * (late + 1))


def test_a_fixed_lead_time_is_never_charged_for_early_stock():
    assert plan_of([Stage("A", 2.5, 1)], [], [Demand("A", 10, 3, max_service_time=9)], A=9).cost == 0


@needs_chains
@pytest.mark.parametrize(
    ("number", "on_means", "cost", "safety_stock"),
    [
        (1, 6_941.31, 38_040.85, 8_351),
        (3, 4_764_485.09, 7_198_650.55, 15_744),
        (8, None, None, 46_030),
        (9, None, None, 385_497),
        (12, None, None, 1_511_516),
    ],
)
def test_real_chains_with_variable_lead_times_give_the_known_answers(number, on_means, cost, safety_stock):
    from benchmarks.placement_chains import chain

    plan = solve(chain(number, variable=True)).plan
    assert plan.safety_stock.sum() == pytest.approx(safety_stock, rel=2e-4)
    if cost:
        assert (solve(chain(number)).plan.cost, plan.cost) == pytest.approx((on_means, cost), abs=0.01)


@pytest.mark.parametrize("distribution", formulas.DISTRIBUTIONS)
def test_a_fill_rate_with_an_order_quantity_needs_the_worksheet_functions_stock(distribution):
    demand = Demand("Shop", 9, 3 if distribution == "poisson" else 6, fill_rate=0.98, distribution=distribution)
    shop = line(demand, order_quantity=20)["Shop"]
    assert shop.base_stock == pytest.approx(formulas.fill_rate_stock(9, demand.std_dev, 1, 0.98, distribution, 20))
    assert shop.cycle_stock == (10 if distribution in ("normal", "gamma") else 9.5)


def test_a_stage_that_serves_both_kinds_of_target_meets_both():
    demands = [Demand("A", 10, 8, service_level=0.9), Demand("A", 10, 8, fill_rate=0.999)]
    found = plan_of([Stage("A", 4, 1)], [], demands)["A"]
    assert (found.fill_rate, found.service_level > 0.9) == (pytest.approx(0.999), True)


def test_a_lot_trades_safety_stock_for_cycle_stock():
    plain, *lots = (
        line(Demand("Shop", 10, 5), **lot)["Shop"] for lot in ({}, {"order_quantity": 40}, {"minimum_lot": 40})
    )
    for shop in lots:
        assert shop.safety_stock < plain.safety_stock < shop.safety_stock + shop.cycle_stock
        assert shop.service_level == pytest.approx(0.95)


def test_the_supplier_of_one_order_quantity_holds_whole_lots():
    hub = line(Demand("Shop", 10, 5), order_quantity=40)["Hub"]
    assert (hub.base_stock, hub.prediction) == (40, "approximate")


def test_lumpy_demand_is_stocked_in_whole_orders_all_the_way_up():
    plan = line(Demand("Shop", 1, distribution="poisson", order_size=10))
    assert plan.base_stock.tolist() == [10, 10]
    assert plan.service_level == pytest.approx(stats.poisson.cdf(1, [0.3, 0.1]))


def test_unlike_demands_pool_as_gamma_and_the_prediction_says_so():
    found = plan_of([Stage("A", 2, 1)], [], [Demand("A", 9, distribution="poisson"), Demand("A", 15, 4)])["A"]
    assert found.base_stock == pytest.approx(stats.gamma.ppf(0.95, 48**2 / 50, scale=50 / 48))
    assert found.prediction == "approximate"


def test_rare_large_orders_beside_a_steady_demand_are_not_taken_for_gamma():
    demands = [Demand("A", 1, distribution="poisson", order_size=30), Demand("A", 10, 1)]
    found, orders = plan_of([Stage("A", 2, 1)], [], demands)["A"], np.arange(5)
    given = stats.poisson.pmf(orders, 2 / 30) @ stats.norm.cdf(found.base_stock - 30 * orders, 20, 2**0.5)
    assert given == pytest.approx(0.95, abs=0.005)


@pytest.mark.parametrize(
    "own", [{}, {"review_period": 3}, {"order_quantity": 9}, {"minimum_lot": 9, "review_period": 2}]
)
def test_a_stage_that_no_demand_reaches_holds_nothing(own):
    plan = plan_of([Stage("A", 2, 1, **own), Stage("B", 2, 1, **own)], [Arc("A", "B")], [])
    assert plan.cost == 0
    assert not np.isnan(plan.service_level).any()


def test_a_chain_with_too_many_service_times_to_price_is_refused_at_once():
    stages = [Stage(f"S{place}", 10_000, 1) for place in range(200)]
    arcs = [Arc(f"S{place}", f"S{place + 1}") for place in range(199)]
    with pytest.raises(InvalidProblem, match="longer periods"):
        solve(replace(examples.kodak(), stages=stages, arcs=arcs, demands=[Demand("S199", 1, 1)]))


@pytest.mark.parametrize("demand", [Demand("Shop", 0.01, distribution="poisson"), Demand("Shop", 10, 0, fill_rate=0.9)])
def test_a_base_stock_below_the_mean_demand_costs_nothing_and_no_less(demand):
    plan = line(demand)
    assert (plan.base_stock < plan.demand_mean * plan.net_time).all()
    assert plan.annual_cost.tolist() == [0, 0]


def test_a_tiny_skewed_demand_gives_no_long_tail_to_a_wide_normal_one():
    def depot(distribution):
        stages = [Stage("Depot", 3, 1, max_service_time=0), Stage("A", 0), Stage("B", 0)]
        demands = [Demand("A", 0.001, 50), Demand("B", 0.001, 0.002, distribution=distribution)]
        problem = Problem(stages, [Arc("Depot", "A"), Arc("Depot", "B")], demands, 0.2, fill_rate=0.95)
        return evaluate(problem, {"Depot": 0, "A": 0, "B": 0})["Depot"].base_stock

    assert depot(Distribution.GAMMA) == pytest.approx(depot(Distribution.NORMAL))
