"""Units are noticed wherever they stand, and figures are converted to the plan's period."""

import datetime

import pytest

from tests.support.histories import read, said
from tests.support.workbooks import problems, put, result_of, sheets_of

WEEKLY = [["Stage", "Mean (per week)", "Std dev"], ["Bolt", 70, 14], ["Nut", 7, 7]]


def study(settings=None, **sheets):
    return read(None, settings, ("Bolt", "Nut"), **{"Demand": WEEKLY} | sheets)


def column(inputs, table, name):
    assert said(inputs) == "", said(inputs)
    return [row[name] for row in inputs[table]]


def stages(header, first, second):
    return [["Stage", *header], ["Bolt", *first], ["Nut", *second]]


TIMES = {
    "in brackets": stages(["Lead time (days)"], [14], [3]),
    "in the words": stages(["Lead time in days"], [14], [3]),
    "as SQL names it": stages(["LEAD_TIME_DAYS"], [14], [3]),
    "in German": stages(["Lead time [Tage]"], [14], [3]),
    "in a second row": [["Stage", "Lead time"], [None, "(days)"], ["Bolt", 14], ["Nut", 3]],
    "in a row with a label": [["Stage", "Lead time"], ["Unit", "days"], ["Bolt", 14], ["Nut", 3]],
    "in a row above": [[None, "days"], *stages(["Lead time"], [14], [3])],
    "in the title": [["All lead times in days"], *stages(["Lead time"], [14], [3])],
    "in a column": stages(["Lead time", "Lead time unit"], [2, "weeks"], [3, "days"]),
    "in a column before": stages(["Time unit", "Lead time"], ["WK", 2], ["DAY", 3]),
    "in a column of letters": stages(["Lead time", "UoM"], [2, "W"], [3, "D"]),
    "in a column with no header": stages(["Lead time"], [2, "weeks"], [3, "days"]),
    "in the cells": stages(["Lead time"], ["2 weeks"], ["3 days"]),
    "as date formulas": stages(["Lead time"], ["<2W>"], ["3D"]),
    "a cell against its header": stages(["Lead time (days)"], ["2 wks"], [3]),
    "hours": stages(["Lead time"], ["336 h"], ["3 d"]),
    "working days": stages(["Lead time"], ["10 working days"], ["3 days"]),
}


@pytest.mark.parametrize("kind", TIMES)
def test_the_plan_is_in_the_finest_unit_wherever_that_is_written(kind):
    inputs = study(Stages=TIMES[kind])
    assert column(inputs, "Stages", "Lead time") == pytest.approx([14, 3])
    assert column(inputs, "Demand", "Mean") == pytest.approx([10, 1])
    assert column(inputs, "Demand", "Std dev") == pytest.approx([14 / 7**0.5, 7**0.5])
    assert inputs.period_length == "day" and "vary independently" in said(inputs, "note")


def test_the_period_setting_decides_and_whole_times_are_rounded_to_the_safe_side():
    typed = stages(["Lead time (days)", "Max service time (days)", "Review period (days)"], [14, 10, 10], [21, 7, 7])
    inputs = study({"Period": "week"}, Stages=typed)
    assert column(inputs, "Stages", "Lead time") == [2, 3]
    assert column(inputs, "Stages", "Max service time") == [1, 1]
    assert column(inputs, "Stages", "Review period") == [2, 1]
    assert column(inputs, "Demand", "Mean") == [70, 7]


def test_a_converted_workbook_costs_what_one_typed_in_the_plans_unit_does():
    def cost(lead_time, demand, **settings):
        sheets = {"Settings": [["Study", "Placement"], ["Holding rate", 0.25]]} | {
            "Stages": stages([lead_time[0]], [lead_time[1]], [lead_time[1]])
        }
        sheets |= {"Demand": demand, "Costs": stages(["Cost added"], [10], [20])}
        return result_of(sheets, overrides=settings, brief=True).report.cost

    weeks = cost(("Lead time", 2), [["Stage", "Mean", "Std dev"], *WEEKLY[1:]])
    assert cost(("Lead time (days)", 14), WEEKLY) == pytest.approx(weeks)
    assert cost(("Lead time (days)", 14), WEEKLY, Period="week") == pytest.approx(weeks)
    assert cost(("Lead time (working days)", 10), WEEKLY) == pytest.approx(weeks)


def test_a_figure_with_no_unit_among_several_units_is_warned_of():
    inputs = study(Stages=stages(["Lead time (days)", "Max service time"], [14, 2], [3, 0]))
    assert "Stages!C2: Max service time names no unit, so it is taken in days" in said(inputs, "warning")
    yearly = study(Demand=[["Stage", "Annual demand", "Std dev"], *WEEKLY[1:]])
    assert "Lead time names no unit, so it is taken in years" in said(yearly, "warning")


def test_a_history_in_weeks_serves_a_plan_in_days_and_stays_in_weeks():
    weeks = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=step) for step in range(12)]
    history = [["Stage", *weeks], ["Bolt", *[63, 77] * 6], ["Nut", *[7] * 12]]
    inputs = read(history, None, ("Bolt", "Nut"), Stages=TIMES["in brackets"])
    assert column(inputs, "Demand", "Mean") == pytest.approx([10, 1])
    assert (inputs.history.period, inputs.history_span, inputs.history.quantities[0, 0]) == ("week", 7, 63)


def test_a_column_with_a_unit_of_its_own_is_converted_to_that():
    inputs = read(
        None,
        {"Holding rate (per month)": "2%"},
        Settings=[["Setting", "Value"], ["Study", "Placement"], ["Holding rate (per month)", "2%"]],
    )
    assert inputs.settings["Holding rate"] == pytest.approx(0.24)


PRICES = {
    "in the header": stages(["Cost added (per 100)"], [1250], [40]),
    "in the words": stages(["Cost added per 100"], [1250], [40]),
    "beside a currency": stages(["Cost added [EUR/1000]"], [12500], [400]),
    "in a second row": [["Stage", "Cost added"], [None, "per 100 pcs"], ["Bolt", 1250], ["Nut", 40]],
    "in a column": stages(["Cost added", "Price unit"], [1250, 100], [0.4, 1]),
    "with its unit": stages(["Cost added", "Price UOM"], [1250, "C"], [4, "10 PC"]),
    "as SAP has it": stages(["Cost added", "PEINH", "Crcy"], [12.5, None, "EUR"], [400, 1000, "EUR"]),
    "in the cell": stages(["Cost added"], ["1250 / 100"], ["0.40 EUR per piece"]),
}


@pytest.mark.parametrize("kind", PRICES)
def test_a_price_for_many_is_made_that_of_one(kind):
    inputs = study(Costs=PRICES[kind])
    assert column(inputs, "Costs", "Cost added") == pytest.approx([12.5, 0.4])
    assert "is divided" in said(inputs, "note")


REFUSED = {
    "currencies in cells": ({"Costs": stages(["Cost added"], ["JPY 1500"], ["€20"])}, "Costs!B3: This is in EUR"),
    "currencies in a column": ({"Costs": stages(["Cost added", "Currency"], [5, "USD"], [6, "GBP"])}, "Costs!B3: This"),
    "currencies in headers": ({"Costs": stages(["Cost added ($)", "Holding cost (£)"], [5, 1], [6, 1])}, "Costs!C1"),
    "thousands in a second row": ({"Costs": [["Stage", "Cost added"], [None, "kEUR"], ["Bolt", 1]]}, "thousands"),
    "an unknown unit": ({"Stages": stages(["Lead time", "Unit"], [2, "weeks"], [3, "shifts"])}, 'is "shifts"'),
    "a total or a mean": ({"Demand": stages(["Demand (12 months)", "Std dev"], [9, 1], [9, 1])}, "total of 12 months"),
    "a deviation in per cent": ({"Demand": stages(["Mean", "Std dev (%)"], [9, 30], [9, 20])}, "Demand!C1"),
    "per cent in a cell": ({"Demand": stages(["Mean", "Std dev"], [9, 3], [9, "20%"])}, 'Demand!C3: "20%" is a per'),
    "thousands in the title": ({"Costs": [["In EUR thousands"], *stages(["Cost added"], [1], [2])]}, "Costs!A1"),
    "cents": ({"Costs": stages(["Cost added (cents)"], [150], [20])}, "hundredths"),
    "months or minutes": ({"Stages": stages(["Lead time (m)"], [1], [2])}, "in full"),
    "cases": ({"Demand": stages(["Mean", "Std dev"], ["9 cases", 1], [9, 1])}, "Demand!B2"),
    "too long once converted": ({"Stages": stages(["Lead time"], ["40 years"], ["1 day"])}, "In days, Lead time is"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_units_that_cannot_be_converted_are_an_error(kind):
    sheets, words = REFUSED[kind]
    assert words in said(study(**sheets))


def test_a_price_by_the_case_beside_demand_in_pieces_is_warned_of():
    demand = stages(["Mean (pcs)", "Std dev"], [9, 1], [9, 1])
    assert "by the case" in said(study(Demand=demand, Costs=stages(["Cost added (per case)"], [5], [6])), "warning")


def test_units_of_time_in_a_column_that_serves_no_other_are_warned_of():
    demand = stages(["Avg. usage", "Std dev", "Frequency"], [9, 1, "weekly"], [9, 1, "monthly"])
    assert '"Frequency" holds units of time' in said(study(Demand=demand), "warning")


def test_a_sign_goes_with_any_currency_that_uses_it():
    assert said(study(Costs=stages(["Cost added (USD)"], ["$5"], ["US$ 6"]))) == ""


def test_a_deviation_is_known_by_the_name_of_its_mean():
    inputs = study(Stages=stages(["stageTime", "stdDev stageTime", "Transit time"], [20, 8, 1], [2, 1, 1]))
    assert column(inputs, "Stages", "Lead time std dev") == [8, 1]
    assert '"Transit time" is not read' in said(inputs, "warning")


def test_another_study_converts_too():
    sheets = sheets_of("parts")
    at = sheets["Demand"][0].index("Mean")
    typed = result_of(sheets, "check")
    put(sheets, "Demand", 2, "Mean", f"{sheets['Demand'][1][at] / 12:.4f} per month")
    assert problems(typed) == problems(result := result_of(sheets, "check")) == {}
    assert "multiplied by 12" in problems(result, "note")["Demand!C1"]


def test_a_matrix_has_its_unit_in_its_corner():
    sheets = sheets_of("design")
    header, *lanes = sheets["Arcs"]
    targets, rows = list(dict.fromkeys(lane[1] for lane in lanes)), []
    for at, name in list(enumerate(header))[2:]:
        values = {(lane[0], lane[1]): lane[at] / (7 if name == "Lead time" else 1) for lane in lanes}
        rows += [[name.replace("time", "time (weeks)"), *targets]]
        rows += [
            [each, *(values.get((each, to)) for to in targets)] for each in dict.fromkeys(lane[0] for lane in lanes)
        ]
        rows += [[]]
    converted = result_of(sheets | {"Arcs": rows}, overrides={"Period": "day"}, brief=True)
    assert converted.report.cost == pytest.approx(result_of(sheets, brief=True).report.cost)


@pytest.mark.parametrize("header", ["Min safety stock (days)", "On hand (EUR)", "MOQ [$]", "Order quantity (weeks)"])
def test_a_stock_in_days_or_money_is_not_taken_for_units(header):
    assert "counts units" in said(study(Stages=stages(["Lead time (weeks)", header], [2, 10], [1, 10])))


def test_a_titles_days_and_money_are_not_those_of_a_stock():
    rows = [["Lead times in days, values in EUR"], *stages(["Lead time", "On hand (end of month)"], [14, 5], [3, 8])]
    assert column(study(Stages=rows), "Stages", "On hand") == [5, 8]
