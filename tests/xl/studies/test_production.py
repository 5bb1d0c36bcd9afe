"""The Production study, from cells to result tables."""

import pytest

from tests.support.workbooks import command, problems, put, result_of, sheets_of


def paper():
    sheets = sheets_of("production")
    del sheets["Scenarios"]
    return sheets


def paint():
    return sheets_of("production", 1)


def rows_of(table, **wanted):
    return [row for row in table if all(row[name] == value for name, value in wanted.items())]


def facts(tables):
    return {row["Item"]: row["Value"] for row in tables["Summary"]}


@pytest.fixture(scope="module")
def tables():
    return result_of(paper(), "simulate").tables()


def test_the_template_gives_the_known_figures(tmp_path):
    book = tmp_path / "plan.xlsx"
    command("new", "production", book)
    status, base = command("optimize", book)
    assert (status, base["status"], base["problems"]) == (0, "optimal", [])
    assert base["cost"] == pytest.approx(4710.8, rel=1e-4)
    assert facts(base["tables"])["Cost if demand were certain"] == pytest.approx(4165.35, rel=1e-4)
    assert command("optimize", book, "--set", "Service level=97%")[1]["cost"] == pytest.approx(5040.9, rel=1e-4)


def test_the_result_tables_begin_with_the_promised_columns(tables):
    for name, columns in {
        "Production plan": ["Product", "Site", "Line", "Quantity", "Run time"],
        "Stock plan": ["Product", "Site", "Available", "Expected stock", "Stock std dev", "Chance empty"],
        "Service": ["Product", "Service level", "Expected lost sales"],
    }.items():
        assert list(tables[name][0])[: len(columns)] == columns


def test_the_plan_on_mean_demand_costs_more_and_serves_half_the_time(tables):
    ours, on_mean = tables["Comparison"]
    assert on_mean["Lowest service level"] == pytest.approx(0.5)
    assert facts(tables)["Cost of ignoring uncertainty"] == pytest.approx(on_mean["Cost"] - ours["Cost"])
    assert on_mean["Cost"] > 1.02 * ours["Cost"]


def test_a_target_is_priced_against_the_cheapest_plan():
    summary = facts(result_of(paper(), overrides={"Service level": 0.97}).tables())
    assert summary["Cost of the service targets"] == pytest.approx(5040.9 - 4710.8, abs=0.1)


def test_the_shipping_order_covers_demand_without_gaps_up_to_the_lost_sales(tables):
    for service in tables["Service"]:
        steps = rows_of(tables["Shipping order"], Product=service["Product"])
        assert [0, *(step["To demand"] for step in steps[:-1])] == pytest.approx([x["From demand"] for x in steps])
        assert rows_of(steps, Regime="intermediate")[0]["From demand"] == service["Safety stock used above"]
        assert steps[-1]["From demand"] == service["Sales lost above"]
        assert steps[-1]["Chance reached"] == pytest.approx(1 - service["Service level"])


def test_a_pool_adds_up_its_sites_stock_and_varies_no_more(tables):
    sites = rows_of(tables["Stock plan"], Product="Product 3")
    pair, every = rows_of(tables["Pooled stock"], Product="Product 3")
    assert (pair["Pool"], every["Pool"]) == ("Sites 2 and 3", "All sites")
    assert pair["Expected stock"] == pytest.approx(sum(row["Expected stock"] for row in sites[1:]))
    assert every["Stock std dev"] < sum(row["Stock std dev"] for row in sites)
    assert every["Chance empty"] == pytest.approx(1 - tables["Service"][2]["Service level"])


def test_the_chances_of_where_stock_ends_add_up(tables):
    bands = ("Empty", "Below safety stock", "At safety stock", "Above safety stock")
    for row in tables["Stock distribution"]:
        assert min(row[band] for band in bands) >= 0
        assert sum(row[band] for band in bands) == pytest.approx(1, abs=1e-5)
    assert max(row["At safety stock"] for row in tables["Stock distribution"]) > 0.1


def test_simulate_agrees_with_the_plan(tables):
    assert facts(tables)["Simulated cost"] == pytest.approx(4710.8, rel=2e-3)
    assert sum(row["Share of periods"] for row in tables["Cost spread"]) == pytest.approx(1)
    for row in tables["Simulation"]:
        assert row["Simulated service level"] == pytest.approx(row["Planned service level"], abs=0.01)


def test_certain_demand_simulates_to_the_planned_cost():
    sheets = paper()
    for row in range(2, 12):
        put(sheets, "Demand", row, "Std dev", 0)
    tables = result_of(sheets, "simulate", {"Samples": 100}).tables()
    assert facts(tables)["Simulated cost"] == pytest.approx(4165.35)
    assert len(tables["Cost spread"]) == 1


def test_a_plan_that_makes_nothing_can_be_simulated():
    sheets = paper()
    for row in range(2, 32):
        put(sheets, "Costs", row, "Initial stock", 1000)
    result = result_of(sheets, "simulate", {"Samples": 1000})
    assert result.headline.startswith("Make nothing")
    assert facts(result.tables())["Simulated cost"] == pytest.approx(result.report.cost, rel=1e-3)


def test_a_stock_curve_never_falls_and_a_site_with_no_stock_does_not_run_empty():
    tables = result_of(paint()).tables()
    for site in ("North", "South", "Depot", "All sites"):
        chances = [row["Chance"] for row in rows_of(tables["Stock curve"], Site=site)]
        assert chances == sorted(chances) and chances[-1] > 0.99
    north, south, _ = rows_of(tables["Stock plan"], Product="Red gloss")
    assert north["Available"] == 0
    assert rows_of(tables["Pooled stock"], Product="Red gloss")[0]["Chance a site is empty"] == south["Chance empty"]


def test_the_frontier_splits_cost_and_profiles_stock_and_names_short_lines():
    tables = result_of(paper(), "frontier", {"Charted product": "product 2"}, values=[0.9, 0.97, 0.999]).tables()
    low, high, beyond = tables["Frontier"]
    assert high["Production cost"] + high["Supply cost"] == pytest.approx(high["Cost"])
    assert high["Cost per point"] == pytest.approx((high["Cost"] - low["Cost"]) / 7)
    assert beyond["Status"] == "infeasible"
    assert any("Line 5" in row["What is short"] for row in tables["Out of reach"])
    assert len(tables["Stock profiles"]) == 10 * 5 * 2
    profile = rows_of(tables["Stock profiles"], Product="Product 2")
    assert [row["Expected stock"] for row in tables["Charted stock"]] == [row["Expected stock"] for row in profile]


def test_a_level_out_of_reach_points_at_the_setting_and_the_short_line():
    sheets = paper()
    sheets["Settings"].append(["Service level", 0.995])
    result = result_of(sheets)
    found = problems(result)
    assert result.exit_status == 3
    assert "99.34%" in found.pop("Settings!B3")
    assert list(found) == ["Lines!D11"]
    assert "Line 5 at Site 2" in found["Lines!D11"]


def test_materials_and_lanes_balance_in_the_result():
    result = result_of(paint())
    tables = result.tables()
    made = {row["Product"]: row["Quantity"] for row in tables["Production plan"]}
    assert not result.notices
    assert tables["Purchases"][0]["Quantity"] == pytest.approx(made["Base"] / 2 - 20_000)
    south = sum(row["Quantity"] for row in rows_of(tables["Production plan"], Site="South"))
    assert rows_of(tables["Transfers"], Product="Base")[0]["Quantity"] == pytest.approx(0.8 * south)
    assert max(row["Utilization"] for row in tables["Line use"]) == pytest.approx(1)


def test_lanes_may_be_a_matrix_with_sites_in_another_case():
    listed, matrix = paint(), paint()
    put(listed, "Arcs", 2, "Product", None)
    matrix["Arcs"] = [["From / To", "south", "DEPOT"], ["north", 0.08, 0.2], ["south", None, 0.22]]
    assert result_of(matrix, brief=True).report.cost == result_of(listed, brief=True).report.cost


def test_monthly_history_is_scaled_to_the_planning_period():
    sheets, typed = paper(), paper()
    sheets["Demand"] = [sheets["Demand"][0], ["Product 1", None, None, 10]]
    sheets["History"] = [["Product", "Period", "Quantity"], *(["Product 1", n, q] for n, q in enumerate((15, 20, 25)))]
    typed["Demand"] = [typed["Demand"][0], ["Product 1", 80, 10, 10]]
    assert "Set Demand periods" in " ".join(problems(result_of(sheets, "check"), "warning").values())
    scaled = result_of(sheets, overrides={"Demand periods": 4}, brief=True)
    assert scaled.report.cost == pytest.approx(result_of(typed, brief=True).report.cost)


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "cell", "words"),
    [
        ("Lines", 4, "Available time", 100, "Lines!D4", "share its time"),
        ("Lines", 2, "Max run time", 10, "Lines!H2", "below its min run time"),
        ("Routes", 2, "Line", "Filler", "Routes!C2", "no row for that family"),
        ("Routes", 2, "Rate", 0, "Routes!D2", "Rate"),
        ("Routes", 2, "Yield", 0.9, "Routes!F1", "Yield"),
        ("Costs", 2, "Shipping cost", None, "Costs!C2", "is blank for White matt"),
        ("BOM", 6, "Component", "Red gloss", "BOM!B", "goes into itself"),
        ("Arcs", 3, "To", "Depott", "Arcs!B3", 'Did you mean "Depot"'),
        ("Arcs", 3, "To", "North", "Arcs!B3", "to itself"),
        ("Demand", 2, "Mean", 1e14, "Demand!B2", "Mean"),
    ],
)
def test_an_error_names_its_cell(sheet, row, column, value, cell, words):
    sheets = paint()
    put(sheets, sheet, row, column, value)
    ((address, message),) = problems(result_of(sheets, "check")).items()
    assert address.startswith(cell)
    assert words in message


def test_errors_on_several_sheets_come_in_one_pass():
    sheets = paint()
    put(sheets, "Lines", 4, "Available time", 100)
    put(sheets, "Demand", 2, "Mean", "lots")
    put(sheets, "Arcs", 3, "To", "Nowhere")
    assert set(problems(result_of(sheets))) == {"Lines!D4", "Demand!B2", "Arcs!B3"}


def test_a_missing_cost_column_is_not_read_as_zeros():
    sheets = paper()
    sheets["Costs"][0][sheets["Costs"][0].index("Holding cost")] = "Upkeep"
    assert "no Holding cost column" in problems(result_of(sheets, "check"))["Costs"]


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "words"),
    [
        ("Demand", 2, "Std dev", 70_000, "normal curve"),
        ("Demand", 2, "Lost sale cost", 0.5, "not the margin"),
        ("Lines", 2, "Min run time", 500, "cannot run there"),
        ("Costs", 2, "Holding cost", 25, "not a percentage"),
        ("Costs", 2, "Shipping cost", 55, "never ships"),
        ("Costs", 2, "Safety stock", 100, "no shortfall penalty"),
        ("Routes", 2, "Rate", 500_000, "same unit of time"),
        ("Arcs", 2, "Product", "Resin", "no way to get Base"),
        ("BOM", 6, "Units", 0, "Resin has no demand"),
    ],
)
def test_a_likely_slip_gets_a_warning(sheet, row, column, value, words):
    sheets = paint()
    put(sheets, sheet, row, column, value)
    result = result_of(sheets, "check")
    assert not problems(result)
    assert words in " ".join(problems(result, "warning").values())


def test_a_site_that_nothing_reaches_gets_a_warning():
    sheets = paper()
    sheets["Costs"].append(["Product 1", "Stie 1", 1, 1, 2, 10])
    assert "cannot get to Stie 1" in problems(result_of(sheets, "check"), "warning")["Costs!B32"]


def test_pools_and_a_charted_product_left_from_the_example_do_not_stop_a_run():
    sheets = paint() | {"Pools": paper()["Pools"]}
    result = result_of(sheets, overrides={"Charted product": "Product 1"})
    assert result.exit_status == 0
    assert len(problems(result, "warning")) == 3


def retitled(*titles):
    sheets = sheets_of("production", 1)
    for title in titles:
        name = title.partition(" (")[0]
        (header,) = (sheets[each][0] for each in ("Lines", "Routes", "Demand", "Costs") if name in sheets[each][0])
        header[header.index(name)] = title
    return result_of(sheets, "check")


@pytest.mark.parametrize(
    ("titles", "severity", "words"),
    [
        (("Available time (days)", "Rate (per hour)"), "error", "different units"),
        (("Available time (hours)", "Setup time (min)"), "error", "different units"),
        (("Mean (per month)", "Std dev (per week)"), "error", "different units"),
        (("Rate (hours per unit)",), "error", "the time for a unit"),
        (("Setup time (minutes)",), "warning", "taken to be in minutes"),
        (("Holding cost (per year)",), "warning", "charged in full"),
        (("Mean (per week)",), "warning", "covers one week"),
    ],
)
def test_units_of_time_in_headers_are_not_passed_over(titles, severity, words):
    assert words in " ".join(problems(retitled(*titles), severity).values())


def test_units_of_time_that_agree_need_no_word():
    assert not retitled("Available time (hours)", "Setup time (hours)", "Rate (units per hour)").notices
