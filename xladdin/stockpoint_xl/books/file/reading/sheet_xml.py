"""Streaming a worksheet's XML into cells.

This takes any sheet that ECMA-376 allows, and tells error values and formulas with no saved value from blanks, which
calamine does not. It is several times slower, so it is given only the rows that are not plain.
"""

from __future__ import annotations

import contextlib
import datetime
import functools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from stockpoint_xl.books.file.reading.dates import date_of
from stockpoint_xl.books.file.reading.limits import MAX_COLUMNS, MAX_TEXT, too_large
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import MAX_CELLS, MAX_ROWS, Cell, ErrorValue, Unsaved
from stockpoint_xl.tables.problems import Refusal

TRUE = ("1", "true")
"""The ways in which XML says yes."""
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"
_LONGEST_RUN = 2**21
"""More characters in a row than any cell holds."""


@immutable
class Lookups:
    """What a sheet's cells refer to elsewhere in the workbook. `dated` holds the styles that show a date."""

    strings: Callable[[], Sequence[str]]
    dated: frozenset[str]
    epoch: datetime.datetime


@dataclass
class SheetContents:
    """`rows` and `hidden` count from zero. `zero_formulas` are the row and column of each formula that gave 0."""

    rows: dict[int, list[Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    zero_formulas: list[tuple[int, int]] = field(default_factory=list)


@functools.lru_cache(maxsize=MAX_COLUMNS)
def column_index(letters: str) -> int:
    letters = letters.replace("$", "").upper()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _area(reference: str) -> tuple[int, int, int, int]:
    """The corners of a range such as B2:C5, or of whole columns or rows such as E:F and 3:4."""

    def corner(name: str, row: int, column: int) -> tuple[int, int]:
        letters = name.rstrip(_DIGITS)
        digits = name[len(letters) :]
        return int(digits) - 1 if digits else row, column_index(letters) if letters else column

    first, _, last = reference.replace("$", "").partition(":")
    return *corner(first, 0, 0), *corner(last or first, MAX_ROWS - 1, MAX_COLUMNS - 1)


def unescaped(text: str) -> str:
    """Excel writes a character that XML cannot hold as _x000D_, and one beyond U+FFFF as two of these."""
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@functools.lru_cache(maxsize=1000)
def local_name(tag: str) -> str:
    return tag.rpartition(":")[2]


def stream(chunks: Iterable[bytes], start: Callable[..., None], end: Callable[..., None], texts: list[str]) -> None:
    """Call `start` and `end` for each element, and add the text between to `texts`. Bad XML raises `ValueError`."""

    def no_doctype(*_: object) -> None:
        raise ValueError("A workbook has no document type.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = no_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = texts.append
    try:
        for chunk in chunks:
            parser.Parse(chunk)
            if sum(map(len, texts)) > _LONGEST_RUN:
                raise ValueError("No cell holds this much text.")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from error


def shared_strings(chunks: Iterable[bytes]) -> list[str]:
    strings: list[str] = []
    texts: list[str] = []
    runs: list[str] = []
    size = 0

    def start(tag: str, _: dict[str, str]) -> None:
        texts.clear()

    def end(tag: str) -> None:
        nonlocal size
        tag = local_name(tag)
        if tag == "t":
            runs.append("".join(texts))
            size += len(runs[-1])
            if size > MAX_TEXT or len(strings) > MAX_CELLS:
                raise Refusal("The workbook holds too much text. Copy the input sheets to a new workbook.")
        elif tag == "rPh":  # a reading aid for Japanese, and no part of the text
            del runs[-1:]
        elif tag == "si":
            strings.append(unescaped("".join(runs)))
            runs.clear()

    stream(chunks, start, end, texts)
    return strings


def sheet_contents(name: str, chunks: Iterable[bytes], lookups: Lookups) -> SheetContents:
    parser = _SheetParser(name, lookups)
    stream(chunks, parser.start, parser.end, parser.texts)
    return parser.contents


class _SheetParser:
    def __init__(self, name: str, lookups: Lookups) -> None:
        self.contents = SheetContents()
        self.texts: list[str] = []
        self._name, self._lookups = name, lookups
        self._line = self._column = -1
        self._cell: dict[str, str] = {}
        self._value: str | None = None
        self._inline: str | None = None
        self._in_data = self._in_phonetic = self._has_formula = False
        self._cell_count = self._text_size = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.texts.clear()
        tag = local_name(tag)
        if not self._in_data:  # the anchor of a button, for one, also has an element named row
            self._in_data = tag == "sheetData"
            if tag == "mergeCell" and attributes.get("ref") and len(self.contents.merged) < MAX_ROWS:
                with contextlib.suppress(ValueError):
                    self.contents.merged.append(_area(attributes["ref"]))
        elif tag == "c":
            self._cell, self._value, self._inline, self._has_formula = attributes, None, None, False
        elif tag == "row":
            self._line, self._column = int(attributes.get("r") or self._line + 2) - 1, -1
            if attributes.get("hidden") in TRUE:
                self.contents.hidden.add(self._line)
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":
            self._in_phonetic = True

    def end(self, tag: str) -> None:
        if not self._in_data:
            return
        tag = local_name(tag)
        if tag == "v":
            self._value = "".join(self.texts)
        elif tag == "c":
            self._end_cell()
        elif tag == "t" and not self._in_phonetic:
            self._inline = (self._inline or "") + "".join(self.texts)
        elif tag == "rPh":
            self._in_phonetic = False
        elif tag == "sheetData":
            self._in_data = False

    def _end_cell(self) -> None:
        if reference := self._cell.get("r"):
            letters = reference.rstrip(_DIGITS)
            self._column = column_index(letters)
            self._line = int(reference[len(letters) :] or self._line + 1) - 1
        else:
            self._column += 1
        content, line, column = self._content(), self._line, self._column
        if content is None:
            return
        if self._has_formula and type(content) is float and content == 0:
            self.contents.zero_formulas.append((line, column))
        row = self.contents.rows.setdefault(line, [])
        if (missing := column + 1 - len(row)) > 0:
            self._cell_count += missing
            within = 0 <= line < MAX_ROWS and column < MAX_COLUMNS
            if not within or self._cell_count > MAX_CELLS or self._text_size > MAX_TEXT:
                raise too_large(self._name)
            row += [None] * missing
        row[column] = content

    def _content(self) -> Cell:
        kind, value = self._cell.get("t", "n"), self._value
        if self._inline is not None and (kind == "inlineStr" or not value):
            kind, value = "str", self._inline
        if kind in ("str", "inlineStr") and value is not None:
            self._text_size += len(value)
            return unescaped(value) or None
        if not value or value.isspace():
            return Unsaved() if self._has_formula else None
        if kind == "s":
            return self._lookups.strings()[int(value)]
        if kind == "b":
            return value.strip().lower() in TRUE
        if kind == "e":
            return ErrorValue(value)
        try:
            if kind == "d":
                return datetime.datetime.fromisoformat(value).replace(tzinfo=None)
            number = float(value)
        except ValueError:  # some programs leave out that a cell is text
            return ErrorValue(value) if value.startswith("#") else value
        if not math.isfinite(number):
            return ErrorValue("#NUM!")
        if self._cell.get("s", "0") in self._lookups.dated and not (self._has_formula and number == 0):
            return date_of(number, self._lookups.epoch)
        return number
