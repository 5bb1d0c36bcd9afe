"""A frozen dataclass that is quick to declare.

Python compiles six methods for each frozen dataclass as its module is imported. With dozens of them, that is a tenth of
a run on a small workbook. Here it compiles only `__init__`, and it is mypy that refuses a change to a field.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(cls: type[T]) -> type[T]:
    """Make a dataclass that is compared, hashed and shown by its fields.

    >>> @immutable
    ... class Span:
    ...     first: int
    ...     last: int = 9
    >>> {Span(1), Span(1, 9)}, Span(1) == Span(2), Span(1) == (1, 9)
    ({Span(first=1, last=9)}, False, False)
    """
    made: Any = dataclass(cls, repr=False, eq=False)
    names = [each.name for each in fields(made)]
    values = attrgetter(*names) if names else lambda _: ()

    def equals(self: T, other: Any) -> Any:
        return values(self) == values(other) if type(other) is type(self) else NotImplemented

    def shown(self: T) -> str:
        return f"{type(self).__qualname__}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    made.__eq__, made.__hash__, made.__repr__ = equals, lambda self: hash(values(self)), shown
    return cls
