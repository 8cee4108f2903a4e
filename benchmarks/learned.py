"""`scale="learn"` beside `scale=True`: agreement with true classes, steadiness, and time."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from river.datasets import Phishing
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score

from river_lmedian import LearnMedian

from .arguments import data_parser
from .labels import SIZE, our_labels
from .report import print_table
from .streams import LABELLED, classes_of, raw_stream

N_ROWS, N_SEEDS = 3000, 3
SCALES = True, "learn"
CORNERS = np.array([[0, 0, 0], [1, 0, 1], [0, 1, 1], [1, 1, 0]])
Labelled = tuple[np.ndarray, np.ndarray]


def beside_noise(seed: int, n_noise: int = 10, n_rows: int = N_ROWS) -> Labelled:
    """Return four clear clusters in two features, beside features of noise."""
    rng = np.random.default_rng(seed)
    points, classes = rng.normal(size=(n_rows, 2 + n_noise)), rng.integers(4, size=n_rows)
    points[:, :2] += 6 * CORNERS[classes, :2]
    return points, classes


def log_normal(seed: int) -> Labelled:
    """Return four log-normal clusters in three features."""
    rng = np.random.default_rng(seed)
    classes = rng.integers(4, size=N_ROWS)
    return np.exp(4 * CORNERS[classes] + rng.normal(0, 0.8, (N_ROWS, 3))), classes


def repeated(points: np.ndarray, classes: np.ndarray, seed: int) -> Labelled:
    rng = np.random.default_rng(seed)
    order = np.concatenate([rng.permutation(len(points)) for _ in range(N_ROWS // len(points) + 1)])
    return points[order[:N_ROWS]], classes[order[:N_ROWS]]


def tables(folder: Path, seed: int) -> Iterator[tuple[str, Labelled]]:
    yield "ten columns of noise", beside_noise(seed)
    yield "log-normal clusters", log_normal(seed)
    for name in LABELLED:
        yield name, (raw_stream(name, folder), classes_of(name, folder))
    for name in "iris", "wine", "breast_cancer", "digits":
        yield name, repeated(*getattr(datasets, f"load_{name}")(return_X_y=True), seed)
    flows = pd.read_csv(folder / "flows.csv")
    flows = flows[flows["class"].isin(flows["class"].value_counts().index[:5])][: 2 * N_ROWS]
    yield "flows", (flows.select_dtypes("number").to_numpy(float), flows["class"].to_numpy())
    pages, is_phishing = zip(*Phishing(), strict=True)
    yield "phishing", repeated(pd.DataFrame(pages).to_numpy(float), np.array(is_phishing), seed)


def agreements(folder: Path, n_seeds: int) -> Iterator[list[str]]:
    scores: dict[str, list[list[float]]] = {}
    for seed in range(n_seeds):
        for name, (points, y) in tables(folder, seed):
            both = (our_labels(points, len(set(y)), seed=seed, scale=scale) for scale in SCALES)
            scores.setdefault(name, []).append(
                [adjusted_rand_score(y[SIZE:], x[SIZE:]) for x in both]
            )
    for name, own in scores.items():
        yield [name, *(f"{score:.2f}" for score in np.mean(own, axis=0))]


def calm(n_features: int, scale: bool | str) -> tuple[float, float]:
    """Return the seconds for 300 windows of clear clusters, and the share that a round relabels."""
    rng = np.random.default_rng(0)
    spots = rng.normal(0, 4, (5, n_features))
    probes, *windows = rng.choice(spots, (301, SIZE)) + rng.normal(size=(301, SIZE, n_features))
    model, seconds, labels = LearnMedian(5, scale=scale, seed=0), 0.0, []
    for window in windows:
        start = time.perf_counter()
        model.update(window)
        seconds += time.perf_counter() - start
        labels.append(model.predict(probes))
    return seconds, float(np.mean(np.diff(labels[10:], axis=0) != 0))


def costs() -> Iterator[list[str]]:
    for n_features in 4, 20, 50, 200, 800:
        plain, learned = (np.min([calm(n_features, s) for _ in range(2)], axis=0) for s in SCALES)
        yield [
            str(n_features),
            f"{learned[0] / plain[0]:.1f}",
            f"{plain[1]:.2%}",
            f"{learned[1]:.2%}",
        ]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed")
    args = parser.parse_args()
    rows = agreements(args.data, 1 if args.quick else N_SEEDS)
    print_table("Adjusted Rand index", ["", "`True`", '`"learn"`'], rows)
    header = ["features", "time, as a ratio", "relabelled: `True`", '`"learn"`']
    print_table("A calm stream", header, costs())


if __name__ == "__main__":
    main()
