"""A planner's own headers and units, in any study, give the right figure or a message."""

import pytest

from stockpoint_xl.loading import load
from tests.support.workbooks import book_of, problems, put, result_of, sheets_of


def sites():
    return {
        "Settings": [["Setting", "Value"], ["Study", "Design"], ["Speed", 500], ["Cost per km", 0.01]],
        "Stages": [
            ["Stage", "Role", "Latitude", "Longitude", "Capacity"],
            ["Works", "plant", -33.5, -70.75],
            ["Hub", "DC", -34, -71, 100],
            ["Town", "market", -36.8, -73],
        ],
        "Demand": [["Stage", "Mean (per day)", "Std dev"], ["Town", 40, 10]],
        "Costs": [["Stage", "Fixed cost", "Holding cost"], ["Hub", 1200, 5], ["Town", None, 6]],
    }


def renamed(sheets, sheet, old, new):
    for row in sheets[sheet]:
        row[:] = [new if cell == old else cell for cell in row]
    return sheets


def said(sheets, severity="warning"):
    return " ".join(problems(result_of(sheets, "check"), severity).values())


@pytest.mark.parametrize(
    ("latitude", "longitude"), [("33.5° S", "70.75 W"), ("33°30'S", "W 70°45'00\""), ("-33,500", "-70,750")]
)
def test_coordinates_as_maps_write_them(latitude, longitude):
    sheets = sites()
    sheets["Stages"][1][2:] = latitude, longitude
    row = load(book_of(sheets), {}).inputs["Stages"].rows[0]
    assert (row["Latitude"], row["Longitude"]) == (-33.5, -70.75)


def test_a_longitude_is_no_latitude():
    assert "not a number" in said(renamed(sites(), "Stages", -33.5, "70.75 W"), "error")


def test_a_monthly_rent_is_paid_twelve_times():
    read = load(book_of(renamed(sites(), "Costs", "Fixed cost", "Monthly rent")), {}).inputs
    assert read["Costs"].rows[0]["Fixed cost"] == 14_400


@pytest.mark.parametrize(
    ("sheet", "old", "new", "words"),
    [
        ("Stages", "Capacity", "Capacity (pallets)", "by the pallet"),
        ("Costs", "Fixed cost", "Rent (EUR/m2)", "by the m2"),
        ("Costs", "Fixed cost", "Site rent", "Fixed cost is taken to be 0"),
        ("Settings", "Speed", "Speed (km/h)", "24 such hours"),
        ("Settings", 0.01, 1.4, "for a truck"),
    ],
)
def test_a_figure_on_another_basis_is_doubted(sheet, old, new, words):
    assert words not in said(sites())
    assert words in said(renamed(sites(), sheet, old, new))


@pytest.mark.parametrize("rate", ["Rate (units/min)", "Rate (per shift)", "Rate (sec/unit)"])
def test_a_rate_in_another_unit_than_the_lines_time_is_refused(rate):
    sheets = renamed(sheets_of("production"), "Lines", "Available time", "Available hours")
    assert "different units" in said(renamed(sheets, "Routes", "Rate", rate), "error")


def test_calls_that_are_cancelled_or_listed_twice_are_named():
    sheets = sheets_of("parts")
    customer, part = sheets["Demand"][1][:2]
    calls = [[f"2025-{month:02}-{month + 13}", customer, part] for month in range(1, 13) for _ in range(2)]
    sheets["Calls"] = [["Date", "Stage", "Part"], *calls]
    put(sheets, "Calls", 2, "Status", "Cancelled")
    sheets["Settings"].append(["History length (months)", 12])
    assert not said(sheets, "error")
    assert "listed twice" in said(sheets)
    assert '"Status" is "Cancelled"' in said(sheets)


def test_a_scenario_counts_in_the_unit_of_its_own_sheet_or_in_the_one_that_it_names():
    sheets = {
        "Settings": [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.25]],
        "Stages": [
            ["Item", "Location", "Lead time (weeks)", "Unit value", "Mean (per day)", "Std dev"],
            ["A", "DC", 2, 5],
            ["A", "Shop", 0, 5, 10, 3],
        ],
        "Arcs": [["From", "To", "Lead time (days)"], ["DC", "Shop", 2]],
        "Scenarios": [["Scenario", "Change", "Row", "Add", "Sheet"]],
    }

    def cost(*change):
        sheets["Scenarios"][1:] = [["Slower", *change]]
        return result_of(sheets, "compare").tables()["Compare"][1]["Cost"]

    lane, supplier = cost("Lead time", None, 1, "Arcs"), cost("Lead time (days)", "DC", 7, "Stages")
    assert supplier == cost("Lead time", "DC", 1, "Stages")
    sheets["Arcs"][1][2] = 3
    assert lane == result_of(sheets).report.cost
