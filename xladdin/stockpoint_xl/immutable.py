"""A frozen dataclass that is quick to declare.

It is quicker still than the core's `frozen`: Python compiles only `__init__`, and it is mypy that refuses a change.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

from stockpoint._inputs.frozen import by_its_fields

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
    return by_its_fields(dataclass(cls, repr=False, eq=False))
