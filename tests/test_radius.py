"""The option `radius`."""

import pickle
import re
import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from river_lmedian import (
    LearnMedian,
    LearnMedianClusterer,
    LearnMedianDetector,
    LearnMedianTextClusterer,
)
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.test_counting import SPOTS, around


def covering(radius, **options):
    return LearnMedian("auto", radius=radius, seed=0, **options)


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize(
    ("metric", "radius"), [("euclidean", 6), ("manhattan", 8), ("haversine", 700), ("cosine", 0.15)]
)
@pytest.mark.parametrize("size", [1, 100, 1500])
def test_each_spot_gets_one_center_at_its_middle(metric, radius, center_type, size):
    rng, spots = np.random.default_rng(0), np.array([[40, 0], [0, 40], [-40, 0], [30, 30]])
    model = covering(radius, metric=metric, center_type=center_type, memory="all")
    for _ in range(max(400 // size, 4)):
        model.update(around(rng, spots, size))
    assert sorted(model.predict(spots)) == model.labels.tolist()
    scale = 40 if metric == "cosine" else None
    centers = model.centers if not scale else model.centers / np.hypot(*model.centers.T)[:, None]
    wanted = spots if not scale else spots / np.hypot(*spots.T)[:, None]
    assert cdist(wanted, centers).min(axis=1).max() < (0.02 if scale else 0.7)


def test_most_points_of_an_even_spread_lie_within_it():
    rng, model = np.random.default_rng(0), covering(0.15, metric=cdist, max_clusters=200)
    for _ in range(20):
        model.update(points := rng.random((100, 2)))
    assert (
        np.mean(cdist(points, model.centers).min(axis=1) <= 0.15) > 0.95 and len(model.centers) < 50
    )


def test_clusters_are_born_and_retire_and_a_lone_point_opens_none():
    rng, model, rounds = np.random.default_rng(0), covering(6, memory=2), []
    for t in range(40):
        window = around(rng, SPOTS[: 2 + (10 <= t < 15)])
        rounds.append(model.update(np.vstack([window, [1000 * (t + 1), 0]])))
    assert [(r.index, r.born) for r in rounds if r.born] == [(0, (0, 1)), (10, (2,))]
    [(index, retired)] = [(r.index, r.retired) for r in rounds if r.retired]
    assert retired == (2,) and 26 <= index <= 32  # Its weight of about 100 halves eight times.


def test_clusters_that_meet_merge_and_the_heavier_keeps_its_label():
    rng, model, retired = np.random.default_rng(0), covering(6, memory=1, center_type="median"), []
    for t in range(60):
        spots = [[max(30 - t, 0), 0]] + [[0, 0]] * 3
        retired += model.update(around(rng, spots)).retired
        heavy = model.predict([[0, 0]]).item() if t == 0 else heavy  # noqa: F821
    assert (model.labels.tolist(), retired) == ([heavy], [1 - heavy])


def test_at_the_limit_the_lightest_makes_room_with_one_warning():
    rng, model = np.random.default_rng(0), covering(6, max_clusters=3, memory=3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for spots in [0, 1, 2], [0, 1], [0, 1, 3], [0, 1, 3], [0, 1, 4]:
            for _ in range(5):
                model.update(around(rng, SPOTS[spots]))
            assert len(set(model.predict(SPOTS[spots]))) == len(spots) and model.labels.max() < 3
    assert ["max_clusters=3" in str(warning.message) for warning in caught] == [True]


def test_auto_finds_topics_in_many_dimensions():
    rng = np.random.default_rng(0)
    topics, model = (
        rng.normal(size=(60, 100)),
        covering("auto", max_clusters=500, metric="cosine", center_type="median"),
    )
    for _ in range(20):
        model.update(topics[rng.integers(60, size=100)] + 0.7 * rng.normal(size=(100, 100)))
    assert len(set(model.predict(topics))) == 60 and len(model.labels) < 75


def test_fit_and_river_take_it():
    points = around(np.random.default_rng(0), SPOTS, 2000)
    for X, metric in (points, "euclidean"), (cdist(points, points), "precomputed"):
        arrays = OnlineKMedians("auto", radius=6, metric=metric, random_state=0).fit(X)
        assert sorted(arrays.labels_[arrays.medoid_indices_]) == list(range(8))
    model = LearnMedianClusterer("auto", radius=6)
    for i, x in enumerate(naive.as_dicts(points[:250])):
        model.learn_one(x)
        assert i < 80 or len(model.centers) == 8
    assert sum(cluster.share for cluster in model.describe().values()) == pytest.approx(1)
    with pytest.raises(ValueError, match="radius needs n_clusters='auto'"):
        model.n_clusters = 3


LINE = [[0], [50], [100]]
full = pytest.mark.filterwarnings("ignore:there are max_clusters")


def full_model(rng, n_windows, **options):
    model = covering(5, max_clusters=3, **options)
    for _ in range(n_windows):
        model.update(around(rng, LINE))
    return model


@full
@pytest.mark.parametrize("memory", ["auto", "all", 5])
@pytest.mark.parametrize(("n_strays", "n_others"), [(2, 0), (2, 100), (60, 40)])
def test_a_light_new_cluster_evicts_no_heavier_one(memory, n_strays, n_others):
    rng = np.random.default_rng(0)
    model = full_model(rng, 20, memory=memory)
    labels = model.predict(LINE).tolist()
    rounds = [model.update(np.vstack([around(rng, LINE, n_others), [[900]] * n_strays]))]
    rounds += [model.update(around(rng, LINE)) for _ in range(40)]
    assert not any(report.born + report.retired + report.replaced for report in rounds)
    assert model.predict(LINE).tolist() == labels


@full
@pytest.mark.parametrize("memory", ["auto", "all"])
@pytest.mark.parametrize("size", [6, 100, 1000])
def test_an_old_full_model_takes_in_a_lasting_cluster_and_says_whose_label_it_got(memory, size):
    rng, model = np.random.default_rng(0), covering(5, max_clusters=3, memory=memory)
    for _ in range(150):
        model.update(around(rng, LINE, size))
    label, rounds = model.predict([[100]]).item(), []
    for _ in range(25):
        rounds.append(model.update(around(rng, [[0], [50], [900]], size)))
        model = pickle.loads(pickle.dumps(model))
    [change] = [report for report in rounds if report.born]
    assert change.born == change.retired == change.replaced == (label,)
    assert abs(model.centers[label, 0] - 900) < 3 and model.describe()[label].born == change.index


@full
def test_a_lasting_cluster_that_is_the_smallest_stays_out():
    rng = np.random.default_rng(0)
    model = full_model(rng, 5)
    assert not any(model.update(around(rng, LINE * 2 + [[900]])).born for _ in range(150))


def topics(rng, n_topics, noise=0.5):
    truth = rng.permutation(np.repeat(np.arange(n_topics), 20))
    offsets = np.broadcast_to(noise, n_topics)[truth, None] * rng.normal(size=(len(truth), 64))
    return rng.normal(size=(n_topics, 64))[truth] + offsets, truth


def streamed(model, points):
    for start in range(0, len(points), 100):
        model.update(points[start : start + 100])
    return model


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
@pytest.mark.parametrize("n_topics", [3, 30, 400])
@pytest.mark.parametrize(("seed", "center_type"), [(0, "medoid"), (1, "median")])
def test_auto_finds_few_topics_and_hundreds(metric, n_topics, seed, center_type):
    points, truth = topics(np.random.default_rng(seed), n_topics)
    options = {"metric": metric, "center_type": center_type, "max_clusters": 1000}
    model = streamed(covering("auto", **options), points)
    assert adjusted_rand_score(truth, model.predict(points)) > 0.95
    fitted = OnlineKMedians("auto", radius="auto", random_state=seed, **options).fit(points)
    assert adjusted_rand_score(truth, fitted.labels_) > 0.95


@pytest.mark.parametrize("digits", [0, 9])
def test_auto_keeps_near_clusters_apart_beside_a_far_one_also_on_a_grid(digits):
    points = around(np.random.default_rng(0), [[0, 0], [20, 0], [0, 20], [500, 0]], 1000)
    assert len(streamed(covering("auto"), points.round(digits)).labels) == 4


def test_a_fit_has_the_labels_from_0_up_whatever_becomes_of_init():
    points = around(np.random.default_rng(0), LINE, 300)
    for init, n_fixed in ([[0], [0.5]], 0), ([[0], [0.5]], 1), ([[900], [0]], 0):
        model = OnlineKMedians("auto", radius=5, init=init, n_fixed=n_fixed).fit(points)
        assert set(model.labels_) == {0, 1, 2} and model.predict([[0]]).tolist() == [0]
        assert model.predict(model.cluster_centers_).tolist() == [0, 1, 2]
        assert model.partial_fit(points + 200).last_round_.born == (3, 4, 5)
    fixed = OnlineKMedians("auto", radius=5, init=[[900], [800]], n_fixed=1).fit(points)
    assert set(fixed.labels_) == {1, 2, 3} and fixed.cluster_centers_[0].tolist() == [900]


def warnings_of(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return " ".join(str(warning.message) for warning in caught)


def one_by_one(model, points):
    for x in naive.as_dicts(points):
        model.learn_one(x)


def by_distances(points):
    return OnlineKMedians("auto", radius=0.001, metric="precomputed").fit(cdist(points, points))


@pytest.mark.parametrize(
    "learn",
    [
        lambda points: streamed(covering(0.001), points),
        lambda points: OnlineKMedians("auto", radius=0.001).fit(points),
        lambda points: OnlineKMedians("auto", radius=0.001).fit(points[:60]),
        lambda points: OnlineKMedians("auto", radius=0.001).partial_fit(points),
        by_distances,
        lambda points: one_by_one(
            LearnMedianClusterer("auto", radius=0.001, window_size=5), points
        ),
        lambda points: one_by_one(LearnMedianDetector("auto", radius=0.001, scale=False), points),
    ],
)
def test_a_radius_far_too_small_is_warned_of_once_with_one_that_works(learn):
    points = around(np.random.default_rng(0), SPOTS[:3], 900)
    pattern = r"(\d+) of (\d+) sampled points are unexplained.*? Try radius=([\d.]+)"
    [(n_unexplained, n_points, radius)] = re.findall(pattern, warnings_of(lambda: learn(points)))
    assert 0.9 * int(n_points) < int(n_unexplained) <= int(n_points)
    assert len(streamed(covering(float(radius)), points).labels) == 3


@pytest.mark.parametrize("pairs_come_in", [0, 3])
def test_neither_warning_hides_the_other_and_a_saved_model_repeats_none(pairs_come_in):
    rng = np.random.default_rng(0)

    def learn():
        model = covering(0.001, max_clusters=2)
        for t in range(8):
            pairs = np.repeat(SPOTS[:3], 2 if t == pairs_come_in else 0, axis=0)
            model.update(np.vstack([around(rng, SPOTS, 250), pairs]))
            model = pickle.loads(pickle.dumps(model))

    said = warnings_of(learn)
    assert said.count("unexplained") == said.count("max_clusters=2") == 1


def test_sound_streams_with_many_lone_points_get_no_warning_of_the_radius():
    rng = np.random.default_rng(0)
    texts = LearnMedianTextClusterer(radius=1.1, seed=0)
    words = [dict.fromkeys(map(str, rng.integers(5000, size=8)), 1.0) for _ in range(400)]
    assert not warnings_of(lambda: [texts.learn_one(x) for x in words])
    crowded = 1000 * rng.random((400, 2))[rng.integers(400, size=2000)]
    crowded += 0.1 * rng.normal(size=crowded.shape)
    assert "unexplained" not in warnings_of(lambda: streamed(covering(1), crowded))
    noisy = np.where(
        rng.random((900, 1)) < 0.7, 1e4 * rng.random((900, 2)), around(rng, SPOTS, 900)
    )
    assert not warnings_of(lambda: streamed(covering(5), noisy))
