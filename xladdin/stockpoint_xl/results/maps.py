"""A network drawn left to right as a native chart. One too large to read is counted step by step instead."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from typing import Literal

from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import formats, palette
from stockpoint_xl.results.blocks import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, Value

MOST_IN_A_STEP = 40
MOST_STEPS = 16
MOST_LINKS = 400
MOST_BARS = 30
LONGEST_LABEL = 26


@immutable
class Group:
    """One kind of node, as the legend names it."""

    name: str
    color: str = palette.BLUE
    marker: Literal["circle", "square", "triangle", "diamond"] = "circle"
    size: int = 9


@immutable
class Node:
    """`group` names a `Group`. `step` counts from 0 on the left, and follows from the links if it is None."""

    name: str
    group: str
    label: str = ""
    step: int | None = None


def network_map(
    title: str, nodes: Sequence[Node], links: Iterable[tuple[str, str]], groups: Sequence[Group], *more: Block
) -> Sheet:
    """The Map sheet, with the blocks in `more` under the chart. `links` run from supplier to customer."""
    arcs = list(dict.fromkeys(links))
    steps = _steps(nodes, arcs)
    present = {node.group for node in nodes}
    shown = [group for group in groups if group.name in present]
    if not nodes:
        return Sheet("Map", [Text("There is nothing to draw.", "quiet"), *more])
    if not drawable(steps.values(), len(arcs)):
        return _counted(title, nodes, steps, shown, more)
    return _drawn(title, nodes, arcs, steps, shown, more)


def drawable(steps: Iterable[int], links: int) -> bool:
    """Whether nodes at these `steps`, with so many `links`, stay legible when drawn one by one."""
    sizes = Counter(steps)
    return max(sizes.values(), default=0) <= MOST_IN_A_STEP and len(sizes) <= MOST_STEPS and links <= MOST_LINKS


def step_bars(last: int) -> tuple[int, list[str]]:
    """How many steps share a bar, where steps run from 0 to `last`, and each bar's label."""
    band = last // MOST_BARS + 1
    firsts = range(0, last + 1, band)
    return band, [str(first + 1) if band == 1 else f"{first + 1} to {min(first + band, last + 1)}" for first in firsts]


def _steps(nodes: Sequence[Node], arcs: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Each node stands one step before its nearest customer, or else one step after its furthest supplier."""
    if all(node.step is not None for node in nodes):
        return {node.name: node.step or 0 for node in nodes}
    suppliers: dict[str, list[str]] = {node.name: [] for node in nodes}
    customers = defaultdict(list)
    for source, target in arcs:
        suppliers[target].append(source)
        customers[source].append(target)
    order = list(TopologicalSorter(suppliers).static_order())
    steps: dict[str, int] = {}
    for name in order:
        steps[name] = max((steps[each] + 1 for each in suppliers[name]), default=0)
    for name in reversed(order):
        steps[name] = min((steps[each] - 1 for each in customers[name]), default=steps[name])
    return steps


def _heights(nodes: Sequence[Node], arcs: Sequence[tuple[str, str]], steps: dict[str, int]) -> dict[str, float]:
    """Heights from 0 at the top to 1. Sweeps put each node near its neighbours, so that few links cross."""
    columns = defaultdict(list)
    for node in nodes:
        columns[steps[node.name]].append(node.name)
    before, after = defaultdict(list), defaultdict(list)
    for source, target in arcs:
        before[target].append(source)
        after[source].append(target)
    heights = {name: (at + 0.5) / len(names) for names in columns.values() for at, name in enumerate(names)}
    for neighbours in (before, after, before, after, before):
        for step in sorted(columns, reverse=neighbours is after):
            pull = {
                name: sum(heights[each] for each in neighbours[name]) / len(neighbours[name])
                if neighbours[name]
                else heights[name]
                for name in columns[step]
            }
            columns[step].sort(key=pull.__getitem__)
            heights.update({name: (at + 0.5) / len(pull) for at, name in enumerate(columns[step])})
    return heights


def _drawn(
    title: str,
    nodes: Sequence[Node],
    arcs: Sequence[tuple[str, str]],
    steps: dict[str, int],
    groups: Sequence[Group],
    more: Sequence[Block],
) -> Sheet:
    heights = _heights(nodes, arcs, steps)
    place = {name: (step + 1, round(1 - heights[name], 4)) for name, step in steps.items()}
    rows: list[tuple[Value, ...]] = []
    series = [Series("Height", "path", name="Flow", x="Step", listing="Map lines", color=palette.LINE)] if arcs else []
    for group in groups:
        first = len(rows)
        rows += [
            (_short(node.label or node.name), group.name, *place[node.name])
            for node in nodes
            if node.group == group.name
        ]
        series.append(
            Series(
                "Height",
                "points",
                name=group.name,
                rows=range(first, len(rows)),
                labels="Label",
                color=group.color,
                marker=group.marker,
                size=group.size,
            )
        )
    lines: list[tuple[Value, ...]] = []
    for source, target in arcs:
        if lines[-2:-1] == [place[source]]:  # LibreOffice drops a point that repeats the last, even across a gap
            del lines[-2:]
        lines += [place[source], place[target], (None, None)]
    low, high = min(steps.values()) + 1, max(steps.values()) + 1
    pitch = max(100, 6 * max(len(str(row[0])) for row in rows) + 10)
    chart = Chart(
        title,
        "Map",
        "Step",
        series,
        bare=True,
        x_range=(low - 0.6, high + 0.6),
        y_range=(0, 1.05),
        width=max(720, pitch * (high - low + 1) + 60),
        height=max(300, 110 + 36 * max(Counter(steps.values()).values())),
    )
    where = (Field("Step", formats.WHOLE), Field("Height", formats.AMOUNT))
    data: list[Block] = [
        Heading("What the chart draws"),
        Text("The rows below only place the chart's points and lines.", "quiet"),
        Listing("Map", (Field("Label"), Field("Kind"), *where), rows),
    ]
    if arcs:
        data.append(Listing("Map lines", where, lines[:-1]))
    return Sheet("Map", [chart, *more, *data])


def _short(label: str) -> str:
    """A long label loses its middle: part numbers often differ only at the end."""
    half = LONGEST_LABEL // 2
    return label if len(label) <= LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"


def _counted(
    title: str, nodes: Sequence[Node], steps: dict[str, int], groups: Sequence[Group], more: Sequence[Block]
) -> Sheet:
    band, labels = step_bars(max(steps.values()))
    counts = Counter((steps[node.name] // band, node.group) for node in nodes)
    rows: list[tuple[Value, ...]] = [
        (label, *(counts[at, group.name] for group in groups)) for at, label in enumerate(labels)
    ]
    fields = [Field("Step"), *(Field(group.name, formats.WHOLE, "stages") for group in groups)]
    series = [Series(group.name, color=group.color) for group in groups]
    return Sheet(
        "Map",
        [
            Text(f"{len(nodes):,} stages are too many to draw one by one, so the map counts them at each step."),
            Chart(title, "Map", "Step", series, "Step, from suppliers to customers", "Stages", stacked=True),
            Listing("Map", fields, rows),
            *more,
        ],
    )
