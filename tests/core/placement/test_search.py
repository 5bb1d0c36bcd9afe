"""The search on arbitrary cost tables, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from stockpoint.placement.search import CostNetwork, head_start, search
from stockpoint.placement.search.ascent import Ascent
from stockpoint.placement.search.graph import arrange
from stockpoint.placement.search.kits import with_kits
from stockpoint.placement.search.network import delay_range
from stockpoint.solving import Clock, Limits

SHAPES = ("rising", "early stock", "ragged", "holes", "mixed")
SHARED_PARTS = [*itertools.product((1, 2, 4), (5, 6, 7)), (0, 1), (0, 3), (3, 5), (5, 7)]


def table(rng, shape, delays):
    if shape == "mixed":
        shape = rng.choice(SHAPES[:-1], p=[0.4, 0.4, 0.1, 0.1])
    net = delays + rng.integers(0, 4)
    rising = rng.uniform(1, 10) * np.sqrt(np.maximum(net, 0))
    if shape == "rising":
        return np.where(net > 0, np.inf, 0.0) if rng.random() < 0.1 else rising
    if shape == "early stock":
        return rising + rng.uniform(0, 10) * np.maximum(-net, 0)
    ragged = rng.integers(0, 12, len(delays)).astype(float)
    return np.where(rng.random(len(delays)) < 0.3, np.inf, ragged) if shape == "holes" else ragged


def random_network(seed, shape, stages=7, density=None, width=4, arcs=None):
    rng = np.random.default_rng(seed)
    density = density or rng.uniform(0.2, 0.7)
    arcs = arcs or [pair for pair in itertools.combinations(range(stages), 2) if rng.random() < density]
    tails, heads = rng.permutation(np.array(arcs, np.int64).reshape(-1, 2)).T
    inbound = rng.integers(0, 3, stages) * (rng.random(stages) < 0.3)
    least = rng.integers(0, 4, stages) * (rng.random(stages) < 0.3)
    most = least + rng.integers(0, width + 1, stages)
    first, last = delay_range(tails, heads, inbound, least, most)
    tables = [table(rng, shape, np.arange(low, high + 1)) for low, high in zip(first, last, strict=True)]
    start = np.cumsum([0, *map(len, tables)])
    return CostNetwork(tails, heads, inbound, least, most, first, start, np.concatenate(tables))


def least_cost_by_enumeration(network):
    ranges = [np.arange(low, high + 1) for low, high in zip(network.least, network.most, strict=True)]
    times = np.meshgrid(*ranges, indexing="ij", sparse=True)
    total = 0.0
    for j, own in enumerate(times):
        inbound = network.inbound[j]
        for supplier in network.tails[network.heads == j]:
            inbound = np.maximum(inbound, times[supplier])
        total = total + network.costs[network.start[j] + inbound - own - network.first_delay[j]]
    return total.min()


def side_by_side(networks):
    stages = np.cumsum([0] + [len(each.least) for each in networks])
    entries = np.cumsum([0] + [len(each.costs) for each in networks])
    return CostNetwork(
        np.concatenate([each.tails + first for each, first in zip(networks, stages, strict=False)]),
        np.concatenate([each.heads + first for each, first in zip(networks, stages, strict=False)]),
        *(np.concatenate([getattr(each, name) for each in networks]) for name in ("inbound", "least", "most")),
        np.concatenate([each.first_delay for each in networks]),
        np.concatenate([each.start[:-1] + first for each, first in zip(networks, entries, strict=False)]),
        np.concatenate([each.costs for each in networks]),
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_agrees_with_enumeration_whatever_the_tables(shape):
    for seed in range(200):
        network = random_network(seed, shape, stages=8)
        expected = least_cost_by_enumeration(network)
        found = search(network, Clock(Limits(gap=0)))
        assert found.cost == pytest.approx(expected), seed
        assert found.bound == pytest.approx(expected), seed
        if expected < np.inf:
            assert network.stage_costs(found.service_times).sum() == pytest.approx(expected), seed
        else:
            assert found.service_times is None


@pytest.mark.parametrize("shape", SHAPES)
def test_a_head_start_from_other_tables_changes_no_result(shape, monkeypatch):
    monkeypatch.setattr("stockpoint.placement.search.engine._ARCS_WORTH_KITS", 1)
    for seed in range(60):
        before = random_network(seed, shape, stages=8, arcs=SHARED_PARTS if seed % 2 else None)
        rng = np.random.default_rng(seed)
        tables = np.split(before.costs, before.start[1:-1])
        for j in rng.choice(8, 2):
            tables[j] = table(rng, "mixed", before.first_delay[j] + np.arange(len(tables[j])))
        network = replace(before, costs=np.concatenate(tables))
        found = search(network, Clock(Limits(gap=0)), ahead=head_start(before, Clock()))
        assert (found.cost, found.bound) == pytest.approx((least_cost_by_enumeration(network),) * 2), seed


@pytest.mark.parametrize("shape", SHAPES)
def test_kits_change_the_cost_of_no_plan_and_leave_the_best_the_best(shape):
    for seed in range(60):
        network = random_network(seed, shape, stages=8, arcs=SHARED_PARTS)
        kitted = with_kits(network, arcs_to_save=1)
        assert len(kitted.network.tails) == len(SHARED_PARTS) - 3
        times = np.random.default_rng(seed).integers(network.least, network.most + 1)
        assert (kitted.network.stage_costs(kitted.times(times))[kitted.place] == network.stage_costs(times)).all()
        found, expected = search(kitted.network, Clock(Limits(gap=0))), least_cost_by_enumeration(network)
        assert (found.cost, found.bound) == pytest.approx((expected, expected)), seed
        if expected < np.inf:
            assert network.stage_costs(found.service_times[kitted.place]).sum() == pytest.approx(expected), seed


def test_unconnected_parts_are_each_solved_exactly():
    networks = [random_network(seed, "ragged") for seed in range(100)]
    whole = side_by_side(networks)
    found = search(whole, Clock(Limits(gap=0)))
    expected = sum(map(least_cost_by_enumeration, networks))
    assert (found.cost, found.bound, whole.stage_costs(found.service_times).sum()) == pytest.approx((expected,) * 3)


def test_a_cancelled_search_returns_a_plan_and_a_true_bound_wherever_it_stops():
    networks = [random_network(seed, "ragged", stages=8, density=0.7) for seed in range(10)]
    whole, best = side_by_side(networks), sum(map(least_cost_by_enumeration, networks))
    gaps = []
    for polls in (0, 1, 3, 10, 30, 100):
        calls = itertools.count()
        found = search(whole, Clock(Limits(cancel=lambda calls=calls, polls=polls: next(calls) >= polls)))
        assert found.bound <= best + 1e-9 <= found.cost + 2e-9
        assert whole.stage_costs(found.service_times).sum() == pytest.approx(found.cost)
        gaps.append(found.cost - found.bound)
    assert gaps[0] > 0
    assert gaps == sorted(gaps, reverse=True)


def test_a_loose_gap_still_gives_a_true_bound():
    for seed in range(50):
        network = random_network(seed, "ragged", stages=8, density=0.7)
        found = search(network, Clock(Limits(gap=0.3)))
        assert 0.7 * found.cost <= found.bound <= least_cost_by_enumeration(network) + 1e-9


def test_the_result_costs_no_more_than_the_start():
    network = random_network(3, "ragged", stages=14, density=0.6)
    best = search(network, Clock())
    assert search(network, Clock(Limits(time_limit=0))).cost > best.cost
    assert search(network, Clock(Limits(time_limit=0)), best.service_times).cost == best.cost


def test_two_starts_that_are_each_good_in_one_place_are_merged():
    """A line of two halves, joined by a stage that has no choice. Each start is best in one half only."""
    tails, zeros = np.arange(2), np.zeros(3, np.int64)
    most = np.array([3, 0, 3])
    first, last = delay_range(tails, tails + 1, zeros, zeros, most)
    tables = [np.array([9.0, 0, 9, 9]), np.zeros(4), np.array([9.0, 9, 0, 9])]
    assert [len(each) for each in tables] == (last - first + 1).tolist()
    network = CostNetwork(tails, tails + 1, zeros, zeros, most, first, np.array([0, 4, 8, 12]), np.concatenate(tables))
    ascent = Ascent(arrange(network), Clock())
    for start in ([2, 0, 0], [0, 0, 1]):
        ascent.offer(ascent.group(zeros[:1]), np.array(start))
    assert (ascent.best.tolist(), ascent.cost.tolist()) == ([2, 0, 1], [0.0])
