"""Extracts as they come, through import and on to a plan."""

import datetime

import pytest

from benchmarks.harness import HISTORIES
from stockpoint_xl.books.file.opening import open_book
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.importing import import_extract
from stockpoint_xl.importing.meanings import claims_of
from stockpoint_xl.run import Request, run
from stockpoint_xl.tables.cells import Cells, MemoryBook
from stockpoint_xl.tables.problems import Refusal
from tests.support.shared_data import needs_histories
from tests.support.workbooks import book_of, command, problems
from tools import example_extract

SOLD = {"007": [8, 12, 9, 11] * 3, "B": [1, 5, 3, 3] * 3}
WEEKS = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week) for week in range(12)]
GIVEN = {"Lead time": "2", "Unit value": "5"}


def imported(rows, overrides=None, **options):
    sheets = rows if isinstance(rows, dict) else {"Data": rows}
    return import_extract(book_of(sheets), "extract.xlsx", overrides or {}, **options)


def book(made):
    assert not made.result.errors, made.result.errors
    return FileBook(made.data, "book.xlsx")


def tables(made):
    result = run(book(made), Request())
    assert not result.errors, result.errors
    return result.tables()


def taken(made):
    return {row["Header"]: row["Taken as"] for row in made.result.tables()["Import"]}


def across(*extra):
    head = ["Part No.", "Descr", "LT (weeks)", "Std cost", *extra]
    return [[*head, *WEEKS], *([item, "Cap", 2, 5, *[1] * len(extra), *sold] for item, sold in SOLD.items())]


def down(head, cells):
    return [head, *(cells(item, n, units) for item, sold in SOLD.items() for n, units in enumerate(sold))]


LAYOUTS = {
    "periods across": (across(), {}),
    "under a title, with a total": ([["Stock report"], [], *across(), ["Total", None, None, None, *[9] * 12]], {}),
    "a header of several rows": (
        [
            ["SKU nr", "cost price", "lead time", "fixed cost", "DEMAND", *[2024] * 3, *[2025] * 8],
            [None, "per unit", None, "per order", *(f"week {n}" for n in (49, 50, 51, 52, *range(1, 9)))],
            [None, "(Euro)", "(weeks)"],
            [None, 0.2, "2w/nl"],
            *([item, 5, 2, 9, *sold] for item, sold in SOLD.items()),
        ],
        {},
    ),
    "dates down": (down(["StockCode", "InvoiceDate", "Quantity"], lambda i, n, units: [i, WEEKS[n], units]), GIVEN),
    "locations only": (down(["Store", "Date", "Weekly_Sales"], lambda i, n, units: [i, WEEKS[n], units]), GIVEN),
    "year and week": (
        down(["item_id", "year", "week", "units_sold", "unit_cost"], lambda i, n, units: [i, 2025, n + 2, units, 5]),
        {"Lead time": "2"},
    ),
    "goods issues": (down(["MATNR", "BUDAT", "MENGE"], lambda i, n, units: [i, WEEKS[n], f"{units}-"]), GIVEN),
    "unknown headers": (down(["What", "When", "How many"], lambda i, n, units: [i, str(WEEKS[n]), units]), GIVEN),
    "items across": ([["Date", *SOLD], *map(list, zip(WEEKS, *SOLD.values(), strict=True))], GIVEN),
    "items and sales on two sheets": (
        {
            "Master": [["Item code", "Lead time weeks", "Unit cost"], ["007", 2, 5], ["B", 2, 5]],
            "Sales": down(["Item code", "Date", "Qty"], lambda i, n, units: [i, WEEKS[n], units]),
        },
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_the_same_demand_gives_the_same_plan(layout):
    plan = tables(imported(*LAYOUTS[layout]))["Stock plan"]
    found = [(row["Item"], row["Demand mean"], row["Net time"], row["Cumulative cost"]) for row in plan]
    assert found == [("007", 10, 2, 5), ("B", 3, 2, 5)]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("Item Ref no", "Item"),
        ("Product_Code", "Item"),
        ("Artikelnummer", "Item"),
        ("store_nbr", "Location"),
        ("Supplier_Lead_Time_Days", "Lead time"),
        ("Lead time in weeks", "Lead time"),
        ("Planned Deliv. Time", "Lead time"),
        ("Std dev of lead time", "Lead time std dev"),
        ("PRICE (£)", "Unit value"),
        ("Avg Daily Demand", "Mean"),
        ("min. order quantity", "Minimum lot"),
        ("QtyOnHand", "On hand"),
        ("Safety Stock", "Current safety stock"),
        ("Ordering cost", None),
        ("Total cost", None),
        ("Reorder point", None),
        ("Max lead time", None),
        ("Sales value", None),
    ],
)
def test_headers_are_known_by_their_words(header, meaning):
    assert next((claim.meaning for claim in claims_of(header)), None) == meaning


def test_it_asks_for_just_what_is_missing():
    made = imported(LAYOUTS["dates down"][0])
    first, second = (error.message for error in made.result.errors)
    assert '"Lead time=' in first
    assert '"Unit value=' in second


def test_a_guess_gets_a_warning_and_defaults_are_stated():
    made = imported([["SKU", "Lead time", "Cost", *WEEKS], ["A", 21, 5, *SOLD["B"]], ["B", 14, 5, *SOLD["B"]]])
    assert "taken as Lead time (days)" in problems(made.result, "warning")["Data!B1"]
    assert "Holding rate 25%" in problems(made.result, "note")[""]
    assert tables(made)["Stock plan"][0]["Net time"] == 21


def test_a_bad_row_is_listed_by_its_cell_and_the_rest_get_rules():
    rows = across()
    rows += [["C", "", "soon", 5, *[1] * 12], ["D", "", 2, 5, "lots", *[1] * 11], ["E", "", 0, 5, *[1] * 12]]
    rows += [["F", "", 2, 5, *[0] * 12]]
    made = imported(rows)
    assert {"Data!C4", "Data!E5"} <= problems(made.result, "warning").keys()
    assert [row[0] for row in book(made).read("Left out").rows[1:]] == ["C4", "E5"]
    assert [rule["Item"] for rule in tables(made)["Reorder rules"]] == ["007", "B", "E", "F"]


@pytest.mark.parametrize("bad_row", [1, 2])
@pytest.mark.parametrize("bad_column", [3, 6])
def test_a_dc_is_not_planned_without_one_of_its_branches(bad_row, bad_column):
    rows = [["Item", "Location", "Source", "Lead time (weeks)", "Unit value", *WEEKS]]
    for item in "ABC":
        rows += [[item, "DC", None, 4, 5, *[None] * 12]]
        rows += [[item, branch, "DC", 1, 5, *SOLD["B"]] for branch in ("North", "South")]
        rows += [[item, "Island", "Acme", 6, 5, *SOLD["B"]]]
    rows[bad_row][bad_column] = "ask"
    made = imported(rows, {"Shortages": "expedited"})
    planned = [(rule["Item"], rule["Location"]) for rule in tables(made)["Reorder rules"]]
    assert [location for item, location in planned if item == "A"] == ["Island"] and len(planned) == 9
    assert sum("could be wrong" in row[2] for row in book(made).read("Left out").rows) == 2


def test_a_stock_in_days_or_money_is_left_to_the_planner():
    found = taken(imported(across("Stock (EUR)", "Stock", "Safety stock days")))
    assert [found[each] for each in ("Stock (EUR)", "Stock", "Safety stock days")] == [
        "Own column",
        "On hand",
        "Own column",
    ]


def test_own_columns_come_along_even_if_they_look_like_stockpoints():
    rule = tables(imported(across("Selling price", "Capacity", "Lead tme", "Mean")))["Reorder rules"][0]
    assert [rule[name] for name in ("Descr", "Selling price", "Capacity", "Lead tme", "Mean")] == ["Cap", 1, 1, 1, 1]


def test_a_correction_is_kept_for_the_next_extract():
    first = book(imported(across("Box"), {"Holding rate": "18%"}))
    sheets = {name: first.read(name) for name in first.sheet_names()}
    rows = [list(row) for row in sheets["Import"].rows]
    next(row for row in rows if row[1] == "Box")[3] = "Order quantity"
    corrected = MemoryBook(sheets | {"Import": Cells(rows)})
    assert "counts from the next import" in run(corrected, Request()).errors[0].message
    second = imported(across("New", "Box"), like=corrected)
    third = imported(across("Box"), like=book(second))
    assert taken(second)["Box"] == taken(third)["Box"] == "Order quantity"
    assert tables(third)["Stock plan"][0]["Holding cost"] == pytest.approx(5 * 0.18)


def test_a_list_of_averages_with_sources_is_a_network():
    head = ["Material", "Plant", "Supplying plant", "Lead time (days)", "Price", "Avg daily usage", "Std dev"]
    rows = [head, ["A", "DC", None, 9, 5, 0, 0], ["A", "N", "DC", 1, 5, 10, 3], ["A", "S", "DC", 1, 5, 20, 4]]
    plan = tables(imported(rows, {"Shortages": "expedited"}))["Stock plan"]
    assert (plan[0]["Demand mean"], plan[0]["Demand std dev"]) == (30, 5)


def test_the_example_extract_is_current_and_needs_no_guess(tmp_path):
    assert example_extract.PATH.read_text(encoding="utf-8") == example_extract.extract()
    status, told = command("import", example_extract.PATH, "--out", tmp_path / "plan.xlsx")
    assert (status, [each for each in told["problems"] if "is taken as" in each["message"]]) == (0, [])


@needs_histories
@pytest.mark.parametrize(
    ("name", "items", "periods", "asked"),
    [
        ("raf-spares.xls", 5000, 84, 0),
        ("manufacturer.xlsx", 3451, 150, 0),
        ("walmart-stores.csv", 45, 143, 2),
        ("supplygraph-orders.csv", 41, 221, 2),
    ],
)
def test_the_public_files_are_read_in_full(name, items, periods, asked):
    made = import_extract(open_book(HISTORIES / name), name)
    assert len(made.result.errors) == asked
    rows = FileBook(made.data, name).read("Demand history").rows
    assert (len(rows), len(rows[0])) == (items + 1, periods + 1)


def test_a_total_for_twelve_months_is_a_years_demand():
    rows = [["Item", "Lead time (days)", "Cost", "Usage last 12 months"], ["A", 10, 5, 3650], ["B", 10, 5, 365]]
    assert tables(imported(rows, {"Variation": "30%"}))["Stock plan"][0]["Demand mean"] == pytest.approx(10)
    rows[0][3] = "Usage last 5 months"
    assert "No demand was found" in imported(rows).result.errors[0].message


def test_a_pivot_table_names_each_item_once():
    rows = [[item if site == "N" else None, site, 2, 5, *sold] for item, sold in SOLD.items() for site in "NS"]
    made = imported([["Item", "Site", "LT (weeks)", "Cost", *WEEKS], *rows])
    assert "take the name above" in problems(made.result, "warning")["Data!A3"]
    assert [rule["Item"] for rule in tables(made)["Reorder rules"]] == ["007", "007", "B", "B"]


def test_the_latest_row_gives_an_items_stock_however_the_rows_are_sorted():
    head, *rows = down(["SKU", "Date", "Sold qty", "On hand"], lambda i, n, units: [i, WEEKS[n], units, 100 + n])
    assert tables(imported([head, *rows[::-1]], GIVEN))["Reorder rules"][0]["On hand"] == 111


def test_what_cannot_be_imported_says_why():
    assert "No demand was found" in imported([["Item", "Cost"], ["A", 1], ["B", 2]]).result.errors[0].message
    with pytest.raises(Refusal, match="No table"):
        imported([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    with pytest.raises(Refusal, match='Did you mean "Lead time"'):
        imported(across(), columns={"Descr": "Led time"})


def test_the_command_writes_nothing_until_it_has_what_it_asks_for(tmp_path):
    extract, out = tmp_path / "sales.csv", tmp_path / "book.xlsx"
    extract.write_text("\n".join(";".join(map(str, row)) for row in LAYOUTS["dates down"][0]))
    assert command("import", extract, "--out", out)[0] == 2
    assert not out.exists()
    assert command("import", extract, "--out", out, "--set", "Lead time=14 days", "--set", "Unit value=5")[0] == 0
    assert command("optimize", out)[1]["tables"]["Stock plan"][0]["Net time"] == 14
