"""What a result sheet is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from stockpoint_xl.immutable import immutable
from stockpoint_xl.results.formats import AUTO


@immutable
class Link:
    """Text that leads to a cell of the workbook."""

    text: str
    sheet: str
    cell: str = "A1"


Value = str | float | int | bool | Link | None


@immutable
class Field:
    """A result column. Its `name` is the header's value and the JSON key; the `unit` is shown after it.

    Text longer than `width` characters wraps.
    """

    name: str
    format: str = AUTO
    unit: str = ""
    width: int = 72


@immutable
class Listing:
    """A result table. Its `name` is its key in the JSON, so it is unique in a result.

    Rows whose index is in `marked` are tinted. The `note` says how to read the table.
    """

    name: str
    fields: Sequence[Field]
    rows: Sequence[Sequence[Value]]
    note: str = ""
    marked: frozenset[int] = frozenset()

    def index(self, field: str) -> int:
        return [each.name for each in self.fields].index(field)


@immutable
class Heading:
    text: str


@immutable
class Text:
    """A paragraph. It wraps to the width of the page."""

    text: str
    tone: Literal["plain", "quiet", "good", "warning", "bad"] = "plain"


@immutable
class Fact:
    """One labelled figure, with its unit or meaning beside it."""

    label: str
    value: Value
    format: str = AUTO
    note: str = ""


@immutable
class Facts:
    """A list of figures. In the JSON they join the table named as their sheet, as `Item`, `Value` and `Note`."""

    facts: Sequence[Fact]


@immutable
class Series:
    """One field of a chart's listing, drawn one way.

    `points` (markers) and `path` (a line through the points, broken at blank rows) have a numeric x axis, and cannot
    share a chart with the other kinds. They may take their `x` field and their `listing` from elsewhere than the
    chart does, and label each point with the field named in `labels`. `rows` limits a series to a range of rows.
    """

    field: str
    kind: Literal["column", "bar", "line", "points", "path"] = "column"
    secondary: bool = False
    name: str = ""
    x: str = ""
    listing: str = ""
    rows: range | None = None
    labels: str = ""
    color: str = ""
    marker: Literal["circle", "square", "triangle", "diamond"] = "circle"
    size: int = 7


@immutable
class Chart:
    """A native Excel chart of the listing named `listing`, which may stand on any sheet of the result.

    `x` is the field of categories or x values, and `x_title` its axis title, also where bars lie on their side.
    A `bare` chart has no axes or gridlines, as for a map. Sizes are in pixels.
    """

    title: str
    listing: str
    x: str
    series: Sequence[Series]
    x_title: str = ""
    y_title: str = ""
    y2_title: str = ""
    stacked: bool = False
    bare: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    width: int = 720
    height: int = 320
    plot: tuple[int, int, int, int] | None = None
    """The left, top, width and height of the area that the ranges span, where it must not be left to Excel."""


Block = Heading | Text | Facts | Listing | Chart


@immutable
class Sheet:
    """A result sheet: its blocks from top to bottom.

    A sheet that begins with a listing is a data sheet. That listing's header is row 1, frozen and with filters, and
    its note and the other blocks stand to its right. Any other sheet is a report, under its name as a title.
    With `charts_beside`, a report's charts stand down its right side from the top, if its tables leave room.
    """

    name: str
    blocks: Sequence[Block]
    charts_beside: bool = False

    @classmethod
    def of(cls, listing: Listing, *beside: Block) -> Sheet:
        """A data sheet named as its listing."""
        return cls(listing.name, (listing, *beside))

    def counted_in(self, period: str) -> Sheet:
        """With the period named in the units of its tables and charts, as in "days" for "periods"."""

        def named(unit: str) -> str:
            return unit.replace("periods", f"{period}s").replace("a period", f"a {period}")

        def axis(title: str) -> str:
            name, bracket, unit = title.partition("(")
            return name + bracket + named(unit)

        def relabelled(block: Block) -> Block:
            if isinstance(block, Listing):
                return replace(block, fields=[replace(field, unit=named(field.unit)) for field in block.fields])
            if isinstance(block, Chart):
                x, y, y2 = (axis(title) for title in (block.x_title, block.y_title, block.y2_title))
                return replace(block, x_title=x, y_title=y, y2_title=y2)
            return block

        return replace(self, blocks=[relabelled(block) for block in self.blocks])
