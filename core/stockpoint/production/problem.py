"""The midterm planning problem of Gupta, Maranas and McDonald (2000)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Protocol, TypeVar

from stockpoint._inputs.frames import FrameReader
from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import AnyLevel, range_faults
from stockpoint.production.faults import record_faults
from stockpoint.production.records import Arc, Component, Demand, Line, Product, Route, Stocking, Tables
from stockpoint.solving import InvalidProblem

if TYPE_CHECKING:
    import pandas as pd


class _OfProduct(Protocol):
    @property
    def product(self) -> str: ...


_RecordT = TypeVar("_RecordT", bound=_OfProduct)


@frozen
class Problem:
    """What to make where, before demand is known. Raises `InvalidProblem` with every fault found.

    `service_level` is the least chance that all of a product's demand is met, for each demand that gives none.
    """

    products: Sequence[Product]
    lines: Sequence[Line]
    routes: Sequence[Route]
    demands: Sequence[Demand]
    stocking: Sequence[Stocking]
    bom: Sequence[Component] = ()
    arcs: Sequence[Arc] = ()
    service_level: AnyLevel | None = None

    def __post_init__(self) -> None:
        for name in Tables._fields:
            object.__setattr__(self, name, tuple(getattr(self, name)))
        tables = Tables(*(getattr(self, name) for name in Tables._fields))
        if faults := [*record_faults(tables), *range_faults([self])]:
            raise InvalidProblem(faults)

    @classmethod
    def from_frames(
        cls,
        products: pd.DataFrame,
        lines: pd.DataFrame,
        routes: pd.DataFrame,
        demand: pd.DataFrame,
        costs: pd.DataFrame,
        bom: pd.DataFrame | None = None,
        arcs: pd.DataFrame | None = None,
        *,
        service_level: float | None = None,
    ) -> Problem:
        """From tables whose columns are named as the workbook's (`Std dev`) or as the records' fields (`std_dev`)."""
        reader = FrameReader()
        tables = Tables(
            products=reader.records("products", products, Product, headers={"product": "name"}),
            lines=reader.records("lines", lines, Line),
            routes=reader.records("routes", routes, Route),
            demands=reader.records("demand", demand, Demand),
            stocking=reader.records("costs", costs, Stocking),
            bom=reader.records("bom", bom, Component),
            arcs=reader.records("arcs", arcs, Arc, headers={"from": "source", "to": "destination"}),
        )
        reader.check()
        return cls(*tables, service_level=service_level)

    def with_service_level(self, level: float | None) -> Problem:
        """The same problem with one target, or none, for every product."""
        return replace(self, demands=[replace(each, service_level=None) for each in self.demands], service_level=level)

    def on_mean_demand(self) -> Problem:
        """The problem of a planner who takes the forecast as certain. A target of 50% or more then means meeting it."""
        demands = [
            replace(each, std_dev=0.0, service_level=0.5 if (self.target(each) or 0) >= 0.5 else None)
            for each in self.demands
        ]
        return replace(self, demands=demands, service_level=None)

    def target(self, demand: Demand) -> float | None:
        """The service level that holds for a demand."""
        return self.service_level if demand.service_level is None else demand.service_level

    @cached_property
    def sites(self) -> tuple[str, ...]:
        named = [each.site for each in self.lines] + [each.site for each in self.stocking]
        return tuple(dict.fromkeys(named + [site for arc in self.arcs for site in (arc.source, arc.destination)]))


class Index:
    """A problem's records by what they are looked up by."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.family = {each.name: each.family or each.name for each in problem.products}
        self.line = {each.key: each for each in problem.lines}
        self.route = {each.key: each for each in problem.routes}
        self.stocking = {each.key: each for each in problem.stocking}
        self.demand = {each.product: each for each in problem.demands}
        self.routes_of = self._by_product(problem.routes)
        self.stocking_of = self._by_product(problem.stocking)
        self.bom_of = self._by_product(each for each in problem.bom if each.units > 0)
        self.used_in: dict[str, list[Component]] = {name: [] for name in self.family}
        for each in problem.bom:
            if each.units > 0:
                self.used_in[each.component].append(each)
        self._lanes: dict[str | None, dict[tuple[str, str], float]] = {None: {}}
        for arc in problem.arcs:
            self._lanes.setdefault(arc.product, {})[arc.source, arc.destination] = arc.unit_cost

    def _by_product(self, records: Iterable[_RecordT]) -> dict[str, list[_RecordT]]:
        grouped: dict[str, list[_RecordT]] = {name: [] for name in self.family}
        for record in records:
            grouped[record.product].append(record)
        return grouped

    def line_of(self, route: Route) -> Line:
        return self.line[route.site, route.line, self.family[route.product]]

    def lanes(self, product: str) -> Mapping[tuple[str, str], float]:
        """The unit cost of each lane open to a product."""
        return self._lanes[None] | self._lanes[product] if product in self._lanes else self._lanes[None]

    def sites_reached(self, product: str) -> set[str]:
        """Where a product is made, bought or in stock, and where lanes can take it from there."""
        lanes, stocking = self.lanes(product), self.stocking_of[product]
        reached = {each.site for each in self.routes_of[product]}
        reached |= {each.site for each in stocking if each.initial_stock or each.purchase_price is not None}
        while further := {destination for source, destination in lanes if source in reached} - reached:
            reached |= further
        return reached

    def components_first(self) -> list[str]:
        """The products, each after all that go into it."""
        graph = {name: [each.component for each in bom] for name, bom in self.bom_of.items()}
        return list(TopologicalSorter(graph).static_order())

    def gross_needs(self) -> dict[str, float]:
        """Roughly how much of each product a plan handles, counting what goes into others."""
        needs: dict[str, float] = {}
        for name in reversed(self.components_first()):
            demand, stocking = self.demand.get(name), self.stocking_of[name]
            need = (demand.mean + demand.std_dev if demand else 0.0) + sum(each.safety_stock for each in stocking)
            need += sum(each.units * needs[each.product] for each in self.used_in[name])
            needs[name] = need or sum(each.initial_stock for each in stocking)
        return needs
