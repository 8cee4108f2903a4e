"""Warm speed on one thread, as ratios to river's KMeans and scikit-learn's MiniBatchKMeans."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from river import cluster, preprocessing
from sklearn.cluster import MiniBatchKMeans

from river_lmedian import LearnMedian, LearnMedianClusterer
from river_lmedian.estimator import model_of
from river_lmedian.learner import engine_of

from .arguments import data_parser
from .report import best_times, print_table
from .streams import REAL, drifting_blobs, real_stream

N_WARM = 300  # Rounds, after which the long memory is refined at its slowest rate.


def each(method: Callable[[Any], object], items: Iterable[Any]) -> None:
    for item in items:
        method(item)


def row(work: str, ours: float, peer: float, floor: float, target: float = 0) -> list[str]:
    micros = [f"{seconds * 1e6:,.2f}" for seconds in (ours, peer)]
    return [
        work,
        *micros,
        f"{peer / ours:.1f}",
        f"{target:g}" if target else "",
        f"{ours / floor:.1f}",
    ]


def on_real_streams(folder: Path) -> Iterator[list[str]]:
    """Each model starts fresh, and learns the whole stream with k=8."""

    def learn(make: Callable[[], Any], stream: list[dict[int, float]]) -> None:
        each(make().learn_one, stream)

    makers = partial(LearnMedianClusterer, 8, seed=0), partial(cluster.KMeans, 8, 0.1, seed=0)
    ratios = []
    for name in REAL:
        stream = [dict(enumerate(point)) for point in real_stream(name, folder).tolist()]
        ours, peer = best_times(*(partial(learn, make, stream) for make in makers))
        ratios.append(peer / ours)
        micros = (f"{seconds / len(stream) * 1e6:.2f}" for seconds in (ours, peer))
        yield [name, *micros, f"{peer / ours:.2f}", "1.1"]
    yield ["geometric mean", "", "", f"{geometric_mean(ratios):.2f}", "1.8"]


def point_by_point(
    k: int,
    n_features: int,
    metric: str = "euclidean",
    scale: bool = False,
    targets: tuple[float, float] = (0, 0),
) -> Iterator[list[str]]:
    """The floor packs each dict into an array, and assigns all the points in one pass."""
    points = drifting_blobs(14_000, n_features, k)
    names = [f"x{i}" for i in range(n_features)]
    stream = [dict(zip(names, point, strict=True)) for point in points.tolist()]
    features = names if metric == "haversine" else None
    ours, peer = (
        LearnMedianClusterer(k, metric=metric, features=features, seed=0, scale=scale),
        cluster.KMeans(k, halflife=0.1, seed=0),
    )
    if scale:
        peer = preprocessing.StandardScaler() | peer
    each(ours.learn_one, stream[:8000] * 4)
    each(peer.learn_one, stream[:1000])
    stream, points = stream[8000:], points[8000:]

    def floor() -> None:
        for x in stream:
            np.fromiter(x.values(), np.float64, n_features)
        model_of(ours).assign(points)

    for method, target in zip(("learn_one", "predict_one"), targets, strict=True):
        jobs = [partial(each, getattr(model, method), stream) for model in (ours, peer)]
        times = np.array(best_times(*jobs, floor, repeats=9)) / len(stream)
        work = f"`{method}`, k={k}, {n_features} features"
        variant = ", `scale=True`" if scale else f", {metric}" * (metric != "euclidean")
        yield row(work + variant, *times, target)


def window_by_window(size: int) -> Iterator[list[str]]:
    """The floor is one pass that assigns the window's points to centers."""
    n_windows = max(12, 20_000 // size)
    windows = list(drifting_blobs(size * n_windows, 9, 8).reshape(n_windows, size, 9))
    ours, peer = LearnMedian(8, seed=0), MiniBatchKMeans(8, random_state=0)
    each(ours.update, windows * (N_WARM // n_windows + 1))
    jobs = [partial(each, method, windows) for method in (ours.update, peer.partial_fit)]
    floor = partial(each, partial(engine_of(ours).state.metric.nearest, ours.centers), windows)
    yield row(
        f"`update`, {size:,} points",
        *np.array(best_times(*jobs, floor)) / n_windows,
        2.5 if size == 100 else 2,
    )
    if size == 100_000:
        jobs = [partial(each, method, windows) for method in (ours.predict, peer.predict)]
        yield row(f"`predict`, {size:,} points", *np.array(best_times(*jobs, floor)) / n_windows, 1)


def in_two_threads() -> Iterator[list[str]]:
    for k, n_features, size in (8, 9, 100), (8, 9, 10_000), (8, 9, 200_000), (32, 384, 1000):
        n_windows = max(8, 20_000 // size)
        windows = drifting_blobs(size * n_windows, n_features, k).reshape(n_windows, size, -1)
        model = LearnMedian(k, seed=0)
        each(model.update, [*windows, *windows])
        updates = [pickle.loads(pickle.dumps(model)).update for _ in range(2)]
        one, two = best_times(
            partial(each, updates[0], windows), partial(together, updates, windows), repeats=15
        )
        yield [f"k={k}, {n_features} features, windows of {size:,}", f"{2 * one / two:.2f}"]


def together(methods: list[Callable[[Any], object]], items: Iterable[Any]) -> None:
    with ThreadPoolExecutor(len(methods)) as pool:
        list(pool.map(partial(each, items=items), methods))


def rows() -> Iterator[list[str]]:
    yield from point_by_point(8, 9, targets=(3, 5))
    yield from point_by_point(8, 9, scale=True, targets=(4, 6))
    yield from point_by_point(32, 64)
    for size in 100, 1000, 10_000, 100_000:
        yield from window_by_window(size)
    yield from point_by_point(8, 2, "haversine", targets=(1.2, 0))
    yield from point_by_point(8, 64, "cosine")


def main() -> None:
    parser = data_parser(__doc__, "the folder of the real streams", needs_data=False)
    folder = parser.parse_args().data
    header = ["work", "ours, µs", "peer, µs", "times as fast", "target", "times the floor"]
    if folder:
        print_table("`learn_one` on real streams", header[:-1], on_real_streams(folder))
    print_table("Speed", header, rows())
    print_table("Two models in two threads", ["work", "times the rate of one"], in_two_threads())


if __name__ == "__main__":
    main()
