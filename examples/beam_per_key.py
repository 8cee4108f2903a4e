"""One model for each city, from blocks of positions, carried over from day to day."""

import sys
import tempfile
from pathlib import Path

import apache_beam as beam
import numpy as np
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.transforms.window import FixedWindows, TimestampedValue

from beam_pipeline import LearnMedianCenters

# Flags go to Beam. Without one for the runner, this is one that needs no download.
OPTIONS = PipelineOptions(["--runner=FnApiRunner", *sys.argv[1:]])
DAY = 86_400
CITIES = {"Lisbon": (38.72, -9.14), "Suva": (-18.14, 178.44)}


def run(day: int, learn: beam.PTransform) -> None:
    rng = np.random.default_rng(day)
    blocks = [(city, rng.normal(middle, 0.02, (5000, 2))) for city, middle in CITIES.items()]
    with beam.Pipeline(options=OPTIONS) as pipeline:
        _ = (
            pipeline
            | beam.Create(blocks)
            | beam.Map(lambda pair: TimestampedValue(pair, day * DAY))
            | beam.WindowInto(FixedWindows(DAY))
            | learn
            | beam.MapTuple(lambda city, c: print(city, "round", c.round, np.round(c.centers, 2)))
        )


with tempfile.TemporaryDirectory() as folder:
    # Each day saves to its own folder, so that a day that fails can be run again.
    monday, tuesday = (Path(folder, day, "{key}.lmedian") for day in ("monday", "tuesday"))
    run(0, LearnMedianCenters.PerKey(2, metric="haversine", save_model=monday))
    run(1, LearnMedianCenters.PerKey(initial_model=monday, save_model=tuesday))
