"""Centers for each device, from JSON readings in Kafka to Parquet files.

A message looks like {"device": "fan", "at": "2026-03-01T09:00:00Z", "volts": 1.2, "rpm": 900}.

    spark-submit --packages org.apache.spark:spark-sql-kafka-0-10_2.13:4.3.0 \\
        kafka_to_parquet.py localhost:9092 readings /data/devices

Stop it at any time. Started again with the same folder, it goes on where it was.
"""

import argparse

from pyspark.sql import SparkSession, functions

from river_lmedian.spark import learn_centers

MESSAGE = "device string, at timestamp, volts double, rpm double"

parser = argparse.ArgumentParser(description="Centers for each device, from Kafka to Parquet.")
parser.add_argument("brokers", help="Kafka's address, as HOST:PORT")
parser.add_argument("topic")
parser.add_argument("folder", help="for centers/, models/ and checkpoint/")
arguments = parser.parse_args()

spark = SparkSession.builder.appName("centers for each device").getOrCreate()
messages = (
    spark.readStream.format("kafka")
    .option("kafka.bootstrap.servers", arguments.brokers)
    .option("subscribe", arguments.topic)
    .option("startingOffsets", "earliest")
    .option("maxOffsetsPerTrigger", 20_000)
    .load()
)
# A message that cannot be parsed gives nulls, and is counted as a bad row.
reading = functions.from_json(functions.col("value").cast("string"), MESSAGE)
readings = messages.select(reading.alias("reading")).select("reading.*")

centers = learn_centers(
    readings,
    3,
    features=["volts", "rpm"],
    time="at",
    window="10 minutes",
    key="device",
    delay="1 minute",
    scale=True,
    save_model=f"{arguments.folder}/models/{{key}}.lmedian",
)
query = (
    centers.writeStream.format("parquet")
    .option("path", f"{arguments.folder}/centers")
    .option("checkpointLocation", f"{arguments.folder}/checkpoint")
    .start()
)
query.awaitTermination()
