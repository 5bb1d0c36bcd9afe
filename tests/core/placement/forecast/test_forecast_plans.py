"""Plans on a forecast, against known answers, enumeration and a replay of the forecast itself."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from stockpoint.demand import forecast_safety_stock
from stockpoint.placement import Arc, Demand, History, Problem, Stage, evaluate, examples, frontier, simulate, solve
from stockpoint.placement.forecast.replaying import play
from stockpoint.solving import InvalidProblem

FALLING = np.r_[np.full(20, 100.0), np.full(10, 50.0)]


def on_forecast(stages, arcs, history, demands=(), **settings):
    return Problem(stages, arcs, demands, 0.25, history=history, **{"demand_model": "forecast"} | settings)


def stated(forecast, name="A"):
    return History([name], np.zeros((1, 0)), forecasts=[forecast], forecast_std_devs=[0.3 * forecast])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def test_safety_stock_looks_back_and_base_stock_looks_ahead():
    plan = solve(on_forecast([Stage("A", 4, 10)], [], stated(FALLING))).plan
    safety, base = plan.by_period.safety_stock[0], plan.by_period.base_stock[0]
    assert safety[19:24] == pytest.approx([98.69, 88.96, 78.02, 65.28, 49.35], abs=0.005)
    assert base[16:21] == pytest.approx([498.69, 438.96, 378.02, 315.28, 249.35], abs=0.005)
    assert (plan.safety_stock[0], plan.base_stock[0], plan.cost) == pytest.approx(
        (safety[0], base[0], 2.5 * safety.mean())
    )


@pytest.mark.parametrize(("correlation", "expected"), [(0, 82.24), (0.3, 93.34), (1, 115.14)])
def test_a_depot_covers_the_sum_of_demands_that_move_together(correlation, expected):
    first, other = noise(2, 4000)
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    stages, arcs = [Stage("Depot", 4, 10), Stage("A", 0), Stage("B", 0)], [Arc("Depot", "A"), Arc("Depot", "B")]
    problem = on_forecast(stages, arcs, History(["A", "B"], [100 + 20 * first, 100 + 15 * second]))
    assert solve(problem).plan["Depot"].safety_stock == pytest.approx(expected, rel=0.025)


def test_errors_that_persist_are_covered():
    errors = np.convolve(noise(6000), 0.5 ** np.arange(30), "valid") * 30 * np.sqrt(0.75)
    problem = on_forecast([Stage("A", 4, 10)], [], History(["A"], [200 + errors]))
    assert solve(problem).plan.safety_stock[0] == pytest.approx(141.73, rel=0.025)


def test_a_planners_forecast_is_judged_by_its_own_record():
    swings = 100 * np.random.default_rng(1).random(305) + 100

    def safety(forecast):
        history = History(["A"], [swings[:300] + 5 * noise(300)], forecasts=[forecast])
        return solve(on_forecast([Stage("A", 4, 10)], [], history)).plan.safety_stock[0]

    assert safety(swings) == pytest.approx(1.645 * 5 * 2, rel=0.15)
    assert safety(swings - 20) > 4 * 20


@pytest.mark.parametrize("lead_time", [1, 4, 8])
def test_on_steady_demand_a_forecast_holds_at_most_a_tenth_more(lead_time):
    names = [f"{number}" for number in range(20)]
    history = History(names, 100 + 20 * noise(20, 104, seed=lead_time), period="week")
    problem = on_forecast([Stage(name, lead_time, 1) for name in names], [], history)
    assert 0.95 < solve(problem).plan.cost / solve(replace(problem, demand_model="steady")).plan.cost < 1.1


def test_no_heavy_tail_is_read_into_one_steady_demand():
    held = [
        forecast_safety_stock(sales, 8) / (1.645 * sales.std(ddof=1) * 8**0.5) for sales in 100 + 20 * noise(40, 104)
    ]
    assert np.mean(held) < 1.1 and max(held) < 1.6


def test_if_demand_is_as_forecast_every_stage_ends_each_period_with_its_safety_stock():
    forecast = 100 + 40 * np.sin(np.arange(60) / 5)
    stages = [Stage("Part", 5, 1), Stage("Make", 2, 1), Stage("A", 3, 1)]
    problem = on_forecast(stages, [Arc("Part", "Make", 3), Arc("Make", "A")], stated(forecast), max_service_time=1)
    plan = evaluate(problem, {"Part": 2, "Make": 1, "A": 1})
    _, trial = play(problem._chain, plan.service_time, forecast[None], plan.by_period.base_stock)
    assert trial.net_stock[:, 5:50] == pytest.approx(plan.by_period.safety_stock[:, 5:50])


@pytest.mark.parametrize(
    "change", [{}, {"fill_rate": 0.98}, {"review_period": 2}, {"order_quantity": 300}, {"lead_time_std_dev": 0.5}]
)
def test_the_service_times_are_the_best_over_the_horizon(change):
    stages = [Stage("Part", 3, 4), Stage("Make", 2, 3), Stage("A", 1, 6, **change)]
    problem = on_forecast(stages, [Arc("Part", "Make"), Arc("Make", "A")], stated(FALLING[16:24]))
    solution = solve(problem)
    plans = [evaluate(problem, {"Part": a, "Make": b, "A": 0}) for a, b in itertools.product(range(5), range(7))]
    assert solution.report.status == "optimal"
    assert solution.report.cost == pytest.approx(min(plan.cost for plan in plans if plan.feasible))


def test_each_period_meets_a_fill_rate_as_a_steady_plan_for_its_demand_would():
    problem = on_forecast([Stage("A", 4, 10)], [], stated(FALLING), fill_rate=0.98)
    steady = [solve(Problem(problem.stages, [], [Demand("A", m, 0.3 * m)], 0.25, fill_rate=0.98)) for m in (100, 50)]
    assert solve(problem).plan.by_period.base_stock[0, [0, -1]] == pytest.approx([s.plan.base_stock[0] for s in steady])


def test_a_maximum_safety_stock_holds_at_the_peak():
    problem = on_forecast([Stage("A", 4, 10, max_safety_stock=90)], [], stated(FALLING))
    assert solve(problem).report.status == "infeasible"


def test_a_weekly_history_serves_lead_times_in_days():
    history = History(["A"], [700 + 70 * noise(104)], period="week")
    weeks = solve(on_forecast([Stage("A", 2, 10)], [], history)).plan
    days = solve(on_forecast([Stage("A", 14, 10)], [], replace(history, span=7))).plan
    assert days.by_period.base_stock == pytest.approx(weeks.by_period.base_stock)
    assert days.demand_mean == pytest.approx(weeks.demand_mean / 7)


@pytest.mark.parametrize("model", ["steady", "forecast"])
@pytest.mark.parametrize(("target", "expected"), [({}, 10_000), ({"fill_rate": 0.9}, 9_000)])
def test_empirical_demand_needs_no_more_than_it_has_ever_been(model, target, expected):
    history = History(["A"], [10_000.0 * (noise(100) > 0)])
    problem = on_forecast([Stage("A", 1, 10)], [], history, demand_model=model, distribution="empirical", **target)
    assert solve(problem).plan.base_stock[0] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("span", [1, 7])
@pytest.mark.parametrize(
    ("sales", "order_size"), [([0, 0.001, 0, 0.004], 1), ([0] * 19 + [1], 1), ([0] * 19 + [2], 2), ([0, 0, 9, 0], 1)]
)
def test_forecasts_that_dwarf_a_demand_are_not_taken_for_huge_rare_orders(sales, order_size, span):
    history = History(["A"], [sales * 2], forecasts=np.full((1, 2 * len(sales)), 50.0), span=span)
    steady = on_forecast([Stage("A", 3, 10)], [], history, demand_model="steady", fill_rate=0.95)
    automatic = replace(steady, distribution="automatic", demands=[Demand("A", None, order_size=order_size)])
    assert solve(automatic).plan.base_stock == pytest.approx(solve(steady).plan.base_stock)


def test_a_forecast_near_zero_does_not_raise_a_skewed_demands_stock():
    sales = 80 * np.random.default_rng(0).random(30) ** 2

    def base_stock(level):
        history = History(["A"], [sales], forecasts=[np.r_[np.full(30, np.nan), np.full(12, level)]])
        problem = on_forecast([Stage("A", 3, 10)], [], history, distribution="automatic", fill_rate=0.95)
        return solve(problem).plan.by_period.base_stock[0, 5]

    assert base_stock(1e-4) == pytest.approx(base_stock(0.01), rel=0.02)
    assert base_stock(0.01) < 4 * sales.max()


def test_automatic_lets_a_slow_mover_learn_of_large_orders_from_its_like():
    random = np.random.default_rng(0)
    sales = (random.random((40, 48)) < 0.15) * random.geometric(0.2, (40, 48))
    sales[0] = np.isin(range(48), [5, 20, 40]) * 5
    names = [f"{number}" for number in range(40)]
    stages, settings = [Stage(name, 3, 10) for name in names], {"demand_model": "steady", "fill_rate": 0.95}
    problem = on_forecast(stages, [], History(names, sales), **settings)
    alone, borrowing = (solve(replace(problem, distribution=each)).plan for each in ("negative binomial", "automatic"))
    assert borrowing.base_stock[0] > alone.base_stock[0]
    typed = replace(problem, distribution="automatic", demands=[Demand("0", 0.5, 2.0)])
    assert solve(typed).plan.demand_mean[0] == 0.5


def test_a_simulation_and_a_frontier_follow_the_forecast():
    problem = examples.barbecues()
    plan = solve(problem).plan
    shops = simulate(problem, plan, periods=3000).expedited.service_level[-4:]
    assert shops == pytest.approx(0.95, abs=0.015)
    costs = [point.solution.report.cost for point in frontier(problem, over="service_level", values=[0.9, 0.95, 0.99])]
    assert costs[0] < costs[1] == pytest.approx(plan.cost) and costs[1] < costs[2]


def test_frames_in_and_out():
    stages = pd.DataFrame({"Stage": ["A"], "Lead time": [4], "Cost added": [10]})
    ahead = pd.DataFrame({"Stage": "A", "Period": range(1, 31), "Forecast": FALLING, "Std dev": 0.3 * FALLING})
    problem = Problem.from_frames(stages, None, None, 0.25, forecast=ahead, demand_model="forecast")
    table = solve(problem).plan.to_frame(table="periods").set_index("period")
    assert table.loc["21", "safety_stock"] == pytest.approx(88.96, abs=0.005)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"history": None, "demands": [Demand("A", 1, 1)]}, "give a demand history or a forecast"),
        ({"history": replace(stated(FALLING), forecast_std_devs=None)}, "how far off the forecast for 'A'"),
        ({"history": stated(FALLING), "distribution": "empirical"}, "is empirical, and has no history"),
        ({"history": History(["A", "A"], np.ones((2, 9)))}, "2 series for 'A'"),
        ({"history": History(["A"], np.ones((2, 9)))}, "a row for each"),
        ({"history": History(["B"], np.ones((1, 9)))}, "'B', which is not a stage"),
    ],
)
def test_what_cannot_be_forecast_is_refused(settings, said):
    with pytest.raises(InvalidProblem, match=said):
        solve(on_forecast([Stage("A", 4, 10)], [], **settings))


def test_errors_that_persist_are_covered_among_many_that_do_not():
    errors = 20 * noise(100, 156)
    errors[:25] = lfilter([np.sqrt(0.75)], [1, -0.5], errors[:25])
    names = [f"{number}" for number in range(100)]
    plan = solve(on_forecast([Stage(name, 4, 1) for name in names], [], History(names, 200 + errors))).plan
    assert plan.safety_stock[:25].mean() == pytest.approx(141.73 * 20 / 30, rel=0.08)
    assert plan.safety_stock[25:].mean() == pytest.approx(1.645 * 20 * 2, rel=0.08)
