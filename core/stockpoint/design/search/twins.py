"""DCs that differ in nothing but their names. A plan stays as good when two of them change places.

So wherever the search asks whether one of them does something, the "no" branch may refuse it to them all: a plan in
which any of them does it has a twin in the "yes" branch (orbital branching, Ostrowski and others 2011).
"""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.design.search.options import Arrays


def models(arrays: Arrays, options: Ints, lane_cost: Floats) -> Ints:
    """For each DC, the first of its kind that a node of the search has left the same options and lanes."""
    model = np.arange(len(arrays.kind))
    if (arrays.kind == model).all():
        return model
    seen: dict[tuple[int, bytes, bytes], int] = {}
    places = np.searchsorted(options, arrays.first)
    for dc in np.flatnonzero((np.bincount(arrays.kind)[arrays.kind] > 1) & (np.diff(places) > 0)).tolist():
        own_options = options[places[dc] : places[dc + 1]] - arrays.first[dc]
        model[dc] = seen.setdefault((arrays.kind[dc], own_options.tobytes(), lane_cost[dc].tobytes()), dc)
    return model


def still_alike(model: Ints, forced: Flags) -> list[Ints]:
    """The sets of two or more DCs that have one model, and are all forced open or all free."""
    keys = 2 * model + forced
    return [np.flatnonzero(keys == key) for key in np.flatnonzero(np.bincount(keys) > 1)]


def same_as(dc: int, alike: list[Ints]) -> Ints:
    """A DC and its twins, in order."""
    return next((dcs for dcs in alike if dc in dcs), np.array([dc]))
