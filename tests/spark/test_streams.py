"""`learn_centers` and `label_points` on streams of files."""

import time

import pandas as pd
import pytest

from river_lmedian import LearnMedianClusterer
from river_lmedian.spark import label_points, learn_centers
from tests.spark.readings import (
    FEATURES,
    SCHEMA,
    SETTINGS,
    START,
    WINDOW,
    by_slot,
    by_the_core,
    readings,
)


class Feed:
    """A folder of input files, and a query's output and checkpoint."""

    def __init__(self, spark, folder):
        self.spark = spark
        self.folder = folder
        (folder / "in").mkdir()
        self.stream = spark.readStream.schema(SCHEMA).parquet(str(folder / "in"))

    def add(self, frame):
        frame.to_parquet(self.folder / "draft")
        (self.folder / "draft").rename(self.folder / "in" / f"{time.time_ns()}.parquet")

    def writer(self, result):
        writer = result.writeStream.option("checkpointLocation", str(self.folder / "checkpoint"))
        return writer.option("path", str(self.folder / "out"))

    def catch_up(self, result):
        """Run a new query until it has read all the files, and return its counts of unused rows."""
        query = self.writer(result).trigger(availableNow=True).start()
        assert query.awaitTermination(120)
        reports = [
            progress.observedMetrics.get("river_lmedian") for progress in query.recentProgress
        ]
        return {kind: sum(report[kind] for report in reports if report) for kind in ("late", "bad")}

    def rows(self, schema):
        return self.spark.read.schema(schema).parquet(str(self.folder / "out")).collect()


@pytest.fixture
def feed(spark, tmp_path):
    return Feed(spark, tmp_path)


def one_row(device, at, volts=0.0):
    return pd.DataFrame({"device": [device], "at": [float(at)], "volts": [volts], "rpm": [0.0]})


def test_a_stream_resumes_in_mid_window_and_each_key_has_its_own_time(feed):
    frame = readings()
    is_fan = frame.device == "fan"
    is_early = frame["at"] < START + 1.5 * WINDOW
    steps = [
        [frame[is_fan & is_early], one_row("fan", 3.8e9), one_row("fan", START + 1e7)],
        [frame[is_fan & ~is_early], one_row("fan", START), one_row("fan", START, float("nan"))],
        [frame[~is_fan]],  # It comes when the other key is long past its windows.
    ]
    counts = []
    for frames in steps:
        feed.add(pd.concat(frames))
        centers = learn_centers(feed.stream, 3, delay="1 minute", **SETTINGS)
        counts.append(feed.catch_up(centers))
    closed = frame[frame["at"] < START + 3 * WINDOW]
    assert by_slot(feed.rows(centers.schema)) == by_the_core(closed)
    assert counts == [{"late": 0, "bad": 1}, {"late": 1, "bad": 2}, {"late": 0, "bad": 0}]


def test_a_silent_key_gets_its_last_window(feed):
    frame = readings(["fan"], n_windows=2)
    feed.add(frame)
    centers = learn_centers(feed.stream, 3, idle_after="1 second", **SETTINGS)
    query = feed.writer(centers).start()
    try:
        deadline = time.monotonic() + 120
        while query.isActive and time.monotonic() < deadline:
            if query.lastProgress and len(feed.rows(centers.schema)) == 6:
                break
            time.sleep(0.5)
    finally:
        query.stop()
    assert by_slot(feed.rows(centers.schema)) == by_the_core(frame)


def test_by_default_a_key_falls_silent_while_others_have_rows(feed, monkeypatch):
    monkeypatch.setattr("river_lmedian.spark.learning.LEAST_IDLE", 0)
    centers = learn_centers(feed.stream, 1, **SETTINGS | {"window": "2 ms"})
    keys_by_run = []
    for device in "fan", "pump", "pump":
        feed.add(one_row(device, START))
        feed.catch_up(centers)
        keys_by_run.append([row.key for row in feed.rows(centers.schema)])
    assert keys_by_run == [[], [], ["fan"]]


def test_a_stream_is_labelled(feed):
    frame = readings(["fan"], n_windows=2)
    model = LearnMedianClusterer(3, seed=0)
    model.learn_many(frame[FEATURES])
    feed.add(frame)
    labelled = label_points(feed.stream, model)
    feed.catch_up(labelled)
    labels = [row.label for row in sorted(feed.rows(labelled.schema), key=lambda row: row.at)]
    assert labels == model.predict_many(frame[FEATURES]).tolist()
