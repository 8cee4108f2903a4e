"""Where labels come from and go to, and what a backlog of points costs."""

from typing import NamedTuple, Optional

import apache_beam as beam
import numpy as np
import pyarrow.parquet as pq
import pytest
from apache_beam.ml.inference.base import RunInference

from beam_pipeline import AssignClusters, ClusterModelHandler, LearnMedianCenters
from beam_pipeline.assigning import waiting
from river_lmedian import LearnMedian
from river_lmedian.core.records.options import Options
from river_lmedian.distributed.summaries.batch import Batch
from river_lmedian.distributed.summaries.encoding import encoded
from river_lmedian.distributed.summaries.reducers import PointReducer
from tests.beam.harness import batch, labels_by_the_core, run, timed_points
from tests.beam.test_state import Bag, Cell
from tests.beam.test_store import all_paths

TIMED = timed_points(3, 20)


class Reading(NamedTuple):
    v: float


@pytest.fixture
def saved(tmp_path):
    model = LearnMedian(2, scale=True)
    model.update([[0.0], [100.0]])
    model.save(tmp_path / "a")
    return tmp_path / "a"


@all_paths
def test_the_initial_model_labels_the_first_window(source, options, saved):
    def label(pairs):
        centers = pairs | LearnMedianCenters.PerKey(initial_model=saved.with_name("{key}"))
        return pairs | AssignClusters.PerKey(centers, using="previous", with_distance=True)

    results, _ = run(source([(5, ("a", [90.0])), (6, ("new", [90.0]))]), label, **options)
    assert dict(results) == {"a": ([90], 1, pytest.approx(0.1)), "new": ([90], None, None)}


def test_a_model_can_be_shared_between_processes(saved):
    results, _ = run(
        batch([(0, [90.0])]), RunInference(ClusterModelHandler(saved, large_model=True))
    )
    assert [result.inference for result in results] == [1]


@all_paths
@pytest.mark.parametrize("using", ["own", "previous"])
def test_flat_rows_label_after_a_filter(source, options, using):
    def label(pairs):
        rows = pairs | LearnMedianCenters.PerKey(4, output="rows")
        kept = rows | beam.Filter(lambda row: row.key == "7")
        return pairs | AssignClusters.PerKey(kept, metric="euclidean", using=using)

    results, _ = run(source([(t, (k, x)) for k in (7, 8) for t, x in TIMED]), label, **options)
    labels = labels_by_the_core(TIMED, using)
    expected = [(7, (x, labels[t])) for t, x in TIMED] + [(8, (x, None)) for _, x in TIMED]
    assert sorted(results, key=lambda r: (r[0], r[1][0])) == sorted(
        expected, key=lambda r: (r[0], r[1][0])
    )


@pytest.mark.parametrize("kind", [None, Reading])
def test_labels_and_distances_can_go_to_parquet(kind, tmp_path):
    def job(points):
        centers = points | LearnMedianCenters(1)
        return (
            points
            | AssignClusters(centers, using="previous", with_distance=True)
            | beam.MapTuple(lambda _, label, distance: beam.Row(label=label, distance=distance))
            | beam.io.WriteToParquet(str(tmp_path / "part"))
        )

    source = batch([(5, Reading(1.0)), (65, Reading(3.0))])
    run(source.with_output_types(kind) if kind else source, job)
    rows = sorted(pq.read_table(tmp_path).to_pylist(), key=str)
    assert rows == [{"label": 0, "distance": 2}, {"label": None, "distance": None}]


@pytest.mark.parametrize(
    ("kind", "keys", "fields"),
    [
        (np.int64, [np.int64(7)], [7]),
        (Optional[int], [7, None], [7, None]),  # noqa: UP045
        (None, [None, "None"], [None, "None"]),
    ],
)
def test_a_rows_key_keeps_its_type(kind, keys, fields):
    source = batch([(5, (key, [1.0])) for key in keys])
    source = source.with_output_types(tuple[kind, list[float]]) if kind else source
    learn = LearnMedianCenters.PerKey(1, output="rows")
    found, _ = run(source, learn | beam.Map(lambda row: [row.key]) | beam.Reshuffle())
    assert sorted(found, key=repr) == sorted(([field] for field in fields), key=repr)


class Timer(dict):
    def set(self, time, dynamic_timer_tag):
        self[dynamic_timer_tag] = time


def catch_up(n_windows, old=()):
    """Let all the points wait, then give the centers one by one. Count the reads."""
    step = waiting._WaitDoFn(waiting.Rule(False, None), 0)
    timer, bags, released = Timer(), [Bag() for _ in range(7)], []
    bags[6] += old
    state = bags[0], Cell(), *bags[1:6]
    windows = [(60_000_000 * w, 60_000_000 * (w + 1)) for w in range(n_windows)]
    for start, end in windows:
        released += step.process((0, (start, end, [(start, b"x")])), None, timer, *state)
    for start, end in windows:
        now = waiting.last_millisecond(end)
        released += step.process((0, (start, end, b"%d" % start)), now, timer, *state)
        for tag, time in sorted(timer.items(), key=lambda item: item[1]):
            if time <= now:
                released += step.on_wake(tag, timer.pop(tag), timer, bags[6], Cell(), *state)
    return [(start, centers) for start, _, centers in released], sum(bag.reads for bag in bags)


@pytest.mark.parametrize("n_windows", [20, 40, 100])
def test_ten_times_the_backlog_takes_under_15_times_the_reads(n_windows):
    (_, few), (released, many) = catch_up(n_windows), catch_up(10 * n_windows)
    assert released == [(60_000_000 * w, b"%d" % (60_000_000 * w)) for w in range(10 * n_windows)]
    assert many < 15 * few


def test_batches_that_version_2_left_waiting_are_labelled():
    released, _ = catch_up(2, old=[(60_000_000, 120_000_000, [(60_000_001, b"old")])])
    assert released.count((60_000_000, b"60000000")) == 2


def test_a_finished_window_is_hardly_larger_than_its_points():
    points, reducer = np.random.default_rng(0).random((200, 8)), PointReducer(Options(4))
    parts = [encoded(0, 1, [Batch.of_block(None, t, points[t::2])]) for t in (1, 0)]
    finished = reducer.final_summary(parts)
    assert len(finished.data) < 1.1 * points.nbytes
    [batch] = reducer.combined([finished])
    assert batch.in_time_order().points.tolist() == [*points[::2].tolist(), *points[1::2].tolist()]
