"""The papers' own models are written in PuLP. They run on HiGHS, under the same limits as Stockpoint's solvers."""

from __future__ import annotations

from typing import Any

import pulp

from stockpoint._numerics.highs import Outcome, run
from stockpoint.solving import Clock


def run_pulp(model: Any, clock: Clock) -> Outcome:
    """Minimise a PuLP model, and leave the best point in its variables."""
    solver = pulp.HiGHS(msg=False, threads=1)
    solver.createAndConfigureSolver(model)
    solver.buildSolverModel(model)
    highs = model.solverModel
    highs.changeObjectiveOffset(model.objective.constant)
    outcome = run(highs, clock)
    if outcome.cost is not None:
        values = highs.getSolution().col_value
        for variable in model.variables():
            variable.varValue = values[variable.index]
    return outcome
