"""The Design workbook's settings and input sheets."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of
from stockpoint.design import DC, Lane, Market, Plant
from stockpoint.design.records import DC_ROLE, MARKET, PLANT, ROLES, Settings
from stockpoint_xl.studies.geography import COORDINATES, road_settings
from stockpoint_xl.tables import Column, Kind, Table

_SITE = Column(
    "Stage",
    Kind.NAME,
    "A plant, DC or market from the Stages sheet.",
    required=True,
    aliases=("Site", "Location", "Facility", "Node", "Name"),
    refers=("Stages", "Stage"),
)
_LEVEL = Column(
    "Service level",
    Kind.LEVEL,
    "The chance that a stock covers its demand. It applies to DCs and markets that have no level of their own.",
    **bounds_of(Settings, "service_level"),
    aliases=("Cycle service level", "Target service level", "Service target", "CSL"),
)
_PROMISE = Column(
    "Max service time",
    Kind.NUMBER,
    "The longest that customers may wait, in markets that have no limit of their own. 0 is off the shelf.",
    unit="periods",
    **bounds_of(Settings, "max_service_time"),
    aliases=("Maximum service time", "Guaranteed service time", "Promised time", "Quoted lead time"),
)


def _amount(record: type, name: str, help: str, unit: str, *aliases: str) -> Column:
    return Column(name, Kind.NUMBER, help, unit, aliases=aliases, **bounds_of(record, name.lower().replace(" ", "_")))


SETTINGS = (
    Column(
        "Periods per year",
        Kind.NUMBER,
        "365 if times are in days and demand is per day, 52 for weeks, 12 for months.",
        default=365.0,
        **bounds_of(Settings, "periods_per_year"),
        aliases=("Days per year", "Periods a year", "Working days"),
    ),
    replace(_LEVEL, default=0.95),
    replace(_PROMISE, default=0.0),
    Column(
        "Markets hold stock",
        Kind.FLAG,
        "No keeps all stock at DCs, so that customers always wait for the lane from the DC.",
        default=True,
        aliases=("Stock at markets", "Markets can hold stock"),
    ),
    Column(
        "Expected lead time",
        Kind.NUMBER,
        "When filled, this replaces Max service time, and only DCs hold stock. It limits every market's lane time plus "
        "the chance that its DC is out of stock times that DC's time to restock.",
        unit="periods",
        blank="use Max service time",
        **bounds_of(Settings, "expected_lead_time"),
        aliases=("Max expected lead time",),
    ),
    Column(
        "Number of DCs",
        Kind.WHOLE,
        "Exactly so many DCs are opened, those that are forced open among them.",
        blank="as many as pay",
        aliases=("Number of distribution centers", "Number of warehouses", "DC count"),
        **bounds_of(Settings, "number_of_dcs"),
    ),
    *road_settings("km a period", "Their Lead time is rounded up to whole periods.", "market"),
    replace(
        _amount(Settings, "Inbound cost per km", "From plants to DCs, where full loads cost less.", "a unit a km"),
        blank="as Cost per km",
    ),
    Column(
        "Simulation periods",
        Kind.WHOLE,
        "How many random periods a simulation draws. Four times as many halves its margins of error.",
        default=100_000,
        minimum=100,
        maximum=10_000_000,
        aliases=("Periods to simulate", "Simulated periods"),
        rare=True,
    ),
)

STAGES = Table(
    "Stages",
    "One row for each plant, each distribution center (DC) that is or could be open, and each market.",
    (
        replace(_SITE, help="A name of your own choosing, used on the other sheets.", refers=None),
        Column(
            "Role",
            Kind.CHOICE,
            "Plants supply DCs, and DCs supply markets.",
            required=True,
            choices=ROLES,
            synonyms=(
                *((word, PLANT) for word in ("Factory", "Supplier")),
                *((word, DC_ROLE) for word in ("Warehouse", "Depot", "Distribution center", "Distribution centre")),
                ("Customer", MARKET),
            ),
            aliases=("Type", "Kind", "Site type", "Stage type", "Echelon"),
        ),
        *COORDINATES,
        Column(
            "Service time",
            Kind.NUMBER,
            "For a plant: the time from an order until it ships.",
            unit="periods",
            default=0.0,
            **bounds_of(Plant, "service_time"),
            aliases=("Plant service time", "Guaranteed service time", "Production time", "Production lead time"),
        ),
        Column(
            "Open",
            Kind.FLAG,
            "For a DC: yes forces it open, and no keeps it shut.",
            blank="Stockpoint decides",
            aliases=("Force open", "Must open", "Keep open"),
        ),
        replace(
            _amount(DC, "Capacity", "For a DC: the most mean demand that it may serve.", "units a period"),
            blank="no limit",
            aliases=("Max throughput", "Throughput capacity", "DC capacity"),
        ),
        replace(_LEVEL, help="For a DC or market: the chance that its stock covers demand.", blank="as in Settings"),
        Column(
            "Current supplier",
            Kind.NAME,
            "Who supplies this DC or market today. Today's network is then priced beside the best one.",
            blank="not known, or not open today",
            aliases=("Supplier today", "Current source"),
        ),
    ),
    key=("Stage",),
    aliases=("Sites", "Facilities"),
    unsupported=("Min throughput", "Lead time", "Review period", "Fill rate"),
)

ARCS = Table(
    "Arcs",
    "One row for each lane that may be used, from a plant to a DC or from a DC to a market. Where lanes are made from "
    "coordinates, a row replaces the made one, and none is needed.",
    (
        replace(_SITE, name="From", help="The plant or DC that ships.", aliases=("Source", "Origin", "Ship from")),
        replace(_SITE, name="To", help="The DC or market that receives.", aliases=("Destination", "Ship to")),
        Column(
            "Lead time",
            Kind.NUMBER,
            "From shipping until the goods are ready for use: transit, handling and any wait for the next review.",
            unit="periods",
            required=True,
            **bounds_of(Lane, "lead_time"),
            aliases=("Transit time", "Transport time", "Travel time", "Shipping time", "Processing time", "Time"),
        ),
        replace(
            _amount(Lane, "Unit cost", "Freight on this lane.", "a unit"),
            required=True,
            aliases=(
                "Freight",
                "Freight cost",
                "Freight rate",
                "Transport cost",
                "Shipping cost",
                "Cost per unit",
                "Cost",
            ),
        ),
        replace(
            _amount(Lane, "Pipeline cost", "The cost of owning a unit while it is on this lane.", "a unit a year"),
            default=0.0,
            aliases=("Pipeline holding cost", "In-transit cost", "In-transit holding cost"),
        ),
    ),
    key=("From", "To"),
    aliases=("Lanes", "Routes", "Transport"),
    required=False,
    matrix="Lead time",
    unsupported=("Capacity", "Fixed cost", "Units", "Share", "Lead time std dev", "Min volume", "Max volume"),
)

DEMAND = Table(
    "Demand",
    "One row for each market.",
    (
        replace(_SITE, help="A market from the Stages sheet.", aliases=("Market", "Customer", *_SITE.aliases)),
        replace(
            _amount(Market, "Mean", "Average demand in one period.", "units a period", "Demand mean"), required=True
        ),
        replace(
            _amount(
                Market, "Std dev", "The standard deviation of one period's demand or forecast error.", "units a period"
            ),
            required=True,
            aliases=("Demand std dev", "St dev"),
        ),
        replace(_PROMISE, help="The longest that this market's customers may wait.", blank="as in Settings"),
        replace(_LEVEL, help="The chance that stock at this market covers demand.", blank="as on Stages", rare=True),
    ),
    key=("Stage",),
    history="Stage",
    unsupported=("Fill rate", "Distribution", "Correlation", "Lost sale cost", "Expected lead time"),
)

COSTS = Table(
    "Costs",
    "One row for each DC, and for each market that may hold stock. A plant needs a row only for a Variable cost.",
    (
        replace(_SITE, aliases=(*_SITE.aliases, "DC")),
        replace(
            _amount(DC, "Fixed cost", "For a DC: the cost of having it open.", "a year"),
            default=0.0,
            aliases=("Annual fixed cost", "Fixed operating cost", "Facility cost", "Rent"),
            number_format="#,##0",
        ),
        replace(
            _amount(DC, "Variable cost", "The cost of handling a unit at a DC, or of making one at a plant.", "a unit"),
            default=0.0,
            aliases=("Handling cost", "Throughput cost", "Production cost"),
        ),
        replace(
            _amount(
                DC, "Holding cost", "The cost of holding a unit of safety stock: money, not a rate.", "a unit a year"
            ),
            blank="allowed only where no stock can be held",
            expected=True,
            aliases=("Carrying cost", "Annual holding cost", "Inventory cost"),
        ),
    ),
    key=("Stage",),
    unsupported=("Holding rate", "Capacity", "Ordering cost", "Opening cost", "Closing cost", "Cost added"),
)

TABLES = (STAGES, ARCS, DEMAND, COSTS)
