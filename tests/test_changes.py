"""Units heal after a change, and `drift` tells a change from a few odd rows."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian
from tests.test_births import BLOBS, blobs

FAULTS = {
    "shift": (lambda x, t: x + 1000, 20),
    "larger unit": (lambda x, t: x * 1000, 50),
    "smaller unit": (lambda x, t: x / 1000, 50),
    "stuck": (lambda x, t: x if t >= 10 else -9999, 30),
}


@pytest.mark.parametrize("options", [{}, {"memory": 5}], ids=str)
@pytest.mark.parametrize(("age", "column"), [(60, 0), (60, 1), (403, 0)])
@pytest.mark.parametrize("fault", FAULTS)
def test_units_heal(fault, age, column, options):
    (change, patience), rng = FAULTS[fault], np.random.default_rng(0)
    model, indices = LearnMedian(3, scale=True, seed=0, **options), []
    for t in range(-age, 200):
        points = BLOBS[truth := rng.integers(3, size=100)] + rng.normal(size=(100, 2))
        if t >= 0:
            points[:, column] = change(points[:, column], t)
        if t >= patience:
            indices.append(adjusted_rand_score(truth, model.predict(points)))
        model.update(points)
    assert indices[0] > 0.9 and np.mean(indices) > 0.97


CORNER = np.array([[0, 0, 0], [8, 0, 0], [0, 8, 0]])  # The last feature is noise.
ROW = np.array([[0, 0], [8, 0], [16, 0]])


def index_after_a_shift(offset, seed, means=CORNER, column=0, size=100, age=200, scale=True):
    """Return the mean Rand index from 50 to 100 windows after one feature begins to read higher."""
    rng, model = np.random.default_rng(seed), LearnMedian(3, scale=scale, seed=seed)
    indices = []
    for t in range(-age, 100):
        truth = rng.integers(3, size=max(size, 100))
        points = means[truth] + rng.normal(size=(len(truth), means.shape[1]))
        if t >= 0:
            points[:, column] += offset
        if t >= 50 and t % 2 == 0:
            indices.append(adjusted_rand_score(truth, model.predict(points)))
        model.update(points[:size])
    return np.mean(indices)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("offset", [4, 10, 20, 30, 50, 100, 1000])
def test_any_offset_heals_within_50_windows(offset, seed):
    assert index_after_a_shift(offset, seed) > 0.96


@pytest.mark.parametrize(
    ("offset", "setting"),
    [
        (30, {"size": 20}),
        (30, {"size": 1000}),
        (100, {"age": 2000}),
        (15, {"column": 2}),
        (100, {"means": ROW, "scale": "learn"}),
    ],
    ids=["small windows", "large windows", "old model", "in noise", "learned metric"],
)
def test_an_offset_heals_in_other_settings_too(offset, setting):
    assert min(index_after_a_shift(offset, seed, **setting) for seed in range(2)) > 0.96


def test_a_stream_that_dwells_long_in_each_of_two_states_keeps_their_labels():
    rng, model, rounds = np.random.default_rng(0), LearnMedian(2, scale=True, seed=0), []
    for t in range(400):
        points = rng.normal(size=(100, 20))
        if t // 45 % 2:
            points[:, :10] += 4
        rounds.append(model.update(points))
    assert not any(report.replaced for report in rounds[150:])


@pytest.mark.parametrize("at", [0, 10, 50])
def test_one_glitch_does_not_hide_a_later_burst(at):
    rng, model = np.random.default_rng(0), LearnMedian(3, scale=True, seed=0)
    for t in range(101):
        points = np.column_stack([blobs(rng), np.zeros(100)])
        points[0, 2] = 1e6 * (t == at)
        points[:30, 2] += rng.uniform(20, 80, 30) * (t == 100)
        report = model.update(points)
    assert report.drift > 2 and model.units[2] < 100


STEADY = {
    "odd rows": lambda rng: (
        rng.choice(BLOBS, 100) + 30 * rng.normal(size=(100, 2)) * (rng.random((100, 1)) < 0.005)
    ),
    "mostly zero": lambda rng: rng.lognormal(3, 1, (100, 1)) * (rng.random((100, 1)) < 0.01),
    "bytes": lambda rng: rng.lognormal(6, 2, (100, 2)),
}


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("name", STEADY)
def test_a_steady_stream_with_odd_rows_seldom_raises_an_alarm(name, scale):
    rng, model = np.random.default_rng(0), LearnMedian(3, scale=scale, seed=0)
    drifts = [model.update(STEADY[name](rng)).drift for _ in range(1000)]
    assert np.mean(np.array(drifts[1:]) > 2) <= 0.012


@pytest.mark.parametrize("share", [0.3, 1])
@pytest.mark.parametrize("noise", [0, 0.15])
def test_the_cap_hides_no_jump(share, noise):
    rng, model, drifts = np.random.default_rng(0), LearnMedian(3, max_distance=6, seed=0), []
    for t in range(61):
        points = rng.normal(size=(100, 10)) + 9 * (rng.random((100, 1)) < noise) * rng.normal(
            size=(100, 10)
        )
        points[: int(100 * share)] += 1000 * (t == 60)
        drifts.append(model.update(points).drift)
    assert max(drifts[5:-1]) < 2 < drifts[-1]


def test_wild_values_and_an_earlier_jump_hide_no_jump():
    rng, model, alarms = np.random.default_rng(0), LearnMedian(3, scale=True, seed=0), []
    for t in range(80):
        points = blobs(rng) + 20 * (t >= 60) + 60 * (t >= 72)
        points[0] = 1e6 if t % 3 else points[0]
        alarms += [t] * ((model.update(points).drift or 0) > 2)
    assert {60, 72} <= set(alarms) and min(alarms) == 60
