"""One model for each city, from blocks of positions, carried over from day to day."""

import tempfile
from pathlib import Path

import apache_beam as beam
import numpy as np
from apache_beam.transforms.window import FixedWindows, TimestampedValue

from beam_pipeline import LearnMedianCenters

DAY = 86_400
CITIES = {"Lisbon": (38.72, -9.14), "Suva": (-18.14, 178.44)}


def run(day: int, learn: beam.PTransform) -> None:
    rng = np.random.default_rng(day)
    blocks = [(city, rng.normal(middle, 0.02, (5000, 2))) for city, middle in CITIES.items()]
    with beam.Pipeline("FnApiRunner") as pipeline:
        _ = (
            pipeline
            | beam.Create(blocks)
            | beam.Map(lambda pair: TimestampedValue(pair, day * DAY))
            | beam.WindowInto(FixedWindows(DAY))
            | learn
            | beam.MapTuple(lambda city, c: print(city, "round", c.round, np.round(c.centers, 2)))
        )


with tempfile.TemporaryDirectory() as folder:
    models = Path(folder, "{key}.lmedian")
    run(0, LearnMedianCenters.PerKey(2, metric="haversine", save_model=models))
    run(1, LearnMedianCenters.PerKey(initial_model=models, save_model=models))
