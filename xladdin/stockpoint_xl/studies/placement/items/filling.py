"""Placement's sheets, however they are laid out, to one row for each stage on each of its tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from stockpoint import ItemAt
from stockpoint_xl.studies.filling import Filling
from stockpoint_xl.studies.placement import sheets
from stockpoint_xl.studies.placement.items.arcs import Supply
from stockpoint_xl.studies.placement.items.import_sheet import IMPORT, entries
from stockpoint_xl.tables import Row, Table
from stockpoint_xl.tables.cells import is_empty
from stockpoint_xl.tables.finding.sheets import Found, find_table, missing_columns
from stockpoint_xl.tables.items import one_table
from stockpoint_xl.tables.items.keys import Locations, Place, StageKeys
from stockpoint_xl.tables.items.rows import StageRows, copied, fill_blanks, spread
from stockpoint_xl.tables.parsing.values import BadCell, Notation
from stockpoint_xl.tables.parsing.words import Vocabulary, plain, quoted, tidy

if TYPE_CHECKING:
    from stockpoint_xl.tables.history.records import Records
from stockpoint_xl.tables.reader import OWN_PREFIX, Reader

_STAGE, _LOCATION = "Stage", "Location"
_ITEM = sheets.DEMAND.column(_STAGE)


class ByItemAndLocation(Filling):
    other_sheets = (IMPORT,)

    def __init__(self, reader: Reader, tables: Sequence[Table]) -> None:
        super().__init__(reader, tables)
        self.name_of = self._spelled
        self._locations, self._items = Locations(), dict[str, str]()
        self._by_stage = [table for table in tables[1:] if _STAGE in table.key]
        self._lanes = self._across = self._down = False
        self._stages_alone = self._by_item = False

    def fill(self) -> None:
        super().fill()
        if self._stages_alone:  # in one table, zeros at a DC say that it has no customers of its own to keep waiting
            demand, supplying = self.inputs["Demand"], {row["From"] for row in self.inputs["Arcs"]}
            idle = {row[_STAGE] for row in demand if row[_STAGE] in supplying and row["Mean"] == 0}
            demand.rows = [row for row in demand if row[_STAGE] not in idle or row["Std dev"]]

    def read_sheets(self) -> None:
        found = self.reader.found
        self._bill_as_arcs()
        for entry in (entry for entry in entries(self.reader.book) if entry.corrected):
            message = (
                f"{quoted(entry.header)} is still read as {entry.taken}: a correction counts from the next import."
            )
            self.inputs.error(
                entry.place, f"{message} Import the extract again with this workbook, or clear this cell."
            )
        homes = {table: self.filled(table.name) for table in (sheets.DEMAND, sheets.COSTS)}
        if "Stages" in found:
            found["Stages"] = one_table.widened(found["Stages"], homes)
        for each in found.values():
            _settle_header(each)
        stages = self._read_stages(homes)
        held = set(self.inputs["Stages"].positions)
        valued = bool({"Unit value", "Cost added", "Holding cost"} & held) or self._is_set("Default unit value")
        self._stages_alone = not homes[sheets.DEMAND] and ("Mean" in held or (valued and not homes[sheets.COSTS]))
        self._by_item = self._names_items(stages)
        if not self._by_item:
            for each in found.values():
                if each is not stages and each.header and _STAGE in each.header.positions:
                    each.header.positions.pop(_LOCATION, None)
        needless = {"Demand": "Mean" in held, "Costs": valued}
        for table in self.tables[1:]:
            if table is sheets.ARCS:
                self._read_arcs()
            else:
                self.read_sheet(replace(table, required=False) if needless.get(table.name) else table)

    def read_history(self) -> Records | None:
        if self.history is None or not (self._across or self._down):
            return super().read_history()
        from stockpoint_xl.tables.history.sheet import read_across, read_history

        if self._down:
            return read_history(self.reader, self.history, self.name_of, shared=True)
        rows = self.inputs["Stages"].rows
        supplying = self._without_demand(self.history, rows)
        rows = [row for row in rows if row.line not in supplying]
        names = [ItemAt(row[_STAGE], row[_LOCATION]) if row[_LOCATION] else row[_STAGE] for row in rows]
        return read_across(self.reader, self.history, [row.line for row in rows], names)

    def arrange(self, records: Records | None) -> Records | None:
        inputs, typed = self.inputs, self.inputs["Stages"]
        others = [inputs[table.name] for table in self._by_stage]
        mentioned = [Place.of(name) for name in (records.places if records else ())]
        for row in (row for rows in others if _LOCATION in rows.positions for row in rows if row.given(_LOCATION)):
            row.values[_LOCATION] = self._locations.add(row[_LOCATION])
            mentioned.append(Place(row[_STAGE], row[_LOCATION]))
        keys = self._list_stages(mentioned)
        if not typed.complete and not typed.rows:
            return records
        for rows in others:
            if keys.repeats or _LOCATION in rows.positions:
                spread(inputs, rows, keys, _STAGE)
        records = records and self._renamed(records, keys)
        self._send_home(set(records.places if records else ()))
        sourced = "Source" in typed.positions
        self.rearranged |= keys.repeats or sourced or bool(inputs["BOM"].rows)
        if self.rearranged:
            supply = Supply(inputs, keys, self._locations)
            if self._lanes:
                supply.add_lanes()
            else:
                supply.add_arcs()
                supply.add_sources()
            supply.add_bill()
            supply.finish()
        return records

    def _is_set(self, setting: str) -> bool:
        return setting in self.inputs.settings.values

    def _bill_as_arcs(self) -> None:
        """A sheet named BOM may be laid out as Arcs is, or beside Arcs be a list of the planner's own."""
        found, bill = self.reader.found, self.filled("BOM")
        if bill is not None and missing_columns(bill):
            del found["BOM"]
            if self.filled("Arcs") is None:
                found["Arcs"] = find_table(sheets.ARCS, bill.sheet, bill.cells)
            else:
                self.inputs.warn(
                    bill.at_header(0), "This sheet is not read. To make it count, name Item and Component."
                )

    def _read_stages(self, homes: dict[Table, Found | None]) -> Found | None:
        stages = self.reader.found.get("Stages")
        if stages is not None and stages.header and self.history is None and homes[sheets.DEMAND] is None:
            from stockpoint_xl.tables.history.sheet import claim_periods

            self._across = claim_periods(stages)
            self.history = stages if self._across else one_table.history_down(stages, _ITEM, self.inputs)
            self._down = self.history is not None and not self._across
            self.rearranged = self.history is not None
        self.read_sheet(stages.table if stages else sheets.STAGES)
        for row in self.inputs["Stages"] if _LOCATION in self.inputs["Stages"].positions else ():
            if row.given(_LOCATION):
                row.values[_LOCATION] = self._locations.add(row[_LOCATION])
        return stages

    def _names_items(self, stages: Found | None) -> bool:
        """Under the header Stage, names that do not repeat are stages already, and a location only describes them."""
        if stages is None or stages.header is None or _STAGE not in stages.header.positions:
            return False
        rows = self.inputs["Stages"]
        label = stages.header.labels[stages.header.positions[_STAGE]]
        return not plain(label).startswith("stage") or len({row[_STAGE] for row in rows}) < len(rows)

    def _read_arcs(self) -> None:
        """From and To are locations if more of them are among the locations than among the stages."""
        found, stages, table = self.filled("Arcs"), self.inputs["Stages"], sheets.ARCS
        names = self.reader.cell_reader.names(_ITEM)
        if found is not None and names is not None and _LOCATION in stages.positions:
            if found.header and not missing_columns(found):
                cells = [cell for end in ("From", "To") for cell in found.under(found.header.positions[end])]
            else:
                cells = [cell for row in found.cells.rows for cell in row if isinstance(cell, str)]
            ends = {tidy(str(cell)) for cell in cells if not is_empty(cell)}
            self._lanes = sum(self._locations.known(end) is not None for end in ends) > sum(
                bool(names.matches(end)) for end in ends
            )
            for row in stages if not self._lanes else ():
                if row.given(_LOCATION):
                    names.add(ItemAt(row[_STAGE], row[_LOCATION]))
        if self._lanes and found is not None:
            lane = ("Stages", _LOCATION)
            columns = [replace(each, refers=lane) if each.name in ("From", "To") else each for each in table.columns]
            table = replace(table, columns=tuple(columns))
            found = self.reader.found["Arcs"] = find_table(table, found.sheet, found.cells)
            self.rearranged = True
        elif found is not None and found.header is not None:
            found.header.positions.pop("Item", None)
        self.read_sheet(table)

    def _without_demand(self, stages: Found, rows: Iterable[Row]) -> set[int]:
        """The lines whose periods are all blank. Such a stage only supplies others, or has a Mean typed."""
        assert stages.header is not None
        periods, cells = stages.header.periods, stages.cells
        return {row.line for row in rows if all(is_empty(cells.at(row.line, at)) for at in periods)}

    def _spelled(self, name: str) -> str:
        """A name from the history, spelled as on Stages. Raises `BadCell`."""
        item, location = Place.of(name)
        if item not in self._items:
            self._items[item] = self.reader.cell_reader.value(_ITEM, item, Notation())
        spelled = self._items[item], self._locations.add(location)
        if spelled == (item, location):
            return name
        return ItemAt(spelled[0], spelled[1]) if spelled[1] else spelled[0]

    def _list_stages(self, mentioned: Iterable[Place]) -> StageKeys:
        """A row with no location holds for its item's other rows, and for any location that other sheets name."""
        typed = self.inputs["Stages"]
        general = {row[_STAGE]: row for row in typed if not row.given(_LOCATION)}
        rows = {Place(row[_STAGE], row[_LOCATION]): row for row in typed if row.given(_LOCATION)}
        for place, row in rows.items():
            if place.item in general:
                fill_blanks(row, general[place.item])
        for place in mentioned:
            if place.location and place.item in general and place not in rows:
                rows[place] = copied(general[place.item])
                rows[place].put(_LOCATION, place.location)
        placed = {item for item, _ in rows}
        self.rearranged |= not placed.isdisjoint(general)
        rows |= {Place(item, None): row for item, row in general.items() if item not in placed}
        stages = self.inputs.tables["Stages"] = StageRows(sheets.STAGES, typed.sheet)
        stages.positions, stages.complete = typed.positions, typed.complete
        stages.stands = sorted(rows, key=lambda place: rows[place].line)
        stages.rows = [rows[place] for place in stages.stands]
        stages.by_item = self._by_item
        keys = StageKeys(stages.stands)
        for row, (item, location) in zip(stages, stages.stands, strict=True):
            row.owner, row.values[_STAGE] = stages, keys.by_item[item][location]
        found = self.reader.found.get("Stages")
        for at, label in found.header.others().items() if found and found.header else ():
            assert found is not None
            cells = found.cells.down(at, [row.line for row in stages])
            for number, (item, _) in enumerate(stages.stands) if placed & general.keys() else ():
                if is_empty(cells[number]) and item in general:
                    cells[number] = found.cells.at(general[item].line, at)
            if not all(map(is_empty, cells)):
                name = label.removeprefix(OWN_PREFIX)
                stages.own[name if name not in stages.own else f"{name} {at + 1}"] = cells
        return keys

    def _renamed(self, records: Records, keys: StageKeys) -> Records:
        names: dict[str, str] = {}
        for name, cell in records.places.items():
            item, location = Place.of(name)
            try:
                names[name] = keys.one(item, location and self._locations.known(location))
            except BadCell as bad:
                if self.inputs["Stages"].complete:
                    self.inputs.error(cell, str(bad))
                self.inputs["Demand"].complete = False
        same = len(names) == len(records.places) and all(old == new for old, new in names.items())
        return records if same else records.renamed(names)

    def _send_home(self, with_history: set[str]) -> None:
        """Move the columns of Demand and Costs that stand on Stages to their own tables."""
        stages, demand, costs = (self.inputs[name] for name in ("Stages", "Demand", "Costs"))
        if names := one_table.guests(sheets.COSTS, sheets.STAGES, stages.positions):
            one_table.send_home(stages, costs, names, [row for row in stages if row.values.keys() & names])
            self.rearranged = True
        names = one_table.guests(sheets.DEMAND, sheets.STAGES, stages.positions)
        if self._stages_alone:  # with no other place for them, an item's targets are those of its customers
            names += [name for name in one_table.shared(sheets.DEMAND, sheets.STAGES) if name in stages.positions]
            names += ["Service level"] * ("Safety factor" in stages.positions)
        if names:
            served = with_history | demand.by(_STAGE).keys()
            rows = [row for row in stages if row[_STAGE] in served or row.values.keys() & {"Mean", "Std dev"}]
            one_table.send_home(stages, demand, names, rows)
            self.rearranged = True


def _settle_header(found: Found) -> None:
    """Decide between columns that may each name the stage, its location or its value."""
    header = found.header
    if header is None or _STAGE not in found.columns:
        return
    positions = header.positions
    for name in (_STAGE, _LOCATION):
        if name in header.rivals and name in positions:
            order = [plain(label) for label in (name, *found.columns[name].aliases)]
            claims = {at: plain(header.labels[at]) for at in (positions[name], *header.rivals[name])}
            if len(set(claims.values())) == len(claims):
                positions[name] = min(claims, key=lambda at: [*order, claims[at]].index(claims[at]))
                del header.rivals[name]
    if _LOCATION in positions and _STAGE not in positions and _LOCATION not in header.rivals:
        positions[_STAGE] = positions.pop(_LOCATION)
    if "Unit value" in positions and "Cost added" in positions:
        match = Vocabulary([replace(found.columns["Unit value"], aliases=())]).match(
            header.labels[positions["Unit value"]]
        )
        if match is None:  # a Price beside a Cost added is the planner's own
            del positions["Unit value"]
            header.rivals.pop("Unit value", None)
