"""What the ways of sizing a stage's stock have in common."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.solving import Fault, InvalidProblem

TERMS_AT_ONCE = 100_000
MAX_TERMS = 1_500_000
"""The most cases to weigh for one stock level: periods of the cycle, times lead times, times states of a lot."""


class Stock(NamedTuple):
    """Units of stock, for each of some pairs of a stage and a delay. `on_hand` is what is charged for."""

    safety: Floats
    cycle: Floats
    early: Floats
    base: Floats
    on_hand: Floats

    @classmethod
    def none(cls, count: int) -> Stock:
        return cls(*np.zeros((len(cls._fields), count)))

    @classmethod
    def of(cls, *, safety: Floats, cycle: Floats, early: Floats, base: Floats) -> Stock:
        """With a shortage counted as negative stock."""
        return cls(safety=safety, cycle=cycle, early=early, base=base, on_hand=safety + (cycle + early))

    def raised(self, extra: Floats) -> Stock:
        return Stock.of(safety=self.safety + extra, cycle=self.cycle, early=self.early, base=self.base + extra)

    def take(self, rows: Ints | Flags | slice) -> Stock:
        return Stock(*(values[rows] for values in self))

    def put(self, rows: Ints | Flags | slice, other: Stock) -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[rows] = theirs


class Service(NamedTuple):
    """What a stock achieves."""

    service_level: Floats
    fill_rate: Floats
    cycle_service_level: Floats


class Sizer(Protocol):
    """Some pairs of a stage and a delay that are sized alike. Every array has a row for each pair."""

    def least_stock(self) -> Stock:
        """The least stock that meets every target."""

    def average_stock(self, base: Floats) -> Floats:
        """What is on the shelf, on average, under these base stocks."""

    def service(self, base: Floats) -> Service: ...


class Formulas(Sizer, Protocol):
    """A `Sizer` that works by formulas."""

    @property
    def whole_unit(self) -> float:
        """What the first row's base stock is a multiple of, or 0."""

    def pattern(self) -> tuple[Floats, Floats]:
        """By row and review, the base stock but for a constant; and by period, the first row's expected demand."""

    def stock_at(self, base: Floats) -> Stock:
        """The kinds of stock that these base stocks hold."""


def refuse_past_limit(stage: str, terms: int) -> None:
    if terms > MAX_TERMS:
        message = (
            f"Stage '{stage}' has a cycle of reviews, lead times and lots that combine in {terms:,} ways, and the "
            f"limit is {MAX_TERMS:,}. Give it an order quantity in place of a minimum lot, or fewer lead times."
        )
        raise InvalidProblem([Fault(message, (stage,), "lead_time")])
