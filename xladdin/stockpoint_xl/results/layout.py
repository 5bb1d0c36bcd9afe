"""Result sheets to pages: which cell each block starts in, and how wide and high the cells are."""

from __future__ import annotations

import dataclasses
import itertools
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import NoneType
from typing import Any

from stockpoint_xl.results import measure, palette
from stockpoint_xl.results.blocks import Block, Chart, Facts, Heading, Link, Listing, Sheet, Text, Value
from stockpoint_xl.results.page import Area, Page, Patch, PlacedChart, PlacedSeries, Plain, Style
from stockpoint_xl.results.result import bare, bare_column
from stockpoint_xl.tables.cells import MAX_ROWS

PAGE_WIDTH = 104
"""The width to which a report's paragraphs wrap."""
NARROW_WIDTH = 84
"""The same for a report with charts beside it, so that both are on the first screen."""
ROOMY_WIDTH = 125
"""A report wider than this leaves no room for charts beside it."""
SIDE_WIDTH = 60
WIDEST = 72
USUAL_WIDTH = 11
LONGEST_TEXT = 32_767
MOST_ROWS = MAX_ROWS - 1000
"""The rows of a table that are written, leaving room for what stands above it."""
MOST_MARKED = 2000
"""A table with more tinted stretches than this is not tinted: Excel would be slow to draw them one by one."""

TITLE = Style(bold=True, size=16, color=palette.NAVY)
HEADING = Style(bold=True, size=12, color=palette.NAVY, rule=True)
HEADER = Style(bold=True, color=palette.WHITE, fill=palette.NAVY, wrap=True)
QUIET = Style(color=palette.QUIET, wrap=True)


def plain(value: Value) -> Plain:
    if type(value) is float:
        return value + 0.0 if math.isfinite(value) else None
    value = bare(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value[:LONGEST_TEXT] or None if isinstance(value, str) else value


def _plain_column(values: Sequence[Any]) -> tuple[Sequence[Plain], set[type]]:
    """`plain` of each value, and the types that they had. Most columns need no change, which is seen at once."""
    kinds = set(map(type, values))
    if kinds <= {int, float, NoneType}:
        return bare_column(values), kinds
    if kinds <= {str, NoneType} and "" not in values and max(map(len, filter(None, values))) <= LONGEST_TEXT:
        return values, kinds
    return list(map(plain, values)), kinds


@dataclass
class _Table:
    """A listing's cells, formats and widths, and where its first record has come to stand.

    `linked` holds the columns that have a link.
    """

    listing: Listing
    height: int
    columns: list[Sequence[Plain]] = dataclasses.field(default_factory=list)
    formats: list[str] = dataclasses.field(default_factory=list)
    widths: list[float] = dataclasses.field(default_factory=list)
    numeric: list[bool] = dataclasses.field(default_factory=list)
    linked: set[int] = dataclasses.field(default_factory=set)
    sheet: str = ""
    top: int = 0
    left: int = 0

    @classmethod
    def of(cls, listing: Listing) -> _Table:
        rows = listing.rows[:MOST_ROWS]
        table = cls(listing, len(rows))
        for at, field in enumerate(listing.fields):
            values, kinds = _plain_column(list(map(operator.itemgetter(at), rows)))
            numbers = measure.numbers_in(values)
            table.columns.append(values)
            table.numeric.append(bool(numbers))
            table.formats.append(measure.resolved(field.format, numbers) if numbers else "General")
            body = measure.column_width(values, table.formats[at]) + 3
            width = max(10, measure.header_width(field.name, field.unit) + 1, body)
            table.widths.append(min(field.width, measure.clear_of_the_edge(field.name, field.unit, width)))
            if Link in kinds:
                table.linked.add(at)
        return table

    def note(self) -> str:
        left_out = len(self.listing.rows) - self.height
        cut = f"A sheet has no room for the last {left_out:,} rows. The command gives them all with --json."
        return f"{self.listing.note} {cut}".strip() if left_out else self.listing.note

    def values(self, field: str, rows: range) -> Sequence[Plain]:
        return self.columns[self.listing.index(field)][rows.start : rows.stop]

    def area(self, field: str, rows: range) -> Area:
        column = self.left + self.listing.index(field)
        return Area(self.top + rows.start, column, self.top + rows.stop - 1, column)


class _Flow:
    """Blocks placed one under another from the column `left`.

    Blocks that stand `beside` a table share its rows, and so take more rows rather than higher ones.
    """

    def __init__(self, page: Page, names: Mapping[str, str], left: int = 0, beside: bool = False) -> None:
        self.page, self.names, self.left, self.beside = page, names, left, beside
        self.row = int(beside)
        self.right = left
        self.charts: list[tuple[Chart, int, int]] = []

    def size(self, blocks: Sequence[Block], tables: Mapping[int, _Table], least: float) -> None:
        """Make each column wide enough for every block, and find the column at which paragraphs end."""
        widths = self.page.widths
        for block in blocks:
            wanted: Sequence[float] = ()
            if isinstance(block, Listing):
                wanted = tables[id(block)].widths
            elif isinstance(block, Facts) and block.facts:
                values = [(plain(fact.value), fact.format) for fact in block.facts]
                sizes = [measure.column_width([value], measure.resolved(form, [value])) for value, form in values]
                label = max(measure.text_width(fact.label) for fact in block.facts)
                wanted = [min(WIDEST, label + 2), min(32, max(12, *sizes) + 3), USUAL_WIDTH]
            for at, width in enumerate(wanted, self.left):
                widths[at] = round(max(widths.get(at, 0), width), 1)
        widths.setdefault(self.left, USUAL_WIDTH)
        facts = any(isinstance(block, Facts) for block in blocks)
        while self._width(self.left) < least or (facts and self._width(self.left + 2) < 40):
            self.right += 1
            widths.setdefault(self.right, USUAL_WIDTH)
        while self.right + 1 in widths and self._width(self.left) + widths[self.right + 1] <= ROOMY_WIDTH:
            self.right += 1

    def _width(self, left: int) -> float:
        return sum(self.page.widths[at] for at in range(left, self.right + 1))

    def put(self, column: int, value: Value, style: Style) -> None:
        self.page.patches.append(Patch(self.row, column, [[plain(value)]]))
        self.page.styles.append((Area(self.row, column, self.row, column), style))
        if isinstance(value, Link):
            self._link(self.row, column, value)
            self.page.styles.append((self.page.styles[-1][0], replace(style, color=palette.BLUE, underline=True)))

    def _link(self, row: int, column: int, link: Link) -> None:
        self.page.links.append((row, column, replace(link, sheet=self.names.get(link.sheet, link.sheet))))

    def paragraph(self, left: int, text: str, style: Style, least: int = 1) -> None:
        lines = max(least, measure.lines_needed(text, self._width(left) / (measure.BOLD if style.bold else 1) - 1))
        area = Area(self.row, left, self.row + (lines - 1 if self.beside else 0), self.right)
        self.page.patches.append(Patch(self.row, left, [[plain(text)]]))
        self.page.styles.append((area, style))
        if (area.top, area.left) != (area.bottom, area.right):
            self.page.merges.append(area)
        if lines > 1 and not self.beside:
            self.page.heights[self.row] = min(400, lines * measure.LINE_POINTS + 2)
        self.row = area.bottom + 1

    def place(self, blocks: Sequence[Block], tables: Mapping[int, _Table]) -> None:
        for block, following in itertools.zip_longest(blocks, blocks[1:]):
            if isinstance(block, Heading):
                self.page.patches.append(Patch(self.row, self.left, [[block.text]]))
                self.page.styles.append((Area(self.row, self.left, self.row, self.right), HEADING))
                if not self.beside:
                    self.page.heights[self.row] = 19
                self.row += 1
                continue
            if isinstance(block, Text):
                bold = block.tone in ("good", "bad")
                self.paragraph(self.left, block.text, Style(color=palette.TONES[block.tone], bold=bold, wrap=True))
            elif isinstance(block, Facts):
                self._facts(block)
            elif isinstance(block, Listing):
                self.table(tables[id(block)])
                if note := tables[id(block)].note():
                    self.paragraph(self.left, note, QUIET)
            elif isinstance(block, Chart):
                self.charts.append((block, self.row, self.left))
                self.row += math.ceil(block.height / measure.ROW_PIXELS)
            if isinstance(block, Text) and isinstance(following, Text) and not self.beside:
                self.page.heights[self.row] = 5
            self.row += 1

    def line_up(self, charts: Sequence[Chart]) -> None:
        """Stand charts one under another, to the right of all that is placed."""
        gutter, row = max(self.page.widths) + 1, 1
        self.page.widths[gutter] = 3
        for chart in charts:
            self.charts.append((chart, row, gutter + 1))
            points = (chart.height + 10) * measure.LINE_POINTS / measure.ROW_PIXELS
            while points > 0:
                points -= self.page.heights.get(row, measure.LINE_POINTS)
                row += 1

    def _facts(self, facts: Facts) -> None:
        for fact in facts.facts:
            value = plain(fact.value)
            number_format = measure.resolved(fact.format, [value]) if isinstance(value, int | float) else "General"
            self.put(self.left, fact.label, Style())
            if isinstance(fact.value, str) and measure.text_width(fact.value) > 29:
                self.paragraph(self.left + 1, f"{fact.value} {fact.note}".strip(), Style(wrap=True))
                continue
            self.put(self.left + 1, fact.value, Style(number_format, bold=True, align="right"))
            if fact.note:
                self.paragraph(self.left + 2, fact.note, replace(QUIET, indent=1))
            else:
                self.row += 1

    def table(self, table: _Table, filtered: bool = False) -> None:
        page, listing, top = self.page, table.listing, self.row + 1
        table.sheet, table.top, table.left = page.name, top, self.left
        header: list[Plain] = [field.name for field in listing.fields]
        page.patches.append(Patch(self.row, self.left, [header, *zip(*table.columns, strict=True)]))
        marked = sorted(at for at in listing.marked if at < table.height)
        stretches = [
            [at for _, at in run] for _, run in itertools.groupby(enumerate(marked), lambda each: each[1] - each[0])
        ]
        lines = {self.row: 1}
        for at, field in enumerate(listing.fields):
            column, width = self.left + at, page.widths[self.left + at]
            after_figure = not table.numeric[at] and at > 0 and table.numeric[at - 1]
            style = Style(table.formats[at], align="right" if table.numeric[at] else "left", indent=int(after_figure))
            head = replace(HEADER, number_format=measure.labelled(field.unit), align=style.align, indent=style.indent)
            page.styles.append((Area(self.row, column, self.row, column), head))
            lines[self.row] = max(lines[self.row], measure.header_lines(field.name, field.unit, width - style.indent))
            if not table.height:
                continue
            if table.widths[at] >= field.width and not self.beside:
                style = replace(style, wrap=True)
                needed = {value: measure.lines_needed(str(value or ""), width - 2) for value in set(table.columns[at])}
                for row, value in enumerate(table.columns[at], top):
                    lines[row] = max(lines.get(row, 1), needed[value])
            page.styles.append((Area(top, column, top + table.height - 1, column), style))
            tinted = replace(style, fill=palette.TINT)
            for run in stretches if len(stretches) <= MOST_MARKED else ():
                page.styles.append((Area(top + run[0], column, top + run[-1], column), tinted))
            for row, record in enumerate(listing.rows[: table.height], top) if at in table.linked else ():
                if isinstance(link := record[at], Link):
                    self._link(row, column, link)
                    linked = replace(tinted if row - top in listing.marked else style, color=palette.BLUE)
                    page.styles.append((Area(row, column, row, column), replace(linked, underline=True)))
        lines[self.row] += filtered  # the filter buttons take the header's last line
        for row, count in lines.items():
            if count > 1 and (not self.beside or row == self.row):
                page.heights[row] = min(400, count * measure.LINE_POINTS + 2)
        self.row = top + table.height


def lay_out(sheets: Sequence[Sheet], names: Mapping[str, str] | None = None) -> list[Page]:
    """A page for each sheet. `names` gives the name in the workbook of a sheet that cannot have its own."""
    names = names or {}
    tables = {id(block): _Table.of(block) for sheet in sheets for block in sheet.blocks if isinstance(block, Listing)}
    flows = [_flow(sheet, names, tables) for sheet in sheets]
    by_name = {table.listing.name: table for table in tables.values()}
    for flow in flows:
        placed = (_chart(chart, top, left, by_name) for chart, top, left in flow.charts)
        flow.page.charts = [chart for chart in placed if chart.series]
    return [flow.page for flow in flows]


def _flow(sheet: Sheet, names: Mapping[str, str], tables: Mapping[int, _Table]) -> _Flow:
    page = Page(names.get(sheet.name, sheet.name))
    flow, blocks = _Flow(page, names), list(sheet.blocks)
    if blocks and isinstance(first := blocks[0], Listing):
        table = tables[id(first)]
        page.widths = {at: round(width, 1) for at, width in enumerate(table.widths)}
        flow.table(table, filtered=True)
        page.frozen = (1, int(table.widths[0] < 45))
        page.filter = Area(0, 0, table.height, len(first.fields) - 1)
        page.widths[len(first.fields)] = 3
        flow = _Flow(page, names, len(first.fields) + 1, beside=True)
        blocks[:1] = [Text(table.note(), "quiet")] if table.note() else []
    else:
        flow.put(0, sheet.name, TITLE)
        page.heights[0] = 26
        flow.row = 1
    charts = [block for block in blocks if isinstance(block, Chart) and sheet.charts_beside]
    if blocks:
        flow.size(blocks, tables, SIDE_WIDTH if flow.beside else NARROW_WIDTH if charts else PAGE_WIDTH)
    if charts and sum(page.widths.values()) <= ROOMY_WIDTH:
        flow.place(_without_charts(blocks), tables)
        flow.line_up(charts)
    else:
        flow.place(blocks, tables)
    return flow


def _without_charts(blocks: Sequence[Block]) -> list[Block]:
    """A heading that had only charts under it goes with them."""
    pairs = itertools.pairwise([*(block for block in blocks if not isinstance(block, Chart)), Heading("")])
    return [block for block, following in pairs if not (isinstance(block, Heading) and isinstance(following, Heading))]


def _chart(chart: Chart, top: int, left: int, tables: Mapping[str, _Table]) -> PlacedChart:
    placed = []
    x_format, from_zero = "General", True
    bars = all(series.kind in ("bar", "column") for series in chart.series)
    ends = chart.y_range or ((0,) if bars else ())
    on_axis: dict[bool, list[Plain]] = {False: [*ends], True: []}
    across: list[Plain] = []
    for series, color in zip(chart.series, itertools.cycle(palette.SERIES)):
        table = tables[series.listing or chart.listing]
        rows = series.rows if series.rows is not None else range(table.height)
        if not rows:
            continue
        index, x = table.listing.index, series.x or chart.x
        x_format = table.formats[index(x)]
        labels = [str(label or "") for label in table.values(series.labels, rows)] if series.labels else None
        values = table.values(series.field, rows)
        on_axis[series.secondary] += () if chart.y_range and not series.secondary else values
        across += table.values(x, rows)
        from_zero = from_zero and min(measure.numbers_in(values), default=0) >= 0
        placed.append(
            PlacedSeries(
                series=series,
                name=series.name or series.field,
                color=series.color or color,
                sheet=table.sheet,
                x=table.area(x, rows),
                y=table.area(series.field, rows),
                format=table.formats[index(series.field)],
                x_values=table.values(x, rows),
                y_values=values,
                labels=labels,
            )
        )
    placed = [replace(each, format=_axis_format(each.format, on_axis[each.series.secondary])) for each in placed]
    if all(series.kind in ("path", "points") for series in chart.series):  # x is a scale, and not a list of labels
        x_format = _axis_format(x_format, across)
    return PlacedChart(chart, top, left, placed, x_format, from_zero)


def _axis_format(number_format: str, values: Sequence[Plain]) -> str:
    """No more digits than it takes to tell the ticks of an axis apart, which are a tenth of its span at least."""
    numbers = measure.numbers_in(values)
    spread = max(numbers) - min(numbers) if len(numbers) > 1 else max(numbers, default=0)
    if number_format.endswith("%"):
        return "0%" if spread > 0.099 else number_format
    if not number_format.startswith("#,##0"):
        return number_format
    if spread >= 1_000_000:
        return '#,##0.0,,"M";-#,##0.0,,"M";0'
    enough = "#,##0" if spread >= 10 else "#,##0.0" if spread >= 1 else number_format
    return enough if spread >= 10 or number_format.startswith(enough) else number_format
