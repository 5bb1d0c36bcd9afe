"""Closing stock, site by site and pooled."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stockpoint.production import ClosingStock, Plan
from stockpoint.production.normal import ROUNDING
from stockpoint.production.problem import Index
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import Chart, Field, Listing, Series, Sheet, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.production.reading import Case
from stockpoint_xl.studies.production.results.plan_tables import PRODUCT, SITE, chance, units

ALL_SITES = "All sites"
MOST_CHARTED = 6
"""The most sites, and the most pools, in one chart."""
MOMENTS = (*map(units, ("Available", "Expected stock", "Stock std dev")), chance("Chance empty"))
BANDS = tuple(map(chance, ("Empty", "Below safety stock", "At safety stock", "Above safety stock")))
_PERCENTILES = (5, 25, 50, 75, 95)


@immutable
class Place:
    """A product's closing stock at one site, or at the `pooled` sites together."""

    product: str
    name: str
    stock: ClosingStock
    safety_stock: float
    pooled: tuple[str, ...] = ()

    def moments(self) -> tuple[float, ...]:
        return self.stock.available, self.stock.mean, self.stock.std_dev, self.stock.chance_empty

    def bands(self) -> tuple[float, ...]:
        """The chances of `BANDS`, which add up to 1."""
        empty, at_most = self.stock.chance_empty, self.stock.chance_at_most(self.safety_stock)
        below = max(empty, self.stock.chance_below(self.safety_stock))
        return empty, *(round(each, 6) for each in (below - empty, max(0.0, at_most - below), 1 - at_most))


def places(case: Case, plan: Plan) -> Iterator[Place]:
    """Each product at each of its sites, and then, if it has demand, in each pool that holds two or more of them."""
    for name, stocking in Index(case.problem).stocking_of.items():
        safety, supply = {each.site: each.safety_stock for each in stocking}, plan.supply[name]
        for site in safety:
            yield Place(name, site, supply.closing_stock(site), safety[site])
        for pool, members in [*case.pools.items(), (ALL_SITES, tuple(safety))] if supply.demand else ():
            if len(sites := tuple(site for site in safety if site in members)) > 1:
                yield Place(name, pool, supply.closing_stock(sites), sum(safety[site] for site in sites), sites)


def stock_sheets(case: Case, plan: Plan) -> list[Sheet]:
    every = list(places(case, plan))
    by_site = Listing(
        "Stock plan",
        [PRODUCT, SITE, *MOMENTS, units("Safety stock"), chance("Chance below safety stock")],
        [
            (each.product, each.name, *each.moments(), each.safety_stock, each.stock.chance_below(each.safety_stock))
            for each in every
            if not each.pooled
        ],
        "Available is the stock in hand when demand arrives. The other figures are for what is left at the end.",
    )
    sold = [each for each in every if plan.supply[each.product].demand]
    listings = (by_site, _pooled(sold), _distribution(sold))
    return [*(Sheet.of(each) for each in listings if each.rows), _curves(case.charted, sold)]


def _pooled(every: list[Place]) -> Listing:
    rows, at_sites = [], {(each.product, each.name): each.stock for each in every if not each.pooled}
    for each in every:
        if each.pooled:
            apart = [at_sites[each.product, site] for site in each.pooled]
            worst = max((stock.chance_empty for stock in apart if stock.available), default=1.0)
            rows.append((each.product, each.name, *each.moments(), sum(stock.std_dev for stock in apart), worst))
    return Listing(
        "Pooled stock",
        [
            PRODUCT,
            Field("Pool", formats.TEXT),
            *MOMENTS,
            units("Sum of sites' std devs"),
            chance("Chance a site is empty"),
        ],
        rows,
        "The closing stock of several sites taken as one. Compare its deviation and its chance of running empty with "
        "the last two columns, which are for the same sites apart. A site that starts with no stock is not counted "
        "as running empty. Name groups of sites on the Pools sheet.",
    )


def _distribution(every: list[Place]) -> Listing:
    return Listing(
        "Stock distribution",
        [PRODUCT, SITE, *BANDS, *(units(f"{each}th percentile") for each in _PERCENTILES)],
        [
            (each.product, each.name, *each.bands(), *(each.stock.quantile(share / 100) for share in _PERCENTILES))
            for each in every
        ],
        "Where closing stock may end. The four chances add up to 100%, so Below safety stock leaves out Empty, which "
        "Stock plan counts in it. Stock ends above its 95th percentile in one period out of twenty at most. Pools are "
        "tinted.",
        frozenset(at for at, each in enumerate(every) if each.pooled),
    )


def _curves(product: str, every: list[Place]) -> Sheet:
    """One product's distributions at its best-stocked sites, and at all together."""
    charted = [each for each in every if each.product == product]
    sites = sorted((each for each in charted if not each.pooled), key=lambda each: -each.stock.available)
    shown = [each for each in charted if each in sites[:MOST_CHARTED] or each is charted[-1]]
    rows: list[tuple[Value, ...]] = []
    series = []
    for each in shown:
        points = _curve(each.stock)
        series.append(Series("Chance", "path", name=each.name, rows=range(len(rows), len(rows) + len(points))))
        rows += [(each.name, *point) for point in points]
    note = "A step is a level at which stock often ends. The setting Charted product chooses the product."
    curve = Listing("Stock curve", [SITE, units("Closing stock"), chance("Chance")], rows, note)
    chart = Chart(
        f"{product}: chance of ending with this much stock or less",
        curve.name,
        "Closing stock",
        series,
        "Closing stock (units)",
        "Chance",
        y_range=(0, 1),
    )
    return Sheet.of(curve, chart)


def _curve(stock: ClosingStock) -> list[tuple[float, float]]:
    """The distribution function, with its steps where stock stays level over a range of demand."""
    corners = [corner for start, quantity in stock.spans for corner in (start, start + quantity)]
    demands = stock.demand_mean + stock.demand_std_dev * np.linspace(-3, 3, 19)
    levels = np.sort(stock.after(np.clip([*demands, *corners], demands[0], demands[-1])))
    distinct = np.diff(levels, prepend=-np.inf) > ROUNDING * stock.available
    points = []
    for level in levels[distinct].tolist():
        below, at_most = stock.chance_below(level), stock.chance_at_most(level)
        points += [(level, below)] * (at_most - below > 1e-3) + [(level, at_most)]
    return points
