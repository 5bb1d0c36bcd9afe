"""HiGHS under a solve's clock: its time limit, gap, progress and cancel."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.solving import Clock

_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible
_SECONDS_BETWEEN_POLLS, _SECONDS_TO_END = 0.05, 0.2


@frozen
class Outcome:
    """How a minimisation ended. `cost` is None without a feasible point; `bound` is -inf where none is known.

    A model that is `left_running`, after a cancel, must not be touched again.
    """

    cost: float | None
    values: Floats
    bound: float
    infeasible: bool = False
    finished: bool = False
    left_running: bool = False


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
    seconds = max(min(clock.remaining, time_limit), 1e-3)
    integer = any(kind != highspy.HighsVarType.kContinuous for kind in highs.getLp().integrality_)
    # The LP solvers count time over the model's life; the MILP solver starts afresh.
    highs.setOptionValue("time_limit", seconds if integer else highs.getRunTime() + seconds)
    highs.setOptionValue("mip_rel_gap", clock.limits.gap if gap is None else gap)
    highs.setOptionValue("mip_abs_gap", 0.0)
    if not integer:
        highs.run()
    elif (search := _Search(highs)).left_running(clock, watch):
        return Outcome(*search.best, search.bound, left_running=True)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(None, np.zeros(0), math.inf, infeasible=True, finished=True)
    finished = status == highspy.HighsModelStatus.kOptimal
    cost = info.objective_function_value if info.primal_solution_status == _FEASIBLE else None
    if integer:
        stopped = (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
        bound = info.mip_dual_bound if finished or (status in stopped and info.mip_node_count >= 0) else -math.inf
    else:
        bound = info.objective_function_value if finished else -math.inf
    return Outcome(cost, np.array(highs.getSolution().col_value), bound, finished=finished)


class _Search(threading.Thread):
    """A MILP in a thread of its own.

    HiGHS calls nothing back during its presolve, its first LP or the smaller MILPs of its heuristics, which can take
    many seconds each. So after a cancel it is left to end by itself, and the best point that it has told of is used.
    """

    def __init__(self, highs: Any) -> None:
        super().__init__(name="HiGHS")
        self._highs, self._must_end = highs, False
        self.best: tuple[float | None, Floats] = None, np.zeros(0)
        self.cost, self.bound = math.inf, -math.inf

    def left_running(self, clock: Clock, watch: Callable[[float, float], bool] | None) -> bool:
        """Search to the end or until cancelled. Only the calling thread speaks to the clock and to `watch`."""
        self.start()
        try:
            while not clock.cancelled():
                self.join(_SECONDS_BETWEEN_POLLS)
                if not self.is_alive():
                    return False
                self._must_end |= watch is not None and watch(self.cost, self.bound)
        finally:
            self._must_end = True
        self.join(_SECONDS_TO_END)
        return self.is_alive()

    def run(self) -> None:
        highs = self._highs
        highs.cbMipInterrupt.subscribe(self._poll)
        highs.cbMipImprovingSolution.subscribe(self._keep)
        try:
            highs.run()
        finally:
            highs.cbMipInterrupt.unsubscribe(self._poll)
            highs.cbMipImprovingSolution.unsubscribe(self._keep)
            highs.resetThreadScheduler(False)  # as highspy does, or the thread may never end on Windows

    def _poll(self, event: Any) -> None:
        self.cost, self.bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        event.interrupt(self._must_end)

    def _keep(self, event: Any) -> None:
        self.best = event.data_out.objective_function_value, np.array(event.data_out.mip_solution)
