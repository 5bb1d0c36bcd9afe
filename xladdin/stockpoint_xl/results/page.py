"""A result sheet laid out: what stands in which cell. The file writer and the live writer both draw this.

Rows and columns count from zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from stockpoint_xl.immutable import immutable
from stockpoint_xl.results.blocks import Chart, Link, Series

Plain = str | float | int | None


@immutable
class Style:
    """How cells look. Colours are `#RRGGBB`; `align` is empty, left, center or right; `rule` is a line beneath.

    Every cell's contents stand at its top.
    """

    number_format: str = "General"
    bold: bool = False
    size: int = 11
    color: str = ""
    fill: str = ""
    align: str = ""
    wrap: bool = False
    rule: bool = False
    underline: bool = False
    indent: int = 0


@immutable
class Area:
    """A rectangle of cells, both corners included."""

    top: int
    left: int
    bottom: int
    right: int


@immutable
class Patch:
    """A rectangle of values from one corner. Text is always text, whatever it looks like."""

    top: int
    left: int
    rows: Sequence[Sequence[Plain]]


@immutable
class PlacedSeries:
    """A series with its cells, which are on `sheet`. `format` is the number format of its values."""

    series: Series
    name: str
    color: str
    sheet: str
    x: Area
    y: Area
    format: str
    x_values: Sequence[Plain]
    y_values: Sequence[Plain]
    labels: list[str] | None = None


@immutable
class PlacedChart:
    """A chart with the cell at its top left corner. `x_format` is the number format of its x values.

    `from_zero` says that no value is negative, so that columns can stand on an axis that starts at zero.
    """

    chart: Chart
    top: int
    left: int
    series: list[PlacedSeries]
    x_format: str
    from_zero: bool = False


@dataclass
class Page:
    """One sheet, under the name that it has in the workbook.

    Where `styles` overlap, the later one replaces the earlier. `widths` are in characters and `heights` in points.
    `frozen` counts the rows and columns that stay in view. `mark` tells a later run that the sheet is a result.
    """

    name: str
    patches: list[Patch] = field(default_factory=list)
    styles: list[tuple[Area, Style]] = field(default_factory=list)
    merges: list[Area] = field(default_factory=list)
    links: list[tuple[int, int, Link]] = field(default_factory=list)
    charts: list[PlacedChart] = field(default_factory=list)
    widths: dict[int, float] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    frozen: tuple[int, int] = (0, 0)
    filter: Area | None = None
    mark: str = ""
