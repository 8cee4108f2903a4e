"""Each output, followed by a user's grouping and by a real sink, on the runner that drops data."""

import json
import uuid

import apache_beam as beam
import pyarrow.parquet as pq
import pytest
from apache_beam.io import fileio
from apache_beam.transforms import trigger, window

from beam_pipeline import AssignClusters, LearnMedianCenters
from tests.beam.harness import PRISM, batch, by_the_core, regrouped, run, stream, timed_points

TIMED = timed_points(20, 10)
CENTERS = by_the_core(TIMED)
both_sources = pytest.mark.parametrize("source", [batch, stream])


def to_files(folder, **options):
    return beam.Map(json.dumps) | fileio.WriteToFiles(
        str(folder), shards=1, max_writers_per_bundle=0, **options
    )


def lines_in(folder):
    files = [file for file in folder.iterdir() if file.is_file()]
    return [json.loads(line) for file in files for line in file.read_text().splitlines()]


@pytest.mark.parametrize(("source", "bounded"), [(batch, True), (batch, False), (stream, False)])
def test_every_windows_centers_reach_groupings_and_files(source, bounded, tmp_path):
    def steps(points):
        centers = points | LearnMedianCenters(4, bounded=bounded)
        ones = centers | "One" >> beam.Map(lambda _: (0, 1))
        joined = (ones, points | "Key" >> beam.Map(lambda x: (0, x))) | beam.CoGroupByKey()
        _ = centers | to_files(tmp_path)
        counted = joined | beam.MapTuple(lambda _, both: tuple(map(len, both)))
        return centers | regrouped(), ones | beam.CombinePerKey(sum), counted

    grouped, combined, joined, _ = run(source(TIMED), steps, runner=PRISM)
    assert sorted(grouped) == [(c.window_start, c) for c in CENTERS]
    assert (combined, joined) == ([(0, 1)] * 20, [(1, 10)] * 20)
    assert sorted(lines_in(tmp_path)) == list(map(list, CENTERS))


@both_sources
@pytest.mark.parametrize("using", ["own", "previous"])
def test_every_label_reaches_a_file(source, using, tmp_path):
    def steps(points):
        return (
            points
            | AssignClusters(points | LearnMedianCenters(4), using=using)
            | to_files(tmp_path)
        )

    run(source(TIMED), steps, runner=PRISM)
    assert sorted(x for x, _ in lines_in(tmp_path)) == sorted(x for _, x in TIMED)


@pytest.mark.parametrize("runner", ["FnApiRunner", PRISM])
def test_parquet_takes_the_centers_and_the_flat_rows(runner, tmp_path):
    def steps(pairs):
        rows = pairs | LearnMedianCenters.PerKey(4, features=["a", "b"], output="rows")
        centers = pairs | beam.Values() | LearnMedianCenters(4)
        _ = rows | "Rows" >> beam.io.WriteToParquet(str(tmp_path / "rows" / "part"))
        return centers | beam.io.WriteToParquet(str(tmp_path / "centers" / "part"))

    source = batch([(t, (7, x)) for t, x in TIMED]).with_output_types(tuple[int, list[float]])
    run(source, steps, runner=runner)
    centers, rows = (
        pq.read_table(tmp_path / name).sort_by("round") for name in ("centers", "rows")
    )
    assert centers.to_pylist() == [c._asdict() for c in CENTERS]
    assert sorted(rows.to_pylist(), key=lambda row: (row["round"], row["label"])) == [
        {
            "key": 7,
            "window_start": c.window_start,
            "window_end": c.window_end,
            "round": c.round,
            "label": label,
            "size": c.sizes[label],
            "replaced": False,
            "features": ["a", "b"],
            "center": c.centers[label],
        }
        for c in CENTERS
        for label in range(4)
    ]


def test_flat_rows_of_a_stream_say_which_label_was_replaced_and_can_label():
    def steps(points):
        rows = points | LearnMedianCenters(2, memory="all", output="rows")
        return rows | beam.Map(lambda row: row._asdict()) | regrouped(), points | AssignClusters(
            rows
        )

    timed = [(0, [0.0]), (1, [0.0]), (2, [1.0]), (60, [100.0])]
    rows, labelled, _ = run(stream(timed), steps, runner=PRISM)
    assert [(r["center"], r["features"]) for _, r in rows if r["replaced"]] == [([100], ["0"])]
    assert len(rows) == len(labelled) == 4 and "key" not in rows[0][1]


@both_sources
def test_rejected_rows_reach_a_file_in_the_documented_way(source, tmp_path):
    def steps(points):
        _, rejected = points | LearnMedianCenters(4).with_exception_handling()
        as_they_come = beam.WindowInto(
            window.GlobalWindows(),
            trigger=trigger.Repeatedly(trigger.AfterCount(1)),
            accumulation_mode=trigger.AccumulationMode.DISCARDING,
        )
        return (
            rejected
            | "AsTheyCome" >> as_they_come
            | to_files(tmp_path, file_naming=lambda *_: f"{uuid.uuid4()}.jsonl")
        )

    bad, late = (5, ["bad"]), (6, [7.0, 7.0])
    events = stream([*TIMED[:10], bad], 500, [late], 600) if source is stream else batch([bad])
    run(events, steps, runner=PRISM)
    expected = [["bad"], [7, 7]] if source is stream else [["bad"]]
    assert sorted((element for element, _, _ in lines_in(tmp_path)), key=len) == expected


def test_centers_reach_a_grouping_when_beams_timestamps_are_later_than_the_points_times():
    learn = LearnMedianCenters(4, features=["v"], timestamp=lambda row: row["t"])
    source = batch([(10**6, {"t": t, "v": x}) for t, x in TIMED])
    grouped, _ = run(source, lambda points: points | learn | regrouped(), runner=PRISM)
    assert sorted(grouped) == [(c.window_start, c) for c in CENTERS]


@pytest.mark.parametrize("timestamp", [None, lambda x: 5])
def test_labels_keep_the_points_allowed_lateness(timestamp):
    pipeline = beam.Pipeline("FnApiRunner")
    source = batch([(5, [1.0])]) if timestamp else stream([(5, [1.0])])
    points = pipeline | source | beam.WindowInto(window.FixedWindows(60), allowed_lateness=90)
    labelled = points | AssignClusters(points | LearnMedianCenters(1, timestamp=timestamp))
    assert labelled.windowing.allowed_lateness == 90
