"""From the proven expedited plan to one in which customers get their targets with nothing expedited."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.jit import left_if
from stockpoint.placement.delayed import service_times
from stockpoint.placement.delayed.confirm import confirm, confirmed_plan
from stockpoint.placement.delayed.delays import Sums
from stockpoint.placement.delayed.descent import Descent, descend, starting_levels
from stockpoint.placement.delayed.effort import Effort
from stockpoint.placement.delayed.meet_targets import meet_targets
from stockpoint.placement.delayed.parts import Part, split
from stockpoint.placement.delayed.paths import Course
from stockpoint.placement.delayed.plan import DelayedPlan
from stockpoint.placement.delayed.terms import Terms
from stockpoint.placement.delayed.workers import TooMuchLeft, for_each
from stockpoint.placement.plan import Plan
from stockpoint.placement.sizing.model import StockModel
from stockpoint.solving import Clock, Limits, Solution

_STAGES_A_PART = 32
_SEARCHING, _MEETING, _CONFIRMING = range(3)
"""Each has random numbers of its own."""
_HURRIED = 0.02
"""The share of the effort that is still made for a part which is begun after the time is up."""
_NO_STOCK = 0.02
"""A base stock of this share of a period's demand and its deviation is as good as none."""


def solve_delayed(model: StockModel, expedited: Solution[Plan], clock: Clock) -> Solution[Plan]:
    """The cheapest plan found. Each item keeps the expedited plan's service times, unless others do better."""
    assert expedited.plan is not None
    planner = Planner(model, clock)
    try:
        plan = replace(planner.plan(planner.best_course(expedited.plan)), expedited=expedited)
    except TooMuchLeft:
        return clock.stopped()
    # With nothing to simulate, no stage can keep another waiting, and the two problems are one.
    return clock.found(plan, plan.cost, None if planner.parts else expedited.report.bound)


def evaluate_delayed(
    model: StockModel, times: Ints, base_stock: Floats | None = None, *, effort: float = 1.0
) -> DelayedPlan:
    """The plan with these service times and base stocks, by stage number. Left out, base stocks are searched for.

    An `effort` under 1 takes about that share of the time, and is rougher.
    """
    clock, course = Clock(Limits(time_limit=math.inf)), Course.of(model, model.plan(times))
    if base_stock is None:
        return Planner(model, clock, effort=effort).plan(course)
    changed = base_stock != course.plan.base_stock[model.chain.listed_at]
    return Planner(model, clock, effort=effort, also=changed).confirmed(course, base_stock)


class Planner:
    """The steps of one solve. Each step's result depends only on the service times, so `evaluate` can repeat it."""

    def __init__(self, model: StockModel, clock: Clock, *, effort: float = 1.0, also: Flags | bool = False) -> None:
        """Linked stages are simulated, with the lone ones that the formulas do not fit, and those in `also`."""
        items = model.chain.parts
        self._model, self._clock, self._searched = model, clock, np.bincount(items)[items] > 1
        rough = (model.leads.counts > 1) & (not model.chain.exact_lead_times)
        simulated = np.flatnonzero(self._searched | rough | also)
        self.parts = split(model.chain, simulated, _STAGES_A_PART)
        self._effort = Effort(stages=max(len(simulated), 1), share=effort)
        self._descents: dict[tuple[int, bytes], Descent] = {}
        self._best_levels = np.full(len(items), np.nan)
        """By stage: the base stock at its item's chosen service times, in case no time is left to search again."""

    def best_course(self, proven: Plan) -> Course:
        """Search the stock at the proven service times and at others, and keep the cheaper for each item.

        The searches get half the time limit at most, as meeting the targets matters more than the last saving.
        """
        model, searched, times = self._model, self._searched, proven.service_time[self._model.chain.listed_at]
        first = self._course(service_times.with_all_the_time_allowed(model, times, searched), proven)
        first_found = self._descend(first, until=0.3, note="Searching the stock at the proven service times")
        if self._clock.should_stop():
            return first
        relaxed = self._course(service_times.soonest(model, first.rules.service_time, searched), first.plan)
        always_late, levels = np.zeros(len(searched), np.int64), np.full(len(searched), np.inf)
        found = self._descend(relaxed, until=0.38, note="Searching the service times")
        for part, descent in zip(self.parts, found, strict=True):
            always_late[part.stages], levels[part.stages] = descent.always_late, descent.levels
        holds_nothing = levels <= _NO_STOCK * (model.pooled.mean + model.pooled.std_dev)
        second = self._course(service_times.as_taken(relaxed, always_late, holds_nothing, searched), first.plan)
        second_found = self._descend(second, until=0.46, note="Searching the stock at the new service times")
        times = first.rules.service_time.copy()
        for part, old, new in zip(self.parts, first_found, second_found, strict=True):
            better = (new.cost < old.cost)[part.item]
            times[part.stages[better]] = second.rules.service_time[part.stages[better]]
            self._best_levels[part.stages] = np.where(better, new.levels, old.levels)
        return self._course(times, first.plan, second.plan)

    def plan(self, course: Course) -> DelayedPlan:
        """Search the inner stock, set the customers', and confirm."""
        levels = course.plan.base_stock[self._model.chain.listed_at].copy()
        found = self._descend(course, until=0.5, note="Searching the stock")
        searched = {id(part): descent.levels for part, descent in zip(self.parts, found, strict=True)}

        def work(part: Part, hurry: Callable[[], bool]) -> None:
            effort = self._effort_if(hurry())
            levels[part.stages] = meet_targets(course, part, searched[id(part)], effort, _seed(part, _MEETING), hurry)

        for_each(self.parts, work, self._clock, until=0.82, note="Setting the customers' stock")
        return self.confirmed(course, levels)

    def confirmed(self, course: Course, levels: Floats) -> DelayedPlan:
        in_full = self._effort.confirms_quickly(course, self.parts)

        def work(part: Part, hurry: Callable[[], bool]) -> Sums:
            hurry = (lambda: False) if in_full else hurry
            stretch = self._effort_if(hurry()).confirming(course, part)
            return confirm(course, part, levels[part.stages], stretch, _seed(part, _CONFIRMING), hurry)

        found = for_each(self.parts, work, self._clock, until=0.97, note="Confirming on fresh random numbers")
        return confirmed_plan(course, levels, self.parts, found)

    def _course(self, times: Ints, *known: Plan) -> Course:
        """A `known` plan with these times spares sizing it again."""
        listed = self._model.chain.as_listed(times)
        same = (plan for plan in known if np.array_equal(plan.service_time, listed))
        return Course.of(self._model, next(same, None) or self._model.plan(times))

    def _descend(self, course: Course, *, until: float, note: str) -> list[Descent]:
        def work(part: Part, hurry: Callable[[], bool]) -> Descent:
            key = int(part.stages[0]), course.rules.service_time[part.stages].tobytes()
            if key not in self._descents and len(part.arcs) and not hurry():
                with left_if(hurry):
                    random = np.random.default_rng(_seed(part, _SEARCHING))
                    self._descents[key] = descend(course, part, self._effort, random, hurry)
            if key in self._descents:
                return self._descents[key]
            levels = self._best_levels[part.stages]
            return Descent(
                levels=starting_levels(course, part, Terms.of(course, part)) if np.isnan(levels).any() else levels,
                always_late=np.zeros(len(part), np.int64),
                cost=np.full(part.item.max() + 1, np.inf),
            )

        return for_each(self.parts, work, self._clock, until=until, note=note)

    def _effort_if(self, hurried: bool) -> Effort:
        return replace(self._effort, share=min(self._effort.share, _HURRIED)) if hurried else self._effort


def _seed(part: Part, purpose: int) -> list[int]:
    return [purpose, int(part.stages[0])]
