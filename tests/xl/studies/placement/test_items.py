"""Workbooks written by item and location, or as one table."""

import random

import pytest

from stockpoint.placement import Arc, Demand, Problem, Stage, solve
from tests.support.workbooks import problems, put, result_of, sheets_of

SETTINGS = [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.25]]


def run(command="optimize", overrides=None, **sheets):
    sheets = {name.replace("_", " "): rows for name, rows in sheets.items()}
    return result_of({"Settings": SETTINGS, **sheets}, command, overrides, brief=command == "optimize")


def plan(result):
    assert not result.errors, result.errors
    return {row["Stage"]: row for row in result.tables()["Stock plan"]}


def network(**changes):
    sheets = {
        "Stages": [["Item", "Location", "Lead time", "Unit value"], *(["A", at, 4, 10] for at in ("DC", "N", "S"))],
        "Arcs": [["From", "To"], ["DC", "N"], ["DC", "S"]],
        "Demand": [["Item", "Location", "Mean", "Std dev"], ["A", "N", 10, 3], ["A", "S", 20, 4]],
    }
    return sheets | changes


@pytest.mark.parametrize("seed", range(6))
def test_a_network_by_item_and_location_costs_what_it_does_stage_by_stage(seed):
    draw = random.Random(seed)
    products, parts, shops = ["P1", "P2", "P3"], ["C1", "C2"], ["North", "South"]
    places = [(part, "Works") for part in parts] + [(p, at) for p in products for at in ("Works", "East", "West")]
    places += [(p, shop) for p in products for shop in shops if (p, shop) != ("P3", "South")]
    times = {place: draw.randint(0, 6) for place in places}
    costs = {place: draw.randint(1, 9) for place in places}
    bill = [(p, part, draw.randint(1, 3)) for p in products for part in parts]
    lanes = [("Works", "East", 2, None), ("Works", "West", 5, None), ("West", "South", 1, None)]
    lanes += [("East", "North", draw.randint(1, 4), 0.7), ("West", "North", draw.randint(1, 4), 0.3)]
    demand = {place: (draw.randint(5, 50), draw.randint(2, 9)) for place in places if place[1] in shops}
    by_item = run(
        Stages=[["SKU", "Site", "Lead time", "Cost added"], *([*p, times[p], costs[p]] for p in places)],
        Arcs=[["From", "To", "Lead time", "Share"], *map(list, lanes)],
        BOM=[["Item", "Component", "Units"], *map(list, bill)],
        Demand=[["Material", "Plant", "Mean", "Std dev"], *([*p, *figures] for p, figures in demand.items())],
    )

    transit = {at: max((time for _, end, time, _ in lanes if end == at), default=0) for _, at in places}
    arcs = [Arc(f"{part}/Works", f"{p}/Works", units) for p, part, units in bill]
    arcs += [Arc(f"{p}/{a}", f"{p}/{b}", share or 1) for a, b, _, share in lanes for p in products if (p, b) in times]
    by_stage = Problem(
        [Stage("/".join(p), times[p] + transit[p[1]], costs[p]) for p in places],
        arcs,
        [Demand("/".join(p), *figures) for p, figures in demand.items()],
        0.25,
    )
    assert len(plan(by_item)) == len(places)
    assert by_item.report.cost == pytest.approx(solve(by_stage).report.cost)


def test_source_does_in_place_of_arcs():
    stages = [[*row, source] for row, source in zip(network()["Stages"], ["Source", "Acme", "dc", "DC"], strict=True)]
    sourced = run(**network(Stages=stages, Arcs=[]))
    assert sourced.report.cost == pytest.approx(run(**network()).report.cost)
    assert plan(sourced)["A @ DC"]["Demand mean"] == 30
    assert '"Acme"' in problems(sourced, "warning")["Stages!E2"]
    stages[2][-1] = "D.C."
    assert 'Did you mean "DC"' in problems(run(**network(Stages=stages, Arcs=[])))["Stages!E3"]


def test_a_row_with_no_location_holds_for_all_of_them():
    result = run(
        Stages=[["Material", "Plant", "Lead time"], ["A", None, 9], ["A", "North", 4]],
        Costs=[["Material", "Cost"], ["A", 10]],
        Demand=[["Material", "Plant", "Mean", "Std dev"], ["A", "North", 10, 3], ["A", "South", 10, 3]],
    )
    found = {(row["Item"], row["Location"]): (row["Net time"], row["Cumulative cost"]) for row in plan(result).values()}
    assert found == {("A", "North"): (4, 10), ("A", "South"): (9, 10)}


def test_where_no_item_repeats_the_stage_is_the_items_name():
    result = run(Stages=[["SKU", "Site", "Lead time", "Cost", "Mean", "Std dev"], ["007", "North", 4, 10, 10, 3]])
    assert plan(result)["007"]["Safety stock"] == pytest.approx(1.6449 * 3 * 2, rel=1e-4)


def test_one_table_holds_history_across_or_down():
    sales = {"A": [8, 12, 9, 11] * 3, "B": [1, 5, 3, 3] * 3}
    head = ["Item", "Lead time", "Unit value"]
    across = run(Stages=[[*head, *(f"P{n}" for n in range(1, 13))], *([i, 2, 5, *sold] for i, sold in sales.items())])
    down = run(
        Stages=[
            [*head, "Period", "Quantity"],
            *([item, 2, 5, n, units] for item, sold in sales.items() for n, units in enumerate(sold, 1)),
        ]
    )
    assert [row["Demand mean"] for row in plan(across).values()] == [10, 3]
    assert down.report.cost == pytest.approx(across.report.cost)


def test_in_one_table_an_items_targets_are_its_customers():
    head = ["Item", "Lead time", "Cost", "Mean", "Std dev", "Service level", "Max service time"]
    rows = plan(run(Stages=[head, ["A", 9, 10, 10, 3, 0.8, 5]]))
    assert (rows["A"]["Net time"], rows["A"]["Service level"]) == (4, pytest.approx(0.8))


def test_columns_of_ones_own_beside_a_demand_sheet_make_no_demand():
    stages = [[*row, more] for row, more in zip(network()["Stages"], ["Quantity", 500, 500, 500], strict=True)]
    assert plan(run(**network(Stages=stages)))["A @ DC"]["Demand mean"] == 30


def test_a_workbook_of_named_stages_keeps_its_own_columns():
    sheets = sheets_of("placement")
    cost = result_of(sheets, brief=True).report.cost
    own = {"Site": "Works", "Warehouse": "W1", "Resource": "Line 1", "Source": "Acme", "Price": 9, "Product": "Camera"}
    for sheet in ("Stages", "Costs", "Demand"):
        for column, value in own.items():
            put(sheets, sheet, 2, column, value if sheet == "Stages" or column == "Price" else "other")
    put(sheets, "Arcs", 2, "Item", "Lens")
    assert result_of(sheets, brief=True).report.cost == pytest.approx(cost)


def test_an_items_own_lane_replaces_the_lane_for_all_items():
    arcs = [["From", "To", "Item"], ["DC", "N", None], ["DC", "S", None], ["N", "S", "A"]]
    assert plan(run(**network(Arcs=arcs)))["A @ N"]["Demand mean"] == 30


@pytest.mark.parametrize(
    ("sheet", "rows", "cell", "words"),
    [
        ("Arcs", [["From", "To"], ["DC", "N"], ["DC", "S"], ["N", "S"]], "Arcs!A3", "Share"),
        ("Arcs", [["From", "To"], ["DC", "N"], ["DC", "Z"]], "Arcs!B3", "not on the Stages sheet"),
        ("Demand", [["Item", "Location", "Mean", "Std dev"], ["A", "Z", 1, 1]], "Demand!B2", 'not listed at "Z"'),
        ("Demand history", [["Item", "P1", "P2", "P3"], ["A", 1, 2, 3]], "Demand history!A2", "3 locations"),
        ("BOM", [["Item", "Component"], ["A", "B"]], "BOM!B2", "not on the Stages sheet"),
    ],
)
def test_a_slip_is_reported_at_its_cell(sheet, rows, cell, words):
    assert words in problems(run("check", **network(**{sheet: rows})))[cell]


def test_a_whole_value_typed_as_a_cost_added_gets_a_warning():
    stages = [["Item", "Location", "Lead time", "Cost"], *network()["Stages"][1:]]
    warning = problems(run("check", **network(Stages=stages)), "warning")["Stages!D3"]
    assert "Unit value" in warning
    assert "2 in all" in warning


@pytest.mark.parametrize("demand", [["Mean", "Std dev"], ["P1", "P2"]])
def test_zeros_at_a_dc_do_not_make_it_hold_stock(demand):
    head = ["Item", "Location", "Source", "Lead time", "Unit value", *demand]
    stages = [head, ["A", "DC", None, 4, 10, 0, 0], ["A", "N", "DC", 4, 10, 10, 3]]
    assert plan(run(Stages=stages))["A @ DC"]["Service time"] == 4


def test_transfers_given_as_demand_get_a_warning():
    demand = [*network()["Demand"], ["A", "DC", 30.5, 5]]
    assert "adds theirs on top" in problems(run("check", **network(Demand=demand)), "warning")["Demand!C4"]


def test_a_variation_is_a_share_of_the_mean_as_typed():
    stages = [["Item", "Lead time (days)", "Unit value", "Mean (per week)"], ["A", 7, 1, 70]]
    row = plan(run(overrides={"Variation": "20%"}, Stages=stages))["A"]
    assert row["Safety stock"] == pytest.approx(1.6449 * 14, rel=1e-4)


def test_a_scenario_sets_a_time_in_the_unit_of_its_column():
    stages = [["Item", "Lead time (weeks)", "Unit value", "Mean (per day)", "Std dev"], ["A", 1, 1, 10, 3]]
    found = run("compare", Stages=stages, Scenarios=[["Scenario", "Change", "Set to"], ["Slow", "Lead time", 4]])
    base, slow = (row["Cost"] for row in found.tables()["Compare"])
    assert slow == pytest.approx(2 * base)


def test_settings_stand_in_for_missing_columns():
    stages = [["Item", "Mean"], ["A", 10]]
    assert run("check", Stages=stages).errors
    row = plan(run(overrides={"Lead time": 4, "Unit value": 7, "Variation": "30%"}, Stages=stages))["A"]
    assert (row["Net time"], row["Cumulative cost"], row["Demand std dev"]) == (4, 7, 3)


def test_a_scenario_changes_a_location_or_an_item():
    changes = [["Scenario", "Change", "Row", "Set to"], ["DC", "Lead time", "* > DC", 1], ["All", "Lead time", "A", 1]]
    costs = {row["Scenario"]: row["Cost"] for row in run("compare", **network(Scenarios=changes)).tables()["Compare"]}
    stages = network()["Stages"]
    stages[1][2] = 1
    assert costs["DC"] == pytest.approx(run(**network(Stages=stages)).report.cost)
    assert costs["All"] == pytest.approx(costs["Base"] / 2)


def test_a_network_of_one_item_is_named_as_the_item_and_summary_names_the_period():
    stages = [["Item", "Location", "Source", "Lead time (days)", "Unit value", "Mean", "Std dev"]]
    stages += [row for item in "AB" for row in ([item, "DC", None, 9, 5], [item, "N", "DC", 2, 5, 10, 3])]
    stages += [["B", "Island", None, 9, 5, 10, 3]]
    result = result_of({"Settings": SETTINGS, "Stages": stages})
    assert {row["Network"] for row in result.tables()["Networks"]} == {"A", "B @ N", "B @ Island"}
    summary = next(sheet for sheet in result.sheets if sheet.name == "Summary")
    assert {fact.label: fact.value for fact in summary.blocks[1].facts}["One period"] == "day"
