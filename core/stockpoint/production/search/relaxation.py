"""A program's linear relaxation, kept warm in HiGHS and tightened by tangents where a point shows the need."""

from __future__ import annotations

import math

import highspy
import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics import highs as _highs
from stockpoint._numerics.arrays import Floats
from stockpoint.production import normal
from stockpoint.production.search.program import Losses, Program
from stockpoint.solving import Clock, Interrupted

_STATUS = highspy.HighsModelStatus
_FLAT = 1e-8
"""HiGHS drops smaller coefficients, which would leave a tangent invalid."""
_LAZY_SLACK = 1e-3
_PIVOTS = 2_000
"""Simplex iterations between looks at the clock."""


class Unsolved(Exception):
    """HiGHS found no optimum of a relaxation: it is unbounded, or numerically too hard."""


@frozen
class Point:
    """An optimum of the relaxation: its objective `bound`, and its `values` and `cost` with the losses made true."""

    values: Floats
    bound: float
    cost: float


class Relaxation:
    """Its first rows are the program's own that are not lazy, in order. Every cut holds for the whole program."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self.program, self.clock = program, clock
        self.binaries = np.flatnonzero(program.binary).astype(np.int32)
        self.cost = program.cost
        self._fixed_cost = float(program.fixed_cost.sum())
        self.highs = highs = _highs.new_model()
        self._go_warm(warm=True)
        tolerance = 1e-7 if clock.limits.gap > 1e-7 else 1e-9
        highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self._noise = 2 * tolerance  # a cut that is broken by less would move nothing
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: cheap to restart after each cut
        highs.addVars(len(program.cost), np.zeros(len(program.cost)), program.upper)
        highs.changeObjectiveOffset(self._fixed_cost)
        self.reprice(program.cost)
        program.add_rows_to(highs, np.flatnonzero(~program.lazy))
        self._lazy = np.flatnonzero(program.lazy)
        self._lazy_rows = program.rows.pick(self._lazy)
        self._lazy_most = program.most[self._lazy] + _LAZY_SLACK
        losses = program.losses
        self.add_tangents(losses, losses.mean - 40 * losses.std_dev - 1)
        self._own_rows = highs.getNumRow()
        self._lazy_at = np.full(len(self._lazy), -1)

    def reprice(self, cost: Floats) -> None:
        self.cost = cost
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def restrict(self, low: Floats, high: Floats) -> None:
        """Set the bounds of the binaries."""
        self.highs.changeColsBounds(len(self.binaries), self.binaries, low, high)

    def solve(self, error: float, *, cutoff: float = math.inf, rounds: int = 50) -> Point | None:
        """Cut until the losses are true within the share `error` of the cost, or the bound reaches `cutoff`.

        None means that the relaxation is infeasible.
        """
        while True:
            if not self._run():
                return None
            values = np.array(self.highs.getSolution().col_value)
            point = self.point(values, self.highs.getObjectiveValue())
            if point.bound >= cutoff or rounds == 0 or not self.cut(values, point, error):
                return point
            rounds -= 1

    def point(self, values: Floats, bound: float) -> Point:
        settled = self.program.settled(values)
        return Point(settled, bound, float(self.cost @ settled) + self._fixed_cost)

    def cut(self, values: Floats, point: Point, error: float) -> bool:
        """Add the lazy rows that `values` break, and tangents to their worst losses. False if there are none."""
        broken = np.flatnonzero((self._lazy_rows.times(values) > self._lazy_most) & (self._lazy_at < 0))
        if len(broken):
            self._lazy_at[broken] = self.highs.getNumRow() + np.arange(len(broken))
            self.program.add_rows_to(self.highs, self._lazy[broken])
        losses = self.program.losses
        under = point.values[losses.loss] - values[losses.loss]
        allowed = error * abs(point.cost)
        if under.sum() <= allowed:
            return bool(len(broken))
        order = np.argsort(under, kind="stable")
        worst = losses.pick(
            order[(np.cumsum(np.maximum(under[order], 0)) > allowed / 2) & (under[order] > self._noise)]
        )
        return self.add_tangents(worst, values[worst.quantity]) or bool(len(broken))

    def add_tangents(self, losses: Losses, at: Floats) -> bool:
        slope = losses.weight * normal.chance_above(losses.mean, losses.std_dev, at)
        steep = slope > _FLAT
        count = int(steep.sum())
        if count:
            least = (losses.at(at) + slope * at)[steep]
            columns = np.column_stack([losses.loss, losses.quantity])[steep].astype(np.int32).ravel()
            weights = np.column_stack([np.ones(count), slope[steep]]).ravel()
            starts = np.arange(0, 2 * count, 2, dtype=np.int32)
            self.highs.addRows(count, least, np.full(count, np.inf), 2 * count, starts, columns, weights)
        return count > 0

    def drop_slack_cuts(self) -> None:
        """Remove the cuts that do not hold up the last optimum. They come back if they are needed again."""
        basic = highspy.HighsBasisStatus.kBasic
        slack = np.array([status == basic for status in self.highs.getBasis().row_status], dtype=bool)
        slack[: self._own_rows] = False
        self.highs.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        moved_to = np.where(slack, -1, np.cumsum(~slack) - 1)
        present = self._lazy_at >= 0
        self._lazy_at[present] = moved_to[self._lazy_at[present]]

    def _run(self) -> bool:
        """Whether the relaxation is feasible. Where the warm simplex fails, it starts afresh with presolve."""
        highs, status = self.highs, _STATUS.kIterationLimit
        while status == _STATUS.kIterationLimit:
            if self.clock.should_stop():
                raise Interrupted
            highs.run()
            status = highs.getModelStatus()
        if status in (_STATUS.kOptimal, _STATUS.kInfeasible):
            return status == _STATUS.kOptimal
        highs.clearSolver()
        self._go_warm(warm=False)
        outcome = _highs.run(highs, self.clock)
        self._go_warm(warm=True)
        if not outcome.finished:
            raise Interrupted if self.clock.should_stop() else Unsolved
        return not outcome.infeasible

    def _go_warm(self, *, warm: bool) -> None:
        self.highs.setOptionValue("presolve", "off" if warm else "on")
        self.highs.setOptionValue("simplex_iteration_limit", _PIVOTS if warm else highspy.kHighsIInf)
        self.highs.setOptionValue("time_limit", math.inf)


def has_no_point(program: Program, clock: Clock) -> bool:
    """Whether the rows cannot be met even with fractional binaries. With no costs this is quick to tell."""
    highs = _highs.new_model()
    highs.addVars(len(program.cost), np.zeros(len(program.cost)), program.upper)
    program.add_rows_to(highs, np.flatnonzero(~program.lazy))
    return _highs.run(highs, clock, time_limit=clock.remaining / 4).infeasible
