"""Everything that keeps a problem from being stated. Each rule takes just what it needs, so a workbook can ask too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import LONGEST, range_faults
from stockpoint.design.lanes import TypedLanes
from stockpoint.design.records import DC, DC_ROLE, MARKET, PLANT, ROLES, Market, Plant, Settings, stocks_markets
from stockpoint.geography import Site, coordinate_faults, made_lengths, road_faults, why_no_lane
from stockpoint.solving import Fault

MOST_PAIRS = 10_000_000
"""The most DCs times markets, and the most plants times DCs."""

A_ROLE = {PLANT: "a plant", DC_ROLE: "a DC", MARKET: "a market"}
_JOINED = {(PLANT, DC_ROLE), (DC_ROLE, MARKET)}


@frozen
class Stages:
    """A network's stages, by role."""

    plants: Sequence[Plant]
    dcs: Sequence[DC]
    markets: Sequence[Market]

    @property
    def sites(self) -> list[Site]:
        return [*self.plants, *self.dcs, *self.markets]

    @property
    def roles(self) -> dict[str, str]:
        groups: tuple[Sequence[Site], ...] = self.plants, self.dcs, self.markets
        return {stage.name: role for role, group in zip(ROLES, groups, strict=True) for stage in group}


def find_faults(settings: Settings, stages: Stages, lanes: TypedLanes) -> list[Fault]:
    """Which stages the lanes reach is asked only once the lanes can be made."""
    unusable = [
        *setting_faults(settings),
        *size_faults(stages),
        *coordinate_faults(stages.sites),
        *road_faults(settings, stages.sites, any_typed=bool(lanes)),
    ]
    unpriced = {(fault.subject, fault.field): fault for fault in holding_faults(settings, stages)}
    faults = [
        *unusable,
        *(fault for fault in _record_faults(stages) if (fault.subject, fault.field) not in unpriced),
        *role_faults(stages.roles.values()),
        *unpriced.values(),
        *lanes.faults,
    ]
    if any(end_faults(stages.roles, lanes.one_of_each_kind(stages.roles))):
        faults += end_faults(stages.roles, lanes.ends)
    if not unusable:
        faults += supply_faults(settings, stages, joined_stages(settings, stages, *lanes.joined)[1])
    return faults


def setting_faults(settings: Settings) -> Iterator[Fault]:
    yield from range_faults([settings])
    if settings.markets_hold_stock not in (True, False):
        yield Fault("markets_hold_stock must be True or False.", (), "markets_hold_stock")


def size_faults(stages: Stages) -> Iterator[Fault]:
    if len(stages.dcs) * max(len(stages.markets), len(stages.plants)) > MOST_PAIRS:
        yield Fault(f"DCs times markets may be at most {MOST_PAIRS:,}. Group nearby markets, or drop unlikely DCs.")


def role_faults(roles: Collection[str]) -> Iterator[Fault]:
    for role in ROLES:
        if role not in roles:
            yield Fault(f"No stage has the Role {role}. Add at least one.", (), "role")


def _record_faults(stages: Stages) -> Iterator[Fault]:
    for name, count in Counter(site.name for site in stages.sites).items():
        if not isinstance(name, str) or not name:
            yield Fault(f"{name!r} is not a name. Give every stage a name as text.")
        elif count > 1:
            yield Fault(f"{count} stages are named {name}. Give each its own name.", (name,))
    groups: tuple[Sequence[Site], ...] = stages.plants, stages.dcs, stages.markets
    for group in groups:
        yield from range_faults(group, lambda stage: (stage.name,))
    for dc in stages.dcs:
        if dc.open not in (True, False, None):
            yield Fault(f"Open is {dc.open!r} for {dc.name}. Give True, False or None.", (dc.name,), "open")


def holding_faults(settings: Settings, stages: Stages) -> Iterator[Fault]:
    for dc in stages.dcs:
        if dc.holding_cost is None:
            yield Fault(f"{dc.name} has no Holding cost. Give it on Costs, a unit a year.", (dc.name,), "holding_cost")
    for market in stages.markets if stocks_markets(settings) else ():
        if market.holding_cost is None and not market.idle:
            message = (
                f"{market.name} may hold stock but has no Holding cost. "
                "Give one on Costs, or set Markets hold stock to no."
            )
            yield Fault(message, (market.name,), "holding_cost")


def misfit_faults(role: str, given: Mapping[str, Any]) -> Iterator[Fault]:
    """Figures that a row of a table gives a stage, that its role has no use for, and that were meant to count."""
    name, kind = given["name"], A_ROLE[role]

    def fault(field: str, message: str) -> Fault:
        return Fault(message, (name,), field)

    if role != PLANT and given.get("service_time"):
        remedy = "Clear it" + (", and put any limit under Max service time on Demand." if role == MARKET else ".")
        yield fault(
            "service_time", f"Only a plant is given a Service time: Stockpoint chooses that of {kind}. {remedy}"
        )
    if role != DC_ROLE and given.get("open") is False:
        remedy = "its lanes" if role == PLANT else "its rows"
        yield fault("open", f"Only a DC can be shut. To leave out {name}, delete {remedy} instead.")
    if role != DC_ROLE and given.get("fixed_cost"):
        yield fault("fixed_cost", f"Only a DC has a Fixed cost, and {name} is {kind}. Clear it.")
    if role != DC_ROLE and "capacity" in given:
        yield fault("capacity", f"Only a DC has a Capacity in this study, and {name} is {kind}. Clear it.")
    if role == MARKET and given.get("variable_cost"):
        yield fault("variable_cost", "A market has no Variable cost. Add it to its lanes' Unit cost.")
    if role != MARKET and given.keys() & {"mean", "std_dev", "max_service_time"}:
        yield fault("demand", f"{name} is {kind}, and only a market has demand. Move it to a market.")


def end_faults(roles: Mapping[str, str], ends: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    """Lanes that do not run from a plant to a DC, or from a DC to a market."""
    role_of = roles.get
    for source, destination in [pair for pair in ends if (role_of(pair[0]), role_of(pair[1])) not in _JOINED]:
        subject = source, destination
        if source not in roles or destination not in roles:
            stranger = destination if source in roles else source
            yield Fault(
                f"The lane from {source} to {destination} names {stranger}, which is no stage. Add it.", subject
            )
            continue
        start, end = roles[source], roles[destination]
        remedy = "Correct the lane, or the stage's role."
        if (end, start) in _JOINED:
            remedy = "Swap its ends."
        elif (start, end) == (PLANT, MARKET):
            remedy = "To ship direct, add a DC at the plant with no fixed cost."
        message = (
            f"This lane runs from {A_ROLE[start]} ({source}) to {A_ROLE[end]} ({destination}), but lanes "
            f"run from a plant to a DC or from a DC to a market. {remedy}"
        )
        yield Fault(message, subject)


def joined_stages(settings: Settings, stages: Stages, left: set[str], entered: set[str]) -> tuple[set[str], set[str]]:
    """The stages that a lane leaves, and those that a lane leads to: the typed lanes' with the made ones' added."""
    left, entered = set(left), set(entered)
    legs: tuple[tuple[Sequence[Site], Sequence[Site]], ...] = (stages.plants, stages.dcs), (stages.dcs, stages.markets)
    for (sources, destinations), to_markets in zip(legs, (False, True), strict=True):
        made = ~np.isnan(made_lengths(settings, sources, destinations, to_demand=to_markets))
        left.update(sources[at].name for at in np.flatnonzero(made.any(axis=1)).tolist())
        entered.update(destinations[at].name for at in np.flatnonzero(made.any(axis=0)).tolist())
    return left, entered


def supply_faults(settings: Settings, stages: Stages, entered: Collection[str]) -> Iterator[Fault]:
    """Stages that need a supplier, but that no lane has `entered`."""
    for market in stages.markets:
        if market.name not in entered and not market.idle:
            why = why_no_lane(settings, stages.dcs, market)
            yield Fault(f"No lane leads to {market.name}.{why} Add one from a DC on Arcs.", (market.name,))
    for dc in stages.dcs:
        if dc.open and dc.name not in entered:
            message = f"{dc.name} must be open, but no lane leads to it. Add one from a plant on Arcs."
            yield Fault(message, (dc.name,), "open")


def speed_faults(longest: float) -> Iterator[Fault]:
    """`longest` is the longest lead time of any lane."""
    if longest > LONGEST:
        message = (
            f"At this speed a lane takes {longest:,.0f} periods; the limit is {LONGEST:,}. Give it in km a period."
        )
        yield Fault(message, (), "speed")
