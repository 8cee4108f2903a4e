import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.records.state import LONG
from river_lmedian.learner import engine_of


@pytest.mark.parametrize(("memory", "n_points"), [("auto", 6000), ("all", 30_000)])
@pytest.mark.parametrize("size", [10, 25])
def test_a_rare_cluster_of_small_windows_is_kept_more_often_and_weighs_no_more(
    size, memory, n_points
):
    rng, model = np.random.default_rng(0), LearnMedian(3, memory=memory, seed=0)
    points = rng.choice([0, 100], (n_points, 1)) + rng.normal(size=(n_points, 1))
    points[::100] += 5000
    for window in points.reshape(-1, size, 1):
        model.update(window)
    engine = engine_of(model)
    sample = engine.strategy.remembered(engine.state, LONG)
    is_rare = sample.points[:, 0] > 4000
    assert is_rare.mean() > 0.03
    assert np.average(is_rare, weights=sample.weights) == pytest.approx(0.01, rel=0.4)
