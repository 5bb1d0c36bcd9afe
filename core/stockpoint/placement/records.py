"""The parts of a supply chain: its stages, the arcs between them and the demand on them.

Times are in periods, demand is per period and holding costs are per year.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from typing import Annotated

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import LARGEST, Amount, Level, Limit, Range, Time, WholeLimit, WholeTime
from stockpoint.demand.history import History

MAX_REVIEW_PERIOD = 1_000

PeriodCount = Annotated[int, Range(1, MAX_REVIEW_PERIOD, whole=True)]
SafetyFactor = Annotated[float, Range(0, 7)]
Size = Annotated[float, Range(1 / LARGEST)]
"""An amount that others are divided by."""


class Policy(StrEnum):
    """How a stage sets the level it orders up to when its demand runs in a cycle (Bossert and Willems 2007)."""

    CONSTANT_BASE_STOCK = "constant base stock"
    """One level for every review."""
    CONSTANT_SAFETY_STOCK = "constant safety stock"
    """The demand expected over the coming net time, plus one safety stock for every review."""
    ADAPTIVE_BASE_STOCK = "adaptive base stock"
    """The demand expected over the coming net time, plus a safety stock that suits that demand's deviation."""


class ReviewModel(StrEnum):
    """How review periods are modelled."""

    EXACT = "exact"
    ADDED_TO_LEAD_TIME = "added to lead time"
    """The usual shortcut: every stage orders each period, and its lead time grows by its review period less one."""


class Distribution(StrEnum):
    """The shape of one period's demand."""

    NORMAL = "normal"
    GAMMA = "gamma"
    POISSON = "poisson"
    NEGATIVE_BINOMIAL = "negative binomial"
    EMPIRICAL = "empirical"
    """The quantities in the history, as they are."""
    AUTOMATIC = "automatic"
    """Whichever of the others suits the history."""


class Shortages(StrEnum):
    """What happens when a stage runs short."""

    EXPEDITED = "expedited"
    """The shortage is made good at once, so every stage keeps its service time."""
    DELAYED = "delayed"
    """The next stage waits, and the targets are what customers get."""


class StockCharged(StrEnum):
    """Which stock the holding cost is paid on."""

    SAFETY_STOCK = "safety stock"
    """Safety, cycle and early stock, as in the papers. A shortage counts as negative stock."""
    ON_HAND = "on hand"
    """What is on the shelf, on average."""


class LeadTimeFormula(StrEnum):
    """How a variable lead time enters the safety stock."""

    PUBLISHED = "published"
    """Demand over the lead time is taken to be normal (Humair et al. 2013)."""
    EXACT = "exact"
    """The quantile of demand over the lead time's own distribution."""


class DemandModel(StrEnum):
    """What stock has to cover."""

    STEADY = "steady"
    """The swings of demand about one mean."""
    FORECAST = "forecast"
    """The errors of a forecast."""


@dataclass(frozen=True, slots=True)
class Stage:
    """A step that takes time, adds cost and may hold stock at its end.

    `holding_cost`, for a unit and a year, replaces the holding rate times the cumulative cost. `unit_value` is
    that cumulative cost itself, in place of `cost_added`. `lead_times` is a discrete distribution, as pairs of lead
    time and probability; it replaces `lead_time` and `lead_time_std_dev`. One of `service_level`, `safety_factor`,
    `fill_rate` and `cycle_service_level` replaces the target that the stage takes from its demand.

    The stage orders in periods `review_offset`, `review_offset + review_period` and so on, and splits each order
    into `deliveries_per_review` equal parts at equal intervals. An order is a whole number of `order_quantity`, and
    at least `minimum_lot`. The stage holds at least `min_safety_stock`, and gets service times at which its target
    needs no more than `max_safety_stock`.
    """

    name: str
    lead_time: Time
    cost_added: Amount = 0.0
    _: KW_ONLY
    holding_cost: Amount | None = None
    lead_time_std_dev: Time = 0.0
    lead_times: tuple[tuple[float, float], ...] = ()
    inbound_service_time: WholeTime = 0
    min_service_time: WholeTime = 0
    max_service_time: WholeLimit | None = None
    can_hold_stock: bool = True
    service_level: Level | None = None
    safety_factor: SafetyFactor | None = None
    fill_rate: Level | None = None
    review_period: PeriodCount = 1
    review_offset: WholeTime = 0
    deliveries_per_review: PeriodCount = 1
    policy: Policy | None = None
    order_quantity: Amount | None = None
    minimum_lot: Amount | None = None
    cycle_service_level: Level | None = None
    min_safety_stock: Amount | None = None
    max_safety_stock: Limit | None = None
    unit_value: Amount | None = None


@dataclass(frozen=True, slots=True)
class Arc:
    """One unit of the `customer` stage takes `units` of the `supplier` stage.

    `lead_time` is the transit, on top of the customer's own lead time; with several arcs, it waits for the slowest.
    `share` is the part of the customer's need that this supplier meets, where several supply the same thing.
    """

    supplier: str
    customer: str
    units: Size = 1.0
    _: KW_ONLY
    lead_time: Time = 0.0
    share: Annotated[float, Range(0, 1)] | None = None


@dataclass(frozen=True, slots=True)
class Demand:
    """Outside demand on a stage, independent from period to period and of all other demand.

    Give at most one of `service_level`, `safety_factor`, `fill_rate` and `cycle_service_level`; with none, the
    problem's target applies. So does its `distribution`, which is normal unless set. With no `mean`, the
    problem's history gives the mean and deviation.
    Poisson and negative binomial demand comes in whole orders of `order_size` units. Poisson demand needs no
    `std_dev`, as its mean and order size decide it.
    """

    stage: str
    mean: Amount | None = None
    std_dev: Amount | None = None
    _: KW_ONLY
    service_level: Level | None = None
    safety_factor: SafetyFactor | None = None
    fill_rate: Level | None = None
    max_service_time: WholeLimit | None = None
    distribution: Distribution | None = None
    order_size: Size = 1.0
    cycle_service_level: Level | None = None


@frozen
class Inputs:
    """The records and settings of a `Problem`, which explains them, before they are checked."""

    stages: Sequence[Stage]
    arcs: Sequence[Arc]
    demands: Sequence[Demand]
    holding_rate: Amount
    _: KW_ONLY
    service_level: Level | None = None
    safety_factor: SafetyFactor | None = None
    fill_rate: Level | None = None
    max_service_time: WholeLimit = 0
    review_model: ReviewModel = ReviewModel.EXACT
    policy: Policy = Policy.CONSTANT_BASE_STOCK
    cycle_service_level: Level | None = None
    shortages: Shortages = Shortages.EXPEDITED
    stock_charged: StockCharged | None = None
    lead_time_formula: LeadTimeFormula = LeadTimeFormula.PUBLISHED
    distribution: Distribution = Distribution.NORMAL
    demand_model: DemandModel = DemandModel.STEADY
    history: History | None = None
    horizon: PeriodCount | None = None
    season_length: PeriodCount | None = None
    replan_every: PeriodCount | None = None
    days_per_period: Size = 1.0


TARGETS = ("service_level", "safety_factor", "fill_rate", "cycle_service_level")
"""The fields that state a target. A record has at most one."""
