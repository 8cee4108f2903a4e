"""How time and memory grow, and the longest wait in `learn_one`."""

import pickle
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from river import cluster
from sklearn.cluster import MiniBatchKMeans

from river_lmedian import LearnMedian, LearnMedianClusterer

from .report import best_times, each, print_table
from .streams import drifting_blobs


def peak_bytes(job: Callable[[], object]) -> int:
    """tracemalloc sees numpy's arrays and the kernels' alike."""
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def shapes() -> Iterator[list[str]]:
    """Time is per point, over 16 windows, so that it includes refining the long memory."""
    cases = [(k, 9, max(100, 10 * k)) for k in (8, 32, 64, 128, 256)]
    cases += [(8, n_features, 100) for n_features in (96, 384, 1536)]
    for k, n_features, size in cases:
        windows = list(drifting_blobs(16 * size, n_features, k).reshape(16, size, -1))
        ours, batch, online = LearnMedian(k, seed=0), MiniBatchKMeans(k), cluster.KMeans(k)
        each(ours.update, windows * 16)
        dicts = [dict(enumerate(point)) for point in windows[0][:100].tolist()]
        jobs = [partial(each, method, windows) for method in (ours.update, batch.partial_fit)]
        times = best_times(*jobs, partial(each, online.learn_one, dicts), repeats=3)
        own, *others = np.divide(times, [16 * size, 16 * size, len(dicts)])
        sizes = (f"{n / 1e6:.1f}" for n in (peak_bytes(jobs[0]), len(pickle.dumps(ours))))
        ratios = (f"{other / own:.2f}" for other in others)
        yield [str(k), f"{n_features:,}", f"{size:,}", f"{own * 1e6:.1f}", *ratios, *sizes]


def window_sizes() -> Iterator[list[str]]:
    for size in 10_000, 100_000, 1_000_000:
        window, model = drifting_blobs(size, 8, 8), LearnMedian(8, seed=0)
        job = partial(model.update, window)
        share = max(peak_bytes(job), peak_bytes(job)) / window.nbytes
        yield [f"{size:,}", f"{best_times(job)[0] / size * 1e9:.0f}", f"{share:.2f}"]


def stream_lengths() -> Iterator[list[str]]:
    model, models = LearnMedian(8, seed=0), {}
    windows = list(drifting_blobs(100 * 320, 9, 8).reshape(320, 100, 9))
    for lap in range(1, 101):
        each(model.update, windows)
        if lap in (1, 10, 100):
            models[320 * lap] = pickle.dumps(model)
    jobs = [partial(each, pickle.loads(saved).update, windows) for saved in models.values()]
    for (n_rounds, saved), seconds in zip(models.items(), best_times(*jobs), strict=True):
        yield [f"{n_rounds:,}", f"{seconds / 320 * 1e6:.0f}", f"{len(saved) / 1e3:.0f}"]


def stalls() -> Iterator[list[str]]:
    """Each call's time is the least of three equal runs, which leaves the machine's hiccups out."""
    for k, n_features, size in (8, 9, 100), (32, 64, 100), (8, 1536, 100), (256, 9, 2560):
        points = drifting_blobs(40 * size, n_features, k).tolist()
        times = np.empty((3, len(points)))
        for run in times:
            model = LearnMedianClusterer(k, size, seed=0)
            for i, point in enumerate(points):
                x, start = dict(enumerate(point)), time.perf_counter()
                model.learn_one(x)
                run[i] = time.perf_counter() - start
        least = times.min(axis=0)
        figures = f"{np.median(least) * 1e6:.1f}", f"{least.max() * 1e3:,.1f}"
        yield [str(k), f"{n_features:,}", f"{size:,}", *figures]


def main() -> None:
    shape, peers = ["k", "features", "window"], ["`MiniBatchKMeans`", "river `KMeans`"]
    header = [
        *shape,
        "µs a point",
        *(f"times as fast as {p}" for p in peers),
        "peak MB",
        "saved MB",
    ]
    print_table("In k and features", header, shapes())
    print_table("In window size", ["window", "ns a point", "extra memory / array"], window_sizes())
    print_table("In stream length", ["rounds so far", "µs a round", "saved kB"], stream_lengths())
    print_table("One `learn_one`", [*shape, "median, µs", "worst, ms"], stalls())


if __name__ == "__main__":
    main()
