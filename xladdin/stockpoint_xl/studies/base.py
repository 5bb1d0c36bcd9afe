"""What a study must provide for the commands, the ribbon and the templates to work on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic

from stockpoint.solving import Fault, FrontierPoint, Limits, PlanT, ProblemT, Solution
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import Block, Field, Listing, Sheet
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.filling import Filling
from stockpoint_xl.tables import Address, Column, Example, Inputs, Table


@immutable
class Outline:
    """A plan in brief, from which Summary, Frontier and Compare are made.

    `costs` are the components, which add up to the cost. `safety_stock` is in units. `plan` is the main result
    table, which gets a sheet of its own. `decisions` says what was chosen for each thing, as in `{"DC 2": "open"}`:
    two plans' decisions are compared to tell what changed.
    """

    costs: Mapping[str, float]
    safety_stock: float
    plan: Listing
    decisions: Mapping[str, str]


@immutable
class Findings:
    """What a study adds to the results: blocks of Summary below the status and the costs, and further sheets.

    `headline` is the answer in one sentence. `plan_blocks` stand beside the main result table. `opening` is what a
    manager asks first, which Summary shows right under the status and the cost.
    """

    headline: str = ""
    summary: Sequence[Block] = ()
    sheets: Sequence[Sheet] = ()
    plan_blocks: Sequence[Block] = ()
    opening: Sequence[Block] = ()


@dataclass(frozen=True)
class Point(FrontierPoint[ProblemT, PlanT]):
    """One point of a frontier. `extra` holds further columns of the Frontier table."""

    extra: Mapping[Field, Value] = field(default_factory=dict)


class Study(ABC, Generic[ProblemT, PlanT]):
    """One model as a planner meets it. Each package beside this file has a `STUDY`, and is found by its name.

    The settings common to all (`Study`, `Format version`, `Time limit`, `Gap`, `Seed`) and the Scenarios and History
    sheets are added by the reader, and are not declared here.
    """

    name: str
    purpose: str
    """The question that the study answers, in one sentence."""
    steps: tuple[str, ...]
    """How to fill in the sheets, for the template's Start here."""
    settings: tuple[Column, ...]
    tables: tuple[Table, ...]
    """The input sheets, each after those that it refers to."""
    frontiers: tuple[str, ...]
    """The settings that a frontier can run over. The first is the usual one."""
    filling: type[Filling] = Filling
    """How the sheets become those tables."""
    cost_unit: str = "a year"
    stock_label: str = "Safety stock"
    """What Frontier and Compare call `Outline.safety_stock`."""
    gap: float = 1e-5
    blank_settings: tuple[tuple[str, Any], ...] = ()
    """Where a blank template's settings differ from their defaults. None leaves the cell empty."""

    @abstractmethod
    def examples(self) -> Sequence[Example]:
        """The worked examples. The first fills the template."""

    @abstractmethod
    def check(self, inputs: Inputs) -> None:
        """Report what spans rows and sheets. This runs even when cells are bad, so that one pass finds everything."""

    @abstractmethod
    def build(self, inputs: Inputs) -> ProblemT:
        """The problem, from inputs without errors. The faults of an `InvalidProblem` are reported at their cells."""

    def conflicts(self, problem: ProblemT) -> Sequence[Fault]:
        """Reasons, found with no solve, why there can be no plan. A check reports them as errors."""
        return ()

    @abstractmethod
    def solve(self, inputs: Inputs, problem: ProblemT, limits: Limits) -> Solution[PlanT]:
        """The best plan. The reasons for having none are reported at their cells."""

    @abstractmethod
    def outline(self, problem: ProblemT, plan: PlanT) -> Outline:
        """The plan in brief. It solves nothing."""

    @abstractmethod
    def explain(self, inputs: Inputs, problem: ProblemT, solution: Solution[PlanT], limits: Limits) -> Findings:
        """Comparisons, charts and further sheets for a solution that has a plan. It may solve, within `limits`."""

    @abstractmethod
    def frontier(
        self, inputs: Inputs, problem: ProblemT, over: str, values: Sequence[float] | None, limits: Limits
    ) -> Iterable[Point[ProblemT, PlanT]]:
        """Solve at each of `values`, or over a range of its own choosing. `limits` hold for each point."""

    def usual_frontier(self, inputs: Inputs) -> str:
        """The setting that a frontier runs over if none is named."""
        return self.frontiers[0]

    def explain_frontier(self, over: str, points: Sequence[Point[ProblemT, PlanT]]) -> Findings:
        """Additions to the Frontier sheet. A chart among the `summary` blocks replaces the usual one."""
        return Findings()

    @abstractmethod
    def simulate(self, inputs: Inputs, problem: ProblemT, plan: PlanT, limits: Limits) -> Findings:
        """The plan under random demand, seeded by the `Seed` setting: blocks for Summary, and sheets."""

    def backtest(self, inputs: Inputs, problem: ProblemT, limits: Limits) -> Findings:
        """The history replayed, planning only on what was known at the time: blocks for Summary, and sheets.

        It runs before the solve. An error reported on `inputs`, such as a history that is too short, ends the run.
        """
        inputs.error(
            Address(),
            f"A {self.name.capitalize()} study has no backtest. To try its plan under random demand, use Simulate.",
        )
        return Findings()

    def compile_solver(self) -> None:
        """Run any kernels that large problems need and the examples do not. The installer calls this."""

    def import_file(self, path: Path) -> Example | None:
        """The contents of a file in this study's own exchange format, or None if it is not one."""
        return None

    def locate(self, inputs: Inputs, fault: Fault) -> Address:
        """The cell to blame: in the row whose key is the fault's subject, the column named as its field."""
        name = fault.field.replace("_", " ").capitalize()
        rows = [row for table in self.tables if fault.subject for row in inputs[table.name].keyed(fault.subject)]
        for row in rows:
            if row.given(name):
                return row.cell(name)
        if name in inputs.settings.owner.defaults:
            return inputs.settings.cell(name)
        rows.sort(key=lambda row: name not in row.owner.defaults)
        return rows[0].cell(name) if rows else Address()


AnyStudy = Study[Any, Any]
