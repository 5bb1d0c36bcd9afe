import threading

import highspy
import numpy as np
import pytest

from stockpoint._numerics import highs as _highs
from stockpoint.solving import Clock, Limits

WORTH, WEIGHTS = -np.random.default_rng(0).uniform(1, 2, 40), np.random.default_rng(1).uniform(1, 2, (5, 40))


def knapsack():
    highs, every = _highs.new_model(), np.arange(40)
    highs.addVars(40, np.zeros(40), np.ones(40))
    highs.changeColsCost(40, every, WORTH)
    highs.changeColsIntegrality(40, every, np.full(40, highspy.HighsVarType.kInteger))
    for row in WEIGHTS:
        highs.addRow(-np.inf, 20, 40, every, row)
    return highs


def test_a_cancel_gives_the_best_point_so_far_though_highs_does_not_answer():
    highs, deaf, wake, askers = knapsack(), threading.Event(), threading.Event(), set()

    def go_deaf(event):
        if event.data_out.mip_primal_bound < 0:
            deaf.set()
            wake.wait(10)

    def cancel():
        askers.add(threading.current_thread())
        return deaf.is_set()

    highs.cbMipInterrupt.subscribe(go_deaf)
    outcome = _highs.run(highs, Clock(Limits(cancel=cancel)))
    wake.set()
    best = _highs.run(knapsack(), Clock())
    assert outcome.left_running and not outcome.finished and best.finished
    assert outcome.cost == pytest.approx(WORTH @ outcome.values) and (WEIGHTS @ outcome.values <= 20 + 1e-6).all()
    assert outcome.bound <= best.cost <= outcome.cost < 0
    assert askers == {threading.current_thread()}
