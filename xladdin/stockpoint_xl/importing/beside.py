"""Tables of lanes and of forecasts beside the demand, which become the sheets Arcs and Forecast."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from stockpoint_xl.immutable import immutable
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Matching
from stockpoint_xl.importing.staging import loose_name
from stockpoint_xl.importing.table import Extract
from stockpoint_xl.studies.placement import sheets
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.cells import Cells
from stockpoint_xl.tables.history.labels import Figure, meaning_of
from stockpoint_xl.tables.parsing.words import Vocabulary, words_of

ARCS, FORECAST = "Arcs", "Forecast"
_ENDS = {
    "From": re.compile(r"\b(from|source|origin|supplying|sending|issuing)\b"),
    "To": re.compile(r"\b(to|destination|dest|receiving)\b"),
}
_TRANSIT = re.compile(r"(?i)^(transport\w*|travel|shipping|delivery)( time| duration)?")


@immutable
class Beside:
    """A table as the sheet `name`. Its `cells` keep their places, under headers that the sheet knows."""

    name: str
    extract: Extract
    cells: Cells


def as_lanes(matching: Matching, tables: Sequence[Matching]) -> Beside | None:
    """Lanes join locations that the other tables name. With dates or quantities they are transfers instead."""
    extract, others = matching.extract, [each for each in tables if each is not matching]
    if (
        matching.has_demand
        or any(map(matching.has, m.TIME_PARTS))
        or "Units" in map(_on_arcs, extract.labels.values())
        or (matching.has(m.VALUE) and not any(each.has(m.VALUE) for each in others))  # it is the list of items
    ):
        return None
    headers: dict[int, str] = {}
    for end, words in _ENDS.items():
        named = [at for at, label in extract.labels.items() if words.search(" ".join(words_of(label)))]
        columns = (each.extract.column(at) for each in others if named and (at := each.at(m.LOCATION)) is not None)
        locations = {loose_name(cell) for column in columns for cell in set(column)}
        counts = {at: sum(loose_name(cell) in locations for cell in extract.sample(at)) for at in named}
        if not counts or (end == "To" and not any(counts.values())):
            return None
        headers[max(counts, key=counts.__getitem__)] = end
    for at in filter(extract.holds_figures, matching.free()):
        if _on_arcs(label := _TRANSIT.sub("Transit", extract.labels[at])) == m.LEAD_TIME:
            headers.setdefault(at, label)
    for at, taken in matching.taken.items():
        if at not in headers and (taken.meaning == m.LEAD_TIME or (taken.meaning == m.ITEM and not taken.guess)):
            headers[at] = str(taken)
    return _headed(ARCS, extract, headers) if {"From", "To"} <= set(headers.values()) else None


def as_forecasts(matching: Matching) -> Beside | None:
    """A table by period whose name, or only column of quantities, says forecast. A plan may be one of supply."""
    extract, said = matching.extract, meaning_of(matching.extract.sheet)
    named = said is not None and said.figure is Figure.FORECAST and "plan" not in extract.sheet.casefold()
    timed = bool(extract.periods) or any(map(matching.has, m.TIME_PARTS))
    if not (timed and matching.has(m.ITEM) and (named or (matching.has(m.FORECAST) and not matching.has(m.QUANTITY)))):
        return None
    headers = {at: each.meaning for at, each in matching.taken.items() if each.meaning in (m.ITEM, m.LOCATION)}
    return _headed(FORECAST, extract, headers)


def _on_arcs(label: str) -> str | None:
    match = Vocabulary(sheets.ARCS.columns).match(label)
    return match.name if match else None


def _headed(name: str, extract: Extract, headers: dict[int, str]) -> Beside:
    rows = list(extract.cells.rows)
    rows[extract.top] = [headers.get(at, cell) for at, cell in enumerate(rows[extract.top])]
    return Beside(name, extract, replace(extract.cells, rows=rows))


def tell_of_transit(lanes: Beside, inputs: Inputs, said: Inputs) -> None:
    """An item's lead time in an ERP system is often its supplier's, or has the transit in it already."""
    arcs, stages = inputs[ARCS], inputs["Stages"].by("Stage")
    place = lanes.extract.address(lanes.extract.top, arcs.positions.get(m.LEAD_TIME, 0))
    usual = inputs.settings.values.get("Default lead time")
    if m.LEAD_TIME not in arcs.positions:
        said.warn(place, "These lanes have no Lead time, so transit takes no time. If it does, name its column so.")
    elif waiting := [row["To"] for row in arcs if stages[row["To"]].values.get(m.LEAD_TIME, usual)]:
        said.warn(
            place,
            f"A lane's Lead time counts in {inputs.period_length or 'period'}s unless it names a unit, and is on top "
            f"of the Lead time that {waiting[0]} has on Stages. If that is an outside supplier's, or includes the "
            "transit, lower it there for each stage that a lane supplies.",
        )
