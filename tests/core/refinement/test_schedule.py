from collections import Counter
from types import SimpleNamespace

import pytest

from river_lmedian.core.refinement.schedule import FOLLOW, REST, REVISE, Schedule


@pytest.mark.parametrize(
    ("k", "drift", "pace", "doubt", "expected"),
    [
        (8, 1.1, 0, 0, {REST: 75, REVISE: 5}),
        (8, 1.1, 1, 0, {REST: 40, FOLLOW: 35, REVISE: 5}),
        (8, 1.1, 3, 0, {FOLLOW: 75, REVISE: 5}),
        (8, 1.1, 0, 0.5, {REVISE: 80}),
        (8, 1.5, 0, 0, {REVISE: 80}),
        (100, 1.4, 0, 0, {REST: 60, REVISE: 20}),
    ],
)
def test_the_work_goes_with_how_much_the_stream_moves(k, drift, pace, doubt, expected):
    schedule, window = Schedule(), SimpleNamespace(points=range(100))
    lessons = (SimpleNamespace(round=t, k=k, drift=drift, summary=window) for t in range(1, 81))
    assert Counter(schedule.work(lesson, pace, doubt) for lesson in lessons) == expected
