"""Named changes to the settings and inputs."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from stockpoint_xl.tables.declare import Column, Kind, Table, with_twins
from stockpoint_xl.tables.inputs import Inputs, Row, Rows
from stockpoint_xl.tables.items.keys import Place
from stockpoint_xl.tables.items.rows import copied
from stockpoint_xl.tables.parsing.names import loose
from stockpoint_xl.tables.parsing.values import NUMERIC, BadCell, Notation, doubt, in_range
from stockpoint_xl.tables.parsing.words import Vocabulary, did_you_mean, listed, plain, quoted, tidy
from stockpoint_xl.tables.records import CellReader, level_of
from stockpoint_xl.tables.settings import SETTINGS
from stockpoint_xl.tables.units.converting import factor_between
from stockpoint_xl.tables.units.words import PERIOD, time_of, unit_in

BASE = "Base"
MOST_SCENARIOS = 200
_ACTIONS = ("Set to", "Multiply by", "Add")
_FIXED = frozenset({"Study", "Format version", "History period", "Period", "Date order", "Decimal mark"})

SCENARIOS = Table(
    "Scenarios",
    "What-ifs for Compare. Each row is one change, and rows with the same name make one scenario.",
    (
        Column("Scenario", Kind.NAME, "A name for the what-if.", required=True, aliases=("Name", "Case")),
        Column(
            "Change",
            Kind.NAME,
            "The setting or column to change, such as Lead time.",
            required=True,
            aliases=("Setting", "Column", "Field", "Input", "What"),
        ),
        Column(
            "Row",
            Kind.NAME,
            "The name in the row to change. Where a row has several names, write A > B, with * for any.",
            blank="the setting, or else every row",
            aliases=("Stage", "Product", "Item", "Key", "For"),
        ),
        Column("Set to", Kind.ANY, 'The new value, or "blank" to clear it.', aliases=("Value", "Set", "New value")),
        Column(
            "Multiply by", Kind.NUMBER, "1.2 raises it by a fifth.", minimum=0, aliases=("Scale", "Factor", "Scale by")
        ),
        Column("Add", Kind.NUMBER, "What to add. A negative number takes away."),
        Column(
            "Sheet",
            Kind.NAME,
            "The sheet to change, where several have that column.",
            blank="the one that has it",
            aliases=("Table",),
        ),
    ),
    required=False,
    aliases=("What if",),
)


def scenarios_of(cell_reader: CellReader, mark: str) -> dict[str, Inputs]:
    """Each scenario's inputs. What is wrong with a change is reported in the base's own inputs."""
    base = cell_reader.inputs
    scenarios: dict[str, Inputs] = {}
    for change in base[SCENARIOS.name]:
        if not change.ok:
            continue
        name = change["Scenario"]
        if name.casefold() == BASE.casefold():
            base.error(change.cell("Scenario"), f'"{BASE}" stands for the workbook as it is. Choose another name.')
        elif name not in scenarios and len(scenarios) == MOST_SCENARIOS:
            base.error(change.cell("Scenario"), f"There are more than {MOST_SCENARIOS} scenarios. Delete some.")
            break
        else:
            scenario = scenarios.setdefault(
                name, replace(base, settings=copied(base.settings), tables=dict(base.tables), notices=[], base=base)
            )
            _Change(cell_reader, change, scenario, mark).make()
    return scenarios


class _Change:
    def __init__(self, cell_reader: CellReader, change: Row, scenario: Inputs, mark: str) -> None:
        self._cell_reader, self._base, self._change, self._scenario, self._mark = (
            cell_reader,
            cell_reader.inputs,
            change,
            scenario,
            mark,
        )

    def make(self) -> None:
        change, self._blame = self._change, "Set to"
        actions = [name for name in _ACTIONS if change.given(name)]
        try:
            if len(actions) != 1:
                raise BadCell(f"A change needs just one of {listed(_ACTIONS, 'and')}. Use a row for each.")
            rows, column = self._targets()
            self._blame = actions[0]
            self._apply(rows, column, actions[0])
        except BadCell as bad:
            self._base.error(change.cell(self._blame), str(bad))

    def _targets(self) -> tuple[list[Row], Column]:
        change, scenario = self._change, self._scenario
        sheets = {name: rows for name, rows in scenario.tables.items() if name != SCENARIOS.name}
        sheets = {SETTINGS.name: scenario.settings.owner, **sheets}
        if change["Sheet"] is not None:
            self._blame = "Sheet"
            named = Vocabulary([rows.table for rows in sheets.values()]).match(change["Sheet"])
            if named is None:
                raise BadCell(f"{quoted(change['Sheet'])} is not an input sheet. Choose {listed(sheets)}.")
            sheets = {named.name: sheets[named.name]}
        self._blame = "Change"
        columns = {name: with_twins(rows.table.columns) for name, rows in sheets.items()}
        matches = {name: match for name in sheets if (match := Vocabulary(columns[name]).match(change["Change"]))}
        if not matches:
            hint = did_you_mean(change["Change"], [column.name for each in columns.values() for column in each])
            raise BadCell(
                f"{quoted(change['Change'])} is not a setting or a column.{hint} Type it as its sheet has it."
            )
        surest = min(match.rank for match in matches.values())
        found = {
            name: next(column for column in columns[name] if column.name == match.name)
            for name, match in matches.items()
            if match.rank == surest
        }
        if SETTINGS.name in found and change["Row"] is None:
            if found[SETTINGS.name].name in _FIXED:
                raise BadCell(f"A scenario cannot change {found[SETTINGS.name].name}. Use a copy of the workbook.")
            return [scenario.settings], found[SETTINGS.name]
        self._blame = "Row"
        chosen = {name: places for name in found if (places := self._places(sheets[name]))}
        if not chosen:
            names = [row[key] for name in found for row in sheets[name] for key in sheets[name].table.key[:1]]
            if change["Row"] is None:
                raise BadCell(f"{listed(found, 'and')} has no rows to change. Add some, or delete this change.")
            hint = did_you_mean(change["Row"], map(str, names[:20_000]))
            raise BadCell(f"No row with {change['Change']} is for {quoted(change['Row'])}.{hint} Correct the name.")
        filled = [
            name
            for name, places in chosen.items()
            if any(sheets[name].rows[at].given(found[name].name) for at in places)
        ]
        first, *others = filled or chosen
        if others:
            self._blame = "Sheet"
            raise BadCell(f"{listed([first, *others], 'and')} each have {found[first].name}. Name one under Sheet.")
        if found[first].name in sheets[first].table.key:
            self._blame = "Change"
            raise BadCell(f"{found[first].name} names the row, so a scenario cannot change it. Choose another column.")
        return self._own(first, chosen[first]), found[first]

    def _places(self, rows: Rows) -> list[int]:
        wanted = self._change["Row"]
        if wanted is None or (wanted.casefold() in ("all", "*") and not rows.keyed((wanted,))):
            return list(range(len(rows)))
        key = rows.table.key or tuple(column.name for column in rows.table.columns if column.kind is Kind.NAME)
        split = [tidy(part) for part in wanted.replace("->", ">").replace("→", ">").split(">")]
        for parts in ([wanted], split):
            for alike in (str, loose) if len(parts) <= len(key) else ():
                places = [
                    at
                    for at, row in enumerate(rows)
                    if all(
                        part == "*" or alike(part) in map(alike, _names_for(row, name))
                        for name, part in zip(key, parts, strict=False)
                    )
                ]
                if places:
                    return places
        return []

    def _own(self, name: str, places: Sequence[int]) -> list[Row]:
        """The scenario's own copies of some rows. The rest stay shared with the base."""
        old = self._scenario[name]
        new = self._scenario.tables[name] = copy.copy(old)
        new.rows, new._keyed = list(old.rows), None
        for at in places:
            new.rows[at] = copied(old.rows[at], new)
        return [new.rows[at] for at in places]

    def _apply(self, rows: Sequence[Row], column: Column, action: str) -> None:
        amount, cell = self._change[action], self._change.cell(action)
        real = next(each for each in rows[0].owner.table.columns if column in with_twins([each]))
        if action != "Set to" and (column.kind not in NUMERIC or column is not real):
            raise BadCell(f"{column.name} cannot be multiplied or added to. Use Set to.")
        factor = 1.0 if action == "Multiply by" else self._factor(rows[0], real)
        if factor is None and plain(str(amount)) != "blank":
            raise BadCell(f"{real.name} is typed in several units, so this figure has none. Use Multiply by.")
        changed = False
        for row in rows:
            old = row[real.name]
            if action == "Set to":
                new = self._typed(column, real, amount)
                if new is not None and factor not in (1, None):  # it is typed in the unit of the column
                    new = self._worked(real, new * factor)
            elif old is None:
                continue
            else:
                new = self._worked(real, old * amount if action == "Multiply by" else old + amount * (factor or 1))
            changed = changed or new != old
            row.put(real.name, new, cell)
            if new is None:
                del row.values[real.name]
            elif warning := doubt(real, new):
                self._base.warn(cell, warning)
        if not changed:
            self._base.warn(cell, f"This changes nothing: {real.name} is blank there, or has that value already.")
        elif rows[0] is self._scenario.settings:
            for warning in shadowed(self._scenario, real.name):
                self._base.warn(cell, warning)

    def _factor(self, row: Row, column: Column) -> float | None:
        """What brings a figure to the plan's unit: from the unit that Change names, or else from that of its column."""
        label, base = self._change["Change"], self._base
        wanted = base.period_length if time_of(column) == PERIOD else time_of(column)
        named = "" if plain(label) == plain(column.name) else unit_in(label).time
        if named and wanted:
            return factor_between(column, wanted if named == wanted.removeprefix("working ") else named, wanted)
        by_sheet = base.converted.get(column.name, {})
        sheets = (row.owner.sheet, row.cell(column.name).sheet, *by_sheet)  # a row may have been moved from another
        return next((by_sheet[sheet] for sheet in sheets if sheet in by_sheet), 1.0)

    def _typed(self, column: Column, real: Column, cell: Any) -> Any:
        value = None if plain(str(cell)) == "blank" else self._cell_reader.value(column, cell, Notation(self._mark))
        if value is None and real.required:
            raise BadCell(f"{real.name} cannot be blank. Type a value.")
        return value if column is real or value is None else level_of(real, value)

    def _worked(self, column: Column, number: float) -> float:
        if column.kind is Kind.WHOLE and abs(number - round(number)) > 1e-9:
            self._base.warn(self._change.cell(self._blame), f"{column.name} must be whole, so it is rounded.")
            number = math.floor(number + 0.5)
        return in_range(replace(column, name=f"After this change, {column.name}"), round(number, 12))


def _names_for(row: Row, column: str) -> list[str]:
    """What a change may call the row by. An item at a location answers to either of the two."""
    name = row[row.owner.table.key[0]] if column == "Location" and row[column] is None else row[column]
    return [str(name), *(part for part in (Place.of(name) if isinstance(name, str) else ()) if part)]


def shadowed(inputs: Inputs, setting: str) -> list[str]:
    """Warnings for a changed setting that is only a default, on sheets where every row has a value of its own."""
    if any(column.overriding and column.name == setting for column in inputs.settings.owner.table.columns):
        return []
    return [
        f"Every row of {rows.sheet} has its own {setting}, so changing the setting does not reach them. "
        "Clear or change that column."
        for rows in inputs.tables.values()
        if len(rows) and all(row.given(setting) for row in rows)
    ]
