"""The backtest: what it may know, and the service that it finds on made-up demand."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import backtest as benchmark
from benchmarks import backtest_data
from stockpoint.placement import Arc, Demand, History, Problem, Stage, backtest, evaluate, examples, solve
from stockpoint.placement.forecast.hindsight import hindsight
from stockpoint.solving import InvalidProblem, Limits
from tests.support.shared_data import needs_histories

WEEKS = np.arange(156)


def lone_stages(demand, lead_time=4, **settings):
    names = [f"{number}" for number in range(len(demand))]
    stages, history = [Stage(name, lead_time, 1) for name in names], History(names, demand, period="week")
    return Problem(stages, [], [], 0.25, history=history, **{"demand_model": "forecast"} | settings)


def depots(count, seed=0, **settings):
    """Each supplies four shops, whose demands share most of their noise."""
    random = np.random.default_rng(seed)
    shared = np.repeat(random.standard_normal((count, 156)), 4, axis=0)
    shops = lone_stages(100 + 15 * shared + 5 * random.standard_normal(shared.shape), 1, **settings)
    stages = [Stage(f"Depot {number}", 4, 0.3, max_service_time=0) for number in range(count)]
    arcs = [Arc(stages[number // 4].name, shop.name) for number, shop in enumerate(shops.stages)]
    return replace(shops, stages=[*stages, *shops.stages], arcs=arcs)


def test_changing_a_later_period_leaves_every_earlier_plan_as_it_was():
    problem = examples.barbecues()
    changed = problem.history.quantities.copy()
    changed[:, -8:] *= 3
    first, second = (
        backtest(replace(problem, history=replace(problem.history, quantities=each)), 16)
        for each in (problem.history.quantities, changed)
    )
    for name in ("forecast", "steady"):
        old, new = first.trials[name].levels, second.trials[name].levels
        assert np.array_equal(old[:, :12], new[:, :12]) and not np.allclose(old[:, 12:], new[:, 12:])


def test_each_plan_is_the_one_that_the_history_so_far_gives():
    problem = replace(examples.barbecues(), horizon=4)
    result = backtest(problem, 8)
    then = evaluate(replace(problem, history=problem.history.before(152)), result.service_times)
    assert result.plan.levels[:, 4:] == pytest.approx(then.by_period.base_stock)


def test_service_and_stock_agree_with_a_count_on_running_totals():
    demand = np.random.default_rng(0).gamma(2, 50, (5, 90)) * np.linspace(2, 0.5, 90)
    result = backtest(lone_stages(demand, 3), 30)
    service, stock = benchmark.score(backtest_data.Case("", demand, "week", 3, 60, 4), result.plan.levels)
    assert result.customer_service() == pytest.approx(service)
    assert np.mean(result.plan.average_stock / demand.mean(axis=1)) == pytest.approx(stock)


@pytest.mark.parametrize("kind", ["seasonal", "rising", "falling", "skewed"])
def test_made_up_demand_gets_its_target_within_two_points(kind):
    random = np.random.default_rng(1)
    noise, season = random.standard_normal((60, 156)), np.sin(2 * np.pi * (WEEKS / 52 + random.random((60, 1))))
    demand = {
        "seasonal": 100 * (1 + 0.5 * season) * (1 + 0.15 * noise),
        "rising": 100 + 2 * WEEKS + 10 * noise,
        "falling": 400 - 2 * WEEKS + 10 * noise,
        "skewed": random.gamma(0.7, 100, (60, 156)),
    }[kind]
    assert backtest(lone_stages(demand, distribution="automatic"), 52).customer_service() == pytest.approx(
        0.95, abs=0.02
    )


def test_depots_of_shops_that_move_together_get_their_target_only_on_a_forecast():
    result = backtest(depots(40), 52)
    assert result.plan.service_level[:40].mean() == pytest.approx(0.95, abs=0.02)
    assert result.trials["steady"].service_level[:40].mean() < 0.85


def test_with_shortages_delayed_customers_get_their_target_with_nothing_expedited():
    problem = depots(1, shortages="delayed")
    random = np.random.default_rng(2)
    demand = 100 + 15 * random.standard_normal(2400) + 5 * random.standard_normal((4, 2400))
    problem = replace(problem, history=replace(problem.history, quantities=demand, period=""), replan_every=1000)
    assert backtest(problem, 2000).customer_service() == pytest.approx(0.95, abs=0.02)


def test_todays_safety_stock_is_replayed_on_top_of_the_forecast():
    result = backtest(lone_stages(np.full((2, 40), 10.0)), 12, current_safety_stock={"0": 7})
    assert result.trials["current"].average_stock == pytest.approx([7, 0])
    assert result.to_frame()["current_stock"].tolist() == pytest.approx([7, 0])


def test_a_typed_mean_does_not_let_the_steady_model_see_ahead():
    demand = np.r_[np.full(30, 10.0), np.full(4, 500.0)][None]
    problem = replace(lone_stages(demand, 1, demand_model="steady"), demands=[Demand("0", 600, 1)])
    assert backtest(problem, 4).customer_service() == 0


def test_a_cancel_keeps_the_plans_made_so_far():
    result = backtest(lone_stages(np.full((1, 40), 10.0)), 12, limits=Limits(cancel=lambda: True))
    assert (result.plans, len(result.periods)) == (1, 4)


@pytest.mark.parametrize(("known", "periods", "said"), [(5, None, "8 periods or more"), (20, 18, "from 2 to 14")])
def test_too_little_history_is_refused(known, periods, said):
    with pytest.raises(InvalidProblem, match=said):
        backtest(lone_stages(np.ones((1, known))), periods)


def test_hindsight_finds_the_depot_short_and_sound_plans_sound():
    problem = depots(1, demand_model="steady")
    found = hindsight(problem, solve(problem).plan)
    assert [name for name, short in zip(found.stages, found.short, strict=True) if short] == ["Depot 0"]
    problem = lone_stages(100 + 20 * np.random.default_rng(0).standard_normal((3000, 104)), demand_model="steady")
    found = hindsight(problem, evaluate(problem, dict.fromkeys(problem.history.names, 0)))
    assert found.sampled and not found.all_short and not found.short.any()


@needs_histories
def test_walmarts_stores_get_their_target_on_a_fraction_of_the_stock():
    case = backtest_data.walmart()
    result = backtest(case.problem(**benchmark.FORECAST), case.replayed)
    assert 0.93 < result.customer_service() < 0.99
    assert result.stock_value() < 0.5 * result.stock_value(result.trials["steady"])
