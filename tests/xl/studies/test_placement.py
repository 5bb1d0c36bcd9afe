"""The Placement study, from cells to result tables."""

import itertools
import math

import pytest

from tests.support.workbooks import problems, put, result_of, sheets_of

KODAK = 77_702.71


@pytest.fixture
def kodak():
    return sheets_of("placement")


def shop(stage=(), demand=()):
    """One stage with a lead time of 4, whose stock costs 10 a unit a year, and demand of 20 with a deviation of 5."""
    stage, demand = {"Stage": "Shop", "Lead time": 4, **dict(stage)}, {"Stage": "Shop", "Mean": 20, **dict(demand)}
    demand.setdefault("Std dev", 5)
    return {
        "Settings": [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.1], ["Safety factor", 2]],
        "Stages": [list(stage), list(stage.values())],
        "Demand": [list(demand), list(demand.values())],
        "Costs": [["Stage", "Cost added"], ["Shop", 100]],
    }


def table(result, name, key="Stage"):
    return {row[key]: row for row in result.tables()[name]}


def test_the_template_gives_the_published_kodak_plan(kodak):
    result = result_of(kodak)
    assert result.status == "optimal"
    assert ["set Shortages to delayed" in notice.message for notice in result.notices] == [True]
    assert result.report.cost == pytest.approx(KODAK, abs=0.005)
    plan = table(result, "Stock plan")
    assert sum(row["Annual cost"] for row in plan.values()) == pytest.approx(result.report.cost)
    safety = 1.645 * 7 * math.sqrt(60)
    expected = {
        "Service time": 0,
        "Net time": 60,
        "Safety stock": safety,
        "Pipeline stock": 660,
        "Base stock": 660 + safety,
        "Days of cover": safety / 11,
        "Stock value": 950 * safety,
    }
    assert {name: plan["Imager"][name] for name in expected} == pytest.approx(expected)


def test_summary_and_map_say_where_stock_sits_and_what_it_saves(kodak):
    result = result_of(kodak)
    assert "6 of the 8 stages" in result.headline
    assert next(iter(table(result, "Stocking stages"))) == "Imager"
    assert {row["Label"] for row in result.tables()["Map"] if row["Kind"] == "No stock"} == {"Transfer", "Ship"}
    rivals = table(result, "Comparison", "Plan")
    assert list(rivals) == ["This plan", "Every stage buffers", "Customer end only"]
    customer_end = 0.24 * 1.645 * 7 * (950 * math.sqrt(60) + 3000 * math.sqrt(156))
    assert rivals["Customer end only"]["Saving"] == pytest.approx(customer_end - KODAK, abs=0.01)


def test_the_current_columns_are_priced_and_do_not_bind_the_plan(kodak):
    put(kodak, "Stages", 8, "Current service time", 0)
    put(kodak, "Stages", 3, "Current safety stock", 500)
    result = result_of(kodak)
    rivals = table(result, "Comparison", "Plan")
    assert result.report.cost == pytest.approx(KODAK, abs=0.005)
    assert rivals["Current service times"]["Annual cost"] == pytest.approx(81_182.88, abs=0.005)
    assert rivals["Current safety stock"]["Annual cost"] == pytest.approx(500 * 950 * 0.24)
    assert table(result, "Stock plan")["Imager"]["Change in safety stock"] == pytest.approx(89.19 - 500, abs=0.01)


def test_why_this_stock_prices_removal_and_ranks_lead_times(kodak):
    result = result_of(kodak)
    reasons = table(result, "Why this stock")
    assert (reasons["Imager"]["Cost to remove"], reasons["Imager"]["Figure is"]) == (None, "not possible")
    put(kodak, "Stages", 7, "Can hold stock", "no")
    assert reasons["Build"]["Cost to remove"] == pytest.approx(result_of(kodak).report.cost - result.report.cost)
    assert result.tables()["Lead time savings"][0]["Stage"] == "Build"


def test_celanese_beats_the_paper_and_shows_targets_and_the_shortcut():
    result = result_of(sheets_of("placement", 1))
    assert (result.status, result.report.bound) == ("feasible", None)
    assert result.report.cost <= 8_500_900
    assert table(result, "Review shortcut", "Plan")["Shortcut, real cost"]["Annual cost"] > result.report.cost
    assert "Region 1 port" in table(result, "Targets")


@pytest.mark.parametrize(
    ("stage", "demand", "column", "value"),
    [
        ({}, {}, "Safety stock", 20),
        ({"Lead time": 0}, {}, "Safety stock", 0),
        ({"Lead time": 2.25}, {}, "Safety stock", 15),
        ({"Inbound service time": 5}, {}, "Safety stock", 30),
        ({"Safety factor": 1}, {"Safety factor": 3}, "Safety stock", 10),
        ({}, {"Safety factor": 3}, "Safety stock", 30),
        ({}, {"Std dev": 0}, "Safety stock", 0),
        ({}, {"Max service time": 3}, "Safety stock", 10),
        ({"Max service time": 0}, {"Max service time": 3}, "Safety stock", 20),
        ({"Min service time": 6}, {"Max service time": 9}, "Service time", 6),
        ({"Lead time std dev": 0.375}, {}, "Safety stock", 25),
        ({"Review period": 6}, {}, "Cycle stock", 50),
        ({"Review period": 6, "Deliveries per review": 2}, {}, "Cycle stock", 20),
        ({"Order quantity": 200}, {}, "Cycle stock", 100),
        ({}, {"Fill rate": 0.98}, "Fill rate", 0.98),
        ({}, {"Distribution": "Poisson", "Std dev": None, "Order size": 5}, "Demand std dev", 10),
    ],
)
def test_each_column_reaches_the_model(stage, demand, column, value):
    assert table(result_of(shop(stage, demand)), "Stock plan")["Shop"][column] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("setting", "value", "column", "expected"),
    [
        ("Review model", "added to lead time", "Cycle stock", 0),
        ("Fill rate", "99%", "Fill rate", 0.99),
    ],
)
def test_each_setting_reaches_the_model(setting, value, column, expected):
    result = result_of(shop({"Review period": 6}), overrides={setting: value})
    assert table(result, "Stock plan")["Shop"][column] == pytest.approx(expected, rel=1e-4)


def test_days_of_cover_follow_the_length_of_a_period():
    weekly = shop()
    weekly["Stages"][0][1] = "Lead time (weeks)"
    results = result_of(shop()), result_of(weekly), result_of(weekly, overrides={"Days per period": 5})
    assert [table(each, "Stock plan")["Shop"]["Days of cover"] for each in results] == pytest.approx([1, 7, 5])


def test_listed_lead_times_stand_in_for_the_mean_unless_mean_lead_times_are_asked_for():
    sheets = shop({"Lead time": None})
    sheets["Lead times"] = [["Stage", "Lead time", "Probability"], ["Shop", 3, 0.5], ["Shop", 5, 0.5]]
    assert result_of(sheets).report.cost == pytest.approx(10 * 2 * math.sqrt(4 * 25 + 400))
    assert result_of(sheets, overrides={"Use mean lead times": "yes"}).report.cost == pytest.approx(200)


def test_one_pass_finds_bad_cells_a_cycle_and_faults_across_columns(kodak):
    put(kodak, "Stages", 2, "Lead time", "soon")
    put(kodak, "Stages", 4, "Lead time", None)
    put(kodak, "Stages", 5, "Review offset", 3)
    put(kodak, "Demand", 2, "Std dev", None)
    put(kodak, "Costs", 2, "Cost added", None)
    kodak["Arcs"] += [["Ship", "Build", 1], ["Camra", "Ship", 1]]
    kodak["Lead times"] = [["Stage", "Lead time", "Probability"], ["Build", 5, 0.5], ["Build", 7, 0.3]]
    result = result_of(kodak)
    errors = problems(result)
    assert result.exit_status == 2
    assert set(errors) == {
        *("Stages!B2", "Stages!B4", "Stages!D5", "Demand!C2", "Costs!B2", "Arcs!B7", "Arcs!A10", "Lead times!C2")
    }
    assert "Build > Transfer > Ship > Build" in errors["Arcs!B7"]
    assert "80.0%" in errors["Lead times!C2"]


def test_a_missing_lead_time_column_is_one_error(kodak):
    kodak["Stages"] = [row[:1] for row in kodak["Stages"]]
    assert list(problems(result_of(kodak))) == ["Stages"]


def test_conflicting_limits_are_blamed_on_the_limit_that_binds(kodak):
    for row in (7, 8, 9):
        put(kodak, "Stages", row, "Can hold stock", "no")
    result = result_of(kodak)
    assert (result.status, result.exit_status) == ("infeasible", 3)
    assert "'Build' (takes 6) > 'Transfer' (takes 2) > 'Ship' (takes 3)" in problems(result)["Settings!B6"]
    assert problems(result_of(kodak, "check")) == problems(result)
    put(kodak, "Demand", 2, "Max service time", 8)
    put(kodak, "Costs", 2, "Cost added", "dear")
    assert set(problems(result_of(kodak))) == {"Demand!D2", "Costs!B2"}


def test_a_chain_too_long_to_search_is_refused_with_a_remedy():
    names = [f"S{k}" for k in range(150)]
    sheets = shop()
    sheets["Stages"] += [[name, 10_000] for name in names]
    sheets["Arcs"] = [["From", "To"], *map(list, zip(names, [*names[1:], "Shop"], strict=True))]
    result = result_of(sheets)
    assert result.exit_status == 2
    assert "longer periods" in " ".join(problems(result).values())


def test_likely_slips_get_warnings_and_still_solve(kodak):
    kodak["Stages"].append(["Spare", 3])
    put(kodak, "Stages", 7, "Lead time std dev", 9)
    put(kodak, "Demand", 2, "Std dev", 70)
    kodak["Lead times"] = [["Stage", "Lead time", "Probability"], ["Camera", 20, 1]]
    result = result_of(kodak)
    warnings = problems(result, "warning")
    assert result.status == "optimal"
    assert "feeds no demand" in warnings["Stages!A10"]
    assert "adds no cost" in warnings["Stages!A10"]
    assert "normal curve" in warnings["Stages!D7"]
    assert "normal curve" in warnings["Demand!C2"]
    assert "average 20" in warnings["Stages!B2"]


def test_many_slips_of_a_kind_are_counted_and_not_listed(kodak):
    kodak["Stages"] += [[f"Spare {k}", 3] for k in range(40)]
    warnings = problems(result_of(kodak, "check"), "warning")
    assert len(warnings) == 1
    assert warnings["Stages!A10"].count("39 more, such as A11, A12, A13, A14 and A15: 40 in all.") == 2


def test_a_skewed_lead_time_that_will_miss_its_target_gets_a_warning():
    sheets = shop({"Lead time": 7})
    sheets["Lead times"] = [["Stage", "Lead time", "Probability"], ["Shop", 4, 0.9], ["Shop", 34, 0.1]]
    assert "about 90%" in problems(result_of(sheets), "warning")["Stages!B2"]


def test_a_setting_that_no_demand_uses_is_pointed_out():
    assert "not used" in problems(result_of(shop(demand={"Service level": 0.9})), "note")["Settings!B4"]


def test_a_column_that_is_not_modelled_is_not_silently_ignored(kodak):
    put(kodak, "Arcs", 2, "Capacity", 4)
    assert result_of(kodak).exit_status == 2


@pytest.mark.parametrize(("over", "value"), [("Max service time", 20), ("Service level", 0.99), ("Fill rate", 0.99)])
def test_a_frontier_point_costs_what_optimizing_at_that_setting_does(kodak, over, value):
    point = table(result_of(kodak, "frontier", over=over), "Frontier", "Target")[value]
    assert point["Cost"] == pytest.approx(result_of(kodak, overrides={over: value}, brief=True).report.cost)


def test_the_example_scenarios_compare(kodak):
    costs = [row["Cost"] for row in result_of(kodak, "compare").tables()["Compare"]]
    assert costs[:3] == pytest.approx([KODAK, 71_475.76, 0.8 * KODAK], abs=0.01)


def test_a_simulation_stands_beside_the_prediction_and_charts_the_stage_asked_for(kodak):
    result = result_of(kodak, "simulate", {"Chart stage": "build"})
    build = table(result, "Simulation")["Build"]
    for measure in ("service level", "fill rate", "stock"):
        error = abs(build[f"Expedited {measure}"] - build[f"Predicted {measure}"])
        assert error <= 2 * build[f"Expedited {measure} margin"]
    assert build["Delayed service level"] < build["Expedited service level"]
    trace = [row["Expedited"] for row in result.tables()["Stock over time"]]
    assert sum(trace) / len(trace) == pytest.approx(28, abs=8)


def items(count, stores=2):
    """`count` unconnected items, each a plant that supplies some stores. A later item costs more."""
    sheets = shop()
    sheets |= {"Stages": [["Stage", "Lead time"]], "Arcs": [["From", "To"]]}
    sheets |= {"Demand": [["Stage", "Mean", "Std dev"]], "Costs": [["Stage", "Cost added"]]}
    for item in range(count):
        names = [f"Store {item}.{store}" for store in range(stores)]
        sheets["Stages"] += [[f"Plant {item}", 9], *([name, 1] for name in names)]
        sheets["Costs"] += [[f"Plant {item}", 10 + item], *([name, 50 + at] for at, name in enumerate(names))]
        sheets["Arcs"] += [[f"Plant {item}", name] for name in names]
        sheets["Demand"] += [[name, 20, 5] for name in names]
    return sheets


def test_unconnected_items_each_get_a_row_and_a_name_to_filter_by(kodak):
    sheets = items(3)
    put(sheets, "Stages", 2, "Current safety stock", 100)
    result, alone = result_of(sheets), result_of(items(1)).report.cost
    networks = table(result, "Networks", "Network")
    assert list(networks) == ["Store 2.0", "Store 1.0", "Store 0.0"]
    first = networks["Store 0.0"]
    assert (first["Stages"], first["Annual cost"]) == (3, pytest.approx(alone))
    assert first["Change in safety stock cost"] == pytest.approx(alone - 100 * 10 * 0.1)
    assert sum(row["Annual cost"] for row in networks.values()) == pytest.approx(result.report.cost)
    assert table(result, "Stock plan")["Plant 1"]["Network"] == "Store 1.0"
    assert "Networks" not in result_of(kodak).tables()


def test_a_map_of_many_items_sums_them_by_step_and_draws_the_dearest_or_the_one_asked_for():
    result = result_of(items(30))
    steps = result.tables()["Steps"]
    assert [row["Holds stock"] + row["No stock"] for row in steps] == [30, 60]
    assert sum(row["Annual cost"] for row in steps) == pytest.approx(result.report.cost)
    assert set(table(result, "Map", "Label")) == {"Plant 29", "Store 29.0", "Store 29.1"}
    asked = result_of(items(30), overrides={"Chart stage": "plant 4"})
    assert set(table(asked, "Map", "Label")) == {"Plant 4", "Store 4.0", "Store 4.1"}


def test_a_map_of_one_wide_network_draws_a_stage_with_its_dearest_neighbours():
    result = result_of(items(1, stores=50), overrides={"Chart stage": "Plant 0"})
    assert set(table(result, "Map", "Label")) == {"Plant 0", *(f"Store 0.{store}" for store in range(40, 50))}


def test_a_map_of_a_long_line_sums_steps_in_bands():
    sheets = shop()
    names = [*(f"Step {at}" for at in range(64)), "Shop"]
    sheets["Stages"] += [[name, 1] for name in names[:-1]]
    sheets["Arcs"] = [["From", "To"], *map(list, itertools.pairwise(names))]
    tables = result_of(sheets, overrides={"Chart stage": "Step 30"}).tables()
    assert (tables["Steps"][0]["Step"], tables["Steps"][-1]["Step"]) == ("1 to 3", "64 to 65")
    assert {row["Label"] for row in tables["Map"]} == set(names[23:38])


@pytest.mark.parametrize(
    ("column", "value", "said"),
    [
        ("Current safety stock", 30, "100.00 a year less than with your current safety stock."),
        ("Current safety stock", 15, "50.00 a year more than with your current safety stock. That stock may not meet"),
        ("Current service time", 0, "the same as with your current service times."),
        ("Current service time", 3, "100.00 a year more than with your current service times. They break your limits."),
    ],
)
def test_the_headline_sets_the_plan_against_today(column, value, said):
    assert said in result_of(shop({column: value})).headline


def test_a_holding_cost_that_leaves_a_customers_value_short_gets_a_warning(kodak):
    put(kodak, "Costs", 3, "Cost added", None)
    put(kodak, "Costs", 3, "Holding cost", 200)
    assert "adds nothing to the value of 'Build'" in problems(result_of(kodak), "warning")["Costs!B3"]


def test_a_service_level_met_only_by_empty_periods_gets_a_warning():
    slow = {"Mean": 0.005, "Std dev": None, "Distribution": "poisson"}
    assert "only 0% of its units" in problems(result_of(shop(demand=slow)), "warning")["Demand!A2"]
    assert not problems(result_of(shop(demand=slow | {"Fill rate": 0.9})), "warning")


def test_a_missed_target_is_not_hidden_by_another_items_lower_one():
    sheets = items(2, stores=1)
    put(sheets, "Demand", 3, "Service level", 0.6)
    put(sheets, "Stages", 3, "Lead time", None)
    sheets["Lead times"] = [["Stage", "Lead time", "Probability"], ["Store 0.0", 1, 0.9], ["Store 0.0", 30, 0.1]]
    assert "below the target" in problems(result_of(sheets), "warning")["Stages!B3"]


@pytest.mark.parametrize(
    ("stage", "demand", "warned"),
    [
        ({"Service level": 0.9}, {"Service level": 0.99}, True),
        ({"Safety factor": 1}, {"Safety factor": 3}, True),
        ({"Service level": 0.99}, {"Fill rate": 0.98}, True),
        ({"Service level": 0.99}, {"Service level": 0.9}, False),
        ({"Service level": 0.9}, {}, False),
    ],
)
def test_a_stages_target_that_overrides_a_higher_one_of_its_demand_is_warned_of(stage, demand, warned):
    notices = [notice for notice in result_of(shop(stage, demand)).notices if "may not get" in notice.message]
    assert [(str(each.address), "Demand!C2" in each.message) for each in notices] == [("Stages!C2", True)] * warned


def test_a_gamma_demand_with_a_vast_deviation_is_warned_of():
    notices = result_of(shop(demand={"Std dev": 2000, "Distribution": "gamma", "Fill rate": 0.95})).notices
    (notice,) = (each for each in notices if each.severity == "warning")
    assert "100 times the mean" in notice.message and "orders of about 200,000" in notice.message
