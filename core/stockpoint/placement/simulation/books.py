"""What a run starts from, and what it writes down as it goes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints

EXPEDITED, DELAYED = range(2)
"""The two ways to run short, as the first index of an array."""
ROUNDING = 1e-9
"""A shortage of this share of a stage's usual amounts is rounding error."""


class Run(NamedTuple):
    """One run's calendar and opening stock. Its `warm_up` and its last period are not measured.

    `weight` is the demand expected by stage and period; one row serves for all stages. Stage j's lead times for its
    spells are picked by the uniform draws in `spell_luck`, from `spell_start[j]`.
    """

    first_period: int
    warm_up: int
    opening: Floats
    weight: Floats
    spell_start: Ints
    spell_luck: Floats


class Tally(NamedTuple):
    """Sums over the measured periods, by way and stage.

    `weight` counts all periods and `served` those that end with nothing owed. `arrivals` counts replenishments, and
    `timely` those that come with nothing owed at the close of the period before.
    """

    served: Floats
    weight: Floats
    short: Floats
    due: Floats
    timely: Floats
    arrivals: Floats
    stock: Floats


class Journal(NamedTuple):
    """The measured periods of each stage whose `row` is not -1. `net_stock` and `short` are by way first."""

    row: Ints
    due: Floats
    net_stock: Floats
    short: Floats

    @classmethod
    def of(cls, kept: Ints, stages: int, periods: int) -> Journal:
        row = np.full(stages, -1)
        row[kept] = np.arange(len(kept))
        net_stock, short = np.zeros((2, 2, len(kept), periods))
        return cls(row=row, due=np.zeros((len(kept), periods)), net_stock=net_stock, short=short)


class Receipts(NamedTuple):
    """One stage's supply, by period.

    The order of a period `arrives` in another, after a `fraction` of the next one's demand. `held_up` is what should
    have been started, but waits for a supplier. `received` is by way first.
    """

    held_up: Floats
    arrives: Ints
    fraction: Floats
    received: Floats


class Dues(NamedTuple):
    """One stage's deliveries, by period.

    Its stock is looked at just before the next arrival, and so a `fraction` of a period late. It has then been
    `exposed` to so many periods of demand. `due` has fallen due since the last look, and `lately` in the last step.
    `backlog` is what it owes with nothing expedited.
    """

    fraction: Floats
    exposed: Floats
    due: Floats
    lately: Floats
    backlog: Floats
