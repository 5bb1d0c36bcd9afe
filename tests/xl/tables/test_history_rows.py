"""Nothing in a history is dropped or added up in silence, and what a report prints around it is passed over."""

import datetime
import random

import numpy as np
import pytest

from stockpoint_xl.tables.cells import Cells, ErrorValue
from tests.support.histories import NAMES, read, said, sales, series, workbook
from tests.support.workbooks import result_of

SOLD = sales(random.Random(2), 14)
WEEKS = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=step) for step in range(14)]
HEAD = ["Item", "Week", "Qty"]
ROWS = [[name, week, each] for name in NAMES for week, each in zip(WEEKS, SOLD[name], strict=True)]
WIDE = [["Item", *WEEKS], *([name, *SOLD[name]] for name in NAMES)]
TOTAL = sum(map(sum, SOLD.values()))
SUMS = list(map(sum, zip(*SOLD.values(), strict=True)))


def weekly(history, **more):
    return read(history, {"Period": "week"} | more.pop("settings", {}), **more)


def subtotalled(subtotal, total, margin=()):
    rows = [[*margin, *HEAD]]
    for name in NAMES:
        rows += [*([*margin, *row] for row in ROWS if row[0] == name), [*subtotal(name), sum(SOLD[name])]]
    return [*rows, [*total, TOTAL]]


def printed(line):
    pages = [
        [f"23.12.2026   Sales by week   {page + 1}", "-" * 30, line(*HEAD), line("-" * 6, "-" * 10, "-" * 5)]
        + [line(name, f"{week:%d.%m.%Y}", f"{each:.0f}") for name, week, each in ROWS[page * 21 : page * 21 + 21]]
        for page in (0, 1)
    ]
    return [[text] for text in [*pages[0], *pages[1], "", "42 rows selected."]]


def marked(label, *marks):
    return [[*HEAD, label], *([*row[:2], row[2] + 7 * at, mark] for row in ROWS for at, mark in enumerate(marks))]


def halves(label, first, second):
    return [[*HEAD, label], *([*row[:2], part, by] for row in ROWS for part, by in ((row[2] - 9, first), (9, second)))]


CLEAN = {
    "a pivot's subtotals": subtotalled(lambda name: [f"{name} Total", None], ["Grand Total", None]),
    "totals before the name": subtotalled(lambda name: [f"Total for {name}", None], ["Report total:", None]),
    "Result as the period": subtotalled(lambda name: [name, "Result"], ["Overall Result", None]),
    "German subtotals": subtotalled(lambda name: [f"{name} Ergebnis", None], ["Gesamtergebnis", None]),
    "SQL's rollup": subtotalled(lambda name: [name, "NULL"], ["NULL", "NULL"]),
    "subtotals with no label": subtotalled(lambda name: [None, None], [None, None]),
    "stars in the margin": subtotalled(lambda name: ["*", name, None], ["**", None, None], [None]),
    "stars before the name": subtotalled(lambda name: [f"* {name}", None], ["**", None]),
    "a total on top": [HEAD, ["Total", None, TOTAL], *ROWS],
    "a rule and a count": [HEAD, ["-----", "----", "---"], *ROWS, [], ["(42 rows affected)"], ["Completion time: 9"]],
    "Power BI's foot": [HEAD, *ROWS, ["Total", None, TOTAL], [], ["Applied filters:\nYear is 2025"]],
    "page headers": [["Sales", None, "Page 1"], HEAD, *ROWS[:20], ["Sales", None, "Page 2"], HEAD, *ROWS[20:]],
    "bars": printed(lambda *cells: "|" + "|".join(f"{cell:<11}" for cell in cells) + "|"),
    "fixed widths": printed(lambda name, week, each: f"{name:<6} {week:<10} {each:>5}"),
    "a row of units": [HEAD, [None, None, "PC"], *ROWS],
    "units in the cells": [HEAD, *([*row[:2], f"{row[2]:.0f} EA"] for row in ROWS)],
    "names only once": [HEAD, *([name if week == WEEKS[0] else None, week, each] for name, week, each in ROWS)],
    "German headers": [["Artikel", "Buchungsdatum", "Menge"], *ROWS],
    "headers from SQL": [["item_id", "week_start_date", "units_sold"], *ROWS],
    "SAP's field names": [["MATNR", "BUDAT", "MENGE"], *ROWS],
    "order lines": halves("Sales order", 5001, 5002),
    "customers and their result": [*halves("Customer", "North", "South"), *([*row, "Result"] for row in ROWS)],
    "customers rolled up": [*halves("Customer", "North", "South"), *([*row, None] for row in ROWS)],
    "one version": [[*HEAD, "Version"], *([*row, "000"] for row in ROWS)],
    "a total and a mean across": [*WIDE, ["Grand Total", *SUMS], ["Average", *(each / 3 for each in SUMS)]],
    "a pivot across": [["Sum of Qty", "Column Labels"], ["Row Labels", *WEEKS], *WIDE[1:], ["Grand Total", *SUMS]],
    "headings among the names": [WIDE[0], ["Fasteners"], *WIDE[1:3], ["Drives"], WIDE[3]],
    "a block for each half": [*(row[:8] for row in WIDE), [], *([row[0], *row[8:]] for row in WIDE)],
    "a header printed again": [*WIDE[:3], WIDE[0], WIDE[3]],
    "a compact pivot": [
        ["Row Labels", "Sum of Qty"],
        *(row for name in NAMES for row in ([name, sum(SOLD[name])], *map(list, zip(WEEKS, SOLD[name], strict=True)))),
        ["Grand Total", TOTAL],
    ],
    "names as headings": [
        ["Week", "Qty"],
        *(row for name in NAMES for row in ([f"Material: {name}"], *map(list, zip(WEEKS, SOLD[name], strict=True)))),
    ],
    "turned over": [list(row) for row in zip(*WIDE, strict=True)],
    "a class called F": [["Item", "Class", *WEEKS], *([r[0], c, *r[1:]] for r, c in zip(WIDE[1:], "AFB", strict=True))],
    "a title with two dates": [["From", WEEKS[0], "to", WEEKS[-1]], [], *WIDE],
    "names across with a total": [["Week", *NAMES], *map(list, zip(WEEKS, *SOLD.values(), strict=True)), ["Total"]],
}


@pytest.mark.parametrize("kind", CLEAN)
def test_a_report_gives_the_series_of_its_records_with_no_warning(kind):
    inputs = weekly(CLEAN[kind])
    assert series(inputs) == SOLD
    assert said(inputs, "warning") == ""


WARNED = {
    "a second column of figures": ([[*HEAD, "Returns"], *([*row, 3] for row in ROWS)], '"Returns" are not read'),
    "money beside units": ([["Item", "Week", "Sales", "Qty"], *([*r[:2], 999, r[2]] for r in ROWS)], 'from "Qty"'),
    "figures with no header": ([HEAD, *([*row, 3] for row in ROWS)], "column D are not read"),
    "only money": ([["Item", "Week", "Revenue"], *ROWS], "looks like money"),
    "a total column": ([[*WIDE[0], "Total"], *([*row, sum(row[1:])] for row in WIDE[1:])], '"Total" are not read'),
    "a quarter among weeks": ([[*WIDE[0], "Q1 2025"], *([*row, 900] for row in WIDE[1:])], '"Q1 2025" are not read'),
    "other key figures": (marked("Key figure", "Sales qty", "Stock on hand"), '"Stock on hand" are not read'),
    "orders and shipments": (marked("Measure", "Orders", "Shipments"), '"Shipments" are not read'),
    "a budget": (marked("Scenario", "Actual", "Budget"), '"Budget" are not read'),
    "units and value under each week": (
        [
            ["Item", *(cell for week in WEEKS for cell in (week, None))],
            [None, *["Units", "Value"] * 14],
            *([name, *(cell for each in SOLD[name] for cell in (each, 999))] for name in NAMES),
        ],
        "are not read",
    ),
    "two dates": (
        [[*HEAD[:1], "Ship date", "Order date", "Qty"], *([n, w + datetime.timedelta(9), w, q] for n, w, q in ROWS)],
        'dated by "Order date"',
    ),
    "an unknown column": (halves("Depot", "North", "South"), 'differ in "Depot", and are added up'),
    "two locations of one stage": (halves("Plant", "0001", "0002"), 'differ in "Plant", and are added up'),
    "movement types": (halves("Movement type", 261, 601), 'whatever their "Movement type"'),
    "weekly totals twice": ([HEAD, *(row[:3] for row in halves("", "", "")[1:])], "Nothing tells them apart"),
    "goods issues": ([HEAD, *([*row[:2], f"{row[2]:.0f}-"] for row in ROWS)], "signs are reversed"),
    "three decimals": (Cells([HEAD, *([*r[:2], f"{r[2]:.0f},000"] for r in ROWS)], delimiter=";"), "is read as"),
}


@pytest.mark.parametrize("kind", WARNED)
def test_what_is_left_out_or_added_up_is_named_in_a_warning(kind):
    history, words = WARNED[kind]
    inputs = weekly(history)
    assert series(inputs) == SOLD
    assert words in said(inputs, "warning")


@pytest.mark.parametrize("history", [[HEAD, *ROWS, *ROWS], [HEAD, *ROWS, *ROWS[:8]], [*WIDE, *WIDE[1:]]])
def test_a_history_pasted_twice_is_warned_of(history):
    assert "as if pasted twice" in said(weekly(history), "warning")


REFUSED = {
    "versions": (marked("Version", "V1", "V2"), "History!D3: This row repeats Bolt and its period of row 2"),
    "key figures that say nothing": (marked("Key figure", "ZKF01", "ZKF02"), "not clear which are demand"),
    "only revenue": (marked("Key figure", "Revenue"), "not clear which are demand"),
    "thousands in the title": ([["Sales in thousand units"], *WIDE], "History!A1: This says that"),
    "pieces and cases": (halves("UoM", "EA", "CS"), 'Bolt has quantities in "EA" and "CS"'),
    "receipts among issues": (
        [HEAD, *([*row[:2], row[2] * (-1) ** (at % 4 > 0)] for at, row in enumerate(ROWS))],
        "both signs",
    ),
    "thousands": ([["Item", "Week", "Qty (000)"], *ROWS], "in thousands"),
    "a period twice across": ([[*WIDE[0], WEEKS[0]], *([*row, 5] for row in WIDE[1:])], "also stands in B1"),
    "an error among the figures": (
        [*WIDE[:2], ["Nut", 1, ErrorValue("#N/A"), ""], WIDE[3]],
        "History!C3: Quantity shows",
    ),
    "TRUE among the figures": ([*WIDE[:2], ["Nut", 1, True], WIDE[3]], "History!C3: Quantity is TRUE"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_settled_is_an_error(kind):
    history, words = REFUSED[kind]
    assert words in said(weekly(history))


AHEAD = [WEEKS[-1] + datetime.timedelta(weeks=step) for step in (1, 2, 3)]
FORESEEN = {name: [each + 7 for each in SOLD[name]] + [50.0, 60.0, 70.0] for name in NAMES}
PLANNED = [[name, week, each] for name in NAMES for week, each in zip(WEEKS + AHEAD, FORESEEN[name], strict=True)]
ON_FORECAST = {"Demand model": "forecast"}
FORECASTS = {
    "marked rows": {"history": [[*HEAD, "Type"], *([*r, "ACT"] for r in ROWS), *([*r, "FCST"] for r in PLANNED)]},
    "a flag": {"history": [[*HEAD, "IsForecast"], *([*row, 0] for row in ROWS), *([*row, 1] for row in PLANNED)]},
    "only forecasts marked": {"history": [[*HEAD, "Type"], *ROWS, *([*row, "Forecast"] for row in PLANNED)]},
    "a column, with zeros ahead": {
        "history": [[*HEAD, "Fcst"], *([n, w, (each - 7) * (w in WEEKS), each] for n, w, each in PLANNED)]
    },
    "two rows a name, named once": {
        "history": [
            ["Item", "Key figure", *WEEKS, *AHEAD],
            *(
                row
                for name in NAMES
                for row in ([name, "Actuals Qty", *SOLD[name]], [None, "Consensus Demand", *FORESEEN[name]])
            ),
        ]
    },
    "a word over the columns": {
        "history": [
            [None, "Actual", *[None] * 13, "Forecast"],
            ["Item", *WEEKS, *WEEKS, *AHEAD],
            *([name, *SOLD[name], *FORESEEN[name]] for name in NAMES),
        ]
    },
    "a sheet": {"history": WIDE, "Forecast": [["Stage", "Period", "Forecast"], *PLANNED[::-1]]},
    "a sheet of quantities": {"history": WIDE, "Forecast": [HEAD, *PLANNED]},
    "a sheet across": {"history": WIDE, "Forecast": [["SKU", *WEEKS, *AHEAD], *([n, *FORESEEN[n]] for n in NAMES)]},
}


@pytest.mark.parametrize("kind", FORECASTS)
def test_forecasts_are_kept_apart_from_demand_and_run_on_into_the_future(kind):
    inputs = weekly(settings=ON_FORECAST, **FORECASTS[kind])
    assert series(inputs) == SOLD
    assert inputs.history.forecasts.tolist() == list(FORESEEN.values())
    assert inputs.history.labels[-1] == AHEAD[-1].isoformat()


def test_a_steady_plan_says_that_it_does_not_use_the_coming_forecasts():
    assert "they average 60" in said(weekly(**FORECASTS["marked rows"]), "warning")
    assert "Forecast: This sheet is not read" in said(weekly(**FORECASTS["a sheet"]), "warning")


def test_a_forecast_sheet_alone_is_the_demand():
    sheet = [["Stage", "Period", "Forecast", "Std dev"], *([*row, 5] for row in PLANNED)]
    inputs = weekly(None, settings=ON_FORECAST, Forecast=sheet)
    assert said(inputs) == ""
    assert inputs.history.quantities.shape == (3, 0)
    assert (inputs.history.forecast_std_devs == 5).all()
    assert (inputs["Demand"].rows[0]["Mean"], inputs["Demand"].rows[0]["Std dev"]) == (np.mean(FORESEEN["Bolt"]), 5)


def test_a_monthly_forecast_is_spread_over_the_weeks_of_the_history():
    inputs = weekly(WIDE, settings=ON_FORECAST, Forecast=[["Item", "May 2025", "Jun 2025"], ["Nut", 310, 600]])
    ahead = dict(zip(inputs.history.labels, inputs.history.forecasts[1].tolist(), strict=True))
    assert [ahead[f"2025-{day}"] for day in ("05-05", "05-26", "06-23")] == pytest.approx([70, 80, 140])
    assert np.isnan(ahead["2025-04-28"]) and "2025-06-30" not in ahead


@pytest.mark.parametrize(
    ("sold", "words"),
    [
        ([*SUMS[:13], 9], "The last period, 2025-04-07, has 9 units"),
        ([9, *SUMS[1:]], "The first period, 2025-01-06, has 9 units"),
        ([60, *[97, 103] * 6, 9], "The first period, 2025-01-06, has 60 units"),
        ([9, *[97, 103] * 6, 60], "The last period, 2025-04-07, has 60 units"),
        ([*SUMS[:11], 0, 0, 0], "The last 3 periods have 0 units"),
        (np.cumsum(SUMS).tolist(), "running totals"),
    ],
)
def test_an_unfinished_period_and_running_totals_are_warned_of(sold, words):
    assert words in said(weekly([WIDE[0], ["Bolt", *sold]]), "warning")


def test_demand_estimates_opens_with_what_was_read():
    history = [["Item", *(f"{week:%V.%G}" for week in WEEKS)], *WIDE[1:]]
    result = result_of(workbook(history))
    sheet = next(sheet for sheet in result.sheets if sheet.name == "Demand estimates")
    facts = {fact.label: fact for fact in sheet.blocks[1].facts}
    assert [facts[label].value for label in ("Names", "Periods", "One period", "Total")] == [3, 14, "week", TOTAL]
    assert (facts["Last"].value, facts["Last"].note) == ("2025-04-07", "15.2025 on your sheet")
    assert [row["Total"] for row in result.tables()["Demand estimates"]] == list(map(sum, SOLD.values()))


def test_a_quantity_that_is_not_known_is_said_to_count_as_zero():
    assert 'History!C2: "n/a" is read as a blank' in said(weekly([WIDE[0], ["Bolt", 5, "n/a", *SUMS[2:]]]), "warning")


def test_a_hidden_sheet_is_read_with_a_note():
    demand = Cells([["Stage", "Mean", "Std dev"], *([name, 5, 1] for name in NAMES)], sheet_hidden=True)
    assert "Demand: This sheet is hidden" in said(read(None, Demand=demand), "note")


def test_many_warnings_of_one_kind_are_one_with_a_count():
    names = [f"P{number}" for number in range(30)]
    history = [["Item", *range(1, 61)], *([name, *[0] * 30, *[9] * 30] for name in names)]
    warnings = [line for line in said(read(history, names=names), "warning").splitlines() if "no demand" in line]
    assert len(warnings) == 1 and "30 in all" in warnings[0]


@pytest.mark.parametrize("total", ["Result", None])
def test_a_total_over_locations_is_no_stage(total):
    places = [["Item", "Plant", "Lead time", "Unit value"], ["Bolt", "North", 2, 5], ["Bolt", "South", 2, 5]]
    history = [
        ["Item", "Plant", *WEEKS],
        ["Bolt", total, *(a + b for a, b in zip(SOLD["Bolt"], SOLD["Nut"], strict=True))],
    ]
    history += [["Bolt", "North", *SOLD["Bolt"]], ["Bolt", "South", *SOLD["Nut"]]]
    inputs = weekly(history, Stages=places, Costs=[])
    assert series(inputs) == {"Bolt @ North": SOLD["Bolt"], "Bolt @ South": SOLD["Nut"]}
