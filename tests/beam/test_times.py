"""Times that come from a function, that are forgotten, and that come late."""

import datetime
from typing import NamedTuple

import apache_beam as beam
import numpy as np
import pandas as pd
import pytest

from beam_pipeline import AssignClusters, LearnMedianCenters, LearnMedianDoFn, SummarizeWindows
from tests.beam.harness import PRISM, batch, bounded_runners, regrouped, run, stream

TIME = 1_700_000_040


class Reading(NamedTuple):
    t: int
    v: float


@pytest.mark.parametrize(
    "time",
    [
        np.int32(TIME),
        np.uint32(TIME),
        np.datetime64(TIME, "s"),
        np.datetime64(TIME * 10**9, "ns"),
        pd.Timestamp(TIME, unit="s"),
        datetime.datetime(2023, 11, 14, 22, 14),
    ],
    ids=repr,
)
def test_any_kind_of_time_gives_its_window(time):
    [centers], _ = run(beam.Create([[1.0]]), LearnMedianCenters(1, timestamp=lambda _: time))
    assert centers.window_start == TIME


@bounded_runners
@pytest.mark.parametrize("stamp", [None, 10**6], ids=["unstamped", "stamped later"])
def test_with_a_function_labels_are_in_their_elements_own_windows(runner, stamp):
    def label(points):
        centers = points | LearnMedianCenters(1, features=["v"], timestamp=lambda row: row.t)
        by_window = beam.Map(lambda pair, w=beam.DoFn.WindowParam: (float(w.start), pair[0].t))
        return (
            points
            | AssignClusters(centers)
            | by_window
            | beam.GroupByKey()
            | beam.MapTuple(lambda start, times: (start, sorted(times)))
        )

    rows = [Reading(t, 1.0) for t in (5, 6, 70, 200)]
    source = batch([(stamp, row) for row in rows]) if stamp else beam.Create(rows)
    assert sorted(run(source, label, runner=runner)[0]) == [(0, [5, 6]), (60, [70]), (180, [200])]


@bounded_runners
def test_forgotten_timestamps_fail_the_job(runner):
    with pytest.raises(Exception, match="timestamp="):
        run(beam.Create([[1.0]]), LearnMedianCenters(1).with_exception_handling(), runner=runner)


@pytest.mark.parametrize("others", [[1, 200], [1], []], ids=["a later point", "none", "a new key"])
def test_a_window_behind_the_watermark_is_late_so_a_grouping_drops_no_centers(others):
    def job(points):
        centers, rejected = points | LearnMedianCenters(1).with_exception_handling()
        pairs = points | beam.WithKeys("a") | SummarizeWindows(1)
        return centers, centers | regrouped(), rejected, pairs | beam.ParDo(LearnMedianDoFn(1))

    events = [[(t, [1.0]) for t in others]] * bool(others)
    source = stream(*events, 210, [(70, [7.0])], [(230, [1.0])], 300)
    centers, grouped, rejected, by_halves, _ = run(source, job, runner=PRISM)
    assert sorted(c for _, c in grouped) == sorted(centers) == sorted(c for _, c in by_halves)
    assert [c.window_start for c in sorted(centers)] == [0] * bool(others) + [180]
    assert [(row.element, row.reason[:19]) for row in rejected] == [([7], "late: the watermark")]
