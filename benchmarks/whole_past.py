"""`memory="all"` against offline FasterPAM, on streams in their own order and sorted."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from river_lmedian import LearnMedian

from .batch_peers import cost_of, offline_medoids
from .report import print_table
from .streams import REAL, real_stream

K, SIZE, N_SEEDS = 8, 100, 5


def final_cost(points: np.ndarray, memory: str, seed: int) -> float:
    model = LearnMedian(K, seed=seed, memory=memory)
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        model.update(window)
    return cost_of(model.centers, points)


def rows(folder: Path) -> Iterator[list[str]]:
    ratios = []
    for name in REAL:
        points = real_stream(name, folder)
        least = cost_of(offline_medoids(points, K), points)
        orders = points, points[points[:, 0].argsort(kind="stable")]
        own = [[final_cost(p, "all", seed) / least for seed in range(N_SEEDS)] for p in orders]
        ratios += own
        default = final_cost(orders[1], "auto", 0) / least
        yield [name, *(f"{np.mean(r):.3f} ({max(r):.3f})" for r in own), f"{default:.2f}"]
    both = np.reshape(ratios, (len(REAL), 2, N_SEEDS)).swapaxes(0, 1)
    yield ["all", *(f"{r.mean():.3f} ({r.max():.3f})" for r in both), ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the streams in docs/results.md")
    title = "Cost of all rows over FasterPAM's: mean (worst). Targets: 1.025 and 1.08"
    header = ["", "in order", "sorted", 'sorted, `memory="auto"`']
    print_table(title, header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
