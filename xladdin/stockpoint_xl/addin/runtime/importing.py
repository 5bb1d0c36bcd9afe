"""The Import button: a new workbook from an extract, saved beside it and opened. The extract is never changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from stockpoint_xl.addin.runtime.delivery import Ending, Origin, deliver, first_notices
from stockpoint_xl.addin.runtime.pulse import Pulse
from stockpoint_xl.books.file.folder import FolderBook
from stockpoint_xl.books.file.opening import open_book
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.books.live.book import LiveBook
from stockpoint_xl.books.live.session import Declined, Session
from stockpoint_xl.importing import Imported, from_file, from_folder, holds_extracts, import_extract
from stockpoint_xl.run import Request, run
from stockpoint_xl.tables.cells import MemoryBook

_KEPT_CHOICES = ("Import", "Settings")
"""The sheets of an earlier import that say how to read the next extract."""
_NO_FLAGS = "In Excel there is no --column: type the meaning as that column's header, and choose Import > This sheet."


def import_button(session: Session, source: str) -> Ending:
    """`source` is "sheet" for the one in front, "file" for the chosen file, or "folder" for all that are beside it."""
    pulse = Pulse(session, "reading the extract")
    pulse.beat()
    origin, work = _from_sheet(session) if source == "sheet" else _from_disk(session, whole_folder=source == "folder")
    pulse.beat("importing")
    imported = pulse.during(work)
    result = imported.result
    if pulse.cancelled():
        return Ending("stopped. Nothing was imported.")
    if imported.data is None:
        told = [result.headline, *first_notices(result.errors)]
        return Ending(result.headline, "\n\n".join([*told, _NO_FLAGS] if "--column" in "".join(told) else told))
    path = origin.save_bytes_beside(" study.xlsx", imported.data)
    saved = f"{result.headline}\n\nThe new workbook is {path}"
    try:
        session.open(str(path))
    except Declined as reason:
        return Ending(result.headline, f"{saved}\n\nExcel did not open it: {reason}.")
    checks = replace(result, sheets=[sheet for sheet in result.sheets if sheet.name == "Checks"])
    return deliver(session, pulse, checks, Origin(path.name, str(path.parent))).adding(saved)


def _from_sheet(session: Session) -> tuple[Origin, Callable[[], Imported]]:
    origin, book, sheet = Origin(*session.whereabouts()), LiveBook(session), session.ask("front")
    cells = {sheet: book.read(sheet)} if sheet in book.sheet_names() else {}
    return origin, partial(import_extract, MemoryBook(cells), origin.name, sheet=sheet)


def _from_disk(session: Session, *, whole_folder: bool) -> tuple[Origin, Callable[[], Imported]]:
    chosen = Path(session.ask("chosen"))
    path = chosen.parent if whole_folder else chosen
    origin = Origin(path.name, str(path.parent))
    if not holds_extracts(FolderBook(path), {}) if whole_folder else path.suffix.lower() == ".xml":
        return origin, partial(_whole_study, path)
    front, like = LiveBook(session), None
    if set(_KEPT_CHOICES) <= set(front.sheet_names()):
        like = MemoryBook({name: front.read(name) for name in _KEPT_CHOICES})
    return origin, lambda: import_extract(open_book(path), path.name, like=like)


def _whole_study(path: Path) -> Imported:
    if not path.is_dir():
        data = from_file(path, {})
        return Imported(run(FileBook(data, path.name), Request("check")), data)
    folder = FolderBook(path, None)
    result = run(folder, Request("check"))
    return Imported(result, None if result.errors else from_folder(folder, {}))
