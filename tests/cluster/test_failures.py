"""The example from Kafka to Parquet on a cluster, which loses an executor and then its driver."""

import os
import signal
from pathlib import Path

import pytest
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from river_lmedian.core.saving.checkpoint import Checkpoint
from river_lmedian.distributed.times import MICROSECONDS
from tests.cluster.servers import Servers, connector_jars, executors_of, kill, wait_until
from tests.spark.conftest import LOCAL
from tests.spark.readings import START, WINDOW, by_slot, by_the_core, readings

EXAMPLE = Path(__file__).parents[2] / "examples" / "spark" / "kafka_to_parquet.py"
DEVICES = [f"device-{number}" for number in range(200)]
N_WINDOWS = 6  # A seventh is sent too. It closes the sixth, and stays open itself.
TOPIC = "readings"


@pytest.fixture
def servers(tmp_path):
    servers = Servers(tmp_path)
    print(f"\nThe logs are in {tmp_path}")
    yield servers
    servers.stop()


@pytest.fixture
def spark(servers):
    """A local session, which writes the messages and reads the results."""
    os.environ["SPARK_LOCAL_IP"] = LOCAL["spark.driver.host"]
    settings = LOCAL | {"spark.jars": connector_jars()}
    session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def send(spark, broker, frame, first_window, last_window):
    """Send the rows between these times, which are counted in windows."""
    windows = (frame["at"] - START) / WINDOW
    rows = spark.createDataFrame(frame[(first_window <= windows) & (windows < last_window)])
    rows = rows.withColumn("at", F.timestamp_seconds("at")).coalesce(1)
    messages = rows.select(F.col("device").alias("key"), F.to_json(F.struct("*")).alias("value"))
    messages.write.format("kafka").option("kafka.bootstrap.servers", broker).save(topic=TOPIC)


def n_models_past(folder, n_windows):
    """Count the saved models that have learned so many windows. They are written during a batch."""
    end = (START + n_windows * WINDOW) * MICROSECONDS
    paths = (folder / "models").glob("*.lmedian")
    headers = (Checkpoint.from_bytes(path.read_bytes(), path.name).header for path in paths)
    return sum(header["applied_until"] >= end for header in headers)


def test_every_window_comes_out_once_and_equals_the_cores(servers, spark):
    frame = readings(DEVICES, N_WINDOWS + 1)
    expected = by_the_core(frame[frame["at"] < START + N_WINDOWS * WINDOW], scale=True)
    folder = servers.folder / "job"
    broker = servers.start_broker()
    master = servers.start_master()
    workers = [servers.start_worker(name, master) for name in ("worker-1", "worker-2")]

    def start_driver():
        return servers.submit(master, LOCAL, EXAMPLE, broker, TOPIC, folder)

    def wait_for_a_model(n_windows):
        """Return while a batch is being learned."""
        wait_until(lambda: n_models_past(folder, n_windows), f"a model has {n_windows} windows")

    send(spark, broker, frame, 0, 1.5)
    driver = start_driver()
    wait_until(lambda: n_models_past(folder, 1) == len(DEVICES), "each device has a model")

    send(spark, broker, frame, 1.5, 2.5)
    wait_for_a_model(2)
    [executor] = executors_of(workers[0])
    os.kill(executor, signal.SIGKILL)
    print("Killed an executor")

    send(spark, broker, frame, 2.5, 4.5)
    wait_for_a_model(4)
    assert executors_of(workers[0]) not in ([], [executor])
    kill(driver)
    n_planned = len(list((folder / "checkpoint" / "offsets").glob("[0-9]*")))
    n_committed = len(list((folder / "checkpoint" / "commits").glob("[0-9]*")))
    print(f"Killed the driver, with {n_committed} of {n_planned} batches committed")

    send(spark, broker, frame, 4.5, N_WINDOWS + 1)
    start_driver()
    centers = str(folder / "centers")
    wait_until(lambda: spark.read.parquet(centers).count() >= len(expected), "all have come out")
    assert by_slot(spark.read.parquet(centers).collect()) == expected
    assert n_models_past(folder, N_WINDOWS) == len(DEVICES)
