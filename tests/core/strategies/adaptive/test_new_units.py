"""What the default strategy does when a unit changes greatly."""

import numpy as np

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of
from tests import naive


def test_a_unit_that_heals_puts_the_long_memory_in_question_though_no_cost_rose():
    rng, model = np.random.default_rng(0), LearnMedian(2, scale=True, seed=0)

    def learn(noise):
        model.update(np.column_stack([naive.blobs(rng, 100, k=2), rng.normal(0, noise, 100)]))

    for _ in range(100):
        learn(noise=1)
    for _ in range(100):
        doubt_before = engine_of(model).state.tracking.choice.cusum
        learn(noise=0.01)
        if model.units[2] < 0.1:
            break
    assert engine_of(model).state.tracking.choice.cusum > doubt_before
