"""Worksheet functions through xlwings' own server code, and through their VBA in the model of Excel."""

import re
import subprocess
import sys
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.harness import ROOT
from stockpoint.demand.single import forecast_demand, forecast_safety_stock
from stockpoint.solving import Status
from stockpoint_xl import run as running
from stockpoint_xl.addin.functions.catalogue import FUNCTIONS
from stockpoint_xl.log import log_path
from tests.support.excel.windows import call_udf, error_code
from tests.support.workbooks import sheets_of

DIV0, VALUE, NUM, NA, SPILL = 2007, 2015, 2036, 2042, 2045
TABLES = ("Stages", "Arcs", "Demand", "Costs")
KNOWN = 400 + NormalDist().inv_cdf(0.95) * 60


def as_excel(value):
    if isinstance(value, list):
        return tuple(map(as_excel, value))
    return float(value) if type(value) is int and value >= -1000 else value


def call(name, *arguments):
    """As the VBA calls it: an omitted argument is blank."""
    return call_udf(name, *map(as_excel, arguments), *[None] * (len(FUNCTIONS[name].arguments) - len(arguments)))


def column(*values):
    return [[value] for value in values]


def chain():
    """The template's four tables, with its targets moved from Settings into Demand."""
    sheets = sheets_of("placement")
    header, row = sheets["Demand"]
    sheets["Demand"] = [[*header, "Safety factor", "Max service time"], [*row, 1.645, 5]]
    return [sheets[name] for name in TABLES]


def documented():
    text = (ROOT / "docs" / "worksheet-functions.md").read_text(encoding="utf-8")
    return re.findall(r"`=(\w+)\(([^`]*)\)` \| ([\d,.]+)(%?) \|", text)


def test_every_example_in_the_docs_is_true_and_every_function_has_one():
    for name, arguments, shown, percent in documented():
        values = [each.strip('"') if '"' in each else float(each) if each else None for each in arguments.split(", ")]
        decimals = len(shown.partition(".")[2])
        assert f"{call(name, *values) * (100 if percent else 1):,.{decimals}f}" == shown, name
    assert {name for name, *_ in documented()} == {name for name, each in FUNCTIONS.items() if not each.takes_tables}


@pytest.mark.parametrize("level", [0.95, 95, [[0.95]]])
def test_single_cells_give_one_number(level):
    assert call("BASESTOCK", 100, 30, 4, level) == pytest.approx(KNOWN)


def test_each_row_of_a_range_gets_its_own_answer_or_error():
    means = column(100, 0, "100", True, error_code(DIV0), error_code(NA), error_code(SPILL), -1, None, None)
    answers = call("BASESTOCK", means, column(*[30] * 9, None), 4, 0.95)
    assert answers == column(
        pytest.approx(KNOWN), pytest.approx(KNOWN - 400), VALUE, VALUE, DIV0, NA, SPILL, NUM, VALUE, ""
    )
    assert [type(value) for (value,) in answers] == [float] * 2 + [int] * 7 + [str]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((None, 30, 4, 0.95), VALUE),
        ((100, 30, 4, 1), NUM),
        ((100, 30, 4, 1.645), NUM),
        ((100, 30, 4, 0.95, "n/a"), VALUE),
        ((column(1, 2), column(1, 2, 3), 4, 0.95), VALUE),
        ((column(*[1] * 2000), [[1] * 2000], 4, 0.95), NUM),
    ],
)
def test_what_makes_no_sense_is_an_error(arguments, error):
    assert call("BASESTOCK", *arguments) == error


def test_a_row_against_a_column_gives_a_table():
    assert call("NETTIME", column(0, 10), [1, 2, 3], 2) == [[0, 0, 1], [9, 10, 11]]


def test_a_long_range_shared_among_threads_gives_each_row_its_own_answer(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 4)
    means = [None if row % 1000 == 0 else row / 100 for row in range(8000)]
    answers = call("FILLRATESTOCK", column(*means), 3, 4, 0.98, "gamma", 10)
    for row in range(1, 8000, 333):
        alone = "" if means[row] is None else pytest.approx(call("FILLRATESTOCK", means[row], 3, 4, 0.98, "gamma", 10))
        assert answers[row] == [alone]


def test_a_blank_in_an_optional_range_is_its_default():
    assert call("NETTIME", 0, 5, 0, column(None, 3)) == column(5, 7)


def test_whole_numbers_from_a_macro_are_not_taken_for_errors():
    assert call_udf("STOCKVALUE", 2042, 2) == 4084


def test_the_distribution_may_differ_by_row():
    answers = call("SERVICESTOCK", 1, 1, 2, 0.95, column(" Poisson ", None, "lumpy", 2))
    assert answers == column(5, pytest.approx(2 + NormalDist().inv_cdf(0.95) * 2**0.5), VALUE, VALUE)


CELL = st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.floats(0, 100)
CELL |= st.sampled_from(["", "gamma", "poisson", "negative binomial", error_code(NA), 0.5, 0.95, 1.0, 4.0])


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(sorted(FUNCTIONS)), st.lists(CELL | st.tuples(st.tuples(CELL), st.tuples(CELL)), min_size=7))
def test_no_cell_contents_crash_a_function(name, cells):
    logged = log_path().stat().st_size if log_path().exists() else 0
    call_udf(name, *cells[: len(FUNCTIONS[name].arguments)])
    assert (log_path().stat().st_size if log_path().exists() else 0) == logged


SALES = [[12, 15, None, 18, 14, 19, 22, 20], [None, None, 3, 0, 1, 0, 0, 2], [None] * 8]


def test_a_history_gives_the_cores_forecast_and_safety_stock_for_each_row():
    rows = np.array(SALES[:2], float)
    forecasts = [pytest.approx(forecast_demand(row, 3, 2).tolist()) for row in rows]
    assert call("DEMANDFORECAST", SALES, 3, 2) == [*forecasts, [""] * 3]
    assert [value for (value,) in call("DEMANDFORECAST", column(*SALES[0]), 3, 2)] == forecasts[0]
    stocks = [pytest.approx(forecast_safety_stock(row, time, 0.9)) for row, time in zip(rows, (2, 5), strict=True)]
    assert call("FORECASTSAFETYSTOCK", SALES, column(2, 5, None), 90) == column(*stocks, "")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (([1, 2], 1, 0.95), NUM),
        (([1, 2, -3, 4], 1, 0.95), NUM),
        (([1, 2, 3, 4], 1, 1), NUM),
        (([1, "n/a", 3, 4], 1, 0.95), VALUE),
        (([1, error_code(DIV0), 3, 4], 1, 0.95), DIV0),
        (([1, 2, 3, 4], None, 0.95), VALUE),
        (([1, 2, 3, 4], column(1, 2), 0.95), VALUE),
    ],
)
def test_a_history_that_makes_no_sense_is_an_error(arguments, error):
    assert call("FORECASTSAFETYSTOCK", *arguments) == error


def test_placestock_spills_the_plan_and_follows_its_inputs():
    def cost(tables, settings=0.24):
        header, *rows = call("PLACESTOCK", *tables, settings)
        assert all(type(value) in (str, float) for row in rows for value in row)
        return sum(row[header.index("Annual cost")] for row in rows)

    template = sheets_of("placement")
    assert cost([template[name] for name in TABLES], template["Settings"]) == pytest.approx(77_702.71, abs=0.005)
    tables = chain()
    assert cost(tables) == pytest.approx(77_702.71, abs=0.005)
    assert call("PLACESTATUS", *tables, 0.24).startswith("Proven best")
    tables[0][1][tables[0][0].index("Lead time")] += 30
    assert cost(tables) > 77_800


def test_placestatus_says_why_placestock_is_an_error():
    tables = chain()
    assert call("PLACESTOCK", *tables, column(0.1, 0.2)) == VALUE
    tables[0][2][tables[0][0].index("Lead time")] = error_code(NA)
    assert call("PLACESTOCK", *tables, 0.24) == VALUE
    assert re.match("Error in stages, row 3: .*#N/A", call("PLACESTATUS", *tables, 0.24))


def test_placestock_never_passes_off_an_unproven_plan(monkeypatch):
    def out_of_time(book, request):
        result = real(book, request)
        return replace(result, report=replace(result.report, status=Status.FEASIBLE))

    real = running.run
    monkeypatch.setattr(running, "run", out_of_time)
    assert call("PLACESTOCK", *chain(), 0.24) == NA
    assert "Optimize button" in call("PLACESTATUS", *chain(), 0.24)


def test_basestock_waits_for_no_solver():
    script = "import sys, stockpoint_xl.addin.server; sys.exit(bool({'numba', 'highspy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_vba_takes_ranges_and_gives_real_errors(excel):
    excel.model.add_workbook()
    for address, value in {"A1": 100, "A2": "=NA()", "A3": "many", "B1": 0.95, "C1": 2, "C4": 0}.items():
        excel.sheet(1).set_value(address, value)
    cells = {each: excel.application.vba_get("Range", [each]) for each in ("A1:A4", "B1", "B1:C1")}
    known = pytest.approx(KNOWN)
    down = excel.macro("BASESTOCK", cells["A1:A4"], 30.0, 4.0, cells["B1"])
    assert down == ((known,), (error_code(NA),), (error_code(VALUE),), ("",))
    assert excel.macro("BASESTOCK", 100.0, 30.0, 4.0, cells["B1:C1"]) == (known, error_code(NUM))
    assert excel.macro("BASESTOCK", 100.0, None, 4.0, 0.95) == error_code(VALUE)
    assert excel.commands[0] == f'"{sys.executable}" -I -m stockpoint_xl.addin.server $(CLSID)'
    assert excel.libraries == [f"{sys.prefix}\\xlwings64-0.37.8.dll"]


def test_placestock_takes_whole_columns(excel):
    book = excel.model.add_workbook()
    ranges = []
    for table in chain():
        sheet = book.add_sheet()
        for row, values in enumerate(table, 1):
            for at, value in enumerate(values, 1):
                sheet.vba_get("Cells", [row, at]).vba_set("Value", "" if value is None else value)
        ranges.append(sheet.vba_get("Range", ["A:H"]))
    assert len(excel.macro("PLACESTOCK", *ranges, 0.24)) == len(chain()[0])


def test_a_python_that_will_not_start_is_not_tried_for_every_cell(excel):
    excel.server_starts = False
    assert [excel.macro("STOCKVALUE", (1.0, 3.0), 2.0) for _ in range(3)] == [error_code(NA)] * 3
    assert len(excel.commands) == 1


def test_the_wizard_gets_help_that_fits_its_limits(excel):
    excel.macro("StockpointSettle")
    for name, function in FUNCTIONS.items():
        purpose, category, arguments = excel.application.described[f"'Stockpoint.xlam'!{name}"]
        assert (category, len(arguments)) == ("Stockpoint", len(function.arguments))
        assert all(0 < len(text) <= 255 for text in (purpose, *arguments))


def test_insert_function_fills_only_an_empty_cell(excel):
    excel.model.add_workbook()
    excel.application.wizard_accepted = False
    excel.click("StockpointInsert", "NETTIME")
    assert excel.sheet(1).formula("A1") == ""
    excel.application.wizard_accepted = True
    for name in ("BASESTOCK", "NETTIME"):
        excel.click("StockpointInsert", name)
    assert excel.sheet(1).formula("A1") == "=BASESTOCK()"
    assert len(excel.messages) == 1


@pytest.mark.parametrize("system", ["excel", "mac_excel"])
def test_a_colleagues_formulas_are_pointed_at_this_copy_of_the_add_in(request, system):
    excel = request.getfixturevalue(system)
    book = excel.model.add_workbook()
    book.links = [r"C:\Users\Other\XLSTART\STOCKPOINT.xlam", r"C:\Data\Not Stockpoint.xlam"]
    excel.macro("StockpointSettle")
    assert book.links == [str(excel.profile.addin), r"C:\Data\Not Stockpoint.xlam"]
