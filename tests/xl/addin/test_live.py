"""An open workbook is read and written as its file would be."""

import datetime
import itertools
from unittest import mock

import openpyxl
import pytest

from stockpoint_xl.addin.runtime import delivery
from stockpoint_xl.addin.starters import starters
from stockpoint_xl.books.file.save import save_alone
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.books.live import book as live
from stockpoint_xl.books.live import writer as live_writer
from stockpoint_xl.books.live.book import LiveBook
from stockpoint_xl.books.live.charts import frame_steps
from stockpoint_xl.books.live.writer import Written, write_result
from stockpoint_xl.loading import load
from stockpoint_xl.results import Chart, Field, Listing, Series, Sheet
from stockpoint_xl.run import Request, Result, run, snapshot
from stockpoint_xl.studies import study_names
from stockpoint_xl.tables.cells import ErrorValue, Unsaved
from stockpoint_xl.tables.problems import Refusal
from tests.support.excel.model import charts_of, to_vba
from tests.support.excel.windows import ComError, run_python, session_of, windows_xlwings
from tests.support.workbooks import book_of
from tests.xl.tables.test_untidy import CLEAN


def result(rows, *beside, fingerprint="1"):
    listing = Listing("Plan", [Field("Stage"), Field("Stock"), Field("Cost")], rows)
    return Result(None, None, "", [Sheet.of(listing, *beside)], fingerprint=fingerprint)


def looks(sheet):
    def colour(each):
        return each.rgb[2:] if each is not None and each.type == "rgb" and each.rgb != "00000000" else None

    return {
        cell.coordinate: (
            pytest.approx(cell.value, rel=1e-14) if isinstance(cell.value, float) else cell.value,
            cell.number_format.replace("\\", "").replace('"', ""),
            (bool(cell.font.b), cell.font.sz, cell.font.u, colour(cell.font.color), colour(cell.fill.fgColor)),
            (cell.alignment.horizontal, cell.alignment.indent, bool(cell.alignment.wrap_text)),
            cell.border.bottom and cell.border.bottom.style,
            cell.hyperlink and cell.hyperlink.location.replace("'", ""),
        )
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


@pytest.mark.parametrize("study", study_names())
def test_the_live_writer_and_the_file_writer_give_the_same_sheets(excel, tmp_path, study):
    solved = run(starters(study)[0].book(), Request("compare"))
    assert solved.exit_status == 0
    save_alone(solved, tmp_path / "file.xlsx")
    book = excel.model.add_workbook()
    assert write_result(session_of(excel), solved) == Written([], [])
    assert excel.calls <= 10 * len(solved.sheets) + 20
    written = openpyxl.load_workbook(excel.model.save(tmp_path / "live.xlsx"))
    for expected in openpyxl.load_workbook(tmp_path / "file.xlsx"):
        found = written[expected.title]
        assert looks(found) == looks(expected)
        assert set(map(str, found.merged_cells)) == set(map(str, expected.merged_cells))
        assert (found.freeze_panes, found.auto_filter.ref) == (expected.freeze_panes, expected.auto_filter.ref)
        assert found.column_dimensions["A"].width == pytest.approx(expected.column_dimensions["A"].width, abs=0.3)
        drawn = [
            (holder.set["made with"][:2], ["!".join(each.Values) for each in holder.Chart.SeriesCollection.items])
            for holder in charts_of(book.sheet_named(expected.title)).items
        ]
        assert drawn == [
            (
                (chart.anchor._from.col + 1, chart.anchor._from.row + 1),
                [
                    (each.val or each.yVal).numRef.f.replace("$", "").replace("'", "")
                    for part in chart._charts
                    for each in part.series
                ],
            )
            for chart in expected._charts
        ]
    assert FileBook.open(tmp_path / "live.xlsx").marks == {"Sheet1": None} | FileBook.open(tmp_path / "file.xlsx").marks


def test_text_stays_text_and_a_table_goes_in_blocks(excel, monkeypatch):
    rows = [[text, 1, None] for text in ("007", "1-2", "=A1", "TRUE", "#N/A", "'quoted", "5%", "倉庫")]
    excel.model.add_workbook()
    session = session_of(excel)
    write_result(session, result(rows))
    before = excel.calls
    write_result(session, result(rows * 25))
    assert excel.calls - before < 100
    monkeypatch.setattr(live_writer, "BLOCK_CELLS", 9)
    write_result(session, result(rows))
    assert excel.sheet("Plan").rows()[1:] == rows


def test_a_rerun_leaves_no_old_rows_and_spares_what_is_the_planners(excel):
    book = excel.model.add_workbook()
    book.add_sheet("Plan").vba_get("Range", ["A1"]).vba_set("Value", "my own")
    chart = Chart("Stock", "Plan", "Stage", [Series("Stock")])
    session = session_of(excel)
    write_result(session, result([["A", 1, 0], ["B", 2, 0], ["C", 4, 0]], chart))
    ours = book.sheet_named("Plan (Stockpoint)")
    charts_of(ours).vba_get("Add").vba_set("Name", "Chart 7")
    excel.sheet("Plan").set_value("B1", "=SUM('Plan (Stockpoint)'!B2:B4)")
    assert excel.sheet("Plan").value("B1") == 7

    write_result(session, result([["A", 16, 0]], chart, fingerprint="2"))
    assert excel.sheet("Plan").value("A1:B1") == [["my own", 16]]
    assert [row[:3] for row in excel.sheet(ours.name).rows()[1:]] == [["A", 16, 0]]
    assert [holder.Name for holder in charts_of(ours).items] == ["Chart 7", "Stockpoint chart 1"]
    assert len(book.sheets_) == 3


@pytest.mark.parametrize(("cell", "typed"), [("E2", "agreed with sales"), ("B2", 30), ("E2", "=1/0")])
def test_what_a_planner_typed_on_a_result_sheet_is_kept_in_a_copy(excel, cell, typed):
    book, rows = excel.model.add_workbook(), [["A", 1, 0.1], ["B", 2, 0.7]]
    session = session_of(excel)
    write_result(session, result(rows))
    excel.sheet("Sheet1").set_value("A1", "=Plan!B2")
    excel.sheet("Plan").set_value(cell, typed)
    excel.sheet("Plan").value(cell)  # the model calculates a formula only when it is read
    before = excel.sheet("Plan").rows()
    (told,) = write_result(session, result([["A", 16, 0]])).set_aside
    assert told.endswith("kept as Plan (your edits).")
    assert str(excel.sheet("Plan (your edits)").rows()) == str(before)
    assert excel.sheet("Sheet1").value("A1") == 16
    assert write_result(session, result(rows)).set_aside == []
    assert len(book.sheets_) == 3


def test_a_planners_table_on_a_result_sheet_survives(excel):
    book = excel.model.add_workbook()
    session = session_of(excel)
    write_result(session, result([["A", 1, 0]]))
    sheet = book.sheet_named("Plan")
    excel.sheet("Plan").set_value("F5", "Mine")
    excel.sheet("Plan").set_value("F6", 3)
    sheet.vba_get("ListObjects").vba_get("Add", [to_vba(1), sheet.vba_get("Range", ["F5:F6"])])
    (told,) = write_result(session, result([["A", 16, 0]])).set_aside
    assert "Plan (your edits)" in told
    assert (sheet.name, sheet.vba_get("ListObjects").vba_get("Count")) == ("Plan (your edits)", 1)
    assert excel.sheet("Plan").value("B2") == 16


def test_a_chart_that_lacks_a_series_is_removed_and_the_rest_is_drawn(excel, monkeypatch):
    def spoilt(sheet, number, placed):
        yield from frame_steps(sheet, number, placed)
        if number == 1:
            yield "series", sheet, "Stockpoint chart 1", "No such sheet", "A1", "A1", "", 51, 1

    book = excel.model.add_workbook()
    monkeypatch.setattr(live_writer, "frame_steps", spoilt)
    charts = [Chart(title, "Plan", "Stage", [Series("Stock")]) for title in ("First", "Second")]
    (told,) = write_result(session_of(excel), result([["A", 1, 0]], *charts)).left_out
    assert told.startswith('Plan lacks all or part of "First"')
    assert [holder.Chart.ChartTitle.Text for holder in charts_of(book.sheet_named("Plan")).items] == ["Second"]


def test_each_kind_of_chart_uses_only_what_excel_has(excel):
    book = excel.model.add_workbook()
    charts = (
        Chart("Both", "Plan", "Stage", [Series("Cost", "line", secondary=True), Series("Stock")], y2_title="Money"),
        Chart("=Bars", "Plan", "Stage", [Series("Stock", "bar"), Series("Cost", "bar")], stacked=True),
        Chart("Map", "Plan", "Stock", [Series("Cost", "path"), Series("Cost", "points", labels="Stage")], bare=True,
              x_range=(0, 9), y_range=(-1, 8), plot=(8, 40, 400, 200)),
    )  # fmt: skip
    assert write_result(session_of(excel), result([["A", 1, 3], [None, 2, 5]], *charts)).left_out == []
    both, bars, points = (holder.Chart for holder in charts_of(book.sheet_named("Plan")).items)
    column, line = both.SeriesCollection.items
    assert (both.ChartType, column.Values, column.XValues) == (51, ("Plan", "B2:B3"), ("Plan", "A2:A3"))
    assert (line.ChartType, line.AxisGroup, line.Name) == (4, 2, '="Cost"')
    assert both.Axes.parts[2, 2].AxisTitle.Text == "Money"
    assert (bars.ChartType, bars.ChartTitle.Text, bars.Axes.parts[1, 1].ReversePlotOrder) == (58, " =Bars", True)
    assert [each.DataLabel.Text for each in points.SeriesCollection.items[1].Points.parts.values()] == ["A"]
    assert [(axis.MinimumScale, axis.MaximumScale) for axis in points.Axes.parts.values()] == [(0, 9), (-1, 8)]
    assert points.PlotArea.set == {"InsideLeft": 6, "InsideTop": 30, "InsideWidth": 300, "InsideHeight": 150}


def test_a_problem_is_linked_to_its_cell(excel, workbook):
    book = excel.open(workbook)
    excel.sheet("Stages").set_value("B3", "=1/0")
    excel.click("StockpointRun", "optimize")
    run_python(excel)
    assert book.active_sheet.name == "Checks"
    assert book.active_sheet.vba_get("Hyperlinks", [1]).vba_get("SubAddress") == "'Stages'!B3"
    assert any("#DIV/0!" in str(value) for row in excel.sheet("Checks").rows() for value in row)
    assert "Summary" not in [sheet.name for sheet in book.sheets_]


@pytest.mark.parametrize("command", ["check", "compare"])
def test_a_button_gives_what_the_command_gives(excel, workbook, monkeypatch, command):
    results = []
    monkeypatch.setattr(delivery, "write_result", lambda _, result: results.append(result) or Written([], []))
    excel.open(workbook)
    excel.click("StockpointRun", command)
    run_python(excel)
    expected = run(FileBook.open(workbook), Request(command))
    assert (results[0].exit_status, results[0].headline) == (0, expected.headline)
    assert results[0].fingerprint == expected.fingerprint


def test_an_untidy_sheet_is_handed_over_whole(excel, tmp_path, monkeypatch):
    source = openpyxl.Workbook()
    sheet = source.active
    sheet["B2"], sheet["B4"], sheet["C4"], sheet["D4"] = "Title", "007", 7, True
    sheet["B5"], sheet["C5"], sheet["D5"] = datetime.datetime(2026, 3, 1), 0.123456, "#N/A"
    sheet["B7"], sheet["C7"] = "#REF!", "1,5"
    sheet["C5"].number_format = '"$"#,##0.00'
    sheet["Z90"].number_format = "0.0"
    sheet.merge_cells("B2:D3")
    sheet.row_dimensions[5].hidden = True
    source.save(tmp_path / "untidy.xlsx")
    excel.open(tmp_path / "untidy.xlsx")
    monkeypatch.setattr(live, "BLOCK_CELLS", 8)
    cells = LiveBook(session_of(excel)).read("Sheet")
    assert [row[1:] for row in cells.rows[3:]] == [
        ["007", 7, True],
        [datetime.datetime(2026, 3, 1), 0.123456, ErrorValue("#N/A")],
        [None, None, None],
        [ErrorValue("#REF!"), "1,5", None],
    ]
    assert (cells.merged, cells.hidden) == ([(1, 1, 2, 3)], {4})


def test_every_untidy_workbook_reads_open_as_it_does_from_its_file(excel, tmp_path):
    session = None
    for number, (case, sheets) in enumerate(CLEAN.items()):
        path = saved(book_of(sheets), tmp_path / f"{number}.xlsx")
        excel.open(path)
        if session:
            session.ask("finish", "", "")
        session = session_of(excel)
        found, expected = (load(book) for book in (snapshot(LiveBook(session)), FileBook.open(path)))
        assert found.inputs.ok, case
        assert (found.inputs.notices, found.fingerprint()) == (expected.inputs.notices, expected.fingerprint()), case


def saved(book, path):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, cells in book.sheets.items():
        sheet = workbook.create_sheet(name)
        for row in cells.rows:
            sheet.append([None if each == Unsaved() else getattr(each, "code", each) for each in row])
        for cell in itertools.chain.from_iterable(sheet.rows):
            cell.data_type = cell.data_type.replace("f", "s")
        for top, left, bottom, right in cells.merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for row in cells.hidden:
            sheet.row_dimensions[row + 1].hidden = True
    workbook.save(path)
    return path


@pytest.mark.parametrize("error", [ComError(-2147352566), ValueError("year 0 is out of range")])
def test_a_number_that_cannot_be_a_date_is_named_as_the_cause(excel, monkeypatch, error):
    excel.model.add_workbook()
    monkeypatch.setattr(windows_xlwings()._xlwindows.Range, "raw_value", mock.PropertyMock(side_effect=error))
    with pytest.raises(Refusal, match="Sheet1 is formatted as a date"):
        LiveBook(session_of(excel)).read("Sheet1")


def test_a_stray_value_far_away_is_refused_without_reading_the_sheet(excel):
    excel.model.add_workbook()
    excel.sheet(1).set_value("ZZ20000", 1)
    with pytest.raises(Refusal, match="ZZ20000"):
        LiveBook(session_of(excel)).read("Sheet1")


def test_a_map_across_the_date_line_is_drawn_to_scale_in_an_open_workbook(excel):
    places = {"Sydney": (-33.9, 151.2), "Suva": (-18.1, 178.4), "Apia": (-13.8, -171.8)}
    roles = zip(places.items(), ("plant", "DC", "market"), strict=True)
    sheets = {
        "Settings": [["Setting", "Value"], ["Study", "Design"], ["Speed", 500], ["Cost per km", 0.001]],
        "Stages": [["Stage", "Role", "Latitude", "Longitude"], *([name, role, *at] for (name, at), role in roles)],
        "Demand": [["Stage", "Mean", "Std dev"], ["Apia", 40, 10]],
        "Costs": [["Stage", "Holding cost"], ["Suva", 5], ["Apia", 6]],
    }
    book = excel.model.add_workbook()
    assert write_result(session_of(excel), run(book_of(sheets), Request())).left_out == []
    (chart,) = (holder.Chart for holder in charts_of(book.sheet_named("Map")).items)
    across, down = (axis.MaximumScale - axis.MinimumScale for axis in chart.Axes.parts.values())
    assert across < 6_000
    assert across / down == pytest.approx(chart.PlotArea.set["InsideWidth"] / chart.PlotArea.set["InsideHeight"])
    labelled = [each for each in chart.SeriesCollection.items if "Points" in each.parts]
    labels = [point.DataLabel.Text for each in labelled for point in each.Points.parts.values()]
    assert sorted(labels) == sorted(places)
