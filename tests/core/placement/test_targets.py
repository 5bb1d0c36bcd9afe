"""The three measures of service, what stock is charged for, and lead times that are short or skewed."""

from dataclasses import replace

import pytest

from stockpoint import formulas
from stockpoint.placement import Arc, Demand, Policy, Problem, Stage, evaluate, frontier, simulate, solve


def one(stage, demand=None, **settings):
    return Problem([Stage("A", **{"cost_added": 10} | stage)], [], [demand or Demand("A", 100, 30)], 0.25, **settings)


def planned(problem):
    return solve(problem).plan["A"]


def test_a_cycle_service_level_does_not_lean_on_a_large_lot_as_a_service_level_does():
    stage = {"lead_time": 10, "order_quantity": 3000}
    assert planned(one(stage, service_level=0.95)).base_stock == pytest.approx(852, abs=1)
    assert planned(one(stage, cycle_service_level=0.95)).base_stock == pytest.approx(1115, abs=1)


def test_with_no_lot_a_cycle_service_level_covers_the_whole_net_time():
    for period in (1, 7):
        found = planned(one({"lead_time": 4, "review_period": period}, cycle_service_level=0.9))
        assert found.base_stock == pytest.approx(formulas.order_up_to(100, 30, 3, period, 0.9))


@pytest.mark.parametrize(
    ("stage", "demand"),
    [
        ({"order_quantity": 150}, None),
        ({"minimum_lot": 150, "review_period": 2}, Demand("A", 60, 70, distribution="gamma")),
        ({"minimum_lot": 400, "order_quantity": 100}, None),
        ({}, Demand("A", 0.3, distribution="poisson")),
        ({"order_quantity": 4}, Demand("A", 0.8, 1.5, distribution="negative binomial")),
        ({"review_period": 3, "lead_times": ((1, 0.7), (4, 0.3))}, None),
    ],
)
def test_the_cycle_service_level_is_the_share_of_replenishments_that_find_nothing_owed(stage, demand):
    problem = one({"lead_time": 3} | stage, demand, cycle_service_level=0.9)
    plan = solve(problem).plan
    assert plan.cycle_service_level[0] >= 0.9 - 1e-6
    found = simulate(problem, plan, 100_000).expedited
    assert found.cycle_service_level == pytest.approx(plan.cycle_service_level, abs=0.01)


@pytest.mark.parametrize("policy", Policy)
def test_a_hub_with_scheduled_customers_meets_its_cycle_service_level(policy):
    shops = [Stage("North", 1, 1, review_period=3), Stage("South", 1, 1, review_period=2)]
    problem = Problem(
        [Stage("Hub", 3, 1, review_period=4, order_quantity=60), *shops],
        [Arc("Hub", shop.name) for shop in shops],
        [Demand(shop.name, 10, 3) for shop in shops],
        0.2,
        cycle_service_level=0.9,
        policy=policy,
    )
    found = simulate(problem, evaluate(problem, {"Hub": 0, "North": 0, "South": 0}), 60_000).expedited
    assert found.cycle_service_level == pytest.approx([0.9] * 3, abs=0.015)


def test_the_frontier_runs_over_the_cycle_service_level():
    points = frontier(one({"lead_time": 4}, fill_rate=0.9), values=[0.8, 0.99], over="cycle_service_level")
    assert [point.solution.plan.cycle_service_level[0] for point in points] == pytest.approx([0.8, 0.99])


@pytest.mark.parametrize("measure", ["service_level", "fill_rate", "cycle_service_level"])
def test_a_small_demand_keeps_its_own_target_beside_a_large_one_and_inner_stages_still_pool(measure):
    stages = [Stage("Wire", 5, 1), Stage("Motor", 20, 50), Stage("Pump", 2, 50)]
    demands = [Demand("Motor", 5, 2, **{measure: 0.99}), Demand("Pump", 100, 30, **{measure: 0.85})]
    problem = Problem(stages, [Arc("Wire", "Motor"), Arc("Motor", "Pump")], demands, 0.25)
    wire, motor, pump = getattr(evaluate(problem, {"Wire": 0, "Motor": 0, "Pump": 0}), measure)
    assert (motor, pump) == pytest.approx((0.99, 0.85)) and 0.85 < wire < 0.86


def line(**settings):
    stages = [Stage("A", 7, 1), Stage("B", 7, 5), Stage("C", 2, 5)]
    return Problem(stages, [Arc("A", "B"), Arc("B", "C")], [Demand("C", 100, 10)], 0.25, **settings)


def test_under_a_fill_rate_the_stock_on_the_shelf_is_charged_unless_the_problem_says_otherwise():
    plan = solve(line(fill_rate=0.9)).plan
    assert plan.cost == pytest.approx(27.01, abs=0.005)
    assert plan.cost == pytest.approx(plan.holding_cost @ plan.average_stock)
    assert solve(line(fill_rate=0.9, stock_charged="safety stock")).plan.cost == 0


def test_stock_on_hand_can_be_charged_under_a_service_level_too():
    safety, shelf = (planned(one({"lead_time": 4}, stock_charged=each)) for each in (None, "on hand"))
    assert shelf.annual_cost - safety.annual_cost == pytest.approx(2.5 * 60 * formulas.normal_loss(1.6448536))


def test_one_items_fill_rate_does_not_change_what_another_is_charged():
    alone = one({"lead_time": 4})
    both = replace(
        alone, stages=[*alone.stages, Stage("B", 1, 1)], demands=[*alone.demands, Demand("B", 5, 1, fill_rate=0.9)]
    )
    assert planned(both) == planned(alone)


def test_the_exact_formula_meets_the_target_under_a_skewed_lead_time():
    stage, demand = {"lead_time": 7, "lead_times": ((5, 0.9), (25, 0.1))}, Demand("A", 100, 20)
    published, exact = (planned(one(stage, demand, lead_time_formula=each)) for each in ("published", "exact"))
    assert (published.base_stock, published.service_level) == pytest.approx((1691, 0.9), rel=1e-3)
    assert (exact.base_stock, exact.service_level) == pytest.approx((2500, 0.95))


@pytest.mark.parametrize("target", [{"fill_rate": 0.98}, {"service_level": 0.9}, {"cycle_service_level": 0.9}])
@pytest.mark.parametrize("lot", [None, 500])
def test_a_lead_time_of_a_quarter_month_needs_the_stock_that_it_does_in_days(target, lot):
    monthly = one({"lead_time": 0.25, "order_quantity": lot}, Demand("A", 3000, 30**1.5), days_per_period=30, **target)
    daily = one({"lead_time": 7.5, "order_quantity": lot}, **target)
    assert planned(monthly).base_stock == pytest.approx(planned(daily).base_stock)
