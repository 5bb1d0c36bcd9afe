"""What a worksheet function is, and how Excel's values look on the way in and out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from stockpoint_xl.immutable import immutable

Grid = Sequence[Sequence[Any]]
"""Rows of floats, text, booleans, None for a blank, and errors."""

# An error comes in as a COM code whose low 16 bits are its number. It goes out as that number, an int where all other
# numbers are floats, and the VBA turns it into the real thing.
VALUE_ERROR, NUM_ERROR, NOT_AVAILABLE = 2015, 2036, 2042


def error_number(value: Any) -> int | None:
    return value & 0xFFFF if type(value) is int and (value >> 16) & 0xFFFF == 0x800A else None


def as_grid(value: Any) -> Grid:
    """A single cell comes bare, and an array such as {1,2,3} as one flat row."""
    if not isinstance(value, list | tuple):
        return [[value]]
    return value if isinstance(value[0], list | tuple) else [value]


@immutable
class Argument:
    """A number, unless it has `choices` (text) or is a `table`.

    A `share` may be given as 95 for 95%. An argument with a `default` may be left out or blank; the default of one
    with choices is its place among them.
    """

    name: str
    help: str
    default: float | None = None
    share: bool = False
    choices: tuple[str, ...] = ()
    table: bool = False

    @property
    def optional(self) -> bool:
        return self.default is not None


@immutable
class Function:
    """`compute` takes an array for each argument and gives NaN outside its domain, or a `Grid` if any is a table."""

    name: str
    help: str
    arguments: tuple[Argument, ...]
    compute: Callable[..., Any]

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"

    @property
    def takes_tables(self) -> bool:
        return any(each.table for each in self.arguments)
