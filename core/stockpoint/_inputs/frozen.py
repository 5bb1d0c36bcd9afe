"""A frozen dataclass that is a third quicker to declare.

Python compiles six methods for each frozen dataclass as its module is imported, which is a tenth of a run on a small
workbook. Three of them need no compiling.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """The same as `dataclass(frozen=True)`.

    >>> @frozen
    ... class Span:
    ...     first: int
    ...     last: int = 9
    ...     note: str = field(default="", compare=False, repr=False)
    >>> {Span(1), Span(1, 9, "long")}, Span(1) == Span(2), Span(1) == (1, 9)
    ({Span(first=1, last=9)}, False, False)
    >>> Span(1).last = 2
    Traceback (most recent call last):
    dataclasses.FrozenInstanceError: cannot assign to field 'last'
    """
    return by_its_fields(dataclass(cls, frozen=True, repr=False, eq=False))


def by_its_fields(cls: type[T]) -> type[T]:
    """Have a dataclass compared, hashed and shown by its fields."""
    made: Any = cls
    compared = [each.name for each in fields(made) if each.compare]
    names = [each.name for each in fields(made) if each.repr]
    values = attrgetter(*compared) if compared else lambda _: ()

    def equals(self: T, other: Any) -> Any:
        return values(self) == values(other) if type(other) is type(self) else NotImplemented

    def shown(self: T) -> str:
        return f"{type(self).__qualname__}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    made.__eq__, made.__hash__, made.__repr__ = equals, lambda self: hash(values(self)), shown
    return cls
