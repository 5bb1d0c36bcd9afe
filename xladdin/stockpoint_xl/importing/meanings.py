"""What a column of an extract can mean, and the headers that ERP systems and planners give it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from stockpoint_xl.studies.placement import sheets
from stockpoint_xl.tables import Column, Kind
from stockpoint_xl.tables.declare import with_twins
from stockpoint_xl.tables.history.labels import Figure, meaning_of
from stockpoint_xl.tables.parsing.words import plain, words_of
from stockpoint_xl.tables.periods.words import LENGTH_WORDS, WORKING
from stockpoint_xl.tables.units.beside import PRICE_UNITS

ITEM, LOCATION, SOURCE = "Item", "Location", "Source"
LEAD_TIME, LEAD_TIME_UNIT, VALUE, PRICE_UNIT = "Lead time", "Lead time unit", "Unit value", "Price unit"
MEAN, STD_DEV = "Mean", "Std dev"
DATE, YEAR, MONTH, WEEK, DAY = "Period", "Year", "Month", "Week", "Day"
QUANTITY, FORECAST, KIND = "Quantity", "Forecast", "Actual or forecast"
MOVEMENT, STATUS = "Movement type", "Status"
OWN, IGNORED = "Own column", "Left out"
TIME_PARTS = (DATE, YEAR, MONTH, WEEK, DAY)
STOCKS = ("On hand", "On order", "Current safety stock")

ON_STAGES = {
    column.name: replace(column, required=False, expected=False)
    for table in (sheets.COSTS, sheets.DEMAND, sheets.STAGES)
    for column in with_twins(table.columns)
    if column.name != "Stage"
}
"""The meanings that are columns of the workbook's one table."""
COLUMNS = {
    ITEM: Column(ITEM, Kind.NAME, "", required=True),
    **ON_STAGES,
    LEAD_TIME_UNIT: Column(LEAD_TIME_UNIT, Kind.NAME, ""),
    PRICE_UNIT: Column(PRICE_UNIT, Kind.NUMBER, "", minimum=0),
    **{name: Column(name, Kind.PERIOD, "") for name in TIME_PARTS},
    **{name: Column(name, Kind.NUMBER, "") for name in (QUANTITY, FORECAST)},
    **{name: Column(name, Kind.NAME, "") for name in (KIND, MOVEMENT, STATUS)},
}

_ID = r"(id|no|nr|num|number|code|ref|ref no|reference|key|nummer|numero)"
_THING = r"(sku|item|material|part|product|article|artikel|articulo|producto|produit|produto|spare part|stock item)"
_SITE = (
    r"(plant|site|warehouse|whse|whs|wh|store|branch|depot|dc|shop|outlet|facility|werk|lager|filiale|almacen|magasin)"
)
_AVERAGE = r"(avg|average|mean)"
_SPREAD = r"(std|std dev|st dev|stdev|stddev|sd|sigma|standard deviation|deviation|std deviation)"
_SOLD = r"(demand|sales|usage|consumption|issues|sold|offtake|absatz|verbrauch|bedarf|ventas|demanda|ventes)"
_COUNT = r"(qty|quantity|units|unit|pcs|pieces|volume|menge|cantidad|quantite|quantidade)"
_LEAD = r"(lead times?|leadtimes?|lt)"
_SAFETY = r"(safety stock|ss|buffer stock|sicherheitsbestand)"

_HEADERS = {
    # For each meaning, patterns for the whole header, the surest first. Brackets and words of time are taken out.
    ITEM: (
        rf"sku( {_ID})?|matnr|{_THING} {_ID}|{_ID} {_THING}|stock code|(item|sku|product|part)(id|no|code)|"
        r"(artikel|material|teile)(nummer|nr)|internal reference|default code|unique id|itemnmbr",
        rf"{_THING}|stage",
        rf"no|(\w+ )?{_THING} {_ID}|upc|ean|gtin|asin|barcode|nsn|mpn|codigo|reference|code",
        rf"{_THING} name|name|id|series|model|drug|medicine|commodity",
        rf"({_THING} )?(description|family|dept|department|category|line|type)",
        rf"(?!order|customer|invoice|supplier|vendor|row|transaction|document)\w+ {_ID}",
    ),
    LOCATION: (
        rf"({_SITE}|location|loc)( {_ID}| nbr)?|werks|plnt|bwkey|valuation area|"
        r"(warehouse|store|location|site)(id|code)",
        rf"(inventory |stock |distribution |fulfil+ment )?({_SITE}|location|cent(er|re))( {_ID}| name| location)?",
        r"storage location|lgort|sloc|standort",
    ),
    SOURCE: (
        rf"(source|supplying|supply|parent|replenishment|from)( {_SITE}| location)( {_ID})?|source|"
        r"(supplied|replenished|sourced|transfer) (from|by)( code)?|ship from",
    ),
    "Lead time std dev": (rf"(\w+ )?{_LEAD} {_SPREAD}|{_SPREAD} (of )?{_LEAD}",),
    LEAD_TIME_UNIT: (rf"{_LEAD} (unit|units|uom)",),
    LEAD_TIME: (
        rf"({_AVERAGE} |total )?{_LEAD}( {_AVERAGE}| calculation)?|plifz|pl(anned|nd)? deliv(ery)? time|pdt|"
        r"(plan)?lieferzeit|wiederbeschaffungszeit|wbz|levertijd|plazo de entrega|delai( de livraison)?",
        rf"({_AVERAGE} )?(supplier|vendor|purchase|purchasing|procurement|replenishment|delivery|order) {_LEAD}",
        rf"(?!max|min|safety|customer)(\w+ )+{_LEAD}|(delivery|replenishment|resupply|restock) time",
    ),
    PRICE_UNIT: (r"price unit|peinh|preiseinheit",),
    VALUE: (
        r"(unit|item|part|product|standard|std|average|avg|landed) (cost|value)( price| per unit)?|"
        r"cost price( per unit)?|"
        r"(cost|value) per (unit|item|piece)|(standard|std|moving|moving average|moving avg) price|stprs|verpr|"
        r"valuation rate|standardpreis|unitcost",
        r"cost( each)?|(last )?(purchase|buy|buying|direct) (price|cost|rate)|einkaufspreis|"
        r"costo( unitario)?|cogs per unit",
        r"(unit |item |product )?price( per unit| each)?|unitprice|preis|precio( unitario)?|prix( unitaire)?|prijs",
        r"(selling|sales|sale|sell|list|retail|base) price|mrp price",
    ),
    "Holding cost": (r"(annual )?(holding|carrying) cost( per unit)?",),
    STD_DEV: (
        rf"({_SOLD} )?{_SPREAD}( (of )?{_SOLD})?|{_SPREAD} {_COUNT}",
        r"forecast error|rmse",
    ),
    MEAN: (rf"{_AVERAGE}( {_COUNT})?( {_SOLD})?( {_COUNT})?|{_SOLD} ({_AVERAGE}|rate)|adu|run rate|sales velocity",),
    FORECAST: (rf"({_SOLD} )?(forecast|forecasted|fcst|prognose)( {_SOLD}| {_COUNT})?",),
    QUANTITY: (
        rf"(actual |order |customer )?demand( {_COUNT})?|{_COUNT} demanded",
        rf"({_COUNT}|number of products) ({_SOLD}|shipped|issued|used|consumed|dispensed|distributed|invoiced|out)|"
        rf"({_SOLD}|shipped|issue|issued|invoiced|delivered|out|outbound) {_COUNT}|stock distributed",
        rf"{_COUNT}|(order|ordered|line) (qty|quantity)|(qty|quantity) ordered|order item quantity|"
        rf"{_COUNT} in (un|unit|base unit)( of)? (entry|measure)",
        rf"(actual |total |retail |net )?{_SOLD}|actuals?|shipments|(num |number of )?orders|num sold|out|y",
    ),
    "Minimum lot": (
        r"moq|bstmi|min(imum)?( order| lot| purchase| batch)( qty| quantity| size)?|mindest(bestellmenge|losgrosse)",
    ),
    "Order quantity": (
        r"(order|lot|purchase|qty) multiple|multiple|rounding (value|qty|quantity)|bstrf|rundungswert",
        r"(fixed )?(lot|batch) size|bstfe|(fixed order|reorder|re order) (qty|quantity)|eoq|order (qty|quantity)",
        r"(case )?pack (size|qty|quantity)|case pack|(case|carton) (size|qty|quantity)",
    ),
    "On hand": (
        rf"({_COUNT} |stock |inventory |current )?(on hand|onhand|in stock)( {_COUNT}| stock|"
        r" inventory)?|qoh|soh|labst|"
        r"unrestricted( use)?( stock)?",
        rf"(current |closing |ending |total )?(stock|inventory)( levels?| {_COUNT}| balance)?|"
        r"(lager)?bestand|actual qty",
        rf"available( stock| {_COUNT})?|{_COUNT} available",
    ),
    "On order": (
        rf"({_COUNT} |stock )?on (purch |purchase )?order( {_COUNT})?|open (po|pos|"
        rf"purchase orders?)( {_COUNT})?|incoming( {_COUNT})?",
        rf"({_COUNT} |stock )?in transit( {_COUNT})?",
    ),
    "Min safety stock": (rf"min(imum)? {_SAFETY}|eislo",),
    "Max safety stock": (rf"max(imum)? {_SAFETY}",),
    "Current safety stock": (rf"(current )?{_SAFETY}( {_COUNT}| level)?|eisbe",),
    "Service level": (r"(target )?service (level|target)( target)?",),
    "Fill rate": (r"target fill rate|fill rate target",),
    "Review period": (r"review (period|interval|cycle)|order (cycle|interval)",),
    KIND: (r"key figure|measure|(data|record|row) type|version|scenario|type",),
}
_TIME_HEADERS = {
    # Words of time stay in these headers.
    DATE: (
        r"date|datum|fecha|data|ds|period|periode|year (week|month)|(week|month) (start|end|ending|"
        r"of|beginning)( date)?",
        r"(order|sales?|demand|invoice|posting|transaction|issue|document|calendar) date|budat|"
        r"pstng date|buch dat|buchungsdatum|date ?time|timestamp|time",
        r"(ship|shipping|shipment|delivery|movement) date|fiscal period|orderdate|invoicedate",
        r"(?!last|next|expir|birth|due|receiv)(\w+ )*date( \w+)*",
    ),
    YEAR: (r"(fiscal |calendar )?(year|yr|fy|jahr|ano|annee)( id)?",),
    MONTH: (r"(fiscal |calendar )?(month|mth|monat|mes|mois)( id| no| number| name)?",),
    WEEK: (r"(fiscal |calendar |iso )?(week|wk|kw|woche|semana|semaine)( id| no| number)?",),
    DAY: (r"day|tag|dia|jour",),
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PER_UNIT = re.compile(r"(?i) ?/ ?(unit|each|ea|piece|pc)\b")
_ASIDES = frozenset({*LENGTH_WORDS, *WORKING, "usd", "eur", "gbp", "inr", "calendar", "pct", "percent"})
_UNIT_PHRASE = re.compile(r"\b(per|in|a|last|past|l) (\d+ )?@|\d+ @|@")
_DECLARED = {plain(name): name for name in ON_STAGES}


@dataclass(frozen=True, order=True)
class Claim:
    """A meaning that a header suggests. The lower the `doubt`, the surer."""

    doubt: int
    meaning: str


@lru_cache(maxsize=1 << 12)
def claims_of(header: str) -> tuple[Claim, ...]:
    header = _PER_UNIT.sub(" per unit", header)
    words = words_of(_BRACKETS.sub(" ", header))
    bare = " ".join(_UNIT_PHRASE.sub("", " ".join("@" if word in _ASIDES else word for word in words)).split())
    claims = [*_matching(_TIME_HEADERS, " ".join(words)), *_matching(_HEADERS, bare)]
    if plain(header) in PRICE_UNITS and not claims:
        claims.append(Claim(1, PRICE_UNIT))
    if plain(bare) in _DECLARED and not claims:
        claims.append(Claim(0, _DECLARED[plain(bare)]))
    if not claims and (said := meaning_of(header)) and said.figure is Figure.DEMAND:
        claims.append(Claim(len(_HEADERS[QUANTITY]), QUANTITY))
    return tuple(sorted(claims))


def _matching(headers: dict[str, tuple[str, ...]], text: str) -> Iterator[Claim]:
    for meaning, patterns in headers.items():
        doubt = next((at for at, pattern in enumerate(patterns) if re.fullmatch(pattern, text)), None)
        if doubt is not None:
            yield Claim(doubt, meaning)
