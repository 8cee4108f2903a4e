"""The option `radius`."""

import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian, LearnMedianClusterer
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


def test_at_the_limit_the_faintest_makes_room_with_one_warning():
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
