"""One local Spark session for all the tests. Without Java they are skipped, which fails CI."""

import os
import sys

import pytest

from river_lmedian.spark.java import has_java

LOCAL = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.session.timeZone": "Asia/Kolkata",  # Times must not depend on it.
}


def require_java():
    if not has_java():
        outcome = pytest.fail if os.environ.get("CI") else pytest.skip
        outcome("Spark's tests need Java 17 or later")


@pytest.fixture(scope="session")
def spark():
    require_java()
    from pyspark.sql import SparkSession

    os.environ["PYSPARK_PYTHON"] = sys.executable
    session = SparkSession.builder.master("local[2]").config(map=LOCAL).getOrCreate()
    yield session
    session.stop()
