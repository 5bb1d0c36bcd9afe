"""The worked examples, as tables."""

from __future__ import annotations

from stockpoint import design
from stockpoint.design.examples import SAFETY_FACTOR
from stockpoint.design.records import DC_ROLE, MARKET, PLANT
from stockpoint_xl.tables import Example
from stockpoint_xl.tables.declare import records


def acetic_acid() -> Example:
    problem = design.acetic_acid()
    stages = records(("Stage", "Role", "Service time"), *((p.name, PLANT, p.service_time) for p in problem.plants))
    stages += records(("Stage", "Role"), *((dc.name, DC_ROLE) for dc in problem.dcs))
    stages += records(("Stage", "Role"), *((market.name, MARKET) for market in problem.markets))
    arcs = records(
        ("From", "To", "Lead time", "Unit cost", "Pipeline cost"),
        *(
            (lane.source, lane.destination, lane.lead_time, lane.unit_cost, lane.pipeline_cost)
            for lane in problem.lanes
        ),
    )
    demand = records(("Stage", "Mean", "Std dev"), *((each.name, each.mean, each.std_dev) for each in problem.markets))
    costs = records(
        ("Stage", "Fixed cost", "Variable cost", "Holding cost"),
        *((dc.name, dc.fixed_cost, dc.variable_cost, dc.holding_cost) for dc in problem.dcs),
    )
    costs += records(("Stage", "Holding cost"), *((market.name, market.holding_cost) for market in problem.markets))
    scenarios: list[dict[str, object]] = [
        {"Scenario": "Promise 4 days", "Change": "Max service time", "Set to": 4},
        {"Scenario": "Without DC 2", "Change": "Open", "Row": "DC 2", "Set to": "no"},
        {"Scenario": "Freight up 20%", "Change": "Unit cost", "Multiply by": 1.2},
    ]
    return Example(
        "Acetic acid",
        "Three plants, three possible DCs and four markets, in tons, days and dollars, from You and Grossmann (2009).",
        {"Periods per year": 365, "Safety factor": SAFETY_FACTOR, "Max service time": 0, "Markets hold stock": True},
        {"Stages": stages, "Arcs": arcs, "Demand": demand, "Costs": costs, "Scenarios": scenarios},
    )


_CITIES = {
    # Latitude, longitude, and made-up demand in cases a day.
    "Lisbon": (38.72, -9.14, 110),
    "Porto": (41.15, -8.61, 60),
    "Seville": (37.39, -5.98, 70),
    "Madrid": (40.42, -3.70, 260),
    "Bilbao": (43.26, -2.93, 45),
    "Valencia": (39.47, -0.38, 75),
    "Barcelona": (41.39, 2.17, 200),
    "Toulouse": (43.60, 1.44, 60),
    "Bordeaux": (44.84, -0.58, 55),
    "Nantes": (47.22, -1.55, 50),
    "Paris": (48.86, 2.35, 420),
    "Lyon": (45.76, 4.84, 100),
    "Marseille": (43.30, 5.37, 85),
    "Brussels": (50.85, 4.35, 130),
    "Amsterdam": (52.37, 4.90, 170),
    "Cologne": (50.94, 6.96, 300),
    "Hamburg": (53.55, 9.99, 150),
    "Copenhagen": (55.68, 12.57, 80),
    "Berlin": (52.52, 13.40, 210),
    "Frankfurt": (50.11, 8.68, 160),
    "Munich": (48.14, 11.58, 150),
    "Zurich": (47.38, 8.54, 90),
    "Milan": (45.46, 9.19, 240),
    "Venice": (45.44, 12.32, 65),
    "Rome": (41.90, 12.50, 180),
    "Naples": (40.85, 14.27, 110),
    "Zagreb": (45.81, 15.98, 35),
    "Vienna": (48.21, 16.37, 115),
    "Prague": (50.08, 14.44, 90),
    "Budapest": (47.50, 19.04, 95),
    "Krakow": (50.06, 19.94, 85),
    "Warsaw": (52.23, 21.01, 125),
}
_PLANTS = {"Metz plant": (49.12, 6.18, 2), "Brno plant": (49.20, 16.61, 3)}
"""Latitude, longitude, and days from an order until it ships."""
_DCS = {
    # Latitude, longitude, fixed cost, and capacity in cases a day.
    "Toledo DC": (39.86, -4.03, 210_000, 1_200),
    "Zaragoza DC": (41.65, -0.89, 190_000, 1_200),
    "Orléans DC": (47.90, 1.90, 260_000, 1_500),
    "Avignon DC": (43.95, 4.81, 230_000, 1_200),
    "Liège DC": (50.63, 5.57, 270_000, 1_500),
    "Kassel DC": (51.31, 9.48, 280_000, 2_000),
    "Ulm DC": (48.40, 9.99, 300_000, 2_000),
    "Bologna DC": (44.49, 11.34, 240_000, 1_200),
    "Wrocław DC": (51.11, 17.04, 170_000, 1_200),
    "Graz DC": (47.07, 15.44, 250_000, 1_200),
}


def european_cities() -> Example:
    stages = records(
        ("Stage", "Role", "Latitude", "Longitude", "Service time", "Capacity"),
        *((name, PLANT, north, east, days, None) for name, (north, east, days) in _PLANTS.items()),
        *((name, DC_ROLE, north, east, None, capacity) for name, (north, east, _, capacity) in _DCS.items()),
        *((name, MARKET, north, east, None, None) for name, (north, east, _) in _CITIES.items()),
    )
    demand = records(
        ("Stage", "Mean", "Std dev"), *((name, mean, round(4 * mean**0.5)) for name, (_, _, mean) in _CITIES.items())
    )
    costs = records(
        ("Stage", "Fixed cost", "Holding cost"),
        *((name, fixed, 40) for name, (_, _, fixed, _) in _DCS.items()),
        *((name, None, 60) for name in _CITIES),
    )
    arcs = records(("From", "To", "Lead time", "Unit cost"), ("Metz plant", "Zaragoza DC", 4, 1.1))
    scenarios: list[dict[str, object]] = [
        {"Scenario": "Three DCs", "Change": "Number of DCs", "Set to": 3},
        {"Scenario": "Delivery up 30%", "Change": "Cost per km", "Multiply by": 1.3},
        {"Scenario": "Within 1,000 km", "Change": "Max distance", "Set to": 1000},
    ]
    return Example(
        "European cities",
        "Made-up figures on real places: two plants, ten possible DCs and 32 cities, with lanes made from coordinates. "
        "Periods are days. The one row of Arcs is a rail contract, slower and cheaper than the road.",
        settings={"Max service time": 1, "Speed": 600, "Cost per km": 0.004, "Inbound cost per km": 0.0012},
        rows={"Stages": stages, "Arcs": arcs, "Demand": demand, "Costs": costs, "Scenarios": scenarios},
    )
