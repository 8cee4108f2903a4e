import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.paper.hindsight import best_centers, best_fractional
from tests import naive


def textbook_bound(distances, demand, k):
    n, m = distances.shape
    served_by_open = np.hstack([-np.tile(np.eye(m), (n, 1)), np.eye(n * m)])
    served_once = np.hstack([np.zeros((n, m)), np.kron(np.eye(n), np.ones(m))])
    equal = np.vstack([served_once, np.repeat([1, 0], [m, n * m])])
    costs = np.concatenate([np.zeros(m), (demand[:, None] * distances).ravel()])
    return linprog(costs, served_by_open, np.zeros(n * m), equal, [1] * n + [k], (0, 1)).fun


@given(seed=naive.seeds, k=st.integers(1, 4))
def test_the_optima_equal_brute_force_and_the_textbook_program(seed, k):
    rng = np.random.default_rng(seed)
    distances, demand = rng.random((12, 8)), rng.integers(1, 4, 12).astype(float)
    least = min(demand @ distances[:, c].min(axis=1) for c in itertools.combinations(range(8), k))
    optimum = best_centers(distances, demand, k)
    assert (optimum.exact, optimum.cost) == (True, pytest.approx(least, rel=1e-5))
    bound = textbook_bound(distances, demand, k)
    assert best_fractional(distances, demand, k).cost == pytest.approx(bound, rel=1e-5)


def test_without_time_for_the_integer_program_the_bound_is_marked():
    distances, demand = np.random.default_rng(0).random((40, 40)), np.ones(40)
    optimum = best_centers(distances, demand, 4, seconds=0)
    assert (optimum.exact, optimum.cost) == (
        False,
        pytest.approx(textbook_bound(distances, demand, 4)),
    )
