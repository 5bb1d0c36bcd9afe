"""Raising the lower bound, and keeping the best plan, for many connected parts at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.search.graph import Arrangement, Graph
from stockpoint.placement.search.messages import Scratch, State, read_plan, sweep
from stockpoint.placement.search.momentum import add_momentum, copy_state
from stockpoint.placement.search.pricing import Priced, merge, price_plan
from stockpoint.solving import ROUNDING, Clock, Interrupted

_WORK_BETWEEN_POLLS = 30_000_000
"""About a hundredth of a second."""
_STEPS_A_LOOK = 4
"""Sweeps down and up between two looks at the plan that the messages suggest."""
_REINFORCEMENT = 0.2
"""How much more than its whole belief a stage passes on by the end of a guess."""
_MOST_GUESSING_STEPS = 64
_MOMENTUM = 0.8
_PATIENCE = 0.3
"""A part has stalled when the steps between two looks close less of its gap than one in this many times its core
stages. One branching mends one loop, so the larger the part, the longer message passing is the better use of time."""


@dataclass(frozen=True, eq=False)
class Group:
    """Some parts, with their stages in the orders that the kernels take them, cut into runs between polls.

    `begins` is each part's first place in `stages`.
    """

    parts: Ints
    stages: Ints
    begins: Ints
    core: Ints
    down: list[Ints]
    up: list[Ints]
    reading: list[Ints]


class Ascent:
    """One search's working state. For each part, `cost` is that of the plan in `best` and `bound` is proven."""

    def __init__(self, arrangement: Arrangement, clock: Clock) -> None:
        self.arrangement, self.clock = arrangement, clock
        graph = self.graph = arrangement.graph
        self.state = State(np.zeros(arrangement.message_start[-1]), graph.least.copy(), graph.most.copy())
        self._copy = State(np.zeros(len(self.state.messages)), graph.least.copy(), graph.most.copy())
        self._before = np.zeros(len(self.state.messages))
        self._greedy = graph._replace(share=np.ones_like(graph.share))
        self._worthwhile = 1 / (_PATIENCE * np.bincount(graph.part, graph.hangs_by < 0))
        self.scratch = Scratch.up_to(int(max(graph.most.max(), graph.inbound.max())))
        self.best, self._trial = graph.least.copy(), graph.least.copy()
        self._best_costs, self._offered_costs = np.full(len(self.best), np.inf), np.empty(len(self.best))
        self._patches = np.empty_like(self.best), np.empty(len(self.best)), np.empty(len(self.best))
        self.bound = arrangement.floor.copy()
        self.cost = np.full(len(self.bound), np.inf)
        self._hanging_bound, self._sum, self._slack = (np.zeros(len(self.bound)) for _ in range(3))
        self._leaves_last = np.zeros(len(self.best), np.int64)
        self._leaves_last[arrangement.hanging[::-1]] = 1 + np.arange(len(arrangement.hanging))

    def group(self, parts: Ints) -> Group:
        first, after = self.arrangement.part_start[parts], self.arrangement.part_start[parts + 1]
        ends = np.cumsum(after - first)
        stages = np.arange(ends[-1]) + np.repeat(after - ends, after - first)
        core = stages[self.graph.hangs_by[stages] < 0]
        reading = stages[np.argsort(self._leaves_last[stages], kind="stable")]
        runs = self._runs(core), self._runs(core[::-1].copy()), self._runs(reading)
        return Group(parts, stages, ends - (after - first), core, *runs)

    def offer(self, group: Group, times: Ints) -> None:
        """Price these service times, which may be moved, and keep them wherever they improve on the best plan."""
        graph, stages = self.graph, group.stages
        price_plan(graph, stages, times, self._offered_costs)
        merge(graph, stages, Priced(self.best, self._best_costs), Priced(times, self._offered_costs), *self._patches)
        self.cost[group.parts] = np.add.reduceat(self._best_costs[stages], group.begins)

    def fold_in_trees(self) -> None:
        """Send the hanging trees' messages to the core. They never change."""
        self._slack[:] = np.inf
        for run in self._polled(self._runs(self.arrangement.hanging)):
            sweep(self.graph, self.state, self.scratch, run, True, self._slack, self._hanging_bound)

    def ascend(self, parts: Ints, *, root: bool = False) -> Floats:
        """Pass messages in each part until it closes or stalls, and return its bound on the plans in its ranges.

        At the `root` those are all the plans worth having, so the bound is also recorded as proven.
        """
        bound, active = np.full(len(parts), -np.inf), np.arange(len(parts))
        group, last = self.group(parts), bound.copy()
        for look in itertools.count(1):
            before = bound[active]
            for step in range(_STEPS_A_LOOK):
                last = self._step(group, last, _MOMENTUM if look > 1 or step else 0.0)
                bound[active] = np.maximum(bound[active], last)
                if root:
                    self.bound[parts] = np.maximum(self.bound[parts], bound)
                if self.closes(group.parts, last).all():
                    return bound
                self.poll()
            self._read_plan(self.graph, self.state, group)
            still_open = ~self.closes(group.parts, bound[active])
            if root and look > 1 and look.bit_count() == 1 and still_open.any():
                self.guess(group.parts[still_open], min(2 * look + 2, _MOST_GUESSING_STEPS))
            with np.errstate(invalid="ignore"):
                gain = bound[active] - before
                going_on = gain > self._worthwhile[group.parts] * self.room_above(group.parts, bound[active])
            going_on &= ~self.closes(group.parts, bound[active])
            if not going_on.any():
                break
            if not going_on.all():
                active, last = active[going_on], last[going_on]
                group = self.group(parts[active])
        return bound

    def first_step(self, group: Group) -> None:
        """One step from the start and the plan that it suggests. This is all that a tree needs."""
        reached = self._step(group, np.full(len(group.parts), -np.inf), None)
        self.bound[group.parts] = np.maximum(self.bound[group.parts], reached)
        self._read_plan(self.graph, self.state, group)

    def settle(self, group: Group, steps: int) -> None:
        """So many steps that rule out no allowed service time."""
        for step in range(steps):
            self._step(group, np.full(len(group.parts), -np.inf), _MOMENTUM if step > 1 else 0.0)

    def guess(self, parts: Ints, steps: int) -> None:
        """Offer the plans of reinforced belief propagation, run on a copy of the messages.

        Where the bound is not tight its beliefs are full of ties, and suggest poor plans. Passing on whole beliefs
        instead of shares, and then a little more, counts costs twice and proves nothing, but settles on a good plan.
        """
        group, greedy = self.group(parts), self._greedy
        copy_state(self.graph, group.stages, self.state, self._copy)
        self._slack[parts] = np.inf
        share = self.graph.share[group.core]
        for step in range(steps):
            greedy.share[group.core] = 1 + (1 - share) * _REINFORCEMENT * step / steps
            for down, runs in ((True, group.down), (False, group.up)):
                self._sum[parts] = 0.0
                for run in self._polled(runs):
                    sweep(greedy, self._copy, self.scratch, run, down, self._slack, self._sum)
            if step % 2:
                self._read_plan(greedy, self._copy, group)
            self.poll()

    def room_above(self, parts: Ints, bound: Floats) -> Floats:
        """How far each bound is from its part's best plan, or a stand-in of the right size while there is none."""
        cost = self.cost[parts]
        return np.where(cost < np.inf, cost, bound + np.abs(bound) + 1) - bound

    def _step(self, group: Group, last: Floats, momentum: float | None) -> Floats:
        """Sweep down and up, and return each part's bound.

        `last` is the previous step's result on the same messages, or minus infinity. A service time whose belief
        would lift that above the best plan's cost is dropped. A `momentum` of 0 only notes the messages for the next
        step, and None not even that.
        """
        parts, cost = group.parts, self.cost[group.parts]
        self._slack[parts] = np.maximum(cost - np.minimum(last, 1e300), 0) + ROUNDING * np.abs(cost)
        self._sum[parts] = 0.0
        for run in self._polled(group.down):
            sweep(self.graph, self.state, self.scratch, run, True, self._slack, self._sum)
        if momentum is not None:
            add_momentum(self.graph, self.state, group.core, self._before, momentum)
        self._sum[parts] = np.where(self._sum[parts] < np.inf, self._hanging_bound[parts], np.inf)
        for run in self._polled(group.up):
            sweep(self.graph, self.state, self.scratch, run, False, self._slack, self._sum)
        return self._sum[parts]

    def _read_plan(self, graph: Graph, state: State, group: Group) -> None:
        for run in self._polled(group.reading):
            read_plan(graph, state, self.scratch, run, self._trial)
        self.offer(group, self._trial)

    def closes(self, parts: Ints, bound: Floats) -> Flags:
        """For each part, whether `bound` leaves nothing worth finding."""
        margin = 0.99 * max(self.clock.limits.gap, ROUNDING)
        cost = self.cost[parts]
        return bound >= cost * (1 - np.copysign(min(margin, 0.99), cost))

    def totals(self) -> tuple[float, float]:
        """The best plan's cost and the proven bound, over all parts."""
        return float(self.cost.sum()), float(np.minimum(self.bound, self.cost).sum())

    def poll(self) -> None:
        """Raises `Interrupted` on a stop or a stall. The best plan and the bounds stay valid; the messages may not."""
        cost, bound = self.totals()
        self.clock.tell(cost, bound)
        if self.clock.should_stop() or self.clock.stalled(cost, bound):
            raise Interrupted

    def _runs(self, stages: Ints) -> list[Ints]:
        batch = np.cumsum(self.arrangement.work[stages]) // _WORK_BETWEEN_POLLS
        return np.split(stages, np.flatnonzero(np.diff(batch)) + 1) if len(stages) and batch[-1] else [stages]

    def _polled(self, runs: list[Ints]) -> Iterator[Ints]:
        for index, run in enumerate(runs):
            if index:
                self.poll()
            yield run
