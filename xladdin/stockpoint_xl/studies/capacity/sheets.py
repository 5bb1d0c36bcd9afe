"""The Capacity study's settings and input sheets."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.records import CurvePoint, Product, Workcenter
from stockpoint_xl.results import formats
from stockpoint_xl.tables import Column, Kind, Table

_UNIT_COST = "a unit a period"
_WORKCENTER_NAMES = ("Work center", "Work centre", "Resource", "Machine", "Line", "Production line", "WC")

_WAREHOUSE_LEVEL = Column(
    "Warehouse service level",
    Kind.LEVEL,
    "The share of periods in which the warehouse ships every order from stock, with no expediting.",
    default=0.95,
    aliases=("DC service level",),
    **bounds_of(Product, "warehouse_service_level"),
)
_RETAILER_LEVEL = Column(
    "Retailer service level",
    Kind.LEVEL,
    "The share of periods in which the retailer serves every customer from stock, with no expediting.",
    default=0.95,
    aliases=("Service level", "Customer service level", "Store service level"),
    **bounds_of(Product, "retailer_service_level"),
)
_MAX_SERVICE_TIME = Column(
    "Max service time",
    Kind.WHOLE,
    "How long customers will wait. 0 means off the shelf.",
    unit="periods",
    default=0,
    aliases=("Maximum service time", "Customer lead time", "Customer wait", "Promised lead time"),
    **bounds_of(Product, "max_service_time"),
)
_WORKCENTER = Column(
    "Workcenter",
    Kind.NAME,
    "A workcenter, as named on Workcenters.",
    required=True,
    aliases=_WORKCENTER_NAMES,
    refers=("Workcenters", "Workcenter"),
)
_PRODUCT = Column(
    "Product", Kind.NAME, "A product, as named on Products.", required=True, refers=("Products", "Product")
)


def _field(name: str) -> str:
    return name.lower().replace(" ", "_")


def _time(name: str, help: str, *aliases: str, of: type = Product) -> Column:
    return Column(name, Kind.WHOLE, help, "periods", required=True, aliases=aliases, **bounds_of(of, _field(name)))


def _cost(name: str, help: str, *aliases: str, of: type = Product) -> Column:
    return Column(name, Kind.NUMBER, help, _UNIT_COST, required=True, aliases=aliases, **bounds_of(of, _field(name)))


def _expediting(place: str, *aliases: str) -> Column:
    help = f"What it costs to rush in a unit that the {place.lower()} is short of, for each period that it is short."
    blank = "holding cost x service level / (1 - service level)"
    return replace(_cost(f"{place} expediting cost", help, *aliases), required=False, blank=blank)


def _own(setting: Column, *, rare: bool = True) -> Column:
    return replace(setting, default=None, blank="as on Settings", rare=rare)


SETTINGS = (
    Column(
        "Budget",
        Kind.NUMBER,
        "The most that all capacity may cost: each workcenter's whole capacity times its Capacity cost, added up.",
        unit="money a period",
        required=True,
        aliases=("Capacity budget",),
        number_format=formats.MONEY,
        **bounds_of(Problem, "budget"),
    ),
    Column(
        "Storage",
        Kind.NUMBER,
        "The room in the warehouse. Each product takes up its warehouse base stock times its Volume.",
        unit="volume",
        blank="no limit",
        aliases=("Storage capacity", "Storage limit", "Warehouse capacity", "Warehouse size", "Warehouse space"),
        **bounds_of(Problem, "storage"),
    ),
    _WAREHOUSE_LEVEL,
    _RETAILER_LEVEL,
    _MAX_SERVICE_TIME,
    Column(
        "Method",
        Kind.CHOICE,
        "Exact proves the best plan. Lagrangian is the published heuristic alone, and may leave a gap.",
        default="exact",
        choices=("exact", "lagrangian"),
    ),
    Column(
        "Simulated demand",
        Kind.CHOICE,
        "Normal is what the plan assumes. Gamma has the same mean and deviation but is never negative: a harder test.",
        default="normal",
        choices=("normal", "gamma"),
        rare=True,
    ),
    Column(
        "Simulated periods",
        Kind.WHOLE,
        "How long each run of a simulation is. Four times as long halves its margins of error.",
        unit="periods",
        blank="20,000, or fewer for many products",
        minimum=100,
        maximum=1_000_000,
        aliases=("Periods to simulate", "Simulation periods"),
        rare=True,
    ),
    Column(
        "Simulated runs",
        Kind.WHOLE,
        "How many independent runs a simulation makes.",
        blank="100, or fewer for many products",
        minimum=2,
        maximum=1_000,
        aliases=("Replications", "Simulation runs"),
        rare=True,
    ),
)

WORKCENTERS = Table(
    "Workcenters",
    "One row for each machine, line or cell that shares the budget.",
    (
        Column("Workcenter", Kind.NAME, "Its name.", required=True, aliases=(*_WORKCENTER_NAMES, "Name")),
        _cost(
            "Capacity cost",
            "What it costs, in each period, to be able to make one more unit a period.",
            "Cost of capacity",
            "Unit capacity cost",
            "Cost",
            of=Workcenter,
        ),
        Column(
            "Lead time model",
            Kind.CHOICE,
            "How its lead time falls with capacity. table: your points on Lead times. M/M/1: the textbook queue. "
            "simulated: estimated from your demand and Process variability.",
            blank="table if Lead times has points for it, otherwise M/M/1",
            choices=("table", "M/M/1", "simulated"),
            aliases=("Model", "Curve"),
        ),
        Column(
            "On-time level",
            Kind.LEVEL,
            "The share of units that it finishes within its lead time. For a table, only Simulate uses this.",
            default=0.95,
            aliases=("On time", "On-time completion", "On-time target"),
            **bounds_of(Workcenter, "on_time_level"),
        ),
        Column(
            "Process variability",
            Kind.NUMBER,
            "(Std dev / mean) squared, for the time that one unit takes: 0 is clockwork, 1 is random. "
            "Simulated curves and Simulate use it.",
            default=1.0,
            aliases=("SCV", "Squared coefficient of variation"),
            **bounds_of(Workcenter, "process_variability"),
        ),
        Column(
            "Max lead time",
            Kind.WHOLE,
            "The longest lead time that it may be given.",
            unit="periods",
            blank="the end of its table, or 1,000",
            aliases=("Maximum lead time",),
            rare=True,
            **bounds_of(Workcenter, "max_lead_time"),
        ),
        Column(
            "Interpolate",
            Kind.FLAG,
            "No if only the capacities listed on Lead times can be bought, as with whole machines or shifts.",
            default=True,
            rare=True,
        ),
    ),
    key=("Workcenter",),
    aliases=("Work centers", "Work centres", "Resources", "Machines"),
    unsupported=("Capacity", "Min capacity", "Max capacity", "Fixed cost", "Setup time", "Setup cost", "Lead time"),
)

LEAD_TIMES = Table(
    "Lead times",
    "Points on the curve of each workcenter whose model is table: the lead time that it can promise at a capacity.",
    (
        _WORKCENTER,
        Column(
            "Capacity",
            Kind.NUMBER,
            "What it can make. Only capacities above its products' total demand count.",
            unit="units a period",
            required=True,
            aliases=("Rate", "Processing rate", "Production rate"),
            **bounds_of(CurvePoint, "capacity"),
        ),
        replace(
            _time(
                "Lead time", "From order to shipment, at that capacity. It must fall as capacity rises.", of=CurvePoint
            ),
            kind=Kind.NUMBER,
            aliases=("Production lead time", "Cycle time", "Flow time"),
        ),
    ),
    key=("Workcenter", "Capacity"),
    required=False,
    aliases=("Lead time curves",),
)

PRODUCTS = Table(
    "Products",
    "One row for each product. It is made at one workcenter, and goes through the warehouse to the retailer.",
    (
        Column("Product", Kind.NAME, "Its name or number.", required=True, aliases=("Name",)),
        replace(
            _WORKCENTER, help="Where it is made, as named on Workcenters.", aliases=(*_WORKCENTER_NAMES, "Made at")
        ),
        _time(
            "Warehouse lead time",
            "From the workcenter into the warehouse: transport, handling and the review period.",
            "DC lead time",
            "Warehouse LT",
            "Time to warehouse",
        ),
        _time(
            "Retailer lead time",
            "From the warehouse onto the retailer's shelf: transport, handling and the review period.",
            "Store lead time",
            "Retailer LT",
            "Time to retailer",
        ),
        replace(
            _time("Inbound service time", "How long the workcenter waits for this product's materials."),
            required=False,
            default=0,
            aliases=("Supplier lead time", "Material lead time"),
        ),
        Column(
            "Volume",
            Kind.NUMBER,
            "The storage that one unit takes, in the unit of the Storage setting, such as pallets.",
            default=1.0,
            aliases=("Unit volume", "Cube", "Space"),
            **bounds_of(Product, "volume"),
        ),
    ),
    key=("Product",),
    aliases=("Items", "SKUs"),
    unsupported=("Lead time std dev", "Order quantity", "Lot size", "Review period", "Processing time", "Setup time"),
)

DEMAND = Table(
    "Demand",
    "One row for each product: what customers buy from the retailer.",
    (
        _PRODUCT,
        Column("Mean", Kind.NUMBER, "Average demand.", "units a period", required=True, **bounds_of(Product, "mean")),
        Column(
            "Std dev",
            Kind.NUMBER,
            "The standard deviation of one period's demand, or of its forecast error.",
            "units a period",
            required=True,
            **bounds_of(Product, "std_dev"),
        ),
        _own(_MAX_SERVICE_TIME, rare=False),
        _own(_WAREHOUSE_LEVEL),
        _own(_RETAILER_LEVEL),
    ),
    key=("Product",),
    history="Product",
    unsupported=("Fill rate", "Distribution", "Safety factor"),
)

COSTS = Table(
    "Costs",
    "One row for each product. Costs are for one period, not for a year.",
    (
        _PRODUCT,
        _cost(
            "WIP cost",
            "What it costs to hold a unit while it is at the workcenter.",
            "WIP holding cost",
            "Work in process cost",
            "Work in progress cost",
            "WIP",
        ),
        _cost("Warehouse holding cost", "What it costs to hold a unit at the warehouse.", "DC holding cost"),
        _cost("Retailer holding cost", "What it costs to hold a unit at the retailer.", "Store holding cost"),
        _expediting("Warehouse", "DC expediting cost", "Warehouse overtime cost"),
        _expediting("Retailer", "Store expediting cost", "Retailer overtime cost"),
    ),
    key=("Product",),
    unsupported=("Holding cost", "Holding rate", "Expediting cost", "Backorder cost", "Lost sale cost", "Setup cost"),
)

TABLES = (WORKCENTERS, LEAD_TIMES, PRODUCTS, DEMAND, COSTS)
