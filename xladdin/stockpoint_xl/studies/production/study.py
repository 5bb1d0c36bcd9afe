"""The Production study: its sheets, tables to problem, and plan to results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stockpoint.production import Plan, solve
from stockpoint.production.baselines import find_rivals
from stockpoint.production.problem import Index
from stockpoint.production.solve import size_faults
from stockpoint.solving import InvalidProblem, Limits, Solution
from stockpoint_xl.results import Sheet
from stockpoint_xl.studies.base import Findings, Outline, Point, Study
from stockpoint_xl.studies.production import checks, sheets
from stockpoint_xl.studies.production.examples import worked_examples
from stockpoint_xl.studies.production.reading import Case, build_case
from stockpoint_xl.studies.production.results import frontier as tradeoff
from stockpoint_xl.studies.production.results import plan_tables, summary
from stockpoint_xl.studies.production.results.simulation import simulation_findings
from stockpoint_xl.studies.production.results.stock_tables import stock_sheets
from stockpoint_xl.studies.production.warnings import warn_of_slips
from stockpoint_xl.tables import Example, Inputs


class Production(Study[Case, Plan]):
    name = "Production"
    purpose = "What should each site make before demand is known, and what does more customer service cost?"
    steps = (
        "Choose one planning period, such as a quarter. All demand, line time and holding costs are for that period.",
        "On Products, list what you sell, make or buy. Products that share a setup go in one family.",
        "On Lines, say which families each line can run, with the setup cost, the shortest run and the line's time.",
        "On Routes, give the rate and cost at which each line makes each product.",
        "On Demand, give each product's mean, standard deviation and the cost of a lost sale.",
        "On Costs, give each site's shipping and holding costs, safety stock, initial stock and purchase prices.",
        "If products are made from others, fill in BOM. If stock can move between sites, fill in Arcs.",
        "On Settings, give a service level, or leave it blank for the cheapest plan.",
    )
    settings = sheets.SETTINGS
    tables = sheets.TABLES
    frontiers = ("Service level",)
    cost_unit = "for the period"
    blank_settings = (("Demand periods", None),)  # so that a history asks for it
    stock_label = "Expected closing stock"

    def examples(self) -> Sequence[Example]:
        return worked_examples()

    def check(self, inputs: Inputs) -> None:
        checks.check(inputs)

    def build(self, inputs: Inputs) -> Case:
        case = build_case(inputs)
        if faults := size_faults(Index(case.problem)):
            raise InvalidProblem(faults)
        warn_of_slips(inputs, case.problem)
        return case

    def solve(self, inputs: Inputs, problem: Case, limits: Limits) -> Solution[Plan]:
        return solve(problem.problem, limits)

    def outline(self, problem: Case, plan: Plan) -> Outline:
        return plan_tables.outline(problem.problem, plan)

    def explain(self, inputs: Inputs, problem: Case, solution: Solution[Plan], limits: Limits) -> Findings:
        plan, core = solution.plan, problem.problem
        assert plan is not None
        rivals = find_rivals(core, plan, limits)
        service = plan_tables.service(core, plan, rivals.on_mean)
        committed = [*plan_tables.movements(core, plan), plan_tables.line_use(core, plan)]
        listings = [*committed, service, plan_tables.shipping_order(core, plan)]
        return Findings(
            summary.headline(plan),
            summary.summary_blocks(plan, rivals, service),
            [*map(Sheet.of, listings), *stock_sheets(problem, plan)],
        )

    def frontier(
        self, inputs: Inputs, problem: Case, over: str, values: Sequence[float] | None, limits: Limits
    ) -> Iterator[Point[Case, Plan]]:
        return tradeoff.frontier_points(problem, values, limits)

    def explain_frontier(self, over: str, points: Sequence[Point[Case, Plan]]) -> Findings:
        return tradeoff.frontier_findings(points)

    def simulate(self, inputs: Inputs, problem: Case, plan: Plan, limits: Limits) -> Findings:
        return simulation_findings(problem.problem, plan, inputs.settings["Samples"], inputs.settings["Seed"], limits)
