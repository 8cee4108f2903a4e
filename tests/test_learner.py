import dataclasses
import datetime
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.learner import engine_of
from tests import naive

OPTIONS = st.fixed_dictionaries(
    {
        "metric": st.sampled_from(["euclidean", "manhattan", "haversine", "cosine"]),
        "rounding": st.sampled_from(["deterministic", "randomized"]),
        "center_type": st.sampled_from(["medoid", "median"]),
    }
).flatmap(
    lambda options: st.sampled_from(
        [options | other for other in ({}, {"refine": False}, {"memory": "all"}, {"memory": 1.5})]
    )
)


def trained(windows, k=4, **options):
    model = LearnMedian(k, seed=0, **options)
    for window in windows:
        model.update(window)
    return model


def test_a_round_reports_on_the_centers_held_before_it():
    model = LearnMedian(2)
    first = model.update([[0], [1], [2], [10], [11], [12]])
    expected = 0, 6, None, None, (3, 3), "rounded", (), None, (0, 1), (), ()
    assert dataclasses.astuple(first) == expected
    second = model.update([[2], [3], [4], [20], [50]], weights=[1, 1, 1, 2, 0])
    assert dataclasses.astuple(second)[:5] == (1, 4, 24, pytest.approx(12), (3, 2))
    with pytest.raises(dataclasses.FrozenInstanceError):
        second.loss = 0


def test_before_any_window_there_is_one_label():
    model = LearnMedian(3)
    assert model.predict([[1, 2], [3, 4]]).tolist() == [0, 0]
    assert len(model.centers) == len(model.rounded_centers) == 1


@given(seed=naive.seeds, k=st.integers(1, 6), options=OPTIONS)
def test_centers_are_distinct_and_as_many_as_the_stream_allows(seed, k, options):
    rng, model = np.random.default_rng(seed), LearnMedian(k, seed=0, **options)
    spots, seen = (
        np.vstack([[0, 5 * (options["metric"] == "cosine")], rng.uniform(-80, 80, (11, 2))]),
        set(),
    )
    for t in range(12):
        window = spots[rng.integers(t + 1, size=rng.choice([1, 3, 10, 200]))]
        seen |= naive.as_set(window)
        report = model.update(window)
        for centers in model.centers, model.rounded_centers:
            assert len(naive.as_set(centers)) == len(centers) == min(k, len(seen))
            assert options["center_type"] == "median" or naive.as_set(centers) <= seen
        assert report.sizes == tuple(np.bincount(model.predict(window), minlength=len(centers)))
        assert (report.loss is None) == (t == 0 or len(naive.as_set(window)) <= k)


def test_300_copies_and_two_small_groups_give_those_three_centers():
    points = np.repeat([[0.0, 0], [1, 1], [2, 5]], [300, 5, 5], axis=0)
    for windows in [points], np.array_split(points, 4), np.array_split(points[::-1], 31):
        assert naive.as_set(trained(windows, 3).centers) == naive.as_set(points)


def test_labels_stay_with_their_clusters_as_they_drift():
    rng, model = np.random.default_rng(0), LearnMedian(4, seed=0)
    spots, labels = np.array([[0.0, 0], [10, 0], [20, 0], [30, 0]]), set()
    for t in range(50):
        model.update(naive.blobs(rng, 60) + (0, t / 4))
        labels.add(tuple(model.predict(spots + (0, t / 4))))
        assert model.predict(model.rounded_centers).tolist() == [0, 1, 2, 3]
    assert len(labels) == 1


@pytest.mark.parametrize(("shift", "scale"), [(1e8, 1), (0, 1e-9), (0, 1e9)])
@pytest.mark.parametrize("n", [50, 400])
def test_shifting_or_scaling_the_data_gives_the_same_clusters(shift, scale, n):
    windows = naive.blobs(np.random.default_rng(0), 20 * n, spread=3).reshape(20, n, 2)
    moved = windows * scale + shift
    assert (trained(moved).predict(moved[-1]) == trained(windows).predict(windows[-1])).all()


def test_a_weight_counts_as_that_many_points():
    rng = np.random.default_rng(0)
    first, window, weights = naive.blobs(rng, 40), naive.blobs(rng, 30), rng.integers(4, size=30)
    weighted = trained([first]).update(window, weights)
    repeated = trained([first]).update(window.repeat(weights, axis=0))
    assert (weighted.cost, weighted.loss) == pytest.approx((repeated.cost, repeated.loss))


def test_the_model_shares_no_array_with_its_caller():
    windows = naive.blobs(np.random.default_rng(0), 150).reshape(3, 50, 2)
    model = trained(windows)
    before = pickle.dumps(model)
    for array in windows, model.centers, model.rounded_centers, model.candidates, model.mass:
        array[:] = 0
    model.predict(windows[0])
    assert pickle.dumps(model) == before


def test_any_layout_and_number_type_gives_the_same_centers():
    points = np.random.default_rng(0).integers(50, size=(60, 3))
    frozen = points.astype(float)
    frozen.flags.writeable = False
    forms = points.tolist(), np.asfortranarray(points), points.astype(">f4"), frozen
    assert all((trained([form]).centers == trained([points]).centers).all() for form in forms)


@pytest.mark.parametrize(
    ("points", "weights", "message"),
    [
        ([[1, 2], [3, np.nan]], None, "feature 1 is nan in row 1: skip the point"),
        ([[np.inf, 2]], None, "feature 0 is inf in row 0: .*clip it"),
        ([[1e200, 2]], None, r"feature 0 is 1e\+200"),
        ([[1, None]], None, "feature 1 is None"),
        ([[1, "2"]], None, "feature 1 is '2'"),
        ([[1, datetime.date(2020, 1, 1)]], None, "convert the date"),
        (np.array([[1, 2]], "datetime64[ns]"), None, "convert the datetime64"),
        (np.array([[1, 2j]]), None, "convert the complex"),
        (np.ma.masked_equal([[1, -999]], -999), None, "feature 1 is None"),
        ([[1, 2], [3]], None, "different lengths"),
        ([1, 2], None, "2-D array"),
        ([[1, 2, 3]], None, "have 3 features"),
        (np.zeros((1, 20_001)), None, "FeatureHasher"),
        (np.empty((0, 2)), None, "needs a point"),
        ([[1, 2]], [0], "positive weight"),
        ([[1, 2]], [-1], "weight is -1.0 in row 0"),
        ([[1, 2]], [np.nan], "weight is nan"),
        ([[1, 2]], [1, 1], "expected 1 weights"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(points, weights, message):
    model = trained([naive.blobs(np.random.default_rng(0), 30)])
    before = pickle.dumps(model)
    with pytest.raises(ValueError, match=message):
        model.update(points, weights)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    "options",
    [
        {"n_clusters": 0},
        {"n_clusters": 2.5},
        {"n_clusters": True},
        {"metric": "l3"},
        {"metric": "mahalanobis"},
        {"metric": "precomputed"},
        {"missing": "pass"},
        {"rounding": "up"},
        {"refine": "no"},
        {"center_type": "mean"},
        {"center_type": "median", "metric": cdist},
        {"max_candidates": 2},
        {"max_candidates": "all"},
        {"seed": -1},
        *({"memory": bad} for bad in (0, -1, np.inf, np.nan, True, None, "long", [2])),
        {"memory": "all", "refine": False},
    ],
)
def test_a_bad_parameter_is_named_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LearnMedian(**{"n_clusters": 3, **options})


def test_a_metric_that_fails_at_any_step_of_a_round_changes_nothing():
    calls_left = [-1]

    def flaky(a, b):
        calls_left[0] -= 1
        return cdist(a, b) * (np.nan if calls_left[0] == 0 else 1)

    windows = naive.blobs(np.random.default_rng(0), 120).reshape(3, 40, 2)
    model = trained(windows[:2], metric=flaky)
    before = engine_of(model).checkpoint().to_bytes()
    for call in range(1, 9):
        calls_left[0] = call
        with pytest.raises(ValueError, match="flaky"):
            model.update(windows[2])
        assert engine_of(model).checkpoint().to_bytes() == before


def test_importing_loads_no_extra_and_compiles_nothing():
    script = """
import sys, river_lmedian
from numba.extending import is_jitted
assert not {"apache_beam", "matplotlib", "dask", "pandas"} & set(sys.modules)
modules = [m for name, m in sys.modules.items() if name.startswith("river_lmedian")]
kernels = [f for m in modules for f in vars(m).values() if is_jitted(f)]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("memory", ["auto", "all"])
@pytest.mark.parametrize("n", [50, 3000])
@pytest.mark.parametrize("weight", [5e-324, 1e-320, 1e-200, 1e100])
def test_the_unit_of_the_weights_changes_neither_the_loss_nor_the_centers(weight, n, memory):
    windows = naive.blobs(np.random.default_rng(0), 4 * n).reshape(4, n, 2)
    plain, weighted = (LearnMedian(4, seed=0, memory=memory) for _ in range(2))
    for window in windows:
        expected = plain.update(window).loss
        assert weighted.update(window, np.full(n, weight)).loss == pytest.approx(expected)
    assert naive.cost(weighted.centers, window) < 1.05 * naive.cost(plain.centers, window)


@given(seed=naive.seeds, n=st.sampled_from([5, 400]), options=OPTIONS)
def test_weights_of_any_mix_of_sizes_leave_a_sound_model(seed, n, options):
    rng, model = np.random.default_rng(seed), LearnMedian(3, seed=0, **options)
    for _ in range(5):
        weights = rng.choice(rng.choice([1e-320, 1e-200, 1, 1e100], 2), n, p=[0.9, 0.1])
        assert np.isfinite(model.update(naive.blobs(rng, n), weights).loss or 0)
    assert pickle.loads(pickle.dumps(model)).centers.tolist() == model.centers.tolist()


def test_randomized_rounding_draws_afresh_in_each_round():
    def rounded(rounding, seed):
        model, seen = LearnMedian(2, rounding=rounding, refine=False, seed=seed), []
        for t in range(60):  # Three clusters take turns, so each has a part of the mass.
            model.update(np.arange(5.0)[:, None] / 100 + 10 * (t % 3))
            seen.append(model.centers.tolist())
        return seen

    assert rounded("deterministic", 0) == rounded("deterministic", 1)
    assert rounded("randomized", 0) == rounded("randomized", 0) != rounded("randomized", 1)


def test_the_first_labels_are_in_the_order_in_which_their_clusters_appear():
    points = naive.blobs(np.random.default_rng(0), 100, k=6)
    assert list(dict.fromkeys(trained([points], 6).predict(points))) == [0, 1, 2, 3, 4, 5]
