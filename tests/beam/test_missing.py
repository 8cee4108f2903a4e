import logging

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from beam_pipeline import AssignClusters, LearnMedianCenters
from river_lmedian import LearnMedian
from tests.beam.harness import (
    batch,
    bounded_runners,
    by_the_core,
    run,
    stream,
    stream_runners,
    timed_points,
)

TIMED = [(t, [a, np.nan if i % 3 else b]) for i, (t, (a, b)) in enumerate(timed_points(3, 60))]
GAPS = [{}, {"b": None}, {"b": np.nan}]
DICTS = [
    (t, {"a": a, **(GAPS[i // 3 % 3] if i % 3 else {"b": b})})
    for i, (t, (a, b)) in enumerate(TIMED)
]
EMPTY = [(1.25, {}), (61.25, {"a": None})]


def expected():
    return by_the_core(TIMED, LearnMedian(4, seed=0, missing="fill"))


def centers_and_labels(points):
    centers = points | LearnMedianCenters(4, missing="fill")
    return centers, points | AssignClusters(centers, with_distance=True)


@bounded_runners
def test_gaps_give_the_cores_centers_and_labels_use_what_is_there(runner):
    centers, labelled, _ = run(batch(DICTS), centers_and_labels, runner=runner)
    assert sorted(centers) == expected()
    by_first_value = {x["a"]: (label, distance) for x, label, distance in labelled}
    for time, point in TIMED:
        own = np.array(expected()[int(time // 60)].centers)
        distances = np.sqrt(np.nansum((own - point) ** 2, axis=1))
        assert by_first_value[point[0]] == (distances.argmin(), pytest.approx(distances.min()))


@stream_runners
def test_a_stream_with_gaps_and_empty_points_gives_the_cores_centers(runner):
    source = stream(DICTS[:70] + EMPTY, 60, DICTS[70:])
    centers, _ = run(source, LearnMedianCenters(4, missing="fill"), runner=runner)
    assert sorted(centers) == expected()


def test_a_window_with_gaps_that_is_too_large_to_keep_gives_the_true_centers():
    rng, true = np.random.default_rng(0), np.array([[0.0, 50], [10, 70], [20, 30]])
    points = true[rng.integers(3, size=30_000)] + rng.normal(size=(30_000, 2))
    points[::3, 1] = points[:5] = np.nan
    [result], _ = run(batch([(0, points)]), LearnMedianCenters(3, missing="fill"))
    assert result.n_points == 29_995
    assert cdist(true, result.centers).min(axis=1).max() < 0.5


def test_a_missing_vector_is_no_feature_and_a_long_absence_is_logged(caplog):
    timed = [(0, {"x": 1, "v": [2, 3]})] + [(60 * i, {"x": 1, "v": None}) for i in range(11)]
    with caplog.at_level(logging.WARNING):
        centers, _ = run(batch(timed), LearnMedianCenters(1, missing="fill"))
    assert [result.centers for result in centers] == [[[2, 3, 1]]] * 11
    assert caplog.text.count("'v.0', 'v.1' has been missing for 10 windows") == 1


def test_a_misspelled_feature_is_logged_and_half_a_position_is_a_bad_row(caplog):
    with caplog.at_level(logging.WARNING):
        run(batch([(0, {"temp": 1, "Load": 2})]), LearnMedianCenters(1, features=["temp", "load"]))
    assert "'load' (did you mean 'Load'?)" in caplog.text
    learn = LearnMedianCenters(1, metric="haversine", features=["lat", "lon"])
    points = batch([(0, {"lat": 48.1}), (1, {"lat": 48.1, "lon": 11.6})])
    [result], [rejected], _ = run(points, learn.with_exception_handling())
    assert result.centers == [[48.1, 11.6]] and "no 'lon'" in rejected.reason
