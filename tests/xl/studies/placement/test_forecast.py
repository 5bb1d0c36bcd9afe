"""Forecasts, the backtest and the warnings about a history, from cells to result tables."""

import numpy as np
import pytest

from stockpoint.placement import backtest, examples, solve
from stockpoint_xl.studies import load_study
from tests.support.workbooks import problems, put, result_of, sheets_of

FORECAST = {"Demand model": "forecast"}


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def across(demands):
    periods = len(next(iter(demands.values())))
    return [["Stage", *range(1, periods + 1)], *([name, *np.round(row, 1).tolist()] for name, row in demands.items())]


def widget(demand=None, lead_time=4):
    sheets = {
        "Settings": [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.25]],
        "Stages": [["Stage", "Lead time"], ["Widget", lead_time]],
        "Costs": [["Stage", "Cost added"], ["Widget", 10]],
    }
    return sheets if demand is None else sheets | {"Demand history": across({"Widget": demand})}


def warned(result):
    return " ".join(problems(result, "warning").values())


@pytest.fixture
def seasonal():
    names = [example.name for example in load_study("placement").examples()]
    return sheets_of("placement", names.index("Seasonal"))


def test_a_forecast_sheet_alone_gives_the_known_stock_by_period():
    rows = [["Widget", period, *((100, 30) if period <= 20 else (50, 15))] for period in range(1, 31)]
    sheets = widget() | {"Forecast": [["Stage", "Period", "Forecast", "Std dev"], *rows]}
    tables = result_of(sheets, overrides=FORECAST).tables()
    safety = [row["Safety stock"] for row in tables["Stock by period"]]
    assert safety[19:24] == pytest.approx([98.69, 88.96, 78.02, 65.28, 49.35], abs=0.005)
    assert [row["Period"] for row in tables["Stock by period"]] == [f"{period}" for period in range(1, 31)]
    (row,) = tables["Stock plan"]
    assert (row["Safety stock"], row["Annual cost"]) == pytest.approx((98.69, 2.5 * np.mean(safety)), abs=0.005)


def test_the_seasonal_example_gives_what_python_gives(seasonal):
    result, problem = result_of(seasonal, "backtest", {"Backtest periods": 12}), examples.barbecues()
    assert result.report.cost == pytest.approx(solve(problem).plan.cost)
    tables = result.tables()
    assert tables["Backtest in all"][0]["Service"] == pytest.approx(backtest(problem, 12).customer_service())
    gaps = [row["Against target"] for row in tables["Backtest"] if row["Target"]]
    assert gaps == sorted(gaps)
    assert (tables["Stock by period"][0]["Period"], len(tables["Stock by period"])) == ("2025-12-29", 8 * 52)


def test_a_scenario_that_multiplies_demand_scales_the_forecast():
    sheets = widget(100 + 10 * noise(60))
    sheets["Scenarios"] = [["Scenario", "Change", "Multiply by"], ["Better", "Std dev", 0.5]]
    base, better = result_of(sheets, "compare", FORECAST).tables()["Compare"]
    assert better["Cost"] == pytest.approx(base["Cost"] / 2, rel=0.01)


def test_a_trend_is_warned_of_with_the_figure_and_a_forecast_follows_it():
    sheets = widget(100 + 2 * np.arange(104) + 5 * noise(104))
    said = warned(result_of(sheets))
    assert "On your history this plan would have given 7" in said and "has a trend: it now runs 51% above" in said
    result = result_of(sheets, overrides=FORECAST)
    assert not warned(result)
    assert result.tables()["Stock plan"][0]["Base stock"] == pytest.approx(4 * 311 + 1.645 * 5 * 2, rel=0.01)


def test_steady_demand_is_not_warned_of():
    assert not warned(result_of(widget(100 + 10 * noise(104))))


def test_automatic_shows_its_choice_and_ends_the_doubts_about_the_normal_curve():
    sheets = widget(np.random.default_rng(0).negative_binomial(0.1, 0.1, 60))
    assert "normal curve is doubtful" in warned(result_of(sheets))
    result = result_of(sheets, overrides={"Distribution": "automatic"})
    assert "doubtful" not in warned(result)
    assert result.tables()["Demand estimates"][0]["Distribution"] == "negative binomial"


def test_the_backtest_shows_todays_safety_stock_beside_the_plan():
    sheets = widget(100 + 10 * noise(104))
    put(sheets, "Stages", 2, "Current safety stock", 300)
    (row,) = result_of(sheets, "backtest", FORECAST).tables()["Backtest"]
    assert (row["Current service"], row["Current stock"]) == pytest.approx((1, 300), rel=0.05)


@pytest.mark.parametrize(("lead_time", "periods", "said"), [(4, 39, "from 2 to 34"), (20, 10, "show nothing")])
def test_a_backtest_that_cannot_be_run_blames_its_setting(lead_time, periods, said):
    sheets = widget(100 + noise(40), lead_time)
    sheets["Settings"].append(["Backtest periods", periods])
    assert said in problems(result_of(sheets, "backtest"))["Settings!B4"]


@pytest.mark.parametrize("study", ["design", "capacity", "production"])
def test_the_other_studies_warn_of_trend_and_of_demands_that_move_together(study):
    (table,) = (table for table in load_study(study).tables if table.history)
    sheets = sheets_of(study)
    header, *rows = sheets[table.name]
    growth = 1 + np.arange(40) / 100 + 0.03 * noise(len(rows), 40)
    history = across({row[header.index(table.history)]: 100 * each for row, each in zip(rows, growth, strict=True)})
    history[0][0] = table.history
    said = warned(result_of(sheets | {"Demand history": history}, "check"))
    assert "has a trend" in said and "move together" in said


def test_estimates_are_not_said_to_be_used_where_the_plan_follows_a_forecast():
    sheets = widget(100 + 10 * noise(30))
    used = [result_of(sheets, overrides=each).tables()["Demand estimates"][-1]["Used"] for each in ({}, FORECAST)]
    assert used == ["Mean and Std dev", "to forecast"]


def test_a_typed_mean_that_the_forecast_passes_over_gets_a_warning():
    sheets = widget(100 + 10 * noise(30))
    plain = result_of(sheets, overrides=FORECAST)
    typed = result_of(sheets | {"Demand": [["Stage", "Mean"], ["Widget", 500]]}, overrides=FORECAST)
    assert typed.report.cost == plain.report.cost
    assert "is not used" in problems(typed, "warning")["Demand!B2"] and "is not used" not in warned(plain)
