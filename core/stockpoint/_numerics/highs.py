"""HiGHS under a solve's clock: its time limit, gap, progress and cancel."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy

from stockpoint.solving import Clock

_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible


@dataclass(frozen=True)
class Outcome:
    """How a minimisation ended. `cost` is None without a feasible point; `bound` is -inf where none is known."""

    cost: float | None
    bound: float
    infeasible: bool
    finished: bool


def new_model() -> Any:
    """A silent, single-threaded `highspy.Highs`, so that runs repeat exactly."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run(
    highs: Any,
    clock: Clock,
    *,
    gap: float | None = None,
    time_limit: float = math.inf,
    watch: Callable[[float, float], bool] | None = None,
) -> Outcome:
    """Minimise an LP or a MILP. `watch` is given a MILP's cost and bound as they move, and says whether to stop."""

    def poll(event: Any) -> None:
        enough = watch is not None and watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        event.interrupt(enough or clock.should_stop())

    seconds = max(min(clock.remaining, time_limit), 1e-3)
    integer = any(kind != highspy.HighsVarType.kContinuous for kind in highs.getLp().integrality_)
    # The LP solvers count time over the model's life; the MILP solver starts afresh.
    highs.setOptionValue("time_limit", seconds if integer else highs.getRunTime() + seconds)
    highs.setOptionValue("mip_rel_gap", clock.limits.gap if gap is None else gap)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.cbMipInterrupt.subscribe(poll)
    try:
        highs.run()
    finally:
        highs.cbMipInterrupt.unsubscribe(poll)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(None, math.inf, infeasible=True, finished=True)
    finished = status == highspy.HighsModelStatus.kOptimal
    cost = info.objective_function_value if info.primal_solution_status == _FEASIBLE else None
    if integer:
        stopped = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
        bound = info.mip_dual_bound if finished or (status in stopped and info.mip_node_count >= 0) else -math.inf
    else:
        bound = info.objective_function_value if finished else -math.inf
    return Outcome(cost, bound, infeasible=False, finished=finished)
