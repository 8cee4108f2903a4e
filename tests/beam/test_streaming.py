import random

import apache_beam as beam
import pytest
from apache_beam.transforms import trigger
from apache_beam.transforms.window import FixedWindows

from beam_pipeline import LearnMedianCenters
from tests.beam.harness import SECONDS, by_the_core, run, stream, stream_runners, timed_points


@stream_runners
@pytest.mark.parametrize("seed", range(5))
def test_disorder_and_gaps_do_not_change_the_centers(seed, runner):
    rng = random.Random(seed)
    timed = [x for w in sorted(rng.sample(range(20), 7)) for x in timed_points(1, 12, w, first=w)]
    waiting, events = sorted(timed, key=lambda x: x[0] + rng.uniform(0, 400)), []
    watermark = -1
    while waiting:
        count = rng.randint(1, 12)
        events.append(waiting[:count])
        waiting = waiting[count:]
        if waiting and min(waiting)[0] > watermark and rng.random() < 0.6:
            events.append(watermark := min(waiting)[0])
    centers, _ = run(stream(*events), LearnMedianCenters(4), runner=runner)
    assert sorted(centers) == by_the_core(timed)


def with_panes(mode):
    firings = trigger.AfterWatermark(early=trigger.AfterCount(2), late=trigger.AfterCount(1))
    return beam.WindowInto(
        FixedWindows(SECONDS), trigger=firings, accumulation_mode=mode, allowed_lateness=1000
    )


TIMED = timed_points(3, 10)
WITH_LATE = TIMED[:4], TIMED[4:15], 70, [(30, [7.0, 7.0])], TIMED[15:], 5000, [(61, [8.0, 8.0])]


@pytest.mark.parametrize(
    "mode", [None, trigger.AccumulationMode.ACCUMULATING, trigger.AccumulationMode.DISCARDING]
)
@stream_runners
def test_each_point_is_learned_once_or_rejected_as_late(mode, runner):
    learn = LearnMedianCenters(4).with_exception_handling()
    centers, rejected, _ = run(stream(*WITH_LATE), learn, mode and with_panes(mode), runner)
    assert sorted(centers) == by_the_core(TIMED)
    assert sorted((row.element, row.reason[:5]) for row in rejected) == [
        ([7, 7], "late:"),
        ([8, 8], "late:"),
    ]


def test_by_default_late_points_are_logged(caplog):
    centers, _ = run(stream(*WITH_LATE), LearnMedianCenters(4))
    assert len(centers) == 3
    assert caplog.text.count("1 points are late") == 2


def test_centers_come_out_while_the_stream_goes_on():
    # Had the first window waited for the end, this point would have joined it.
    centers, _ = run(stream(TIMED[:10], 60, [(59, [0.0, 0.0])]), LearnMedianCenters(4))
    assert [c.n_points for c in centers] == [10]


def test_the_bounded_path_refuses_a_stream():
    with pytest.raises(ValueError, match="has none"):
        run(stream(TIMED), LearnMedianCenters(4, bounded=True))
