"""What every run does, whatever its study."""

import datetime

from stockpoint_xl.results import Listing
from stockpoint_xl.run import Request, run
from tests.support.workbooks import book_of, result_of, sheets_of


def test_a_study_with_no_backtest_says_so():
    result = result_of(sheets_of("capacity"), "backtest")
    assert result.status == "invalid" and "has no backtest" in result.errors[0].message


def test_each_phase_shows_progress():
    notes = []
    run(book_of(sheets_of("capacity")), Request("optimize"), lambda progress: notes.append(progress.note))
    phases = ["Reading Settings", "Checking the input", "Explaining the plan"]
    assert [note for note in dict.fromkeys(notes) if note in phases] == phases


def units_on(result, sheet):
    (blocks,) = (each.blocks for each in result.sheets if each.name == sheet)
    return {field.name: field.unit for block in blocks if isinstance(block, Listing) for field in block.fields}


def test_results_name_the_period_where_the_workbook_does():
    assert units_on(result_of(sheets_of("design")), "Network")["Net time"] == "periods"
    units = units_on(result_of(sheets_of("design"), overrides={"Period": "day"}), "Network")
    assert (units["Net time"], units["Demand mean"]) == ("days", "a day")


def test_a_weekly_history_keeps_its_own_units_in_a_daily_plan():
    weeks = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week) for week in range(6)]
    result = result_of(
        {
            "Settings": [["Setting", "Value"], ["Study", "Placement"], ["Holding rate", 0.25]],
            "Stages": [["Stage", "Lead time (days)", "Unit value"], ["Bolt", 10, 2]],
            "Demand history": [["Stage", *weeks], ["Bolt", 70, 60, 80, 75, 65, 70]],
        }
    )
    assert units_on(result, "Stock plan")["Demand mean"] == "a day"
    assert units_on(result, "Demand estimates")["Interval"] == "periods"


def test_a_huge_time_limit_is_no_limit():
    assert result_of(sheets_of("capacity"), overrides={"Time limit": 999_999}).status == "optimal"
