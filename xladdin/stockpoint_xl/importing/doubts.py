"""What an extract may say otherwise than import takes it, mostly in columns that are not read."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.staging import Staged
from stockpoint_xl.tables import Address, Inputs
from stockpoint_xl.tables.history.labels import names_units
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import listed, quoted, words_of
from stockpoint_xl.tables.units.words import PIECES

_PARTS = {
    # For a meaning, the headers of what may be a part of it, and what to do then.
    m.LEAD_TIME: (
        r"webaz|dzeit|grt|\b(gr|goods receipt|inspection|transit|transport|shipping|freight|customs|handling|put ?away|"
        r"production|prodn|manufacturing|manuf|processing|safety|security|transfer)\b.* (time|days|weeks|lt)\b|"
        r"bearbeitungszeit|eigenfertigungszeit|transportzeit|days to purchase",
        "Lead time must cover the whole wait, from ordering until the goods can be used. Add any such part on Stages.",
    ),
    "On hand": (
        r"back ?order|backlog|allocated|committed|reserved|on (sales|customer) orders?|open sales|outgoing",
        "Order now is too low unless On hand is net of what is owed. If it is not, take that off on Stages.",
    ),
    "On order": (
        r"in transit|in transfer|on (purch |purchase |prod |production )?order|open (po|pos|purchase)\b|incoming",
        "Order now is too high unless On order has all that is on its way. If it has not, add that on Stages.",
    ),
}
_VARIANTS = frozenset({"variant", "variante", "size", "colour", "color"})
_NO_QUANTITY = re.compile(r"\b(weight|volume|time|lt|dimension|length|business|org|cost|value|name|gewicht)\b")


def warn_of_parts(items: Staged, said: Inputs) -> None:
    """A time for transport beside the lead time, or backorders beside the stock, may or may not be included in it."""
    matching, extract = items.matching, items.matching.extract
    unread = {at: " ".join(words_of(extract.labels[at])) for at in matching.free()}
    for meaning, (pattern, remedy) in _PARTS.items():
        if not matching.has(meaning):
            continue
        parts = [at for at, words in unread.items() if re.search(pattern, words)]
        if parts := [at for at in parts if any(re.match(r"<?-?[0.,]*[1-9]", str(c)) for c in set(items.column(at)))]:
            headers = listed((quoted(extract.labels[at]) for at in parts), "and")
            said.warn(extract.address(extract.top, parts[0]), f"The plan does not count {headers}. {remedy}")


def warn_of_variants(sales: Staged, said: Inputs) -> None:
    extract = sales.matching.extract
    for at in sales.matching.free():
        if _VARIANTS.intersection(words_of(extract.labels[at])) and sales.varies(at):
            said.warn(
                extract.address(extract.top, at),
                f"An item's rows differ in {quoted(extract.labels[at])}, and are planned as one. If each kind has its "
                "own stock, give it its own item number.",
            )


def warn_of_no_wait(read: Inputs, items: Staged, said: Inputs) -> None:
    """An ERP system writes 0 for a lead time that nobody has entered."""
    at, selling = items.matching.at(m.LEAD_TIME), {row["Stage"] for row in read["Demand"] if row["Mean"]}
    bought = selling - set(read["Arcs"].column("To"))
    rows = [row for row in read["Stages"] if row["Stage"] in bought and row["Lead time"] == 0]
    if rows and at is not None:
        said.warn(
            items.matching.extract.address(rows[0].line, at),
            f"The lead time is 0 for {listed((quoted(row['Stage']) for row in rows), 'and', 5)}, so no stock is held "
            "against a wait, although there is demand. If it was only never entered, give it on Stages.",
        )


def warn_of_units(tables: Sequence[Staged], said: Inputs) -> None:
    """An item that is sold in cases and stocked in pieces, in any columns of any tables."""
    units: dict[tuple[str, ...], dict[str, tuple[str, Address]]] = defaultdict(dict)
    for table in tables:
        extract = table.matching.extract
        for at in filter(lambda at: _holds_units(table, at), table.matching.free()):
            for place, lines in zip(table.places([m.ITEM]), table.groups.values(), strict=True):
                for cell, line in dict(zip(extract.cells.down(at, lines), lines, strict=True)).items():
                    if isinstance(cell, str) and (word := " ".join(words_of(cell))):
                        unit = "piece" if word in PIECES else word.removesuffix("s")
                        if unit not in units[place]:
                            units[place][unit] = quoted(cell), extract.address(line, at)
    if mixed := [list(found.values()) for found in units.values() if len(found) > 1]:
        (one, there), (other, here) = mixed[0][:2]
        more = f" That goes for {len(mixed):,} items." if len(mixed) > 1 else ""
        said.warn(
            here,
            f"This item counts in {other} here, and in {one} at {there}.{more} Nothing is converted, so check that "
            "its demand, stock, lots and price are all in one unit.",
        )


def _holds_units(table: Staged, at: int) -> bool:
    extract = table.matching.extract
    if not names_units(extract.labels[at]) or _NO_QUANTITY.search(" ".join(words_of(extract.labels[at]))):
        return False
    return all(plain_number(cell, ".") is None for cell in extract.sample(at))
