"""The Beam transform in one process on FnApiRunner: its rate and growth, and its coresets' cost."""

import pickle
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import apache_beam as beam
import numpy as np
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from sklearn.cluster import MiniBatchKMeans

from beam_pipeline import LearnMedianCenters
from river_lmedian import LearnMedian
from river_lmedian.core.engine import Engine
from river_lmedian.core.records.options import Options
from river_lmedian.distributed.models.points import PointModel
from river_lmedian.distributed.summaries.batch import Batch
from river_lmedian.distributed.summaries.encoding import encoded
from river_lmedian.distributed.summaries.reducers import Gatherer, PointReducer

from .batch_peers import cost_of
from .report import best_times, print_table
from .streams import drifting_blobs

K, N_FEATURES, BLOCK = 8, 8, 10_000


@cache
def pool() -> np.ndarray:
    return drifting_blobs(100 * BLOCK, N_FEATURES, K).reshape(100, BLOCK, N_FEATURES)


def blocks(window: int, n_blocks: int, size: int = BLOCK) -> Iterator[TimestampedValue]:
    for i in range(n_blocks):
        block = pool()[(window * n_blocks + i) % len(pool()), :size]
        yield TimestampedValue(block, 60 * (window + i / n_blocks))


def rows(window: int, size: int) -> Iterator[TimestampedValue]:
    for i, row in enumerate(pool()[window, :size].tolist()):
        yield TimestampedValue(tuple(row), 60 * (window + i / size))


def run(source: Any, n_windows: int, transform: Any) -> None:
    with beam.Pipeline("FnApiRunner") as pipeline:
        points = pipeline | beam.Create(range(n_windows)) | "Points" >> beam.FlatMap(source)
        _ = points | beam.WindowInto(FixedWindows(60)) | "Work" >> transform()


class PartialFit(beam.DoFn):
    """One model in the worker's memory, which spares the peer the cost of order and of state."""

    def setup(self) -> None:
        self.model = MiniBatchKMeans(K, random_state=0)

    def process(self, group: Any) -> Iterator[np.ndarray]:
        yield self.model.partial_fit(np.concatenate(list(group[1]))).cluster_centers_


def grouped() -> beam.PTransform:
    return beam.WithKeys(0) | beam.GroupByKey() | beam.ParDo(PartialFit())


def counted() -> beam.PTransform:
    return beam.CombineGlobally(beam.combiners.CountCombineFn()).without_defaults()


def ours(bounded: bool) -> Any:
    return partial(LearnMedianCenters, K, bounded=bounded)


def rates() -> Iterator[list[str]]:
    for work, source, n_windows, size, peer in (
        ("blocks; GroupByKey and `partial_fit`", partial(blocks, n_blocks=10), 50, 10**5, grouped),
        ("single rows; `Count`", partial(rows, size=5000), 20, 5000, counted),
    ):
        jobs = [partial(run, source, n_windows, t) for t in (ours(True), ours(False), peer)]
        *own, other = n_windows * size / np.array(best_times(*jobs, repeats=3))
        yield [work, f"{other:,.0f}", *(f"{rate:,.0f} ({rate / other:.2f})" for rate in own)]


def growth() -> Iterator[list[str]]:
    for work, small, large in (
        ("200 to 2,000 windows of 100", (200, 1, 100), (2000, 1, 100)),
        ("10 windows of 100,000 to 1,000,000", (10, 10, BLOCK), (10, 100, BLOCK)),
    ):
        jobs = [
            partial(run, partial(blocks, n_blocks=n_blocks, size=size), n_windows, ours(bounded))
            for bounded in (True, False)
            for n_windows, n_blocks, size in (small, large)
        ]
        times = best_times(*jobs, repeats=1)
        pairs = zip(sizes(*small), sizes(*large), strict=True)
        kilobytes = [f"{a / 1e3:,.0f} to {b / 1e3:,.0f}" for a, b in pairs]
        yield [work, f"{times[1] / times[0]:.1f}", f"{times[3] / times[2]:.1f}", *kilobytes]


def sizes(n_windows: int, n_blocks: int, size: int) -> tuple[int, int, int]:
    """Return the bytes of the largest accumulator, of a summary, and of the model."""
    model, largest = PointModel(Engine(Options(K, seed=0)), None, False, None), 0
    reducer = PointReducer(model.engine.options)
    for window in range(n_windows):
        accumulator = Gatherer(reducer)
        for block in blocks(window, n_blocks, size):
            accumulator.add(Batch.of_block(None, window, block.value))
            largest = max(largest, len(pickle.dumps(accumulator)))
        batches = accumulator.batches()
        list(model.apply(window, window + 1, batches))
    return largest, len(encoded(0, 1, batches).data), len(model.to_bytes())


def coreset_costs() -> Iterator[list[str]]:
    """Both learn from ten windows, and each window measures the centers that it gave."""
    for far in False, True:
        ratios, kept = [], []
        for seed in range(5):
            model, core = (
                PointModel(Engine(Options(K, seed=seed)), None, False, None),
                LearnMedian(K, seed=seed),
            )
            reducer, rng = PointReducer(model.engine.options), np.random.default_rng(seed)
            for i, window in enumerate(pool().reshape(10, -1, N_FEATURES).copy()):
                window[rng.choice(len(window), 100, replace=False), 0] += 1000 * far
                batches = reducer.reduced(Batch.of_block(None, 0, b) for b in np.split(window, 10))
                list(model.apply(i, i + 1, batches))
                core.update(window)
                own, whole = (cost_of(m.centers, window) for m in (model.engine, core))
                ratios.append(own / whole - 1)
                kept.append(model.engine.centers[:, 0].max() > 900)
        far_center = f"{sum(kept)} of {len(kept)}" if far else ""
        name = "with a far cluster of 0.1%" if far else "drifting blobs"
        yield [name, f"{np.mean(ratios):+.1%}", f"{max(ratios):+.1%}", far_center]


def main() -> None:
    paths = ["bounded path", "stateful path"]
    print_table("Points a second (times the peer)", ["work; peer", "peer", *paths], rates())
    header = [
        "growth",
        *(f"time, {p}" for p in paths),
        "accumulator, kB",
        "summary, kB",
        "model, kB",
    ]
    print_table("Ten times the work", header, growth())
    header = ["windows of 100,000", "mean", "worst window", "far cluster has a center"]
    print_table("Cost above the core's on the whole window", header, coreset_costs())


if __name__ == "__main__":
    main()
