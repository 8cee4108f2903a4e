"""Whether labels name true classes and scores find anomalies, and how soon a jump is answered."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from river import anomaly, cluster, preprocessing
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from river_lmedian import LearnMedian, LearnMedianDetector

from .arguments import data_parser
from .batch_peers import cost_of
from .report import print_table
from .streams import LABELLED, classes_of, raw_stream, real_stream

SIZE, N_SEEDS = 100, 3


def our_labels(points: np.ndarray, k: int, **options: object) -> np.ndarray:
    """Label each window with the centers held before it."""
    model, labels = LearnMedian(k, **options), []
    for window in np.split(points, range(SIZE, len(points), SIZE)):
        labels.append(model.predict(window))
        model.update(window)
    return np.concatenate(labels)


def prequential(model: Any, points: np.ndarray, method: str = "predict_one") -> list[Any]:
    """Label, or score, each point just before it is learned."""
    answers = []
    for x in map(dict, map(enumerate, points.tolist())):
        answers.append(getattr(model, method)(x))
        model.learn_one(x)
    return answers


def peer_labels(points: np.ndarray, k: int, halflife: float, seed: int, scaler: bool) -> list[int]:
    model = cluster.KMeans(k, halflife=halflife, seed=seed)
    return prequential(preprocessing.StandardScaler() | model if scaler else model, points)


def agreements(folder: Path, n_seeds: int) -> Iterator[list[str]]:
    classes = [classes_of(name, folder) for name in LABELLED]
    raw, standardised = ([f(name, folder) for name in LABELLED] for f in (raw_stream, real_stream))

    def scores(label, streams: list[np.ndarray], **options: object) -> np.ndarray:
        """Return a row for each seed, and a column for each stream."""
        return np.array(
            [
                [
                    adjusted_rand_score(
                        y[SIZE:], label(p, len(set(y)), seed=seed, **options)[SIZE:]
                    )
                    for p, y in zip(streams, classes, strict=True)
                ]
                for seed in range(n_seeds)
            ]
        )

    def of_the_peer(streams: list[np.ndarray], scaler: bool) -> np.ndarray:
        tried = [scores(peer_labels, streams, halflife=h, scaler=scaler) for h in (0.5, 0.1, 0.02)]
        return np.mean(tried, axis=1).max(axis=0)

    def row(name: str, values: np.ndarray) -> list[str]:
        return [name, *(f"{value:.2f}" for value in (*values, values.mean()))]

    by_seed = scores(our_labels, raw, scale=True)
    yield row("raw: ours, `scale=True`", by_seed.mean(axis=0))
    yield row("raw: ours, worst seed", by_seed.min(axis=0))
    yield row("raw: `StandardScaler \\| KMeans`", of_the_peer(raw, scaler=True))
    yield row("hindsight: ours", scores(our_labels, standardised).mean(axis=0))
    yield row("hindsight: `KMeans`", of_the_peer(standardised, scaler=False))


def anomalies(folder: Path, n_seeds: int) -> Iterator[list[str]]:
    points, is_anomaly = raw_stream("shuttle", folder), classes_of("shuttle", folder)

    def area(make) -> str:
        runs = (prequential(make(seed), points, "score_one") for seed in range(n_seeds))
        return f"{np.mean([roc_auc_score(is_anomaly, scores) for scores in runs]):.3f}"

    for k in range(1, 9):
        yield [f"ours, k={k}", area(lambda seed, k=k: LearnMedianDetector(k, seed=seed))]
    trees = area(lambda seed: preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(seed=seed))
    yield ["`MinMaxScaler \\| HalfSpaceTrees`", trees]


def cost_after_a_jump(k: int, n_features: int, jump: float, seed: int) -> float:
    """Gaussian clusters of deviation 1 stand for 1,000 windows, jump, and stand for 10 more."""
    rng, model = np.random.default_rng(seed), LearnMedian(k, seed=seed)

    def draw(n_points: int) -> np.ndarray:
        return means[rng.integers(k, size=n_points)] + rng.normal(size=(n_points, n_features))

    means = rng.uniform(0, 20, (k, n_features))
    for t in range(1010):
        if t == 1000:
            means += jump * rng.normal(size=means.shape)
        model.update(draw(SIZE))
    points = draw(10_000)
    return cost_of(model.centers, points) / cost_of(means, points)


def jumps() -> Iterator[list[str]]:
    for k, n_features in (3, 2), (8, 2), (8, 8):
        ratios = [[cost_after_a_jump(k, n_features, j, s) for s in range(5)] for j in (1, 5, 100)]
        yield [str(k), str(n_features), *(f"{np.mean(r):.2f} ({max(r):.2f})" for r in ratios)]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=N_SEEDS)
    args = parser.parse_args()
    title = "Adjusted Rand index (target on raw readings: a mean of 0.57, and 0.40 on occupancy)"
    print_table(title, ["", *LABELLED, "mean"], agreements(args.data, args.seeds))
    title = "ROC AUC on Shuttle (target: 0.95 at k=5, and 0.90 at each k)"
    print_table(title, ["", "area"], anomalies(args.data, args.seeds))
    title = "Cost over the true centers', 10 windows after a jump: mean (worst). Target: 1.15"
    print_table(title, ["k", "features", "jump of 1", "of 5", "of 100"], jumps())


if __name__ == "__main__":
    main()
