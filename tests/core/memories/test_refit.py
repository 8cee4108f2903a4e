import numpy as np
import pytest

from river_lmedian.core.base.arrays import FAR
from river_lmedian.core.memories.refit import Rules, refit
from river_lmedian.core.memories.sample import Retention, add_rows, ledger_of, merged
from river_lmedian.core.records.options import Options
from river_lmedian.core.records.state import Memory, Sample
from tests.core.updates import column, summary, update

RULES = Rules(Retention(FAR, 10_000), n_tried=1000, sure_gain=0.07, forgets=False)


def after_refit(memory, points, rules=RULES, n_own=1, options=None):
    found = update(points, n_own, len(memory.anchors), options, updates=memory.sample.time)
    return refit(memory, rules, found).memory


def memory_of(windows, anchors, retention=RULES.retention):
    sample, rng = Sample(), np.random.default_rng(0)
    for t, points in enumerate(windows):
        found = summary(points)
        ledger = ledger_of(found, found.sizes, 1.0, len(anchors), t, rng)
        sample = merged(add_rows(sample, retention, points, ledger, t), retention, t)
    return Memory(sample, anchors)


@pytest.mark.parametrize(
    ("n_windows", "capacity", "moves"),
    [(1, 10_000, False), (99, 10_000, True), (3, 150, True)],
    ids=["chance", "significant", "exact"],
)
def test_a_small_gain_is_taken_only_if_it_is_not_noise(n_windows, capacity, moves):
    points = column(np.zeros(49), np.ones(52))
    rules = RULES._replace(retention=Retention(FAR, capacity))
    memory = after_refit(memory_of([points] * n_windows, column(0), rules.retention), points, rules)
    assert memory.anchors.tolist() == [[moves]]


def test_searches_try_other_points_in_turn():
    memory = memory_of([column(np.full(9, -1), 0, np.ones(9))], column(50))
    for _ in range(20):
        memory = after_refit(memory, column(50), RULES._replace(n_tried=1, sure_gain=0.0))
    assert memory.anchors.tolist() == [[0]]


def test_a_search_finds_better_anchors_and_changes_nothing():
    points = column(np.full(5, 100), np.full(500, 60))
    memory = memory_of([points], column(-100, 50))
    assert sorted(after_refit(memory, points, n_own=2).anchors.tolist()) == [[60], [100]]
    assert memory.anchors.tolist() == [[-100], [50]]


def test_median_anchors_lie_between_the_points():
    corners = np.array([[0.0, 0], [0, 2], [2, 0], [2, 2]])
    memory = memory_of([corners], corners[:1])
    memory = after_refit(memory, corners, options=Options(center_type="median"))
    np.testing.assert_allclose(memory.anchors, [[1, 1]], atol=0.01)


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
    ids=["too soon", "stale", "seen again", "small windows", "large"],
)
def test_only_a_small_cluster_that_has_long_been_absent_is_forgotten(
    first, last, n_absent, is_kept
):
    memory = memory_of([first] + [USUAL] * n_absent, column(0.5, 1e6))
    memory = after_refit(memory, last, RULES._replace(forgets=True))
    assert (memory.sample.rows.max() >= 1e6) == (memory.anchors.max() >= 1e6) == is_kept


@pytest.mark.parametrize(("n_absent", "is_kept"), [(6, True), (9, False)])
def test_a_large_cluster_is_forgotten_after_four_half_lives(n_absent, is_kept):
    memory = memory_of([USUAL + 1e6] * 4 + [USUAL] * n_absent, column(0.5, 1e6))
    rules = RULES._replace(retention=RULES.retention._replace(half_life=2.0), forgets=True)
    assert (after_refit(memory, USUAL, rules).anchors.max() >= 1e6) == is_kept
