"""One run, from cells to a result. The command line, the ribbon and the worksheet functions all come through here."""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, Literal

from stockpoint.solving import Fault, InvalidProblem, Limits, Progress, Report, Solution, Status
from stockpoint_xl.immutable import immutable
from stockpoint_xl.loading import Loaded, load, snapshot
from stockpoint_xl.log import log_failure
from stockpoint_xl.reports.checks import checks_sheet, in_order, tally
from stockpoint_xl.reports.compare import Outcome, compare_sheets
from stockpoint_xl.reports.frontier import frontier_sheets
from stockpoint_xl.reports.summary import summary_sheet, verdict
from stockpoint_xl.results import Block, Sheet
from stockpoint_xl.results.result import Result
from stockpoint_xl.studies.base import AnyStudy, Findings
from stockpoint_xl.tables import Address, Column, Inputs, Notice, Severity
from stockpoint_xl.tables.cells import Book, Cell, Cells
from stockpoint_xl.tables.parsing.values import BadCell, Notation, read_value
from stockpoint_xl.tables.parsing.words import Vocabulary, listed, quoted
from stockpoint_xl.tables.problems import Refusal
from stockpoint_xl.tables.scenarios import BASE, SCENARIOS
from stockpoint_xl.tables.units.converting import PLAN_PERIOD

__all__ = ["Request", "Result", "refused", "run", "snapshot"]

Command = Literal["check", "optimize", "frontier", "simulate", "backtest", "compare"]
MOST_TARGETS = 500


@immutable
class Request:
    """`overrides` replace settings for this run. A frontier runs `over` a setting, at `values` or its own choice.

    A `brief` run gives the plan without the comparisons and sheets that explain it.
    """

    command: Command = "optimize"
    overrides: Mapping[str, Cell] = field(default_factory=dict)
    over: str = ""
    values: Sequence[Cell] | None = None
    brief: bool = False


def run(
    book: Book,
    request: Request,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Result:
    """Whatever goes wrong is told in the result. The traceback of a fault of our own goes to the log."""
    try:
        with _no_collection():
            source = book if progress is None else _Announced(book, progress)
            loaded = load(source, request.overrides, scenarios=request.command in ("check", "compare"))
        loaded.inputs.notices += getattr(book, "notices", ())
        return _Run(loaded, request, Limits(progress=progress, cancel=cancel)).result()
    except Refusal as refusal:
        return refused(str(refusal))
    except Exception as error:
        return refused(log_failure(error))


def refused(message: str) -> Result:
    """The result of a run that could not begin."""
    notices = [Notice(Severity.ERROR, Address(), message)]
    return Result(None, Report(Status.INVALID), message, [checks_sheet(notices, ())], notices)


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Reading makes a great many objects and no garbage, so the collector would only slow it down."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@immutable
class _Announced:
    """A book that says which sheet is being read."""

    book: Book
    progress: Callable[[Progress], None]

    def sheet_names(self) -> Sequence[str]:
        return self.book.sheet_names()

    def read(self, name: str) -> Cells:
        self.progress(Progress(0.0, note=f"Reading {name}"))
        cells = self.book.read(name)
        self.progress(Progress(0.0, note="Checking the input"))
        return cells


class _Run:
    def __init__(self, loaded: Loaded, request: Request, limits: Limits) -> None:
        self._loaded, self._inputs, self._request, self._listeners = loaded, loaded.inputs, request, limits

    def result(self) -> Result:
        study = self._loaded.study
        if study is None:
            return self._checked(None)
        try:
            return self._attempt(study)
        except InvalidProblem as invalid:
            self._report(study, self._inputs, invalid.faults, Severity.ERROR)
            return self._checked(study)

    def _attempt(self, study: AnyStudy) -> Result:
        command = self._request.command
        over = self._frontier_request(study) if command == "frontier" else None
        if command == "compare" and self._inputs.ok and not self._loaded.scenarios:
            self._inputs.error(
                self._inputs[SCENARIOS.name].cell(),
                "There are no scenarios to compare. On a sheet named Scenarios, give each change a row with its "
                "Scenario, the setting or column to Change, and Set to or Multiply by.",
            )
        problem = self._built(study, self._inputs)
        variants = {name: self._variant(study, name) for name in self._loaded.scenarios if problem is not None}
        if command == "check" and problem is not None:
            self._report(study, self._inputs, study.conflicts(problem), Severity.ERROR)
        if command == "check" or not self._inputs.ok:
            return self._checked(study)
        replay = Findings()
        if command == "backtest":
            replay = study.backtest(self._inputs, problem, self._limits(self._inputs, "Replaying the history"))
            if not self._inputs.ok:
                return self._checked(study)
        solution = study.solve(self._inputs, problem, self._limits(self._inputs))
        if command == "backtest":
            return self._solved(study, problem, solution, (replay.headline, list(replay.sheets)), lead=replay.summary)
        if over is not None:
            column, values = over
            points = list(study.frontier(self._inputs, problem, column.name, values, self._limits(self._inputs)))
            reports = [point.solution.report for point in points]
            return self._solved(study, problem, solution, frontier_sheets(study, column, points), reports)
        if command == "compare":
            outcomes = {BASE: self._outcome(study, problem, solution)}
            for at, (name, variant) in enumerate(variants.items(), 1):
                inputs = self._loaded.scenarios[name]
                limits = self._limits(inputs, f"Scenario {at} of {len(variants)}")
                outcomes[name] = self._outcome(study, variant, study.solve(inputs, variant, limits))
            reports = [outcome.report for name, outcome in outcomes.items() if name != BASE]
            return self._solved(study, problem, solution, compare_sheets(study, outcomes), reports)
        return self._solved(study, problem, solution)

    def _limits(self, inputs: Inputs, note: str = "") -> Limits:
        """The limits of the phase that begins now. Its progress is told under the `note`, if there is one."""
        limits = replace(self._listeners, time_limit=inputs.settings["Time limit"], gap=inputs.settings["Gap"])
        if (tell := limits.progress) is not None:
            tell(Progress(0.0, note=note))
        if not note or tell is None:
            return limits
        return replace(limits, progress=lambda progress: tell(replace(progress, note=note)))

    def _report(self, study: AnyStudy, inputs: Inputs, faults: Sequence[Fault], severity: Severity) -> None:
        inputs.notices += [Notice(severity, study.locate(inputs, fault), fault.message) for fault in faults]

    def _built(self, study: AnyStudy, inputs: Inputs) -> Any:
        """The problem, or None if the inputs have errors."""
        try:
            return study.build(inputs) if inputs.ok else None
        except InvalidProblem as invalid:
            self._report(study, inputs, invalid.faults, Severity.ERROR)
            return None

    def _variant(self, study: AnyStudy, name: str) -> Any:
        """A scenario's problem. What is wrong with it, and not with the base too, is reported under its name."""
        inputs = self._loaded.scenarios[name]
        study.check(inputs)
        problem = self._built(study, inputs)
        known = set(self._inputs.notices)
        self._inputs.notices += [
            replace(notice, message=f"In the scenario {quoted(name)}: {notice.message}")
            for notice in inputs.notices
            if notice not in known
        ]
        return problem

    def _outcome(self, study: AnyStudy, problem: Any, solution: Solution[Any]) -> Outcome:
        if solution.plan is not None:
            return Outcome(solution.report, study.outline(problem, solution.plan))
        return Outcome(solution.report, None, solution.reasons[0].message if solution.reasons else "")

    def _frontier_request(self, study: AnyStudy) -> tuple[Column, list[float] | None] | None:
        columns = [column for column in study.settings if column.name in study.frontiers]
        match = Vocabulary(columns).match(self._request.over or study.usual_frontier(self._inputs))
        if match is None:
            choices = listed(f'"{name}"' for name in study.frontiers)
            self._inputs.error(Address(), f"A frontier cannot run over {quoted(self._request.over)}. Choose {choices}.")
            return None
        column = next(column for column in columns if column.name == match.name)
        if self._request.values is None:
            return column, None
        values = set()
        for cell in self._request.values:
            try:
                values.add(read_value(column, cell, Notation(".")))
            except BadCell as bad:
                self._inputs.error(Address(), f"In the frontier's values: {bad}")
        values.discard(None)
        if self._inputs.ok and not 0 < len(values) <= MOST_TARGETS:
            self._inputs.error(Address(), f"A frontier takes from 1 to {MOST_TARGETS} values, such as 0,5,10.")
        return column, sorted(values)

    def _checks(self) -> tuple[list[Notice], Sheet]:
        notices = in_order(self._inputs.notices)
        return notices, checks_sheet(notices, self._loaded.reader.book.sheet_names())

    def _checked(self, study: AnyStudy | None) -> Result:
        notices, checks = self._checks()
        report = None if self._inputs.ok else Report(Status.INVALID)
        solving = "" if self._request.command == "check" else " Nothing was solved."
        headline = f"The check found {tally(notices)}.{solving}"
        return Result(study.name.lower() if study else None, report, headline, [checks], notices)

    def _solved(
        self,
        study: AnyStudy,
        problem: Any,
        solution: Solution[Any],
        further: tuple[str, list[Sheet]] | None = None,
        others: Sequence[Report] = (),
        lead: Sequence[Block] = (),
    ) -> Result:
        """`further` is the headline and sheets of a frontier, comparison or backtest.

        `others` are the reports of its solves, and `lead` its blocks for Summary.
        """
        inputs, request, report = self._inputs, self._request, solution.report
        rescued = solution.plan is None and any(other.cost is not None for other in others)
        self._report(study, inputs, solution.reasons, Severity.WARNING if rescued else Severity.ERROR)
        headline, outline = verdict(report), None
        blocks: list[Block] = []
        sheets: list[Sheet] = []
        opening: Sequence[Block] = ()
        said = ""
        if solution.plan is not None:
            outline = study.outline(problem, solution.plan)
            limits = self._limits(inputs, "Explaining the plan")
            findings = Findings() if request.brief else study.explain(inputs, problem, solution, limits)
            headline = findings.headline or f"The plan costs {report.cost:,.2f} {study.cost_unit}."
            blocks, sheets = list(findings.summary), [Sheet.of(outline.plan, *findings.plan_blocks), *findings.sheets]
            opening = findings.opening
            if request.command == "simulate":
                trial = study.simulate(inputs, problem, solution.plan, self._limits(inputs, "Simulating"))
                blocks[:0], sheets, said = trial.summary, [*sheets, *trial.sheets], trial.headline
        elif solution.reasons:
            headline = f"There is no plan. {solution.reasons[0].message}"
        notices, checks = self._checks()
        top = f"{headline} {said}".strip()
        period = inputs.period_length if PLAN_PERIOD.name in inputs.settings.owner.defaults else ""
        blocks[:0] = lead
        summary = summary_sheet(study, report, top, outline, blocks, notices, request.overrides, opening, period)
        sheets = [summary, *sheets]
        if further is not None:
            top, sheets = further[0], [*further[1], *sheets]
            status = Status.FEASIBLE if rescued else report.status
            report = replace(report, status=status, seconds=report.seconds + sum(other.seconds for other in others))
        if period and all(each.period_length == period for each in self._loaded.scenarios.values()):
            sheets = [sheet.counted_in(period) for sheet in sheets]
        if self._loaded.estimates is not None:  # these count in the history's periods
            from stockpoint_xl.reports.estimates import estimate_sheets  # as late as the history's other code

            sheets += estimate_sheets(self._loaded.estimates, inputs.settings.values.get("Demand model") == "forecast")
        return Result(study.name.lower(), report, top, [*sheets, checks], notices, self._loaded.fingerprint())
