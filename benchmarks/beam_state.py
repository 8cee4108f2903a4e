"""What the Beam transform costs a running job: bytes of state, time for many keys, its graph."""

import gc
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import apache_beam as beam
import numpy as np
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.runners.worker.bundle_processor import SynchronousBagRuntimeState
from apache_beam.testing.test_stream import TestStream
from apache_beam.transforms.timeutil import TimeDomain
from apache_beam.transforms.userstate import BagStateSpec, TimerSpec, on_timer
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from apache_beam.utils.timestamp import Timestamp

from beam_pipeline import LearnMedianCenters
from river_lmedian import LearnMedian
from river_lmedian.core.records.options import Options
from river_lmedian.distributed.summaries.batch import Batch
from river_lmedian.distributed.summaries.encoding import encoded
from river_lmedian.distributed.summaries.reducers import PointReducer

from .beam import BLOCK, K, blocks, grouped, ours, pool
from .report import best_times, print_table

PRISM = Path(sys.executable).with_name("prism")  # `make test` builds it.


def on_prism(source: Any, transform: Any, **options: Any) -> None:
    location = {"prism_location": str(PRISM)} if PRISM.exists() else {}
    with beam.Pipeline("PrismRunner", PipelineOptions([], **location, **options)) as pipeline:
        _ = (
            pipeline
            | "Source" >> source()
            | beam.WindowInto(FixedWindows(60))
            | "Work" >> transform()
        )


def bytes_written(n_points: int) -> int:
    """One key and one window. The watermark moves after each point, so each has its own bundle."""
    source, commit, sizes = TestStream(), SynchronousBagRuntimeState.commit, []
    for i, point in enumerate(pool()[0, :n_points].tolist()):
        time = Timestamp(micros=10_000 * (i + 1))
        source.add_elements([TimestampedValue(point, time)]).advance_watermark_to(time)

    def counted(state: Any) -> None:
        sizes.extend(len(state._value_coder.encode(item)) for item in state._added_elements)
        commit(state)

    with mock.patch.object(SynchronousBagRuntimeState, "commit", counted):
        on_prism(source.advance_watermark_to_infinity, ours(False), streaming=True)
    return sum(sizes)


class Buffer(beam.DoFn):
    """The least that a stateful step does: it holds its elements, and reads them at a timer."""

    BAG = BagStateSpec("bag", beam.coders.FastPrimitivesCoder())
    END = TimerSpec("end", TimeDomain.WATERMARK)

    def process(
        self,
        pair: Any,
        window: Any = beam.DoFn.WindowParam,
        bag: Any = beam.DoFn.StateParam(BAG),  # noqa: B008
        timer: Any = beam.DoFn.TimerParam(END),  # noqa: B008
    ) -> None:
        bag.add(pair[1])
        timer.set(window.max_timestamp())

    @on_timer(END)
    def on_end(self, bag: Any = beam.DoFn.StateParam(BAG)) -> Iterator[int]:  # noqa: B008
        yield len(list(bag.read()))
        bag.clear()


def keyed_rows(key: int) -> Iterator[TimestampedValue]:
    for i, row in enumerate(pool()[key % 100, 40 * (key // 100) :][:40].tolist()):
        yield TimestampedValue((key, row), 3 * i)


def keyed_source() -> beam.PTransform:
    return beam.Create(range(1000)) | beam.FlatMap(keyed_rows).with_output_types(tuple[int, Any])


def block_source() -> beam.PTransform:
    return beam.Create(range(100)) | beam.FlatMap(blocks, 10)


def graph_bytes(n_keys: int) -> int:
    model, pipeline = LearnMedian(K, seed=0), beam.Pipeline("FnApiRunner")
    model.update(pool()[0, :100])
    with tempfile.TemporaryDirectory() as folder:
        for key in range(n_keys):
            model.save(Path(folder, str(key)))
        learn = LearnMedianCenters.PerKey(initial_model=Path(folder, "{key}"))
    _ = pipeline | beam.Create([(0, [0.0])]) | beam.WindowInto(FixedWindows(60)) | learn
    return pipeline.to_runner_api().ByteSize()


def held_share(size: int) -> float:
    """The memory of a key's windows as the bounded path holds them, over that of their points."""
    reducer, windows = PointReducer(Options(K)), np.split(pool()[0], BLOCK // size)
    parts = [encoded(i, i + 1, [Batch.of_block(None, i, w)]) for i, w in enumerate(windows)]
    tracemalloc.start()
    held = [(0, reducer.final_summary([part])) for part in parts]
    gc.collect()
    n_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return n_bytes / (len(held) * windows[0].nbytes)


def rows() -> Iterator[list[str]]:
    work = "bytes written to state for 1,000 points over those for 100, a point to a bundle"
    yield [work, f"{bytes_written(1000) / bytes_written(100):.1f}", "under 20"]

    steps = partial(LearnMedianCenters.PerKey, K, bounded=False), lambda: beam.ParDo(Buffer())
    own, least = best_times(*(partial(on_prism, keyed_source, step) for step in steps), repeats=1)
    work = "time for 1,000 keys with two windows of 20, over a step that buffers and sets a timer"
    yield [work, f"{own / least:.1f} ({own:.1f} s)", "under 2"]

    work = "the job's graph when it resumes 1,000 keys, over that for 10"
    yield [work, f"{graph_bytes(1000) / graph_bytes(10):.1f}", "1"]

    work = "a key's windows on the bounded path over its points, with 20, 100 and 1,000 in each"
    yield [work, ", ".join(f"{held_share(size):.2f}" for size in (20, 100, 1000)), "1.2"]

    steps = ours(True), ours(False), grouped
    *own, peer = best_times(*(partial(on_prism, block_source, step) for step in steps), repeats=1)
    work = (
        f"speed on blocks of {BLOCK:,} over `GroupByKey` and `MiniBatchKMeans`: bounded, stateful"
    )
    yield [work, ", ".join(f"{peer / seconds:.1f}" for seconds in own), "10"]


if __name__ == "__main__":
    print_table("On Prism", ["", "measured", "target"], rows())
