from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from stockpoint import InvalidProblem, Limits, Status
from stockpoint.demand.history import History
from stockpoint.placement import Arc, Demand, Problem, Stage, evaluate, examples, simulate, solve
from stockpoint.placement.delayed import effort


@pytest.fixture(autouse=True)
def shorter_runs(monkeypatch):
    monkeypatch.setattr(effort, "_PERIODS_A_STEP", (1_000, 3_000))
    monkeypatch.setattr(effort, "_PERIODS_FOR_TARGETS", (4_000, 80_000))
    monkeypatch.setattr(effort, "_MOST_PERIODS_TO_SHARPEN", 100_000)


def pair(plant=None, shop=None, demand=None, **settings):
    stages = [Stage("Plant", 9, holding_cost=1, **plant or {}), Stage("Shop", 1, holding_cost=4, **shop or {})]
    demands = [Demand("Shop", 100, 20, **demand or {})]
    return Problem(stages, [Arc("Plant", "Shop")], demands, 0.2, **{"shortages": "delayed"} | settings)


def least_cost_of_pair():
    """Every safety stock at the plant, each with the least at the shop that gives 95%, by integration."""
    surprise, shop = 60 * norm.ppf((np.arange(1000) + 0.5) / 1000), np.linspace(0, 200, 401)[:, None]
    costs = []
    for plant in range(-30, 150, 10):
        z = (shop - np.maximum(surprise - plant, 0)) / 20
        on_hand = np.interp(0.95, norm.cdf(z).mean(axis=1), 20 * (z * norm.cdf(z) + norm.pdf(z)).mean(axis=1))
        costs.append(np.maximum(plant - surprise, 0).mean() + 4 * on_hand)
    return min(costs)


def test_two_stages_cost_what_trying_every_stock_finds_and_evaluate_repeats_the_plan():
    problem = pair()
    solution = solve(problem)
    plan = solution.plan
    assert (solution.report.status, solution.report.bound, plan.violations) == (Status.FEASIBLE, None, ())
    assert plan.cost == pytest.approx(least_cost_of_pair(), rel=0.02)
    assert simulate(problem, plan, 100_000).delayed.service_level[1] == pytest.approx(0.951, abs=0.005)
    assert solution.report.cost == evaluate(problem, plan.service_times).cost
    assert solution.report.cost == evaluate(problem, plan.service_times, plan.base_stocks).cost
    assert plan.expedited.report.cost == solve(replace(problem, shortages="expedited")).report.cost


def test_other_service_times_are_found_where_they_cost_less():
    names = [f"Step {place}" for place in range(5)]
    stages = [Stage(name, 3, cost_added=1) for name in names]
    demand = Demand(names[-1], 10, 10, distribution="gamma", service_level=0.99)
    problem = Problem(stages, list(map(Arc, names, names[1:])), [demand], 0.2, shortages="delayed")
    plan = solve(problem).plan
    assert plan.cost < 0.98 * evaluate(problem, plan.expedited.plan.service_times).cost


@pytest.mark.parametrize("measure", ["service_level", "fill_rate", "cycle_service_level"])
def test_each_kind_of_target_is_met_with_reviews_lots_and_variable_lead_times(measure):
    stages = [
        Stage("Part", 6, 2, lead_time_std_dev=1),
        Stage("Box", 2, 1, order_quantity=80),
        Stage("Plant", 2, 3, review_period=2),
        Stage("North", 1.5, 1, minimum_lot=25),
        Stage("South", 1, 1, review_period=3),
    ]
    arcs = [Arc("Part", "Plant"), Arc("Box", "Plant"), Arc("Plant", "North"), Arc("Plant", "South")]
    demands = [Demand(name, 10, 7, distribution="gamma") for name in ("Plant", "North", "South")]
    problem = Problem(stages, arcs, demands, 0.2, shortages="delayed", **{measure: 0.93})
    found = simulate(problem, solve(problem).plan, 80_000).delayed
    assert getattr(found, measure)[2:] == pytest.approx(0.933, abs=0.012)


def test_limits_on_safety_stock_are_kept_and_the_supplier_makes_up_for_them():
    free = solve(pair()).plan
    capped = solve(pair(shop={"max_safety_stock": 35})).plan
    assert free["Shop"].safety_stock > 37 and capped["Shop"].safety_stock <= 35 + 1e-9
    assert capped["Plant"].safety_stock > free["Plant"].safety_stock
    assert capped["Shop"].service_level > 0.945 and capped.feasible
    assert solve(pair(plant={"min_safety_stock": 150})).plan["Plant"].safety_stock == pytest.approx(150)


def test_a_stage_that_may_hold_no_stock_gets_its_service_from_its_supplier():
    problem = pair(shop={"can_hold_stock": False}, demand={"max_service_time": 1})
    plan = solve(problem).plan
    assert plan["Shop"].base_stock == 0 and plan.feasible
    assert simulate(problem, plan, 50_000).delayed.service_level[1] == pytest.approx(0.955, abs=0.012)


def test_certain_demand_gets_its_target_though_many_periods_need_just_the_same_stock():
    stages = [Stage("Plant", 2, 1), Stage("Shop", 1, 1, lead_times=((1, 0.7), (2, 0.3)))]
    problem = Problem(stages, [Arc("Plant", "Shop")], [Demand("Shop", 10.3, 0)], 0.2, shortages="delayed")
    assert simulate(problem, solve(problem).plan, 5_000).delayed.service_level[1] >= 0.95


def test_limits_on_service_times_are_kept():
    plan = solve(pair(plant={"min_service_time": 2, "max_service_time": 3})).plan
    assert plan["Plant"].service_time in (2, 3) and plan["Shop"].service_time == 0 and plan.feasible


def test_stages_with_no_supplier_need_no_simulation_and_keep_their_proof():
    problem = Problem([Stage("A", 4, 1)], [], [Demand("A", 10, 3, fill_rate=0.98)], 0.2)
    solution = solve(replace(problem, shortages="delayed"))
    assert (solution.plan.periods, solution.report.status) == (0, Status.OPTIMAL)
    assert solution.plan.cost == pytest.approx(solve(problem).plan.cost)


def test_items_are_planned_apart_and_a_run_repeats(monkeypatch):
    monkeypatch.setattr("stockpoint.placement.delayed.planner._STAGES_A_PART", 2)
    sizes = {"a": 1, "b": 10}
    stages = [replace(stage, name=item + stage.name) for item in sizes for stage in pair().stages]
    demands = [Demand(f"{item}Shop", 100 * size, 20 * size) for item, size in sizes.items()]
    problem = Problem(stages, [Arc(f"{item}Plant", f"{item}Shop") for item in sizes], demands, 0.2, shortages="delayed")
    plan = solve(problem).plan
    assert plan.annual_cost[2:].sum() == pytest.approx(10 * plan.annual_cost[:2].sum(), rel=0.03)
    assert solve(problem).plan.base_stocks == plan.base_stocks


@pytest.mark.parametrize("limits", [Limits(time_limit=0), Limits(cancel=lambda: True)], ids=["time limit", "cancel"])
def test_a_search_that_is_stopped_still_gives_a_plan_near_its_targets(limits):
    problem = replace(examples.kodak(), shortages="delayed")
    plan = solve(problem, limits).plan
    assert plan.base_stocks != solve(problem).plan.base_stocks
    assert plan.cost == evaluate(problem, plan.service_times, plan.base_stocks).cost
    assert simulate(problem, plan, 20_000).delayed.customer_service_level.mean == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("target", ["service_level", "fill_rate"])
def test_the_run_that_sets_the_customers_stock_goes_on_while_its_error_is_wide(monkeypatch, target):
    monkeypatch.setattr(effort, "_PERIODS_FOR_TARGETS", (1_000, 1_000))
    monkeypatch.setattr(effort, "_MOST_PERIODS_TO_SHARPEN", 400_000)
    problem = pair(demand={target: 0.9})
    plan = evaluate(problem, {"Plant": 0, "Shop": 0})
    late = np.maximum(900 + 60 * norm.ppf((np.arange(4000) + 0.5) / 4000) - plan["Plant"].base_stock, 0)
    left = plan["Shop"].base_stock - late
    z = (left - 100) / 20
    short = 20 * (norm.pdf(z) - z * norm.sf(z)) - np.maximum(-left, 0)
    given = norm.cdf(z).mean() if target == "service_level" else 1 - short.mean() / 100
    assert given == pytest.approx(0.9, abs=0.003)


def test_a_cancel_with_much_left_to_simulate_gives_no_plan(monkeypatch):
    monkeypatch.setattr("stockpoint.placement.delayed.workers._STAGES_IN_A_HURRY", 1)
    assert solve(pair(), Limits(cancel=lambda: True)).report.status is Status.STOPPED


def test_shops_that_move_together_in_a_forecast_get_more_stock_behind_them():
    noise = np.random.default_rng(1).normal(100, 15, (3, 150))
    stages = [Stage("Depot", 6, 1), *(Stage(name, 1, 3) for name in "ABC")]

    def plan_on(sold):
        arcs, demands = [Arc("Depot", name) for name in "ABC"], [Demand(name) for name in "ABC"]
        settings = {"history": History(list("ABC"), sold), "demand_model": "forecast", "horizon": 4}
        return solve(Problem(stages, arcs, demands, 0.2, shortages="delayed", **settings)).plan

    apart, together = plan_on(noise), plan_on(noise[[0, 0, 0]])
    assert together["Depot"].safety_stock > 1.3 * apart["Depot"].safety_stock
    assert together.by_period is not None and together.service_level[1:] == pytest.approx(0.95, abs=0.012)


def test_given_base_stocks_are_judged_and_bad_ones_refused():
    times = {"Plant": 0, "Shop": 0}
    (missed,) = evaluate(pair(), times, {"Plant": 900, "Shop": 120}).violations
    assert (missed.subject, missed.field) == (("Shop",), "service_level")
    with pytest.raises(InvalidProblem, match=r"(?s)'Depot', which is not a stage.*'Shop' needs a number"):
        evaluate(pair(), times, {"Plant": 900, "Depot": 1})
    with pytest.raises(InvalidProblem, match="only where shortages are delayed"):
        evaluate(pair(shortages="expedited"), times, {"Plant": 900, "Shop": 120})
