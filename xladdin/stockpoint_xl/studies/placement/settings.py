"""The Placement workbook's settings."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of
from stockpoint.placement import LeadTimeFormula, Policy, ReviewModel, Stage, StockCharged
from stockpoint.placement.records import Inputs as Settings
from stockpoint_xl.studies.placement.columns import (
    A_STAGE,
    CYCLE_LEVEL,
    FILL_RATE,
    LEVEL,
    POLICY,
    UNIT_VALUE,
    max_service_time,
    with_ranges,
)
from stockpoint_xl.studies.placement.delayed.sheets import SHORTAGES
from stockpoint_xl.studies.placement.forecast import settings as forecast
from stockpoint_xl.tables import Column, Kind

SETTINGS = with_ranges(
    Settings,
    Column(
        "Holding rate",
        Kind.RATE,
        "What it costs to hold stock for a year, as a share of its value.",
        unit="a year",
        required=True,
        doubt_above=1,
        aliases=("Holding cost rate", "Carrying rate", "Carrying cost rate"),
    ),
    replace(LEVEL, help=f"{LEVEL.help} It applies to demand that has no target of its own.", default=0.95),
    max_service_time("How long customers will wait, for demand that has no limit of its own. 0 is off the shelf.", 0),
    SHORTAGES,
    *forecast.SETTINGS,
    replace(
        FILL_RATE,
        help="The share of units delivered on time. When filled, it replaces the Service level setting.",
        blank="use the service level",
    ),
    replace(
        CYCLE_LEVEL,
        help="The share of replenishments that arrive with nothing owed. It replaces the Service level setting.",
        blank="use the service level",
    ),
    Column(
        "Stock charged",
        Kind.CHOICE,
        "What the holding cost is paid on. Safety stock counts a shortage as negative stock; on hand is the shelf.",
        blank="on hand for a network with a fill rate or a lot, else safety stock",
        choices=tuple(stock.value for stock in StockCharged),
        rare=True,
    ),
    Column(
        "Lead time formula",
        Kind.CHOICE,
        "Where a lead time varies: exact meets the target, and the published formula can miss it.",
        default=LeadTimeFormula.PUBLISHED.value,
        choices=tuple(formula.value for formula in LeadTimeFormula),
        rare=True,
    ),
    Column(
        "Review model",
        Kind.CHOICE,
        "Whether review periods are modelled exactly, or by the usual shortcut of adding them to lead times.",
        default=ReviewModel.EXACT.value,
        choices=tuple(model.value for model in ReviewModel),
        rare=True,
    ),
    replace(POLICY, default=Policy.CONSTANT_BASE_STOCK.value),
    Column(
        "Use mean lead times",
        Kind.FLAG,
        "Yes treats every lead time as fixed at its Lead time on Stages, leaving out deviations and distributions.",
        default=False,
        aliases=("Mean lead times",),
        rare=True,
    ),
    Column(
        "Default lead time",
        Kind.NUMBER,
        "The lead time of stages that have none of their own.",
        unit="periods",
        blank="every stage needs its own",
        **bounds_of(Stage, "lead_time"),
        aliases=("Lead time",),
        rare=True,
    ),
    replace(
        UNIT_VALUE,
        name="Default unit value",
        **bounds_of(Stage, "unit_value"),
        help="What a unit is worth, for items that have no value or cost of their own.",
        blank="every item needs its own",
        aliases=("Unit value", "Unit cost", "Cost added", "Cost", "Price"),
    ),
    Column(
        "Default variation",
        Kind.RATE,
        "The standard deviation as a share of the Mean as typed, for demand that has neither a Std dev nor a history.",
        blank="every demand needs its own",
        minimum=0,
        doubt_above=5,
        aliases=("Variation", "Coefficient of variation"),
        rare=True,
    ),
    Column(
        "Days per period",
        Kind.NUMBER,
        "7 if your periods are weeks. It gives days of cover, and the stock for a lead time under one period.",
        unit="days",
        blank="as your headers or demand history say, or else 1",
        above=0,
        maximum=366,
        rare=True,
    ),
    Column(
        "Simulated periods",
        Kind.WHOLE,
        "How long a simulation runs. Four times as long halves its margins of error.",
        unit="periods",
        default=10_000,
        minimum=100,
        maximum=1_000_000,
        aliases=("Periods to simulate", "Simulation periods"),
        rare=True,
    ),
    Column(
        "Chart stage",
        Kind.NAME,
        "The stage whose stock a simulation charts, and around which Map draws a chain too large to draw whole.",
        blank="the stage whose stock costs most",
        refers=A_STAGE,
        rare=True,
    ),
    Column(
        "Orders can overtake",
        Kind.FLAG,
        "In a simulation with variable lead times: whether a later order can arrive before an earlier one.",
        default=False,
        rare=True,
    ),
)
