"""An .xlsx file as the zip of parts that it is, within limits on size."""

from __future__ import annotations

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lxml import etree

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.problems import Refusal

MEGABYTE = 2**20
CHUNK = MEGABYTE
MAX_FILE = 500 * MEGABYTE
MAX_UNPACKED = 2000 * MEGABYTE
MAX_TREE = 32 * MEGABYTE
"""The largest part that is parsed whole, such as the styles. Sheets are streamed."""

OLE = b"\xd0\xcf\x11\xe0"
"""How an .xls file begins, and any workbook that has a password."""
ZIP = b"PK\x03\x04"
_ZIP_HEADER = 30
WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xltx": "application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}
"""Excel opens a file only if the content type of its main part fits the ending of its name."""
TYPES = "[Content_Types].xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def read_file(path: Path) -> bytes:
    """A file's bytes. Raises `Refusal` if it cannot be had or is too large."""
    try:
        if path.is_dir():
            raise Refusal(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > MAX_FILE else file.read(path.stat().st_size + MEGABYTE)
        if path.stat().st_size > MAX_FILE:
            raise Refusal(
                f"{path.name} is larger than {MAX_FILE // MEGABYTE} MB. Copy the input sheets to a new workbook."
            )
    except FileNotFoundError:
        raise Refusal(f"There is no file {path}. Check the name and the folder.") from None
    except OSError as error:
        remedy = "Close any program that has it open." if isinstance(error, PermissionError) else "Check the name."
        raise Refusal(f"{path} cannot be read: {error.strerror}. {remedy}") from None
    return data


def protected(name: str) -> Refusal:
    return Refusal(
        f"{name} is protected by a password or a sensitivity label. Open it in Excel and use the Stockpoint tab, or "
        "save a copy without the protection."
    )


@immutable
class Relation:
    """`kind` is the last word of the relationship's type, and `part` the name of the part that it leads to."""

    kind: str
    part: str


@immutable
class Packed:
    """A part as it lies in its zip, still compressed."""

    info: zipfile.ZipInfo
    data: memoryview


def part_name(info: zipfile.ZipInfo) -> str:
    """Some programs write the names in a zip as Windows paths, or from the root."""
    return info.filename.replace("\\", "/").lstrip("/")


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def parse_xml(data: bytes) -> Any:
    return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))


def serialized(tree: Any) -> bytes:
    return etree.tostring(tree, xml_declaration=True, encoding="UTF-8", standalone=True)


def relation_id(element: Any) -> str:
    return next((value for name, value in element.items() if name.endswith("}id")), "")


class Package:
    """The parts of one workbook. Part names are matched in any case, as Excel matches them."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name, self.data = name, data
        with self.reading():
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        self._relations: dict[str, dict[str, Relation]] = {}
        self.parts = {part_name(info).lower(): info for info in self.zip.infolist() if not info.is_dir()}
        if sum(info.file_size for info in self.parts.values()) > MAX_UNPACKED:
            raise Refusal(
                f"{name} unpacks to more than {MAX_UNPACKED // MEGABYTE:,} MB. Copy the input sheets to a new workbook."
            )
        self.workbook = next((each.part for each in self.relations("").values() if each.kind == "officeDocument"), "")
        """The main part, or empty if this is a zip of something else."""

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn whatever a damaged file raises into a message that says so."""
        try:
            yield
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            OSError,
            RuntimeError,
            SyntaxError,
            ValueError,
        ) as error:
            raise Refusal(
                f"{self.name} is damaged, or was not saved to the end. Open it in Excel with Open and Repair and "
                "save it again, or go back to an earlier copy."
            ) from error

    def __contains__(self, part: str) -> bool:
        return part.lower() in self.parts

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.reading(), self.zip.open(self.parts[part.lower()]) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk

    def packed(self, part: str) -> Packed:
        info = self.parts[part.lower()]
        # The part follows its header, which ends with the lengths of a name and an extra field, and then these two.
        lengths = struct.unpack_from("<HH", self.data, info.header_offset + _ZIP_HEADER - 4)
        start = info.header_offset + _ZIP_HEADER + sum(lengths)
        return Packed(info, memoryview(self.data)[start : start + info.compress_size])

    def read(self, part: str) -> bytes:
        return b"".join(self.chunks(part))

    def tree(self, part: str) -> Any:
        with self.reading():
            if self.parts[part.lower()].file_size > MAX_TREE:
                raise Refusal(
                    f"{self.name} has more than {MAX_TREE // MEGABYTE} MB of styles or names. "
                    "Paste the input sheets' values into a new workbook."
                )
            return parse_xml(self.read(part))

    def relations(self, part: str) -> dict[str, Relation]:
        """What a part refers to inside the file, by relationship id. The part "" is the file itself."""
        if part not in self._relations:
            self._relations[part] = self._read_relations(part)
        return self._relations[part]

    def _read_relations(self, part: str) -> dict[str, Relation]:
        if relations_part(part) not in self:
            return {}
        found = {}
        for each in self.tree(relations_part(part)).iterfind("{*}Relationship"):
            if each.get("TargetMode") != "External":
                target = each.get("Target", "").replace("\\", "/")
                name = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target)).lstrip("/")
                found[each.get("Id")] = Relation(
                    each.get("Type", "").rpartition("/")[2], name if name in self else unquote(name)
                )
        return found

    def related(self, kind: str) -> str | None:
        """The workbook's part of one kind, such as its styles."""
        parts = (each.part for each in self.relations(self.workbook).values() if each.kind == kind)
        return next((part for part in parts if part in self), None)

    def has_usual_names(self) -> bool:
        """Whether the workbook, its text and its styles stand where Excel puts them, the one place calamine looks."""
        usual = {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}
        return self.workbook == "xl/workbook.xml" and all(
            self.related(kind) == (part if part in self else None) for kind, part in usual.items()
        )
