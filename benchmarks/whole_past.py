"""`memory="all"` against offline FasterPAM, on streams in their own order and sorted."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from river_lmedian import LearnMedian

from .arguments import data_parser
from .batch_peers import cost_of, offline_medoids
from .report import print_table
from .streams import REAL, raw_stream, real_stream

K, SIZE, N_SEEDS = 8, 100, 3


def final_cost(points: np.ndarray, seed: int, **options: object) -> float:
    """Return the cost in the units of hindsight, which are the standard deviations of all rows."""
    model, units = LearnMedian(K, seed=seed, **options), points.std(axis=0)
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        model.update(window)
    return cost_of(model.centers / units, points / units)


def rows(folder: Path) -> Iterator[list[str]]:
    ratios = []
    for name in REAL:
        raw, points = raw_stream(name, folder), real_stream(name, folder)
        least, order = cost_of(offline_medoids(points, K), points), raw[:, 0].argsort(kind="stable")
        runs = (raw, True), (raw[order], True), (points, False), (points[order], False)
        own = [
            [final_cost(p, seed, memory="all", scale=scale) / least for seed in range(N_SEEDS)]
            for p, scale in runs
        ]
        ratios.append(own)
        default = final_cost(points[order], 0) / least
        yield [name, *(f"{np.mean(r):.3f} ({max(r):.3f})" for r in own), f"{default:.2f}"]
    yield ["all", *(f"{r.mean():.3f} ({r.max():.3f})" for r in np.swapaxes(ratios, 0, 1)), ""]


def main() -> None:
    parser = data_parser(__doc__)
    title = "Cost of all rows over FasterPAM's: mean (worst). Target when raw: a mean of 1.06"
    header = ["", "raw", "raw, sorted", "hindsight", "hindsight, sorted", 'sorted, `memory="auto"`']
    print_table(title, header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
