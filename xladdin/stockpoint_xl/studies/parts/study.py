"""The Parts study's side of the contract that the commands and the ribbon use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from stockpoint import parts
from stockpoint.geography import is_located
from stockpoint.parts import Plan, Problem
from stockpoint.parts.faults import sites_of
from stockpoint.parts.solve import GAP, find_conflicts
from stockpoint.solving import Fault, Limits, Solution
from stockpoint_xl.results import Heading
from stockpoint_xl.studies.base import Findings, Outline, Point, Study
from stockpoint_xl.studies.geography import can_be_mapped
from stockpoint_xl.studies.parts import checks, examples, reading, sheets, warnings
from stockpoint_xl.studies.parts.calls import WithCalls
from stockpoint_xl.studies.parts.results import comparison, geographic, plan_tables, rates, simulation
from stockpoint_xl.studies.parts.results import frontier as tradeoff
from stockpoint_xl.tables import Address, Example, Inputs


class Parts(Study[Problem, Plan]):
    name = "Parts"
    purpose = "Which depots should be open, whom should they serve, and how many of each service part should they hold?"
    steps = (
        "On Stages, list the depots that are or could be open, with the days they take to restock, and your customers.",
        "On Demand, give the failures of each part at each customer in an average year. Or list past calls on Calls.",
        "On Arcs, give the travel time and cost from each depot to each customer that it could serve. Or give each "
        "stage its Latitude and Longitude, and Speed and Cost per km on Settings, and the lanes are made for you.",
        "On Costs, give each depot's fixed cost, and the yearly cost of holding one unit of each part. "
        "Costs that hold for every part may stand on Stages instead.",
        "On Targets, state your promises, such as 70% within 4 hours.",
    )
    settings = sheets.SETTINGS
    tables = sheets.TABLES
    filling = WithCalls
    frontiers = tuple(tradeoff.OVER)
    gap = GAP

    def examples(self) -> Sequence[Example]:
        return [examples.scanners(), examples.cash_machines()]

    def check(self, inputs: Inputs) -> None:
        checks.check(inputs, partial(self.locate, inputs))

    def build(self, inputs: Inputs) -> Problem:
        return reading.build(inputs)

    def conflicts(self, problem: Problem) -> Sequence[Fault]:
        return find_conflicts(problem)

    def locate(self, inputs: Inputs, fault: Fault) -> Address:
        return reading.locate(inputs, fault) or super().locate(inputs, fault)

    def solve(self, inputs: Inputs, problem: Problem, limits: Limits) -> Solution[Plan]:
        return parts.solve(problem, limits)

    def compile_solver(self) -> None:
        parts.solve(parts.made_up_problem(customers=30, parts=2))

    def outline(self, problem: Problem, plan: Plan) -> Outline:
        return plan_tables.outline(problem, plan)

    def explain(self, inputs: Inputs, problem: Problem, solution: Solution[Plan], limits: Limits) -> Findings:
        plan = solution.plan
        assert plan is not None
        warnings.warn_of_bare_shelves(inputs, plan)
        summary = [
            *(Heading("Open depots"), plan_tables.depots(problem, plan), *plan_tables.service_chart(plan)),
            *comparison.summary(plan),
        ]
        more = [plan_tables.allocation(problem, plan), plan_tables.service(plan), *comparison.sheets(plan)]
        if any(map(is_located, sites_of(problem))):
            more.append(geographic.lanes_used(problem, plan))
        more += [geographic.mapped(problem, plan)] if can_be_mapped(sites_of(problem)) else plan_tables.drawn(plan)
        if len(inputs["Calls"]):
            more.append(rates.rates_sheet(inputs))
        return Findings(plan_tables.headline(problem, plan), summary, more)

    def usual_frontier(self, inputs: Inputs) -> str:
        return "Number of facilities" if inputs.settings.given("Number of facilities") else "Service level"

    def frontier(
        self, inputs: Inputs, problem: Problem, over: str, values: Sequence[float] | None, limits: Limits
    ) -> Iterable[Point[Problem, Plan]]:
        return tradeoff.points(problem, over, values, limits)

    def explain_frontier(self, over: str, points: Sequence[Point[Problem, Plan]]) -> Findings:
        return tradeoff.findings(over, points)

    def simulate(self, inputs: Inputs, problem: Problem, plan: Plan, limits: Limits) -> Findings:
        return simulation.findings(plan, parts.simulate(problem, plan, seed=inputs.settings["Seed"], limits=limits))
