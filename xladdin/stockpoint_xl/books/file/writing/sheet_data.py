"""A page's cells as worksheet XML.

XlsxWriter spends some microseconds on each cell. Here a column's cells are made together, and a value that repeats is
spelled once.
"""

from __future__ import annotations

import datetime
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import NoneType
from typing import Any

from stockpoint_xl.books.file.reading.dates import EPOCH
from stockpoint_xl.results.page import Page, Style
from stockpoint_xl.tables.cells import Cell, ErrorValue
from stockpoint_xl.tables.problems import cell_name, column_letters

DATE = Style("yyyy-mm-dd")
MOMENT = Style("yyyy-mm-dd hh:mm:ss")
"""The styles of dates, which only copies of input sheets hold."""

_BAND = 2048
"""Rows are made this many at a time, so that a long sheet is never in memory whole."""
_NUMBER = "><v>%.16G</v></c>"
_TEXT = ' t="inlineStr"><is><t>%s</t></is></c>'
_ERROR_CODES = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
_NEEDS_ESCAPE = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_NO_CELLS = re.compile(rb"<sheetData/>|<sheetData>.*</sheetData>", re.DOTALL)


def filled(frame: bytes, page: Page, numbers: Mapping[Style, int]) -> Iterator[bytes]:
    """`frame`, the XML of a sheet, with the page's cells in it. `numbers` gives each style's place in the workbook."""
    bands = _Bands(page, numbers)
    head, tail = _NO_CELLS.split(frame)
    corner = cell_name(max(bands.height, 1) - 1, max(bands.width, 1) - 1)
    yield re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"'.encode(), head) + b"<sheetData>"
    for top in range(0, bands.height, _BAND):
        yield bands.rows_from(top).encode()
    yield b"</sheetData>" + tail


class _Bands:
    def __init__(self, page: Page, numbers: Mapping[Style, int]) -> None:
        self._page, self._numbers = page, numbers
        self._patches = defaultdict(list)
        self._styles = defaultdict(list)
        self.height, self.width = max(page.heights, default=-1) + 1, 0
        for patch in page.patches:
            for band in self._reach(patch.top, patch.top + len(patch.rows), patch.left + max(map(len, patch.rows))):
                self._patches[band].append(patch)
        for area, style in page.styles:
            for band in self._reach(area.top, area.bottom + 1, area.right + 1):
                self._styles[band].append((area, numbers[style]))

    def _reach(self, top: int, bottom: int, right: int) -> range:
        """Extend the sheet to hold an area, and give the first row of each band that the area lies in."""
        self.height, self.width = max(self.height, bottom), max(self.width, right)
        return range(top - top % _BAND, bottom, _BAND)

    def rows_from(self, top: int) -> str:
        count = min(_BAND, self.height - top)
        values: dict[int, list[Cell]] = defaultdict(lambda: [None] * count)
        styles: dict[int, list[int]] = defaultdict(lambda: [0] * count)
        for patch in self._patches[top]:
            rows, first = patch.rows[max(0, top - patch.top) : top + count - patch.top], max(0, patch.top - top)
            for column, cells in enumerate(itertools.zip_longest(*rows), patch.left):
                values[column][first : first + len(rows)] = cells
        for area, number in self._styles[top]:
            first, stop = max(0, area.top - top), min(count, area.bottom + 1 - top)
            for column in range(area.left, area.right + 1):
                styles[column][first:stop] = [number] * (stop - first)
        lines = list(map(str, range(top + 1, top + count + 1)))
        heights = self._page.heights
        pieces: list[Iterable[str]] = [
            [
                f'<row r="{line}" ht="{heights[at]:g}" customHeight="1">' if at in heights else f'<row r="{line}">'
                for at, line in enumerate(lines, top)
            ]
        ]
        for column in sorted({*values, *styles}):
            pieces += self._column(f'<c r="{column_letters(column)}', lines, values[column], styles[column])
        pieces.append(itertools.repeat("</row>"))
        return "".join(itertools.chain.from_iterable(zip(*pieces, strict=False)))

    def _column(
        self, opening: str, lines: Sequence[str], values: Sequence[Cell], styles: Sequence[int]
    ) -> list[Iterable[str]]:
        """Lists which, read side by side, give the column's cell in each row."""
        contents = self._contents(values)
        if all(styles) or "/>" not in contents:
            looks = {number: f'" s="{number}"' if number else '"' for number in set(styles)}
            return [itertools.repeat(opening), lines, map(looks.__getitem__, styles), contents]
        cells = zip(lines, styles, contents, strict=True)
        return [
            [
                f'{opening}{line}" s="{style}"{rest}' if style else "" if rest == "/>" else f'{opening}{line}"{rest}'
                for line, style, rest in cells
            ]
        ]

    def _contents(self, values: Sequence[Any]) -> list[str]:
        kinds = set(map(type, values))
        if bool in kinds:  # as keys, True and 1 are the same
            return list(map(self._content, values))
        distinct = set(values)
        texts = tuple(value for value in distinct if type(value) is str and value) if str in kinds else ()
        numbers = tuple(distinct.difference(texts, (None, "")))
        if not (kinds <= {float, int, str, NoneType} and math.isfinite(sum(numbers))):
            spelled = {value: self._content(value) for value in distinct}
        elif kinds <= {float, int} and 2 * len(numbers) > len(values):
            return _number_contents(values)
        else:
            spelled = {None: "/>", "": "/>", **dict(zip(numbers, _number_contents(numbers), strict=True))}
            spelled |= zip(texts, map(_TEXT.__mod__ if _are_plain(texts) else self._content, texts), strict=True)
        return list(map(spelled.__getitem__, values))

    def _content(self, value: Cell) -> str:
        """What follows a cell's name and style."""
        if value is None or value == "":
            return "/>"
        if isinstance(value, str):
            space = ' xml:space="preserve"' if value != value.strip() or "\n" in value else ""
            return f' t="inlineStr"><is><t{space}>{_NEEDS_ESCAPE.sub(_escape, value)}</t></is></c>'
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, int | float) and math.isfinite(value):
            return _NUMBER % value
        if isinstance(value, datetime.date):
            moment = value if isinstance(value, datetime.datetime) else datetime.datetime(*value.timetuple()[:3])
            days = (moment - EPOCH) / datetime.timedelta(days=1)
            return f' s="{self._numbers[MOMENT if days % 1 else DATE]}"><v>{days:.16G}</v></c>'
        code = value.code if isinstance(value, ErrorValue) and value.code in _ERROR_CODES else "#VALUE!"
        return f' t="e"><v>{code}</v></c>'


def _are_plain(texts: tuple[str, ...]) -> bool:
    """Whether none needs an escape, or its spaces kept."""
    joined = "".join(texts)
    is_safe = joined.isprintable() and not any(mark in joined for mark in ("&", "<", ">", "_x"))
    return is_safe and tuple(map(str.strip, texts)) == texts


def _number_contents(numbers: Sequence[float]) -> list[str]:
    """Formatting them all in one step takes half the time."""
    return (f"{_NUMBER}\n" * len(numbers) % tuple(numbers)).splitlines()


def _escape(found: re.Match[str]) -> str:
    return _ENTITIES.get(found[0]) or f"_x{ord(found[0]):04X}_"
