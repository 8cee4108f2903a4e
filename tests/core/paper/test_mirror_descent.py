import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from river_lmedian import LearnMedian
from river_lmedian.core.paper.fractional import fractional_costs
from river_lmedian.core.paper.mirror_descent import mirror_step, subgradient
from tests import naive


@given(seed=naive.seeds, m=st.integers(3, 70), ties=st.booleans())
def test_fractional_costs_match_a_sort(seed, m, ties):
    rng = np.random.default_rng(seed)
    distances = rng.integers(5, size=(6, m)) * 1.0 if ties else rng.lognormal(0, 5, (6, m))
    mass = naive.random_mass(rng, m, rng.integers(1, 4))
    expected = [naive.fractional_cost(row, mass) for row in distances]
    np.testing.assert_allclose(fractional_costs(distances, mass)[0], expected, 1e-6, 1e-9)


@given(seed=naive.seeds)
def test_the_subgradient_matches_finite_differences(seed):
    rng = np.random.default_rng(seed)
    distances, weights, mass = rng.random((3, 10)), rng.random(3), rng.dirichlet(np.ones(10)) * 2

    def cost(mass):
        return weights @ [naive.fractional_cost(row, mass) for row in distances]

    expected = [(cost(mass + 1e-8 * unit) - cost(mass)) / 1e-8 for unit in np.eye(10)]
    gradient, steepness = subgradient(distances, fractional_costs(distances, mass)[1], weights, 1.0)
    np.testing.assert_allclose(gradient, expected, atol=1e-6)
    assert steepness == np.abs(gradient).max()


def solved_step(mass, step, k):
    """The update, then the Bregman projection by a general solver."""
    m = len(mass)
    theta = np.arcsinh(m * mass) - step
    return minimize(
        lambda y: (y * (np.arcsinh(m * y) - theta) - np.sqrt(y**2 + m**-2.0)).sum(),
        np.full(m, k / m),
        jac=lambda y: np.arcsinh(m * y) - theta,
        bounds=[(0, 1)] * m,
        constraints={"type": "eq", "fun": lambda y: y.sum() - k},
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    ).x


@given(seed=naive.seeds, k=st.integers(1, 5), rate=st.sampled_from([0.01, 1.0, 4.0]))
def test_the_projection_matches_a_general_solver(seed, k, rate):
    rng = np.random.default_rng(seed)
    mass, gradient = naive.random_mass(rng, 9, k), -rng.random(9)
    expected = solved_step(mass, rate * gradient, k)
    mirror_step(mass, np.arange(9), gradient, rate, k)
    np.testing.assert_allclose(mass, expected, atol=1e-5)


def test_without_refinement_or_a_limit_it_is_the_papers_algorithm():
    rng, k = np.random.default_rng(0), 2
    model = LearnMedian(k, refine=False, max_candidates=None)
    model.update(rng.random((7, 2)))
    candidates, mass, steepest = model.candidates, np.ones(k), 0.0
    for t in range(1, 8):
        window = rng.random((7, 2))
        model.update(window)
        medoids = model.candidates[-k:]
        assert naive.as_set(medoids) <= naive.as_set(window)
        sizes = np.bincount(cdist(window, medoids).argmin(axis=1))
        candidates, mass = np.vstack([candidates, medoids]), np.append(mass, np.zeros(k))
        gradient = 0.0
        for weight, row in zip(
            sizes / naive.cost(medoids, window), cdist(medoids, candidates), strict=True
        ):
            reach = min(r for r in row if mass[row <= r].sum() >= 1 - 1e-6)
            gradient -= weight * (reach - np.minimum(reach, row))
        steepest = max(steepest, np.abs(gradient).max())
        mass = solved_step(mass, gradient / (steepest * np.sqrt(t)), k)
        np.testing.assert_allclose(model.mass, mass, atol=1e-4)


@given(seed=naive.seeds, k=st.integers(1, 5), spare=st.sampled_from([0, 1, 6, None]))
def test_mass_sums_to_k_within_bounds_on_distinct_candidates(seed, k, spare):
    rng = np.random.default_rng(seed)
    limit = None if spare is None else k + spare
    model = LearnMedian(k, refine=False, max_candidates=limit)
    for _ in range(15):
        model.update(rng.integers(6, size=(rng.integers(1, 12), 2)) * 10.0 ** rng.integers(3))
        mass, candidates = model.mass, model.candidates
        assert mass.sum() == pytest.approx(min(k, len(mass)))
        assert 0 <= mass.min() <= mass.max() <= 1
        assert len(naive.as_set(candidates)) == len(mass) <= (limit or len(mass))


def test_an_evicted_candidate_leaves_its_mass_to_the_nearest():
    free, bounded = (LearnMedian(1, refine=False, max_candidates=limit) for limit in (None, 2))
    for middle in 0, 0, 0, 0, 10, 11:
        for model in free, bounded:
            model.update([[middle - 1], [middle], [middle + 1]])
    assert free.mass[1] < free.mass[0]
    assert bounded.candidates.tolist() == [[0], [11]]
    np.testing.assert_allclose(bounded.mass, [free.mass[0], free.mass[1:].sum()])


def test_a_stuck_window_does_not_freeze_the_step_size():
    rng, model = np.random.default_rng(0), LearnMedian(1, refine=False)
    for _ in range(3):
        model.update(rng.normal(size=(20, 1)))
    assert model.update(np.full((20, 1), 1e9)).loss is None
    for _ in range(60):
        model.update(rng.normal(size=(20, 1)) + 10)
    assert model.mass[np.abs(model.candidates[:, 0] - 10) < 2].sum() > 0.9
