import subprocess
import sys

import apache_beam as beam
import numpy as np
import pytest
from apache_beam.testing import test_stream
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from scipy.spatial.distance import cdist

from beam_pipeline import AssignClusters, LearnMedianCenters
from tests.beam.harness import (
    BUNDLES,
    PRISM,
    SECONDS,
    batch,
    bounded_runners,
    by_the_core,
    labels_by_the_core,
    regrouped,
    run,
    stamped,
    stream,
    stream_runners,
    timed_points,
)

TIMED = timed_points(first=-2)
both_paths = pytest.mark.parametrize("bounded", [True, False])
both_modes = pytest.mark.parametrize("using", ["own", "previous"])


@both_paths
def test_points_are_labelled_by_their_own_windows_centers_and_metric(bounded):
    def label(points):
        centers = points | LearnMedianCenters(4, metric="cosine", bounded=bounded)
        return centers, points | AssignClusters(centers)

    centers, labelled, _ = run(batch(TIMED), label)
    expected = [
        (point, cdist([point], sorted(centers)[i // 100].centers, "cosine").argmin())
        for i, (_, point) in enumerate(TIMED)
    ]
    assert sorted(labelled) == sorted(expected)


def test_keyed_blocks_are_labelled_and_their_bad_rows_set_aside():
    def label(pairs):
        centers, _ = pairs | LearnMedianCenters.PerKey(2).with_exception_handling()
        return pairs | AssignClusters.PerKey(centers).with_exception_handling()

    blocks = [(0, ("a", np.array([[0.0], [9], [np.nan], [0]]))), (0, ("b", np.array([[9.0]])))]
    labelled, rejected, _ = run(batch(blocks), label)
    assert {key: labels.tolist() for key, (_, labels) in labelled} == {"a": [0, 1, -1, 0], "b": [0]}
    assert [(row.element[0], len(row.element[1])) for row in rejected] == [("a", 1)]


def labelling(learn=None, **options):
    return lambda points: (
        points | AssignClusters(points | (learn or LearnMedianCenters(4)), **options)
    )


def at_their_times(label):
    timed = beam.Map(lambda result, t=beam.DoFn.TimestampParam: (float(t), result))
    return lambda points: label(points) | timed


# The clusters move from window to window, so that each window's centers give other labels.
MOVING = [
    (t, [x + 6 * w, y]) for w in (0, 1, 2, 5, 6) for t, (x, y) in timed_points(1, 20, w, first=w)
]


def in_steps(timed, size=7):
    """Return a stream of a few points at a time, with the watermark just behind them."""
    steps = [timed[i : i + size] for i in range(0, len(timed), size)]
    return stream(*(event for step in steps for event in (step[0][0] - 0.1, step)))


@both_modes
@pytest.mark.parametrize(
    ("runner", "source", "streaming"),
    [
        ("FnApiRunner", batch, False),
        ("FnApiRunner", batch, True),
        (PRISM, batch, False),
        (PRISM, batch, True),
        (PRISM, in_steps, True),
        (PRISM, stream, True),
    ],
)
def test_labels_reach_a_grouping_in_smaller_windows(runner, source, streaming, using):
    label = at_their_times(labelling(using=using))
    results, _ = run(
        source(MOVING), lambda p: label(p) | regrouped(10), runner=runner, streaming=streaming
    )
    expected = labels_by_the_core(MOVING, using)
    assert sorted(results) == [(t // 10 * 10, (t, (x, expected[t]))) for t, x in MOVING]


def at_once(timed):
    return test_stream.TestStream().add_elements(stamped(timed)).advance_watermark_to_infinity()


@both_modes
@pytest.mark.parametrize("source", [in_steps, stream, at_once])
def test_the_python_streaming_runner_gives_the_same_labels(source, using):
    results, _ = run(source(MOVING), at_their_times(labelling(using=using)), runner=BUNDLES)
    expected = labels_by_the_core(MOVING, using)
    assert sorted(results) == [(t, (x, expected[t])) for t, x in MOVING]


@both_modes
@stream_runners
def test_each_late_point_comes_out_once(runner, using):
    first, second, third = (timed_points(1, 20, w, first=w) for w in range(3))
    source = stream(first[:15], third[:10], 185, first[15:], second, third[10:], 200)
    windows = beam.WindowInto(FixedWindows(SECONDS), allowed_lateness=1000)
    label = at_their_times(labelling(using=using))

    def grouped(points):
        return label(points) | (
            regrouped(allowed_lateness=1000) if runner == PRISM else beam.Map(lambda x: (0, x))
        )

    results = sorted(result for _, result in run(source, grouped, windows, runner)[0])
    assert [(t, x) for t, (x, _) in results] == first + second + third
    unlabelled = second if using == "own" else first
    assert [(t, x) for t, (x, label) in results if label is None] == unlabelled


def test_a_point_is_labelled_by_the_previous_centers_before_its_window_ends(tmp_path):
    def label(points):
        centers = points | LearnMedianCenters(1)
        _ = centers | beam.Map(lambda c: (tmp_path / str(c.round)).touch())
        labelled = points | AssignClusters(centers, using="previous")
        return labelled | beam.MapTuple(lambda x, label: (x, label, (tmp_path / "1").exists()))

    source = stream([(0, [1.0])], 61, [(62, [2.0])], 70, 80)
    assert sorted(run(source, label, runner=PRISM)[0]) == [([1], None, False), ([2], 0, False)]


@both_modes
@pytest.mark.parametrize(("runner", "source"), [("FnApiRunner", batch), (PRISM, in_steps)])
def test_distances_are_those_to_the_labels_centers(runner, source, using):
    label = at_their_times(labelling(using=using, with_distance=True))
    centers = by_the_core(MOVING)
    results, _ = run(source(MOVING), label, runner=runner)
    for i, (_, (point, label, distance)) in enumerate(sorted(results)):
        if using == "previous" and i < 20:
            assert label is distance is None
        else:
            own = centers[i // 20 - (using == "previous")].centers[label]
            assert distance == pytest.approx(cdist([point], [own]).item())


@pytest.mark.parametrize(("runner", "source"), [("FnApiRunner", batch), (PRISM, in_steps)])
def test_a_forgotten_models_centers_label_nothing(runner, source):
    label = at_their_times(labelling(LearnMedianCenters(4, forget_after=120), using="previous"))
    results, _ = run(source(MOVING), label, runner=runner)
    assert {t // 60 for t, (_, label) in results if label is None} == {0, 5}


@pytest.mark.parametrize("streaming", [False, True])
def test_columns_go_by_name(streaming):
    def label(points):
        centers = points | beam.Map(lambda x: beam.Row(**x)) | LearnMedianCenters(2)
        return points | AssignClusters(centers, with_distance=True)

    timed = [(0, {"y": 0.0, "x": 9.0}), (1, {"y": 9.0, "x": 0.0})]
    labelled, _ = run(batch(timed), label, streaming=streaming)
    assert sorted(labelled, key=lambda r: r[1]) == [(timed[0][1], 0, 0), (timed[1][1], 1, 0)]


@bounded_runners
def test_times_from_a_function_give_labels_too(runner):
    learn = LearnMedianCenters(4, features=["v"], timestamp=lambda row: row["t"])
    source = beam.Create([{"t": t, "v": x} for t, x in MOVING])
    labelled, _ = run(source, labelling(learn), runner=runner)
    assert {row["t"]: label for row, label in labelled} == labels_by_the_core(MOVING)


def test_centers_that_were_moved_to_other_windows_label_those():
    def label(points):
        later = (
            points | LearnMedianCenters(4) | beam.Map(lambda c: TimestampedValue(c, c.window_end))
        )
        return points | AssignClusters(
            later | "Again" >> beam.WindowInto(FixedWindows(60)), metric="euclidean"
        )

    results, _ = run(batch(MOVING[:60]), at_their_times(label))
    assert {t: label for t, (_, label) in results} == labels_by_the_core(MOVING[:60], "previous")


SCRIPT = """
import typing
import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from beam_pipeline import AssignClusters, LearnMedianCenters

class Reading(typing.NamedTuple):
    site: str
    x: float
    def shown(self):
        return f"<{self.site} {self.x}>"

beam.coders.registry.register_coder(Reading, beam.coders.RowCoder)
workers = {"direct_num_workers": 2, "direct_running_mode": "multi_processing"}
with beam.Pipeline("FnApiRunner", PipelineOptions([], streaming=True, **workers)) as pipeline:
    stamp = beam.Map(lambda x: TimestampedValue(Reading("a", float(x)), 0))
    rows = pipeline | beam.Create(["1", "9", "nan"]) | stamp.with_output_types(Reading)
    points = rows | beam.WindowInto(FixedWindows(60))
    centers, bad = points | LearnMedianCenters(2, features=["x"]).with_exception_handling()
    labelled, unread = points | AssignClusters(centers).with_exception_handling()
    assert labelled.element_type.tuple_types[0] is Reading
    labelled | beam.MapTuple(lambda row, label: print("labelled" + row.shown(), flush=True))
    for name, rejected in ("Bad", bad), ("Unread", unread):
        rejected | name >> beam.Map(lambda row: print("bad" + row.element.shown(), flush=True))
"""


def test_a_scripts_own_rows_keep_their_type_in_worker_processes():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=200
    )
    counts = [done.stdout.count(x) for x in ("labelled<a 1.0>", "labelled<a 9.0>", "bad<a nan>")]
    assert counts == [1, 1, 2], done.stderr[-3000:]
