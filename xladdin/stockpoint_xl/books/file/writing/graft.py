"""Putting result sheets into a planner's file by editing its zip.

A library that loads and saves a workbook drops what it does not understand, such as text boxes, sparklines and the
saved values of formulas. Here every part that is not a result is copied as it is. The results are first drawn in a
workbook of their own, the guest, and then moved into the planner's, the host.
"""

from __future__ import annotations

import itertools
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from lxml import etree

from stockpoint_xl.books.file.package import (
    MAIN,
    MEGABYTE,
    TYPES,
    WORKBOOK_TYPES,
    Packed,
    parse_xml,
    part_name,
    relation_id,
    relations_part,
    serialized,
)
from stockpoint_xl.books.file.render import Canvas
from stockpoint_xl.books.file.writing.chart_defaults import spelled_out
from stockpoint_xl.books.file.writing.graft_styles import merge_styles, with_defaults
from stockpoint_xl.books.file.writing.repair import ContentTypes, mended_parts
from stockpoint_xl.books.file.writing.seal import write_zip
from stockpoint_xl.books.file.writing.sheet_data import filled
from stockpoint_xl.books.file.xlsx import FileBook
from stockpoint_xl.books.placing import MARK
from stockpoint_xl.results.page import Page

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_WORKBOOK_ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr", "workbookProtection"),
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr"),
)
_SELECTED = re.compile(rb"""(<(?:\w+:)?sheetView\b[^>]*?)\stabSelected=["'](?:1|true)["']""")
_STYLE_USED = re.compile(rb' s(?:tyle)?="(\d{1,4})"')
_START = MEGABYTE // 8
_LONG_SHEET = MEGABYTE
"""A sheet longer than this is copied without being unpacked, if nothing in it has to change."""


def can_host(book: FileBook) -> bool:
    """A Strict Open XML file cannot take ordinary sheets, and neither can one that has lost a sheet of its own.

    Macros can stay only under a name that allows them.
    """
    package = book.package
    if package.related("vbaProject") and not book.name.lower().endswith((".xlsm", ".xltm")):
        return False
    is_whole = all(part in package for part in book.worksheets.values())
    return is_whole and etree.QName(package.tree(package.workbook)).namespace == MAIN


class Graft:
    """`host` with `pages` in it. A sheet that it has already is replaced where it stands."""

    def __init__(self, host: FileBook, pages: Sequence[Page]) -> None:
        canvas = Canvas()
        for page in pages:
            canvas.draw(page)
        guest = FileBook(canvas.without_cells(), "The results")
        self._host, self._guest, self._sheets = host.package, guest.package, host.worksheets
        self._types, self._guest_types = ContentTypes(self._host), ContentTypes(self._guest)
        self._parts: dict[str, Iterable[bytes] | Packed] = {}
        self._keep_all_but({self._sheets[page.name] for page in pages if page.name in self._sheets})
        self._workbook = self._taken(self._host.workbook)
        self._relations = self._taken(relations_part(self._host.workbook))
        for each in self._relations.xpath("*[contains(@Type, '/calcChain')]"):
            self._relations.remove(each)
        moved = self._merge_styles()
        numbers = {style: moved[number] for style, number in canvas.style_numbers.items()}
        order = list(dict.fromkeys([*host.marks, *(page.name for page in pages)]))
        for page in pages:
            part = guest.worksheets[page.name]
            self._put_sheet(page.name, part, filled(self._guest.read(part), page, numbers), order.index(page.name))
        self._put_names([order.index(page.name) for page in pages])
        views = self._child("bookViews")
        view = views[0] if len(views) else self._new(views, "workbookView")
        view.set("activeTab", str(order.index(pages[0].name)))
        self._child("calcPr").set("fullCalcOnLoad", "1")  # formulas that point at results are out of date

    def write(self, file: IO[bytes], ending: str) -> None:
        self._types.put(self._host.workbook, WORKBOOK_TYPES[ending])
        parts = self._parts | {
            self._host.workbook: [serialized(self._workbook)],
            relations_part(self._host.workbook): [serialized(self._relations)],
        }
        write_zip(file, parts | {TYPES: [self._types.listed(parts)]}, self._host.workbook)

    def _keep_all_but(self, replaced: set[str]) -> None:
        """Leave out the replaced sheets, the parts that only they use, and the calculation chain, which Excel makes."""
        host = self._host

        def reached(avoided: set[str]) -> set[str]:
            seen, waiting = set(), [""]
            while waiting:
                for relation in host.relations(waiting.pop()).values():
                    if relation.part in host and relation.part not in seen and relation.part not in avoided:
                        seen.add(relation.part)
                        waiting.append(relation.part)
            return seen

        gone = {part.lower() for part in reached(set()) - reached({*replaced, host.related("calcChain") or ""})}
        # What has no content type is litter, such as the .DS_Store of a file that was zipped by hand.
        kept = [key for key in host.parts if key not in gone and not key.endswith(".rels") and key != TYPES.lower()]
        used = {part.lower() for part in reached(set())}
        kept = [part_name(host.parts[key]) for key in kept if key in used or self._types.of(key)]
        wanted = {relations_part(""), *(name.lower() for part in kept for name in (part, relations_part(part)))}
        mended = {name.lower(): data for name, data in mended_parts(host, kept).items()}
        sheets = {each.part.lower() for each in host.relations(host.workbook).values() if each.kind.endswith("sheet")}
        for key, info in host.parts.items():
            if key not in wanted:
                continue
            chunks = [mended[key]] if key in mended else host.chunks(key)
            is_long = key in sheets and key not in mended and info.file_size > _LONG_SHEET
            if is_long and not _SELECTED.search(next(host.chunks(key))):
                self._parts[part_name(info)] = host.packed(key)
            else:
                self._parts[part_name(info)] = _unselected(chunks) if key in sheets else chunks

    def _taken(self, part: str) -> Any:
        """One of the host's parts as a tree to edit and put back."""
        name = next(name for name in self._parts if name.lower() == part.lower())
        chunks = self._parts.pop(name)
        assert not isinstance(chunks, Packed)
        with self._host.reading():
            tree = parse_xml(b"".join(chunks))
        etree.strip_tags(tree, etree.Comment, etree.ProcessingInstruction)
        return tree

    def _new(self, parent: Any, tag: str, **attributes: str) -> Any:
        return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)

    def _child(self, tag: str) -> Any:
        """An element of the workbook, made in its proper place if need be."""
        found = self._workbook.find(f"{{*}}{tag}")
        if found is None:
            earlier = _WORKBOOK_ORDER[: _WORKBOOK_ORDER.index(tag)]
            places = [at for at, each in enumerate(self._workbook) if etree.QName(each).localname in earlier]
            found = self._new(self._workbook, tag)
            self._workbook.insert(max(places, default=-1) + 1, found)
        return found

    def _free_name(self, like: str) -> str:
        names = (re.sub(r"\d*\.xml$", f"{number}.xml", like) for number in itertools.count(1))
        taken = {name.lower() for name in (*self._parts, *self._sheets.values())}
        return next(name for name in names if name.lower() not in taken)

    def _relate(self, kind: str, part: str) -> str:
        used = {each.get("Id") for each in self._relations} | set(map(relation_id, self._child("sheets")))
        name = next(name for number in itertools.count(1) if (name := f"rId{number}") not in used)
        target = posixpath.relpath(f"/{part}", posixpath.dirname(f"/{self._host.workbook}"))
        self._new(self._relations, "Relationship", Id=name, Type=f"{_OFFICE}/{kind}", Target=target)
        return name

    def _copy(self, part: str, name: str, chunks: Iterable[bytes]) -> None:
        """Bring over a guest's part and all that it refers to."""
        self._parts[name] = chunks
        self._types.put(name, self._guest_types.of(part))
        relations = self._guest.relations(part)
        if relations:
            tree = self._guest.tree(relations_part(part))
            for each in tree:
                child = relations[each.get("Id")]
                renamed, content = self._free_name(child.part), self._guest.read(child.part)
                self._copy(child.part, renamed, [spelled_out(content) if child.kind == "chart" else content])
                each.set("Target", posixpath.relpath(f"/{renamed}", posixpath.dirname(f"/{name}")))
            self._parts[relations_part(name)] = [serialized(tree)]

    def _merge_styles(self) -> list[int]:
        """The number that each of the guest's styles has in the host."""
        part, guest_part = self._host.related("styles"), self._guest.related("styles") or ""
        styles = self._taken(part) if part else etree.Element(etree.QName(MAIN, "styleSheet"), nsmap={None: MAIN})
        if part is None:
            part = self._free_name(guest_part) if guest_part in self._parts else guest_part
            self._types.put(part, self._guest_types.of(guest_part))
            self._relate("styles", part)
        guest = self._guest.tree(guest_part)
        with self._host.reading():
            numbers = merge_styles(with_defaults(styles, guest, self._styles_in_use()), guest)
        self._parts[part] = [serialized(styles)]
        return numbers

    def _styles_in_use(self) -> int:
        """How many styles the host's cells count on. Of a long sheet, the start has to tell."""
        starts = (next(self._host.chunks(part), b"")[:_START] for part in self._sheets.values())
        return 1 + max((int(number) for start in starts for number in set(_STYLE_USED.findall(start))), default=0)

    def _put_sheet(self, name: str, part: str, chunks: Iterable[bytes], at: int) -> None:
        sheets = self._child("sheets")
        if name in self._sheets:
            target = self._sheets[name]
            sheets[at].attrib.pop("state", None)
            for each in list(self._relations):
                if each.get("Id") == relation_id(sheets[at]):
                    self._relations.remove(each)
        else:
            target = self._free_name(part)
            with self._host.reading():
                number = max((int(each.get("sheetId", 0)) for each in sheets), default=0) + 1
            self._new(sheets, "sheet", name=name, sheetId=str(number))
        self._copy(part, target, chunks)
        sheets[at].set(f"{{{_OFFICE}}}id", self._relate("worksheet", target))

    def _put_names(self, places: list[int]) -> None:
        """The marks and filters of the guest's sheets, which now stand at `places`."""
        names = self._child("definedNames")
        seen = {(name.lower(), str(place)) for name in (MARK, "_xlnm._FilterDatabase") for place in places}
        for each in list(names):  # the earlier results' go, and any that the host has twice
            key = each.get("name", "").lower(), each.get("localSheetId")
            if key in seen:
                names.remove(each)
            seen.add(key)
        for each in self._guest.tree(self._guest.workbook).iterfind("{*}definedNames/{*}definedName"):
            place = str(places[int(each.get("localSheetId"))])
            self._new(names, "definedName", name=each.get("name"), localSheetId=place, hidden="1").text = each.text


def _unselected(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """With two sheets selected, Excel would copy whatever is typed on one to the other."""
    for at, chunk in enumerate(chunks):
        yield chunk if at else _SELECTED.sub(rb"\1", chunk)
