import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of


@pytest.mark.parametrize("memory", ["auto", "all"])
@pytest.mark.parametrize("size", [10, 25, 100])
def test_a_rare_cluster_is_kept_as_often_in_windows_of_any_size_and_weighs_no_more(size, memory):
    rng, model = np.random.default_rng(0), LearnMedian(3, memory=memory, seed=0)
    points = rng.choice([0, 100], (6000, 1)) + rng.normal(size=(6000, 1))
    points[::100] += 5000
    for window in points.reshape(-1, size, 1):
        model.update(window)
    sample = engine_of(model).active_sample()
    is_rare = sample.points[:, 0] > 4000
    assert is_rare.mean() > 0.05
    assert np.average(is_rare, weights=sample.weights) == pytest.approx(0.01, rel=0.4)
