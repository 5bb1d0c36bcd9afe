"""Where Stockpoint's files go in one user's profile. The VBA, the AppleScript and the launchers name them too."""

from __future__ import annotations

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Literal

from stockpoint_xl.addin.desktop import desktop_folder
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.problems import Refusal

System = Literal["windows", "macos"]
THIS_SYSTEM: System | None = "windows" if sys.platform == "win32" else "macos" if sys.platform == "darwin" else None
REINSTALL = "Close Excel and run the Stockpoint installer again."

_SHORTCUT = "Optimize with Stockpoint.lnk"
_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"


@immutable
class Profile:
    """`home` is Stockpoint's own folder. Excel opens whatever is in `startup`, and trusts it by default."""

    system: System
    home: Path
    startup: Path
    script: Path | None = None
    """The AppleScript through which Excel for Mac starts Python."""
    shortcut: Path | None = None
    """On the Windows desktop. A workbook that is dropped on it is optimized."""

    @classmethod
    def under(cls, folder: Path, system: System) -> Profile:
        """The usual places under a user's folder."""
        if system == "windows":
            return cls._windows(folder / "AppData" / "Local", folder / "AppData" / "Roaming")
        script = folder / "Library/Application Scripts/com.microsoft.Excel/stockpoint.applescript"
        return cls(system, folder / "Library/Application Support/Stockpoint", folder / _MAC_STARTUP, script)

    @classmethod
    def current(cls, system: System | None = None) -> Profile:
        """This user's places. On Windows they may have been redirected, so the environment is asked."""
        system = system or THIS_SYSTEM
        if system is None:
            raise Refusal(
                "The add-in needs Excel for Windows or macOS. On this system use the other stockpoint commands, "
                "or give --profile FOLDER to lay out the files for a trial."
            )
        if system == "windows" and "LOCALAPPDATA" in os.environ and "APPDATA" in os.environ:
            profile = cls._windows(Path(os.environ["LOCALAPPDATA"]), Path(os.environ["APPDATA"]))
            return replace(profile, shortcut=desktop_folder() / _SHORTCUT) if system == THIS_SYSTEM else profile
        return cls.under(Path.home(), system)

    @classmethod
    def _windows(cls, local: Path, roaming: Path) -> Profile:
        return cls("windows", local / "Stockpoint", roaming / "Microsoft" / "Excel" / "XLSTART")

    @property
    def addin(self) -> Path:
        return self.startup / "Stockpoint.xlam"

    @property
    def configuration(self) -> Path:
        """Two lines: the interpreter, and the folder of xlwings' DLLs."""
        return self.home / "addin.conf"

    @property
    def encoding(self) -> str:
        """That of the configuration: the one in which each system's reader keeps every letter."""
        return "utf-16" if self.system == "windows" else "utf-8"

    @property
    def templates(self) -> Path:
        return self.home / "Templates"

    @property
    def help(self) -> Path:
        return self.home / "Help.html"

    @property
    def helper(self) -> Path:
        """The shell script behind the AppleScript."""
        return self.home / "excel-helper.sh"

    @property
    def record(self) -> Path:
        """What the installer put where."""
        return self.home / "installed.json"
