import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.base.arrays import FAR
from river_lmedian.core.metric import kernels
from river_lmedian.core.metric.distances import within
from river_lmedian.core.metric.medians import medians
from river_lmedian.core.metric.names import ARC, BUILT_IN, EUCLIDEAN, MEDIAN_METRICS, METRICS
from river_lmedian.core.metric.record import Metric
from tests import naive


def great_circle(p, q):
    lat1, lon1, lat2, lon2 = map(math.radians, (*p, *q))
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(
        lon2 - lon1
    )
    return 6371.0088 * math.acos(max(-1, min(1, cosine)))


FORMULAS = {
    "euclidean": cdist,
    "manhattan": lambda a, b: cdist(a, b, "cityblock"),
    "cosine": lambda a, b: np.sqrt(2 * np.maximum(cdist(a, b, "cosine"), 0)),
    "haversine": lambda a, b: cdist(a, b, great_circle),
}


@pytest.mark.parametrize("name", METRICS)
@given(seed=naive.seeds, n=st.sampled_from([1, 7, 257, 600]), d=st.sampled_from([2, 3, 9, 17, 70]))
def test_named_metrics_agree_with_their_formulas(name, seed, n, d):
    rng, metric = np.random.default_rng(seed), Metric.named(name)
    d = 2 if metric.is_geographic else d
    centers, points = rng.uniform(-90, 90, (5, d)), rng.uniform(-90, 90, (n, d))
    expected = FORMULAS[name](centers, points)
    np.testing.assert_allclose(metric.distances(centers, points), expected, 1e-7, 1e-7)
    np.testing.assert_allclose(metric.distances(points, centers), expected.T, 1e-7, 1e-7)
    labels, gaps = metric.nearest(centers, points)
    assert labels.tolist() == expected.argmin(axis=0).tolist()
    np.testing.assert_allclose(gaps, expected.min(axis=0), 1e-7, 1e-7)
    sized, tried = metric.sized_for(points), rng.integers(n, size=(5, 6))
    own = [FORMULAS[name](points[[p]], points[tried[labels[p]]])[0] for p in range(n)]
    np.testing.assert_allclose(within(sized, sized.rows(points), labels, tried), own, 1e-7, 1e-3)
    assert metric.finder(centers)(points[0].tobytes()) == (labels[0], pytest.approx(gaps[0]))


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
def test_one_point_with_a_bad_value_gets_no_label(name, value):
    assert Metric.named(name).finder(np.eye(2))(np.array([1.0, value]).tobytes())[0] == -1


def test_distances_stay_exact_far_from_the_origin():
    points = np.array([[1e12, 1e12], [1e12 + 3, 1e12 + 4]])
    assert Metric.named("euclidean").distances(points, points).tolist() == [[0, 5], [5, 0]]


def test_spellings_of_one_place_are_no_distance_apart():
    a, b = np.array([[10.0, 180], [90, 0]]), np.array([[10.0, -180], [90, 77]])
    assert Metric.named("haversine").distances(a, b).diagonal().tolist() == [0, 0]


def test_the_zero_vector_is_at_right_angles_to_every_direction():
    points = np.array([[0.0, 0], [3, 4], [6, 8]])
    distances = Metric.named("cosine").distances(points, points)
    np.testing.assert_allclose(
        distances, math.sqrt(2) * np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    )


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda a, b: 1.0, "returned shape"),
        (lambda a, b: cdist(a, b) * np.nan, "returned nan"),
        (lambda a, b: -cdist(a, b), "not negative"),
        (lambda a, b: "far", "matrix of numbers"),
    ],
)
def test_a_callables_bad_answer_is_named(function, message):
    with pytest.raises(ValueError, match=message):
        LearnMedian(2, metric=function).update([[0.0], [1.0], [5.0]])


def test_a_callables_rounding_error_does_not_split_a_point():
    model = LearnMedian(3, metric=lambda a, b: cdist(a, b) + 1e-9)
    model.update([[1.0], [1.0], [1.0], [2.0]])
    assert model.centers.tolist() == [[1.0], [2.0]]


@pytest.mark.parametrize("name", MEDIAN_METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_medians_cost_no_more_than_a_general_solver_finds(name, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(30, 2)) * 12 + (45, 170)
    weights, metric = rng.uniform(0.1, 3, 30), Metric.named(name)

    def cost(center):
        return weights @ FORMULAS[name](points, center[None])[:, 0]

    rows = (metric := metric.sized_for(points)).rows(points)
    [median] = metric.points(medians(metric, rows[:1], rows, weights, np.zeros(30, int)))
    assert cost(median) <= minimize(cost, points.mean(axis=0), method="Nelder-Mead").fun * 1.0002


def test_a_median_on_the_sphere_can_lie_on_the_date_line():
    model = LearnMedian(1, metric="haversine", center_type="median")
    model.update([[1, 179], [-1, 179], [1, -179], [-1, -179]])
    np.testing.assert_allclose(np.abs(model.centers), [[0, 180]], atol=0.01)


def test_a_point_with_most_of_the_weight_is_the_median_exactly():
    model = LearnMedian(1, center_type="median")
    model.update([[0.1, 0.3], [1, 0], [0, 1]], [5, 1, 1])
    assert model.centers.tolist() == [[0.1, 0.3]]


def test_a_callable_may_write_to_its_arguments():
    def careless(a, b):
        distances = cdist(a, b)
        a[:], b[:] = 0, 0
        return distances

    model = LearnMedian(2, metric=careless)
    model.update([[1.0], [1.0], [5.0]])
    assert model.centers.tolist() == [[1], [5]]


def test_arcs_are_exact_from_neighbours_to_antipodes():
    chords = np.concatenate([np.geomspace(1e-11, 2, 500), np.linspace(0, 2, 500)])
    expected = 2 * 6371.0088 * np.arcsin(chords / 2)
    kernels.finish(ARC, FAR, arcs := chords**2)
    np.testing.assert_allclose(arcs, expected, rtol=1e-12)


@pytest.mark.parametrize("name", ["euclidean", "manhattan"])
def test_many_centers_are_taken_a_group_at_a_time(name):
    rng, metric = np.random.default_rng(0), Metric.named(name)
    centers, points = rng.random((150, 13)), rng.random((300, 13))
    expected = FORMULAS[name](centers, points)
    np.testing.assert_allclose(metric.distances(centers, points), expected)
    assert metric.nearest(centers, points).labels.tolist() == expected.argmin(axis=0).tolist()


@pytest.mark.parametrize("step", ["coordinates", "finishing", "median"])
def test_a_metric_with_a_step_that_the_code_lacks_gives_an_error(step, monkeypatch):
    monkeypatch.setitem(BUILT_IN, EUCLIDEAN, BUILT_IN[EUCLIDEAN]._replace(**{step: 99}))
    with pytest.raises(NotImplementedError, match="branch"):
        LearnMedian(1, center_type="median").update([[0.0, 1], [2, 3], [4, 4]])
