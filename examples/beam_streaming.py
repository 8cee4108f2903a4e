"""A stream with disorder, a bad row and a late one. A TestStream stands in for Kafka or Pub/Sub."""

import sys

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream
from apache_beam.transforms.window import FixedWindows, TimestampedValue

from beam_pipeline import AssignClusters, LearnMedianCenters

# Flags go to Beam. Without one for the runner, this is one that needs no download.
OPTIONS = PipelineOptions(["--runner=BundleBasedDirectRunner", *sys.argv[1:]], streaming=True)


def speeds(*readings: tuple[int, float | None]) -> list[TimestampedValue]:
    return [TimestampedValue({"speed": speed}, second) for second, speed in readings]


source = (
    TestStream()
    .add_elements(speeds((70, 33), (10, 30), (20, 95), (30, None), (40, 32)))
    .advance_watermark_to(60)
    .add_elements(speeds((80, 98), (50, 31), (90, 97)))
    .advance_watermark_to(3600)
    .advance_watermark_to_infinity()
)

with beam.Pipeline(options=OPTIONS) as pipeline:
    points = pipeline | source | beam.WindowInto(FixedWindows(60))
    centers, rejected = points | LearnMedianCenters(n_clusters=2).with_exception_handling()
    labelled, _ = points | AssignClusters(centers).with_exception_handling()

    _ = centers | "Centers" >> beam.Map(lambda c: print("round", c.round, "gave", c.centers))
    _ = rejected | "Rejected" >> beam.Map(lambda row: print("rejected", row.element, row.reason))
    _ = labelled | "Labels" >> beam.MapTuple(lambda x, label: print(x, "has label", label))
