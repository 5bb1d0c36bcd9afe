"""The Placement study: its sheets, tables to problem, and plan to results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from stockpoint.placement import DelayedPlan, Plan, Policy, Problem, solve
from stockpoint.placement.baselines import baseline_costs
from stockpoint.placement.conflicts import find_conflicts
from stockpoint.placement.frontier import Over, frontier_points, keeps_own_target
from stockpoint.solving import Fault, Limits, Solution
from stockpoint_xl.results import Field, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Findings, Outline, Point, Study
from stockpoint_xl.studies.placement import checks, sheets, warnings, willems
from stockpoint_xl.studies.placement.delayed.results import delay_findings
from stockpoint_xl.studies.placement.examples import as_example, worked_examples
from stockpoint_xl.studies.placement.forecast.backtest import backtest_findings
from stockpoint_xl.studies.placement.forecast.by_period import period_findings
from stockpoint_xl.studies.placement.forecast.warnings import warn_of_history
from stockpoint_xl.studies.placement.items.filling import ByItemAndLocation
from stockpoint_xl.studies.placement.reading import Case, build_case, locate
from stockpoint_xl.studies.placement.results import overview, stock_plan
from stockpoint_xl.studies.placement.results.catalogue import Catalogue
from stockpoint_xl.studies.placement.results.chain_map import map_sheet
from stockpoint_xl.studies.placement.results.networks import networks_sheets
from stockpoint_xl.studies.placement.results.rules import Rules, rules_sheet, warn_of_busier_days
from stockpoint_xl.studies.placement.results.simulation import simulation_findings
from stockpoint_xl.studies.placement.results.summary import summarise
from stockpoint_xl.studies.placement.results.why import why_sheet
from stockpoint_xl.studies.placement.settings import SETTINGS
from stockpoint_xl.tables import Address, Example, Inputs

_OVER: dict[str, Over] = {
    "Max service time": "max_service_time",
    "Service level": "service_level",
    "Fill rate": "fill_rate",
    "Cycle service level": "cycle_service_level",
}
_NO_BOUND = (
    "Under constant safety stock and adaptive base stock, a stage's orders change with its service time, so no lower "
    "bound is known and more time will not prove the plan. Under constant base stock the best plan can be proven."
)


def _targets_can_vary(problem: Problem) -> bool:
    return any((stage.policy or problem.policy) != Policy.CONSTANT_BASE_STOCK for stage in problem.stages)


def _joined(parts: Sequence[Findings]) -> Findings:
    """What each feature has to say, in order."""
    return Findings(
        headline=" ".join(part.headline for part in parts if part.headline),
        summary=[block for part in parts for block in part.summary],
        sheets=[sheet for part in parts for sheet in part.sheets],
        opening=[block for part in parts for block in part.opening],
    )


class Placement(Study[Case, Plan]):
    name = "Placement"
    purpose = "Where in the supply chain should safety stock be held, and how much?"
    steps = (
        "With an extract from your ERP system, use Import and skip the rest of these steps.",
        "On Stages, list each step that takes time: buying a part, making, moving. For items at locations, put the "
        "item under Stage, and click the + above the table for Location, Source and Unit value.",
        "Give each lead time. Add its unit to the header, as in Lead time (days), or count all in one period.",
        "On Arcs, say which location or stage supplies which. On BOM, list what each item is made of.",
        "On Demand, give the mean and standard deviation wherever customers buy, or fill in Demand history.",
        "On Costs, give what each stage adds to the cost of a unit, or its whole Unit value.",
        "On Settings, give the yearly holding rate, the service target, and how long customers will wait.",
    )
    settings = SETTINGS
    blank_settings = (("Lead time formula", "exact"),)
    tables = sheets.TABLES
    filling = ByItemAndLocation
    frontiers = tuple(_OVER)

    def examples(self) -> Sequence[Example]:
        return worked_examples()

    def check(self, inputs: Inputs) -> None:
        checks.check(inputs)
        warnings.warn_of_slips(inputs)

    def build(self, inputs: Inputs) -> Case:
        return build_case(inputs)

    def conflicts(self, problem: Case) -> Sequence[Fault]:
        return find_conflicts(problem.problem)

    def solve(self, inputs: Inputs, problem: Case, limits: Limits) -> Solution[Plan]:
        return solve(problem.problem, limits)

    def outline(self, problem: Case, plan: Plan) -> Outline:
        return stock_plan.outline(problem, plan)

    def explain(self, inputs: Inputs, problem: Case, solution: Solution[Plan], limits: Limits) -> Findings:
        plan = solution.plan
        assert plan is not None
        # The rules of thumb and the reasons for each stock come from formulas that count on expediting.
        expedites = not isinstance(plan, DelayedPlan)
        usual = baseline_costs(problem.problem) if expedites else None
        catalogue, rules = Catalogue.of(problem, plan), Rules.of(problem, plan)
        headline, blocks = summarise(problem, plan, usual, limits)
        if catalogue.classes or problem.on_hand:
            headline = overview.headline(problem, plan, catalogue, rules)
        if expedites and solution.report.bound is None and _targets_can_vary(problem.problem):
            blocks.insert(0, Text(_NO_BOUND, "quiet"))
        if expedites:
            warnings.warn_of_missed_targets(inputs, plan)
            warnings.note_idle_stages(inputs, problem.problem, plan)
        warn_of_history(inputs, problem.problem, plan)
        warn_of_busier_days(inputs, problem, plan)
        parts = [
            Findings(headline, blocks, opening=overview.service_blocks(problem, plan, catalogue)),
            Findings(sheets=[rules_sheet(problem, plan, catalogue, rules)]),
            period_findings(inputs, plan, problem.chart_stage),
            delay_findings(inputs, problem.problem, plan),
            Findings(sheets=[stock_plan.targets_sheet(plan)] if plan.targets else []),
            Findings(sheets=networks_sheets(problem, plan, usual.every_stage if usual else None)),
            Findings(sheets=[map_sheet(problem, plan)]),
            Findings(sheets=[why_sheet(problem, plan, limits)] if expedites else []),
            Findings(opening=overview.stock_blocks(problem, plan, catalogue, rules)),
        ]
        return _joined(parts)

    def frontier(
        self, inputs: Inputs, problem: Case, over: str, values: Sequence[float] | None, limits: Limits
    ) -> Iterator[Point[Case, Plan]]:
        for point in frontier_points(problem.problem, _OVER[over], values, limits):
            plan = point.solution.plan
            extra: dict[Field, Value] = {
                Field("Stocking stages", formats.WHOLE): None
                if plan is None
                else int(stock_plan.holds_stock(plan).sum()),
                Field("Stock value", formats.MONEY): None if plan is None else float(plan.stock_value.sum()),
            }
            yield Point(point.target, replace(problem, problem=point.problem), point.solution, extra)

    def explain_frontier(self, over: str, points: Sequence[Point[Case, Plan]]) -> Findings:
        demands = points[0].problem.problem.demands if points else ()
        own = sum(keeps_own_target(demand, _OVER[over]) for demand in demands)
        text = (
            f"{own:,} of the {len(demands):,} rows of Demand have their own target, and keep it at every point."
            if own
            else f"Each point gives every row of Demand the same {over.lower()}. Limits and targets on Stages stay."
        )
        return Findings(summary=[Text(text, "quiet")])

    def simulate(self, inputs: Inputs, problem: Case, plan: Plan, limits: Limits) -> Findings:
        return simulation_findings(inputs, problem, plan, limits)

    def backtest(self, inputs: Inputs, problem: Case, limits: Limits) -> Findings:
        return backtest_findings(inputs, problem, limits)

    def import_file(self, path: Path) -> Example | None:
        if path.suffix.lower() != ".xml":
            return None
        about = (
            f"Imported from {path.name}, in the format of Willems (2008). Periods are days. The file gives no holding "
            f"rate, so {willems.HOLDING_RATE:.0%} is filled in."
        )
        return as_example(willems.read_chain(path), path.stem, about)

    def locate(self, inputs: Inputs, fault: Fault) -> Address:
        return locate(inputs, fault)
