"""Demand history standing in for the Mean and Std dev that a planner left blank."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats
from stockpoint.demand.distributions import choose_distributions
from stockpoint.demand.estimates import DemandEstimates, estimate_demands, moments
from stockpoint.demand.history import History
from stockpoint_xl.tables.history.declared import ESTIMATED, plans_on_forecast
from stockpoint_xl.tables.history.labels import Figure
from stockpoint_xl.tables.history.records import Records
from stockpoint_xl.tables.history.series import history_of
from stockpoint_xl.tables.history.shape import warn_of_shape
from stockpoint_xl.tables.history.timeline import Timeline, timeline_of
from stockpoint_xl.tables.inputs import Inputs, Row, Rows
from stockpoint_xl.tables.parsing.values import BadCell, in_range
from stockpoint_xl.tables.parsing.words import listed
from stockpoint_xl.tables.periods.calendar import several
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.reader import Reader

_NAMED = 5


@dataclass
class Estimates:
    """What was made of the history, with an entry for each of its names.

    `ends` are its first and last periods as the sheet spells them, and `left_out` is the quantity in part periods at
    either end. A period of the history is `span` periods of the plan, which are `planned_in` days or the like. `used`
    says which figures each name got from here.
    """

    key: str
    history: History
    length: str
    demands: DemandEstimates
    ends: tuple[str, str]
    left_out: float
    span: float
    planned_in: str
    used: list[str] = field(default_factory=list)
    distributions: list[str] = field(default_factory=list)
    """Each name's, if the study has a choice of them."""


def apply_records(reader: Reader, records: Records | None, place: Address, demand: Rows) -> Estimates | None:
    """Set `inputs.history`, and fill the blanks of `demand`, adding a row for each name that has none there."""
    inputs, records = reader.inputs, records or Records()
    if not records.moments and records.forecast is not None:
        records = records.forecast.renamed({name: name for name in records.places})
    if records.places and not any(len(each.values) for each in records.figures.values()) and inputs.ok:
        inputs.error(place, "This sheet has no quantities. Fill them in, or delete the sheet.")
    usable = records.places and any(len(each.values) for each in records.figures.values())
    timeline = timeline_of(inputs, records) if usable else None
    if timeline is None:
        demand.complete = False
        return None
    history = inputs.history = history_of(inputs, records, timeline)
    warn_of_shape(inputs, history, place)
    estimates = _estimates(inputs, records, timeline, history, demand.table.history)
    _fill(inputs, records, estimates, demand)
    reader.cell_reader.finish(demand)
    if plans_on_forecast(inputs):
        _warn_of_typed_means(inputs, estimates, demand)
        _warn_of_stopped_demand(inputs, records, estimates)
    else:
        _warn(inputs, records, estimates, demand)
    return estimates


def _estimates(inputs: Inputs, records: Records, timeline: Timeline, history: History, key: str) -> Estimates:
    past = history.quantities.shape[1]
    demands = estimate_demands(history.quantities, history.forecasts)
    if history.forecasts is not None:  # a name with no past has the mean of its forecasts, and their deviation
        new, ahead = np.isnan(demands.mean), history.forecasts
        given = np.full_like(ahead, np.nan) if history.forecast_std_devs is None else history.forecast_std_devs
        mean, spread = moments(ahead, ~np.isnan(ahead))[0], np.sqrt(moments(given**2, ~np.isnan(given))[0])
        demands = replace(
            demands, mean=np.where(new, mean, demands.mean), std_dev=np.where(new, spread, demands.std_dev)
        )
    numbers, sold = timeline.numbers - timeline.periods.start, records.of(Figure.DEMAND)
    inside = (numbers >= 0) & (numbers < past)
    left_out = float(sold.values[~inside[sold.moments]].sum())
    if left_out:
        inputs.note(
            Address(records.sheet),
            f"The {several(timeline.calendar.length)} at the ends of the history count only if they are whole, which "
            f"leaves out {left_out:,.10g} of {sold.values.sum():,.10g} units.",
        )
    shown = sorted(np.flatnonzero(inside) if past else range(len(numbers)), key=records.moments.__getitem__)
    ends = (records.cells[shown[0]][1], records.cells[shown[-1]][1]) if shown else ("", "")
    length, span = timeline.calendar.length, inputs.history_span
    return Estimates(key, history, length, demands, ends, left_out, span, inputs.period_length)


def _fill(inputs: Inputs, records: Records, estimates: Estimates, demand: Rows) -> None:
    key, rows, found = estimates.key, demand.by(estimates.key), estimates.demands
    columns = [demand.table.column(name) for name in ESTIMATED]
    figures = zip(
        (found.mean / estimates.span).tolist(), (found.std_dev / math.sqrt(estimates.span)).tolist(), strict=True
    )
    usual = inputs.settings.values.get("Distribution")
    for (name, place), pair in zip(records.places.items(), figures, strict=True):
        if name not in rows:
            rows[name] = Row(demand, -1)
            rows[name].put(key, name)
            rows[name].places = {key: place, "": place}
            demand.rows.append(rows[name])
        row, used = rows[name], []
        poisson = row.values.get("Distribution", usual) == "poisson"  # its deviation follows from its mean
        for column, figure in zip(columns[: 1 + (not poisson)], pair, strict=False):
            if column.name in row.values or math.isnan(figure):
                continue
            try:
                row.put(column.name, in_range(column, figure), place)
            except BadCell as bad:
                row.values[column.name], row.ok = None, False
                inputs.error(place, f"This history gives a figure that cannot be used. {bad}")
            used.append(column.name)
        estimates.used.append(" and ".join(used))
    if "Distribution" in demand.defaults:
        asked = [rows[name].values.get("Distribution") or usual or "normal" for name in records.places]
        chosen = (
            choose_distributions(estimates.history.quantities, estimates.demands.std_dev)
            if "automatic" in asked
            else asked
        )
        estimates.distributions = [own if own != "automatic" else best for own, best in zip(asked, chosen, strict=True)]


def _warn_of_typed_means(inputs: Inputs, estimates: Estimates, demand: Rows) -> None:
    """A forecast passes over a typed mean, where a steady plan would take it."""
    names = [name for name, said in zip(estimates.history.names, estimates.used, strict=True) if "Mean" not in said]
    rows = demand.by(estimates.key) if names else {}
    if typed := [name for name in names if rows[name].given("Mean")]:
        inputs.warn(
            rows[typed[0]].cell("Mean"),
            f"The Mean typed for {listed(typed, 'and', _NAMED)} is not used, as the plan follows a forecast. To plan "
            "on a figure of your own, give it on the Forecast sheet. Otherwise clear it.",
        )


def _warn_of_stopped_demand(inputs: Inputs, records: Records, estimates: Estimates) -> None:
    """A forecast fades slowly, which is right neither for an item that is dead nor for one that was out of stock."""
    history, idle = estimates.history, estimates.demands.idle[:, 1]
    rows = np.flatnonzero(idle > 0).tolist() if history.forecasts is None else []
    if rows:
        names = [history.names[row] for row in rows]
        more = f" The same goes for {listed(names[1:], 'and', _NAMED)}: {len(names):,} in all." if rows[1:] else ""
        inputs.warn(
            records.places[names[0]],
            f"{names[0]} has no demand in the last {idle[rows[0]]:,} periods. If it is discontinued, any stock that it "
            f"gets is too much. If it was out of stock, it gets too little: type what would have sold.{more}",
        )


def _warn(inputs: Inputs, records: Records, estimates: Estimates, demand: Rows) -> None:
    """What a steady mean and deviation make of a history that does not suit them."""
    history, found, rows = estimates.history, estimates.demands, demand.by(estimates.key)
    periods, used = history.quantities.shape[1], np.array([bool(each) for each in estimates.used])

    def warn(flagged: Flags, message: Callable[[str, int], str]) -> None:
        first, *others = np.flatnonzero(flagged).tolist() or [-1]
        if first >= 0:
            names = listed((history.names[row] for row in others), "and", _NAMED)
            more = f" The same goes for {names}: {len(others) + 1:,} in all." if others else ""
            inputs.warn(records.places[history.names[first]], message(history.names[first], first) + more)

    warn(
        ~np.isnan(found.bias) & (found.forecasts < periods),
        lambda name, row: (
            f"{name} has forecasts for {found.forecasts[row]:,} of {periods:,} periods, and its forecast error comes "
            "from those alone. Add a row for each period, also where nothing was sold."
        ),
    )

    def idle(which: str, periods_idle: int, name: str, kind: str) -> str:
        return (
            f"{name} has no demand in the {which} {periods_idle:,} of {periods:,} periods, and those count as zero. "
            f"If it is {kind}, type its Mean and Std dev on {demand.table.name}."
        )

    before, after = found.idle.T
    warn(used & (before > 0) & (after == 0), lambda name, row: idle("first", before[row], name, "new"))
    warn(used & (after > 0), lambda name, row: idle("last", after[row], name, "discontinued"))
    if history.forecasts is not None and history.forecasts.shape[1] > periods > 0:
        ahead = history.forecasts[:, periods:]
        coming: Floats = moments(ahead, ~np.isnan(ahead))[0]
        remedy = (
            " To plan on them, set Demand model to forecast."
            if "Demand model" in inputs.settings.owner.defaults
            else ""
        )
        warn(
            ~np.isnan(coming) & ~np.isnan(history.quantities[:, -1]),
            lambda name, row: (
                f"{name} has forecasts for periods after the history, which are not used: they average "
                f"{coming[row]:,.5g}, and the plan is for the past mean of {found.mean[row]:,.5g}.{remedy}"
            ),
        )
    typed = sum(
        any(rows[name].given(each) and each not in said for each in ESTIMATED)
        for name, said in zip(history.names, estimates.used, strict=True)
        if said != "Mean and Std dev" and name in rows
    )
    if typed:
        inputs.warn(
            demand.cell(),
            f"{typed:,} of the names with history have a Mean or Std dev typed here, which is used in its place. "
            "Clear those cells to use the history.",
        )
