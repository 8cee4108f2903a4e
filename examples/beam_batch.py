"""Centers for each minute of a bounded PCollection, here one whose second cluster drifts."""

import random
import sys

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.transforms.window import FixedWindows, TimestampedValue

from beam_pipeline import LearnMedianCenters, WindowCenters

# Flags go to Beam. Without one for the runner, this is one that needs no download.
OPTIONS = PipelineOptions(["--runner=FnApiRunner", *sys.argv[1:]])


def reading(second: int) -> TimestampedValue:
    rng = random.Random(second)
    temperature, load = rng.choice([(20, 5), (60 + second / 60, 9)])
    row = {"temperature": rng.gauss(temperature, 0.3), "load": rng.gauss(load, 0.3)}
    return TimestampedValue(row, second)


def show(window: WindowCenters) -> None:
    centers = [[round(value, 1) for value in center] for center in window.centers]
    print(f"minute {window.window_start / 60:.0f}: {window.n_points} points, centers {centers}")


with beam.Pipeline(options=OPTIONS) as pipeline:
    _ = (
        pipeline
        | beam.Create(range(360))
        | beam.Map(reading)
        | beam.WindowInto(FixedWindows(60))
        | LearnMedianCenters(n_clusters=2, features=["temperature", "load"])
        | beam.Map(show)
    )
