"""The Summary sheet. Its first figures stand in the same cells after every run, for formulas to point at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from stockpoint.solving import Report, Status
from stockpoint_xl.reports.checks import tally
from stockpoint_xl.results import Block, Fact, Facts, Field, Heading, Link, Listing, Sheet, Text, formats
from stockpoint_xl.studies.base import AnyStudy, Outline
from stockpoint_xl.tables import Notice
from stockpoint_xl.tables.cells import Cell


def verdict(report: Report) -> str:
    """What a status means for the planner."""
    if report.status is Status.OPTIMAL:
        return "Proven best: no plan costs less." if not report.gap else "Proven best, to within the gap below."
    if report.status is Status.FEASIBLE:
        if report.gap is None:
            return "A workable plan, not proven best."
        stalled = " The search had stopped gaining, so more time is unlikely to help." if report.stalled else ""
        return f"A workable plan, not proven best: another might save up to {report.gap:.3%}.{stalled}"
    if report.status is Status.STOPPED:
        return "Stopped before any plan was found. Raise the Time limit on Settings, and run it again."
    if report.status is Status.INFEASIBLE:
        return "No plan can meet all the limits. Checks says which are in conflict."
    return "The input has errors, so nothing was solved. Checks lists them."


def summary_sheet(
    study: AnyStudy,
    report: Report,
    headline: str,
    outline: Outline | None,
    blocks: Sequence[Block],
    notices: Sequence[Notice],
    overrides: Mapping[str, Cell],
    opening: Sequence[Block] = (),
    period: str = "",
) -> Sheet:
    """What a manager asks first is the study's `opening`. With one, the bound, gap and solver time come after it.

    `period` is what the plan counts time in, where the workbook says.
    """
    bound = "None is known." if report.bound is None else "No plan can cost less than this."
    gap = "Not known." if report.gap is None else "The most that a better plan could save."
    facts = [
        Fact("Status", report.status.value, note=verdict(report)),
        Fact("Cost", report.cost, formats.MONEY, study.cost_unit),
    ]
    proof = [
        Fact("Lower bound", report.bound, formats.MONEY, bound),
        Fact("Gap", report.gap, formats.GAP, gap),
        Fact("Solver time", report.seconds, "#,##0.00", "seconds"),
    ]
    facts += [*([] if opening else proof), Fact("Checks", Link(tally(notices), "Checks"))]
    if period:
        facts.append(Fact("One period", period, note="Times and demand in the plan count in this."))
    if overrides:
        changed = "; ".join(f"{name} = {value}" for name, value in overrides.items())
        facts.append(Fact("For this run only", None, note=f"{changed}. The Settings sheet is unchanged."))
    top: list[Block] = [Text(headline, "good" if outline else "bad"), Facts(facts), *opening]
    if opening:
        top += [Heading("How sure the cost is"), Facts(proof)]
    if outline is not None:
        total = sum(outline.costs.values())
        rows = [(name, cost, cost / total if total else None) for name, cost in outline.costs.items()]
        fields = [Field("Component"), Field("Cost", formats.MONEY, study.cost_unit), Field("Share", formats.PERCENT)]
        top += [Heading("What it costs"), Listing("Cost by component", fields, rows)]
    return Sheet("Summary", [*top, *blocks], charts_beside=True)
