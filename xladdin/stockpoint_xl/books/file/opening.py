"""Opening any file or folder that holds cells. What a file holds decides how it is read, as exports are misnamed."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from stockpoint_xl.books.file.folder import SUFFIXES, FolderBook
from stockpoint_xl.books.file.package import OLE, ZIP, Package, protected, read_file
from stockpoint_xl.books.file.reading.markup import MarkupBook, is_markup
from stockpoint_xl.books.file.reading.text import unicode_form
from stockpoint_xl.books.file.reading.values import ValuesBook
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.tables.cells import Cells
from stockpoint_xl.tables.problems import Notice, Refusal

AnyFileBook = FileBook | ValuesBook | MarkupBook | FolderBook
_TEXT_SUFFIXES = (*SUFFIXES, ".xls", ".dat", ".tab", ".prn")
"""SAP, for one, gives the ending .xls to text with tabs."""


class SeveralBooks:
    """The sheets of several files as one book. A sheet goes by its file's name, and by its own if there are more."""

    def __init__(self, sources: Sequence[Path], encoding: str | None = None) -> None:
        self._books = [open_book(source, encoding) for source in sources]
        self._sheets: dict[str, tuple[AnyFileBook, str]] = {}
        for source, book in zip(sources, self._books, strict=True):
            sheets = book.sheet_names()
            for sheet in sheets:
                name = f"{source.stem} {sheet}" if len(sheets) > 1 else source.stem
                if name in self._sheets:
                    raise Refusal(f"Two of the files are named {source.stem}. Rename one, or leave it out.")
                self._sheets[name] = book, sheet

    @property
    def notices(self) -> list[Notice]:
        return [notice for book in self._books for notice in getattr(book, "notices", ())]

    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def read(self, name: str) -> Cells:
        book, sheet = self._sheets[name]
        return book.read(sheet)


def open_book(source: Path, encoding: str | None = None) -> AnyFileBook:
    """A workbook, a folder of CSV files or one such file. `encoding` is the code page of text that is not Unicode.

    Raises `Refusal` for a file that is missing, protected, damaged, too large or of another kind.
    """
    if os.path.isdir(source):  # unlike Path.is_dir, it is quiet about a name that the system forbids
        return FolderBook(source, encoding)
    data, name = read_file(source), source.name
    if not data:
        raise Refusal(f"{name} is empty: it has no bytes. Save or download it again.")
    if data.startswith(OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise protected(name)
        return ValuesBook(data, name, ".xls")
    if data.startswith(ZIP) or ZIP.startswith(data):
        package = Package(data, name)
        if "content.xml" in package and not package.workbook:
            return ValuesBook(data, name, ".ods")
        return ValuesBook(data, name, ".xlsb") if package.workbook.endswith(".bin") else FileBook(data, name)
    if is_markup(data):
        return MarkupBook(data, name, encoding)
    is_text = unicode_form(data) is not None or b"\0" not in data[:200]
    if source.suffix.lower() in (_TEXT_SUFFIXES if is_text else SUFFIXES):
        return FolderBook(source, encoding)
    raise Refusal(
        f"{name} is not an Excel workbook. For CSV files name their folder, for a Willems XML chain use "
        "stockpoint import, and save anything else from Excel as .xlsx."
    )
