"""`n_clusters="auto"` beside river's DBSTREAM and DenStream, which find their own k too."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from river import cluster, preprocessing
from sklearn.datasets import make_circles, make_moons
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian

from .arguments import data_parser
from .report import best_times, print_table
from .streams import LABELLED, SHAPES, classes_of, raw_stream, shape_set

SIZE, N_SEEDS = 100, 3
STRIDE = 10  # The peers label every so many points, since DenStream clusters anew for each.
CURVED = {
    "moons": partial(make_moons, noise=0.05),
    "rings": partial(make_circles, noise=0.04, factor=0.4),
}
RADII = 0.05, 0.1, 0.2, 0.35, 0.5, 1.0, 2.0
PEERS = {  # The first of each is river's default.
    "DBSTREAM": [cluster.DBSTREAM()]
    + [
        cluster.DBSTREAM(r, fading_factor=0.001, intersection_factor=i)
        for r in RADII
        for i in (0.05, 0.3)
    ],
    "DenStream": [cluster.DenStream()]
    + [cluster.DenStream(0.01, epsilon=r, n_samples_init=SIZE) for r in RADII[1:]],
}
SPOTS = np.array([[0, 0], [20, 0], [0, 20], [20, 20], [40, 0], [0, 40], [40, 20], [20, 40]])


def stream_of(name: str, folder: Path, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the points, their classes, and how many of the first are not scored."""
    if name in LABELLED:
        return raw_stream(name, folder), classes_of(name, folder), SIZE
    if name in CURVED:
        return *CURVED[name](3000, random_state=seed), 1000
    (points, classes), rng = shape_set(name, folder), np.random.default_rng(seed)
    order = np.concatenate([rng.permutation(len(points)) for _ in range(3 if name == "R15" else 1)])
    return points[order], classes[order], 1000


def ours(points: np.ndarray, seed: int, k: Any = "auto", **options: Any) -> tuple[list, list]:
    """Label each window before it is learned. Also return k after each."""
    model = LearnMedian(k, scale=True, max_clusters=40, seed=seed, **options)
    labels, counts = [], []
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        labels += model.predict(window).tolist()
        model.update(window)
        counts.append(len(model.centers))
    return labels, counts


def theirs(peer: Any, points: np.ndarray) -> list[int]:
    model, labels = preprocessing.StandardScaler() | peer.clone(), []
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        stream = list(map(dict, map(enumerate, window.tolist())))
        labels += map(model.predict_one, stream[::STRIDE])
        for x in stream:
            model.learn_one(x)
    return labels


def agreement(name: str, folder: Path) -> list[str]:
    streams = [stream_of(name, folder, seed) for seed in range(N_SEEDS)]
    runs = [ours(points, seed) for seed, (points, _, _) in enumerate(streams)]

    pairs = zip(streams, runs, strict=True)
    indices = [adjusted_rand_score(y[n:], labels[n:]) for (_, y, n), (labels, _) in pairs]
    cells = [f"{np.mean(indices):.2f}"]
    cells.append(", ".join(str(counts[-1]) for _, counts in runs))
    points, classes, n = streams[0]  # The peers draw no random numbers.
    for settings in PEERS.values():
        if name in LABELLED:  # Small radii make thousands of micro-clusters there.
            settings = [settings[0], *settings[len(settings) // 2 + 1 :]]
        all_labels = (theirs(peer, points)[n // STRIDE :] for peer in settings)
        found = [adjusted_rand_score(classes[n::STRIDE], labels) for labels in all_labels]
        cells += [f"{found[0]:.2f}", f"{max(found):.2f}"]
    return [name, *cells]


def blobs(rng: np.random.Generator, k: int, n_windows: int) -> np.ndarray:
    return rng.choice(SPOTS[:k], SIZE * n_windows) + rng.normal(size=(SIZE * n_windows, 2))


def steadiness() -> Iterator[list[str]]:
    delays, changes = [], []
    for seed in range(N_SEEDS):
        rng, phases = np.random.default_rng(seed), (3, 5, 8, 4)
        counts = ours(np.concatenate([blobs(rng, k, 40) for k in phases]), seed, memory=5)[1]
        is_wrong = np.reshape(counts, (4, 40)) != np.c_[list(phases)]
        delays.append([1 + np.flatnonzero([True, *row])[-1] for row in is_wrong])
        changes.append(np.count_nonzero(np.diff(ours(blobs(rng, 8, 300), seed)[1][20:])))
    yield [
        "windows until k is right after a birth, at worst",
        np.max(delays, axis=0)[1:3].max(),
        10,
    ]
    yield ["the same after four deaths", np.max(delays, axis=0)[3], 30]
    yield ["changes of k in 300 calm windows, after the first 20", max(changes), 1]


def times(folder: Path) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    cases = [(f"300 calm windows, k={k}", blobs(rng, k, 300), k, {}) for k in (3, 8)]
    cases.append(("the same with `memory=5`", blobs(rng, 8, 300), 8, {"memory": 5}))
    cases.append(("s-set1, 50 windows", stream_of("s-set1", folder, 0)[0], 15, {}))
    for name, points, k, options in cases:
        found, given = best_times(
            *(partial(ours, points, 0, own, **options) for own in ("auto", k))
        )
        yield [f"time over that with k given: {name}", f"{found / given:.1f}", 2]


def main() -> None:
    parser = data_parser(__doc__)
    folder = parser.parse_args().data
    print_table("Steadiness and time", ["", "measured", "target"], [*steadiness(), *times(folder)])
    header = ["", "ours", "our last k", *(f"`{p}`{t}" for p in PEERS for t in ("", ", tuned"))]
    with ProcessPoolExecutor(2) as pool:
        rows = pool.map(partial(agreement, folder=folder), [*SHAPES, *CURVED, *LABELLED])
        print_table("Adjusted Rand index (targets: 0.90 on shapes, 0.50 on streams)", header, rows)


if __name__ == "__main__":
    main()
