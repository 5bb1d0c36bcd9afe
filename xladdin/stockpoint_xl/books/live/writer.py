"""Drawing result pages in a workbook that is open in Excel. No sheet is deleted, so what points at one survives."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from stockpoint_xl.books.live.book import LiveBook
from stockpoint_xl.books.live.charts import chart_name, frame_steps, polish_steps
from stockpoint_xl.books.live.edits import SEAL, set_aside_edits
from stockpoint_xl.books.live.session import BLOCK_CELLS, Declined, Session, Step, area_name, color_number
from stockpoint_xl.books.placing import CHART_NAME, MARK, pages_for
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import palette
from stockpoint_xl.results.page import Area, Page, Patch, Plain, Style
from stockpoint_xl.results.result import Result
from stockpoint_xl.tables.problems import cell_name, sheet_reference

_ACROSS = {"": 1, "left": -4131, "center": -4108, "right": -4152}
_LONGEST_ADDRESS = 255
_AREAS_AT_ONCE = 1_500
_MOST_LINKS, _LINKS_AT_ONCE = 65_000, 400


@immutable
class Written:
    """In sentences: where the planner's edits of earlier results went, and what Excel would not draw."""

    set_aside: list[str]
    left_out: list[str]


@immutable
class _Part:
    """A part of a sheet's look. `undo` is taken if Excel refuses any of its steps."""

    sheet: str
    what: str
    steps: list[Step]
    undo: Step | None = None


def write_result(session: Session, result: Result) -> Written:
    """Write each page over its earlier sheet, or add one."""
    marks = LiveBook(session).marks
    pages = pages_for(result, marks)
    session.ask("hold")
    try:
        set_aside, moved = set_aside_edits(session, [page.name for page in pages], list(marks))
        # All are emptied first, so that a run that breaks off never leaves old results beside new ones.
        session.require(step for page in pages for step in _emptying(page, page.name in marks.keys() - moved))
        for page in pages:
            for area, rows in _blocks(page.patches):
                session.with_sheet(page.name, partial(_put, area_name(area), rows))
        left_out = _dress(session, [part for page in pages for part in _look(page)])
        session.attempt(("seal", page.name, SEAL) for page in pages)
    finally:
        with contextlib.suppress(Exception):  # the end of the run, or the VBA's timer, also puts the settings back
            session.ask_once("release")
    with contextlib.suppress(Declined):
        session.ask("show", pages[0].name)
    return Written(set_aside, left_out)


def _emptying(page: Page, exists: bool) -> Iterator[Step]:
    yield "empty" if exists else "add", page.name, CHART_NAME
    yield "note", page.name, MARK, page.mark
    yield "note", page.name, SEAL, ""


def _dress(session: Session, parts: Sequence[_Part]) -> list[str]:
    """The numbers are kept if Excel refuses a part of their look, as it may in a shared workbook."""
    answers = iter(session.attempt(step for part in parts for step in part.steps))
    left_out: dict[tuple[str, str], str] = {}
    undoing = []
    for part in parts:
        refusals = [answer for answer in itertools.islice(answers, len(part.steps)) if isinstance(answer, Declined)]
        if refusals:
            left_out.setdefault((part.sheet, part.what), f"{part.sheet} lacks {part.what}: {refusals[0]}.")
            undoing += [part.undo] if part.undo else []
    session.attempt(undoing)
    return list(left_out.values())


def _look(page: Page) -> Iterator[_Part]:
    name = page.name
    # Links come before formats, because Excel gives a new link a style of its own.
    yield _Part(name, "its links", list(_links(page)))
    yield _Part(name, "its formats", list(_formats(page)))
    yield _Part(name, "its frozen header", [("view", name, *page.frozen, page.filter is not None)])
    if page.filter:
        yield _Part(name, "its filter", [("filter", name, area_name(page.filter))])
    for number, placed in enumerate(page.charts, 1):
        what = f'all or part of "{placed.chart.title}"'
        yield _Part(name, what, list(frame_steps(name, number, placed)), undo=("drop", name, chart_name(number)))
        yield _Part(name, what, list(polish_steps(name, number, placed)))


def _links(page: Page) -> Iterator[Step]:
    for start in range(0, min(len(page.links), _MOST_LINKS), _LINKS_AT_ONCE):
        links = page.links[start : start + _LINKS_AT_ONCE]
        anchors = " ".join(cell_name(row, column) for row, column, _ in links)
        yield "links", page.name, anchors, "\n".join(f"{sheet_reference(link.sheet)}!{link.cell}" for *_, link in links)


def _formats(page: Page) -> Iterator[Step]:
    """Cells get their width before they wrap, or Excel would make their rows tall enough for a narrow column."""
    for width, columns in _by_size(page.widths).items():
        yield "width", page.name, _addresses(Area(0, column, 0, column) for column in columns), width
    if page.merges:
        yield "merge", page.name, " ".join(map(area_name, page.merges))
    for style, areas in _like_styles(page.styles):
        for start in range(0, len(areas), _AREAS_AT_ONCE):
            yield "style", page.name, _addresses(areas[start : start + _AREAS_AT_ONCE]), *_style_arguments(style)
    for height, rows in _by_size(page.heights).items():
        for start in range(0, len(rows), _AREAS_AT_ONCE):
            areas = [Area(row, 0, row, 0) for row in rows[start : start + _AREAS_AT_ONCE]]
            yield "height", page.name, _addresses(areas), height
    yield "tab", page.name, color_number(palette.ORANGE)


def _like_styles(styles: Iterable[tuple[Area, Style]]) -> list[tuple[Style, list[Area]]]:
    """Areas gathered by style. One joins an earlier group only if it lies below what later groups cover."""
    groups: list[tuple[Style, list[Area]]] = []
    newest: dict[tuple[Style, bool], int] = {}
    reach: dict[int, dict[int, int]] = defaultdict(dict)  # by column and then group, the lowest row styled
    for area, style in styles:
        key, columns = (style, area.bottom > area.top), range(area.left, area.right + 1)
        group = newest.get(key, -1)
        if group < 0 or any(later > group and row >= area.top for c in columns for later, row in reach[c].items()):
            group = newest[key] = len(groups)
            groups.append((style, []))
        groups[group][1].append(area)
        for column in columns:
            reach[column][group] = max(area.bottom, reach[column].get(group, 0))
    return groups


def _blocks(patches: Sequence[Patch]) -> Iterator[tuple[Area, list[list[Any]]]]:
    """The whole page as one grid, cut only where it is too big for one call."""
    height = max(patch.top + len(patch.rows) for patch in patches)
    width = max(patch.left + len(row) for patch in patches for row in patch.rows)
    grid: list[list[Any]] = [[""] * width for _ in range(height)]
    for patch in patches:
        for row, values in enumerate(patch.rows, patch.top):
            grid[row][patch.left : patch.left + len(values)] = map(_as_typed, values)
    step = max(1, BLOCK_CELLS // width)
    for top in range(0, height, step):
        yield Area(top, 0, min(top + step, height) - 1, width - 1), grid[top : top + step]


def _as_typed(value: Plain) -> str | float:
    """Excel reads text as if it were typed: without an apostrophe 007 is a number, 1-2 a date and =A1 a formula."""
    if isinstance(value, str):
        return "'" + value if value else ""
    return "" if value is None else float(value)


def _put(address: str, rows: list[list[Any]], sheet: Any) -> None:
    sheet.range(address).raw_value = rows


def _addresses(areas: Iterable[Area]) -> str:
    """Areas joined by commas into as few ranges as Excel will take, with spaces between those."""
    ranges: list[str] = []
    for name in map(area_name, areas):
        if ranges and len(ranges[-1]) + len(name) < _LONGEST_ADDRESS:
            ranges[-1] += "," + name
        else:
            ranges.append(name)
    return " ".join(ranges)


def _by_size(sizes: dict[int, float]) -> dict[float, list[int]]:
    places = defaultdict(list)
    for place, size in sizes.items():
        places[float(size)].append(place)
    return places


def _style_arguments(style: Style) -> tuple[str | float, ...]:
    """In the order of SetStyle in SheetDrawing.bas."""
    return (
        style.number_format,
        style.bold,
        style.size,
        color_number(style.color),
        color_number(style.fill),
        _ACROSS[style.align or ("left" if style.indent else "")],
        style.indent,
        style.wrap,
        color_number(palette.LINE if style.rule else ""),
        style.underline,
    )
