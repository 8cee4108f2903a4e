"""Running pipelines offline, and getting their outputs back."""

import pickle
import sys
import tempfile
import uuid
from pathlib import Path

import apache_beam as beam
import numpy as np
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing import test_stream
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from scipy.spatial.distance import cdist

from beam_pipeline import WindowCenters
from river_lmedian import LearnMedian
from tests import naive

SECONDS = 60
PRISM, BUNDLES = "PrismRunner", "BundleBasedDirectRunner"
# `make test` builds Prism there. On a machine without Go, Beam downloads it.
BUILT = Path(sys.executable).with_name("prism")
PRISM_OPTIONS = {"prism_location": str(BUILT)} if BUILT.exists() else {}

bounded_runners = pytest.mark.parametrize("runner", ["FnApiRunner", PRISM])
stream_runners = pytest.mark.parametrize("runner", [BUNDLES, PRISM])


def timed_points(n_windows=6, size=100, seed=0, first=0):
    """Return `(time, point)` with distinct times, for windows from number `first` on."""
    points = naive.blobs(np.random.default_rng(seed), n_windows * size).tolist()
    return [(SECONDS * first + (i + 0.5) * SECONDS / size, point) for i, point in enumerate(points)]


def by_the_core(timed, model=None):
    """Return what the core gives for the same windows."""
    model, windows, results = model or LearnMedian(4, seed=0), {}, []
    for time, point in sorted(timed):
        windows.setdefault(time // SECONDS * SECONDS, []).append(point)
    for start, window in windows.items():
        r = model.update(window)
        centers = model.centers.tolist(), model.rounded_centers.tolist()
        results.append(
            WindowCenters(
                start, start + SECONDS, r.index, *centers, list(r.sizes), r.n_points, r.cost, r.loss
            )
        )
    return results


def stamped(timed):
    return [TimestampedValue(element, time) for time, element in timed]


def batch(timed):
    return beam.Create(timed) | beam.MapTuple(lambda time, x: TimestampedValue(x, time))


def stream(*events):
    """Return a TestStream of lists of `(time, element)` and of watermarks."""
    source = test_stream.TestStream()
    for event in events:
        if isinstance(event, list):
            source.add_elements(stamped(event))
        else:
            source.advance_watermark_to(event)
    return source.advance_watermark_to(10**9).advance_watermark_to_infinity()


def keep(element, folder):
    Path(folder, uuid.uuid4().hex).write_bytes(pickle.dumps(element))


def run(source, transform, windows=None, runner="FnApiRunner", **options):
    """Return the elements of each output, and the counters."""
    if isinstance(source, test_stream.TestStream):
        runner, options = PRISM if runner == PRISM else BUNDLES, {"streaming": True, **options}
    pipeline = beam.Pipeline(runner, PipelineOptions([], **options, **PRISM_OPTIONS))
    points = pipeline | "Source" >> source | (windows or beam.WindowInto(FixedWindows(SECONDS)))
    outputs = points | transform if isinstance(transform, beam.PTransform) else transform(points)
    with tempfile.TemporaryDirectory() as root:
        folders = []
        for i, output in enumerate(outputs if isinstance(outputs, tuple) else [outputs]):
            folders.append(tempfile.mkdtemp(dir=root))
            _ = output | f"Keep{i}" >> beam.Map(keep, folders[-1])
        result = pipeline.run()
        result.wait_until_finish()
        kept = [[pickle.loads(file.read_bytes()) for file in Path(f).iterdir()] for f in folders]
    counters = {}  # Dask has none, and the streaming runner counts only a step's first bundle.
    for counter in result.metrics().query()["counters"] if runner == "FnApiRunner" else []:
        if counter.key.metric.namespace == "river_lmedian":
            name = counter.key.metric.name
            counters[name] = counters.get(name, 0) + counter.committed
    return *kept, counters


def regrouped(seconds=SECONDS, **windowing):
    """A user's step, which drops what is late. It gives `(window's start, element)`."""
    return (
        beam.WindowInto(FixedWindows(seconds), **windowing)
        | beam.Map(lambda x: (0, x))
        | beam.GroupByKey()
        | beam.FlatMap(
            lambda group, w=beam.DoFn.WindowParam: [(float(w.start), x) for x in group[1]]
        )
    )


def labels_by_the_core(timed, using="own"):
    """Return each point's label by its time."""
    results, labels = by_the_core(timed), {}
    for time, point in timed:
        started = [c for c in results if c.window_start <= time]
        usable = started if using == "own" else started[:-1]
        labels[time] = cdist([point], usable[-1].centers).argmin() if usable else None
    return labels
