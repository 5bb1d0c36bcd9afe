"""A pivot table in Excel's compact form, whose one column of names has each group's total above its members."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Layout, Matching, Taken
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.cells import is_empty
from stockpoint_xl.tables.finding.furniture import total_of
from stockpoint_xl.tables.parsing.numbers import plain_number


def unfold(matching: Matching, said: Inputs) -> None:
    """Drop the groups' rows. If the members repeat from group to group, one level is the item and one the location."""
    extract, at = matching.extract, matching.at(m.ITEM)
    if matching.layout is not Layout.ACROSS or at is None or any(map(matching.has, (m.LOCATION, m.KIND, m.YEAR))):
        return
    names = dict(zip(extract.lines, extract.column(at), strict=True))
    lines = [line for line, name in names.items() if not is_empty(name) and total_of(name) is None]
    heads = _heads(matching, lines)
    if not heads:
        return
    members = [line for line in lines if heads[line] != line]
    inner, outer = {names[line] for line in members}, {names[head] for head in heads.values()}
    extract.rewrite([[] if heads.get(line) == line else row for line, row in enumerate(extract.cells.rows)])
    message = "This row is the total of those below it, as in a pivot table. No such row is planned."
    if len(inner) < len(members):
        by_item = len(outer) >= len(inner)
        own, above = {line: line for line in members}, {line: heads[line] for line in members}
        added = extract.add_column(extract, at, own if by_item else above, names)
        rows = list(extract.cells.rows)
        for line in members if by_item else ():  # a history has its items to the left of the periods
            rows[line] = [*rows[line][:at], names[heads[line]], *rows[line][at + 1 :]]
        extract.rewrite(rows)
        extract.labels[added] = f"Locations under {extract.labels[at]}".strip()
        matching.taken[at] = Taken(m.ITEM, "Of the pivot table's two levels, it has more names.")
        matching.taken[added] = Taken(m.LOCATION, "Of the pivot table's two levels, it has fewer names.")
        message += (
            f" The groups are taken for {'items' if by_item else 'locations'}. If that is wrong, show the pivot "
            "table in tabular form, which gives each level a column."
        )
    said.warn(extract.address(lines[0], at), message)


def _heads(matching: Matching, lines: list[int]) -> dict[int, int]:
    """For each line, that of its group's total. Empty unless all the lines fall into groups."""
    extract = matching.extract

    def figures(line: int) -> Floats:
        return np.array([plain_number(extract.cells.at(line, at), ".") or 0.0 for at in extract.periods])

    heads: dict[int, int] = {}
    head, rest, sizes = -1, np.zeros(1), list[int]()
    for line in lines:
        row = figures(line)
        if head < 0 or (np.allclose(rest, 0) and sizes[-1] and row.any()):
            head, rest = line, row
            sizes.append(0)
        else:
            rest, sizes[-1] = rest - row, sizes[-1] + 1
            if rest.sum() < 0 and not np.isclose(rest.sum(), 0):
                return {}
        heads[line] = head
    return heads if len(sizes) > 1 and max(sizes) > 1 and sizes[-1] and np.allclose(rest, 0) else {}
