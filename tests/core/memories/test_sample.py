import numpy as np
import pytest

from river_lmedian.core.base.arrays import FAR, Weighted
from river_lmedian.core.memories.sample import Retention, add_rows, ledger_of, merged, weighted_rows
from river_lmedian.core.metric.record import Metric
from river_lmedian.core.paper.summary import summary_of
from river_lmedian.core.records.state import Sample


def filled(half_life, capacity, windows, rng, every=1):
    """Each window has 20 points. Their weights rise, and the first two are boosted."""
    sample, retention = Sample(), Retention(half_life, capacity)
    for t, points in enumerate(windows):
        boosts, times = np.where(np.arange(20) < 2, 9.0, 1.0), t - np.linspace(0.9, 0, 20)
        ledger = np.column_stack([np.linspace(0.1, 2, 20), boosts, 1 - rng.random(20), times])
        sample = add_rows(sample, retention, points, ledger, t)
        if (t + 1) % every == 0:
            sample = merged(sample, retention, t)
    return weighted_rows(sample)


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("half_life", [2.0, FAR])
def test_a_sample_estimates_the_faded_weight_of_a_group_without_bias(half_life, every):
    rng, estimates = np.random.default_rng(0), []
    windows = [np.arange(20.0)[:, None] + t / 10 for t in range(6)]
    for _ in range(400):
        sample = filled(half_life, 30, windows, rng, every)
        assert len(sample.points) == 30
        estimates.append(sample.weights[sample.points[:, 0] < 10].sum())
    weights, ages = np.linspace(0.1, 2, 20)[:10], np.linspace(0.9, 0, 20)[:10]
    expected = sum(weights @ 0.5 ** ((ages + t) / half_life) for t in range(6))
    assert np.mean(estimates) == pytest.approx(expected, rel=0.04)


def test_few_distinct_points_are_remembered_exactly():
    sample = filled(FAR, 30, [np.arange(20.0)[:, None]] * 50, np.random.default_rng(0))
    assert sample.points[:, 0].tolist() == list(range(20))
    np.testing.assert_allclose(sample.weights, 50 * np.linspace(0.1, 2, 20))


@pytest.mark.parametrize("half_life", [2.0, FAR])
def test_a_very_small_cluster_is_kept_more_often_and_weighs_no_more(half_life):
    rng, sample, retention = np.random.default_rng(0), Sample(), Retention(half_life, 400)
    for t in range(200):
        points = np.append(rng.random(99), 1000 + rng.random())[:, None]
        summary = summary_of(Metric.named("euclidean"), Weighted(points, np.ones(100)), 2, rng)
        ledger = ledger_of(summary, summary.sizes, 1.0, 2, t, rng)
        sample = add_rows(sample, retention, points, ledger, t)
    sample = weighted_rows(merged(sample, retention, t))
    far = sample.points[:, 0] >= 1000
    assert far.mean() > 0.02
    assert np.average(far, weights=sample.weights) == pytest.approx(0.01, rel=0.25)
