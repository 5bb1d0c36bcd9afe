"""Design and Parts from a list of sites, as a planner meets them."""

import datetime
import math
import random

import openpyxl
import pytest

from benchmarks.harness import ROOT
from stockpoint_xl.results import Chart
from stockpoint_xl.results.geographic import Pin, geographic_map
from stockpoint_xl.results.maps import Group
from tests.core.test_geography import PLACES, road
from tests.support.workbooks import command, problems, put, result_of

FIRST_DAY = datetime.date(2025, 1, 1)


@pytest.fixture
def design():
    roles = {"Works": "Plant", "A": "DC", "B": "DC", "X": "Market", "Y": "Market"}
    return {
        "Settings": [["Setting", "Value"], ["Study", "Design"], ["Speed", 300], ["Cost per km", 0.004]],
        "Stages": [["Stage", "Role", "Latitude", "Longitude"], *([n, role, *PLACES[n]] for n, role in roles.items())],
        "Demand": [["Stage", "Mean", "Std dev"], ["X", 40, 10], ["Y", 60, 20]],
        "Costs": [
            ["Stage", "Fixed cost", "Holding cost"],
            ["A", 90_000, 5],
            ["B", 70_000, 5],
            ["X", None, 6],
            ["Y", None, 6],
        ],
    }


@pytest.fixture
def parts():
    roles = {"A": "Facility", "B": "Facility", "X": "Customer", "Y": "Customer"}
    stages = ([name, role, *PLACES[name], 7 if role == "Facility" else None] for name, role in roles.items())
    return {
        "Settings": [["Setting", "Value"], ["Study", "Parts"], ["Speed", 80], ["Cost per km", 0.5]],
        "Stages": [["Stage", "Role", "Latitude", "Longitude", "Lead time"], *stages],
        "Demand": [["Stage", "Part", "Mean"], ["X", "Pump", 3], ["Y", "Pump", 12]],
        "Costs": [["Stage", "Fixed cost", "Holding cost"], ["A", 9000, 100], ["B", 7000, 100]],
        "Targets": [["Part", "Window", "Service level"], ["Pump", 6, 0.7]],
    }


@pytest.fixture(params=["design", "parts"])
def sheets(request):
    return request.getfixturevalue(request.param)


def chart_on(result, sheet):
    (chart,) = (b for each in result.sheets if each.name == sheet for b in each.blocks if isinstance(b, Chart))
    return chart


def one_list(sheets, *names):
    """The same workbook, with the columns of these sheets on Stages."""
    lines = {row[0]: line for line, row in enumerate(sheets["Stages"], 1)}
    for header, *rows in map(sheets.pop, names or ("Demand", "Costs")):
        for row in rows:
            for column, cell in zip(header[1:], row[1:], strict=True):
                put(sheets, "Stages", lines[row[0]], column, cell)
    return sheets


@pytest.mark.parametrize("moved", [("Demand", "Costs"), ("Demand",), ("Costs",)])
def test_one_list_gives_the_plan_of_three_sheets(sheets, moved):
    apart, together = result_of(sheets), result_of(one_list(sheets, *moved))
    assert together.report.cost == apart.report.cost
    assert together.tables()["Lanes used"] == apart.tables()["Lanes used"]
    assert not problems(together, "warning")


def test_one_list_takes_synonyms_units_and_zeros_for_blanks(sheets):
    cost = result_of(sheets).report.cost
    header, *rows = one_list(sheets)["Stages"]
    for row in rows:
        row += [None] * (len(header) - len(row))
        for at in map(header.index, ("Mean", "Fixed cost")):
            row[at] = row[at] or 0
        row[header.index("Fixed cost")] /= 12
    header[header.index("Fixed cost")], header[header.index("Mean")] = "Rent (per month)", "Average demand"
    assert result_of(sheets).report.cost == pytest.approx(cost)


def test_slips_in_one_list_are_reported_at_their_cells(design):
    one_list(design)
    put(design, "Stages", 3, "Mean", 5)
    put(design, "Stages", 4, "Fixed cost", "ask")
    put(design, "Stages", 5, "Std dev", None)
    put(design, "Stages", 6, "Holding cost", None)
    assert {"Stages!A3", "Stages!G4", "Stages!F5", "Stages!H6"} <= problems(result_of(design)).keys()
    assert "Give one on Stages" in problems(result_of(design))["Stages!H6"]
    design["Stages"][0][5] = "Remark"
    assert "There is no Std dev column" in problems(result_of(design))["Stages!I1"]


def test_one_list_whose_fixed_cost_goes_by_an_unknown_name_is_warned_of(sheets):
    header = one_list(sheets)["Stages"][0]
    header[header.index("Fixed cost")] = "Lease"
    assert "opens for free" in " ".join(problems(result_of(sheets), "warning").values())


@pytest.mark.parametrize("header", ["Fixed cost", "Rent"])
def test_a_figure_in_two_places_is_taken_from_its_own_sheet_with_a_warning(sheets, header):
    cost = result_of(sheets).report.cost
    put(sheets, "Stages", 3, header, 1)
    result = result_of(sheets)
    (warning,) = problems(result, "warning").values()
    assert result.report.cost == cost
    assert "Costs!B1 gives Fixed cost too" in warning


def test_a_facilitys_figures_on_stages_hold_beside_its_costs_by_part(parts):
    cost = result_of(parts).report.cost
    parts["Costs"] = [["Stage", "Part", "Holding cost"], ["A", "Pump", 100], ["B", "Pump", 100]]
    put(parts, "Stages", 2, "Fixed cost", 9000)
    put(parts, "Stages", 3, "Fixed cost", 7000)
    assert result_of(parts).report.cost == cost


def test_a_scenario_changes_a_figure_of_one_list(sheets):
    sheets["Scenarios"] = [["Scenario", "Change", "Row", "Set to"], ["Busy", "Mean", "X", 30]]
    apart = result_of(sheets, "compare").tables()["Comparison"]
    assert result_of(one_list(sheets), "compare").tables()["Comparison"] == apart


def test_weekly_demand_spread_over_calendar_days_in_a_year_of_working_days_is_warned_of(design):
    design["Demand"][0][1], design["Settings"][2][0] = "Weekly demand", "Speed (km/day)"
    design["Settings"].append(["Working days", 250])
    assert "set Period to working day" in problems(result_of(design), "warning")["Settings!B5"]
    assert "Settings!B5" not in problems(result_of(design, overrides={"Period": "working day"}), "warning")


def test_two_years_totals_as_calls_cover_two_years(parts):
    cost = result_of(parts).report.cost
    years = (datetime.date(2024, 12, 31), datetime.date(2025, 12, 31))
    totals = [[year, *row] for row in parts.pop("Demand")[1:] for year in years]
    parts["Calls"] = [["Date", "Customer", "Part", "Qty used"], *totals]
    assert result_of(parts).report.cost == pytest.approx(cost, rel=1e-3)


def test_a_customer_whose_calls_begin_late_is_named(parts):
    del parts["Demand"]
    days = {"X": range(0, 700, 23), "Y": range(600, 700, 8)}
    calls = [[FIRST_DAY + datetime.timedelta(day), name, "Pump"] for name in days for day in days[name]]
    parts["Calls"] = [["Date", "Customer", "Part"], *calls]
    warnings = problems(result_of(parts, "check"), "warning")
    assert "All the calls of Y" in warnings["Calls!B33"]
    assert "calls of X" not in " ".join(warnings.values())


def test_coordinates_alone_ask_for_speed_and_cost_per_km(sheets):
    del sheets["Settings"][2:]
    ((place, message),) = problems(result_of(sheets)).items()
    assert place == "Settings" and "Speed" in message and "Cost per km" in message


def test_with_neither_lanes_nor_coordinates_both_ways_are_offered(sheets):
    for row in sheets["Stages"][1:]:
        row[2:4] = None, None
    assert "Latitude and a Longitude" in problems(result_of(sheets))["Arcs"]


def test_the_lanes_used_are_listed_with_their_distances_and_add_up_to_the_freight(design):
    design["Arcs"] = [["From", "To", "Lead time", "Unit cost"], ["B", "Y", 3, 0.1]]
    tables = result_of(design).tables()
    lanes = {(row["From"], row["To"]): row for row in tables["Lanes used"]}
    assert {ends: row["Lane"] for ends, row in lanes.items()} == {
        ("Works", "B"): "made",
        ("B", "X"): "made",
        ("B", "Y"): "typed",
    }
    assert [row["Distance"] for row in lanes.values()] == pytest.approx([road(*ends) for ends in lanes])
    freight = 365 * (0.004 * (100 * road("Works", "B") + 40 * road("B", "X")) + 60 * 0.1)
    assert sum(row["Freight"] for row in lanes.values()) == pytest.approx(freight)


def test_bad_coordinates_are_errors_at_their_cells(sheets):
    put(sheets, "Stages", 2, "Latitude", 120)
    put(sheets, "Stages", 3, "Longitude", None)
    put(sheets, "Stages", 4, "Longitude", "east")
    found = problems(result_of(sheets))
    assert found.keys() == {"Stages!C2", "Stages!D3", "Stages!D4"}
    assert "swapped" in found["Stages!C2"] and "no longitude" in found["Stages!D3"]
    assert "not a number" in found["Stages!D4"] and "no longitude" not in found["Stages!D4"]


def test_one_swapped_pair_is_a_warning_at_its_cell(sheets):
    sheets["Stages"][4][2:4] = reversed(sheets["Stages"][4][2:4])
    assert "swapped" in problems(result_of(sheets, "check"), "warning")["Stages!C5"]


def test_a_site_past_the_max_distance_is_told_how_far_it_is(sheets):
    (message,) = problems(result_of(sheets, overrides={"Max distance": 400})).values()
    assert f"The nearest, A, is {math.ceil(road('A', 'X'))} km away" in message


def test_the_map_shows_open_and_shut_sites_and_who_is_outside_every_window(design, parts):
    kinds = [{row["Stage"]: row["Kind"] for row in result_of(each).tables()["Map"]} for each in (design, parts)]
    assert kinds[0] == {"Works": "Plant", "A": "Shut DC", "B": "Open DC", "X": "Market", "Y": "Market"}
    assert kinds[1] == {"A": "Shut depot", "B": "Open depot", "X": "Outside every window", "Y": "Customer"}


@pytest.mark.parametrize(
    "places", [[(50, 8), (51, 8), (50, 9)], [(-17, 179.5), (-16, 179.5), (-17, -179.5)], [(60, 5), (61, 5), (60, 45)]]
)
def test_the_map_is_true_to_scale_also_across_the_date_line(places):
    pins = [Pin(str(at), "Site", *place) for at, place in enumerate(places)]
    blocks = geographic_map("", pins, [], [Group("Site")]).blocks
    chart, (corner, north, east) = blocks[0], [row[4:6] for row in blocks[-2].rows]
    (left, right), (bottom, top) = chart.x_range, chart.y_range
    assert (right - left) / chart.plot[2] == pytest.approx((top - bottom) / chart.plot[3])
    assert all(left < x < right and bottom < y < top for x, y in (corner, north, east))
    degrees, middle = (places[2][1] - places[0][1]) % 360, math.radians(places[0][0] + 0.5)
    assert (east[0] - corner[0]) / (north[1] - corner[1]) == pytest.approx(degrees * math.cos(middle), rel=1e-4)


def test_sites_that_are_all_in_one_place_still_get_a_plan_and_a_map(sheets):
    for row in sheets["Stages"][1:]:
        row[2:4] = 50, 8
    assert len(result_of(sheets).tables()["Map"]) == len(sheets["Stages"]) - 1


@pytest.mark.parametrize(("study", "name"), [("design", "European"), ("parts", "British")])
def test_each_example_on_real_cities_is_proven_and_its_results_are_not_read_back_as_inputs(study, name, tmp_path):
    book, out = tmp_path / "sites.xlsx", tmp_path / "out.xlsx"
    command("new", study, book, "--example", name)
    _, first = command("optimize", book, "--out", out)
    assert first["status"] == "optimal" and {each["severity"] for each in first["problems"]} <= {"note"}
    assert len(openpyxl.load_workbook(out)["Map"]._charts) == 1
    assert command("check", out)[1]["problems"] == first["problems"]


def test_a_frontier_over_the_number_of_sites_has_a_chart_of_the_cost(sheets):
    over = "Number of DCs" if "Targets" not in sheets else "Number of facilities"
    result = result_of(sheets, "frontier", over=over)
    rows, chart = result.tables()["Frontier"], chart_on(result, "Frontier")
    assert [(row["Target"], row["Status"]) for row in rows] == [(1, "optimal"), (2, "optimal")]
    assert [sum(row[each.field] for each in chart.series) for row in rows] == pytest.approx([r["Cost"] for r in rows])
    assert result_of(sheets, overrides={over: 2}).report.cost == pytest.approx(rows[1]["Cost"])
    sheets["Settings"].append([over, 3])
    assert "only 2 can open" in problems(result_of(sheets, "check"))["Settings!B5"]


def test_a_capacity_moves_a_market_and_too_little_is_told_at_its_cell(design):
    put(design, "Stages", 4, "Capacity", 60)
    put(design, "Stages", 3, "Capacity", 50)
    assert [row["Capacity used"] for row in result_of(design).tables()["DCs"]] == [0.8, 1]
    put(design, "Stages", 3, "Capacity", 30)
    assert "together have a capacity of 90" in problems(result_of(design, "check"))["Stages!E3"]
    put(design, "Stages", 2, "Capacity", 500)
    assert "Only a DC has a Capacity" in problems(result_of(design))["Stages!E2"]


@pytest.mark.parametrize("huge", [99_999_999, 1e99])
def test_a_huge_figure_is_no_limit(design, parts, huge):
    patient = result_of(design, overrides={"Max service time": 50}).report.cost
    put(design, "Stages", 4, "Capacity", huge)
    result = result_of(design, overrides={"Max service time": huge, "Max distance": huge})
    assert result.report.cost == patient and not result.notices
    parts["Targets"][1][1] = 50
    patient = result_of(parts).report.cost
    parts["Targets"][1][1] = huge
    assert result_of(parts, overrides={"Max stock": huge, "Max distance": huge}).report.cost == patient


def calls_for(sheets, rows):
    del sheets["Demand"]
    sheets["Calls"] = [["Date", "Customer", "Part", "Quantity"]]
    sheets["Calls"] += [[FIRST_DAY + datetime.timedelta(day), *rest] for day, *rest in rows]


def at_random(count, first=0, days=730):
    return sorted(first + day for day in random.Random(count).choices(range(days), k=count))


def test_calls_give_the_same_plan_as_their_rates(parts):
    typed = result_of(parts).report.cost
    calls_for(
        parts, [*((day, "X", "Pump", 1) for day in at_random(6)), *((day, "Y", "Pump", None) for day in at_random(24))]
    )
    result = result_of(parts, overrides={"Days of history": 730})
    assert result.report.cost == pytest.approx(typed) and not problems(result, "warning")


def test_a_typed_mean_replaces_the_rate_and_a_blank_one_takes_it(parts):
    calls_for(parts, [(0, "X", "Pump", 1), (100, "Y", "Pump", 1), (364, "Y", "Pump", 1)])
    parts["Demand"] = [["Stage", "Part", "Mean"], ["X", "Pump", 0.25], ["Y", "Pump", None]]
    rows = result_of(parts).tables()["Call rates"]
    assert [(row["Rate"], row["Mean used"]) for row in rows] == [(1, 0.25), (2, 2)]


def test_calls_dated_by_the_month_count_the_last_month_in_full(parts):
    del parts["Demand"]
    parts["History"] = [["Month", "Customer", "Part", "Qty"], *([f"2025-{m:02}", "Y", "Pump", 1] for m in range(1, 13))]
    assert result_of(parts).tables()["Call rates"][0]["Rate"] == pytest.approx(12, rel=1e-3)


@pytest.mark.parametrize(
    ("days", "quantity", "cell", "words"),
    [
        (at_random(40), 4, "Calls!D2", "one of 4.0 in its call"),
        ([0, 200, 400, 550, 729, *at_random(60, 300, 60)], 1, "Calls!C2", "bursts, a season or a trend"),
        (range(0, 730, 5), 1, "Calls!C2", "regular times"),
        ([*at_random(30), 4000], 1, "Calls!A32", "Check this date"),
        (at_random(30) * 2, 1, "Calls!A32", "repeat those above"),
        (at_random(30, days=60), 1, "Calls", "rates are rough"),
    ],
)
def test_calls_that_are_far_from_poisson_or_look_wrong_get_a_warning(parts, days, quantity, cell, words):
    calls_for(parts, [(day, "Y", "Pump", quantity) for day in days])
    assert words in problems(result_of(parts, "check"), "warning")[cell]


def test_bad_calls_are_errors_at_their_cells_and_nowhere_else(parts):
    calls_for(parts, [(0, "X", "Pump", 1), (50, "Nobody", "Pump", 1), (90, "Y", "Pump", -1), (99, "Y", None, 3)])
    parts["Calls"].append(["soon", "Y", "Pump", 1])
    assert problems(result_of(parts)).keys() == {"Calls!B3", "Calls!D4", "Calls!C5", "Calls!A6"}


def test_calls_all_on_one_day_ask_for_the_days_of_history(parts):
    calls_for(parts, [(0, "X", "Pump", 1), (0, "Y", "Pump", 1)])
    assert "days that the history covers" in problems(result_of(parts))["Settings"]


def test_a_depot_that_is_left_to_fill_next_to_nothing_gets_a_warning(parts):
    parts["Demand"][1][2], parts["Demand"][2][2] = 1000, 4000
    assert "Pump at A" in problems(result_of(parts), "warning")["Targets"]


def test_the_manuals_example_runs(capsys):
    page = (ROOT / "docs" / "coordinates.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], {})
    assert "'Munich': 'Ulm'" in capsys.readouterr().out


def test_roles_answer_to_the_words_of_a_list_of_sites(sheets):
    cost = result_of(sheets).report.cost
    words = {"Plant": "factory", "DC": "Warehouse", "Market": "Customer", "Facility": "Depot", "Customer": "Customer"}
    for row in sheets["Stages"][1:]:
        row[1] = words[row[1]]
    assert result_of(sheets).report.cost == cost


def test_a_speed_for_an_hour_is_doubted_where_a_period_is_a_day(design):
    assert "km an hour" in " ".join(problems(result_of(design, overrides={"Speed": 60}), "warning").values())
    assert not problems(result_of(design), "warning")
    assert not problems(result_of(design, overrides={"Speed": 60, "Periods per year": 8760}), "warning")


def test_allocation_follows_the_order_of_stages(parts):
    parts["Demand"][1:] = reversed(parts["Demand"][1:])
    served = [row["To"] for row in result_of(parts).tables()["Allocation"]]
    assert list(dict.fromkeys(served)) == ["X", "Y"]


@pytest.mark.parametrize(
    "row", [["Speed (mph)", 45], ["Speed", 45, "miles an hour"], ["Max distance [mi]", 300], ["Cost per mile", 1]]
)
def test_miles_are_not_taken_for_km(sheets, row):
    sheets["Settings"] = [each for each in sheets["Settings"] if not row[0].startswith(each[0])] + [row]
    assert "1.609" in problems(result_of(sheets))[f"Settings!A{len(sheets['Settings'])}"]


def test_a_years_demand_is_not_shipped_every_day(design):
    daily = result_of(design).tables()["Lanes used"]
    design["Demand"] = [["Stage", "Annual demand", "Std dev"], ["X", 40 * 365, 190], ["Y", 60 * 365, 380]]
    assert "Set Period" in " ".join(problems(result_of(design)).values())
    yearly = result_of(design, overrides={"Period": "day"}).tables()["Lanes used"]
    assert [row["Volume"] for row in yearly] == pytest.approx([row["Volume"] for row in daily])


def test_a_rate_for_a_km_is_not_taken_for_a_lanes_cost(sheets):
    time = "Lead time" if sheets["Settings"][1][1] == "Design" else "Travel time"
    sheets["Arcs"] = [["From", "To", time, "Unit cost (per km)"], ["A", "X", 1, 0.5]]
    assert "whole lane" in problems(result_of(sheets))["Arcs!D2"]
