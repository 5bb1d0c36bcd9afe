"""A column or setting is declared once. Reading, checking, templates and the reference page all follow from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field
from enum import Enum
from typing import Any

from stockpoint_xl.immutable import immutable

LARGEST = 1e15
"""No number may be larger in size: Excel keeps 15 digits."""
HORIZON = 10_000
"""The most periods that a lead time, service time or review period may be."""


class Kind(Enum):
    """What a cell holds, and the Python value that it is read as."""

    NAME = "name"
    """`str`. The number 1001 and the text "1001" are one name."""
    NUMBER = "number"
    """`float`."""
    WHOLE = "whole number"
    """`int`."""
    RATE = "percentage"
    """`float`, as a fraction: 24% is 0.24, and 24 is 2,400%."""
    SHARE = "share"
    """`float` from 0 to 1: 95, 95% and 0.95 are all 0.95."""
    LEVEL = "service level"
    """A SHARE strictly between 0 and 1. If its name says "service level", a "safety factor" may stand instead."""
    FLAG = "yes or no"
    """`bool`."""
    CHOICE = "choice"
    """`str`: one of `choices`, spelled as declared."""
    PERIOD = "date or period"
    """`datetime.date` or `int`."""
    ANY = "value"
    """The cell as it is."""


@immutable
class Column:
    """One column of a sheet, or one row of Settings.

    A blank cell is an error where `required`, and otherwise reads as `default`; `blank` says in words what that
    means when the default is None. `minimum` and `maximum` are allowed values and `above` is not. A value over
    `doubt_above` gets a warning. `refers` names the sheet and column that must list this name: the value read is
    then spelled as it is there. A `rare` column stays off the template's first screen. An
    `expected` column is shown as required, but the study checks it, as something else may stand in for it. A setting
    is the default for columns of its name, unless it is `overriding` and replaces them.
    """

    name: str
    kind: Kind
    help: str
    unit: str = ""
    required: bool = False
    default: Any = None
    blank: str = ""
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    doubt_above: float | None = None
    choices: tuple[str, ...] = ()
    synonyms: tuple[tuple[str, str], ...] = ()
    """Other words for the choices, each with the one that it stands for."""
    aliases: tuple[str, ...] = ()
    refers: tuple[str, str] | None = None
    rare: bool = False
    number_format: str = ""
    expected: bool = False
    overriding: bool = False
    limit: bool = False
    """It is a most that may be had, so a figure of any size is taken, and a huge one means no limit."""

    @property
    def needed(self) -> bool:
        return self.required or self.expected

    def twin(self) -> Column | None:
        """The safety factor that may stand in place of this service level. Readers turn it into the level."""
        if self.kind is not Kind.LEVEL or "service level" not in (name := self.name.lower()) or "cycle" in name:
            return None
        return Column(
            self.name.replace("Service level", "Safety factor").replace("service level", "safety factor"),
            Kind.NUMBER,
            f"In place of {self.name}: the same target in standard deviations. 1.645 is 95%.",
            unit="std devs",
            minimum=0 if (self.minimum or 0) >= 0.5 else -3,
            maximum=6,
            aliases=("z", "z value", "z score") if self.name == "Service level" else (),
            rare=True,
        )


@immutable
class Table:
    """One input sheet.

    No two rows may agree in all the `key` columns. A `required` sheet must exist and have a row. `matrix` names the
    column that a from-to matrix of this sheet holds in its cells. `history` names the column that a History sheet
    is matched on; History then fills the blank `Mean` and `Std dev` cells, and adds the rows that are missing.
    `unsupported` lists headers that planners might expect to count here but that the study does not model: a
    filled one is an error.
    """

    name: str
    help: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    required: bool = True
    aliases: tuple[str, ...] = ()
    matrix: str = ""
    history: str = ""
    unsupported: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The sheet's name in a template. Excel keeps the name History for itself."""
        return "Demand history" if self.name == "History" else self.name

    def column(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


@immutable
class Example:
    """What fills a template: settings by name, and for each sheet its rows as mappings from column to value."""

    name: str
    about: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    rows: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)


def records(columns: Sequence[str], *rows: Sequence[Any]) -> list[dict[str, Any]]:
    """Rows for an `Example`, written as a header and tuples."""
    return [dict(zip(columns, row, strict=True)) for row in rows]


def with_twins(columns: Sequence[Column]) -> list[Column]:
    """The columns, each service level followed by its safety factor."""
    return [each for column in columns for each in (column, column.twin()) if each is not None]
