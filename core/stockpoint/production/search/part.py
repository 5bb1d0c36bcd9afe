"""The search of one independent part of the program: the method that suits its size, then HiGHS's branch and bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from functools import cached_property

import highspy
import numpy as np

from stockpoint._numerics import highs as _highs
from stockpoint._numerics.arrays import Floats
from stockpoint.production.search.pricing import Infeasible, Pricing
from stockpoint.production.search.program import Program
from stockpoint.production.search.relaxation import Relaxation, Unsolved, has_no_point
from stockpoint.production.search.tree import Tree
from stockpoint.solving import Clock, Interrupted

FEW_BINARIES = 24
"""Up to this many, one tree is quicker than prices."""
NODES = 1_500
"""The nodes that the tree may take before HiGHS, with its stronger branching and cuts, takes over."""
_POLISH = 1e-10
_POLISH_LARGE = 1e-6
_LARGE = 5_000


class Part:
    """Each `step` may improve `best` and its `cost`, or raise `bound`, which is infinite once there is no plan."""

    def __init__(self, program: Program, clock: Clock, stalled: Callable[[float], bool]) -> None:
        """During a long step, `stalled` is told how far the bound has risen, and says whether to end the step."""
        self.program, self._clock, self._stalled = program, clock, stalled
        self.best: Floats | None = None
        self.cost, self.bound = math.inf, 0.0  # no cost in the model is negative
        self.done = False
        self.share = 1.0
        """The share of the time left that one step may take."""
        self._steps = self._search()

    def step(self) -> None:
        try:
            next(self._steps)
        except (StopIteration, Interrupted, Unsolved):
            self.done = True
        self.done = self.done or self.bound == math.inf or self._clock.closed(self.cost, self.bound)

    def polish(self) -> None:
        """Find the best quantities for the best setups. Cost is flat near them, so a small gap leaves them rough."""
        if self.best is None or self._clock.should_stop():
            return
        if len(self.best) >= _LARGE and self._clock.closed(self.cost, self.bound):
            return  # it would take longer than the search did
        losses = self.program.losses
        with suppress(Interrupted, Unsolved):
            self._relaxation.add_tangents(losses, self.best[losses.quantity])
            self._refine(self.best, _POLISH if len(self.best) < _LARGE else _POLISH_LARGE)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.program, self._clock)

    def _record(self, values: Floats | None, bound: float = 0.0) -> None:
        self.bound = max(self.bound, bound)
        if values is not None and (cost := self.program.cost_of(values)) < self.cost:
            self.best, self.cost = values, cost

    def _search(self) -> Iterator[None]:
        program = self.program
        if program.binary.sum() > FEW_BINARIES and len(program.priced_blocks()) > 1:
            try:
                yield from self._by_prices()
            except Infeasible:
                self.bound = math.inf
                return
            except Unsolved:
                pass
            if self.best is not None:
                self.polish()
                yield
        with suppress(Unsolved):
            if self.best is None and (yield from self._by_tree()):
                return
        yield from self._by_highs()

    def _by_prices(self) -> Iterator[None]:
        if has_no_point(self.program, self._clock):
            raise Infeasible
        pricing = Pricing(self.program, self._clock)
        try:
            for _ in pricing.steps():
                self._record(pricing.best, pricing.bound)
                yield
        finally:
            self._record(pricing.best, pricing.bound)

    def _by_tree(self) -> Generator[None, None, bool]:
        """Returns whether the tree was searched to its end."""
        tree = Tree(self._relaxation, self._clock.limits.gap)
        for _ in range(NODES if len(self.program.cost) < _LARGE else NODES // 5):
            tree.step()
            self._record(tree.best.values if tree.best else None, tree.bound)
            if tree.done:
                return True
            yield
        return False

    def _by_highs(self) -> Iterator[None]:
        """Outer approximation (Duran and Grossmann 1986): solve on the tangents so far, and add those at the answer."""
        relaxation, clock = self._relaxation, self._clock
        count = len(relaxation.binaries)
        while True:
            relaxation.restrict(np.zeros(count), np.ones(count))
            if (root := relaxation.solve(max(clock.limits.gap, 1e-5), rounds=8)) is None:
                self.bound = math.inf
                return
            self._record(None, root.bound)
            yield
            highs = _highs.new_model()
            highs.passModel(relaxation.highs.getLp())
            highs.changeColsIntegrality(count, relaxation.binaries, [highspy.HighsVarType.kInteger] * count)
            if self.best is not None:
                highs.setSolution(len(self.best), np.arange(len(self.best), dtype=np.int32), self.best)
            outcome = _highs.run(
                highs,
                clock,
                gap=clock.limits.gap / 2,
                time_limit=0.95 * self.share * clock.remaining,
                watch=lambda _, bound: self._stalled(max(bound - self.bound, 0.0)),
            )
            if outcome.infeasible and self.best is not None:
                raise Unsolved
            self._record(None, outcome.bound)
            if outcome.cost is not None:
                cuts, values = relaxation.highs.getNumRow(), outcome.values
                relaxation.cut(values, relaxation.point(values, outcome.cost), clock.limits.gap / 4)
                self._refine(values, clock.limits.gap / 4)
                if outcome.finished and relaxation.highs.getNumRow() == cuts:
                    return
            elif not (outcome.infeasible or clock.should_stop() or self.share < 1):
                raise Unsolved
            yield

    def _refine(self, values: Floats, error: float) -> None:
        """Offer the best point with the same binaries as `values`."""
        relaxation = self._relaxation
        binaries = values[relaxation.binaries].round()
        relaxation.restrict(binaries, binaries)
        if point := relaxation.solve(error):
            self._record(point.values)
