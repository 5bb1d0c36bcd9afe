"""What is wrong with an installation, and how to mend it."""

from __future__ import annotations

import importlib
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path

from stockpoint._numerics.jit import compiling
from stockpoint_xl.addin.install import policies
from stockpoint_xl.addin.install.files import essential_files
from stockpoint_xl.addin.profile import REINSTALL, THIS_SYSTEM, Profile
from stockpoint_xl.addin.starters import starters
from stockpoint_xl.addin.windows import console_python, fits_code_page, passable
from stockpoint_xl.immutable import immutable
from stockpoint_xl.log import log_failure
from stockpoint_xl.studies import load_study, study_names

_SETTINGS = "Settings of Office and Defender"
_SECONDS_TO_START = 150
"""More than the 90 or so for which xlwings' DLL waits for its server."""
_BUTTON_IMPORTS = "import stockpoint_xl.addin.macros, stockpoint_xl.addin.runtime.runs"
_LIBRARIES = (
    "numpy",
    "scipy.special",
    "pandas",
    "numba",
    "highspy",
    "python_calamine",
    "xlsxwriter",
    "pyopenvba",
)


@immutable
class Finding:
    """`trouble` gives the cause and the remedy, and is empty if all is well. `request` is what only IT can do."""

    subject: str
    trouble: str = ""
    request: str = ""


def examine(profile: Profile, *, solve: bool) -> Iterator[Finding]:
    """Solving the examples also leaves their compiled code on disk, which makes the first click quick."""
    checks: dict[str, Callable[[], str]] = {
        "Python's libraries": _libraries,
        "The add-in's files": partial(_files, profile),
    }
    if profile.system == THIS_SYSTEM:
        checks["The link to Excel"] = partial(_link, profile)
        checks["Starting Python as a button does"] = partial(_button_start, profile)
    on_windows = profile.system == THIS_SYSTEM == "windows"
    if on_windows:
        checks["The function server"] = _function_server
    for name in study_names() if solve else ():
        checks[f"The {name.capitalize()} example"] = partial(_example, name)
    for subject, check in checks.items():
        try:
            yield Finding(subject, check())
        except Exception as error:
            yield Finding(subject, f"{REINSTALL} {log_failure(error)}")
    if on_windows:
        found = [Finding(_SETTINGS, each.trouble, each.request) for each in policies.obstacles(profile)]
        yield from found or [Finding(_SETTINGS)]


def note_for_it(profile: Profile, findings: Iterable[Finding]) -> str:
    """A paragraph that the user can send on as it stands, or nothing if no finding needs IT."""
    requests = [f"({number}) {each}" for number, each in enumerate(filter(None, (f.request for f in findings)), 1)]
    if not requests:
        return ""
    meanwhile = (
        f' Until then, save your workbook and drop it on "{profile.shortcut.stem}" on your desktop.'
        if profile.shortcut
        else ""
    )
    return (
        f"Only your IT department can change this.{meanwhile} You can send them the paragraph below.\n\n"
        f"I would like to use Stockpoint {metadata.version('stockpoint')}, an Excel add-in for planning stock, on the "
        f"computer {platform.node()}. It is installed for my user alone, in {profile.home}. Excel starts the Python in "
        "that folder to do the sums, and no data leaves the computer. To let it run, please "
        f"{'; '.join(requests)}. The page docs/for-it.md, which comes with Stockpoint, says what is installed, what "
        "runs, and how to sign and deploy it."
    )


def _libraries() -> str:
    for name in _LIBRARIES:
        try:
            importlib.import_module(name)
        except (ImportError, OSError) as error:
            return f"{name} does not load ({error}). {REINSTALL}"
    return ""


def _files(profile: Profile) -> str:
    for path, contents in essential_files(profile).items():
        if not path.is_file():
            return f"{path} is missing. {REINSTALL}"
        if path.read_bytes() != contents:
            return f"{path} was changed, or belongs to another installation or version. {REINSTALL}"
    return ""


def _link(profile: Profile) -> str:
    from stockpoint_xl.books.live.session import import_xlwings

    if "excel" not in [engine.name for engine in import_xlwings().engines]:
        return f"{'pywin32' if profile.system == 'windows' else 'appscript'} does not load. {REINSTALL}"
    return ""


def _button_start(profile: Profile) -> str:
    interpreter = Path(profile.configuration.read_text(profile.encoding).splitlines()[0])
    windowless = interpreter.with_name("pythonw.exe")
    _, failure = _outcome(windowless if windowless.exists() else interpreter, "-c", _BUTTON_IMPORTS)
    return failure and f"{failure} {REINSTALL}"


def _function_server() -> str:
    library = Path(sys.prefix) / f"xlwings64-{metadata.version('xlwings')}.dll"
    if not library.is_file():
        return f"{library} is missing, perhaps taken by a virus scanner. Formulas over ranges need it. {REINSTALL}"
    if not fits_code_page(passable(console_python())):
        return (
            f"Worksheet functions cannot start {console_python()}, as its path has letters outside Windows' language "
            "for non-Unicode programs. Change that language in Control Panel > Region > Administrative."
        )
    answer, failure = _outcome(Path(console_python()), "-m", "stockpoint_xl.addin.install.probe")
    if answer == "42.0":
        return ""
    # The DLL knows only that the server ended. Python itself knows why.
    _, cause = _outcome(Path(console_python()), "-c", "import stockpoint_xl.addin.server")
    return f"Formulas over ranges will not work. {cause or failure or f'6 times 7 gave {answer}.'} {REINSTALL}"


def _outcome(interpreter: Path, *arguments: str) -> tuple[str, str]:
    """What Python printed, and a sentence on how it failed if it did."""
    try:
        ended = subprocess.run(
            [interpreter, "-I", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_START,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        return "", f"{interpreter} did not answer within {_SECONDS_TO_START} seconds."
    except OSError as error:
        return "", f"{interpreter} does not start: {error.strerror}."
    errors = re.findall(r"(?m)^[\w.]*(?:[Ee]rror|Exception)\b.*", ended.stderr)
    last_words = (errors or ended.stderr.strip().splitlines() or [f"exit code {ended.returncode}"])[-1].rstrip(".")
    return ended.stdout.strip(), f"Python ended with {last_words}." if ended.returncode else ""


def _example(name: str) -> str:
    from stockpoint_xl.run import Request, run

    with compiling("always"):
        load_study(name).compile_solver()
    for starter in starters(name)[:-1]:
        with compiling("always"):
            result = run(starter.book(), Request("simulate"))
        if result.exit_status:
            return (
                f"{starter.file_name} has no plan. {REINSTALL} {' '.join(each.message for each in result.errors[:1])}"
            )
    return ""
