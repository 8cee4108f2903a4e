"""`learn_centers` on local Spark with two cores, beside a bare grouping and MLlib's `KMeans`.

The rows are Shuttle's raw readings, repeated, and are read from Parquet in the order of time.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyspark.ml.clustering import KMeans
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import DataFrame, SparkSession, functions
from river import datasets

from river_lmedian.spark import learn_centers

from .report import best_times, print_table

K = 8
WINDOW = 600  # In seconds.
N_ROWS = 2_000_000
ROWS_A_FILE = 1_000_000
SETTINGS = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.memory": "2g",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "2",
}
SHUTTLE = pd.DataFrame([x for x, _ in datasets.Shuttle()], dtype=float)
FEATURES = list(SHUTTLE)


class Layout(NamedTuple):
    """How the rows are spread."""

    n_keys: int
    window_size: int  # The rows of one key in one window.


LAYOUTS = [Layout(1, 100_000), Layout(10, 20_000), Layout(100, 2000), Layout(1000, 200)]


def write_rows(folder: Path, layout: Layout, start: int, stop: int) -> None:
    """Add the rows with these numbers to a folder. The keys take turns."""
    folder.mkdir(exist_ok=True)
    for first in range(start, stop, ROWS_A_FILE):
        numbers = np.arange(first, min(first + ROWS_A_FILE, stop))
        frame = SHUTTLE.iloc[numbers % len(SHUTTLE)].copy()
        frame["device"] = numbers % layout.n_keys
        frame["at"] = (numbers // layout.n_keys + 0.5) * WINDOW / layout.window_size
        frame.to_parquet(folder / f"{first:012}.parquet", index=False)


def centers_of(rows: DataFrame) -> DataFrame:
    return learn_centers(
        rows, K, features=FEATURES, time="at", window=WINDOW, key="device", scale=True
    )


def ours(rows: DataFrame) -> None:
    centers_of(rows).collect()


def only_counting(rows: DataFrame) -> None:
    window = functions.floor(functions.col("at") / WINDOW).alias("window")
    groups = rows.select("*", window).groupBy("device", "window")
    groups.applyInPandas(lambda frame: pd.DataFrame({"n": [len(frame)]}), "n long").collect()


def mllib(rows: DataFrame) -> None:
    """One model for all the keys and windows, which is all that it offers."""
    vectors = VectorAssembler(inputCols=FEATURES, outputCol="features").transform(rows)
    KMeans(k=K, seed=0).fit(vectors.select("features"))


def beside_the_peers(spark: SparkSession, folder: Path) -> Iterator[list[str]]:
    for layout in LAYOUTS:
        path = folder / f"{layout.n_keys}-keys"
        write_rows(path, layout, 0, N_ROWS)
        rows = spark.read.parquet(str(path))
        jobs = [partial(job, rows) for job in (ours, only_counting, mllib)]
        seconds, counting, k_means = best_times(*jobs, repeats=1)
        row = [f"{layout.n_keys:,}", f"{layout.window_size:,}", f"{seconds:.1f}"]
        yield [*row, f"{seconds / counting:.2f}", f"{seconds / k_means:.2f}"]


def at_ten_times_the_rows(spark: SparkSession, folder: Path) -> Iterator[list[str]]:
    layout = LAYOUTS[1]
    for n_rows in N_ROWS, 10 * N_ROWS:
        path = folder / f"{n_rows}-rows"
        write_rows(path, layout, 0, n_rows)
        [seconds] = best_times(partial(ours, spark.read.parquet(str(path))), repeats=1)
        yield [f"{n_rows:,}", f"{seconds:.1f}", f"{n_rows / seconds:,.0f}"]


def state_of_a_key(spark: SparkSession, folder: Path) -> Iterator[list[str]]:
    """Feed a stream of one key, and read the state from its checkpoint."""
    layout = Layout(1, 1000)
    path = folder / "stream"
    checkpoint = str(folder / "checkpoint")
    n_written = 0
    for n_windows in 10, 100, 1000, 3000:
        n_rows = n_windows * layout.window_size
        write_rows(path, layout, n_written, n_rows)
        n_written = n_rows
        stream = spark.readStream.schema(spark.read.parquet(str(path)).schema).parquet(str(path))
        writer = centers_of(stream).writeStream.format("noop").trigger(availableNow=True)
        writer.option("checkpointLocation", checkpoint).start().awaitTermination()
        [row] = spark.read.format("statestore").load(checkpoint).collect()
        state = row.value.groupState
        yield [
            f"{n_windows:,}",
            f"{len(state.model) / 1e3:.0f}",
            f"{len(state.open_windows) / 1e3:.0f}",
        ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    os.environ["PYSPARK_PYTHON"] = sys.executable
    spark = SparkSession.builder.master("local[2]").config(map=SETTINGS).getOrCreate()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header = ["keys", "rows in a window", "seconds", "over counting", "over MLlib"]
        print_table("Two million rows", header, beside_the_peers(spark, folder))
        header = ["rows", "seconds", "rows a second"]
        print_table("Growth", header, at_ten_times_the_rows(spark, folder))
        header = ["windows", "model, kB", "open window, kB"]
        print_table("A key's state", header, state_of_a_key(spark, folder))
    spark.stop()


if __name__ == "__main__":
    main()
