"""The Calls sheet: its rows become the demand rates that Demand leaves blank."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

from stockpoint.parts import Call, rates_from_calls
from stockpoint.parts.calls import Fit, Rates
from stockpoint.parts.records import FACILITY
from stockpoint.solving import InvalidProblem
from stockpoint_xl.studies.filling import SiteList
from stockpoint_xl.studies.parts import sheets
from stockpoint_xl.tables import Inputs, Row, Table
from stockpoint_xl.tables.parsing.words import listed
from stockpoint_xl.tables.periods.calendar import DAYS_IN, Calendar, spacing
from stockpoint_xl.tables.periods.orders import DATE_ORDER
from stockpoint_xl.tables.periods.reading import Hints, read_periods
from stockpoint_xl.tables.units.converting import convert_units

_SHORT_DAYS = 180
_ENOUGH_TO_JUDGE = 20
"""With fewer calls than this, a long quiet spell or a repeated row is no sign of a slip."""
_STRAY_SHARE = 1 / 3
"""A spell with no calls that is this share of the history likely comes from a mistyped date."""
_REPEATED_SHARE = 0.9
_FEW_CALLS = 10
_SHORT_STAY, _BY_CHANCE = 0.6, 0.01
"""A customer's calls that span under this share of the history are named, if chance bunches anyone's so this rarely."""


class WithCalls(SiteList):
    """Demand is completed before the later sheets are read, as they may name parts that only the calls have."""

    roles: ClassVar = {"Demand": (), "Costs": (FACILITY,)}

    def read_sheet(self, table: Table) -> None:
        if table is not sheets.DEMAND:
            super().read_sheet(table)
            return
        if table.name in self.guests:
            super().read_sheet(table)
            convert_units(self.inputs)
            self.send_home(table.name)
            self.reader.cell_reader.finish(self.inputs[table.name])
            return
        calls, inputs = self.inputs["Calls"], self.inputs
        self.absent[table.name] = self.reader.table(table, ("Mean",) if len(calls) else ())
        demand = inputs[table.name]
        if len(calls) or not calls.complete:
            self._fill_from_calls()
        elif not len(demand) and demand.complete:
            inputs.error(
                demand.cell(),
                "There is no demand. Give Stage, Part and Mean on a sheet named Demand, or Date, Stage and Part on a "
                "sheet named Calls.",
            )
            demand.complete = False

    def _fill_from_calls(self) -> None:
        inputs, cell_reader = self.inputs, self.reader.cell_reader
        calls, demand = inputs["Calls"], inputs["Demand"]
        convert_units(inputs)  # Days of history may be given in months
        self._read_dates([row for row in calls if row.given("Date")])
        sound = calls.complete and all(row.ok and row.given("Date") and row.given("Part") for row in calls)
        means: dict[tuple[str, str], float] = {}
        try:
            if sound:
                rates = rates_of(inputs)
                means = {(each.customer, each.part): each.mean for each in rates.demands}
                _warn(inputs, rates)
        except InvalidProblem as invalid:
            inputs.error(inputs.settings.cell("Days of history"), str(invalid))
        rows = {(row["Stage"], row["Part"]): row for row in demand}
        if typed := [row for key, row in rows.items() if key in means and row.given("Mean")]:
            inputs.note(typed[0].cell("Mean"), "Where Demand has a Mean, that is used, and not the rate of the calls.")
        for call in calls:
            key = call["Stage"], call["Part"]
            if key not in rows and None not in key:
                rows[key] = row = Row(demand, -1)
                row.put("Stage", key[0], call.cell("Stage"))
                row.put("Part", key[1], call.cell("Part"))
                row.put("Mean", means.get(key), call.cell("Quantity"))
                demand.rows.append(row)
        for key, row in rows.items():
            if "Mean" not in row.values:
                row.put("Mean", means.get(key, 0.0))
        demand.complete = demand.complete and bool(means)
        cell_reader.finish(demand)

    def _read_dates(self, rows: Sequence[Row]) -> None:
        periods = read_periods(
            [row["Date"] for row in rows], "Date", Hints(self.inputs.settings.values.get(DATE_ORDER.name) or "")
        )
        for at, message in periods.doubts.items():
            self.inputs.warn(rows[at].cell("Date"), message)
        for at, message in periods.faults.items():
            self.reader.cell_reader.reject(rows[at], "Date", message)
        numbered = [row for row, moment in zip(rows, periods.moments, strict=True) if isinstance(moment, int)]
        if numbered:
            message = f"Date is {numbered[0]['Date']}, but a rate a year needs real dates, such as 2025-12-31."
            self.reader.cell_reader.reject(numbered[0], "Date", message)
        for row, moment in zip(rows, periods.moments, strict=True):
            row.put("Date", moment if isinstance(moment, datetime.date) else None)
            row.ok = row.ok and row.given("Date")


def rates_of(inputs: Inputs) -> Rates:
    """Raises `InvalidProblem`."""
    calls = [Call(row["Date"], row["Stage"], row["Part"], row["Quantity"]) for row in inputs["Calls"]]
    return rates_from_calls(calls, inputs.settings["Days of history"] or _whole_periods(calls))


def _whole_periods(calls: Sequence[Call]) -> float | None:
    """The days covered where calls are dated by their week or month, the last of which counts in full."""
    dates = {call.date for call in calls}
    length = spacing(dates)
    if length in ("day", "period") or len(dates) < 2 or len(calls) < 3:
        return None
    if len(dates) == 2:  # too few to tell months from years, but the second period is as long as the first
        return 2.0 * (max(dates) - min(dates)).days
    calendar = Calendar.of_totals(length, dates)
    periods = calendar.number(max(dates)) - calendar.number(min(dates)) + 1
    return periods * DAYS_IN[length]


def _warn(inputs: Inputs, rates: Rates) -> None:
    calls = inputs["Calls"]
    by_date = sorted(calls, key=lambda row: row["Date"])
    inputs.note(
        calls.cell(),
        f"Demand rates are the units of {len(calls):,} calls over {rates.days:,.0f} days, from "
        f"{by_date[0]['Date']} to {by_date[-1]['Date']}. If the list covers longer, set Days of history.",
    )
    if rates.days < _SHORT_DAYS:
        inputs.warn(
            calls.cell(), f"The calls cover only {rates.days:,.0f} days, so their rates are rough. Add a year's."
        )
    if len(calls) >= _ENOUGH_TO_JUDGE:
        _warn_of_slips(inputs, by_date)
        _warn_of_short_stays(inputs, by_date, rates.days)
    first_rows = {row["Part"]: row for row in reversed(calls.rows)}
    for verdict, column in (("batches", "Quantity"), ("bursts", "Part"), ("regular", "Part")):
        if fits := [fit for fit in rates.fits if fit.verdict == verdict]:
            inputs.warn(first_rows[fits[0].part].cell(column), _far_from_poisson(fits))
    if rare := [fit.part for fit in rates.fits if fit.calls < _FEW_CALLS]:
        message = (
            f"There are under {_FEW_CALLS} calls for {listed(rare, 'and')}, so the true rate may be half or twice."
        )
        inputs.warn(first_rows[rare[0]].cell("Part"), f"{message} Type a Mean on Demand where you know better.")


def _warn_of_slips(inputs: Inputs, by_date: Sequence[Row]) -> None:
    days = [row["Date"].toordinal() for row in by_date]
    after = max(range(1, len(days)), key=lambda at: days[at] - days[at - 1])
    if (quiet := days[after] - days[after - 1]) > _STRAY_SHARE * (days[-1] - days[0]) and len(set(days)) > 4:
        stray = by_date[after if 2 * after > len(days) else after - 1]
        inputs.warn(
            stray.cell("Date"),
            f"There is no call in the {quiet:,} days beside {stray['Date']}, which lowers every rate. Check this date.",
        )
    distinct = {(row["Date"], row["Stage"], row["Part"], row["Quantity"]) for row in by_date}
    half = len(by_date) // 2
    rows = [(row["Date"], row["Stage"], row["Part"]) for row in inputs["Calls"]]
    if (
        len(distinct) > 4
        and sum(one == other for one, other in zip(rows, rows[half:], strict=False)) > _REPEATED_SHARE * half
    ):
        message = "From this row on, the calls repeat those above, which doubles every rate. Delete one copy."
        inputs.warn(inputs["Calls"].rows[half].cell("Date"), message)
    elif len(distinct) > 4 and all(count % 2 == 0 for count in Counter(rows).values()):
        message = "Every call is listed twice, which doubles every rate. If those are copies, delete one of each."
        inputs.warn(inputs["Calls"].cell(), message)


def _warn_of_short_stays(inputs: Inputs, by_date: Sequence[Row], days: float) -> None:
    """The calls of a customer who came late or has left are spread over a time in which it had no machines."""
    calls: dict[str, dict[datetime.date, Row]] = {}
    for row in by_date:
        calls.setdefault(row["Stage"], {}).setdefault(row["Date"], row)
    shares = {name: ((max(dates) - min(dates)).days + 1) / days for name, dates in calls.items()}
    short = [
        name
        for name, share in shares.items()
        if share < _SHORT_STAY and (count := len(calls[name])) >= _FEW_CALLS
        if len(calls) * count * share ** (count - 1) < _BY_CHANCE
    ]
    if short:
        dates, more = calls[short[0]], f" The same goes for {listed(short[1:], 'and')}." if short[1:] else ""
        inputs.warn(
            dates[min(dates)].cell("Stage"),
            f"All the calls of {short[0]} fall from {min(dates)} to {max(dates)}, yet its rate is taken over the whole "
            f"history. If it is a new customer, or has left, type its Mean on Demand.{more}",
        )


def _far_from_poisson(fits: Sequence[Fit]) -> str:
    first, names = fits[0], listed((fit.part for fit in fits), "and")
    short = "so the plan's stock will fill fewer calls than it shows"
    if first.verdict == "batches":
        why = f"a typical unit of {first.part} is one of {first.batch:.1f} in its call, {short}"
        remedy = "Plan a usual batch as one part, or raise the target."
    elif first.verdict == "bursts":
        why = f"{first.part} has {first.dispersion:.1f} times the variance, from bursts, a season or a trend, {short}"
        remedy = "Type the busy time's Mean on Demand, or raise the target."
    else:
        why = (
            f"{first.part} comes at regular times, as planned maintenance does, so the plan may hold more than it needs"
        )
        remedy = "Leave planned calls out."
    return f"The calls for {names} are far from Poisson: {why}. {remedy}"
