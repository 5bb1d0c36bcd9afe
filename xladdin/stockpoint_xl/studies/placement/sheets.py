"""The Placement workbook's input sheets."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of
from stockpoint.placement import Arc, Demand, Distribution, Stage
from stockpoint_xl.studies.placement.columns import (
    A_STAGE,
    CYCLE_LEVEL,
    FILL_RATE,
    LEVEL,
    POLICY,
    STAGE_ALIASES,
    UNIT_VALUE,
    max_service_time,
    whole_periods,
    with_ranges,
)
from stockpoint_xl.tables import Column, Kind, Table
from stockpoint_xl.tables.history import declared as history

LOCATION = replace(
    history.LOCATION,
    help="Where the item stands. Item and Location together name a stage.",
    blank="all of the item's locations",
)


def _units(name: str, help: str, blank: str, *aliases: str) -> Column:
    return Column(name, Kind.NUMBER, help, unit="units", blank=blank, aliases=aliases, rare=True)


def _stage(help: str) -> Column:
    return Column("Stage", Kind.NAME, help, required=True, aliases=STAGE_ALIASES, refers=A_STAGE)


STAGES = Table(
    "Stages",
    "One row for each item at a location, or for each step that takes time: buying a part, making, or moving. "
    "It can also hold the columns of Demand and Costs, or a column for each period of the demand history.",
    with_ranges(
        Stage,
        replace(_stage("The item, or a name of your own choosing. The other sheets use it."), refers=None),
        LOCATION,
        Column(
            "Source",
            Kind.NAME,
            "The location that supplies this item here, in place of a row of Arcs.",
            blank="as on Arcs, or else an outside supplier",
            aliases=("Source location", "Supplied from", "Supplied by", "Supplying plant", "Supplying location"),
            rare=True,
        ),
        Column(
            "Lead time",
            Kind.NUMBER,
            "The time that the stage itself takes once its inputs are there. It may be 0 or a fraction.",
            unit="periods",
            expected=True,
            blank="allowed only if Lead times, its lane on Arcs or Settings gives one",
            aliases=("Leadtime", "LT", "Processing time", "Stage time", "Mean lead time", "Average lead time"),
        ),
        Column(
            "Lead time std dev",
            Kind.NUMBER,
            "How much the lead time varies from order to order.",
            unit="periods",
            default=0.0,
            aliases=("Lead time standard deviation", "Lead time deviation", "Lead time sd", "Lead time stdev"),
        ),
        UNIT_VALUE,
        max_service_time("The longest that the stage may make its customers wait. 0 forces stock.", blank="no limit"),
        Column(
            "Can hold stock",
            Kind.FLAG,
            "No for a stage that must pass every order straight through, such as a truck.",
            default=True,
            aliases=("Stock allowed", "Can stock", "Stockable"),
        ),
        whole_periods(
            "Min service time", "The shortest wait that the stage may quote.", "Minimum service time", default=0
        ),
        whole_periods(
            "Inbound service time",
            "The wait for a supplier outside this workbook, before the stage's own lead time starts.",
            "Supplier service time",
            default=0,
        ),
        replace(
            LEVEL,
            help="A target for this stage's stock, in place of the one that it takes from its demand.",
            blank="from the demand it serves",
            rare=True,
        ),
        replace(FILL_RATE, blank="from the demand it serves"),
        replace(CYCLE_LEVEL, blank="from the demand it serves"),
        replace(
            whole_periods("Review period", "The time from one order to the next.", "Review interval", default=1),
        ),
        whole_periods(
            "Review offset", "The first period in which it orders, from 0 to its review period less 1.", default=0
        ),
        Column(
            "Deliveries per review",
            Kind.WHOLE,
            "Splits each order into equal, evenly spaced deliveries. It must divide the review period.",
            default=1,
            rare=True,
        ),
        replace(POLICY, blank="as in Settings"),
        Column(
            "Order quantity",
            Kind.NUMBER,
            "The stage orders in whole multiples of this.",
            unit="units",
            blank="any quantity",
            aliases=("Order qty", "Lot size", "Batch size", "Order multiple"),
            rare=True,
        ),
        Column(
            "Minimum lot",
            Kind.NUMBER,
            "The stage orders at least this much.",
            unit="units",
            blank="any quantity",
            aliases=("MOQ", "Min lot", "Minimum order quantity", "Min order quantity", "Minimum lot size"),
            rare=True,
        ),
        _units("Min safety stock", "The least safety stock to hold here.", "no limit", "Minimum safety stock"),
        _units("Max safety stock", "The most safety stock to hold here.", "no limit", "Maximum safety stock"),
        _units(
            "On hand",
            "The stock here today. Below 0 it is a backlog.",
            "not known",
            *("Stock on hand", "Quantity on hand", "Qty on hand", "On hand quantity"),
        ),
        replace(_units("On order", "What is ordered and has not yet arrived.", "none", "Qty on order"), minimum=0),
        replace(
            whole_periods(
                "Current service time", "What the stage quotes today. It is only compared with.", blank="not known"
            ),
            **bounds_of(Stage, "min_service_time"),
        ),
        Column(
            "Current safety stock",
            Kind.NUMBER,
            "What the stage holds today. It is only compared with.",
            unit="units",
            blank="none",
            minimum=0,
            rare=True,
        ),
    ),
    key=("Stage", "Location"),
    aliases=("Nodes", "Items"),
    unsupported=("Capacity", "Shelf life", "Yield", "Scrap rate", "Max stock", "Holding cost", "Holding rate"),
)

ARCS = Table(
    "Arcs",
    "One row for each location that supplies another, or for each stage that supplies another. "
    "A stage needs all of its suppliers, unless each has a Share.",
    with_ranges(
        Arc,
        replace(
            _stage("The location or stage that supplies."),
            name="From",
            aliases=("Source", "Origin", "Supplier", "Component", "From stage", "Upstream"),
        ),
        replace(
            _stage("The location or stage that is supplied."),
            name="To",
            aliases=("Destination", "Customer", "Parent", "To stage", "Downstream"),
        ),
        Column(
            "Units",
            Kind.NUMBER,
            "The units of From that go into one unit of To.",
            default=1.0,
            aliases=("Qty", "Quantity", "Qty per", "Quantity per", "Usage"),
        ),
        replace(
            _stage("Where From and To are locations: the one item that this row is for."),
            name="Item",
            required=False,
            blank="every item that both locations have",
            aliases=("SKU", "Material", "Product"),
            rare=True,
        ),
        Column(
            "Lead time",
            Kind.NUMBER,
            "The time in transit, on top of the lead time of the stage that is supplied.",
            unit="periods",
            default=0.0,
            aliases=("Transit time", "Transit lead time", "Transit"),
            rare=True,
        ),
        Column(
            "Share",
            Kind.SHARE,
            "Where several supply the same thing: the part that comes from this one. To waits for the slowest.",
            blank="all of it",
            aliases=("Quota", "Split"),
            rare=True,
        ),
    ),
    key=("From", "To", "Item"),
    required=False,
    aliases=("Links", "Lanes"),
    matrix="Units",
    unsupported=("Unit cost", "Capacity", "Yield"),
)

BOM = Table(
    "BOM",
    "The bill of materials: one row for each component of an item.",
    (
        replace(_stage("The item that is made."), name="Item", aliases=("Parent", "Assembly", *STAGE_ALIASES[2:])),
        replace(_stage("An item that goes into it."), name="Component", aliases=("Child", "Component item")),
        replace(ARCS.column("Units"), help="The units of the component that go into one unit of the item."),
        replace(LOCATION, help="Where the item is made.", blank="wherever it does not come from another location"),
    ),
    key=("Item", "Component", "Location"),
    required=False,
    aliases=("Bill of materials",),
    unsupported=("Yield", "Scrap rate"),
)

DEMAND = Table(
    "Demand",
    "One row for each stage that outside customers buy from. It may stay empty if Stages or a history has the demand.",
    with_ranges(
        Demand,
        _stage("The stage that customers buy from. It may also supply other stages."),
        LOCATION,
        Column(
            "Mean",
            Kind.NUMBER,
            "Average demand in one period.",
            unit="units a period",
            required=True,
            aliases=("Mean demand", "Demand mean", "Average demand", "Avg demand", "Average", "Avg", "Demand"),
        ),
        Column(
            "Std dev",
            Kind.NUMBER,
            "The standard deviation of one period's demand, or of its forecast error.",
            unit="units a period",
            expected=True,
            blank="allowed only for Poisson demand",
            aliases=("Standard deviation", "Demand std dev", "Stdev", "St dev", "Std", "SD", "Sigma", "Deviation"),
        ),
        replace(LEVEL, blank="as in Settings"),
        max_service_time("How long these customers will wait. 0 is off the shelf.", blank="as in Settings"),
        replace(FILL_RATE, blank="as in Settings"),
        replace(CYCLE_LEVEL, blank="as in Settings"),
        Column(
            "Distribution",
            Kind.CHOICE,
            "The shape of a period's demand. For slow or lumpy items the normal curve misleads: choose another.",
            blank="as in Settings",
            choices=tuple(shape.value for shape in Distribution),
            aliases=("Demand distribution",),
            rare=True,
        ),
        Column(
            "Order size",
            Kind.NUMBER,
            "For Poisson and negative binomial demand: the units in each customer order.",
            unit="units",
            default=1.0,
            rare=True,
        ),
    ),
    key=("Stage", "Location"),
    aliases=("Demands",),
    history="Stage",
    unsupported=("Correlation", "Lost sale cost", "Backorder cost", "Seasonality"),
)

COSTS = Table(
    "Costs",
    "What each stage adds to the value of a unit. Stockpoint adds up the suppliers' costs itself. "
    "It may stay empty if Stages has the values.",
    with_ranges(
        Stage,
        _stage("A stage from the Stages sheet."),
        LOCATION,
        Column(
            "Cost added",
            Kind.NUMBER,
            "The purchase price of a part, or the cost of this step alone, without the cost of its inputs.",
            unit="a unit",
            expected=True,
            blank="allowed only with a Unit value or a Holding cost",
            aliases=("Added cost", "Value added", "Stage cost", "Direct cost", "Cost"),
        ),
        Column(
            "Holding cost",
            Kind.NUMBER,
            "The cost of holding a unit here, in place of the holding rate times its cumulative cost.",
            unit="a unit a year",
            blank="holding rate x cumulative cost",
            aliases=("Carrying cost", "Annual holding cost"),
        ),
        UNIT_VALUE,
    ),
    key=("Stage", "Location"),
    unsupported=("Fixed cost", "Ordering cost", "Setup cost", "Holding rate", "Backorder cost", "Pipeline cost"),
)

LEAD_TIMES = Table(
    "Lead times",
    "The lead times that a stage really takes and how often, in place of its mean and deviation.",
    (
        _stage("A stage from the Stages sheet, with a row for each lead time that it can take."),
        LOCATION,
        replace(STAGES.column("Lead time"), help="One possible lead time.", required=True, blank="", aliases=("LT",)),
        Column(
            "Probability",
            Kind.SHARE,
            "How often it happens. A stage's probabilities add up to 100%.",
            required=True,
            aliases=("Chance", "Share", "Prob"),
        ),
    ),
    key=("Stage", "Lead time", "Location"),
    required=False,
    aliases=("Lead time distributions",),
)

TABLES = (STAGES, ARCS, BOM, DEMAND, COSTS, LEAD_TIMES)
