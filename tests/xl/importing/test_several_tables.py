"""Movements, item masters and stock lists as ERP systems write them give the plan of the same data written cleanly."""

import csv
import datetime

import pytest

from stockpoint_xl.books.file.opening import open_book
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.importing import import_extract
from stockpoint_xl.loading import load
from stockpoint_xl.run import Request, run
from tests.support.workbooks import book_of, command, problems

WEEKS = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week) for week in range(12)]
SOLD = {"007": [8, 12, 9, 11] * 3, "B": [1, 5, 3, 3] * 3}
SALES = [[item, week, units] for item, sold in SOLD.items() for week, units in zip(WEEKS, sold, strict=True)]
HEAD = ["Item", "Date", "Quantity"]
MASTER = [["Item", "Lead time (weeks)", "Unit cost"], ["007", 2, 5], ["B", 3, 4]]


def imported(sheets, **options):
    made = import_extract(book_of(sheets), "extract.xlsx", **options)
    assert not made.result.errors, made.result.errors
    return made


def inputs(made):
    return load(FileBook(made.data, "book.xlsx"), {}).inputs


def sold(read):
    return dict(zip(read.history.names, read.history.quantities.tolist(), strict=True))


def on_stages(read, column):
    return {row["Stage"]: row[column] for row in read["Stages"]}


def warnings(made):
    return problems(made.result, "warning")


def ledger(header, issue, others, sign=1):
    """The sales as lines of the kind `issue`, and `others` as (kind, quantity) for one item on one date."""
    lines = [[item, week, sign * units, issue] for item, week, units in SALES]
    return {"Moves": [[*HEAD, header], *lines, *(["B", WEEKS[3], n, kind] for kind, n in others)], "Items": MASTER}


LEDGERS = {
    "SAP": ledger("Movement Type", 601, [(101, 50), (311, -7), (551, -2), (261, -4), (262, 4)], -1),
    "SAP with no signs": ledger("BWART", "601", [("101", 50), ("601", 4), ("602", 4)]),
    "Business Central": ledger("Entry Type", "Sale", [("Purchase", 50), ("Negative Adjmt.", -3), ("Transfer", -9)], -1),
    "Odoo": ledger("To", "Partners/Customers", [("WH/Stock", 50), ("Virtual Locations/Scrap", 1)]),
    "NetSuite": ledger("Type", "Sales Order", [("Invoice", 3), ("Item Fulfillment", 3), ("Item Receipt", 50)]),
    "codes of its own": ledger("Transaction type", "X1", [("X2", 50)], -1),
    "cancelled": ledger("Status", "Shipped", [("Cancelled", 50)]),
    "a flag for cancelled": ledger("Cancelled", "no", [("yes", 50)]),
}


@pytest.mark.parametrize("sheets", LEDGERS.values(), ids=LEDGERS)
def test_only_issues_are_demand(sheets):
    made = imported(sheets)
    assert sold(inputs(made)) == SOLD
    assert "(1 line)" in warnings(made)["Moves!D1"]


def test_the_planner_chooses_the_movements_and_that_is_kept_for_files_of_other_names():
    sheets = ledger("MvT", 601, [(641, -10), (101, 50)], -1)
    first = imported(sheets, columns={"MvT": "Movement type (601, 641)"})
    again = imported({"Moves May": sheets["Moves"], "Items May": MASTER}, like=FileBook(first.data, "book.xlsx"))
    assert sum(sold(inputs(again))["B"]) == sum(SOLD["B"]) + 10


@pytest.mark.parametrize("written", ["−{}", "({})", "{}-"])
def test_issues_may_be_negative_in_any_way(written):
    lines = [[item, week, written.format(units)] for item, week, units in SALES]
    assert sold(inputs(imported({"Issues": [HEAD, *lines], "Items": MASTER}))) == SOLD


def test_a_type_of_item_is_no_movement():
    lines = [[*line, "Purchased" if line[0] == "B" else "For sale"] for line in SALES]
    assert sold(inputs(imported({"Sales": [[*HEAD, "Type"], *lines], "Items": MASTER}))) == SOLD


def test_files_are_joined_by_item_and_by_date(tmp_path):
    named = [[f"[{item}] Cap", week, units, 99] for item, week, units in SALES]
    files = {
        "early": [[*HEAD, "Unit price"], *(line for line in named if line[1] < WEEKS[5])],
        "late": [[*HEAD, "Unit price"], *(line for line in named if line[1] >= WEEKS[5])],
        "times": [row[:2] for row in MASTER],
        "values": [["Material", "Standard price", "Price unit"], ["B", 400, 100], [7, 5, 1]],
        "stock": [["Item", "Bin", "On hand"], ["007", "x", 30], ["007", "y", 12], ["B", "x", 6]],
    }
    folder = tmp_path / "files"
    folder.mkdir()
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    for sources in (sorted(folder.iterdir()), [folder]):
        assert command("import", *sources, "--out", tmp_path / "plan.xlsx", "--force")[0] == 0
        read = load(open_book(tmp_path / "plan.xlsx"), {}).inputs
        assert sold(read) == SOLD
        assert on_stages(read, "On hand") == {"007": 42, "B": 6}
        assert on_stages(read, "Unit value") == {"007": 5, "B": 4}


def test_a_bad_cell_is_named_on_its_own_sheet():
    late = [*(line for line in SALES if line[1] >= WEEKS[5]), ["007", WEEKS[6], "lots"]]
    early = [line for line in SALES if line[1] < WEEKS[5]]
    stock = [["Item", "On hand"], ["C", "ask"], ["007", 3]]
    made = imported({"H1": [HEAD, *early], "H2": [HEAD, *late], "Items": [*MASTER, ["C", 1, 1]], "Stock": stock})
    assert "lots" in warnings(made)["H2!C16"]
    assert "ask" in warnings(made)["Stock!B2"]


def test_a_copy_or_a_budget_is_not_added_and_is_named():
    budget = [[item, week + datetime.timedelta(weeks=12), units] for item, week, units in SALES]
    made = imported({"Budget": [HEAD, *budget], "Sales": [HEAD, *SALES], "Copy": [HEAD, *SALES], "Items": MASTER})
    assert sold(inputs(made)) == SOLD
    assert {"Budget", "Copy"} <= warnings(made).keys()


BRANCHES = [[*HEAD, "Plant"], *([*line, plant] for line in SALES for plant in ("North", "South"))]
AT_PLANTS = [
    ["Item", "Plant", "Lead time (weeks)", "Unit cost"],
    *([item, plant, 3 if plant == "DC" else 0, 5] for item in SOLD for plant in ("DC", "North", "South")),
]


def lanes_of(made):
    return {(row["From"], row["To"]): row["Lead time"] for row in inputs(made)["Arcs"]}


@pytest.mark.parametrize(
    "lanes",
    [
        [["Supplying plant", "Receiving plant", "Transport time (weeks)"], ["DC", "North", 1], ["DC", "South", 2]],
        [
            ["Material", "From", "To", "Lead time (weeks)"],
            *([item, "DC", plant, weeks] for item in SOLD for plant, weeks in (("North", 1), ("South", 2))),
        ],
    ],
)
def test_lanes_beside_the_demand_become_arcs(lanes):
    made = imported({"Sales": BRANCHES, "Routes": lanes, "Items": AT_PLANTS})
    assert lanes_of(made) == {
        (f"{item} @ DC", f"{item} @ {plant}"): weeks for item in SOLD for plant, weeks in (("North", 1), ("South", 2))
    }
    assert inputs(made).settings["Shortages"] == "delayed"
    assert not warnings(made)


@pytest.mark.parametrize(
    ("lanes", "place", "words"),
    [
        ([["From", "To", "Qty"], ["DC", "North", 40], ["DC", "South", 7]], "Routes", "not read"),
        ([["From", "To"], ["DC", "North"], ["Acme", "South"]], "Routes!A3", "all of Routes is left out"),
    ],
)
def test_transfers_and_lanes_with_an_error_are_left_out_and_named(lanes, place, words):
    made = imported({"Sales": BRANCHES, "Routes": lanes, "Items": AT_PLANTS})
    assert not lanes_of(made)
    assert words in warnings(made)[place]


def test_transit_on_top_of_an_items_own_lead_time_is_warned_of():
    items = [AT_PLANTS[0], *([item, plant, 3, 5] for item, plant, *_ in AT_PLANTS[1:])]
    lanes = [["From", "To", "Lead time (weeks)"], ["DC", "North", 1], ["DC", "South", 2]]
    assert "on top" in warnings(imported({"Sales": BRANCHES, "Routes": lanes, "Items": items}))["Routes!C1"]


@pytest.mark.parametrize(("sheet", "header"), [("Forecast", "Quantity"), ("Sheet3", "Forecast qty")])
def test_forecasts_beside_the_demand_are_planned_on(sheet, header):
    coming = [[item, week + datetime.timedelta(weeks=12), 2 * units] for item, week, units in SALES]
    read = inputs(imported({sheet: [[*HEAD[:2], header], *coming], "Sales": [HEAD, *SALES], "Items": MASTER}))
    assert read.settings["Demand model"] == "forecast"
    assert sold(read) == SOLD
    assert (read.history.forecasts[:, 12:] / 2).tolist() == list(SOLD.values())


def test_a_forecast_by_month_is_not_taken_for_weeks_beside_a_weekly_history():
    coming = [["Item", "2025-04", "2025-05", "2025-06"], ["B", 30, 31, 30]]
    made = imported(
        {"Forecast": coming, "Sales": [HEAD, *SALES], "Items": MASTER}, overrides={"History period": "week"}
    )
    assert inputs(made).history.forecasts[1, 13:].tolist() == pytest.approx([7] * 12)
    assert "the periods are months" in warnings(made)["Forecast!B1"]


def test_an_items_whole_stock_is_not_given_to_each_location():
    sales = [[*HEAD, "Store"], *([*line, store] for line in SALES for store in ("North", "South"))]
    made = imported({"Sales": sales, "Items": [[*MASTER[0], "On hand"], *([*row, 40] for row in MASTER[1:])]})
    assert set(on_stages(inputs(made), "On hand").values()) == {None}
    assert "all locations together" in warnings(made)["Items!D1"]


def test_the_bins_of_an_item_master_are_added_up():
    items = [[*MASTER[0], "On hand"], [*MASTER[1], 30], [*MASTER[1], 12], [*MASTER[2], 6]]
    read = inputs(imported({"Sales": [HEAD, *SALES], "Items": items}))
    assert on_stages(read, "On hand") == {"007": 42, "B": 6}


def test_columns_that_bear_on_the_plan_are_named():
    head = [*MASTER[0], "Inventory", "GR processing time", "Qty. on Sales Order", "Base unit", "Transit days"]
    items = [head, *([*row, 40, 3, 9, "PC", 0] for row in MASTER[1:])]
    said = warnings(imported({"Sales": [[*HEAD, "UoM"], *([*line, "Case"] for line in SALES)], "Items": items}))
    assert 'count "GR processing time".' in said["Items!E1"]
    assert "what is owed" in said["Items!F1"]
    assert '"Case"' in said["Items!G2"]


def pivot(groups):
    rows = [["Row Labels", *WEEKS]]
    for name, members in groups.items():
        rows.append([name, *map(sum, zip(*members.values(), strict=True))])
        rows += ([member, *units] for member, units in members.items())
    return inputs(imported({"Pivot": rows}, overrides={"Lead time": "2", "Unit value": "5"}))


def test_the_totals_of_a_compact_pivot_table_are_no_items():
    fast, slow = SOLD.values()
    assert sold(pivot({"Caps": SOLD, "Lids": {"C": slow}})) == SOLD | {"C": slow}
    wanted = {"A @ North": fast, "A @ South": slow, "B @ North": slow, "C @ South": fast}
    assert sold(pivot({"A": {"North": fast, "South": slow}, "B": {"North": slow}, "C": {"South": fast}})) == wanted
    assert sold(pivot({"North": {"A": fast, "B": slow}, "South": {"A": slow, "C": fast}})) == wanted


def test_units_in_columns_of_other_names_count():
    items = [
        ["Item", "Lead time", "Time unit", "Price/Unit", "per"],
        ["007", 2, "weeks", 500, 100],
        ["B", 9, "days", 4, 1],
    ]
    read = inputs(imported({"Sales": [HEAD, *SALES], "Items": items}))
    assert on_stages(read, "Lead time") == {"007": 14, "B": 9}
    assert on_stages(read, "Unit value") == {"007": 5, "B": 4}


def test_what_goes_out_is_the_demand():
    lines = [[item, week, 40, units] for item, week, units in SALES]
    assert sold(inputs(imported({"Card": [["Item", "Date", "Qty in", "Qty out"], *lines], "Items": MASTER}))) == SOLD


def test_a_lead_time_of_zero_and_demand_that_has_stopped_are_doubted():
    weeks = [WEEKS[0] + datetime.timedelta(weeks=week) for week in range(36)]
    rows = [[*MASTER[0], *weeks], ["A", 0, 5, *SOLD["007"] * 3], ["B", 2, 5, *SOLD["007"] * 2, *[0] * 12]]
    said = warnings(imported({"Data": rows}))
    assert "lead time is 0" in said["Data!B2"]
    assert "no demand in the last 12 periods" in said["Data!A3"]


def test_a_printed_list_from_a_german_system_is_read():
    lines = [f"|{item}|601|{week:%d.%m.%Y}|{units},000-|" for item, week, units in SALES]
    printed = ["Materialbelegliste", "-" * 40, "|Material|BwA|Buch.dat.|Menge|", *lines, "|B|101|07.01.2025|50,000 |"]
    assert sold(inputs(imported({"MB51": [[line] for line in printed], "Items": MASTER}))) == SOLD


def test_a_history_that_ends_on_friday_warns_of_saturdays_rule_and_can_serve_the_week():
    days = [WEEKS[0] + datetime.timedelta(days=day) for day in range(75) if day % 7 < 5]
    lines = [["A", day, 100 + 3 * (day.day % 5), 2, 5] for day in days]
    made = imported({"Sales": [[*HEAD, "Lead time (days)", "Unit cost"], *lines]})
    daily, weekly = (
        run(FileBook(made.data, "book.xlsx"), Request(overrides=each)) for each in ({}, {"Replan every": 7})
    )
    assert daily.tables()["Reorder rules"][0]["Reorder point"] < 150
    assert weekly.tables()["Reorder rules"][0]["Reorder point"] >= 2 * 106
    warned = [any("coming day alone" in notice.message for notice in each.notices) for each in (daily, weekly)]
    assert warned == [True, False]


def test_open_orders_are_no_demand_and_equal_lines_add_up():
    due = [["Item", "Delivery date", "Quantity", "Unit cost"], *(["B", week, 50, 4] for week in WEEKS[:6])]
    open_lines = [["Item", "On order"], ["B", 50], ["B", 50]]
    read = inputs(imported({"Due": due, "Sales": [HEAD, *SALES], "Items": MASTER, "Open": open_lines}))
    assert sold(read) == SOLD
    assert on_stages(read, "On order")["B"] == 100


def test_a_column_that_told_nothing_last_month_is_looked_at_again():
    like = FileBook(imported(ledger("MvT", 601, [])).data, "book.xlsx")
    assert sold(inputs(imported(ledger("MvT", 601, [(101, 50)]), like=like))) == SOLD
