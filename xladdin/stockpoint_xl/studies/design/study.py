"""The Design study's side of the contract that the commands and the ribbon use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from stockpoint import Fault, Limits, Solution, design
from stockpoint.design import Plan, Problem
from stockpoint.design.solve import find_conflicts
from stockpoint.geography import is_located
from stockpoint_xl.results import Heading
from stockpoint_xl.studies.base import Findings, Outline, Point, Study
from stockpoint_xl.studies.design import checks, examples, reading, sheets
from stockpoint_xl.studies.design.results import frontier as pareto
from stockpoint_xl.studies.design.results import geographic, network, simulation
from stockpoint_xl.studies.design.results.comparison import comparison
from stockpoint_xl.studies.geography import can_be_mapped
from stockpoint_xl.tables import Address, Example, Inputs


class Design(Study[Problem, Plan]):
    name = "Design"
    purpose = (
        "Which distribution centers (DCs) should be open, who should supply whom, and what does faster service cost?"
    )
    steps = (
        "On Stages, list your plants, the DCs that are or could be open, and your markets.",
        "On Arcs, list each lane that may be used, with its lead time and freight cost. Or give each stage its "
        "Latitude and Longitude, and Speed and Cost per km on Settings, and the lanes are made for you.",
        "On Demand, give each market's mean and standard deviation for one period.",
        "On Costs, give each DC's fixed and handling costs, and the holding cost at DCs and markets. "
        "Or keep one list: leave Demand and Costs empty, and put their columns on Stages.",
        "On Settings, say how long customers may wait. To price today's network too, fill Current supplier on Stages.",
    )
    settings = sheets.SETTINGS
    tables = sheets.TABLES
    filling = reading.Sites
    blank_settings = (("Periods per year", None),)  # so that weekly figures ask for it
    frontiers = pareto.OVER

    def examples(self) -> Sequence[Example]:
        return [examples.acetic_acid(), examples.european_cities()]

    def check(self, inputs: Inputs) -> None:
        checks.check(inputs, partial(self.locate, inputs))

    def build(self, inputs: Inputs) -> Problem:
        return reading.build(inputs)

    def conflicts(self, problem: Problem) -> Sequence[Fault]:
        return find_conflicts(problem)

    def locate(self, inputs: Inputs, fault: Fault) -> Address:
        return reading.locate(inputs, fault) or super().locate(inputs, fault)

    def solve(self, inputs: Inputs, problem: Problem, limits: Limits) -> Solution[Plan]:
        return design.solve(problem, limits)

    def outline(self, problem: Problem, plan: Plan) -> Outline:
        return network.outline(problem, plan)

    def explain(self, inputs: Inputs, problem: Problem, solution: Solution[Plan], limits: Limits) -> Findings:
        plan = solution.plan
        assert plan is not None
        summary = [
            *(Heading("Responsiveness"), network.responsiveness(plan), Heading("Stock"), network.stock(plan)),
            *comparison(problem, solution, reading.current_suppliers(inputs), limits),
        ]
        sites, more = geographic.sites_of(problem), [network.candidates(problem, plan)]
        if any(map(is_located, sites)):
            more.append(geographic.lanes_used(problem, plan))
        more.append(geographic.mapped(problem, plan) if can_be_mapped(sites) else network.drawn(problem, plan))
        return Findings(network.headline(problem, plan), summary, more)

    def usual_frontier(self, inputs: Inputs) -> str:
        if inputs.settings.given("Number of DCs") or inputs.settings.given("Speed"):
            return "Number of DCs"
        return "Expected lead time" if inputs.settings.given("Expected lead time") else "Max service time"

    def frontier(
        self, inputs: Inputs, problem: Problem, over: str, values: Sequence[float] | None, limits: Limits
    ) -> Iterable[Point[Problem, Plan]]:
        return pareto.points(inputs, problem, over, values, limits)

    def explain_frontier(self, over: str, points: Sequence[Point[Problem, Plan]]) -> Findings:
        return pareto.findings(over, points)

    def simulate(self, inputs: Inputs, problem: Problem, plan: Plan, limits: Limits) -> Findings:
        samples, seed = inputs.settings["Simulation periods"], inputs.settings["Seed"]
        outcome = design.simulate(problem, plan, samples=samples, seed=seed, limits=limits)
        return simulation.findings(problem, plan, outcome)
