import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from river_lmedian.core.search import swaps
from tests import naive


def problem(seed, n, m):
    rng = np.random.default_rng(seed)
    return cdist(rng.random((n, 2)), rng.random((m, 2))), rng.uniform(0.1, 2, n)


def neighbours(distances, weights, chosen):
    for position in range(len(chosen)):
        for column in range(distances.shape[1]):
            swapped = [*chosen[:position], column, *chosen[position + 1 :]]
            yield weights @ distances[:, swapped].min(axis=1)


@given(seed=naive.seeds, m=st.sampled_from([6, 30, 64, 65, 150]), k=st.integers(1, 6))
def test_the_search_ends_where_no_swap_helps(seed, m, k):
    distances, weights = problem(seed, 40, m)
    chosen = np.arange(k)
    labels, gaps, *_ = swaps.improve(distances, weights, chosen, 1000, 0.0, 0)
    assert len(set(chosen)) == k
    assert labels.tolist() == distances[:, chosen].argmin(axis=1).tolist()
    assert gaps.tolist() == distances[:, chosen].min(axis=1).tolist()
    assert weights @ gaps <= min(neighbours(distances, weights, chosen)) * (1 + 1e-9)


@given(seed=naive.seeds, k=st.integers(1, 5))
def test_one_swap_is_the_best_of_its_block(seed, k):
    distances, weights = problem(seed, 25, 12)
    expected = min(neighbours(distances, weights, range(k)))
    assert weights @ swaps.improve(distances, weights, np.arange(k), 1, 0.0, 0)[1] == pytest.approx(
        expected
    )


def test_the_search_comes_close_to_brute_force():
    ratios = []
    for seed in range(30):
        distances, weights = problem(seed, 20, 12)
        _, gaps, *_ = swaps.improve(distances, weights, np.arange(3), 1000, 0.0, 0)
        ratios.append(weights @ gaps / naive.best_cost(distances, weights, 3))
    assert min(ratios) >= 1 - 1e-12
    assert np.mean(ratios) < 1.01


@given(seed=naive.seeds, far=st.sampled_from([1, 1e6, 1e12]), ties=st.booleans())
def test_corrected_prices_stay_true_through_many_swaps_and_outliers(seed, far, ties):
    rng = np.random.default_rng(seed)
    points = rng.integers(12, size=(300, 2)) * 1.0 if ties else rng.random((300, 2))
    points[40:43] *= far
    distances, weights, chosen = cdist(points, points[:90]), rng.random(300), np.arange(25)
    labels, gaps, old_gaps, next_gaps = swaps.improve(distances, weights, chosen, 1000, 0.0, 0)
    assert next_gaps.tolist() == np.sort(distances[:, chosen])[:, 1].tolist()
    assert old_gaps.tolist() == distances[:, :25].min(axis=1).tolist()
    assert labels.tolist() == distances[:, chosen].argmin(axis=1).tolist()
    assert gaps.tolist() == distances[:, chosen].min(axis=1).tolist()
    assert weights @ gaps <= min(neighbours(distances, weights, chosen)) * (1 + 1e-9)
