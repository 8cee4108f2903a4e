"""`OnlineKMedians.fit` beside FasterPAM and CLARA, with k=8, on sorted rows."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from river_lmedian.sklearn import OnlineKMedians

from .batch_peers import cost_of, offline_medoids
from .report import print_table
from .streams import drifting_blobs, real_stream

K = 8


def clara(points: np.ndarray, size: int) -> np.ndarray:
    """Kaufman and Rousseeuw's CLARA: FasterPAM on five samples, each with the best so far."""
    rng, best, least = np.random.default_rng(0), points[:0], np.inf
    for _ in range(5):
        sample = np.concatenate([best, points[rng.choice(len(points), size, replace=False)]])
        if (cost := cost_of(medoids := offline_medoids(sample, K), points)) < least:
            best, least = medoids, cost
    return best


def rows() -> Iterator[list[str]]:
    tables = {"Shuttle, 30,000": real_stream("shuttle", Path())}
    tables |= {f"blobs, {n:,}": drifting_blobs(n, 9, K) for n in (10_000, 100_000, 1_000_000)}
    methods = [
        lambda points: OnlineKMedians(K, random_state=0).fit(points).cluster_centers_,
        lambda points: offline_medoids(points, K) if len(points) <= 30_000 else None,
        lambda points: clara(points, 80 + 4 * K),
        lambda points: clara(points, 2000),
    ]
    methods[0](tables["blobs, 10,000"])  # Loads the kernels.
    for name, points in tables.items():
        points, results = points[points[:, 0].argsort()], []
        for method in methods:
            start, centers = time.perf_counter(), method(points)
            seconds = time.perf_counter() - start
            results.append(centers is not None and (cost_of(centers, points), seconds))
        cells = (
            f"{r[0] / results[0][0]:.3f} in {r[1]:.2f} s" if r else "too large" for r in results
        )
        yield [name, *cells]


if __name__ == "__main__":
    header = ["rows", "ours", "FasterPAM", "CLARA, samples of 112", "CLARA, of 2,000"]
    print_table("Cost over ours, and time (target: FasterPAM's at least 0.97)", header, rows())
