"""With `n_clusters="auto"`, a model of any age meets new clusters, and invents none."""

import warnings

import numpy as np
import pytest

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.sklearn import OnlineKMedians
from tests.test_counting import SPOTS, around

BLOBS = np.array([[0, 0], [10, 0], [5, 9]])


def blobs(rng, third=1 / 3, spots=BLOBS):
    means = rng.choice(spots, 100, p=[(1 - third) / 2] * 2 + [third])
    return means + rng.normal(size=(100, 2))


@pytest.mark.parametrize("options", [{}, {"memory": 5}, {"memory": 200}, {"scale": True}], ids=str)
@pytest.mark.parametrize(("share", "patience"), [(0.3, 5), (0.05, 15)])
@pytest.mark.parametrize(("age", "far"), [(20, 1), (1000, 1), (100, 100)])
def test_a_new_cluster_gets_a_label_soon_and_keeps_it(options, share, patience, age, far):
    far = 1 if "scale" in options else far  # So far a cluster would set the units.
    rng, model = np.random.default_rng(age), LearnMedian("auto", seed=0, **options)
    for _ in range(age):
        model.update(blobs(rng, 0))
    old, spots, born = model.predict(BLOBS[:2]).tolist(), BLOBS * [[1], [1], [far]], []
    for t in range(300):
        report = model.update(blobs(rng, share, spots))
        born += report.born
        assert not report.replaced + report.retired
        assert (
            model.predict(spots).tolist()[: 2 + (t >= patience - 1)]
            == [*old, *born][: 2 + (t >= patience - 1)]
        )
    assert len(born) == 1


@pytest.mark.parametrize("memory", ["auto", 5])
@pytest.mark.parametrize("seed", range(8))
def test_a_visitor_takes_no_label_from_a_steady_cluster(seed, memory):
    rng, model = np.random.default_rng(seed), LearnMedian("auto", memory=memory, seed=seed)
    spots = np.array([[0, 0], [20, 0], [0, 20], [40, 40]])
    for t in range(120):
        report = model.update(around(rng, spots[: 3 + (30 <= t < 60)]))
        labels = model.predict(spots).tolist()
        steady = labels[:3] if t < 10 else steady  # noqa: F821
        assert labels[:3] == steady
        assert t < 10 or report.born == (tuple(labels[3:]) if t == 30 else ())


def test_after_fit_one_batch_adds_its_new_clusters():
    rng = np.random.default_rng(0)
    model = OnlineKMedians("auto", random_state=0).fit(around(rng, SPOTS[:4], 5000))
    old = model.predict(SPOTS[:4]).tolist()
    model.partial_fit(around(rng, SPOTS[:6], 5000))
    assert model.last_round_.born == (4, 5) and model.predict(SPOTS[:4]).tolist() == old


def with_outliers(rng):
    return np.where(rng.random((100, 1)) < 0.05, rng.uniform(-300, 300, (100, 2)), blobs(rng))


STREAMS = {
    "rounded": (lambda rng: rng.normal(size=(100, 2)).round(), 1),
    "rounded coarsely": (lambda rng: 0.5 * (2 * rng.normal(size=(100, 1))).round(), 1),
    "counts": (lambda rng: rng.poisson(4, (100, 2)), 1),
    "low counts": (lambda rng: rng.poisson(1, (100, 3)), 1),
    "rounded blobs": (lambda rng: blobs(rng).round(), 3),
    "repeats": (lambda rng: np.repeat(blobs(rng)[:10], 10, axis=0), 3),
    "states": (lambda rng: rng.choice(BLOBS, 100), 3),
    "an exact state": (lambda rng: np.where(rng.random((100, 1)) < 0.3, -30, blobs(rng, 0)), 3),
    "outliers": (with_outliers, 3),
    "flags": (lambda rng: np.hstack([blobs(rng), rng.integers(2, size=(100, 3))]), 3),
}


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("name", STREAMS)
def test_grids_repeats_and_outliers_make_no_clusters(name, scale):
    (draw, k), counts = STREAMS[name], []
    for seed in range(3):
        rng, model = np.random.default_rng(seed), LearnMedian("auto", scale=scale, seed=seed)
        for t in range(150):
            model.update(draw(rng))
            counts += [len(model.centers)] * (t >= 40)
    assert set(counts) == {k}


def test_one_cluster_on_many_features_is_warned_of_once():
    rng, model = np.random.default_rng(0), LearnMedianClusterer("auto", seed=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for point in rng.normal(size=(1500, 40)):
            model.learn_one(dict(enumerate(point)))
    assert ["give n_clusters a number" in str(warning.message) for warning in caught] == [True]
    with pytest.warns(UserWarning, match="only one cluster"):
        OnlineKMedians("auto").fit(rng.normal(size=(500, 40)))
