"""The Design study as a planner meets it. The example's Stages rows are 2-4 plants, 5-7 DCs and 8-11 markets."""

import pytest

from tests.core.design.test_paper import COSTS, TABLES_6_AND_7
from tests.support.workbooks import command, problems, put, result_of, sheets_of


@pytest.fixture
def sheets():
    return sheets_of("design")


def keyed(result, table, key):
    return {row[key]: row for row in result.tables()[table]}


def test_the_template_gives_the_papers_frontier_with_each_points_plan(tmp_path):
    book = tmp_path / "network.xlsx"
    command("new", "design", book)
    status, printed = command("frontier", book, "--over", "Max service time")
    points, plans = printed["tables"]["Frontier"], printed["tables"]["Frontier plans"]
    assert status == 0 and not printed["problems"]
    assert [point["Cost"] for point in points] == pytest.approx(COSTS, abs=0.006)
    assert [point["Target"] for point in points if point["What changed"]] == [1, 4, 8, 9, 10, 11, 12]
    assert points[8]["Open DCs"] == "DC 1 and DC 2"
    for target, (net_times, stocks) in TABLES_6_AND_7.items():
        rows = [row for row in plans if row["Target"] == target]
        assert tuple(row["Net time"] for row in rows) == net_times
        assert [row["Safety stock"] for row in rows] == pytest.approx(stocks, abs=0.006)


@pytest.mark.parametrize(
    ("overrides", "cost"),
    [
        ({"Markets hold stock": "no", "Max service time": 2}, 2_406_398.24),
        ({"Expected lead time": 3.3}, 2_105_579.85),
        ({"Expected lead time": 5.65}, 1_883_430.28),
    ],
)
def test_settings_choose_the_measure_and_where_stock_may_be(sheets, overrides, cost):
    result = result_of(sheets, overrides=overrides)
    assert result.report.cost == pytest.approx(cost, abs=0.006)
    assert sum(row["Annual cost"] for row in result.tables()["Network"]) == pytest.approx(cost)


def test_summary_gives_all_three_measures_and_what_pooling_saves(sheets):
    facts = keyed(result_of(sheets), "Summary", "Item")
    figures = [facts[name]["Value"] for name in ("Max service time", "Expected lead time", "Worst-case lead time")]
    assert figures == pytest.approx([0, 4 + 0.025 * 8, 12], abs=1e-4)
    assert facts["Saved by pooling"]["Value"] == pytest.approx(1.96 * 350 * 8**0.5 - 1059.85, abs=0.01)


def test_a_markets_own_target_and_level_and_a_plants_cost_count(sheets):
    put(sheets, "Demand", 2, "Max service time", 4)
    put(sheets, "Demand", 3, "Safety factor", 1)
    sheets["Costs"].append(["Plant 3", None, 5, None])
    network = keyed(result_of(sheets), "Network", "Stage")
    assert (network["Market 1"]["Service time"], network["Market 1"]["Safety stock"]) == (4, 0)
    assert network["Market 2"]["Safety stock"] == pytest.approx(75 * 2)
    assert network["DC 2"]["Supplier"] == "Plant 1"


def test_forced_dcs_and_todays_network_are_priced_against_the_best(sheets):
    put(sheets, "Stages", 6, "Open", "no")
    for row, supplier in {7: "Plant 2", 8: "dc 3", 9: "DC 3", 10: "DC 3", 11: "DC 3"}.items():
        put(sheets, "Stages", row, "Current supplier", supplier)
    result = result_of(sheets)
    plans = keyed(result, "Comparison", "Plan")
    assert keyed(result, "DCs", "DC")["DC 2"]["Decision"] == "forced shut"
    assert plans["No DC forced"]["Cost"] == pytest.approx(COSTS[0])
    assert plans["No time target"]["Cost"] < plans["This plan"]["Cost"] < plans["Today's network"]["Cost"]
    sheets["Arcs"] = [row for row in sheets["Arcs"] if row[0] in ("From", "Plant 2", "DC 3")]
    assert plans["Today's network"]["Cost"] == pytest.approx(result_of(sheets).report.cost)


def test_lanes_as_matrices_give_the_same_plan(sheets):
    header, *lanes = sheets["Arcs"]
    sources, ends = (list(dict.fromkeys(lane[at] for lane in lanes)) for at in (0, 1))
    sheets["Arcs"] = []
    for at in (2, 3, 4):
        figures = {(lane[0], lane[1]): lane[at] for lane in lanes}
        rows = [[source, *(figures.get((source, end)) for end in ends)] for source in sources]
        sheets["Arcs"] += [[header[at], *ends], *rows, []]
    assert result_of(sheets).report.cost == pytest.approx(COSTS[0])


@pytest.mark.parametrize("verb", ["optimize", "check"])
def test_an_unreachable_target_is_told_at_its_cell_with_the_shortest_time(sheets, verb):
    put(sheets, "Demand", 3, "Max service time", 1)
    result = result_of(sheets, verb, {"Markets hold stock": "no", "Max service time": 5})
    assert result.exit_status == {"optimize": 3, "check": 2}[verb]
    ((cell, message),) = problems(result).items()
    assert cell == "Demand!D3" and "Market 2" in message and "shortest it can be given is 2," in message


def test_all_errors_are_found_in_one_pass_each_at_its_cell(sheets):
    sheets["Arcs"] = [row for row in sheets["Arcs"] if row[1] != "Market 4"]
    sheets["Arcs"] += [["Plant 1", "Market 1", 1, 1], ["Market 1", "DC 1", 1, 1]]
    sheets["Demand"][2][0] = "DC 1"
    put(sheets, "Stages", 5, "Service time", 2)
    put(sheets, "Stages", 2, "Open", "no")
    put(sheets, "Stages", 8, "Current supplier", "DC9")
    put(sheets, "Costs", 2, "Holding cost", None)
    put(sheets, "Costs", 5, "Fixed cost", 10)
    put(sheets, "Arcs", 2, "Lead time", 1e9)
    expected = {
        "Stages!D2": "Only a DC can be shut",
        "Stages!C5": "Only a plant is given a Service time",
        "Stages!E8": "is not a stage",
        "Stages!A9": "market with no demand",
        "Stages!A11": "No lane leads to Market 4",
        "Arcs!C2": "10,000",
        "Arcs!B20": "To ship direct",
        "Arcs!A21": "Swap its ends",
        "Demand!A3": "only a market has demand",
        "Costs!D2": "Holding cost",
        "Costs!B5": "Only a DC has a Fixed cost",
    }
    found = problems(result_of(sheets))
    assert found.keys() == expected.keys()
    assert all(words in found[cell] for cell, words in expected.items()), found


@pytest.mark.parametrize(
    ("edit", "cell", "words"),
    [
        (("Demand", 2, "Std dev", 900), "Demand!C2", "normal curve"),
        (("Costs", 2, "Holding cost", 0.25), "Costs!D2", "neither is a rate"),
        (("Costs", 3, "Fixed cost", None), "Costs!B3", "opens for free"),
        (("Stages", 2, "Service level", 0.9), "Stages!D2", "no effect"),
    ],
)
def test_a_likely_slip_gets_a_warning_and_a_plan(sheets, edit, cell, words):
    put(sheets, *edit)
    result = result_of(sheets)
    assert result.exit_status == 0 and words in problems(result, "warning")[cell]


def test_weekly_data_in_a_year_of_365_periods_is_questioned(sheets):
    sheets["Arcs"][0][2] = "Lead time (weeks)"
    assert "Set it to 52" in problems(result_of(sheets, "check"), "warning")["Settings!B3"]
    assert not result_of(sheets, "check", {"Periods per year": 52}).notices
    del sheets["Settings"][2]
    assert result_of(sheets).exit_status == 2


def test_a_book_set_for_expected_lead_time_has_its_frontier_over_that(sheets):
    points = result_of(sheets, "frontier", {"Expected lead time": 4}).tables()["Frontier"]
    assert (points[0]["Target"], points[-1]["Target"], len(points)) == (2.125, 8, 11)


def test_a_dc_that_feeds_no_market_gets_a_warning(sheets):
    sheets["Arcs"] = [row for row in sheets["Arcs"] if row[0] != "DC 3"]
    assert "feeds no demand" in problems(result_of(sheets, "check"), "warning")["Stages!A7"]


def test_markets_need_no_holding_cost_where_they_hold_no_stock(sheets):
    del sheets["Costs"][4:]
    assert len(problems(result_of(sheets))) == 4
    result = result_of(sheets, "frontier", {"Expected lead time": 4}, over="Max service time")
    assert result.tables()["Frontier"][0]["Cost"] == pytest.approx(2_406_398.24)
    assert "only DCs hold stock" in problems(result, "warning")["Costs"]


def test_a_frontier_is_drawn_even_if_the_books_own_target_cannot_be_met(sheets):
    result = result_of(sheets, "frontier", {"Markets hold stock": "no"}, over="Max service time")
    assert result.exit_status == 0
    assert [point["Target"] for point in result.tables()["Frontier"]] == list(range(2, 13))


def test_a_frontier_over_service_level_passes_through_the_example(sheets):
    points = result_of(sheets, "frontier", over="Service level", values=[0.5, 0.975]).tables()["Frontier"]
    assert [point["Cost"] for point in points] == pytest.approx([COSTS[12], COSTS[0]], rel=1e-5)


def test_the_simulation_bears_out_the_promised_level(sheets):
    rows = result_of(sheets, "simulate").tables()["Simulation"]
    assert [row["Covered"] for row in rows] == pytest.approx([0.975] * 5, abs=0.002)


def test_many_markets_are_mapped_as_one_point_for_each_dc(sheets):
    for number in range(5, 51):
        name = f"Market {number}"
        sheets["Stages"].append([name, "Market"])
        sheets["Arcs"].append(["DC 3", name, 1, 0])
        sheets["Demand"].append([name, 1, 1])
        sheets["Costs"].append([name, None, None, 365])
    labels = [row["Label"] for row in result_of(sheets).tables()["Map"]]
    assert sum(int(label.split()[0]) for label in labels if "market" in label) == 50
