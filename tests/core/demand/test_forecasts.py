"""The forecasts of many series, against the demand that made them."""

import numpy as np
import pytest
from scipy.signal import lfilter

from stockpoint.demand import History, forecast_demand, forecast_safety_stock
from stockpoint.demand.distributions import choose_distributions
from stockpoint.demand.estimates import estimate_demands
from stockpoint.demand.forecasts import forecast
from stockpoint.demand.signs import find_signs

WEEKS = np.arange(156)
SEASON = 1 + 0.5 * np.sin(2 * np.pi * WEEKS / 52)


def weekly(demand, **more):
    return History([f"{row}" for row in range(len(demand))], demand, period="week", **more)


def noise(series, periods, seed=0):
    return np.random.default_rng(seed).standard_normal((series, periods))


@pytest.mark.parametrize(
    ("expected", "method"),
    [
        (np.full(156, 100.0), "level"),
        (100 + 2.0 * WEEKS, "level and trend"),
        (100 * SEASON, "level and season"),
        ((100 + WEEKS) * SEASON, "level, trend and season"),
    ],
)
def test_each_kind_of_demand_gets_its_method_and_is_forecast_within_half_its_noise(expected, method):
    found = forecast(weekly(expected[:130] + 8 * noise(30, 130)), 6)
    assert np.mean(found.methods == method) >= 0.9
    assert np.sqrt(np.mean((found.future - expected[130:136]) ** 2)) < 4


def test_zeros_before_a_launch_do_not_count_but_those_of_a_slow_mover_do():
    new, slow = np.r_[np.zeros(90), np.full(14, 50.0)], np.tile([0, 0, 0, 0, 0, 0, 0, 8.0], 13)
    assert forecast(weekly(np.array([new, slow])), 1, season_length=1).future[:, 0] == pytest.approx([50, 1])


def test_an_intermittent_demand_that_has_died_out_fades():
    sales = np.r_[np.tile([4.0, 0], 30), np.zeros(44)]
    found = forecast(weekly(sales[None]), 1, season_length=1)
    assert found.methods[0] == "intermittent" and found.future[0, 0] < sales.mean() / 2


def test_a_day_on_which_the_shop_is_closed_is_forecast_as_closed():
    sales = (40 + 5 * noise(1, 70)[0]) * np.tile([1, 1, 1, 1, 1, 2, 0], 10)
    assert forecast_demand(sales, 7, season_length=7) == pytest.approx([40, 40, 40, 40, 40, 80, 0], abs=5)


def test_a_new_item_takes_the_season_of_the_others():
    sales = 100 * SEASON[:117] * (1 + 0.1 * noise(12, 117))
    sales[0, :78] = 0
    assert forecast(weekly(sales), 26).future[0] == pytest.approx(100 * SEASON[117:143], rel=0.15)


def test_a_new_item_with_only_a_forecast_takes_the_relative_error_of_the_others():
    sales, planned = 100 + 20 * noise(6, 60), np.full((6, 61), np.nan)
    sales[0], planned[0, 60] = np.nan, 500
    assert np.sqrt(forecast(weekly(sales, forecasts=planned), 1).variance[0, 60]) == pytest.approx(100, rel=0.15)


def test_slow_movers_are_forecast_better_together_than_each_alone():
    random = np.random.default_rng(0)
    values = random.lognormal(3, 1.5, 400)
    sizes = 30 / np.sqrt(values) * random.lognormal(0, 0.3, 400)
    sales = (random.random((400, 48)) < 0.12) * random.exponential(sizes[:, None], (400, 48))
    together = forecast(weekly(sales), 1, unit_values=values).future[:, 0]
    off = [np.abs(each / (0.12 * sizes) - 1).mean() for each in (together, sales.mean(axis=1))]
    assert off[0] < 0.7 * off[1]


def test_one_row_gives_the_textbook_safety_stock_where_demand_is_steady():
    assert forecast_safety_stock(100 + 30 * noise(1, 1000)[0], 4) == pytest.approx(1.645 * 30 * 2, rel=0.05)


@pytest.mark.parametrize("arguments", [([1, 2], 1), ([1, 2, 3], -1), ([1, 2, 3], 1, 1.0), ([1, 2, 3], 1, 0.9, 2.5)])
def test_one_row_refuses_what_it_cannot_use(arguments):
    with pytest.raises(ValueError, match=r"must be|needs"):
        forecast_safety_stock(*arguments)


def test_distributions_are_told_from_their_draws():
    random = np.random.default_rng(1)
    draws = {
        "normal": random.normal(100, 20, 200),
        "gamma": random.gamma(1, 100, 200),
        "poisson": random.poisson(2, 200),
        "negative binomial": random.negative_binomial(0.5, 0.2, 200),
        "empirical": 500.0 * (random.random(200) < 0.4),
    }
    assert choose_distributions(np.array(list(draws.values()))) == list(draws)


def test_estimates_leave_out_the_time_before_an_item_existed():
    found = estimate_demands(np.array([[np.nan, np.nan, 2, 0, 4, 0, 6, 0, 4, 900]]))[0]
    assert (found.mean, found.interval, found.outliers, found.pattern) == (114.5, 1.6, (9,), "lumpy")


def test_signs_show_trend_season_and_common_shocks():
    sales = np.array([100.0 + WEEKS, 100 * SEASON, np.full(156, 100.0)]) + 10 * noise(3, 156)
    signs = find_signs(weekly(sales))
    assert signs.latest == pytest.approx([255 / 177.5, np.nan, np.nan], rel=0.03, nan_ok=True)
    assert signs.peak == pytest.approx([np.nan, 1.5, np.nan], rel=0.05, nan_ok=True)
    assert find_signs(weekly(100 + 10 * noise(1, 156, 1) + noise(9, 156))).together == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(("series", "periods", "period"), [(1, 18, "month"), (300, 24, "month"), (20, 60, "week")])
def test_steady_demand_seldom_shows_a_sign(series, periods, period):
    histories = (History(range(series), 100 + 15 * noise(series, periods, seed), period=period) for seed in range(100))
    alarms = [np.isfinite([each.latest, each.peak]).any() or each.together > 1 for each in map(find_signs, histories)]
    assert sum(alarms) <= 3


@pytest.mark.parametrize("rhythm", [[90, 110], [100, 100, 100, 130]])
@pytest.mark.parametrize("scatter", [0, 3])
def test_a_short_rhythm_in_weeks_is_no_season(rhythm, scatter):
    assert np.isnan(find_signs(weekly(np.resize(rhythm, (1, 104)) + scatter * noise(1, 104))).peak).all()


def test_neither_large_orders_nor_good_and_bad_spells_pass_for_a_season_or_a_trend():
    alarms = 0
    for seed in range(10):
        spells = 100 + 10 * lfilter([1], [1, -0.5], noise(100, 60, seed))
        for signs in map(find_signs, (weekly(spells), weekly(np.exp(noise(100, 60, seed))))):
            alarms += np.isfinite([signs.latest, signs.peak]).any()
    assert alarms <= 1


def test_an_item_that_sells_only_before_christmas_gets_its_season():
    year = np.r_[np.zeros(10), 200, 900]
    sales = np.tile(year, 3) * (1 + 0.05 * noise(1, 36)[0])
    assert forecast_demand(sales, 12, season_length=12) == pytest.approx(year, rel=0.1, abs=10)


def test_one_step_in_demand_is_not_counted_again_as_a_tail():
    sales = np.r_[np.full(30, 100), np.full(6, 300)] + 10 * noise(1, 36)[0]
    assert 30 < forecast_safety_stock(sales, 2) < 2 * 200
