"""Each system's file, run under that system's own ordering rule as its documents or source give it."""

import csv
import functools
import io
import math

import numpy as np
import openpyxl
import pytest

from stockpoint_xl.exporting import export_rules
from stockpoint_xl.exporting.systems import SYSTEMS
from stockpoint_xl.tables.problems import Refusal
from tests.support.workbooks import book_of, command, sheets_of

TARGET, PERIODS = 0.95, 20_000
ITEMS = [
    # item, lead time, mean, deviation, distribution, minimum order, multiple
    ("00417", 4, 100, 30, "normal", None, None),
    ("slow", 3, 0.4, None, "poisson", None, None),
    ("slow, in boxes", 3, 0.6, None, "poisson", None, 4),
    ("pallets", 2, 40, 12, "normal", None, 200),
    ("small packs", 1, 100, 12, "normal", None, 40),
    ("minimum", 5, 10, 3, "normal", 60, None),
    ("=both", 4, 10, 3, "normal", 100, 25),
    ("at once", 0, 2, None, "poisson", None, None),
]
BOOK = {
    "Settings": [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.25], ["Service level", TARGET]],
    "Stages": [
        ["Item", "Lead time", "Mean", "Std dev", "Distribution", "MOQ", "Order multiple", "Location", "Unit value"],
        *([*item, "0010", 5] for item in ITEMS),
    ],
}


def in_multiples(wanted, smallest, multiple, rounding):
    """Where the documents do not say which way a system rounds towards its maximum, both ways are tried."""
    return max(rounding(wanted / multiple) * multiple if multiple else wanted, smallest)


def sap(row, position, rounding):
    if position >= row["MINBE"]:
        return 0
    return in_multiples(row["MABST"] - position, row["BSTMI"], row["BSTRF"], rounding)


def odoo(row, position, rounding):
    """Some versions round down to stay within the maximum, and others round up."""
    if position >= row["product_min_qty"]:
        return 0
    wanted = max(row["product_min_qty"], row["product_max_qty"]) - position
    return in_multiples(wanted, 0, row["qty_multiple"], rounding if row["product_max_qty"] else math.ceil)


def dynamics(row, position, rounding):
    if row["CoverageMethod"] != "Priority":
        return max(row["MinimumOnHandInventoryQuantity"] - position, 0)
    return row["MaximumOnHandInventoryQuantity"] - position if position < row["ReorderPoint"] else 0


def business_central(row, position, rounding):
    if row["Reordering Policy"] == "Lot-for-Lot":
        wanted = row["Safety Stock Quantity"] - position
    else:
        wanted = row["Maximum Inventory"] - position if position <= row["Reorder Point"] else 0
    return in_multiples(wanted, row["Minimum Order Quantity"], row["Order Multiple"], rounding) if wanted > 0 else 0


def netsuite(row, position, rounding):
    return row["preferredStockLevel"] - position if position < row["reorderPoint"] else 0


def erpnext(row, position, rounding):
    level, quantity = row["warehouse_reorder_level"], row["warehouse_reorder_qty"]
    return max(quantity, level - position) if (level or quantity) and position <= level else 0


RULES = {rule.__name__.replace("_", "-"): rule for rule in (sap, odoo, dynamics, business_central, netsuite, erpnext)}


@functools.cache
def exported(system):
    return export_rules(book_of(BOOK), system)


def rows_of(system):
    header, body = exported(system).data.decode().split("\r\n", 1)
    rows = csv.reader(io.StringIO(body), quoting=csv.QUOTE_NONNUMERIC)
    return [dict(zip(header.split(","), row, strict=True)) for row in rows]


def service(order, lead_time, demand):
    """The share of periods that end with nothing owed. An order at a period's end is there `lead_time` later."""
    position, positions = 0, []
    for units in demand.tolist():
        position -= units
        position += order(position)
        positions.append(position)
    total = np.cumsum(demand)
    since = total[lead_time:] - total[: len(total) - lead_time]
    return float(np.mean(np.array(positions)[: len(since)] >= since))


@pytest.mark.parametrize("rounding", [math.floor, math.ceil])
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_systems_own_rule_meets_the_target(system, rounding):
    draw = np.random.default_rng(7)
    for (item, lead_time, mean, deviation, shape, *_), row in zip(ITEMS, rows_of(system), strict=True):
        demand = draw.poisson(mean, PERIODS) if shape == "poisson" else draw.normal(mean, deviation, PERIODS).round()
        got = service(functools.partial(RULES[system], row, rounding=rounding), lead_time, demand.clip(0))
        assert got >= TARGET - 0.007, item
        if item == "00417" or (item == "pallets" and rounding is math.floor):  # and not by holding far too much
            assert got <= TARGET + 0.02, item


def test_the_simulation_tells_a_misread_field():
    row = rows_of("odoo")[0]
    misread = row | dict.fromkeys(("product_min_qty", "product_max_qty"), rows_of("sap")[0]["EISBE"])
    order = functools.partial(odoo, misread, rounding=math.floor)
    assert service(order, 4, np.random.default_rng(7).normal(100, 30, 2000).round()) < 0.1


@pytest.mark.parametrize("system", SYSTEMS)
def test_names_stay_text_and_the_user_is_told_that_nothing_was_loaded(system):
    for (item, *_), row in zip(ITEMS, rows_of(system), strict=True):
        assert {item, "0010"} <= set(row.values())
    assert "has yet been loaded" in exported(system).result.headline


def test_the_command_writes_the_file_and_fills_in_a_location(tmp_path):
    command("new", "placement", tmp_path / "book.xlsx")
    status, told = command("export", tmp_path / "book.xlsx", "--for", "sap", "--location", "1000")
    assert (status, told["file"]) == (0, str(tmp_path / "book sap.csv"))
    assert {row["WERKS"] for row in csv.DictReader((tmp_path / "book sap.csv").read_text().splitlines())} == {"1000"}


def test_saved_rules_are_exported_as_they_stand_unless_the_inputs_differ(tmp_path):
    book, saved, out = (tmp_path / name for name in ("book.xlsx", "book results.xlsx", "rules.csv"))
    command("new", "placement", book)
    command("optimize", book)
    fresh = command("export", book, "--for", "odoo", "--out", out)[1]["tables"]["Export"]
    told = command("export", saved, "--for", "odoo", "--out", out)[1]
    assert (told["status"], told["tables"]["Export"]) == ("valid", fresh)

    edited = openpyxl.load_workbook(saved)
    edited["Reorder rules"]["D2"] = 9999
    edited.save(saved)
    assert command("export", saved, "--for", "odoo", "--out", out)[1]["tables"]["Export"][0]["product_max_qty"] == 9999
    told = command("export", saved, "--for", "odoo", "--out", out, "--set", "Service level=99%")[1]
    assert told["status"] == "optimal"
    assert any("came from other inputs" in each["message"] for each in told["problems"])


def test_an_unknown_system_or_another_study_is_refused():
    with pytest.raises(Refusal, match="Choose sap"):
        export_rules(book_of(BOOK), "abacus")
    with pytest.raises(Refusal, match="Only a Placement"):
        export_rules(book_of(sheets_of("design")), "sap")


@pytest.mark.parametrize("model", ["steady", "forecast"])
def test_rules_on_a_forecast_are_said_to_be_for_the_coming_period(tmp_path, model):
    book, setting = tmp_path / "book.xlsx", ("--set", f"Demand model={model}")
    command("new", "placement", book, "--example", "Seasonal")
    command("optimize", book, *setting)
    for source in (book, tmp_path / "book results.xlsx"):
        told = command("export", source, "--for", "odoo", "--out", tmp_path / "rules.csv", *setting)[1]
        assert any("coming period" in each["message"] for each in told["problems"]) == (model == "forecast")
