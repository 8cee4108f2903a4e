import math
import pickle

import numpy as np
import pytest

from river_lmedian import LearnMedian
from river_lmedian.core.guard import Guard
from river_lmedian.core.memory import RARITY, WEIGHT, Arrivals, Memory
from river_lmedian.core.metrics import resolve
from river_lmedian.core.refinement import LONG, Refinement
from tests import naive


def losses(model, windows):
    return [model.update(window).loss for window in windows]


def test_the_guard_bounds_the_loss_of_bad_refinement(monkeypatch):
    def sabotage(self, summary, arrivals):
        self.long.centers = summary.centers + 20
        self.board.scores[:] = 1.0
        self.board.scores[LONG] = 0.0

    monkeypatch.setattr(Refinement, "_update_memories", sabotage)
    rng = np.random.default_rng(0)
    windows = [naive.blobs(rng, 30) for _ in range(400)]
    model = LearnMedian(4, seed=0)
    rounds = [model.update(window) for window in windows]
    emitted = [r.loss for r in rounds[1:]]
    rounded = losses(LearnMedian(4, refine=False), windows)[1:]
    assert {r.source for r in rounds} == {"long", "guard"}
    assert sum(emitted) <= 1.05 * sum(rounded) + max(emitted) * (math.sqrt(400) + 1)
    assert sum(emitted) < 0.1 * 400 * np.median([loss for loss in emitted if loss > 10])


def test_one_very_tight_window_does_not_trip_the_guard_for_good():
    guard = Guard()
    guard.record(1.2, 1.3)
    guard.record(1e9, 1e8)
    assert not guard.tripped


def settled(rng, k, **options):
    model = LearnMedian(k, seed=0, **options)
    return model, np.mean(losses(model, [naive.blobs(rng, 100, k) for _ in range(60)])[30:])


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize("k", [3, 8])
@pytest.mark.parametrize(
    ("value", "n_points", "n_windows"),
    [(1e12, 1, 1), (1e12, 100, 1), (-999, 100, 50), (0, 100, 200)],
)
def test_it_is_back_to_normal_ten_windows_after_an_outlier_or_a_stuck_sensor(
    value, n_points, n_windows, k, center_type
):
    rng = np.random.default_rng(k)
    model, normal = settled(rng, k, center_type=center_type)
    for _ in range(n_windows):
        window = naive.blobs(rng, 100, k)
        window[-n_points:] = value
        model.update(window)
    after = losses(model, [naive.blobs(rng, 100, k) for _ in range(40)])[10:]
    assert np.mean(after) < 1.05 * normal
    assert max(after) < 1.25 * normal


def test_it_follows_an_abrupt_change_within_a_few_windows():
    rng = np.random.default_rng(0)
    model, normal = settled(rng, 4)
    after = losses(model, [naive.blobs(rng, 100) + (3, 50) for _ in range(10)])
    assert after[0] > 50 * normal
    assert max(after[2:]) < 1.2 * normal


def test_a_cluster_that_comes_and_goes_keeps_its_center():
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    seen = losses(model, [rng.normal(size=(50, 2)) + 30 * (t // 6 % 2) for t in range(120)])
    assert max(seen[60:]) < 2


def test_refinement_beats_rounding_alone_on_a_drifting_stream():
    rng = np.random.default_rng(0)
    windows = [naive.blobs(rng, 100) + (0, t / 5) for t in range(60)]
    refined, plain = (losses(LearnMedian(4, refine=r, seed=0), windows)[1:] for r in (True, False))
    assert np.mean(refined) < 1.4 < 3 < np.mean(plain)


@pytest.mark.parametrize("half_life", [2.0, math.inf])
def test_a_memory_estimates_the_faded_weight_of_a_group_without_bias(half_life):
    rng, estimates = np.random.default_rng(0), []
    points, weights = np.arange(20.0)[:, None], np.linspace(0.1, 2, 20)
    ages, rarities = np.linspace(1, 0, 20), np.where(np.arange(20) < 2, 9.0, 1.0)
    for _ in range(400):
        memory = Memory(half_life, 30, resolve("euclidean"), free=False)
        memory._widen(1)
        for t in range(6):
            memory.remember(Arrivals(points, weights, ages, rarities, rng.random(20), t))
        assert len(memory.points) == 30
        counted = np.maximum(memory.ledger[WEIGHT], memory.threshold / memory.ledger[RARITY])
        estimates.append(counted[memory.points[:, 0] < 10].sum())
    expected = sum(weights[:10] @ 0.5 ** ((ages[:10] + t) / half_life) for t in range(6))
    assert np.mean(estimates) == pytest.approx(expected, rel=0.04)


def test_a_very_long_run_neither_overflows_nor_grows():
    # Inflating new weights by the half-life would overflow after 2,048 rounds.
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    losses(model, (naive.blobs(rng, 10, 2) for _ in range(300)))
    size = len(pickle.dumps(model))
    losses(model, (naive.blobs(rng, 10, 2) for _ in range(2700)))
    assert len(pickle.dumps(model)) == pytest.approx(size, rel=0.01)
    assert all(np.isfinite(array).all() for array in model._arrays().values())
    losses(model, (naive.blobs(rng, 10, 2) + (0, 9) for _ in range(10)))
    np.testing.assert_allclose(model.centers[:, 1], 9, atol=1)
