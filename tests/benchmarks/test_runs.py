"""The paper's experiments reach into the core, so a change there can break them."""

import numpy as np

from benchmarks.paper.runs import SOLUTIONS, play
from benchmarks.paper.scenarios import multiple_clusters


def test_each_solution_comes_near_the_optimum_on_two_clusters():
    run = play(multiple_clusters(np.random.default_rng(0), 2, n_rounds=8), 2, 0)
    assert run.ratios.shape == (len(SOLUTIONS), 8)
    assert (run.ratios[:, -1] > 0.9).all() and (run.ratios[:, -1] < 1.6).all()
