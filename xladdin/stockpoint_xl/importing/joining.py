"""Several sheets or files as one extract: more rows of the same table, and more columns for the same items."""

from __future__ import annotations

import re
from collections.abc import Sequence

from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.beside import Beside, as_forecasts, as_lanes
from stockpoint_xl.importing.matching import Layout, Matching, Taken
from stockpoint_xl.importing.staging import Staged, when
from stockpoint_xl.importing.table import Extract
from stockpoint_xl.tables import Address, Inputs
from stockpoint_xl.tables.finding.furniture import total_of
from stockpoint_xl.tables.history.labels import Figure, meaning_of
from stockpoint_xl.tables.parsing.words import listed, quoted

_KEYS = (m.ITEM, m.LOCATION)
_BY_LOCATION = (*m.STOCKS, m.SOURCE)
"""What an item's one row cannot say for each of its locations."""
_UNIT_COLUMNS = {m.PRICE_UNIT: m.VALUE, m.LEAD_TIME_UNIT: m.LEAD_TIME}
_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] .*")


def choose_tables(matchings: Sequence[Matching], said: Inputs) -> tuple[list[Matching], list[Beside]]:
    """The table with the demand followed by the lists of items that say what it does not; and lanes and forecasts."""
    main = max(matchings, key=_as_demand)
    chosen, unread, beside = [main], [], dict[str, Beside]()
    for each in (each for each in matchings if each is not main):
        if _continues(each, main):
            _append_rows(main.extract, each.extract)
            said.note(Address(each.extract.sheet), f"This is read as more rows of {main.extract.sheet}.")
        elif further := as_lanes(each, matchings) or as_forecasts(each):
            if beside.setdefault(further.name, further) is not further:
                unread.append(each)
        elif _lists_items(each) and any(_adds(each, meaning, chosen) for meaning in _said_by(each)):
            chosen.append(each)
        else:
            unread.append(each)
    for each in unread:
        figures = [each.extract.labels[at] for at, taken in each.taken.items() if taken.meaning in m.ON_STAGES]
        tell = said.warn if each.has_demand or figures or each.has(m.ITEM) else said.note
        why = "If it counts, paste it into the workbook afterwards: lanes on Arcs, forecasts on Forecast, and so on."
        if _same_headers(each, main):
            why = f"It may repeat {main.extract.sheet}. If it is of another location, give both a Location column."
        tell(Address(each.extract.sheet), f"This table is not read. {why} To import it alone, name it with --sheet.")
    for each in chosen[1:]:
        _drop_guessed_demand(each)
    for each in chosen if len(chosen) > 1 else ():
        _keep_codes(each)
    return chosen, [beside[name] for name in sorted(beside)]


def choose_master(tables: Sequence[Matching]) -> Matching:
    """The table whose rows become the stages. A list of items is best, as it has those that sold nothing."""
    main, *lists = tables
    if main.layout is Layout.ITEMS or main.has(m.LEAD_TIME):
        return main
    by_location = main.has(m.LOCATION) and any(each.has(meaning) for each in tables for meaning in _BY_LOCATION)
    fitting = [each for each in lists if each.has(m.LOCATION) or not by_location]
    fitting = [each for each in fitting if any(map(each.has, (m.LEAD_TIME, m.VALUE, m.SOURCE)))]
    return max(fitting, key=lambda each: (each.has(m.SOURCE), each.has(m.LEAD_TIME)), default=main)


def borrow(items: Staged, lender: Staged, said: Inputs) -> None:
    """Give `items` the columns of `lender` that it lacks, item by item. They leave the lender's matching."""
    ours, theirs = items.matching, lender.matching
    if not ours.has(m.ITEM):
        message = f"This table is not read, as {ours.extract.sheet} has its items across. Paste its columns on Stages."
        said.warn(Address(theirs.extract.sheet), message)
        return
    keys = _KEYS if ours.has(m.LOCATION) and theirs.has(m.LOCATION) else _KEYS[:1]
    places, lender = items.places(keys), lender.grouped_by(keys)
    lines = dict(zip(lender.places(keys), lender.groups, strict=True))
    known = set(places)
    wanted = [meaning for meaning in _said_by(theirs) if _adds(theirs, meaning, [ours])]
    if len(known) < len(places) and len(keys) == 1:
        for meaning in [meaning for meaning in wanted if meaning in m.STOCKS]:
            wanted.remove(meaning)
            said.warn(
                theirs.extract.address(theirs.extract.top, theirs.at(meaning) or 0),
                f"{meaning} is not read, as it is for an item at all locations together. Give this table a Location.",
            )
    units = [unit for unit, owner in _UNIT_COLUMNS.items() if owner in wanted]
    for at in [at for at, taken in ours.taken.items() if taken.meaning in (*wanted, *units)]:
        ours.taken[at] = Taken(m.IGNORED, f"{theirs.extract.sheet} says it more surely.")
    moved = [at for at, taken in theirs.taken.items() if taken.meaning in (*wanted, *units)]
    if theirs.layout is Layout.ITEMS:
        lender.warn_of_differences(moved, said)
        _warn_of_strays(lender, [line for place, line in lines.items() if place not in known], items, said)
        own = [at for at in theirs.free() if theirs.extract.labels[at] not in ours.extract.labels.values()]
        moved += [at for at in own if not lender.varies(at)]
    sources = {line: lines[place] for line, place in zip(items.groups, places, strict=True) if place in lines}
    columns = {at: dict(zip(lender.groups, lender.column(at), strict=True)) for at in moved}
    for at, cells in columns.items():
        added = ours.extract.add_column(theirs.extract, at, sources, cells)
        if at in theirs.taken:
            ours.taken[added] = theirs.taken.pop(at)
        del theirs.extract.labels[at]


def _warn_of_strays(lender: Staged, lines: Sequence[int], items: Staged, said: Inputs) -> None:
    extract, at = lender.matching.extract, lender.matching.at(m.ITEM) or 0
    if lines:
        columns = [extract.cells.down(each, lines) for each in map(lender.matching.at, _KEYS) if each is not None]
        names = listed((" at ".join(map(quoted, place)) for place in zip(*columns, strict=True)), "and", 5)
        said.warn(
            extract.address(lines[0], at),
            f"{items.matching.extract.sheet} has no row to match {len(lines):,} of these, which get no rule: {names}.",
        )


def _as_demand(matching: Matching) -> tuple[bool, bool, bool, bool, int]:
    """The fullest history. An average gives way to one, unless it has its deviation."""
    extract, named = matching.extract, matching.has(m.ITEM) or matching.layout is Layout.NAMES_ACROSS
    whole = matching.layout is not Layout.ITEMS or matching.has(m.STD_DEV)
    across = len(matching.taken) if matching.layout is Layout.NAMES_ACROSS else len(extract.periods)
    return matching.has_demand, named, not _is_named_otherwise(matching), whole, len(extract.lines) * max(across, 1)


def _drop_guessed_demand(matching: Matching) -> None:
    if (at := matching.at(m.MEAN)) is not None and matching.taken[at].guess:
        del matching.taken[at]


def _said_by(matching: Matching) -> list[str]:
    meanings = (taken.meaning for taken in matching.taken.values())
    return [meaning for meaning in meanings if meaning in m.ON_STAGES and meaning not in (*_KEYS, m.MEAN, m.STD_DEV)]


def _adds(matching: Matching, meaning: str, others: Sequence[Matching]) -> bool:
    """Whether no other table has a meaning, or has only a selling price where this one has a cost."""

    def doubt(each: Matching) -> int:
        claims = m.claims_of(each.extract.labels[each.at(meaning) or 0])
        return min((claim.doubt for claim in claims if claim.meaning == meaning), default=0)

    return all(meaning == m.VALUE and doubt(matching) < doubt(each) for each in others if each.has(meaning))


def _lists_items(matching: Matching) -> bool:
    """Rows that repeat an item under several dates may be the stock of each day, which must not be added up."""
    if matching.layout is not Layout.ITEMS or not matching.has(m.ITEM):
        return False
    return not any(map(matching.has, m.TIME_PARTS))


def _same_headers(one: Matching, other: Matching) -> bool:
    ours, theirs = one.extract, other.extract
    alike = (ours.labels, ours.periods, ours.forecasts) == (theirs.labels, theirs.periods, theirs.forecasts)
    return alike and one.layout is other.layout


def _is_named_otherwise(matching: Matching) -> bool:
    """Whether a sheet's name says that its figures are no past demand, as Budget or Purchases does."""
    said = meaning_of(matching.extract.sheet)
    return said is not None and said.figure is not Figure.DEMAND


def _continues(more: Matching, main: Matching) -> bool:
    """Whether a table has the same columns, for other items and locations or for other periods."""
    if not _same_headers(more, main) or _is_named_otherwise(more):
        return False
    if more.extract.cells.delimiter != main.extract.cells.delimiter:
        return False
    ours, theirs = ({key for key in each.keys() if key[0] and total_of(key[0]) is None} for each in (main, more))  # noqa: SIM118
    if ours and ours.isdisjoint(theirs):
        return True
    if main.layout in (Layout.ITEMS, Layout.ACROSS):
        return False
    earlier, later = ({cell for cell in when(each, each.extract.lines)[2] if cell} for each in (main, more))
    return earlier.isdisjoint(later)


def _append_rows(extract: Extract, more: Extract) -> None:
    first = len(extract.cells.rows)
    extract.more_rows.append((first, more.sheet, more.start))
    extract.rewrite([*extract.cells.rows, *more.cells.rows[more.start :]])


def _keep_codes(matching: Matching) -> None:
    """Odoo writes an item as "[code] name" in its movements, and as the code in its list of products."""
    extract, at = matching.extract, matching.at(m.ITEM)
    if at is None or not any(_CODE_AND_NAME.fullmatch(str(cell)) for cell in extract.sample(at)):
        return
    rows = list(extract.cells.rows)
    for line, cell in zip(extract.lines, extract.column(at), strict=True):
        if found := _CODE_AND_NAME.fullmatch(str(cell)):
            rows[line] = [*rows[line][:at], found[1], *rows[line][at + 1 :]]
    extract.rewrite(rows)
