"""The default, through `LearnMedian`."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.records.paths import with_fields
from river_lmedian.learner import engine_of
from tests import naive


def losses(model, windows):
    return [model.update(window).loss for window in windows]


def near(rng, spots, n=100):
    return rng.choice(spots, (n, 1)) + rng.normal(size=(n, 1))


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


def test_a_very_long_run_neither_overflows_nor_grows():
    # Inflating new weights by the half-life would overflow after 2,048 rounds.
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    losses(model, (naive.blobs(rng, 10, 2) for _ in range(300)))
    size = len(pickle.dumps(model))
    losses(model, (naive.blobs(rng, 10, 2) for _ in range(2700)))
    assert len(pickle.dumps(model)) < 1.3 * size  # The waiting points come and go.
    assert all(np.isfinite(array).all() for array in engine_of(model).checkpoint().arrays.values())
    losses(model, (naive.blobs(rng, 10, 2) + (0, 9) for _ in range(10)))
    np.testing.assert_allclose(model.centers[:, 1], 9, atol=1)


@pytest.mark.parametrize("options", [{}, {"memory": 2}, {"refine": False}], ids=str)
@pytest.mark.parametrize("seed", range(5))
def test_clusters_that_stay_keep_their_labels_when_another_is_replaced(seed, options):
    rng, model = np.random.default_rng(seed), LearnMedian(3, seed=seed, **options)
    calm = [model.update(near(rng, [10, 20, 30])).replaced for _ in range(10)]
    assert not any(calm)
    old = model.predict([[10], [20], [30]]).tolist()
    replaced = [model.update(near(rng, [20, 30, 40])).replaced for _ in range(80)]
    assert model.predict([[40], [20], [30]]).tolist() == old
    assert list(filter(None, replaced)) == [(old[0],)]


def test_no_label_is_replaced_while_its_cluster_drifts():
    rng, model = np.random.default_rng(0), LearnMedian(4, seed=0)
    rounds = [model.update(naive.blobs(rng, 100) + (0, t / 5)) for t in range(150)]
    assert not any(report.replaced for report in rounds)


@pytest.mark.parametrize(("size", "one_in"), [(6, 100), (10, 100), (10, 140)])
def test_a_rare_cluster_keeps_its_label_in_small_windows(size, one_in):
    n_kept = 0
    for seed in range(30):
        rng, model = np.random.default_rng(seed), LearnMedian(3, seed=seed + 50)
        points = near(rng, [0, 100], 3000)
        points[::one_in] += 5000
        rounds = [model.update(window) for window in points.reshape(-1, size, 1)]
        n_kept += not any(r.replaced for r in rounds[20:]) and model.centers.max() > 4000
    assert n_kept >= 29


def test_a_good_medoid_that_came_once_becomes_an_anchor_if_mirror_descent_keeps_it():
    found = []
    for seed in range(10):
        model = LearnMedian(1, seed=seed)
        windows = np.random.default_rng(seed).normal(size=(400, 10, 8))
        windows /= np.linalg.norm(windows, axis=2, keepdims=True)
        windows[150, 0] = 0  # The middle of the sphere on which all the others lie.
        losses(model, windows)
        if not model.candidates.any(axis=1).all():
            found.append(not long_anchors(model).any())
    assert len(found) > 2 and all(found)


# With the last four seeds, a center follows the wrong cluster just before the active memory
# changes.
@pytest.mark.parametrize("seed", [*range(8), 16, 22, 28, 46])
def test_labels_go_with_clusters_that_drift_far_from_their_anchors(seed):
    rng, model, labels = np.random.default_rng(seed), LearnMedian(5, seed=seed), []
    means, steps = rng.uniform(0, 40, (5, 3)), rng.normal(0, 0.1, (5, 3)) + rng.normal(0, 0.1, 3)
    for _ in range(300):
        means += steps
        report = model.update(rng.choice(means, 100) + rng.normal(0, 0.5, (100, 3)))
        labels.append(model.predict(means).tolist())
        assert not report.replaced or any(own != labels[0] for own in labels[-3:])
    # A cluster that crosses into another anchor's cell is mislabelled until the active memory
    # changes.
    assert labels[-1] == labels[0] and labels.count(labels[0]) > 290


def test_a_sensor_that_dwells_in_each_state_has_one_label_for_each():
    rng, model, labels, n_behind = np.random.default_rng(0), LearnMedian(2, seed=0), set(), 0
    for t in range(200):
        state = 20 * (t // 10 % 2)
        window = (
            state + np.sin(np.linspace(t, t + 1, 100) / 4)[:, None] + rng.normal(0, 0.01, (100, 1))
        )
        if t > 30:
            labels |= {(state, label) for label in model.predict(window).tolist()}
        model.update(window)
        n_behind += t > 30 and np.abs(model.centers - window[-1]).min() > 0.2
    assert labels in ({(0, 0), (20, 1)}, {(0, 1), (20, 0)})
    assert n_behind <= 1  # And yet the center is with the latest readings.


def test_noise_does_not_exchange_equally_good_clusterings():
    # Two centers can share the corners of a square in two ways.
    rng, model = np.random.default_rng(0), LearnMedian(2, seed=0)
    rounds = [model.update(rng.uniform(-1, 1, (100, 2))) for _ in range(400)]
    assert not any(report.replaced for report in rounds[20:])


def cost_ten_windows_after(jump, seed):
    rng, model = np.random.default_rng(seed), LearnMedian(8, seed=seed)
    means = rng.uniform(0, 30, (8, 2))
    for t in range(511):
        means += jump * rng.normal(size=(8, 2)) * (t == 500)
        centers, window = model.centers, rng.choice(means, 100) + rng.normal(size=(100, 2))
        model.update(window)
    points = rng.choice(means, 5000) + rng.normal(size=(5000, 2))
    return naive.cost(centers, points) / naive.cost(means, points)


@pytest.mark.parametrize("jump", [1, 5, 100])
def test_a_long_calm_does_not_delay_the_answer_to_a_jump(jump):
    assert np.mean([cost_ten_windows_after(jump, seed) for seed in range(8)]) < 1.15


def long_anchors(model):
    return engine_of(model).state.tracking.long.anchors


@pytest.mark.parametrize(
    "window", [[[50.0], [51.0]], np.full((100, 1), 50.0)], ids=["short", "stuck"]
)
def test_short_and_stuck_windows_count_for_little_in_the_long_run(window):
    model = LearnMedian(1, seed=0)
    losses(model, [near(np.random.default_rng(0), [0]), window, window, window])
    assert abs(long_anchors(model).item()) < 1


def test_labels_come_through_a_change_of_the_active_memory():
    rng, model = np.random.default_rng(0), LearnMedian(3, seed=0)
    losses(model, [near(rng, [10, 20, 30]) for _ in range(100)])
    old, engine = model.predict([[10], [20], [30]]).tolist(), engine_of(model)
    rolled = np.roll(engine.state.tracking.medium.anchors, 1, axis=0)  # Its order is its own.
    engine.state = with_fields(engine.state, {"tracking.medium.anchors": rolled})
    assert [model.update(near(rng, [20, 30, 40])) for _ in range(8)][-1].source == "medium"
    assert model.predict([[40], [20], [30]]).tolist() == old


def test_a_single_center_finds_a_middle_that_came_once():
    found = []
    for seed in range(10):
        model, angles = LearnMedian(1, seed=seed), np.random.default_rng(seed).random((140, 10)) * 7
        windows = np.dstack([np.cos(angles), np.sin(angles)])
        windows[70, 0] = 0
        losses(model, windows)
        found.append(not long_anchors(model).any())
    assert sum(found) >= 6


def test_a_graph_of_hundreds_of_nodes_is_remembered_exactly():
    rng, model = np.random.default_rng(0), LearnMedian(5, metric=cdist, seed=0)
    losses(model, [rng.permutation(700)[:, None] for _ in range(12)])
    assert engine_of(model).state.tracking.long.sample.is_exact
