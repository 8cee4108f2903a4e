import itertools
import time

import numpy as np
import pytest
from river import cluster, preprocessing
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedianClusterer
from river_lmedian.evaluation import compare
from river_lmedian.evaluation.comparison import figure_of
from tests import naive

POINTS = naive.blobs(np.random.default_rng(0), 65)
STREAM = [{"x": x, "y": y} for x, y in POINTS.tolist()]


class LastTwo:
    """Its centers are the last two points, changed in place as river's are."""

    def __init__(self):
        self.centers, self.n = {0: {"x": 0.0, "y": 0.0}, 1: {"x": 0.0, "y": 0.0}}, 0

    def learn_one(self, x):
        self.centers[self.n % 2].update(x)
        self.n += 1

    def predict_one(self, x):
        return self.n % 2


class Failing(LastTwo):
    def __init__(self, fail):
        super().__init__()
        self.fail = fail

    def learn_one(self, x):
        if self.n == 25:
            self.fail()
        super().learn_one(x)


def test_every_figure_equals_a_naive_count():
    def best_cost(window):
        return min(naive.cost(pair, window) for pair in itertools.combinations(window, 2))

    def labels(centers, window):
        return np.linalg.norm(window[:, None] - centers, axis=2).argmin(axis=1)

    classes = [int(x > POINTS[:, 0].mean()) for x in POINTS[:, 0]]
    stream = zip(STREAM, classes, strict=True)
    score = compare(stream, {"m": LastTwo()}, window_size=10, best_cost=best_cost)["m"]
    windows = [(POINTS[i - 2 : i], POINTS[i : i + 10]) for i in range(10, 60, 10)]
    assert score.loss == pytest.approx(
        np.mean([naive.cost(c, w) / best_cost(w) for c, w in windows])
    )
    assert score.point_cost == pytest.approx(
        np.linalg.norm(POINTS[10:] - POINTS[8:-2], axis=1).mean()
    )
    assert score.label_changes == pytest.approx(
        np.mean([labels(c, w) != labels(w[-2:], w) for c, w in windows])
    )
    assert score.adjusted_rand == pytest.approx(
        adjusted_rand_score(classes[10:], np.arange(55) % 2)
    )
    assert (score.n_centers, score.n_points, score.n_windows) == (2, 65, 5)


def test_a_model_that_crashes_or_hangs_is_reported_and_holds_up_no_other():
    models = {"crash": Failing(lambda: 1 / 0), "hang": Failing(lambda: time.sleep(3600))}
    result = compare(iter(STREAM), {**models, "sound": LastTwo()}, window_size=10, time_limit=2)
    assert result["crash"].problem.startswith("crashed after 25 points: ZeroDivisionError")
    assert result["hang"].problem == "too slow: stopped after 25 points"
    assert (next(iter(result)), result["sound"].n_points) == ("sound", 65)
    assert "* hang too slow" in repr(result)


def test_the_default_peers_all_finish():
    scaled = (POINTS - POINTS.mean(axis=0)) / POINTS.std(axis=0)
    result = compare([dict(enumerate(p)) for p in scaled.tolist()], n_clusters=3, window_size=10)
    assert len(result) == 8
    assert all(score.problem is None and score.loss > 0.9 for score in result.values())


def test_a_model_with_more_centers_is_ranked_after_the_others():
    result = compare(
        STREAM,
        {"four": LearnMedianClusterer(4, 10), "two": LastTwo()},
        n_clusters=2,
        window_size=10,
    )
    assert list(result) == ["two", "four"]
    assert result["four"].loss < result["two"].loss


def test_a_bad_point_is_the_streams_fault():
    with pytest.raises(ValueError, match="'y' is nan"):
        compare([*STREAM, {"x": 1, "y": float("nan")}], [LastTwo()])


@pytest.mark.parametrize("n_features", [1, 2, 5])
@pytest.mark.parametrize("n_points", [1, 65])
def test_the_picture_shows_each_loss_and_two_models_centers(tmp_path, n_features, n_points):
    points = naive.blobs(np.random.default_rng(0), n_points, d=n_features)
    stream = [{f"${i}_$": value for i, value in enumerate(p)} for p in points.tolist()]
    models = [preprocessing.StandardScaler() | LearnMedianClusterer(3, 10), cluster.KMeans(2)]
    result = compare(stream, models, window_size=10)
    result.plot(tmp_path / "picture.svg")
    losses, *paths = figure_of(result).axes
    assert "<svg" in (tmp_path / "picture.svg").read_text()
    assert len(losses.lines) == 2 * (n_points > 1)
    assert sorted(len(axes.lines) for axes in paths) == ([2, 3] if n_points > 1 else [1, 2])
