"""Embeddings and hundreds of clusters, beside `MiniBatchKMeans` on the same windows, from fresh."""

import csv
import pickle
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import MiniBatchKMeans
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian

from .arguments import data_parser
from .batch_peers import cost_of
from .report import best_times, each, print_table
from .streams import drifting_blobs


def ours(k: int, windows: list[np.ndarray], seed: int = 0, **options: Any) -> LearnMedian:
    model = LearnMedian(k, seed=seed, **options)
    for window in windows:
        model.update(window)
    return model


def peer(k: int, windows: list[np.ndarray], seed: int = 0) -> MiniBatchKMeans:
    model = MiniBatchKMeans(k, random_state=seed)
    for window in windows:
        model.partial_fit(window)
    return model


def when_settled(points: np.ndarray) -> float:
    """Return the peer's time over ours for 40 windows after the first 40. Each pass is shuffled."""
    rng = np.random.default_rng(0)
    passes = [rng.permutation(points)[:10_000] for _ in range(8)]
    windows = np.split(np.concatenate(passes), 80)
    models = ours(77, windows[:40], metric="cosine", center_type="median"), peer(77, windows[:40])

    def go_on(saved: bytes, method: str) -> None:
        each(getattr(pickle.loads(saved), method), windows[40:])

    saved_ours, saved_peer = map(pickle.dumps, models)
    jobs = partial(go_on, saved_ours, "update"), partial(go_on, saved_peer, "partial_fit")
    own, other = best_times(*jobs, repeats=3)
    return other / own


def embeddings(folder: Path) -> Iterator[list[str]]:
    order = np.random.default_rng(0).permutation(10_003)
    points = np.load(folder / "banking77.npy").astype(np.float32)[order]
    with (folder / "banking77.csv").open(encoding="utf-8", newline="") as file:
        intents = np.array([row[-1] for row in csv.reader(file)][1:])[order]
    windows = np.split(points[:10_000], 10)
    jobs = (
        partial(ours, 77, windows, metric="cosine", center_type="median"),
        partial(peer, 77, windows),
    )
    own, other = best_times(*jobs)
    yield ["`update` from fresh, times as fast", f"{other / own:.2f}", ""]
    yield ["`update` after 40 windows, times as fast", f"{when_settled(points):.2f}", "0.3"]
    models = [[job(seed) for seed in range(3)] for job in jobs]
    own, other = best_times(*(partial(first.predict, points) for first, *_ in models), repeats=15)
    yield ["`predict`, times as fast", f"{other / own:.2f}", "1"]
    scores = ([adjusted_rand_score(intents, m.predict(points)) for m in own] for own in models)
    yield [
        "adjusted Rand index: ours, the peer's",
        ", ".join(f"{np.mean(s):.2f}" for s in scores),
        "as high",
    ]
    yield ["saved model, MB", f"{len(pickle.dumps(models[0][0])) / 1e6:.1f}", "10"]


def many_clusters() -> Iterator[list[str]]:
    for k, target in (32, 1), (128, 0.4), (256, 0.25):
        windows = np.split(drifting_blobs(400 * k, 9, k), 40)
        own, other = best_times(partial(ours, k, windows), partial(peer, k, windows), repeats=5)
        centers = ours(k, windows[:-1]).centers, peer(k, windows[:-1]).cluster_centers_
        costs = [cost_of(c, windows[-1]) for c in centers]
        figures = f"{own / 400 / k * 1e6:.1f}", f"{other / own:.2f}", str(target)
        yield [str(k), *figures, *(f"{cost / len(windows[-1]):.2f}" for cost in costs)]


def by_window_size() -> Iterator[list[str]]:
    for size in 100, 1000, 10_000, 100_000:
        n_windows = max(12, 20_000 // size)
        windows = np.split(drifting_blobs(size * n_windows, 9, 8), n_windows)
        methods = ours(8, windows * (300 // n_windows + 1)).update, peer(8, windows).partial_fit
        own, other = best_times(*(partial(each, method, windows) for method in methods))
        yield [f"{size:,}", f"{other / own:.1f}"]


def small_windows() -> Iterator[list[str]]:
    points = drifting_blobs(60_000, 9, 150)
    small, large = best_times(
        *(partial(ours, 150, np.split(points, n)) for n in (600, 40)), repeats=2
    )
    yield ["k=150: time with windows of 100 over that with 1,500", f"{small / large:.1f}", "3"]


def main() -> None:
    parser = data_parser(__doc__, "the folder that holds banking77")
    print_table("Embeddings", ["", "measured", "target"], embeddings(parser.parse_args().data))
    header = ["k", "µs a point", "times as fast", "target", "cost a point", "the peer's"]
    print_table("40 windows of 10 points for each center, with 9 features", header, many_clusters())
    print_table("k=8, after 300 windows", ["points", "times as fast"], by_window_size())
    print_table("Small windows", ["", "measured", "target"], small_windows())


if __name__ == "__main__":
    main()
