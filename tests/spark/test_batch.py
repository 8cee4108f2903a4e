"""`learn_centers` and `label_points` on batch frames."""

import doctest
import logging
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pyspark.ml.functions import array_to_vector
from pyspark.sql import functions as F

from manual import reference
from river_lmedian import (
    LearnMedian,
    LearnMedianClusterer,
    LearnMedianDetector,
    LearnMedianTextClusterer,
)
from river_lmedian.distributed.files.names import file_name
from river_lmedian.spark import label_points, learn_centers
from tests.spark.readings import FEATURES, SETTINGS, START, WINDOW, by_slot, by_the_core, readings
from tests.texts.test_strings import stream as made_up_texts

BEAMS_COLUMNS = "key window_start window_end round label size replaced features center".split()  # noqa: SIM905


def test_the_centers_are_the_cores_whatever_the_order_and_the_partitions(spark):
    frame = readings()
    shuffled = spark.createDataFrame(frame.sample(frac=1, random_state=0)).repartition(3)
    stamped = shuffled.withColumn("at", F.timestamp_seconds("at"))
    centers = learn_centers(stamped, 3, scale=True, **SETTINGS)
    assert centers.columns == BEAMS_COLUMNS
    assert by_slot(centers.collect()) == by_the_core(frame, scale=True)


def test_a_large_window_is_reduced_and_keeps_a_small_far_cluster(spark):
    x = F.when(F.col("id") % 5000 == 0, 1e6).otherwise(F.col("id") % 2 * 100 + F.rand(0))
    frame = spark.range(100_000, numPartitions=3).select(F.lit(1).alias("at"), x.alias("x"))
    rows = learn_centers(frame, 3, time="at", window=60).collect()
    assert sorted(round(row.center[0], -1) for row in rows) == [0, 100, 1e6]
    assert sum(row.size for row in rows) == pytest.approx(100_000)


def test_a_model_goes_from_spark_to_river_and_back(spark, tmp_path):
    frame = readings()
    window = (frame["at"] - START) // WINDOW
    first = f"{tmp_path.as_uri()}/first/{{key}}"
    learn_centers(spark.createDataFrame(frame[window < 2]), 3, save_model=first, **SETTINGS).count()
    model = LearnMedianClusterer.load(tmp_path / "first" / "fan")
    model.learn_many(frame[(window == 2) & (frame.device == "fan")][FEATURES])
    model.flush()
    model.save(tmp_path / "first" / "fan")

    rest = spark.createDataFrame(frame[(window == 3) & (frame.device == "fan")])
    paths = {"initial_model": first, "save_model": tmp_path / "second" / "{key}"}
    rows = learn_centers(rest, time="at", window=WINDOW, key="device", **paths).collect()
    assert len(rows) == 3 and by_slot(rows).items() <= by_the_core(frame).items()
    assert len(os.listdir(tmp_path / "second")) == 2  # The idle key's model is carried along.


def test_bad_and_misdated_rows_are_counted_and_logged(spark, caplog):
    good = readings(n_windows=2)
    bad = [
        ("fan", START + 1.0, None, 1.0),
        ("fan", START + 1.0, float("inf"), 1.0),
        ("fan", None, 1.0, 1.0),
        (None, START + 1.0, 1.0, 1.0),
        ("fan", 3.8e9, 1.0, 1.0),
    ]
    frame = spark.createDataFrame(good)
    frame = frame.union(spark.createDataFrame(bad, frame.schema))
    with caplog.at_level(logging.WARNING, "river_lmedian.spark"):
        assert by_slot(learn_centers(frame, 3, **SETTINGS).collect()) == by_the_core(good)
    assert "has left out bad rows" in caplog.text
    rejected = learn_centers(frame, 3, output="rejected", **SETTINGS).collect()
    assert sum(row.n_rows for row in rejected) == 5
    for cause in "'volts'", "no time", "no key", "near 2090":
        assert any(cause in row.reason for row in rejected), cause


def test_categories_vectors_and_gaps_are_read_as_river_reads_them(spark, tmp_path):
    rng = np.random.default_rng(0)
    rows = [
        {"at": i, "v": rng.normal(i % 2 * 9, size=2).tolist(), "plan": "ab"[i % 2], "n": 1.0 * i}
        for i in range(200)
    ]
    rows[7]["v"] = rows[9]["n"] = rows[11]["plan"] = None
    frame = spark.createDataFrame(rows).withColumn("site", F.lit(7))
    frame = frame.withColumn("v", F.when(F.col("v").isNotNull(), array_to_vector("v")))
    options = {"features": ["v", "plan", "n"], "missing": "fill", "scale": True}
    settings = {"time": "at", "window": 100, "key": "site", "save_model": tmp_path / "{key}"}
    centers = learn_centers(frame, 2, categories=["plan"], **options, **settings).collect()
    model = LearnMedianClusterer(2, seed=0, categories={"plan": ["a", "b"]}, **options)
    for row in rows:
        model.learn_one(row)
    assert {(row.key, *row.features) for row in centers} == {(7, "v.0", "v.1", "plan", "n")}
    assert LearnMedianClusterer.load(tmp_path / "7").centers == model.centers
    labelled = label_points(frame, tmp_path / "{key}", key="site").orderBy("at").collect()
    assert [row.label for row in labelled] == list(map(model.predict_one, rows))


def test_texts_get_the_names_and_the_labels_of_python(spark, tmp_path):
    texts = made_up_texts("logs", 100)
    frame = spark.createDataFrame(list(enumerate([*texts, None])), "at long, line string")
    settings = {"features": ["line"], "time": "at", "window": 50, "save_model": tmp_path / "m"}
    rows = learn_centers(frame, text="logs", **settings).where("round = 1").collect()
    model = LearnMedianTextClusterer(kind="logs")
    model.learn_many(texts)
    assert {row.label: row.name for row in rows} == {i: c.name for i, c in model.describe().items()}
    labelled = label_points(frame, tmp_path / "m").orderBy("at").collect()
    assert [row.label for row in labelled] == [*model.predict_many(texts), None]


def test_each_key_is_answered_by_its_own_model(spark):
    frame = readings(["fan", "pump", "new"], n_windows=2)
    detectors = {}
    for device in "fan", "pump":
        detectors[device] = LearnMedianDetector(output="rarity", seed=0)
        detectors[device].learn_many(frame[frame.device == device][FEATURES])
    scored = label_points(spark.createDataFrame(frame), detectors, key="device").toPandas()
    assert list(scored) == [*frame, "score"]
    for device, rows in scored.groupby("device"):
        expected = detectors[device].score_many(rows[FEATURES]) if device in detectors else np.nan
        np.testing.assert_allclose(rows.score, expected)


def test_a_model_of_arrays_takes_the_features_by_position(spark):
    model = LearnMedian(2, seed=0)
    model.update([[0, 0], [0, 9]])
    frame = spark.createDataFrame(pd.DataFrame({"b.c": [3.0, np.nan], "a": [5, 5]}))
    near, bad = label_points(frame, model, features=["b.c", "a"]).collect()
    assert (near.label, near.distance) == (model.predict([[3, 5]]).item(), 5)
    assert (bad.label, bad.distance) == (None, None)
    with pytest.raises(ValueError, match="features="):
        label_points(frame, model)
    with pytest.raises(ValueError, match="'label' already"):
        label_points(frame.withColumn("label", F.lit(1)), model, features=["b.c", "a"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"features": ["Volts"]}, "did you mean 'volts'"),
        ({"features": ["device"]}, "of type string: a feature must be"),
        ({"time": "device"}, "time must be a timestamp"),
        ({"key": "rpm"}, "a key must be"),
        ({"window": "600"}, "window must be a length of time"),
        ({"delay": -1}, "delay must be a length of time"),
        ({"save_model": "m"}, "needs {key}"),
        ({"text": "logs", "features": ["rpm"], "n_clusters": None}, "texts must be strings"),
        ({"categories": ["plan"]}, "no column 'plan'"),
        ({"colour": 1}, "unexpected keyword"),
    ],
)
def test_a_mistake_fails_when_the_query_is_built(spark, change, cause):
    frame = spark.createDataFrame(readings(n_windows=1))
    with pytest.raises((TypeError, ValueError), match=cause):
        learn_centers(frame, **{"n_clusters": 3, **SETTINGS, **change})


def test_a_missing_java_is_named(tmp_path):
    environment = {"JAVA_HOME": str(tmp_path), "PATH": os.environ["PATH"]}
    command = [sys.executable, "-c", "import river_lmedian.spark"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "needs Java 17" in done.stderr


def test_a_lone_vector_of_the_wrong_length_gets_no_label(spark):
    model = LearnMedian(2, seed=0)
    model.update([[0, 0], [0, 9]])
    frame = spark.createDataFrame([([1.0, 2.0, 3.0],)], "v array<double>")
    assert label_points(frame, model, features=["v"]).first().label is None


def test_models_of_different_kinds_are_refused(spark):
    frame = readings(n_windows=2)
    models = {"fan": LearnMedianClusterer(2), "Pump": LearnMedianDetector()}
    for model in models.values():
        model.learn_many(frame[FEATURES])
    with pytest.raises(ValueError, match="of one kind"):
        label_points(spark.createDataFrame(frame), models, key="device")


def test_a_boolean_key_has_the_file_name_that_beam_gives_it(spark, tmp_path):
    frame = spark.createDataFrame(readings(["fan"], 1)).withColumn("device", F.lit(True))
    rows = learn_centers(frame, 1, save_model=tmp_path / "{key}", **SETTINGS).collect()
    assert [row.key for row in rows] == [True]
    assert os.listdir(tmp_path) == [file_name(True)]


def test_a_resumed_batch_finds_a_categorys_new_values(spark, tmp_path):
    settings = {"time": "at", "window": 10, "categories": ["plan"]}
    first = spark.createDataFrame([(1, "b"), (2, "c")], "at long, plan string")
    learn_centers(first, 2, save_model=tmp_path / "m", **settings).count()
    second = spark.createDataFrame([(11, "a"), (12, "b")], first.schema)
    rows = learn_centers(second, initial_model=tmp_path / "m", output="rounds", **settings)
    assert rows.first().n_points == 2


def test_the_references_examples_run(spark):
    page = str(reference.FOLDER / "spark.md")
    result = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed
