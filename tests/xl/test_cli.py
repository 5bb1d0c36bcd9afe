import csv
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from stockpoint_xl.cli import main
from stockpoint_xl.studies import load_study, study_names
from tests.support.workbooks import command, put, sheets_of

TEMPLATE = Path(__file__).parents[2] / "workbooks" / "placement.xlsx"
COST = pytest.approx(77_702.71, abs=0.005)


@pytest.fixture
def book(tmp_path):
    return Path(shutil.copy(TEMPLATE, tmp_path))


def as_csv(folder, sheets, delimiter=",", decimal="."):
    folder.mkdir()
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            cells = (
                [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
            )
            csv.writer(file, delimiter=delimiter).writerows(cells)
    return folder


def test_json_has_the_published_keys_and_the_cells_of_the_workbook(book):
    status, printed = command("optimize", book)
    assert status == 0
    assert {"study", "status", "cost", "bound", "gap", "seconds", "tables", "problems"} <= set(printed)
    assert (printed["study"], printed["status"], printed["cost"], printed["gap"]) == ("placement", "optimal", COST, 0)
    header, *rows = openpyxl.load_workbook(printed["file"])["Stock plan"].values
    for record, row in zip(printed["tables"]["Stock plan"], rows, strict=False):
        assert record == pytest.approx({name: row[header.index(name)] for name in record})


@pytest.mark.parametrize("study", study_names())
@pytest.mark.parametrize("action", ["frontier", "simulate"])
def test_every_template_runs_and_its_output_is_a_valid_input(tmp_path, study, action):
    command("new", study, tmp_path / "book.xlsx")
    status, printed = command(action, tmp_path / "book.xlsx")
    assert (status, printed["status"]) == (0, "optimal")
    warned = [problem["message"] for problem in printed["problems"] if problem["severity"] != "note"]
    # The camera is a paper's example, and does count on expediting.
    assert ["set Shortages to delayed" in message for message in warned] == [True] * (study == "placement")
    assert {"Summary", "Checks"} < set(openpyxl.load_workbook(printed["file"]).sheetnames)
    assert sum(row["Cost"] for row in printed["tables"]["Cost by component"]) == pytest.approx(printed["cost"])
    assert command("check", printed["file"])[1]["status"] == "valid"


@pytest.mark.parametrize("study", study_names())
def test_a_blank_template_says_what_to_fill_in(tmp_path, study):
    command("new", study, tmp_path / "book.xlsx", "--blank")
    status, printed = command("optimize", tmp_path / "book.xlsx")
    empty = {problem["sheet"] for problem in printed["problems"] if "has no rows" in problem["message"]}
    assert (status, printed["status"], printed["file"]) == (2, "invalid", None)
    assert empty == {table.name for table in load_study(study).tables if table.required}


def test_a_blank_placement_meets_its_target_under_a_skewed_lead_time(tmp_path):
    path = tmp_path / "book.xlsx"
    command("new", "placement", path, "--blank")
    book = openpyxl.load_workbook(path)
    rows = {
        "Stages": [("Bolt", 7)],
        "Demand": [("Bolt", 100, 20)],
        "Costs": [("Bolt", 1)],
        "Lead times": [("Bolt", 5, 0.9), ("Bolt", 25, 0.1)],
    }
    for sheet, lines in rows.items():
        for line, values in enumerate(lines, 2):
            for column, value in enumerate(values, 1):
                book[sheet].cell(line, column, value)
    book.save(path)
    (row,) = command("optimize", path, "--set", "Holding rate=25%")[1]["tables"]["Stock plan"]
    assert (row["Base stock"], row["Service level"]) == pytest.approx((2500, 0.95), rel=1e-3)


def test_a_frontier_point_costs_what_that_setting_does_and_links_to_its_plan(book):
    printed = command("frontier", book, "--over", "service level", "--values", "99%,90")[1]
    assert [row["Target"] for row in printed["tables"]["Frontier"]] == [0.9, 0.99]
    alone = command("optimize", book, "--set", "Service level=0.99", "--out", book.with_name("alone.xlsx"))[1]
    assert printed["tables"]["Frontier"][1]["Cost"] == pytest.approx(alone["cost"])
    links = [
        cell.hyperlink.location
        for row in openpyxl.load_workbook(printed["file"])["Frontier"]
        for cell in row
        if cell.hyperlink
    ]
    assert links == ["'Frontier plans'!A2", "'Frontier plans'!A10"]


def test_limits_in_conflict_end_with_status_3(tmp_path):
    sheets = sheets_of("placement")
    put(sheets, "Stages", 9, "Min service time", 9)
    status, printed = command("optimize", as_csv(tmp_path / "chain", sheets))
    assert (status, printed["status"], printed["cost"]) == (3, "infeasible", None)
    assert "Ship" in printed["problems"][0]["message"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["optimize", "absent.xlsx"], "There is no file"),
        (["optimize", "placement.xlsx", "--out", "placement.xlsx"], "never changed"),
        (["optimize", "placement.xlsx", "--out", "absent/plan.xlsx"], "no folder"),
        (["optimize", "placement.xlsx", "--out", "plan.xlsm"], "ends in .xlsx"),
        (["optimize", "placement.xlsx", "--set", "Holding rat=1%"], 'Did you mean "Holding rate"'),
        (["optimize", "placement.xlsx", "--set", "Gap"], "NAME=VALUE"),
        (["frontier", "placement.xlsx", "--over", "Gap"], '"Max service time"'),
        (["frontier", "placement.xlsx", "--values", "1,soon"], "not a number"),
        (["new", "placement", "placement.xlsx"], "--force"),
        (["new", "placement", "other.xlsx", "--example", "none"], "Choose"),
        (["new", "forecast", "other.xlsx"], "invalid choice"),
        (["import", "placement.xlsx", "--out", "other.xlsx"], "a Stockpoint workbook already"),
        (["batch", "absent"], "no folder"),
    ],
)
def test_a_bad_command_is_refused_in_json_and_writes_nothing(book, monkeypatch, words, message):
    monkeypatch.chdir(book.parent)
    status, printed = command(*words)
    assert (status, printed["status"]) == (2, "invalid")
    assert message in printed["problems"][0]["message"]
    assert list(book.parent.iterdir()) == [book] and book.read_bytes() == TEMPLATE.read_bytes()


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_a_folder_of_csv_files_imports_with_its_own_columns_and_files(tmp_path, delimiter, decimal):
    sheets = sheets_of("placement") | {"Contacts": [["Team", "Code"], ["=Buying", "007"]]}
    put(sheets, "Stages", 2, "Owner", "Buying")
    folder = as_csv(tmp_path / "chain", sheets, delimiter, decimal)
    assert command("import", folder, "--out", tmp_path / "chain.xlsx")[0] == 0
    assert command("optimize", tmp_path / "chain.xlsx")[1]["cost"] == COST
    workbook = openpyxl.load_workbook(tmp_path / "chain.xlsx")
    assert "Buying" in [cell.value for cell in workbook["Stages"][2]]
    assert [(cell.value, cell.data_type) for cell in workbook["Contacts"][2]] == [("=Buying", "s"), ("007", "s")]


def test_imported_history_stays_history(tmp_path):
    sheets = sheets_of("placement")
    del sheets["Demand"]
    sheets["History"] = [["Stage", "Period", "Quantity"], *(["Ship", day, day % 5 + 0.125] for day in range(20))]
    direct = command("optimize", as_csv(tmp_path / "chain", sheets))[1]
    again = command("optimize", direct["file"])[1]
    assert again["cost"] == direct["cost"] and again["tables"]["Demand estimates"][0]["Used"] == "Mean and Std dev"


def test_a_fault_of_our_own_goes_to_the_log_and_not_to_the_planner(book, monkeypatch, capsys):
    monkeypatch.setattr(type(load_study("placement")), "solve", lambda *_: 1 / 0)
    assert main(["optimize", str(book)]) == 2
    printed = capsys.readouterr()
    assert os.environ["STOCKPOINT_LOG"] in printed.err and "Traceback" not in printed.err + printed.out
    assert "ZeroDivisionError" in Path(os.environ["STOCKPOINT_LOG"]).read_text()


def test_ctrl_c_asks_the_solver_for_its_best_plan_and_writes_it(book, monkeypatch):
    study = type(load_study("placement"))
    solve, asked = study.solve, []

    def interrupted(self, inputs, problem, limits):
        asked.append(limits.cancel())
        signal.raise_signal(signal.SIGINT)
        asked.append(limits.cancel())
        return solve(self, inputs, problem, limits)

    monkeypatch.setattr(study, "solve", interrupted)
    status, printed = command("optimize", book)
    assert (asked, status) == ([False, True], 0) and Path(printed["file"]).exists()


def test_help_waits_for_no_solver():
    script = (
        "import sys; from stockpoint_xl.cli import main; main([]); print(sorted({'numpy', 'lxml'} & set(sys.modules)))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "optimize" in printed and printed.endswith("[]\n")


@pytest.mark.parametrize("where", [[], ["--dask", "local"]], ids=["cores", "dask"])
def test_one_bad_workbook_does_not_stop_a_batch(book, where):
    folder = book.parent
    shutil.copy(book, folder / "second.xlsx")
    for name in ("broken.xlsx", "~$placement.xlsx", "old results.xlsx"):
        (folder / name).write_bytes(b"PK")
    status, printed = command("batch", folder, "--workers", 2, "--set", "Holding rate=0.48", *where)
    rows = printed["tables"]["Batch"]
    assert status == 2
    assert [(row["Workbook"], row["Status"]) for row in rows] == [
        ("broken.xlsx", "invalid"),
        ("placement.xlsx", "optimal"),
        ("second.xlsx", "optimal"),
    ]
    assert "damaged" in rows[0]["First error"]
    assert openpyxl.load_workbook(folder / "second results.xlsx")["Summary"]["B5"].value / 2 == COST
    assert openpyxl.load_workbook(printed["file"])["Batch"].max_row == 4
