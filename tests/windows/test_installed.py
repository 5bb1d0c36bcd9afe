"""One user's installation from beginning to end. The tests run in the order in which they stand."""

import contextlib
import shutil
import sys
import winreg

import pytest

from benchmarks.harness import ROOT
from stockpoint_xl.addin.profile import Profile
from stockpoint_xl.books.file.xlsx import FileBook
from tests.support.excel.launchers import finished, launch, material, python_of, stockpoint
from tests.support.excel.standin import StandIn

PROFILE = Profile.current()
RELEASE_ONLY = ("openpyxl", "et_xmlfile", "pulp", "rich", "pygments", "markdown_it_py", "mdurl")
CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.fixture(scope="module", autouse=True)
def uv_is_at_hand():
    if material("uv.exe").exists():
        (PROFILE.home / "uv").mkdir(parents=True, exist_ok=True)
        shutil.copy(material("uv.exe"), PROFILE.home / "uv")


@pytest.fixture
def excel():
    standin = StandIn(PROFILE)
    yield standin
    standin.close()


@pytest.fixture
def opened(excel, tmp_path):
    def open_copy(study, name="R&D été 中.xlsx"):
        return excel.open(shutil.copy(ROOT / "workbooks" / f"{study}.xlsx", tmp_path / name))

    return open_copy


@contextlib.contextmanager
def in_registry(hive, key, name, kind, value):
    with winreg.CreateKey(hive, key) as opened:
        winreg.SetValueEx(opened, name, 0, kind, value)
        try:
            yield
        finally:
            winreg.DeleteValue(opened, name)


def costs(excel):
    return [round(cell, 2) for row in excel.sheet("Summary").rows() for cell in row if isinstance(cell, float)]


def test_the_earlier_release_installs():
    if not material("release").is_dir():
        pytest.skip("this clone lacks the commit of release 5e15228")
    launcher = material("release") / "installer" / "Install on Windows.cmd"
    hurried = launcher.read_bytes().replace(b"--compile-bytecode ", b"")
    launcher.write_bytes(hurried.replace(b'.exe" addin install\r', b'.exe" addin install --quick\r'))
    status, said = launch(material("release"), "Install")
    assert status == 0, said
    (PROFILE.templates / "Placement - blank.xltx").write_text("mine")


def test_the_installer_upgrades_it_and_tries_every_link():
    upgrading = PROFILE.addin.exists()
    status, said = launch(ROOT, "Install")
    assert status == 0, said
    assert "ok     The function server." in said
    assert "ok     The Placement example." in said
    assert ("Placement - blank.xltx, which you have edited" in said) == upgrading
    assert not (PROFILE.home / "env/Lib/site-packages/stockpoint_xl/addin/runs.py").exists()


def test_the_environment_has_the_tested_versions_and_a_python_with_no_console():
    pinned = (ROOT / "installer" / "versions.txt").read_text().replace("-", "_").split()
    found = [path.stem.lower().replace("-", "==") for path in PROFILE.home.glob("env/Lib/site-packages/*.dist-info")]
    assert {"numba", "pywin32"} <= {each.partition("==")[0] for each in found}
    assert {each.partition("==")[0] for each in found if each not in pinned} <= {"stockpoint", *RELEASE_ONLY}
    program = python_of(PROFILE).with_name("pythonw.exe").read_bytes()
    assert program[int.from_bytes(program[0x3C:0x40], "little") + 92] == 2, "the PE header's mark of a windowed program"


def test_worksheet_functions_and_self_test_through_the_dll_and_com():
    """In a process of its own, since the server lasts as long as the process that started it."""
    status, said = finished([sys.executable, "-m", "tests.windows.function_calls"], ROOT)
    assert status == 0, said


def test_optimize_waits_for_a_cell_being_edited_at_the_start_and_in_the_writing(excel, opened):
    def edit_twice(status):
        if "writing" in status and not edits:
            edits.append(excel.turned_away)
        excel.editing = excel.turned_away < 5 + (edits[0] if edits else 0)

    edits = []
    opened("placement")
    excel.editing = True
    excel.click("StockpointRun", "optimize")
    assert "pythonw.exe" in excel.commands[0].lower()
    excel.serve(edit_twice)
    assert (excel.messages, excel.turned_away >= 10) == ([], True)
    assert 77_702.71 in costs(excel)


def test_cancel_keeps_the_best_so_far(excel, opened):
    opened("production")
    excel.click("StockpointRun", "frontier")
    excel.click("StockpointCancel", "")
    assert excel.serve().startswith("Stockpoint: stopped early")


def test_results_for_a_closed_workbook_are_saved_beside_it(excel, opened, tmp_path):
    def close(status):
        if "optimizing" in status and excel.application.workbooks_.books:
            book.vba_get("Close", [False])

    book = opened("placement", "fermé 中.xlsx")
    excel.click("StockpointRun", "optimize")
    excel.serve(close)
    assert "was closed" in excel.messages[0]
    assert FileBook.open(tmp_path / "fermé 中 results.xlsx").marks["Stock plan"]


def test_python_stops_when_excel_is_quit(excel, opened, tmp_path):
    def quit_excel(status):
        excel.application.visible &= "tracing" not in status

    opened("production")
    excel.click("StockpointRun", "frontier")
    excel.serve(quit_excel)
    assert not excel.application.visible
    assert (excel.python.returncode, len(list(tmp_path.iterdir()))) == (0, 1)


def test_a_python_that_dies_at_the_start_is_reported_with_its_own_error(excel, opened):
    module = PROFILE.home / "env/Lib/site-packages/stockpoint_xl/log.py"
    module.rename(away := module.with_suffix(".away"))
    try:
        opened("placement")
        excel.click("StockpointRun", "optimize")
        excel.serve()
    finally:
        away.rename(module)
    excel.tick()
    excel.tick()
    assert "No module named 'stockpoint_xl.log'" in excel.messages[0]


def test_the_shortcut_gives_a_plan_for_a_dropped_workbook(tmp_path):
    book = shutil.copy(ROOT / "workbooks" / "placement.xlsx", tmp_path / "R&D 中.xlsx")
    # There is no Excel to open the results in, so os.startfile only says what it was given.
    script = "import os, sys; os.startfile = lambda path: print('opened', ascii(path.name)); " + (
        "from stockpoint_xl.addin.runtime.dropped import main; sys.exit(main(sys.argv[1:]))"
    )
    status, said = finished([python_of(PROFILE), "-I", "-c", script, book])
    assert (status, "opened 'R&D \\u4e2d results.xlsx'" in said) == (0, True), said
    assert "-I -m stockpoint_xl.addin.runtime.dropped".encode("utf-16-le") in PROFILE.shortcut.read_bytes()


def test_doctor_on_a_locked_down_pc_writes_a_paragraph_for_it():
    rules = r"Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
    office = r"Software\Policies\Microsoft\Office\16.0\Common\Security"
    with (
        in_registry(winreg.HKEY_LOCAL_MACHINE, rules, CHILD_PROCESSES.upper(), winreg.REG_SZ, "1"),
        in_registry(winreg.HKEY_CURRENT_USER, office, "requirealwaysonmacrosig", winreg.REG_DWORD, 1),
    ):
        status, said = stockpoint(PROFILE, "addin", "doctor", "--quick")
    assert (status, said.count("WRONG")) == (1, 2), said
    paragraph = said.strip().rpartition("\n")[2]
    assert all(each in paragraph for each in (CHILD_PROCESSES, "requirealwaysonmacrosig", r"AppData\Local\Stockpoint"))


def test_the_function_servers_log_is_found_though_the_dll_spoils_the_profiles_name():
    script = "from stockpoint_xl.log import log_path; print(ascii(str(log_path())))"
    said = finished([python_of(PROFILE), "-I", "-c", script], LOCALAPPDATA=r"C:\Users\????\AppData\Local")[1]
    assert said.strip() == ascii(str(PROFILE.home / "stockpoint.log"))


def test_doctor_finds_a_function_server_that_cannot_start():
    module = PROFILE.home / "env/Lib/site-packages/stockpoint_xl/addin/server.py"
    module.rename(away := module.with_suffix(".away"))
    try:
        status, said = stockpoint(PROFILE, "addin", "doctor", "--quick")
    finally:
        away.rename(module)
    assert status == 1
    assert "WRONG  The function server" in said and "No module named 'stockpoint_xl.addin.server'" in said, said


def test_results_follow_a_documents_folder_that_was_moved(tmp_path):
    (moved := tmp_path / "OneDrive - Müller" / "Документы").mkdir(parents=True)
    key = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
    script = "from stockpoint_xl.addin.desktop import documents_folder; print(ascii(str(documents_folder())))"
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key, access=winreg.KEY_ALL_ACCESS) as folders:
        before, kind = winreg.QueryValueEx(folders, "Personal")
        winreg.SetValueEx(folders, "Personal", 0, kind, str(moved))
        try:
            assert finished([python_of(PROFILE), "-I", "-c", script])[1].strip() == ascii(str(moved))
        finally:
            winreg.SetValueEx(folders, "Personal", 0, kind, before)


def test_the_uninstaller_leaves_only_an_edited_template():
    status, said = launch(ROOT, "Uninstall")
    assert status == 0, said
    assert not PROFILE.addin.exists() and not PROFILE.shortcut.exists()
    left = [path.name for path in PROFILE.home.rglob("*") if path.is_file()]
    assert left == (["Placement - blank.xltx"] if material("release").is_dir() else [])
