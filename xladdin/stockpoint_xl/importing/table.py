"""Finding the table in an extract: its header, which may take several rows, and any run of periods across."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from stockpoint_xl.importing.meanings import FORECAST, ITEM, QUANTITY, claims_of
from stockpoint_xl.tables.cells import Cell, Cells, is_empty
from stockpoint_xl.tables.finding.headers import SEARCHED_ROWS, filled_rows
from stockpoint_xl.tables.history.heads import find_heads, has_year
from stockpoint_xl.tables.history.labels import Figure, meaning_of
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import tidy, unit_of
from stockpoint_xl.tables.periods.spellings import period_text, spelling
from stockpoint_xl.tables.problems import Address, cell_name
from stockpoint_xl.tables.units.words import unit_alone

_SAMPLED_ROWS = 400
_MOST_HEADER_ROWS = 8
_FEWEST_PERIODS = 4
_MOSTLY = 0.6


def is_figure(cell: Cell) -> bool:
    return plain_number(cell, ".") is not None or plain_number(cell, ",") is not None


@dataclass
class Extract:
    """A sheet's table. Its header's names are in the row `top`, and its records begin at `start`, both from zero.

    `labels` has each column's header, with any unit from the rows below. `periods` has the header of each column
    that is one period of the demand history, and `forecasts` of each that is one period's forecast.

    Other sheets may add to it. `more_rows` has the first line of each one's rows here, its name and that line there.
    `more_columns` has each added column's table, its place there, and the line there of each line here.
    """

    sheet: str
    cells: Cells
    top: int
    start: int
    labels: dict[int, str]
    periods: dict[int, Cell] = field(default_factory=dict)
    forecasts: dict[int, Cell] = field(default_factory=dict)
    more_rows: list[tuple[int, str, int]] = field(default_factory=list)
    more_columns: dict[int, tuple[Extract, int, Mapping[int, int]]] = field(default_factory=dict)

    @cached_property
    def lines(self) -> list[int]:
        return list(filled_rows(self.cells, self.start))

    def column(self, at: int) -> list[Cell]:
        return self.cells.down(at, self.lines)

    def sample(self, at: int) -> list[Cell]:
        """Some filled cells from all along a column."""
        lines = self.lines[:: max(1, len(self.lines) // _SAMPLED_ROWS)]
        filled = [cell for cell in self.cells.down(at, lines) if not is_empty(cell)]
        return filled or [cell for cell in self.column(at) if not is_empty(cell)][:_SAMPLED_ROWS]

    def holds_figures(self, at: int) -> bool:
        sample = [cell for cell in self.sample(at) if not (isinstance(cell, str) and cell.strip() in ("-", "NA"))]
        return sum(map(is_figure, sample)) >= _MOSTLY * len(sample) > 0

    def address(self, line: int, at: int) -> Address:
        """Where a cell stands in the planner's own sheets."""
        if at in self.more_columns:
            table, column, lines = self.more_columns[at]
            return table.address(lines[line], column) if line in lines else self.address(line, 0)
        for first, sheet, start in reversed(self.more_rows):
            if line >= first:
                return Address(sheet, cell_name(line - first + start, at))
        return Address(self.sheet, cell_name(line, at))

    def rewrite(self, rows: Sequence[Sequence[Cell]]) -> None:
        self.cells = replace(self.cells, rows=rows)
        vars(self).pop("lines", None)

    def add_column(self, table: Extract, column: int, lines: Mapping[int, int], cells: Mapping[int, Cell]) -> int:
        """Add a column of another table, whose `cells` go by its own lines. Returns the column's place here."""
        rows = list(self.cells.rows)
        at = max(map(len, rows))
        for line, cell in [(self.top, table.labels[column]), *((line, cells[lines[line]]) for line in lines)]:
            rows[line] = [*rows[line], *[None] * (at - len(rows[line])), cell]
        self.rewrite(rows)
        self.labels[at] = table.labels[column]
        self.more_columns[at] = table, column, {**lines, self.top: table.top}
        return at


def find_extract(sheet: str, cells: Cells) -> Extract | None:
    """None if the sheet has no header with records under it."""
    rows = list(itertools.islice(filled_rows(cells), SEARCHED_ROWS))
    if len(rows) < 2:
        return None
    top = _names_row(cells, rows)
    start = _first_record(cells, top)
    texts = {at: _text(cell) for at, cell in enumerate(cells.rows[top])}
    extract = Extract(sheet, cells, top, start, {})
    width = max(len(cells.rows[line]) for line in rows)
    _find_periods(extract)
    for at in range(width):
        if at not in extract.periods and at not in extract.forecasts and extract.sample(at):
            extract.labels[at] = _label(cells, top, extract.start, at, texts.get(at, ""))
    headless = all(map(is_figure, cells.rows[top])) and not extract.periods
    return extract if extract.lines and not headless else None


def _text(cell: Cell) -> str:
    return "" if is_empty(cell) else tidy(cell) if isinstance(cell, str) else period_text(cell) or str(cell)


def _known(cells: Cells, line: int) -> int:
    """How many meanings a row's cells name."""
    texts = [cell for cell in cells.rows[line][:200] if isinstance(cell, str) and cell]
    lanes = {"from", "to"} <= {tidy(text).casefold() for text in texts}
    return 2 * lanes + len({claims[0].meaning for text in texts if (claims := claims_of(text))})


def _names_row(cells: Cells, rows: Sequence[int]) -> int:
    """The first of the rows that name the most columns. A title or a list of filters is narrower than the table."""
    filled = {line: sum(not is_empty(cell) for cell in cells.rows[line]) for line in rows}
    usual = sorted(filled.values())[len(rows) // 2]
    wide = [line for line in rows if filled[line] >= max(2, usual / 2)] or list(rows)
    known = {line: _known(cells, line) for line in rows if line <= wide[0] + _MOST_HEADER_ROWS}
    for line in known:
        labels_only = not any(map(is_figure, cells.rows[line]))
        if (line > wide[0] and not labels_only and known[line] < 2) or (
            line < wide[0] - 1 and known[line] < 3
        ):  # a record in which some name is Store or Part
            known[line] = 0
    best = max(known, key=lambda line: (known[line], line in wide))
    return best if known[best] else wide[0]


def _first_record(cells: Cells, top: int) -> int:
    """Rows of units, remarks or period names under the header are part of it."""
    below = list(itertools.islice(filled_rows(cells, top + 1), SEARCHED_ROWS))
    later = below[len(below) // 2 :]
    columns = [cells.down(at, later) for at in range(max((len(cells.rows[line]) for line in later), default=0))]
    figures = [at for at, column in enumerate(columns) if sum(map(is_figure, column)) >= _MOSTLY * len(later)]
    first = next((at for at, column in enumerate(columns) if sum(map(is_empty, column)) < len(later) / 2), 0)
    for line in below[:_MOST_HEADER_ROWS]:
        row = [cells.at(line, at) for at in figures]
        numbers = sum(map(is_figure, row))
        if not is_empty(cells.at(line, first)):
            if numbers or not any(map(_may_head_figures, row)):
                return line
        elif numbers > len(figures) / 2 and not _counts_on(row):
            return line
    return top + 1


def _may_head_figures(cell: Cell) -> bool:
    """A unit, a period or the rest of a header may. A record's "ask" or "n/a" may not."""
    if not isinstance(cell, str) or is_empty(cell):
        return False
    return bool(unit_of(cell) or unit_alone(cell) or claims_of(cell) or meaning_of(cell) or spelling(cell).readings)


def _counts_on(row: Sequence[Cell]) -> bool:
    """Whether figures are the numbers of periods, as 1, 2, 3."""
    numbers = [number for cell in row if (number := plain_number(cell, ".")) is not None]
    steps = [later - earlier == 1 for earlier, later in itertools.pairwise(numbers)]
    return len(numbers) >= _FEWEST_PERIODS and sum(steps) >= _MOSTLY * len(steps)


def _label(cells: Cells, top: int, start: int, at: int, name: str) -> str:
    """A header that goes on in the next row is joined up, and a unit in a row below is put in brackets."""
    below = [text for line in range(top + 1, start) if (text := _text(cells.at(line, at)))]
    if below and not unit_of(below[0]) and (not name or (not claims_of(name) and claims_of(f"{name} {below[0]}"))):
        name = f"{name} {below.pop(0)}".strip()
    units = [text for text in below if unit_of(text)] or [f"({text})" for text in below[:1] if not is_figure(text)]
    return f"{name} {units[-1]}" if units and not unit_of(name) else name


def _find_periods(extract: Extract) -> None:
    """A few numbered headers, such as Address 1 and Address 2, are no history."""
    names = extract.cells.rows[extract.top]
    known = [at for at, cell in enumerate(names) if isinstance(cell, str) and claims_of(cell)]
    known = [
        at
        for at in known
        if not spelling(names[at]).readings and claims_of(str(names[at]))[0].meaning not in (QUANTITY, FORECAST)
    ]
    side = next((at for at in known if claims_of(str(names[at]))[0].meaning == ITEM), 0)
    heads = find_heads(extract.cells, side, extract.top, known, own=True)
    if heads is None:
        return
    kinds: dict[Figure, dict[int, Cell]] = {figure: {} for figure in Figure}
    for at, period in heads.periods.items():
        kinds[heads.figures[at]][at] = period
    sold = kinds[Figure.DEMAND]
    enough = len(sold) >= _FEWEST_PERIODS or (len(sold) > 1 and all(map(has_year, sold.values())))
    if enough and any(map(extract.holds_figures, sold)):
        extract.periods, extract.forecasts = sold, kinds[Figure.FORECAST]
        extract.start = max(extract.start, heads.below)
        del extract.lines  # they were counted from the earlier start


def unmerged(extract: Extract) -> Extract:
    """A cell merged over several records counts for each, as it does to the eye."""
    rows = list(extract.cells.rows)
    for top, left, bottom, _ in extract.cells.merged:
        for line in range(top + 1, min(bottom + 1, len(rows))) if top >= extract.start else ():
            rows[line] = row = [*rows[line], *[None] * (left + 1 - len(rows[line]))]
            row[left] = extract.cells.at(top, left)
    return replace(extract, cells=replace(extract.cells, rows=rows, merged=()))
