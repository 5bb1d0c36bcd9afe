"""Stages that supply lots are sized on the orders that they really get."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.review_periods_mixed import mixed_chain
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Arc, Demand, Problem, Stage, evaluate, explain, simulate, solve
from stockpoint.placement.sizing.outcomes import Outcomes, added


def at_once(problem):
    return evaluate(problem, {stage.name: 0 for stage in problem.stages})


def hub(*lots, lead_time=5, demand=None, **settings):
    shops = [Stage(f"Shop {place}", 2, 1, **lot) for place, lot in enumerate(lots)]
    demands = [Demand(shop.name, **{"mean": 100, "std_dev": 30} | (demand or {})) for shop in shops]
    arcs = [Arc("Hub", shop.name) for shop in shops]
    return Problem([Stage("Hub", lead_time, 10, max_service_time=0), *shops], arcs, demands, 0.25, **settings)


def assert_borne_out(problem, points=1.0, stock=0.03):
    plan = at_once(problem)
    found = simulate(problem, plan, 60_000).expedited
    for measure in ("service_level", "fill_rate"):
        assert getattr(found, measure) == pytest.approx(getattr(plan, measure), abs=points / 100), measure
    assert found.average_stock == pytest.approx(plan.average_stock, rel=stock)
    return plan


def test_the_hub_of_two_shops_holds_whole_lots_and_no_more_than_its_target_needs():
    problem = hub({"order_quantity": 300}, {"order_quantity": 300})
    plan = solve(problem).plan
    assert (plan["Hub"].base_stock, plan["Hub"].safety_stock) == pytest.approx((1200, 200))
    demand, left = stats.norm(500, 30 * 5**0.5), np.arange(0.25, 300, 0.5)
    lots = np.diff([demand.cdf(count * 300 + left).mean() for count in range(-1, 6)])
    assert plan["Hub"].service_level == pytest.approx(np.convolve(lots, lots)[:5].sum(), abs=1e-5)
    (reason,) = (each for each in explain(problem, plan).stocks if each.stage == "Hub")
    assert reason.for_demand + reason.for_lots == pytest.approx(200) and reason.for_demand == pytest.approx(156, abs=1)


def test_a_large_lot_is_seen_through_a_small_one():
    stages = [Stage("Plant", 5, 1), Stage("DC", 1, 20, order_quantity=10), Stage("Store", 1, 1, order_quantity=300)]
    problem = Problem(stages, [Arc("Plant", "DC"), Arc("DC", "Store")], [Demand("Store", 10, 3)], 0.25, fill_rate=0.98)
    assert assert_borne_out(problem)["Plant"].base_stock == pytest.approx(294, abs=1)


def test_a_lot_is_seen_along_paths_that_rejoin():
    stages = [Stage("Part", 3, 1), Stage("A", 1, 1), Stage("B", 1, 1), Stage("End", 1, 1, order_quantity=100)]
    arcs = [Arc("Part", "A", 2), Arc("Part", "B"), Arc("A", "End"), Arc("B", "End")]
    assert assert_borne_out(Problem(stages, arcs, [Demand("End", 10, 3)], 0.25))["Part"].base_stock == 300


def diamond():
    middle = [Stage("A", 1, 1, order_quantity=30), Stage("B", 1, 1, order_quantity=50)]
    arcs = [Arc("Part", "A"), Arc("Part", "B"), Arc("A", "End"), Arc("B", "End")]
    return Problem([Stage("Part", 4, 1), *middle, Stage("End", 1, 1)], arcs, [Demand("End", 10, 3)], 0.25)


def test_a_demand_that_rejoins_through_two_lots_gets_the_least_whole_lots_that_meet_the_target():
    demand, left = stats.norm(40, 6).ppf((np.arange(200) + 0.5) / 200)[:, None, None], (np.arange(100) + 0.5) / 100
    orders = 30 * np.ceil(demand / 30 - left[:, None]) + 50 * np.ceil(demand / 50 - left)
    part = at_once(diamond())["Part"]
    assert part.base_stock == np.quantile(orders, 0.95, method="inverted_cdf") == 110
    assert part.service_level == pytest.approx(np.mean(orders <= 110), abs=0.005)
    assert part.average_stock == pytest.approx(np.maximum(110 - orders, 0).mean(), rel=0.03)


def test_past_the_limit_on_drawing_such_lots_get_an_allowance_that_errs_on_the_safe_side(monkeypatch):
    monkeypatch.setattr("stockpoint.placement.sizing.sampled.choice._CELLS_IN_ALL", 0)
    problem = diamond()
    plan = at_once(problem)
    assert plan["Part"].prediction == "at least"
    assert simulate(problem, plan).expedited.service_level[0] > plan["Part"].service_level


@pytest.mark.parametrize(
    "problem",
    [
        hub({"order_quantity": 300}, {"order_quantity": 170}, {}),
        hub(*[{"order_quantity": 300}] * 12),
        hub({"order_quantity": 300, "review_period": 3}, {"review_period": 2}, lead_time=4),
        hub({"minimum_lot": 250}, {"minimum_lot": 400, "order_quantity": 50}, fill_rate=0.98),
        hub(
            {"order_quantity": 6}, {"order_quantity": 4}, demand={"mean": 0.7, "std_dev": None}, distribution="poisson"
        ),
        hub({"order_quantity": 150}, {}, lead_time=2.5, demand={"std_dev": 120}, distribution="gamma"),
    ],
    ids=["unlike lots", "many shops", "review periods", "minimum lots", "slow", "skewed"],
)
def test_the_predicted_service_and_stock_are_borne_out(problem):
    assert_borne_out(problem)


def test_a_supplier_with_its_customers_lot_needs_no_cycle_stock_of_its_own():
    stages = [Stage("DC", 4, 1, order_quantity=300), Stage("Shop", 1, 1, order_quantity=300)]
    plan = assert_borne_out(Problem(stages, [Arc("DC", "Shop")], [Demand("Shop", 20, 5)], 0.25))
    assert (plan["DC"].base_stock, plan["DC"].cycle_stock) == (300, 0)


def test_a_minimum_with_a_multiple_lies_between_the_two_alone():
    def shop(**lot):
        return assert_borne_out(Problem([Stage("A", 3, 1, **lot)], [], [Demand("A", 60, 30)], 0.25))["A"]

    both = shop(minimum_lot=90, order_quantity=25)
    assert shop(minimum_lot=100).cycle_stock < both.cycle_stock < shop(order_quantity=100).cycle_stock
    assert both == shop(minimum_lot=100, order_quantity=25)
    assert shop(minimum_lot=20, order_quantity=25) == shop(order_quantity=25)


def test_orders_are_added_up_alike_compiled_or_not():
    with compiling("never"):
        plain = at_once(hub({"order_quantity": 70}, {"minimum_lot": 170}, {"order_quantity": 45}))
    compiled = at_once(hub({"order_quantity": 70}, {"minimum_lot": 170}, {"order_quantity": 45}))
    pd.testing.assert_frame_equal(plain.to_frame(), compiled.to_frame(), rtol=1e-9)


def test_outcomes_are_merged_alike_compiled_or_not():
    random = np.random.default_rng(0)
    chance = random.dirichlet(np.ones(30), (2, 50)) * (random.random((2, 50, 30)) < random.random((50, 1)) + 0.3)
    mean, variance = 7.0 * random.integers(50, size=chance.shape), random.integers(3, size=chance.shape) // 2 * 1.5
    first, second = map(Outcomes, chance, mean, variance * (np.arange(50) % 2)[:, None])
    with compiling("never"):
        plain = added(first, second)
    compiled = added(first, second)
    assert np.array(plain) == pytest.approx(np.array(compiled), rel=1e-9)
    assert ((plain.variance == 0) == (compiled.variance == 0)).all()


@pytest.mark.parametrize("seed", range(8))
def test_no_prediction_is_too_hopeful_where_every_feature_is_mixed(seed):
    problem = mixed_chain(seed)
    plan = at_once(problem)
    found = simulate(problem, plan, 30_000).expedited
    for measure in ("service_level", "fill_rate"):
        error, margin = getattr(found, measure) - getattr(plan, measure), 2 * getattr(found, f"{measure}_margin")
        assert np.where(plan.prediction == "exact", np.abs(error) <= margin + 1e-3, error > -0.02 - margin).all()


def test_a_stage_that_passes_orders_through_holds_what_its_minimum_lot_really_leaves():
    stages = [Stage("DC", 1.5, 1, minimum_lot=100), Stage("Shop", 1, 1, minimum_lot=30, review_period=3)]
    problem = Problem(stages, [Arc("DC", "Shop")], [Demand("Shop", 30, distribution="poisson")], 0.2)
    plan = evaluate(problem, {"DC": 5, "Shop": 0})
    assert plan.average_stock[0] == pytest.approx(simulate(problem, plan, 50_000).expedited.average_stock[0], rel=0.02)


def test_a_stage_sized_on_a_draw_keeps_its_stock_when_rows_are_reordered_or_items_added():
    problem, other = hub({"minimum_lot": 250}, {"minimum_lot": 400}, {}, fill_rate=0.98), diamond()
    tables = {name: [*getattr(problem, name), *getattr(other, name)][::-1] for name in ("stages", "arcs", "demands")}
    alone, among = at_once(problem)["Hub"], at_once(replace(problem, **tables))["Hub"]
    assert among.base_stock == pytest.approx(alone.base_stock, rel=1e-6)


@pytest.mark.parametrize("measure", ["service_level", "fill_rate", "cycle_service_level"])
@pytest.mark.parametrize(
    ("supplier", "shop", "demand"),
    [
        ({"minimum_lot": 100}, {"minimum_lot": 30, "review_period": 2}, {"distribution": "gamma", "std_dev": 30}),
        ({}, {"review_period": 3, "deliveries_per_review": 3}, {"distribution": "poisson", "mean": 1, "std_dev": None}),
        (
            {"review_period": 2, "lead_times": ((1, 0.7), (4.5, 0.3))},
            {"minimum_lot": 12, "review_period": 4, "policy": "constant safety stock"},
            {"mean": 4, "std_dev": 1},
        ),
    ],
    ids=["minimum on minimum", "smoothed counts", "variable lead time"],
)
def test_stages_that_no_formula_fits_get_their_target(supplier, shop, demand, measure):
    stages = [Stage("DC", 2, 1, **supplier), Stage("Shop", 1, 1, **shop)]
    demands = [Demand("Shop", **{"mean": 10} | demand)]
    problem = Problem(stages, [Arc("DC", "Shop")], demands, 0.2, **{measure: 0.9})
    plan = at_once(problem)
    predicted, found = (getattr(each, measure)[0] for each in (plan, simulate(problem, plan, 200_000).expedited))
    assert predicted >= 0.9 - 1e-6 and found == pytest.approx(predicted, abs=0.012)
