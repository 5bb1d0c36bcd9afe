"""The Parts workbook's settings and input sheets."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of
from stockpoint.parts import Call, Demand, Facility, Lane, Target
from stockpoint.parts.records import CUSTOMER, FACILITY, ROLES, PartTerms, Statement
from stockpoint_xl.studies.geography import COORDINATES, road_settings
from stockpoint_xl.tables import Column, Kind, Table

_DEPOT_WORDS = ("Depot", "Facility", "Warehouse", "Stocking location", "Site")
_CUSTOMER_WORDS = ("Customer", "Customer site", "Demand point", "Zip code", "Postcode", "Site")
_STAGE = Column("Stage", Kind.NAME, "", required=True, refers=("Stages", "Stage"))
_PART = Column(
    "Part",
    Kind.NAME,
    "A part from the Demand or Calls sheet.",
    blank="every part",
    aliases=("Part no", "Part name", "Spare part", "Service part", "Product", "Article"),
    refers=("Demand", "Part"),
)
_LEAD_TIME = Column(
    "Lead time",
    Kind.NUMBER,
    "For a facility: the time from using a part until its replacement is on the shelf.",
    unit="days",
    blank="allowed for customers",
    **bounds_of(PartTerms, "lead_time"),
    doubt_above=365,
    aliases=("Replenishment lead time", "Replenishment time", "Resupply time", "Restock time"),
)
_LEVEL = Column(
    "Service level",
    Kind.LEVEL,
    "The share of demand that must arrive from stock within the window.",
    aliases=("Target", "Service target", "Target service level", "SLA", "On time"),
)

SETTINGS = (
    Column(
        "Split demand",
        Kind.FLAG,
        "No has each customer get each part from one facility. Yes lets facilities share a customer where that saves.",
        default=True,
        aliases=("Allow split", "Split", "Multi sourcing"),
    ),
    Column(
        "Max stock",
        Kind.WHOLE,
        "The most of one part that one facility may hold.",
        unit="units",
        blank="as much as helps",
        **bounds_of(Statement, "max_stock"),
        aliases=("Maximum stock", "Max stock level", "Max base stock"),
    ),
    replace(
        _LEVEL,
        help="When filled, this replaces the service level of every target.",
        blank="as on Targets",
        overriding=True,
    ),
    Column(
        "Number of facilities",
        Kind.WHOLE,
        "Exactly so many facilities are opened, those that are forced open among them.",
        blank="as many as pay",
        aliases=("Number of depots", "Number of warehouses"),
        **bounds_of(Statement, "number_of_facilities"),
    ),
    *road_settings("km an hour", "It gives their Travel time, so allow for picking and for slow roads.", "customer"),
    Column(
        "Days of history",
        Kind.NUMBER,
        "How long a time the Calls sheet covers, quiet days at either end included.",
        unit="days",
        blank="from the first call to the last",
        minimum=1,
        aliases=("History length", "History days"),
    ),
)

STAGES = Table(
    "Stages",
    "One row for each depot that is or could be open, and for each customer site or area.",
    (
        replace(
            _STAGE,
            help="A name of your own choosing, used on the other sheets.",
            aliases=("Site", "Site name"),
            refers=None,
        ),
        Column(
            "Role",
            Kind.CHOICE,
            "A facility is a depot that holds stock. A customer needs parts.",
            required=True,
            choices=ROLES,
            synonyms=(*((word, FACILITY) for word in ("Depot", "Warehouse", "DC")), ("Market", CUSTOMER)),
            aliases=("Type", "Kind", "Site type", "Stage type"),
        ),
        *COORDINATES,
        _LEAD_TIME,
        Column(
            "Open",
            Kind.FLAG,
            "For a facility: yes forces it open, and no keeps it shut.",
            blank="Stockpoint decides",
            aliases=("Force open", "Must open", "Keep open"),
        ),
        Column(
            "Region",
            Kind.NAME,
            "For a customer: the region whose targets count its demand.",
            blank="in no region",
            aliases=("Territory", "Zone", "Service region", "Service area"),
        ),
    ),
    key=("Stage",),
    aliases=("Sites",),
    unsupported=("Capacity", "Lead time std dev", "Review period", "Service level", "Max stock", "Min stock"),
)

CALLS = Table(
    "Calls",
    "In place of Demand: one row for each past call for a part. They give the Mean that Demand lacks.",
    (
        Column(
            "Date",
            Kind.PERIOD,
            "The day of the call.",
            required=True,
            aliases=("Call date", "Period", "Day", "Week", "Month", "Order date", "Failure date", "Posting date"),
            number_format="yyyy-mm-dd",
        ),
        replace(_STAGE, help="A customer from the Stages sheet.", aliases=_CUSTOMER_WORDS),
        replace(_PART, help="The part's name or number.", required=True, blank="", refers=None),
        Column(
            "Quantity",
            Kind.NUMBER,
            "The units that the call asked for.",
            unit="units",
            default=1.0,
            aliases=("Qty", "Units", "Demand", "Quantity used", "Qty used", "Quantity consumed", "Pieces", "Pcs"),
            **bounds_of(Call, "quantity"),
        ),
    ),
    required=False,
    aliases=("Service calls", "Call history", "Call log", "History", "Demand history"),
)

DEMAND = Table(
    "Demand",
    "One row for each part that a customer needs, unless Calls gives its demand.",
    (
        replace(_STAGE, help="A customer from the Stages sheet.", aliases=_CUSTOMER_WORDS),
        replace(_PART, help="The part's name or number.", required=True, blank="", refers=None),
        Column(
            "Mean",
            Kind.NUMBER,
            "Failures in an average year: installed units x failure rate. 0.25 is one in four years.",
            unit="units a year",
            required=True,
            **bounds_of(Demand, "mean"),
            aliases=("Annual demand", "Yearly demand", "Demand rate", "Failures", "Failures a year", "Usage"),
        ),
    ),
    key=("Stage", "Part"),
    required=False,
    aliases=("Failures",),
    unsupported=("Std dev", "Distribution", "Service level", "Window", "Order quantity"),
)

ARCS = Table(
    "Arcs",
    "One row for each lane from a facility to a customer. Where lanes are made from coordinates, a row replaces the "
    "made one, and none is needed.",
    (
        replace(_STAGE, name="From", help="The facility that ships.", aliases=_DEPOT_WORDS[:-1]),
        replace(_STAGE, name="To", help="The customer that receives.", aliases=_CUSTOMER_WORDS[:-1]),
        Column(
            "Travel time",
            Kind.NUMBER,
            "From the call until a part in stock is at the customer, picking included.",
            unit="hours",
            required=True,
            **bounds_of(Lane, "travel_time"),
            aliases=("Transit time", "Transport time", "Drive time", "Delivery time", "Hours", "Time"),
        ),
        Column(
            "Unit cost",
            Kind.NUMBER,
            "The cost of sending one part on this lane.",
            unit="a unit",
            required=True,
            **bounds_of(Lane, "unit_cost"),
            aliases=("Freight", "Freight cost", "Transport cost", "Shipping cost", "Courier cost", "Cost"),
        ),
        replace(_PART, help="A row for one part replaces the row for every part between the same two ends."),
    ),
    key=("From", "To", "Part"),
    aliases=("Routes", "Transport", "Travel times"),
    required=False,
    matrix="Travel time",
    unsupported=("Capacity", "Fixed cost", "Units", "Share", "Lead time"),
)

COSTS = Table(
    "Costs",
    "A row for each facility, and more rows where its holding cost differs by part.",
    (
        replace(_STAGE, help="A facility from the Stages sheet.", aliases=_DEPOT_WORDS),
        replace(_PART, help="A row for one part replaces the facility's row for every part."),
        Column(
            "Fixed cost",
            Kind.NUMBER,
            "The cost of having the facility open. It is paid once, however many parts the facility holds.",
            unit="a year",
            default=0.0,
            **bounds_of(Facility, "fixed_cost"),
            aliases=("Annual fixed cost", "Facility cost", "Depot cost", "Rent"),
        ),
        Column(
            "Holding cost",
            Kind.NUMBER,
            "The cost of one unit of base stock: money, not a rate. Often a quarter of the part's value.",
            unit="a unit a year",
            blank="as in the facility's row for every part",
            **bounds_of(PartTerms, "holding_cost"),
            aliases=("Carrying cost", "Annual holding cost", "Inventory cost"),
        ),
        replace(_LEAD_TIME, help="This part's own lead time at this facility.", blank="as on Stages", rare=True),
    ),
    key=("Stage", "Part"),
    unsupported=("Holding rate", "Variable cost", "Ordering cost", "Backorder cost", "Capacity", "Max stock"),
)

TARGETS = Table(
    "Targets",
    'One row for each promise, such as "70% within 4 hours". A part may have several.',
    (
        replace(_PART, help="A part from the Demand sheet. Each part must meet its target alone.", blank="each part"),
        Column(
            "Window",
            Kind.NUMBER,
            "A lane counts if its travel time is no longer than this.",
            unit="hours",
            required=True,
            **bounds_of(Target, "window"),
            aliases=("Time window", "Service window", "Response time", "Within", "Hours"),
        ),
        replace(_LEVEL, blank="allowed if Settings has one"),
        Column(
            "Region",
            Kind.NAME,
            "A region from the Stages sheet. The target then counts only its customers.",
            blank="all customers",
            aliases=STAGES.column("Region").aliases,
            refers=("Stages", "Region"),
        ),
    ),
    key=("Part", "Window", "Region"),
    aliases=("Service targets", "Service levels", "Promises", "SLAs"),
    unsupported=("Stage", "Customer", "Penalty", "Fill rate"),
)

TABLES = (STAGES, CALLS, DEMAND, ARCS, COSTS, TARGETS)
