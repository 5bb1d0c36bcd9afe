"""One table as a whole study: Stages with the columns of Demand and Costs, or with the demand history."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from stockpoint_xl.tables import Column, Inputs, Row, Rows, Table
from stockpoint_xl.tables.cells import Cell, is_empty
from stockpoint_xl.tables.declare import with_twins
from stockpoint_xl.tables.finding.sheets import Found, find_table, missing_columns
from stockpoint_xl.tables.history.declared import history_table
from stockpoint_xl.tables.items.rows import fill_blanks, moved
from stockpoint_xl.tables.parsing.numbers import has_figures
from stockpoint_xl.tables.parsing.words import Vocabulary, listed, plain, quoted

_TOO_VAGUE = frozenset({"qty", "quantity"})
"""Headers that mean demand on the Demand sheet, but could be any quantity on Stages."""


def widened(stages: Found, homes: Mapping[Table, Found | None]) -> Found:
    """Stages, found again with those columns of other tables that it may hold.

    Where such a table's own sheet has rows, Stages adds only what that sheet lacks, and under the exact name. A
    column of the planner's own, such as Price or Average, so stays their own.
    """
    columns = {column.name: column for column in stages.table.columns}
    for table, home in homes.items():
        for column in table.columns:
            guest = replace(column, required=False, expected=False)
            if home is None:
                columns.setdefault(column.name, guest)
            elif not column.needed and not (home.header and column.name in home.header.positions):
                columns.setdefault(column.name, replace(guest, aliases=()))
            if home is not None and column.name == "Unit value":
                columns[column.name] = replace(columns[column.name], aliases=())
    unsupported = [
        *stages.table.unsupported,
        *(name for t, home in homes.items() if not home for name in t.unsupported),
    ]
    table = replace(stages.table, columns=tuple(columns.values()), unsupported=tuple(unsupported))
    found = find_table(table, stages.sheet, stages.cells)
    header = found.header
    if header and "Mean" in header.positions and plain(header.labels[header.positions["Mean"]]) in _TOO_VAGUE:
        del header.positions["Mean"]
    return found


def named_for(table: Table, stages: Found) -> dict[int, str]:
    """The columns that Stages does not read, with the name that each would have on the sheet of `table`."""
    vocabulary, others = Vocabulary(table.columns), stages.header.others() if stages.header else {}
    return {at: match.name for at, label in others.items() if (match := vocabulary.match(label))}


def warn_of_strays(stages: Found, table: Table, home: Found, inputs: Inputs) -> None:
    """Tell of the figures on Stages that would count, if `home` did not have the rows of `table`."""
    assert stages.header is not None
    for at, name in named_for(table, stages).items():
        if name in table.key or not has_figures(stages.under(at)):
            continue
        there = home.header.positions.get(name) if home.header else None
        if there is not None and has_figures(home.under(there)):
            why = f"{home.at_header(there)} gives {name} too, and only that counts. Keep it in one of the two places."
        else:
            why = f"{home.sheet} has rows. To make it count, put it on {table.name} as {name}."
        inputs.warn(stages.at_header(at), f"{quoted(stages.header.labels[at])} is not read here, as {why}")
        stages.header.periods.append(at)  # so that it is not also called a column of the planner's own


def history_down(stages: Found, key: Column, inputs: Inputs) -> Found | None:
    """If Stages has a row for each item and period, that history. Stages then keeps each item's last row."""
    header = stages.header
    history = find_table(history_table(key), stages.sheet, stages.cells)
    if header is None or history.header is None or missing_columns(history):
        return None
    named = [header.positions[name] for name in (key.name, "Location") if name in header.positions]
    lines = range(header.below, len(stages.cells.rows))
    names = list(zip(*(stages.cells.down(at, lines) for at in named), strict=True))
    last = dict(zip(names, lines, strict=True))
    if 2 * len(last) > len(names):  # most items have one row, so the date is something else
        return None
    claimed = set(history.header.positions.values()) - set(named)
    header.positions = {name: at for name, at in header.positions.items() if at not in claimed}
    header.periods = sorted(claimed)
    changing = [
        header.labels[at]
        for at in header.positions.values()
        if len({each for each in zip(names, stages.cells.down(at, lines), strict=True) if not is_empty(each[1])})
        > len(last)
    ]
    if changing:
        inputs.warn(
            stages.at_header(named[0]),
            f"{listed(changing, 'and')} changes between the rows of an item, and the lowest filled cell is used. "
            "If that is not the figure to plan with, give every row of the item the same.",
        )
    rows: list[list[Cell]] = [list(row) for row in stages.cells.rows[: header.below]] + [[] for _ in lines]
    for line in last.values():
        rows[line] = [*stages.cells.rows[line], *[None] * (max(header.labels) + 1 - len(stages.cells.rows[line]))]
    for at in header.labels.keys() - claimed:
        for name, cell in zip(names, stages.cells.down(at, lines), strict=True):
            if not is_empty(cell):
                rows[last[name]][at] = cell
    stages.cells = replace(stages.cells, rows=rows)
    return history


def guests(table: Table, stages: Table, held: Collection[str]) -> list[str]:
    """The columns of `table` that Stages was found to hold, though they are not among its own."""
    own = {column.name for column in stages.columns}
    return [column.name for column in table.columns if column.name in held and column.name not in own]


def shared(table: Table, stages: Table) -> list[str]:
    """The columns that stand on both tables, such as a service target."""
    own = {column.name for column in with_twins(stages.columns)} - set(stages.key)
    return [column.name for column in table.columns if column.name in own]


def send_home(stages: Rows, home: Rows, names: Collection[str], chosen: Collection[Row]) -> None:
    """Move the cells `names` of the `chosen` rows of Stages to the table that they belong to."""
    beside = home if not home.rows else Rows(home.table)
    beside.sheet, beside.positions = stages.sheet, stages.positions
    narrower = [name for name in home.table.key if name != "Stage"]
    listed_there = {row["Stage"]: row for row in home if not any(map(row.values.get, narrower))}
    for row in chosen:
        guest = moved(row, names, beside)
        guest.put("Stage", row["Stage"])
        if row["Stage"] in listed_there:
            fill_blanks(listed_there[row["Stage"]], guest)
        else:
            home.rows.append(guest)
