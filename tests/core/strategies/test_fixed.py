import numpy as np
import pytest

from river_lmedian import LearnMedian
from tests import naive


def trained(windows, k, memory, **options):
    model = LearnMedian(k, seed=0, memory=memory, **options)
    for window in windows:
        model.update(window)
    return model


@pytest.mark.parametrize("center_type", ["medoid", "median"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_whole_past_gets_its_centers_in_any_order(order, center_type):
    points = naive.blobs(np.random.default_rng(0), 20_000, k=5, spread=1)
    points = points[points[:, 0].argsort()][::order]
    model = trained(np.split(points, 200), 5, "all", center_type=center_type)
    true = [[10 * i, 0] for i in range(5)]
    assert naive.cost(model.centers, points) < 1.02 * naive.cost(true, points)


def test_the_whole_past_counts_points_by_their_weights_and_not_by_their_windows():
    model = trained([[[0.0], [1.0]]] * 30, 1, "all")
    model.update([[50.0]], [59])
    assert model.centers[0, 0] <= 1
    model.update([[50.0]], [30])
    assert model.centers.tolist() == [[50]]


def test_the_whole_past_forgets_neither_an_outlier_nor_a_stuck_sensor():
    rng = np.random.default_rng(0)
    usual = [rng.normal(size=(50, 1)) for _ in range(100)]
    model = trained([*usual[:5], [[1e9]], np.full((50, 1), -999.0), *usual[5:]], 3, "all")
    assert {1e9, -999} < set(model.centers[:, 0])


@pytest.mark.parametrize("half_life", [3, 10.5, 40])
def test_a_new_cluster_outweighs_the_old_after_one_half_life(half_life):
    rng = np.random.default_rng(0)
    model = trained(rng.normal(size=(300, 40, 1)), 1, half_life)
    for n_windows in range(1, 100):  # noqa: B007
        model.update(rng.normal(size=(40, 1)) + 1000)
        if model.centers[0, 0] > 500:
            break
    assert n_windows == pytest.approx(half_life + 0.5, rel=0.1, abs=1)


def test_a_tiny_half_life_gives_the_last_point():
    model = trained(np.arange(30.0).reshape(3, 10, 1), 1, 1e-9)
    assert model.centers.tolist() == [[29]]
