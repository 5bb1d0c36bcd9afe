"""The workbooks behind the New button, as Excel templates: opening one gives an unsaved copy."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path

from stockpoint_xl.addin.profile import Profile
from stockpoint_xl.immutable import immutable
from stockpoint_xl.studies import load_study
from stockpoint_xl.studies.base import AnyStudy
from stockpoint_xl.tables import Example
from stockpoint_xl.tables.cells import Book

BLANK = "blank"


@immutable
class Starter:
    study: AnyStudy
    example: Example | None
    request: str
    """The tag of its entry in the New menu."""

    @property
    def file_name(self) -> str:
        title = f"{self.study.name} - {self.example.name if self.example else BLANK}"
        return re.sub(r'[\\/:*?"<>|\[\]]|[^ -~]', "", title) + ".xltx"  # VBA's source holds only ASCII

    def book(self) -> Book:
        from stockpoint_xl.books.file.xlsx import FileBook
        from stockpoint_xl.templates import template

        return FileBook(template(self.study, self.example), self.file_name)

    def contents(self) -> bytes:
        from stockpoint_xl.templates import template

        workbook, converted = io.BytesIO(template(self.study, self.example)), io.BytesIO()
        with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(converted, "w") as target:
            for entry in source.infolist():
                part = source.read(entry)
                if entry.filename == "[Content_Types].xml":
                    part = part.replace(b"spreadsheetml.sheet.main+xml", b"spreadsheetml.template.main+xml")
                target.writestr(entry, part)
        return converted.getvalue()


def starters(study_name: str) -> list[Starter]:
    """A study's examples in order, and last its blank."""
    study = load_study(study_name)
    choices = [*enumerate(study.examples()), (BLANK, None)]
    return [Starter(study, example, f"new {study_name} {which}") for which, example in choices]


def starter_file(profile: Profile, study_name: str, which: str) -> Path:
    """The installed template for an example's number or `BLANK`, made again if it has been deleted."""
    starter = starters(study_name)[-1 if which == BLANK else int(which)]
    path = profile.templates / starter.file_name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(starter.contents())
    return path
