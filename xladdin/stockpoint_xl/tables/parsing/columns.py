"""Whole columns of cells at once, so that each distinct cell is looked at only once."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from stockpoint._numerics.arrays import Ints
from stockpoint_xl.immutable import immutable


@immutable
class Coded:
    """The `distinct` values in the order in which they come, where each `firsts` stands, and each cell's code."""

    distinct: list[Any]
    firsts: Ints
    codes: Ints


def coded(cells: Sequence[Hashable]) -> Coded:
    places = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
    return Coded(list(places), firsts_of(codes, len(places)), codes)


def firsts_of(codes: Ints, count: int) -> Ints:
    """Where each of `count` codes first stands."""
    firsts = np.full(count, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return firsts


def joined(*codes: Ints) -> Ints:
    """One code for each distinct combination of several. None may be negative."""
    whole = codes[0]
    for more in codes[1:]:
        if whole.max(initial=0) > 2**31:
            whole = np.unique(whole, return_inverse=True)[1]
        whole = whole * (more.max(initial=0) + 1) + more
    return whole
