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
from .report import best_times, print_table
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
    yield ["learning, times as fast", f"{other / own:.2f}", "0.4"]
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
    print_table("Small windows", ["", "measured", "target"], small_windows())


if __name__ == "__main__":
    main()
