"""What every solver takes (limits) and gives back (a plan with a report)."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import StrEnum
from typing import Generic, TypeVar

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.waiting import WAITING

ProblemT = TypeVar("ProblemT")
PlanT = TypeVar("PlanT")

ROUNDING = 1e-9
"""A relative gap this small is floating-point noise, and counts as closed even when the gap asked for is zero."""


class _UsualGap(float):
    """The gap of limits that name none. It is told apart from the same figure given on purpose."""


_USUAL_GAP = _UsualGap(1e-5)


class Status(StrEnum):
    """How a run ended."""

    OPTIMAL = "optimal"
    """A plan within the gap of a valid lower bound."""
    FEASIBLE = "feasible"
    """A plan, not proven best."""
    INFEASIBLE = "infeasible"
    """Proven to have no plan."""
    STOPPED = "stopped"
    """Stopped before any plan was found."""
    INVALID = "invalid"
    """The input has errors, so nothing was solved."""


@frozen
class Fault:
    """Something wrong with a problem, in a planner's words: the cause and the remedy.

    `subject` names the record at fault, such as `("Imager",)` or `("Plant 1", "DC 2")`, and is empty for the problem
    as a whole. `field` is the attribute to change, such as `"max_service_time"`.
    """

    message: str
    subject: tuple[str, ...] = ()
    field: str = ""


class InvalidProblem(ValueError):
    """A problem that cannot be stated, with every fault found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(fault.message for fault in self.faults)


class Interrupted(Exception):
    """Time is up, or the user has cancelled, in the middle of work that has nothing to show yet."""


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """The share of `cost` that a better plan could still save, or None if either figure is missing."""
    if cost is None or bound is None or not (math.isfinite(cost) and math.isfinite(bound)):
        return None
    room = cost - bound
    if room <= ROUNDING * max(abs(cost), 1e-3):
        return 0.0
    return room / (abs(cost) or abs(bound))


@frozen
class Progress:
    """Where a solve stands."""

    seconds: float
    cost: float | None = None
    bound: float | None = None
    note: str = ""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)


@frozen
class Limits:
    """When a solve may stop, and whom it keeps informed.

    `time_limit` is in seconds and `gap` is a fraction: left out, it is the model's usual one, 0.5% for Parts and
    0.001% for the others. `cancel` is polled often; once it returns True the solver returns the best plan it has.
    """

    time_limit: float = 60.0
    gap: float = _USUAL_GAP
    progress: Callable[[Progress], None] | None = None
    cancel: Callable[[], bool] | None = None


@frozen
class Report:
    """How good a plan is: its cost, a lower bound on every plan's cost, and the solver time in seconds.

    `stalled` says that the search ended before its time limit, as its gap had stopped closing.
    """

    status: Status
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    stalled: bool = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)


@frozen
class Solution(Generic[PlanT]):
    """The best plan found, or None with the `reasons` why there is none."""

    plan: PlanT | None
    report: Report
    reasons: tuple[Fault, ...] = ()


@frozen
class FrontierPoint(Generic[ProblemT, PlanT]):
    """One point of any model's frontier: the `problem` with its `target` in place, and that problem's solution."""

    target: float
    problem: ProblemT
    solution: Solution[PlanT]


class Clock:
    """One solve's view of its limits. Solvers make their reports here, so `optimal` means the same everywhere.

    It stands still while a kernel is compiled. `usual_gap` replaces the gap of limits that name none.
    """

    _TELL_EVERY = 0.2
    _BOUND_SLACK = 1e-6
    _LEAST_PATIENCE = 10.0
    _PATIENCE_SHARE = 0.25
    """A search has stalled after this share of its time limit with no headway, and never within the least patience."""
    _HEADWAY = 0.01
    """The share by which the gap must close to count as headway."""

    def __init__(self, limits: Limits | None = None, *, usual_gap: float | None = None) -> None:
        self.limits = limits or Limits()
        if usual_gap is not None and isinstance(self.limits.gap, _UsualGap):
            self.limits = replace(self.limits, gap=usual_gap)
        self._started = _now()
        self._told = -math.inf
        self._stalled = False
        self._headway_at, self._headway_gap = 0.0, math.inf

    @property
    def seconds(self) -> float:
        return _now() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.limits.time_limit - self.seconds)

    def cancelled(self) -> bool:
        return self.limits.cancel is not None and self.limits.cancel()

    def should_stop(self) -> bool:
        """Whether time is up or the user has cancelled."""
        return self.remaining <= 0 or self.cancelled()

    def check(self, note: str) -> None:
        """Say what is being built, and raise `Interrupted` if it should stop."""
        self.tell(note=note)
        if self.should_stop():
            raise Interrupted

    def cancelled_while_compiling(self) -> bool:
        """Say why nothing seems to happen, and whether the user has cancelled."""
        self.announce("Compiling the solver, which happens once")
        return self.cancelled()

    def closed(self, cost: float | None, bound: float | None) -> bool:
        """Whether `bound` proves `cost` within the gap."""
        gap = relative_gap(cost, bound)
        return gap is not None and gap <= self.limits.gap

    def stalled(self, cost: float | None, bound: float | None) -> bool:
        """Whether the gap has stood still for so long that the search should end. The report then says so."""
        gap = relative_gap(cost, bound)
        if gap is None or gap < self._headway_gap * (1 - self._HEADWAY):
            self._headway_at, self._headway_gap = self.seconds, math.inf if gap is None else gap
        patience = max(self._LEAST_PATIENCE, self._PATIENCE_SHARE * self.limits.time_limit)
        self._stalled = self.seconds - self._headway_at > patience
        return self._stalled

    def tell(self, cost: float | None = None, bound: float | None = None, note: str = "") -> None:
        """Pass on progress, a few times a second at most."""
        now = self.seconds
        if self.limits.progress is not None and now - self._told >= self._TELL_EVERY:
            self._told = now
            self.limits.progress(Progress(now, _finite(cost), _finite(bound), note))

    def announce(self, note: str) -> None:
        """Say that a phase begins, however lately progress was told."""
        if self.limits.progress is not None:
            self.limits.progress(Progress(self.seconds, note=note))

    def rest(self, share: float = 1.0) -> Limits:
        """Limits for an inner solve that may use `share` of the time left and reports no progress of its own."""
        return replace(self.limits, time_limit=self.remaining * share, progress=None)

    def found(self, plan: PlanT, cost: float, bound: float | None) -> Solution[PlanT]:
        """Report a plan at its evaluated `cost`. A bound above that cost is disproved by the plan, and is dropped."""
        cost, bound = float(cost), _finite(bound)
        if bound is not None and bound > cost:
            bound = cost if bound - cost <= self._BOUND_SLACK * max(1.0, abs(cost)) else None
        status = Status.OPTIMAL if self.closed(cost, bound) else Status.FEASIBLE
        return Solution(plan, Report(status, cost, bound, self.seconds, self._stalled and status is not Status.OPTIMAL))

    def infeasible(self, reasons: Iterable[Fault]) -> Solution[PlanT]:
        """Report a proof that no plan exists."""
        return Solution(None, Report(Status.INFEASIBLE, seconds=self.seconds), tuple(reasons))

    def stopped(self, bound: float | None = None) -> Solution[PlanT]:
        """Report that the search ended before it had a plan."""
        return Solution(None, Report(Status.STOPPED, None, _finite(bound), self.seconds))


def _now() -> float:
    return time.perf_counter() - WAITING.read()


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
