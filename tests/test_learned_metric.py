"""`scale="learn"`, in every front end."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from sklearn.metrics import adjusted_rand_score

from beam_pipeline import AssignClusters, LearnMedianCenters
from benchmarks.labels import our_labels
from benchmarks.learned import beside_noise, calm, log_normal
from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.cli import main
from river_lmedian.core.metric.mixing import gains, mixed, mixed_singly, unmixed
from river_lmedian.sklearn import OnlineKMedians
from tests import naive
from tests.beam import harness

POINTS, TRUTH = beside_noise(1)


def fed(points, **options):
    model = LearnMedian(4, scale="learn", seed=0, **options)
    for window in np.split(points, len(points) // 100):
        model.update(window)
    return model


@given(seed=naive.seeds)
def test_the_mixing_is_the_matrix_that_its_rows_describe(seed):
    rng = np.random.default_rng(seed)
    mixing, points = rng.normal(0, 0.2, (5, 6)), rng.normal(size=(7, 6))
    matrix = np.diag(np.exp(mixing[0])) @ (np.eye(6) + mixing[1:3].T @ mixing[3:])
    np.testing.assert_allclose(mixed(points, mixing), points @ matrix)
    np.testing.assert_allclose(unmixed(points @ matrix, mixing), points)
    np.testing.assert_allclose(gains(mixing), np.linalg.norm(matrix, axis=1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [beside_noise, log_normal])
def test_clusters_are_found_where_units_alone_fail(make, seed):
    points, truth = make(seed)
    plain, own = (our_labels(points, 4, scale=scale, seed=seed)[100:] for scale in (True, "learn"))
    assert (
        adjusted_rand_score(truth[100:], plain) < 0.7 < 0.9 < adjusted_rand_score(truth[100:], own)
    )


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_centers_are_in_the_datas_own_units(metric):
    points, truth = log_normal(0)
    assert set(map(tuple, fed(points, metric=metric).centers)) <= set(map(tuple, points))
    model = fed(points, metric=metric, center_type="median")
    for kind in range(4):
        [label] = model.predict([middle := np.median(points[truth == kind], axis=0)])
        np.testing.assert_allclose(model.centers[label], middle, rtol=0.35)


def test_an_old_model_learns_that_other_features_matter_now():
    model = fed(np.vstack([beside_noise(2, n_rows=30_000)[0], *[POINTS[:, ::-1]] * 3]))
    assert adjusted_rand_score(TRUTH, model.predict(POINTS[:, ::-1])) > 0.9


def test_labels_are_steady_and_many_features_take_no_square():
    assert calm(10, "learn")[1] < 0.001
    sizes = [len(pickle.dumps(fed(beside_noise(0, n, 500)[0]))) for n in (200, 800)]
    assert sizes[1] < 4.5 * sizes[0]


def test_gaps_categories_and_files_go_with_it(tmp_path):
    frame = pd.DataFrame(POINTS, columns=list("abcdefghijkl"))
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.02)
    frame["plan"], frame["never"] = np.where(TRUTH % 2, "x", "y"), np.nan
    model = LearnMedianClusterer(4, scale="learn", missing="fill", categories=["plan"], seed=0)
    model.learn_many(frame[:2000])
    model.save(tmp_path / "m")
    for own in model, (loaded := LearnMedianClusterer.load(tmp_path / "m")):
        own.learn_many(frame[2000:])
    labels = model.predict_many(frame).tolist()
    assert labels == list(map(loaded.predict_one, frame.to_dict("records")))
    assert adjusted_rand_score(TRUTH, labels) > 0.9
    assert all(c.distinctive[0][0] in ("a", "b") for c in model.describe().values())


def test_scikit_learn_the_command_and_beam_have_it(tmp_path, capsys):
    fitted = OnlineKMedians(4, scale="learn", random_state=0).fit(POINTS)
    assert adjusted_rand_score(TRUTH, fitted.labels_) > 0.9
    pd.DataFrame(POINTS, columns=list("abcdefghijkl")).to_csv(
        rows := tmp_path / "a.csv", index=False
    )
    assert not main(["cluster", str(rows), "-k", "4", "--learn-scale", "--json"])
    units = json.loads(capsys.readouterr().out)["units"]
    assert max(units[:2]) < min(units[2:])

    points = log_normal(0)[0][:500]
    timed = [(i * harness.SECONDS / 100, point) for i, point in enumerate(points.tolist())]
    learn = LearnMedianCenters(4, scale="learn")
    labelled, _ = harness.run(harness.batch(timed), lambda p: p | AssignClusters(p | learn))
    labels = {tuple(point): label for point, label in labelled}
    assert [labels[tuple(p)] for p in points[400:]] == fed(points).predict(points[400:]).tolist()


def test_it_refuses_to_choose_k():
    with pytest.raises(ValueError, match="needs a number for n_clusters"):
        LearnMedian("auto", scale="learn")


@pytest.mark.parametrize("flaw", ["wild values", "copies of a noise column", "50 noise columns"])
def test_what_could_mislead_the_search_does_not(flaw):
    points, truth = beside_noise(3, 50 if "50" in flaw else 10)
    if flaw == "wild values":
        points[::97, 3], points[5::211, 0] = 1e99, -9999
    if "copies" in flaw:
        points = np.hstack([points, points[:, 2:3].repeat(8, axis=1)])
    assert adjusted_rand_score(truth, fed(points).predict(points)) > 0.9


def two_clusters(rng, gap):
    """Return two clusters that are so far apart in one feature, beside six of noise."""
    points, truth = rng.normal(size=(2000, 7)), rng.integers(2, size=2000)
    points[:, 0] += gap * truth
    return points, truth


def worse_index(points, truth, seed, **options):
    """Return the Rand index of a stream's second half or that of `fit`, whichever is lower."""
    streamed = our_labels(points, 2, scale="learn", seed=seed, **options)
    fitted = OnlineKMedians(2, scale="learn", random_state=seed, **options).fit(points[:600])
    return min(
        adjusted_rand_score(truth[1000:], streamed[1000:]),
        adjusted_rand_score(truth, fitted.predict(points)),
    )


COINS = {
    "even": lambda draws: draws[:, 0] < 0.5,
    "other values": lambda draws: np.where(draws[:, 0] < 0.5, -7.5, 1000),
    "uneven": lambda draws: draws[:, 0] < 0.25,
    "several": lambda draws: draws[:, :4] < [0.5, 0.5, 0.3, 0.1],
    "one-hot": lambda draws: (draws[:, :1] < 0.5) == [True, False],
    "with glitches": lambda draws: np.where(draws[:, 1] < 0.003, 0.5, draws[:, 0] < 0.5),
    "a category": lambda draws: draws[:, 0] < 0.5,
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("coin", COINS)
def test_a_coin_is_no_pair_of_clusters(coin, seed):
    rng = np.random.default_rng(seed)
    points, truth = two_clusters(rng, gap=4.5)
    points = np.column_stack([points, COINS[coin](rng.random((2000, 4)))])
    categories = [7] if coin == "a category" else None
    assert worse_index(points, truth, seed, categories=categories) > 0.9


@pytest.mark.parametrize("seed", range(2))
def test_a_flag_that_agrees_with_a_cluster_helps_even_beside_a_coin(seed):
    rng = np.random.default_rng(seed)
    points, truth = two_clusters(rng, gap=3)
    flagged = np.column_stack([points, truth, rng.integers(2, size=2000)])
    assert worse_index(points, truth, seed) < 0.8 < 0.97 < worse_index(flagged, truth, seed)


@pytest.mark.parametrize("width", [2, 13, 50])
def test_a_points_coordinates_do_not_depend_on_its_company(width):
    rng = np.random.default_rng(0)
    mixing, points = rng.normal(size=(1 + 2 * width, width)), rng.normal(size=(99, width))
    alone = np.vstack([mixed_singly(point[None], mixing) for point in points])
    np.testing.assert_array_equal(mixed_singly(points, mixing), alone)
