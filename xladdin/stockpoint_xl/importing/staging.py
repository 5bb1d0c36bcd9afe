"""An extract dressed as a study's sheets. Every cell keeps its place, so that any message names the extract's cell."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Layout, Matching, Taken
from stockpoint_xl.importing.movements import demand_among, take_marks
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.cells import Cell, Cells, is_empty
from stockpoint_xl.tables.finding.body import Body
from stockpoint_xl.tables.finding.headers import Header
from stockpoint_xl.tables.parsing.marks import choose_mark
from stockpoint_xl.tables.parsing.names import loose
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import listed, quoted
from stockpoint_xl.tables.periods.reading import read_periods
from stockpoint_xl.tables.periods.spellings import period_text

_ON_STAGES = (m.ITEM, *m.ON_STAGES, m.LEAD_TIME_UNIT, m.PRICE_UNIT)
_PERIODS_TRIED = 5
"""So many periods across are enough to tell a totals row by."""
_BLANKS_OF_A_PIVOT = 0.4


@dataclass
class Staged:
    """`groups` has the lines of each stage, the latest last, under the line that stands for them all.

    `reversed` has the lines whose quantity changes its sign.
    """

    matching: Matching
    groups: dict[int, list[int]] = field(default_factory=dict)
    reversed: Collection[int] = ()

    @property
    def lines(self) -> list[int]:
        return sorted(line for lines in self.groups.values() for line in lines)

    def stage_headers(self) -> dict[int, str]:
        taken = self.matching.taken
        return {at: str(taken[at]) for at in sorted(taken) if taken[at].meaning in _ON_STAGES}

    def places(self, keys: Sequence[str]) -> list[tuple[str, ...]]:
        """Each stage's names under `keys`, in a form that matches however another table spells them."""
        cells, lines = self.matching.extract.cells, list(self.groups)
        columns = ([None] * len(lines) if at is None else cells.down(at, lines) for at in map(self.matching.at, keys))
        return list(zip(*(map(loose_name, column) for column in columns), strict=True))

    def grouped_by(self, keys: Sequence[str]) -> Staged:
        groups: dict[tuple[str, ...], list[int]] = {}
        for place, lines in zip(self.places(keys), self.groups.values(), strict=True):
            groups.setdefault(place, []).extend(lines)
        return replace(self, groups={lines[-1]: lines for lines in groups.values()})

    def column(self, at: int) -> list[Cell]:
        """For each stage, the latest filled cell among its lines, or else the sum of its stocks."""
        cells = self.matching.extract.cells
        column = cells.down(at, list(self.groups))
        mark = self._mark(at) if self._adds_up(at) else None
        for number, lines in enumerate(self.groups.values()):
            if len(lines) > 1 and (mark is not None or is_empty(column[number])):
                filled = [cell for cell in cells.down(at, lines) if not is_empty(cell)]
                column[number] = None if not filled else filled[-1] if mark is None else _sum(filled, mark)
        return column

    def _adds_up(self, at: int) -> bool:
        """Rows for an item's bins or batches each have a stock. Rows for its customers repeat the one that it has.

        In a list of nothing but stocks, even equal figures add up.
        """
        matching = self.matching
        if at not in matching.taken or matching.taken[at].meaning not in ("On hand", "On order"):
            return False
        undated = matching.layout is not Layout.DOWN and not (matching.has(m.KIND) or matching.has(m.YEAR))
        meanings = {matching.taken[each].meaning for each in self.stage_headers()} - {m.ITEM, m.LOCATION}
        only_stocks = matching.layout is Layout.ITEMS and meanings <= {"On hand", "On order"}
        return undated and (any(len(lines) > 1 for lines in self.groups.values()) if only_stocks else self.varies(at))

    def _mark(self, at: int) -> str:
        extract = self.matching.extract
        return choose_mark(extract.column(at), sheet=(), workbook=(), delimiter=extract.cells.delimiter, setting=None)[
            0
        ]

    def warn_of_differences(self, columns: Sequence[int], said: Inputs) -> None:
        """Say what is made of the columns in which a stage's lines disagree."""
        extract = self.matching.extract
        summed = [at for at in columns if self._adds_up(at)]
        differing = [at for at in columns if at not in summed and self.varies(at)]
        for changing, what in ((summed, "are added up"), (differing, "differ, and the latest filled cell is used")):
            if changing:
                headers = listed((quoted(extract.labels[at]) for at in changing), "and")
                message = f"Under {headers}, the rows of an item {what}. Check it on Stages."
                said.warn(extract.address(extract.top, changing[0]), message)

    def varies(self, at: int) -> bool:
        """Whether some stage's lines disagree in a column."""
        cells = self.matching.extract.cells
        several = (lines for lines in self.groups.values() if len(lines) > 1)
        return any(len(set(cells.down(at, lines)) - {None, ""}) > 1 for lines in several)

    def names_across(self) -> dict[int, str]:
        matching = self.matching
        return {at: matching.extract.labels[at] for at, taken in matching.taken.items() if taken.meaning == m.QUANTITY}

    def leave_out(self, lines: Collection[int]) -> None:
        kept = ([line for line in group if line not in lines] for group in self.groups.values())
        self.groups = {group[-1]: group for group in kept if group}

    def stages(self) -> Cells:
        if self.matching.layout is Layout.NAMES_ACROSS:
            return Cells([[m.ITEM], *([name] for name in self.names_across().values())])
        headers = self.stage_headers()
        return self._sheet(headers, list(self.groups), {at: self.column(at) for at in headers})

    def history(self) -> Cells:
        matching, lines = self.matching, self.lines
        extract = matching.extract
        kept = (m.ITEM, m.LOCATION, m.QUANTITY, m.FORECAST, m.KIND)
        headers: dict[int, Cell] = {at: each.meaning for at, each in matching.taken.items() if each.meaning in kept}
        changed: dict[int, list[Cell]] = {}
        if matching.layout is Layout.ACROSS:
            headers |= extract.periods
            headers |= {at: f"{m.FORECAST} {period_text(period)}" for at, period in extract.forecasts.items()}
            headers |= {at: m.YEAR for at, each in matching.taken.items() if each.meaning == m.YEAR}
        else:
            at, headers[at], changed[at] = when(matching, lines)
        if matching.layout is Layout.NAMES_ACROSS:
            headers |= self.names_across()
        if self.reversed and (sold := matching.at(m.QUANTITY)) is not None:
            changed[sold] = [
                _negated(cell) if line in self.reversed else cell
                for line, cell in zip(lines, extract.cells.down(sold, lines), strict=True)
            ]
        rows: list[Sequence[Cell]] = [[] for _ in extract.cells.rows]
        width = max(headers) + 1
        rows[extract.top] = [headers.get(at) for at in range(width)]
        unread = [at for at in range(width) if at not in headers]
        for number, line in enumerate(lines):
            row = rows[line] = [*extract.cells.rows[line][:width], *[None] * (width - len(extract.cells.rows[line]))]
            for at in unread:
                row[at] = None
            for at, column in changed.items():
                row[at] = column[number]
        return Cells(rows, delimiter=extract.cells.delimiter)

    def _sheet(self, headers: dict[int, str], lines: Sequence[int], columns: dict[int, list[Cell]]) -> Cells:
        extract, width = self.matching.extract, max(headers) + 1
        rows: list[Sequence[Cell]] = [[] for _ in extract.cells.rows]
        rows[extract.top] = [headers.get(at) for at in range(width)]
        blank = [None] * len(lines)
        for line, row in zip(lines, zip(*(columns.get(at, blank) for at in range(width)), strict=True), strict=True):
            rows[line] = row
        return replace(extract.cells, rows=rows, merged=(), hidden=frozenset())


def when(matching: Matching, lines: Sequence[int]) -> tuple[int, str, list[Cell]]:
    """The column that stands for the period, its header, and its cells, with any year and month beside it joined in."""
    cells = matching.extract.cells
    parts = {part: at for part in (m.YEAR, m.DATE, m.MONTH, m.WEEK, m.DAY) if (at := matching.at(part)) is not None}
    finest = list(parts)[-1]
    if len(parts) == 1:
        return parts[finest], m.DATE if finest == m.YEAR else finest, cells.down(parts[finest], lines)
    typed = list(zip(*(cells.down(at, lines) for at in parts.values()), strict=True))
    joined = {each: "-".join(map(period_text, each)) if all(map(period_text, each)) else None for each in set(typed)}
    return parts[finest], finest, [joined[each] for each in typed]


def stage(matching: Matching, said: Inputs) -> Staged:
    """Tell the records from totals and notes, and gather each stage's lines. What is passed over goes into `said`."""
    extract = matching.extract
    if matching.layout is Layout.NAMES_ACROSS:
        return Staged(matching, {line: [line] for line in extract.lines})
    _fill_down(matching, said)
    positions = {each.meaning: at for at, each in matching.taken.items() if each.meaning in m.COLUMNS}
    columns = {name: m.COLUMNS[name] for name in positions}
    for at in list(extract.periods)[-_PERIODS_TRIED:]:
        positions[f"{m.QUANTITY} {at}"], columns[f"{m.QUANTITY} {at}"] = at, m.COLUMNS[m.QUANTITY]
    labels = {at: str(cell).strip() for at, cell in enumerate(extract.cells.rows[extract.top]) if not is_empty(cell)}
    header = Header(extract.top, extract.start, labels, positions)
    lines = Body(extract.sheet, replace(extract.cells, delimiter=""), header, columns, lambda *_: None).records(said)
    if matching.layout is Layout.ITEMS:
        return _with_bins_joined(Staged(matching, {line: [line] for line in lines}), said)
    negated: Collection[int] = ()
    if matching.layout is Layout.DOWN:
        take_marks(matching)
        lines, negated = demand_among(matching, lines, said)
    names = [map(_name, extract.cells.down(positions[n], lines)) for n in (m.ITEM, m.LOCATION) if n in positions]
    groups: dict[object, list[int]] = {}
    for line, key in zip(lines, zip(*names, strict=True), strict=True):
        groups.setdefault(key if key[0] else line, []).append(line)
    if matching.layout is Layout.DOWN:
        _, label, cells = when(matching, lines)
        moments = read_periods(cells, label).moments
        dated = {line: (moment is not None, moment) for line, moment in zip(lines, moments, strict=True)}
        for group in groups.values():
            group.sort(key=dated.__getitem__)
    staged = Staged(matching, {group[-1]: group for group in groups.values()}, negated)
    _warn_of_repeats(staged, said)
    return staged


def _with_bins_joined(staged: Staged, said: Inputs) -> Staged:
    """A list may repeat an item for each bin or batch, with nothing different but the stock."""
    matching = staged.matching
    stocks = [at for at, taken in matching.taken.items() if taken.meaning in ("On hand", "On order")]
    if not stocks or matching.has(m.MEAN) or not matching.has(m.ITEM):
        return staged
    joined = staged.grouped_by((m.ITEM, m.LOCATION))
    if any(joined.varies(at) for at in joined.stage_headers() if at not in stocks):
        return staged
    joined.warn_of_differences(stocks, said)
    return joined if any(map(joined.varies, stocks)) else staged


def _fill_down(matching: Matching, said: Inputs) -> None:
    """A pivot table names an item, or a location, only in the first of its rows."""
    extract, columns = matching.extract, [at for name in (m.ITEM, m.LOCATION) if (at := matching.at(name)) is not None]
    inner = [*columns, *(at for at, each in matching.taken.items() if each.meaning in (m.KIND, *m.TIME_PARTS))]
    for at in columns:
        names = extract.column(at)
        beside = zip(*(extract.column(other) for other in inner if other != at), strict=True)
        blank = [is_empty(name) and not all(map(is_empty, rest)) for name, rest in zip(names, beside, strict=False)]
        if at == max(inner) or is_empty(names[0]) or sum(blank) < _BLANKS_OF_A_PIVOT * len(names):
            continue
        rows, above = list(extract.cells.rows), names[0]
        for line, name, lacks in zip(extract.lines, names, blank, strict=True):
            above = above if is_empty(name) else name
            if lacks:
                rows[line] = [*rows[line][:at], above, *rows[line][at + 1 :]]
        extract.cells = replace(extract.cells, rows=rows)
        message = f"{quoted(extract.labels[at])} is blank in {sum(blank):,} rows, which take the name above them."
        said.warn(extract.address(extract.lines[blank.index(True)], at), f"{message} If that is wrong, fill them in.")


def _name(cell: Cell) -> Cell:
    return " ".join(cell.split()) if isinstance(cell, str) else cell


def loose_name(cell: Cell) -> str:
    return "" if is_empty(cell) else loose(" ".join(str(cell).split()))


def _sum(cells: Sequence[Cell], mark: str) -> Cell:
    """If a cell is no number, that cell, so that it is reported."""
    numbers = [plain_number(cell, mark) for cell in cells]
    return cells[numbers.index(None)] if None in numbers else sum(filter(None, numbers))


def _negated(cell: Cell) -> Cell:
    """Text stays text, as its decimal mark is not yet known. What is no number stays as it was typed."""
    if isinstance(cell, str) and (number := plain_number(cell, ".") or plain_number(cell, ",")):
        digits = cell.strip("+-−–() ")
        return digits if number < 0 else f"-{digits}"
    return -cell if isinstance(cell, int | float) else cell


def _warn_of_repeats(staged: Staged, said: Inputs) -> None:
    matching, extract = staged.matching, staged.matching.extract
    for lot in ("Order quantity", "Minimum lot"):
        if (at := matching.at(lot)) is not None and matching.taken[at].guess and staged.varies(at):
            matching.taken[at] = Taken(m.IGNORED, "It differs between an item's rows, so it is no lot size.")
    changing = [at for at in staged.stage_headers() if matching.taken[at].meaning not in (m.ITEM, m.LOCATION)]
    staged.warn_of_differences(changing, said)
    repeated = [lines for lines in staged.groups.values() if len(lines) > 1]
    if repeated and matching.layout is Layout.ACROSS and not (matching.has(m.KIND) or matching.has(m.YEAR)):
        said.warn(
            extract.address(repeated[0][1], matching.at(m.ITEM) or 0),
            f"This item is also in row {repeated[0][0] + 1}, and the demand of its rows is added up. That goes for "
            f"{len(repeated):,} items. If they are different locations, say which column is the Location.",
        )
