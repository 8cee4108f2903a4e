from collections import Counter
from types import SimpleNamespace

import pytest

from river_lmedian.core.refinement.schedule import FOLLOW, REST, REVISE, Schedule


@pytest.mark.parametrize(
    ("k", "loss", "pace", "doubt", "expected"),
    [
        (8, 1.1, 0, 0, {REST: 70, REVISE: 10}),
        (8, 1.1, 1, 0, {REST: 40, FOLLOW: 30, REVISE: 10}),
        (8, 1.1, 3, 0, {FOLLOW: 70, REVISE: 10}),
        (8, 1.1, 0, 0.5, {REVISE: 80}),
        (8, 2.5, 0, 0, {REVISE: 80}),
        (8, None, 0, 0, {REVISE: 80}),
        (100, None, 0, 0, {REST: 60, REVISE: 20}),
    ],
)
def test_the_work_goes_with_how_much_the_stream_moves(k, loss, pace, doubt, expected):
    schedule, window = Schedule(), SimpleNamespace(points=range(100))
    lessons = (SimpleNamespace(round=t, k=k, loss=loss, summary=window) for t in range(1, 81))
    assert Counter(schedule.work(lesson, pace, doubt) for lesson in lessons) == expected
