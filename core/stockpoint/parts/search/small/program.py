"""The allocation's linear programs on HiGHS. A small problem has too few of them to repay compiling our own simplex."""

from __future__ import annotations

import highspy
import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.highs import new_model
from stockpoint._numerics.rows import Rows
from stockpoint.parts.search import simplex

TOLERANCE = 1e-10
"""How far HiGHS may break a row."""
_OPTIONS = {
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}


def minimise(lp: simplex.Choices, key: Ints, penalty: float, cutoff: float) -> tuple[float, Floats, Floats]:
    """What `simplex.minimise` gives. The bound is worked out from the row prices, so no tolerance can spoil it."""
    rows, sets, columns = len(lp.limit), len(key), int(lp.first[-1])
    owner = np.repeat(np.arange(sets), np.diff(lp.first))
    column = np.repeat(np.arange(columns), np.diff(lp.start[: columns + 1]))
    row, value = lp.row[: len(column)], lp.value[: len(column)]
    count = columns + rows  # each row has a column for the amount by which it is broken
    highs = new_model()
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.changeColsCost(count, np.arange(count), np.append(lp.cost[:columns], np.full(rows, penalty)))
    Rows(
        (rows + sets, count),
        np.concatenate([row, rows + owner, np.arange(rows)]),
        np.concatenate([column, np.arange(count)]),
        np.concatenate([value, np.ones(columns), -np.ones(rows)]),
    ).add_to(highs, np.append(np.full(rows, -np.inf), np.ones(sets)), np.append(lp.limit, np.ones(sets)))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return simplex.minimise(lp, key, penalty, cutoff)
    solution = highs.getSolution()
    prices = np.maximum(-np.array(solution.row_dual[:rows]), 0.0)
    priced = lp.cost[:columns] + np.bincount(column, prices[row] * value, columns)
    bound = np.minimum.reduceat(priced, lp.first[:-1]).sum() - prices @ lp.limit
    return float(bound), prices, np.array(solution.col_value[:columns])
