"""Labels as readings arrive on a real clock. Flags go to Beam, whose default runner is Prism."""

import random
import time

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.transforms.periodicsequence import PeriodicImpulse
from apache_beam.transforms.window import FixedWindows

from beam_pipeline import AssignClusters, LearnMedianCenters

SECONDS = 12


def reading(now: float) -> dict[str, float]:
    return {"time": now, "speed": random.gauss(random.choice([30, 95]), 2)}


def show(x: dict[str, float], label: int | None, distance: float | None) -> None:
    if label is None:
        print(f"speed {x['speed']:.0f} came before the first centers", flush=True)
    else:
        delay = f"{time.time() - x['time']:.1f} s after it was read"
        print(f"speed {x['speed']:.0f} has label {label}, {distance:.1f} away, {delay}", flush=True)


with beam.Pipeline(options=PipelineOptions(streaming=True)) as pipeline:
    start = time.time() + 2
    points = (
        pipeline
        | PeriodicImpulse(start, start + SECONDS, fire_interval=0.25)
        | beam.Map(reading)
        | beam.WindowInto(FixedWindows(3))
    )
    centers = points | LearnMedianCenters(n_clusters=2, features=["speed"])
    labelled = points | AssignClusters(centers, using="previous", with_distance=True)
    _ = labelled | beam.MapTuple(show)
