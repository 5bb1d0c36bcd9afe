"""Sites and the lanes between them as a native chart, true to scale. It needs no internet and no map tiles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from stockpoint.geography import EARTH_RADIUS_KM
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import formats, palette
from stockpoint_xl.results.blocks import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, Value
from stockpoint_xl.results.maps import LONGEST_LABEL, Group

_WIDEST, _TALLEST, _NARROWEST, _LOWEST = 860, 620, 640, 260
"""The size of the plot, in pixels."""
_LEFT, _TOP, _BOTTOM = 12, 40, 52
"""Pixels around the plot, for the title above it and the legend below."""
_PADDING = 56
"""Pixels inside the plot that keep the outermost labels whole."""
_LETTER, _LINE = 6.2, 14
"""A label's pixels for each letter, and its height."""
_MOST_LABELS = 80
_LEAST_SPAN_KM = 1.0
_KM = (Field("East", "#,##0.0", "km"), Field("North", "#,##0.0", "km"))

Point = tuple[float, float]


@immutable
class Pin:
    """A site on the map. `group` names a `Group`."""

    name: str
    group: str
    latitude: float
    longitude: float


@immutable
class Lines:
    """One kind of lane, as the legend names it. Each of the `links` runs from a supplier to whom it serves."""

    name: str
    links: Iterable[tuple[str, str]]
    color: str = palette.LINE


@immutable
class _Frame:
    """The plot's size in pixels, and the kilometres that it shows: one scale holds both ways."""

    width: int
    height: int
    km_per_pixel: float
    middle: Point

    @classmethod
    def around(cls, points: Iterable[Point]) -> _Frame:
        easts, norths = zip(*points, strict=True)
        across, down = max(easts) - min(easts), max(norths) - min(norths)
        km_per_pixel = max(max(across, _LEAST_SPAN_KM) / (_WIDEST - 2 * _PADDING), down / (_TALLEST - 2 * _PADDING))
        return cls(
            width=max(round(across / km_per_pixel) + 2 * _PADDING, _NARROWEST),
            height=max(round(down / km_per_pixel) + 2 * _PADDING, _LOWEST),
            km_per_pixel=km_per_pixel,
            middle=(min(easts) + across / 2, min(norths) + down / 2),
        )

    @property
    def ranges(self) -> tuple[Point, Point]:
        (east, north), across, down = self.middle, *(self.km_per_pixel * size / 2 for size in (self.width, self.height))
        return (east - across, east + across), (north - down, north + down)


def geographic_map(
    title: str, pins: Sequence[Pin], lanes: Sequence[Lines], groups: Sequence[Group], *more: Block
) -> Sheet:
    """The Map sheet, with the blocks in `more` under the chart.

    The first `groups` matter most: they are drawn on top, and their labels are the last to give way.
    """
    places = _projected(pins)
    frame = _Frame.around(places.values())
    ranks = {group.name: rank for rank, group in enumerate(groups)}
    labels = _labels(sorted(pins, key=lambda pin: ranks[pin.group]), places, frame)
    series, lines, rows = list[Series](), list[tuple[Value, ...]](), list[tuple[Value, ...]]()

    def draw(name: str, color: str, path: Sequence[tuple[Value, ...]]) -> None:
        if path:
            drawn = range(len(lines), len(lines) + len(path))
            series.append(Series("North", "path", name=name, listing="Map lines", rows=drawn, color=color))
            lines.extend([*path, (None, None)])

    for kind in lanes:
        draw(kind.name, kind.color, _spokes(kind.links, places))
    length, bar = _scale_bar(frame)
    draw(f"{length:,g} km", "#000000", bar)
    for group in reversed(groups):
        members, first = [pin for pin in pins if pin.group == group.name], len(rows)
        rows += [
            (pin.name, pin.group, pin.latitude, pin.longitude, *places[pin.name], labels.get(pin.name))
            for pin in members
        ]
        if members:
            series.append(
                Series(
                    "North",
                    "points",
                    name=group.name,
                    rows=range(first, len(rows)),
                    labels="Label" if any(pin.name in labels for pin in members) else "",
                    color=group.color,
                    marker=group.marker,
                    size=group.size,
                )
            )
    x_range, y_range = frame.ranges
    chart = Chart(
        title,
        "Map",
        "East",
        series,
        bare=True,
        x_range=x_range,
        y_range=y_range,
        width=frame.width + 2 * _LEFT,
        height=frame.height + _TOP + _BOTTOM,
        plot=(_LEFT, _TOP, frame.width, frame.height),
    )
    degrees = (Field("Latitude", formats.AMOUNT), Field("Longitude", formats.AMOUNT))
    return Sheet(
        "Map",
        [
            chart,
            Text(
                f"North is up, and the black bar is {length:,g} km. A name that would hide another is left out.",
                "quiet",
            ),
            *more,
            Heading("What the chart draws"),
            Listing("Map", (Field("Stage"), Field("Kind"), *degrees, *_KM, Field("Label")), rows),
            Listing("Map lines", _KM, lines[:-1]),
        ],
    )


def _projected(pins: Sequence[Pin]) -> dict[str, Point]:
    """Kilometres east and north of the middle, at the scale that is true along the middle latitude.

    The globe is cut open where no site is, so a network that spans the date line stays in one piece.
    """
    longitudes = sorted(pin.longitude for pin in pins)
    gaps = zip([longitudes[-1] - 360, *longitudes[:-1]], longitudes, strict=True)
    before, west = max(gaps, key=lambda ends: ends[1] - ends[0])
    half_span = (360 - (west - before)) / 2
    middle = (min(pin.latitude for pin in pins) + max(pin.latitude for pin in pins)) / 2
    km_north = math.radians(EARTH_RADIUS_KM)
    km_east = km_north * math.cos(math.radians(middle))
    return {
        pin.name: (
            round(((pin.longitude - west) % 360 - half_span) * km_east, 3),
            round((pin.latitude - middle) * km_north, 3),
        )
        for pin in pins
    }


def _spokes(links: Iterable[tuple[str, str]], places: Mapping[str, Point]) -> list[tuple[Value, ...]]:
    """One line out and back to each site that a supplier serves, and a gap before the next supplier."""
    served = defaultdict(list)
    for source, destination in dict.fromkeys(links):
        if source in places and destination in places and places[source] != places[destination]:
            served[places[source]].append(places[destination])
    path: list[tuple[Value, ...]] = []
    for hub, ends in served.items():
        path += [hub, *(point for end in ends for point in (end, hub)), (None, None)]
    return path[:-1]


def _scale_bar(frame: _Frame) -> tuple[float, list[tuple[Value, ...]]]:
    """A round length of up to a fifth of the map's width, in its lower left corner."""
    most = frame.width * frame.km_per_pixel / 5
    power = 10.0 ** math.floor(math.log10(most))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= most)
    (left, _), (bottom, _), inset = *frame.ranges, 10 * frame.km_per_pixel
    return length, [(left + inset, bottom + inset), (left + inset + length, bottom + inset)]


def _labels(pins: Sequence[Pin], places: Mapping[str, Point], frame: _Frame) -> dict[str, str]:
    """The label of each pin in turn that has room for one. Among many sites, only the first kinds get any."""
    kinds = [pin.group for pin in pins]
    crowded = kinds[_MOST_LABELS] if len(pins) > _MOST_LABELS and kinds[_MOST_LABELS] != kinds[0] else None
    labels, boxes = {}, list[tuple[float, float, float]]()
    for pin in pins[: kinds.index(crowded) if crowded else _MOST_LABELS]:
        label = pin.name if len(pin.name) <= LONGEST_LABEL else f"{pin.name[: LONGEST_LABEL - 1]}…"
        x, y = (km / frame.km_per_pixel for km in places[pin.name])
        half = len(label) * _LETTER / 2
        if all(abs(x - to_x) > half + to_half or abs(y - to_y) > _LINE for to_x, to_y, to_half in boxes):
            labels[pin.name] = label
            boxes.append((x, y, half))
    return labels
