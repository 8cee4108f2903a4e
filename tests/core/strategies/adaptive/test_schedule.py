from collections import Counter

import pytest

from river_lmedian.core.records.state import Schedule
from river_lmedian.core.strategies.adaptive.schedule import Work, next_long_search, plan_work

REST, FOLLOW, REFIT = Work.REST, Work.FOLLOW, Work.REFIT


@pytest.mark.parametrize(
    ("k", "drift", "speed", "cusum", "expected"),
    [
        (8, 1.1, 0, 0, {REST: 75, REFIT: 5}),
        (8, 1.1, 1, 0, {REST: 40, FOLLOW: 35, REFIT: 5}),
        (8, 1.1, 3, 0, {FOLLOW: 75, REFIT: 5}),
        (8, 1.1, 0, 0.5, {REFIT: 80}),
        (8, 1.5, 3, 2, {FOLLOW: 40, REFIT: 40}),
        (8, 1.5, 0, 0, {REFIT: 80}),
        (100, 1.4, 0, 0, {REST: 60, REFIT: 20}),
    ],
)
def test_the_work_goes_with_how_much_the_stream_moves(k, drift, speed, cusum, expected):
    schedule, done = Schedule(), Counter()
    for now in range(1, 81):
        schedule, work = plan_work(schedule, now, 100 / k, drift, speed, cusum)
        done[work] += 1
    assert done == expected


@pytest.mark.parametrize(
    ("now", "k", "next_stale", "wait"),
    [(40, 8, 1e300, 10), (4000, 8, 1e300, 32), (4, 128, 1e300, 8), (4000, 8, 4005, 5)],
    ids=["a share of the age", "the limit", "many centers", "a cluster may be stale"],
)
def test_the_long_memory_is_searched_at_growing_intervals(now, k, next_stale, wait):
    assert next_long_search(now, k, next_stale) == now + wait
