"""The figures of a history's page, as records."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint_xl.tables.history import rows
from stockpoint_xl.tables.history.block import read_block
from stockpoint_xl.tables.history.declared import DEVIATION, QUANTITY
from stockpoint_xl.tables.history.labels import Figure
from stockpoint_xl.tables.history.page import Page
from stockpoint_xl.tables.history.records import Entries, Records
from stockpoint_xl.tables.history.repeats import Repeats
from stockpoint_xl.tables.history.times import Times, times_across, times_down
from stockpoint_xl.tables.parsing.columns import joined
from stockpoint_xl.tables.periods.orders import DATE_ORDER
from stockpoint_xl.tables.periods.reading import Hints
from stockpoint_xl.tables.periods.spellings import spelling
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.units.converting import HISTORY_PERIOD, PLAN_PERIOD


def _hints(page: Page, like: Records | None) -> Hints:
    settings, units = page.inputs.settings.values, (each.units for each in page.inputs.measures)
    likely = settings.get(PLAN_PERIOD.name) or next((each for each in units if each in ("week", "month")), "")
    length = settings.get(HISTORY_PERIOD.name) or (like.spaced() if like else "")
    order = settings.get(DATE_ORDER.name) or ""
    spelled = spelling(like.cells[0][1]).readings if like and like.cells else ()
    if length == "week" and spelled and all(scheme.length != "month" for scheme in spelled):
        return Hints(order=order, apart=True)  # beside weeks that are written as dates, 2026-03 is more likely March
    return Hints(order=order, length=length, likely=str(likely))


def records_of(page: Page, owners: Ints, places: dict[str, Address], like: Records | None) -> Records:
    layout, names = page.layout, list(places)
    usual = Figure.FORECAST if page.found.table.name == "Forecast" else Figure.DEMAND
    kinds = rows.kinds_of_rows(page, usual)
    by_row = owners[:, 0] if layout.name is not None else np.zeros(len(page.lines), np.int64)
    if layout.heads is not None:
        times = times_across(page, _hints(page, like))
    else:
        apart = any(at not in page.used and len(page.column(at).distinct) > 1 for at in layout.others())
        times = times_down(page, _hints(page, like), None if apart else joined(by_row + 1, kinds))
    held = np.array(list(layout.figures.values()))
    if usual is Figure.FORECAST and Figure.FORECAST not in held:
        held[held == Figure.DEMAND] = usual
    read = np.flatnonzero(kinds != Figure.OTHER)
    values = np.full((len(page.lines), len(held)), np.nan)
    for declared, chosen in ((QUANTITY, held != Figure.DEVIATION), (DEVIATION, held == Figure.DEVIATION)):
        columns = np.array(list(layout.figures))[chosen].tolist()
        if columns and chosen.all() and len(read) == len(values):
            values = read_block(page, columns, declared)
        elif columns:
            values[np.ix_(read, chosen)] = read_block(page, columns, declared, read.tolist())
    _check_rows(page, by_row, names, times, values, kinds, held == held.min())
    figures = {}
    for figure in (Figure.DEMAND, Figure.FORECAST, Figure.DEVIATION):
        # A row marked Forecast makes forecasts of what would otherwise be demand.
        chosen = np.where(held == usual, kinds[:, None] == figure, (held == figure) & (kinds[:, None] != Figure.OTHER))
        if chosen.any():
            chosen &= ~np.isnan(values) & (owners >= 0) & (times.codes >= 0)
            whose, when = (np.broadcast_to(each, values.shape)[chosen] for each in (owners, times.codes))
            figures[figure] = Entries(whose, when, values[chosen])
    if Figure.DEMAND in figures:
        figures[Figure.DEMAND] = _with_right_sign(page, figures[Figure.DEMAND])
    if not times.moments:
        return Records()
    records = Records(page.found.sheet, places, times.moments, times.cells, times.length, figures)
    unread = set() if layout.name is None else set(by_row[kinds == Figure.OTHER].tolist())
    if unread := unread and unread - set(by_row[kinds != Figure.OTHER].tolist()):  # as a total over locations is
        records = records.renamed({name: name for owner, name in enumerate(names) if owner not in unread})
    return records


def _check_rows(
    page: Page, owners: Ints, names: list[str], times: Times, values: Floats, kinds: Ints, main: Flags
) -> None:
    """Mark totals among the `kinds`, and say which rows are added up. `main` picks the columns that count for that."""
    filled = ~np.isnan(values).all(axis=1) & (owners >= 0) & (times.codes.max(axis=1) >= 0)
    sums = np.nansum(values if main.all() else values[:, main], axis=1)
    moments = np.zeros(len(owners), np.int64) if page.layout.heads else times.codes[:, 0]
    keys = joined(owners + 1, moments + 1, times.typed)
    daily = not page.layout.heads and Records(moments=times.moments, length=times.length).spaced() == "day"
    kinds[rows.totals_among(page, owners, sums, filled & (kinds != Figure.OTHER))] = Figure.OTHER
    if page.layout.name is not None:
        rows.check_units(page, owners, names, filled & (kinds != Figure.OTHER))
    filled &= ~np.isnan(values[:, main]).all(axis=1) if not main.all() else True
    for figure in (Figure.DEMAND, Figure.FORECAST):
        Repeats(page, keys, np.flatnonzero(filled & (kinds == figure)), sums, owners, names).report(daily)


def _with_right_sign(page: Page, demand: Entries) -> Entries:
    """A stock ledger has issues below zero. Among sales, a figure below zero is a return."""
    below, above = demand.values < 0, demand.values > 0
    if not below.any():
        return demand
    place = page.heading(min(page.layout.figures))
    out, back = -demand.values[below].sum(), demand.values[above].sum()
    if below.sum() <= above.sum() and out < back:
        page.inputs.warn(
            replace(place, cell=None),
            f"Some quantities are negative: {below.sum():,} of them, {out:,.10g} units against {back:,.10g}. They are "
            "taken as returns, and lower their period's demand.",
        )
        return demand
    if back > out / 4:
        page.inputs.error(
            place,
            f"The quantities have both signs: {out:,.10g} units are negative and {back:,.10g} positive. If this is a "
            "list of stock movements, whose signs are reversed, keep only the issues.",
        )
        return replace(demand, values=np.abs(demand.values))
    returns = f" The {above.sum():,} that are positive are taken as returns." if above.any() else ""
    page.inputs.warn(
        place,
        f"The signs are reversed: the quantities are negative, as goods issues are. Each is read as a demand of that "
        f"size.{returns}",
    )
    return replace(demand, values=-demand.values + 0.0)
