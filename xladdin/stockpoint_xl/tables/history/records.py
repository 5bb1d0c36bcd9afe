"""A history's figures as they stand on the sheet, each with its name and its period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.history.labels import Figure
from stockpoint_xl.tables.periods.calendar import Moment, spacing
from stockpoint_xl.tables.problems import Address


@immutable
class Entries:
    """Figures of one kind. `owners` count among the names of their records, and `moments` among the moments."""

    owners: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    moments: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    values: Floats = field(default_factory=lambda: np.zeros(0))

    def where(self, kept: Flags) -> Entries:
        return self if kept.all() else Entries(self.owners[kept], self.moments[kept], self.values[kept])


@dataclass
class Records:
    """`places` has each name's first cell, and `cells` each of the `moments`' first cell with its text.

    `length` is the length of period that the sheet names, if it does. `forecast` holds the records of a Forecast
    sheet, whose names then have `places` here too.
    """

    sheet: str = ""
    places: dict[str, Address] = field(default_factory=dict)
    moments: list[Moment] = field(default_factory=list)
    cells: list[tuple[Address, str]] = field(default_factory=list)
    length: str = ""
    figures: dict[Figure, Entries] = field(default_factory=dict)
    forecast: Records | None = None

    def of(self, figure: Figure) -> Entries:
        return self.figures.get(figure) or Entries()

    def used(self, figure: Figure) -> Ints:
        """The moments that have a figure of this kind."""
        return np.flatnonzero(np.bincount(self.of(figure).moments, minlength=len(self.moments)))

    def spaced(self) -> str:
        """The length of the sheet's own periods, or "period" where they are only numbered."""
        used = self.used(Figure.DEMAND) if len(self.used(Figure.DEMAND)) > 1 else range(len(self.moments))
        return self.length or spacing([self.moments[at] for at in used])

    def period(self) -> tuple[str, Address] | None:
        """The length of the periods and the sheet that says so, or None where they are only numbered."""
        if not self.moments:
            return self.forecast.period() if self.forecast else None
        return None if self.spaced() == "period" else (self.spaced(), Address(self.sheet))

    def followed_by(self, other: Records) -> Records:
        """These records and those of another block of the same sheet."""
        places = self.places | {name: place for name, place in other.places.items() if name not in self.places}
        rows = {name: row for row, name in enumerate(places)}
        owners = np.array([rows[name] for name in other.places], dtype=np.int64)
        figures = {}
        for figure in {**self.figures, **other.figures}:
            first, second = self.of(figure), other.of(figure)
            figures[figure] = Entries(
                np.concatenate([first.owners, owners[second.owners]]),
                np.concatenate([first.moments, second.moments + len(self.moments)]),
                np.concatenate([first.values, second.values]),
            )
        moments, cells = self.moments + other.moments, self.cells + other.cells
        return replace(self, places=places, moments=moments, cells=cells, figures=figures)

    def with_forecast(self, forecast: Records) -> Records:
        new = {name: place for name, place in forecast.places.items() if name not in self.places}
        return replace(self, places=self.places | new, forecast=forecast)

    def renamed(self, names: Mapping[str, str]) -> Records:
        """The records under new names, without those that `names` lacks."""
        places: dict[str, Address] = {}
        for name, place in self.places.items():
            if name in names:
                places.setdefault(names[name], place)
        rows = {name: row for row, name in enumerate(places)}
        owners = np.array([rows[names[name]] if name in names else -1 for name in self.places], dtype=np.int64)
        figures = {figure: replace(each, owners=owners[each.owners]) for figure, each in self.figures.items()}
        return replace(
            self,
            places=places,
            figures={figure: each.where(each.owners >= 0) for figure, each in figures.items()},
            forecast=self.forecast and self.forecast.renamed(names),
        )
