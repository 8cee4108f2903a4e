import math
from types import SimpleNamespace

import numpy as np
import pytest

from river_lmedian.core.arrays import widened
from river_lmedian.core.geometry.metrics import resolve
from river_lmedian.core.paper.summary import summarize
from river_lmedian.core.refinement.memory import Memory
from river_lmedian.core.refinement.sample import Arrivals, Sample

EUCLIDEAN = resolve("euclidean")


def column(*parts):
    return np.hstack(parts).astype(float)[:, None]


def window(points, k=1):
    return summarize(points, np.ones(len(points)), k, EUCLIDEAN, np.random.default_rng(0))


def lesson_of(points, n_own, **more):
    summary = window(points, n_own)
    return SimpleNamespace(n_fixed=0, summary=summary, hints=points[:0], is_calm=True, **more)


def revise(memory, points, k=1, forgets=False):
    lesson = lesson_of(points, k, k=len(memory.homes), round=memory.sample.time)
    found = memory.revised(lesson, forgets)
    memory.homes = found.homes
    return found.assignment.labels


def memory_of(windows, homes, capacity=10_000, medians=False, n_tried=1000):
    memory = Memory(Sample(math.inf, capacity), medians, n_tried, sure_gain=0.07)
    memory.map_points(lambda old: widened(old, homes.shape[1]))
    memory.homes, rng = homes, np.random.default_rng(0)
    for t, points in enumerate(windows):
        memory.sample.add(Arrivals.of(window(points), 1.0, len(homes), t, rng), t)
        memory.sample.settle(t)
    return memory


@pytest.mark.parametrize(
    ("n_windows", "capacity", "moves"),
    [(1, 10_000, False), (99, 10_000, True), (3, 150, True)],
    ids=["chance", "significant", "exact"],
)
def test_a_small_gain_is_taken_only_if_it_is_not_noise(n_windows, capacity, moves):
    points = column(np.zeros(49), np.ones(52))
    memory = memory_of([points] * n_windows, column(0), capacity)
    revise(memory, points)
    assert memory.homes.tolist() == [[moves]]


def test_searches_try_other_points_in_turn():
    memory = memory_of([column(np.full(9, -1), 0, np.ones(9))], column(50), n_tried=1)
    memory.sure_gain = 0.0
    for _ in range(20):
        revise(memory, column(50))
    assert memory.homes.tolist() == [[0]]


def test_a_search_finds_better_homes_and_changes_nothing():
    points = column(np.full(5, 100), np.full(500, 60))
    memory = memory_of([points], column(-100, 50))
    found = memory.search(lesson_of(points, 2, k=2))
    assert (memory.homes.tolist(), memory.searches) == ([[-100], [50]], 0)
    labels = revise(memory, points, 2)
    assert sorted(found.homes.tolist()) == sorted(memory.homes.tolist()) == [[60], [100]]
    assert memory.homes[labels].tolist() == memory.sample.points.tolist()


def test_median_homes_lie_between_the_points():
    corners = np.array([[0.0, 0], [0, 2], [2, 0], [2, 2]])
    memory = memory_of([corners], corners[:1], medians=True)
    revise(memory, corners)
    np.testing.assert_allclose(memory.homes, [[1, 1]], atol=0.01)


USUAL = column(np.linspace(0, 1, 100))


@pytest.mark.parametrize(
    ("first", "last", "n_absent", "is_kept"),
    [
        (column(USUAL[1:, 0], 1e6), USUAL, 3, True),
        (column(USUAL[1:, 0], 1e6), USUAL, 4, False),
        (column(USUAL[1:, 0], 1e6), column(USUAL[1:, 0], 1e6), 9, True),
        (column(USUAL[1:, 0], 1e6), USUAL[:4], 7, True),
        (USUAL + 1e6, USUAL, 9, True),
    ],
    ids=["too soon", "stray", "seen again", "small windows", "large"],
)
def test_only_a_small_cluster_that_has_long_been_absent_is_forgotten(
    first, last, n_absent, is_kept
):
    memory = memory_of([first] + [USUAL] * n_absent, column(0.5, 1e6))
    revise(memory, last, forgets=True)
    assert (memory.sample.points.max() >= 1e6) == (memory.homes.max() >= 1e6) == is_kept
