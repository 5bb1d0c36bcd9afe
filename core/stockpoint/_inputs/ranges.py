"""The values that a field may take, declared once, on the field itself.

    @dataclass
    class Stage:
        lead_time: Time
        holding_cost: Amount | None = None
        review_period: Annotated[int, Range(1, 1_000, whole=True)] = 1

`range_faults` checks records against these, and a workbook's column takes its limits from `bounds_of`.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from operator import attrgetter
from types import NoneType
from typing import Annotated, Any, NamedTuple, TypedDict, TypeGuard, TypeVar, get_args, get_type_hints

from stockpoint._inputs.frozen import frozen
from stockpoint.solving import Fault

Record = TypeVar("Record")

LARGEST = 1e15
"""The largest quantity or sum of money. Excel keeps 15 digits."""
LONGEST = 10_000
"""The most periods that a lead time or a service time may be."""
_NEARLY_ALL = 1 - 1e-12


@frozen
class Range:
    """From `minimum`, or from just `above` it, up to `maximum`. A `level` is a share that stays below 100%."""

    minimum: float = 0
    maximum: float = LARGEST
    above: bool = False
    whole: bool = False
    level: bool = False

    def holds(self, value: Any) -> TypeGuard[float]:
        kind = type(value)
        if kind is not float and kind is not int and (kind is bool or not isinstance(value, Real)):
            return False
        if not self.minimum <= value <= (_NEARLY_ALL if self.level else self.maximum):
            return False
        return not (self.above and value == self.minimum) and not (self.whole and value % 1)

    def __str__(self) -> str:
        if self.level:
            least = f"at least {self.minimum:.0%} and below 100%"
            return f"a fraction above {self.minimum:g} and below 1" if self.above else least
        noun = "a whole number" if self.whole else "a number"
        if self.maximum == math.inf:
            return f"{noun} above {self.minimum:g}" if self.above else f"{noun}, {self.minimum:g} or more"
        low, high = (f"{end:,.10g}".replace("e+", "e") for end in (self.minimum, self.maximum))
        return f"{noun} above {low}, up to {high}" if self.above else f"{noun} from {low} to {high}"


AMOUNT = Range()
TIME = Range(0, LONGEST)

Amount = Annotated[float, AMOUNT]
Positive = Annotated[float, Range(above=True)]
Time = Annotated[float, TIME]
WholeTime = Annotated[int, Range(0, LONGEST, whole=True)]
Count = Annotated[int, Range(whole=True)]
Limit = Annotated[float, Range(maximum=math.inf)]
WholeLimit = Annotated[int, Range(maximum=math.inf, whole=True)]
"""A most that may be had. Planners type a huge figure for no limit, so any size is allowed."""
Level = Annotated[float, Range(0.5, level=True)]
"""A service target. Below a half, safety stock would be negative."""
AnyLevel = Annotated[float, Range(above=True, level=True)]


class Declared(NamedTuple):
    """What a field's annotation says: its type, whether it may be None, and its range if it has one."""

    kind: Any
    optional: bool
    range: Range | None


def declared(record: type) -> dict[str, Declared]:
    """A dataclass's public fields."""
    return _declared(record)


@functools.cache
def _declared(record: type) -> dict[str, Declared]:
    found = {}
    for name, hint in get_type_hints(record, include_extras=True).items():
        if name.startswith("_"):
            continue
        optional = NoneType in get_args(hint)
        hint = get_args(hint)[0] if optional else hint
        ranges = [each for each in getattr(hint, "__metadata__", ()) if isinstance(each, Range)]
        found[name] = Declared(hint.__origin__, optional, ranges[0]) if ranges else Declared(hint, optional, None)
    return found


def range_faults(
    records: Sequence[Record], subject: Callable[[Record], tuple[str, ...]] = lambda _: (), prefix: str = ""
) -> Iterator[Fault]:
    """A fault for each value out of its field's range. The records are of one kind, and `subject` gives one's key.

    `prefix` stands before each fault's field, where two kinds of record share a key and a field.
    """
    for name, field in declared(type(records[0])).items() if records else ():
        if field.range is None:
            continue
        values = list(map(attrgetter(name), records))
        if _plainly_within(values, field.range, field.optional):
            continue
        for place, value in enumerate(values):
            if not ((value is None and field.optional) or field.range.holds(value)):
                key = subject(records[place])
                owner = f" of {', '.join(map(str, key))}" if key else ""
                message = f"The {name.replace('_', ' ')}{owner} is {value!r}. It must be {field.range}."
                yield Fault(message, key, prefix + name)


def _plainly_within(values: list[Any], allowed: Range, optional: bool) -> bool:
    """A quick look at a whole column. If it says no, the values are looked at one by one."""
    kinds = set(map(type, values))
    if not kinds <= ({int, float, NoneType} if optional else {int, float}):
        return False
    numbers = [value for value in values if value is not None] if NoneType in kinds else values
    if float in kinds and (allowed.whole or any(number != number for number in numbers)):
        return False
    return not numbers or (allowed.holds(min(numbers)) and allowed.holds(max(numbers)))


class Bounds(TypedDict, total=False):
    minimum: float
    above: float
    maximum: float
    limit: bool


def bounds_of(record: type, field: str) -> Bounds:
    """A field's range as the keywords of a workbook's column. The limits that hold for every cell are left out."""
    allowed = declared(record)[field].range
    if allowed is None:
        return {}
    bounds: Bounds = {"above": allowed.minimum} if allowed.above else {"minimum": allowed.minimum}
    if allowed.maximum < LARGEST:
        bounds["maximum"] = allowed.maximum
    elif allowed.maximum == math.inf:
        bounds["limit"] = True
    return bounds
